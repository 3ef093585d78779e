//! Points in the plane and on the sphere.

use std::f64::consts::TAU;

use crate::kernels::{add_scaled, dot, pair_energy};
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    Problem {
        name: "CHARDIS0",
        set: Set::Paper,
        build: Build::Sized(1000, Chardis0::instance),
    },
    Problem {
        name: "POWELLBC",
        set: Set::Paper,
        build: Build::Sized(500, PowellBc::instance),
    },
    Problem {
        name: "SANTALS",
        set: Set::Paper,
        build: Build::Fixed(Santa::instance),
    },
    Problem {
        name: "SPIN2LS",
        set: Set::Paper,
        build: Build::Sized(50, Spin::instance),
    },
];

/// `100·Σᵢ<ⱼ ‖pᵢ − pⱼ‖²` for points in the plane. The SIF file declares a reciprocal for these
/// terms but never applies it.
struct Chardis0;

impl Chardis0 {
    fn instance(points: usize) -> Instance {
        let gaps = (points - 1) as f64;
        let spiral = (1..=points).flat_map(|i| {
            let (sin, cos) = (TAU / gaps * i as f64).sin_cos();
            let radius = 5.0 / gaps * (points - i) as f64;
            [radius * cos, radius * sin]
        });
        Instance::new(Self, spiral.collect())
    }
}

impl Formula for Chardis0 {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        // The sum over pairs is the number of points times their scatter about the centroid.
        let points = x.as_chunks::<2>().0;
        let count = points.len() as f64;
        let total = points
            .iter()
            .fold([0.0; 2], |t, p| [t[0] + p[0], t[1] + p[1]]);
        let centroid = total.map(|total| total / count);
        let offsets: Vec<_> = points
            .iter()
            .map(|p| [p[0] - centroid[0], p[1] - centroid[1]])
            .collect();
        let offsets = offsets.as_flattened();
        if GRADIENT {
            add_scaled(g, 200.0 * count, offsets);
        }
        100.0 * count * dot(offsets, offsets)
    }
}

/// `Σᵢ<ⱼ 1/‖pᵢ − pⱼ‖` for points in the plane. Without its bounds it has no minimiser.
struct PowellBc;

impl PowellBc {
    fn instance(points: usize) -> Instance {
        let n = 2 * points;
        Instance::new(
            Self,
            (1..=n).map(|i| (i as f64 / n as f64).powi(2)).collect(),
        )
    }
}

impl Formula for PowellBc {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        pair_energy::<2, GRADIENT>(x, g, |squared_distance| {
            let inverse = squared_distance.sqrt().recip();
            (inverse, -0.5 * inverse.powi(3))
        })
    }
}

/// `Σ (pᵢᵀpⱼ − cos(dᵢⱼ/R))²` over the stops of a route on the globe that are one or two apart.
/// Each stop is a latitude and a longitude. The two ends and the second stop's longitude are known.
struct Santa {
    /// Two stops, and the cosine of the angle between them.
    legs: Vec<(usize, usize, f64)>,
}

impl Santa {
    const EARTH_RADIUS: f64 = 6_371_000.0;
    const FIRST_STOP: [f64; 2] = [90f64.to_radians(), 0.0];
    const SECOND_LONGITUDE: f64 = 2.116f64.to_radians();
    const LAST_STOP: [f64; 2] = [-31.77844444f64.to_radians(), -144.77025f64.to_radians()];
    /// Metres between stops 0 and 1, 0 and 2, 1 and 2, 1 and 3, and so on.
    const DISTANCES: [f64; 23] = [
        5405238.0, 4866724.0, 623852.0, 1375828.0, 1005461.0, 6833740.0, 7470967.0, 4917407.0,
        3632559.0, 13489586.0, 10206818.0, 10617953.0, 7967212.0, 9195575.0, 5896361.0, 10996150.0,
        8337266.0, 9704793.0, 13019505.0, 7901038.0, 8690818.0, 12498127.0, 8971302.0,
    ];
    const START: [f64; 21] = [
        0.7223835215,
        0.8069093428,
        -0.031657133,
        0.9310164154,
        0.119935323,
        6.606739271,
        -1.214314477,
        -3.530946794,
        2.532949398,
        -9.798251905,
        4.30213287,
        14.632267534,
        -12.96253311,
        2.0349445303,
        -4.050000443,
        -28.45607804,
        22.430117198,
        16.034035489,
        -17.28050167,
        0.8717052037,
        -0.83305284,
    ];

