//! Classes, with their attributes and references.

use std::ops::RangeInclusive;
use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Real, Value, codes};
use crate::entity::entity;
use crate::source::{Diagnostic, Span};

entity! { pub(crate) struct ClassId }
entity! { pub(crate) struct AttributeId }
entity! { pub(crate) struct ReferenceId }
entity! { pub(crate) struct EnumerationId }

/// Classes and enumerations enter through the methods that index their names, and [`Schema::inherit`] comes last.
#[derive(Clone, Debug, Default)]
pub(crate) struct Schema {
    pub classes: PrimaryMap<ClassId, Class>,
    pub attributes: PrimaryMap<AttributeId, Attribute>,
    pub references: PrimaryMap<ReferenceId, Reference>,
    pub enumerations: PrimaryMap<EnumerationId, Enumeration>,
    class_names: FxHashMap<String, ClassId>,
    enumeration_names: FxHashMap<String, EnumerationId>,
    /// The enumerations that have a literal of each name, in order, with its position there.
    literal_names: FxHashMap<String, Vec<(EnumerationId, u32)>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Class {
    pub name: String,
    pub span: Span,
    pub is_abstract: bool,
    pub parents: Vec<ClassId>,
    /// The class itself and all above it, sorted.
    pub ancestors: Vec<ClassId>,
    /// The class itself and all below it, sorted.
    pub descendants: Vec<ClassId>,
    /// Its own and its inherited features: attributes, then references, each in the order of declaration.
    pub features: Vec<Feature>,
    pub(super) own_features: FxHashMap<String, Feature>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Feature {
    Attribute(AttributeId),
    Reference(ReferenceId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Bool,
    Int,
    Real,
    String,
    Enumeration(EnumerationId),
    /// Never the type of an attribute.
    Object(ClassId),
}

#[derive(Clone, Debug)]
pub(crate) struct Attribute {
    pub name: String,
    pub span: Span,
    pub owner: ClassId,
    pub ty: Type,
    /// Whether it holds a [`Value::List`] of `ty`.
    pub many: bool,
    /// The integers that fit. To store another is an error.
    pub range: RangeInclusive<i64>,
    /// Whether it can hold [`Value::Null`].
    pub nullable: bool,
    pub default: Value,
}

#[derive(Clone, Debug)]
pub(crate) struct Reference {
    pub name: String,
    pub span: Span,
    pub owner: ClassId,
    pub target: ClassId,
    pub many: bool,
    /// Whether the list is declared to have an order. [`super::Identity`] says whether the order tells states apart.
    pub ordered: bool,
    /// An object is the target of at most one containment link.
    pub containment: bool,
    pub opposite: Option<ReferenceId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Enumeration {
    pub name: String,
    pub span: Span,
    pub literals: Vec<(String, Span)>,
}

impl Type {
    /// The value of an attribute that declares no default.
    pub(crate) fn default_value(self) -> Value {
        match self {
            Type::Bool => Value::Bool(false),
            Type::Int => Value::Int(0),
            Type::Real => Value::Real(Real::ZERO),
            Type::Enumeration(enumeration) => Value::Literal(enumeration, 0),
            Type::String | Type::Object(_) => Value::Null,
        }
    }
}

impl Attribute {
    /// `value` as the attribute holds it, if it fits.
    pub(crate) fn admit(&self, value: Value) -> Option<Value> {
        match value {
            Value::List(items) if self.many => {
                items.iter().map(|item| self.admit_one(item.clone())).collect::<Option<Arc<_>>>().map(Value::List)
            }
            _ if self.many => None,
            single => self.admit_one(single),
        }
    }

    fn admit_one(&self, value: Value) -> Option<Value> {
        let fits = match (self.ty, &value) {
            (Type::Real, Value::Int(number)) => return Real::new(*number as f64).map(Value::Real),
            (_, Value::Null) => self.nullable,
            (Type::Int, Value::Int(number)) => self.range.contains(number),
            (Type::Enumeration(expected), Value::Literal(found, _)) => expected == *found,
            (Type::Bool, Value::Bool(_)) | (Type::Real, Value::Real(_)) | (Type::String, Value::String(_)) => true,
            _ => false,
        };
        fits.then_some(value)
    }
}

impl Schema {
    pub(crate) fn add_class(&mut self, name: String, span: Span, is_abstract: bool) -> ClassId {
        self.class_names.entry(name.clone()).or_insert(self.classes.next_key());
        let (parents, ancestors, descendants, features, own_features) = Default::default();
        self.classes.push(Class { name, span, is_abstract, parents, ancestors, descendants, features, own_features })
    }

    pub(crate) fn add_enumeration(&mut self, name: String, span: Span, literals: Vec<(String, Span)>) -> EnumerationId {
        let id = self.enumerations.next_key();
        self.enumeration_names.entry(name.clone()).or_insert(id);
        for (position, (literal, _)) in (0..).zip(&literals) {
            let owners = self.literal_names.entry(literal.clone()).or_default();
            if owners.last().is_none_or(|&(last, _)| last != id) {
                owners.push((id, position));
            }
        }
        self.enumerations.push(Enumeration { name, span, literals })
    }

    /// Works out each class's ancestors and features, and reports cycles and features of one name.
    pub(crate) fn inherit(&mut self, diagnostics: &mut Vec<Diagnostic>) {
        super::inheritance::close(self, diagnostics);
    }

    /// Makes two references each other's opposite, as `span` asks.
    pub(crate) fn oppose(&mut self, first: ReferenceId, second: ReferenceId, span: Span) -> Result<(), Diagnostic> {
        for (this, other) in [(first, second), (second, first)] {
            let (end, far) = (&self.references[this], &self.references[other]);
            let cause = if !self.conforms(end.target, far.owner) {
                "each must lead to the class that has the other"
            } else if end.opposite.is_some_and(|known| known != other) {
                "a reference has at most one opposite"
            } else if end.containment && (far.containment || far.many) {
                "the opposite of a containment must be a plain, single reference"
            } else {
                continue;
            };
            let message = format!("`{}` and `{}` cannot be opposites", end.name, far.name);
            return Err(Diagnostic::new(codes::BAD_CLASS, message).at(span).hint(cause));
        }
        self.references[first].opposite = Some(second);
        self.references[second].opposite = Some(first);
        Ok(())
    }

    /// Whether an object of `class` is also one of `ancestor`.
    pub(crate) fn conforms(&self, class: ClassId, ancestor: ClassId) -> bool {
        class == ancestor || self.classes[class].ancestors.binary_search(&ancestor).is_ok()
    }

    /// Whether an object can be of both classes.
    pub(crate) fn overlap(&self, first: ClassId, second: ClassId) -> bool {
        self.conforms(second, first)
            || self.classes[first].descendants.iter().any(|&class| self.conforms(class, second))
    }

    pub(crate) fn class_named(&self, name: &str) -> Option<ClassId> {
        self.class_names.get(name).copied()
    }

    pub(crate) fn enumeration_named(&self, name: &str) -> Option<EnumerationId> {
        self.enumeration_names.get(name).copied()
    }

    /// Each enumeration that has a literal of that name, with its position there.
    pub(crate) fn literals_named(&self, name: &str) -> &[(EnumerationId, u32)] {
        self.literal_names.get(name).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn position_in(&self, enumeration: EnumerationId, literal: &str) -> Option<u32> {
        let owners = self.literals_named(literal);
        owners.binary_search_by_key(&enumeration, |&(owner, _)| owner).ok().map(|at| owners[at].1)
    }

    /// The own or inherited feature of that name.
    pub(crate) fn feature_named(&self, class: ClassId, name: &str) -> Option<Feature> {
        self.classes[class]
            .ancestors
            .iter()
            .find_map(|&ancestor| self.classes[ancestor].own_features.get(name))
            .copied()
    }

    pub(crate) fn feature_name(&self, feature: Feature) -> &str {
        match feature {
            Feature::Attribute(attribute) => &self.attributes[attribute].name,
            Feature::Reference(reference) => &self.references[reference].name,
        }
    }

    pub(crate) fn feature_span(&self, feature: Feature) -> Span {
        match feature {
            Feature::Attribute(attribute) => self.attributes[attribute].span,
            Feature::Reference(reference) => self.references[reference].span,
        }
    }

    pub(crate) fn type_name(&self, ty: Type) -> &str {
        match ty {
            Type::Bool => "Bool",
            Type::Int => "Int",
            Type::Real => "Real",
            Type::String => "String",
            Type::Enumeration(enumeration) => &self.enumerations[enumeration].name,
            Type::Object(class) => &self.classes[class].name,
        }
    }

    /// `value` in the text notation. An object shows as its number.
    pub(crate) fn show(&self, value: &Value) -> String {
        match value {
            Value::Null => "null".to_owned(),
            Value::Bool(truth) => truth.to_string(),
            Value::Int(number) => number.to_string(),
            Value::Real(number) => format!("{:?}", number.get()),
            Value::String(text) => super::notation::quote(text),
            Value::Literal(enumeration, position) => {
                self.enumerations[*enumeration].literals[*position as usize].0.clone()
            }
            Value::Object(object) => format!("#{}", object.index()),
            Value::List(items) => format!("[{}]", items.iter().map(|item| self.show(item)).join(", ")),
        }
    }
}
