//! How typed values lie in scalar slots: making the slots, writing values to them, reading them back.
//!
//! Each value has one encoding: slots of absent entries, other constructors' fields and elements
//! past a list's end hold their resting value. So scalar states and typed states match one to one.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::control::Flow;
use super::symbolic::Symbolic;
use super::{Flattener, Instances, MAX_SLOTS, MAX_WIDTH};
use crate::ir::{
    ActionId, Agent, DataId, Interval, Model, Notation, PlainNotation, State, Step, System, Trace, Type, TypeId, Value,
    VarId,
};
use crate::passes::scalar::{Circuit, Move, Node, NodeId, Path, Slot, SlotId, SlotKind, Sort, TransitionId, Update};
use crate::stack::with_room;

/// Rebuilds the source's values from valuations of the circuit that flattening made.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub(super) variables: BTreeMap<VarId, Symbolic>,
    pub(super) actions: Instances,
    /// The instances of actions that have a parameter or a variable in choice slots, taken or not.
    pub(super) open_instances: Vec<(ActionId, Vec<Symbolic>)>,
    pub(super) chosen: BTreeMap<VarId, Symbolic>,
}

impl Layout {
    /// The typed state; nothing if the valuation is not one of this system.
    pub fn state(&self, model: &Model, circuit: &Circuit, valuation: &[i128]) -> Option<State> {
        self.variables
            .iter()
            .map(|(&variable, slots)| Some((variable, slots.decode(model, circuit, valuation)?)))
            .collect()
    }

    /// The typed step that leaves `valuation`.
    pub fn step(&self, model: &Model, circuit: &Circuit, valuation: &[i128], taken: Move) -> Option<Step> {
        let Move::Take(transition) = taken else { return Some(Step::Idle) };
        let (action, arguments) = self.actions.get(transition)?;
        Some(Step::Action(
            *action,
            arguments.iter().map(|argument| argument.decode(model, circuit, valuation)).collect::<Option<_>>()?,
        ))
    }

    /// The nodes that each argument of a transition is made of.
    pub fn arguments(&self, transition: TransitionId) -> Vec<Vec<NodeId>> {
        self.actions.get(transition).into_iter().flat_map(|(_, arguments)| arguments).map(Symbolic::nodes).collect()
    }

    /// The steps that the choices in `valuation` stand for, each with the chosen variables' values.
    pub fn chosen_steps(&self, model: &Model, circuit: &Circuit, valuation: &[i128]) -> Vec<(Step, State)> {
        let decode = |slots: &Symbolic| slots.decode(model, circuit, valuation);
        let chosen: State =
            self.chosen.iter().filter_map(|(&variable, slots)| Some((variable, decode(slots)?))).collect();
        let step = |(action, arguments): &(ActionId, Vec<Symbolic>)| {
            Some(Step::Action(*action, arguments.iter().map(decode).collect::<Option<_>>()?))
        };
        self.open_instances.iter().filter_map(step).map(|step| (step, chosen.clone())).collect()
    }

    /// The choice slots that hold the next values of chosen variables.
    pub fn next_values(&self, circuit: &Circuit) -> rustc_hash::FxHashSet<SlotId> {
        circuit.support(self.chosen.values().flat_map(Symbolic::nodes)).into_iter().collect()
    }

    /// The slots of the variables that the source does not count as lasting state.
    pub fn unlatched(&self, model: &Model, circuit: &Circuit) -> Vec<SlotId> {
        let variables = self.variables.iter().filter(|&(&variable, _)| !model[variable].is_latched);
        circuit.support(variables.flat_map(|(_, slots)| slots.nodes()))
    }

    /// Each variable with its slots.
    pub fn slots(&self, circuit: &Circuit) -> impl Iterator<Item = (VarId, Vec<SlotId>)> {
        self.variables.iter().map(|(&variable, slots)| (variable, circuit.support(slots.nodes())))
    }

