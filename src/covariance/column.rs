//! Measures one column of `SᵀHS`, for steps `S`, by Richardson's extrapolation.
//!
//! At the length `t`, the mean of an entry's two sides is `a + b·t² + c·t⁴ + …`, and so is their
//! difference over `t`. Three lengths give the value `a` at none. The parts that are due to `c` bound
//! its error.

use crate::model::{Chord, LocalModel, Sample, Sampler, mean};
use crate::vector::array::Array;

/// The lengths, in steps. They are whole quarters, so that rounding moves none of their points, and
/// no one doubles another, for such probes round alike and hide their noise.
const LENGTHS: [f64; 3] = [0.75, 1.25, 2.0];
const LONGEST: usize = 2;
/// Extrapolation has five times the noise that its error shows, and a few samples may show less.
const CAUTION: f64 = 20.0;
/// The noise of a cost enters a second difference this many times over.
const NOISE_IN_ENTRY: f64 = 5.0;
/// It is at most this many times what the slope's extrapolation misses.
const NOISE_PER_MISS: f64 = 400.0;

/// A step's products under `H` with each earlier step, and last with itself.
pub(super) struct HessianColumn {
    pub step: Array,
    /// The entries as the longest probe alone saw them.
    pub rough: Vec<f64>,
    pub entries: Vec<f64>,
    pub errors: Vec<f64>,
    pub slope: f64,
    /// The changes of cost at each length, ahead and behind.
    rises: [[f64; 2]; 3],
}

impl HessianColumn {
    /// Measures `step` at the longest length only, which leaves the entries and their errors empty.
    pub fn roughly(model: &mut LocalModel, step: &Array, earlier: &[Self]) -> Self {
        Self::begin(model, model.sampler, step, earlier).0
    }

    /// Measures `step` at all the lengths.
    pub fn measure(
        model: &mut LocalModel,
        sampler: &dyn Sampler,
        step: &Array,
        earlier: &[Self],
    ) -> Self {
        let (mut column, longest) = Self::begin(model, sampler, step, earlier);
        let [short, middle] = [0, 1].map(|k| column.sample(model, sampler, earlier, k));
        let samples = [short, middle, longest];
        let extrapolated = |part: &dyn Fn(&Sample, f64) -> f64| {
            extrapolate([0, 1, 2].map(|k| part(&samples[k], LENGTHS[k])))
        };
        for (i, rough) in column.rough.iter().enumerate() {
            let (entry, even) = extrapolated(&|it, _| mean(it.entries[i]));
            let (_, odd) = extrapolated(&|it, t| 0.5 * (it.entries[i][0] - it.entries[i][1]) / t);
            column.entries.push(entry);
            column
                .errors
                .push(CAUTION * (even.hypot(odd) + model.epsilon() * rough.abs()));
        }
        // One second difference can hide its noise. The slope bounds that too, if less closely.
        let (slope, miss) = extrapolated(&|it, _| it.slope);
        let noise = model.noise.min(NOISE_PER_MISS * miss.abs());
        column.errors[earlier.len()] += NOISE_IN_ENTRY * noise.max(samples[LONGEST].rounding);
        Self { slope, ..column }
    }

    fn begin(
        model: &mut LocalModel,
        sampler: &dyn Sampler,
        step: &Array,
        earlier: &[Self],
    ) -> (Self, Sample) {
        // A step that the point's floats hold exactly does not care how far away the origin is.
        let quarter =
            (model.x.abs() + step.abs() * 0.25).rounded(model.precision()) - model.x.abs();
        let mut column = Self {
            step: quarter * 4.0 * step.clone().signs(),
            rough: Vec::new(),
            entries: Vec::new(),
            errors: Vec::new(),
            slope: f64::NAN,
            rises: Default::default(),
        };
        let sample = column.sample(model, sampler, earlier, LONGEST);
        column.rough = sample.entries.iter().copied().map(mean).collect();
        (column, sample)
    }

    /// Samples at length number `k`.
    fn sample(
        &mut self,
        model: &mut LocalModel,
        sampler: &dyn Sampler,
        earlier: &[Self],
        k: usize,
    ) -> Sample {
        let chords = earlier.iter().map(|it| Chord {
            direction: &it.step,
            length: LENGTHS[k],
            rises: it.rises[k],
        });
        let sample = sampler.sample(model, &self.step, LENGTHS[k], &chords.collect::<Vec<_>>());
        self.rises[k] = sample.rises;
        sample
    }
}

/// The value at length 0 of the parabola in the squared length, and how far the line through the two
/// shorter lengths misses that.
fn extrapolate(values: [f64; 3]) -> (f64, f64) {
    let squares = LENGTHS.map(|t| t * t);
    let slopes = [0, 1].map(|k| (values[k + 1] - values[k]) / (squares[k + 1] - squares[k]));
    let miss = (slopes[1] - slopes[0]) / (squares[2] - squares[0]) * squares[0] * squares[1];
    (values[0] - slopes[0] * squares[0] + miss, miss)
}
