//! What a checkpoint holds. These structs are frozen: no name, type or order may ever change.
//!
//! They are generic over their vectors, so that writing borrows them and reading owns them.

use std::marker::PhantomData;

use serde::{Deserialize, Serialize};

use crate::stop::Outcome;

macro_rules! frozen {
    ($($item:item)*) => {$(#[derive(Serialize, Deserialize)] $item)*};
}

// Format 1.
frozen! {
    pub struct Settings {
        pub search: CurveSearch,
        pub tangent_length: Option<f64>,
        pub tolerances: Tolerances,
    }

    pub struct CurveSearch {
        pub method: Method,
        pub initial_step: f64,
        pub sufficient_decrease: f64,
        pub contraction: f64,
        pub memory: usize,
    }

    pub enum Method { Paper, Tuned }

    pub struct Tolerances {
        pub gradient: Option<f64>,
        pub relative_gradient: Option<f64>,
        pub cost: Option<f64>,
        pub step: Option<f64>,
        pub evaluations: Option<u64>,
        pub default_iterations: Option<u64>,
    }

    pub struct Run {
        pub length: usize,
        pub evaluations: u64,
        pub secant: Secant,
        pub scale: f64,
        pub feeble_steps: u32,
        pub costs: CostRecord,
        pub test: StopTest,
        pub watchdog: Watchdog,
    }

    pub struct Secant {
        pub x: f64,
        pub g: f64,
        pub p: f64,
        pub y: f64,
        pub cos_gp: f64,
        pub cos_gy: f64,
        pub cos_py: f64,
    }

    pub struct CostRecord { pub level: Level, pub window: Vec<f64> }

    pub struct Level { pub cost: f64, pub reference: f64, pub lowest: f64, pub magnitude: f64 }

    /// The tolerances and the length repeat those of the settings and the run.
    pub struct StopTest {
        pub tolerances: Tolerances,
        pub first_gradient: f64,
        pub first_size: f64,
        pub length: usize,
    }

    pub struct Watchdog { pub lowest_gradient: f64, pub busy_steps: u64, pub idle_steps: u64 }

    pub struct Stop { pub outcome: Outcome, pub message: String }

    pub struct CurveLineSearch<P> {
        pub search: CurveSearch,
        pub direction: Option<P>,
        pub step_length: f64,
    }

    pub struct HeavyBall { pub alpha: f64, pub beta: f64 }

    pub struct SelfTuning {
        pub last_scale: Option<f64>,
        pub roughness: f64,
        pub steps_since_restart: u32,
    }

    pub struct Newton { pub source: PhantomData<()>, pub steepest: f64 }

    pub struct NegativeCurvature { pub newton: Newton }

    /// `P` is the parameter's type, and `D` and `S` are lists of `f64` and of `f32`.
    pub struct Lbfgs<P, D, S> { pub options: Options, pub history: Option<History<P, D, S>> }

    pub struct Options { pub memory: Option<usize>, pub diagonal: bool, pub conjugation: bool }

    pub enum History<P, D, S> {
        Generic(TwoLoop<P>),
        Double(Sweeps<D>),
        Single(Sweeps<S>),
    }

    pub struct TwoLoop<P> { pub pairs: Vec<Pair<P>>, pub scale: f64 }

    pub struct Pair<P> { pub p: P, pub y: P, pub scalars: Scalars }

    pub struct Scalars { pub curvature: f64, pub ratio: f64 }

    pub struct Sweeps<V> {
        pub pairs: Vec<Column<V>>,
        pub diagonal: Option<Diagonal<V>>,
        pub scale: f64,
        pub jump: f64,
    }

    pub struct Column<V> {
        pub p: V,
        pub y: V,
        pub scalars: Scalars,
        pub p_dot_g: f64,
        pub y_dot_older: Vec<f64>,
    }

    pub struct Diagonal<V> { pub entries: V, pub score: f64 }

    pub struct CurveDescent<R, C> {
        pub format: Version,
        pub rule: R,
        pub family: C,
        pub settings: Settings,
        pub run: Option<Run>,
        pub stop: Option<Stop>,
    }
}

/// Comes first in a stored solver, so that a later release knows the layout of the rest even in a
/// file of argmin's `FileCheckpoint`, which has no header.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "u32", try_from = "u32")]
pub struct Version(pub u32);

impl Version {
    pub const LATEST: Self = Self(1);
}

impl From<Version> for u32 {
    fn from(version: Version) -> Self {
        version.0
    }
}

impl TryFrom<u32> for Version {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        let latest = Self::LATEST.0;
        match (1..=latest).contains(&version) {
            true => Ok(Self(version)),
            false => Err(format!(
                "the solver is in format {version}, but this release reads up to format {latest}: \
                 it is from a newer release or another solver"
            )),
        }
    }
}
