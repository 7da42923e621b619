//! Types, interned, with abbreviations expanded.

use std::ops::Index;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::{ExprId, Pattern, ValueId};
use crate::entity::entity;
use crate::source::Span;

entity! {
    /// A type in [`Types`]. Equal types have equal ids.
    pub(crate) struct TypeId
}

entity! {
    /// A sort, variant, record or union.
    pub(crate) struct DataId
}

entity! {
    /// One occurrence of `{| x : T :- p |}`.
    pub(crate) struct SubtypeId
}

/// Finite and infinite collections are not told apart, nor are total and partial functions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Unit,
    Bool,
    Int,
    /// Exact only: its maximal type is `Int`.
    Nat,
    Real,
    Char,
    /// Of two or more types.
    Product(Vec<TypeId>),
    Set(TypeId),
    /// `Text` is a list of `Char`.
    List(TypeId),
    Map(TypeId, TypeId),
    Function(TypeId, TypeId),
    /// The index type and the element type.
    Array(TypeId, TypeId),
    Data(DataId),
    /// Exact only: the values of the type that satisfy the restriction.
    Subtype(TypeId, SubtypeId),
    /// A type that nothing decides and no value has, such as that of the members in `card {}`.
    Unknown,
}

/// The table of types.
#[derive(Debug, Default)]
pub(crate) struct Types {
    /// Each type with its maximal type.
    entries: PrimaryMap<TypeId, (Type, TypeId)>,
    ids: FxHashMap<Type, TypeId>,
}

impl Types {
    pub(crate) fn intern(&mut self, ty: Type) -> TypeId {
        if let Some(&known) = self.ids.get(&ty) {
            return known;
        }
        let widened = match &ty {
            Type::Nat => Type::Int,
            Type::Subtype(base, _) => self[self.maximal(*base)].clone(),
            other => other.map_parts(|part| self.maximal(part)),
        };
        let maximal = if widened == ty { self.entries.next_key() } else { self.intern(widened) };
        let id = self.entries.push((ty.clone(), maximal));
        self.ids.insert(ty, id);
        id
    }

    /// The type without `Nat` and subtypes, at any depth.
    pub(crate) fn maximal(&self, ty: TypeId) -> TypeId {
        self.entries[ty].1
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = TypeId> {
        self.entries.keys()
    }

    /// The type under any outer subtypes. Its parts stay exact.
    pub(crate) fn shape(&self, mut ty: TypeId) -> &Type {
        while let Type::Subtype(base, _) = self[ty] {
            ty = base;
        }
        &self[ty]
    }
}

impl Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, ty: TypeId) -> &Type {
        &self.entries[ty].0
    }
}

impl Type {
    /// The same type former, over other parts.
    pub(crate) fn map_parts(&self, mut change: impl FnMut(TypeId) -> TypeId) -> Type {
        match *self {
            Type::Product(ref parts) => Type::Product(parts.iter().copied().map(change).collect()),
            Type::Set(member) => Type::Set(change(member)),
            Type::List(member) => Type::List(change(member)),
            Type::Map(from, to) => Type::Map(change(from), change(to)),
            Type::Function(from, to) => Type::Function(change(from), change(to)),
            Type::Array(from, to) => Type::Array(change(from), change(to)),
            Type::Subtype(base, subtype) => Type::Subtype(change(base), subtype),
            Type::Unit | Type::Bool | Type::Int | Type::Nat | Type::Real | Type::Char => self.clone(),
            Type::Data(_) | Type::Unknown => self.clone(),
        }
    }
}

/// The restriction of a [`Type::Subtype`]. One that is written inside an expression may mention the locals around it.
#[derive(Clone, Debug)]
pub(crate) struct Subtype {
    /// The abbreviation that it is the whole of, if any.
    pub name: Option<String>,
    pub span: Span,
    pub pattern: Pattern,
    pub restriction: ExprId,
}

/// A type with an identity of its own. It may be recursive.
#[derive(Clone, Debug)]
pub(crate) struct Data {
    pub name: String,
    pub span: Span,
    pub kind: DataKind,
    pub variants: Vec<Variant>,
    /// Whether it has values besides those of `variants`: a sort, or a definition with a wildcard `_`.
    pub is_open: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DataKind {
    /// No variants.
    Sort,
    Variant,
    /// One variant, `mk_T`.
    Record,
    /// For each member `M` a variant `T_from_M` with the one field `T_to_M`.
    Union,
}

#[derive(Clone, Debug)]
pub(crate) struct Variant {
    /// Nothing for `_(field : T)`, which makes the type open.
    pub constructor: Option<ValueId>,
    /// The constructor's name without qualification.
    pub name: String,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug)]
pub(crate) struct Field {
    /// The destructor's name without qualification.
    pub name: Option<String>,
    /// The exact type.
    pub ty: TypeId,
}
