//! The typing rules of terms.

use super::declarations::Mention;
use super::{Binary, Domain, Generator, Model, Term, TermId, Type, TypeId, Unary};
use crate::source::{Diagnostic, Span, codes};

/// A model breaks a rule of the IR. That is a fault of whatever built it, never of the source.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct IllTyped {
    /// The rule, and what broke it.
    pub message: String,
    /// The source text that was being lowered.
    pub span: Span,
}

impl From<IllTyped> for Diagnostic {
    fn from(error: IllTyped) -> Diagnostic {
        Diagnostic::new(codes::INTERNAL, format!("internal error: {error}"))
            .at(error.span)
            .hint("this is a fault in polyspec; please report it with the specification")
    }
}

impl Model {
    /// Whether values of this type can be compared: there is no function anywhere inside.
    pub fn has_equality(&self, ty: TypeId) -> bool {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending = vec![ty];
        while let Some(ty) = pending.pop() {
            match &self[ty] {
                _ if !seen.insert(ty) => {}
                Type::Function(..) => return false,
                Type::Data(data) => pending.extend(self.field_types(*data)),
                other => pending.extend(other.parts()),
            }
        }
        true
    }

    /// Whether a term reads a variable, through functions and subtypes too.
    pub fn reads_state(&self, term: TermId) -> bool {
        !self.mentions([Mention::Term(term)]).variables.is_empty()
    }

    /// Whether a term reads the next state.
    pub fn reads_next(&self, term: TermId) -> bool {
        !self.mentions([Mention::Term(term)]).next.is_empty()
    }

    /// Whether no constructor of a data type has fields.
    pub fn is_enumeration(&self, data: super::DataId) -> bool {
        !self[data].has_fields
    }

    /// The type of `term`, not yet erased, if its operands fit it.
    pub(super) fn infer(&mut self, term: &Term) -> Option<TypeId> {
        match term {
            Term::Const(_, ty) | Term::Undefined(ty, _) => Some(*ty),
            Term::Var(variable) | Term::Next(variable) => Some(self[*variable].ty),
            Term::Local(local) => Some(self[*local].ty),
            Term::Unary(operator, operand) => self.infer_unary(*operator, self.type_of(*operand)),
            Term::Binary(operator, left, right) => {
                self.infer_binary(*operator, self.type_of(*left), self.type_of(*right))
            }
            Term::And(all) | Term::Or(all) => {
                all.iter().all(|&each| self.fits(each, TypeId::BOOL)).then_some(TypeId::BOOL)
            }
            Term::If(condition, then, otherwise) => {
                let ty = self.type_of(*then);
                (self.fits(*condition, TypeId::BOOL) && self.fits(*otherwise, ty)).then_some(ty)
            }
            Term::Let(local, value, body) => self.fits(*value, self[*local].ty).then_some(self.type_of(*body)),
            Term::Call(function, arguments) => {
                let function = &self[*function];
                self.all_fit(arguments, function.parameters.iter().map(|&local| self[local].ty))
                    .then_some(function.result)
            }
            Term::Lambda(local, body) => Some(self.add_type(Type::Function(self[*local].ty, self.type_of(*body)))),
            Term::Tuple(parts) => {
                Some(self.add_type(Type::Tuple(parts.iter().map(|&part| self.type_of(part)).collect())))
            }
            Term::Project(tuple, index) => match &self[self.type_of(*tuple)] {
                Type::Tuple(parts) => parts.get(*index).copied(),
                _ => None,
            },
            Term::Construct(constructor, arguments) => {
                let fit = self.all_fit(arguments, self[*constructor].fields.iter().map(|field| field.ty));
                fit.then(|| self.add_type(Type::Data(self[*constructor].data)))
            }
            Term::Is(value, constructor) => {
                (self[self.type_of(*value)] == Type::Data(self[*constructor].data)).then_some(TypeId::BOOL)
            }
            Term::Field(value, constructor, index) => {
                let field = self[*constructor].fields.get(*index)?;
                (self[self.type_of(*value)] == Type::Data(self[*constructor].data)).then_some(field.ty)
            }
            Term::Collection(ty, items) => {
                let item = self.item_type(*ty)?;
                items.iter().all(|&each| self.fits(each, item)).then_some(*ty)
            }
            Term::Comprehension { ty, generators, filter, item } => {
                let item_type = self.item_type(*ty)?;
                (self.generators_fit(generators) && self.fits(*filter, TypeId::BOOL) && self.fits(*item, item_type))
                    .then_some(*ty)
            }
            Term::Quantified(_, generators, body) => {
                (self.generators_fit(generators) && self.fits(*body, TypeId::BOOL)).then_some(TypeId::BOOL)
            }
            Term::Store(map, key, value) => match self[self.type_of(*map)] {
                Type::Map(from, to) | Type::Array(from, to) => {
                    (self.fits(*key, from) && self.fits(*value, to)).then_some(self.type_of(*map))
                }
                _ => None,
            },
            Term::Substring(text, offset, count) => self
                .all_fit(&[*text, *offset, *count], [TypeId::STRING, TypeId::INT, TypeId::INT].into_iter())
                .then_some(TypeId::STRING),
            Term::InType(value, ty) => self.fits(*value, *ty).then_some(TypeId::BOOL),
            Term::Narrow(value, ty) => self.fits(*value, *ty).then_some(*ty),
        }
    }

