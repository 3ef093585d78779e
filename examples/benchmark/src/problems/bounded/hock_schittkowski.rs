//! Small problems from Hock and Schittkowski's collection, and McCormick's chain of one of them.

use std::array;

use super::{FREE, NON_NEGATIVE, Range, at_least, cutest};
use crate::kernels::add_scaled;
use crate::problems::cutest::windows::sliding_sum;
use crate::problems::cutest::{fixed, sized};
use crate::problems::{Formula, Instance, Problem};

pub(super) const PROBLEMS: &[Problem] = &[
    cutest("HS1", || rosenbrock_above(-1.5)),
    cutest("HS2", || rosenbrock_above(1.5)),
    cutest("HS3", || trough(1e-5)),
    cutest("HS3MOD", || trough(1.0)),
    cutest("HS4", || {
        small([1.125, 0.125], [at_least(1.0), NON_NEGATIVE], |[a, b]| {
            ((a + 1.0).powi(3) / 3.0 + b, [(a + 1.0).powi(2), 1.0])
        })
    }),
    cutest("HS5", || {
        small([0.0; 2], [(-1.5, 4.0), (-3.0, 3.0)], mccormick)
    }),
    cutest("HS38", || sized("WOODS", 1).within(|_| (-10.0, 10.0))),
    cutest("HS45", product),
    cutest("MCCORMCK", || {
        Instance::new(McCormickChain, vec![0.0; 1000]).within(|_| (-1.5, 3.0))
    }),
];

/// A function that returns its value and its gradient.
struct Small<const N: usize, F>(F);

impl<const N: usize, F> Formula for Small<N, F>
where
    F: Fn([f64; N]) -> (f64, [f64; N]) + Send + Sync + 'static,
{
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let (cost, partials) = self.0(array::from_fn(|i| x[i]));
        if GRADIENT {
            add_scaled(g, 1.0, &partials);
        }
        cost
    }
}

fn small<const N: usize>(
    start: [f64; N],
    ranges: [Range; N],
    function: impl Fn([f64; N]) -> (f64, [f64; N]) + Send + Sync + 'static,
) -> Instance {
    Instance::new(Small(function), start.to_vec()).within(|i| ranges[i])
}

fn rosenbrock_above(floor: f64) -> Instance {
    let mut instance = fixed("ROSENBR");
    instance.start = vec![-2.0, 1.0];
    instance.within(|i| [FREE, at_least(floor)][i])
}

/// `b + steepness·(b − a)²`.
fn trough(steepness: f64) -> Instance {
    small([10.0, 1.0], [FREE, NON_NEGATIVE], move |[a, b]| {
        let pull = steepness * (b - a);
        (b + pull * (b - a), [-2.0 * pull, 1.0 + 2.0 * pull])
    })
}

/// `2 − Π xᵢ/120`, with `0 ≤ xᵢ ≤ i`.
fn product() -> Instance {
    let ranges = array::from_fn(|i| (0.0, (i + 1) as f64));
    small([2.0; 5], ranges, |x| {
        let others = |i| (0..5).filter(|&j| j != i).map(|j| x[j]).product::<f64>();
        let partials = array::from_fn(|i| -others(i) / 120.0);
        (2.0 + x[0] * partials[0], partials)
    })
}

/// `sin(a + b) + (a − b)² − 1.5·a + 2.5·b + 1` and its partial derivatives.
#[inline]
fn mccormick([a, b]: [f64; 2]) -> (f64, [f64; 2]) {
    let (sin, cos, gap) = ((a + b).sin(), (a + b).cos(), a - b);
    let cost = sin + gap * gap - 1.5 * a + 2.5 * b + 1.0;
    (cost, [cos + 2.0 * gap - 1.5, cos - 2.0 * gap + 2.5])
}

/// [`mccormick`], summed over neighbours.
struct McCormickChain;

impl Formula for McCormickChain {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        sliding_sum::<2, GRADIENT>(x, g, |_, pair| mccormick(pair))
    }
}
