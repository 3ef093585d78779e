//! The fast path's history, in the precision that suits the problem.

use std::mem::take;

use argmin::core::ArgminFloat;

use super::Lesson;
use super::sweeps::Sweeps;

/// Pairs in `f32` halve the time of the sweeps, which matters from this many variables.
const SINGLE_PRECISION_FROM: usize = 512;
/// A few directions far stiffer than the rest need every digit, and can take ten times the
/// evaluations in `f32`. So a full memory is narrowed only if no curvature jumps by this,
const NARROW_BELOW: f64 = 30.0;
/// and widened again if one jumps by this.
const WIDEN_ABOVE: f64 = 300.0;

#[derive(Clone, Debug)]
pub(crate) enum FastHistory {
    Double(Sweeps<f64>),
    Single(Sweeps<f32>),
}

const fn is_double<F>() -> bool {
    size_of::<F>() > size_of::<f32>()
}

impl FastHistory {
    pub fn of<F>() -> Self {
        match is_double::<F>() {
            true => Self::Double(Sweeps::default()),
            false => Self::Single(Sweeps::default()),
        }
    }

    pub fn dimension(&self) -> Option<usize> {
        match self {
            Self::Double(pairs) => pairs.dimension(),
            Self::Single(pairs) => pairs.dimension(),
        }
    }

    /// Learns from the step between `points = [x₀, g₀, x, g]`.
    pub fn update<F: ArgminFloat>(&mut self, points: [&[F]; 4], lesson: &Lesson) {
        if is_double::<F>() && points[0].len() >= SINGLE_PRECISION_FROM {
            self.choose(lesson.memory);
        }
        match self {
            Self::Double(pairs) => pairs.update(points, lesson),
            Self::Single(pairs) => pairs.update(points, lesson),
        }
    }

    /// `out ← −H·v`.
    pub fn apply<F: ArgminFloat>(
        &mut self,
        v: &[F],
        norm: f64,
        scaling: Option<&[f64]>,
        out: &mut [F],
    ) {
        match self {
            Self::Double(pairs) => pairs.apply(v, norm, scaling, out),
            Self::Single(pairs) => pairs.apply(v, norm, scaling, out),
        }
    }

    fn choose(&mut self, memory: usize) {
        match self {
            Self::Double(pairs) if pairs.columns.len() == memory && pairs.jump < NARROW_BELOW => {
                *self = Self::Single(take(pairs).cast());
            }
            Self::Single(pairs) if pairs.jump > WIDEN_ABOVE => {
                *self = Self::Double(take(pairs).cast());
            }
            _ => {}
        }
    }
}
