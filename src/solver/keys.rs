//! The keys that observers get.

use std::iter::zip;
use std::sync::LazyLock;

use argmin::core::{KV, KvValue};

/// How a point was found.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Report {
    pub t: f64,
    pub stretch: f64,
    pub trials: u64,
    pub is_pure: bool,
    /// The number of free variables at the point, if it is known.
    pub free_count: Option<f64>,
    /// Whether the budget cut the gradient at the point short.
    pub is_gradient_unfinished: bool,
    /// α and β, if the step had them.
    pub coefficients: Option<[f64; 2]>,
}

/// The keys after an iteration, or at the start if there is no `report`.
#[inline]
pub(super) fn keys(gradient_norm: f64, report: Option<&Report>) -> KV {
    static BLANKS: LazyLock<[Blank; 3]> = LazyLock::new(|| {
        let floats = ["gradient_norm", "t", "stretch", "alpha", "beta"];
        let of_step = |floats| Blank::new(floats, &["trials"], &["pure_step"]);
        [
            Blank::new(&floats[..1], &[], &[]),
            of_step(&floats[..3]),
            of_step(&floats),
        ]
    });
    let Some(report) = report else {
        return BLANKS[0].filled(&[gradient_norm], &[], false);
    };
    let [alpha, beta] = report.coefficients.unwrap_or_default();
    let floats = [gradient_norm, report.t, report.stretch, alpha, beta];
    let blank = &BLANKS[1 + usize::from(report.coefficients.is_some())];
    blank.filled(&floats, &[report.trials], report.is_pure)
}

/// A map of keys, whose numbers are their positions. Copying one saves hashing the keys, which would be a
/// third of an iteration on a small problem.
pub(crate) struct Blank(KV);

impl Blank {
    pub fn new(floats: &[&'static str], counts: &[&'static str], flag: &[&'static str]) -> Self {
        let floats = zip(floats, 0..).map(|(&key, i)| (key, KvValue::Float(f64::from(i))));
        let counts = zip(counts, 0..).map(|(&key, i)| (key, KvValue::Uint(i)));
        let flag = flag.iter().map(|&key| (key, KvValue::Bool(false)));
        Self(floats.chain(counts).chain(flag).collect())
    }

    /// A copy with these values, in the order of the keys.
    #[inline(always)]
    pub fn filled(&self, floats: &[f64], counts: &[u64], flag: bool) -> KV {
        let mut kv = self.0.clone();
        for value in kv.kv.values_mut() {
            match value {
                KvValue::Float(it) => *it = floats[usize::from(*it as u8)],
                KvValue::Uint(it) => *it = counts[*it as usize],
                KvValue::Bool(it) => *it = flag,
                _ => {}
            }
        }
        kv
    }
}
