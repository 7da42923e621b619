//! Short ways to build, inspect and evaluate terms.

use rustc_hash::FxHashSet;

use super::{Lowered, Lowerer, unsupported};
use crate::ir::{
    Binary, Declaration, Domain, Evaluator, Generator, LocalId, Mention, Model, Scope, Term, TermId, Type, TypeId,
    Unary, Value,
};
use crate::source::Span;

/// Names with their values, outermost first, that are yet to be put around a term.
pub(super) type Lets = Vec<(LocalId, TermId)>;

impl Lowerer<'_> {
    pub(super) fn term(&mut self, term: Term, span: Span) -> Lowered<TermId> {
        let operands = term.operands();
        self.model.add_term(term, span).map_err(|error| {
            // RSL has equality on every type. That is the one rule in which the IR is stricter.
            if operands.iter().all(|&operand| self.model.has_equality(self.model.type_of(operand))) {
                error.into()
            } else {
                unsupported("a comparison of functions", span, "compare their results, or use maps")
            }
        })
    }

    pub(super) fn unary(&mut self, operator: Unary, operand: TermId, span: Span) -> Lowered<TermId> {
        self.term(Term::Unary(operator, operand), span)
    }

    pub(super) fn binary(&mut self, operator: Binary, left: TermId, right: TermId, span: Span) -> Lowered<TermId> {
        self.term(Term::Binary(operator, left, right), span)
    }

    /// `conclusion` wherever all `premises` hold.
    pub(super) fn implies(&mut self, premises: Vec<TermId>, conclusion: TermId, span: Span) -> Lowered<TermId> {
        let premise = self.term(Term::And(premises), span)?;
        match self.model.value_of(premise) {
            Some(value) if value.is_true() => Ok(conclusion),
            _ => self.binary(Binary::Implies, premise, conclusion, span),
        }
    }

    /// The product of `parts`, which is the part itself if there is only one.
    pub(super) fn product(&mut self, parts: Vec<TermId>, span: Span) -> Lowered<TermId> {
        match parts[..] {
            [only] => Ok(only),
            _ => self.term(Term::Tuple(parts), span),
        }
    }

    pub(super) fn product_type(&mut self, parts: Vec<TypeId>) -> TypeId {
        match parts[..] {
            [only] => only,
            _ => self.model.add_type(Type::Tuple(parts)),
        }
    }

    pub(super) fn read_all(&mut self, locals: &[LocalId], span: Span) -> Lowered<Vec<TermId>> {
        locals.iter().map(|&local| self.term(Term::Local(local), span)).collect()
    }

    /// A new local, and the term that reads it.
    pub(super) fn fresh(&mut self, name: &str, ty: TypeId, span: Span) -> Lowered<(LocalId, TermId)> {
        let local = self.model.add_local(name, ty);
        Ok((local, self.term(Term::Local(local), span)?))
    }

    /// A new local that goes through a set or a list, and the term that reads it.
    pub(super) fn member_of(&mut self, name: &str, collection: TermId, span: Span) -> Lowered<(Generator, TermId)> {
        let ty = self.model.type_of(collection);
        let (local, member) = self.fresh(name, self.model[ty].parts().first().copied().unwrap_or(ty), span)?;
        Ok((Generator { local, domain: Domain::Members(collection) }, member))
    }

    /// A term for `value` that can be repeated or dropped: `value` itself is evaluated once, by `lets`.
    pub(super) fn share(&mut self, name: &str, value: TermId, lets: &mut Lets) -> Lowered<TermId> {
        if matches!(self.model[value], Term::Const(..) | Term::Local(_) | Term::Var(_) | Term::Next(_)) {
            return Ok(value);
        }
        let (local, shared) = self.fresh(name, self.model.type_of(value), self.model.span_of(value))?;
        lets.push((local, value));
        Ok(shared)
    }

    pub(super) fn wrap(&mut self, lets: Lets, body: TermId, span: Span) -> Lowered<TermId> {
        lets.into_iter().rev().try_fold(body, |body, (local, value)| self.term(Term::Let(local, value, body), span))
    }

    pub(super) fn undefined(&mut self, ty: TypeId, reason: impl Into<String>, span: Span) -> Lowered<TermId> {
        self.term(Term::Undefined(ty, reason.into()), span)
    }

    /// `value` where `condition` holds, and undefined for `reason` elsewhere.
    pub(super) fn provided(&mut self, condition: TermId, value: TermId, reason: &str, span: Span) -> Lowered<TermId> {
        let fault = self.undefined(self.model.type_of(value), reason, span)?;
        self.term(Term::If(condition, value, fault), span)
    }

    /// The value of a term, if it is defined and rests on no local, no variable and no range of integers.
    pub(super) fn constant_value(&self, term: TermId) -> Option<Value> {
        self.evaluator_for(Mention::Term(term))?.evaluate(term).ok()
    }

    /// The values of an exact type in increasing order, if they are few enough to list and rest on no variable.
    pub(super) fn values_of(&self, ty: TypeId) -> Option<Vec<Value>> {
        Some(self.evaluator_for(Mention::Type(ty))?.values_of(ty, Span::NONE).ok()?.to_vec())
    }

    /// A data type without its constructors would seem to have no values, so nothing that mentions one is evaluated.
    fn evaluator_for(&self, subject: Mention) -> Option<Evaluator<'_>> {
        let is_ready = self.unfinished_data.is_empty() || {
            let mentioned = self.model.mentions([subject]).declarations;
            !self.unfinished_data.iter().any(|&data| mentioned.contains(&Declaration::Data(data)))
        };
        is_ready.then(|| Evaluator::new(&self.model, Scope::default()))
    }
}

/// Whether `test` holds of a term or of one below it, not looking into functions.
pub(super) fn contains(model: &Model, term: TermId, test: impl Fn(&Term) -> bool) -> bool {
    let (mut seen, mut pending) = (FxHashSet::default(), vec![term]);
    while let Some(term) = pending.pop() {
        if seen.insert(term) {
            if test(&model[term]) {
                return true;
            }
            pending.extend(model[term].operands());
        }
    }
    false
}

/// The operands of nested conjunctions, in order.
pub(super) fn conjuncts(model: &Model, term: TermId) -> Vec<TermId> {
    let (mut found, mut pending) = (Vec::new(), vec![term]);
    while let Some(term) = pending.pop() {
        match &model[term] {
            Term::And(operands) => pending.extend(operands.iter().rev()),
            _ => found.push(term),
        }
    }
    found
}

/// A comparison that has `subject` on either side, turned so that `subject` is on the left: its operator and right side.
pub(super) fn comparison(model: &Model, term: TermId, subject: TermId) -> Option<(Binary, TermId)> {
    let Term::Binary(operator, left, right) = model[term] else { return None };
    let mirrored = match operator {
        Binary::Equal => Binary::Equal,
        Binary::Less => Binary::Greater,
        Binary::LessEqual => Binary::GreaterEqual,
        Binary::Greater => Binary::Less,
        Binary::GreaterEqual => Binary::LessEqual,
        _ => return None,
    };
    if left == subject { Some((operator, right)) } else { (right == subject).then_some((mirrored, left)) }
}
