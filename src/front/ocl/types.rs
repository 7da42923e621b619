//! The static types of OCL.

use std::sync::Arc;

use itertools::Itertools;

use super::operation::CollectionKind;
use crate::graph::{self, ClassId, EnumerationId, Feature, Schema};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Type {
    /// Of `null` and `invalid`. It conforms to every type.
    Void,
    /// Above every type but those of collections and tuples, so that a type bounds how deeply its values nest.
    Any,
    Boolean,
    Integer,
    Real,
    String,
    Enumeration(EnumerationId),
    Class(ClassId),
    Collection(CollectionKind, Arc<Type>),
    /// The parts, sorted by name.
    Tuple(Arc<[(Arc<str>, Type)]>),
}

pub(super) const NAMED_TYPES: [(&str, Type); 8] = [
    ("Boolean", Type::Boolean),
    ("Integer", Type::Integer),
    ("Real", Type::Real),
    ("String", Type::String),
    ("OclAny", Type::Any),
    ("OclVoid", Type::Void),
    ("OclInvalid", Type::Void),
    ("UnlimitedNatural", Type::Integer),
];

impl From<graph::Type> for Type {
    fn from(ty: graph::Type) -> Self {
        match ty {
            graph::Type::Bool => Type::Boolean,
            graph::Type::Int => Type::Integer,
            graph::Type::Real => Type::Real,
            graph::Type::String => Type::String,
            graph::Type::Enumeration(enumeration) => Type::Enumeration(enumeration),
            graph::Type::Object(class) => Type::Class(class),
        }
    }
}

impl Type {
    pub fn collection(kind: CollectionKind, element: Type) -> Type {
        Type::Collection(kind, Arc::new(element))
    }

    pub fn of_feature(schema: &Schema, feature: Feature) -> Type {
        let (single, many, kind) = match feature {
            Feature::Attribute(attribute) => {
                let attribute = &schema.attributes[attribute];
                (attribute.ty.into(), attribute.many, CollectionKind::Sequence)
            }
            Feature::Reference(reference) => {
                let reference = &schema.references[reference];
                (Type::Class(reference.target), reference.many, list_kind(reference))
            }
        };
        if many { Type::collection(kind, single) } else { single }
    }

    /// The type of what is left when collections are flattened.
    pub fn innermost(&self) -> &Type {
        match self {
            Type::Collection(_, element) => element.innermost(),
            _ => self,
        }
    }

    /// The number of types that it is built from.
    pub fn size(&self) -> usize {
        1 + match self {
            Type::Collection(_, element) => element.size(),
            Type::Tuple(parts) => parts.iter().map(|(_, part)| part.size()).sum(),
            _ => 0,
        }
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Type::Integer | Type::Real | Type::Void)
    }

    /// Whether `<` compares its values.
    pub fn is_ordered(&self) -> bool {
        self.is_number() || *self == Type::String
    }

    /// Whether each of its values is also one of `other`.
    pub fn conforms(&self, other: &Type, schema: &Schema) -> bool {
        match (self, other) {
            (Type::Void, _) | (Type::Integer, Type::Real) => true,
            (Type::Class(class), Type::Class(ancestor)) => schema.conforms(*class, *ancestor),
            (Type::Collection(kind, element), Type::Collection(other_kind, other)) => {
                (kind == other_kind || *other_kind == CollectionKind::Collection) && element.conforms(other, schema)
            }
            (Type::Tuple(parts), Type::Tuple(others)) => {
                same_names(parts, others)
                    && parts.iter().zip(&**others).all(|(one, other)| one.1.conforms(&other.1, schema))
            }
            (Type::Collection(..) | Type::Tuple(_), _) => false,
            _ => self == other || *other == Type::Any,
        }
    }

    /// Whether a defined value can be of both types.
    pub fn overlaps(&self, other: &Type, schema: &Schema) -> bool {
        match (self, other) {
            (Type::Class(one), Type::Class(other)) => schema.overlap(*one, *other),
            (Type::Collection(kind, element), Type::Collection(other_kind, other)) => {
                (kind == other_kind || [*kind, *other_kind].contains(&CollectionKind::Collection))
                    && element.overlaps(other, schema)
            }
            (Type::Tuple(parts), Type::Tuple(others)) => {
                same_names(parts, others)
                    && parts.iter().zip(&**others).all(|(one, other)| one.1.overlaps(&other.1, schema))
            }
            _ => self.conforms(other, schema) || other.conforms(self, schema),
        }
    }

    /// A least type to which both conform.
    pub fn join(&self, other: &Type, schema: &Schema) -> Option<Type> {
        Some(match (self, other) {
            _ if self.conforms(other, schema) => other.clone(),
            _ if other.conforms(self, schema) => self.clone(),
            (Type::Class(one), Type::Class(other)) => {
                let shared = schema.classes[*one].ancestors.iter().filter(|&&each| schema.conforms(*other, each));
                let lowest = shared.max_by_key(|&&each| schema.classes[each].ancestors.len());
                lowest.map_or(Type::Any, |&class| Type::Class(class))
            }
            (Type::Collection(kind, element), Type::Collection(other_kind, other)) => {
                let kind = if kind == other_kind { *kind } else { CollectionKind::Collection };
                Type::collection(kind, element.join(other, schema)?)
            }
            (Type::Tuple(parts), Type::Tuple(others)) if same_names(parts, others) => {
                let pairs = parts.iter().zip(&**others);
                let joined = pairs.map(|((name, one), (_, other))| Some((name.clone(), one.join(other, schema)?)));
                Type::Tuple(joined.collect::<Option<_>>()?)
            }
            _ if self.conforms(&Type::Any, schema) && other.conforms(&Type::Any, schema) => Type::Any,
            _ => return None,
        })
    }

    pub fn show(&self, schema: &Schema) -> String {
        match self {
            Type::Enumeration(enumeration) => schema.enumerations[*enumeration].name.clone(),
            Type::Class(class) => schema.classes[*class].name.clone(),
            Type::Collection(kind, element) => format!("{}({})", kind.name(), element.show(schema)),
            Type::Tuple(parts) => {
                let parts = parts.iter().map(|(name, part)| format!("{name} : {}", part.show(schema)));
                format!("Tuple({})", parts.format(", "))
            }
            _ => NAMED_TYPES.iter().find(|(_, ty)| ty == self).map_or("", |(name, _)| name).to_owned(),
        }
    }
}

/// The kind of collection that a many-valued reference gives.
pub(super) fn list_kind(reference: &graph::Reference) -> CollectionKind {
    if reference.ordered { CollectionKind::OrderedSet } else { CollectionKind::Set }
}

fn same_names(parts: &[(Arc<str>, Type)], others: &[(Arc<str>, Type)]) -> bool {
    parts.iter().map(|(name, _)| name).eq(others.iter().map(|(name, _)| name))
}
