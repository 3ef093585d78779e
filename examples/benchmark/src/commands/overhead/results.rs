//! The tables and the plot of the `overhead` command.

use crate::report::{Panel, Series, Table, significant};
use crate::solvers::{Method, YARDSTICKS};

/// One solver at one size.
pub struct Row {
    pub method: Method,
    pub n: usize,
    /// Nanoseconds per variable and iteration, outside the user's function.
    pub overhead: f64,
    /// Nanoseconds per variable to read as much memory as the solver holds at its peak.
    pub stream: f64,
    /// The peak of the heap, in vectors of `n` values.
    pub peak_vectors: f64,
    /// Costs plus gradients per iteration.
    pub evaluations: f64,
}

struct Quantity {
    column: &'static str,
    heading: &'static str,
    of: fn(&Row) -> f64,
}

const QUANTITIES: [Quantity; 4] = [
    Quantity {
        column: "overhead_ns",
        heading: "Time outside the user's function, in ns per variable and iteration",
        of: |row| row.overhead,
    },
    Quantity {
        column: "peak_vectors",
        heading: "Peak memory in n-vectors, the executor's included",
        of: |row| row.peak_vectors,
    },
    Quantity {
        column: "stream_ns",
        heading: "Time to read that memory once, in ns per variable",
        of: |row| row.stream,
    },
    Quantity {
        column: "evaluations_per_iteration",
        heading: "Costs plus gradients per iteration",
        of: |row| row.evaluations,
    },
];

pub struct Results {
    pub methods: Vec<Method>,
    pub sizes: Vec<usize>,
    pub rows: Vec<Row>,
}

impl Results {
    pub fn table(&self) -> Table {
        let columns = QUANTITIES.map(|quantity| quantity.column);
        let mut table = Table::new(["solver", "n"].into_iter().chain(columns));
        for row in &self.rows {
            let key = [row.method.name.to_owned(), row.n.to_string()];
            let values = QUANTITIES.map(|quantity| format!("{:.4}", (quantity.of)(row)));
            table.push(key.into_iter().chain(values));
        }
        table
    }

    pub fn summary(&self) -> Vec<String> {
        let mut grids = Vec::new();
        for Quantity { heading, of, .. } in QUANTITIES {
            grids.push((heading.to_owned(), self.grid(|row| Some(of(row)))));
        }
        let ratios = YARDSTICKS.map(|Method { name, .. }| {
            let grid = self.grid(|row| {
                let ratio = row.overhead / self.row(name, row.n)?.overhead;
                row.method.is_ours.then_some(ratio)
            });
            (format!("That time over {name}'s"), grid)
        });
        grids.splice(1..1, ratios);

        let mut blocks = vec![
            "# Overhead".to_owned(),
            "A dash is a solver that was not run at that size, or that ended early.".to_owned(),
        ];
        for (heading, grid) in grids.iter().filter(|each| each.1.has_rows()) {
            blocks.extend([format!("## {heading}"), grid.markdown()]);
        }
        blocks
    }

    /// Plots of the solvers that ran at the largest size, which keeps the lines few.
    pub fn panels(&self) -> [Panel; 2] {
        [
            self.panel("Overhead", "ns per variable and iteration", &QUANTITIES[0]),
            self.panel("Peak memory", "n-vectors", &QUANTITIES[1]),
        ]
    }

    fn row(&self, solver: &str, n: usize) -> Option<&Row> {
        (self.rows.iter()).find(|row| row.method.name == solver && row.n == n)
    }

    /// Solvers by sizes, less the solvers that have no value.
    fn grid(&self, value: impl Fn(&Row) -> Option<f64>) -> Table {
        let sizes = self.sizes.iter().map(|n| format!("n = {n}"));
        let mut table = Table::new(["solver".to_owned()].into_iter().chain(sizes));
        for Method { name, .. } in &self.methods {
            let values = self.sizes.iter().map(|&n| value(self.row(name, n)?));
            if values.clone().any(|value| value.is_some()) {
                table.push(
                    [name.to_string()]
                        .into_iter()
                        .chain(values.map(significant)),
                );
            }
        }
        table
    }

    fn panel(&self, title: &str, unit: &'static str, quantity: &Quantity) -> Panel {
        let largest = (self.rows.iter()).filter(|row| Some(&row.n) == self.sizes.last());
        let series = largest.map(|last| {
            let name = last.method.name;
            let rows = self.rows.iter().filter(|row| row.method.name == name);
            let points = rows.map(|row| (row.n as f64, (quantity.of)(row))).collect();
            Series { name, points }
        });
        Panel {
            marks_points: true,
            ..Panel::logarithmic(title, ("variables", unit), series.collect())
        }
    }
}
