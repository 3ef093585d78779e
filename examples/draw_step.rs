//! Draws one step of the paper's curve search on a contour plot.
//!
//! Run it with `cargo run --example draw_step docs/images/curve-step.svg`.

use argmin::core::{CostFunction, Error, Gradient, Problem};
use argmin_curve_search::{Curve, CurveSearch, Parabola};
use argmin_math::{ArgminAdd, ArgminDot, ArgminMul};

type Point = Vec<f64>;

/// The bowl's curvature along the vertical axis. Along the other it is 1.
const STIFFNESS: f64 = 4.0;
const PIXELS_PER_UNIT: f64 = 110.0;
/// Where the minimum lies in the picture.
const CENTRE: [f64; 2] = [640.0, 310.0];

struct Bowl;

impl CostFunction for Bowl {
    type Param = Point;
    type Output = f64;

    fn cost(&self, x: &Point) -> Result<f64, Error> {
        Ok(0.5 * (x[0] * x[0] + STIFFNESS * x[1] * x[1]))
    }
}

impl Gradient for Bowl {
    type Param = Point;
    type Gradient = Point;

    fn gradient(&self, x: &Point) -> Result<Point, Error> {
        Ok(vec![x[0], STIFFNESS * x[1]])
    }
}

fn pixel(point: &[f64]) -> (f64, f64) {
    (
        CENTRE[0] + PIXELS_PER_UNIT * point[0],
        CENTRE[1] - PIXELS_PER_UNIT * point[1],
    )
}

/// The elements of an SVG file.
#[derive(Default)]
struct Picture(Vec<String>);

impl Picture {
    fn contour(&mut self, cost: f64, colour: &str) {
        let ([x, y], rx) = (CENTRE, PIXELS_PER_UNIT * (2.0 * cost).sqrt());
        let ry = rx / STIFFNESS.sqrt();
        self.0.push(format!(
            r#"<ellipse cx="{x}" cy="{y}" rx="{rx:.1}" ry="{ry:.1}" fill="none" stroke="{colour}"/>"#
        ));
    }

    fn path(&mut self, points: &[Point], style: &str) {
        let pixels = points.iter().map(|point| pixel(point));
        let list: Vec<_> = pixels.map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        self.0.push(format!(
            r#"<polyline points="{}" {style}/>"#,
            list.join(" ")
        ));
    }

    fn arrow(&mut self, from: &Point, along: &Point) {
        let (tip, scale) = (from.add(along), 0.1 / along[0].hypot(along[1]));
        let (back, side) = (tip.add(&along.mul(&-scale)), vec![-along[1], along[0]]);
        let [left, right] = [0.4, -0.4].map(|width| back.add(&side.mul(&(width * scale))));
        let points = [
            from.clone(),
            back,
            left,
            tip,
            right.clone(),
            right.add(&side.mul(&(0.4 * scale))),
        ];
        self.path(&points, r#"fill="black" stroke="black" stroke-width="1.5""#);
    }

    fn marker(&mut self, point: &[f64], radius: u32, fill: &str) {
        let (x, y) = pixel(point);
        self.0.push(format!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{fill}" stroke="black" stroke-width="1.5"/>"#
        ));
    }

    /// Writes `text` from `right` and `down` pixels beside `point`.
    fn label(&mut self, point: &[f64], [right, down]: [f64; 2], text: &str) {
        let (x, y) = pixel(point);
        self.0.push(format!(
            r#"<text x="{:.0}" y="{:.0}">{text}</text>"#,
            x + right,
            y + down
        ));
    }

    fn svg(&self) -> String {
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 760 440" width="760" height="440" font-family="sans-serif" font-size="15">
<title>One step of a curve search</title>
<rect width="760" height="440" fill="white"/>
{}
</svg>
"#,
            self.0.join("\n")
        )
    }
}

fn main() -> Result<(), Error> {
    let path = std::env::args()
        .nth(1)
        .ok_or_else(|| Error::msg("give the path of the SVG to write"))?;

    let (x, step) = (vec![-1.5, -0.7], vec![-3.6, 1.6]);
    let (cost, gradient) = (Bowl.cost(&x)?, Bowl.gradient(&x)?);
    let tangent = gradient.mul(&-1.0);
    let curve = Curve::new(&Parabola, &x, &tangent, &step)?;
    let accepted = CurveSearch::paper()
        .run(&mut Problem::new(Bowl), &curve, cost, &gradient, cost)?
        .ok_or_else(|| Error::msg("the search found no point"))?;

    // The labels say all this.
    let slope: f64 = gradient.dot(&step);
    assert!(slope > 0.0 && accepted.cost() < cost);
    assert_eq!((accepted.t(), accepted.trials()), (0.25, 3));

    let mut picture = Picture::default();
    let [_, middle, end] = Parabola::control_points(&x, &tangent, &step)?;
    picture.path(
        &[x.clone(), middle.clone(), end.clone()],
        r##"fill="#eaf1f8" stroke="#555" stroke-dasharray="2 3""##,
    );
    for ring in 1..=13 {
        picture.contour(
            cost * (f64::from(ring) / 5.0).powi(2),
            if ring == 5 { "#555" } else { "#ccc" },
        );
    }
    picture.path(
        &[x.clone(), end.clone()],
        r#"fill="none" stroke="black" stroke-width="1.5" stroke-dasharray="8 5""#,
    );
    let parabola: Vec<_> = (0..=50).map(|k| curve.point(f64::from(k) / 50.0)).collect();
    picture.path(
        &parabola,
        r##"fill="none" stroke="#1f5fa8" stroke-width="3.5""##,
    );
    picture.arrow(&x, &tangent);

    for (point, radius, fill, offset, text) in [
        (&x[..], 4, "black", [-6.0, 22.0], "x"),
        (&middle, 3, "white", [12.0, 8.0], "x + d/2"),
        (&end, 7, "white", [-60.0, -16.0], "x + s, t = 1: rejected"),
        (
            &curve.point(0.5),
            7,
            "white",
            [-124.0, 18.0],
            "t = ½: rejected",
        ),
        (
            accepted.param(),
            7,
            "black",
            [-136.0, 2.0],
            "t = ¼: accepted",
        ),
        (&[0.0; 2], 2, "black", [8.0, 5.0], "minimum"),
    ] {
        picture.marker(point, radius, fill);
        picture.label(point, offset, text);
    }
    for (place, text) in [
        ([-1.1, 2.2], "the tangent d points downhill"),
        ([-5.3, -0.4], "the straight line to x + s only climbs"),
        (
            [-5.6, 2.4],
            "thick: the parabola γ(t) = x + t·d + t²·(s − d)",
        ),
        ([-5.6, 2.2], "shaded: its Bézier triangle"),
        ([-0.6, -0.9], "contour through x"),
    ] {
        picture.label(&place, [0.0; 2], text);
    }
    Ok(std::fs::write(path, picture.svg())?)
}