    /// Whether a term has the type `ty`, ranges and subtypes aside.
    pub(super) fn fits(&self, term: TermId, ty: TypeId) -> bool {
        self.type_of(term) == self.erase(ty)
    }

    fn all_fit(&self, terms: &[TermId], types: impl ExactSizeIterator<Item = TypeId>) -> bool {
        terms.len() == types.len() && terms.iter().zip(types).all(|(&term, ty)| self.fits(term, ty))
    }

    fn generators_fit(&self, generators: &[Generator]) -> bool {
        generators.iter().all(|generator| match generator.domain {
            Domain::Type => true,
            Domain::Members(collection) => matches!(
                self[self.type_of(collection)],
                Type::Set(member) | Type::List(member, _) if member == self.erase(self[generator.local].ty)
            ),
        })
    }

    fn item_type(&mut self, collection: TypeId) -> Option<TypeId> {
        match *self.carrier(collection) {
            Type::List(item, _) => Some(item),
            Type::Set(item) => self.has_equality(item).then_some(item),
            Type::Map(key, value) | Type::Array(key, value) => {
                self.has_equality(key).then(|| self.add_type(Type::Tuple(vec![key, value])))
            }
            _ => None,
        }
    }

    fn infer_unary(&mut self, operator: Unary, operand: TypeId) -> Option<TypeId> {
        match (operator, &self[operand]) {
            (Unary::Not, Type::Bool)
            | (Unary::Negate | Unary::Abs, Type::Int(_) | Type::Real)
            | (Unary::Tail, Type::List(..)) => Some(operand),
            (Unary::ToInt, Type::Real) | (Unary::Size, Type::Set(_) | Type::Map(..) | Type::List(..)) => {
                Some(TypeId::INT)
            }
            (Unary::Size | Unary::FromNumeral, Type::String) => Some(TypeId::INT),
            (Unary::ToNumeral, Type::Int(_)) => Some(TypeId::STRING),
            (Unary::ToReal, Type::Int(_)) => Some(TypeId::REAL),
            (Unary::Head, &Type::List(item, _)) | (Unary::Pick, &Type::Set(item)) => Some(item),
            (Unary::Elements, &Type::List(item, _))
            | (Unary::Keys, &Type::Map(item, _))
            | (Unary::Values, &Type::Map(_, item)) => self.has_equality(item).then(|| self.add_type(Type::Set(item))),
            (Unary::Keys, Type::List(..)) => Some(self.add_type(Type::Set(TypeId::INT))),
            _ => None,
        }
    }

    fn infer_binary(&mut self, operator: Binary, left: TypeId, right: TypeId) -> Option<TypeId> {
        use Binary::*;
        let same = left == right;
        match (operator, &self[left], &self[right]) {
            (Implies, Type::Bool, Type::Bool) => Some(TypeId::BOOL),
            (Equal | NotEqual, ..) if same && self.has_equality(left) => Some(TypeId::BOOL),
            (Less | LessEqual | Greater | GreaterEqual, Type::Int(_) | Type::Real, _)
            | (Subset | ProperSubset, Type::Set(_), _)
                if same =>
            {
                Some(TypeId::BOOL)
            }
            (Add | Subtract | Multiply | Divide | Power, Type::Int(_) | Type::Real, _)
            | (Remainder, Type::Int(_), _)
            | (Union | Intersection | Difference, Type::Set(_), _)
            | (Union | Override, Type::Map(..), _)
            | (Concatenate, Type::List(..) | Type::String, _)
                if same =>
            {
                Some(left)
            }
            (Power, Type::Real, Type::Int(_)) => Some(left),
            (Member, _, &Type::Set(member)) if member == left => Some(TypeId::BOOL),
            (Intersection | Difference, Type::Map(key, _), Type::Set(member)) if key == member => Some(left),
            (Range, Type::Int(_), Type::Int(_)) => Some(self.add_type(Type::Set(TypeId::INT))),
            (Lookup, &Type::Map(from, to) | &Type::Array(from, to), _) | (Apply, &Type::Function(from, to), _)
                if from == right =>
            {
                Some(to)
            }
            (Lookup, &Type::List(element, _), Type::Int(_)) => Some(element),
            _ => None,
        }
    }
}
