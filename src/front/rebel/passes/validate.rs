//! Finds what only a whole prepared command shows: missing instances, and calls that never end.

use itertools::Itertools;
use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::front::rebel::codes;
use crate::front::rebel::typed::{ExprKind, Multiplicity, Prepared, SpecId, Type, within};
use crate::source::{Diagnostic, Span};

pub(super) fn validate(prepared: &Prepared) -> Vec<Diagnostic> {
    let mut findings = missing_instances(prepared);
    findings.extend(recursion(prepared));
    if findings.is_empty() { missing_arguments(prepared) } else { findings }
}

/// The spec that a value of this type must refer to, if it has no instance.
fn lacking(prepared: &Prepared, ty: Type) -> Option<SpecId> {
    match ty {
        Type::Reference(spec, Multiplicity::One) if prepared.specs[spec].instances.is_empty() => Some(spec),
        _ => None,
    }
}

/// Either fault would make the verdict vacuous.
fn missing_instances(prepared: &Prepared) -> Vec<Diagnostic> {
    let command = &prepared.command;
    let fields = prepared.fields.values().filter(|field| !prepared.specs[field.owner].instances.is_empty());
    let by_fields = fields
        .filter_map(|field| Some((lacking(prepared, field.ty)?, field.span, format!(", or forget `{}`", field.name))));
    let by_assertion = within(&prepared.expressions, command.assertion).filter_map(|expr| match expr.kind {
        ExprKind::All(spec) if prepared.specs[spec].instances.is_empty() => Some((spec, expr.span, String::new())),
        _ => None,
    });
    let error = |(spec, place, alternative): (SpecId, Span, String)| {
        let name = &prepared.specs[spec].name;
        Diagnostic::new(codes::NO_INSTANCE, format!("the config `{}` has no instance of `{name}`", command.config))
            .at(command.config_span)
            .related(place, "needed here")
            .hint(format!("add one, as in `x: {name}`{alternative}"))
    };
    by_fields.chain(by_assertion).unique_by(|(spec, ..)| *spec).map(error).collect()
}

fn missing_arguments(prepared: &Prepared) -> Vec<Diagnostic> {
    let command = &prepared.command;
    let events = prepared.events.values();
    let events =
        events.filter(|event| !event.transitions.is_empty() && !prepared.specs[event.owner].instances.is_empty());
    let needs = events.flat_map(|event| event.parameters.iter().map(move |&id| (event, &prepared.variables[id])));
    let warnings = needs.unique_by(|(_, parameter)| parameter.span).filter_map(|(event, parameter)| {
        let name = &prepared.specs[lacking(prepared, parameter.ty)?].name;
        let message = format!("`{}` can never happen: `{}` has no instance of `{name}`", event.name, command.config);
        let warning = Diagnostic::new(codes::NO_ARGUMENT, message).at(command.config_span);
        Some(warning.related(parameter.span, "needed here").hint(format!("add one, as in `x: {name}`")))
    });
    warnings.collect()
}

fn recursion(prepared: &Prepared) -> Option<Diagnostic> {
    let events =
        prepared.events.values().map(|event| (&event.name, event.span, [&event.pre[..], &event.post].concat()));
    let predicates =
        prepared.predicates.values().map(|each| (&each.name, prepared.expressions[each.body].span, vec![each.body]));
    let callers = events.chain(predicates).collect_vec();
    let mut graph = DiGraph::<(), ()>::new();
    let nodes = callers.iter().map(|_| graph.add_node(())).collect_vec();
    for ((_, _, formulas), &caller) in callers.iter().zip(&nodes) {
        for part in formulas.iter().flat_map(|&formula| within(&prepared.expressions, formula)) {
            let callees = match &part.kind {
                ExprKind::Call { events, .. } => events.iter().map(|event| event.index()).collect(),
                ExprKind::Holds { predicate, .. } => vec![prepared.events.len() + predicate.index()],
                _ => Vec::new(),
            };
            graph.extend_with_edges(callees.into_iter().map(|callee| (caller, NodeIndex::new(callee))));
        }
    }
    let (name, span, _) = &callers[toposort(&graph, None).err()?.node_id().index()];
    let error = Diagnostic::new(codes::RECURSION, format!("`{name}` calls itself, directly or through others"));
    Some(error.at(*span).hint("quantify over a closure such as `this.^link` instead"))
}
