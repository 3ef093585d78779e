//! Lets a task on a local model be broken off and taken up again, with no call made twice.
//!
//! The task must depend on nothing but its model and its oracle's answers. When the turn is over, the
//! oracle refuses every call, as it does when the budget is spent, and the result is dropped. The next
//! turn does the task from its beginning, and a [`Transcript`] answers for the calls that were made.

use super::{LocalModel, Oracle};
use crate::objective::Turn;
use crate::vector::array::Array;

/// Spreads each bit of a digest over the higher ones: 2⁶⁴ over the golden ratio.
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
/// A task that is broken off is told of this many calls, so that it begins nothing new.
const BEYOND_PATIENCE: u64 = u64::MAX / 2;

/// What an oracle has answered so far. Its vectors must have elements.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Transcript {
    /// The run's calls before the first answer.
    first_call: u64,
    answers: Vec<Answer>,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
struct Answer {
    /// A digest of what was asked. Other settings or another release may ask something else.
    question: u64,
    /// The calls that it took.
    calls: u32,
    /// A cost, a vector or nothing. Not every encoding has NaN, so these are the bits.
    values: Vec<u64>,
}

#[derive(Clone, Copy)]
enum Question {
    Cost,
    Gradient,
    Precondition,
}

impl Transcript {
    /// An empty one, for a task that begins after so many `calls` of the run.
    pub fn new(calls: u64) -> Self {
        let (first_call, answers) = (calls, Vec::new());
        Self {
            first_call,
            answers,
        }
    }

    /// Does `task` within this `turn`, and tells whether it had to be broken off.
    pub fn run<T>(
        &mut self,
        model: LocalModel,
        turn: Turn,
        task: impl FnOnce(LocalModel) -> T,
    ) -> (T, bool) {
        let mut replay = Replay {
            oracle: model.oracle,
            answers: &mut self.answers,
            dimension: model.variables.dimension,
            position: 0,
            calls: self.first_call,
            turn,
            is_broken_off: false,
        };
        let oracle = &mut replay;
        let result = task(LocalModel { oracle, ..model });
        (result, replay.is_broken_off)
    }
}

/// An oracle that repeats its `answers`, and then adds to them.
struct Replay<'a> {
    oracle: &'a mut dyn Oracle,
    answers: &'a mut Vec<Answer>,
    dimension: usize,
    position: usize,
    /// The run's calls as they were at this position.
    calls: u64,
    turn: Turn,
    is_broken_off: bool,
}

impl Replay<'_> {
    /// The answer to a `question` about `v`: the known one, or else that of `ask`.
    fn answer(
        &mut self,
        question: Question,
        v: &Array,
        ask: impl FnOnce(&mut dyn Oracle) -> Option<Vec<f64>>,
    ) -> Option<&[u64]> {
        if self.is_broken_off {
            return None;
        }
        let digest = digest(question, v);
        match self.answers.get(self.position) {
            Some(known) if known.question == digest => {
                self.calls = self.calls.saturating_add(known.calls.into());
            }
            _ => {
                self.answers.truncate(self.position);
                let before = self.oracle.calls();
                let has_room = match question {
                    Question::Gradient => self.turn.has_room_for_gradient(before),
                    Question::Cost | Question::Precondition => self.turn.has_room_for_call(before),
                };
                self.is_broken_off = !has_room && !self.oracle.has_refused();
                if self.is_broken_off {
                    return None;
                }
                let values = ask(self.oracle).unwrap_or_default();
                self.calls = self.oracle.calls();
                // A refusal is not kept, so that the oracle knows of it in the next turn too.
                if self.oracle.has_refused() {
                    return None;
                }
                self.answers.push(Answer {
                    question: digest,
                    calls: (self.calls - before) as u32,
                    values: values.into_iter().map(f64::to_bits).collect(),
                });
            }
        }
        self.position += 1;
        Some(&self.answers[self.position - 1].values)
    }

    fn vector(
        &mut self,
        question: Question,
        v: &Array,
        ask: impl FnOnce(&mut dyn Oracle) -> Option<Array>,
    ) -> Option<Array> {
        let dimension = self.dimension;
        let bits = self.answer(question, v, |oracle| ask(oracle)?.into_elements())?;
        (bits.len() == dimension).then(|| bits.iter().copied().map(f64::from_bits).collect())
    }
}

impl Oracle for Replay<'_> {
    fn cost(&mut self, x: &Array) -> f64 {
        match self.answer(Question::Cost, x, |oracle| Some(vec![oracle.cost(x)])) {
            Some(&[bits]) => f64::from_bits(bits),
            _ => f64::NAN,
        }
    }

    fn gradient(&mut self, x: Array) -> Option<Array> {
        self.vector(Question::Gradient, &x, |oracle| oracle.gradient(x.clone()))
    }

    fn precondition(&mut self, v: &Array) -> Option<Array> {
        self.vector(Question::Precondition, v, |oracle| oracle.precondition(v))
    }

    fn calls(&self) -> u64 {
        match self.is_broken_off {
            true => BEYOND_PATIENCE,
            false => self.calls,
        }
    }

    fn has_refused(&self) -> bool {
        self.is_broken_off || self.oracle.has_refused()
    }
}

fn digest(question: Question, v: &Array) -> u64 {
    let mix = |digest: u64, v: &f64| (digest.rotate_left(29) ^ v.to_bits()).wrapping_mul(MIXER);
    (v.elements().unwrap_or_default().iter()).fold(question as u64, mix)
}
