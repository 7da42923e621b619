//! Runs random modules atom by atom. It shares nothing with polyspec.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::generate::{Access, Atom, Condition, Kind, System, VISIBLE, Value};

/// A value for each variable. An event is 1 if the last round fired it.
type State = [u8; VISIBLE + 1];

/// The states before and after a round. The first round has none before.
#[derive(Clone, Copy)]
struct Round<'a>(Option<&'a State>, &'a State);

impl System {
    fn sum(&self, (variable, is_new): Access, offset: u8, Round(old, new): Round) -> u8 {
        let state = if is_new { new } else { old.expect("the first round reads no old value") };
        (state[variable] + offset) % self.kinds[variable].size()
    }

    fn holds(&self, condition: &Condition, round: Round) -> bool {
        match condition {
            Condition::True => true,
            Condition::Below(access, offset, limit) => self.sum(*access, *offset, round) < *limit,
            Condition::Fired(event) => round.1[*event] == 1,
            Condition::Not(inner) => !self.holds(inner, round),
            Condition::And(both) => both.iter().all(|part| self.holds(part, round)),
        }
    }

    /// The lists of assignments that an atom may carry out.
    fn choices<'a>(&self, atom: &'a Atom, round: Round) -> Vec<&'a [(usize, Value)]> {
        let commands = if round.0.is_some() { &atom.update } else { &atom.init };
        let enabled = commands.iter().filter(|each| each.guard.as_ref().is_some_and(|guard| self.holds(guard, round)));
        let mut choices = enabled.map(|command| &command.assignments[..]).collect_vec();
        if choices.is_empty() {
            choices.push(commands.iter().find(|each| each.guard.is_none()).map_or(&[], |each| &each.assignments));
        }
        if let Round(Some(old), new) = round {
            let rests = |&each: &usize| new[each] == if self.kinds[each] == Kind::Event { 0 } else { old[each] };
            let is_quiet = atom.awaits.iter().filter(|each| atom.reads.contains(each)).all(rests);
            choices.extend((atom.pace == "lazy" || (atom.pace == "event" && is_quiet)).then_some(&[][..]));
        }
        choices
    }

    fn values(&self, atom: &Atom, variable: usize, assignments: &[(usize, Value)], round: Round) -> Vec<u8> {
        match (assignments.iter().find(|each| each.0 == variable).map(|each| each.1), round.0) {
            (Some(Value::Constant(value)), _) => vec![value],
            (Some(Value::Sum(source, offset)), _) => vec![self.sum(source, offset, round)],
            (Some(Value::Fire), _) => vec![1],
            (None, _) if self.kinds[variable] == Kind::Event => vec![0],
            (None, Some(old)) if self.is_jmocha || atom.reads.contains(&variable) => vec![old[variable]],
            (Some(Value::Nondet) | None, _) => (0..self.kinds[variable].size()).collect(),
        }
    }

    fn successors(&self, old: Option<&State>) -> BTreeSet<State> {
        let is_external = self.atoms.iter().all(|atom| !atom.controls.contains(&0));
        let mut states: BTreeSet<State> =
            (0..if is_external { self.kinds[0].size() } else { 1 }).map(|value| [value, 0, 0, 0]).collect();
        for atom in &self.atoms {
            for partial in std::mem::take(&mut states) {
                let round = Round(old, &partial);
                for assignments in self.choices(atom, round) {
                    let columns = atom.controls.iter().map(|&variable| self.values(atom, variable, assignments, round));
                    for values in columns.multi_cartesian_product() {
                        let mut state = partial;
                        atom.controls.iter().zip(values).for_each(|(&variable, value)| state[variable] = value);
                        states.insert(state);
                    }
                }
            }
        }
        states
    }

    /// The reachable states by their distance.
    fn levels(&self) -> Vec<Vec<State>> {
        levels(self.successors(None), |state| self.successors(Some(state)))
    }

    pub fn count(&self) -> usize {
        let read = self.read();
        self.levels()
            .concat()
            .iter()
            .map(|state| read.iter().map(|&variable| state[variable]).collect_vec())
            .unique()
            .count()
    }

    /// The steps of a shortest counterexample. A condition without primes speaks of states.
    pub fn refute(&self, claim: &Condition) -> Option<usize> {
        let is_about_rounds = claim.text().contains(['\'', '?']);
        let fails =
            |old: &State| self.successors(Some(old)).iter().any(|new| !self.holds(claim, Round(Some(old), new)));
        self.levels().iter().position(|level| level.iter().any(fails)).map(|steps| steps + usize::from(is_about_rounds))
    }

    /// The steps of a shortest trace that the specification lacks.
    pub fn escape(&self, specification: &System) -> Option<usize> {
        let follow = |own: BTreeSet<State>, theirs: BTreeSet<State>| -> BTreeSet<(State, Vec<State>)> {
            let matching =
                |state: &State| theirs.iter().copied().filter(|each| each[..VISIBLE] == state[..VISIBLE]).collect();
            own.into_iter().map(|state| (state, matching(&state))).collect()
        };
        let pairs = levels(follow(self.successors(None), specification.successors(None)), |(state, set)| {
            follow(
                self.successors(Some(state)),
                set.iter().flat_map(|each| specification.successors(Some(each))).collect(),
            )
        });
        pairs.iter().position(|level| level.iter().any(|(_, set)| set.is_empty()))
    }
}

fn levels<T: Ord + Clone>(start: BTreeSet<T>, successors: impl Fn(&T) -> BTreeSet<T>) -> Vec<Vec<T>> {
    let mut seen = start.clone();
    let next = |level: &Vec<T>| {
        let level = level.iter().flat_map(&successors).filter(|each| seen.insert(each.clone())).collect_vec();
        (!level.is_empty()).then_some(level)
    };
    std::iter::successors(Some(start.into_iter().collect()), next).collect()
}
