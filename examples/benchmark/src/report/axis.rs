//! The axis of a plot.

use std::ops::Range;

/// More labels would touch.
const MAX_TICKS: usize = 8;

/// How values are spread along an axis.
#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Linear,
    Log2,
    Log10,
}

#[derive(Clone, Copy)]
pub struct Axis {
    pub label: &'static str,
    pub scale: Scale,
    pub range: (f64, f64),
}

impl Axis {
    /// A logarithmic axis over the whole decades that hold `values`.
    pub fn decades(label: &'static str, values: impl Iterator<Item = f64>) -> Self {
        let exponents = values.map(f64::log10).filter(|value| value.is_finite());
        let (low, high) = exponents
            .map(|exponent| (exponent.floor(), exponent.ceil()))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or_default();
        Self {
            label,
            scale: Scale::Log10,
            range: (10f64.powf(low), 10f64.powf(high.max(low + 1.0))),
        }
    }

    pub(super) fn position(&self, value: f64) -> f64 {
        let value = value.clamp(self.range.0, self.range.1);
        match self.scale {
            Scale::Linear => value,
            Scale::Log2 => value.log2(),
            Scale::Log10 => value.log10(),
        }
    }

    /// The positions shown: a little beyond the range, so that a line on its edge is clear.
    pub(super) fn span(&self) -> Range<f64> {
        let (low, high) = (self.position(self.range.0), self.position(self.range.1));
        let margin = 0.02 * (high - low);
        low - margin..high + margin
    }

    /// Few enough that a logarithmic axis has ticks only at whole powers.
    pub(super) fn ticks(&self) -> usize {
        let powers = (self.span().end - self.span().start) as usize + 1;
        match self.scale {
            Scale::Linear => MAX_TICKS,
            Scale::Log2 | Scale::Log10 => powers.min(MAX_TICKS),
        }
    }

    pub(super) fn tick_label(&self, position: f64) -> String {
        let whole = position.round() as i32;
        match self.scale {
            Scale::Linear => whole.to_string(),
            Scale::Log2 => 2f64.powi(whole).to_string(),
            Scale::Log10 if (-1..=3).contains(&whole) => 10f64.powi(whole).to_string(),
            Scale::Log10 => format!("1e{whole}"),
        }
    }
}
