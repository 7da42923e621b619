//! The types of variables and expressions. Two types are the same if they have the same structure.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;

use super::syntax::ast::BitOrder;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Type {
    Bool,
    Event,
    /// The numbers from 0 that are below this size.
    Range(i128),
    Int,
    Nat,
    Enumeration(Arc<Members>),
    Bits(usize, BitOrder),
    Array(Arc<Type>, Arc<Type>),
    /// That of a literal which has not yet met a type.
    Open,
    /// That of something whose error has been reported.
    Invalid,
}

/// The constants of an enumeration. Every use of the type compares and hashes them, which must not take long.
#[derive(Debug)]
pub(super) struct Members {
    /// In the order of their values.
    pub names: IndexSet<String>,
    /// Whether some are written as numbers.
    pub has_numerals: bool,
}

impl Members {
    pub fn new(names: Vec<String>) -> Self {
        let has_numerals = names.iter().any(|name| name.starts_with(|first: char| first.is_ascii_digit()));
        Members { names: names.into_iter().collect(), has_numerals }
    }

    pub fn count(&self) -> i128 {
        self.names.len() as i128
    }

    pub fn value_of(&self, name: &str) -> Option<i128> {
        self.names.get_index_of(name).map(|position| position as i128)
    }
}

impl PartialEq for Members {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || self.names.as_slice() == other.names.as_slice()
    }
}

impl Eq for Members {}

impl Hash for Members {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.names.len(), self.names.first(), self.names.last()).hash(state);
    }
}

impl Type {
    /// The number of its cells: the single values and bits that an atom can control one by one.
    /// Those of a bitvector start with the least significant.
    pub fn cells(&self) -> usize {
        match self {
            Type::Bits(width, _) => *width,
            Type::Array(index, element) => index.count().saturating_mul(element.cells()),
            _ => 1,
        }
    }

    /// How many values there are, if that is finite and fits. They are numbered from 0.
    pub fn size(&self) -> Option<i128> {
        match self {
            Type::Bool | Type::Event => Some(2),
            Type::Range(size) => Some(*size),
            Type::Enumeration(members) => Some(members.count()),
            Type::Bits(width, _) => 2i128.checked_pow(u32::try_from(*width).ok()?),
            Type::Int | Type::Nat | Type::Array(..) | Type::Open | Type::Invalid => None,
        }
    }

    /// The size of an index type, saturating.
    pub fn count(&self) -> usize {
        self.size().and_then(|size| usize::try_from(size).ok()).unwrap_or(usize::MAX)
    }

    /// The types of the indices and of the elements.
    pub fn indexing(&self) -> Option<(Type, Type)> {
        match self {
            Type::Array(index, element) => Some(((**index).clone(), (**element).clone())),
            Type::Bits(width, _) => Some((Type::Range(*width as i128), Type::Bool)),
            _ => None,
        }
    }

    /// The first cell of the element at an index.
    pub fn offset(&self, index: usize) -> usize {
        match self {
            Type::Array(_, element) => index * element.cells(),
            Type::Bits(width, BitOrder::MostFirst) => width - 1 - index,
            _ => index,
        }
    }

    /// What is left when all array indices are applied.
    pub fn leaf(&self) -> &Type {
        match self {
            Type::Array(_, element) => element.leaf(),
            _ => self,
        }
    }

    /// The array indices that lead to the leaf with this cell, as in `[2][red]`.
    pub fn subscript(&self, cell: usize) -> String {
        let Type::Array(index, element) = self else { return String::new() };
        let position = cell / element.cells();
        let key = match &**index {
            Type::Enumeration(members) => members.names[position].clone(),
            Type::Bool => (position == 1).to_string(),
            _ => position.to_string(),
        };
        format!("[{key}]{}", element.subscript(cell % element.cells()))
    }

    /// Like [`Self::subscript`], with the index of the bit.
    pub fn cell_subscript(&self, cell: usize) -> String {
        match self.leaf() {
            bits @ Type::Bits(width, _) => format!("{}[{}]", self.subscript(cell), bits.offset(cell % width)),
            _ => self.subscript(cell),
        }
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Type::Range(_) | Type::Int | Type::Nat)
    }

    /// The value of this type that arithmetic makes of an exact number.
    pub fn reduce(&self, number: i128) -> i128 {
        match (self, self.size()) {
            (Type::Nat, _) => number.max(0),
            (_, Some(size)) => number.rem_euclid(size),
            (_, None) => number,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Bool => write!(formatter, "bool"),
            Type::Event => write!(formatter, "event"),
            Type::Range(size) => write!(formatter, "(0..{})", size - 1),
            Type::Int | Type::Open | Type::Invalid => write!(formatter, "int"),
            Type::Nat => write!(formatter, "nat"),
            Type::Enumeration(members) => write!(formatter, "{{{}}}", members.names.iter().format(", ")),
            Type::Bits(width, BitOrder::LeastFirst) => write!(formatter, "bitvector {width}"),
            Type::Bits(width, BitOrder::MostFirst) => write!(formatter, "bitvector_n {width}"),
            Type::Array(index, element) => write!(formatter, "array {index} of {element}"),
        }
    }
}
