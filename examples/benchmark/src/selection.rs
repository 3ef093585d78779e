//! Turns names from the command line into problems and solvers.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};

use crate::problems::{Problem, Set, bounded, catalogue, sparse};
use crate::solvers::Method;

/// The CUTEst problems for which no values from its Fortran library were at hand.
const WITHOUT_REFERENCE_VALUES: [&str; 4] = ["BA-L1LS", "HATFLDGLS", "LUKSAN15LS", "STRTCHDVB"];

/// A named set of problems.
pub struct Group {
    pub name: &'static str,
    pub contains: fn(&Problem) -> bool,
}

impl Group {
    const fn new(name: &'static str, contains: fn(&Problem) -> bool) -> Self {
        Self { name, contains }
    }
}

pub const CUTEST: Group = Group::new("cutest", |problem| problem.set != Set::Application);
pub const APPLICATIONS: Group = Group::new("applications", |problem| !(CUTEST.contains)(problem));
pub const REFERENCE: Group = Group::new("reference", |problem| {
    (CUTEST.contains)(problem) && !WITHOUT_REFERENCE_VALUES.contains(&problem.name)
});
const GROUPS: [Group; 6] = [
    Group::new("all", |_| true),
    Group::new("paper", |problem| problem.set == Set::Paper),
    Group::new("hard", |problem| problem.set == Set::Hard),
    CUTEST,
    REFERENCE,
    APPLICATIONS,
];
const PROJECTED_GROUPS: [Group; 4] = [
    Group::new("all", |_| true),
    Group::new("cutest", |problem| problem.set == Set::Bounded),
    Group::new("applications", |problem| {
        problem.set == Set::BoundedApplication
    }),
    Group::new("sparse", |problem| problem.set == Set::Sparse),
];

/// The problems that `names` name, singly or by set, in the catalogue's order.
pub fn problems(names: &[String]) -> Result<Vec<Problem>> {
    select(names, catalogue(), &GROUPS)
}

/// The same among the problems with bounds or an L1 penalty.
pub fn projected_problems(names: &[String]) -> Result<Vec<Problem>> {
    let problems = [bounded::catalogue(), sparse::catalogue()].concat();
    select(names, problems, &PROJECTED_GROUPS)
}

fn select(names: &[String], mut problems: Vec<Problem>, groups: &[Group]) -> Result<Vec<Problem>> {
    let selects = |name: &str, problem: &Problem| {
        name.eq_ignore_ascii_case(problem.name)
            || (groups.iter()).any(|group| group.name == name && (group.contains)(problem))
    };
    for name in names {
        ensure!(
            problems.iter().any(|problem| selects(name, problem)),
            "no problem or set is named `{name}`\n\nSets: {}\n\nProblems: {}",
            listed(groups.iter().map(|group| group.name)),
            listed(problems.iter().map(|problem| problem.name)),
        );
    }
    problems.retain(|problem| names.iter().any(|name| selects(name, problem)));
    Ok(problems)
}

/// The methods that `names` name among `standard` and `extra`, or `standard` if there is no name.
pub fn methods(names: &[String], standard: &[Method], extra: &[Method]) -> Result<Vec<Method>> {
    if names.is_empty() {
        return Ok(standard.to_vec());
    }
    let mut methods = [standard, extra].concat();
    let selects = |name: &str, method: &Method| name.eq_ignore_ascii_case(method.name);
    // A solver may be listed once for each kind of problem.
    let known: BTreeSet<_> = methods.iter().map(|method| method.name).collect();
    for name in names {
        ensure!(
            methods.iter().any(|method| selects(name, method)),
            "no solver is named `{name}`\n\nSolvers: {}",
            listed(known.iter().copied()),
        );
    }
    methods.retain(|method| names.iter().any(|name| selects(name, method)));
    Ok(methods)
}

/// Those of `all` that `names` name, or all if there is no name. An error calls them `kind`.
pub fn chosen<T: Clone>(
    kind: &str,
    names: &[String],
    all: &[T],
    name_of: fn(&T) -> &'static str,
) -> Result<Vec<T>> {
    let selects = |name: &String, item: &T| name.eq_ignore_ascii_case(name_of(item));
    for name in names {
        ensure!(
            all.iter().any(|item| selects(name, item)),
            "no {kind} is named `{name}`\n\nChoose from: {}",
            listed(all.iter().map(name_of)),
        );
    }
    let is_chosen = |item: &&T| names.is_empty() || names.iter().any(|name| selects(name, item));
    Ok(all.iter().filter(is_chosen).cloned().collect())
}

/// `names` with commas between them.
pub fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    names.collect::<Vec<_>>().join(", ")
}
