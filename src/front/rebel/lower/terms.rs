//! Builds terms. None of them can fault, so operands may be dropped, repeated and moved freely.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Binary, ConstructorId, IllTyped, Model, Term, TermId, Unary, VarId};
use crate::source::Span;
use crate::stack::with_room;

/// What to put in place of some terms. It grows to hold every term that has been rewritten with it.
pub(super) type Substitution = FxHashMap<TermId, TermId>;

pub(super) struct Terms<'a> {
    pub model: &'a mut Model,
    /// The place of the terms that are built now.
    pub span: Span,
    pub work: usize,
    /// The first term that did not type check. No source can cause one.
    pub fault: Option<IllTyped>,
    pub truth: TermId,
    pub falsehood: TermId,
}

impl<'a> Terms<'a> {
    pub fn new(model: &'a mut Model, span: Span) -> Self {
        let (truth, falsehood) = (model.boolean(true), model.boolean(false));
        Self { model, span, work: 0, fault: None, truth, falsehood }
    }

    pub fn add(&mut self, term: Term) -> TermId {
        self.work += 1;
        // With a place, a term that could fault would not be shared.
        let span = if term.can_fault() { Span::NONE } else { self.span };
        self.model.add_term(term, span).unwrap_or_else(|fault| self.fail(fault.message))
    }

    /// Notes a fault of polyspec's own, and gives a term to go on with.
    pub fn fail(&mut self, message: impl Into<String>) -> TermId {
        self.fault.get_or_insert(IllTyped { message: message.into(), span: self.span });
        self.falsehood
    }

    pub fn boolean(&self, value: bool) -> TermId {
        if value { self.truth } else { self.falsehood }
    }

    pub fn named(&mut self, constructor: ConstructorId) -> TermId {
        self.add(Term::Construct(constructor, Vec::new()))
    }

    pub fn unary(&mut self, operator: Unary, operand: TermId) -> TermId {
        match (operator, &self.model[operand]) {
            (Unary::Not, &Term::Unary(Unary::Not, inner)) => inner,
            _ => self.add(Term::Unary(operator, operand)),
        }
    }

    pub fn binary(&mut self, operator: Binary, left: TermId, right: TermId) -> TermId {
        match operator {
            Binary::Equal => self.equal(left, right),
            _ => self.add(Term::Binary(operator, left, right)),
        }
    }

    pub fn not(&mut self, operand: TermId) -> TermId {
        self.unary(Unary::Not, operand)
    }

    pub fn and(&mut self, operands: impl IntoIterator<Item = TermId>) -> TermId {
        self.connective(operands, self.falsehood, Term::And)
    }

    pub fn or(&mut self, operands: impl IntoIterator<Item = TermId>) -> TermId {
        self.connective(operands, self.truth, Term::Or)
    }

    fn connective(
        &mut self,
        operands: impl IntoIterator<Item = TermId>,
        decisive: TermId,
        make: fn(Vec<TermId>) -> Term,
    ) -> TermId {
        let mut operands = operands.into_iter().collect_vec();
        self.work += operands.len() / 4;
        operands.dedup();
        if operands.contains(&decisive) { decisive } else { self.add(make(operands)) }
    }

    pub fn implies(&mut self, premise: TermId, conclusion: TermId) -> TermId {
        let escape = self.not(premise);
        self.or([escape, conclusion])
    }

    /// A constant is always on the right.
    pub fn equal(&mut self, left: TermId, right: TermId) -> TermId {
        let (left, right) = if self.model.value_of(left).is_some() { (right, left) } else { (left, right) };
        match right {
            _ if left == right => self.truth,
            _ if right == self.truth => left,
            _ if right == self.falsehood => self.not(left),
            _ => self.add(Term::Binary(Binary::Equal, left, right)),
        }
    }

    pub fn select(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> TermId {
        match then {
            _ if then == otherwise => then,
            _ if otherwise == self.falsehood => self.and([condition, then]),
            _ if otherwise == self.truth => self.implies(condition, then),
            _ => self.add(Term::If(condition, then, otherwise)),
        }
    }

    /// The value of the first case whose condition holds, else that of the last. Nothing if there is no case.
    pub fn first_of(&mut self, cases: Vec<(TermId, TermId)>) -> Option<TermId> {
        let mut cases = cases.into_iter().rev();
        let (_, last) = cases.next()?;
        Some(cases.fold(last, |otherwise, (condition, then)| self.select(condition, then, otherwise)))
    }

    pub fn current(&mut self, variable: VarId) -> TermId {
        self.add(Term::Var(variable))
    }

    pub fn next(&mut self, variable: VarId) -> TermId {
        self.add(Term::Next(variable))
    }

    pub fn keeps(&mut self, variable: VarId) -> TermId {
        let (new, old) = (self.next(variable), self.current(variable));
        self.equal(new, old)
    }

    /// The smallest conditions that together say what `conditions` do, each once.
    pub fn conjuncts(&mut self, conditions: impl IntoIterator<Item = TermId>) -> Vec<TermId> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::from_iter([self.truth]));
        let mut pending = conditions.into_iter().collect_vec();
        pending.reverse();
        while let Some(condition) = pending.pop() {
            if !seen.insert(condition) {
                continue;
            }
            match self.model[condition].clone() {
                Term::And(all) => pending.extend(all.into_iter().rev()),
                Term::Unary(Unary::Not, inner) if matches!(self.model[inner], Term::Or(_)) => {
                    pending.extend(self.model[inner].operands().into_iter().rev().map(|each| self.not(each)));
                }
                _ => found.push(condition),
            }
        }
        found
    }

    pub fn rewrite(&mut self, term: TermId, substitution: &mut Substitution) -> TermId {
        if let Some(&known) = substitution.get(&term) {
            return known;
        }
        let old = self.model[term].operands();
        let new = old.iter().map(|&operand| with_room(|| self.rewrite(operand, substitution))).collect_vec();
        let result = if new == old { term } else { self.with_operands(term, new) };
        substitution.insert(term, result);
        result
    }

    /// The same operation on other operands.
    pub fn with_operands(&mut self, term: TermId, operands: Vec<TermId>) -> TermId {
        self.span = self.model.span_of(term);
        match (&self.model[term], &operands[..]) {
            (Term::And(_), _) => self.and(operands),
            (Term::Or(_), _) => self.or(operands),
            (&Term::Unary(operator, _), &[operand]) => self.unary(operator, operand),
            (&Term::Binary(operator, ..), &[left, right]) => self.binary(operator, left, right),
            (Term::If(..), &[condition, then, otherwise]) => self.select(condition, then, otherwise),
            (Term::Substring(..), &[text, offset, count]) => self.add(Term::Substring(text, offset, count)),
            (_, []) => term,
            _ => self.fail("a term of a kind that lowering does not build is rewritten"),
        }
    }
}
