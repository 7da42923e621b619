//! The constructors of terms: they check types, fold constants and intern.

use num_bigint::BigInt;

use super::{Binary, IllTyped, Model, Term, TermId, TypeId, Value, operators};
use crate::source::Span;

impl Model {
    /// Checks, simplifies and interns a term. Simplifying never hides a fault.
    pub fn add_term(&mut self, term: Term, span: Span) -> Result<TermId, IllTyped> {
        let Some(ty) = self.infer(&term) else {
            let operands: Vec<_> = term.operands().iter().map(|&each| &self[self.type_of(each)]).collect();
            return Err(IllTyped { message: format!("{term:?} cannot take operands of types {operands:?}"), span });
        };
        let ty = self.erase(ty);
        if let Some(value) = self.fold(&term) {
            return Ok(self.constant(value, ty));
        }
        Ok(match term {
            Term::And(operands) => self.connective(operands, true, span),
            Term::Or(operands) => self.connective(operands, false, span),
            Term::If(condition, then, otherwise) => match self.value_of(condition) {
                Some(value) if value.is_true() => then,
                Some(_) => otherwise,
                None => self.intern(term, ty, span),
            },
            Term::Narrow(value, exact) if exact == ty && !self.holds_array(ty) => value,
            _ => self.intern(term, ty, span),
        })
    }

    /// The term for a value of type `ty`.
    pub fn constant(&mut self, value: Value, ty: TypeId) -> TermId {
        let ty = self.erase(ty);
        self.intern(Term::Const(value, ty), ty, Span::NONE)
    }

    /// The term for a truth value.
    pub fn boolean(&mut self, value: bool) -> TermId {
        self.constant(Value::Bool(value), TypeId::BOOL)
    }

    /// The term for an integer.
    pub fn integer(&mut self, value: impl Into<BigInt>) -> TermId {
        self.constant(Value::int(value), TypeId::INT)
    }

    /// The term for a string.
    pub fn string(&mut self, text: &str) -> TermId {
        self.constant(Value::string(text), TypeId::STRING)
    }

    /// The value of a term that is a constant.
    pub fn value_of(&self, term: TermId) -> Option<&Value> {
        match &self[term] {
            Term::Const(value, _) => Some(value),
            _ => None,
        }
    }

    /// An erased array type still asks for all its keys, so not every value of its shape is in it.
    pub(crate) fn holds_array(&self, ty: TypeId) -> bool {
        let holds = |part| crate::stack::with_room(|| self.holds_array(part));
        matches!(self[ty], super::Type::Array(..)) || self[ty].parts().into_iter().any(holds)
    }

    fn fold(&self, term: &Term) -> Option<Value> {
        match term {
            Term::Const(value, _) => Some(value.clone()),
            Term::Construct(constructor, fields) if fields.is_empty() => Some(Value::Data(*constructor, [].into())),
            // A range stays a term, so that membership in a wide one is two comparisons.
            Term::Binary(Binary::Range, ..) | Term::Unary(super::Unary::Pick, _) => None,
            Term::Unary(operator, operand) => operators::unary(*operator, self.value_of(*operand)?).ok(),
            Term::Binary(operator, left, right) => {
                operators::binary(*operator, self.value_of(*left)?, self.value_of(*right)?).ok()
            }
            Term::Substring(text, offset, count) => {
                operators::substring(self.value_of(*text)?, self.value_of(*offset)?, self.value_of(*count)?).ok()
            }
            _ => None,
        }
    }

    /// A conjunction (`neutral` is true) or a disjunction, without the operands that cannot matter.
    fn connective(&mut self, operands: Vec<TermId>, neutral: bool, span: Span) -> TermId {
        let mut kept = Vec::new();
        for operand in operands {
            match self.value_of(operand).map(Value::is_true) {
                Some(value) if value == neutral => {}
                Some(_) => {
                    kept.push(operand);
                    break;
                }
                None => kept.push(operand),
            }
        }
        match kept[..] {
            [] => self.boolean(neutral),
            [only] => only,
            _ => self.intern(if neutral { Term::And(kept) } else { Term::Or(kept) }, TypeId::BOOL, span),
        }
    }
}
