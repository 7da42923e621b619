//! Attributes that are left out of a state's identity, which is sound only if nothing that counts depends on them.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::codes;
use super::model::Model;
use super::typed::{self, Formula};
use crate::graph::{AttributeId, Expr, ExprKind, Feature, ParameterId, Rule, Schema};
use crate::source::spelling::suggest;
use crate::source::{Diagnostic, Span};

/// The attribute that `Class.attribute` names.
pub(super) fn attribute(schema: &Schema, name: &str) -> Result<AttributeId, Diagnostic> {
    let found = name.split_once('.').and_then(|(class, own)| schema.feature_named(schema.class_named(class)?, own));
    if let Some(Feature::Attribute(attribute)) = found {
        return Ok(attribute);
    }
    let known = schema.attributes.keys().map(|attribute| full_name(schema, attribute)).collect_vec();
    let hint =
        suggest(name, known.iter().map(String::as_str), "write `Class.attribute`; a reference cannot be ignored");
    Err(Diagnostic::new(codes::NO_SUCH_ATTRIBUTE, format!("there is no attribute `{name}` to ignore")).hint(hint))
}

fn full_name(schema: &Schema, attribute: AttributeId) -> String {
    let attribute = &schema.attributes[attribute];
    format!("{}.{}", schema.classes[attribute.owner].name, attribute.name)
}

/// An error for each property that reads an ignored attribute, and a warning for each rule that depends on one.
pub(super) fn faults(model: &Model) -> Vec<Diagnostic> {
    let in_rules = model.rules.iter().filter_map(|rule| {
        let (attribute, span) = dependence(rule, &model.ignored)?;
        let message =
            format!("rule `{}` depends on `{}`, which is ignored", rule.name, full_name(&model.schema, attribute));
        let hint = "states that differ in it behave differently, so only `explore` merges them; do not ignore it";
        Some(Diagnostic::new(codes::IGNORED_ATTRIBUTE_MATTERS, message).at(span).hint(hint))
    });
    model.properties.iter().filter_map(|property| reading(model, &property.formula)).chain(in_rules).collect()
}

/// Those of the ignored attributes that can be left out without changing a verdict.
pub(super) fn harmless(model: &Model) -> Vec<AttributeId> {
    let mut ignored = model.ignored.clone();
    // Once an attribute counts, so do those from which it is computed.
    while let Some((counting, _)) = model.rules.iter().find_map(|rule| dependence(rule, &ignored)) {
        ignored.retain(|&attribute| attribute != counting);
    }
    ignored
}

pub(super) fn reading(model: &Model, formula: &Formula) -> Option<Diagnostic> {
    formula.exprs.values().find_map(|expr| match expr.kind {
        typed::ExprKind::Feature(_, Feature::Attribute(attribute)) if model.ignored.contains(&attribute) => {
            let message = format!("this reads `{}`, which is ignored", full_name(&model.schema, attribute));
            let hint = "states that differ in it merge, so it has no one value; drop it from --ignore";
            Some(Diagnostic::new(codes::IGNORED_ATTRIBUTE_READ, message).at(expr.span).hint(hint))
        }
        _ => None,
    })
}

/// A place where an `ignored` attribute decides whether `rule` applies, or what it does to something that counts.
fn dependence(rule: &Rule, ignored: &[AttributeId]) -> Option<(AttributeId, Span)> {
    let (patterns, productions) = (rule.patterns(), rule.productions());
    let (mut carriers, mut deciding) = (FxHashMap::default(), Vec::<&Expr>::new());
    for (pattern, test) in patterns.iter().flat_map(|pattern| pattern.tests.iter().map(move |test| (pattern, test))) {
        // One with choices has taken a value before any pattern within its own is searched.
        let is_unbound = |id: ParameterId| rule.parameters[id].choices.is_none() || pattern.declared.contains(&id);
        match test.value.kind {
            _ if !ignored.contains(&test.attribute) => deciding.push(&test.value),
            // The first test binds a parameter, and so cannot fail.
            ExprKind::Parameter(parameter)
                if is_unbound(parameter) && carriers.insert(parameter, test.attribute).is_none() => {}
            _ => return Some((test.attribute, test.value.span)),
        }
    }
    let matched = patterns.iter().flat_map(|pattern| &pattern.edges);
    let edges = matched.chain(productions.iter().flat_map(|part| &part.created_edges));
    let assignments = productions.iter().flat_map(|part| &part.assignments);
    let counts = |feature| !matches!(feature, Feature::Attribute(attribute) if ignored.contains(&attribute));
    deciding.extend(patterns.iter().flat_map(|pattern| &pattern.conditions));
    deciding.extend(edges.flat_map(|edge| &edge.index));
    deciding.extend(assignments.filter(|each| counts(each.feature)).map(|each| &each.value));
    let mut found = None;
    let mut is_clean = |part: &Expr| {
        let attribute = match part.kind {
            ExprKind::Get(_, Feature::Attribute(attribute)) => Some(attribute).filter(|each| ignored.contains(each)),
            ExprKind::Parameter(parameter) => carriers.get(&parameter).copied(),
            _ => None,
        };
        found = attribute.map(|attribute| (attribute, part.span));
        found.is_none()
    };
    deciding.into_iter().all(|expr| expr.all(&mut is_clean));
    found
}
