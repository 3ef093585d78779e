//! Counts a solver's evaluations up to the first that meets each tolerance.

use std::cell::RefCell;
use std::collections::HashSet;
use std::hash::BuildHasher;
use std::time::{Duration, Instant};

use foldhash::quality::FixedState;

use crate::problems::{Instance, sparse};
use crate::solvers::{Method, Oracle, Stop};

/// When a problem counts as solved, and when as unsolved.
pub struct Protocol {
    /// Limits on ‖g‖∞, loosest first. With bounds, `g` is the projected gradient. With an L1
    /// penalty they limit the share of the whole decrease that is left.
    pub tolerances: &'static [f64],
    /// Costs plus gradients.
    pub max_evaluations: u64,
    pub max_iterations: u64,
    pub max_time: Duration,
}

/// What it took to meet a tolerance.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Solution {
    pub costs: u64,
    pub gradients: u64,
    /// Distinct points at which either was evaluated.
    pub points: usize,
    /// The cost at the point that met the tolerance.
    pub final_cost: f64,
    /// The fastest replay, if there was one.
    pub seconds: Option<f64>,
}

impl Solution {
    pub fn evaluations(&self) -> u64 {
        self.costs + self.gradients
    }
}

/// Runs `method` once, and returns a solution for each tolerance that it met.
pub fn count(method: &Method, instance: &Instance, protocol: &Protocol) -> Vec<Option<Solution>> {
    let counter = Counter {
        instance,
        descent: instance.l1.map(|_| {
            let cost = |x: &[f64]| instance.objective.cost(x) + instance.penalty(x);
            (cost(&instance.start), cost(&sparse::minimum(instance)))
        }),
        protocol,
        deadline: Instant::now() + protocol.max_time,
        tally: RefCell::default(),
    };
    method.run_on(&counter, instance, protocol.max_iterations);
    let mut solutions = counter.tally.into_inner().solutions;
    solutions.resize(protocol.tolerances.len(), None);
    solutions
}

struct Counter<'a> {
    instance: &'a Instance,
    /// The costs at the start and at the minimum, if the run is judged by its cost.
    descent: Option<(f64, f64)>,
    protocol: &'a Protocol,
    deadline: Instant,
    tally: RefCell<Tally>,
}

#[derive(Default)]
struct Tally {
    so_far: Solution,
    point_hashes: HashSet<u64>,
    solutions: Vec<Option<Solution>>,
}

impl Counter<'_> {
    /// Notes the point of an evaluation, unless the run is over.
    fn admit(&self, tally: &mut Tally, x: &[f64]) -> Result<(), Stop> {
        if tally.solutions.len() == self.protocol.tolerances.len()
            || tally.so_far.evaluations() >= self.protocol.max_evaluations
            || Instant::now() > self.deadline
        {
            return Err(Stop);
        }
        let hash = FixedState::default().hash_one(bytemuck::cast_slice::<_, u8>(x));
        tally.so_far.points += usize::from(tally.point_hashes.insert(hash));
        Ok(())
    }

    /// Notes `x` as the solution for each further tolerance that it `meets`.
    fn record(&self, tally: &mut Tally, x: &[f64], meets: impl Fn(f64) -> bool) {
        for &tolerance in &self.protocol.tolerances[tally.solutions.len()..] {
            if meets(tolerance) {
                tally.solutions.push(Some(Solution {
                    final_cost: self.instance.objective.cost(x) + self.instance.penalty(x),
                    ..tally.so_far
                }));
            }
        }
    }
}

