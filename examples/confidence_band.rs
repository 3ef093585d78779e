//! Fits a growth curve to measurements, and draws it with its confidence band.
//!
//! Run it with `cargo run --example confidence_band docs/images/confidence-band.svg`.
//!
//! The data, the start and the certified values are those of Rat42, in NIST's Statistical Reference
//! Datasets for nonlinear regression: the yield of a pasture, from D. A. Ratkowsky (1983), "Nonlinear
//! Regression Modeling".

use argmin::core::{Error, Executor, Jacobian, Operator};
use argmin_curve_search::{CurveFit, EstimateCovariance};

/// The growing time and the yield.
const DATA: [(f64, f64); 9] = [
    (9.0, 8.93),
    (14.0, 10.8),
    (21.0, 18.59),
    (28.0, 22.33),
    (42.0, 39.35),
    (57.0, 56.11),
    (63.0, 61.73),
    (70.0, 64.62),
    (79.0, 67.08),
];
const START: [f64; 3] = [100.0, 1.0, 0.1];
const CERTIFIED_ERRORS: [f64; 3] = [1.7340283401, 8.8295217536e-2, 3.4465663377e-3];
/// Student's t for 95%, with 9 − 3 degrees of freedom.
const QUANTILE: f64 = 2.447;
/// The picture goes on past the data, where the band widens.
const LAST_TIME: u32 = 120;

/// The logistic curve `b₀ / (1 + exp(b₁ − b₂·t))`, and its gradient in `b`.
fn growth(b: &[f64], t: f64) -> (f64, Vec<f64>) {
    let share = 1.0 / (1.0 + (b[1] - b[2] * t).exp());
    let slope = b[0] * share * (1.0 - share);
    (b[0] * share, vec![share, -slope, t * slope])
}

struct Pasture;

impl Operator for Pasture {
    type Param = Vec<f64>;
    type Output = Vec<f64>;

    fn apply(&self, b: &Vec<f64>) -> Result<Vec<f64>, Error> {
        Ok(DATA.iter().map(|&(t, y)| growth(b, t).0 - y).collect())
    }
}

impl Jacobian for Pasture {
    type Param = Vec<f64>;
    type Jacobian = Vec<Vec<f64>>;

    fn jacobian(&self, b: &Vec<f64>) -> Result<Vec<Vec<f64>>, Error> {
        Ok(DATA.iter().map(|&(t, _)| growth(b, t).1).collect())
    }
}

fn main() -> Result<(), Error> {
    let path = std::env::args().nth(1);
    let path = path.ok_or_else(|| Error::msg("give the path of the SVG to write"))?;

    let result = Executor::new(Pasture, CurveFit::new())
        .configure(|state| state.param(START.to_vec()))
        .run()?;
    let covariance = result
        .covariance()?
        .with_names(["ceiling", "delay", "rate"]);
    println!("{covariance}");
    for (error, certified) in covariance.standard_errors().iter().zip(CERTIFIED_ERRORS) {
        assert!((error / certified - 1.0).abs() < 1e-5);
    }

    let b = result.state.best_param.expect("a run has a best point");
    let mut band = Vec::new();
    for t in (0..=LAST_TIME).map(f64::from) {
        let (value, gradient) = growth(&b, t);
        band.push([
            t,
            value,
            QUANTILE * covariance.standard_error_of(&gradient)?,
        ]);
    }
    Ok(std::fs::write(path, draw(&band))?)
}

/// The SVG of the data, and of a `band` of times, values and half-widths.
fn draw(band: &[[f64; 3]]) -> String {
    let pixel = |t: f64, y: f64| (60.0 + 4.5 * t, 310.0 - 3.6 * y);
    let line = |side: f64| -> Vec<String> {
        let pixels = band.iter().map(|[t, y, width]| pixel(*t, y + side * width));
        pixels.map(|(x, y)| format!("{x:.1},{y:.1}")).collect()
    };
    let outline: Vec<_> = line(1.0)
        .into_iter()
        .chain(line(-1.0).into_iter().rev())
        .collect();
    let (outline, curve) = (outline.join(" "), line(0.0).join(" "));
    let mut marks = Vec::new();
    for (x, y) in DATA.map(|(t, y)| pixel(t, y)) {
        marks.push(format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3.5"/>"#));
    }
    for tick in (0..=LAST_TIME).step_by(20).map(f64::from) {
        let (x, y) = pixel(tick, tick);
        marks.push(format!(r#"<text x="{x}" y="330">{tick}</text>"#));
        marks.extend((y > 0.0).then(|| format!(r#"<text x="44" y="{}">{tick}</text>"#, y + 5.0)));
    }
    let marks = marks.join("\n");
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 620 360" width="620" height="360" font-family="sans-serif" font-size="14" text-anchor="middle">
<title>A fitted growth curve with its 95% confidence band</title>
<rect width="620" height="360" fill="white"/>
<polygon points="{outline}" fill="#c9dcf0"/>
<polyline points="{curve}" fill="none" stroke="#1f5fa8" stroke-width="2"/>
<path d="M60 14V310H604" fill="none" stroke="#555"/>
{marks}
<text x="330" y="352">growing time</text>
<text transform="translate(18 162) rotate(-90)">pasture yield</text>
<text x="490" y="110">the fit, with its 95% band</text>
</svg>
"##
    )
}
