//! Cholesky's factorisation `SᵀHS = L·D·Lᵀ`, one step of `S` at a time.
//!
//! Each step moves one more variable than the last, and its vector ends there.

/// `uᵀv`, over the length of `u`. Four sums need not wait for each other.
pub(super) fn dot(u: &[f64], v: &[f64]) -> f64 {
    let ((u, u_rest), (v, v_rest)) = (u.as_chunks(), v[..u.len()].as_chunks());
    let mut sums = [0.0; 4];
    for ([a, b, c, d], [e, f, g, h]) in u.iter().zip(v) {
        sums = [
            sums[0] + a * e,
            sums[1] + b * f,
            sums[2] + c * g,
            sums[3] + d * h,
        ];
    }
    let rest = u_rest.iter().zip(v_rest).map(|(u, v)| u * v);
    rest.chain(sums).sum()
}

/// `u ← u + factor·v`, over the length of `v`.
pub(super) fn add(u: &mut [f64], factor: f64, v: &[f64]) {
    u.iter_mut().zip(v).for_each(|(u, v)| *u += factor * v);
}

pub(super) fn scaled(v: &[f64], factor: f64) -> Vec<f64> {
    v.iter().map(|v| v * factor).collect()
}

/// A step, less its parts along the earlier ones.
#[derive(Clone, Debug)]
pub(super) struct Conjugate {
    pub step: Vec<f64>,
    /// `stepᵀH·step`.
    pub curvature: f64,
    /// The multiples of the earlier steps that were taken out.
    shares: Vec<f64>,
    /// The curvature that went with them.
    pub leak: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Basis(pub Vec<Conjugate>);

impl Basis {
    /// Conjugates a `step`, given its `column` of `SᵀHS` down to the diagonal.
    pub fn conjugate(&self, step: &[f64], column: &[f64]) -> Conjugate {
        let mut new = Conjugate {
            step: step.to_vec(),
            curvature: column[self.0.len()],
            shares: Vec::new(),
            leak: 0.0,
        };
        for (old, coupling) in self.0.iter().zip(self.carry(column)) {
            let share = coupling / old.curvature;
            add(&mut new.step, -share, &old.step);
            new.curvature -= share * coupling;
            new.leak += (share * coupling).abs();
            new.shares.push(share);
        }
        new
    }

    /// Turns a vector's products with the steps as measured into those with the conjugate ones.
    fn carry(&self, products: &[f64]) -> Vec<f64> {
        let mut carried = Vec::new();
        for (old, product) in self.0.iter().zip(products) {
            carried.push(product - dot(&old.shares, &carried));
        }
        carried
    }

    /// Newton's step and its squared length under `|H|`, given the `slopes` along the measured steps.
    pub fn newton(&self, slopes: Vec<f64>) -> (Vec<f64>, f64) {
        let (mut step, mut square) = (vec![0.0; self.0.len()], 0.0);
        for (old, slope) in self.0.iter().zip(self.carry(&slopes)) {
            add(&mut step, -slope / old.curvature, &old.step);
            square += slope * (slope / old.curvature.abs());
        }
        (step, square)
    }

    /// An element of `H⁻¹`.
    pub fn inverse(&self, i: usize, j: usize) -> f64 {
        let (i, j) = (i.min(j), i.max(j));
        let term = |old: &Conjugate| old.step[i] * (old.step[j] / old.curvature);
        self.0[j..].iter().map(term).sum()
    }
}
