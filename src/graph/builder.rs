//! Builds a start graph from a file's description of it, and refuses what no graph can be.

use std::collections::BTreeMap;

use cranelift_entity::PrimaryMap;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::links::Links;
use super::{AttributeId, ClassId, Graph, Link, ObjectId, ReferenceId, Schema, Value, codes};
use crate::source::{Diagnostic, Span};

/// Unlike [`Graph::link`], it replaces nothing, and takes constant time for each link.
#[derive(Default)]
pub(crate) struct Builder {
    classes: PrimaryMap<ObjectId, ClassId>,
    values: BTreeMap<(ObjectId, AttributeId), Value>,
    links: IndexSet<Link>,
    singles: FxHashMap<(ObjectId, ReferenceId), (ObjectId, Span)>,
    containers: FxHashMap<ObjectId, (Link, Span)>,
}

fn bad(message: String, span: Span) -> Diagnostic {
    Diagnostic::new(codes::BAD_OBJECT, message).at(span)
}

impl Builder {
    pub(crate) fn add(&mut self, class: ClassId) -> ObjectId {
        self.classes.push(class)
    }

    /// Stores a value that [`super::Attribute::admit`] has passed.
    pub(crate) fn set(&mut self, object: ObjectId, attribute: AttributeId, value: Value) {
        self.values.insert((object, attribute), value);
    }

    /// Adds a link, which is written at `span`, and its opposite.
    pub(crate) fn link(&mut self, schema: &Schema, link: Link, span: Span) -> Result<(), Diagnostic> {
        for end in std::iter::once(link).chain(link.opposite(schema)) {
            let reference = &schema.references[end.reference];
            let name = &reference.name;
            if !schema.conforms(self.classes[end.target], reference.target) {
                let [expected, found] = [reference.target, self.classes[end.target]].map(|id| &schema.classes[id].name);
                let message = format!("`{name}` holds objects of class `{expected}`, but this is of class `{found}`");
                return Err(Diagnostic::new(codes::TYPE_MISMATCH, message).at(span).hint("refer to another object"));
            }
            if !reference.many {
                let (target, first) = *self.singles.entry((end.source, end.reference)).or_insert((end.target, span));
                if target != end.target {
                    let error = bad(format!("`{name}` holds at most one object, but is given two"), span);
                    return Err(error.related(first, "the first").hint("drop one, or make the reference a list"));
                }
            }
            if reference.containment {
                let (holder, first) = *self.containers.entry(end.target).or_insert((end, span));
                if holder != end {
                    let error = bad("this gives an object a second container".to_owned(), span);
                    return Err(error.related(first, "the first").hint("make one of the two a plain reference"));
                }
            }
        }
        self.links.insert(link);
        Ok(())
    }

    pub(crate) fn finish(mut self, schema: &Schema, diagnostics: &mut Vec<Diagnostic>) -> Graph {
        diagnostics.extend(self.cycle());
        // Mirrored links come last, so that a list that is written out keeps its order.
        let mirrored: Vec<_> = self.links.iter().filter_map(|link| link.opposite(schema)).collect();
        self.links.extend(mirrored);
        let values = self.values.into_iter().map(|((object, attribute), value)| (object, attribute, value));
        Graph {
            classes: self.classes.values().copied().collect(),
            values: values.filter(|(_, attribute, value)| *value != schema.attributes[*attribute].default).collect(),
            links: Links::new(self.links.into_iter().collect()),
            ..Graph::default()
        }
    }

    fn cycle(&self) -> Option<Diagnostic> {
        let mut reached_from = FxHashMap::default();
        for start in self.classes.keys() {
            let mut object = start;
            while let Some(&(link, span)) = self.containers.get(&object) {
                match reached_from.insert(object, start) {
                    None => object = link.source,
                    Some(earlier) if earlier != start => break,
                    Some(_) => {
                        let error = bad("this makes an object contain itself".to_owned(), span);
                        return Some(error.hint("containment must form a tree; use a plain reference"));
                    }
                }
            }
        }
        None
    }
}
