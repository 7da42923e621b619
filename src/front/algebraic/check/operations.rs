//! Checks that the signature is linear, and lists its calls.

use itertools::Itertools;

use super::duplicate;
use super::sorts::sort;
use crate::front::algebraic::codes;
use crate::front::algebraic::imports::Modules;
use crate::front::algebraic::signature::{Call, ExceptionId, Operation, Role, Signature};
use crate::front::algebraic::syntax::ast;
use crate::graph::notation::Name;
use crate::source::Diagnostic;

const MAX_OPERATIONS: usize = 1_000;
const MAX_EXCEPTIONS: usize = 1_000;
const MAX_ARGUMENTS: usize = 100;
/// Of all operations together.
const MAX_CALLS: usize = 100_000;

pub(super) fn check(modules: &Modules, signature: &mut Signature, diagnostics: &mut Vec<Diagnostic>) -> Option<()> {
    let known = diagnostics.len();
    for (position, declaration) in modules.values().flat_map(|module| &module.operations).enumerate() {
        if position == MAX_OPERATIONS {
            diagnostics.push(too_many(MAX_OPERATIONS, "operations", &declaration.name).hint("split the specification"));
            break;
        }
        diagnostics.extend(declare(signature, declaration).err());
    }
    if diagnostics.len() == known {
        diagnostics.extend(choose_constructor(signature).err());
        diagnostics.extend(unpaired(signature));
    }
    (diagnostics.len() == known).then_some(())
}

fn too_many(limit: usize, what: &str, name: &Name) -> Diagnostic {
    Diagnostic::new(codes::TOO_LARGE, format!("with `{}` there are more than {limit} {what}", name.text)).at(name.span)
}

fn declare(signature: &mut Signature, declaration: &ast::Operation) -> Result<(), Diagnostic> {
    let ast::Operation { name, domain, range, exceptions } = declaration;
    if let Some(first) = signature.operation(&name.text) {
        return Err(duplicate("operation", name, signature.operations[first].span));
    }
    if let Some(excess) = domain.get(MAX_ARGUMENTS) {
        return Err(too_many(MAX_ARGUMENTS, "arguments", excess).hint("split the operation"));
    }
    let role = role(signature, declaration)?;
    let parameters: Vec<_> = domain.iter().skip(1).map(|name| sort(signature, name)).try_collect()?;
    let exceptions = exceptions.iter().map(|name| exception(signature, name)).try_collect()?;

    let count = if role == Role::Constructor { 0 } else { signature.count_choices(parameters.iter().copied()) };
    if count > MAX_CALLS - signature.modifiers.len() - signature.observers.len() {
        return Err(too_many(MAX_CALLS, "calls in each state", name).hint("make the pools smaller"));
    }
    let (operation, first) = (signature.operations.next_key(), signature.calls(role).len());
    let choices = signature.choices(parameters.iter().copied()).take(count);
    let calls = choices.map(|arguments| Call { operation, arguments }).collect_vec();
    if role == Role::Observer { &mut signature.observers } else { &mut signature.modifiers }.extend(calls);
    signature.operations.push(Operation {
        name: name.text.clone(),
        span: name.span,
        role,
        parameters,
        result: sort(signature, range)?,
        exceptions,
        columns: first..first + count,
    });
    signature.methods.entry(signature.operations[operation].method().to_owned()).or_default().push(operation);
    Ok(())
}

