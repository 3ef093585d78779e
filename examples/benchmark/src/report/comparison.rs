//! Compares solvers on a set of problems, at one tolerance.

use super::profile::{EVALUATIONS, Metric, POINTS, TIME, cost_gap};
use super::{Table, significant};
use crate::measure::{Outcome, Solution};
use crate::selection::listed;
use crate::solvers::Method;

/// The cost gap above which two runs are taken to have found different minima. A smaller one is
/// mostly a matter of where in a flat valley each met the tolerance.
const CLEAR_GAP: f64 = 1e-3;
/// How many of a solver's worst problems are named.
const WORST_SHOWN: usize = 5;
/// Longer lists of unsolved problems are cut, to keep the table readable. The CSV has them all.
const UNSOLVED_SHOWN: usize = 12;

/// Results to compare. Solvers are given by their index in `methods`.
pub struct Comparison<'a> {
    pub methods: &'a [Method],
    pub outcomes: Vec<&'a Outcome>,
    /// The index of the tolerance.
    pub level: usize,
}

/// A problem that both a solver and the yardstick solved.
struct Duel {
    problem: &'static str,
    solver: Solution,
    yardstick: Solution,
}

impl Duel {
    fn ratio(&self, metric: &Metric) -> Option<f64> {
        Some(metric.of(&self.solver)? / metric.of(&self.yardstick)?)
    }

    /// Positive if the solver ended higher.
    fn gap(&self) -> f64 {
        let (own, other) = (self.solver.final_cost, self.yardstick.final_cost);
        cost_gap(own.max(other), own.min(other)).copysign(own - other)
    }
}

impl Comparison<'_> {
    /// Markdown blocks: what each solver solved, then how it fares against each of `yardsticks`
    /// that ran.
    pub fn summary(&self, yardsticks: &[Method]) -> Vec<String> {
        let mut tables = vec![self.solved()];
        for wanted in yardsticks {
            let mut names = self.methods.iter().map(|method| method.name);
            if let Some(yardstick) = names.position(|name| name == wanted.name) {
                tables.extend([self.ratios(yardstick), self.losses(yardstick)]);
            }
        }
        tables.retain(Table::has_rows);
        tables.iter().map(Table::markdown).collect()
    }

    fn solved(&self) -> Table {
        let mut table = Table::new(["solver", "solved", "unsolved", "which"]);
        for (solver, method) in self.methods.iter().enumerate() {
            let unsolved: Vec<_> = (self.outcomes.iter())
                .filter(|outcome| outcome.solutions[solver][self.level].is_none())
                .map(|outcome| outcome.problem.name)
                .collect();
            let cut = (unsolved.len() > UNSOLVED_SHOWN).then_some("…");
            table.push([
                method.name.to_owned(),
                (self.outcomes.len() - unsolved.len()).to_string(),
                unsolved.len().to_string(),
                listed(unsolved.into_iter().take(UNSOLVED_SHOWN).chain(cut)),
            ]);
        }
        table
    }

    /// Every other solver, with the problems that both it and `yardstick` solved.
    fn duels(&self, yardstick: usize) -> impl Iterator<Item = (Method, Vec<Duel>)> {
        let others = (0..self.methods.len()).filter(move |&solver| solver != yardstick);
        others.map(move |solver| {
            let duels = self.outcomes.iter().filter_map(|outcome| {
                Some(Duel {
                    problem: outcome.problem.name,
                    solver: outcome.solutions[solver][self.level]?,
                    yardstick: outcome.solutions[yardstick][self.level]?,
                })
            });
            (self.methods[solver], duels.collect())
        })
    }

    fn ratios(&self, yardstick: usize) -> Table {
        let mut table = Table::new([
            &format!("over {}", self.methods[yardstick].name),
            "both solve",
            "evaluations",
            "distinct points",
            "time",
            "ends higher",
            "ends lower",
        ]);
        for (method, duels) in self.duels(yardstick) {
            let means = [EVALUATIONS, POINTS, TIME]
                .map(|metric| geometric_mean(duels.iter().filter_map(|duel| duel.ratio(&metric))));
            let ends = [1.0, -1.0].map(|sign| {
                let clear = duels.iter().filter(|duel| sign * duel.gap() > CLEAR_GAP);
                clear.count().to_string()
            });
            let key = [method.name.to_owned(), duels.len().to_string()];
            table.push(key.into_iter().chain(means.map(significant)).chain(ends));
        }
        table
    }

    fn losses(&self, yardstick: usize) -> Table {
        let title = format!("losses to {}", self.methods[yardstick].name);
        let mut table = Table::new([&title, "in", "worst problems"]);
        for (method, duels) in self.duels(yardstick).filter(|each| each.0.is_ours) {
            let ratios = |metric| worst(&duels, 1.0, |duel| duel.ratio(&metric));
            let rows = [
                ("evaluations", ratios(EVALUATIONS)),
                ("time", ratios(TIME)),
                (
                    "cost gap",
                    worst(&duels, CLEAR_GAP, |duel| Some(duel.gap())),
                ),
            ];
            for (measure, problems) in rows.iter().filter(|row| !row.1.is_empty()) {
                table.push([method.name, measure, problems]);
            }
        }
        table
    }
}

/// The problems with the highest `loss` above `threshold`, each with its loss.
fn worst(duels: &[Duel], threshold: f64, loss: impl Fn(&Duel) -> Option<f64>) -> String {
    let mut losses: Vec<_> = (duels.iter())
        .filter_map(|duel| Some((duel.problem, loss(duel).filter(|&loss| loss > threshold)?)))
        .collect();
    losses.sort_by(|a, b| b.1.total_cmp(&a.1));
    let named = losses.iter().take(WORST_SHOWN);
    let named = named.map(|&(problem, loss)| format!("{problem} {}", significant(Some(loss))));
    named.collect::<Vec<_>>().join(", ")
}

pub fn geometric_mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let logarithms: Vec<_> = values.map(f64::ln).collect();
    let count = logarithms.len();
    (count > 0).then(|| (logarithms.iter().sum::<f64>() / count as f64).exp())
}

/// How to read the tables.
pub fn key() -> String {
    format!(
        "Ratios are geometric means over the problems that both solvers solve. Evaluations are \
         costs plus gradients. A run ends higher or lower when the cost gap, the difference of the \
         final costs over max(1, |the lower one|), exceeds {CLEAR_GAP:e}."
    )
}
