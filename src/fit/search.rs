//! The search along `x + v + bend`, the end of the parabola `x + t·v + t²·bend`.
//!
//! The tangent `v` is Levenberg and Marquardt's step, within a trust radius. Over it the residuals leave
//! their linear model by an *excess* `e ≈ ½·r″(v, v)`. The bend is the step that best cancels it:
//!
//! ```text
//! bend = −(JᵀW·J + λ)⁻¹·JᵀW·e
//! ```
//!
//! That is geodesic acceleration (Transtrum and Sethna, 2012), and here it takes no call. Any point
//! whose residuals are known shows the excess on the way to it: the previous one, or a failed trial.

use std::iter::zip;

use argmin::core::Error;

use super::blocking::Blocking;
use super::calls::{Calls, FitPoint, norm_under, pull_under};
use super::matrix::{add_scaled, dot, norm, norm_of, refill};
use super::model::Model;
use super::momentum;
use super::source::ResidualSource;

/// Each failure at least halves the radius, so this many cross all the digits.
const MAX_TRIALS: usize = 60;
/// A step is accepted if it gains this share of its prediction.
const SUFFICIENT: f64 = 1e-4;
/// Below the first share the radius shrinks, and above the second it grows, as in MINPACK.
const POOR: f64 = 0.25;
const GOOD: f64 = 0.75;
const GROWTH: f64 = 2.0;
/// The least and the most of a failed step's length that the next one has.
const BACKTRACK: [f64; 2] = [0.25, 0.5];
/// A step is worth a call if it predicts this share of the noise.
const VISIBLE: f64 = 0.25;
/// A radius that allows no such step grows by this.
const WIDENING: f64 = 1e3;
/// A bend of more than this share of the tangent is no small correction, and is left out.
const MAX_BEND: f64 = 0.5;
/// A step that gains less than this share of the cost is slow, as where the residuals stay large.
const SLOW: f64 = 0.2;

/// What one search leaves to the next.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Memory {
    /// The largest norm that each of the Jacobian's columns has had.
    pub scales: Vec<f64>,
    /// The trust radius for `‖D·s‖`.
    pub radius: Option<f64>,
    /// The point before the last step. It is empty if there has been none.
    pub previous: FitPoint,
    /// `J_oldᵀψ/√f` with the new residuals, if the last step was slow enough to call for momentum.
    pub stale_gradient: Vec<f64>,
}

/// How a step was found.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stride {
    pub damping: f64,
    /// The bend's length over the tangent's.
    pub bend: f64,
}

/// Room for a search to work in. Steps are in the model's variables.
#[derive(Clone, Debug, Default)]
pub(super) struct BentSearch {
    pub trial: FitPoint,
    /// The step to the trial, as the bounds have left it.
    pub step: Vec<f64>,
    pub excess: Vec<f64>,
    pub tangent: Vec<f64>,
    bend: Vec<f64>,
    /// The step along which the excess is known, and `JᵀW·e` for it.
    known: Vec<f64>,
    pull: Vec<f64>,
    /// The momentum's `p` and `y`.
    last_step: Vec<f64>,
    change: Vec<f64>,
    blocking: Blocking,
}

impl BentSearch {
    /// Makes the `trial` a point that is lower than `at`, if it can.
    pub fn run<S: ResidualSource>(
        &mut self,
        calls: &mut Calls<S>,
        (model, at): (&mut Model, &FitPoint),
        memory: &mut Memory,
    ) -> Result<Option<Stride>, Error> {
        let own_length =
            || Some(norm_of(model.scaled(at.x.iter().copied()))).filter(|&it| it > 0.0);
        let radius = memory.radius.map(|radius| radius / model.unit);
        let mut radius = radius.or_else(own_length).unwrap_or(1.0);
        let (mut has_failed, mut has_retried) = (false, false);
        self.recall(calls.settings.bends, (model, at), memory);
        for _ in 0..MAX_TRIALS {
            let damping = model.step_within(radius, &mut self.tangent);
            let is_visible = model.predicted_reduction(&self.tangent) > VISIBLE * model.noise;
            if !is_visible && has_failed {
                break;
            } else if !is_visible {
                radius *= WIDENING;
                continue;
            }
            let has_momentum = !has_failed && damping == 0.0 && self.add_momentum(calls, model, at);
            let length = norm(&self.tangent);
            let room = (&at.x[..], calls.bounds);
            let is_blocked = !has_momentum
                && self
                    .blocking
                    .confine(&mut self.tangent, model, damping, room);
            self.place(calls, model, at, false);
            let predicted = match has_momentum {
                true => -dot(&model.gradient, &self.tangent),
                false => model.predicted_reduction(&self.step),
            };
            if predicted <= 0.0 {
                // The bounds have turned the step uphill.
                (radius, has_failed) = (BACKTRACK[0] * length.min(radius), true);
                continue;
            }

            // A bend would leave the bounds that the tangent ends on.
            let bends = calls.settings.bends && !is_blocked;
            let bend = if bends {
                self.bend_tangent(model, damping)
            } else {
                0.0
            };
            self.place(calls, model, at, bend > 0.0);
            calls.evaluate(&mut self.trial)?;
            let reduction = model.cost - model.cost_of(self.trial.norm);
            if reduction > SUFFICIENT * predicted {
                let radius = match reduction / predicted {
                    ..POOR => length / GROWTH,
                    ..GOOD if damping > 0.0 => radius,
                    _ => length * GROWTH,
                };
                memory.radius = Some((radius * model.unit).min(f64::MAX));
                self.note_gradient(calls, model, reduction, &mut memory.stale_gradient);
                return Ok(Some(Stride { damping, bend }));
            }

            has_failed = true;
            self.known.clear();
            if bends && reduction.is_finite() {
                model.measure_excess([at, &self.trial], &self.step, &mut self.excess);
                model.pull_of(&mut self.excess, &mut self.pull);
                self.known.clone_from(&self.tangent);
                // The same step gets a second try, if the measured bend promises to save it.
                if !has_retried && self.promise(calls, model, damping) > POOR * predicted {
                    has_retried = true;
                    continue;
                }
            }
            // The minimum of the parabola through the two costs, with the slope at the first.
            let slope = -dot(&model.gradient, &self.tangent);
            let share = slope / (2.0 * slope - reduction);
            radius = BACKTRACK[1].min(share.max(BACKTRACK[0])) * length.min(radius);
        }
        Ok(None)
    }

