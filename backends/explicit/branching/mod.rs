//! CTL and ATL goals: labels the states of a complete space, in time linear in its edges for each operator.

mod arena;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use cranelift_entity::EntityRef;
use itertools::Itertools;

use self::arena::Arena;
use super::code::{Analysis, Compiler, Literal, Machine};
use super::layout::Layout;
use super::limits::{Memory, Stop, Watch};
use super::space::{Space, StateId};
use crate::ir::{AgentId, Formula, Side};
use crate::passes::scalar::{NodeId, ScalarSystem};
use crate::stack::with_room;

/// Whether each state is in it.
type Set = Vec<bool>;

pub(super) struct Labeller<'a> {
    pub(super) system: &'a ScalarSystem,
    pub(super) layout: &'a Layout,
    /// Complete, and with its edges.
    pub(super) space: &'a Space,
    pub(super) memory: &'a Memory,
    pub(super) watch: Watch<'a>,
}

impl Labeller<'_> {
    /// Whether `formula` holds in every initial state.
    pub(super) fn holds(&self, formula: &Formula<NodeId>) -> Result<bool, Stop> {
        Ok(self.states(formula, &mut BTreeMap::new())?[..self.space.initial].iter().all(|&holds| holds))
    }

    fn states<'f>(
        &self,
        formula: &'f Formula<NodeId>,
        arenas: &mut BTreeMap<&'f [AgentId], Arena>,
    ) -> Result<Set, Stop> {
        let (coalition, player, path) = match formula {
            Formula::Atom(atom) => return self.meeting(*atom),
            Formula::AllPaths(path) => (&[][..], Side::Coalition, &**path),
            Formula::SomePath(path) => (&[][..], Side::Opposition, &**path),
            Formula::CanEnforce(coalition, path) => (&coalition[..], Side::Coalition, &**path),
            Formula::CannotAvoid(coalition, path) => (&coalition[..], Side::Opposition, &**path),
            connective => {
                let neutral = matches!(connective, Formula::And(_));
                return connective.operands().into_iter().try_fold(vec![neutral; self.space.len()], |set, operand| {
                    let other = with_room(|| self.states(operand, arenas))?;
                    Ok(set.into_iter().zip(other).map(|(a, b)| if a == neutral { b } else { a }).collect())
                });
            }
        };
        let operands: Vec<Set> =
            with_room(|| path.operands().into_iter().map(|operand| self.states(operand, arenas)).try_collect())?;
        let arena = match arenas.entry(coalition) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(Arena::new(self, coalition)?),
        };
        let not = |set: &[bool]| set.iter().map(|&is_in| !is_in).collect_vec();
        let everywhere = vec![true; self.space.len()];
        let until = |side, meanwhile: &[bool], goal: &[bool]| arena.until(side, meanwhile, goal, self.watch);
        // A player keeps to a release where the other cannot force its negation.
        match (path, &operands[..]) {
            (Formula::Next(_), [a]) => arena.next(player, a, self.watch),
            (Formula::Eventually(_), [a]) => until(player, &everywhere, a),
            (Formula::Until(..), [a, b]) => until(player, a, b),
            (Formula::Always(_), [a]) => Ok(not(&until(player.other(), &everywhere, &not(a))?)),
            (Formula::Release(..), [a, b]) => Ok(not(&until(player.other(), &not(a), &not(b))?)),
            _ => unreachable!("the IR's verifier pairs each quantifier with a temporal operator"),
        }
    }

    fn meeting(&self, condition: NodeId) -> Result<Set, Stop> {
        let analysis = Analysis::new(&self.system.circuit, self.layout, &[condition]);
        let mut compiler = Compiler::new(&analysis);
        let entry = compiler.condition(&[Literal::of(condition)]);
        let program = compiler.finish();
        let mut machine = Machine::new(&program);
        let is_met = |state| {
            self.watch.check_at(state)?;
            machine.forget();
            machine.test(entry, &self.space.states[StateId::new(state)])
        };
        (0..self.space.len()).map(is_met).collect()
    }
}
