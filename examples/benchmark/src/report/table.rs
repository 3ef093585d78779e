//! A table of text, as CSV or as Markdown.

use anyhow::Result;

/// Rows of cells, the header first.
pub struct Table(Vec<Vec<String>>);

impl Table {
    pub fn new(header: impl IntoIterator<Item = impl ToString>) -> Self {
        let mut table = Self(Vec::new());
        table.push(header);
        table
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = impl ToString>) {
        self.0
            .push(row.into_iter().map(|cell| cell.to_string()).collect());
    }

    pub fn has_rows(&self) -> bool {
        self.0.len() > 1
    }

    pub fn csv(&self) -> Result<String> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in &self.0 {
            writer.write_record(row)?;
        }
        Ok(String::from_utf8(writer.into_inner()?)?)
    }

    /// Padded, so that it also reads well in a terminal.
    pub fn markdown(&self) -> String {
        let width = |column: usize| self.0.iter().map(|row| row[column].chars().count()).max();
        let widths: Vec<_> = (0..self.0[0].len()).filter_map(width).collect();
        let line = |row: &Vec<String>| {
            let cells = row.iter().zip(&widths);
            let padded: String = cells
                .map(|(cell, &width)| format!("| {cell:width$} "))
                .collect();
            padded + "|"
        };
        let mut lines: Vec<_> = self.0.iter().map(line).collect();
        let rule = widths.iter().map(|&width| "-".repeat(width)).collect();
        lines.insert(1, line(&rule));
        lines.join("\n")
    }
}

/// A positive `value` to three significant digits or as a whole number, or a dash for none.
pub fn significant(value: Option<f64>) -> String {
    match value {
        Some(value) if value.is_normal() => {
            let decimals = (2.0 - value.abs().log10().floor()).max(0.0) as usize;
            format!("{value:.decimals$}")
        }
        Some(value) => value.to_string(),
        None => "–".to_owned(),
    }
}
