//! Dolan and Moré's performance profiles: on what share of the problems each solver comes within a
//! given distance of the best.

use super::{Axis, Panel, Scale, Series};
use crate::measure::{Outcome, Solution};
use crate::solvers::Method;

/// What a profile compares. Less is better.
pub struct Metric {
    value: fn(&Solution) -> Option<f64>,
    /// How far a value is from the best one.
    distance: fn(f64, f64) -> f64,
    axis: Axis,
}

impl Metric {
    const fn ratio(label: &'static str, value: fn(&Solution) -> Option<f64>) -> Self {
        Self {
            value,
            distance: |value, best| value / best,
            axis: Axis {
                label,
                scale: Scale::Log2,
                range: (1.0, 128.0),
            },
        }
    }

    pub fn of(&self, solution: &Solution) -> Option<f64> {
        (self.value)(solution)
    }
}

pub const EVALUATIONS: Metric = Metric::ratio("evaluations over the fewest", |solution| {
    Some(solution.evaluations() as f64)
});
pub const POINTS: Metric = Metric::ratio("distinct points over the fewest", |solution| {
    Some(solution.points as f64)
});
pub const TIME: Metric = Metric::ratio("time over the shortest", |solution| solution.seconds);
pub const FINAL_COST: Metric = Metric {
    value: |solution| Some(solution.final_cost),
    distance: cost_gap,
    axis: Axis {
        label: "(f − lowest f) / max(1, |lowest f|)",
        scale: Scale::Log10,
        range: (1e-10, 1e2),
    },
};

/// How far `cost` is above `lowest`. A ratio would not do, since costs can be zero or negative.
pub fn cost_gap(cost: f64, lowest: f64) -> f64 {
    (cost - lowest) / lowest.abs().max(1.0)
}

impl Metric {
    /// The profile at the tolerance with index `level`. An unsolved run is infinitely far off.
    pub fn profile(
        &self,
        title: &str,
        methods: &[Method],
        outcomes: &[&Outcome],
        level: usize,
    ) -> Panel {
        let distance = |outcome: &Outcome, solver: usize| {
            let value = |levels: &Vec<Option<Solution>>| self.of(levels[level].as_ref()?);
            let values = outcome.solutions.iter().filter_map(value);
            let best = values.reduce(f64::min)?;
            Some((self.distance)(value(&outcome.solutions[solver])?, best))
        };
        let series = methods.iter().enumerate().map(|(solver, method)| {
            let distances = outcomes.iter().filter_map(|each| distance(each, solver));
            Series {
                name: method.name,
                points: staircase(distances.collect(), outcomes.len(), self.axis.range),
            }
        });
        Panel {
            title: format!("{title} ({} problems)", outcomes.len()),
            x: self.axis,
            y: Axis {
                label: "% of problems",
                scale: Scale::Linear,
                range: (0.0, 100.0),
            },
            series: series.collect(),
            marks_points: false,
        }
    }
}

/// The corners of the percentage of `total` with a distance of at most x, for x from `low` to `high`.
fn staircase(mut distances: Vec<f64>, total: usize, (low, high): (f64, f64)) -> Vec<(f64, f64)> {
    distances.retain(|&distance| distance <= high);
    distances.sort_by(f64::total_cmp);
    let percent = |count: usize| 100.0 * count as f64 / total.max(1) as f64;
    let ties = distances.partition_point(|&distance| distance <= low);
    let mut corners = vec![(low, percent(ties))];
    for (count, &distance) in distances.iter().enumerate().skip(ties) {
        corners.extend([(distance, percent(count)), (distance, percent(count + 1))]);
    }
    corners.push((high, percent(distances.len())));
    corners
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_staircase_starts_at_the_wins_and_never_reaches_the_unsolved() {
        let corners = super::staircase(vec![3.0, 1.0, 99.0], 4, (1.0, 8.0));
        let expected = [(1.0, 25.0), (3.0, 25.0), (3.0, 50.0), (8.0, 50.0)];
        assert_eq!(corners, expected);
    }
}
