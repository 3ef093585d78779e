//! NIST's 27 reference fits for nonlinear regression, read from NIST's own files.
//!
//! The cost is the sum of squared residuals. Nothing here depends on a solver, so that it can
//! judge any of them.

pub(crate) mod dual;
pub(crate) mod judge;
mod models;

use std::path::Path;
use std::{fs, io};

pub use judge::Verdict;
use models::Model;

/// How far [`Case::in_other_units`] moves each start value, relative to itself.
const START_SHIFT: f64 = 0.05;
/// The most powers of ten by which a variable's unit changes, either way.
const VARIABLE_DECADES: f64 = 3.0;
/// The same for the cost's unit.
const COST_DECADES: f64 = 8.0;

/// A model, its data, and the answer that NIST certifies.
#[derive(Clone, Debug)]
pub struct Fit {
    /// NIST's name.
    pub name: String,
    /// The far start and the near one.
    pub starts: [Vec<f64>; 2],
    /// The parameters at the minimum.
    pub certified: Vec<f64>,
    /// The standard deviation of each.
    pub certified_deviations: Vec<f64>,
    /// The cost at the minimum.
    pub certified_cost: f64,
    model: Model,
    /// Each response, with its predictors.
    observations: Vec<(f64, Vec<f64>)>,
}

/// Reads every `.dat` file in `folder`, in the order of their names.
pub fn load(folder: impl AsRef<Path>) -> io::Result<Vec<Fit>> {
    let mut fits = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "dat") {
            let in_file = |fault| io::Error::other(format!("{}: {fault}", path.display()));
            fits.push(Fit::parse(&fs::read_to_string(&path)?).map_err(in_file)?);
        }
    }
    fits.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(fits)
}

impl Fit {
    /// Reads the text of one file, or says what is wrong with it.
    pub fn parse(text: &str) -> Result<Self, String> {
        let field = |label: &str| {
            let rest = text.lines().find_map(|line| line.strip_prefix(label));
            rest.and_then(|rest| rest.split_whitespace().next())
                .ok_or_else(|| format!("no line gives \"{label}\""))
        };
        let name = field("Dataset Name:")?.to_owned();
        let model = Model::named(&name).ok_or_else(|| format!("no model is named {name}"))?;
        let (parameters, predictors) = model.shape();

        // Each row holds the two starts, the certified value and its standard deviation.
        let rows = (1..=parameters).map(|index| {
            let label = format!("b{index} =");
            let row = text.lines().find_map(|l| l.trim().strip_prefix(&label));
            numbers(row.ok_or_else(|| format!("no row for b{index}"))?, 4)
        });
        let rows = rows.collect::<Result<Vec<_>, _>>()?;
        let column = |index: usize| rows.iter().map(|row| row[index]).collect();

        // The first "Data:" only describes the table, which follows the last.
        let (_, table) = text.rsplit_once("\nData:").ok_or("no data")?;
        let lines = table.lines().skip(1).filter(|line| !line.trim().is_empty());
        let observations = lines.map(|line| {
            let row = numbers(line, 1 + predictors)?;
            Ok((model.response(row[0]), row[1..].to_vec()))
        });
        let observations = observations.collect::<Result<Vec<_>, String>>()?;
        let (found, stated) = (observations.len(), field("Number of Observations:")?);
        if stated.parse() != Ok(found) {
            return Err(format!("found {found} observations of {stated}"));
        }

        Ok(Self {
            name,
            starts: [column(0), column(1)],
            certified: column(2),
            certified_deviations: column(3),
            certified_cost: numbers(field("Residual Sum of Squares:")?, 1)?[0],
            model,
            observations,
        })
    }

    /// The fit from each of NIST's starts, in NIST's units.
    pub fn cases(&self) -> [Case<'_>; 2] {
        [0, 1].map(|index| Case {
            fit: self,
            name: format!("{}/{}", self.name, index + 1),
            start: self.starts[index].clone(),
            units: vec![1.0; self.certified.len()],
            cost_unit: 1.0,
        })
    }

