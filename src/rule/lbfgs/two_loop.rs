//! L-BFGS by Nocedal's two-loop recursion, for the generic path.

use std::collections::VecDeque;

use argmin::core::ArgminFloat;

use crate::rule::Iterate;
use crate::vector::{Vector, blend, dot, scaled};

/// A step `p` and its change of gradient `y`, as unit vectors.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
struct Pair<P> {
    p: P,
    y: P,
    cosine: f64,
    /// `‖p‖/‖y‖` before they were scaled.
    ratio: f64,
}

/// The pairs, newest first.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct TwoLoop<P> {
    memory: usize,
    pairs: VecDeque<Pair<P>>,
}

impl<P> TwoLoop<P> {
    pub fn new(memory: usize) -> Self {
        let pairs = VecDeque::new();
        Self { memory, pairs }
    }

    /// Learns from the last step, if it met positive curvature, and returns `−H·g`.
    pub fn step<F: ArgminFloat>(&mut self, (x0, g0): (&P, &P), at: &Iterate<P>) -> P
    where
        P: Vector<F>,
    {
        let secant = &at.secant;
        if secant.scale().is_some() {
            self.pairs.truncate(self.memory - 1);
            self.pairs.push_front(Pair {
                p: scaled(secant.p.recip(), &at.param.sub(x0)),
                y: scaled(secant.y.recip(), &at.gradient.sub(g0)),
                cosine: secant.cos_py,
                ratio: secant.p / secant.y,
            });
        }

        let mut q = scaled(-1.0, at.gradient);
        let mut weights = Vec::with_capacity(self.pairs.len());
        for pair in &self.pairs {
            let a = dot(&pair.p, &q) / pair.cosine;
            blend(1.0, &mut q, -a, &pair.y);
            weights.push(a);
        }
        let newest = self.pairs.front();
        let mut r = scaled(newest.map_or(at.scale, |pair| pair.ratio * pair.cosine), &q);
        for (pair, a) in self.pairs.iter().zip(weights).rev() {
            let b = pair.ratio * a - dot(&pair.y, &r) / pair.cosine;
            blend(1.0, &mut r, b, &pair.p);
        }
        r
    }
}
