//! Reads and writes argmin's state.

use std::mem::{replace, swap};

use argmin::core::{Error, IterState};

use crate::error::missing;

pub(super) type State<P, F> = IterState<P, P, (), (), (), F>;

/// The current point and its gradient.
pub(super) fn current<P, F>(state: &State<P, F>) -> Result<(&P, &P), Error> {
    let point = state.param.as_ref().zip(state.grad.as_ref());
    point.ok_or_else(|| missing("a point and its gradient"))
}

pub(super) fn has_max_iters<P, F>(state: &State<P, F>) -> bool {
    state.max_iters != u64::MAX
}

/// Makes a point the current one, and the current one the previous.
pub(super) fn move_to<P, F>(state: &mut State<P, F>, param: P, cost: F, gradient: P) {
    state.prev_param = state.param.replace(param);
    state.prev_grad = state.grad.replace(gradient);
    state.prev_cost = replace(&mut state.cost, cost);
}

/// Records an iteration that made no step.
pub(super) fn stay<P: Clone, F: Copy>(state: &mut State<P, F>) {
    state.prev_param.clone_from(&state.param);
    state.prev_grad.clone_from(&state.grad);
    state.prev_cost = state.cost;
}

/// Makes `point`, or else the current point, the best one.
///
/// argmin would do this for a lower cost, but into a new vector. At large n the page faults of
/// that cost more than the rest of a heavy-ball iteration.
pub(super) fn crown<P: Clone, F>(state: &mut State<P, F>, point: Option<&P>, cost: F) {
    swap(&mut state.prev_best_param, &mut state.best_param);
    match (&mut state.best_param, point.or(state.param.as_ref())) {
        (Some(best), Some(point)) => best.clone_from(point),
        (best, point) => *best = point.cloned(),
    }
    state.prev_best_cost = replace(&mut state.best_cost, cost);
    state.last_best_iter = state.iter;
}
