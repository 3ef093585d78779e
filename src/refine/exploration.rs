//! Chooses the directions to measure, by preconditioned conjugate gradients (Hestenes and Stiefel, 1952).
//!
//! Each direction begins as `M⁻¹r`, where the residual `r` is what the earlier ones leave of the
//! gradient. `M⁻¹` is the user's preconditioner, or the squared sizes. If `H` has no curvature under
//! `λ` in that metric, the reduction that may still hide in `r` is at most
//!
//! ```text
//! hidden = rᵀM⁻¹r / λ
//! ```
//!
//! The gradient is *explained* once that does not count. At a saddle point it need not point along the
//! way down, so the same process then runs on an irregular vector, which has a part in every direction.

use std::ops::ControlFlow::{self, Break, Continue};

use super::Refiner;
use super::curvature::Shape;
use super::evidence::{Anomaly, Findings};
use super::tolerance::{PREDICTION_MARGIN, gap_tolerance};
use crate::model::Subspace;
use crate::vector::array::Array;

/// So few variables get a direction each.
pub(crate) const FEW_VARIABLES: usize = 12;
/// Up to this many, an irregular vector is followed until it has shown all that it holds.
const MODERATE_VARIABLES: usize = 64;
/// `λ` is taken as this share of the least curvature so far, for the least is found last.
const UNSEEN_CURVATURE: f64 = 1e-3;
/// An irregular vector has no more to show once this share of it is left.
const SPENT: f64 = 0.003;
/// The directions that are kept take at most this much memory, but there are always two.
const STORED_BYTES: usize = 2 << 20;

#[derive(Default)]
pub(super) struct Exploration {
    pub subspace: Subspace,
    pub is_gradient_explained: bool,
    pub findings: Findings,
    /// A probe that left a plateau.
    pub plateau_edge: Option<Array>,
}

impl Exploration {
    /// Whether Kantorovich's theorem puts a minimum within Newton's step.
    pub fn is_regular(&self) -> bool {
        self.subspace.null.is_empty() && !self.findings.fails_kantorovich
    }
}

/// Why a direction is measured.
#[derive(Clone, Copy, PartialEq)]
enum Motive {
    /// The gradient's residual may hide a reduction that counts.
    Gradient,
    /// It may hide one above the noise. A vanished cost excuses no error that is so cheap to remove.
    Polish,
    /// Insensitive variables have moved, and conjugate gradients would find their way last.
    Insensitive,
    /// It may reveal a saddle point.
    Irregular,
}

/// What conjugate gradients carry from one direction to the next.
#[derive(Default)]
struct Recurrence {
    free: usize,
    /// The number of directions that fit in memory.
    capacity: usize,
    /// The inverse of the least curvature so far.
    compliance: f64,
    predicted_reduction: f64,
    /// The length of the next first probe, in sizes.
    length: f64,
    /// What the directions leave of the irregular vector, while it has more to show.
    irregular: Option<Array>,
    irregular_directions: usize,
    polishing_directions: usize,
    owes_insensitive: bool,
}

impl Refiner<'_, '_> {
    pub(super) fn explore(&mut self) -> Exploration {
        let (free, calls) = (self.model.free_count(), self.request.allowance.calls);
        let mut it = match self.model.sampler.prefers_axes(free, calls) {
            true => self.explore_axes(),
            false => self.explore_by_conjugate_gradients(free),
        };
        if !it.is_regular() && self.model.has_unresolved_variable() {
            it.findings.anomaly.get_or_insert(Anomaly::Unresolved);
        }
        it
    }

    /// The length of a first probe, in sizes. A gap lets the minimum lie further away, and the probe's
    /// noise must not hide whether the curvature lasts that far.
    fn first_length(&self) -> f64 {
        let rise = self.request.gap.map_or(0.0, gap_tolerance);
        let length = (rise / self.model.scaled_curvature).sqrt();
        length.max(1.0).min(self.model.max_growth())
    }

