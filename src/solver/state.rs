//! The state, which argmin and its observers see.

use std::mem::{replace, swap};

use argmin::core::{ArgminFloat, Error, IterState};

use crate::error::missing;
use crate::vector::{Vector, are_equal};

pub(super) type State<P, F> = IterState<P, P, (), (), (), F>;

/// The current point and its gradient.
pub(super) fn current<P, F>(state: &State<P, F>) -> Result<(&P, &P), Error> {
    let point = state.param.as_ref().zip(state.grad.as_ref());
    point.ok_or_else(|| missing("a point and its gradient"))
}

pub(crate) fn has_max_iters<P, G, J, R, F>(state: &IterState<P, G, J, (), R, F>) -> bool {
    state.max_iters != u64::MAX
}

/// Whether argmin is about to end the run by its own rules.
pub(crate) fn is_over<P, G, J, R, F: ArgminFloat>(state: &IterState<P, G, J, (), R, F>) -> bool {
    let has_arrived = state.iter >= state.max_iters || state.best_cost <= state.target_cost;
    has_arrived && !state.termination_status.terminated()
}

/// Keeps the next iteration from counting against `max_iters`.
pub(super) fn grant_iteration<P, F>(state: &mut State<P, F>) {
    // The largest count means no limit, and so the default budget.
    if state.max_iters < u64::MAX - 1 {
        state.max_iters += 1;
    }
}

/// Makes a point the current one, and the current one the previous.
#[inline(always)]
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
pub(crate) fn set_best<P: Clone, G, J, R, F>(
    state: &mut IterState<P, G, J, (), R, F>,
    point: Option<&P>,
    cost: F,
) {
    swap(&mut state.prev_best_param, &mut state.best_param);
    match (&mut state.best_param, point.or(state.param.as_ref())) {
        (Some(best), Some(point)) => best.clone_from(point),
        (best, point) => *best = point.cloned(),
    }
    state.prev_best_cost = replace(&mut state.best_cost, cost);
    state.last_best_iter = state.iter;
}

/// Drops a best point that is left over from another run.
pub(crate) fn forget_best<P, G, J, R, F: ArgminFloat>(state: &mut IterState<P, G, J, (), R, F>) {
    (state.best_param, state.prev_best_param) = (None, None);
    (state.best_cost, state.prev_best_cost) = (F::infinity(), F::infinity());
}

/// Runs `task` while the state lacks the best points that only repeat its others, so that their
/// memory is free.
pub(super) fn without_copies<P: Vector<F>, F: ArgminFloat, T>(
    state: &mut State<P, F>,
    task: impl FnOnce(&State<P, F>) -> T,
) -> T {
    // This iteration's point will take the place of the older best one anyway.
    if state.cost < state.best_cost {
        state.prev_best_param = None;
    }
    let pair = state.best_param.as_ref().zip(state.prev_param.as_ref());
    let is_copy = pair.is_some_and(|(best, previous)| are_equal(best, previous));
    if is_copy {
        state.best_param = None;
    }
    let result = task(state);
    if is_copy {
        state.best_param.clone_from(&state.prev_param);
    }
    result
}
