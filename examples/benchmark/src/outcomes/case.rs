//! A problem in one disguise: what the solver is given, and the truth that it is not.

use std::fmt;
use std::ops::Range;

use super::disguise::{Disguise, Offset, Origin, Padding, Storage};
use super::ellipsoid;
use super::number::{Number, rounded};
use super::problem::{FREE, Minimum, Problem};
use super::random::Random;

/// The solver sees `x = unit·(u − origin)`, where `u` is a variable in the problem's own terms.
pub struct Case {
    pub problem: &'static Problem,
    pub seed: u64,
    pub disguise: Disguise,
    pub(super) variables: Vec<Variable>,
    /// Where the problem's own variables lie among the padding.
    pub(super) core: Range<usize>,
    pub(super) constant: f64,
    /// A minimiser `u`, with the box and the penalty, if there is one.
    pub(super) minimiser: Option<Vec<f64>>,
}

/// A variable, in the problem's own terms.
pub(super) struct Variable {
    pub unit: f64,
    pub origin: f64,
    pub start: f64,
    pub bounds: [f64; 2],
    /// Padding adds `slope·(u − centre) + ½·curvature·(u − centre)²` to the cost.
    centre: f64,
    pub slope: f64,
    curvature: f64,
}

impl Variable {
    fn new(unit: f64, origin: f64, start: f64, bounds: [f64; 2]) -> Self {
        let (centre, slope, curvature) = (0.0, 0.0, 0.0);
        Self {
            unit,
            origin,
            start,
            bounds,
            centre,
            slope,
            curvature,
        }
    }

    /// A variable of the padding, and its minimiser under the L1 weight.
    fn padding(kind: Padding, unit: f64, weight: f64, random: &mut Random) -> (Self, f64) {
        let mut variable = Self::new(unit, 0.0, random.between(-2.0, 2.0), FREE);
        let minimiser = match kind {
            Padding::Unused => 0.0,
            Padding::Held => {
                variable.centre = random.pick(&[0.0, 1.0]);
                variable.bounds[0] = variable.centre;
                variable.start = variable.centre + random.pick(&[0.0, 0.5]);
                variable.slope = random.between(0.5, 2.0);
                variable.centre
            }
            Padding::Easy => {
                variable.centre = random.sign() * random.between(0.5, 2.0);
                variable.curvature = random.between(1.0, 4.0);
                variable.centre - variable.centre.signum() * weight / variable.curvature
            }
        };
        (variable, minimiser)
    }

    /// Adds bounds, with some room around the start and `target`.
    fn enclose(&mut self, target: f64, random: &mut Random) {
        let mut room = || random.power_of_ten(-1.5, 2.0);
        let lower = self.bounds[0].max(self.start.min(target) - room());
        let upper = self.bounds[1].min(self.start.max(target) + room());
        self.bounds = [lower, upper];
    }
}

impl Case {
    pub fn new(problem: &'static Problem, seed: u64) -> Self {
        let random = &mut Random::new(problem.name, seed);
        let disguise = Disguise::draw(problem, random);
        let mut minimiser = match problem.minimum {
            Minimum::At(minimiser) => Some(minimiser.to_vec()),
            Minimum::Unique => Some(ellipsoid::minimise(
                problem,
                &problem.all_bounds(),
                0.0,
                problem.start,
            )),
            Minimum::LevelsOff | Minimum::Falls => None,
        };
        let constant = match (disguise.offset, &minimiser) {
            (Offset::Constant(constant), _) => constant,
            (Offset::LessMinimum, Some(minimiser)) => -problem.evaluate(minimiser, false).value,
            _ => 0.0,
        };
        let target = minimiser.as_deref().unwrap_or(problem.start);
        let variables = own_variables(problem, &disguise, target, random);
        if disguise.weight > 0.0 || (disguise.has_box && minimiser.is_none()) {
            let (bounds, kinks): (Vec<_>, Vec<_>) =
                variables.iter().map(|v| (v.bounds, v.origin)).unzip();
            minimiser = Some(ellipsoid::minimise(
                problem,
                &bounds,
                disguise.weight,
                &kinks,
            ));
        }
        let core = 0..variables.len();
        let mut case = Self {
            problem,
            seed,
            disguise,
            variables,
            core,
            constant,
            minimiser,
        };
        if let Some((kind, count)) = disguise.padding {
            case.pad(kind, count, random);
        }
        case
    }