fn role(signature: &Signature, declaration: &ast::Operation) -> Result<Role, Diagnostic> {
    let ast::Operation { name, domain, range, exceptions } = declaration;
    let container = &signature.sorts[signature.container].name;
    for (position, parameter) in domain.iter().enumerate() {
        if (sort(signature, parameter)? == signature.container) != (position == 0) {
            let fault = if position == 0 { "does not take the container first" } else { "takes a second container" };
            return Err(Diagnostic::new(codes::NOT_LINEAR, format!("`{}` is not linear: it {fault}", name.text))
                .at(parameter.span)
                .hint(format!("an operation takes one `{container}`, and then only external sorts")));
        }
    }
    let role = match (domain.is_empty(), sort(signature, range)? == signature.container) {
        (true, true) => Role::Constructor,
        (false, true) => Role::Modifier,
        (false, false) => Role::Observer,
        (true, false) => {
            let message = format!("`{}` is not linear: it is a constant of an external sort", name.text);
            return Err(Diagnostic::new(codes::NOT_LINEAR, message).at(range.span).hint("put such values in a pool"));
        }
    };
    let bad =
        |message: String, span, hint: &str| Err(Diagnostic::new(codes::BAD_OPERATION, message).at(span).hint(hint));
    match (name.text.split_once('.').map(|(_, suffix)| suffix), role, exceptions.first()) {
        (_, Role::Constructor | Role::Modifier, Some(exception)) => bad(
            format!("`{}` gives a container, so it has no exceptions", name.text),
            exception.span,
            "split it into `.state` and `.retval`, and let the second have them",
        ),
        (None, ..) | (Some("state"), Role::Modifier, _) | (Some("retval"), Role::Observer, _) => Ok(role),
        (Some(_), ..) => bad(
            format!("the suffix of `{}` does not fit its sorts", name.text),
            name.span,
            &format!("`.state` takes and gives a `{container}`; `.retval` takes one and gives an external sort"),
        ),
    }
}

fn exception(signature: &mut Signature, name: &Name) -> Result<ExceptionId, Diagnostic> {
    signature.note_exception(name);
    if let Some(known) = signature.exception(&name.text) {
        return Ok(known);
    }
    let is_value = signature.sorts.values().any(|sort| sort.name == name.text || sort.names.contains(&name.text));
    if is_value || matches!(name.text.as_str(), "true" | "false") {
        let message = format!("`{}` is a sort or a value, so it cannot name an exception", name.text);
        return Err(Diagnostic::new(codes::DUPLICATE, message).at(name.span).hint("choose another name"));
    }
    if signature.exceptions.len() == MAX_EXCEPTIONS {
        return Err(too_many(MAX_EXCEPTIONS, "exceptions", name).hint("let operations share them"));
    }
    Ok(signature.exceptions.push(name.text.clone()))
}

fn choose_constructor(signature: &mut Signature) -> Result<(), Diagnostic> {
    let container = &signature.sorts[signature.container];
    let mut constructors = signature.operations.iter().filter(|(_, operation)| operation.role == Role::Constructor);
    match (constructors.next(), constructors.next()) {
        (Some((only, _)), None) => {
            signature.constructor = only;
            Ok(())
        }
        (Some((_, first)), Some((_, second))) => {
            Err(Diagnostic::new(codes::NOT_LINEAR, format!("`{}` is a second constructor", second.name))
                .at(second.span)
                .related(first.span, "the first is here")
                .hint("a linear signature has exactly one; make the other a modifier"))
        }
        (None, _) => Err(Diagnostic::new(codes::NOT_LINEAR, format!("`{}` has no constructor", container.name))
            .at(container.span)
            .hint(format!("add `{0} : -> {0}`; the first sort is the one that is defined", container.name))),
    }
}

/// Operations that share a method must be the two halves of one impure observer.
fn unpaired(signature: &Signature) -> Vec<Diagnostic> {
    let fault = |(id, operation): (_, &Operation)| {
        let method = operation.method();
        let partner = signature.partner(id).map(|partner| &signature.operations[partner]);
        let message = match partner {
            None if operation.name != method => format!("`{}` lacks its other half", operation.name),
            Some(partner) if operation.name == method => format!("`{method}` clashes with `{}`", partner.name),
            Some(partner) if operation.role == Role::Observer && partner.parameters != operation.parameters => {
                format!("the two halves of `{method}` take different arguments")
            }
            _ => return None,
        };
        let hint = format!("declare either `{method}`, or `{method}.state` and `{method}.retval` with one domain");
        Some(Diagnostic::new(codes::BAD_OPERATION, message).at(operation.span).hint(hint))
    };
    signature.operations.iter().filter_map(fault).collect()
}
