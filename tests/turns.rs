//! Without a gradient too, argmin gets its turn every 1,000 calls, and that changes nothing else.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use argmin::core::{
    CostFunction, Error, Executor, IterState, Problem, Solver, State as _, TerminationReason,
};
use argmin_curve_search::*;

type Point = Vec<f64>;
type State = IterState<Point, Point, (), (), (), f64>;
type Fallible<T = ()> = Result<T, Error>;
type Function = fn(&[f64]) -> f64;
type ByCosts<R = Lbfgs<Point>> = CurveDescent<R, Parabola, (), WithoutGradient>;

/// A cost that lists its answers, which tell the points apart. It returns an `Err` for NaN.
struct Logged(Function, RefCell<Vec<u64>>);

impl CostFunction for Logged {
    type Param = Point;
    type Output = f64;

    fn cost(&self, x: &Point) -> Fallible<f64> {
        let cost = self.0(x);
        self.1.borrow_mut().push(cost.to_bits());
        (!cost.is_nan())
            .then_some(cost)
            .ok_or_else(|| std::fmt::Error.into())
    }
}

impl Preconditioner for Logged {
    type Param = Point;

    fn precondition(&self, _: &Point, v: &Point) -> Fallible<Point> {
        Ok(v.iter().zip(1..).map(|(v, i)| v / f64::from(i)).collect())
    }
}

/// Its minimum of 1 is at all ones.
fn springs(x: &[f64]) -> f64 {
    let wells = x
        .iter()
        .zip(1..)
        .map(|(x, i)| f64::from(i) * (x - 1.0).powi(2));
    let links = x.windows(2).map(|x| 30.0 * (x[0] - x[1]).powi(2));
    1.0 + wells.chain(links).sum::<f64>()
}

fn fenced_springs(x: &[f64]) -> f64 {
    if x[0] > 1.000_001 {
        f64::NAN
    } else {
        springs(x)
    }
}

fn quartic(x: &[f64]) -> f64 {
    x.iter()
        .zip(0..)
        .map(|(x, i)| (x - f64::from(i) / 30.0).powi(4))
        .sum()
}

fn kinks(x: &[f64]) -> f64 {
    x[0] * x[0] + x.windows(2).map(|x| (x[0] - x[1] - 0.1).abs()).sum::<f64>()
}

fn lbfgs() -> ByCosts {
    CurveDescent::lbfgs().without_gradient()
}

fn start(n: usize) -> State {
    State::new().param((0..n).map(|i| 0.7 * (i % 3) as f64 - 1.2).collect())
}

/// A run as argmin has it between two iterations, with its calls so far.
struct Turn<S> {
    solver: S,
    state: State,
    calls: usize,
}

/// Does as argmin's executor does. Returns every turn, and the cost at every call.
fn turns<S>(mut solver: S, f: Function, mut state: State) -> Fallible<(Vec<Turn<S>>, Vec<u64>)>
where
    S: Solver<Logged, State> + Clone,
{
    let (mut problem, mut turns) = (Problem::new(Logged(f, RefCell::default())), Vec::new());
    while !state.terminated() && state.iter < state.max_iters {
        if state.iter == 0 && turns.is_empty() {
            state = solver.init(&mut problem, state)?.0;
        } else {
            state = solver.next_iter(&mut problem, state)?.0;
            state.increment_iter();
        }
        turns.push(Turn {
            solver: solver.clone(),
            state: state.clone(),
            calls: problem.counts["cost_count"] as usize,
        });
    }
    Ok((turns, problem.problem.unwrap().1.into_inner()))
}

#[test]
fn no_turn_has_over_a_thousand_calls() -> Fallible {
    let at_minimum = State::new().param(vec![1.0; 32]);
    let cases: [(Function, State); 5] = [
        (springs, start(48)),
        (springs, start(150)),
        (springs, at_minimum),
        (quartic, start(30)),
        (kinks, start(40)),
    ];
    for (f, state) in cases {
        let (turns, _) = turns(lbfgs().with_max_evaluations(100_000)?, f, state)?;
        assert!(turns[0].calls <= 1000);
        for pair in turns.windows(2) {
            assert!(pair[1].calls - pair[0].calls <= 1000);
            let state = &pair[1].state;
            assert_eq!(state.cost, f(state.param.as_ref().unwrap()));
            assert_eq!(state.best_cost, f(state.best_param.as_ref().unwrap()));
        }
    }
    Ok(())
}

