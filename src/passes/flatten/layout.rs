//! Reads typed values, steps and traces back from the slots that hold them.

use std::collections::BTreeMap;

use super::Instances;
use super::symbolic::Symbolic;
use crate::ir::{ActionId, Agent, Model, State, Step, Trace, Value, VarId};
use crate::passes::scalar::{Circuit, Move, Node, NodeId, Path, SlotId, Sort, TransitionId};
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
