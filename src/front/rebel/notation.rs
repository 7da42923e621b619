//! Writes values as Rebel2 does.

use itertools::Itertools;

use super::syntax::quote;
use crate::ir::{Model, Notation, PlainNotation, Type, TypeId, Value};

/// `value`, which has the type `ty`, as source text.
pub(super) fn value(model: &Model, ty: TypeId, value: &Value) -> String {
    match (model.carrier(ty), value) {
        // Lowering names each instance, state and compared string as the source writes it.
        (_, Value::Data(constructor, _)) => model[*constructor].name.clone(),
        (_, Value::String(text)) => quote(text),
        (&Type::Set(ty), Value::Set(members)) => {
            format!("{{{}}}", members.iter().map(|member| self::value(model, ty, member)).format(", "))
        }
        _ => PlainNotation.value(model, ty, value),
    }
}
