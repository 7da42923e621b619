//! Lowers patterns: to the tests that they make, the names that they bind, and parameters.

use super::terms::Lets;
use super::uses::Free;
use super::{Lowered, Lowerer, rsl};
use crate::front::rsl::typed::Pattern;
use crate::ir::{Binary, LocalId, Term, TermId, Unary};
use crate::source::Span;
use crate::stack::with_room;

/// A pattern set against a value.
#[derive(Default)]
pub(super) struct Match {
    /// All true if it matches. Each is defined if those before it are true.
    pub tests: Vec<TermId>,
    /// Defined only if it matches.
    pub parts: Vec<(rsl::LocalId, TermId)>,
}

impl<'p> Lowerer<'p> {
    /// A name for the whole of what a pattern matches.
    pub(super) fn name_for(&self, pattern: &Pattern) -> &'p str {
        match *pattern {
            Pattern::Bind(local) => &self.program.locals[local].name,
            _ => "whole",
        }
    }

    /// `subject` is repeated, so it should be cheap and defined.
    pub(super) fn matching(&mut self, pattern: &Pattern, subject: TermId, span: Span) -> Lowered<Match> {
        let mut found = Match::default();
        self.match_into(pattern, subject, span, &mut found)?;
        Ok(found)
    }

    fn match_into(&mut self, pattern: &Pattern, subject: TermId, span: Span, found: &mut Match) -> Lowered<()> {
        let mut inner = Vec::new();
        match pattern {
            Pattern::Wildcard => {}
            &Pattern::Bind(local) => found.parts.push((local, subject)),
            &Pattern::Equal(expr) => {
                let value = self.expr(expr)?;
                found.tests.push(self.binary(Binary::Equal, subject, value, self.span(expr))?);
            }
            Pattern::Product(parts) => {
                for (position, part) in parts.iter().enumerate() {
                    inner.push((part, self.term(Term::Project(subject, position), span)?));
                }
            }
            Pattern::Variant { data, variant, fields } => {
                let constructor = self.constructor(*data, *variant)?;
                if self.program.data[*data].variants.len() > 1 {
                    found.tests.push(self.term(Term::Is(subject, constructor), span)?);
                }
                for (position, field) in fields.iter().enumerate() {
                    inner.push((field, self.term(Term::Field(subject, constructor, position), span)?));
                }
            }
            Pattern::List(elements, rest) => {
                let (length, least) = (self.unary(Unary::Size, subject, span)?, self.model.integer(elements.len()));
                let operator = if rest.is_some() { Binary::GreaterEqual } else { Binary::Equal };
                found.tests.push(self.binary(operator, length, least, span)?);
                let mut tail = subject;
                for element in elements {
                    inner.push((element, self.unary(Unary::Head, tail, span)?));
                    tail = self.unary(Unary::Tail, tail, span)?;
                }
                inner.extend(rest.as_deref().map(|rest| (rest, tail)));
            }
        }
        inner.into_iter().try_for_each(|(pattern, part)| with_room(|| self.match_into(pattern, part, span, found)))
    }

    /// Gives the names of a match their values, through `let`.
    pub(super) fn name_parts(&mut self, parts: Vec<(rsl::LocalId, TermId)>, lets: &mut Lets) -> Lowered<()> {
        for (local, part) in parts {
            let shared = self.share(&self.program.locals[local].name, part, lets)?;
            self.frame.names.insert(Free::Local(local), shared);
        }
        Ok(())
    }

    /// Makes the names of a pattern stand for the parts of `subject` themselves, and gives the pattern's tests.
    pub(super) fn substitute(&mut self, pattern: &Pattern, subject: TermId, span: Span) -> Lowered<Vec<TermId>> {
        let Match { tests, parts } = self.matching(pattern, subject, span)?;
        self.frame.names.extend(parts.into_iter().map(|(local, part)| (Free::Local(local), part)));
        Ok(tests)
    }

    /// The parameters for a pattern of an exact type: one for each component of a product, and none for `Unit`.
    pub(super) fn parameters(&mut self, pattern: &Pattern, ty: rsl::TypeId, span: Span) -> Lowered<Vec<LocalId>> {
        let name = if matches!(pattern, Pattern::Bind(_)) { self.name_for(pattern) } else { "argument" };
        let components: Vec<(String, rsl::TypeId)> = match (&self.program.types[ty], pattern) {
            (rsl::Type::Unit, _) => Vec::new(),
            (rsl::Type::Product(types), Pattern::Product(parts)) => {
                parts.iter().map(|part| self.name_for(part).to_owned()).zip(types.iter().copied()).collect()
            }
            (rsl::Type::Product(types), _) => {
                (1..).map(|position| format!("{name}_{position}")).zip(types.iter().copied()).collect()
            }
            _ => vec![(name.to_owned(), ty)],
        };
        let declare = |(name, ty)| self.ty(ty, span).map(|ty| self.model.add_local(name, ty));
        components.into_iter().map(declare).collect()
    }

    /// Binds the names of a pattern to the [parameters](Self::parameters) made for it, and gives the pattern's tests.
    pub(super) fn bind_parameters(
        &mut self,
        pattern: &Pattern,
        locals: &[LocalId],
        span: Span,
    ) -> Lowered<Vec<TermId>> {
        let values = self.read_all(locals, span)?;
        match pattern {
            Pattern::Product(parts) if parts.len() == values.len() => {
                let tests = parts.iter().zip(values).map(|(part, value)| self.substitute(part, value, span));
                Ok(tests.collect::<Lowered<Vec<_>>>()?.concat())
            }
            _ => {
                let whole = self.product(values, span)?;
                self.substitute(pattern, whole, span)
            }
        }
    }
}
