//! The stored form of a run. Each format has appended a part.

use std::borrow::Cow;
use std::collections::VecDeque;

use argmin::core::Error;
use serde::{Deserialize, Serialize};

use super::require;
use crate::differences::Axes;
use crate::refine::creeping;
use crate::rule::gradient_step::GradientStep;
use crate::search::Costs;
use crate::solver::run::Run;
use crate::solver::suspension::Suspension;
use crate::stop::{Monitor, Schedule, Start, Tolerances, Watchdog};
use crate::vector::secant::Secant;

/// No run counts this far, and sums of such counts cannot overflow.
const MAX_COUNT: u64 = 1 << 48;

/// Format 1.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Run")]
pub(super) struct StoredRun {
    length: usize,
    evaluations: u64,
    secant: Secant,
    scale: f64,
    feeble_steps: u32,
    costs: CostRecord,
    test: StopTest,
    watchdog: Watchdog,
}

#[derive(Serialize, Deserialize)]
struct CostRecord {
    level: Level,
    window: VecDeque<f64>,
}

#[derive(Serialize, Deserialize)]
struct Level {
    cost: f64,
    reference: f64,
    lowest: f64,
    magnitude: f64,
}

/// The tolerances and the length repeat those of the settings and the run.
#[derive(Serialize, Deserialize)]
struct StopTest {
    tolerances: Tolerances,
    first_gradient: f64,
    first_size: f64,
    length: usize,
}

/// Format 2.
#[derive(Serialize, Deserialize)]
pub(super) struct RunAdditions {
    first_cost: f64,
    schedule: Schedule,
}

/// Format 3.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Scales<'a> {
    origin: Cow<'a, Option<Vec<f64>>>,
    scaling: Cow<'a, Option<Vec<f64>>>,
    first_iteration: u64,
    axes: Cow<'a, Axes>,
}

/// Format 4.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Turns<'a> {
    continuations: u64,
    suspension: Cow<'a, Option<Box<Suspension>>>,
}

impl StoredRun {
    pub fn of(run: &Run, tolerances: Tolerances) -> Self {
        Self {
            length: run.dimension,
            evaluations: run.calls,
            secant: run.secant,
            scale: run.gradient_step.scale,
            feeble_steps: run.gradient_step.inefficient_steps,
            costs: CostRecord {
                level: Level {
                    cost: run.costs.current,
                    reference: run.costs.reference,
                    lowest: run.costs.lowest,
                    magnitude: run.costs.noise_magnitude,
                },
                window: run.costs.window.clone(),
            },
            test: StopTest {
                tolerances,
                first_gradient: run.monitor.start.gradient,
                first_size: run.monitor.start.size,
                length: run.dimension,
            },
            watchdog: run.monitor.watchdog.clone(),
        }
    }

    /// The live run, with values for the parts that an older format lacks.
    pub fn into_run(
        self,
        additions: Option<RunAdditions>,
        scales: Option<Scales>,
        turns: Option<Turns>,
    ) -> Result<Run, Error> {
        let (level, scales) = (self.costs.level, scales.unwrap_or_default());
        let turns = turns.unwrap_or_default();
        // With none of the decrease counted, the stop test is stricter.
        let additions = additions.unwrap_or_else(|| {
            let wait = creeping(self.length.min(MAX_COUNT as usize), 1);
            RunAdditions {
                first_cost: level.reference,
                schedule: Schedule::new(self.evaluations, level.lowest, wait),
            }
        });
        let run = Run {
            dimension: self.length,
            calls: self.evaluations,
            first_iteration: scales.first_iteration,
            continuations: turns.continuations,
            suspension: turns.suspension.into_owned(),
            origin: scales.origin.into_owned(),
            scaling: scales.scaling.into_owned(),
            axes: scales.axes.into_owned(),
            secant: self.secant,
            gradient_step: GradientStep {
                scale: self.scale,
                inefficient_steps: self.feeble_steps,
            },
            costs: Costs {
                current: level.cost,
                reference: level.reference,
                lowest: level.lowest,
                noise_magnitude: level.magnitude,
                window: self.costs.window,
            },
            monitor: Monitor {
                start: Start {
                    cost: additions.first_cost,
                    gradient: self.test.first_gradient,
                    size: self.test.first_size,
                },
                watchdog: self.watchdog,
                schedule: additions.schedule,
            },
            executor_calls: None,
        };
        require(is_sound(&run), "run").map(|()| run)
    }
}

impl RunAdditions {
    pub fn of(run: &Run) -> Self {
        Self {
            first_cost: run.monitor.start.cost,
            schedule: run.monitor.schedule,
        }
    }
}

impl<'a> Scales<'a> {
    pub fn of(run: &'a Run) -> Self {
        Self {
            origin: Cow::Borrowed(&run.origin),
            scaling: Cow::Borrowed(&run.scaling),
            first_iteration: run.first_iteration,
            axes: Cow::Borrowed(&run.axes),
        }
    }
}

impl<'a> Turns<'a> {
    pub fn of(run: &'a Run) -> Self {
        Self {
            continuations: run.continuations,
            suspension: Cow::Borrowed(&run.suspension),
        }
    }
}

/// Whether a run could have left these values.
fn is_sound(run: &Run) -> bool {
    let Monitor {
        start,
        watchdog,
        schedule,
    } = &run.monitor;
    let counts = [
        [
            run.dimension as u64,
            watchdog.busy_steps,
            watchdog.idle_steps,
        ],
        [schedule.calls, schedule.price, schedule.wait],
    ];
    let sizes = [
        run.gradient_step.scale,
        run.costs.noise_magnitude,
        start.gradient,
        start.size,
    ];
    let fits = |v: &Vec<f64>| v.len() == run.dimension && v.iter().all(|v| v.is_finite());
    let stencils = &run.axes.stencils;
    let has_stencils = stencils.len() == run.dimension
        && run.axes.noise > 0.0
        && (stencils.iter()).all(|it| it.length.is_normal() && it.length > 0.0);

    run.dimension > 0
        && run.calls < MAX_COUNT
        && counts.as_flattened().iter().all(|&count| count < MAX_COUNT)
        && sizes.iter().all(|size| size.is_finite() && *size >= 0.0)
        && run.origin.iter().chain(&run.scaling).all(fits)
        && (has_stencils || stencils.is_empty())
        && run.continuations < MAX_COUNT
        && (run.suspension.iter()).all(|it| has_stencils && it.progress.calls <= run.calls)
}
