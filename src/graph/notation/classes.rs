//! Checks enumerations and classes, and adds them to the schema.

use rustc_hash::FxHashMap;

use super::Name;
use super::ast::{self, Item};
use super::typing::{Checker, built_in};
use crate::graph::{Attribute, ClassId, Feature, Reference, ReferenceId, Type, Value, codes};

const MAX_TYPES: usize = 10_000;

impl Checker<'_> {
    pub(super) fn classes(&mut self, items: &[Item]) {
        let classes = self.declare_types(items);
        let mut opposites = Vec::new();
        for (owner, class) in classes {
            self.schema.classes[owner].parents = class.parents.iter().filter_map(|name| self.class(name)).collect();
            for feature in &class.features {
                let reference = self.declare_feature(owner, feature);
                opposites.extend(reference.zip(feature.opposite.as_ref()));
            }
        }
        self.schema.inherit(&mut self.diagnostics);
        for (reference, name) in opposites {
            match self.feature(self.schema.references[reference].target, name) {
                Some(Feature::Reference(other)) => {
                    self.schema.oppose(reference, other, name.span).unwrap_or_else(|error| self.report(error));
                }
                Some(Feature::Attribute(_)) => {
                    self.error(codes::BAD_CLASS, name.span, "an attribute cannot be an opposite", "name a reference");
                }
                None => {}
            }
        }
    }

    fn declare_types<'i>(&mut self, items: &'i [Item]) -> Vec<(ClassId, &'i ast::Class)> {
        let classes = self.schema.classes.values().map(|class| (class.name.clone(), class.span));
        let enumerations = self.schema.enumerations.values().map(|each| (each.name.clone(), each.span));
        let mut taken: FxHashMap<_, _> = classes.chain(enumerations).collect();
        let mut declared = Vec::new();
        for item in items {
            let name = match item {
                Item::Enumeration(name, literals) => {
                    self.enumeration(name, literals);
                    name
                }
                Item::Class(class) => {
                    let id = self.schema.add_class(class.name.text.clone(), class.name.span, class.is_abstract);
                    declared.push((id, class));
                    &class.name
                }
                Item::Objects(_) | Item::Rule(_) => continue,
            };
            if self.schema.classes.len() + self.schema.enumerations.len() > MAX_TYPES {
                let message = format!("this is past the limit of {MAX_TYPES} classes and enumerations");
                self.error(codes::BAD_CLASS, name.span, message, "leave out those that are not used");
                break;
            } else if let Some(first) = taken.insert(name.text.clone(), name.span) {
                self.duplicate(name, first);
            } else if built_in(&name.text).is_some() {
                self.error(codes::DUPLICATE, name.span, format!("`{}` is a built-in type", name.text), "rename it");
            }
        }
        declared
    }

    fn enumeration(&mut self, name: &Name, literals: &[Name]) {
        let mut taken = FxHashMap::default();
        for literal in literals {
            taken.insert(&literal.text, literal.span).into_iter().for_each(|first| self.duplicate(literal, first));
        }
        if literals.is_empty() {
            self.error(codes::BAD_CLASS, name.span, format!("`{}` has no literals", name.text), "list at least one");
        }
        let literals = literals.iter().map(|literal| (literal.text.clone(), literal.span)).collect();
        self.schema.add_enumeration(name.text.clone(), name.span, literals);
    }

    /// Gives the feature if it is a reference.
    fn declare_feature(&mut self, owner: ClassId, feature: &ast::Feature) -> Option<ReferenceId> {
        let (ty, bounds) = self.ty(&feature.ty)?;
        let (name, span, many) = (feature.name.text.clone(), feature.name.span, feature.many);
        if let Type::Object(target) = ty {
            if let Some(default) = &feature.default {
                self.error(codes::BAD_CLASS, default.span, "a reference has no default", "set it on each object");
            }
            let containment = feature.containment;
            let reference = Reference { name, span, owner, target, many, ordered: true, containment, opposite: None };
            return Some(self.schema.references.push(reference));
        }
        if feature.containment || feature.opposite.is_some() {
            let message = format!("`{name}` is an attribute, so it has no containment or opposite");
            self.error(codes::BAD_CLASS, span, message, "give it a class as its type");
        }
        let range = bounds.unwrap_or(i64::MIN..=i64::MAX);
        let default = match ty {
            _ if many => Value::List([].into()),
            _ if feature.nullable => Value::Null,
            Type::Int if !range.contains(&0) => Value::Int(*range.start()),
            _ => ty.default_value(),
        };
        let nullable = feature.nullable || ty == Type::String;
        let attribute =
            self.schema.attributes.push(Attribute { name, span, owner, ty, many, range, nullable, default });
        self.schema.attributes[attribute].default = self.constant(feature.default.as_ref()?, attribute)?;
        None
    }
}
