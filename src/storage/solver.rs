//! Converts the solver and the searches to and from their layouts.

use argmin::core::{Error, LineSearch};
use serde::Deserialize;
use serde::de::value::{self, UnitDeserializer};

use super::{layout, require, stored_by};
use crate::adapters::CurveLineSearch;
use crate::differences::{Axes, Stencil};
use crate::objective::domain::PerVariable;
use crate::rule::gradient_step::GradientStep;
use crate::rule::secant::Secant;
use crate::search::{Costs, CurveSearch, Method};
use crate::solver::run::Run;
use crate::solver::{CurveDescent, Settings};
use crate::stop::{Schedule, Start, Stop, Tolerances, Watchdog, creeping};

stored_by!(<R, C, B; G> CurveDescent<R, C, B, G>, write_solver, read_solver);
stored_by!(<P;> PerVariable<P>, write_per_variable, read_per_variable);
stored_by!(<;> CurveSearch, write_search, read_search);
stored_by!(<P;> CurveLineSearch<P>, write_line_search, read_line_search);

/// Converts both ways between a live struct and its layout, given each field's two names.
macro_rules! mirrored {
    ($($name:ident { $($live:ident: $stored:ident),* })*) => {$(
        impl From<$name> for layout::$name {
            fn from(it: $name) -> Self {
                Self { $($stored: it.$live),* }
            }
        }

        impl From<layout::$name> for $name {
            fn from(it: layout::$name) -> Self {
                Self { $($live: it.$stored),* }
            }
        }
    )*};
}

mirrored! {
    Secant {
        point_norm: x, gradient_norm: g, step_norm: p, change_norm: y,
        cos_gp: cos_gp, cos_gy: cos_gy, cos_py: cos_py
    }
    Watchdog { lowest_gradient: lowest_gradient, busy_steps: busy_steps, idle_steps: idle_steps }
    Schedule { calls: calls, cost: cost, price: price, wait: wait, idle: idle }
    Stop { outcome: outcome, message: message }
    Stencil { length: length, slope: slope, second_difference: bend, is_one_sided: is_one_sided, response: answer }
}

fn write_solver<R, C, B, G>(
    solver: &CurveDescent<R, C, B, G>,
) -> layout::CurveDescent<&R, &C, &B, &[f64]> {
    let settings = &solver.settings;
    layout::CurveDescent {
        format: layout::Version::LATEST,
        rule: &solver.rule,
        family: &solver.family,
        settings: layout::Settings {
            search: write_search(&settings.search),
            tangent_length: settings.tangent_length,
            tolerances: write_tolerances(&settings.tolerances),
        },
        run: (solver.run.as_ref()).map(|run| write_run(run, &settings.tolerances)),
        stop: solver.stop.clone().map(Into::into),
        additions: Some(layout::Additions {
            gap: settings.tolerances.gap,
            backs_off: settings.backs_off,
            bounds: settings.uniform.bounds,
            weight: settings.uniform.weight,
            run: solver.run.as_ref().map(|run| layout::RunAdditions {
                first_cost: run.start.cost,
                schedule: run.schedule.into(),
            }),
            per_variable: &solver.per_variable,
        }),
        scales: solver.run.as_ref().map(|run| layout::Scales {
            origin: run.origin.as_deref(),
            scaling: run.scaling.as_deref(),
            first_iteration: run.first_iteration,
            axes: write_axes(&run.axes),
        }),
    }
}

fn read_solver<'de, R, C, B: Deserialize<'de>, G>(
    layout::AnyFormat(stored): layout::AnyFormat<R, C, B>,
) -> Result<CurveDescent<R, C, B, G>, Error> {
    let additions = match stored.additions {
        Some(additions) => additions,
        None => layout::Additions {
            gap: None,
            backs_off: false,
            bounds: None,
            weight: None,
            run: None,
            per_variable: B::deserialize(UnitDeserializer::<value::Error>::new())?,
        },
    };
    let tolerances = stored.settings.tolerances;
    let mut solver = CurveDescent::assemble(
        stored.rule,
        stored.family,
        additions.per_variable,
        Settings::default(),
    )
    .with_search(read_search(stored.settings.search)?)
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
    solver.run = stored
        .run
        .map(|run| read_run(run, additions.run, stored.scales))
        .transpose()?;
    solver.stop = stored.stop.map(Into::into);
    Ok(solver)
}

fn write_per_variable<P>(vectors: &PerVariable<P>) -> layout::PerVariable<&P> {
    layout::PerVariable {
        bounds: vectors.bounds.as_ref().map(<[P; 2]>::each_ref),
        weights: vectors.weights.as_ref(),
    }
}

/// The solver checks these vectors when it resumes, for only then does it know their operations.
fn read_per_variable<P>(stored: layout::PerVariable<P>) -> Result<PerVariable<P>, Error> {
    let layout::PerVariable { bounds, weights } = stored;
    Ok(PerVariable { bounds, weights })
}

fn write_tolerances(tolerances: &Tolerances) -> layout::Tolerances {
    layout::Tolerances {
        gradient: tolerances.gradient,
        relative_gradient: tolerances.relative_gradient,
        cost: tolerances.cost,
        step: tolerances.step,
        evaluations: tolerances.evaluations,
        default_iterations: tolerances.default_iterations,
    }
}

