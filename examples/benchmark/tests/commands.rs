//! A small run of each command, as a user would start it.

use std::collections::HashMap;
use std::fs;
use std::process::{Command, Output};

use tempfile::TempDir;

type Row = HashMap<String, String>;

struct Run {
    directory: TempDir,
    output: Output,
}

impl Run {
    fn attempt(arguments: &str) -> Self {
        let directory = TempDir::new().unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_benchmark"));
        command.args(arguments.split(' '));
        let output = command.arg("--out").arg(directory.path()).output().unwrap();
        Self { directory, output }
    }

    fn new(arguments: &str) -> Self {
        let run = Self::attempt(arguments);
        assert!(run.output.status.success(), "{:?}", run.output);
        run
    }

    fn file(&self, name: &str) -> String {
        fs::read_to_string(self.directory.path().join(name)).unwrap()
    }

    fn rows(&self, name: &str) -> Vec<Row> {
        let mut reader = csv::Reader::from_path(self.directory.path().join(name)).unwrap();
        reader.deserialize().map(Result::unwrap).collect()
    }

    /// The cells of the first table row that starts with `label` after the text `after`, in the
    /// summary that was both printed and saved as `name`.
    fn summary_row(&self, name: &str, after: &str, label: &str) -> Vec<String> {
        let summary = self.file(name);
        assert_eq!(summary.as_bytes(), self.output.stdout);
        let mut lines = summary.split_once(after).unwrap().1.lines();
        let line = lines.find(|line| line.starts_with(&format!("| {label} ")));
        let cells = line.unwrap().split('|').skip(2);
        cells.map(|cell| cell.trim().to_owned()).collect()
    }

    fn assert_plot_shows(&self, name: &str, labels: &[&str]) {
        let plot = self.file(name);
        for label in labels {
            let shown = plot.lines().any(|line| line.starts_with(label));
            assert!(shown, "{name} lacks {label}");
        }
    }
}

/// The number in `column` of the first row that has all of `cells`.
fn number(rows: &[Row], cells: &[&str], column: &str) -> f64 {
    let has = |row: &Row, cell: &str| row.values().any(|value| value == cell);
    let row = (rows.iter()).find(|row| cells.iter().all(|cell| has(row, cell)));
    row.unwrap()[column].parse().unwrap()
}

fn assert_rounds_to(exact: f64, printed: &str) {
    let error = printed.parse::<f64>().unwrap() / exact - 1.0;
    assert!(error.abs() < 0.01, "{printed} for {exact}");
}

#[test]
fn paper_repeats_the_convex_example_and_profiles_both_sizes() {
    let run = Run::new("paper --problems HILBERTB,DIXMAANB");
    let arrivals = [
        ("CS", "13"),
        ("M_RES", "29"),
        ("M_HB", "113"),
        ("CS_NMT", "113"),
        ("GD", "145"),
    ];
    for (solver, iterations) in arrivals {
        assert_eq!(run.summary_row("paper.md", "convex", solver)[0], iterations);
    }
    for (solver, solved) in [("CS", "2"), ("GD", "2"), ("M_BETA", "2"), ("M_HB", "0")] {
        assert_eq!(run.summary_row("paper.md", "All sizes", solver)[0], solved);
    }
    let minimum = number(&run.rows("paper.csv"), &["DIXMAANB", "CS"], "final_cost");
    assert!((minimum - 1.0).abs() < 1e-3);
    run.assert_plot_shows("paper-convex.svg", &["iteration", "CS_NMT"]);
    for name in ["paper-time.svg", "paper-cost.svg"] {
        run.assert_plot_shows(name, &["n &lt; 1000 (1 ", "n ≥ 1000 (1 ", "M_BETA"]);
    }
}

#[test]
fn peers_counts_times_and_compares() {
    let run = Run::new("peers --problems ARGLINA,HILBERTB");
    let header = "problem,solver,tolerance,cost_evals,gradient_evals,final_cost,seconds\n";
    assert!(run.file("peers.csv").starts_with(header));
    let rows = run.rows("peers.csv");
    assert_eq!(rows.len(), 2 * 7 * 2);
    let value = |problem, solver, column| number(&rows, &[problem, solver, "1e-6"], column);
    for (solver, gradients) in [
        ("argmin-lbfgs", 3.0),
        ("basin-lbfgs", 4.0),
        ("basin-cg", 3.0),
    ] {
        assert_eq!(value("ARGLINA", solver, "gradient_evals"), gradients);
        assert_eq!(value("ARGLINA", solver, "final_cost"), 200.0);
    }

    let printed = run.summary_row("peers.md", "over basin-lbfgs", "lbfgs");
    let mean_ratio = |columns: &[&'static str]| {
        let total = |problem, solver| -> f64 {
            columns
                .iter()
                .map(|&each| value(problem, solver, each))
                .sum()
        };
        let ratio = |problem| total(problem, "lbfgs") / total(problem, "basin-lbfgs");
        (ratio("ARGLINA") * ratio("HILBERTB")).sqrt()
    };
    assert_eq!(printed[0], "2");
    assert_rounds_to(mean_ratio(&["cost_evals", "gradient_evals"]), &printed[1]);
    assert_rounds_to(mean_ratio(&["seconds"]), &printed[3]);
    assert_eq!(printed[4..6], ["0", "0"]);
    for name in ["peers-evaluations.svg", "peers-time.svg"] {
        run.assert_plot_shows(name, &["Tolerance 1e-6", "% of problems", "argmin-cg"]);
    }
}