    /// The padding shares one unit, or it would no longer be easy.
    fn pad(&mut self, kind: Padding, count: usize, random: &mut Random) {
        let Disguise {
            unit_decades,
            weight,
            has_box,
            ..
        } = self.disguise;
        let unit = random.power_of_ten(-unit_decades, unit_decades);
        for _ in 0..count {
            let (mut variable, optimum) = Variable::padding(kind, unit, weight, random);
            if self.disguise.starts_at_minimiser && kind != Padding::Unused {
                variable.start = optimum;
            }
            if has_box {
                variable.enclose(optimum, random);
            }
            self.variables.push(variable);
            self.minimiser.iter_mut().for_each(|u| u.push(optimum));
        }
        let before = random.below(count + 1);
        self.variables.rotate_right(before);
        self.minimiser
            .iter_mut()
            .for_each(|u| u.rotate_right(before));
        self.core = before..before + self.core.len();
    }

    pub fn start(&self) -> Vec<f64> {
        self.disguised(|variable| variable.start)
    }

    /// The lower and the upper bounds, unless there are none.
    pub fn bounds(&self) -> Option<[Vec<f64>; 2]> {
        let is_bounded = self.variables.iter().any(|v| v.bounds != FREE);
        is_bounded.then(|| [0, 1].map(|side| self.disguised(|v| v.bounds[side])))
    }

    /// The L1 weights, which may all be zero.
    pub fn weights(&self) -> Vec<f64> {
        let weight = self.disguise.factor * self.disguise.weight;
        self.variables.iter().map(|v| weight / v.unit).collect()
    }

    pub fn cost(&self, x: &[f64]) -> f64 {
        let cost = self.smooth_cost(&self.undisguised(x), self.is_single());
        self.disguise.factor * rounded(cost + self.constant, self.is_single())
    }

    pub fn gradient(&self, x: &[f64]) -> Vec<f64> {
        let u = self.undisguised(x);
        let slope = |(v, u): (&Variable, &f64)| v.slope + v.curvature * (u - v.centre);
        let mut gradient: Vec<f64> = self.variables.iter().zip(&u).map(slope).collect();
        let slopes = self.own_cost(&u, self.is_single()).slopes;
        gradient[self.core.clone()].copy_from_slice(&slopes[..self.core.len()]);
        for (slope, variable) in gradient.iter_mut().zip(&self.variables) {
            *slope *= self.disguise.factor / variable.unit;
        }
        gradient
    }

    /// The point in the problem's own terms.
    pub fn undisguised(&self, x: &[f64]) -> Vec<f64> {
        let own = |(v, x): (&Variable, &f64)| x / v.unit + v.origin;
        self.variables.iter().zip(x).map(own).collect()
    }

    /// The cost with its penalty, in `f64` and in the problem's own terms.
    pub(super) fn true_cost(&self, u: &[f64]) -> f64 {
        let distances = self
            .variables
            .iter()
            .zip(u)
            .map(|(v, u)| (u - v.origin).abs());
        self.smooth_cost(u, false) + self.disguise.weight * distances.sum::<f64>()
    }

    pub(super) fn is_single(&self) -> bool {
        self.disguise.storage == Storage::Single
    }

    fn disguised(&self, value: impl Fn(&Variable) -> f64) -> Vec<f64> {
        let disguised = |v: &Variable| v.unit * (value(v) - v.origin);
        self.variables.iter().map(disguised).collect()
    }

    fn own_cost(&self, u: &[f64], is_single: bool) -> Number {
        self.problem.evaluate(&u[self.core.clone()], is_single)
    }

    fn smooth_cost(&self, u: &[f64], is_single: bool) -> f64 {
        let term = |(v, u): (&Variable, &f64)| {
            let offset = u - v.centre;
            offset * (v.slope + 0.5 * v.curvature * offset)
        };
        self.own_cost(u, is_single).value + self.variables.iter().zip(u).map(term).sum::<f64>()
    }
}

/// The problem's own variables. `target` is the minimiser, or the start if there is none.
fn own_variables(
    problem: &Problem,
    disguise: &Disguise,
    target: &[f64],
    random: &mut Random,
) -> Vec<Variable> {
    // One factor for the whole start keeps its zeros and its symmetry.
    let stretch = random.between(0.9, 1.1);
    let variable = |(i, bounds): (usize, [f64; 2])| {
        let start = match disguise.starts_at_minimiser {
            true => target[i],
            false => stretch * problem.start[i],
        };
        let origin = match disguise.origin {
            Origin::Own => 0.0,
            Origin::Minimiser => target[i],
            Origin::Start => start,
            Origin::Far(distance) => random.sign() * random.between(0.5, 1.0) * distance,
        };
        let unit = random.power_of_ten(-disguise.unit_decades, disguise.unit_decades);
        let mut variable = Variable::new(unit, origin, start, bounds);
        if disguise.has_box {
            variable.enclose(target[i], random);
        }
        variable
    };
    problem
        .all_bounds()
        .into_iter()
        .enumerate()
        .map(variable)
        .collect()
}

/// The problem, the seed and the disguise, in one line.
impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {}: {}", self.problem.name, self.seed, self.disguise)
    }
}
