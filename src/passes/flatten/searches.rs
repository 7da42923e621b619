//! Flattens the parts of a search.

use super::control::Flow;
use super::{Flattener, Layout};
use crate::ir::{Direction, Formula, Letter, Purpose, Search, Shape};
use crate::passes::scalar::{NodeId, SlotId};
use crate::passes::tableau::TraceFormula;
use crate::stack::with_room;

/// A [`Search`] over scalar nodes.
#[derive(Clone, Debug)]
pub(crate) struct FlatSearch {
    pub assumptions: TraceFormula,
    pub target: TraceFormula,
    pub objectives: Vec<(Direction, NodeId)>,
    pub milestones: Vec<NodeId>,
    /// The slots of the source's own state.
    pub identity: Vec<SlotId>,
}

impl FlatSearch {
    /// All that a trace must meet.
    pub fn formula(&self) -> TraceFormula {
        Formula::And(vec![self.assumptions.clone(), self.target.clone()])
    }
}

impl Flattener<'_> {
    /// The search, and where evaluating it is cut short.
    pub(super) fn search(&mut self, search: &Search, layout: &Layout) -> Flow<(FlatSearch, NodeId)> {
        // A variable that is not chosen is read here only in a system with no step.
        self.next = self.state.clone();
        self.next.extend(layout.chosen.clone());
        let mut cuts = Vec::new();
        let assumptions = self.letters(&search.assumptions, search.shape, &mut cuts)?;
        let target = self.letters(&search.target, search.shape, &mut cuts)?;
        let mut objectives = Vec::new();
        for &(direction, number) in &search.objectives {
            objectives.extend(self.isolated(|this| this.scalar(number))?.0.map(|number| (direction, number)));
        }
        let milestones = search
            .milestones
            .iter()
            .map(|&(_, condition)| self.atom(condition, NodeId::TRUE, &mut cuts))
            .collect::<Flow<_>>()?;
        let own = self.state.iter().filter(|&(&variable, _)| self.model[variable].purpose == Purpose::State);
        let identity = own.flat_map(|(_, slots)| slots.nodes()).filter_map(|node| self.circuit.as_slot(node)).collect();
        Ok((FlatSearch { assumptions, target, objectives, milestones, identity }, self.circuit.or(cuts)))
    }

    fn letters(&mut self, formula: &Formula<Letter>, shape: Shape, cuts: &mut Vec<NodeId>) -> Flow<TraceFormula> {
        formula.try_substitute(&mut |letter| {
            Ok(match letter {
                Letter::IsLast(is_last) => Formula::Atom(Letter::IsLast(*is_last)),
                Letter::Initially(inner) => {
                    Formula::Atom(Letter::Initially(with_room(|| self.letters(inner, shape, cuts))?.into()))
                }
                &Letter::Holds(condition) => {
                    let holds = Formula::Atom(Letter::Holds(self.atom(condition, NodeId::TRUE, cuts)?));
                    let needs_next = shape == Shape::Finite && self.model.reads_next(condition);
                    if needs_next { Formula::And(vec![Formula::Atom(Letter::IsLast(false)), holds]) } else { holds }
                }
            })
        })
    }
}
