//! L-BFGS by Nocedal's two-loop recursion, for any type of vector.

use std::collections::VecDeque;

use argmin::core::ArgminFloat;

use super::Options;
use super::pair::Scalars;
use crate::secant::Secant;
use crate::vector::{self, Vector, blend, dot, scaled};

#[derive(Clone, Debug)]
pub(crate) struct Pair<P> {
    pub p: P,
    pub y: P,
    pub scalars: Scalars,
}

#[derive(Clone, Debug)]
pub(crate) struct TwoLoop<P> {
    /// Newest first.
    pub pairs: VecDeque<Pair<P>>,
    /// The newest pair's `pᵀy / yᵀy`.
    pub scale: f64,
}

impl<P> Default for TwoLoop<P> {
    fn default() -> Self {
        let pairs = VecDeque::new();
        Self { pairs, scale: 0.0 }
    }
}

impl<P> TwoLoop<P> {
    pub fn has_dimension<F: ArgminFloat>(&self, dimension: usize) -> bool
    where
        P: Vector<F>,
    {
        let mut vectors = self.pairs.iter().flat_map(|pair| [&pair.p, &pair.y]);
        vectors.all(|v| vector::dimension(v) == dimension)
    }

    /// Learns from a step `p` and its change of gradient `y`, whose norms are in `secant`.
    pub fn update<F>(&mut self, (p, y): (&P, &P), secant: &Secant, options: Options, memory: usize)
    where
        P: Vector<F>,
        F: ArgminFloat,
    {
        let mut p = scaled(secant.step_norm.recip(), p);
        let mut y = scaled(secant.change_norm.recip(), y);
        let mut scalars = Scalars::of(secant);
        self.pairs.truncate(memory - 1);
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

    /// `−H·v`.
    pub fn apply<F: ArgminFloat>(&self, v: &P) -> P
    where
        P: Vector<F>,
    {
        let mut q = scaled(-1.0, v);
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
