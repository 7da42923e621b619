//! Lowers a module, with what is claimed of it, to the IR.

mod atoms;
mod containment;
mod expressions;
mod numbers;
mod rounds;
mod temporal;
mod terms;

use itertools::Itertools;

pub(super) use self::containment::Comparison;
use self::expressions::Context;
use self::rounds::Rounds;
use self::terms::Builder;
use super::check::Requirement;
use super::codes;
use super::module::Module;
use super::syntax::ast::Name;
use super::typed::{Expr, Moment};
use super::types::Type;
use crate::front::{Refusal, Unit};
use crate::ir::{Check, Model, Property, Term, TermId};
use crate::source::Diagnostic;

fn start(module: &Module) -> (Builder<'_>, Rounds) {
    let mut builder = Builder::new(&module.variables, module.span);
    let rounds =
        builder.rounds(&module.name, module.span, &module.cells().collect(), &module.atoms.iter().collect_vec());
    (builder, rounds)
}

/// The module with these checks. One with a transition invariant gains an observer, and so is auxiliary.
pub(super) fn module(module: &Module, claims: &[(Name, Requirement)]) -> Result<Unit, Diagnostic> {
    let (mut builder, mut rounds) = start(module);
    let binding = module.variables.keys().collect_vec();
    let context = Context { binding: &binding, bound: &[], end: Moment::New };
    let unbounded = module.variables.values().find(|variable| matches!(variable.ty.leaf(), Type::Int | Type::Nat));
    let (mut properties, mut refusals) = (Vec::new(), Vec::new());
    for (name, requirement) in claims {
        builder.span = name.span;
        let property = match (requirement, unbounded) {
            (Requirement::State(condition), _) => Property::Invariant(builder.condition(condition, context)),
            (Requirement::Transition(condition), _) => {
                let (first, later) = (builder.model.boolean(true), builder.condition(condition, context));
                let observer = builder.observer(format!("{}.held", name.text));
                rounds.system.is_auxiliary = true;
                Property::Invariant(builder.observe(&mut rounds, observer, first, later))
            }
            (Requirement::Temporal(formula), None) => Property::Ctl(builder.temporal(formula, context)),
            // A range would take moves away from the agents, which can turn a verdict either way.
            (Requirement::Temporal(_), Some(variable)) => {
                let message = format!("ATL needs finite types, and `{}` has none", variable.name);
                let reason = Diagnostic::new(codes::UNDECIDED, message).at(variable.span).hint("give it a range");
                refusals.push(Refusal {
                    system: module.name.clone(),
                    ..Refusal::undecided(name.text.clone(), name.span, reason)
                });
                continue;
            }
        };
        properties.push((name, property));
    }
    let system = builder.add_system(rounds);
    for (name, property) in properties {
        builder.model.add_check(Check::new(&name.text, system, property, name.span));
    }
    Ok(Unit::new(builder.finish()?, refusals))
}

/// The module as the one system of a model, and a term for each expression about its states. None is an array.
pub(super) fn with_terms(module: &Module, expressions: &[Expr]) -> Result<(Model, Vec<TermId>), Diagnostic> {
    let (mut builder, rounds) = start(module);
    builder.add_system(rounds);
    let binding = module.variables.keys().collect_vec();
    let context = Context { binding: &binding, bound: &[], end: Moment::New };
    let mut term = |expr: &Expr| {
        let cells = builder.value(expr, context);
        let value = if let Type::Bits(..) = expr.ty { builder.term(Term::Tuple(cells)) } else { cells[0] };
        builder.closed(value)
    };
    let terms = expressions.iter().map(&mut term).collect();
    Ok((builder.finish()?, terms))
}
