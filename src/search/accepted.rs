//! What a search hands back.

/// The point that a [`CurveSearch`](crate::CurveSearch) accepted.
#[derive(Clone, Debug)]
pub struct Accepted<P, F> {
    pub(super) param: P,
    pub(super) cost: F,
    pub(super) gradient: Option<P>,
    pub(super) t: f64,
    pub(super) weights: [f64; 2],
    pub(super) trials: u64,
}

impl<P, F: Copy> Accepted<P, F> {
    /// The point.
    pub fn param(&self) -> &P {
        &self.param
    }

    /// The point, by value.
    pub fn into_param(self) -> P {
        self.param
    }

    /// Its cost.
    pub fn cost(&self) -> F {
        self.cost
    }

    /// Its gradient, if the search needed that.
    pub fn gradient(&self) -> Option<&P> {
        self.gradient.as_ref()
    }

    /// Where on the curve it lies.
    pub fn t(&self) -> f64 {
        self.t
    }

    /// The `[a, b]` for which the point is `x + a·d + b·s`. They are the family's weights at
    /// [`t`](Self::t), unless the tuned search rescaled the curve.
    pub fn weights(&self) -> [f64; 2] {
        self.weights
    }

    /// The number of points that the search tried.
    pub fn trials(&self) -> u64 {
        self.trials
    }
}
