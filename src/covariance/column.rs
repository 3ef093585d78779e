//! Measures one column of `SᵀHS`, for steps `S`, by Richardson's extrapolation.
//!
//! At the length `t`, the mean of an entry's two sides is `a + b·t² + c·t⁴ + …`. Three lengths give the
//! value `a` at none, and the part of it that is due to `c` bounds its error.

use super::basis::dot;
use crate::model::LocalModel;
use crate::vector::array::Array;

/// The lengths, in steps. They are whole quarters, so that rounding moves none of their points, and
/// no one doubles another, for such probes round alike and hide their noise.
const LENGTHS: [f64; 3] = [0.75, 1.25, 2.0];
/// Extrapolation has five times the noise that its error shows, and a few samples may show less.
const CAUTION: f64 = 20.0;
/// The noise of a cost enters an entry this many times over.
const NOISE_IN_ENTRY: f64 = 5.0;
/// It is at most this many times what the slope's extrapolation misses.
const NOISE_PER_MISS: f64 = 400.0;

/// A step's products under `H` with each earlier step, and last with itself.
#[derive(Clone, Default)]
pub(super) struct HessianColumn {
    pub step: Vec<f64>,
    pub entries: Vec<f64>,
    pub errors: Vec<f64>,
    /// The entries as the longest probe alone saw them.
    pub rough: Vec<f64>,
    pub slope: f64,
    /// Without a gradient, the changes of cost at each length, ahead and behind.
    rises: [[f64; 2]; 3],
}

/// Measures in the free variables of a model.
pub(super) struct Gauge<'a> {
    pub model: LocalModel<'a>,
    pub free: Vec<usize>,
    pub by_costs: bool,
}

impl Gauge<'_> {
    /// Measures `step` at the longest length only.
    pub fn glance(&mut self, step: &[f64], earlier: &[HessianColumn]) -> HessianColumn {
        // A step that the point's floats hold exactly does not care how far away the origin is.
        let (x, round) = (
            self.model.x.elements().unwrap_or_default(),
            self.model.precision().round,
        );
        let exact = |(step, &i): (&f64, &usize)| {
            4.0 * (round(x[i].abs() + 0.25 * step.abs()) - x[i].abs()).copysign(*step)
        };
        let mut column = HessianColumn {
            step: step.iter().zip(&self.free).map(exact).collect(),
            ..HessianColumn::default()
        };
        [column.rough, column.errors] = self.sides(&mut column, earlier, 2);
        column
    }

    /// Measures `step` at all the lengths.
    pub fn measure(&mut self, step: &[f64], earlier: &[HessianColumn]) -> HessianColumn {
        let mut column = self.glance(step, earlier);
        let [short, middle] = [0, 1].map(|k| self.sides(&mut column, earlier, k));
        for i in 0..=earlier.len() {
            let (entry, even) = extrapolate([short[0][i], middle[0][i], column.rough[i]]);
            let (_, odd) = extrapolate([short[1][i], middle[1][i], column.errors[i]]);
            column.entries.push(entry);
            column.errors[i] =
                CAUTION * (even.hypot(odd) + self.model.epsilon() * column.rough[i].abs());
        }
        match self.by_costs {
            true => {
                // One second difference can hide its noise. The slope bounds that too, if less closely.
                let chord = |k: usize| (column.rises[k][0] - column.rises[k][1]) / LENGTHS[k];
                let (slope, miss) = extrapolate([0, 1, 2].map(|k| 0.5 * chord(k)));
                let noise = self.model.noise.min(NOISE_PER_MISS * miss.abs());
                column.errors[earlier.len()] += NOISE_IN_ENTRY * noise.max(self.grain());
                column.slope = slope;
            }
            false => column.slope = self.spread(&column.step).dot(&self.model.gradient),
        }
        column
    }

    /// The mean of the two sides, and their difference over the length, for each entry. Both are
    /// series in the square of the length.
    fn sides(
        &mut self,
        column: &mut HessianColumn,
        earlier: &[HessianColumn],
        k: usize,
    ) -> [Vec<f64>; 2] {
        let (t, step) = (LENGTHS[k], self.spread(&column.step));
        let mut sides = Vec::new();
        if self.by_costs {
            // The second difference along the sum of two steps gives their coupling.
            let origin = self.model.centre();
            let own = self.model.rises(&origin, &(&step * t), false);
            for old in earlier {
                let sum = (self.spread(&old.step) + &step) * t;
                let both = self.model.rises(&origin, &sum, false);
                sides
                    .push([0, 1].map(|side| (both[side] - own[side] - old.rises[k][side]) / t / t));
            }
            column.rises[k] = own;
            sides.push([(own[0] + own[1]) / t / t; 2]);
        } else {
            let products = [t, -t].map(|by| self.model.hessian_product(&step, by, false));
            let products = products.map(|product| product.map(|it| self.gather(&it)));
            for step in earlier.iter().map(|old| &old.step).chain([&column.step]) {
                let along =
                    |it: &Option<Vec<f64>>| it.as_ref().map_or(f64::NAN, |it| dot(step, it));
                sides.push(products.each_ref().map(along));
            }
        }
        let parts = |[a, b]: [f64; 2]| (0.5 * (a + b), 0.5 * (a - b) / t);
        let (even, odd) = sides.into_iter().map(parts).unzip();
        [even, odd]
    }

    /// The least noise that a cost can have.
    pub fn grain(&self) -> f64 {
        self.model.precision().rounding(self.model.cost, 0.0)
    }

    /// A step in all the variables.
    pub fn spread(&self, step: &[f64]) -> Array {
        let mut all = vec![0.0; self.model.variables.dimension];
        (self.free.iter().zip(step)).for_each(|(&i, &step)| all[i] = step);
        Array::Dense(all)
    }

    /// The elements of the free variables.
    pub fn gather(&self, all: &Array) -> Vec<f64> {
        self.free
            .iter()
            .map(|&i| all.elements().unwrap_or_default()[i])
            .collect()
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
