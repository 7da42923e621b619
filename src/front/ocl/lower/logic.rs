//! Conditions on a state, which are terms of the IR unless they hold a temporal operator.

use cranelift_entity::PrimaryMap;
use indexmap::IndexSet;

use super::Fit;
use crate::entity::entity;
use crate::front::direct::Allowance;
use crate::front::ocl::operation::{Path, Quantifier};
use crate::ir::{self, Term, TermId, Unary};
use crate::source::Span;

const MAX_WORK: usize = 20_000_000;
/// So much work is done between two looks at the clock.
const PATIENCE: usize = 10_000;

entity! { pub(super) struct NodeId }

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Guard {
    False,
    True,
    /// A term that is not constant, and never faults.
    State(TermId),
    Temporal(NodeId),
}

/// Its operands have smaller indices.
#[derive(Clone, Debug)]
pub(super) enum Node {
    Not(Guard),
    And(Vec<Guard>),
    /// Over the IR's paths, on which a dead end repeats.
    Path(Quantifier, Path<Guard>),
    /// That one of a property's checks holds.
    Part(usize),
}

pub(super) struct Logic<'a> {
    pub model: ir::Model,
    pub nodes: PrimaryMap<NodeId, Node>,
    allowance: &'a Allowance<'a>,
    work: usize,
    next_look: usize,
}

impl From<bool> for Guard {
    fn from(truth: bool) -> Self {
        if truth { Guard::True } else { Guard::False }
    }
}

impl Guard {
    pub fn is_temporal(self) -> bool {
        matches!(self, Guard::Temporal(_))
    }
}

impl<'a> Logic<'a> {
    pub fn new(allowance: &'a Allowance<'a>) -> Self {
        Logic { model: ir::Model::default(), nodes: PrimaryMap::new(), allowance, work: 0, next_look: 0 }
    }

    pub fn finish(self) -> (ir::Model, PrimaryMap<NodeId, Node>) {
        (self.model, self.nodes)
    }

    /// Counts `work` that is about to be done, and fails if that is too much.
    pub fn spend(&mut self, work: usize) -> Fit<()> {
        self.work = self.work.saturating_add(work);
        if self.work > MAX_WORK {
            return Err(format!("written out for every object, it is past the limit of {MAX_WORK} operations"));
        }
        if self.work < self.next_look {
            return Ok(());
        }
        self.next_look = self.work + PATIENCE;
        (self.allowance.stop)().map_or(Ok(()), Err)
    }

    /// Gives the next property a budget of its own.
    pub fn renew(&mut self) {
        (self.work, self.next_look) = (0, 0);
    }

    pub fn add(&mut self, term: Term) -> TermId {
        self.work += 1;
        self.model.add_term(term, Span::NONE).expect("guards are Boolean, and numbers are integers")
    }

    pub fn guard(&mut self, term: Term) -> Guard {
        let term = self.add(term);
        self.model.value_of(term).map_or(Guard::State(term), |value| value.is_true().into())
    }

    /// The term of a guard that is not temporal.
    pub fn term(&mut self, guard: Guard) -> TermId {
        match guard {
            Guard::State(term) => term,
            Guard::True | Guard::False => self.model.boolean(guard == Guard::True),
            Guard::Temporal(_) => unreachable!("callers test for temporal guards, and rules have none"),
        }
    }

    /// The term of the first case whose guard holds, or else of the last.
    pub fn choose(&mut self, cases: &[(Guard, TermId)], last: TermId) -> TermId {
        cases.iter().rev().fold(last, |otherwise, &(guard, then)| {
            let condition = self.term(guard);
            if then == otherwise { then } else { self.add(Term::If(condition, then, otherwise)) }
        })
    }

    pub fn node(&mut self, node: Node) -> Guard {
        self.work += 1;
        Guard::Temporal(self.nodes.push(node))
    }

    pub fn is_part(&self, guard: Guard) -> bool {
        matches!(guard, Guard::Temporal(node) if matches!(self.nodes[node], Node::Part(_)))
    }

    /// What `guard` is the negation of, if it is one by its form.
    fn negated(&self, guard: Guard) -> Option<Guard> {
        match guard {
            Guard::True | Guard::False => Some((guard == Guard::False).into()),
            Guard::State(term) if let Term::Unary(Unary::Not, operand) = self.model[term] => {
                Some(Guard::State(operand))
            }
            Guard::Temporal(node) if let Node::Not(operand) = self.nodes[node] => Some(operand),
            Guard::State(_) | Guard::Temporal(_) => None,
        }
    }

    pub fn not(&mut self, guard: Guard) -> Guard {
        self.negated(guard).unwrap_or_else(|| match guard {
            Guard::State(term) => self.guard(Term::Unary(Unary::Not, term)),
            _ => self.node(Node::Not(guard)),
        })
    }

    pub fn all(&mut self, operands: impl IntoIterator<Item = Guard>) -> Guard {
        self.connective(true, operands)
    }

    pub fn any(&mut self, operands: impl IntoIterator<Item = Guard>) -> Guard {
        self.connective(false, operands)
    }

    pub fn and_not(&mut self, kept: Guard, dropped: Guard) -> Guard {
        let otherwise = self.not(dropped);
        self.all([kept, otherwise])
    }

    pub fn xor(&mut self, first: Guard, second: Guard) -> Guard {
        let either = [self.and_not(first, second), self.and_not(second, first)];
        self.any(either)
    }

    /// A conjunction if `neutral` is true, else a disjunction.
    fn connective(&mut self, neutral: bool, operands: impl IntoIterator<Item = Guard>) -> Guard {
        let kept: IndexSet<_> = operands.into_iter().filter(|&operand| operand != neutral.into()).collect();
        self.work += kept.len();
        let contradicts = |&operand: &Guard| self.negated(operand).is_some_and(|other| kept.contains(&other));
        if kept.contains(&Guard::from(!neutral)) || kept.iter().any(contradicts) {
            return (!neutral).into();
        }
        let (mut temporal, plain): (Vec<_>, Vec<_>) = kept.into_iter().partition(|operand| operand.is_temporal());
        let terms = plain.into_iter().map(|operand| self.term(operand)).collect();
        let plain = self.guard(if neutral { Term::And(terms) } else { Term::Or(terms) });
        temporal.splice(..0, Some(plain).filter(|&plain| plain != neutral.into()));
        match temporal[..] {
            [] => neutral.into(),
            [only] => only,
            _ if neutral => self.node(Node::And(temporal)),
            _ => {
                let negations = temporal.into_iter().map(|operand| self.not(operand)).collect();
                let none = self.node(Node::And(negations));
                self.not(none)
            }
        }
    }
}
