//! What the observers get.

use std::sync::LazyLock;

use argmin::core::{KV, KvValue};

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
