//! Evaluation under a condition: how hazards combine when control flow is symbolic.

use super::Flattener;
use super::symbolic::Symbolic;
use crate::passes::scalar::{Node, NodeId};
use crate::source::{Diagnostic, codes};

/// When an evaluation has no value. The two conditions exclude each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Hazard {
    /// The evaluator would fault.
    pub fault: NodeId,
    /// Flattening cannot tell what the evaluator would do.
    pub cut: NodeId,
}

impl Hazard {
    pub const NONE: Hazard = Hazard { fault: NodeId::FALSE, cut: NodeId::FALSE };
}

/// Why an evaluation gave no symbolic value.
pub(super) enum Stop {
    /// It never has one, as the hazard records.
    NoValue,
    /// The model cannot be flattened.
    Refused(Box<Diagnostic>),
}

impl From<Diagnostic> for Stop {
    fn from(diagnostic: Diagnostic) -> Self {
        Stop::Refused(Box::new(diagnostic))
    }
}

impl From<Stop> for Diagnostic {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Refused(diagnostic) => *diagnostic,
            Stop::NoValue => Diagnostic::new(codes::INTERNAL, "internal error: an undefined value escaped flattening"),
        }
    }
}

pub(super) type Flow<T> = Result<T, Stop>;

impl Flattener<'_> {
    /// Runs `work` with a hazard of its own, and returns that instead of recording it.
    pub(super) fn isolated<T>(&mut self, work: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<(Option<T>, Hazard)> {
        let outer = std::mem::replace(&mut self.hazard, Hazard::NONE);
        let result = work(self);
        let hazard = std::mem::replace(&mut self.hazard, outer);
        match result {
            Ok(value) => Ok((Some(value), hazard)),
            Err(Stop::NoValue) => Ok((None, hazard)),
            Err(refusal) => Err(refusal),
        }
    }

    /// Records a hazard that comes after all recorded so far, and so counts only where they did not.
    pub(super) fn record(&mut self, later: Hazard) {
        if later != Hazard::NONE {
            self.memo.hazards += 1;
            let Hazard { fault, cut } = self.hazard;
            let new_fault = self.circuit.and_not(later.fault, cut);
            let new_cut = self.circuit.and_not(later.cut, fault);
            self.hazard = Hazard { fault: self.circuit.or([fault, new_fault]), cut: self.circuit.or([cut, new_cut]) };
        }
    }

    /// Faults unless `condition` is true.
    pub(super) fn require(&mut self, condition: NodeId) -> Flow<()> {
        let fault = self.circuit.not(condition);
        self.record(Hazard { fault, ..Hazard::NONE });
        if condition == NodeId::FALSE { Err(Stop::NoValue) } else { Ok(()) }
    }

    /// Faults always.
    pub(super) fn fault(&mut self) -> Stop {
        self.record(Hazard { fault: NodeId::TRUE, ..Hazard::NONE });
        Stop::NoValue
    }

    /// Gives up, for a reason, where `condition` is true.
    pub(super) fn cut(&mut self, condition: NodeId, reason: Diagnostic) -> Flow<()> {
        if condition != NodeId::FALSE && !self.cuts.contains(&reason) {
            self.cuts.push(reason);
        }
        self.record(Hazard { cut: condition, ..Hazard::NONE });
        if condition == NodeId::TRUE { Err(Stop::NoValue) } else { Ok(()) }
    }

    /// Refuses the model if an evaluation is cut short in every state.
    pub(super) fn refuse_if_always_cut(&self, hazard: Hazard) -> Flow<()> {
        match self.cuts.last() {
            Some(reason) if hazard.cut == NodeId::TRUE => Err(reason.clone().into()),
            _ => Ok(()),
        }
    }

    /// True where there is a value.
    pub(super) fn is_clear(&mut self, hazard: Hazard) -> NodeId {
        let either = self.circuit.or([hazard.fault, hazard.cut]);
        self.circuit.not(either)
    }

    /// Runs `work` only where `condition` is true. Gives nothing if it has no value there.
    pub(super) fn under<T>(&mut self, condition: NodeId, work: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<Option<T>> {
        match condition {
            NodeId::FALSE => Ok(None),
            NodeId::TRUE => work(self).map(Some),
            _ => {
                let (value, hazard) = self.isolated(work)?;
                let fault = self.circuit.and([condition, hazard.fault]);
                let cut = self.circuit.and([condition, hazard.cut]);
                self.record(Hazard { fault, cut });
                Ok(value)
            }
        }
    }

    /// `premise` implies `conclusion`, which is evaluated only where the premise is true.
    pub(super) fn given(
        &mut self,
        premise: NodeId,
        conclusion: impl FnOnce(&mut Self) -> Flow<NodeId>,
    ) -> Flow<NodeId> {
        let conclusion = self.under(premise, conclusion)?.unwrap_or(NodeId::FALSE);
        Ok(self.circuit.implies(premise, conclusion))
    }

    /// A conjunction that stops at the first false operand.
    pub(super) fn all<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut test: impl FnMut(&mut Self, T) -> Flow<NodeId>,
    ) -> Flow<NodeId> {
        let (mut so_far, mut operands) = (NodeId::TRUE, Vec::new());
        for item in items {
            let operand = self.under(so_far, |this| test(this, item))?.unwrap_or(NodeId::FALSE);
            so_far = self.circuit.and([so_far, operand]);
            if so_far == NodeId::FALSE {
                return Ok(so_far);
            }
            operands.push(operand);
        }
        Ok(self.circuit.and(operands))
    }

    /// A disjunction that stops at the first true operand.
    pub(super) fn any<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut test: impl FnMut(&mut Self, T) -> Flow<NodeId>,
    ) -> Flow<NodeId> {
        let none = self.all(items, |this, item| test(this, item).map(|operand| this.circuit.not(operand)))?;
        Ok(match self.circuit[none].clone() {
            Node::And(operands) => {
                let operands: Vec<_> = operands.into_iter().map(|operand| self.circuit.not(operand)).collect();
                self.circuit.or(operands)
            }
            _ => self.circuit.not(none),
        })
    }

    /// The value of the first case whose condition is true. One of them must be.
    pub(super) fn choose<T>(
        &mut self,
        cases: Vec<(NodeId, T)>,
        mut work: impl FnMut(&mut Self, T) -> Flow<Symbolic>,
    ) -> Flow<Symbolic> {
        let mut outcomes = Vec::new();
        for (condition, case) in cases.into_iter().filter(|(condition, _)| *condition != NodeId::FALSE) {
            outcomes.push((condition, self.isolated(|this| work(this, case))?));
            if condition == NodeId::TRUE {
                break;
            }
        }
        let Some((_, (mut value, mut hazard))) = outcomes.pop() else { return Err(self.fault()) };
        for (condition, (then, risk)) in outcomes.into_iter().rev() {
            hazard.fault = self.circuit.select(condition, risk.fault, hazard.fault);
            hazard.cut = self.circuit.select(condition, risk.cut, hazard.cut);
            value = match (then, value) {
                (Some(then), Some(otherwise)) => Some(self.merge(condition, &then, &otherwise)?),
                (then, otherwise) => then.or(otherwise),
            };
        }
        self.record(hazard);
        value.ok_or(Stop::NoValue)
    }
}
