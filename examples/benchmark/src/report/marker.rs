//! The symbols that tell series apart, with or without colour.

use plotters::element::{ComposedElement, EmptyElement, PathElement, Polygon};
use plotters::prelude::{Color, DrawingBackend, RGBColor, WHITE};

type Pixel = (i32, i32);

/// Okabe and Ito's colours, which people with colour blindness can tell apart, less the yellow.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(0, 0, 0),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

/// Square, triangle, diamond, inverted triangle, hourglass, and triangles to the left and right.
const SHAPES: [&[Pixel]; 7] = [
    &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
    &[(0, -6), (6, 4), (-6, 4)],
    &[(0, -6), (6, 0), (0, 6), (-6, 0)],
    &[(0, 6), (6, -4), (-6, -4)],
    &[(-5, -5), (5, -5), (-5, 5), (5, 5)],
    &[(-6, 0), (4, 6), (4, -6)],
    &[(6, 0), (-4, 6), (-4, -6)],
];

/// The look of the series with this index.
#[derive(Clone, Copy)]
pub struct Marker(pub usize);

impl Marker {
    pub fn colour(self) -> RGBColor {
        COLOURS[self.0 % COLOURS.len()]
    }

    /// The symbol at `position`. Filled and hollow alternate, so a shape returns with the other.
    pub fn at<C, B: DrawingBackend>(
        self,
        position: C,
    ) -> ComposedElement<C, B, Polygon<Pixel>, PathElement<Pixel>> {
        let corners = SHAPES[self.0 % SHAPES.len()];
        let fill = [self.colour(), WHITE][self.0 % 2];
        EmptyElement::at(position)
            + Polygon::new(corners, fill.filled())
            + PathElement::new([corners, &corners[..1]].concat(), self.colour())
    }
}
