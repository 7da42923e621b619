//! Moves values between shapes, and tests whether they are in a shape or in a type.

use itertools::Itertools;

use super::shape::{Shape, mistyped};
use super::{Expression, Literal, Outcome, Translator};
use crate::backends::sal::code::Code;
use crate::ir::{Interval, Type, TypeId};

fn in_interval(value: &Expression, interval: Interval) -> Outcome<Code> {
    let (low, high) = value.shape.ends()?;
    if interval.meet(Interval::new(low, high)).is_empty() {
        return Ok(Code::FALSE);
    }
    let above = interval.low.filter(|&end| end > low).map(|end| Code::integer(end).compare("<=", &value.code));
    let below = interval.high.filter(|&end| end < high).map(|end| value.code.compare("<=", &Code::integer(end)));
    Ok(Code::all(above.into_iter().chain(below)))
}

impl Expression {
    /// The components of a tuple, which are total: the tuple's own condition covers them.
    pub fn components(&self) -> Outcome<Vec<Expression>> {
        let component = |(at, shape): (usize, &Shape)| Expression::total(self.code.component(at), shape.clone());
        match (&self.literal, &self.shape) {
            (Some(Literal::Tuple(parts)), _) => Ok(parts.iter().map(Expression::as_total).collect()),
            (_, Shape::Tuple(parts)) => Ok(parts.iter().enumerate().map(component).collect()),
            _ => mistyped(),
        }
    }

    fn is_empty_literal(&self) -> bool {
        matches!(&self.literal, Some(Literal::Items(items)) if items.is_empty())
    }
}

/// The least shape that holds all of these. An empty set or map is in any.
pub(super) fn common_shape<'e>(all: impl IntoIterator<Item = &'e Expression>) -> Outcome<Shape> {
    let (empty, others): (Vec<_>, Vec<_>) = all.into_iter().partition(|each| each.is_empty_literal());
    let Some(first) = others.first().or(empty.first()) else { return mistyped() };
    others.iter().try_fold(first.shape.clone(), |shape, each| shape.join(&each.shape))
}