    /// One direction for each free variable, which leaves nothing unexplained.
    fn explore_axes(&mut self) -> Exploration {
        let mut it = Exploration::default();
        let Some(sizes) = self.model.size.elements().map(<[f64]>::to_vec) else {
            return it;
        };
        let length = self.first_length();
        let mut add_axis = |it: &mut Exploration, i: usize| {
            if self.model.oracle.has_refused() {
                return false;
            }
            let shape = self.measure(it, Array::axis(i, length * sizes[i], sizes.len()));
            let is_curved = matches!(shape, Shape::Curved(_));
            self.add(&mut it.subspace, shape);
            is_curved
        };
        // A valley may run between a null axis and a later curved one, so such axes are measured again.
        let (mut overtaken, mut null) = (Vec::new(), Vec::new());
        for i in (0..sizes.len()).filter(|&i| sizes[i] > 0.0) {
            match add_axis(&mut it, i) {
                true => overtaken.append(&mut null),
                false => null.push(i),
            }
        }
        it.subspace.null.drain(..overtaken.len());
        for i in overtaken {
            add_axis(&mut it, i);
        }
        it.is_gradient_explained = true;
        it
    }

    fn explore_by_conjugate_gradients(&mut self, free: usize) -> Exploration {
        self.model.worst_mismatch = (free > FEW_VARIABLES).then_some(f64::NAN);
        let model = &self.model;
        let mut recurrence = Recurrence {
            free,
            capacity: (STORED_BYTES / (2 * size_of::<f64>() * model.variables.dimension)).max(2),
            length: self.first_length(),
            owes_insensitive: free > FEW_VARIABLES
                && model.insensitive.dot(&model.displacement().abs()) > 0.0,
            ..Recurrence::default()
        };
        let mut it = Exploration::default();
        let ending = (0..free).try_for_each(|_| self.extend(&mut it, &mut recurrence));
        it.is_gradient_explained = ending.break_value().unwrap_or(true);
        it
    }

    /// Adds one direction, or breaks off and says whether the gradient is explained.
    fn extend(&mut self, it: &mut Exploration, cg: &mut Recurrence) -> ControlFlow<bool> {
        let residual = it.subspace.residual(self.model.gradient.clone());
        let (mut seed, mut norm) = self.precondition(&residual);
        let hidden = self.hidden_reduction(&residual, norm, cg.compliance);
        drop(residual);

        (cg.irregular).take_if(|rest| (&*rest * &self.model.size).max_norm() < SPENT);
        let motive = self.motive(it, cg, hidden)?;
        match motive {
            Motive::Gradient => {}
            Motive::Polish => cg.polishing_directions += 1,
            Motive::Insensitive => {
                seed = self.model.displacement() * &self.model.insensitive;
                cg.owes_insensitive = false;
            }
            Motive::Irregular => {
                let draw = cg.irregular_directions;
                let fresh = || it.subspace.residual(self.irregular_gradient(draw));
                let rest = cg.irregular.get_or_insert_with(fresh);
                (seed, norm) = self.precondition(rest);
                cg.irregular_directions += 1;
            }
        }
        let Some(seed) = it.subspace.new_part(seed, self.model) else {
            // Symmetry leaves no direction that sums and products can reach.
            return Break(hidden <= self.edm_tolerance());
        };

        let mut shape = self.measure(it, seed * cg.length);
        if let Shape::Curved(probe) = &mut shape {
            if cg.free > FEW_VARIABLES {
                // The next direction is likely to need nearly as long a probe.
                let used = probe.step.length_in(&self.model.size);
                cg.length = (0.5 * used).clamp(1.0, self.model.max_growth());
            }
            it.subspace.complete(probe, self.model);
        }
        let known = it.subspace.curved.len();
        self.add(&mut it.subspace, shape);
        if let Some(new) = it.subspace.curved.get(known) {
            let slope = match (motive, &cg.irregular) {
                (Motive::Irregular, Some(rest)) => new.step.dot(rest),
                (Motive::Insensitive, _) => 0.0,
                _ => new.slope,
            };
            cg.compliance = cg.compliance.max((slope / norm).powi(2));
            cg.predicted_reduction += 0.5 * new.slope * new.slope;
        }

        cg.irregular = cg.irregular.take().map(|rest| it.subspace.residual(rest));
        if it.subspace.curved.len() > cg.capacity {
            it.subspace.merge_oldest();
        }
        Continue(())
    }

