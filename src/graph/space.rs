//! The graphs that rules reach from a start graph, numbered as they are met, with isomorphic ones merged.

use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap};

use super::canonical::Labeller;
use super::encoding::{Encoder, decode};
use super::rewriting::Workspace;
use super::store::Store;
use super::{Footprint, Graph, Identity, Mapping, Match, Rewriter, RuleId, Schema, Value, frame};
use crate::entity::entity;
use crate::source::Diagnostic;

entity! {
    /// States are numbered from 0, the start, in the order in which they are met.
    pub(crate) struct StateId
}

/// One match of one rule, and where it leads.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub rule: RuleId,
    /// In the source state's objects.
    pub matched: Match,
    pub target: StateId,
    /// From the source state, whose numbering the created objects continue, to the target.
    pub mapping: Mapping,
}

/// A [`Step`] that is only lent, and so costs no allocation.
pub(crate) struct StepView<'a> {
    pub rule: RuleId,
    pub matched: &'a Match,
    pub target: StateId,
    pub mapping: &'a Mapping,
}

/// It keeps states, not steps: to ask for a state's steps again computes them again, in the same order.
#[derive(Debug)]
pub(crate) struct Space {
    schema: Arc<Schema>,
    rules: PrimaryMap<RuleId, Rewriter>,
    start_mapping: Mapping,
    states: States,
    /// The state last expanded, and its graph.
    source: (StateId, Graph),
    successor: Graph,
    mapping: Mapping,
    workspace: Workspace,
}

/// Turns graphs into numbers.
#[derive(Debug, Default)]
struct States {
    identity: Identity,
    store: Store,
    labeller: Labeller,
    encoder: Encoder,
    numbering: Mapping,
}

impl States {
    /// Also extends `mapping`, which leads to `graph`, so that it leads to the state.
    fn insert(&mut self, graph: &Graph, mapping: &mut Mapping) -> StateId {
        self.labeller.label(graph, &self.identity, &[], &mut self.numbering);
        self.encoder.encode(graph, &self.identity, &self.numbering);
        mapping.then(&self.numbering);
        self.store.insert(&self.encoder.record, self.encoder.key_length)
    }
}

impl Space {
    /// A rule's [`RuleId`] is its position in `rules`. The order of a list that a rule indexes always counts.
    pub(crate) fn new(schema: Arc<Schema>, rules: Vec<Rewriter>, start: &Graph, mut identity: Identity) -> Self {
        let footprint = Footprint::of(&schema, rules.iter().map(Rewriter::rule));
        identity.ordered.extend(footprint.indexed.iter().copied());
        let (mut graph, mut start_mapping) = frame::split(&schema, start, &footprint, &identity);
        let mut states = States { identity, ..States::default() };
        let start = states.insert(&graph, &mut start_mapping);
        decode(states.store.record(start), &mut graph);
        Space {
            schema,
            rules: rules.into_iter().collect(),
            start_mapping,
            states,
            successor: graph.clone(),
            source: (start, graph),
            mapping: Mapping::default(),
            workspace: Workspace::default(),
        }
    }

    /// The start state, and where the objects of the start graph are in it.
    pub(crate) fn start(&self) -> (StateId, &Mapping) {
        (StateId::new(0), &self.start_mapping)
    }

    pub(crate) fn rules(&self) -> &PrimaryMap<RuleId, Rewriter> {
        &self.rules
    }

    /// The number of states met so far.
    pub(crate) fn len(&self) -> usize {
        self.states.store.len()
    }

    /// The bytes that the states take.
    pub(crate) fn memory(&self) -> usize {
        self.states.store.memory()
    }

    /// Takes time only for the part that rules can change.
    pub(crate) fn graph(&self, state: StateId) -> Graph {
        let mut graph = Graph { frame: Arc::clone(&self.source.1.frame), ..Graph::default() };
        decode(self.states.store.record(state), &mut graph);
        graph
    }

    /// Like [`Self::graph`], into memory that is there already.
    pub(crate) fn load(&self, state: StateId, graph: &mut Graph) {
        if !Arc::ptr_eq(&graph.frame, &self.source.1.frame) {
            graph.copy_from(&self.source.1);
        }
        decode(self.states.store.record(state), graph);
    }

    /// So many objects, the first of each state, keep their numbers in every step.
    pub(crate) fn fixed_objects(&self) -> usize {
        self.source.1.frame.classes.len()
    }

    /// Says that matches of a multi-rule have raced, if they have since the last call.
    pub(crate) fn take_warning(&mut self) -> Option<Diagnostic> {
        self.workspace.take_warning()
    }

    /// The steps of all rules, which must need no arguments. The error is an undefined step.
    pub(crate) fn steps(&mut self, state: StateId) -> Result<Vec<Step>, Diagnostic> {
        let mut steps = Vec::new();
        self.visit_steps(state, |step| steps.push(step.into()))?;
        Ok(steps)
    }

    /// Where one rule leads at each match, with the arguments for which it was planned.
    pub(crate) fn targets_by(
        &mut self,
        state: StateId,
        rule: RuleId,
        arguments: &[Value],
    ) -> Result<Vec<StateId>, Diagnostic> {
        let mut targets = Vec::new();
        self.expand(state, rule, arguments, &mut |step| targets.push(step.target))?;
        Ok(targets)
    }

    /// The value of [`super::Reply::Value`] at each match of one rule, or else null. No successor is built.
    pub(crate) fn replies_by(
        &mut self,
        state: StateId,
        rule: RuleId,
        arguments: &[Value],
    ) -> Result<Vec<Value>, Diagnostic> {
        self.set_source(state);
        let mut replies = Vec::new();
        self.rules[rule].each(&self.schema, &self.source.1, arguments, &mut self.workspace, |_, effects| {
            replies.push(effects.reply.clone().unwrap_or(Value::Null));
            Ok(())
        })?;
        Ok(replies)
    }

    /// Like [`Self::steps`], and faster.
    pub(crate) fn visit_steps(&mut self, state: StateId, mut visit: impl FnMut(StepView)) -> Result<(), Diagnostic> {
        self.rules.keys().try_for_each(|rule| self.expand(state, rule, &[], &mut visit))
    }

    fn set_source(&mut self, state: StateId) {
        if std::mem::replace(&mut self.source.0, state) != state {
            decode(self.states.store.record(state), &mut self.source.1);
        }
    }

    fn expand(
        &mut self,
        state: StateId,
        rule: RuleId,
        arguments: &[Value],
        visit: &mut dyn FnMut(StepView),
    ) -> Result<(), Diagnostic> {
        self.set_source(state);
        let Space { schema, rules, states, source: (_, graph), successor, mapping, workspace, .. } = self;
        rules[rule].each(schema, graph, arguments, workspace, |matched, effects| {
            let target = if effects.is_empty() {
                mapping.unmoved = graph.object_count();
                mapping.rest.clear();
                state
            } else {
                successor.copy_from(graph);
                effects.apply(schema, successor, mapping)?;
                states.insert(successor, mapping)
            };
            visit(StepView { rule, matched, target, mapping });
            Ok(())
        })
    }
}

impl From<StepView<'_>> for Step {
    fn from(StepView { rule, matched, target, mapping }: StepView) -> Self {
        Step { rule, matched: matched.clone(), target, mapping: mapping.clone() }
    }
}
