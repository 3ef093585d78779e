//! Finds the call at which a run's cost had settled. The later ones only serve to end it.

/// The share of the final cost within which a cost has settled: more digits than a report shows.
const SETTLED: f64 = 1e-9;
/// The share of the whole fall that stands in for a final cost near zero, which has no digits.
const LEAST_SIZE: f64 = 1e-9;

/// The definition, for a summary.
pub fn settled_key() -> String {
    format!(
        "The cost has settled at the first call that comes within {SETTLED:e} of max(|final cost|, \
         {LEAST_SIZE:e} of the fall from the first cost) of the final cost."
    )
}

/// Each finite cost that was the lowest so far, with the number of its call.
#[derive(Default)]
pub struct Lows(Vec<(u64, f64)>);

impl Lows {
    pub fn record(&mut self, call: u64, cost: f64) {
        if cost.is_finite() && self.lowest().is_none_or(|lowest| cost < lowest) {
            self.0.push((call, cost));
        }
    }

    pub fn lowest(&self) -> Option<f64> {
        self.0.last().map(|low| low.1)
    }

    /// The first call that came close to `final_cost`, if any did.
    pub fn settled_at(&self, final_cost: f64) -> Option<u64> {
        let fall = self.0.first()?.1 - final_cost;
        let level = final_cost + SETTLED * final_cost.abs().max(LEAST_SIZE * fall);
        self.0.iter().find(|low| low.1 <= level).map(|low| low.0)
    }
}

#[cfg(test)]
mod tests {
    use super::Lows;

    fn settled_at(costs: &[f64], final_cost: f64) -> Option<u64> {
        let mut lows = Lows::default();
        (1..)
            .zip(costs)
            .for_each(|(call, &cost)| lows.record(call, cost));
        lows.settled_at(final_cost)
    }

    #[test]
    fn a_cost_settles_by_its_own_digits_or_by_the_fall() {
        assert_eq!(
            settled_at(&[0.0, f64::NAN, -0.999, -1.0 + 1e-10, -1.0], -1.0),
            Some(4)
        );
        assert_eq!(settled_at(&[1.0, 1e-17, 1e-19, 0.0], 0.0), Some(3));
        assert_eq!(settled_at(&[f64::INFINITY], f64::INFINITY), None);
    }
}