    /// The sum of squared residuals at the parameters `b`.
    pub fn cost(&self, b: &[f64]) -> f64 {
        self.residual_values(b).map(|r| r * r).sum()
    }

    /// The residuals alone.
    pub(crate) fn residual_values(&self, b: &[f64]) -> impl ExactSizeIterator<Item = f64> {
        (self.observations.iter()).map(|(y, x)| self.model.predict::<0>(b, x).value - y)
    }

    /// The exact gradient of [`Self::cost`].
    pub fn gradient(&self, b: &[f64]) -> Vec<f64> {
        let mut g = vec![0.0; b.len()];
        for residual in self.residuals(b) {
            for (g, partial) in g.iter_mut().zip(residual.partials) {
                *g += 2.0 * residual.value * partial;
            }
        }
        g
    }

    /// Each residual, with its row of the Jacobian.
    pub(crate) fn residuals(&self, b: &[f64]) -> Vec<dual::Dual<{ models::MOST_PARAMETERS }>> {
        let residual = |(y, x): &(f64, Vec<f64>)| self.model.predict(b, x) - *y;
        self.observations.iter().map(residual).collect()
    }
}

fn numbers(line: &str, count: usize) -> Result<Vec<f64>, String> {
    let numbers: Result<Vec<f64>, _> = line.split_whitespace().map(str::parse).collect();
    let numbers = numbers.ok().filter(|numbers| numbers.len() == count);
    numbers.ok_or_else(|| format!("expected {count} numbers in \"{}\"", line.trim()))
}

/// A fit as a solver is given it: from one start, in some units.
#[derive(Clone, Debug)]
pub struct Case<'a> {
    /// The fit, in NIST's units.
    pub fit: &'a Fit,
    /// The fit's name and the start's number, as in `Hahn1/2`.
    pub name: String,
    /// The start point.
    pub start: Vec<f64>,
    /// Each variable's unit, in NIST's.
    units: Vec<f64>,
    cost_unit: f64,
}

impl Case<'_> {
    /// This case from a start moved by up to 5%, with each variable's unit changed by up to 1e3
    /// either way and the cost's by up to 1e8. The draws depend on `seed` and the case's name.
    pub fn in_other_units(&self, seed: u64) -> Self {
        let mut random = Random::new(&self.name, seed);
        let mut case = self.clone();
        for (start, unit) in case.start.iter_mut().zip(&mut case.units) {
            let change = 10f64.powf(VARIABLE_DECADES * random.signed());
            *start *= (1.0 + START_SHIFT * random.signed()) / change;
            *unit *= change;
        }
        case.cost_unit *= 10f64.powf(COST_DECADES * random.signed());
        case
    }

    /// The point `x` in NIST's units.
    pub fn parameters(&self, x: &[f64]) -> Vec<f64> {
        x.iter().zip(&self.units).map(|(x, u)| x * u).collect()
    }

    /// The cost at `x`.
    pub fn cost(&self, x: &[f64]) -> f64 {
        self.fit.cost(&self.parameters(x)) / self.cost_unit
    }

    /// The exact gradient at `x`.
    pub fn gradient(&self, x: &[f64]) -> Vec<f64> {
        let mut g = self.fit.gradient(&self.parameters(x));
        for (g, unit) in g.iter_mut().zip(&self.units) {
            *g *= unit / self.cost_unit;
        }
        g
    }

    /// What kind of point `x` is.
    pub fn judge(&self, x: &[f64]) -> Verdict {
        self.fit.judge(&self.parameters(x))
    }
}

/// Steele, Lea and Flood's SplitMix64. Written out, so that no crate's update changes the cases.
struct Random(u64);

impl Random {
    fn new(name: &str, seed: u64) -> Self {
        let absorb = |mut random: Self, byte| Self(random.bits() ^ u64::from(byte));
        name.bytes().fold(Self(seed), absorb)
    }

    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    }

    /// Uniform between −1 and 1.
    fn signed(&mut self) -> f64 {
        2.0 * (self.bits() as f64 / u64::MAX as f64) - 1.0
    }
}
