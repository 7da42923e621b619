//! Which values a type has.

use std::sync::Arc;

use itertools::Itertools;
use num_traits::Signed;

use super::Evaluator;
use crate::ir::list::LONG;
use crate::ir::operators::MAX_COLLECTION;
use crate::ir::{Cause, DataId, Fault, Interval, List, Type, TypeId, Value};
use crate::source::Span;
use crate::stack::with_room;

/// How many lists are remembered as being in their types.
const TYPED_LISTS: usize = 8;

impl Evaluator<'_> {
    /// Whether `value` is in the exact type `ty`. A subtype's predicate may fault, at `span`.
    pub fn in_type(&mut self, value: &Value, ty: TypeId, span: Span) -> Result<bool, Fault> {
        let model = self.model;
        if model.erase(ty) == ty && !model.holds_array(ty) {
            return Ok(true);
        }
        Ok(match (&model[ty], value) {
            (Type::Int(interval), _) => in_interval(value, *interval),
            (&Type::Subtype(base, predicate), _) => {
                self.all_in_type([(value, base)], span)? && self.call(predicate, vec![value.clone()], span)?.is_true()
            }
            (Type::List(_, Some(longest)), Value::List(elements)) if elements.len() > *longest => false,
            (&Type::List(element, _), Value::List(elements)) if elements.len() >= LONG => {
                self.elements_in_type(elements, element, span)?
            }
            (&Type::Array(index, element), Value::Map(entries)) => {
                entries.keys().eq(self.values_of(index, span)?.iter())
                    && self.all_in_type(entries.values().map(|each| (each, element)), span)?
            }
            (other, _) => self.all_in_type(parts(other, value), span)?,
        })
    }

    fn elements_in_type(&mut self, list: &List, ty: TypeId, span: Span) -> Result<bool, Fault> {
        let position =
            self.typed_lists.iter().position(|(known, other)| *known == ty && other.shares_buffer_with(list));
        let known = position.map(|position| self.typed_lists.remove(position).1);
        let is_in_type = self.all_in_type(list.beyond(known.as_ref()).map(|element| (element, ty)), span)?;
        if is_in_type {
            self.typed_lists.truncate(TYPED_LISTS - 1);
            self.typed_lists.insert(0, (ty, list.clone()));
        }
        Ok(is_in_type)
    }

    fn all_in_type<'v>(
        &mut self,
        parts: impl IntoIterator<Item = (&'v Value, TypeId)>,
        span: Span,
    ) -> Result<bool, Fault> {
        for (value, ty) in parts {
            if !with_room(|| self.in_type(value, ty, span))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn require_type(&mut self, value: &Value, ty: TypeId, span: Span) -> Result<(), Fault> {
        if self.is_lenient || self.in_type(value, ty, span)? {
            Ok(())
        } else {
            Err(Cause::OutsideType(value.clone(), ty).at(span))
        }
    }

    /// Whether a value of type `ty` is within the scope's integers and list lengths.
    pub(crate) fn in_scope(&self, value: &Value, ty: TypeId) -> bool {
        let within = |(part, ty)| with_room(|| self.in_scope(part, ty));
        match (self.model.carrier(ty), value) {
            (Type::Int(interval), _) => in_interval(value, self.scope.close(*interval)),
            (Type::List(_, None), Value::List(elements))
                if self.scope.list_length.is_some_and(|longest| elements.len() > longest) =>
            {
                false
            }
            (_, Value::Data(constructor, fields)) => {
                fields.iter().zip(self.model[*constructor].fields.iter().map(|field| field.ty)).all(within)
            }
            (other, _) => parts(other, value).into_iter().all(within),
        }
    }

    /// The values of the exact type `ty` within the scope, in increasing order.
    pub fn values_of(&mut self, ty: TypeId, span: Span) -> Result<Arc<[Value]>, Fault> {
        self.values_within(ty, &mut Vec::new(), span)
    }

    /// `enclosing` holds the data types being enumerated; meeting one again means it is recursive.
    fn values_within(&mut self, ty: TypeId, enclosing: &mut Vec<DataId>, span: Span) -> Result<Arc<[Value]>, Fault> {
        if let Some(known) = self.domains.get(&ty) {
            return Ok(known.clone());
        }
        let mut values = with_room(|| self.for_cache(|this| this.enumerate(ty, enclosing, span)))?;
        values.sort();
        Ok(self.domains.entry(ty).or_insert(values.into()).clone())
    }

    fn enumerate(&mut self, ty: TypeId, enclosing: &mut Vec<DataId>, span: Span) -> Result<Vec<Value>, Fault> {
        let model = self.model;
        let infinite =
            || Cause::Limit(format!("the type `{}` has infinitely many values", model.type_name(ty))).at(span);
        let too_many = || {
            Cause::Limit(format!(
                "the type `{}` is past the limit of {MAX_COLLECTION} values to go through",
                model.type_name(ty)
            ))
            .at(span)
        };
        let mut values = Vec::new();
        match &model[ty] {
            Type::Bool => values.extend([false, true].map(Value::Bool)),
            Type::Int(interval) => {
                let interval = self.scope.close(*interval);
                let (low, high) = interval.ends().ok_or_else(infinite)?;
                interval.size().filter(|&size| size <= MAX_COLLECTION as u128).ok_or_else(too_many)?;
                values.extend((low..=high).map(Value::int));
            }
            Type::Real | Type::Char | Type::String | Type::Function(..) => return Err(infinite()),
            Type::Data(data) if model[*data].is_open => {
                return Err(Cause::Limit(format!("the values of `{}` are left open", model[*data].name)).at(span));
            }
            Type::Data(data) if enclosing.contains(data) => return Err(infinite()),
            Type::Data(data) => {
                enclosing.push(*data);
                for &constructor in &model[*data].constructors {
                    let fields =
                        model[constructor].fields.iter().map(|field| self.values_within(field.ty, enclosing, span));
                    let rows = product(&fields.collect::<Result<Vec<_>, _>>()?).ok_or_else(too_many)?;
                    values.extend(rows.into_iter().map(|row| Value::Data(constructor, row.into())));
                }
                enclosing.pop();
            }
            &Type::Subtype(base, predicate) => {
                for value in self.values_within(base, enclosing, span)?.iter() {
                    match self.call(predicate, vec![value.clone()], span) {
                        Ok(holds) if !holds.is_true() => {}
                        Err(fault) if !(self.is_estimating && fault.is_limit()) => return Err(fault),
                        _ => values.push(value.clone()),
                    }
                }
            }
            composite => {
                let longest = match composite {
                    Type::List(_, longest) => longest.or(self.scope.list_length).ok_or_else(infinite)?,
                    _ => 0,
                };
                let parts = composite.parts().into_iter().map(|part| self.values_within(part, enclosing, span));
                values = compose(composite, &parts.collect::<Result<Vec<_>, _>>()?, longest).ok_or_else(too_many)?;
            }
        }
        if values.len() > MAX_COLLECTION { Err(too_many()) } else { Ok(values) }
    }

    pub(super) fn rows_of(
        &mut self,
        types: impl Iterator<Item = TypeId>,
        span: Span,
    ) -> Result<Vec<Vec<Value>>, Fault> {
        let columns = types.map(|ty| self.values_of(ty, span)).collect::<Result<Vec<_>, _>>()?;
        product(&columns)
            .ok_or_else(|| Cause::Limit(format!("there are more than {MAX_COLLECTION} cases to go through")).at(span))
    }
}

fn in_interval(value: &Value, interval: Interval) -> bool {
    match (value.to_i128(), value) {
        (Some(small), _) => interval.contains(small),
        (None, Value::Int(large)) if large.is_negative() => interval.low.is_none(),
        (None, _) => interval.high.is_none(),
    }
}

/// The values directly inside a tuple or a collection, each with its type.
fn parts<'v>(ty: &Type, value: &'v Value) -> Vec<(&'v Value, TypeId)> {
    match (ty, value) {
        (Type::Tuple(types), Value::Tuple(values)) => values.iter().zip(types.iter().copied()).collect(),
        (&Type::Set(ty), Value::Set(members)) => members.iter().map(|member| (member, ty)).collect(),
        (&Type::List(ty, _), Value::List(elements)) => elements.iter().map(|element| (element, ty)).collect(),
        (&Type::Map(from, to) | &Type::Array(from, to), Value::Map(entries)) => {
            entries.iter().flat_map(|(key, value)| [(key, from), (value, to)]).collect()
        }
        _ => Vec::new(),
    }
}

