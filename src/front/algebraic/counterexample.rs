//! Puts a failing instance into words: programs, their values, and their paths through the automaton.

use std::mem::take;

use cranelift_entity::SecondaryMap;
use indexmap::IndexSet;
use itertools::Itertools;

use super::automaton::{Ending, StateId};
use super::axiom::{Kind, NodeId, Operator};
use super::evaluate::{Evaluation, Instance};
use super::refutation::{Distinction, Excerpt, Path, Refutation, Side};
use super::signature::Value;
use crate::ir::ShownTrace;
use crate::source::Sources;

const MAX_PATHS_OF_A_SIDE: usize = 3;
const MAX_STEPS_OF_A_PATH: usize = 12;
/// Neighbours of the paths are added while the excerpt has fewer states.
const EXCERPT_STATES: usize = 20;

/// The column of each call from the constructor on, and the state after it.
type Steps = Vec<(usize, StateId)>;

/// These read the values that the evaluation of an instance has left.
impl Evaluation<'_> {
    /// The refutation, and the longest of its programs as a trace.
    pub fn explain(&self, sources: &Sources, instance: &Instance) -> (Refutation, ShownTrace) {
        let (nodes, mut programs) = (self.axiom.sides(), self.programs());
        let walks = nodes.iter().map(|&side| self.walks(side)).collect_vec();
        let longest = walks.iter().flatten().rev().max_by_key(|steps| steps.len());
        let trace = self.trace(longest.map_or(&[], Vec::as_slice));

        let (mut states, mut sides) = (IndexSet::new(), Vec::new());
        for (&node, walks) in nodes.iter().zip(&walks) {
            let span = self.axiom.nodes[node].span;
            sides.push(Side {
                text: sources.text(span.file())[span.bytes()].split_whitespace().join(" "),
                program: take(&mut programs[node]),
                value: self.show(self.value(node)),
                paths: walks.iter().map(|steps| self.path(steps, &mut states)).collect(),
            });
        }
        let container = self.axiom.container.iter().zip([Value::State(instance.origin)]);
        let values = container.chain(self.axiom.variables.iter().zip(instance.values.iter().copied()));
        let instance = values.map(|(variable, value)| (variable.name.clone(), self.show(value))).collect();
        (Refutation { instance, sides, distinction: self.distinction(&nodes), excerpt: self.excerpt(states) }, trace)
    }

    pub fn show(&self, value: Value) -> String {
        match value {
            Value::State(state) => self.automaton.program(self.signature, state),
            other => self.signature.show(other),
        }
    }

    /// The program of each side. Those of other terms are used up.
    fn programs(&self) -> SecondaryMap<NodeId, String> {
        let (mut programs, sides) = (SecondaryMap::<NodeId, String>::new(), self.axiom.sides());
        for node in sides.into_iter().flat_map(|side| self.axiom.below(side)).sorted() {
            let mut operand = |operand: NodeId, loosest: u8| match self.level(operand) > loosest {
                true => format!("({})", take(&mut programs[operand])),
                false => take(&mut programs[operand]),
            };
            programs[node] = match self.axiom.nodes[node].kind {
                Kind::Constant(_) | Kind::Origin | Kind::Variable(_) | Kind::Start => self.show(self.value(node)),
                Kind::Call(operation, container, ref arguments) => {
                    let container = operand(container, 0);
                    let arguments = arguments.iter().map(|&argument| operand(argument, u8::MAX)).join(", ");
                    format!("{container}.{}({arguments})", self.signature.operations[operation].method())
                }
                Kind::Not(inner) => format!("not {}", operand(inner, 0)),
                Kind::Negate(inner) => format!("-{}", operand(inner, 0)),
                Kind::Binary(operator, left, right) => {
                    let (level, chains) = (operator.level(), operator.level() < Operator::COMPARISON);
                    let left = operand(left, if chains { level } else { level - 1 });
                    left + &format!(" {} {}", operator.symbol(), operand(right, level - 1))
                }
                Kind::If(condition, then, otherwise) => {
                    let [condition, then, otherwise] = [condition, then, otherwise].map(|each| operand(each, u8::MAX));
                    format!("if {condition} then {then} else {otherwise}")
                }
            };
        }
        programs
    }

    /// How loosely the program of a term binds.
    fn level(&self, node: NodeId) -> u8 {
        match self.axiom.nodes[node].kind {
            Kind::Binary(operator, ..) => operator.level(),
            Kind::Not(_) => Operator::COMPARISON,
            Kind::Negate(_) => 1,
            Kind::If(..) => u8::MAX,
            Kind::Constant(_) | Kind::Origin | Kind::Variable(_) | Kind::Start | Kind::Call(..) => 0,
        }
    }

    /// The steps to the containers of a side from which it builds no other.
    fn walks(&self, side: NodeId) -> Vec<Steps> {
        let is_state = |node: NodeId| matches!(self.value(node), Value::State(_));
        let others = self.axiom.below(side).into_iter().filter(|&node| !is_state(node));
        let ends = std::iter::once(side).chain(others.flat_map(|node| self.axiom.nodes[node].kind.operands()));
        ends.filter(|&node| is_state(node)).map(|node| self.steps(node)).unique().take(MAX_PATHS_OF_A_SIDE).collect()
    }

    fn steps(&self, mut node: NodeId) -> Steps {
        let mut calls = Vec::new();
        while let Value::State(state) = self.value(node) {
            let kind = &self.axiom.nodes[node].kind;
            node = match *kind {
                Kind::Call(_, container, _) => {
                    calls.extend(self.case(kind).map(|(_, _, column)| (column, state)));
                    container
                }
                Kind::If(condition, then, _) if self.is_true(condition) => then,
                Kind::If(_, _, otherwise) => otherwise,
                _ => return self.automaton.path_to(state).into_iter().chain(calls.into_iter().rev()).collect(),
            };
        }
        Vec::new()
    }

    fn call(&self, column: usize) -> String {
        self.signature.show_call(&self.signature.modifiers[column])
    }

    fn trace(&self, steps: &[(usize, StateId)]) -> ShownTrace {
        let states = std::iter::once(StateId::START).chain(steps.iter().map(|&(_, state)| state));
        let states = states.map(|state| self.automaton.show(self.signature, state)).collect();
        ShownTrace::new(states, steps.iter().map(|&(column, _)| self.call(column)).collect(), None)
    }

    fn path(&self, steps: &[(usize, StateId)], excerpt: &mut IndexSet<StateId>) -> Path {
        let skipped = steps.len().saturating_sub(MAX_STEPS_OF_A_PATH);
        let states = std::iter::once(StateId::START).chain(steps.iter().map(|&(_, state)| state)).skip(skipped);
        let operation = |column: usize| &self.signature.operations[self.signature.modifiers[column].operation];
        Path {
            skipped,
            states: states.map(|state| excerpt.insert_full(state).0).collect(),
            calls: steps[skipped..].iter().map(|&(column, _)| self.call(column)).collect(),
            spans: steps[skipped..].iter().map(|&(column, _)| operation(column).span).collect(),
        }
    }

    fn excerpt(&self, mut states: IndexSet<StateId>) -> Excerpt {
        let automaton = self.automaton;
        // The ends of the paths matter most.
        for (_, target) in states.clone().into_iter().rev().flat_map(|state| automaton.transitions(state)) {
            if states.len() < EXCERPT_STATES {
                states.insert(target);
            }
        }
        let mut edges = Vec::new();
        for (from, &state) in states.iter().enumerate() {
            let edge = |(column, target)| Some((from, states.get_index_of(&target)?, self.call(column)));
            edges.extend(automaton.transitions(state).filter_map(edge));
        }
        Excerpt {
            states: states.iter().map(|&state| automaton.show(self.signature, state)).collect(),
            start: states.get_index_of(&StateId::START),
            edges,
            total: automaton.len(),
        }
    }

    fn distinction(&self, sides: &[NodeId]) -> Option<Distinction> {
        const UNDEFINED: &str = "outside the model";
        let (Value::State(left), Value::State(right)) = sides.iter().map(|&side| self.value(side)).collect_tuple()?
        else {
            return None;
        };
        let experiment = self.automaton.experiment([left, right]).filter(|_| left != right)?;
        let (last, values) = match experiment.ending {
            Ending::Observer(column, values) => (
                self.signature.show_call(&self.signature.observers[column]),
                values.map(|value| value.map_or(UNDEFINED.to_owned(), |value| self.show(value))),
            ),
            Ending::Modifier(column, defined) => {
                (self.call(column), defined.map(|is_defined| if is_defined { "defined" } else { UNDEFINED }.to_owned()))
            }
        };
        let calls = experiment.columns.into_iter().map(|column| self.call(column)).chain([last]).join(".");
        Some(Distinction { calls: format!(".{calls}"), values })
    }
}
