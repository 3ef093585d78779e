//! What a step rule returns.

use std::borrow::Cow;

use super::Iterate;
use crate::search::Trust;

/// A proposed step `s`.
#[derive(Clone, Debug)]
pub struct Step<'a, P: Clone> {
    pub(crate) form: Form<'a, P>,
    pub(crate) trust: Trust,
}

#[derive(Clone, Debug)]
pub(crate) enum Form<'a, P: Clone> {
    /// `s = −α·g + β·(x − x_prev)`, which needs no vector of its own.
    HeavyBall { alpha: f64, beta: f64 },
    /// `s` itself.
    Vector(Cow<'a, P>),
    /// `s − d`, for the tangent `d = −tangent_length·g`.
    Bend { tangent_length: f64, bend: P },
}

impl<'a, P: Clone> Step<'a, P> {
    /// The step to `x + step`.
    pub fn new(step: P) -> Self {
        Self {
            form: Form::Vector(Cow::Owned(step)),
            trust: Trust::Sound,
        }
    }

    /// The same, from a buffer that the rule keeps.
    pub fn borrowed(step: &'a P) -> Self {
        Self {
            form: Form::Vector(Cow::Borrowed(step)),
            trust: Trust::Sound,
        }
    }

    /// The step `−alpha·g + beta·(x − x_prev)`, which the solver forms without allocating. With
    /// no previous point it is `−alpha·g`.
    pub fn heavy_ball(alpha: f64, beta: f64) -> Self {
        Self {
            form: Form::HeavyBall { alpha, beta },
            trust: Trust::Rough,
        }
    }

    /// The gradient step of a rule that has nothing better to go on.
    pub(crate) fn guess(at: &Iterate<P>) -> Self {
        Self {
            trust: Trust::Guess,
            ..Self::heavy_ball(at.scale, 0.0)
        }
    }
}
