//! Line plots in a row, over one legend.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

use super::Axis;
use super::marker::Marker;

/// In pixels. Three panels still fit a page of documentation.
const PANEL_SIZE: (u32, u32) = (400, 340);
const MIN_WIDTH: u32 = 640;
const LEGEND_ENTRY_SIZE: (u32, u32) = (200, 22);
const FONT: (&str, u32) = ("sans-serif", 16);
const TITLE_FONT: (&str, u32) = ("sans-serif", 19);
/// Enough to follow a line by, without hiding it.
const MARKERS_PER_LINE: usize = 5;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Point = (f64, f64);

pub struct Series {
    pub name: &'static str,
    /// From left to right.
    pub points: Vec<Point>,
}

/// One plot. The panels of a figure hold the same series in the same order.
pub struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    /// Whether the markers stand on the points, rather than at intervals along the lines.
    pub marks_points: bool,
}

impl Panel {
    /// A plot on two logarithmic axes that hold all of `series`.
    pub fn logarithmic(
        title: &str,
        labels: (&'static str, &'static str),
        series: Vec<Series>,
    ) -> Self {
        let points = || series.iter().flat_map(|series| &series.points);
        Self {
            title: title.to_owned(),
            x: Axis::decades(labels.0, points().map(|point| point.0)),
            y: Axis::decades(labels.1, points().map(|point| point.1)),
            series,
            marks_points: false,
        }
    }
}

/// The figure as an SVG document.
pub fn svg(panels: &[Panel]) -> Result<String> {
    let series = panels.first().map_or(&[][..], |panel| &panel.series);
    let width = (PANEL_SIZE.0 * panels.len() as u32).max(MIN_WIDTH);
    let columns = (width / LEGEND_ENTRY_SIZE.0) as usize;
    let rows = series.len().div_ceil(columns);
    let height = PANEL_SIZE.1 + LEGEND_ENTRY_SIZE.1 * rows as u32;
    let mut document = String::new();
    {
        let root = SVGBackend::with_string(&mut document, (width, height)).into_drawing_area();
        root.fill(&WHITE)?;
        let (plots, legend) = root.split_vertically(PANEL_SIZE.1);
        for (area, panel) in plots.split_evenly((1, panels.len())).iter().zip(panels) {
            draw_panel(area, panel)?;
        }
        let entries = legend.split_evenly((rows, columns));
        for (index, (area, series)) in entries.iter().zip(series).enumerate() {
            draw_legend_entry(area, Marker(index), series.name)?;
        }
        root.present()?;
    }
    Ok(document)
}

fn draw_panel(area: &Area, panel: &Panel) -> Result<()> {
    let Panel { x, y, .. } = panel;
    let mut chart = ChartBuilder::on(area)
        .caption(&panel.title, TITLE_FONT)
        .margin(12)
        .x_label_area_size(42)
        .y_label_area_size(58)
        .build_cartesian_2d(x.span(), y.span())?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.12))
        .label_style(FONT)
        .x_desc(x.label)
        .y_desc(y.label)
        .x_labels(x.ticks())
        .y_labels(y.ticks())
        .x_label_formatter(&|&position| x.tick_label(position))
        .y_label_formatter(&|&position| y.tick_label(position))
        .draw()?;
    let lines: Vec<Vec<_>> = (panel.series.iter().map(|series| series.points.iter()))
        .map(|points| points.map(|p| (x.position(p.0), y.position(p.1))).collect())
        .collect();
    for (index, line) in lines.iter().enumerate() {
        let style = Marker(index).colour().stroke_width(2);
        chart.draw_series(LineSeries::new(line.iter().copied(), style))?;
    }
    // After all the lines, so that none hides a marker.
    for (index, line) in lines.iter().enumerate() {
        let stagger = (index + 1) as f64 / lines.len() as f64;
        let places = if panel.marks_points {
            line.clone()
        } else {
            marker_places(line, stagger).collect()
        };
        chart.draw_series(places.into_iter().map(|place| Marker(index).at(place)))?;
    }
    Ok(())
}

/// Evenly spaced places on `line`. `stagger` in (0, 1] keeps apart those of lines that coincide.
fn marker_places(line: &[Point], stagger: f64) -> impl Iterator<Item = Point> {
    (0..MARKERS_PER_LINE).filter_map(move |count| {
        let (first, last) = (line.first()?, line.last()?);
        let remaining = 1.0 - (count as f64 + stagger) / MARKERS_PER_LINE as f64;
        let x = last.0 - remaining * (last.0 - first.0);
        let place = match line.windows(2).find(|ends| ends[1].0 > x) {
            Some([a, b]) => (x, a.1 + (b.1 - a.1) * (x - a.0) / (b.0 - a.0)),
            _ => *last,
        };
        Some(place)
    })
}

fn draw_legend_entry(area: &Area, marker: Marker, name: &str) -> Result<()> {
    let style = marker.colour().stroke_width(2);
    area.draw(&PathElement::new([(14, 9), (46, 9)], style))?;
    area.draw(&marker.at((30, 9)))?;
    Ok(area.draw(&Text::new(name, (52, 4), FONT))?)
}
