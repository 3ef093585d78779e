//! Membranes on the unit square, held at its edge: over obstacles, and as a twisted bar's stress.

use super::{Range, cutest};
use crate::kernels::{add_scaled, dot, sum};
use crate::problems::{Formula, Instance, Problem};

pub(super) const PROBLEMS: &[Problem] = &[
    cutest("OBSTCLAE", || membrane(1.0, one_obstacle, |_| 1.0)),
    cutest("OBSTCLAL", || membrane(1.0, one_obstacle, |range| range.0)),
    cutest("OBSTCLBL", || membrane(1.0, two_obstacles, |range| range.0)),
    cutest("OBSTCLBM", || membrane(1.0, two_obstacles, middle)),
    cutest("OBSTCLBU", || membrane(1.0, two_obstacles, |range| range.1)),
    cutest("TORSION1", || membrane(5.0, yield_limit, |range| range.1)),
    cutest("TORSION2", || membrane(5.0, yield_limit, middle)),
    cutest("TORSION3", || membrane(10.0, yield_limit, |range| range.1)),
    cutest("TORSION4", || membrane(10.0, yield_limit, middle)),
    cutest("TORSION5", || membrane(20.0, yield_limit, |range| range.1)),
    cutest("TORSION6", || membrane(20.0, yield_limit, middle)),
];

/// Inner points along each side.
const SIDE: usize = 48;
const SPACING: f64 = 1.0 / (SIDE + 1) as f64;

fn one_obstacle(u: f64, v: f64) -> Range {
    ((3.2 * u).sin() * (3.3 * v).sin(), 2000.0)
}

fn two_obstacles(u: f64, v: f64) -> Range {
    let wave = (9.2 * u).sin() * (9.3 * v).sin();
    (wave.powi(3), wave.powi(2) + 0.02)
}

/// The distance to the edge, either way.
fn yield_limit(u: f64, v: f64) -> Range {
    let distance = u.min(1.0 - u).min(v).min(1.0 - v);
    (-distance, distance)
}

fn middle((lower, upper): Range) -> f64 {
    0.5 * (lower + upper)
}

fn membrane(force: f64, range_at: fn(f64, f64) -> Range, start: fn(Range) -> f64) -> Instance {
    let place = |index: usize| (index + 1) as f64 * SPACING;
    let range = |k: usize| range_at(place(k % SIDE), place(k / SIDE));
    let load = force * SPACING * SPACING;
    let start = (0..SIDE * SIDE).map(range).map(start).collect();
    Instance::new(Membrane { load }, start).within(range)
}

/// `Σ (¼·Σ (neighbour − x)² − load·x)` over the inner points. So a link between two of them counts
/// twice, and a link to the edge once.
struct Membrane {
    load: f64,
}

impl Formula for Membrane {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let mut cost = -self.load * sum(x);
        for stride in [1, SIDE] {
            let mut stretches = x[stride..].to_vec();
            add_scaled(&mut stretches, -1.0, x);
            if stride == 1 {
                // No link joins the end of one line to the start of the next.
                let ends = stretches.iter_mut().skip(SIDE - 1).step_by(SIDE);
                ends.for_each(|stretch| *stretch = 0.0);
            }
            cost += 0.5 * dot(&stretches, &stretches);
            if GRADIENT {
                add_scaled(g, -1.0, &stretches);
                add_scaled(&mut g[stride..], 1.0, &stretches);
            }
        }
        for i in 0..SIDE {
            for k in [i, x.len() - 1 - i, i * SIDE, i * SIDE + SIDE - 1] {
                cost += 0.25 * x[k] * x[k];
                if GRADIENT {
                    g[k] += 0.5 * x[k];
                }
            }
        }
        g.iter_mut().for_each(|g| *g -= self.load);
        cost
    }
}
