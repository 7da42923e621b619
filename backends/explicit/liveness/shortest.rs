//! The shortest accepted lasso, measured in steps of the system.
//!
//! A shortest lasso of the product will not do: the automaton may have to go round the system's loop
//! several times. So this searches breadth first through paths of the system, and keeps for each a summary
//! of all that the automaton can do on it. Its cost can be quadratic in the number of states.

use std::collections::BTreeMap;

use cranelift_entity::EntityRef;
use indexmap::IndexSet;
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Dfs;
use rustc_hash::FxBuildHasher;

use super::components::Components;
use super::lasso::Lasso;
use super::product::{Pair, Product};
use crate::backends::explicit::limits::{Lease, Stop};
use crate::backends::explicit::space::StateId;
use crate::backends::explicit::storage::{Column, Store, hash};
use crate::entity::entity;
use crate::passes::automaton::{Automaton, LocationId, Promises};

entity! {
    /// A path, as far as it matters: its last state and its summary.
    struct PathId
}

/// What the automaton can do on the states of a path before the last.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Summary {
    /// Where it can be at the start of the loop, or at the end of a path that has not begun one.
    locations: Vec<LocationId>,
    /// From where to where it can get within the loop, and the promises that no such run keeps.
    runs: Vec<((LocationId, LocationId), Promises)>,
}

impl Summary {
    /// Whether the automaton accepts if the loop is closed here, and repeated for ever.
    fn accepts(&self) -> bool {
        let node = |location: LocationId| NodeIndex::<u32>::new(location.index() + 1);
        let entries = self.locations.iter().map(|&location| (NodeIndex::new(0), node(location), 0));
        let runs = self.runs.iter().map(|&((from, to), pending)| (node(from), node(to), pending));
        let graph = DiGraph::<(), Promises>::from_edges(entries.chain(runs));
        let mut search = Dfs::new(&graph, NodeIndex::new(0));
        while search.next(&graph).is_some() {}
        kosaraju_scc(&graph).iter().filter(|component| search.discovered.contains(component[0].index())).any(
            |component| {
                let edges = graph.raw_edges().iter();
                let inside =
                    edges.filter(|edge| component.contains(&edge.source()) && component.contains(&edge.target()));
                inside.fold(Promises::MAX, |pending, edge| pending & edge.weight) == 0
            },
        )
    }
}

#[derive(Clone, Copy)]
struct Trail {
    last: StateId,
    /// The first state of the loop, once that has begun.
    head: Option<StateId>,
    summary: usize,
    parent: Option<PathId>,
    states: usize,
}

struct Paths<'a> {
    known: Store<PathId>,
    trails: Column<Trail>,
    summaries: IndexSet<Summary, FxBuildHasher>,
    lease: Lease,
    /// Only the states of accepting components can be on the loop.
    components: &'a Components,
}

/// The shortest lasso of at most `longest` steps. It fails with [`Stop::Capacity`] once `effort` is spent.
pub(super) fn find(
    components: &Components,
    product: &mut Product<'_>,
    longest: usize,
    mut effort: usize,
) -> Result<Option<Lasso>, Stop> {
    let mut paths = Paths::new(components, product, effort)?;
    let mut current = 0;
    while let Some(trail) = paths.trails.get(current).filter(|trail| trail.states <= longest) {
        product.context.watch.check_at(current)?;
        let (id, edges) = (PathId::new(current), product.edges().of(trail.last));
        current += 1;
        let Some(summary) = read(&paths.summaries[trail.summary], trail, product)? else { continue };
        effort = effort.checked_sub(1 + summary.runs.len() + edges.len()).ok_or(Stop::Capacity)?;
        let successors = edges.map(|edge| product.edges().target(edge));
        if trail.head.is_some_and(|head| successors.clone().contains(&head)) && summary.accepts() {
            return Ok(Some(paths.lasso(id)));
        }
        if trail.states < longest {
            let next = Trail { summary: paths.intern(summary)?, parent: Some(id), states: trail.states + 1, ..trail };
            successors.into_iter().try_for_each(|last| paths.add(Trail { last, ..next }, product))?;
        }
    }
    Ok(None)
}

