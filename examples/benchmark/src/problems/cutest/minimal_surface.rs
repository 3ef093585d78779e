//! A minimal surface over the unit square.

use crate::kernels::{add_scaled, sum};
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[Problem {
    name: "FMINSURF",
    set: Set::Paper,
    build: Build::Sized(75, FreeSurface::instance),
}];

/// `Σ √(1 + ½m²(a² + b²))/m² + (Σx)²/p⁴` for heights on a `p`×`p` grid, where `m = p − 1`, and `a`
/// and `b` are the differences along the two diagonals of a cell.
struct FreeSurface {
    side: usize,
}

impl FreeSurface {
    fn instance(side: usize) -> Instance {
        let last = side - 1;
        let start = (0..side * side).map(|k| {
            let (row, column) = (k / side, k % side);
            if row % last == 0 || column % last == 0 {
                1.0 + (4 * row + 8 * column) as f64 / last as f64
            } else {
                0.0
            }
        });
        Instance::new(Self { side }, start.collect())
    }
}

impl Formula for FreeSurface {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let (side, cells) = (self.side, self.side - 1);
        let cell_count = (cells * cells) as f64;
        let mut areas = vec![0.0; cells];
        let (mut falling_slopes, mut rising_slopes) = (areas.clone(), areas.clone());
        for top in (0..cells).map(|row| row * side) {
            let corners = [top, top + side + 1, top + 1, top + side];
            let [top_left, bottom_right, top_right, bottom_left] =
                corners.map(|k| &x[k..][..cells]);
            for i in 0..cells {
                let (falling, rising) =
                    (top_left[i] - bottom_right[i], top_right[i] - bottom_left[i]);
                let area = (1.0 + 0.5 * cell_count * (falling * falling + rising * rising)).sqrt();
                areas[i] += area;
                if GRADIENT {
                    let scale = 0.5 / area;
                    falling_slopes[i] = scale * falling;
                    rising_slopes[i] = scale * rising;
                }
            }
            if GRADIENT {
                add_scaled(&mut g[corners[0]..], 1.0, &falling_slopes);
                add_scaled(&mut g[corners[1]..], -1.0, &falling_slopes);
                add_scaled(&mut g[corners[2]..], 1.0, &rising_slopes);
                add_scaled(&mut g[corners[3]..], -1.0, &rising_slopes);
            }
        }
        let n = x.len() as f64;
        let mean = sum(x) / n;
        if GRADIENT {
            g.iter_mut().for_each(|g| *g += 2.0 * mean / n);
        }
        sum(&areas) / cell_count + mean * mean
    }
}
