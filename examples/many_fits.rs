//! Fits a peak to the spectrum of each of 100,000 pixels, on threads.
//!
//! The spectra are simulated, so the standard errors can be checked against the true centres.

use std::f64::consts::TAU;
use std::thread;
use std::time::Instant;

use argmin::core::{Error, Executor};
use argmin_curve_search::{CurveFit, EstimateCovariance, Residuals};

const PIXELS: usize = 100_000;
const CHANNELS: usize = 20;
const NOISE: f64 = 0.05;

struct Pixel {
    spectrum: [f64; CHANNELS],
    true_centre: f64,
}

/// A Lorentzian with the height, the centre and the half width in `p`.
fn peak(p: &[f64], channel: usize) -> f64 {
    p[0] / (1.0 + ((channel as f64 - p[1]) / p[2]).powi(2))
}

/// The centre and its standard error, unless the fit fails.
fn fit(spectrum: &[f64; CHANNELS]) -> Result<Option<(f64, f64)>, Error> {
    let top = (0..CHANNELS).fold(0, |a, b| if spectrum[b] > spectrum[a] { b } else { a });
    let problem = Residuals::new(|p: &Vec<f64>| {
        Ok((0..CHANNELS).map(|i| peak(p, i) - spectrum[i]).collect())
    });
    let result = Executor::new(problem, CurveFit::new().without_jacobian())
        .configure(|state| state.param(vec![spectrum[top], top as f64, 2.0]))
        // Otherwise each fit tries to install a handler for Ctrl-C.
        .ctrlc(false)
        .run()?;
    // A fit that has not converged has no covariance.
    let error = result.covariance().ok().map(|it| it.standard_errors()[1]);
    Ok(result.state.best_param.map(|p| p[1]).zip(error))
}

fn main() -> Result<(), Error> {
    let pixels = simulate();
    let threads = thread::available_parallelism()?.get();
    let began = Instant::now();
    let fits = thread::scope(|scope| {
        let fit_all = |part: &[Pixel]| part.iter().map(|it| fit(&it.spectrum)).collect::<Vec<_>>();
        let parts = pixels.chunks(PIXELS.div_ceil(threads));
        let workers: Vec<_> = parts
            .map(|part| scope.spawn(move || fit_all(part)))
            .collect();
        (workers.into_iter())
            .flat_map(|worker| worker.join().expect("no fit panics"))
            .collect::<Result<Vec<_>, _>>()
    })?;
    println!(
        "{PIXELS} fits on {threads} threads in {:.2?}",
        began.elapsed()
    );

    let (mut converged, mut covered) = (0, 0);
    for (pixel, fit) in pixels.iter().zip(fits) {
        if let Some((centre, error)) = fit {
            converged += 1;
            covered += usize::from((centre - pixel.true_centre).abs() <= error);
        }
    }
    let percent = 100.0 * covered as f64 / converged as f64;
    println!("{converged} converged, and {percent:.1}% are within a standard error of the truth");

    assert!(converged >= PIXELS - PIXELS / 10_000);
    // Each fit estimates the noise from 17 degrees of freedom, which makes the usual 68% into 67%.
    assert!((66.0..68.0).contains(&percent));
    Ok(())
}

fn simulate() -> Vec<Pixel> {
    // Knuth's linear congruential generator, in (0, 1].
    let mut state = 0_u64;
    let mut uniform = || {
        state = (state.wrapping_mul(6364136223846793005)).wrapping_add(1442695040888963407);
        ((state >> 11) + 1) as f64 / (1_u64 << 53) as f64
    };
    let pixel = |_| {
        let truth = [
            1.0 + uniform(),
            7.0 + 5.0 * uniform(),
            1.5 + 1.5 * uniform(),
        ];
        let mut normal = || (-2.0 * uniform().ln()).sqrt() * (TAU * uniform()).cos();
        Pixel {
            spectrum: std::array::from_fn(|i| peak(&truth, i) + NOISE * normal()),
            true_centre: truth[1],
        }
    };
    (0..PIXELS).map(pixel).collect()
}
