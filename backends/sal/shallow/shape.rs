//! Shapes: the finite types that SAL is given. A term's own type has no ranges, so its shape is inferred.

use itertools::Itertools;

use super::{Outcome, Translator};
use crate::backends::sal::code::MAX_INTEGER;
use crate::ir::{DataId, Interval, Model, Type, TypeId, Value};

/// The most values of a key or a bound name: SAL writes out a term for each.
const MAX_CASES: u128 = 1024;
const MAX_TYPE_NESTING: usize = 32;

/// A set of values, never empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Bool,
    Int(i128, i128),
    Tuple(Vec<Shape>),
    Data(DataId),
    Set(Box<Shape>),
    Map(Box<Shape>, Box<Shape>),
    /// Its keys are exactly the values of the first shape. An array with other keys is a map.
    Array(Box<Shape>, Box<Shape>),
}

pub(super) fn mistyped<T>() -> Outcome<T> {
    Err("an operation has no counterpart in SAL".to_owned())
}

impl Shape {
    pub fn int(low: i128, high: i128) -> Outcome<Shape> {
        match () {
            () if low > high => Err("a type is empty".to_owned()),
            () if low < -MAX_INTEGER || high > MAX_INTEGER => Err("an integer may need more than 32 bits".to_owned()),
            () => Ok(Shape::Int(low, high)),
        }
    }

    pub fn ends(&self) -> Outcome<(i128, i128)> {
        if let Shape::Int(low, high) = *self { Ok((low, high)) } else { mistyped() }
    }

    /// The least shape that holds both.
    pub fn join(&self, other: &Shape) -> Outcome<Shape> {
        Ok(match (self, other) {
            _ if self == other => self.clone(),
            (Shape::Int(a, b), Shape::Int(c, d)) => Shape::Int(*a.min(c), *b.max(d)),
            (Shape::Tuple(a), Shape::Tuple(b)) => Shape::Tuple(a.iter().zip(b).map(|(a, b)| a.join(b)).try_collect()?),
            (Shape::Set(a), Shape::Set(b)) => Shape::Set(a.join(b)?.into()),

            (Shape::Array(a, b), Shape::Array(c, d)) if a == c => Shape::Array(a.clone(), b.join(d)?.into()),
            (Shape::Map(a, b) | Shape::Array(a, b), Shape::Map(c, d) | Shape::Array(c, d)) => {
                Shape::Map(a.join(c)?.into(), b.join(d)?.into())
            }
            _ => return mistyped(),
        })
    }
}

/// The shapes of the fields of each constructor of a data type.
pub(super) type Fields = rustc_hash::FxHashMap<crate::ir::ConstructorId, Vec<Shape>>;

/// The values of a shape without collections, in increasing order, unless they are too many.
pub(super) fn values(model: &Model, fields: &Fields, shape: &Shape) -> Outcome<Vec<Value>> {
    let at_most = |count: u128| match count <= MAX_CASES {
        true => Ok(()),
        false => Err(format!("a key or a bound name has more than {MAX_CASES} values")),
    };
    let rows = |parts: &[Shape]| -> Outcome<Vec<Vec<Value>>> {
        let columns: Vec<_> = parts.iter().map(|part| values(model, fields, part)).try_collect()?;
        at_most(columns.iter().fold(1, |count: u128, column| count.saturating_mul(column.len() as u128)))?;
        Ok(columns.into_iter().multi_cartesian_product().collect())
    };
    let mut all = Vec::new();
    match shape {
        Shape::Bool => all.extend([false, true].map(Value::Bool)),
        &Shape::Int(low, high) => at_most(high.abs_diff(low) + 1).map(|()| all.extend((low..=high).map(Value::int)))?,
        Shape::Tuple(parts) => all.extend(rows(parts)?.into_iter().map(|row| Value::Tuple(row.into()))),
        Shape::Data(data) => {
            for &constructor in &model[*data].constructors {
                all.extend(rows(&fields[&constructor])?.into_iter().map(|row| Value::Data(constructor, row.into())));
                at_most(all.len() as u128)?;
            }
        }
        Shape::Set(_) | Shape::Map(..) | Shape::Array(..) => {
            return Err("a key or a bound name ranges over collections".to_owned());
        }
    }
    all.sort();
    Ok(all)
}

impl super::Symbols {
    /// About how many bits SAL takes for a state.
    pub fn state_bits(&self, model: &Model) -> usize {
        self.variables.values().map(|(_, shape)| self.bits(model, shape)).fold(0, usize::saturating_add)
    }

