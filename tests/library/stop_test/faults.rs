//! NaN, infinities and noise, injected at any call, never hang a run or fake a success.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use proptest::prelude::*;

use crate::presets::{ALL, Preset};
use crate::support::*;

/// Adds `error·sin(call)` to the result of the calls in a range.
#[derive(Clone, Debug)]
struct Fault {
    calls: Range<u64>,
    error: f64,
    in_cost: bool,
    in_gradient: bool,
}

impl Fault {
    /// Whether it spoils just one call, after the start's and well before the stop test's. A run
    /// must get over that.
    fn passes(&self) -> bool {
        (2..60).contains(&self.calls.start) && self.calls.end == self.calls.start + 1
    }
}

fn fault() -> impl Strategy<Value = Fault> {
    let error = prop_oneof![
        Just(f64::NAN),
        Just(f64::INFINITY),
        power_of_ten(-14.0..6.0)
    ];
    let duration = prop_oneof![Just(1), 2..20_u64, Just(1 << 60)];
    (0..150_u64, duration, error, 1..4).prop_map(|(first, duration, error, targets)| Fault {
        calls: first..first + duration,
        error,
        in_cost: targets & 1 > 0,
        in_gradient: targets & 2 > 0,
    })
}

/// Every gradient that the solver was given, with its point.
type Given = Arc<Mutex<Vec<(Point, Point)>>>;

fn faulty_rosenbrock(fault: &Fault) -> (Function, Given) {
    let (calls, range, error) = (AtomicU64::new(0), fault.calls.clone(), fault.error);
    let next_error = Arc::new(move |applies: bool| {
        let call = calls.fetch_add(1, Ordering::SeqCst);
        if applies && range.contains(&call) {
            error * (call as f64 + 1.0).sin()
        } else {
            0.0
        }
    });
    let Function { cost, gradient, .. } = rosenbrock();
    let (in_cost, in_gradient, cost_error) = (fault.in_cost, fault.in_gradient, next_error.clone());
    let given = Given::default();
    let log = given.clone();
    let problem = Function::new(
        move |x| {
            assert!(max_norm(x).is_finite());
            cost(x) + cost_error(in_cost)
        },
        move |x| {
            let g = add_scaled(&gradient(x), next_error(in_gradient), &[1.0, -0.7]);
            log.lock().unwrap().push((x.to_vec(), g.clone()));
            g
        },
    );
    (problem, given)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn convergence_is_claimed_only_for_a_gradient_that_passed(fault in fault()) {
        for preset in ALL {
            let (problem, given) = faulty_rosenbrock(&fault);
            match preset.try_run(&problem, &ROSENBROCK_START, Some(1e-6)) {
                Err(_) => prop_assert!(fault.calls.start < 2 && !fault.error.is_finite()),
                Ok(ending) if ending.outcome.is_converged() => {
                    let passed = |(x, g): &(Point, Point)| *x == ending.best && max_norm(g) <= 1e-6;
                    prop_assert!(given.lock().unwrap().iter().any(passed));
                }
                Ok(ending) => prop_assert!(preset == Preset::Paper || !fault.passes(), "{}", ending.message),
            }
        }
    }

    #[test]
    fn a_default_run_converges_only_at_the_minimum(fault in fault()) {
        for preset in [Preset::HeavyBall, Preset::Lbfgs] {
            let run = preset.try_run(&faulty_rosenbrock(&fault).0, &ROSENBROCK_START, None);
            if fault.passes() {
                run.unwrap().assert_converged_at(&[1.0; 2], 1e-3);
            } else if let Some(ending) = run.ok().filter(|ending| ending.outcome.is_converged()) {
                assert_near(&ending.best, &[1.0; 2], 1e-3);
            }
        }
    }

    #[test]
    fn a_single_value_that_is_not_finite_is_survived(call in 2..150_u64, is_nan: bool) {
        let error = if is_nan { f64::NAN } else { f64::INFINITY };
        let fault = Fault { calls: call..call + 1, error, in_cost: true, in_gradient: true };
        for preset in [Preset::HeavyBall, Preset::Lbfgs] {
            let ending = preset.run(&faulty_rosenbrock(&fault).0, &ROSENBROCK_START);
            ending.assert_converged_at(&[1.0; 2], 1e-6);
        }
    }
}
