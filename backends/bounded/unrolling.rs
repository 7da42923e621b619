//! The frames that a solver holds, and what is known and still open about them.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use itertools::Itertools;

use super::dead_ends::DeadEnds;
use super::{Frames, Literal, Machine, Outcome, Solver, Tableau, Target};
use crate::backends::Answer;
use crate::passes::scalar::{Claim, NodeId};

/// A path of `depth` steps that may start anywhere.
pub(super) struct Unrolling<'a> {
    pub(super) machine: &'a Machine<'a>,
    pub(super) solver: &'a mut dyn Solver,
    report: &'a mut dyn FnMut(usize, Answer),
    pub(super) depth: usize,
    /// The first frame is an initial state.
    pub(super) is_initial: Literal,
    /// Steps that can be swapped are in order. Only a lasso may need them otherwise.
    pub(super) is_ordered: Literal,
    /// The frames of each pair in `separated` differ.
    pub(super) is_simple: Literal,
    pub(super) separated: BTreeSet<(usize, usize)>,
    /// A number of steps within which every reachable state is reached, once one is known.
    pub(super) diameter: Option<usize>,
    /// The conjuncts of invariants and hints that are neither proved nor refuted, each with a literal that
    /// assumes it in all frames but the last. None of them fails on an initial path of fewer than `depth` steps.
    pub(super) conjectures: BTreeMap<NodeId, Literal>,
    /// The proved ones, which are required of every frame.
    lemmas: Vec<NodeId>,
    /// The open goals by their positions: invariants with those of their conjuncts that are still conjectures,
    pub(super) invariants: BTreeMap<usize, BTreeSet<NodeId>>,
    /// formulas,
    pub(super) formulas: BTreeMap<usize, &'a Tableau>,
    /// and those about dead ends that no condition tells.
    pub(super) dead_ends: Option<DeadEnds>,
}

/// The answer to whether some conditions all hold in the last frame.
pub(super) enum Finding {
    AllHold,
    /// These do not, in the solver's current solution. There is at least one.
    Failing(BTreeSet<NodeId>),
    Undecided(String),
}

impl<'a> Unrolling<'a> {
    /// A single frame. Goals that need no solver are answered.
    pub(super) fn new(
        machine: &'a Machine<'a>,
        solver: &'a mut dyn Solver,
        report: &'a mut dyn FnMut(usize, Answer),
    ) -> Self {
        let (mut invariants, mut formulas, mut deadlocks) = (BTreeMap::new(), BTreeMap::new(), Vec::new());
        for (goal, target) in machine.targets.iter().enumerate() {
            match target {
                Err(_) if machine.system.goals[goal].claim == Claim::DeadlockFree => deadlocks.push(goal),
                Err(reason) => report(goal, Answer::Unknown(reason.clone())),
                Ok(Target::Invariant(NodeId::TRUE)) => report(goal, Answer::Holds),
                Ok(Target::Invariant(all)) => {
                    drop(invariants.insert(goal, machine.conjuncts[all].iter().copied().collect()))
                }
                Ok(Target::Lasso(tableau)) => drop(formulas.insert(goal, tableau)),
            }
        }
        let conjectures = machine.conjuncts.values().flatten().unique().map(|&each| (each, solver.fresh())).collect();
        Unrolling {
            is_initial: solver.literal(machine.system.initial, Frames::at(0)),
            is_ordered: solver.fresh(),
            is_simple: solver.fresh(),
            dead_ends: (!deadlocks.is_empty()).then(|| DeadEnds::new(machine, deadlocks)),
            machine,
            solver,
            report,
            depth: 0,
            separated: BTreeSet::new(),
            diameter: None,
            conjectures,
            lemmas: Vec::new(),
            invariants,
            formulas,
        }
    }

    pub(super) fn open_goals(&self) -> usize {
        self.invariants.len() + self.formulas.len() + self.dead_ends.as_ref().map_or(0, |each| each.goals.len())
    }

