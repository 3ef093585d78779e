//! Looks for a direction of recession: a ray `v` that meets no bound, and along which `f(x + t·v)`
//! never rises (Rockafellar, 1970).
//!
//! A level floor has such rays too. It differs in what lies behind the point: a floor was reached at
//! some place, while a tail like `e⁻ᵗ` has only been neared. `tail.rs` tells them apart. The rays to try
//! are the parts of the run's own way that have no curvature, and those that come from the edge of a
//! plateau.

use super::Refiner;
use super::evidence::{Anomaly, Findings, Recession};
use super::exploration::Exploration;
use super::tail::Approach;
use crate::model::Subspace;
use crate::vector::array::Array;

/// The cost is taken this many rays ahead of the point.
const LOOKS_AHEAD: [f64; 2] = [1.0, 5.0];
/// A variable within this many sizes of zero cannot be told from it.
const SIZES_FROM_ZERO: f64 = 30.0;
/// An insensitive variable may be felt once it is larger by this many times itself.
const FAR_LARGER: f64 = 900.0;
/// So many of those are tried one by one,
const MAX_LONE_VARIABLES: usize = 12;
/// among at most so many variables, for each ray takes the memory of a point.
const MAX_DIMENSION_FOR_LONE: usize = 144;

#[derive(Default)]
pub(super) struct RecessionSearch {
    pub recession: Option<Recession>,
    pub findings: Findings,
}

/// Where a ray that ends in the point has come from.
#[derive(Clone, Copy, PartialEq)]
enum Provenance {
    /// The run has come that way, so only the view ahead tells whether it is worth a look behind.
    Travelled,
    /// From where a plateau may end. A tail there is an anomaly, whatever lies ahead.
    Edge,
}

impl Refiner<'_, '_> {
    pub(super) fn find_recession(
        &mut self,
        exploration: &Exploration,
        plateau_edge: Option<Array>,
    ) -> RecessionSearch {
        let mut findings = Findings::default();
        let ray = (self.try_travelled_rays(exploration, &mut findings))
            .or_else(|| self.try_edges(exploration, plateau_edge, &mut findings));
        // A lower point on the way overrules the ray.
        let ray = ray.filter(|_| self.model.actual_reduction() <= self.significant());
        let recession = ray.map(|ray| self.recession_along(ray));
        RecessionSearch {
            recession,
            findings,
        }
    }

    pub(super) fn recession_along(&self, ray: Array) -> Recession {
        let variable = (ray / self.model.trust_radius()).argmax();
        Recession { variable }
    }

    fn try_travelled_rays(
        &mut self,
        exploration: &Exploration,
        findings: &mut Findings,
    ) -> Option<Array> {
        // Each is made only when its turn comes, to save memory.
        let rays: [fn(&Self, &Exploration, Array) -> Array; 4] = [
            |this, it, way| this.null_variables(&it.subspace, way),
            |this, it, way| this.null_directions(&it.subspace, way),
            |this, _, way| way * &this.model.insensitive,
            |this, it, way| way * this.model.free() * f64::from(!it.is_regular()),
        ];
        let mut last = Array::Uniform(0.0);
        for ray in rays {
            let ray = ray(self, exploration, self.model.displacement());
            // A variable that heads for a bound stops there, and the others go on without it.
            let ray = self.model.unbounded_variables(&ray) * ray;
            if ray.max_norm() > 0.0 && (&ray - &last).max_norm() > 0.0 {
                if self.try_ray(&ray, Provenance::Travelled, exploration, findings) {
                    return Some(ray);
                }
                last = ray;
            }
        }
        None
    }

