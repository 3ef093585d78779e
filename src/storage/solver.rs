//! The stored form of the solver. Each format appends a field to the one before.

use std::marker::PhantomData;

use argmin::core::Error;
use serde::de::value::{self, MapAccessDeserializer, UnitDeserializer};
use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::run::{RunAdditions, Scales, StoredRun, Turns};
use super::stored_by;
use super::version::Version;
use crate::search::CurveSearch;
use crate::solver::{CurveDescent, Settings};
use crate::stop::{Stop, Tolerances};

stored_by!(<R, C, B; G> CurveDescent<R, C, B, G>, write_solver, read_solver);

#[derive(Serialize, Deserialize)]
#[serde(rename = "CurveDescent")]
struct StoredSolver<'a, R, C, B> {
    format: Version,
    rule: R,
    family: C,
    settings: StoredSettings,
    run: Option<StoredRun>,
    stop: Option<Stop>,
    /// From format 2.
    additions: Option<Additions<B>>,
    /// From format 3.
    scales: Option<Scales<'a>>,
    /// From format 4.
    turns: Option<Turns<'a>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Settings")]
struct StoredSettings {
    search: CurveSearch,
    tangent_length: Option<f64>,
    tolerances: Tolerances,
}

#[derive(Serialize, Deserialize)]
struct Additions<B> {
    gap: Option<f64>,
    backs_off: bool,
    bounds: Option<[f64; 2]>,
    weight: Option<f64>,
    run: Option<RunAdditions>,
    /// `()` or a `PerVariable`. The solver checks its vectors when it resumes, for only then does it
    /// know their operations.
    per_variable: B,
}

fn write_solver<R, C, B, G>(solver: &CurveDescent<R, C, B, G>) -> StoredSolver<'_, &R, &C, &B> {
    let (settings, run) = (&solver.settings, solver.run.as_ref());
    StoredSolver {
        format: Version::LATEST,
        rule: &solver.rule,
        family: &solver.family,
        settings: StoredSettings {
            search: settings.search,
            tangent_length: settings.tangent_length,
            tolerances: settings.tolerances,
        },
        run: run.map(|run| StoredRun::of(run, settings.tolerances)),
        stop: solver.stop.clone(),
        additions: Some(Additions {
            gap: settings.tolerances.gap,
            backs_off: settings.backs_off,
            bounds: settings.uniform.bounds,
            weight: settings.uniform.weight,
            run: run.map(RunAdditions::of),
            per_variable: &solver.per_variable,
        }),
        scales: run.map(Scales::of),
        turns: run.map(Turns::of),
    }
}

fn read_solver<'de, R, C, B: Deserialize<'de>, G>(
    AnyFormat(stored): AnyFormat<R, C, B>,
) -> Result<CurveDescent<R, C, B, G>, Error> {
    let additions = match stored.additions {
        Some(additions) => additions,
        None => Additions {
            gap: None,
            backs_off: false,
            bounds: None,
            weight: None,
            run: None,
            per_variable: B::deserialize(UnitDeserializer::<value::Error>::new())?,
        },
    };
    let (rule, family, tolerances) = (stored.rule, stored.family, stored.settings.tolerances);
    let mut solver =
        CurveDescent::assemble(rule, family, additions.per_variable, Settings::default())
            .with_search(stored.settings.search)
            .with_error_backoff(additions.backs_off);
    macro_rules! set {
        ($($builder:ident($value:expr)),*) => {$(
            if let Some(value) = $value {
                solver = solver.$builder(value)?;
            }
        )*};
    }
    set!(
        with_tangent_length(stored.settings.tangent_length),
        with_tolerance_grad(tolerances.gradient),
        with_tolerance_grad_relative(tolerances.relative_gradient),
        with_tolerance_cost(tolerances.cost),
        with_tolerance_step(tolerances.step),
        with_max_evaluations(tolerances.evaluations),
        with_tolerance_gap(additions.gap),
        with_l1_regularization(additions.weight)
    );
    if let Some([lower, upper]) = additions.bounds {
        solver = solver.with_uniform_bounds(lower, upper)?;
    }
    solver.settings.tolerances.default_iterations = tolerances.default_iterations;
    let run = stored
        .run
        .map(|run| run.into_run(additions.run, stored.scales, stored.turns));
    (solver.run, solver.stop) = (run.transpose()?, stored.stop);
    Ok(solver)
}

/// A solver in any format. An encoding without names can tell where it ends only by its version.
struct AnyFormat<R, C, B>(StoredSolver<'static, R, C, B>);

impl<'de, R: Deserialize<'de>, C: Deserialize<'de>, B: Deserialize<'de>> Deserialize<'de>
    for AnyFormat<R, C, B>
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        const FIELDS: [&str; 9] = [
            "format",
            "rule",
            "family",
            "settings",
            "run",
            "stop",
            "additions",
            "scales",
            "turns",
        ];
        deserializer
            .deserialize_struct("CurveDescent", &FIELDS, Reader(PhantomData))
            .map(Self)
    }
}

struct Reader<R, C, B>(PhantomData<(R, C, B)>);

impl<'de, R: Deserialize<'de>, C: Deserialize<'de>, B: Deserialize<'de>> Visitor<'de>
    for Reader<R, C, B>
{
    type Value = StoredSolver<'static, R, C, B>;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a CurveDescent")
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<Self::Value, A::Error> {
        StoredSolver::deserialize(MapAccessDeserializer::new(fields))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Self::Value, A::Error> {
        let format: Version = next(&mut fields)?;
        Ok(StoredSolver {
            format,
            rule: next(&mut fields)?,
            family: next(&mut fields)?,
            settings: next(&mut fields)?,
            run: next(&mut fields)?,
            stop: next(&mut fields)?,
            additions: next_if(format.0 >= 2, &mut fields)?,
            scales: next_if(format.0 >= 3, &mut fields)?,
            turns: next_if(format.0 >= 4, &mut fields)?,
        })
    }
}

fn next<'de, T: Deserialize<'de>, A: SeqAccess<'de>>(fields: &mut A) -> Result<T, A::Error> {
    let field = fields.next_element()?;
    field.ok_or_else(|| de::Error::custom("the solver ends too early"))
}

fn next_if<'de, T: Deserialize<'de>, A: SeqAccess<'de>>(
    is_present: bool,
    fields: &mut A,
) -> Result<Option<T>, A::Error> {
    if is_present { next(fields) } else { Ok(None) }
}