#[test]
fn an_unsolved_problem_is_blank_and_named() {
    let run = Run::new("peers --counts-only --problems CLIFF --solvers argmin-lbfgs,lbfgs");
    assert!(
        run.file("peers.csv")
            .contains("CLIFF,argmin-lbfgs,1e-6,,,,\n")
    );
    let printed = run.summary_row("peers.md", "1e-6", "argmin-lbfgs");
    assert_eq!(printed[..3], ["0", "1", "CLIFF"]);
}

#[test]
fn variants_change_the_run_but_not_the_minimum() {
    let mut tables = Vec::new();
    for variant in ["standard", "shifted", "smaller", "larger", "rotated"] {
        let run = Run::new(&format!(
            "peers --counts-only --problems DIXMAANF --solvers lbfgs-scalar --variant {variant}"
        ));
        let rows = run.rows("peers.csv");
        assert!((number(&rows, &["1e-6"], "final_cost") - 1.0).abs() < 1e-5);
        assert_eq!(rows[0]["seconds"], "");
        assert!(!tables.contains(&rows), "{variant}");
        tables.push(rows);
    }
}

#[test]
fn overhead_measures_time_and_memory() {
    let run = Run::new("overhead --sizes 2,1000 --solvers heavy-ball,lbfgs-generic,argmin-lbfgs");
    let rows = run.rows("overhead.csv");
    assert_eq!(rows.len(), 3 * 2);
    let value = |solver, column| number(&rows, &[solver, "1000"], column);
    // Ten pairs of vectors, and thirteen more in the solver, its search and their executors.
    assert_eq!(value("argmin-lbfgs", "peak_vectors").round(), 33.0);
    assert!(value("heavy-ball", "peak_vectors") < 20.0);
    assert!(value("heavy-ball", "stream_ns") > 0.0);
    let ratio = value("heavy-ball", "overhead_ns") / value("argmin-lbfgs", "overhead_ns");
    let printed = run.summary_row("overhead.md", "over argmin-lbfgs", "heavy-ball");
    assert_rounds_to(ratio, &printed[1]);
    run.assert_plot_shows("overhead.svg", &["variables", "n-vectors", "lbfgs-generic"]);
}

#[test]
fn fits_judges_each_solver_in_both_kinds_of_units() {
    let run = Run::new("fits --data tests/reference/fit --draws 2 --logistic 5");
    let rows = run.rows("fits.csv");
    assert_eq!(rows.len(), 2 * 3 * 11);
    for solver in [
        "lbfgs",
        "heavy-ball",
        "lbfgs-central",
        "lbfgs-without-gradient",
        "basin-lbfgs",
        "basin-nelder-mead",
    ] {
        let cost = number(&rows, &["DanWood/2", solver, "Right"], "cost");
        assert!((cost - 0.04).abs() < 1e-8, "{solver}");
    }
    let printed = run.summary_row("fits.md", "NIST's starts (2 runs)", "lbfgs");
    assert_eq!(printed[..3], ["2 (100.0%)", "0 (0.0%)", "0 (0.0%)"]);
    let calls = |fit, solver| number(&rows, &[fit, solver], "calls");
    let mean = (calls("DanWood/1", "lbfgs") * calls("DanWood/2", "lbfgs")).sqrt();
    assert_rounds_to(mean, &printed[5]);
    let settled = |fit| number(&rows, &[fit, "lbfgs"], "settled");
    assert_rounds_to(
        (settled("DanWood/1") * settled("DanWood/2")).sqrt(),
        &printed[4],
    );
    assert!(calls("DanWood/2", "lbfgs-central") > calls("DanWood/2", "lbfgs"));
    assert!(run.file("fits.md").contains("In other units (4 runs)"));
    let rows = run.rows("logistic.csv");
    for solver in ["lbfgs", "lbfgs-without-gradient", "lbfgs-central"] {
        assert!(number(&rows, &[solver, "Converged"], "gradient") < 1e-5);
    }
}

#[test]
fn outcomes_reports_the_held_out_problems_apart() {
    let run = Run::new("outcomes --draws 2 --held-out");
    for (file, label, runs) in [
        ("outcomes.csv", "tuned on", 44),
        ("outcomes-held-out.csv", "held out", 22),
    ] {
        let rows = run.rows(file);
        let printed = run.summary_row("outcomes.md", "# Outcomes", label);
        assert_eq!((rows.len(), printed[0].parse()), (runs, Ok(runs)));
        let log_calls = rows
            .iter()
            .map(|row| row["calls"].parse::<f64>().unwrap().ln());
        assert_rounds_to((log_calls.sum::<f64>() / runs as f64).exp(), &printed[6]);
    }
}