    /// The agent with the slots of its variables.
    pub(super) fn agent(&self, circuit: &Circuit, agent: &Agent) -> Agent<SlotId> {
        let variables = agent.controls.iter().filter_map(|variable| self.variables.get(variable));
        let controls = circuit.support(variables.flat_map(Symbolic::nodes));
        Agent { name: agent.name.clone(), controls, awaits: agent.awaits.clone() }
    }

    pub fn trace(&self, model: &Model, circuit: &Circuit, path: &Path) -> Option<Trace> {
        let states = path.valuations.iter().map(|valuation| self.state(model, circuit, valuation));
        let steps = path
            .moves
            .iter()
            .enumerate()
            .map(|(index, &taken)| self.step(model, circuit, path.valuations.get(index)?, taken));
        Some(Trace {
            states: states.collect::<Option<_>>()?,
            steps: steps.collect::<Option<_>>()?,
            loop_to: path.loop_to,
        })
    }
}

impl Symbolic {
    /// The value of one whose leaves are slots and constants.
    fn decode(&self, model: &Model, circuit: &Circuit, valuation: &[i128]) -> Option<Value> {
        self.read(model, circuit, &|node| match circuit[node] {
            Node::Slot(slot) => valuation.get(slot.index()).copied(),
            _ => circuit.value(node),
        })
    }

    /// The value, given the numbers of the nodes that matter.
    pub(super) fn read(
        &self,
        model: &Model,
        circuit: &Circuit,
        number: &dyn Fn(NodeId) -> Option<i128>,
    ) -> Option<Value> {
        let read = |part: &Symbolic| with_room(|| part.read(model, circuit, number));
        let position = |node| usize::try_from(number(node)?).ok();
        Some(match self {
            Symbolic::Scalar(node) if circuit.sort(*node) == Sort::Bool => Value::Bool(number(*node)? != 0),
            Symbolic::Scalar(node) if circuit.sort(*node) == Sort::String => {
                Value::String(circuit.string(number(*node)?)?)
            }
            Symbolic::Scalar(node) => Value::int(number(*node)?),
            Symbolic::Tuple(parts) => Value::Tuple(parts.iter().map(read).collect::<Option<_>>()?),
            Symbolic::Data(data, tag, fields) => {
                let constructor = *model[*data].constructors.get(position(*tag)?)?;
                match fields.get(&constructor).map(read) {
                    Some(Some(Value::Tuple(fields))) => Value::Data(constructor, fields),
                    None if model[constructor].fields.is_empty() => Value::Data(constructor, [].into()),
                    _ => return None,
                }
            }
            Symbolic::Set(members) => {
                let members =
                    members.iter().map(|(member, &present)| Some((number(present)? != 0).then(|| member.clone())));
                Value::set(members.collect::<Option<Vec<_>>>()?.into_iter().flatten())
            }
            Symbolic::Map(entries) => {
                let entry = |(key, (present, value)): (&Value, &(NodeId, Symbolic))| match number(*present)? {
                    0 => Some(None),
                    _ => Some(Some((key.clone(), read(value)?))),
                };
                Value::map(entries.iter().map(entry).collect::<Option<Vec<_>>>()?.into_iter().flatten())
            }
            Symbolic::List(length, elements) => {
                Value::List(elements.get(..position(*length)?)?.iter().map(read).collect::<Option<_>>()?)
            }
            Symbolic::Function(_) => return None,
        })
    }
}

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
        let tag = self.slot(if is_enumeration { name.to_owned() } else { format!("{name}.kind") }, sort, tags, site)?;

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
                self.spend(slots.len())?;
                let members = if let Some(Symbolic::Set(members)) = value { Some(members) } else { None };
                slots.iter().for_each(|(member, &slot)| {
                    leaf(self, slot, members.and_then(|members| members.get(member).copied()))
                });
            }
            (Symbolic::Map(slots), _) => {
                for (key, (slot, slots)) in slots.iter() {
                    let entry = if let Some(Symbolic::Map(entries)) = value { entries.get(key) } else { None };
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
