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
            (_, Shape::Array(index, element), _) => {
                let (bound, body) = self.over("index", index, |this, index| {
                    let found = this.lookup(value, &index)?;
                    this.convert(&found, element)
                })?;
                body.array(&bound)
            }
            _ => return mistyped(),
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
            _ if value.known == Some(ty) => Ok(Code::TRUE),
            (Type::Bool | Type::Data(_), _) => Ok(Code::TRUE),
            (Type::Int(interval), _) => in_interval(value, *interval),
            (&Type::Subtype(base, predicate), _) => {
                Ok(Code::all([self.is_in(value, base)?, self.call(predicate, &[value.as_total()])?.holds()]))
            }
            (&Type::Array(index, element), _) => {
                let elements = self.each_part(value, &mut |this, part, position| {
                    if position == 0 { Ok(Code::TRUE) } else { this.is_in(part, element) }
                })?;
                Ok(Code::all([self.has_indices(value, index)?, elements]))
            }
            (other, _) => {
                let parts = other.parts();
                self.each_part(value, &mut |this, part, position| this.is_in(part, parts[position]))
            }
        }
    }

    /// Whether the keys of an array are exactly the values of a type.
    fn has_indices(&mut self, array: &Expression, index: TypeId) -> Outcome<Code> {
        let (Shape::Map(keys, _) | Shape::Array(keys, _)) = &array.shape else { return mistyped() };
        let wanted = self.shape_of(index)?;
        let (bound, body) = self.over("key", &keys.join(&wanted)?, |this, key| {
            let (is_key, fits) = (this.lookup(array, &key)?.defined, this.fits(&key, &wanted)?);
            let is_index = Code::all([fits, this.is_enumerated(&key, index)?]);
            Ok(is_index.choose(&is_key, &is_key.not()))
        })?;
        Ok(body.for_all(&[bound]))
    }

    /// Like [`Self::is_in`], where a fault must be told from `false`: it refuses a test that may fail.
    pub(super) fn is_surely_in(&mut self, value: &Expression, ty: TypeId) -> Outcome<Code> {
        let model = self.model;
        match model[ty] {
            Type::Subtype(base, predicate) => {
                let (is_in_base, narrowed) = (self.is_surely_in(value, base)?, self.narrow(value, base)?.as_total());
                let test = self.call(predicate, &[narrowed])?;
                // The predicate is asked only of the values of the base.
                if !test.defined.conjuncts().iter().all(|needed| is_in_base.clone().conjuncts().contains(needed)) {
                    return Err(format!("the predicate of `{}` may be undefined", model.type_name(ty)));
                }
                Ok(Code::all([is_in_base, test.code]))
            }
            Type::Bool | Type::Int(_) | Type::Data(_) => self.is_in(value, ty),
            ref whole => {
                let parts = whole.parts();
                let each =
                    self.each_part(value, &mut |this, part, position| this.is_surely_in(part, parts[position]))?;
                let indices =
                    if let Type::Array(index, _) = *whole { self.has_indices(value, index)? } else { Code::TRUE };
                Ok(Code::all([indices, each]))
            }
        }
    }

    /// Whether any value of the type's shape is among those that the type enumerates. Unlike a value
    /// that was constructed, it may have a field outside its type.
    pub(super) fn is_enumerated(&mut self, value: &Expression, ty: TypeId) -> Outcome<Code> {
        Ok(Code::all([self.has_sound_fields(value)?, self.is_surely_in(value, ty)?]))
    }

    /// Whether the bits that a variant does not use are as its constructor sets them. SAL leaves them
    /// free in a value that it picks, yet compares and prints them.
    pub(super) fn is_canonical(&mut self, value: &Expression) -> Outcome<Code> {
        let (model, mut conditions) = (self.model, Vec::new());
        match &value.shape {
            Shape::Bool | Shape::Int(..) => return Ok(Code::TRUE),
            Shape::Data(data) if self.model.is_enumeration(*data) => return Ok(Code::TRUE),
            Shape::Data(data) => {
                let (constructors, mut alternatives) = (&model[*data].constructors, Vec::new());
                for &id in constructors {
                    let accessors = self.accessors[&id].iter().map(|accessor| Code::call(accessor, [&value.code]));
                    let fields = accessors.zip(self.symbols.fields[&id].clone()).collect_vec();
                    let rebuilt = Code::call(&self.symbols.constructors[&id], fields.iter().map(|field| &field.0));
                    let mut parts = Vec::from_iter((constructors.len() > 1).then(|| value.code.compare("=", &rebuilt)));
                    for (code, shape) in fields {
                        parts.push(self.is_canonical(&Expression::total(code, shape))?);
                    }
                    alternatives.push(Code::all(parts));
                }
                return Ok(Code::any(alternatives));
            }
            Shape::Map(..) => {
                let rebuilt = self.library(&value.shape, "rebuilt", &[&value.code])?;
                conditions.push(value.code.compare("=", &rebuilt));
            }
            Shape::Tuple(_) | Shape::Set(_) | Shape::Array(..) => {}
        }
        if !matches!(value.shape, Shape::Set(_)) {
            let is_keyed = !matches!(value.shape, Shape::Tuple(_));
            conditions.push(self.each_part(value, &mut |this, part, position| {
                if is_keyed && position == 0 { Ok(Code::TRUE) } else { this.is_canonical(part) }
            })?);
        }
        Ok(Code::all(conditions))
    }

    fn has_sound_fields(&mut self, value: &Expression) -> Outcome<Code> {
        let (model, mut conditions) = (self.model, Vec::new());
        match value.shape {
            Shape::Bool | Shape::Int(..) => {}
            Shape::Data(data) => {
                for &constructor in &model[data].constructors {
                    for (position, declared) in model[constructor].fields.iter().enumerate() {
                        let field = self.field(value, constructor, position)?;
                        conditions.push(field.defined.implies(&self.is_enumerated(&field.as_total(), declared.ty)?));
                    }
                }
            }
            _ => conditions.push(self.each_part(value, &mut |this, part, _| this.has_sound_fields(part))?),
        }
        Ok(Code::all(conditions))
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
        Ok(Expression::new(self.convert(value, &shape)?, shape, defined).known_in(ty))
    }
}