    /// Tries rays that the run has not come along: from the origin, from a wall that a probe met, and
    /// from where one insensitive variable is zero or much larger.
    fn try_edges(
        &mut self,
        exploration: &Exploration,
        plateau_edge: Option<Array>,
        findings: &mut Findings,
    ) -> Option<Array> {
        let model = &self.model;
        // A cost that has vanished lies on no plateau.
        if model.cost.abs() < self.cost_tolerance && self.request.gap.is_none() {
            return None;
        }
        let from_origin = self.null_variables(&exploration.subspace, model.x.clone());
        let walls = plateau_edge.into_iter().flat_map(|it| [&it * -1.0, it]);
        let edges = walls.chain(lone_rays(&(&from_origin * &model.insensitive)));
        let mut rays: Vec<_> = edges.map(|ray| (ray, Provenance::Edge)).collect();
        // Without a known start, that one was among the travelled rays.
        if from_origin.max_norm() > 0.0 && model.variables.start.is_some() {
            rays.insert(0, (from_origin, Provenance::Travelled));
        } else {
            drop(from_origin);
        }
        rays.into_iter().find_map(|(ray, provenance)| {
            self.try_ray(&ray, provenance, exploration, findings)
                .then_some(ray)
        })
    }

    /// Tests whether `ray` recedes: it meets no bound, the cost never rises ahead, and has a tail behind.
    fn try_ray(
        &mut self,
        ray: &Array,
        provenance: Provenance,
        exploration: &Exploration,
        findings: &mut Findings,
    ) -> bool {
        let mut look_behind = |this: &mut Self, level| {
            let approach = this.classify_approach(ray, level, exploration);
            findings.has_risen |= approach != Approach::Level;
            findings.anomaly = findings
                .anomaly
                .or((approach == Approach::Tail).then_some(Anomaly::Tail));
            approach == Approach::Tail
        };
        if !self.model.is_open(ray)
            || (provenance == Provenance::Edge && !look_behind(self, self.model.cost))
        {
            return false;
        }
        match self.look_ahead(ray) {
            Some((level, is_level)) => look_behind(self, level) && is_level,
            None => false,
        }
    }

    /// The lowest cost ahead, and whether no rise shows there at all. It is `None` if the cost rises by
    /// more than the ray's own error explains, which goes as the square of the way.
    fn look_ahead(&mut self, ray: &Array) -> Option<(f64, bool)> {
        let (mut level, mut is_level) = (self.model.cost, true);
        let slight = self.fall().max(0.0) * self.model.epsilon().sqrt();
        for ahead in LOOKS_AHEAD {
            let rise = self.cost_on(ray, 1.0 + ahead) - level;
            // A cost that overflows ahead has not been seen to rise.
            if rise.is_nan() {
                return Some((level, false));
            }
            is_level &= rise <= self.model.least_signal();
            if !(is_level || rise <= slight * (ahead * ahead)) {
                return None;
            }
            level += rise.min(0.0);
        }
        Some((level, is_level))
    }

    /// The variables of `way` that lie mostly in the null directions. Unlike those, it is exact.
    fn null_variables(&self, subspace: &Subspace, way: Array) -> Array {
        let rest = subspace.null_part(way.clone(), &self.model.trust_radius()) - &way;
        let is_null = (way.abs() * 0.5).exceeds(rest.abs());
        // A variable that cannot be told from zero goes along. If it stayed behind while the others
        // shrink, a cost that depends only on their ratios would seem to have a tail.
        let is_zero = (&self.model.size * SIZES_FROM_ZERO).exceeds(way.abs()) * is_null.max_norm();
        is_null.max(is_zero) * way
    }

    /// The null part of `way`, short of its very end, where only its error would be left.
    fn null_directions(&self, subspace: &Subspace, way: Array) -> Array {
        let share = 1.0 - self.model.precision().quarter_digits().recip();
        subspace.null_part(way, &self.model.trust_radius()) * share
    }
}

/// For each nonzero variable of `x`, the rays to it from zero and from far beyond it.
fn lone_rays(x: &Array) -> Vec<Array> {
    let Some(x) = x.elements().filter(|x| x.len() <= MAX_DIMENSION_FOR_LONE) else {
        return Vec::new();
    };
    let lone = (0..x.len())
        .filter(|&i| x[i] != 0.0)
        .take(MAX_LONE_VARIABLES);
    let rays = |i: usize| [x[i], -FAR_LARGER * x[i]].map(|length| Array::axis(i, length, x.len()));
    lone.flat_map(rays).collect()
}