#[test]
fn a_larger_gradient_has_a_turn_to_itself() -> Fallible {
    let (turns, _) = turns(lbfgs(), springs, start(600))?;
    // Any two gradients at the minimum would take 2,400 calls.
    let last = &turns[turns.len() - 20..];
    assert!(last.windows(2).all(|it| it[1].calls - it[0].calls < 2400));
    assert_eq!(last[19].solver.outcome(), Some(Outcome::Converged));
    Ok(())
}

/// L-BFGS that counts its steps and checks its previous point. It may doubt every minimum.
#[derive(Clone, Default)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
struct Witness {
    rule: Lbfgs<Point>,
    #[cfg_attr(feature = "serde1", serde(skip))]
    steps: Rc<Cell<u64>>,
    origin: Option<Point>,
    doubts: bool,
}

impl StepRule<Logged, Point, f64> for Witness {
    fn propose(
        &mut self,
        problem: &mut Problem<Logged>,
        at: &Iterate<Point>,
    ) -> Fallible<Step<'_, Point>> {
        let origin = self.origin.replace(at.param().clone());
        assert!(origin.is_none() || origin.as_ref() == at.previous().map(|it| it.0));
        self.steps.set(self.steps.get() + 1);
        StepRule::<_, _, f64>::propose(&mut self.rule, problem, at)
    }

    fn is_saddle(&mut self, _: &mut Problem<Logged>, _: &Iterate<Point>) -> Fallible<bool> {
        Ok(self.doubts)
    }
}

#[test]
fn max_iters_counts_only_the_rules_steps() -> Fallible {
    let rule = Witness::default();
    let solver = lbfgs().with_rule(rule.clone());
    let (whole, _) = turns(solver.clone(), quartic, start(30))?;
    let mut has_continued = false;
    for limit in (1..whole.len() as u64).step_by(5) {
        rule.steps.set(0);
        let ended = Executor::new(Logged(quartic, RefCell::default()), solver.clone())
            .configure(|_| start(30).max_iters(limit))
            .ctrlc(false)
            .run()?;
        if ended.solver.outcome().is_none() {
            let reason = ended.state.get_termination_reason();
            assert_eq!(reason, Some(&TerminationReason::MaxItersReached));
            assert_eq!(rule.steps.get(), limit);
            assert_eq!(
                ended.state.param,
                whole[ended.state.iter as usize].state.param
            );
            has_continued |= ended.state.iter > limit;
        }
    }
    assert!(has_continued);
    Ok(())
}

#[test]
fn an_iteration_that_only_examines_is_no_small_step() -> Fallible {
    let (plain, _) = turns(lbfgs(), springs, start(48))?;
    let solver = lbfgs().with_tolerance_step(1e-300)?;
    let (tested, _) = turns(solver, springs, start(48))?;
    assert!(
        plain
            .windows(2)
            .any(|it| it[0].state.param == it[1].state.param)
    );
    assert_eq!(tested.len(), plain.len());
    assert_eq!(
        tested.last().unwrap().solver.outcome(),
        Some(Outcome::Converged)
    );
    Ok(())
}

#[test]
fn no_budget_is_exceeded() -> Fallible {
    let needed = turns(lbfgs(), springs, start(48))?.1.len();
    for budget in (needed / 2..needed).step_by(23) {
        let (turns, costs) = turns(
            lbfgs().with_max_evaluations(budget as u64)?,
            springs,
            start(48),
        )?;
        assert!(costs.len() <= budget);
        assert_eq!(
            turns.last().unwrap().solver.outcome(),
            Some(Outcome::BudgetSpent)
        );
    }
    Ok(())
}

/// As after a timeout.
#[test]
fn a_new_executor_takes_up_an_examination() -> Fallible {
    let (whole, costs) = turns(lbfgs(), quartic, start(30))?;
    for turn in &whole[1..whole.len() - 1] {
        let (_, rest) = turns(turn.solver.clone(), quartic, turn.state.clone())?;
        // One cost shows that the problem is the same.
        assert!(rest[1..] == costs[turn.calls..], "from {}", turn.state.iter);
    }
    Ok(())
}

#[cfg(feature = "serde1")]
mod checkpoints {
    use super::*;
    use serde::{Serialize, de::DeserializeOwned};
    use serde_json::Value;

    fn progress(solver: &Value) -> &Value {
        &solver["turns"]["suspension"]["progress"]
    }

