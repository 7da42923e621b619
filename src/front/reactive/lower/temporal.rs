//! Lowers ATL to formulas in negation normal form. Empty coalitions give plain CTL.

use cranelift_entity::EntityRef;

use super::expressions::Context;
use super::terms::Builder;
use crate::front::reactive::check::{Coalition, Temporal};
use crate::front::reactive::syntax::ast::{Operator, Path};
use crate::ir::{AgentId, Formula, TermId};
use crate::stack::with_room;

/// What copying one operator counts for. Equivalences and `W` copy their operands.
const COPY_WORK: usize = 100;

fn agents(coalition: &Coalition) -> Vec<AgentId> {
    coalition.iter().map(|&atom| AgentId::new(atom)).collect()
}

impl Builder<'_> {
    pub fn temporal(&mut self, formula: &Temporal, context: Context) -> Formula<TermId> {
        with_room(|| match formula {
            Temporal::Condition(condition) => Formula::Atom(self.condition(condition, context)),
            Temporal::Not(inner) => {
                let inner = self.temporal(inner, context);
                self.negation(&inner)
            }
            Temporal::Chain(first, links) => {
                let first = self.temporal(first, context);
                links.iter().fold(first, |left, (operator, right)| {
                    let right = self.temporal(right, context);
                    self.connect(*operator, left, right)
                })
            }
            Temporal::Enforces(coalition, path) => match self.path(path, context).into() {
                path if coalition.is_empty() => Formula::AllPaths(path),
                path => Formula::CanEnforce(agents(coalition), path),
            },
            Temporal::CannotAvoid(coalition, path) => match self.path(path, context).into() {
                path if coalition.is_empty() => Formula::SomePath(path),
                path => Formula::CannotAvoid(agents(coalition), path),
            },
        })
    }

    fn may_copy(&mut self, formula: &Formula<TermId>) -> bool {
        // Past the limit, even counting would take long.
        self.spend(0) && self.spend(formula.subformulas().len() * COPY_WORK)
    }

    fn negation(&mut self, formula: &Formula<TermId>) -> Formula<TermId> {
        if self.may_copy(formula) { formula.negated(|&atom| self.not(atom)) } else { Formula::And(Vec::new()) }
    }

    fn connect(&mut self, operator: Operator, left: Formula<TermId>, right: Formula<TermId>) -> Formula<TermId> {
        let joined = |mut operands: Vec<_>, last| {
            operands.push(last);
            operands
        };
        match (operator, left) {
            // A long chain stays flat.
            (Operator::And, Formula::And(all)) => Formula::And(joined(all, right)),
            (Operator::Or, Formula::Or(all)) => Formula::Or(joined(all, right)),
            (Operator::And, left) => Formula::And(vec![left, right]),
            (Operator::Or, left) => Formula::Or(vec![left, right]),
            (Operator::Implies, left) => Formula::Or(vec![self.negation(&left), right]),
            (_, left) => {
                let (not_left, not_right) = (self.negation(&left), self.negation(&right));
                let (then, otherwise) = if operator == Operator::Xor { (not_right, right) } else { (right, not_right) };
                Formula::Or(vec![Formula::And(vec![left, then]), Formula::And(vec![not_left, otherwise])])
            }
        }
    }

    fn path(&mut self, path: &Path<Temporal>, context: Context) -> Formula<TermId> {
        match path.map(|operand| self.temporal(operand, context)) {
            Path::Next(operand) => Formula::Next(operand.into()),
            Path::Always(operand) => Formula::Always(operand.into()),
            Path::Eventually(operand) => Formula::Eventually(operand.into()),
            Path::Until(first, second) => Formula::Until(first.into(), second.into()),
            Path::Unless(first, second) => {
                let copy = if self.may_copy(&second) { second.map(|&atom| atom) } else { Formula::And(Vec::new()) };
                Formula::Release(copy.into(), Formula::Or(vec![first, second]).into())
            }
        }
    }
}
