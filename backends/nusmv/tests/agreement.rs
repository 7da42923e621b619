//! On random systems, NuSMV's answers are those of a naive search.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use proptest::test_runner::{Config, TestError, TestRunner};

use super::{PATIENCE, answers, installed, path_of};
use crate::backends::nusmv::lasso::violating_loop;
use crate::backends::nusmv::text;
use crate::backends::{Answer, Counterexample};
use crate::ir::Formula;
use crate::passes::narrow::{narrow, samples};
use crate::passes::scalar::{Claim, Move, NodeId, Path, ScalarSystem, SlotKind, Valuation};

const DEPTH: usize = 3;

#[test]
fn bdds_agree_with_a_naive_search() {
    assert_agreement(None);
}

#[test]
fn bounded_checking_agrees_with_a_naive_search() {
    assert_agreement(Some(DEPTH));
}

fn assert_agreement(depth: Option<usize>) {
    let Some(program) = installed() else { return };
    let mut runner =
        TestRunner::new(Config { max_shrink_time: 10_000, failure_persistence: None, ..Config::default() });
    let outcome = runner.run(&(samples::systems(6), proptest::bool::ANY), |(mut system, is_narrowed)| {
        if is_narrowed {
            narrow(&mut system);
        }
        let graph = Graph::of(&system);
        for (goal, answer) in system.goals.iter().zip(answers(&program, &system, depth, PATIENCE)) {
            graph.assert_answer(&goal.claim, depth, &answer);
        }
        Ok(())
    });
    if let Err(TestError::Fail(reason, (system, _))) = &outcome {
        let machine = super::Machine::new(system).unwrap();
        panic!("{reason}\n{}", text::model(&machine, &Default::default()));
    }
    outcome.unwrap();
}

type States<'a> = BTreeSet<&'a Valuation>;
/// A formula's truth in a state, given its truth after that state.
type Unfolding<'a> = &'a dyn Fn(&Valuation, bool) -> bool;

struct Graph<'a> {
    system: &'a ScalarSystem,
    distances: BTreeMap<Valuation, usize>,
    successors: BTreeMap<Valuation, BTreeSet<Valuation>>,
}

impl<'a> Graph<'a> {
    fn of(system: &'a ScalarSystem) -> Self {
        let distances = system.reachable();
        let successors = |state| system.steps(state).into_iter().map(|(_, next)| next).collect();
        Graph {
            system,
            successors: distances.keys().map(|state| (state.clone(), successors(state))).collect(),
            distances,
        }
    }

    fn initial(&self) -> impl Iterator<Item = &Valuation> {
        self.distances.iter().filter(|(_, distance)| **distance == 0).map(|(state, _)| state)
    }

    fn assert_answer(&self, claim: &Claim, depth: Option<usize>, answer: &Answer) {
        let holds = depth.map_or(Answer::Holds, Answer::HoldsUpTo);
        match claim {
            Claim::Invariant(condition) => self.assert_invariant(*condition, true, depth, answer),
            Claim::DeadlockFree => self.assert_invariant(self.system.dead_end.unwrap(), false, depth, answer),
            Claim::Ltl(formula) if *answer == holds => {
                assert!(!self.initial().any(|state| self.has_short_violation(formula, vec![state.clone()])));
            }
            Claim::Ltl(formula) => {
                let path = self.real_path(answer);
                assert!(depth.is_none_or(|depth| path.moves.len() <= depth));
                assert!(
                    violating_loop(&self.system.circuit, formula, &path.valuations, path.loop_to.into_iter()).is_some()
                );
            }
            Claim::Ctl(_) if depth.is_some() => assert!(matches!(answer, Answer::Unknown(_))),
            Claim::Ctl(formula) => {
                let is_true = self.satisfying(formula, true).is_superset(&self.initial().collect());
                assert_eq!(*answer, if is_true { holds } else { Answer::Violated(Counterexample::Branching) });
            }
        }
    }

