//! Seeded families of inputs that tend to mislead the stop test or the standard errors.
//!
//! Each right answer comes from a formula, from the input's construction or from `reference`, and
//! never from the solver. Seed 0 is the plainest input of its kind.

mod biased;
mod expected;
mod far_starts;
mod function;
mod input;
mod linear_fits;
mod ode_fits;
mod poles;
mod reference;
mod rough;
mod runaways;
mod runge_kutta;
mod solve;

use super::random::Random;
use input::Input;

/// The benchmark runs the seeds below this. Any other works too.
pub const INPUTS: u64 = 60;
/// Most draws are kept, so this many failures in a row mean that a family is broken.
const MOST_DRAWS: usize = 100;

pub const FAMILIES: &[Family] = &[
    Family::new("forward differences", biased::forward_differences),
    Family::new("huge first cost", far_starts::huge_first_cost),
    Family::new("level valley", linear_fits::level_valley),
    Family::new("runaway beside a bound", runaways::beside_a_bound),
    Family::new("curved runaway", runaways::curved),
    Family::new("runaway of two together", runaways::two_together),
    Family::new("pole at the edge", poles::at_the_edge),
    Family::new("lost peak", far_starts::lost_peak),
    Family::new("jumped pole", poles::jumped),
    Family::new("f32", poles::in_single_precision),
    Family::new("false pole", poles::false_pole),
    Family::new("ripple", rough::ripple),
    Family::new("ripple at the minimum", rough::ripple_at_the_minimum),
    Family::new("adaptive solver", ode_fits::adaptive_solver),
    Family::new("rounded model", rough::rounded_model),
    Family::new("small jump", rough::small_jump),
    Family::new("variable on its bound", linear_fits::variable_on_its_bound),
    Family::new("exact fit", linear_fits::exact_fit),
];

/// Whether the input is kept aside from tuning.
pub fn is_held_out(seed: u64) -> bool {
    seed % 3 == 2
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Score {
    Right,
    /// A false `Converged` or `Unbounded`, or wrong standard errors.
    False,
    /// No claim, or a refusal, where an answer is due.
    Missing,
}

#[derive(Clone, Debug)]
pub struct Report {
    pub score: Score,
    /// Costs plus gradients, with those for the standard errors. A gradient by differences is one.
    pub calls: u64,
    /// The input, and how the run ended.
    pub note: String,
}

pub struct Family {
    pub name: &'static str,
    /// Gives `None` if its draw has no clear answer, or is not of the kind.
    draw: fn(&mut Draw) -> Option<Input>,
}

impl Family {
    const fn new(name: &'static str, draw: fn(&mut Draw) -> Option<Input>) -> Self {
        Self { name, draw }
    }

    /// Solves the input for this seed, and judges the run.
    pub fn run(&self, seed: u64) -> Report {
        let input = self.input(seed);
        let ending = solve::solve(&input);
        Report {
            score: input.expected.judge(&input.function, &ending),
            calls: ending.calls,
            note: format!("{input}; expected {}; {ending}", input.expected),
        }
    }

    fn input(&self, seed: u64) -> Input {
        let mut draw = Draw {
            random: Random::new(self.name, seed),
            is_plain: seed == 0,
        };
        let input = (0..MOST_DRAWS).find_map(|_| (self.draw)(&mut draw));
        input.expect("some draw is fit for use")
    }
}

/// The choices that make up an input.
struct Draw {
    random: Random,
    is_plain: bool,
}

impl Draw {
    /// The `plain` value for seed 0, and otherwise a drawn one.
    fn or<T>(&mut self, plain: T, vary: impl FnOnce(&mut Random) -> T) -> T {
        match self.is_plain {
            true => plain,
            false => vary(&mut self.random),
        }
    }

    fn between(&mut self, plain: f64, [low, high]: [f64; 2]) -> f64 {
        self.or(plain, |random| random.between(low, high))
    }

    /// `plain`, times a factor within this many decades of one.
    fn around(&mut self, plain: f64, decades: f64) -> f64 {
        plain * self.or(1.0, |random| random.power_of_ten(-decades, decades))
    }

    /// The first choice is the plain one.
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        self.or(choices[0], |random| random.pick(choices))
    }

    /// Close to a standard normal variate, but never beyond three.
    fn noise(&mut self) -> f64 {
        (0..3).map(|_| self.random.between(-1.0, 1.0)).sum()
    }
}