    /// Takes up what the last step has shown: the excess on the way back, and `y` for the momentum.
    #[inline]
    fn recall(&mut self, bends: bool, (model, at): (&Model, &FitPoint), memory: &Memory) {
        let back = zip(&memory.previous.x, &at.x).map(|(old, new)| old - new);
        refill(&mut self.step, model.scaled(back));
        refill(&mut self.last_step, self.step.iter().map(|z| -z));
        let stale = model
            .unscaled(&memory.stale_gradient)
            .map(|g| g * model.cost.sqrt());
        refill(
            &mut self.change,
            zip(&model.gradient, stale).map(|(new, old)| new - old),
        );
        self.known.clear();
        if bends && !self.step.is_empty() {
            model.measure_excess([at, &memory.previous], &self.step, &mut self.excess);
            model.pull_of(&mut self.excess, &mut self.pull);
            self.known.clone_from(&self.step);
        }
    }

    /// Uses the Jacobian once more, if the step to the `trial` has made only a slow `reduction`.
    fn note_gradient<S>(
        &mut self,
        calls: &Calls<S>,
        model: &Model,
        reduction: f64,
        stale: &mut Vec<f64>,
    ) {
        stale.clear();
        if reduction < SLOW * model.cost {
            let pull = |&r: &f64| pull_under(calls.settings.loss, r) / self.trial.norm;
            refill(&mut self.excess, self.trial.r.iter().map(pull));
            stale.resize(self.trial.x.len(), 0.0);
            model.jacobian.transposed_product(&self.excess, stale);
        }
    }

    /// Adds momentum to the tangent if there is any, and no bound is in its way. Returns whether it has.
    fn add_momentum<S>(&mut self, calls: &Calls<S>, model: &Model, at: &FitPoint) -> bool {
        let vectors = [&self.tangent[..], &self.last_step, &self.change];
        let found = (!self.change.is_empty()).then(|| momentum::coefficients(model, vectors));
        let Some([alpha, beta]) = found.flatten() else {
            return false;
        };
        let step = zip(&self.tangent, &self.last_step).map(|(v, p)| alpha * v + beta * p);
        refill(&mut self.step, step);
        let is_open = model.unscaled(&self.step).enumerate().all(|(j, s)| {
            let ([lower, upper], end) = (calls.bounds[j], at.x[j] + s * model.unit);
            s == 0.0 || (model.free.contains(&j) && (lower..=upper).contains(&end))
        });
        if is_open {
            self.tangent.clone_from(&self.step);
        }
        is_open
    }

    /// Puts the `trial` at the end of the tangent, or of the parabola if it `is_bent`, within the bounds.
    pub fn place<S: ResidualSource>(
        &mut self,
        calls: &Calls<S>,
        model: &Model,
        at: &FitPoint,
        is_bent: bool,
    ) {
        self.step.clone_from(&self.tangent);
        if is_bent {
            add_scaled(&mut self.step, 1.0, &self.bend);
        }
        let ends = zip(&at.x, model.unscaled(&self.step)).map(|(x, s)| x + s * model.unit);
        refill(&mut self.trial.x, ends);
        calls.project(&mut self.trial.x);
        let step = zip(&self.trial.x, &at.x).map(|(new, old)| new - old);
        refill(&mut self.step, model.scaled(step));
    }

    /// Finds the bend, and returns its length over the tangent's, or 0 if it is not to be used.
    #[inline]
    fn bend_tangent(&mut self, model: &Model, damping: f64) -> f64 {
        if self.known.is_empty() {
            return 0.0;
        }
        // The excess grows as the square of the tangent's part along the known step.
        let share = (dot(&self.tangent, &self.known) / dot(&self.known, &self.known)).powi(2);
        model.combine(&mut self.bend, |it| {
            -share * dot(model.axes.column(it.index), &self.pull) / (it.curvature + damping)
        });
        let ratio = norm(&self.bend) / norm(&self.tangent);
        if ratio <= MAX_BEND { ratio } else { 0.0 }
    }

    /// The reduction that the failed trial's residuals predict for the same tangent, with its new bend.
    fn promise<S: ResidualSource>(&mut self, calls: &Calls<S>, model: &Model, damping: f64) -> f64 {
        if self.bend_tangent(model, damping) == 0.0 {
            return 0.0;
        }
        add_scaled(&mut self.bend, 1.0, &self.tangent);
        add_scaled(&mut self.bend, -1.0, &self.step);
        let change = model.unscaled(&self.bend).map(|s| s * model.unit);
        model.jacobian.add_product(change, &mut self.trial.r);
        model.cost - model.cost_of(norm_under(calls.settings.loss, &self.trial.r))
    }
}
