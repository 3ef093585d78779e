//! Counts a solver's evaluations up to the first gradient that meets each tolerance.

use std::cell::RefCell;
use std::collections::HashSet;
use std::hash::BuildHasher;
use std::time::{Duration, Instant};

use foldhash::quality::FixedState;

use crate::problems::{Instance, Objective};
use crate::solvers::{Method, Oracle, Stop};

/// When a problem counts as solved, and when as unsolved.
pub struct Protocol {
    /// Bounds on ‖g‖∞, loosest first.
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
        objective: instance.objective.as_ref(),
        protocol,
        deadline: Instant::now() + protocol.max_time,
        tally: RefCell::default(),
    };
    method.run(&counter, &instance.start, protocol.max_iterations);
    let mut solutions = counter.tally.into_inner().solutions;
    solutions.resize(protocol.tolerances.len(), None);
    solutions
}

struct Counter<'a> {
    objective: &'a dyn Objective,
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
}

impl Oracle for Counter<'_> {
    fn cost(&self, x: &[f64]) -> Result<f64, Stop> {
        let tally = &mut *self.tally.borrow_mut();
        self.admit(tally, x)?;
        tally.so_far.costs += 1;
        Ok(self.objective.cost(x))
    }

    fn gradient(&self, x: &[f64]) -> Result<Vec<f64>, Stop> {
        let tally = &mut *self.tally.borrow_mut();
        self.admit(tally, x)?;
        tally.so_far.gradients += 1;
        let g = self.objective.gradient(x);
        for &tolerance in &self.protocol.tolerances[tally.solutions.len()..] {
            if g.iter().all(|g| g.abs() <= tolerance) {
                tally.solutions.push(Some(Solution {
                    final_cost: self.objective.cost(x),
                    ..tally.so_far
                }));
            }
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
