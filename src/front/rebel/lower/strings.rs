//! Strings that are only compared become an enumeration: the literals, and some that stand for all others.

use rustc_hash::FxHashMap;

use super::terms::Terms;
use crate::front::rebel::syntax::quote;
use crate::front::rebel::typed::{Binary, ExprKind, Prepared, Unary};
use crate::ir::{DataId, Shape, TermId, Type, TypeId};
use crate::source::Span;

pub(super) struct Strings {
    is_computed_with: bool,
    /// Declared when it is first needed.
    enumeration: Option<DataId>,
    literals: FxHashMap<String, TermId>,
}

/// How many strings a system holds.
pub(super) struct Census {
    pub frozen: usize,
    pub changing: usize,
    /// Of the action that takes the most.
    pub parameters: usize,
}

impl Strings {
    pub fn new(source: &Prepared) -> Self {
        let is_computed_with = source.expressions.values().any(|expression| {
            matches!(
                expression.kind,
                ExprKind::Substring { .. }
                    | ExprKind::Binary(Binary::Concatenate, ..)
                    | ExprKind::Unary(Unary::Length | Unary::ToInteger | Unary::ToString, _)
            )
        });
        Self { is_computed_with, enumeration: None, literals: FxHashMap::default() }
    }

    pub fn ty(&mut self, terms: &mut Terms<'_>) -> TypeId {
        if self.is_computed_with {
            return TypeId::STRING;
        }
        let data = self.enumeration(terms);
        terms.model.add_type(Type::Data(data))
    }

    fn enumeration(&mut self, terms: &mut Terms<'_>) -> DataId {
        *self.enumeration.get_or_insert_with(|| terms.model.add_data("String", Span::NONE))
    }

    pub fn literal(&mut self, terms: &mut Terms<'_>, text: &str) -> TermId {
        if self.is_computed_with {
            return terms.model.string(text);
        }
        let data = self.enumeration(terms);
        *self.literals.entry(text.to_owned()).or_insert_with(|| {
            let constructor = terms.model.add_constructor(data, quote(text), Vec::new());
            terms.named(constructor)
        })
    }

    /// Adds enough other strings for traces of every length, once all literals are known.
    ///
    /// Nothing compares strings that are more than a step apart. So a trace can be renamed step by step, with room
    /// for the old state, the arguments and the new state; a lasso also keeps the state that it returns to.
    pub fn complete(&mut self, terms: &mut Terms<'_>, census: &Census, shape: Shape) {
        if self.enumeration.is_none() {
            return;
        }
        let states = match shape {
            Shape::Finite => 2,
            Shape::Lasso => 3,
        };
        let wanted = self.literals.len() + census.frozen + states * census.changing + census.parameters;
        let mut number = 0;
        while self.literals.len() < wanted.max(1) {
            number += 1;
            self.literal(terms, &format!("s{number}"));
        }
    }
}