fn write_run(run: &Run, tolerances: &Tolerances) -> layout::Run {
    let costs = &run.costs;
    layout::Run {
        length: run.dimension,
        evaluations: run.calls,
        secant: run.secant.into(),
        scale: run.gradient_step.scale,
        feeble_steps: run.gradient_step.inefficient_steps,
        costs: layout::CostRecord {
            level: layout::Level {
                cost: costs.current,
                reference: costs.reference,
                lowest: costs.lowest,
                magnitude: costs.noise_magnitude,
            },
            window: costs.window.iter().copied().collect(),
        },
        test: layout::StopTest {
            tolerances: write_tolerances(tolerances),
            first_gradient: run.start.gradient,
            first_size: run.start.size,
            length: run.dimension,
        },
        watchdog: run.watchdog.clone().into(),
    }
}

fn read_run(
    run: layout::Run,
    additions: Option<layout::RunAdditions>,
    scales: Option<layout::Scales<Vec<f64>>>,
) -> Result<Run, Error> {
    /// No run counts this far, and sums of such counts cannot overflow.
    const MAX_COUNT: u64 = 1 << 48;

    let (level, test, watchdog) = (run.costs.level, run.test, run.watchdog);
    let counts = [
        run.length as u64,
        run.evaluations,
        watchdog.busy_steps,
        watchdog.idle_steps,
    ];
    let sizes = [
        run.scale,
        level.magnitude,
        test.first_gradient,
        test.first_size,
    ];
    // Format 1 has no first cost. With none of the decrease counted, the stop test is stricter.
    let (first_cost, schedule) = match additions {
        Some(additions) => (additions.first_cost, additions.schedule.into()),
        None => (
            level.reference,
            Schedule::new(
                run.evaluations,
                level.lowest,
                creeping(run.length.min(MAX_COUNT as usize), 1),
            ),
        ),
    };
    let scales = scales.unwrap_or_default();
    let fits = |v: &Vec<f64>| v.len() == run.length && v.iter().all(|v| v.is_finite());
    let is_sound = scales.origin.iter().chain(&scales.scaling).all(fits)
        && counts
            .iter()
            .chain(&[schedule.calls, schedule.price, schedule.wait])
            .all(|&count| count < MAX_COUNT)
        && sizes.iter().all(|size| size.is_finite() && *size >= 0.0)
        && run.length > 0;
    require(is_sound, "run")?;
    Ok(Run {
        dimension: run.length,
        calls: run.evaluations,
        first_iteration: scales.first_iteration,
        origin: scales.origin,
        scaling: scales.scaling,
        axes: read_axes(scales.axes, run.length)?,
        secant: run.secant.into(),
        gradient_step: GradientStep {
            scale: run.scale,
            inefficient_steps: run.feeble_steps,
        },
        costs: Costs {
            current: level.cost,
            reference: level.reference,
            lowest: level.lowest,
            noise_magnitude: level.magnitude,
            window: run.costs.window.into(),
        },
        start: Start {
            cost: first_cost,
            gradient: test.first_gradient,
            size: test.first_size,
        },
        schedule,
        executor_calls: None,
        watchdog: watchdog.into(),
    })
}

fn write_axes(axes: &Axes) -> layout::Axes {
    layout::Axes {
        stencils: axes
            .stencils
            .iter()
            .map(|&stencil| stencil.into())
            .collect(),
        noise: axes.noise,
        aim: axes.aim,
        measured: axes.measured,
        cost: axes.cost,
        is_central: axes.is_central,
    }
}

fn read_axes(stored: layout::Axes, dimension: usize) -> Result<Axes, Error> {
    let is_sound = stored.stencils.len() == dimension
        && stored.noise > 0.0
        && stored
            .stencils
            .iter()
            .all(|it| it.length.is_normal() && it.length > 0.0);
    require(is_sound || stored.stencils.is_empty(), "run")?;
    Ok(Axes {
        stencils: stored.stencils.into_iter().map(Into::into).collect(),
        noise: stored.noise,
        aim: stored.aim,
        measured: stored.measured,
        cost: stored.cost,
        is_central: stored.is_central,
    })
}

fn write_search(search: &CurveSearch) -> layout::CurveSearch {
    layout::CurveSearch {
        method: match search.method {
            Method::Paper => layout::Method::Paper,
            Method::Tuned => layout::Method::Tuned,
        },
        initial_step: search.initial_step,
        sufficient_decrease: search.sufficient_decrease,
        contraction: search.contraction,
        memory: search.memory,
    }
}

fn read_search(stored: layout::CurveSearch) -> Result<CurveSearch, Error> {
    let search = match stored.method {
        layout::Method::Paper => CurveSearch::paper(),
        layout::Method::Tuned => CurveSearch::new(),
    };
    search
        .with_memory(stored.memory)
        .with_initial_step(stored.initial_step)?
        .with_sufficient_decrease(stored.sufficient_decrease)?
        .with_contraction(stored.contraction)
}

fn write_line_search<P>(search: &CurveLineSearch<P>) -> layout::CurveLineSearch<&P> {
    layout::CurveLineSearch {
        search: write_search(&search.search),
        direction: search.direction.as_ref(),
        step_length: search.step_length,
    }
}

fn read_line_search<P>(stored: layout::CurveLineSearch<P>) -> Result<CurveLineSearch<P>, Error> {
    let mut search = CurveLineSearch::new().with_search(read_search(stored.search)?);
    search.direction = stored.direction;
    search.initial_step_length(stored.step_length)?;
    Ok(search)
}
