//! A value that a builder would refuse is refused from a file too, with an error and no panic.

use std::fs;

use argmin::core::Solver;
use argmin::core::checkpointing::Checkpoint;
use argmin::solver::quasinewton::LBFGS;
use argmin_curve_search::{CurveDescent, CurveLineSearch, CurveSearch, HeavyBall, Lbfgs};
use serde_json::{Value, json};

use crate::Fallible;
use crate::files::{Fixture, Stored, folder};
use crate::newtype::Newtype;
use crate::problem::{Chain, Param, Point, State};

type Quasi<P = Point> = CurveDescent<Lbfgs<P>>;

/// Edits every field called `key`, and returns how many there are.
fn edit(value: &mut Value, key: &str, change: &dyn Fn(&mut Value)) -> usize {
    match value {
        Value::Array(items) => items.iter_mut().map(|item| edit(item, key, change)).sum(),
        Value::Object(fields) => fields
            .iter_mut()
            .map(|(name, field)| match name == key {
                true => {
                    change(field);
                    1
                }
                false => edit(field, key, change),
            })
            .sum(),
        _ => 0,
    }
}

fn json_of(name: &str) -> Value {
    Fixture::existing(&folder("format-1"), name).json().unwrap()
}

/// The fixture with `value` in each field `key` of the solver, or of its part at `pointer`.
fn with(name: &str, pointer: &str, key: &str, value: Value) -> Value {
    let mut json = json_of(name);
    let part = json[0].pointer_mut(pointer).unwrap();
    assert!(edit(part, key, &|field| *field = value.clone()) > 0);
    json
}

/// The error may come from reading the file or from resuming it.
#[track_caller]
fn assert_refused<P: Param, S: Solver<Chain<P>, State<P>> + Stored>(json: Value) {
    let resume = || -> Fallible {
        let (solver, state): (S, State<P>) = serde_json::from_value(json)?;
        Chain::new(8).run(solver, state).map(drop)
    };
    assert!(resume().is_err());
}

#[test]
fn a_memory_of_zero() {
    assert_refused::<Point, Quasi>(with("lbfgs", "/rule", "memory", json!(0)));
    let bare = with("bare_lbfgs", "", "memory", json!(0));
    assert!(serde_json::from_value::<([Lbfgs<Point>; 2], ())>(bare).is_err());
}

#[test]
fn negative_tolerances() {
    for key in ["gradient", "relative_gradient", "cost", "step"] {
        let mut json = json_of("tolerances");
        assert!(edit(&mut json[0], "tolerances", &|all| all[key] = json!(-1.0)) > 0);
        assert_refused::<Point, Quasi>(json);
    }
}

/// JSON has no such numbers, so this edits argmin's file, which has no checksum.
#[test]
fn tolerances_that_are_not_finite() -> Fallible {
    let directory = tempfile::tempdir()?;
    for absurd in [f64::NAN, f64::INFINITY] {
        let mut bytes = fs::read(folder("format-1").join("tolerances.arg"))?;
        while let Some(at) = bytes.windows(8).position(|b| b == 1e-5f64.to_le_bytes()) {
            bytes[at..at + 8].copy_from_slice(&absurd.to_le_bytes());
        }
        fs::write(directory.path().join("edited.arg"), bytes)?;
        let loaded = Fixture::existing(directory.path(), "edited")
            .argmins()
            .load();
        let resumed = loaded.and_then(|loaded| {
            let (solver, state): (Quasi, State<Point>) = loaded.unwrap();
            Chain::<Point>::new(8).run(solver, state)
        });
        assert!(resumed.is_err(), "a tolerance of {absurd}");
    }
    Ok(())
}

#[test]
fn a_budget_of_zero() {
    let mut json = json_of("tolerances");
    assert!(
        edit(&mut json[0], "tolerances", &|all| all["evaluations"] =
            json!(0))
            > 0
    );
    assert_refused::<Point, Quasi>(json);
}

#[test]
fn a_search_out_of_range() {
    type Argmins = LBFGS<CurveLineSearch<Point>, Point, Point, f64>;
    let values = [
        ("contraction", 2.0),
        ("sufficient_decrease", -0.1),
        ("initial_step", 0.0),
    ];
    for (key, value) in values {
        let bare = with("bare_search", "", key, json!(value));
        assert!(serde_json::from_value::<([CurveSearch; 3], ())>(bare).is_err());
        assert_refused::<Point, Quasi>(with("lbfgs", "", key, json!(value)));
        assert_refused::<Point, Argmins>(with("line_search", "", key, json!(value)));
    }
}

#[test]
fn heavy_ball_out_of_range() {
    for (key, value) in [("beta", 1.5), ("alpha", -1.0), ("tangent_length", 0.0)] {
        assert_refused::<Point, CurveDescent<HeavyBall>>(with("heavy_ball", "", key, json!(value)));
    }
}

#[test]
fn history_vectors_of_unequal_length() {
    // First one vector is short, then all are: they agree with each other, but not with the point.
    let cuts = [("/pairs/1", &["y"][..]), ("/pairs", &["p", "y"])];
    for (pointer, keys) in cuts {
        let shortened = |name: &str, kind: &str| {
            let mut json = json_of(name);
            let part = json[0]["rule"]["history"][kind]
                .pointer_mut(pointer)
                .unwrap();
            for key in keys {
                assert!(edit(part, key, &|v| v.as_array_mut().unwrap().truncate(5)) > 0);
            }
            json
        };
        assert_refused::<Point, Quasi>(shortened("lbfgs", "Double"));
        assert_refused::<Vec<f32>, Quasi<Vec<f32>>>(shortened("lbfgs_f32", "Single"));
        assert_refused::<Newtype, Quasi<Newtype>>(shortened("lbfgs_newtype", "Generic"));
    }
}
