//! Closes a schema under inheritance.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{ClassId, Feature, Schema, codes};
use crate::source::Diagnostic;
use crate::source::tokens::has_reported_enough;

/// For one class, and for all together. They keep the tables from growing with the square of a file's size.
const MAX_INHERITED: usize = 5_000;
const MAX_INHERITED_IN_ALL: usize = 25_000_000;

pub(super) fn close(schema: &mut Schema, diagnostics: &mut Vec<Diagnostic>) {
    let mut own = SecondaryMap::<ClassId, Vec<Feature>>::new();
    schema.attributes.iter().for_each(|(id, attribute)| own[attribute.owner].push(Feature::Attribute(id)));
    schema.references.iter().for_each(|(id, reference)| own[reference.owner].push(Feature::Reference(id)));
    for class in schema.classes.keys() {
        let named =
            own[class].iter().rev().map(|&feature| (schema.feature_name(feature).to_owned(), feature)).collect();
        schema.classes[class].own_features = named;
        schema.classes[class].descendants.clear();
    }
    let (known, mut clashes, mut total) = (diagnostics.len(), FxHashSet::default(), 0);
    for class in schema.classes.keys() {
        let ancestors = ancestors(schema, class, diagnostics);
        let mut features: Vec<_> = ancestors.iter().flat_map(|&ancestor| &own[ancestor]).copied().collect();
        total += ancestors.len() + features.len();
        let excess = excess(schema, class, ancestors.len() + features.len(), total);
        if excess.is_some() || has_reported_enough(diagnostics, known) {
            return diagnostics.extend(excess);
        }
        features.sort();
        let mut named = FxHashMap::default();
        for &feature in &features {
            let name = schema.feature_name(feature);
            if let Some(first) = named.insert(name, feature).filter(|&first| clashes.insert((first, feature))) {
                let message = format!("`{}` has two features called `{name}`", schema.classes[class].name);
                let error = Diagnostic::new(codes::DUPLICATE, message).at(schema.feature_span(feature));
                diagnostics.push(error.related(schema.feature_span(first), "the other one").hint("rename one"));
            }
        }
        ancestors.iter().for_each(|&ancestor| schema.classes[ancestor].descendants.push(class));
        let class = &mut schema.classes[class];
        (class.ancestors, class.features) = (ancestors, features);
    }
}

fn ancestors(schema: &Schema, class: ClassId, diagnostics: &mut Vec<Diagnostic>) -> Vec<ClassId> {
    let (mut found, mut waiting) = (FxHashSet::default(), schema.classes[class].parents.clone());
    while let Some(next) = waiting.pop() {
        if found.insert(next) {
            waiting.extend(&schema.classes[next].parents);
        }
    }
    if !found.insert(class) {
        let class = &schema.classes[class];
        let error = Diagnostic::new(codes::BAD_CLASS, format!("`{}` inherits from itself", class.name));
        diagnostics.push(error.at(class.span).hint("remove one parent on the cycle"));
    }
    let mut ancestors: Vec<_> = found.into_iter().collect();
    ancestors.sort();
    ancestors
}

fn excess(schema: &Schema, class: ClassId, inherited: usize, total: usize) -> Option<Diagnostic> {
    let (limit, whose) = if inherited > MAX_INHERITED {
        (MAX_INHERITED, "")
    } else if total > MAX_INHERITED_IN_ALL {
        (MAX_INHERITED_IN_ALL, " of all classes")
    } else {
        return None;
    };
    let class = &schema.classes[class];
    let message = format!("`{}` is past the limit of {limit} ancestors and features{whose}", class.name);
    Some(Diagnostic::new(codes::BAD_CLASS, message).at(class.span).hint("split the class"))
}
