//! Lowers expressions to terms.

use std::sync::Arc;

use super::terms::Lets;
use super::uses::Free;
use super::{Lowered, Lowerer, codes, rsl, unsupported};
use crate::front::rsl::typed::{ExprId, ExprKind, LetDefinition, Literal, Pattern};
use crate::ir::{Binary, Term, TermId, Value};
use crate::source::{Diagnostic, Span};
use crate::stack::with_room;

impl<'p> Lowerer<'p> {
    pub(super) fn expr(&mut self, expr: ExprId) -> Lowered<TermId> {
        with_room(|| self.dispatch(expr))
    }

    pub(super) fn exprs<'e>(&mut self, exprs: impl IntoIterator<Item = &'e ExprId>) -> Lowered<Vec<TermId>> {
        exprs.into_iter().map(|&expr| self.expr(expr)).collect()
    }

    fn dispatch(&mut self, id: ExprId) -> Lowered<TermId> {
        let rsl::Expr { kind, span, .. } = &self.program.exprs[id];
        let span = *span;
        let term = match *kind {
            ExprKind::Literal(ref literal) => Term::Const(literal_value(literal), self.type_of(id)?),
            ExprKind::Local(local) => return self.read(Free::Local(local), span),
            ExprKind::Current(variable) => return self.read(Free::Current(variable), span),
            ExprKind::Next(variable) => return self.read(Free::Next(variable), span),
            ExprKind::Value(_) | ExprKind::Call(..) => return self.application(id),
            ExprKind::Product(ref parts) => Term::Tuple(self.exprs(parts)?),
            ExprKind::Narrow(value, ty) => Term::Narrow(self.expr(value)?, self.ty(ty, span)?),
            ExprKind::Unary(operator, operand) => return self.prefix(operator, operand, span),
            ExprKind::Binary(operator, left, right) => return self.infix(id, operator, left, right),
            ExprKind::And(ref all) => Term::And(self.exprs(all)?),
            ExprKind::Or(ref all) => Term::Or(self.exprs(all)?),
            ExprKind::Implies(left, right) => Term::Binary(Binary::Implies, self.expr(left)?, self.expr(right)?),
            ExprKind::If(ref branches, otherwise) => return self.conditional(branches, otherwise, span),
            ExprKind::Case(subject, ref arms) => return self.case(id, subject, arms),
            ExprKind::Let(ref definitions, body) => return self.let_in(definitions, body, span),
            ExprKind::Quantified(quantifier, ref typings, body) => {
                return self.quantified(quantifier, typings, body, span);
            }
            ExprKind::Lambda(ref typing, body) => self.lambda(typing, body, span)?,
            ExprKind::Set(ref items) | ExprKind::List(ref items) => {
                Term::Collection(self.type_of(id)?, self.exprs(items)?)
            }
            ExprKind::Map(ref entries) => {
                let entries = entries.iter().map(|&(key, value)| self.entry(key, value)).collect::<Lowered<_>>()?;
                Term::Collection(self.type_of(id)?, entries)
            }
            ExprKind::Array { ref elements, exact } => self.array(id, elements, exact)?,
            ExprKind::SetComprehension { member, ref typings, restriction } => {
                self.comprehension(id, typings, restriction, |this| this.expr(member))?
            }
            ExprKind::MapComprehension { key, value, ref typings, restriction } => {
                self.comprehension(id, typings, restriction, |this| this.entry(key, value))?
            }
            ExprKind::ListComprehension { member, ref pattern, source, restriction } => {
                self.list_comprehension(id, member, pattern, source, restriction)?
            }
            ExprKind::ArrayComprehension(ref index, element) => return self.array_of(index, element, span),
            ExprKind::Equivalence { left, right, pre } => {
                let (pre, equal) = (self.exprs(&pre)?, self.infix(id, rsl::Binary::Equal, left, right)?);
                return self.implies(pre, equal, span);
            }
            ExprKind::Post { expr, ref post, pre } => {
                let (pre, result) = (self.exprs(&pre)?, self.expr(expr)?);
                return self.postcondition(result, post, span).and_then(|holds| self.implies(pre, holds, span));
            }
            ExprKind::Temporal(_, ref operands) if self.frame.is_invariant => Term::And(self.exprs(operands)?),
            ExprKind::Temporal(..) => return Err(misplaced_temporal(span)),
            ExprKind::Unsupported(what) => {
                let hint = "use explicit applicative definitions, and keep state in a transition system";
                return Err(unsupported(what, span, hint));
            }
        };
        self.term(term, span)
    }

    pub(super) fn read(&mut self, name: Free, span: Span) -> Lowered<TermId> {
        if let Some(&term) = self.frame.names.get(&name) {
            return Ok(term);
        }
        match name {
            Free::Current(variable) => self.variable(variable).and_then(|var| self.term(Term::Var(var), span)),
            Free::Next(variable) => self.primed(variable, None, span),
            Free::Local(local) => {
                let what =
                    format!("this use of `{}` outside the expression that binds it", self.program.locals[local].name);
                Err(unsupported(&what, span, "give each `local` value an explicit definition"))
            }
        }
    }

    fn entry(&mut self, key: ExprId, value: ExprId) -> Lowered<TermId> {
        let pair = self.exprs(&[key, value])?;
        self.term(Term::Tuple(pair), self.span(key).to(self.span(value)))
    }

    fn conditional(&mut self, branches: &[(ExprId, ExprId)], otherwise: ExprId, span: Span) -> Lowered<TermId> {
        let branches = branches.iter().map(|&(condition, result)| Ok((self.expr(condition)?, self.expr(result)?)));
        let branches = branches.collect::<Lowered<_>>()?;
        let otherwise = self.expr(otherwise)?;
        self.first_of(branches, otherwise, span)
    }

    fn first_of(&mut self, branches: Vec<(TermId, TermId)>, otherwise: TermId, span: Span) -> Lowered<TermId> {
        let choose = |otherwise, (condition, result)| self.term(Term::If(condition, result, otherwise), span);
        branches.into_iter().rev().try_fold(otherwise, choose)
    }

    fn case(&mut self, id: ExprId, subject: ExprId, arms: &[(Pattern, ExprId)]) -> Lowered<TermId> {
        let (span, mut lets) = (self.span(id), Lets::new());
        let subject = self.expr(subject).and_then(|subject| self.share("subject", subject, &mut lets))?;
        let mut branches = Vec::new();
        for (pattern, result) in arms {
            let (found, mut names) = (self.matching(pattern, subject, span)?, Lets::new());
            self.name_parts(found.parts, &mut names)?;
            let result = self.expr(*result).and_then(|result| self.wrap(names, result, span))?;
            branches.push((self.term(Term::And(found.tests), span)?, result));
        }
        let no_match = self.type_of(id).and_then(|ty| self.undefined(ty, "no branch of the `case` matches", span))?;
        self.first_of(branches, no_match, span).and_then(|result| self.wrap(lets, result, span))
    }

    fn let_in(&mut self, definitions: &'p [LetDefinition], body: ExprId, span: Span) -> Lowered<TermId> {
        let mut lets = Lets::new();
        for definition in definitions {
            let (pattern, value, place) = match definition {
                LetDefinition::Explicit(pattern, value) => (pattern, self.expr(*value)?, self.span(*value)),
                LetDefinition::Implicit(typing, condition) => {
                    (&typing.pattern, self.some(typing, *condition, span)?, span)
                }
            };
            let mut value = self.share(self.name_for(pattern), value, &mut lets)?;
            let tests = self.matching(pattern, value, place)?.tests;
            if !tests.is_empty() {
                let matches = self.term(Term::And(tests), place)?;
                value = self.provided(matches, value, "the value does not match the pattern of the `let`", place)?;
                value = self.share("matched", value, &mut lets)?;
            }
            let parts = self.matching(pattern, value, place)?.parts;
            self.name_parts(parts, &mut lets)?;
        }
        self.expr(body).and_then(|body| self.wrap(lets, body, span))
    }

    pub(super) fn postcondition(&mut self, result: TermId, post: &rsl::Post, span: Span) -> Lowered<TermId> {
        let (pattern, mut lets) = (post.result.as_ref().unwrap_or(&Pattern::Wildcard), Lets::new());
        let result = self.share(self.name_for(pattern), result, &mut lets)?;
        let mut conditions = self.substitute(pattern, result, span)?;
        conditions.push(self.expr(post.condition)?);
        self.term(Term::And(conditions), span).and_then(|holds| self.wrap(lets, holds, span))
    }

    fn lambda(&mut self, typing: &rsl::Typing, body: ExprId, span: Span) -> Lowered<Term> {
        let ty = self.ty(typing.ty, span)?;
        let (parameter, argument) = self.fresh(self.name_for(&typing.pattern), ty, span)?;
        self.substitute(&typing.pattern, argument, span)?;
        Ok(Term::Lambda(parameter, self.deferred(|this| this.expr(body))?))
    }

    fn array(&mut self, id: ExprId, elements: &[ExprId], exact: Option<rsl::TypeId>) -> Lowered<Term> {
        let span = self.span(id);
        let ty = self.ty(exact.unwrap_or(self.program.exprs[id].ty), span)?;
        let index = self.model.carrier(ty).parts().first().copied().unwrap_or(ty);
        let index_name = self.model.type_name(index);
        let misfit = |message: String, hint| Diagnostic::new(codes::ARRAY_LENGTH, message).at(span).hint(hint);
        let Some(indices) = self.values_of(index) else {
            let message = format!("cannot list the indices of this array, which have the type `{index_name}`");
            return Err(misfit(message, "declare it as a value of an array type with a finite, constant index type"));
        };
        if indices.len() != elements.len() {
            let (found, wanted) = (elements.len(), indices.len());
            let message =
                format!("this array has {found} elements, but its index type `{index_name}` has {wanted} values");
            return Err(misfit(message, "give one element for each index, in increasing order"));
        }
        let mut entries = Vec::new();
        for (key, &element) in indices.into_iter().zip(elements) {
            let pair = vec![self.model.constant(key, index), self.expr(element)?];
            entries.push(self.term(Term::Tuple(pair), self.span(element))?);
        }
        Ok(Term::Collection(ty, entries))
    }
}

pub(super) fn misplaced_temporal(span: Span) -> Diagnostic {
    Diagnostic::new(codes::MISPLACED_TEMPORAL, "cannot model check a temporal operator inside a value expression")
        .at(span)
        .hint("combine temporal formulas only with connectives, `=`, `if`, `case`, `let` and quantifiers")
}

fn literal_value(literal: &Literal) -> Value {
    match literal {
        Literal::Unit => Value::Tuple([].into()),
        Literal::Bool(truth) => Value::Bool(*truth),
        Literal::Int(integer) => Value::Int(integer.clone()),
        Literal::Real(real) => Value::Real(Arc::new(real.clone())),
        Literal::Char(character) => Value::Char(*character),
        Literal::Text(text) => Value::List(text.chars().map(Value::Char).collect()),
    }
}
