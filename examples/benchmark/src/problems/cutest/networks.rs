//! Toint's costs of a flow in one network of 50 arcs and 33 nodes.

use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    Problem {
        name: "TOINTGOR",
        set: Set::Paper,
        build: Build::Fixed(|| Flow::instance(gor_arc, gor_node)),
    },
    Problem {
        name: "TOINTPSP",
        set: Set::Paper,
        build: Build::Fixed(|| Flow::instance(psp_arc, psp_node)),
    },
];

const ARCS: usize = 50;
const NODES: usize = 33;
/// The node that each arc leaves.
const TAILS: [usize; ARCS] = [
    1, 2, 18, 3, 11, 4, 14, 5, 10, 6, 8, 7, 8, 8, 29, 9, 29, 10, 12, 11, 11, 31, 13, 29, 14, 28,
    32, 15, 16, 21, 0, 17, 18, 28, 19, 20, 21, 22, 22, 23, 24, 27, 28, 25, 27, 26, 29, 27, 30, 27,
];
/// The node that each arc enters.
const HEADS: [usize; ARCS] = [
    0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 8, 9, 9, 10, 19, 12, 12, 12, 13, 13, 14, 14,
    15, 15, 16, 16, 17, 17, 18, 19, 20, 20, 21, 22, 23, 23, 24, 24, 25, 25, 25, 26, 27, 24,
];
const ARC_WEIGHTS: [f64; ARCS] = [
    1.25, 1.4, 2.4, 1.4, 1.75, 1.2, 2.25, 1.2, 1.0, 1.1, 1.5, 1.6, 1.25, 1.25, 1.2, 1.2, 1.4, 0.5,
    0.5, 1.25, 1.8, 0.75, 1.25, 1.4, 1.6, 2.0, 1.0, 1.6, 1.25, 2.75, 1.25, 1.25, 1.25, 3.0, 1.5,
    2.0, 1.25, 1.4, 1.8, 1.5, 2.2, 1.4, 1.5, 1.25, 2.0, 1.5, 1.25, 1.4, 0.6, 1.5,
];
const NODE_WEIGHTS: [f64; NODES] = [
    1.0, 1.5, 1.0, 0.1, 1.5, 2.0, 1.0, 1.5, 3.0, 2.0, 1.0, 3.0, 0.1, 1.5, 0.15, 2.0, 1.0, 0.1, 3.0,
    0.1, 1.2, 1.0, 0.1, 2.0, 1.2, 3.0, 1.5, 3.0, 2.0, 1.0, 1.2, 2.0, 1.0,
];
const SUPPLIES: [f64; NODES] = [
    5.0, 5.0, 5.0, 2.5, 6.0, 6.0, 5.0, 6.0, 10.0, 6.0, 5.0, 9.0, 2.0, 7.0, 2.5, 6.0, 5.0, 2.0, 9.0,
    2.0, 5.0, 5.0, 2.5, 5.0, 6.0, 10.0, 7.0, 10.0, 6.0, 5.0, 4.0, 4.0, 4.0,
];

/// `Σ αᵢ·arc_cost(xᵢ) + Σ βⱼ·node_cost(supplyⱼ + inflowⱼ − outflowⱼ)`. Each cost returns its value
/// and its slope.
struct Flow<A, N> {
    arc_cost: A,
    node_cost: N,
}

impl<A, N> Flow<A, N>
where
    Self: Formula,
{
    fn instance(arc_cost: A, node_cost: N) -> Instance {
        Instance::new(
            Self {
                arc_cost,
                node_cost,
            },
            vec![0.0; ARCS],
        )
    }
}

impl<A, N> Formula for Flow<A, N>
where
    A: Fn(f64) -> (f64, f64) + Send + Sync + 'static,
    N: Fn(f64) -> (f64, f64) + Send + Sync + 'static,
{
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let mut balances = SUPPLIES;
        for (arc, flow) in x.iter().enumerate() {
            balances[TAILS[arc]] -= flow;
            balances[HEADS[arc]] += flow;
        }
        let mut cost = 0.0;
        let mut prices = NODE_WEIGHTS;
        for (node, balance) in balances.into_iter().enumerate() {
            let (value, slope) = (self.node_cost)(balance);
            cost += NODE_WEIGHTS[node] * value;
            prices[node] *= slope;
        }
        for (arc, &flow) in x.iter().enumerate() {
            let (value, slope) = (self.arc_cost)(flow);
            cost += ARC_WEIGHTS[arc] * value;
            if GRADIENT {
                g[arc] += ARC_WEIGHTS[arc] * slope + prices[HEADS[arc]] - prices[TAILS[arc]];
            }
        }
        cost
    }
}

/// `|t|·ln(1 + |t|)`.
fn gor_arc(t: f64) -> (f64, f64) {
    let size = t.abs();
    let log = size.ln_1p();
    (size * log, (size / (1.0 + size) + log).copysign(t))
}

/// `t²·ln(1 + t)`, or `t²` below zero.
fn gor_node(t: f64) -> (f64, f64) {
    if t < 0.0 {
        return (t * t, 2.0 * t);
    }
    let log = t.ln_1p();
    (t * t * log, t * (t / (1.0 + t) + 2.0 * log))
}

/// `(t − 5)²`.
fn psp_arc(t: f64) -> (f64, f64) {
    ((t - 5.0).powi(2), 2.0 * (t - 5.0))
}

/// `1/t`, continued along its tangent below 0.1.
fn psp_node(t: f64) -> (f64, f64) {
    if t < 0.1 {
        return (20.0 - 100.0 * t, -100.0);
    }
    let inverse = t.recip();
    (inverse, -inverse * inverse)
}