    fn bits(&self, model: &Model, shape: &Shape) -> usize {
        let to_count = |greatest: u128| (u128::BITS - greatest.leading_zeros()) as usize;
        let sum = |parts: &[Shape]| parts.iter().map(|part| self.bits(model, part)).fold(0, usize::saturating_add);
        let each =
            |key, bits: usize| values(model, &self.fields, key).map_or(0, |keys| keys.len()).saturating_mul(bits);
        match shape {
            Shape::Bool => 1,
            Shape::Int(low, high) => to_count(high.abs_diff(*low)),
            Shape::Tuple(parts) => sum(parts),
            Shape::Data(data) => {
                let constructors = &model[*data].constructors;
                let widest = constructors.iter().map(|constructor| sum(&self.fields[constructor])).max().unwrap_or(0);
                widest.saturating_add(to_count(constructors.len() as u128 - 1))
            }
            Shape::Set(member) => each(member, 1),
            Shape::Map(key, value) => each(key, self.bits(model, value).saturating_add(1)),
            Shape::Array(index, element) => each(index, self.bits(model, element)),
        }
    }
}

impl Translator<'_> {
    pub(super) fn values(&self, shape: &Shape) -> Outcome<Vec<Value>> {
        values(self.model, &self.symbols.fields, shape)
    }

    /// The values of a type within the scope, with no regard to subtypes.
    pub(super) fn shape_of(&mut self, ty: TypeId) -> Outcome<Shape> {
        if self.enclosing.contains(&ty) || self.enclosing.len() > MAX_TYPE_NESTING {
            return Err(format!("the type `{}` is recursive or deeply nested", self.model.type_name(ty)));
        }
        self.spend(1)?;
        self.enclosing.push(ty);
        let shape = self.structure(ty);
        self.enclosing.pop();
        shape
    }

    fn structure(&mut self, ty: TypeId) -> Outcome<Shape> {
        let model = self.model;
        Ok(match model[ty] {
            Type::Bool => Shape::Bool,
            Type::Int(interval) => {
                let (low, high) = self.scope.close(interval).ends().ok_or("an integer is unbounded")?;
                Shape::int(low, high)?
            }
            Type::Tuple(ref parts) if parts.len() > 1 => {
                Shape::Tuple(parts.iter().map(|&part| self.shape_of(part)).try_collect()?)
            }
            Type::Data(data) if !model[data].constructors.is_empty() => {
                self.declare_data(data)?;
                Shape::Data(data)
            }
            Type::Set(member) => Shape::Set(self.shape_of(member)?.into()),
            Type::Map(key, value) => Shape::Map(self.shape_of(key)?.into(), self.shape_of(value)?.into()),
            Type::Array(index, element) if self.has_subtype(index) => {
                Shape::Map(self.shape_of(index)?.into(), self.shape_of(element)?.into())
            }
            Type::Array(index, element) => Shape::Array(self.shape_of(index)?.into(), self.shape_of(element)?.into()),
            Type::Subtype(base, _) => self.shape_of(base)?,
            _ => return Err(format!("SAL has no type like `{}`", model.type_name(ty))),
        })
    }

    /// Whether a type, or a field of a data type in it, is narrowed by a predicate.
    pub(super) fn has_subtype(&self, ty: TypeId) -> bool {
        let types = self.model.mentions([crate::ir::Mention::Type(ty)]).types;
        types.iter().any(|&each| matches!(self.model[each], Type::Subtype(..)))
    }

    /// A shape for those values of `shape` that are in `ty`. Where the type leaves an end open, the
    /// scope does not close it, as it does not bound intermediate results.
    pub(super) fn restricted(&mut self, shape: &Shape, ty: TypeId) -> Outcome<Shape> {
        Ok(match (shape, self.model.carrier(ty)) {
            (&Shape::Int(low, high), &Type::Int(declared)) if declared.ends().is_none() => {
                let both = declared.meet(Interval::new(low, high));
                both.ends().filter(|_| !both.is_empty()).map_or(shape.clone(), |(low, high)| Shape::Int(low, high))
            }
            (Shape::Tuple(parts), Type::Tuple(types)) => {
                Shape::Tuple(parts.iter().zip(types).map(|(part, &ty)| self.restricted(part, ty)).try_collect()?)
            }
            (Shape::Set(member), &Type::Set(ty)) => Shape::Set(self.restricted(member, ty)?.into()),
            (Shape::Map(key, value), &Type::Map(from, to)) => {
                Shape::Map(self.restricted(key, from)?.into(), self.restricted(value, to)?.into())
            }
            (Shape::Map(_, element) | Shape::Array(_, element), &Type::Array(from, to)) => {
                let form = if self.has_subtype(from) { Shape::Map } else { Shape::Array };
                form(self.shape_of(from)?.into(), self.restricted(element, to)?.into())
            }
            _ => self.shape_of(ty)?,
        })
    }
}
