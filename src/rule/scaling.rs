//! The variables' scaling `D`: a guess at the diagonal of the inverse Hessian, up to a factor.
//!
//! It only speeds the steps. The safeguards and the stop test do not rest on it.

use argmin::core::ArgminFloat;

use super::Direction;
use super::gradient_step::{FIRST_STEP, measured_scale};
use super::{Form, Iterate, Step};
use crate::vector::secant::Secant;
use crate::vector::simd::{precompiled, sweep};
use crate::vector::storage::slice;
use crate::vector::{Vector, wide};

/// The start's sizes are believed if they narrow the spread of the slopes' logarithms by this.
/// Random starts, which say nothing of the units, hardly ever do.
const MIN_EVENING: f64 = 0.5;
/// They are dropped once a variable has grown by this, as a variance does from a token 1e-8.
const MAX_GROWTH: f64 = 10.0;

/// `Dᵢ = xᵢ²`, if a start such as (500, 0.0001) tells the variables' units. It does where the slopes
/// `gᵢ·xᵢ` in those units are more alike than the `gᵢ` are.
pub(crate) fn from_start<P: Vector<F>, F: ArgminFloat>(x: &P, g: &P) -> Option<Vec<f64>> {
    let (x, g) = (slice::<P, F>(x)?, slice(g)?);
    precompiled!(|x: &[F], g: &[F]| -> Option<Vec<f64>> { squares_if_telling(x, g) })
}

fn squares_if_telling<F: ArgminFloat>(x: &[F], g: &[F]) -> Option<Vec<f64>> {
    let sizes = || x.iter().map(|&x| wide(x).abs());
    let (mut least, mut largest) = (f64::INFINITY, 0.0);
    for size in sizes() {
        least = if size < least { size } else { least };
        largest = if size > largest { size } else { largest };
    }
    // Sizes narrow a spread by no more than their own, which is at most half their range.
    let may_tell = 0.5 * (largest / least).ln() > MIN_EVENING;
    let entry = |size: f64| (size / largest).powi(2);
    if !(may_tell && entry(least).is_normal()) {
        return None;
    }
    let (mut count, mut plain, mut scaled) = (0.0, [0.0; 2], [0.0; 2]);
    for (size, &slope) in sizes().zip(g).filter(|(_, slope)| !slope.is_zero()) {
        let log = wide(slope).abs().ln();
        for (sums, log) in [(&mut plain, log), (&mut scaled, log + size.ln())] {
            *sums = [sums[0] + log, sums[1] + log * log];
        }
        count += 1.0;
    }
    let spread = |[sum, squares]: [f64; 2]| (squares / count - (sum / count).powi(2)).abs().sqrt();
    (spread(plain) - spread(scaled) > MIN_EVENING).then(|| sizes().map(entry).collect())
}

/// Whether a variable has grown so far beyond its `start` that this cannot have been its size.
pub(crate) fn is_outgrown<P: Vector<F>, F: ArgminFloat>(start: &[f64], x: &P) -> bool {
    let mut pairs = slice::<P, F>(x).into_iter().flatten().zip(start);
    pairs.any(|(&x, start)| wide(x).abs() > MAX_GROWTH * start.abs())
}

/// The scaling, as a rule gets it.
#[derive(Debug)]
pub(crate) struct Scaling<'a, P> {
    pub diagonal: &'a [f64],
    /// [`Scaled::at`], for the rules that ask nothing of `P`.
    measure: fn(&Iterate<P>, &[f64]) -> Option<Scaled>,
}

impl<'a, P> Scaling<'a, P> {
    pub fn new<F: ArgminFloat>(diagonal: &'a [f64]) -> Self
    where
        P: Vector<F>,
    {
        let measure = Scaled::at::<P, F>;
        Self { diagonal, measure }
    }
}

impl<P> Iterate<'_, P> {
    /// This iterate in the variables `x/√D`, if there is a scaling. It takes a pass over the vectors.
    pub(super) fn scaled(&self) -> Option<Scaled> {
        let scaling = self.scaling.as_ref()?;
        (scaling.measure)(self, scaling.diagonal)
    }

    /// A step along `−D·g`, or `−g` without a scaling, where there is nothing better to go on.
    pub(crate) fn steepest_descent<'s>(&self) -> Step<'s, P>
    where
        P: Clone,
    {
        let Some(scaled) = self.scaled() else {
            return Step::steepest_descent(self.scale);
        };
        let first = match scaled.leverage {
            0.0 => scaled.downhill.norm.recip(),
            leverage => FIRST_STEP * leverage / -scaled.downhill.slope,
        };
        let scale = measured_scale(&scaled.secant).unwrap_or(first);
        scaled.heavy_ball(scale, 0.0).with_exact_search()
    }
}

/// An iterate in the variables `x/√D`.
pub(super) struct Scaled {
    pub secant: Secant,
    /// `−D·g`, in the problem's own variables.
    downhill: Direction,
    /// `Σ|xᵢ·gᵢ|`, what moving each variable by its own size would gain to first order.
    leverage: f64,
}

impl Scaled {
    fn at<P: Vector<F>, F: ArgminFloat>(at: &Iterate<P>, diagonal: &[f64]) -> Option<Self> {
        let (x0, g0) = at.previous().unwrap_or((at.param, at.gradient));
        let points = [
            slice(x0)?,
            slice(g0)?,
            slice(at.param)?,
            slice(at.gradient)?,
        ];
        let plain = &at.secant;
        precompiled!(
            |points: [&[F]; 4], plain: &Secant, diagonal: &[f64]| -> Option<Scaled> {
                Scaled::measure(points, plain, diagonal)
            }
        )
    }

    fn measure<F: ArgminFloat>(
        [x0, g0, x, g]: [&[F]; 4],
        plain: &Secant,
        d: &[f64],
    ) -> Option<Self> {
        let [to_unit_g, to_unit_p, to_unit_y] =
            [plain.gradient_norm, plain.step_norm, plain.change_norm].map(f64::recip);
        let [gg, pp, yy, gy, dd, xg] = sweep!(at in 0..x.len(), by 8, summing [gg, pp, yy, gy, dd, xg], {
            let (x, g, d) = (at.load(x), at.load(g), at.load(d));
            let (p, y) = ((x - at.load(x0)) * to_unit_p, (g - at.load(g0)) * to_unit_y);
            let g = g * to_unit_g;
            gg += g * d * g;
            pp += p / d * p;
            yy += y * d * y;
            gy += g * d * y;
            dd += g * d * g * d;
            xg += (x * g).abs();
        });
        let secant = plain.preconditioned([gg, pp, yy, gy]);
        let downhill = Direction {
            slope: -secant.gradient_norm.powi(2),
            norm: dd.sqrt() * plain.gradient_norm,
        };
        let leverage = xg * plain.gradient_norm;
        downhill.slope.is_normal().then_some(Self {
            secant,
            downhill,
            leverage,
        })
    }

    /// The step `−alpha·D·g + beta·p`.
    pub fn heavy_ball<'a, P: Clone>(&self, alpha: f64, beta: f64) -> Step<'a, P> {
        let downhill = Some(self.downhill);
        Form::HeavyBall {
            alpha,
            beta,
            downhill,
        }
        .step()
    }
}
