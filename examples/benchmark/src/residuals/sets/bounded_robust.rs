//! Everyday models in random boxes, and with outliers under a loss.

use super::model::{Distance, Model, Parameter};
use crate::outcomes::Random;
use crate::problems::Bounds;
use crate::residuals::{Case, Loss, Problem};

/// Few enough for the true parameters to stay by the best minimum.
const OUTLIER_CHANCE: f64 = 0.1;
/// A loss's scale in deviations of the noise, from almost an L1 fit to almost a plain one.
const LOSS_SCALES: (f64, f64) = (0.5, 3.0);
/// How often a variable starts on a bound, besides the starts that are moved into the box.
const ON_BOUND_CHANCE: f64 = 0.15;
/// How far a loose bound is from the truth, as a share of the farthest guess.
const LOOSE: (f64, f64) = (0.2, 1.2);
/// How far a bound cuts past the truth: often beyond the noise, but within the same valley.
const CUT: (f64, f64) = (0.005, 0.08);
/// Boxes with no loss, at each distance. As many as there are losses, to balance the set.
const PLAIN_BOXES: usize = LOSSES.len();

type NamedLoss = (&'static str, fn(f64) -> Loss);
const LOSSES: [NamedLoss; 3] = [
    ("huber", Loss::Huber),
    ("soft-l1", Loss::SoftL1),
    ("cauchy", Loss::Cauchy),
];

/// What a box does to one variable.
#[derive(Clone, Copy)]
enum Limit {
    Free,
    /// Keeps a magnitude from going negative, and anything else above a loose bound.
    Floor,
    Loose,
    CutsOffMinimum,
    Fixed,
}

/// As many with a box, with a loss, and with both.
pub fn cases(model: &Model) -> Vec<Case> {
    let mut cases = Vec::new();
    for distance in [Distance::Near, Distance::Far] {
        for draw in 0..PLAIN_BOXES {
            cases.push(case(model, &format!("box-{draw}"), distance, true, None));
        }
        for (name, loss) in LOSSES {
            cases.push(case(model, name, distance, false, Some(loss)));
            cases.push(case(
                model,
                &format!("box-{name}"),
                distance,
                true,
                Some(loss),
            ));
        }
    }
    cases
}

fn case(
    model: &Model,
    kind: &str,
    distance: Distance,
    has_box: bool,
    loss: Option<fn(f64) -> Loss>,
) -> Case {
    let label = format!("{}-{kind}", distance.name());
    let random = &mut model.random(&label);
    let problem = Problem {
        function: model.measure(loss.map_or(0.0, |_| OUTLIER_CHANCE), random),
        bounds: has_box.then(|| draw_box(&model.parameters, random)),
        loss: loss.map(|loss| loss(model.noise * random.between(LOSS_SCALES.0, LOSS_SCALES.1))),
    };
    let mut start = problem.clamped(model.start(distance, random));
    for (i, x) in start.iter_mut().enumerate() {
        let (lower, upper) = problem.range(i);
        let bound = random.pick(&[lower, upper]);
        // Many models divide by a magnitude, so none starts at zero.
        if bound.is_normal() && random.chance(ON_BOUND_CHANCE) {
            *x = bound;
        }
    }
    model.case(label, problem, start)
}

fn draw_box(parameters: &[Parameter], random: &mut Random) -> Bounds {
    use Limit::{CutsOffMinimum, Fixed, Floor, Free, Loose};
    // A limit is listed as often as it is to be drawn.
    let limits = [
        Free,
        Free,
        Floor,
        Floor,
        Loose,
        Loose,
        Loose,
        CutsOffMinimum,
        CutsOffMinimum,
        Fixed,
    ];
    loop {
        let ranges = parameters
            .iter()
            .map(|&p| range(p, random.pick(&limits), random));
        let (lower, upper): (Vec<_>, Vec<_>) = ranges.unzip();
        if lower != upper {
            return Bounds { lower, upper };
        }
    }
}

fn range(parameter: Parameter, limit: Limit, random: &mut Random) -> (f64, f64) {
    let [below, above] =
        [-1.0, 1.0].map(|side| parameter.moved(side * random.between(LOOSE.0, LOOSE.1)));
    let side = random.sign();
    let cut = parameter.moved(side * random.between(CUT.0, CUT.1));
    match (limit, parameter) {
        (Limit::Free, _) => (f64::NEG_INFINITY, f64::INFINITY),
        (Limit::Floor, Parameter::Magnitude(_)) => (0.0, f64::INFINITY),
        (Limit::Floor, Parameter::Within(..)) => (below, f64::INFINITY),
        (Limit::Loose, _) => (below, above),
        (Limit::CutsOffMinimum, _) if side > 0.0 => (cut, above),
        (Limit::CutsOffMinimum, _) => (below, cut),
        (Limit::Fixed, _) => (cut, cut),
    }
}
