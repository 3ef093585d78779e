//! Tables with a row for each problem, solver and tolerance.

use crate::measure::{Experiment, Outcome, Solution};
use crate::report::Table;

/// A column's name, and how to fill it for a solved run.
type Column = (&'static str, fn(&Solution) -> String);

pub const EFFORT: &[Column] = &[
    ("cost_evals", |solution| solution.costs.to_string()),
    ("gradient_evals", |solution| solution.gradients.to_string()),
    ("final_cost", |solution| {
        format!("{:.9e}", solution.final_cost)
    }),
    ("seconds", |solution| {
        (solution.seconds).map_or_else(String::new, |seconds| format!("{seconds:.3e}"))
    }),
];

pub const POINTS: &[Column] = &[("distinct_points", |solution| solution.points.to_string())];

/// The table of `columns`, which are blank for an unsolved run.
pub fn table(experiment: &Experiment, outcomes: &[Outcome], columns: &[Column]) -> Table {
    let names = columns.iter().map(|column| column.0);
    let mut table = Table::new(["problem", "solver", "tolerance"].into_iter().chain(names));
    for outcome in outcomes {
        for (method, solutions) in experiment.methods.iter().zip(&outcome.solutions) {
            for (tolerance, solution) in experiment.protocol.tolerances.iter().zip(solutions) {
                let tolerance = format!("{tolerance:e}");
                let key = [outcome.problem.name, method.name, &tolerance];
                let cell = |column: &Column| solution.as_ref().map(column.1).unwrap_or_default();
                let cells = columns.iter().map(cell);
                table.push(key.map(String::from).into_iter().chain(cells));
            }
        }
    }
    table
}
