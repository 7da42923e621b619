//! Why an evaluation gave no value.

use super::{ConstructorId, FunctionId, Model, Notation, TypeId, Value};
use crate::source::Span;

/// An evaluation that gave no value, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// What went wrong.
    pub cause: Cause,
    /// The operation that it went wrong in.
    pub span: Span,
}

/// The kinds of [`Fault`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A function was called, with these arguments, outside its precondition.
    Precondition(FunctionId, Vec<Value>),
    /// A value is outside the exact type that it must have.
    OutsideType(Value, TypeId),
    /// A variable's new value is in its type but outside the [`Scope`](super::Scope).
    OutsideScope(Value, TypeId),
    /// A map, an array or a list lacks this key, of this type.
    MissingKey(Value, TypeId),
    /// A field of this constructor was asked of a value, of this type, made by another.
    WrongConstructor(ConstructorId, Value, TypeId),
    /// Anything else that the language leaves undefined, in words.
    Undefined(String),
    /// The evaluator gave up, for the reason given. This says nothing about the model.
    Limit(String),
}

impl Cause {
    pub(crate) fn at(self, span: Span) -> Fault {
        Fault { cause: self, span }
    }
}

impl Fault {
    /// The cause in words, with values as `notation` writes them.
    pub fn describe(&self, model: &Model, notation: &dyn Notation) -> String {
        let show = |value, ty| notation.value(model, ty, value);
        match &self.cause {
            Cause::Precondition(function, arguments) => {
                let function = &model[*function];
                let arguments =
                    arguments.iter().zip(&function.parameters).map(|(value, &local)| show(value, model[local].ty));
                format!(
                    "the call {}({}) breaks its precondition",
                    function.name,
                    arguments.collect::<Vec<_>>().join(", ")
                )
            }
            Cause::OutsideType(value, ty) => {
                format!("{} is outside the type {}", show(value, *ty), model.type_name(*ty))
            }
            Cause::OutsideScope(value, ty) => {
                format!("{} is outside the bounds set for the type {}", show(value, *ty), model.type_name(*ty))
            }
            Cause::MissingKey(key, ty) => format!("there is no value at {}", show(key, *ty)),
            Cause::WrongConstructor(wanted, value, ty) => match model[*wanted].name.as_str() {
                "" => format!("{} is of another member of the type {}", show(value, *ty), model.type_name(*ty)),
                name => format!("a field of {name} is taken from {}", show(value, *ty)),
            },
            Cause::Undefined(reason) | Cause::Limit(reason) => reason.clone(),
        }
    }

    /// Whether the evaluator gave up, so that the term may well have a value.
    pub fn is_limit(&self) -> bool {
        matches!(self.cause, Cause::Limit(_))
    }
}
