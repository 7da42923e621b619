//! Sets as predicates, maps as functions to a lifted range, and arrays.

use itertools::Itertools;

use super::conversions::common_shape;
use super::shape::{Shape, mistyped};
use super::{Expression, Literal, Outcome, Translator};
use crate::backends::sal::code::{Code, Level};
use crate::ir::{Binary, Type, TypeId, Unary};

/// A member, or a key with its value.
pub(super) type Item = Vec<Expression>;

impl Translator<'_> {
    pub(super) fn contains(&mut self, set: &Expression, value: &Expression) -> Outcome<Code> {
        match (&set.shape, &set.literal) {
            (_, Some(Literal::Items(items))) => {
                Ok(Code::any(items.iter().map(|item| self.equal(value, &item[0])).collect::<Outcome<Vec<_>>>()?))
            }
            (Shape::Set(member), _) => {
                Ok(Code::all([self.fits(value, member)?, set.code.apply(&self.convert(value, member)?)]))
            }
            _ => mistyped(),
        }
    }

    /// The value at a key. Its condition says only that the key is there.
    pub(super) fn lookup(&mut self, map: &Expression, key: &Expression) -> Outcome<Expression> {
        let (Shape::Map(keys, element) | Shape::Array(keys, element)) = &map.shape else { return mistyped() };
        // An array has every index within the scope, and a value of its keys' shape is within the scope.
        let is_indexed = |ty| matches!(*self.model.carrier(ty), Type::Array(index, _) if key.known == Some(index));
        let is_index = key.shape == **keys
            && map.known.is_some_and(is_indexed)
            && key.known.is_some_and(|ty| self.shape_of(ty).as_ref() == Ok(keys));
        let (fits, key) = (self.fits(key, keys)?, self.convert(key, keys)?);
        if matches!(map.shape, Shape::Array(..)) {
            return Ok(Expression::new(map.code.index(&key), (**element).clone(), fits));
        }
        let defined =
            if is_index { Code::TRUE } else { Code::all([fits, self.library(&map.shape, "has", &[&map.code, &key])?]) };
        Ok(Expression::new(self.library(&map.shape, "lookup", &[&map.code, &key])?, (**element).clone(), defined))
    }

    /// A value of a map's lifted range.
    pub(super) fn entry(&mut self, map: &Shape, is_present: &Code, content: &Code) -> Outcome<Code> {
        Ok(is_present.choose(&self.library(map, "present", &[content])?, &self.library(map, "absent", &[])?))
    }

    /// A set or a map of these items.
    pub(super) fn enumerated(&mut self, items: &[Item], shape: &Shape) -> Outcome<Code> {
        let parts = match shape {
            Shape::Set(member) => vec![member],
            Shape::Map(key, value) => vec![key, value],
            _ => return mistyped(),
        };
        let mut whole = self.library(shape, "empty", &[])?;
        for item in items.iter().rev() {
            let item: Vec<Code> = item.iter().zip(&parts).map(|(part, to)| self.convert(part, to)).try_collect()?;
            whole = self.library(shape, "add", &item.iter().chain([&whole]).collect_vec())?;
            self.spend(whole.size())?;
        }
        Ok(whole)
    }

    pub(super) fn collection(&mut self, ty: TypeId, items: Vec<Item>) -> Outcome<Expression> {
        let column = |position: usize| common_shape(items.iter().map(|item| &item[position])).map(Box::new);
        let shape = match self.model.carrier(ty) {
            Type::Array(..) if !items.is_empty() && self.is_whole_range(&items, &*column(0)?)? => {
                return self.array(&items, *column(0)?, *column(1)?);
            }
            Type::Set(_) | Type::Map(..) if items.is_empty() => self.small_shape(ty)?,
            Type::Set(_) => Shape::Set(column(0)?),
            Type::Map(..) | Type::Array(..) if !items.is_empty() => Shape::Map(column(0)?, column(1)?),
            _ => return Err(format!("SAL has no type like `{}`", self.model.type_name(ty))),
        };
        let mut conditions = items.iter().flatten().map(|part| part.defined.clone()).collect_vec();
        for (position, item) in items.iter().enumerate().filter(|(_, item)| item.len() == 2) {
            for other in &items[..position] {
                let is_same_key = self.equal(&other[0], &item[0])?;
                conditions.push(is_same_key.implies(&self.equal(&other[1], &item[1])?));
            }
        }
        let whole = Expression::new(self.enumerated(&items, &shape)?, shape, Code::all(conditions));
        Ok(Expression { literal: Some(Literal::Items(items)), ..whole })
    }

    /// A shape of the type that asks for little, for an empty collection or for no value at all.
    pub(super) fn small_shape(&mut self, ty: TypeId) -> Outcome<Shape> {
        Ok(match *self.model.carrier(ty) {
            Type::Int(_) => Shape::Int(0, 0),
            Type::Tuple(ref parts) if parts.len() > 1 => {
                Shape::Tuple(parts.iter().map(|&part| self.small_shape(part)).try_collect()?)
            }
            Type::Set(member) => Shape::Set(self.small_shape(member)?.into()),
            Type::Map(key, value) => Shape::Map(self.small_shape(key)?.into(), self.small_shape(value)?.into()),
            _ => self.shape_of(ty)?,
        })
    }

    /// Whether the keys of these items are the values of a shape, each written out once.
    fn is_whole_range(&self, items: &[Item], index: &Shape) -> Outcome<bool> {
        let keys: Vec<Code> = self.values(index)?.iter().map(|key| self.plain_value(key)).try_collect()?;
        Ok(keys.len() == items.len() && keys.iter().all(|key| items.iter().any(|item| item[0].code == *key)))
    }

    fn array(&mut self, items: &[Item], index: Shape, element: Shape) -> Outcome<Expression> {
        let (bound, body) = self.over("index", &index, |this, index| {
            let mut body = None;
            for item in items.iter().rev() {
                let value = this.convert(&item[1], &element)?;
                let is_here = index.code.compare("=", &item[0].code);
                body = Some(body.map_or(value.clone(), |rest| is_here.choose(&value, &rest)));
            }
            body.map_or_else(mistyped, Ok)
        })?;
        let defined = Code::all(items.iter().map(|item| item[1].defined.clone()));
        Ok(Expression::new(body.array(&bound), Shape::Array(index.into(), element.into()), defined))
    }

    /// The map or array with a new value at a key, which an array is taken to have.
    pub(super) fn store(&mut self, map: &Expression, key: &Expression, value: &Expression) -> Outcome<Expression> {
        let (Shape::Map(keys, old) | Shape::Array(keys, old)) = &map.shape else { return mistyped() };
        let element = common_shape([value, &Expression::total(Code::FALSE, (**old).clone())])?;
        let content = self.convert(value, &element)?;
        if matches!(map.shape, Shape::Array(..)) {
            let shape = Shape::Array(keys.clone(), element.into());
            let (whole, key) = (self.convert(map, &shape)?, self.convert(key, keys)?);
            // SAL expands no call inside the index of a `WITH`, and then fails on it.
            if key.to_string().contains('(') {
                let (bound, body) = self.over("index", keys, |_, index| {
                    Ok(index.code.compare("=", &key).choose(&content, &whole.index(&index.code)))
                })?;
                return Ok(Expression::total(body.array(&bound), shape));
            }
            let (whole, content) = (whole.within(Level::Primary), content.within(Level::Conditional));
            let text = format!("{whole} WITH [{key}] := {content}");
            return Ok(Expression::total(Code::Text(Level::Binder, text), shape));
        }
        let keys = keys.join(&key.shape)?;
        let key = self.convert(key, &keys)?;
        let shape = Shape::Map(keys.into(), element.into());
        let whole = self.convert(map, &shape)?;
        Ok(Expression::total(self.library(&shape, "add", &[&key, &content, &whole])?, shape))
    }

    pub(super) fn on_collection(&mut self, operator: Unary, operand: &Expression) -> Outcome<Expression> {
        match (operator, &operand.shape) {
            (Unary::Keys, Shape::Map(key, _)) => Ok(Expression::total(
                self.library(&operand.shape, "domain", &[&operand.code])?,
                Shape::Set(key.clone()),
            )),
            (Unary::Values, Shape::Map(key, element) | Shape::Array(key, element)) => {
                let (bound, body) = self.over("member", element, |this, member| {
                    let (bound, body) = this.over("key", key, |this, key| {
                        let found = this.lookup(operand, &key)?;
                        Ok(Code::all([found.defined.clone(), this.equal(&found, &member)?]))
                    })?;
                    Ok(body.for_some(&[bound]))
                })?;
                Ok(Expression::total(body.lambda(&bound), Shape::Set(element.clone())))
            }
            (Unary::Size, Shape::Map(..)) => {
                let keys = self.on_collection(Unary::Keys, operand)?;
                self.on_collection(Unary::Size, &keys)
            }
            (Unary::Size, Shape::Set(member)) => {
                let members = self.values(member)?;
                let size = self.auxiliary("size", (&operand.shape, "NATURAL"), |this, set| {
                    let count =
                        |member| Ok(set.apply(&this.plain_value(member)?).choose(&Code::integer(1), &Code::integer(0)));
                    let counts: Vec<Code> = members.iter().map(count).collect::<Outcome<_>>()?;
                    Ok(Code::Text(Level::Arithmetic, counts.iter().join(" + ")))
                })?;
                Ok(Expression::total(Code::call(&size, [&operand.code]), Shape::Int(0, members.len() as i128)))
            }
            _ => mistyped(),
        }
    }

    pub(super) fn on_collections(
        &mut self,
        operator: Binary,
        left: &Expression,
        right: &Expression,
    ) -> Outcome<Expression> {
        if let (Shape::Map(key, _), Shape::Set(_)) = (&left.shape, &right.shape) {
            // Keys that the map cannot have must be dropped, not clamped.
            let keys = match right.shape == Shape::Set(key.clone()) {
                true => right.code.clone(),
                false => self
                    .over("key", key, |this, key| this.contains(right, &key))
                    .map(|(key, body)| body.lambda(&key))?,
            };
            let operation = if operator == Binary::Intersection { "restrict" } else { "remove" };
            return Ok(Expression::total(
                self.library(&left.shape, operation, &[&left.code, &keys])?,
                left.shape.clone(),
            ));
        }
        let shape = common_shape([left, right])?;
        let (left, right) = (self.convert(left, &shape)?, self.convert(right, &shape)?);
        let (operation, result) = match (operator, &shape) {
            (Binary::Subset, Shape::Set(_)) => ("subset", Shape::Bool),
            (Binary::ProperSubset, Shape::Set(_)) => ("proper_subset", Shape::Bool),
            (Binary::Union, Shape::Set(_)) => ("union", shape.clone()),
            (Binary::Intersection, Shape::Set(_)) => ("intersection", shape.clone()),
            (Binary::Difference, Shape::Set(_)) => ("difference", shape.clone()),
            (Binary::Union | Binary::Override, Shape::Map(..)) => ("override", shape.clone()),
            _ => return mistyped(),
        };
        let defined = match (operator, &shape) {
            (Binary::Union, Shape::Map(..)) => self.library(&shape, "disjoint", &[&left, &right])?,
            _ => Code::TRUE,
        };
        Ok(Expression::new(self.library(&shape, operation, &[&left, &right])?, result, defined))
    }
}
