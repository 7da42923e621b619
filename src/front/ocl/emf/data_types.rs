//! Ecore's data types, by the names that Ecore, XML Schema and Java give them.

use std::ops::RangeInclusive;

use crate::graph::Type;

pub(super) struct DataType {
    pub ty: Type,
    pub range: RangeInclusive<i64>,
    pub nullable: bool,
}

impl DataType {
    pub(super) fn plain(ty: Type) -> Self {
        DataType { ty, range: i64::MIN..=i64::MAX, nullable: ty == Type::String }
    }

    /// A type that means nothing here, such as a date, is kept as the text that the file has.
    pub(super) fn named(name: &str) -> Self {
        let (package, simple) = name.rsplit_once('.').unwrap_or(("", name));
        let stem = simple.strip_prefix('E').unwrap_or(simple);
        let primitive = stem.strip_suffix("Object").unwrap_or(stem);
        let bits = |bits: u32| (Type::Int, i64::MIN >> (64 - bits)..=i64::MAX >> (64 - bits));
        let (ty, range) = match &*primitive.to_ascii_lowercase() {
            "byte" => bits(8),
            "short" => bits(16),
            "int" | "integer" => bits(32),
            "long" | "biginteger" => bits(64),
            "boolean" => {
                return DataType { nullable: primitive != stem || !package.is_empty(), ..Self::plain(Type::Bool) };
            }
            "double" | "float" | "real" | "decimal" | "bigdecimal" => (Type::Real, i64::MIN..=i64::MAX),
            _ => return Self::plain(Type::String),
        };
        DataType { ty, range, nullable: primitive != stem || !package.is_empty() || stem.starts_with("Big") }
    }
}
