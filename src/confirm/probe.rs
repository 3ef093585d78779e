//! Measures products with the Hessian, by differences of gradients.
//!
//! Everything here is in scaled variables `zᵢ = xᵢ/wᵢ`, where `wᵢ` is the size of variable `i`. A
//! step of length 1 is then as long as the variables are large, and slopes and curvatures are in
//! the units of the cost.

use std::borrow::Cow;

use argmin::core::{ArgminFloat, CostFunction, Error};

use crate::objective::Objective;
use crate::vector::{self, Vector, elementwise, epsilon, multiply, norm};

/// The lengths of the probes, as powers of ε. The first balances the truncation error of a forward
/// difference against rounding. The others are for a gradient with more noise than that.
pub(super) const LENGTH_EXPONENTS: [f64; 4] = [0.5, 0.375, 0.25, 0.125];

/// The floor under the sizes may make the problem `ε^−0.2` times stiffer (1,400 in `f64`),
const STIFFENING_EXPONENT: f64 = -0.2;
/// and is lowered up to this many times to that end.
const MAX_FLOOR_ROUNDS: usize = 4;

/// Takes gradients near a point.
pub(super) struct Probe<'a, 'o, O, P: Clone> {
    pub objective: &'a mut Objective<'o, O, P>,
    pub x: &'a P,
    /// The user's own gradient at `x`.
    gradient: Cow<'a, P>,
    /// `w`. It is zero for a variable that is held.
    pub sizes: P,
    /// The least size, but for the width of a variable's bounds.
    pub floor: f64,
    /// The curvature along the variables as large as they are, without that floor.
    pub own_stiffness: f64,
}

impl<'a, 'o, O, P, F> Probe<'a, 'o, O, P>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    /// Gives each variable its size, at `x` with the reduced gradient `g`, in a run whose points
    /// have been as large as `extent`.
    pub fn new(
        objective: &'a mut Objective<'o, O, P>,
        (x, g): (&'a P, &'a P),
        extent: f64,
        is_gradient_small: bool,
    ) -> Result<Self, Error> {
        let mut gradient = objective.smooth_gradient_at((x, g))?;
        let free = (objective.domain).map(|domain| domain.unpressed((x, g), &gradient));
        if free.is_some() {
            // A slope that holds a variable on its bound may be infinite.
            gradient = Cow::Owned(finite(gradient.as_ref()));
        }
        let sizes = x.zero_like();
        let mut probe = Self {
            objective,
            x,
            gradient,
            sizes,
            floor: 0.0,
            own_stiffness: 0.0,
        };
        probe.set_floor(0.0, free.as_ref());
        let overall = norm(&probe.sizes);
        let least = epsilon::<F>().sqrt() * extent;
        let floor = match overall {
            0.0 if extent == 0.0 => 1.0,
            0.0 => least,
            // A point that has shrunk to nothing keeps a trace of the size that it had, unless its
            // gradient shows that the start was only very far away.
            _ if is_gradient_small => probe.find_floor(free.as_ref())? * (least / norm(x)).max(1.0),
            _ => probe.find_floor(free.as_ref())?,
        };
        probe.set_floor(floor.max(vector::smallest::<F>()), free.as_ref());
        Ok(probe)
    }

    fn set_floor(&mut self, floor: f64, free: Option<&P>) {
        (self.floor, self.sizes) = (floor, vector::at_least(&vector::magnitudes(self.x), floor));
        if let (Some(domain), Some(free)) = (self.objective.domain, free) {
            self.sizes = domain.narrow_to_widths(self.sizes.mul(free));
        }
    }

    /// A variable near zero has no size of its own. It gets the largest that makes no variable much
    /// stiffer than they are in their own sizes, which the probe must have now.
    fn find_floor(&mut self, free: Option<&P>) -> Result<f64, Error> {
        let mut floor = norm(&self.sizes) / (self.objective.dimension as f64).sqrt();
        let response = if self.objective.dimension > 1 {
            self.respond(free)?
        } else {
            None
        };
        let Some([plain, scaled]) = response.filter(|[_, scaled]| *scaled > 0.0) else {
            return Ok(floor);
        };
        // The response is largest in the variables of the smallest units, so the mean of |xᵢ|
        // weighted by it is a first guess.
        (floor, self.own_stiffness) = (scaled / plain, scaled);
        let max_stiffening = epsilon::<F>().powf(STIFFENING_EXPONENT);
        let mut tiny = vector::filled(self.x, floor / max_stiffening.sqrt()).sub(&self.sizes);
        free.inspect(|free| multiply(&mut tiny, free));
        let rounds = if vector::count_positive(&tiny) > 0.0 {
            MAX_FLOOR_ROUNDS
        } else {
            0
        };
        drop(tiny);
        for _ in 0..rounds {
            self.set_floor(floor, free);
            let stiffening = self
                .respond(free)?
                .map_or(f64::INFINITY, |[_, raised]| raised / scaled);
            if stiffening <= max_stiffening {
                break;
            }
            floor *= stiffening.sqrt().recip().max(epsilon::<F>().powf(0.25));
        }
        Ok(floor)
    }

    /// The norms of the plain and the scaled gradient's change, per unit of an irregular step.
    fn respond(&mut self, free: Option<&P>) -> Result<Option<[f64; 2]>, Error> {
        let length = epsilon::<F>().sqrt();
        Ok(self
            .change(&vector::irregular(self.x, 0), length)?
            .map(|mut response| {
                free.inspect(|free| multiply(&mut response, free));
                let plain = norm(&response);
                multiply(&mut response, &self.sizes);
                [plain / length, norm(&response) / length]
            }))
    }

    /// `H·u` by a difference over `length`, forward or else backward. It is `None` where the
    /// gradient is finite on neither side, or the budget is spent.
    pub fn product(&mut self, u: &P, length: f64) -> Result<Option<P>, Error> {
        for length in [length, -length] {
            if let Some(mut product) = self.change(u, length)? {
                multiply(&mut product, &self.sizes);
                vector::scale(length.recip(), &mut product);
                return Ok(Some(product));
            }
        }
        Ok(None)
    }

    /// The point in scaled variables: ±1, but nearer 0 for a variable under the floor.
    pub fn position(&self) -> P {
        elementwise::limited(&vector::scaled(self.floor.recip(), self.x), 1.0)
    }

    /// The change of the unscaled gradient over the scaled step `length·u`, if it is finite.
    fn change(&mut self, u: &P, length: f64) -> Result<Option<P>, Error> {
        if self.objective.allowance() < self.objective.calls_per_change() {
            return Ok(None);
        }
        let mut step = vector::scaled(length, u);
        multiply(&mut step, &self.sizes);
        let mut change = (self.objective).gradient_change((self.x, &self.gradient), step)?;
        if self.objective.domain.is_some() && norm(&change).is_infinite() {
            change = finite(&change).mul(&elementwise::one_if_positive(&self.sizes));
        }
        Ok(norm(&change).is_finite().then_some(change))
    }
}

/// `v` with its infinite elements cut to the largest float.
fn finite<P: Vector<F>, F: ArgminFloat>(v: &P) -> P {
    elementwise::limited(v, vector::wide(F::max_value()))
}
