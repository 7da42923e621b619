//! Interned LTL formulas, rewritten into the forms that give small automata.
//!
//! No rewrite removes an `X`: the length of a bad prefix depends on it.

use std::ops::Index;

use cranelift_entity::EntityRef;
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::Refusal;
use crate::entity::entity;
use crate::ir::Formula;
use crate::passes::scalar::{Circuit, NodeId};
use crate::stack::with_room;

/// Splitting copies the context of each case, so it ends once there are this many formulas.
const SPLITTING_LIMIT: usize = 200_000;
/// Nor is a conjunction split if that would copy more operands than this.
const COPYING_LIMIT: usize = 8_000_000;

entity! {
    /// An [`Obligation`].
    pub(super) struct ObligationId
}

/// Something that the rest of a path must satisfy.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Obligation {
    Now(NodeId),
    All(Vec<ObligationId>),
    Any(Vec<ObligationId>),
    Next(ObligationId),
    Until(ObligationId, ObligationId),
    Release(ObligationId, ObligationId),
    /// `G F condition`.
    Recurring(NodeId),
}

#[derive(Default)]
pub(super) struct Obligations(IndexSet<Obligation, FxBuildHasher>);

impl Index<ObligationId> for Obligations {
    type Output = Obligation;

    fn index(&self, id: ObligationId) -> &Obligation {
        &self.0[id.index()]
    }
}

impl Obligations {
    pub(super) fn add(&mut self, circuit: &mut Circuit, formula: &Formula<NodeId>) -> Result<ObligationId, Refusal> {
        let below = formula.operands().into_iter().map(|operand| with_room(|| self.add(circuit, operand)));
        let below: Vec<ObligationId> = below.try_collect()?;
        Ok(match formula {
            Formula::Atom(condition) => self.intern(Obligation::Now(*condition)),
            Formula::And(_) => self.all(circuit, below),
            Formula::Or(_) => self.any(circuit, below),
            Formula::Next(_) => self.intern(Obligation::Next(below[0])),
            Formula::Always(_) => self.always(circuit, below[0]),
            Formula::Eventually(_) => self.eventually(below[0]),
            Formula::Until(..) => self.intern(Obligation::Until(below[0], below[1])),
            Formula::Release(..) => self.intern(Obligation::Release(below[0], below[1])),
            Formula::AllPaths(_) | Formula::SomePath(_) | Formula::CanEnforce(..) | Formula::CannotAvoid(..) => {
                return Err(Refusal::PathQuantifier);
            }
        })
    }

    /// Formulas that `id` is the disjunction of.
    pub(super) fn cases(&mut self, circuit: &mut Circuit, id: ObligationId) -> Vec<ObligationId> {
        if self.0.len() > SPLITTING_LIMIT {
            return vec![id];
        }
        let obligation = self[id].clone();
        let mut below = |operand| with_room(|| self.cases(circuit, operand));
        match obligation {
            Obligation::Any(any) => any.into_iter().flat_map(below).unique().collect(),
            Obligation::Next(a) => below(a).into_iter().map(|case| self.intern(Obligation::Next(case))).collect(),
            Obligation::Until(a, b) => {
                below(b).into_iter().map(|case| self.intern(Obligation::Until(a, case))).collect()
            }
            // Splitting one operand only keeps the number of cases linear.
            Obligation::All(all) => {
                let widest = all.iter().copied().map(below).enumerate().max_by_key(|(_, cases)| cases.len());
                let is_affordable =
                    |(_, cases): &(usize, Vec<_>)| cases.len().saturating_mul(all.len()) <= COPYING_LIMIT;
                let Some((position, cases)) = widest.filter(is_affordable) else { return vec![id] };
                let with_case = |case| {
                    let mut all = all.clone();
                    all[position] = case;
                    self.all(circuit, all)
                };
                cases.into_iter().map(with_case).collect()
            }
            Obligation::Now(_) | Obligation::Release(..) | Obligation::Recurring(_) => vec![id],
        }
    }

    /// The `a` of `F a`.
    pub(super) fn under_eventually(&self, id: ObligationId) -> Option<ObligationId> {
        match self[id] {
            Obligation::Until(a, b) if self[a] == Obligation::Now(NodeId::TRUE) => Some(b),
            _ => None,
        }
    }

