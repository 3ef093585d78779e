//! Time to solution and peak memory, on sums of peaks.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::Options;
use crate::measure::schedule::Schedule;
use crate::measure::without_counting_allocations;
use crate::problems::nist::judge::CLEAR_DECREASE;
use crate::report::{Output, Table, significant};
use crate::residuals::peaks::peaks;
use crate::residuals::{Solver, Task, yardstick};

/// The numbers of residuals and variables: a tiny fit, a usual one and a large one.
const TIMED_SIZES: [(usize, usize); 3] = [(20, 3), (1_000, 10), (100_000, 20)];
/// So many residuals that only what grows with them shows.
const WEIGHED_SIZE: (usize, usize) = (1_000_000, 10);
/// Enough turns for one to be undisturbed, while a slow solver holds up the rest for seconds.
const SCHEDULE: Schedule = Schedule {
    rounds: 10,
    turn: Duration::from_millis(20),
    allowance: Duration::from_secs(3),
};

const KEY: &str = "Each solver fits Lorentzian peaks on a background until it stops by itself. A \
    time includes the residuals and Jacobians, and is the fastest of several turns. The ratio is \
    to `lm`, the levenberg-marquardt crate at its defaults. A run is solved if its cost is at most \
    a millionth above that solver's. Memory is the most that a run holds at once, without the data.";

pub fn run(options: &Options, solvers: &[Solver]) -> Result<()> {
    let output = Output::create(&options.common.out)?;
    let has_jacobian = !options.without_jacobian;
    let times = times(solvers, has_jacobian);
    output.csv("residuals_times.csv", &times)?;
    let memory = memory(solvers, has_jacobian);
    output.csv("residuals_memory.csv", &memory)?;
    let (residuals, variables) = WEIGHED_SIZE;
    let blocks = [
        "# Time and memory of least-squares solvers".to_owned(),
        KEY.to_owned(),
        "## Time to solution".to_owned(),
        times.markdown(),
        format!("## Memory with {residuals} residuals and {variables} variables"),
        memory.markdown(),
    ];
    output.summary("residuals_times.md", &blocks)
}

#[derive(Clone, Copy)]
struct Timing {
    seconds: f64,
    calls: u64,
    cost: f64,
}

fn times(solvers: &[Solver], has_jacobian: bool) -> Table {
    let mut table =
        Table::new("residuals,variables,solver,solved,calls,milliseconds,ratio".split(','));
    for (residuals, variables) in TIMED_SIZES {
        let (problem, start) = peaks(residuals, variables);
        let yardstick = yardstick(&problem);
        let others = solvers
            .iter()
            .filter(|solver| solver.name != yardstick.name);
        let solvers: Vec<_> = [&yardstick].into_iter().chain(others).collect();
        let untimed = Timing {
            seconds: f64::INFINITY,
            calls: 0,
            cost: f64::NAN,
        };
        let mut fastest = vec![untimed; solvers.len()];
        SCHEDULE.interleave(solvers.len(), |index| {
            let task = Task::new(&problem, &start, has_jacobian);
            let began = Instant::now();
            let ending = without_counting_allocations(|| solvers[index].run(&task));
            let seconds = began.elapsed().as_secs_f64();
            if seconds < fastest[index].seconds {
                let (calls, cost) = (task.calls().total, problem.cost(&ending.claim.point));
                fastest[index] = Timing {
                    seconds,
                    calls,
                    cost,
                };
            }
        });
        for (solver, timing) in solvers.iter().zip(&fastest) {
            let is_solved = timing.cost <= fastest[0].cost * (1.0 + CLEAR_DECREASE);
            table.push([
                residuals.to_string(),
                variables.to_string(),
                solver.name.to_owned(),
                if is_solved { "yes" } else { "no" }.to_owned(),
                timing.calls.to_string(),
                significant(Some(1e3 * timing.seconds)),
                significant(is_solved.then(|| timing.seconds / fastest[0].seconds)),
            ]);
        }
    }
    table
}

fn memory(solvers: &[Solver], has_jacobian: bool) -> Table {
    let (residuals, variables) = WEIGHED_SIZE;
    let (problem, start) = peaks(residuals, variables);
    let jacobian_bytes = (residuals * variables * size_of::<f64>()) as f64;
    let mut table = Table::new(["solver", "outcome", "Jacobians"]);
    for solver in solvers {
        let task = Task::new(&problem, &start, has_jacobian);
        let mut outcome = String::new();
        let usage = allocation_counter::measure(|| outcome = solver.run(&task).claim.outcome);
        let jacobians = usage.bytes_max as f64 / jacobian_bytes;
        table.push([
            solver.name.to_owned(),
            outcome,
            significant(Some(jacobians)),
        ]);
    }
    table
}
