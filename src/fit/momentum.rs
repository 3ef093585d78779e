//! Momentum: the curvature that Gauss–Newton leaves out, along the last step `p`.
//!
//! The true Hessian is `B + S`, with `B = RᵀR` and `S = Σ ψᵢ·∇²rᵢ`. Where the residuals are large, `S`
//! makes Gauss–Newton's steps `v = −B⁻¹g` converge slowly. The last two Jacobians give
//!
//! ```text
//! S·p ≈ y = (J − J_old)ᵀψ
//! ```
//!
//! (Dennis, Gay and Welsch, 1981). The step goes to the minimum of that better model on the plane of
//! `v` and `p`, so it is a heavy-ball step `α·v + β·p`.

use super::matrix::dot;
use super::model::Model;

/// `v` lies along `p` if all but this share of its reduction does.
const COLLINEAR: f64 = 1e-8;
/// `S` may take away all but this share of the curvature along `p`. Less would make the step wild.
const LEAST_CURVATURE: f64 = 0.1;

/// `[α, β]`, unless the model has no clear minimum on the plane.
#[inline]
pub(super) fn coefficients(model: &Model, [v, p, y]: [&[f64]; 3]) -> Option<[f64; 2]> {
    let (g, pbp) = (&model.gradient, model.rise(p));
    let [gv, gp, py] = [dot(g, v), dot(g, p), dot(p, y)];
    // `w = v + shift·p` is conjugate to `p` under `B`, and is taken to have `wᵀS·w = 0`.
    let shift = gp / pbp;
    let (wbw, wy) = (-(gv + shift * gp), dot(v, y) + shift * py);
    let coupling = if wbw > -COLLINEAR * gv { wy / wbw } else { 0.0 };
    let curvature = pbp + py - coupling * wy;
    let along_p = -(gp + wy) / curvature;
    let along_w = 1.0 - along_p * coupling;
    (curvature > LEAST_CURVATURE * pbp).then_some([along_w, along_p + along_w * shift])
}
