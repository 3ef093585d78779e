//! L-BFGS by Nocedal's two-loop recursion (1980), for any type of vector.
//!
//! ```text
//! newest to oldest:   aᵢ = pᵢᵀq / pᵢᵀyᵢ,   q ← q − aᵢ·yᵢ
//!                     r = H₀·q
//! oldest to newest:   r ← r + (aᵢ − yᵢᵀr / pᵢᵀyᵢ)·pᵢ
//! ```

use std::collections::VecDeque;

use argmin::core::ArgminFloat;

use super::Lesson;
use super::pair::{Diagonal, Scalars};
use crate::vector::elementwise::reciprocal;
use crate::vector::{self, Vector, at_least, blend, dot, narrow, scaled};

/// One update divides an entry of the diagonal by more than this so rarely that its inverse may
/// take a second update to follow.
const MAX_FALL: f64 = 50.0;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Pair<P> {
    pub p: P,
    pub y: P,
    pub scalars: Scalars,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct TwoLoop<P> {
    /// Newest first.
    pub pairs: VecDeque<Pair<P>>,
    /// The scale of the initial matrix, from the newest pair.
    pub scale: f64,
    /// With its inverse beside it, for there is no division here.
    #[cfg_attr(feature = "serde1", serde(skip, default = "Option::default"))]
    pub diagonal: Option<Diagonal<[P; 2]>>,
}

impl<P> Default for TwoLoop<P> {
    fn default() -> Self {
        Self {
            pairs: VecDeque::new(),
            scale: 0.0,
            diagonal: None,
        }
    }
}

impl<P> TwoLoop<P> {
    pub fn has_dimension<F: ArgminFloat>(&self, dimension: usize) -> bool
    where
        P: Vector<F>,
    {
        let vectors = self.pairs.iter().flat_map(|pair| [&pair.p, &pair.y]);
        let diagonal = self.diagonal.iter().flat_map(|diagonal| &diagonal.entries);
        vectors
            .chain(diagonal)
            .all(|v| vector::dimension(v) == dimension)
    }

    /// Learns from a step `p` and its change of gradient `y`.
    pub fn update<F>(&mut self, (p, y): (&P, &P), lesson: &Lesson)
    where
        P: Vector<F>,
        F: ArgminFloat,
    {
        let (secant, options) = (lesson.secant, lesson.options);
        let mut p = scaled(secant.step_norm.recip(), p);
        let mut y = scaled(secant.change_norm.recip(), y);
        let mut scalars = Scalars::of(secant);
        if self.pairs.is_empty() && options.diagonal && vector::check_product(&p).is_ok() {
            self.diagonal = Some(Diagonal::new([vector::ones(&p), vector::ones(&p)]));
        }
        self.pairs.truncate(lesson.memory - 1);
        let mut squares = [1.0, 1.0];
        if let Some(last) = self.pairs.front().filter(|_| options.conjugation)
            && let Some(weights) =
                scalars.conjugate(&last.scalars, [dot(&p, &last.y), dot(&y, &last.p)])
        {
            blend(1.0, &mut p, -weights[0], &last.p);
            blend(1.0, &mut y, -weights[1], &last.y);
            squares = [dot(&p, &p), dot(&y, &y)];
        }
        self.scale = lesson.boldness * scalars.scale(squares[1]);
        if let Some(diagonal) = &mut self.diagonal {
            update_diagonal(diagonal, (&p, &y), squares);
        }
        self.pairs.push_front(Pair { p, y, scalars });
    }

    /// `−H·v`.
    pub fn apply<F: ArgminFloat>(&self, v: &P) -> P
    where
        P: Vector<F>,
    {
        let (mut q, weights) = self.first_loop(v);
        if let Some([_, inverse]) = self.diagonal.as_ref().and_then(Diagonal::if_useful) {
            q = q.mul(inverse);
        }
        self.second_loop(scaled(self.scale, &q), &weights)
    }

    /// What the pairs leave of `−v` for the initial matrix, and their weights.
    pub fn first_loop<F: ArgminFloat>(&self, v: &P) -> (P, Vec<f64>)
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
        (q, weights)
    }

    /// `−H·v`, from the initial matrix's product `r` and the first loop's weights.
    pub fn second_loop<F: ArgminFloat>(&self, mut r: P, weights: &[f64]) -> P
    where
        P: Vector<F>,
    {
        for (Pair { p, y, scalars }, a) in self.pairs.iter().zip(weights).rev() {
            let b = scalars.ratio * a - dot(y, &r) / scalars.curvature;
            blend(1.0, &mut r, b, p);
        }
        r
    }
}

/// The update of [`Diagonal`] by the pair `(p, y)`, given `pᵀp` and `yᵀy`.
fn update_diagonal<P: Vector<F>, F: ArgminFloat>(
    diagonal: &mut Diagonal<[P; 2]>,
    (p, y): (&P, &P),
    [pp, yy]: [f64; 2],
) {
    let [b, inverse] = &diagonal.entries;
    let (bp, y_squared) = (b.mul(p), y.mul(y));
    let (pbp, ydy) = (dot(&bp, p), dot(&y_squared, inverse));

    // Rounding must not cancel an entry to zero.
    let one = narrow::<F>(1.0 + 4.0 * vector::epsilon::<F>());
    let mut updated = b.mul(&scaled(-pbp.recip(), &bp.mul(p)).add(&one));
    blend(ydy / yy, &mut updated, yy.recip(), &y_squared);
    let updated = at_least(&updated, vector::smallest::<F>());

    // Each of the two terms is at most `ydy / yy` times the old entry. The inverse need not be
    // exact, for the next update corrects it.
    let inverse = inverse.mul(&reciprocal(
        &updated.mul(inverse),
        ydy / yy / MAX_FALL,
        2.0 * ydy / yy,
    ));
    diagonal.entries = [updated, inverse];
    diagonal.score([pp, yy], [pbp, ydy]);
}
