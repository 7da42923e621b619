//! Proofs for every depth, from an unrolling that the search has cleared.
//!
//! A shortest path to a state that breaks one of some invariants repeats no state. So only such simple
//! paths need be looked at; frames are told apart once a solution has shown them equal.

use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;

use super::schedule::Allowance;
use super::tableau::Consequences;
use super::unrolling::{FALSE_SOLUTION, Finding, Unrolling};
use super::{Frames, Outcome, Tableau};
use crate::backends::Answer;
use crate::passes::scalar::NodeId;

impl Unrolling<'_> {
    /// Proves what it can within the allowance. The depth must be at least 1.
    pub(super) fn prove(&mut self, allowance: Allowance) -> Result<(), String> {
        if self.open_goals() > 0 {
            let inductive = self.inductive_conjectures(allowance)?;
            self.accept(&inductive);
        }
        for (goal, tableau) in self.formulas.clone() {
            if self.has_no_violating_path(tableau, allowance)? {
                self.answer(goal, Answer::Holds);
            }
        }
        if self.open_goals() > 0 && self.diameter.is_none() && self.has_seen_every_state(allowance)? {
            self.diameter = Some(self.depth - 1);
            self.accept(&self.conjectures.keys().copied().collect_vec());
        }
        self.prove_no_dead_ends(allowance)
    }

    /// The largest set of conjectures that hold in the last frame if they hold in all before it.
    fn inductive_conjectures(&mut self, allowance: Allowance) -> Result<Vec<NodeId>, String> {
        let mut kept = self.conjectures.keys().copied().collect_vec();
        while self.is_worth_proving(&kept) && !allowance.left().is_zero() {
            let hypotheses = kept.iter().map(|conjecture| self.conjectures[conjecture]);
            let assumptions = hypotheses.chain([self.is_simple, self.is_ordered]).collect_vec();
            match self.examine(&kept, &assumptions, Some(allowance.left()))? {
                Finding::AllHold => return Ok(kept),
                Finding::Undecided(_) => break,
                Finding::Failing(_) if self.separate_repeated_frames()? => {}
                Finding::Failing(failing) => kept.retain(|conjecture| !failing.contains(conjecture)),
            }
        }
        Ok(Vec::new())
    }

    /// Lemmas that settle no invariant are worth having only while they are cheap, or for a formula's sake.
    fn is_worth_proving(&self, sorted: &[NodeId]) -> bool {
        let is_kept = |conjunct: &NodeId| sorted.binary_search(conjunct).is_ok();
        let settles_a_goal = || self.invariants.values().any(|conjuncts| conjuncts.iter().all(is_kept));
        !sorted.is_empty() && (self.depth == 1 || !self.formulas.is_empty() || settles_a_goal())
    }

    /// Whether no simple path from an initial state is as long as the unrolling.
    fn has_seen_every_state(&mut self, allowance: Allowance) -> Result<bool, String> {
        while !allowance.left().is_zero() {
            match self.solver.solve(&[self.is_initial, self.is_simple, self.is_ordered], Some(allowance.left()))? {
                Outcome::Unsatisfiable => return Ok(true),
                Outcome::Satisfiable if self.separate_repeated_frames()? => {}
                Outcome::Satisfiable | Outcome::Undecided(_) => break,
            }
        }
        Ok(false)
    }

    fn has_no_violating_path(&mut self, tableau: &Tableau, allowance: Allowance) -> Result<bool, String> {
        for way in &tableau.ways {
            if !self.is_impossible(way, allowance)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether a stretch that every path with this violation has cannot exist: its start, the steps after a moment
    /// that must come, or the steps before one that must come again and again. This needs no finite state.
    fn is_impossible(&mut self, way: &Consequences, allowance: Allowance) -> Result<bool, String> {
        let mut stretches = vec![vec![self.is_initial, self.solver.literal(way.now, Frames::at(0))]];
        // Once every reachable state shows in the first frames, a stretch need start nowhere else.
        let slack = self.diameter.unwrap_or(0);
        for (moment, frames) in [(way.somewhere, 0..=slack), (way.recurring, self.depth - slack..=self.depth)] {
            let moments = frames.map(|frame| self.solver.literal(moment, Frames::at(frame))).collect_vec();
            stretches.push(self.diameter.map(|_| self.is_initial).into_iter().chain([self.any_of(&moments)]).collect());
        }
        for stretch in stretches.iter().take_while(|_| !allowance.left().is_zero()) {
            if self.solver.solve(stretch, Some(allowance.left()))? == Outcome::Unsatisfiable {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the solver's solution repeats a state. If so, simple paths lose all loops of the same lengths,
    /// which would otherwise come back one by one at other frames.
    fn separate_repeated_frames(&mut self) -> Result<bool, String> {
        let slots = &self.machine.influential;
        let places = iproduct!(0..=self.depth, slots).map(|(frame, &slot)| (slot, frame)).collect_vec();
        let values = self.solver.values(&places)?;
        let mut last_seen = FxHashMap::default();
        let states = (0..=self.depth).map(|frame| (frame, &values[frame * slots.len()..][..slots.len()]));
        let repeats = states
            .filter(|(_, state)| state.iter().all(Option::is_some))
            .filter_map(|(frame, state)| Some((last_seen.insert(state, frame)?, frame)))
            .collect_vec();
        if repeats.iter().any(|pair| self.separated.contains(pair)) {
            return Err(FALSE_SOLUTION.to_owned());
        }
        for length in repeats.iter().map(|(earlier, later)| later - earlier).unique() {
            for (now, next) in (0..).zip(length..=self.depth) {
                if self.separated.insert((now, next)) {
                    let differ = self.solver.literal(self.machine.differs, Frames { now, next });
                    self.solver.add_clause(&[!self.is_simple, differ]);
                }
            }
        }
        Ok(!repeats.is_empty())
    }
}
