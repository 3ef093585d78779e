//! Real data, as the `smartcore` crate ships them, and repeatable noise.

use std::iter;

use smartcore::dataset::{self, Dataset};

use crate::kernels::{dot, sum, transpose};

/// Rows of features, each with a target.
pub(in crate::problems) struct Samples {
    /// The rows, one after another.
    pub features: Vec<f64>,
    /// The number of features in a row.
    pub width: usize,
    pub targets: Vec<f64>,
}

impl Samples {
    /// The UCI optical digits, labelled by Alpaydin and Kaynak: 1,797 images of 64 pixels, here
    /// scaled to [0, 1].
    pub fn digits() -> Self {
        Self::new(dataset::digits::load_dataset(), 1.0 / 16.0)
    }

    /// The Wisconsin diagnostic data of Wolberg, Street and Mangasarian: 30 measurements of cell
    /// nuclei in their own units, and a diagnosis of 0 or 1, for 569 breast masses.
    pub fn breast_cancer() -> Self {
        Self::new(dataset::breast_cancer::load_dataset(), 1.0)
    }

    /// The diabetes data of Efron, Hastie, Johnstone and Tibshirani: ten centred and scaled
    /// measurements, and the disease's progression a year later, for 442 patients.
    pub fn diabetes() -> Self {
        Self::new(dataset::diabetes::load_dataset(), 1.0)
    }

    /// The irises that Anderson measured and Fisher published: four lengths in centimetres, and
    /// one of three species, for 150 flowers.
    pub fn iris() -> Self {
        Self::new(dataset::iris::load_dataset(), 1.0)
    }

    /// A row for each pixel: its values in the first `others` digits, and in the next as the target.
    pub fn digit_from_others(others: usize) -> Self {
        let Self {
            features, width, ..
        } = Self::digits();
        let (images, rest) = features.split_at(others * width);
        Self {
            features: transpose(images, width),
            width: others,
            targets: rest[..width].to_vec(),
        }
    }

    /// Gives each feature, none of which may be constant, mean 0 and variance 1.
    pub fn standardised(mut self) -> Self {
        let mut columns = transpose(&self.features, self.width);
        for column in columns.chunks_exact_mut(self.targets.len()) {
            let mean = self.share() * sum(column);
            column.iter_mut().for_each(|value| *value -= mean);
            let deviation = (self.share() * dot(column, column)).sqrt();
            column.iter_mut().for_each(|value| *value /= deviation);
        }
        self.features = transpose(&columns, self.targets.len());
        self
    }

    fn new(dataset: Dataset<f32, impl Into<f64>>, scale: f64) -> Self {
        Self {
            features: dataset.data.iter().map(|&v| scale * f64::from(v)).collect(),
            width: dataset.num_features,
            targets: dataset.target.into_iter().map(Into::into).collect(),
        }
    }

    /// Each row with its target.
    pub fn rows(&self) -> impl Iterator<Item = (&[f64], f64)> {
        self.features
            .chunks_exact(self.width)
            .zip(self.targets.iter().copied())
    }

    /// A sample's weight in a mean over all of them.
    pub fn share(&self) -> f64 {
        1.0 / self.targets.len() as f64
    }
}

/// Uniform noise in `[−amplitude, amplitude)`, the same on every call and platform.
pub(in crate::problems) fn noise(amplitude: f64) -> impl Iterator<Item = f64> {
    // Knuth's linear congruential generator, of which only the high bits are good.
    let mut state = 0u64;
    iter::repeat_with(move || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        amplitude * ((state >> 32) as f64 / f64::from(1u32 << 31) - 1.0)
    })
}
