//! What argmin and its observers see: the state, and the keys.

use std::mem::{replace, swap};
use std::sync::LazyLock;

use argmin::core::{Error, IterState, KV, KvValue};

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
pub(super) fn set_best<P: Clone, F>(state: &mut State<P, F>, point: Option<&P>, cost: F) {
    swap(&mut state.prev_best_param, &mut state.best_param);
    match (&mut state.best_param, point.or(state.param.as_ref())) {
        (Some(best), Some(point)) => best.clone_from(point),
        (best, point) => *best = point.cloned(),
    }
    state.prev_best_cost = replace(&mut state.best_cost, cost);
    state.last_best_iter = state.iter;
}

/// How a point was found.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Report {
    pub t: f64,
    pub trials: u64,
    pub is_pure: bool,
    /// α and β, if the step had them.
    pub coefficients: Option<[f64; 2]>,
}

const KEYS: [&str; 6] = ["gradient_norm", "t", "trials", "pure_step", "alpha", "beta"];

/// Maps with the first 1, 4 and 6 keys, whose values are their positions in [`KEYS`]. Copying one
/// saves hashing the keys, which would be a third of an iteration on a small problem.
static BLANKS: LazyLock<[KV; 3]> = LazyLock::new(|| {
    [1, 4, 6].map(|count| {
        let positions = KEYS.iter().zip(0..count);
        positions
            .map(|(&key, position)| (key, KvValue::Uint(position)))
            .collect()
    })
});

/// The keys after an iteration, or at the start if there is no `report`.
pub(super) fn keys(gradient_norm: f64, report: Option<Report>) -> KV {
    let blank = report.map_or(0, |report| 1 + usize::from(report.coefficients.is_some()));
    let report = report.unwrap_or_default();
    let [alpha, beta] = report.coefficients.unwrap_or_default();

    let mut kv = BLANKS[blank].clone();
    for value in kv.kv.values_mut() {
        *value = match value {
            KvValue::Uint(0) => gradient_norm.into(),
            KvValue::Uint(1) => report.t.into(),
            KvValue::Uint(2) => report.trials.into(),
            KvValue::Uint(3) => report.is_pure.into(),
            KvValue::Uint(4) => alpha.into(),
            _ => beta.into(),
        };
    }
    kv
}