impl Oracle for Counter<'_> {
    fn cost(&self, x: &[f64]) -> Result<f64, Stop> {
        let tally = &mut *self.tally.borrow_mut();
        self.admit(tally, x)?;
        tally.so_far.costs += 1;
        let cost = self.instance.objective.cost(x);
        if let Some((first, least)) = self.descent {
            let left = (cost + self.instance.penalty(x) - least) / (first - least);
            self.record(tally, x, |tolerance| left <= tolerance);
        }
        Ok(cost)
    }

    fn gradient(&self, x: &[f64]) -> Result<Vec<f64>, Stop> {
        let tally = &mut *self.tally.borrow_mut();
        self.admit(tally, x)?;
        tally.so_far.gradients += 1;
        let g = self.instance.objective.gradient(x);
        if self.descent.is_none() {
            let bounds = self.instance.bounds.as_ref();
            let projected = bounds.map(|bounds| bounds.projected_gradient(x, &g));
            let judged = projected.as_ref().unwrap_or(&g);
            self.record(tally, x, |tolerance| {
                judged.iter().all(|g| g.abs() <= tolerance)
            });
        }
        Ok(g)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problems::Formula;

    const PROTOCOL: Protocol = Protocol {
        tolerances: &[1e-3, 1e-6],
        max_evaluations: 100,
        max_iterations: 100,
        max_time: Duration::from_secs(60),
    };

    struct HalfSquare;

    impl Formula for HalfSquare {
        fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
            if GRADIENT {
                g[0] = x[0];
            }
            0.5 * x[0] * x[0]
        }
    }

    fn solutions(method: Method) -> Vec<Option<Solution>> {
        count(&method, &Instance::new(HalfSquare, vec![1.0]), &PROTOCOL)
    }

    #[test]
    fn counts_up_to_the_first_gradient_within_each_tolerance() {
        let scripted = Method::new("scripted", |task| {
            for x in [1.0, f64::NAN, 1e-3, 1.0, 0.0, 0.0] {
                task.oracle.cost(&[x])?;
                task.oracle.gradient(&[x])?;
            }
            Ok(())
        });
        let found: Vec<_> = (solutions(scripted).iter().flatten())
            .map(|found| (found.costs, found.gradients, found.points, found.final_cost))
            .collect();
        assert_eq!(found, [(3, 3, 3, 5e-7), (5, 5, 4, 0.0)]);
    }

    #[test]
    fn with_bounds_the_projected_gradient_counts() {
        let scripted = Method::new("scripted", |task| {
            // The second point has no gradient, but lies outside the box.
            for x in [2.0, 0.0, 1.0001, 1.0] {
                task.oracle.gradient(&[x])?;
            }
            Ok(())
        });
        let instance = Instance::new(HalfSquare, vec![2.0]).within(|_| (1.0, 3.0));
        let found = count(&scripted, &instance, &PROTOCOL).into_iter().flatten();
        assert_eq!(
            found.map(|found| found.gradients).collect::<Vec<_>>(),
            [3, 4]
        );
    }

    #[test]
    fn with_a_penalty_the_decrease_that_is_left_counts() {
        let scripted = Method::new("scripted", |task| {
            task.oracle.gradient(&[0.0])?;
            // The cost falls from 4 to 0. At 0.01 only its smooth part is within the tolerance.
            for x in [2.0, 0.01, 3e-3, -3e-6] {
                task.oracle.cost(&[x])?;
            }
            Ok(())
        });
        let mut instance = Instance::new(HalfSquare, vec![2.0]);
        instance.l1 = Some(1.0);
        let found = count(&scripted, &instance, &PROTOCOL).into_iter().flatten();
        assert_eq!(found.map(|found| found.costs).collect::<Vec<_>>(), [3, 4]);
    }

    #[test]
    fn a_solver_that_errs_panics_or_loops_is_unsolved() {
        let troublemakers = [
            Method::new("errs", |_| anyhow::bail!("no")),
            Method::new("panics", |_| panic!("no")),
            Method::new("loops", |task| {
                loop {
                    task.oracle.cost(&task.start)?;
                }
            }),
        ];
        for method in troublemakers {
            assert_eq!(solutions(method), [None, None], "{}", method.name);
        }
    }
}
