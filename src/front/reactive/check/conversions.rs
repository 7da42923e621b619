//! Fits expressions to the types that they meet. A literal has no type until then.

use super::expressions::{Scope, invalid};
use crate::front::reactive::codes;
use crate::front::reactive::syntax::ast::Operator;
use crate::front::reactive::typed::{Expr, Kind};
use crate::front::reactive::types::Type;
use crate::source::Span;
use crate::stack::with_room;

/// The widest bitvector that can be an index into a range.
const INDEX_BITS: usize = 64;

impl Scope<'_> {
    pub(super) fn mismatch(&mut self, found: &Expr, expected: &str) -> Expr {
        let what = match (&found.kind, &found.ty) {
            (_, Type::Invalid) => return invalid(found.span),
            (Kind::Word(word), _) => format!("`{word}`"),
            (Kind::Constant(value), Type::Open) => format!("`{value}`"),
            (_, ty) => format!("a value of type `{ty}`"),
        };
        let hint = "check the types, and the brackets: in formulas `<` binds more loosely than `&`";
        self.report(codes::TYPE_MISMATCH, found.span, format!("expected {expected}, found {what}"), hint)
    }

    /// Beside a `nat`, a negative literal is an `int`: as a `nat` it would be 0.
    pub(super) fn keeping_signs<T: AsMut<[Expr]>>(&mut self, mut operands: T) -> T {
        if operands.as_mut().iter().any(|operand| operand.ty == Type::Nat) {
            for operand in operands.as_mut().iter_mut().filter(|operand| has_negated_literal(operand)) {
                let literal = std::mem::replace(operand, invalid(operand.span));
                *operand = self.coerce(literal, &Type::Int);
            }
        }
        operands
    }

    /// The type of literals that meet only each other.
    pub(super) fn own_type(&self, operands: [&Expr; 2]) -> Type {
        let mut pending = operands.to_vec();
        while let Some(expr) = pending.pop() {
            match &expr.kind {
                _ if expr.ty != Type::Open => {}
                Kind::Word(word) => return self.program.constants.get(word).cloned().unwrap_or(Type::Int),
                Kind::Not(_) => return Type::Bool,
                Kind::Chain(_, links) if links.iter().any(|link| !is_arithmetic(link.0)) => return Type::Bool,
                _ => pending.extend(expr.operands()),
            }
        }
        Type::Int
    }

    /// `ty`, if the operator can work on it.
    pub(super) fn operand_type(&mut self, operator: Operator, ty: Type, span: Span) -> Type {
        let (fits, what) = match ty {
            Type::Open | Type::Invalid | Type::Bits(..) => return ty,
            _ if is_arithmetic(operator) => (ty.is_number(), "arithmetic"),
            _ => (ty == Type::Bool, "logic"),
        };
        if fits {
            return ty;
        }
        let hint =
            "logic works on `bool`, arithmetic on ranges and integers, and both on bitvectors; check the brackets";
        self.report(codes::TYPE_MISMATCH, span, format!("there is no {what} on the type `{ty}`"), hint).ty
    }

    pub(super) fn index(&mut self, index: Expr, key: &Type) -> Expr {
        match (&index.ty, key) {
            (Type::Bits(..=INDEX_BITS, _), Type::Range(_)) => self.convert(index, key),
            _ => self.coerce(index, key),
        }
    }

    pub(super) fn coerce(&mut self, expr: Expr, ty: &Type) -> Expr {
        match (&expr.ty, ty) {
            (found, _) if found == ty => expr,
            (Type::Invalid, _) | (_, Type::Invalid) => invalid(expr.span),
            (Type::Open, _) => with_room(|| self.settle(expr, ty)),
            (found, _) if found.is_number() && ty.is_number() => self.convert(expr, ty),
            (Type::Bits(1, _), Type::Bool) | (Type::Bool, Type::Bits(1, _)) => self.convert(expr, ty),
            (Type::Bits(found, _), Type::Bits(width, _)) if found == width => self.convert(expr, ty),
            _ => self.mismatch(&expr, &format!("a value of type `{ty}`")),
        }
    }

    fn convert(&mut self, expr: Expr, ty: &Type) -> Expr {
        let span = expr.span;
        if let Type::Range(size) = ty
            && expr.ty.size().is_none_or(|own| own > *size)
        {
            let message = format!("this value of type `{}` is taken modulo {size}, to fit `{ty}`", expr.ty);
            self.report(codes::WRAPS, span, message, "give both the same type");
        }
        Expr { kind: Kind::Convert(expr.into()), ty: ty.clone(), span }
    }

    /// Gives a type to an expression whose values are all literals.
    fn settle(&mut self, expr: Expr, ty: &Type) -> Expr {
        let span = expr.span;
        let operator = match &expr.kind {
            Kind::Not(_) => Some(Operator::And),
            Kind::Negate(_) => Some(Operator::Subtract),
            Kind::Chain(_, links) => links.first().map(|link| link.0),
            _ => None,
        };
        let ty = operator.map_or(ty.clone(), |operator| self.operand_type(operator, ty.clone(), span));
        let kind = match expr.kind {
            Kind::Not(inner) => Kind::Not(self.coerce(*inner, &ty).into()),
            Kind::Negate(inner) => Kind::Negate(self.coerce(*inner, &ty).into()),
            Kind::Chain(first, links) => Kind::Chain(
                self.coerce(*first, &ty).into(),
                links.into_iter().map(|(operator, operand)| (operator, self.coerce(operand, &ty))).collect(),
            ),
            Kind::If(parts) => {
                let [condition, then, otherwise] = *parts;
                Kind::If([condition, self.coerce(then, &ty), self.coerce(otherwise, &ty)].into())
            }
            _ => match self.literal(&expr, &ty) {
                Some(value) => Kind::Constant(value),
                None => return self.mismatch(&expr, &format!("a value of type `{ty}`")),
            },
        };
        Expr { kind, ty, span }
    }

    fn literal(&mut self, literal: &Expr, ty: &Type) -> Option<i128> {
        let number = match (&literal.kind, ty) {
            (Kind::Word(word), Type::Enumeration(members)) => return members.value_of(word),
            (Kind::Word(word), _) => i128::from_str_radix(word.strip_prefix('#')?, 2).ok()?,
            (Kind::Constant(number), _) => *number,
            _ => return None,
        };
        match ty {
            Type::Bool => (number < 2).then_some(number),
            Type::Enumeration(members) if members.has_numerals => members.value_of(&number.to_string()),
            Type::Enumeration(members) => (number < members.count()).then_some(number),
            Type::Range(_) | Type::Bits(..) | Type::Int | Type::Nat => {
                let value = ty.reduce(number);
                if value != number {
                    let message = format!("`{number}` is outside `{ty}`, so it means {value} here");
                    self.report(codes::WRAPS, literal.span, message, format!("write {value}, or widen the type"));
                }
                Some(value)
            }
            Type::Event | Type::Array(..) | Type::Open | Type::Invalid => None,
        }
    }
}

fn is_arithmetic(operator: Operator) -> bool {
    matches!(operator, Operator::Add | Operator::Subtract)
}

/// The type in which two operands are combined.
pub(super) fn wider(left: Type, right: &Type) -> Type {
    match (&left, right) {
        (Type::Open, _) | (_, Type::Invalid) | (Type::Range(_) | Type::Nat, Type::Int | Type::Nat) => right.clone(),
        (Type::Range(first), Type::Range(second)) if second > first => right.clone(),
        _ => left,
    }
}

/// Whether its type is still open, and one of the values that will take that type has a minus sign.
fn has_negated_literal(expr: &Expr) -> bool {
    let is_negated = || matches!(expr.kind, Kind::Negate(_)) || expr.operands().into_iter().any(has_negated_literal);
    expr.ty == Type::Open && with_room(is_negated)
}
