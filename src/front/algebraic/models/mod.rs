//! The three ways to describe how a container behaves.

mod rules;
mod scheme;
mod written;

use super::automaton::{Automaton, Bound, Failure, Merger, grow};
use super::codes;
use super::signature::{Call, Signature};
use super::syntax::ast;
use crate::front::Request;
use crate::front::direct::Allowance;
use crate::source::{Diagnostic, Sources, Span};
use crate::stack::with_room_for_values;

#[derive(Debug)]
pub(super) struct Model {
    pub span: Span,
    kind: Kind,
}

#[derive(Debug)]
enum Kind {
    Rules(rules::Rules),
    Written(written::Written),
    Scheme(scheme::Scheme),
}

/// Checks that a model fits the signature. It means something only if `diagnostics` gains no error.
pub(super) fn check(
    sources: &mut Sources,
    signature: &Signature,
    model: &ast::Model,
    span: Span,
    request: &Request,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Model> {
    let kind = match model {
        ast::Model::Rules(items) => Kind::Rules(rules::check(signature, items, diagnostics)?),
        ast::Model::Automaton(states) => Kind::Written(written::check(signature, states, diagnostics)),
        ast::Model::Scheme(name, functions) => {
            Kind::Scheme(scheme::check(sources, signature, name, functions, request, diagnostics)?)
        }
    };
    Some(Model { span, kind })
}

impl Model {
    pub fn grow(
        &self,
        signature: &Signature,
        bound: Bound,
        allowance: &Allowance<'_>,
    ) -> Result<(Automaton, Option<Merger>), Failure> {
        match &self.kind {
            Kind::Rules(rules) => grow(rules.behaviour(signature), signature, bound, allowance),
            Kind::Written(written) => grow(written.behaviour(signature), signature, bound, allowance),
            Kind::Scheme(scheme) => {
                with_room_for_values(|| grow(scheme.behaviour(signature), signature, bound, allowance))
            }
        }
    }
}

/// The failure for an observer that returns something outside its range.
fn stray_result(signature: &Signature, call: &Call, result: &str, span: Span) -> Failure {
    let sort = &signature.sorts[signature.operations[call.operation].result].name;
    let message = format!("`{}` returns {result}, which is not a value of `{sort}`", signature.show_call(call));
    let hint = "return a member of the pool, an integer of 64 bits or a declared exception, as the signature says";
    Failure::Fault(Diagnostic::new(codes::MODEL_FAULT, message).at(span).hint(hint))
}
