//! The IR's values as ITF's. A record can look like a variant, so both directions go by the type.

use num_bigint::BigInt;
use serde_json::{Value as Json, json};

use crate::ir::{ConstructorId, DataId, Model, Notation, PlainNotation, Type, TypeId, Value};
use crate::stack::with_room;

/// How the values of a data type are written.
#[derive(PartialEq)]
enum Form {
    /// As the name of the constructor.
    Enumeration,
    /// As the fields alone.
    Record,
    /// As a tag, and the fields.
    Variant,
}

fn form(model: &Model, data: DataId) -> Form {
    match &model[data].constructors[..] {
        all if all.iter().all(|&each| model[each].fields.is_empty()) => Form::Enumeration,
        &[only] if field_names(model, only).is_some() => Form::Record,
        _ => Form::Variant,
    }
}

/// A member of a union has no name.
fn tag(model: &Model, constructor: ConstructorId) -> String {
    let constructor = &model[constructor];
    if constructor.name.is_empty() { format!("_{}", constructor.tag) } else { constructor.name.clone() }
}

fn field_names(model: &Model, constructor: ConstructorId) -> Option<Vec<&String>> {
    let fields = &model[constructor].fields;
    fields.iter().map(|field| field.name.as_ref()).collect::<Option<Vec<_>>>().filter(|names| !names.is_empty())
}

/// A value that is known only as text: a truth value or an integer if it reads as one, and else a string.
pub(crate) fn from_text(text: &str) -> Json {
    match (text.parse::<bool>(), text.parse::<BigInt>()) {
        (Ok(truth), _) => json!(truth),
        (_, Ok(integer)) if integer.to_string() == text => json!({"#bigint": text}),
        _ => json!(text),
    }
}

pub(crate) fn encode(model: &Model, ty: TypeId, value: &Value) -> Json {
    let part = |ty, value: &Value| with_room(|| encode(model, ty, value));
    match (model.carrier(ty), value) {
        (_, Value::Bool(truth)) => json!(truth),
        (_, Value::Int(integer)) => json!({"#bigint": integer.to_string()}),
        (_, Value::String(text)) => json!(**text),
        (Type::Tuple(types), Value::Tuple(parts)) => {
            json!({"#tup": types.iter().zip(parts.iter()).map(|(&ty, each)| part(ty, each)).collect::<Json>()})
        }
        (&Type::Set(ty), Value::Set(members)) => {
            json!({"#set": members.iter().map(|each| part(ty, each)).collect::<Json>()})
        }
        (&(Type::Map(from, to) | Type::Array(from, to)), Value::Map(entries)) => {
            json!({"#map": entries.iter().map(|(key, value)| json!([part(from, key), part(to, value)])).collect::<Json>()})
        }
        (&Type::List(ty, _), Value::List(elements)) => elements.iter().map(|each| part(ty, each)).collect(),
        (&Type::Data(data), &Value::Data(constructor, ref values)) => {
            let types = model[constructor].fields.iter().map(|field| field.ty);
            let mut parts: Vec<_> = types.zip(values.iter()).map(|(ty, each)| part(ty, each)).collect();
            let fields = match field_names(model, constructor) {
                Some(names) => Json::Object(names.into_iter().cloned().zip(parts).collect()),
                None if parts.len() == 1 => parts.remove(0),
                None => json!({"#tup": parts}),
            };
            match form(model, data) {
                Form::Enumeration => json!(tag(model, constructor)),
                Form::Record => fields,
                Form::Variant => json!({"tag": tag(model, constructor), "value": fields}),
            }
        }
        _ => json!({"#unserializable": PlainNotation.value(model, ty, value)}),
    }
}

/// Nothing if `json` has another form, or names a constructor that there is not. Ranges and subtypes are not tested.
pub(crate) fn decode(model: &Model, ty: TypeId, json: &Json) -> Option<Value> {
    let part = |ty, json: &Json| with_room(|| decode(model, ty, json));
    let all = |ty, json: &Json| json.as_array()?.iter().map(|each| part(ty, each)).collect::<Option<Vec<_>>>();
    Some(match model.carrier(ty) {
        Type::Bool => Value::Bool(json.as_bool()?),
        Type::Int(_) => match json.as_i64() {
            Some(bare) => Value::int(bare),
            None => Value::Int(json["#bigint"].as_str()?.parse().ok()?),
        },
        Type::String => Value::string(json.as_str()?),
        Type::Tuple(types) => Value::Tuple(row(model, types, json["#tup"].as_array()?.iter().collect())?.into()),
        &Type::Set(ty) => Value::set(all(ty, &json["#set"])?),
        &(Type::Map(from, to) | Type::Array(from, to)) => {
            let entries = json["#map"].as_array()?.iter().map(|entry| part(from, &entry[0]).zip(part(to, &entry[1])));
            Value::map(entries.collect::<Option<Vec<_>>>()?)
        }
        &Type::List(ty, _) => Value::List(all(ty, json)?.into_iter().collect()),
        &Type::Data(data) => decode_data(model, data, json)?,
        Type::Real | Type::Char | Type::Function(..) | Type::Subtype(..) => return None,
    })
}

fn row(model: &Model, types: &[TypeId], parts: Vec<&Json>) -> Option<Vec<Value>> {
    let values = types.iter().zip(&parts).map(|(&ty, part)| with_room(|| decode(model, ty, part)));
    values.collect::<Option<_>>().filter(|_| types.len() == parts.len())
}

/// An enumeration may have become a variant since the trace was saved, or the other way round.
fn decode_data(model: &Model, data: DataId, json: &Json) -> Option<Value> {
    let mut constructors = model[data].constructors.iter().copied();
    let (constructor, fields) = match form(model, data) {
        Form::Record => (constructors.next()?, json),
        _ => {
            let name = json.as_str().or(json["tag"].as_str())?;
            (constructors.find(|&each| tag(model, each) == name)?, &json["value"])
        }
    };
    let types: Vec<_> = model[constructor].fields.iter().map(|field| field.ty).collect();
    let parts = match field_names(model, constructor) {
        Some(names) => names.into_iter().map(|name| &fields[name]).collect(),
        None if types.len() == 1 => vec![fields],
        None => fields["#tup"].as_array().into_iter().flatten().collect(),
    };
    Some(Value::Data(constructor, row(model, &types, parts)?.into()))
}
