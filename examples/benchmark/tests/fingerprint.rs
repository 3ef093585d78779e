//! The `fingerprint` command, on its smallest problems.

use std::process::Command;

fn fingerprint() -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_benchmark"));
    command.args("fingerprint --draws 2 --most-variables 2".split(' '));
    let output = command.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn it_repeats_itself_and_tells_runs_apart() {
    let lines = fingerprint();
    assert_eq!(lines, fingerprint());

    let fields = |variant: &str| -> Vec<&str> {
        let start = format!("/ROSENBR\t{variant}\t");
        let line = lines.lines().find(|line| line.contains(&start));
        line.unwrap().split('\t').collect()
    };
    let [lbfgs, heavy_ball] = ["lbfgs", "heavy-ball"].map(fields);
    for run in [&lbfgs, &heavy_ball] {
        assert_eq!(run[2], "Some(Converged)");
        assert!(run[4].parse::<f64>().unwrap() < 1e-12, "{run:?}");
    }
    assert_ne!(lbfgs[5], heavy_ball[5], "the digests of their points");
    assert_eq!(fields("budget")[2], "Some(BudgetSpent)");
}
