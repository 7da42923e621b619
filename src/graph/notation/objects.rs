//! Checks the objects of a start graph, and builds it.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::Name;
use super::ast::{Item, Term, TermKind};
use super::typing::{Checker, unknown};
use crate::graph::{Builder, ClassId, Feature, Graph, Link, ObjectId, Value, codes};
use crate::source::Span;

/// Of what `a, b: Class { ... }` repeats.
const MAX_REPEATED_MEBIBYTES: usize = 16;

/// An object whose class is unknown has no number.
type Directory<'a> = FxHashMap<&'a str, (Option<ObjectId>, Span)>;

impl Checker<'_> {
    pub(super) fn objects(&mut self, items: &[Item]) -> (Graph, PrimaryMap<ObjectId, Name>) {
        let groups = items.iter().flat_map(|item| if let Item::Objects(groups) = item { &groups[..] } else { &[] });
        let (mut builder, mut names, mut directory) = (Builder::default(), PrimaryMap::new(), Directory::default());
        let mut declared = Vec::new();
        for group in groups {
            let class = self.concrete_class(&group.class);
            let mut members = Vec::new();
            for name in &group.names {
                let object = class.map(|class| builder.add(class));
                members.extend(object.inspect(|_| _ = names.push(name.clone())));
                if let Some((_, first)) = directory.insert(&name.text, (object, name.span)) {
                    self.duplicate(name, first);
                }
            }
            let slots = self.slots(group, MAX_REPEATED_MEBIBYTES, codes::BAD_OBJECT);
            declared.extend(class.map(|class| (class, members, slots)));
        }
        for (class, members, slots) in declared {
            let mut filled = FxHashMap::default();
            for (name, term) in slots {
                filled.insert(&name.text, name.span).into_iter().for_each(|first| self.duplicate(name, first));
                match self.feature(class, name) {
                    Some(Feature::Attribute(attribute)) => {
                        let Some(value) = self.constant(term, attribute) else { continue };
                        members.iter().for_each(|&object| builder.set(object, attribute, value.clone()));
                    }
                    Some(Feature::Reference(reference)) => {
                        for (target, span) in self.targets(term, &directory) {
                            let mut links = members.iter().map(|&source| Link { source, reference, target });
                            let linked = links.try_for_each(|link| builder.link(&self.schema, link, span));
                            linked.unwrap_or_else(|error| self.report(error));
                        }
                    }
                    None => {}
                }
            }
        }
        (builder.finish(&self.schema, &mut self.diagnostics), names)
    }

    pub(super) fn concrete_class(&mut self, name: &Name) -> Option<ClassId> {
        let class = self.class(name)?;
        if self.schema.classes[class].is_abstract {
            let message = format!("`{}` is abstract, so it has no objects of its own", name.text);
            self.error(codes::BAD_OBJECT, name.span, message, "use one of its subclasses");
        }
        Some(class)
    }

    fn targets(&mut self, term: &Term, directory: &Directory) -> Vec<(ObjectId, Span)> {
        let mut targets = Vec::new();
        for name in self.listed_names(term) {
            self.mentions.offer(&name.text, directory.iter().map(|(text, &(_, span))| (text, span)));
            match directory.get(&*name.text) {
                Some(&(object, declared)) => {
                    self.mentions.refer(name.span, declared);
                    targets.extend(object.map(|object| (object, name.span)));
                }
                None if self.has_given_up() => {}
                None => self.diagnostics.push(unknown("object", name, directory.keys().copied())),
            }
        }
        targets
    }

    /// The names in `a`, `[a, b]` or `null`.
    pub(super) fn listed_names<'t>(&mut self, term: &'t Term) -> Vec<&'t Name> {
        let items = match &term.kind {
            TermKind::List(items) => &items[..],
            TermKind::Constant(Value::Null) => &[],
            _ => std::slice::from_ref(term),
        };
        let named = items.iter().filter_map(|item| {
            let TermKind::Name(name) = &item.kind else {
                self.error(codes::TYPE_MISMATCH, item.span, "expected the name of an object", "write `a` or `[a, b]`");
                return None;
            };
            Some(name)
        });
        named.collect()
    }
}
