//! Files written by a release, which every later release must open and resume.
//!
//! `data` has one folder for each format of the solver. Never rewrite its files. To add a folder:
//!
//! ```text
//! STORED_FORMAT=format-4 cargo test --all-features --test stored_formats -- --ignored write_fixtures
//! ```
#![cfg(feature = "serde1")]

mod files;
mod fit;
mod invalid;
#[expect(dead_code, reason = "no fixture makes a mistake")]
#[path = "../common/newtype.rs"]
mod newtype;
mod problem;

use std::fs;
use std::path::Path;

use argmin::core::{Error, Problem, Solver};
use argmin::solver::quasinewton::LBFGS;
use argmin_curve_search::hessian::{Differences, Matrix, Products};
use argmin_curve_search::{
    CurveDescent, CurveFamily, CurveLineSearch, CurveSearch, HeavyBall, Iterate, Lbfgs, Line,
    Momentum, NegativeCurvature, Newton, Outcome, SelfTuning, Step, StepRule,
};
use serde::{Deserialize, Serialize};

use files::{Fixture, Stored, folder};
use newtype::Newtype;
use problem::{Chain, Param, Point, State};

type Fallible<T = ()> = Result<T, Error>;

/// A solver for the chain, and the point in its run at which it is stored.
struct Case<P, S> {
    chain: Chain<P>,
    solver: S,
    iterations: u64,
}

impl<P: Param, S: Solver<Chain<P>, State<P>> + Stored> Case<P, S> {
    fn new(solver: S, iterations: u64) -> Self {
        let chain = Chain::new(8);
        Self {
            chain,
            solver,
            iterations,
        }
    }

    /// Resumes from each file of `fixture`, and returns how the runs ended.
    fn resume(&self, fixture: &Fixture) -> Fallible<Vec<(S, State<P>)>> {
        if fixture.is_new {
            fixture.write_during(&self.chain, self.solver.clone(), self.iterations)?;
        }
        let mut ends = Vec::new();
        for (solver, state) in fixture.read::<S, State<P>>()? {
            assert_eq!(state.iter, self.iterations);
            self.assert_same_settings(solver.clone())?;
            let (solver, end) = self.chain.run(solver, state)?;
            assert!(end.iter > self.iterations, "the run was already over");
            ends.push((solver, end));
        }
        Ok(ends)
    }

    /// Sent back to the start, a stored solver does just what a newly built one does.
    fn assert_same_settings(&self, stored: S) -> Fallible {
        let (_, found) = self.chain.run(stored, self.chain.start())?;
        assert_same_end(&found, &self.uninterrupted()?);
        Ok(())
    }

    fn uninterrupted(&self) -> Fallible<State<P>> {
        Ok(self.chain.run(self.solver.clone(), self.chain.start())?.1)
    }

    fn converges(&self, fixture: &Fixture, distance: f64) -> Fallible {
        for (_, end) in self.resume(fixture)? {
            self.chain.assert_converged(&end, distance);
        }
        Ok(())
    }

    /// For the published method, whose iterates no release may change.
    fn repeats_every_bit(&self, fixture: &Fixture) -> Fallible {
        for (_, end) in self.resume(fixture)? {
            // The Hessian's eigenvalues exceed 1, so the distance is at most ‖g‖₂ ≤ √8·1e-3.
            self.chain.assert_converged(&end, 3e-3);
            assert_same_end(&end, &self.uninterrupted()?);
        }
        Ok(())
    }
}

fn assert_same_end<P: Param>(found: &State<P>, expected: &State<P>) {
    let bits = |state: &State<P>| -> Vec<u64> {
        let point = state.param.as_ref().unwrap().unpack();
        point.into_iter().map(f64::to_bits).collect()
    };
    assert_eq!((found.iter, bits(found)), (expected.iter, bits(expected)));
    assert_eq!(found.termination_status, expected.termination_status);
}

fn on_vec<S>(solver: S, iterations: u64) -> Case<Point, S>
where
    S: Solver<Chain<Point>, State<Point>> + Stored,
{
    Case::new(solver, iterations)
}

/// Momentum that grows with a count of its own, so that the rule has a state to store.
#[derive(Clone, Serialize, Deserialize)]
struct Ramp {
    ceiling: f64,
    steps: u32,
}

