//! The paper's strongly convex example, `ln(1 + exp(cᵀx)) + ½‖x‖²`.

use std::cell::RefCell;

use anyhow::Result;

use crate::kernels::dot;
use crate::report::{Output, Panel, Series, Table};
use crate::solvers::{Method, Oracle, Stop};

const C: [f64; 2] = [34.0, -1.0];
pub const CONVEXITY: f64 = 1.0;
pub const LIPSCHITZ: f64 = (C[0] * C[0] + C[1] * C[1]) / 4.0 + 1.0;
const MINIMISER: [f64; 2] = [-0.1577577749880499, 0.004639934558472056];
/// The paper gives no start. From this one the methods finish in the paper's order.
const START: [f64; 2] = [0.0, 0.0];
/// Where a trace ends. Much nearer, rounding of the cost would decide Armijo's test.
const NEAR: f64 = 1e-6;
/// Several times what the slowest method needs.
const MAX_ITERATIONS: u64 = 1000;

/// Polyak's α* and β*.
pub fn optimal_coefficients() -> (f64, f64) {
    let (high, low) = (LIPSCHITZ.sqrt(), CONVEXITY.sqrt());
    let (sum, difference) = (high + low, high - low);
    (4.0 / (sum * sum), (difference / sum).powi(2))
}

/// The example, which notes each iterate's distance to the minimiser.
#[derive(Default)]
struct Trace(RefCell<Vec<f64>>);

impl Oracle for Trace {
    fn cost(&self, x: &[f64]) -> Result<f64, Stop> {
        Ok(dot(&C, x).exp().ln_1p() + 0.5 * dot(x, x))
    }

    fn gradient(&self, x: &[f64]) -> Result<Vec<f64>, Stop> {
        let sigmoid = 1.0 / (1.0 + (-dot(&C, x)).exp());
        Ok(x.iter().zip(C).map(|(x, c)| x + sigmoid * c).collect())
    }

    fn iterated(&self, x: &[f64]) {
        let distance = (x[0] - MINIMISER[0]).hypot(x[1] - MINIMISER[1]);
        self.0.borrow_mut().push(distance);
    }
}

/// Traces `methods`, saves the traces and their plot, and returns the summary's blocks.
pub fn run(methods: &[Method], output: &Output) -> Result<Vec<String>> {
    let mut traces = Table::new(["solver", "iteration", "distance"]);
    let mut arrivals = Table::new(["solver", &format!("iterations to ‖x − x*‖ ≤ {NEAR:e}")]);
    let mut series = Vec::new();
    for method in methods {
        let name = method.name;
        let trace = Trace::default();
        method.run(&trace, &START, MAX_ITERATIONS);
        let mut distances = trace.0.into_inner();
        let arrival = distances.iter().position(|&distance| distance <= NEAR);
        distances.truncate(arrival.map_or(usize::MAX, |index| index + 1));
        let iterations = arrival.map_or("–".to_owned(), |_| distances.len().to_string());
        arrivals.push([name, &iterations]);
        let points: Vec<_> = (1..).map(f64::from).zip(distances).collect();
        for (iteration, distance) in &points {
            traces.push([name, &iteration.to_string(), &format!("{distance:.6e}")]);
        }
        series.push(Series { name, points });
    }
    let title = "Strongly convex example, with α* and β*";
    let panel = Panel::logarithmic(title, ("iteration", "distance to the minimiser"), series);
    output.csv("paper-convex.csv", &traces)?;
    output.figure("paper-convex.svg", &[panel])?;
    let heading = "## Strongly convex example, from (0, 0)".to_owned();
    Ok(vec![heading, arrivals.markdown()])
}
