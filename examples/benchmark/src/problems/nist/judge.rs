//! Judges the point where a solver ended, with the residuals and the answer that it never saw.

use super::Fit;

/// Four digits.
const RIGHT: f64 = 1e-4;
/// A parameter has run off at this many times the largest of its starts and its certified value.
pub const FAR: f64 = 1e4;
/// Or if, to first order, changing it by its own size moves the residuals by less than this share.
pub const NO_EFFECT: f64 = 1e-6;
/// A share of the cost far above its rounding, and too small to matter to any statistic.
pub const CLEAR_DECREASE: f64 = 1e-6;
/// The error of a prediction, relative to itself, with room for cancellation in the model.
const ROUNDING: f64 = 1e-14;
/// No step of the polish moves a parameter by more than this share, lest it leap to another basin.
pub const LONGEST_STEP: f64 = 0.1;
/// Gauss–Newton steps cannot leave a saddle, so a second polish starts this far to one side.
pub const NUDGE: f64 = 1e-3;
/// Steps tried in a polish. Curved valleys take hundreds.
pub const TRIALS: usize = 1000;

/// What kind of point a run ended at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Every parameter has 4 of the certified digits, up to the model's symmetries.
    Right,
    /// The cost cannot be clearly lowered from here: another local minimum, or the certified one
    /// to fewer digits.
    Minimum,
    /// A parameter is huge, or so far out on a plateau that it has no effect.
    RanOff,
    /// Levenberg and Marquardt's method clearly lowers the cost from here.
    NotMinimum,
}

impl Verdict {
    /// Whether it is false to claim convergence at such a point.
    pub fn refutes_convergence(self) -> bool {
        matches!(self, Self::RanOff | Self::NotMinimum)
    }
}

impl Fit {
    /// What kind of point the parameters `b` are.
    pub fn judge(&self, b: &[f64]) -> Verdict {
        if self.error(b) <= RIGHT {
            Verdict::Right
        } else if self.has_run_off(b) {
            Verdict::RanOff
        } else if self.can_be_lowered(b) {
            Verdict::NotMinimum
        } else {
            Verdict::Minimum
        }
    }

    /// The largest relative error of a parameter, up to the model's symmetries.
    pub fn error(&self, b: &[f64]) -> f64 {
        let [b, certified] = [b, &self.certified].map(|b| self.model.canonical(b));
        let errors = b.iter().zip(certified).map(|(b, c)| ((b - c) / c).abs());
        errors.max_by(f64::total_cmp).unwrap_or(0.0)
    }

    fn has_run_off(&self, b: &[f64]) -> bool {
        let (residuals, sizes) = (self.residuals(b), self.sizes(b));
        (0..b.len()).any(|i| {
            let known = [self.starts[0][i], self.starts[1][i], self.certified[i]];
            let effect = sizes[i] * norm(residuals.iter().map(|r| r.partials[i]));
            let is_near = known.iter().any(|known| b[i].abs() <= FAR * known.abs());
            !(is_near && effect > NO_EFFECT * self.cost(b).sqrt())
        })
    }

    fn can_be_lowered(&self, b: &[f64]) -> bool {
        let cost = self.cost(b);
        let rounding = 2.0 * cost.sqrt() * ROUNDING * self.data_norm();
        let target = cost * (1.0 - CLEAR_DECREASE) - rounding;
        let nudge = |(b, i): (&f64, i32)| b * (1.0 + NUDGE * f64::from(i).sin());
        let nudged = b.iter().zip(1..).map(nudge).collect();
        !cost.is_finite()
            || self.polishes_to(target, b.to_vec())
            || self.polishes_to(target, nudged)
    }

    /// Whether Levenberg and Marquardt's method gets from `b` to a cost below `target`.
    fn polishes_to(&self, target: f64, mut b: Vec<f64>) -> bool {
        let mut cost = self.cost(&b);
        let mut damping = cost.sqrt();
        for _ in 0..TRIALS {
            let sizes = self.sizes(&b);
            let residuals = self.residuals(&b);
            let rows = residuals.iter().map(|r| (r.value, &r.partials[..]));
            let step = damped_step(rows, &sizes, damping);
            let trial: Vec<_> = (0..b.len()).map(|i| b[i] + sizes[i] * step[i]).collect();
            let trial_cost = self.cost(&trial);
            if trial_cost < cost && step.iter().all(|step| step.abs() <= LONGEST_STEP) {
                (b, cost) = (trial, trial_cost);
                damping /= 3.0;
            } else if trial == b {
                break;
            } else {
                damping *= 2.0;
            }
            if cost < target {
                return true;
            }
        }
        false
    }

    /// Each parameter's own size. The certified value stands in for one that is near zero.
    fn sizes(&self, b: &[f64]) -> Vec<f64> {
        let size = |(b, certified): (&f64, &f64)| b.abs().max(certified.abs());
        b.iter().zip(&self.certified).map(size).collect()
    }

    fn data_norm(&self) -> f64 {
        norm(self.observations.iter().map(|(y, _)| *y))
    }
}

/// Minimises `‖r + J·(sizes∘s)‖² + ‖damping·s‖²`, given each residual with its row of `J`. It uses
/// Givens rotations, since the normal equations would square a condition number that is already
/// large.
pub fn damped_step<'a>(
    rows: impl Iterator<Item = (f64, &'a [f64])>,
    sizes: &[f64],
    damping: f64,
) -> Vec<f64> {
    let n = sizes.len();
    // The triangular factor, with the right-hand side as its last column.
    let mut factor = vec![vec![0.0; n + 1]; n];
    for (i, row) in factor.iter_mut().enumerate() {
        row[i] = damping;
    }
    for (residual, partials) in rows {
        let scaled = sizes.iter().zip(partials).map(|(w, p)| w * p);
        let mut row: Vec<_> = scaled.chain([-residual]).collect();
        for (i, upper) in factor.iter_mut().enumerate() {
            let length = upper[i].hypot(row[i]);
            let (cos, sin) = (upper[i] / length, row[i] / length);
            for (u, r) in upper[i..].iter_mut().zip(&mut row[i..]) {
                (*u, *r) = (cos * *u + sin * *r, cos * *r - sin * *u);
            }
        }
    }
    let mut step = vec![0.0; n];
    for (i, row) in factor.iter().enumerate().rev() {
        let known: f64 = (i + 1..n).map(|j| row[j] * step[j]).sum();
        step[i] = (row[n] - known) / row[i];
    }
    step
}

pub fn norm(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::hypot)
}