impl Translator<'_> {
    /// The value as one of another shape. If it does not fit, some value of that shape.
    pub(super) fn convert(&mut self, value: &Expression, to: &Shape) -> Outcome<Code> {
        Ok(match (&value.shape, to, &value.literal) {
            (from, ..) if from == to => value.code.clone(),
            (Shape::Int(low, high), Shape::Int(least, most), _) if least <= low && high <= most => value.code.clone(),
            (Shape::Int(..), Shape::Int(..), _) => self.library(to, "clamp", &[&value.code])?,
            (_, Shape::Tuple(shapes), _) => {
                let parts = value.components()?;
                let new: Vec<Code> = parts.iter().zip(shapes).map(|(part, to)| self.convert(part, to)).try_collect()?;
                let is_same = parts.iter().map(|part| &part.code).eq(&new);
                if is_same { value.code.clone() } else { Code::tuple(&new) }
            }
            (_, Shape::Set(_) | Shape::Map(..), Some(Literal::Items(items))) => self.enumerated(items, to)?,
            (_, Shape::Set(member), _) => {
                let (bound, body) = self.over("member", member, |this, member| this.contains(value, &member))?;
                body.lambda(&bound)
            }
            (_, Shape::Map(key, element), _) => {
                let (bound, body) = self.over("key", key, |this, key| {
                    let found = this.lookup(value, &key)?;
                    let content = this.convert(&found, element)?;
                    this.entry(to, &found.defined, &content)
                })?;
                body.lambda(&bound)
            }
            (Shape::Array(from, _), Shape::Array(index, element), _) if from == index => {
                let (bound, body) = self.over("index", index, |this, index| {
                    let found = this.lookup(value, &index)?;
                    this.convert(&found, element)
                })?;
                body.array(&bound)
            }
            _ => return Err("arrays with different indices meet".to_owned()),
        })
    }

    /// Whether the value is one of the shape.
    pub(super) fn fits(&mut self, value: &Expression, shape: &Shape) -> Outcome<Code> {
        let parts = match shape {
            _ if value.shape.join(shape)? == *shape => return Ok(Code::TRUE),
            &Shape::Int(low, high) => return in_interval(value, Interval::new(low, high)),
            Shape::Tuple(parts) => parts.iter().collect(),
            Shape::Set(member) => vec![&**member],
            Shape::Map(key, element) | Shape::Array(key, element) => vec![&**key, &**element],
            Shape::Bool | Shape::Data(_) => Vec::new(),
        };
        self.each_part(value, &mut |this, part, position| this.fits(part, parts[position]))
    }

    /// Whether the test for being in an exact type is defined, and true.
    pub(super) fn is_in(&mut self, value: &Expression, ty: TypeId) -> Outcome<Code> {
        let model = self.model;
        match (&model[ty], &value.shape) {
            (Type::Bool | Type::Data(_), _) => Ok(Code::TRUE),
            (Type::Int(interval), _) => in_interval(value, *interval),
            (&Type::Subtype(base, predicate), _) => {
                Ok(Code::all([self.is_in(value, base)?, self.call(predicate, &[value.as_total()])?.holds()]))
            }
            (&Type::Array(index, _), Shape::Array(keys, _))
                if self.has_subtype(index) || **keys != self.shape_of(index)? =>
            {
                Err("arrays with different indices meet".to_owned())
            }
            (other, _) => {
                let parts = other.parts();
                self.each_part(value, &mut |this, part, position| this.is_in(part, parts[position]))
            }
        }
    }

    /// Like [`Self::is_in`], where a fault must be told from `false`: it refuses a test that may fail.
    pub(super) fn is_surely_in(&mut self, value: &Expression, ty: TypeId) -> Outcome<Code> {
        let mut pending = vec![ty];
        while let Some(part) = pending.pop() {
            if let Type::Subtype(base, predicate) = self.model[part] {
                let any = Expression::total(Code::primary("any"), self.shape_of(base)?);
                if self.call(predicate, &[any])?.defined != Code::TRUE || self.has_open_end(base) {
                    return self.is_in_partial_subtype(value, ty);
                }
            }
            pending.extend(self.model[part].parts());
        }
        self.is_in(value, ty)
    }

    /// A subtype that is not total for all of its base may still be so for the shape at hand.
    fn is_in_partial_subtype(&mut self, value: &Expression, ty: TypeId) -> Outcome<Code> {
        if let Type::Subtype(base, predicate) = self.model[ty]
            && let test = self.call(predicate, &[value.as_total()])?
            && test.defined == Code::TRUE
        {
            return Ok(Code::all([self.is_surely_in(value, base)?, test.code]));
        }
        Err(format!("the predicate of `{}` may be undefined", self.model.type_name(ty)))
    }

    fn has_open_end(&self, ty: TypeId) -> bool {
        let types = self.model.mentions([crate::ir::Mention::Type(ty)]).types;
        types.iter().any(|&each| matches!(self.model[each], Type::Int(interval) if interval.ends().is_none()))
    }

    /// Whether any value of the type's shape is among those that the type enumerates.
    pub(super) fn is_enumerated(&mut self, value: &Expression, ty: TypeId) -> Outcome<Code> {
        let (model, mut pending) = (self.model, vec![ty]);
        while let Some(part) = pending.pop() {
            if matches!(model[part], Type::Data(_)) && self.has_subtype(part) {
                return Err(format!("`{}` has a field of a subtype", model.type_name(part)));
            }
            pending.extend(model[part].parts());
        }
        self.is_surely_in(value, ty)
    }

    /// Whether `test` is true of all that a tuple or a collection holds. It is also given the position
    /// of that part's type among the parts of the whole's.
    fn each_part(
        &mut self,
        value: &Expression,
        test: &mut dyn FnMut(&mut Self, &Expression, usize) -> Outcome<Code>,
    ) -> Outcome<Code> {
        let mut each = |this: &mut Self, parts: &[Expression]| -> Outcome<Code> {
            let tests = parts.iter().enumerate().map(|(position, part)| test(this, part, position));
            Ok(Code::all(tests.collect::<Outcome<Vec<_>>>()?))
        };
        let (bound, body) = match (&value.shape, &value.literal) {
            (Shape::Tuple(_), _) => return each(self, &value.components()?),
            (_, Some(Literal::Items(items))) => {
                return Ok(Code::all(items.iter().map(|item| each(self, item)).collect::<Outcome<Vec<_>>>()?));
            }
            (Shape::Set(member), _) => self.over("member", member, |this, member| {
                Ok(this.contains(value, &member)?.implies(&each(this, &[member])?))
            })?,
            (Shape::Map(key, _) | Shape::Array(key, _), _) => self.over("key", key, |this, key| {
                let found = this.lookup(value, &key)?;
                Ok(found.defined.implies(&each(this, &[key, found.as_total()])?))
            })?,
            _ => return mistyped(),
        };
        Ok(body.for_all(&[bound]))
    }

    /// The value, which is defined only if it is in the exact type.
    pub(super) fn narrow(&mut self, value: &Expression, ty: TypeId) -> Outcome<Expression> {
        let shape = self.restricted(&value.shape, ty)?;
        let defined = Code::all([value.defined.clone(), self.is_in(value, ty)?]);
        Ok(Expression::new(self.convert(value, &shape)?, shape, defined))
    }
}
