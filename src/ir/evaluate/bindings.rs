//! Quantifiers and comprehensions.

use std::ops::ControlFlow;

use super::Evaluator;
use crate::ir::operators::{MAX_COLLECTION, collection_too_large, mistyped};
use crate::ir::{Domain, Fault, Generator, Quantifier, TermId, Value};
use crate::source::Span;
use crate::stack::with_room;

impl Evaluator<'_> {
    /// A lenient evaluator looks past an undefined binding, for one that decides the matter in any order.
    pub(super) fn quantify(
        &mut self,
        quantifier: Quantifier,
        generators: &[Generator],
        body: TermId,
        span: Span,
    ) -> Result<Value, Fault> {
        let (decisive, mut passed_over) = (quantifier == Quantifier::Exists, None);
        let flow = self.each_binding(generators, span, &mut |this| match this.truth(body) {
            Ok(truth) if truth == decisive => Ok(ControlFlow::Break(())),
            Err(fault) if fault.is_limit() || !this.is_lenient => Err(fault),
            other => {
                passed_over = passed_over.take().or(other.err());
                Ok(ControlFlow::Continue(()))
            }
        })?;
        passed_over.filter(|_| flow.is_continue()).map_or(Ok(Value::Bool(flow.is_break() == decisive)), Err)
    }

    pub(super) fn comprehend(
        &mut self,
        generators: &[Generator],
        filter: TermId,
        item: TermId,
        span: Span,
    ) -> Result<Vec<Value>, Fault> {
        let mut items = Vec::new();
        let flow = self.each_binding(generators, span, &mut |this| {
            if this.truth(filter)? {
                items.push(this.term(item)?);
            }
            Ok(if items.len() > MAX_COLLECTION { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        if flow.is_break() { Err(collection_too_large().at(span)) } else { Ok(items) }
    }

    fn each_binding(
        &mut self,
        generators: &[Generator],
        span: Span,
        visit: &mut dyn FnMut(&mut Self) -> Result<ControlFlow<()>, Fault>,
    ) -> Result<ControlFlow<()>, Fault> {
        let Some((first, rest)) = generators.split_first() else { return visit(self) };
        let values = match first.domain {
            Domain::Type => self.values_of(self.model[first.local].ty, span)?,
            Domain::Members(collection) => match self.term(collection)? {
                Value::Set(members) => members.iter().cloned().collect(),
                Value::List(elements) => elements.iter().cloned().collect(),
                _ => return Err(mistyped().at(span)),
            },
        };
        for value in values.iter() {
            let flow =
                self.bound(first.local, value.clone(), |this| with_room(|| this.each_binding(rest, span, visit)))?;
            if flow.is_break() {
                return Ok(flow);
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}
