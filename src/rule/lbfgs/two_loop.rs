//! L-BFGS by Nocedal's two-loop recursion, for the generic path.

use std::collections::VecDeque;

use argmin::core::ArgminFloat;

use super::Options;
use super::pair::Scalars;
use crate::rule::Iterate;
use crate::vector::{Vector, blend, dot, scaled};

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
struct Pair<P> {
    p: P,
    y: P,
    scalars: Scalars,
}

/// The pairs, newest first.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct TwoLoop<P> {
    pairs: VecDeque<Pair<P>>,
    /// The initial matrix is this multiple of the identity.
    scale: f64,
}

impl<P> TwoLoop<P> {
    pub fn new() -> Self {
        let pairs = VecDeque::new();
        Self { pairs, scale: 0.0 }
    }

    /// Stores the step that led from `x0` to `at`.
    pub fn push<F: ArgminFloat>(&mut self, (x0, g0): (&P, &P), at: &Iterate<P>, options: Options)
    where
        P: Vector<F>,
    {
        let mut p = scaled(at.secant.p.recip(), &at.param.sub(x0));
        let mut y = scaled(at.secant.y.recip(), &at.gradient.sub(g0));
        let mut scalars = Scalars::of(&at.secant);
        self.pairs.truncate(options.memory(at.length) - 1);
        if let Some(last) = self.pairs.front().filter(|_| options.conjugation)
            && let Some(weights) =
                scalars.conjugate(&last.scalars, [dot(&p, &last.y), dot(&y, &last.p)])
        {
            blend(1.0, &mut p, -weights[0], &last.p);
            blend(1.0, &mut y, -weights[1], &last.y);
        }
        self.scale = scalars.scale(dot(&y, &y));
        self.pairs.push_front(Pair { p, y, scalars });
    }

    /// `−H·g`.
    pub fn step<F: ArgminFloat>(&self, gradient: &P) -> P
    where
        P: Vector<F>,
    {
        let mut q = scaled(-1.0, gradient);
        let mut weights = Vec::with_capacity(self.pairs.len());
        for Pair { p, y, scalars } in &self.pairs {
            let a = dot(p, &q) / scalars.curvature;
            blend(1.0, &mut q, -a, y);
            weights.push(a);
        }
        let mut r = scaled(self.scale, &q);
        for (Pair { p, y, scalars }, a) in self.pairs.iter().zip(weights).rev() {
            let b = scalars.ratio * a - dot(y, &r) / scalars.curvature;
            blend(1.0, &mut r, b, p);
        }
        r
    }
}
