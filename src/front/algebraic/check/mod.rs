//! Makes one specification of a module and all that it imports.
//!
//! Sorts, operations and axioms add up. A pool, a model or a bound replaces the one that was imported.

mod axioms;
mod operations;
mod sorts;

use itertools::Itertools;

pub(super) use self::axioms::{Scope, term};
use super::automaton::Bound;
use super::axiom::Axiom;
use super::imports::Modules;
use super::models::{self, Model};
use super::signature::{Carrier, OperationId, Role, Signature};
use super::syntax::{self, ast};
use super::{codes, coverage};
use crate::front::Request;
use crate::graph::notation::Name;
use crate::source::spelling::suggest;
use crate::source::tokens::{MAX_ERRORS, has_reported_enough};
use crate::source::{Diagnostic, Sources, Span};

#[derive(Debug)]
pub(super) struct Specification {
    pub name: Name,
    pub signature: Signature,
    pub axioms: Vec<Axiom>,
    /// The variables of all sections, for formulas from outside the files.
    pub variables: Scope,
    /// Whether the axioms are the files' own, and so should cover every case.
    pub is_whole: bool,
    pub bound: Bound,
}

/// The specification, and its model if it has one. They mean something only if `diagnostics` gains no error.
pub(super) fn check(
    sources: &mut Sources,
    modules: &Modules,
    request: &Request,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<(Specification, Option<Model>)> {
    let (known, name) = (diagnostics.len(), modules.last()?.1.name.clone());
    let has_errors = |diagnostics: &[Diagnostic]| diagnostics[known..].iter().any(Diagnostic::is_error);
    let model = latest(modules, |module| &module.models, |(span, _)| *span, "model", diagnostics);
    let bound = latest(modules, |module| &module.bounds, |bound| bound.span, "bound", diagnostics);
    let mut signature = sorts::check(modules, &name, &request.mentions, diagnostics)?;
    operations::check(modules, &mut signature, diagnostics)?;

    let (mut axioms, mut variables) = (Vec::new(), Scope::default());
    for section in modules.values().flat_map(|module| &module.axioms) {
        if has_reported_enough(diagnostics, known) {
            break;
        }
        let mut scope = Scope::default();
        axioms.extend(axioms::check(&signature, section, &mut scope, diagnostics));
        variables.extend(scope);
    }
    axioms::name(sources, &mut axioms, diagnostics);
    if let Some(text) = request.property {
        let statements = syntax::property(sources, text, diagnostics)?;
        axioms = axioms::check(&signature, &statements, &mut variables.clone(), diagnostics);
        axioms.iter_mut().for_each(|axiom| axiom.name = "property".to_owned());
    } else if !axioms.is_empty() && !has_errors(diagnostics) {
        diagnostics.extend(coverage::unmentioned_operations(&signature, &axioms));
    }

    let bound = bound.map_or(Ok(Bound::None), |bound| check_bound(&signature, bound));
    let bound = bound.map_err(|error| diagnostics.push(error)).unwrap_or(Bound::None);
    let model = match model {
        Some((span, model)) => {
            sorts::demand_pools(&signature, &axioms, diagnostics)?;
            Some(models::check(sources, &signature, model, *span, request, diagnostics)?)
        }
        None => None,
    };
    Some((Specification { name, signature, axioms, variables, is_whole: request.property.is_none(), bound }, model))
}

/// The last of something that each module may have once.
fn latest<'a, T>(
    modules: &'a Modules,
    all: impl Fn(&'a ast::Module) -> &'a Vec<T>,
    span: impl Fn(&T) -> Span,
    what: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<&'a T> {
    for (first, second) in modules.values().flat_map(|module| all(module).iter().tuple_windows()).take(MAX_ERRORS) {
        let error = Diagnostic::new(codes::DUPLICATE, format!("this file has more than one {what}"));
        diagnostics.push(error.at(span(second)).related(span(first), "another is here").hint("remove one"));
    }
    modules.values().flat_map(all).next_back()
}

fn check_bound(signature: &Signature, bound: &ast::Bound) -> Result<Bound, Diagnostic> {
    let Some(name) = &bound.observer else { return Ok(Bound::Steps(bound.most.unsigned_abs() as usize)) };
    let observer = &signature.operations[operation(signature, name)?];
    let is_size = observer.role == Role::Observer && signature.sorts[observer.result].carrier == Carrier::Integers;
    if is_size && observer.parameters.is_empty() {
        return Ok(Bound::Observed(observer.columns.start, bound.most));
    }
    Err(Diagnostic::new(codes::ILL_SORTED, format!("`{}` cannot measure a container", name.text))
        .at(name.span)
        .related(observer.span, "declared here")
        .hint("name an observer that takes only the container and returns an integer, or write `up to N steps`"))
}

pub(super) fn operation(signature: &Signature, name: &Name) -> Result<OperationId, Diagnostic> {
    signature.note_operation(name);
    signature.operation(&name.text).ok_or_else(|| {
        let error = unknown("operation", name, signature.operations.values().map(|each| each.name.as_str()));
        match signature.operation(&format!("{}.state", name.text)) {
            Some(_) => {
                error.hint(format!("write `{0}.state` for the container or `{0}.retval` for the value", name.text))
            }
            None => error,
        }
    })
}

pub(super) fn unknown<'a>(what: &str, name: &Name, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
    let hint = suggest(&name.text, known, "declare it");
    Diagnostic::new(codes::UNKNOWN_NAME, format!("there is no {what} `{}`", name.text)).at(name.span).hint(hint)
}

pub(super) fn duplicate(what: &str, name: &Name, first: Span) -> Diagnostic {
    Diagnostic::new(codes::DUPLICATE, format!("the {what} `{}` is declared twice", name.text))
        .at(name.span)
        .related(first, "first here")
        .hint("rename or remove one")
}

/// The error for a call with the wrong number of arguments.
pub(super) fn wrong_count(name: &Name, expected: usize, found: usize, declaration: Span) -> Diagnostic {
    let message =
        format!("`{}` takes {expected} argument{}, not {found}", name.text, if expected == 1 { "" } else { "s" });
    Diagnostic::new(codes::ILL_SORTED, message)
        .at(name.span)
        .related(declaration, "declared here")
        .hint("give one argument for each sort of its domain")
}
