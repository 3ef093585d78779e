//! What a checkpoint holds. These structs are frozen: no name, type or order may ever change.
//!
//! They are generic over their vectors, so that writing borrows them and reading owns them.

use std::marker::PhantomData;

use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use crate::differences::Response as Answer;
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
        /// Format 2. A rule may be stored without the solver, so this variant is its version.
        Indexed { last_index: Option<u64>, pairs: Pairs<P, D, S> },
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
}

// What format 2 adds.
frozen! {
    pub enum Pairs<P, D, S> {
        Generic(TwoLoop<P>, Option<Diagonal<[P; 2]>>),
        Double(Sweeps<D>),
        Single(Sweeps<S>),
    }

    /// `B` is `()` or a `PerVariable`.
    pub struct Additions<B> {
        pub gap: Option<f64>,
        pub backs_off: bool,
        pub bounds: Option<[f64; 2]>,
        pub weight: Option<f64>,
        pub run: Option<RunAdditions>,
        pub per_variable: B,
    }

    pub struct RunAdditions { pub first_cost: f64, pub schedule: Schedule }

    pub struct Schedule { pub calls: u64, pub cost: f64, pub price: u64, pub wait: u64, pub idle: u32 }

    pub struct PerVariable<P> { pub bounds: Option<[P; 2]>, pub weights: Option<P> }
}

// What format 3 adds. `V` is a list of `f64`.
frozen! {
    #[derive(Default)]
    pub struct Scales<V> {
        pub origin: Option<V>,
        pub scaling: Option<V>,
        pub first_iteration: u64,
        pub axes: Axes,
    }

    #[derive(Default)]
    pub struct Axes {
        pub stencils: Vec<Stencil>,
        pub noise: f64,
        pub aim: f64,
        pub measured: [f64; 2],
        pub cost: f64,
        pub is_central: bool,
    }

    pub struct Stencil {
        pub length: f64,
        pub slope: f64,
        pub bend: f64,
        pub is_one_sided: bool,
        pub answer: Answer,
    }
}

/// The solver. Each format appends to the one before.
#[derive(Serialize, Deserialize)]
pub struct CurveDescent<R, C, B, V = Vec<f64>> {
    pub format: Version,
    pub rule: R,
    pub family: C,
    pub settings: Settings,
    pub run: Option<Run>,
    pub stop: Option<Stop>,
    /// Absent in format 1.
    pub additions: Option<Additions<B>>,
    /// Absent in formats 1 and 2.
    pub scales: Option<Scales<V>>,
}

/// A solver in any format. An encoding without names can tell where it ends only by its version.
pub struct AnyFormat<R, C, B>(pub CurveDescent<R, C, B>);

impl<'de, R: Deserialize<'de>, C: Deserialize<'de>, B: Deserialize<'de>> Deserialize<'de>
    for AnyFormat<R, C, B>
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        const FIELDS: [&str; 8] = [
            "format",
            "rule",
            "family",
            "settings",
            "run",
            "stop",
            "additions",
            "scales",
        ];
        deserializer
            .deserialize_struct("CurveDescent", &FIELDS, Reader(PhantomData))
            .map(Self)
    }
}

struct Reader<T>(PhantomData<T>);

impl<'de, R: Deserialize<'de>, C: Deserialize<'de>, B: Deserialize<'de>> Visitor<'de>
    for Reader<CurveDescent<R, C, B>>
{
    type Value = CurveDescent<R, C, B>;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a CurveDescent")
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<Self::Value, A::Error> {
        CurveDescent::deserialize(MapAccessDeserializer::new(fields))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Self::Value, A::Error> {
        fn next<'de, T: Deserialize<'de>, A: SeqAccess<'de>>(
            fields: &mut A,
        ) -> Result<T, A::Error> {
            fields
                .next_element()?
                .ok_or_else(|| A::Error::custom("the solver ends too early"))
        }
        let format: Version = next(&mut fields)?;
        Ok(CurveDescent {
            format,
            rule: next(&mut fields)?,
            family: next(&mut fields)?,
            settings: next(&mut fields)?,
            run: next(&mut fields)?,
            stop: next(&mut fields)?,
            additions: if format.0 >= 2 {
                next(&mut fields)?
            } else {
                None
            },
            scales: if format.0 >= 3 {
                next(&mut fields)?
            } else {
                None
            },
        })
    }
}

/// Comes first in a stored solver, so that a later release knows the layout of the rest even in a
/// file of argmin's `FileCheckpoint`, which has no header.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "u32", try_from = "u32")]
pub struct Version(pub u32);

impl Version {
    pub const LATEST: Self = Self(3);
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
