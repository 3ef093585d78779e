//! `check_gradient` passes every gradient of the catalogue, and catches slips planted in them.

use argmin::core::{CostFunction, Error, Gradient};
use argmin_curve_search::check_gradient;
use benchmark::problems::{Build, Objective, catalogue};

/// A check takes 2n costs, so larger problems are checked in this many variables, evenly spread.
const MAX_VARIABLES: usize = 60;

/// An objective as a function of some of its variables, with one slope multiplied by a factor.
struct Section<'a> {
    objective: &'a dyn Objective,
    base: &'a [f64],
    stride: usize,
    slip: (usize, f64),
}

impl Section<'_> {
    fn pick(&self, full: &[f64]) -> Vec<f64> {
        full.iter().copied().step_by(self.stride).collect()
    }

    fn embed(&self, x: &[f64]) -> Vec<f64> {
        let mut full = self.base.to_vec();
        for (slot, value) in full.iter_mut().step_by(self.stride).zip(x) {
            *slot = *value;
        }
        full
    }
}

impl CostFunction for Section<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
        Ok(self.objective.cost(&self.embed(x)))
    }
}

impl Gradient for Section<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, Error> {
        let mut gradient = self.pick(&self.objective.gradient(&self.embed(x)));
        gradient[self.slip.0] *= self.slip.1;
        Ok(gradient)
    }
}

/// Returns what the check got wrong at `base`.
fn misjudgements(objective: &dyn Objective, base: &[f64]) -> Vec<String> {
    let stride = base.len().div_ceil(MAX_VARIABLES);
    let section = |slip| Section {
        objective,
        base,
        stride,
        slip,
    };
    let right = section((0, 1.0));
    let x = right.pick(base);
    let check = check_gradient(&right, &x).unwrap();
    if !check.passed() {
        return vec![check.to_string()];
    }
    // The slip goes into a component of median size, among those that are not rounding error.
    let g = right.gradient(&x).unwrap();
    let largest = g.iter().fold(0.0, |largest, g| g.abs().max(largest));
    let mut order: Vec<usize> = (0..g.len())
        .filter(|&i| g[i].abs() > 1e-9 * largest)
        .collect();
    order.sort_by(|&a, &b| g[a].abs().total_cmp(&g[b].abs()));
    let Some(&i) = order.get(order.len() / 2) else {
        return Vec::new();
    };
    let missed = |factor| {
        let check = check_gradient(&section((i, factor)), &x).unwrap();
        let caught = matches!(check.worst(), [only] if only.index() == i);
        (!caught).then(|| format!("missed {factor} × {:e} in [{i}]: {check}", g[i]))
    };
    [-1.0, 2.0].into_iter().filter_map(missed).collect()
}

#[test]
fn right_gradients_pass_and_wrong_ones_fail() {
    let mut faults = Vec::new();
    for problem in catalogue() {
        let instance = match problem.build {
            Build::Fixed(build) => build(),
            Build::Sized(size, build) => build(size.div_ceil(5)),
        };
        // Start points are often special, with many variables equal or zero.
        let nudge = |(i, x): (usize, &f64)| x + 0.01 * (x.abs() + 0.01) * (i as f64 + 1.0).sin();
        let nearby: Vec<f64> = instance.start.iter().enumerate().map(nudge).collect();
        for (place, base) in [("at", &instance.start), ("near", &nearby)] {
            for fault in misjudgements(&*instance.objective, base) {
                faults.push(format!("{} {place} its start: {fault}", problem.name));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