    /// Resumes from every turn that is suspended or follows one, and returns those examinations.
    fn assert_resumes<R>(solver: ByCosts<R>, f: Function, state: State) -> Fallible<Vec<Value>>
    where
        R: StepRule<Logged, Point, f64> + Clone + Serialize + DeserializeOwned,
    {
        let (whole, costs) = turns(solver, f, state)?;
        let (end, mut examinations, mut follows) = (whole.last().unwrap(), Vec::new(), false);
        for turn in &whole[1..whole.len() - 1] {
            let text = serde_json::to_string(&turn.solver)?;
            let progress = progress(&serde_json::from_str(&text)?).clone();
            if std::mem::replace(&mut follows, progress.is_object()) || follows {
                let loaded: ByCosts<R> = serde_json::from_str(&text)?;
                let (rest, rest_costs) = turns(loaded, f, turn.state.clone())?;
                let last = rest.last().unwrap();
                assert!(
                    rest_costs == costs[turn.calls..],
                    "from {}",
                    turn.state.iter
                );
                assert!(last.state == end.state, "from {}", turn.state.iter);
                assert_eq!(last.solver.message(), end.solver.message());
                examinations.extend(follows.then_some(progress));
            }
        }
        assert!(!examinations.is_empty());
        Ok(examinations)
    }

    #[test]
    fn a_run_resumes_bit_for_bit_from_within_an_examination() -> Fallible {
        assert_resumes(lbfgs(), quartic, start(30))?;
        assert_resumes(lbfgs(), springs, start(100))?;
        Ok(())
    }

    #[test]
    fn also_where_the_budget_ends_a_run_along_kinks() -> Fallible {
        assert_resumes(lbfgs().with_max_evaluations(20_000)?, kinks, start(20)).map(drop)
    }

    #[test]
    fn also_with_errors_bounds_or_a_preconditioner() -> Fallible {
        assert_resumes(lbfgs().with_error_backoff(true), fenced_springs, start(48))?;
        let bounded = lbfgs().with_uniform_bounds(-2.0, 0.9)?;
        assert_resumes(bounded.with_l1_regularization(1e-9)?, quartic, start(32))?;
        assert_resumes(lbfgs().with_preconditioner(), springs, start(48)).map(drop)
    }

    #[test]
    fn also_from_the_examination_of_the_start() -> Fallible {
        let links = |x: &[f64]| {
            x.windows(2)
                .map(|x| (x[0] - 2.0 * x[1]).powi(2))
                .sum::<f64>()
                + x[0] * x[0]
        };
        let examinations = assert_resumes(lbfgs(), links, State::new().param(vec![0.0; 100]))?;
        assert_eq!(examinations[0]["arrival"], "Start");
        Ok(())
    }

    #[test]
    fn also_from_the_examination_of_a_disputed_claim() -> Fallible {
        let rule = Witness {
            doubts: true,
            ..Witness::default()
        };
        let examinations = assert_resumes(lbfgs().with_rule(rule), springs, start(48))?;
        assert!(examinations.iter().any(|it| it["saddle"].is_object()));
        Ok(())
    }

    /// L-BFGS conjugates only consecutive pairs, and sizes its memory by their count.
    #[test]
    fn the_rule_counts_only_its_own_steps() -> Fallible {
        let (whole, _) = turns(lbfgs(), quartic, start(30))?;
        let (mut steps, mut continues) = (0, false);
        for turn in &whole[1..] {
            steps += u64::from(!continues);
            let json = serde_json::to_value(&turn.solver)?;
            let index = json["rule"]["last_index"].as_u64();
            assert!(index.is_none_or(|index| index + 1 == steps));
            continues = progress(&json).is_object();
        }
        assert!(steps + 1 < whole.len() as u64);
        Ok(())
    }

    /// As in a file of another release.
    #[test]
    fn answers_to_other_questions_are_not_used() -> Fallible {
        let (whole, _) = turns(lbfgs(), springs, start(48))?;
        let mut edited = 0;
        for turn in &whole[1..] {
            let mut json = serde_json::to_value(&turn.solver)?;
            let answers = json.pointer_mut("/turns/suspension/progress/transcript/answers");
            let Some(Value::Array(answers)) = answers else {
                continue;
            };
            for answer in answers {
                (answer["question"], answer["values"]) = (1.into(), vec![0].into());
                edited += 1;
            }
            let loaded: ByCosts = serde_json::from_value(json)?;
            let end = turns(loaded, springs, turn.state.clone())?.0.pop().unwrap();
            assert_eq!(end.solver.outcome(), Some(Outcome::Converged));
            assert!((end.state.best_cost - 1.0).abs() < 1e-12);
        }
        assert!(edited > 0);
        Ok(())
    }
}