#[test]
fn defaults_reports_the_outcome_and_the_restart() {
    let run = Run::new("defaults --problems ARGLINA,DIXMAANB");
    let rows = run.rows("defaults.csv");
    for (problem, minimum) in [("ARGLINA", 200.0), ("DIXMAANB", 1.0)] {
        for column in ["cost", "restart_cost"] {
            let cost = number(&rows, &[problem, "heavy-ball", "Converged"], column);
            assert!((cost - minimum).abs() < 1e-8, "{problem}");
        }
    }
    let printed = run.summary_row("defaults.md", "## lbfgs", "Converged");
    assert_eq!([&printed[0], &printed[3]], ["2", ""]);
    let calls = |column| number(&rows, &["DIXMAANB", "lbfgs"], column);
    assert!(1.0 < calls("settled") && calls("settled") <= calls("calls"));
    let line = format!(
        "lbfgs on the 2 CUTEst problems with reference values: {} calls",
        printed[2]
    );
    assert!(run.file("defaults.md").contains(&line));
}

#[test]
fn bounded_finds_minima_on_bounds_and_under_penalties() {
    let run = Run::new("bounded --problems HS4,HS45,nnls,lasso_diabetes_0.1");
    let rows = run.rows("bounded.csv");
    for solver in ["lbfgs", "heavy-ball", "basin-lbfgsb"] {
        for (problem, minimum) in [("HS4", 8.0 / 3.0), ("HS45", 1.0)] {
            let cost = number(&rows, &[problem, solver], "final_cost");
            assert!((cost - minimum).abs() < 1e-6, "{problem}, {solver}");
        }
        assert_eq!(
            run.summary_row("bounded.md", "Applications", solver)[0],
            "1"
        );
        let printed = run.summary_row("bounded.md", "Overhead", solver);
        let [with, without] = [0, 1].map(|cell| printed[cell].parse::<f64>().unwrap());
        assert!((printed[2].parse::<f64>().unwrap() * without / with - 1.0).abs() < 0.02);
    }
    for solver in ["lbfgs", "heavy-ball", "argmin-owlqn"] {
        assert_eq!(run.summary_row("bounded.md", "## L1", solver)[0], "1");
    }
}

#[test]
fn bad_options_are_explained() {
    for (arguments, hint) in [
        ("peers --problems ROSENBROCK", "ROSENBR,"),
        ("peers --problems CLIFF --variant larger", "only one size"),
        ("paper --solvers lbfgs", "CS_NMT"),
        ("overhead --sizes 0", "zero"),
        ("bounded --problems ROSENBR", "TORSION1,"),
        ("fits --data tests/absent", "cannot read tests/absent"),
        ("fits --data tests", "no .dat file"),
    ] {
        let Output { status, stderr, .. } = Run::attempt(arguments).output;
        assert!(!status.success());
        assert!(String::from_utf8(stderr).unwrap().contains(hint), "{hint}");
    }
}

#[test]
fn residuals_measures_calls_against_a_peer_that_is_not_listed() {
    let arguments = "residuals --sets mgh --problems rosenbrock/x1 --solvers";
    let [peer, ours] = ["lm", "lbfgs"].map(|solver| Run::new(&format!("{arguments} {solver}")));
    let calls = |run: &Run| number(&run.rows("residuals.csv"), &["Right"], "calls");
    let row = ours.summary_row("residuals.md", "## Set `mgh`", "lbfgs");
    assert_eq!(row[..4], ["1", "1", "1", "0"]);
    assert_rounds_to(calls(&ours) / calls(&peer), &row[5]);
}

#[test]
fn likelihoods_judges_every_model_at_each_gap() {
    let run = Run::new("likelihoods --draws 1 --solvers lbfgs");
    let rows = run.rows("likelihoods.csv");
    assert_eq!(rows.len(), 10 * 5);
    assert!(rows.iter().any(|row| row["on_bound"] == "true"));
    for gap in ["default", "1e-2"] {
        let printed = run.summary_row("likelihoods.md", "## lbfgs", gap);
        assert_eq!(printed[..4], ["10", "10", "0", "0"]);
    }
    let calls = |gap| number(&rows, &["gamma", gap], "calls");
    let printed = run.summary_row("likelihoods.md", "## lbfgs", "gamma");
    assert_rounds_to(calls("1e-2") / calls("default"), &printed[7]);
}

#[test]
fn small_fits_are_solved_by_every_solver() {
    let run = Run::new("small-fits --fits 20 --rounds 1");
    let rows = run.rows("small_fits.csv");
    assert_eq!(rows.len(), 7);
    assert!(rows.iter().all(|row| row["solved"] == "20"));
    let time = |solver| number(&rows, &[solver], "microseconds");
    let ratio = number(&rows, &["curve-fit"], "ratio");
    assert!((ratio * time("lm") / time("curve-fit") - 1.0).abs() < 0.02);
}
