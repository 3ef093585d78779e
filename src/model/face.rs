//! The model on the face of the box that the active set defines: `y ↦ m(x + Z·(y − Zᵀx))`, where the
//! columns of `Z` are the free variables' axes.
//!
//! Its vectors have only the free variables, which matters where many directions are kept.

use super::{LocalModel, Oracle, Region, Variables};
use crate::vector::array::Array;

/// An oracle whose other variables stay as they are in `x`.
struct Face<'a> {
    oracle: &'a mut dyn Oracle,
    x: &'a [f64],
    free: &'a [usize],
}

impl LocalModel<'_> {
    /// Does a `task` on the face, which also gets the indices of its variables. It needs them to have some.
    pub fn on_face<T>(self, task: impl FnOnce(LocalModel, &[usize]) -> T) -> Option<T> {
        let (x, sizes) = (self.x.elements()?, self.size.elements()?);
        let free: &Vec<_> = &(0..sizes.len()).filter(|&i| sizes[i] > 0.0).collect();
        let gather = |v: &Array| gather(v, free);
        let start =
            (self.variables.start).map(|it| free.iter().map(|&i| it[i]).collect::<Vec<_>>());
        let variables = Variables {
            dimension: free.len(),
            bounds: self.variables.bounds.each_ref().map(gather),
            weights: self.variables.weights.as_ref().map(gather),
            start: start.as_deref(),
            ..*self.variables
        };
        let oracle = &mut Face {
            oracle: self.oracle,
            x,
            free,
        };
        let model = LocalModel {
            oracle,
            variables: &variables,
            region: Region {
                lower: gather(&self.region.lower),
                upper: gather(&self.region.upper),
                subgradient: gather(&self.region.subgradient),
                ..self.region
            },
            x: gather(&self.x),
            gradient: gather(&self.gradient),
            size: gather(&self.size),
            insensitive: gather(&self.insensitive),
            incumbent: None,
            ..self
        };
        Some(task(model, free))
    }
}

/// `Zᵀv`.
fn gather(v: &Array, free: &[usize]) -> Array {
    v.elements()
        .map_or_else(|| v.clone(), |all| free.iter().map(|&i| all[i]).collect())
}

impl Face<'_> {
    fn embed(&self, y: &Array) -> Option<Array> {
        let mut x = self.x.to_vec();
        (self.free.iter().zip(y.elements()?)).for_each(|(&i, &y)| x[i] = y);
        Some(Array::Dense(x))
    }
}

impl Oracle for Face<'_> {
    fn cost(&mut self, y: &Array) -> f64 {
        self.embed(y).map_or(f64::NAN, |x| self.oracle.cost(&x))
    }

    fn gradient(&mut self, y: Array) -> Option<Array> {
        Some(gather(&self.oracle.gradient(self.embed(&y)?)?, self.free))
    }

    fn precondition(&mut self, _: &Array) -> Option<Array> {
        None
    }

    fn calls(&self) -> u64 {
        self.oracle.calls()
    }

    fn has_refused(&self) -> bool {
        self.oracle.has_refused()
    }
}