    /// Adds a step, once the search has cleared the last frame.
    pub(super) fn extend(&mut self) {
        let last = Frames::at(self.depth);
        for (&conjecture, &is_assumed) in &self.conjectures {
            let holds = self.solver.literal(conjecture, last);
            self.solver.add_clause(&[!is_assumed, holds]);
            self.solver.add_clause(&[!self.is_initial, holds]);
        }
        self.solver.require(self.machine.step, last);
        if self.formulas.is_empty() {
            self.solver.require(self.machine.in_order, last);
        } else {
            let in_order = self.solver.literal(self.machine.in_order, last);
            self.solver.add_clause(&[!self.is_ordered, in_order]);
        }
        self.formulas.values().for_each(|tableau| self.solver.require(tableau.step, last));
        self.depth += 1;
        self.lemmas.iter().for_each(|&lemma| self.solver.require(lemma, Frames::at(self.depth)));
    }

    /// Whether `conditions`, of which there is at least one, hold in the last frame under `assumptions`.
    pub(super) fn examine(
        &mut self,
        conditions: &[NodeId],
        assumptions: &[Literal],
        patience: Option<Duration>,
    ) -> Result<Finding, String> {
        let failures = conditions.iter().map(|&each| !self.solver.literal(each, Frames::at(self.depth))).collect_vec();
        let some_fails = self.any_of(&failures);
        match self.solver.solve(&[assumptions, &[some_fails]].concat(), patience)? {
            Outcome::Unsatisfiable => Ok(Finding::AllHold),
            Outcome::Undecided(reason) => Ok(Finding::Undecided(reason)),
            Outcome::Satisfiable => {
                let truths = conditions.iter().zip(self.solver.truths(&failures)?);
                let failing: BTreeSet<NodeId> = truths.filter_map(|(&each, fails)| fails.then_some(each)).collect();
                if failing.is_empty() { Err(FALSE_SOLUTION.to_owned()) } else { Ok(Finding::Failing(failing)) }
            }
        }
    }

    /// A literal to assume one of `literals` by.
    pub(super) fn any_of(&mut self, literals: &[Literal]) -> Literal {
        if let [only] = *literals {
            return only;
        }
        let any = self.solver.fresh();
        self.solver.add_clause(&[&[!any], literals].concat());
        any
    }

    /// Turns conjectures into lemmas, and answers the goals that have no others.
    pub(super) fn accept(&mut self, proved: &[NodeId]) {
        for lemma in proved {
            self.conjectures.remove(lemma);
            (0..=self.depth).for_each(|frame| self.solver.require(*lemma, Frames::at(frame)));
        }
        self.lemmas.extend(proved);
        for (&goal, conjuncts) in &mut self.invariants {
            conjuncts.retain(|conjunct| self.conjectures.contains_key(conjunct));
            if conjuncts.is_empty() {
                (self.report)(goal, Answer::Holds);
            }
        }
        self.invariants.retain(|_, conjuncts| !conjuncts.is_empty());
    }

    /// Gives up conjectures, and gives `answer` to the goals that they are part of.
    pub(super) fn abandon(&mut self, conjectures: &BTreeSet<NodeId>, answer: &Answer) {
        self.conjectures.retain(|conjecture, _| !conjectures.contains(conjecture));
        self.goals_with(conjectures).into_iter().for_each(|goal| self.answer(goal, answer.clone()));
    }

    pub(super) fn goals_with(&self, conjectures: &BTreeSet<NodeId>) -> Vec<usize> {
        self.invariants.iter().filter(|(_, own)| !own.is_disjoint(conjectures)).map(|(&goal, _)| goal).collect()
    }

    pub(super) fn answer(&mut self, goal: usize, answer: Answer) {
        self.invariants.remove(&goal);
        self.formulas.remove(&goal);
        (self.report)(goal, answer);
    }

    pub(super) fn answer_all(self, answer: &Answer) {
        let deadlocks = self.dead_ends.iter().flat_map(|each| &each.goals);
        self.invariants
            .keys()
            .chain(self.formulas.keys())
            .chain(deadlocks)
            .for_each(|&goal| (self.report)(goal, answer.clone()));
    }
}

pub(super) const FALSE_SOLUTION: &str = "the solver gave a solution that does not satisfy its query";
