//! Noise that is the same on every run.

/// A number in [−1, 1] that changes wholly with each bit of `x` and `seed`.
pub fn jitter(x: &[f64], seed: u64) -> f64 {
    let mix = |z: u64| {
        let z = z.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(1);
        z ^ (z >> 29)
    };
    let bits = x
        .iter()
        .fold(mix(seed), |z, x| mix(mix(mix(z ^ x.to_bits()))));
    2.0 * (bits as f64 / u64::MAX as f64) - 1.0
}