    fn instance() -> Instance {
        let legs = Self::DISTANCES.iter().enumerate().map(|(k, distance)| {
            (
                k / 2,
                k.div_ceil(2) + 1,
                (distance / Self::EARTH_RADIUS).cos(),
            )
        });
        let legs = legs.collect();
        Instance::new(Self { legs }, Self::START.to_vec())
    }
}

impl Formula for Santa {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let mut stops = [Self::FIRST_STOP; 13];
        stops[1] = [x[0], Self::SECOND_LONGITUDE];
        stops[2..12].as_flattened_mut().copy_from_slice(&x[1..]);
        stops[12] = Self::LAST_STOP;
        // Each stop's unit vector, then its derivatives in latitude and in longitude.
        let frames = stops.map(|stop| {
            let [(sin_lat, cos_lat), (sin_lon, cos_lon)] = stop.map(f64::sin_cos);
            [
                [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
                [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
                [-cos_lat * sin_lon, cos_lat * cos_lon, 0.0],
            ]
        });
        let mut g_stops = [[0.0; 2]; 13];
        let mut cost = 0.0;
        for &(from, to, cosine) in &self.legs {
            let residual = dot(&frames[from][0], &frames[to][0]) - cosine;
            cost += residual * residual;
            if GRADIENT {
                for (stop, other) in [(from, to), (to, from)] {
                    let partials = [1, 2].map(|k| dot(&frames[stop][k], &frames[other][0]));
                    add_scaled(&mut g_stops[stop], 2.0 * residual, &partials);
                }
            }
        }
        if GRADIENT {
            g[0] += g_stops[1][0];
            add_scaled(&mut g[1..], 1.0, g_stops[2..12].as_flattened());
        }
        cost
    }
}

/// `Σₖ |(μ + iω)·zₖ + i·Σⱼ≠ₖ (zₖ − zⱼ)/|zₖ − zⱼ|²|²`, in `μ`, `ω` and the complex points `zₖ`.
struct Spin;

impl Spin {
    fn instance(points: usize) -> Instance {
        let circle = (1..=points).flat_map(|k| {
            let (sin, cos) = (TAU / points as f64 * k as f64).sin_cos();
            [cos, sin]
        });
        Instance::new(Self, [1.0, 1.0].into_iter().chain(circle).collect())
    }

    /// Calls `visit(k, j, zₖ − zⱼ, 1/|zₖ − zⱼ|²)` for all `j < k`.
    fn for_each_pair(points: &[[f64; 2]], mut visit: impl FnMut(usize, usize, [f64; 2], f64)) {
        for (k, point) in points.iter().enumerate() {
            for (j, other) in points[..k].iter().enumerate() {
                let [u, v] = [point[0] - other[0], point[1] - other[1]];
                visit(k, j, [u, v], (u * u + v * v).recip());
            }
        }
    }
}

impl Formula for Spin {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let (mu, omega) = (x[0], x[1]);
        let points = x[2..].as_chunks::<2>().0;
        let mut residuals: Vec<_> = points
            .iter()
            .map(|[x, y]| [mu * x - omega * y, mu * y + omega * x])
            .collect();
        Self::for_each_pair(points, |k, j, [u, v], inverse| {
            add_scaled(&mut residuals[k], inverse, &[-v, u]);
            add_scaled(&mut residuals[j], -inverse, &[-v, u]);
        });
        if GRADIENT {
            let (g_rates, g_points) = g.split_at_mut(2);
            let g_points = g_points.as_chunks_mut::<2>().0;
            for ((g, [x, y]), [re, im]) in g_points.iter_mut().zip(points).zip(&residuals) {
                add_scaled(g_rates, 2.0, &[re * x + im * y, im * x - re * y]);
                add_scaled(g, 2.0, &[mu * re + omega * im, mu * im - omega * re]);
            }
            Self::for_each_pair(points, |k, j, [u, v], inverse| {
                let [re, im] = [0, 1].map(|part| residuals[k][part] - residuals[j][part]);
                let radial = 2.0 * inverse * (im * u - re * v);
                let direction = [im - radial * u, -re - radial * v];
                add_scaled(&mut g_points[k], 2.0 * inverse, &direction);
                add_scaled(&mut g_points[j], -2.0 * inverse, &direction);
            });
        }
        dot(residuals.as_flattened(), residuals.as_flattened())
    }
}
