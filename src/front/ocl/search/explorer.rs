//! A state space that grows on demand and within limits, and keeps the steps that it has found.

use std::sync::Arc;

use cranelift_entity::{EntityRef, SecondaryMap};
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use crate::entity::entity;
use crate::front::direct::Allowance;
use crate::front::ocl::ignoring;
use crate::front::ocl::system::System;
use crate::graph::{AttributeId, Graph, Identity, Mapping, ObjectId, ReferenceId, Space, StateId};
use crate::source::{Diagnostic, Severity};

const MAX_STATES: usize = 5_000_000;
/// The objects that a state may have beyond those of the start, unless `--scope` says otherwise.
const DEFAULT_SCOPE: usize = 250;
const PROGRESS_INTERVAL: usize = 1 << 14;

entity! { pub(super) struct MappingId }

/// What one piece of work may use.
pub(in super::super) struct Limits<'a> {
    pub allowance: &'a Allowance<'a>,
    /// The bytes that it fills outside the explorer.
    pub held: usize,
}

/// The different steps from a state. `mappings` is empty unless they were asked for.
#[derive(Default)]
pub(super) struct Expansion<'a> {
    pub targets: &'a [StateId],
    pub mappings: &'a [MappingId],
}

/// Lists of steps, end to end.
#[derive(Debug, Default)]
struct Steps {
    /// Where the list of each expanded state starts, and its length plus one.
    lists: SecondaryMap<StateId, (usize, u32)>,
    targets: Vec<StateId>,
    mappings: Vec<MappingId>,
}

impl Steps {
    fn of(&self, state: StateId) -> Option<Expansion<'_>> {
        let (start, length) = self.lists[state];
        let range = start..start + (length as usize).checked_sub(1)?;
        Some(Expansion {
            targets: &self.targets[range.clone()],
            mappings: self.mappings.get(range).unwrap_or_default(),
        })
    }

    fn bytes(&self) -> usize {
        self.lists.capacity() * size_of::<(usize, u32)>()
            + (self.targets.len() + self.mappings.len()) * size_of::<u32>()
    }
}

#[derive(Debug)]
pub(in super::super) struct Explorer {
    pub space: Space,
    pub identity: Identity,
    /// Whether a limit on states or memory has been met, so that other work had better start afresh.
    pub is_full: bool,
    /// The first step that was found to be undefined.
    fault: Option<Diagnostic>,
    keeps_order: bool,
    max_objects: usize,
    plain: Steps,
    mapped: Steps,
    mappings: IndexSet<Mapping, FxBuildHasher>,
    mapping_bytes: usize,
    /// The fewest steps in which each state is known to be reached.
    distances: Vec<u32>,
    found: Vec<(StateId, MappingId)>,
    graph: Graph,
}

pub(super) fn memory_limit(allowance: &Allowance<'_>) -> String {
    format!("the memory limit of {} MiB was reached; raise it with --memory", allowance.memory >> 20)
}

pub(in super::super) fn depth_limit(depth: usize) -> String {
    format!("there are states beyond the depth of {depth}; raise it with --depth")
}

impl Explorer {
    /// States whose lists of `ordered` differ in order are kept apart.
    pub fn new(system: &System, ordered: &[ReferenceId]) -> Self {
        Self::ignoring(system, ordered, &ignoring::harmless(&system.model))
    }

    /// States that differ only in `ignored` attributes are one, even if they behave differently.
    pub fn ignoring(system: &System, ordered: &[ReferenceId], ignored: &[AttributeId]) -> Self {
        let (identity, model) = (system.identity(ordered, ignored), &system.model);
        Explorer {
            space: system.space(identity.clone()),
            identity,
            is_full: false,
            fault: None,
            keeps_order: !ordered.is_empty(),
            max_objects: model.start.object_count().saturating_add(model.scope.unwrap_or(DEFAULT_SCOPE)),
            plain: Steps::default(),
            mapped: Steps::default(),
            mappings: IndexSet::default(),
            mapping_bytes: 0,
            distances: vec![0],
            found: Vec::new(),
            graph: Graph::default(),
        }
    }

    /// What the steps have met since the last call. An undefined one leaves open what lies behind it, but does not
    /// refuse the run.
    pub fn take_warnings(&mut self) -> impl Iterator<Item = Diagnostic> + use<> {
        let fault = self.fault.take().map(|fault| Diagnostic { severity: Severity::Warning, ..fault });
        fault.into_iter().chain(self.space.take_warning())
    }

    pub fn keeps_order(&self) -> bool {
        self.keeps_order
    }

