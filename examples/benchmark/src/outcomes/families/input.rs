//! One member of a family: a problem, how it is solved, and its right answer.

use std::fmt;

use super::Draw;
use super::expected::Expected;
use super::function::Function;

/// Most users take `lbfgs()`.
const HEAVY_BALL_SHARE: f64 = 0.2;

/// Where the solver gets its slopes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Slopes {
    Gradient,
    Costs,
    /// The `finitediff` crate's forward differences.
    Finitediff,
    /// `FiniteDifferences::forward`.
    Forward,
    /// `FiniteDifferences::central`.
    Central,
}

pub struct Input {
    /// What sets it apart within its family.
    pub label: String,
    pub function: Function,
    pub start: Vec<f64>,
    pub bounds: Option<[Vec<f64>; 2]>,
    pub slopes: Slopes,
    pub is_heavy_ball: bool,
    pub is_single: bool,
    pub expected: Expected,
}

impl Draw {
    /// An input in `f64` with no bounds, for either preset and one of these `slopes`.
    pub(super) fn input(
        &mut self,
        label: impl ToString,
        function: Function,
        start: Vec<f64>,
        slopes: &[Slopes],
        expected: Expected,
    ) -> Input {
        Input {
            label: label.to_string(),
            function,
            start,
            bounds: None,
            slopes: self.pick(slopes),
            is_heavy_ball: self.or(false, |random| random.chance(HEAVY_BALL_SHARE)),
            is_single: false,
            expected,
        }
    }
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let preset = match self.is_heavy_ball {
            true => "heavy_ball",
            false => "lbfgs",
        };
        let (label, slopes, start) = (&self.label, self.slopes, Brief(&self.start));
        write!(f, "{label}, {preset} by {slopes:?} from {start}")
    }
}

/// Prints numbers to five digits.
pub struct Brief<'a>(pub &'a [f64]);

impl fmt::Display for Brief<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let numbers: Vec<_> = self.0.iter().map(|x| format!("{x:.4e}")).collect();
        write!(f, "({})", numbers.join(", "))
    }
}
