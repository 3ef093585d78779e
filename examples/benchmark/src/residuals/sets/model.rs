//! A model with true parameters, from which data and starts are drawn.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::outcomes::Random;
use crate::residuals::case::Answer;
use crate::residuals::formula::Formula;
use crate::residuals::judge::Minimum;
use crate::residuals::{Case, Function, Problem};

/// The starts of a model at each distance.
const STARTS: u64 = 50;
/// The powers of ten by which a far start can miss a magnitude. At one, hardly any run fails.
const DECADES: f64 = 1.5;
/// How much of the way to the farthest start a near one goes: up to 40% of a magnitude.
const NEAR: f64 = 0.1;
/// Outliers are this many deviations of the noise away, so that they spoil a plain fit.
const OUTLIER_SIZES: (f64, f64) = (10.0, 50.0);

/// A true value, and how a guess of it goes wrong.
#[derive(Clone, Copy)]
pub enum Parameter {
    /// Positive, and guessed to within a factor of thirty.
    Magnitude(f64),
    /// Guessed to within the second number, as a position or an exponent is.
    Within(f64, f64),
}

impl Parameter {
    /// The truth at a `share` of 0, and the farthest guesses at ±1.
    pub fn moved(self, share: f64) -> f64 {
        match self {
            Self::Magnitude(truth) => truth * 10_f64.powf(DECADES * share),
            Self::Within(truth, reach) => truth + share * reach,
        }
    }

    fn scale(self) -> f64 {
        let (Self::Magnitude(scale) | Self::Within(_, scale)) = self;
        scale
    }
}

/// How good a start is.
#[derive(Clone, Copy)]
pub enum Distance {
    Near,
    Far,
}

impl Distance {
    pub fn name(self) -> &'static str {
        match self {
            Self::Near => "near",
            Self::Far => "far",
        }
    }
}

/// `count` predictors at equal distances.
pub fn evenly(count: u32, range: RangeInclusive<f64>) -> Vec<f64> {
    let (first, last) = range.into_inner();
    let predictor = |i| first + (last - first) * f64::from(i) / f64::from(count - 1);
    (0..count).map(predictor).collect()
}

/// `count` predictors in equal ratios.
pub fn by_ratios(count: u32, range: RangeInclusive<f64>) -> Vec<f64> {
    let logarithms = evenly(count, range.start().ln()..=range.end().ln());
    logarithms.into_iter().map(f64::exp).collect()
}

/// Makes the residuals from pairs of a predictor and a response.
type Fitter = dyn Fn(Vec<(f64, f64)>) -> Arc<dyn Function> + Send + Sync;

/// A curve, and an experiment that measures it.
pub struct Model {
    pub name: &'static str,
    pub parameters: Vec<Parameter>,
    /// The standard deviation of a response.
    pub noise: f64,
    predictors: Vec<f64>,
    fitted_to: Box<Fitter>,
}

impl Model {
    pub fn new<const N: usize>(
        name: &'static str,
        parameters: [Parameter; N],
        predictors: Vec<f64>,
        noise: f64,
        formula: Formula<N, f64>,
    ) -> Self {
        Self {
            name,
            parameters: parameters.to_vec(),
            noise,
            predictors,
            fitted_to: Box::new(move |samples| formula.fitted_to(samples)),
        }
    }

    /// Plain fits, each to data of its own.
    pub fn cases(&self, distance: Distance) -> Vec<Case> {
        let case = |seed| {
            let label = format!("{}-{seed}", distance.name());
            let mut random = self.random(&label);
            let problem = Problem::new(self.measure(0.0, &mut random));
            self.case(label, problem, self.start(distance, &mut random))
        };
        (0..STARTS).map(case).collect()
    }

    /// The random numbers of the case `label`, which no other case disturbs.
    pub fn random(&self, label: &str) -> Random {
        Random::new(&format!("{}/{label}", self.name), 0)
    }

    /// The residuals of noisy data, in which each response has `outlier_chance` to be an outlier.
    pub fn measure(&self, outlier_chance: f64, random: &mut Random) -> Arc<dyn Function> {
        let blank = (self.fitted_to)(self.predictors.iter().map(|&t| (t, 0.0)).collect());
        let sample = |(&t, exact): (&f64, f64)| {
            let error = if random.chance(outlier_chance) {
                random.sign() * random.between(OUTLIER_SIZES.0, OUTLIER_SIZES.1)
            } else {
                random.normal()
            };
            (t, exact + self.noise * error)
        };
        let exact = self.predictors.iter().zip(blank.residuals(&self.truth()));
        (self.fitted_to)(exact.map(sample).collect())
    }

    pub fn start(&self, distance: Distance, random: &mut Random) -> Vec<f64> {
        let reach = match distance {
            Distance::Near => NEAR,
            Distance::Far => 1.0,
        };
        let guess = |parameter: &Parameter| parameter.moved(random.between(-reach, reach));
        self.parameters.iter().map(guess).collect()
    }

    /// A case whose answer is the minimum beside the true parameters.
    pub fn case(&self, label: String, problem: Problem, start: Vec<f64>) -> Case {
        let scales = self.parameters.iter().map(|p| p.scale()).collect();
        let answer = Answer::Polished(Minimum::near(&problem, self.truth(), scales));
        Case {
            name: self.name.to_owned(),
            label,
            problem,
            start,
            answer,
        }
    }

    fn truth(&self) -> Vec<f64> {
        self.parameters.iter().map(|p| p.moved(0.0)).collect()
    }
}