    /// Whether `object` can have another number, or none, after a step.
    pub fn can_move(&self, object: ObjectId) -> bool {
        object.index() >= self.space.fixed_objects()
    }

    pub fn distance(&self, state: StateId) -> usize {
        self.distances.get(state.index()).map_or(usize::MAX, |&distance| distance as usize)
    }

    pub(super) fn mapping(&self, mapping: MappingId) -> &Mapping {
        &self.mappings[mapping.index()]
    }

    pub fn bytes(&self) -> usize {
        let own = self.plain.bytes() + self.mapped.bytes() + self.mapping_bytes + size_of_val(&self.distances[..]);
        self.space.memory() + own
    }

    /// The states that `state` is known to lead to, unless nothing has asked for them.
    pub fn known_successors(&self, state: StateId) -> Option<usize> {
        self.plain.of(state).or_else(|| self.mapped.of(state)).map(|steps| steps.targets.iter().unique().count())
    }

    /// The limit that keeps `state` from being expanded, if one does.
    fn obstacle(&mut self, state: StateId, limits: &Limits<'_>) -> Option<String> {
        // One large state can take long to expand.
        if let Some(reason) = (limits.allowance.stop)() {
            return Some(reason);
        }
        self.space.load(state, &mut self.graph);
        if self.graph.object_count() > self.max_objects {
            return Some(format!("a state has more than {} objects; raise the limit with --scope", self.max_objects));
        }
        // The rest of the memory is for deciding what has been explored.
        let obstacle = if self.bytes() + limits.held > limits.allowance.memory / 4 * 3 {
            memory_limit(limits.allowance)
        } else if self.space.len() >= MAX_STATES {
            format!("the limit of {MAX_STATES} states was reached")
        } else {
            return None;
        };
        self.is_full = true;
        Some(obstacle)
    }

    /// Finds the steps from `state` without keeping them, and gives the number of matches. The error is a reason for people.
    pub fn count_steps(&mut self, state: StateId, with_mappings: bool, limits: &Limits<'_>) -> Result<usize, Arc<str>> {
        if let Some(obstacle) = self.obstacle(state, limits) {
            return Err(obstacle.into());
        }
        let Explorer { space, found, mappings, mapping_bytes, graph, distances, .. } = self;
        let (known, moving) = (space.len(), graph.object_count() - space.fixed_objects());
        found.clear();
        let visited = space.visit_steps(state, |step| {
            let mut number = || {
                mappings.get_index_of(step.mapping).unwrap_or_else(|| {
                    *mapping_bytes += 2 * size_of::<Mapping>() + moving * size_of::<Option<ObjectId>>();
                    mappings.insert_full(step.mapping.clone()).0
                })
            };
            found.push((step.target, MappingId::new(if with_mappings { number() } else { 0 })));
        });
        let distance = distances.get(state.index()).map_or(u32::MAX, |own| own.saturating_add(1));
        distances.resize(space.len(), distance);
        if known / PROGRESS_INTERVAL != space.len() / PROGRESS_INTERVAL {
            (limits.allowance.progress)(&format!("{} states", space.len()));
        }
        visited.map(|()| found.len()).map_err(|fault| self.fault.get_or_insert(fault).message.as_str().into())
    }

    /// The error is the reason why the steps from `state` cannot be known.
    pub(super) fn expand(
        &mut self,
        state: StateId,
        with_mappings: bool,
        limits: &Limits<'_>,
    ) -> Result<Expansion<'_>, Arc<str>> {
        let is_mapped = with_mappings || self.mapped.of(state).is_some();
        if if is_mapped { &self.mapped } else { &self.plain }.of(state).is_none() {
            self.count_steps(state, is_mapped, limits)?;
            self.found.sort_unstable();
            self.found.dedup();
            let steps = if is_mapped { &mut self.mapped } else { &mut self.plain };
            steps.lists[state] = (steps.targets.len(), self.found.len() as u32 + 1);
            steps.targets.extend(self.found.iter().map(|&(target, _)| target));
            steps.mappings.extend(self.found.iter().filter(|_| is_mapped).map(|&(_, mapping)| mapping));
        }
        let expansion = if is_mapped { &self.mapped } else { &self.plain }.of(state).unwrap_or_default();
        if limits.allowance.depth.is_some() {
            let further = self.distances[state.index()].saturating_add(1);
            for target in expansion.targets {
                self.distances[target.index()] = self.distances[target.index()].min(further);
            }
        }
        Ok(expansion)
    }
}