    /// The `a` of `G a`.
    fn under_always(&self, id: ObligationId) -> Option<ObligationId> {
        match self[id] {
            Obligation::Release(a, b) if self[a] == Obligation::Now(NodeId::FALSE) => Some(b),
            _ => None,
        }
    }

    /// Whether it is true at all points of a path or at none, so that `F` and `G` do not change it.
    fn is_timeless(&self, id: ObligationId) -> bool {
        matches!(self[id], Obligation::Recurring(_) | Obligation::Now(NodeId::TRUE | NodeId::FALSE))
    }

    fn condition(&self, id: ObligationId) -> Option<NodeId> {
        if let Obligation::Now(condition) = self[id] { Some(condition) } else { None }
    }

    fn intern(&mut self, obligation: Obligation) -> ObligationId {
        ObligationId::new(self.0.insert_full(obligation).0)
    }

    fn eventually(&mut self, a: ObligationId) -> ObligationId {
        if self.under_eventually(a).is_some() || self.is_timeless(a) {
            return a;
        }
        let anything = self.intern(Obligation::Now(NodeId::TRUE));
        self.intern(Obligation::Until(anything, a))
    }

    fn always(&mut self, circuit: &mut Circuit, a: ObligationId) -> ObligationId {
        if let Some(condition) = self.under_eventually(a).and_then(|goal| self.condition(goal)) {
            return self.intern(Obligation::Recurring(condition));
        }
        match self[a].clone() {
            Obligation::All(all) => {
                let each = all.into_iter().map(|operand| self.always(circuit, operand)).collect();
                self.all(circuit, each)
            }
            _ if self.under_always(a).is_some() || self.is_timeless(a) => a,
            _ => {
                let never = self.intern(Obligation::Now(NodeId::FALSE));
                self.intern(Obligation::Release(never, a))
            }
        }
    }

    fn all(&mut self, circuit: &mut Circuit, operands: Vec<ObligationId>) -> ObligationId {
        let flat = |id| if let Obligation::All(all) = &self[id] { all.clone() } else { vec![id] };
        let (mut now, mut lasting, mut rest) = (Vec::new(), Vec::new(), Vec::new());
        for id in operands.into_iter().flat_map(flat) {
            let from_some_point = self.under_eventually(id).and_then(|a| self.condition(self.under_always(a)?));
            match (self.condition(id), from_some_point) {
                (Some(condition), _) => now.push(condition),
                (_, Some(condition)) => lasting.push(condition),
                _ => rest.push(id),
            }
        }
        // `F G a /\ F G b` is `F G (a /\ b)`.
        if !lasting.is_empty() {
            let both = self.intern(Obligation::Now(circuit.and(lasting)));
            let forever = self.always(circuit, both);
            rest.push(self.eventually(forever));
        }
        self.connective(circuit.and(now), NodeId::TRUE, rest, Obligation::All)
    }

    fn any(&mut self, circuit: &mut Circuit, operands: Vec<ObligationId>) -> ObligationId {
        let flat = |id| if let Obligation::Any(any) = &self[id] { any.clone() } else { vec![id] };
        let (mut now, mut recurring, mut rest) = (Vec::new(), Vec::new(), Vec::new());
        for id in operands.into_iter().flat_map(flat) {
            match self[id] {
                Obligation::Now(condition) => now.push(condition),
                Obligation::Recurring(condition) => recurring.push(condition),
                _ => rest.push(id),
            }
        }
        // `G F a \/ G F b`, the form of weak fairness, is `G F (a \/ b)`.
        if !recurring.is_empty() {
            rest.push(self.intern(Obligation::Recurring(circuit.or(recurring))));
        }
        self.connective(circuit.or(now), NodeId::FALSE, rest, Obligation::Any)
    }

    fn connective(
        &mut self,
        now: NodeId,
        neutral: NodeId,
        mut operands: Vec<ObligationId>,
        join: fn(Vec<ObligationId>) -> Obligation,
    ) -> ObligationId {
        if now != neutral || operands.is_empty() {
            operands.push(self.intern(Obligation::Now(now)));
        }
        operands.sort_unstable();
        operands.dedup();
        if let [only] = operands[..] { only } else { self.intern(join(operands)) }
    }
}
