//! Closes a schema under inheritance.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{ClassId, Feature, Schema, codes};
use crate::source::Diagnostic;

/// Keeps the tables of inherited things from growing with the square of a file's size.
const MAX_INHERITED: usize = 5_000;

pub(super) fn close(schema: &mut Schema, diagnostics: &mut Vec<Diagnostic>) {
    let mut own = SecondaryMap::<ClassId, Vec<Feature>>::new();
    schema.attributes.iter().for_each(|(id, attribute)| own[attribute.owner].push(Feature::Attribute(id)));
    schema.references.iter().for_each(|(id, reference)| own[reference.owner].push(Feature::Reference(id)));
    let mut clashes = FxHashSet::default();
    for class in schema.classes.keys() {
        let ancestors = ancestors(schema, class, diagnostics);
        let mut features: Vec<_> = ancestors.iter().flat_map(|&ancestor| &own[ancestor]).copied().collect();
        if ancestors.len() + features.len() > MAX_INHERITED {
            let class = &schema.classes[class];
            let message = format!("`{}` is past the limit of {MAX_INHERITED} ancestors and features", class.name);
            diagnostics.push(Diagnostic::new(codes::BAD_CLASS, message).at(class.span).hint("split the class"));
            return;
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
