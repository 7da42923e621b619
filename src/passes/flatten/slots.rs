//! How typed values lie in scalar slots: making the slots, and writing values to them.
//!
//! Each value has one encoding: slots of absent entries, other constructors' fields and elements
//! past a list's end hold their resting value. So scalar states and typed states match one to one.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::control::Flow;
use super::symbolic::Symbolic;
use super::table::Table;
use super::{Flattener, MAX_SLOTS, MAX_WIDTH};
use crate::ir::{DataId, Interval, Notation, PlainNotation, System, Type, TypeId, Value};
use crate::passes::scalar::{Node, NodeId, Slot, SlotKind, Sort, Update};
use crate::stack::with_room;

/// What is being laid out.
struct Site {
    kind: SlotKind,
    /// The data types around it; meeting one again means that it is recursive.
    enclosing: Vec<DataId>,
}

/// Whether a part is in use in the old value and in the new one.
#[derive(Clone, Copy)]
struct Liveness {
    old: NodeId,
    new: NodeId,
}

impl Liveness {
    /// The entries of `slots` that writing `value` may change, each with its new entry.
    fn affected<'t, T>(self, slots: &'t Table<T>, value: Option<&'t Table<T>>) -> Vec<(&'t T, Option<&'t T>)> {
        match value {
            Some(value) if self.old == self.new => {
                slots.beside(value).filter_map(|(_, pair)| Some((pair.left()?, pair.right()))).collect()
            }
            _ => slots.iter().map(|(key, slots)| (slots, value.and_then(|value| value.get(key)))).collect(),
        }
    }
}