impl<O, P: Clone, F> StepRule<O, P, F> for Ramp {
    fn propose(&mut self, _: &mut Problem<O>, at: &Iterate<P>) -> Fallible<Step<'_, P>> {
        self.steps += 1;
        let beta = self.ceiling * f64::from(self.steps) / f64::from(self.steps + 3);
        Ok(Step::heavy_ball(at.scale(), beta))
    }

    fn restart(&mut self) {
        self.steps = 0;
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Power(i32);

impl CurveFamily for Power {
    fn weights(&self, t: f64) -> [f64; 2] {
        [t - t.powi(self.0), t.powi(self.0)]
    }
}

fn own_search() -> Fallible<CurveSearch> {
    let search = CurveSearch::paper().with_memory(3).with_contraction(0.3)?;
    search
        .with_initial_step(0.9)?
        .with_sufficient_decrease(0.01)
}

fn own_lbfgs() -> Fallible<Lbfgs<Point>> {
    let rule = Lbfgs::new().with_diagonal(false).with_conjugation(false);
    rule.with_memory(3)
}

/// Makes a test of each case, and lists them all for the writer.
macro_rules! cases {
    ($fixture:ident; $($(#[$attribute:meta])* $name:ident: $body:expr;)*) => {
        $(
            $(#[$attribute])*
            #[test]
            fn $name() -> Fallible {
                for folder in files::folders()? {
                    println!("reading {}", folder.display());
                    let $fixture = &Fixture::existing(&folder, stringify!($name));
                    $body?;
                }
                Ok(())
            }
        )*

        fn write_cases(folder: &Path) -> Fallible {
            $(
                $(#[$attribute])*
                {
                    println!("writing {}", stringify!($name));
                    let $fixture = &Fixture::new(folder, stringify!($name));
                    $body?;
                }
            )*
            Ok(())
        }
    };
}

/// The default test promises about half the digits of the type.
const DOUBLE: f64 = 1e-6;
const SINGLE: f64 = 2e-3;

cases! { file;
    paper: on_vec(CurveDescent::paper(), 9).repeats_every_bit(file);
    paper_nonmonotone:
        on_vec(CurveDescent::paper().with_search(own_search()?), 9).repeats_every_bit(file);
    heavy_ball: {
        let solver = CurveDescent::new(HeavyBall::new(0.05, 0.6)?).with_tangent_length(0.03)?;
        on_vec(solver, 6).converges(file, DOUBLE)
    };
    momentum: on_vec(CurveDescent::new(Momentum), 6).converges(file, DOUBLE);
    self_tuning: on_vec(CurveDescent::new(SelfTuning::new()), 6).converges(file, DOUBLE);
    newton_matrix: on_vec(CurveDescent::new(Newton::new(Matrix)), 2).converges(file, DOUBLE);
    newton_products: on_vec(CurveDescent::new(Newton::new(Products)), 2).converges(file, DOUBLE);
    newton_differences:
        on_vec(CurveDescent::new(Newton::new(Differences)), 2).converges(file, DOUBLE);
    negative_curvature_matrix:
        on_vec(CurveDescent::new(NegativeCurvature::new(Matrix)), 2).converges(file, DOUBLE);
    negative_curvature_products:
        on_vec(CurveDescent::new(NegativeCurvature::new(Products)), 2).converges(file, DOUBLE);
    negative_curvature_differences:
        on_vec(CurveDescent::new(NegativeCurvature::new(Differences)), 2).converges(file, DOUBLE);

    lbfgs: on_vec(CurveDescent::lbfgs(), 6).converges(file, DOUBLE);
    lbfgs_without_pairs: on_vec(CurveDescent::lbfgs(), 1).converges(file, DOUBLE);
    lbfgs_options: on_vec(CurveDescent::new(own_lbfgs()?), 6).converges(file, DOUBLE);
    lbfgs_f32: Case::<Vec<f32>, _>::new(CurveDescent::lbfgs(), 4).converges(file, SINGLE);
    lbfgs_narrowed: {
        let case = on_vec(CurveDescent::new(Lbfgs::new().with_memory(3)?), 7);
        Case { chain: Chain::new(512), ..case }.converges(&file.large(), DOUBLE)
    };
    lbfgs_newtype: Case::<Newtype, _>::new(CurveDescent::lbfgs(), 6).converges(file, DOUBLE);
    #[cfg(feature = "ndarray")]
    lbfgs_ndarray:
        Case::<ndarray::Array1<f64>, _>::new(CurveDescent::lbfgs(), 6).converges(file, DOUBLE);

    line: on_vec(CurveDescent::lbfgs().with_curve(Line), 6).converges(file, DOUBLE);
    own_rule_and_curve: {
        let solver = CurveDescent::new(Ramp { ceiling: 0.7, steps: 0 }).with_curve(Power(3));
        on_vec(solver, 6).converges(file, DOUBLE)
    };
    line_search: resumes_inside_argmins_lbfgs(file);

    tolerances: {
        let solver = CurveDescent::lbfgs()
            .with_tolerance_grad(1e-5)?
            .with_tolerance_grad_relative(1e-9)?
            .with_tolerance_cost(1e-25)?
            .with_tolerance_step(1e-15)?
            .with_max_evaluations(900)?;
        ends_with(file, solver, Outcome::Converged)
    };
    tolerance_relative: {
        let solver = CurveDescent::lbfgs().with_tolerance_grad_relative(1e-5)?;
        ends_with(file, solver, Outcome::ConvergedRelative)
    };
    tolerance_cost:
        ends_with(file, CurveDescent::lbfgs().with_tolerance_cost(1e-6)?, Outcome::SmallCostChange);
    tolerance_step:
        ends_with(file, CurveDescent::lbfgs().with_tolerance_step(1e-3)?, Outcome::SmallStep);
    budget: spends_the_rest_of_its_budget(file);
    finished: stays_finished(file);
    added_in_format_2: keeps_bounds_and_weights(file);
    without_gradient: keeps_its_stencils(file);
    suspended: goes_on_with_its_examination(file);
    curve_fit: fit::resumes_at_each_stage(file);
    bare_search: bare_search_is_equal(file);
    bare_lbfgs: bare_lbfgs_keeps_its_options(file);
}

/// Neither the bounds nor the weights move the minimum by much.
fn keeps_bounds_and_weights(fixture: &Fixture) -> Fallible {
    if fixture.is_in("format-1") {
        return Ok(());
    }
    let solver = CurveDescent::lbfgs()
        .with_error_backoff(true)
        .with_tolerance_gap(1e-16)?;
    let uniform = solver
        .clone()
        .with_uniform_bounds(-9.0, f64::INFINITY)?
        .with_l1_regularization(1e-9)?;
    on_vec(uniform, 6).converges(&fixture.named("uniform_bounds"), DOUBLE)?;
    let each = solver
        .with_bounds(vec![-9.0; 8], vec![f64::INFINITY; 8])?
        .with_l1_weights(vec![1e-9; 8])?;
    on_vec(each, 6).converges(&fixture.named("bounds"), DOUBLE)
}

fn keeps_its_stencils(fixture: &Fixture) -> Fallible {
    if fixture.is_in("format-1") || fixture.is_in("format-2") {
        return Ok(());
    }
    on_vec(CurveDescent::lbfgs().without_gradient(), 6).converges(fixture, DOUBLE)
}

/// A later release may ask other questions than the stored examination did, and must still converge.
fn goes_on_with_its_examination(fixture: &Fixture) -> Fallible {
    if ["format-1", "format-2", "format-3"]
        .iter()
        .any(|it| fixture.is_in(it))
    {
        return Ok(());
    }
    let case = on_vec(CurveDescent::lbfgs().without_gradient(), 26);
    Case {
        chain: Chain::new(40),
        ..case
    }
    .converges(fixture, DOUBLE)?;
    let transcript = &fixture.json()?[0]["turns"]["suspension"]["progress"]["transcript"];
    assert!(transcript["answers"][0].is_object());
    Ok(())
}

fn ends_with(fixture: &Fixture, solver: CurveDescent<Lbfgs<Point>>, outcome: Outcome) -> Fallible {
    let case = on_vec(solver, 4);
    for (solver, end) in case.resume(fixture)? {
        assert_eq!(solver.outcome(), Some(outcome));
        assert!(case.chain.distance(&end) < 1e-2);
    }
    Ok(())
}

/// The whole run ends where the budget does, so the evaluations before the file must count.
fn spends_the_rest_of_its_budget(fixture: &Fixture) -> Fallible {
    let case = on_vec(CurveDescent::paper().with_max_evaluations(60)?, 5);
    for (solver, end) in case.resume(fixture)? {
        assert_eq!(solver.outcome(), Some(Outcome::BudgetSpent));
        assert_same_end(&end, &case.uninterrupted()?);
    }
    Ok(())
}

/// argmin's L-BFGS keeps its pairs when it starts again, so the settings are tested on the search
/// alone.
fn resumes_inside_argmins_lbfgs(fixture: &Fixture) -> Fallible {
    type Search = CurveLineSearch<Point>;
    let lbfgs = |search: Search| LBFGS::new(search, 4).with_tolerance_cost(0.0);
    let search = CurveLineSearch::new().with_search(own_search()?);
    let (case, bare) = (
        on_vec(lbfgs(search.clone())?, 6),
        fixture.named("bare_line_search"),
    );
    if fixture.is_new {
        fixture.write_during(&case.chain, case.solver.clone(), case.iterations)?;
        bare.write(&search, &())?;
    }
    for (solver, state) in fixture.read::<LBFGS<Search, Point, Point, f64>, State<Point>>()? {
        assert_eq!(state.iter, case.iterations);
        case.chain
            .assert_converged(&case.chain.run(solver, state)?.1, DOUBLE);
    }
    for (stored, ()) in bare.read()? {
        case.assert_same_settings(lbfgs(stored)?)?;
    }
    Ok(())
}

fn stays_finished(fixture: &Fixture) -> Fallible {
    let chain = Chain::<Point>::new(8);
    if fixture.is_new {
        let (solver, state) = chain.run(CurveDescent::lbfgs(), chain.start())?;
        fixture.write(&solver, &state)?;
    }
    for (solver, state) in fixture.read::<CurveDescent<Lbfgs<Point>>, State<Point>>()? {
        let (solver, end) = chain.run(solver, state.clone())?;
        assert_eq!(solver.outcome(), Some(Outcome::Converged));
        assert!(solver.message().unwrap().contains("converged"));
        chain.assert_converged(&end, DOUBLE);
        assert_same_end(&end, &state);
    }
    Ok(())
}

fn bare_search_is_equal(fixture: &Fixture) -> Fallible {
    let searches = [CurveSearch::new(), CurveSearch::paper(), own_search()?];
    if fixture.is_new {
        fixture.write(&searches, &())?;
    }
    for (stored, ()) in fixture.read::<[CurveSearch; 3], ()>()? {
        assert_eq!(stored, searches);
    }
    Ok(())
}

fn bare_lbfgs_keeps_its_options(fixture: &Fixture) -> Fallible {
    let rules = [Lbfgs::new(), own_lbfgs()?];
    if fixture.is_new {
        fixture.write(&rules, &())?;
    }
    for (stored, ()) in fixture.read::<[Lbfgs<Point>; 2], ()>()? {
        for (stored, rule) in stored.into_iter().zip(rules.clone()) {
            on_vec(CurveDescent::new(rule), 0).assert_same_settings(CurveDescent::new(stored))?;
        }
    }
    Ok(())
}

#[test]
fn format_1_has_each_kind_of_history() -> Fallible {
    let kinds = [
        ("lbfgs", "Double"),
        ("lbfgs_f32", "Single"),
        ("lbfgs_newtype", "Generic"),
    ];
    for (name, kind) in kinds {
        let json = Fixture::existing(&folder("format-1"), name).json()?;
        assert!(json[0]["rule"]["history"][kind].is_object(), "{name}");
    }
    // After the header, the format and the options come `Some` and the index of `Single`.
    let narrowed = fs::read(folder("format-1").join("lbfgs_narrowed.checkpoint"))?;
    assert_eq!(narrowed[24 + 4 + 11..][..5], [1, 2, 0, 0, 0]);
    Ok(())
}

#[test]
#[ignore = "writes the folder that STORED_FORMAT names"]
fn write_fixtures() -> Fallible {
    let name = std::env::var("STORED_FORMAT").expect("STORED_FORMAT names the new folder");
    let folder = folder(&name);
    fs::create_dir(&folder).map_err(|e| Error::new(e).context(format!("will not write {name}")))?;
    write_cases(&folder)
}
