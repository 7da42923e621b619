//! Types and counts as messages show them.

use super::Checker;
use crate::front::rsl::typed::{Type, TypeId};

/// Abbreviations can stand for types that are exponentially longer than the source.
const MAX_LENGTH: usize = 120;

/// How loosely a type's outermost operator binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Atom,
    Suffix,
    Product,
    Arrow,
}

pub(super) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

impl Checker<'_> {
    /// The maximal type, since subtypes are never the cause of an error.
    pub(super) fn describe(&self, ty: TypeId) -> String {
        self.describe_exactly(self.maximal(ty))
    }

    /// With `Nat` and the subtypes that have names.
    pub(super) fn describe_exactly(&self, ty: TypeId) -> String {
        let mut text = String::new();
        self.write_type(&mut text, ty, Level::Arrow, 0);
        text
    }

    pub(super) fn describe_all(&self, types: &[TypeId]) -> String {
        types.iter().take(4).map(|&ty| format!("`{}`", self.describe(ty))).collect::<Vec<_>>().join(" or ")
    }

    fn write_type(&self, text: &mut String, ty: TypeId, loosest: Level, depth: usize) {
        if text.len() + depth > MAX_LENGTH {
            return text.push_str(if text.ends_with("...") { "" } else { "..." });
        }
        let (level, pieces, suffix) = self.pieces(ty);
        text.push_str(if level > loosest { "(" } else { "" });
        for (before, part, level) in pieces {
            text.push_str(if text.ends_with("...") { "" } else { before });
            self.write_type(text, part, level, depth + 1);
        }
        text.push_str(suffix);
        text.push_str(if level > loosest { ")" } else { "" });
    }

    /// A type's level, its parts with the text before each, and the text after them.
    fn pieces(&self, ty: TypeId) -> (Level, Vec<(&str, TypeId, Level)>, &str) {
        let word = |word| (Level::Atom, Vec::new(), word);
        let arrow = |from, arrow, to| (Level::Arrow, vec![("", from, Level::Product), (arrow, to, Level::Arrow)], "");
        if let Type::Subtype(_, subtype) = self.program.types[ty]
            && let Some(name) = &self.program.subtypes[subtype].name
        {
            return word(name.as_str());
        }
        match *self.program.types.shape(ty) {
            Type::Unit => word("Unit"),
            Type::Bool => word("Bool"),
            Type::Int => word("Int"),
            Type::Nat => word("Nat"),
            Type::Real => word("Real"),
            Type::Char => word("Char"),
            Type::Unknown | Type::Subtype(..) => word("_"),
            Type::Data(data) => word(&self.program.data[data].name),
            Type::List(member) if self.program.types[member] == Type::Char => word("Text"),
            Type::List(member) => (Level::Suffix, vec![("", member, Level::Atom)], "-list"),
            Type::Set(member) => (Level::Suffix, vec![("", member, Level::Atom)], "-set"),
            Type::Map(from, to) => arrow(from, " -m-> ", to),
            Type::Function(from, to) => arrow(from, " -> ", to),
            Type::Array(from, to) => {
                (Level::Product, vec![("array ", from, Level::Product), (" of ", to, Level::Suffix)], "")
            }
            Type::Product(ref parts) => {
                let separators = std::iter::once("").chain(std::iter::repeat(" >< "));
                (
                    Level::Product,
                    separators.zip(parts).map(|(before, &part)| (before, part, Level::Suffix)).collect(),
                    "",
                )
            }
        }
    }
}
