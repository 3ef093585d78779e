//! Bundle adjustment, on the Ladybug data of the Bundle Adjustment in the Large project.

use std::array;

use crate::kernels::{add_scaled, dot};
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[Problem {
    name: "BA-L1LS",
    set: Set::Paper,
    build: Build::Fixed(Bundle::instance),
}];

/// Where each camera sees the point, in pixels.
const OBSERVED: [[f64; 2]; 6] = [
    [-332.65, 262.09],
    [-199.76, 166.7],
    [-253.06, 202.27],
    [58.13, 271.89],
    [238.22, 237.37],
    [317.55, 221.15],
];
const START_POINT: [f64; 3] = [-0.6120001572, 0.57175904776, -1.847081276];
/// Each camera's rotation vector, translation, two distortion coefficients and focal length.
#[rustfmt::skip]
const START_CAMERAS: [[f64; 9]; 6] = [
    [0.01574151594, -0.0127909362, -0.0044008498, -0.0340938396, -0.107513871, 1.1202240291,
     -3.177064e-7, 5.882049e-13, 399.75152639],
    [0.01597732412, -0.0252244646, -0.0094001416, -0.0085667661, -0.1218804907, 0.7190133075,
     -3.780477e-7, 9.307431e-13, 402.01753386],
    [0.01484625118, -0.0210628994, -0.001166948, -0.0249509707, -0.1139847055, 0.92166020737,
     -3.295265e-7, 6.732885e-13, 400.40175368],
    [0.01991666998, -1.22433082, 0.0119988756, -1.411897512, -0.1148065151, 0.44915582738,
     5.95875e-8, -2.48391e-13, 407.03024568],
    [0.02082242153, -1.238434791, 0.01389314763, -1.049686225, -0.1299513286, 0.33798380231,
     4.5673127e-8, -1.79243e-13, 405.91764962],
    [0.01658816461, -1.247226838, 0.01846788123, -0.8617315756, -0.1321089362, 0.28256800868,
     4.7465711e-8, -1.50881e-13, 404.73590637],
];

/// `Σ ‖f·(1 + k₁‖d‖² + k₂‖d‖⁴)·d − observed‖²` over six cameras that see one point `p`, where
/// `d = −(c₁, c₂)/c₃` and `c` is `p` rotated and translated.
struct Bundle;

impl Bundle {
    fn instance() -> Instance {
        Instance::new(Self, [&START_POINT, START_CAMERAS.as_flattened()].concat())
    }
}

impl Formula for Bundle {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let point = &x[..3];
        let mut cost = 0.0;
        for (index, (camera, observed)) in
            x[3..].as_chunks::<9>().0.iter().zip(OBSERVED).enumerate()
        {
            let [w1, w2, w3, t1, t2, t3, k1, k2, focal_length] = *camera;
            let rotation = Rotation::new([w1, w2, w3]);
            let [c1, c2, c3] = rotation.apply(point);
            let depth = c3 + t3;
            let direction = [-(c1 + t1) / depth, -(c2 + t2) / depth];
            let spread = dot(&direction, &direction);
            let distortion = 1.0 + spread * (k1 + k2 * spread);
            let zoom = focal_length * distortion;
            let residual = [0, 1].map(|k| zoom * direction[k] - observed[k]);
            cost += dot(&residual, &residual);
            if GRADIENT {
                let g_zoom = 2.0 * dot(&residual, &direction);
                let g_distortion = g_zoom * focal_length;
                let g_spread = g_distortion * (k1 + 2.0 * k2 * spread);
                let g_direction =
                    [0, 1].map(|k| 2.0 * (zoom * residual[k] + g_spread * direction[k]));
                let g_moved = [
                    g_direction[0],
                    g_direction[1],
                    dot(&g_direction, &direction),
                ]
                .map(|g| -g / depth);
                let (g_point, g_rotation) = rotation.pull_back(point, &g_moved);
                let g_lens = [
                    g_distortion * spread,
                    g_distortion * spread * spread,
                    g_zoom * distortion,
                ];
                add_scaled(g, 1.0, &g_point);
                add_scaled(
                    &mut g[3 + 9 * index..],
                    1.0,
                    [g_rotation, g_moved, g_lens].as_flattened(),
                );
            }
        }
        cost
    }
}

/// `p ↦ p·cos θ + (w × p)·sin θ/θ + m·(wᵀp)·(1 − cos θ)/θ²`, with `θ = ‖w‖`.
///
/// Rodrigues' formula has `m = w`, but the SIF file has `m = (w₁, w₁, w₃)`.
struct Rotation {
    w: [f64; 3],
    m: [f64; 3],
    /// The three functions of `θ`.
    weights: [f64; 3],
    /// Their derivatives in `θ²`.
    slopes: [f64; 3],
}

impl Rotation {
    fn new(w: [f64; 3]) -> Self {
        let squared_angle = dot(&w, &w);
        let (weights, slopes) = if squared_angle > f64::EPSILON {
            let angle = squared_angle.sqrt();
            let (sin, cos) = angle.sin_cos();
            let (sinc, axial) = (sin / angle, (1.0 - cos) / squared_angle);
            let slopes = [
                -0.5 * sinc,
                0.5 * (cos - sinc) / squared_angle,
                (0.5 * sinc - axial) / squared_angle,
            ];
            ([cos, sinc, axial], slopes)
        } else {
            ([1.0, 1.0, 0.0], [0.0; 3])
        };
        let m = [w[0], w[0], w[2]];
        Self {
            w,
            m,
            weights,
            slopes,
        }
    }

    fn apply(&self, point: &[f64]) -> [f64; 3] {
        let [cos, sinc, axial] = self.weights;
        let (across, along) = (cross(&self.w, point), dot(&self.w, point));
        array::from_fn(|k| cos * point[k] + sinc * across[k] + axial * along * self.m[k])
    }

    /// The gradients in the point and in `w`, given the one in the rotated point.
    fn pull_back(&self, point: &[f64], g: &[f64]) -> ([f64; 3], [f64; 3]) {
        let [cos, sinc, axial] = self.weights;
        let (along, g_along_m) = (dot(&self.w, point), dot(g, &self.m));
        let (g_cross_w, point_cross_g) = (cross(g, &self.w), cross(point, g));
        let g_weights = [dot(g, point), dot(&g_cross_w, point), g_along_m * along];
        let g_squared_angle = dot(&g_weights, &self.slopes);
        let through_m = [g[0] + g[1], 0.0, g[2]];
        let g_point =
            array::from_fn(|k| cos * g[k] + sinc * g_cross_w[k] + axial * g_along_m * self.w[k]);
        let g_w = array::from_fn(|k| {
            sinc * point_cross_g[k]
                + axial * (g_along_m * point[k] + along * through_m[k])
                + 2.0 * g_squared_angle * self.w[k]
        });
        (g_point, g_w)
    }
}

fn cross(a: &[f64], b: &[f64]) -> [f64; 3] {
    [
        a[1] * b[2] - a[2] * b[1],
        a[2] * b[0] - a[0] * b[2],
        a[0] * b[1] - a[1] * b[0],
    ]
}
