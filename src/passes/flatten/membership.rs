//! Whether a symbolic value is in a type or a scope, and which values a type has.

use std::sync::Arc;

use itertools::Itertools;

use super::control::Flow;
use super::symbolic::Symbolic;
use super::{Flattener, MAX_WIDTH, OpenEnds};
use crate::ir::{Domain, Mention, Term, Type, TypeId, Value};
use crate::passes::scalar::NodeId;
use crate::source::{Diagnostic, codes};
use crate::stack::with_room;

impl Flattener<'_> {
    pub(super) fn require_type(&mut self, value: &Symbolic, ty: TypeId) -> Flow<()> {
        let fits = self.in_type(value, ty)?;
        self.require(fits)
    }

    /// Does not look into data values: their fields were held to their types when they were made.
    pub(super) fn in_type(&mut self, value: &Symbolic, ty: TypeId) -> Flow<NodeId> {
        let model = self.model;
        if (model.erase(ty) == ty && !model.holds_array(ty)) || self.trusted.contains(&(value.clone(), ty)) {
            return Ok(NodeId::TRUE);
        }
        let own = match (&model[ty], value) {
            (Type::Int(interval), Symbolic::Scalar(number)) => self.circuit.is_within(*number, *interval),
            (&Type::Subtype(base, predicate), _) => {
                let in_base = with_room(|| self.in_type(value, base))?;
                return match self.under(in_base, |this| this.call(predicate, vec![value.clone()]))? {
                    Some(Symbolic::Scalar(holds)) => Ok(self.circuit.and([in_base, holds])),
                    _ => Ok(NodeId::FALSE),
                };
            }
            (&Type::List(_, Some(longest)), Symbolic::List(length, _)) => self.is_no_longer(*length, longest),
            (&Type::Array(index, _), Symbolic::Map(entries)) => {
                let (wanted, keys) = match self.trusted_original(value, ty) {
                    Some(Symbolic::Map(original)) => {
                        let presence =
                            |entry: Option<&(NodeId, Symbolic)>| entry.map_or(NodeId::FALSE, |entry| entry.0);
                        let pairs = original.beside(entries).map(|(key, pair)| {
                            let (wanted, found) = pair.left_and_right();
                            ((key.clone(), presence(wanted)), (key.clone(), presence(found)))
                        });
                        pairs.unzip()
                    }
                    _ => (
                        self.array_keys(index)?.iter().map(|key| (key.clone(), NodeId::TRUE)).collect_vec(),
                        entries.iter().map(|(key, entry)| (key.clone(), entry.0)).collect_vec(),
                    ),
                };
                self.equal(&Symbolic::set(wanted), &Symbolic::set(keys))?
            }
            _ => NodeId::TRUE,
        };
        let parts = self.parts(value, ty)?;
        let inner = self.under(own, |this| {
            this.all(parts, |this, (present, part, ty)| {
                this.given(present, |this| with_room(|| this.in_type(&part, ty)))
            })
        })?;
        Ok(self.circuit.and([own, inner.unwrap_or(NodeId::FALSE)]))
    }

    /// Like [`Self::in_type`], for a value made of fresh slots, whose fields no constructor has checked.
    pub(super) fn in_type_throughout(&mut self, value: &Symbolic, ty: TypeId) -> Flow<NodeId> {
        let parts = self.parts(value, ty)?;
        let inner = self.all(parts, |this, (present, part, ty)| {
            this.given(present, |this| with_room(|| this.in_type_throughout(&part, ty)))
        })?;
        let own = self.under(inner, |this| this.in_type(value, ty))?;
        Ok(self.circuit.and([inner, own.unwrap_or(NodeId::FALSE)]))
    }

    /// Whether a value's integers, and its lists, are within the scope.
    pub(super) fn in_scope(&mut self, value: &Symbolic, ty: TypeId) -> Flow<OpenEnds<NodeId>> {
        let (mut integers, mut lists) = (Vec::new(), Vec::new());
        match (self.model.carrier(ty), value) {
            _ if self.open_ends(ty) == OpenEnds::default() || self.trusted.contains(&(value.clone(), ty)) => {
                return Ok(OpenEnds { integers: NodeId::TRUE, lists: NodeId::TRUE });
            }
            (Type::Int(interval), Symbolic::Scalar(number)) => {
                integers.push(self.circuit.is_within(*number, self.scope.close(*interval)))
            }
            (Type::List(_, None), Symbolic::List(length, _)) => {
                lists.extend(self.scope.list_length.map(|longest| self.is_no_longer(*length, longest)))
            }
            _ => {}
        }
        for (present, part, ty) in self.parts(value, ty)? {
            let within = with_room(|| self.in_scope(&part, ty))?;
            integers.push(self.circuit.implies(present, within.integers));
            lists.push(self.circuit.implies(present, within.lists));
        }
        Ok(OpenEnds { integers: self.circuit.and(integers), lists: self.circuit.and(lists) })
    }

    fn is_no_longer(&mut self, length: NodeId, longest: usize) -> NodeId {
        let is_longer = self.reaches(length, longest);
        self.circuit.not(is_longer)
    }

    /// The part of the state that a set, a map or an array was made from by changes, if that has the type `ty`.
    fn trusted_original(&self, value: &Symbolic, ty: TypeId) -> Option<Symbolic> {
        let original = match value {
            Symbolic::Set(members) => Symbolic::Set(members.original()),
            Symbolic::Map(entries) => Symbolic::Map(entries.original()),
            _ => return None,
        };
        Some((original, ty)).filter(|typed| self.trusted.contains(typed)).map(|(original, _)| original)
    }

    /// The values directly inside one, each with the condition that it is there and with its type.
    /// Entries that it has kept from a [trusted original](Self::trusted_original) are left out.
    fn parts(&mut self, value: &Symbolic, ty: TypeId) -> Flow<Vec<(NodeId, Symbolic, TypeId)>> {
        let model = self.model;
        let (mut parts, original) = (Vec::new(), self.trusted_original(value, ty));
        match (model.carrier(ty), value) {
            (Type::Tuple(types), Symbolic::Tuple(values)) => {
                parts.extend(values.iter().zip(types).map(|(value, &ty)| (NodeId::TRUE, value.clone(), ty)))
            }
            (_, Symbolic::Data(_, tag, constructors)) => {
                for (&constructor, fields) in constructors.iter() {
                    let present = self.is_constructor(*tag, constructor);
                    for (index, field) in model[constructor].fields.iter().enumerate() {
                        parts.push((present, self.project(fields, index)?, field.ty));
                    }
                }
            }
            (&Type::Set(ty), Symbolic::Set(members)) => {
                let original = if let Some(Symbolic::Set(original)) = &original { Some(original) } else { None };
                for (member, &present) in members.beyond(original) {
                    parts.push((present, self.lift(member)?, ty));
                }
            }
            (&Type::Map(from, to) | &Type::Array(from, to), Symbolic::Map(entries)) => {
                let original = if let Some(Symbolic::Map(original)) = &original { Some(original) } else { None };
                for (key, (present, value)) in entries.beyond(original) {
                    if matches!(model.carrier(ty), Type::Map(..)) {
                        parts.push((*present, self.lift(key)?, from));
                    }
                    parts.push((*present, value.clone(), to));
                }
            }
            (&Type::List(ty, _), Symbolic::List(length, elements)) => parts
                .extend(self.elements(*length, elements).into_iter().map(|(present, element)| (present, element, ty))),
            _ => {}
        }
        self.spend(parts.len()).map(|()| parts)
    }

    /// From here on takes the state, and each part that it always has, to be in its type and scope.
    pub(super) fn trust_state_types(&mut self) {
        let mut pending =
            self.state.iter().map(|(&variable, value)| (value.clone(), self.model[variable].ty)).collect_vec();
        while let Some((value, ty)) = pending.pop() {
            // A constant is no part of the state: the same one may turn up anywhere.
            if self.known(&value).is_none() {
                let parts = self.parts(&value, ty).unwrap_or_default();
                pending.extend(parts.into_iter().filter(|part| part.0 == NodeId::TRUE).map(|(_, part, ty)| (part, ty)));
                self.trusted.insert((value, ty));
            }
        }
        self.calls.forget();
        self.memo.forget();
    }

    /// Which of the scope's bounds a type needs.
    pub(super) fn open_ends(&mut self, ty: TypeId) -> OpenEnds<bool> {
        let model = self.model;
        *self.open_ends.entry(ty).or_insert_with(|| {
            let (mut ends, mut seen, mut pending) = (OpenEnds::default(), vec![], vec![ty]);
            while let Some(ty) = pending.pop() {
                match &model[ty] {
                    Type::Int(interval) => ends.integers |= interval.ends().is_none(),
                    Type::List(_, longest) => ends.lists |= longest.is_none(),
                    Type::Data(data) if !seen.contains(data) => {
                        seen.push(*data);
                        pending.extend(model.field_types(*data));
                    }
                    _ => {}
                }
                pending.extend(model[ty].parts());
            }
            ends
        })
    }

    /// Notes that the values of `ty` were taken from the scope alone.
    pub(super) fn note_truncation(&mut self, ty: TypeId) {
        let ends = self.open_ends(ty);
        self.truncated.integers |= ends.integers && self.scope.integers.is_some();
        self.truncated.lists |= ends.lists;
    }

    /// The values that a type may have, and whether it surely has them all.
    pub(super) fn candidates(&mut self, ty: TypeId) -> Flow<(Arc<[Value]>, bool)> {
        if let Some(known) = self.candidates.get(&ty) {
            return Ok(known.clone());
        }
        let (model, mentions) = (self.model, self.model.mentions([Mention::Type(ty)]));
        // The evaluator runs the quantifiers of subtypes within the scope too.
        for &term in &mentions.terms {
            if let Term::Quantified(_, generators, _) | Term::Comprehension { generators, .. } = &model[term] {
                let over_types = generators.iter().filter(|generator| generator.domain == Domain::Type);
                over_types.for_each(|generator| self.note_truncation(model[generator.local].ty));
            }
        }
        let is_exact = mentions.variables.is_empty();
        let name = model.type_name(ty);
        let too_many = |this: &Self| {
            this.too_large(format!("the type `{name}` is past the limit of {MAX_WIDTH} values to go through"))
        };
        if self.count_from_parts(ty).is_some_and(|count| count > MAX_WIDTH) {
            return Err(too_many(self));
        }
        let evaluator = if is_exact { &mut self.evaluator } else { &mut self.estimator };
        let values = match evaluator.values_of(ty, self.span) {
            Ok(values) if values.len() <= MAX_WIDTH => values,
            Ok(_) => return Err(too_many(self)),
            Err(fault) => {
                let message = format!(
                    "cannot go through the values of `{name}`: {}",
                    fault.describe(self.model, &crate::ir::PlainNotation)
                );
                let hint = "use a smaller type whose restriction is defined on every value, or narrow an unbounded one with --int-range";
                return Err(Diagnostic::new(codes::NOT_FINITE, message).at(fault.span).hint(hint).into());
            }
        };
        self.candidates.insert(ty, (values.clone(), is_exact));
        Ok((values, is_exact))
    }

    /// How many candidates a type of tuples, sets, maps or arrays has, saturating. Listing too many of those
    /// would fill the memory before it failed.
    fn count_from_parts(&mut self, ty: TypeId) -> Option<usize> {
        let model = self.model;
        let mut count = |part| match model[part] {
            Type::Tuple(_) | Type::Set(_) | Type::Map(..) | Type::Array(..) => {
                with_room(|| self.count_from_parts(part))
            }
            _ => Some(self.candidates(part).ok()?.0.len()),
        };
        let power = |base: usize, exponent: usize| base.saturating_pow(exponent.try_into().unwrap_or(u32::MAX));
        match model[ty] {
            Type::Tuple(ref parts) => {
                parts.iter().try_fold(1, |product: usize, &part| Some(product.saturating_mul(count(part)?)))
            }
            Type::Set(member) => Some(power(2, count(member)?)),
            Type::Map(key, value) => Some(power(count(value)?.saturating_add(1), count(key)?)),
            Type::Array(key, value) => Some(power(count(value)?, count(key)?)),
            _ => None,
        }
    }

    pub(super) fn array_keys(&mut self, index: TypeId) -> Flow<Arc<[Value]>> {
        self.note_truncation(index);
        match self.candidates(index)? {
            (keys, true) => Ok(keys),
            (_, false) => Err(self.not_finite(
                "an array whose index type depends on a value that is left open",
                "define that value, or use a map",
            )),
        }
    }

    /// The values of a type in increasing order, each with the condition that it is one.
    pub(super) fn domain(&mut self, ty: TypeId) -> Flow<Vec<(NodeId, Symbolic)>> {
        self.note_truncation(ty);
        let (values, is_exact) = self.candidates(ty)?;
        let case = |value| {
            let value = self.lift(value)?;
            Ok((if is_exact { NodeId::TRUE } else { self.in_type_throughout(&value, ty)? }, value))
        };
        values.iter().map(case).collect()
    }
}
