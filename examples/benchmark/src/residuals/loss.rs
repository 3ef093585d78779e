//! SciPy's robust losses, written apart from the library's so that they can judge it.

/// A loss with its scale. Each is `r²` well within the scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Loss {
    Huber(f64),
    SoftL1(f64),
    Cauchy(f64),
}

impl Loss {
    /// What takes the place of `r²`.
    pub fn value(self, r: f64) -> f64 {
        match self {
            Self::Huber(scale) if r.abs() <= scale => r * r,
            Self::Huber(scale) => scale * (2.0 * r.abs() - scale),
            Self::SoftL1(scale) => 2.0 * r * (r / (1.0 + (r / scale).hypot(1.0))),
            Self::Cauchy(scale) => scale * scale * (r / scale).powi(2).ln_1p(),
        }
    }

    /// The slope of [`Self::value`] by `r²`.
    pub fn weight(self, r: f64) -> f64 {
        match self {
            Self::Huber(scale) => (scale / r.abs()).min(1.0),
            Self::SoftL1(scale) => (r / scale).hypot(1.0).recip(),
            Self::Cauchy(scale) => (1.0 + (r / scale).powi(2)).recip(),
        }
    }
}
