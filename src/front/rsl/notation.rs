//! Writes values in RSL syntax, for traces and messages.

use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::ir::{ConstructorId, List, Model, Type, TypeId, Value};
use crate::stack::with_room;

/// `value`, which has the type `ty` or one with the same erasure, as an RSL expression.
pub(super) fn value(model: &Model, ty: TypeId, value: &Value) -> String {
    let parts = model.carrier(ty).parts();
    let part =
        |index: usize, inner: &Value| with_room(|| self::value(model, parts.get(index).copied().unwrap_or(ty), inner));
    match (value, model.carrier(ty)) {
        (Value::Bool(truth), _) => truth.to_string(),
        (Value::Int(integer), _) => integer.to_string(),
        (Value::Real(number), _) => real(number),
        (Value::Char(character), _) => format!("'{}'", escaped(*character, '\'')),
        (Value::String(string), _) => text(&string.chars().map(Value::Char).collect()),
        (Value::Tuple(values), _) => {
            format!("({})", values.iter().enumerate().map(|(index, each)| part(index, each)).join(", "))
        }
        (Value::Data(constructor, fields), _) => constructed(model, *constructor, fields),
        (Value::Set(members), _) => format!("{{{}}}", members.iter().map(|member| part(0, member)).join(", ")),
        (Value::Map(entries), Type::Array(..)) => {
            format!("{{. {} .}}", entries.values().map(|element| part(1, element)).join(", "))
        }
        (Value::Map(entries), _) => {
            format!("[{}]", entries.iter().map(|(key, to)| format!("{} +> {}", part(0, key), part(1, to))).join(", "))
        }
        (Value::List(elements), &Type::List(element, _)) if *model.carrier(element) == Type::Char => text(elements),
        (Value::List(elements), _) => format!("<.{}.>", elements.iter().map(|element| part(0, element)).join(", ")),
        (Value::Closure(closure), _) => {
            let parameter = &model[closure.parameter];
            format!("-\\ {} : {} :- ...", parameter.name, model.type_name(parameter.ty))
        }
    }
}

/// The constructor that puts a value into a union has no name, as the source applies it implicitly.
fn constructed(model: &Model, constructor: ConstructorId, fields: &[Value]) -> String {
    let constructor = &model[constructor];
    let typed = fields.iter().zip(&constructor.fields);
    let arguments = typed.map(|(each, field)| with_room(|| value(model, field.ty, each))).join(", ");
    match (constructor.name.as_str(), fields) {
        (name, []) => name.to_owned(),
        ("", _) => arguments,
        (name, _) => format!("{name}({arguments})"),
    }
}

fn text(characters: &List) -> String {
    let mut characters = characters.iter().filter_map(|each| match each {
        Value::Char(character) => Some(escaped(*character, '"')),
        _ => None,
    });
    format!("\"{}\"", characters.join(""))
}

fn escaped(character: char, quote: char) -> String {
    match character {
        '\n' => "\\n".to_owned(),
        '\t' => "\\t".to_owned(),
        '\r' => "\\r".to_owned(),
        _ if character == '\\' || character == quote => format!("\\{character}"),
        _ if character.is_control() => format!("\\{:03o}", u32::from(character)),
        _ => character.to_string(),
    }
}

/// Reals are exact, so one whose decimals do not end is written as a quotient.
fn real(number: &BigRational) -> String {
    let Some(places) = decimal_places(number.denom()) else {
        return format!("{}.0 / {}.0", number.numer(), number.denom());
    };
    let places = places.max(1);
    let scaled = number.numer().abs() * num_traits::pow(BigInt::from(10), places) / number.denom();
    let digits = scaled.to_string();
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, fraction) = digits.split_at(digits.len() - places);
    format!("{}{whole}.{fraction}", if number.is_negative() { "-" } else { "" })
}

/// How many decimals a fraction in lowest terms with this denominator has, if they end.
fn decimal_places(denominator: &BigInt) -> Option<usize> {
    let twos = usize::try_from(denominator.trailing_zeros()?).ok()?;
    let (mut rest, mut fives) = (denominator >> twos, 0);
    while (&rest % 5u8).is_zero() {
        rest /= 5u8;
        fives += 1;
    }
    rest.is_one().then_some(twos.max(fives))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Field;
    use crate::source::Span;

    fn written(ty: impl FnOnce(&mut Model) -> Type, shown: Value) -> String {
        let mut model = Model::default();
        let ty = ty(&mut model);
        let ty = model.add_type(ty);
        value(&model, ty, &shown)
    }

    #[test]
    fn collections_have_their_own_brackets() {
        let (one, two) = (Value::int(1), Value::int(-2));
        let entries = Value::map([(one.clone(), two.clone())]);
        assert_eq!(written(|_| Type::Set(TypeId::INT), Value::set([one.clone(), two.clone()])), "{-2, 1}");
        assert_eq!(written(|_| Type::List(TypeId::INT, None), Value::List([one, two].into())), "<.1, -2.>");
        assert_eq!(written(|_| Type::List(TypeId::INT, None), Value::List([].into())), "<..>");
        assert_eq!(written(|_| Type::Map(TypeId::INT, TypeId::INT), entries.clone()), "[1 +> -2]");
        assert_eq!(written(|_| Type::Array(TypeId::INT, TypeId::INT), entries), "{. -2 .}");
        assert_eq!(written(|_| Type::Tuple(Vec::new()), Value::Tuple([].into())), "()");
    }

    #[test]
    fn a_list_of_characters_is_a_text() {
        let characters = Value::List("it's \"a\"\n".chars().map(Value::Char).collect());
        assert_eq!(written(|model| Type::List(model.add_type(Type::Char), None), characters), r#""it's \"a\"\n""#);
        assert_eq!(written(|_| Type::Char, Value::Char('\'')), r"'\''");
    }

    #[test]
    fn reals_are_exact() {
        let fraction = |numerator: i32, denominator: i32| real(&BigRational::new(numerator.into(), denominator.into()));
        assert_eq!([fraction(3, 1), fraction(-1, 40), fraction(0, 1)], ["3.0", "-0.025", "0.0"]);
        assert_eq!(fraction(-2, 6), "-1.0 / 3.0");
    }

    #[test]
    fn a_member_of_a_union_is_written_alone() {
        let mut model = Model::default();
        let field = |ty| Field { name: None, ty };
        let (cell, any) = (model.add_data("Cell", Span::NONE), model.add_data("Any", Span::NONE));
        let (cell_type, any_type) = (model.add_type(Type::Data(cell)), model.add_type(Type::Data(any)));
        let make = model.add_constructor(cell, "mk_Cell", vec![field(TypeId::INT), field(TypeId::BOOL)]);
        let inject = model.add_constructor(any, "", vec![field(cell_type)]);
        let record = Value::Data(make, [Value::int(1), Value::Bool(true)].into());
        assert_eq!(value(&model, any_type, &Value::Data(inject, [record].into())), "mk_Cell(1, true)");
    }
}
