//! Counts a system's reachable states and transitions, and lists them on request.

use cranelift_entity::EntityRef;
use indexmap::IndexSet;
use itertools::Itertools;

use super::limits::{Memory, Stop};
use super::search::{Extent, Search};
use super::solver::{Distinction, MORE};
use super::space::StateId;
use super::steps::{Stepper, Steps};
use super::storage::hash;
use super::threads::Threads;
use crate::backends::Task;
use crate::passes::scalar::{Move, SlotId, TransitionId, Valuation};

/// What an exploration found.
#[derive(Debug)]
pub(crate) struct Exploration {
    pub(crate) states: u64,
    /// One for each state, transition and values of the choices that it reads. Idle steps do not count.
    pub(crate) transitions: u64,
    /// Why there may be more.
    pub(crate) stopped: Option<String>,
    /// Missing unless it was asked for and fits the memory.
    pub(crate) graph: Option<Graph>,
}

/// States in breadth-first order, and the transitions between them.
#[derive(Debug)]
pub(crate) struct Graph {
    pub(crate) states: Vec<Valuation>,
    /// The first so many states are the initial ones.
    pub(crate) initial: usize,
    pub(crate) edges: Vec<Edge>,
}

/// A step between two positions in [`Graph::states`].
#[derive(Debug)]
pub(crate) struct Edge {
    pub(crate) from: usize,
    pub(crate) to: usize,
    pub(crate) transition: TransitionId,
    /// The state that it leaves, with its choices.
    pub(crate) valuation: Valuation,
}

/// Explores within the task's depth, time and memory. Goals play no part. States that differ only in
/// `unlatched` slots, which are in order, count as one.
pub(crate) fn explore(task: &Task<'_>, unlatched: &[SlotId], keep_graph: bool) -> Exploration {
    let steps = match Steps::forgetting(task.problem.scalar, Distinction::Choices, unlatched.to_vec()) {
        Ok(steps) => steps,
        Err(reason) => return Exploration { states: 0, transitions: 0, stopped: Some(reason), graph: None },
    };
    let (threads, memory) = (Threads::new(task.jobs), Memory::new(task.memory));
    let mut search = Search::new(task, &steps, &threads, &memory, None);
    let end = search.advance(usize::MAX, &mut |_| Ok(()));
    let (mut states, mut transitions) = (search.space.len(), search.transitions);
    // An unlatched slot that a step depends on had to be stored, so the graph must be folded before it is counted.
    let read = if unlatched.is_empty() { Vec::new() } else { task.problem.scalar.read_by_steps() };
    let must_fold = unlatched.iter().any(|slot| read.binary_search(slot).is_ok());
    let (mut graph, stop) = match (keep_graph || must_fold).then(|| graph(&steps, &search, &memory)).transpose() {
        Ok(graph) => (graph, end.err()),
        Err(stop) => (None, end.err().or(Some(stop))),
    };
    if let Some(folded) = graph.take_if(|_| must_fold).map(|graph| fold(graph, unlatched)) {
        (states, transitions) = (folded.states.len(), folded.edges.len() as u64);
        graph = keep_graph.then_some(folded);
    }
    let stopped = match (stop, end) {
        (Some(stop), _) => Some(stop.explain(task, states)),
        (None, Ok(Extent::Depth(depth))) => Some(format!("there are more states beyond depth {depth}")),
        (None, _) => None,
    };
    Exploration { states: states as u64, transitions, stopped, graph }
}

/// Merges the states that differ only in these slots, and then the edges that join the same states.
fn fold(graph: Graph, slots: &[SlotId]) -> Graph {
    let mut states = IndexSet::new();
    let number = |mut state: Valuation| {
        slots.iter().for_each(|slot| state[slot.index()] = 0);
        states.insert_full(state).0
    };
    let numbers = graph.states.into_iter().map(number).collect_vec();
    let edges = graph.edges.into_iter().map(|edge| Edge { from: numbers[edge.from], to: numbers[edge.to], ..edge });
    Graph {
        states: states.into_iter().collect(),
        initial: numbers[..graph.initial].iter().unique().count(),
        edges: edges.unique_by(|edge| (edge.from, edge.to)).collect(),
    }
}

/// Takes the steps of the expanded states again, so that the search itself need not store them.
fn graph(steps: &Steps, search: &Search<'_>, memory: &Memory) -> Result<Graph, Stop> {
    let (space, mut lease, watch) = (&search.space, memory.lease(), search.watch.without_deadline());
    let edge_count = usize::try_from(search.transitions).map_err(|_| Stop::Memory)?;
    lease.grow(space.len().saturating_add(edge_count).saturating_mul(steps.layout.valuation_bytes()))?;
    let mut graph =
        Graph { states: lease.allocate(space.len())?, initial: space.initial, edges: lease.allocate(edge_count)? };
    graph.states.extend((0..space.len()).map(|state| steps.layout.valuation(&space.states[StateId::new(state)])));
    let mut stepper = Stepper::new(steps);
    for from in 0..search.expanded {
        watch.check_at(from)?;
        let _ = stepper.each(&space.states[StateId::new(from)], watch, |step| {
            if let (Move::Take(transition), Some(to)) = (step.by, space.states.find(step.next, hash(step.next))) {
                graph.edges.push(Edge {
                    from,
                    to: to.index(),
                    transition,
                    valuation: steps.layout.valuation(step.frame),
                });
            }
            MORE
        })?;
    }
    Ok(graph)
}
