//! The directions along which `H` is known.
//!
//! The curved directions `dᵢ` are conjugate and normalised: `dᵢᵀH·dⱼ = 0`, and `dᵢᵀH·dᵢ = ±1`. A new
//! step joins them by Gram and Schmidt's process under `H`:
//!
//! ```text
//! s ← s − Σ ±(dᵢᵀH·s)·dᵢ
//! ```
//!
//! Nothing is conjugate to a null direction, where `H·d ≈ 0`. Later steps are orthogonal to it instead,
//! in the variables' sizes.

use super::{Chord, LocalModel, Probe, mean};
use crate::vector::array::Array;

/// A null direction of which this many times less is new has been found twice, and the rest is error.
const FOUND_TWICE: f64 = 30.0;

pub(crate) struct CurvedDirection {
    pub step: Array,
    /// `±H·step`, so that its product with `step` is 1.
    pub(super) hessian_product: Array,
    /// The sign of the curvature.
    pub sign: f64,
    /// `gᵀstep`.
    pub slope: f64,
    /// The probe that measured it was this many steps long.
    pub length: f64,
    /// The changes of cost over that probe, ahead and behind.
    rises: [f64; 2],
}

impl CurvedDirection {
    /// The direction of a `step` that has this `slope` and these one-sided curvatures.
    pub fn new(step: Array, slope: f64, [ahead, behind]: [f64; 2]) -> Self {
        let curvature = mean([ahead, behind]);
        let length = curvature.abs().sqrt();
        Self {
            step: step / length,
            hessian_product: Array::Uniform(0.0),
            sign: curvature.signum(),
            slope: slope / length,
            length,
            rises: [0.5 * ahead + slope, 0.5 * behind - slope],
        }
    }

    /// The probe that measured it.
    pub(super) fn chord(&self) -> Chord<'_> {
        Chord {
            direction: &self.step,
            length: self.length,
            rises: self.rises,
        }
    }
}

pub(crate) struct NullDirection {
    /// The last probe along it, which points downhill.
    pub step: Array,
    /// Stands in for the Hessian product.
    normal: Array,
    pub slope: f64,
}

#[derive(Default)]
pub(crate) struct Subspace {
    pub curved: Vec<CurvedDirection>,
    pub null: Vec<NullDirection>,
}

impl Subspace {
    pub fn dimension(&self) -> usize {
        self.curved.len() + self.null.len()
    }

    /// The slopes along the curved directions.
    pub fn slopes(&self) -> Vec<f64> {
        self.curved.iter().map(|it| it.slope).collect()
    }

    /// Makes `step` conjugate to the curved directions, given its `couplings` `dᵢᵀH·step`.
    pub fn conjugate(&self, step: Array, couplings: impl Iterator<Item = f64>) -> Array {
        let parts = self.curved.iter().zip(couplings);
        parts.fold(step, |step, (it, coupling)| {
            step.plus(-coupling * it.sign, &it.step)
        })
    }

    /// What Newton's step in the subspace would leave of `gradient`.
    pub fn residual(&self, gradient: Array) -> Array {
        (self.pairs()).fold(gradient, |v, (step, product)| v.without(step, product))
    }

    /// What is new in `seed` by the known products, one size long.
    pub fn new_part(&self, seed: Array, model: &LocalModel) -> Option<Array> {
        let before = seed.length_in(&model.size);
        // Twice, because the first pass can cancel nearly all of it.
        let pairs = self.pairs().chain(self.pairs());
        let seed = pairs.fold(seed, |v, (step, product)| v.without(product, step));
        let length = seed.length_in(&model.size);
        (length > model.epsilon() * before && length.is_normal()).then(|| seed / length)
    }

    /// The part of `way` that lies in the null directions, by least squares in the given `units`.
    pub fn null_part(&self, way: Array, units: &Array) -> Array {
        let (way, mut part, mut axes) = (way / units, Array::Uniform(0.0), Vec::new());
        for null in &self.null {
            let axis = &null.step / units / null.step.length_in(units);
            let axis = axes.iter().fold(axis, |v, old| v.without(old, old));
            if FOUND_TWICE * axis.norm() > 1.0 {
                let axis = &axis / axis.norm();
                part = part.plus(axis.dot(&way), &axis);
                axes.push(axis);
            }
        }
        part * units
    }

    /// Gives a `probe` the Hessian product that [`residual`](Self::residual) needs. If its sampler
    /// had none, that takes a gradient by differences.
    pub fn complete(&self, probe: &mut Probe, model: &mut LocalModel) {
        if probe.hessian_product.is_none()
            && let Some(product) = model.hessian_product(&probe.step, 1.0, true)
        {
            let product = (self.curved.iter())
                .fold(product, |v, it| v.without(&it.step, &it.hessian_product));
            probe.hessian_product = Some(&product * (probe.curvature() / product.dot(&probe.step)));
        }
    }

    pub fn push_curved(&mut self, probe: Probe) {
        let mut new = CurvedDirection::new(probe.step, probe.slope, probe.one_sided);
        if let Some(product) = probe.hessian_product {
            new.hessian_product = product * (new.sign / new.length);
        }
        self.curved.push(new);
    }

    pub fn push_null(&mut self, step: Array, slope: f64, size: &Array) {
        let normal = self.residual(&step / size / step.length_in(size) / size);
        // Only rounding makes that product negative, and the direction then bars nothing.
        let normal = &normal / normal.dot(&step).max(0.0);
        self.null.push(NullDirection {
            step,
            normal,
            slope,
        });
    }

    /// Makes room: the two oldest curved directions give way to Newton's step in their plane.
    pub fn merge_oldest(&mut self) {
        let (second, first) = (self.curved.remove(1), self.curved.remove(0));
        let slope = first.slope.hypot(second.slope);
        let [a, b] = match slope > 0.0 {
            true => [first.slope / slope, second.slope / slope],
            false => [0.0, 1.0],
        };
        let merged = CurvedDirection {
            step: (first.step * a).plus(b, &second.step),
            hessian_product: (first.hessian_product * a).plus(b, &second.hessian_product),
            slope,
            rises: [1.0, -1.0].map(|by| (by * slope + 0.5 * first.length) * first.length),
            ..first
        };
        self.curved.insert(0, merged);
    }

    /// Each direction's step, with its product.
    fn pairs(&self) -> impl Iterator<Item = (&Array, &Array)> {
        let curved = self.curved.iter().map(|it| (&it.step, &it.hessian_product));
        curved.chain(self.null.iter().map(|it| (&it.step, &it.normal)))
    }
}