/// The summary after the automaton has also read a path's last state; nothing if it has no run left.
fn read(summary: &Summary, trail: Trail, product: &mut Product<'_>) -> Result<Option<Summary>, Stop> {
    let mut moves = |location| product.moves(Pair { state: trail.last, location });
    if trail.head.is_none() {
        let moves: Vec<_> = summary.locations.iter().map(|&location| moves(location)).flatten_ok().try_collect()?;
        let locations = moves.into_iter().map(|(to, _)| to).sorted().dedup().collect_vec();
        return Ok((!locations.is_empty()).then_some(Summary { locations, runs: Vec::new() }));
    }
    // Runs with the same ends can be merged, since the loop is repeated often enough to take each in turn.
    let mut runs = BTreeMap::new();
    for &((from, at), pending) in &summary.runs {
        for (to, still_pending) in moves(at)? {
            *runs.entry((from, to)).or_insert(Promises::MAX) &= pending & still_pending;
        }
    }
    let is_alive = runs.keys().any(|(from, _)| summary.locations.contains(from));
    Ok(is_alive.then(|| Summary { locations: summary.locations.clone(), runs: runs.into_iter().collect() }))
}

impl<'a> Paths<'a> {
    /// The paths of one state.
    fn new(components: &'a Components, product: &Product<'_>, effort: usize) -> Result<Self, Stop> {
        let memory = product.context.memory;
        let (known, trails) = (Store::new(2, memory), Column::new(memory));
        let mut paths = Paths { known, trails, summaries: IndexSet::default(), lease: memory.lease(), components };
        paths.known.limit_to(effort);
        let summary = paths.intern(Summary { locations: vec![Automaton::START], runs: Vec::new() })?;
        for last in product.space.initial_states() {
            paths.add(Trail { last, head: None, summary, parent: None, states: 1 }, product)?;
        }
        Ok(paths)
    }

    fn intern(&mut self, summary: Summary) -> Result<usize, Stop> {
        // The set's own tables may be twice as large as they need be, and are copied when they grow.
        let bytes = 4 * size_of::<Summary>() + size_of_val(&summary.locations[..]) + size_of_val(&summary.runs[..]);
        let (position, is_new) = self.summaries.insert_full(summary);
        self.lease.grow(if is_new { bytes } else { 0 }).map(|()| position)
    }

    /// Adds a path, and if it has no loop yet, also the one whose loop begins at its last state.
    fn add(&mut self, trail: Trail, product: &Product<'_>) -> Result<(), Stop> {
        let may_loop = self.components.may_recur(trail.last);
        let head = trail.head.map_or(0, |head| head.index() as u64 + 1);
        let key = [(head << u32::BITS) | trail.last.index() as u64, trail.summary as u64];
        if (trail.head.is_some() && !may_loop) || !self.known.insert(&key, hash(&key))?.1 {
            return Ok(());
        }
        self.trails.push(trail)?;
        if trail.head.is_some() || !may_loop {
            return Ok(());
        }
        let runs = product.property.edges.keys().map(|location| ((location, location), Promises::MAX)).collect();
        let summary = self.intern(Summary { locations: self.summaries[trail.summary].locations.clone(), runs })?;
        self.add(Trail { head: Some(trail.last), summary, ..trail }, product)
    }

    fn lasso(&self, path: PathId) -> Lasso {
        let backward = std::iter::successors(Some(path), |path| self.trails[path.index()].parent);
        let trails = backward.map(|path| self.trails[path.index()]).collect_vec();
        let loop_to = trails.iter().filter(|trail| trail.head.is_none()).count();
        Lasso { states: trails.iter().rev().map(|trail| trail.last).collect(), loop_to }
    }
}
