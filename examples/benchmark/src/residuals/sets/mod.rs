//! The sets of cases.

mod bounded_robust;
mod everyday;
pub mod mgh;
mod model;
mod nist;

use clap::ValueEnum;
use rayon::prelude::*;

use super::Case;
use crate::problems::nist::Fit;
use model::Distance;

/// A set of cases.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Set {
    /// NIST's fits, from both starts
    Nist,
    /// Moré, Garbow and Hillstrom's problems, from 1, 10 and 100 times their starts
    Mgh,
    /// Everyday models, from near starts
    Near,
    /// Everyday models, from far starts
    Far,
    /// Everyday models in boxes, and with outliers under a loss
    BoundedRobust,
}

impl Set {
    /// Its name in options and tables.
    pub fn name(self) -> String {
        let value = self.to_possible_value().expect("no set is skipped");
        value.get_name().to_owned()
    }

    /// Its cases, from NIST's `fits`, and from the everyday models that are `held_out` or the rest.
    pub fn cases(self, fits: &[Fit], held_out: bool) -> Vec<Case> {
        let of_models = |cases: fn(&model::Model) -> Vec<Case>| {
            let models = if held_out {
                everyday::held_out()
            } else {
                everyday::for_tuning()
            };
            models.par_iter().flat_map_iter(cases).collect()
        };
        match self {
            Self::Nist => fits.iter().flat_map(nist::cases).collect(),
            Self::Mgh => mgh::problems()
                .par_iter()
                .flat_map_iter(mgh::Classic::cases)
                .collect(),
            Self::Near => of_models(|model| model.cases(Distance::Near)),
            Self::Far => of_models(|model| model.cases(Distance::Far)),
            Self::BoundedRobust => of_models(bounded_robust::cases),
        }
    }
}