impl Flattener<'_> {
    pub(super) fn lay_out_state(&mut self, system: &System) -> Flow<()> {
        for &variable in &system.variables {
            let declaration = &self.model[variable];
            self.span = declaration.span;
            let slots = self.fresh(&declaration.name, declaration.ty, SlotKind::State)?;
            self.state.insert(variable, slots);
        }
        Ok(())
    }

    /// New slots that can hold every value of `ty` within the scope.
    pub(super) fn fresh(&mut self, name: &str, ty: TypeId, kind: SlotKind) -> Flow<Symbolic> {
        self.lay_out(name, ty, &mut Site { kind, enclosing: Vec::new() })
    }

    fn slot(&mut self, name: String, sort: Sort, range: Interval, site: &Site) -> Flow<NodeId> {
        if let Some(only) = range.low.filter(|_| range.size().is_some_and(|size| size <= 1)) {
            return Ok(self.circuit.constant(sort, only));
        }
        if self.circuit.slots().len() >= MAX_SLOTS {
            return Err(self.too_large(format!("the state is past the limit of {MAX_SLOTS} scalar variables")));
        }
        let slot = self.circuit.add_slot(Slot { name, sort, range, kind: site.kind, span: self.span });
        Ok(self.circuit.slot(slot))
    }

    fn flag(&mut self, name: String, site: &Site) -> Flow<NodeId> {
        self.slot(name, Sort::Bool, Interval::new(0, 1), site)
    }

    fn lay_out(&mut self, name: &str, ty: TypeId, site: &mut Site) -> Flow<Symbolic> {
        let model = self.model;
        self.spend(1)?;
        let at = |key: &Value, ty| format!("{name}[{}]", PlainNotation.value(model, ty, key));
        let part = |this: &mut Self, name: String, ty, site: &mut Site| with_room(|| this.lay_out(&name, ty, site));
        Ok(match *model.carrier(ty) {
            Type::Bool => Symbolic::Scalar(self.flag(name.to_owned(), site)?),
            Type::Int(interval) => {
                Symbolic::Scalar(self.slot(name.to_owned(), Sort::Int, self.scope.close(interval), site)?)
            }
            Type::Tuple(ref types) => Symbolic::Tuple(
                types
                    .iter()
                    .zip(1..)
                    .map(|(&ty, index)| part(self, format!("{name}.{index}"), ty, site))
                    .collect::<Flow<_>>()?,
            ),
            Type::Data(data) => with_room(|| self.lay_out_data(name, ty, data, site))?,
            Type::Set(member) => {
                let (members, _) = self.candidates(member)?;
                Symbolic::set(
                    members
                        .iter()
                        .map(|each| Ok((each.clone(), self.flag(at(each, member), site)?)))
                        .collect::<Flow<Vec<_>>>()?,
                )
            }
            Type::Map(key, value) => {
                let (keys, _) = self.candidates(key)?;
                let entry = |each: &Value| {
                    Ok((
                        each.clone(),
                        (
                            self.flag(format!("{}.present", at(each, key)), site)?,
                            part(self, at(each, key), value, site)?,
                        ),
                    ))
                };
                Symbolic::map(keys.iter().map(entry).collect::<Flow<Vec<_>>>()?)
            }
            Type::Array(key, value) => {
                let keys = self.array_keys(key)?;
                Symbolic::map(
                    keys.iter()
                        .map(|each| Ok((each.clone(), (NodeId::TRUE, part(self, at(each, key), value, site)?))))
                        .collect::<Flow<Vec<_>>>()?,
                )
            }
            Type::List(element, longest) => {
                let longest = longest.or(self.scope.list_length).filter(|&longest| longest <= MAX_WIDTH);
                let longest = longest.ok_or_else(|| {
                    self.too_large(format!("a list here can be longer than the limit of {MAX_WIDTH} elements"))
                })?;
                let length = self.slot(format!("{name}.length"), Sort::Int, Interval::new(0, longest as i128), site)?;
                Symbolic::List(
                    length,
                    (1..=longest)
                        .map(|index| part(self, format!("{name}[{index}]"), element, site))
                        .collect::<Flow<_>>()?,
                )
            }
            Type::Real => return Err(self.refuse_reals()),
            Type::String => Symbolic::Scalar(self.slot(name.to_owned(), Sort::String, Interval::ALL, site)?),
            Type::Char => return Err(self.refuse_text()),
            Type::Function(..) | Type::Subtype(..) => {
                return Err(self.not_finite("a variable or parameter that holds a function", "use a map or an array"));
            }
        })
    }

    fn lay_out_data(&mut self, name: &str, ty: TypeId, data: DataId, site: &mut Site) -> Flow<Symbolic> {
        let model = self.model;
        if site.enclosing.contains(&data) {
            let what = format!("a variable or parameter of the recursive type `{}`", model[data].name);
            return Err(self.not_finite(&what, "use a list with a bounded length, or a map over a finite type"));
        }
        let constructors = &model[data].constructors;
        let is_enumeration = model.is_enumeration(data);
        let mut tags = Interval::new(0, constructors.len() as i128 - 1);
        if is_enumeration && model.erase(ty) != ty {
            let tag =
                |value: &Value| if let Value::Data(each, _) = value { Some(model[*each].tag as i128) } else { None };
            let (low, high) = self.candidates(ty)?.0.iter().filter_map(tag).minmax().into_option().unwrap_or_default();
            tags = Interval::new(low, high);
        }
        let sort = self.tag_sort(data);
        if is_enumeration {
            return Ok(Symbolic::Data(data, self.slot(name.to_owned(), sort, tags, site)?, Arc::default()));
        }
        let tag = self.slot(format!("{name}.kind"), sort, tags, site)?;

        site.enclosing.push(data);
        let mut variants = BTreeMap::new();
        for &constructor in constructors.iter().filter(|&&each| !model[each].fields.is_empty()) {
            let fields = model[constructor].fields.iter().zip(1..).map(|(field, index)| {
                let own = field.name.clone().unwrap_or_else(|| format!("{}.{index}", model[constructor].name));
                self.lay_out(&format!("{name}.{own}"), field.ty, site)
            });
            variants.insert(constructor, Symbolic::Tuple(fields.collect::<Flow<_>>()?));
        }
        site.enclosing.pop();
        Ok(Symbolic::Data(data, tag, Arc::new(variants)))
    }

    /// Whether fresh slots hold the one encoding of a value of `ty` within the scope.
    pub(super) fn is_well_formed(&mut self, slots: &Symbolic, ty: TypeId) -> Flow<NodeId> {
        let mut updates = Vec::new();
        // No part counts as unchanged, so that each gets the value that it ought to have.
        self.write(slots, Some(slots), Liveness { old: NodeId::FALSE, new: NodeId::TRUE }, &mut updates)?;
        let mut conditions = self.equations(&updates);
        let in_scope = self.in_scope(slots, ty)?;
        conditions.extend([in_scope.integers, in_scope.lists]);
        let is_encoding = self.circuit.and(conditions);
        let in_type = self.under(is_encoding, |this| this.in_type_throughout(slots, ty))?;
        Ok(self.circuit.and([is_encoding, in_type.unwrap_or(NodeId::FALSE)]))
    }

    /// For each update, that the slot has that value.
    fn equations(&mut self, updates: &[Update]) -> Vec<NodeId> {
        let equation = |&(slot, value): &Update| {
            let slot = self.circuit.slot(slot);
            match self.circuit[value] {
                Node::If(live, same, resting) if same == slot => {
                    let is_resting = self.circuit.equal(slot, resting);
                    self.circuit.or([live, is_resting])
                }
                Node::If(dead, resting, same) if same == slot => {
                    let is_resting = self.circuit.equal(slot, resting);
                    self.circuit.implies(dead, is_resting)
                }
                _ => self.circuit.equal(slot, value),
            }
        };
        updates.iter().map(equation).collect()
    }

    /// Adds the updates that put `value`, which is in the slots' type and scope, into `slots`.
    pub(super) fn assign(&mut self, slots: &Symbolic, value: &Symbolic, updates: &mut Vec<Update>) -> Flow<()> {
        self.write(slots, Some(value), Liveness { old: NodeId::TRUE, new: NodeId::TRUE }, updates)
    }

    fn write(
        &mut self,
        slots: &Symbolic,
        value: Option<&Symbolic>,
        live: Liveness,
        updates: &mut Vec<Update>,
    ) -> Flow<()> {
        let value = value.filter(|_| live.new != NodeId::FALSE);
        if live.old == live.new && value == Some(slots) {
            return Ok(());
        }
        self.spend(1)?;
        let mut leaf =
            |this: &mut Self, slot: NodeId, value: Option<NodeId>| this.write_leaf(slot, value, live, updates);
        // The parts inside: their slots, their new values, and whether each was and will be there.
        let mut parts = Vec::new();
        match (slots, value) {
            (Symbolic::Scalar(slot), _) => leaf(self, *slot, value.and_then(|value| value.nodes().pop())),
            (Symbolic::Tuple(slots), _) => {
                let values = if let Some(Symbolic::Tuple(values)) = value { &values[..] } else { &[] };
                parts.extend(
                    slots
                        .iter()
                        .enumerate()
                        .map(|(index, slots)| (slots, values.get(index), NodeId::TRUE, NodeId::TRUE)),
                );
            }
            (Symbolic::Data(_, slot, variants), _) => {
                let new = if let Some(Symbolic::Data(_, tag, fields)) = value { Some((*tag, fields)) } else { None };
                leaf(self, *slot, new.map(|(tag, _)| tag));
                for (&constructor, slots) in variants.iter() {
                    let will_be = new.map_or(NodeId::FALSE, |(tag, _)| self.is_constructor(tag, constructor));
                    parts.push((
                        slots,
                        new.and_then(|(_, fields)| fields.get(&constructor)),
                        self.is_constructor(*slot, constructor),
                        will_be,
                    ));
                }
            }
            (Symbolic::Set(slots), _) => {
                let members = if let Some(Symbolic::Set(members)) = value { Some(members) } else { None };
                let affected = live.affected(slots, members);
                self.spend(affected.len())?;
                affected.into_iter().for_each(|(&slot, present)| leaf(self, slot, present.copied()));
            }
            (Symbolic::Map(slots), _) => {
                let entries = if let Some(Symbolic::Map(entries)) = value { Some(entries) } else { None };
                for ((slot, slots), entry) in live.affected(slots, entries) {
                    leaf(self, *slot, entry.map(|entry| entry.0));
                    parts.push((
                        slots,
                        entry.map(|entry| &entry.1),
                        *slot,
                        entry.map_or(NodeId::FALSE, |entry| entry.0),
                    ));
                }
            }
            (Symbolic::List(slot, slots), _) => {
                let new =
                    if let Some(Symbolic::List(length, elements)) = value { Some((*length, elements)) } else { None };
                leaf(self, *slot, new.map(|(length, _)| length));
                for (position, slots) in slots.iter().enumerate() {
                    let will_be = new.map_or(NodeId::FALSE, |(length, _)| self.reaches(length, position));
                    parts.push((
                        slots,
                        new.and_then(|(_, elements)| elements.get(position)),
                        self.reaches(*slot, position),
                        will_be,
                    ));
                }
            }
            (Symbolic::Function(_), _) => return Err(self.misshapen()),
        }
        for (slots, value, was, will_be) in parts {
            let live = Liveness { old: self.circuit.and([live.old, was]), new: self.circuit.and([live.new, will_be]) };
            with_room(|| self.write(slots, value, live, updates))?;
        }
        Ok(())
    }

    fn write_leaf(&mut self, slot: NodeId, value: Option<NodeId>, live: Liveness, updates: &mut Vec<Update>) {
        let Node::Slot(id) = self.circuit[slot] else { return };
        let resting = self.circuit.constant(self.circuit[id].sort, self.circuit[id].range.nearest_zero());
        let new = self.circuit.select(live.new, value.unwrap_or(resting), resting);
        if new != slot && !(value == Some(slot) && live.old == live.new) {
            updates.push((id, new));
        }
    }
}
