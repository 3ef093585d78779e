//! The floor under a solver's overhead: the time to read its data once.

use std::hint::black_box;
use std::time::Instant;

use crate::kernels::sum;

/// Short data is read over and over up to this many values, so that the clock's cost is lost.
const VALUES_PER_SAMPLE: usize = 1 << 20;
/// The fastest of these is kept; the first may find the cache cold.
const SAMPLES: usize = 3;

/// The seconds that it takes to add up `data`.
pub fn seconds(data: &[f64]) -> f64 {
    let passes = VALUES_PER_SAMPLE.div_ceil(data.len().max(1));
    let sample = |_| {
        let began = Instant::now();
        for _ in 0..passes {
            black_box(sum(black_box(data)));
        }
        began.elapsed().as_secs_f64() / passes as f64
    };
    (0..SAMPLES).map(sample).fold(f64::INFINITY, f64::min)
}
