//! Decides checks with nothing but the evaluator, by listing every state.

use std::collections::BTreeMap;

use itertools::Itertools;
use polyspec::ir::{Evaluator, Formula, Model, Property, Scope, State, SystemId, TermId};
use polyspec::source::Span;

const LONGEST_LASSO: usize = 6;
const MOST_PATHS: usize = 400;

/// What a check must come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expected {
    Holds,
    /// With the number of steps in a shortest trace, where a finite one is due.
    Violated(Option<usize>),
    /// None of the lassos tried violates it. The back ends must still agree with each other.
    NoShortLasso,
}

pub struct Oracle<'a> {
    evaluator: Evaluator<'a>,
    /// In breadth-first order.
    pub states: Vec<Reached>,
}

pub struct Reached {
    pub state: State,
    pub depth: usize,
    pub successors: Vec<usize>,
    has_undefined_step: bool,
}

impl<'a> Oracle<'a> {
    pub fn explore(model: &'a Model, system: SystemId) -> Self {
        let mut evaluator = Evaluator::new(model, Scope::default());
        let variables = &model[system].variables;
        let columns = variables
            .iter()
            .map(|&each| evaluator.values_of(model[each].ty, Span::NONE).expect("a finite type").to_vec())
            .collect_vec();
        let all = columns
            .into_iter()
            .multi_cartesian_product()
            .map(|row| variables.iter().copied().zip(row).collect::<State>());
        let mut queue = all
            .filter(|state| evaluator.is_initial(system, state).expect("no limit"))
            .map(|state| (state, 0))
            .collect_vec();
        let mut numbers: BTreeMap<State, usize> = queue.iter().map(|(state, _)| state.clone()).zip(0..).collect();
        let mut states = Vec::new();
        while let Some((state, depth)) = queue.get(states.len()).cloned() {
            let attempts = evaluator.successors(system, &state).expect("no limit");
            let has_undefined_step = attempts.iter().any(|(_, next)| next.is_err());
            let number = |next: State| {
                *numbers.entry(next).or_insert_with_key(|next| {
                    queue.push((next.clone(), depth + 1));
                    queue.len() - 1
                })
            };
            let successors = attempts.into_iter().filter_map(|(_, next)| next.ok()).map(number).unique().collect();
            states.push(Reached { state, depth, successors, has_undefined_step });
        }
        Self { evaluator, states }
    }

    pub fn expected(&mut self, property: &Property) -> Expected {
        if let Property::Ltl(formula) = property {
            return if self.has_bad_lasso(formula) { Expected::Violated(None) } else { Expected::NoShortLasso };
        }
        let fails = |reached: &&Reached| match property {
            Property::Invariant(condition) => {
                self.evaluator.enter(&reached.state, &State::new());
                !self.evaluator.holds(*condition).expect("no limit")
            }
            Property::Defined => reached.has_undefined_step,
            _ => reached.successors.is_empty(),
        };
        self.states.iter().find(fails).map_or(Expected::Holds, |reached| Expected::Violated(Some(reached.depth)))
    }

    /// Whether a condition is defined and true in the state with this number.
    pub fn is_true(&mut self, condition: TermId, state: usize) -> bool {
        self.evaluator.enter(&self.states[state].state, &State::new());
        self.evaluator.holds(condition).expect("no limit")
    }

    fn has_bad_lasso(&mut self, formula: &Formula<TermId>) -> bool {
        let mut paths = (0..self.states.len())
            .filter(|&state| self.states[state].depth == 0)
            .map(|state| vec![state])
            .collect_vec();
        let mut atoms = BTreeMap::new();
        for index in 0..MOST_PATHS {
            let Some(path) = paths.get(index).cloned() else { break };
            let last = path[path.len() - 1];
            let mut successors = self.states[last].successors.clone();
            successors.extend(successors.is_empty().then_some(last));
            for start in (0..path.len()).filter(|&start| successors.contains(&path[start])) {
                let mut atom = |atom, from: usize, to: usize| {
                    *atoms.entry((atom, from, to)).or_insert_with(|| {
                        self.evaluator.enter(&self.states[from].state, &self.states[to].state);
                        self.evaluator.holds(atom).expect("no limit")
                    })
                };
                if !(Lasso { path: &path, start }).holds(formula, 0, &mut atom) {
                    return true;
                }
            }
            paths.extend(
                successors.iter().filter(|_| path.len() < LONGEST_LASSO).map(|&next| [&path[..], &[next]].concat()),
            );
        }
        false
    }
}

struct Lasso<'p> {
    path: &'p [usize],
    start: usize,
}

impl Lasso<'_> {
    fn after(&self, position: usize) -> usize {
        if position + 1 < self.path.len() { position + 1 } else { self.start }
    }

    /// The textbook definition, with "from here on" cut off once every position has come up.
    fn holds(&self, formula: &Formula<TermId>, at: usize, atom: &mut dyn FnMut(TermId, usize, usize) -> bool) -> bool {
        let mut onward = std::iter::successors(Some(at), |&position| Some(self.after(position))).take(self.path.len());
        match formula {
            Formula::Atom(term) => atom(*term, self.path[at], self.path[self.after(at)]),
            Formula::And(all) => all.iter().all(|each| self.holds(each, at, atom)),
            Formula::Or(all) => all.iter().any(|each| self.holds(each, at, atom)),
            Formula::Next(a) => self.holds(a, self.after(at), atom),
            Formula::Always(a) => onward.all(|at| self.holds(a, at, atom)),
            Formula::Eventually(a) => onward.any(|at| self.holds(a, at, atom)),
            Formula::Until(a, b) => onward
                .find(|&at| self.holds(b, at, atom) || !self.holds(a, at, atom))
                .is_some_and(|at| self.holds(b, at, atom)),
            Formula::Release(a, b) => onward
                .find(|&at| !self.holds(b, at, atom) || self.holds(a, at, atom))
                .is_none_or(|at| self.holds(b, at, atom)),
            other => panic!("{other:?} is not LTL"),
        }
    }
}