    fn assert_invariant(&self, condition: NodeId, truth: bool, depth: Option<usize>, answer: &Answer) {
        let fails = |valuation: &Valuation| self.system.is_true(condition, valuation) != truth;
        let bad = self
            .distances
            .iter()
            .filter(|(state, _)| self.system.variations(state, SlotKind::Choice).iter().any(fails));
        match bad.map(|(_, &distance)| distance).min().filter(|&distance| depth.is_none_or(|depth| distance <= depth)) {
            None => assert_eq!(*answer, depth.map_or(Answer::Holds, Answer::HoldsUpTo)),
            Some(distance) => {
                let path = self.real_path(answer);
                assert_eq!((path.moves.len(), path.loop_to), (distance, None));
                assert!(fails(path.valuations.last().unwrap()));
            }
        }
    }

    fn real_path<'p>(&self, answer: &'p Answer) -> &'p Path {
        let (system, path) = (self.system, path_of(answer));
        assert!(system.is_true(system.initial, &path.valuations[0]));
        let targets = path.valuations[1..].iter().chain(path.loop_to.map(|start| &path.valuations[start]));
        for ((&step, from), to) in path.moves.iter().zip(&path.valuations).zip_eq(targets) {
            let guard = if let Move::Take(id) = step { system.transitions[id].guard } else { system.dead_end.unwrap() };
            assert!(system.is_true(guard, from));
            assert_eq!(system.after(step, from), system.state_of(to));
        }
        path
    }

    /// Whether a lasso of at most [`DEPTH`] steps that starts with `states` violates `formula`.
    fn has_short_violation(&self, formula: &Formula<NodeId>, states: Vec<Valuation>) -> bool {
        let next = &self.successors[states.last().unwrap()];
        let starts = states.iter().positions(|state| next.contains(state));
        let longer =
            |state: &Valuation| self.has_short_violation(formula, [&states[..], std::slice::from_ref(state)].concat());
        violating_loop(&self.system.circuit, formula, &states, starts).is_some()
            || (states.len() < DEPTH && next.iter().any(longer))
    }

    /// The states in which a CTL formula is true, under a quantifier over all paths or some path.
    fn satisfying(&self, formula: &Formula<NodeId>, on_all_paths: bool) -> States<'_> {
        let all: States<'_> = self.distances.keys().collect();
        let such_that = |test: &dyn Fn(&Valuation) -> bool| all.iter().copied().filter(|state| test(state)).collect();
        let before = |set: &States<'_>| -> States<'_> {
            such_that(&|state| {
                self.successors[state].iter().any(|next| set.contains(next) != on_all_paths) != on_all_paths
            })
        };
        let is_universal = !matches!(formula, Formula::SomePath(_));
        let sets = formula.operands().into_iter().map(|operand| self.satisfying(operand, is_universal)).collect_vec();
        let (mut set, unfold): (_, Unfolding<'_>) = match formula {
            Formula::Atom(atom) => return such_that(&|state| self.system.is_true(*atom, state)),
            Formula::And(_) => return such_that(&|state| sets.iter().all(|set| set.contains(state))),
            Formula::Or(_) => return such_that(&|state| sets.iter().any(|set| set.contains(state))),
            Formula::AllPaths(_) | Formula::SomePath(_) => return sets[0].clone(),
            Formula::CanEnforce(..) | Formula::CannotAvoid(..) => unreachable!("the samples have no agents"),
            Formula::Next(_) => return before(&sets[0]),
            Formula::Always(_) => (all.clone(), &|state, later| sets[0].contains(state) && later),
            Formula::Eventually(_) => (States::new(), &|state, later| sets[0].contains(state) || later),
            Formula::Until(..) => {
                (States::new(), &|state, later| sets[1].contains(state) || (sets[0].contains(state) && later))
            }
            Formula::Release(..) => {
                (all.clone(), &|state, later| sets[1].contains(state) && (sets[0].contains(state) || later))
            }
        };
        for _ in &all {
            let later = before(&set);
            set = such_that(&|state| unfold(state, later.contains(state)));
        }
        set
    }
}
