//! What a step rule returns.

use std::borrow::Cow;

/// A proposed step `s`.
#[derive(Clone, Debug)]
pub struct Step<'a, P: Clone> {
    pub(crate) form: Form<'a, P>,
    /// Whether the search should find the minimum along the step, not just a lower point.
    pub(crate) wants_exact: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Form<'a, P: Clone> {
    /// `s = −α·g + β·(x − x_prev)`, which needs no vector of its own.
    HeavyBall { alpha: f64, beta: f64 },
    /// `s` itself.
    Vector(Cow<'a, P>),
    /// `s − d`, for the tangent `d = −tangent_length·g`.
    Bend { tangent_length: f64, bend: P },
}

impl<'a, P: Clone> Step<'a, P> {
    /// The step to `x + step`.
    pub fn new(step: P) -> Self {
        Self {
            form: Form::Vector(Cow::Owned(step)),
            wants_exact: false,
        }
    }

    /// The same, from a buffer that the rule keeps.
    pub fn borrowed(step: &'a P) -> Self {
        Self {
            form: Form::Vector(Cow::Borrowed(step)),
            wants_exact: false,
        }
    }

    /// The step `−alpha·g + beta·(x − x_prev)`, which the solver forms without allocating. With
    /// no previous point it is `−alpha·g`.
    pub fn heavy_ball(alpha: f64, beta: f64) -> Self {
        Self {
            form: Form::HeavyBall { alpha, beta },
            wants_exact: false,
        }
    }

    /// The step `−scale·g`, where there is nothing better to go on.
    pub(crate) fn guess(scale: f64) -> Self {
        Self {
            wants_exact: true,
            ..Self::heavy_ball(scale, 0.0)
        }
    }
}
