//! Resolves types, and gathers the constants of enumerations.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Table, circular, duplicate, unknown};
use crate::front::reactive::codes;
use crate::front::reactive::syntax::ast::{self, Dialect, Name, TypeKind};
use crate::front::reactive::syntax::timed;
use crate::front::reactive::types::{Members, Type};
use crate::source::index::SymbolKind;
use crate::source::mentions::Mentions;
use crate::source::spelling::Suggestions;
use crate::source::{Diagnostic, Reporting, Span};
use crate::stack::with_room;

const MAX_CELLS: usize = 1 << 16;
const MAX_WIDTH: i128 = 1 << 10;
const MAX_RANGE: i128 = 1 << 64;
const MAX_DIMENSIONS: usize = 16;

pub(super) struct Types<'a> {
    aliases: &'a Table<ast::Type>,
    /// Nothing while a name is being resolved.
    resolved: FxHashMap<&'a str, Option<Type>>,
    constants: FxHashMap<String, Type>,
    mentions: &'a Mentions,
    suggestions: Suggestions,
    diagnostics: &'a mut Vec<Diagnostic>,
}

impl<'a> Types<'a> {
    pub fn new(aliases: &'a Table<ast::Type>, mentions: &'a Mentions, diagnostics: &'a mut Vec<Diagnostic>) -> Self {
        let mut types = Types {
            aliases,
            resolved: FxHashMap::default(),
            constants: FxHashMap::default(),
            mentions,
            suggestions: Suggestions::default(),
            diagnostics,
        };
        for (name, (span, _)) in aliases {
            let _ = types.named(name, *span);
        }
        types
    }

    pub fn into_constants(self) -> FxHashMap<String, Type> {
        self.constants
    }

    pub fn resolve(&mut self, ty: &ast::Type) -> Type {
        with_room(|| self.structure(ty)).unwrap_or_else(|error| {
            self.diagnostics.report(error);
            Type::Invalid
        })
    }

    fn structure(&mut self, ty: &ast::Type) -> Result<Type, Diagnostic> {
        let bad = |message: &str, hint: &str| Diagnostic::new(codes::BAD_TYPE, message).at(ty.span).hint(hint);
        let too_large =
            |message: String| Diagnostic::new(codes::TOO_LARGE, message).at(ty.span).hint("use a smaller type");
        match &ty.kind {
            TypeKind::Bool => Ok(Type::Bool),
            TypeKind::Event => Ok(Type::Event),
            TypeKind::Named(name) => {
                self.mentions.choose_global((name, ty.span), SymbolKind::Type);
                self.named(name, ty.span)
            }
            TypeKind::Range(0, ..0) => Err(bad("this range is empty", "end it at 0 or above")),
            TypeKind::Range(0, MAX_RANGE..) => Err(too_large("this range is past the limit of 2^64 values".to_owned())),
            TypeKind::Range(0, high) => Ok(Type::Range(high + 1)),
            TypeKind::Range(..) => Err(bad("a range must start at 0", "write `(0..n)`, and shift the values")),
            TypeKind::Enumeration(members, dialect) => self.enumeration(members, *dialect),
            TypeKind::Bits(..1, _) => Err(bad("a bitvector needs at least one bit", "give it a width of 1 or more")),
            TypeKind::Bits(width @ ..=MAX_WIDTH, order) => Ok(Type::Bits(*width as usize, *order)),
            TypeKind::Bits(..) => Err(too_large(format!("this bitvector is past the limit of {MAX_WIDTH} bits"))),
            TypeKind::Array(index, element) => match (self.resolve(index), self.resolve(element)) {
                (Type::Invalid, _) | (_, Type::Invalid) => Ok(Type::Invalid),
                (index @ (Type::Event | Type::Int | Type::Nat | Type::Array(..)), _) => {
                    Err(bad(&format!("`{index}` cannot index an array"), "use a range or an enumeration"))
                }
                (index, element) => {
                    let array = Type::Array(index.into(), element.into());
                    let levels = std::iter::successors(Some(array.clone()), |ty| Some(ty.indexing()?.1));
                    if array.cells() > MAX_CELLS || levels.count() > MAX_DIMENSIONS + 1 {
                        let limits = format!("{MAX_CELLS} values and bits, or {MAX_DIMENSIONS} dimensions");
                        return Err(too_large(format!("this array is past the limit of {limits}")));
                    }
                    Ok(array)
                }
            },
        }
    }

    fn named(&mut self, name: &str, span: Span) -> Result<Type, Diagnostic> {
        let Some((name, (_, definition))) = self.aliases.get_key_value(name) else {
            return match name {
                "int" => Ok(Type::Int),
                "nat" => Ok(Type::Nat),
                "clock" | "timer" => Err(timed(&format!("the type `{name}`"), span)),
                _ => Err(unknown(
                    "type",
                    name,
                    span,
                    self.suggestions.among(self.aliases.keys()).map(String::as_str).chain(["bool", "event"]),
                )),
            };
        };
        if let Some(known) = self.resolved.get(name.as_str()) {
            return known.clone().ok_or_else(|| circular("type", name, span));
        }
        self.resolved.insert(name, None);
        let ty = self.resolve(definition);
        self.resolved.insert(name, Some(ty.clone()));
        Ok(ty)
    }

    fn enumeration(&mut self, members: &[Name], dialect: Dialect) -> Result<Type, Diagnostic> {
        if let Some(second) = members.iter().duplicates_by(|member| &member.text).next() {
            let first = members.iter().find(|member| member.text == second.text).unwrap_or(second);
            return Err(duplicate("constant", second, first.span));
        }
        let mut names = members.iter().map(|member| member.text.clone()).collect_vec();
        if dialect == Dialect::CMocha {
            names.sort();
        }
        let ty = Type::Enumeration(Members::new(names).into());
        for member in members {
            self.constants.entry(member.text.clone()).or_insert_with(|| ty.clone());
        }
        Ok(ty)
    }
}