/// Every way to take one item from each column, unless there are too many.
fn product<T: Clone>(columns: &[impl AsRef<[T]>]) -> Option<Vec<Vec<T>>> {
    let count = columns.iter().fold(1usize, |count, column| count.saturating_mul(column.as_ref().len()));
    (count <= MAX_COLLECTION)
        .then(|| columns.iter().map(|column| column.as_ref().iter().cloned()).multi_cartesian_product().collect())
}

/// The values of a tuple or collection type, from those of its parts, unless there are too many.
fn compose(ty: &Type, parts: &[Arc<[Value]>], longest: usize) -> Option<Vec<Value>> {
    Some(match (ty, parts) {
        (Type::Set(_), [members]) => {
            (members.len() <= MAX_COLLECTION.ilog2() as usize).then_some(())?;
            members.iter().cloned().powerset().map(Value::set).collect()
        }
        (Type::List(..), [elements]) => {
            let mut lists = Vec::new();
            for length in 0..=longest {
                (lists.len() + length * length <= MAX_COLLECTION).then_some(())?;
                lists.extend(product(&vec![elements; length])?.into_iter().map(|row| Value::List(row.into())));
            }
            lists
        }
        (Type::Map(..) | Type::Array(..), [keys, values]) => {
            let absent = matches!(ty, Type::Map(..)).then_some(None);
            let lifted: Vec<Option<&Value>> = absent.into_iter().chain(values.iter().map(Some)).collect();
            let entries = |row: Vec<Option<&Value>>| {
                Value::map(keys.iter().zip(row).filter_map(|(key, value)| Some((key.clone(), value?.clone()))))
            };
            product(&vec![&lifted; keys.len()])?.into_iter().map(entries).collect()
        }
        _ => product(parts)?.into_iter().map(|row| Value::Tuple(row.into())).collect(),
    })
}
