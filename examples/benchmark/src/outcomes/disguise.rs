//! The ways to pose a problem that leave its right ending known.

use std::fmt;

use super::problem::{Minimum, Problem, Shape};
use super::random::Random;

/// Which disguises a case wears. [`Case`](super::Case) draws their details.
#[derive(Clone, Copy)]
pub struct Disguise {
    pub is_heavy_ball: bool,
    pub storage: Storage,
    pub origin: Origin,
    /// Each variable's unit changes by up to this many decades, either way.
    pub unit_decades: f64,
    /// The cost is multiplied by this.
    pub factor: f64,
    pub offset: Offset,
    pub starts_at_minimiser: bool,
    /// More variables, and how many.
    pub padding: Option<(Padding, usize)>,
    pub has_box: bool,
    /// The L1 weight, in the problem's own units.
    pub weight: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Storage {
    Double,
    Single,
    Newtype,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Own,
    Minimiser,
    Start,
    /// About this far away.
    Far(f64),
}

/// What is added to the cost, in the problem's own units.
#[derive(Clone, Copy, PartialEq)]
pub enum Offset {
    None,
    Constant(f64),
    LessMinimum,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Padding {
    /// The cost ignores them.
    Unused,
    /// A constant slope holds each on its lower bound.
    Held,
    /// Each has a parabola of its own.
    Easy,
}

impl Disguise {
    /// About three disguises at once, of those that suit the problem.
    pub(super) fn draw(problem: &Problem, random: &mut Random) -> Self {
        use Storage::{Double, Newtype, Single};
        let storage = match random.pick(&[Double, Double, Double, Double, Single, Newtype]) {
            Newtype if problem.shape == Shape::SymmetricSaddle => Double,
            storage => storage,
        };
        // A far origin or a constant takes up to half of the digits, and a third in `f32`.
        let (digits, unit_decades) = if storage == Single {
            (2.5, 1.5)
        } else {
            (8.0, 3.0)
        };
        let (has_minimum, is_convex) = (problem.has_minimum(), problem.shape == Shape::Convex);

        let origin = match random.below(6) {
            0 if has_minimum => Origin::Minimiser,
            1 => Origin::Start,
            2 => Origin::Far(random.power_of_ten(1.0, digits)),
            _ => Origin::Own,
        };
        let offset = match random.below(5) {
            0 => Offset::Constant(random.sign() * random.power_of_ten(0.0, digits)),
            1 if has_minimum => Offset::LessMinimum,
            _ => Offset::None,
        };
        let padding = random.pick(&[Padding::Unused, Padding::Held, Padding::Easy]);
        let count = random.pick(&[1, 3, 30, 30, 600]);
        // The penalty pulls towards the origin, so a far one would pose another problem.
        let takes_penalty =
            is_convex && problem.minimum != Minimum::Falls && !matches!(origin, Origin::Far(_));
        let (factor, weight) = (
            random.power_of_ten(-digits, digits),
            random.power_of_ten(-digits - 0.5, -2.0),
        );
        Self {
            is_heavy_ball: random.chance(0.5),
            storage,
            origin,
            unit_decades: if random.chance(0.3) {
                unit_decades
            } else {
                0.0
            },
            factor: if random.chance(0.3) { factor } else { 1.0 },
            offset,
            starts_at_minimiser: has_minimum && random.chance(0.1),
            padding: random.chance(0.35).then_some((padding, count)),
            has_box: (has_minimum || is_convex) && random.chance(0.2),
            weight: if takes_penalty && random.chance(0.2) {
                weight
            } else {
                0.0
            },
        }
    }

    /// The name of each disguise that is worn, and its size if it has one.
    pub fn parts(&self) -> Vec<(&'static str, Option<f64>)> {
        let named = |name| Some((name, None));
        let sized = |name, size| Some((name, Some(size)));
        let parts = [
            named(if self.is_heavy_ball {
                "heavy_ball()"
            } else {
                "lbfgs()"
            }),
            match self.storage {
                Storage::Double => None,
                Storage::Single => named("f32"),
                Storage::Newtype => named("newtype"),
            },
            match self.origin {
                Origin::Own => None,
                Origin::Minimiser => named("minimiser at zero"),
                Origin::Start => named("start at zero"),
                Origin::Far(distance) => sized("far origin", distance),
            },
            named("variables' units").filter(|_| self.unit_decades > 0.0),
            sized("cost's unit", self.factor).filter(|_| self.factor != 1.0),
            match self.offset {
                Offset::None => None,
                Offset::Constant(constant) => sized("constant", constant),
                Offset::LessMinimum => named("minimum subtracted"),
            },
            named("start at the minimiser").filter(|_| self.starts_at_minimiser),
            self.padding.and_then(|(padding, count)| match padding {
                Padding::Unused => sized("unused variables", count as f64),
                Padding::Held => sized("held variables", count as f64),
                Padding::Easy => sized("easy variables", count as f64),
            }),
            named("box").filter(|_| self.has_box),
            sized("L1", self.weight).filter(|_| self.weight > 0.0),
        ];
        parts.into_iter().flatten().collect()
    }
}

impl fmt::Display for Disguise {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let words = self.parts().into_iter().map(|part| match part {
            (name, None) => name.to_owned(),
            (name, Some(count)) if count.fract() == 0.0 => format!("{count} {name}"),
            (name, Some(size)) => format!("{name} {size:.1e}"),
        });
        f.write_str(&words.collect::<Vec<_>>().join("; "))
    }
}
