//! The tuned search looks for a pole where a step changes a variable's sign.

use argmin::core::Problem;
use argmin_curve_search::{CurveDescent, Iterate, Step, StepRule};

use crate::support::*;

/// Steps to this point.
struct Towards(Point);

impl<O> StepRule<O, Point, f64> for Towards {
    fn propose(&mut self, _: &mut Problem<O>, at: &Iterate<Point>) -> Fallible<Step<'_, Point>> {
        Ok(Step::new(difference(&self.0, at.param())))
    }
}

/// Whether a step from (4, 1) most of the way down to (2, −1) is taken. That line is the floor of a narrow
/// valley, and has a pole of this `strength` at `y = 0`.
fn is_step_taken(strength: f64) -> bool {
    let problem = least_squares(move |x| {
        vec![
            (1e3 * (x[0] - x[1] - 3.0), vec![1e3, -1e3]),
            (x[0] + x[1] - 1.0, vec![1.0, 1.0]),
            (strength / x[1], vec![0.0, -strength / (x[1] * x[1])]),
        ]
    });
    let solver = CurveDescent::new(Towards(vec![2.2, -0.8]));
    let (_, records) = record(&problem, solver, |state| {
        state.param(vec![4.0, 1.0]).max_iters(1)
    });
    records[0].point()[1] < 0.0
}

#[test]
fn a_pole_on_the_chord_bars_the_step() {
    assert!(!is_step_taken(1e-3));
}

#[test]
fn the_wall_of_a_valley_is_no_pole() {
    assert!(is_step_taken(0.0));
}