    /// The motive for another direction. If there is none, it says whether the gradient is explained.
    fn motive(&self, it: &Exploration, cg: &Recurrence, hidden: f64) -> ControlFlow<bool, Motive> {
        let (tolerance, optional) = (
            self.edm_tolerance(),
            self.request.allowance.optional_directions(),
        );
        let (is_explained, nulls) = (hidden <= tolerance, it.subspace.null.len());
        let found = self.model.actual_reduction().max(cg.predicted_reduction);
        let may_polish = self.request.gap.is_none()
            && cg.free <= cg.capacity
            && cg.polishing_directions < optional;
        // A step that is only on the way needs no precision. One that may be the last must leave nothing.
        let may_be_last = || {
            let step = || it.subspace.unbounded_step(&it.subspace.slopes());
            it.is_regular() && self.model.is_short(&step())
        };
        let needed = match () {
            () if !is_explained && (hidden > found || may_be_last()) => Some(Motive::Gradient),
            () if is_explained && hidden > self.model.noise && may_polish => Some(Motive::Polish),
            () => None,
        };

        if needed.is_none() && cg.free > FEW_VARIABLES {
            let is_spent = cg.irregular_directions > 0 && cg.irregular.is_none();
            if is_spent || (cg.irregular_directions >= optional && cg.free > MODERATE_VARIABLES) {
                return Break(is_explained);
            } else if found > PREDICTION_MARGIN * tolerance && !may_be_last() {
                // The point is about to move, so a search for saddles here would be wasted.
                return Break(false);
            }
        }
        if self.is_out_of_patience() || nulls == cg.capacity {
            return Break(is_explained && cg.irregular_directions > 0 && nulls < cg.capacity);
        }
        Continue(needed.unwrap_or(match cg.owes_insensitive {
            true => Motive::Insensitive,
            false => Motive::Irregular,
        }))
    }

    /// The bound on what a `residual` of this `norm` hides.
    fn hidden_reduction(&self, residual: &Array, norm: f64, compliance: f64) -> f64 {
        match () {
            () if self.model.sampler.is_noise(self.model, residual) => 0.0,
            () if compliance == 0.0 => f64::INFINITY,
            () => norm * compliance * norm / UNSEEN_CURVATURE,
        }
    }

    /// A multiple of `M⁻¹r`, and the norm `√(rᵀM⁻¹r)`.
    fn precondition(&mut self, r: &Array) -> (Array, f64) {
        let model = &mut *self.model;
        let scale = (r * &model.size).max_norm();
        let unit = r / scale;
        let seed = model.oracle.precondition(&unit).map(|it| it * model.free());
        let seed = (seed.filter(|seed| seed.dot(&unit) > 0.0))
            .unwrap_or_else(|| &unit * &model.size * &model.size);
        let norm = scale * seed.dot(&unit).sqrt();
        (seed, norm)
    }

    /// A gradient whose slopes are all about 1 in the sizes.
    fn irregular_gradient(&self, draw: usize) -> Array {
        (&self.model.x + &self.model.size).irregular(draw) / &self.model.size
    }

    /// Measures the direction that `seed` leads to, and notes what else that showed.
    fn measure(&mut self, it: &mut Exploration, seed: Array) -> Shape {
        let measurement = self.measure_curvature(seed, &it.subspace);
        it.findings = it.findings.and(measurement.findings);
        it.plateau_edge = it.plateau_edge.take().or(measurement.plateau_edge);
        measurement.shape
    }

    fn add(&self, subspace: &mut Subspace, shape: Shape) {
        match shape {
            Shape::Curved(probe) => subspace.push_curved(probe),
            Shape::Null { step, slope } => subspace.push_null(step, slope, &self.model.size),
        }
    }
}
