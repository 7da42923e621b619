//! Counts a system's reachable states and transitions, and lists them on request.

use cranelift_entity::EntityRef;

use super::limits::{Memory, Stop};
use super::search::{Extent, Search};
use super::solver::{Distinction, MORE};
use super::space::StateId;
use super::steps::{Stepper, Steps};
use super::storage::hash;
use crate::backends::Task;
use crate::passes::scalar::{Move, TransitionId, Valuation};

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

/// Explores within the task's depth, time and memory. Goals play no part.
pub(crate) fn explore(task: &Task<'_>, keep_graph: bool) -> Exploration {
    let steps = match Steps::new(task.problem.scalar, Distinction::Choices) {
        Ok(steps) => steps,
        Err(reason) => return Exploration { states: 0, transitions: 0, stopped: Some(reason), graph: None },
    };
    let memory = Memory::new(task.memory);
    let mut search = Search::new(task, &steps, &memory, None);
    let end = search.advance(usize::MAX, &mut |_| Ok(()));
    let (states, transitions) = (search.space.len(), search.transitions);
    let (graph, stop) = match keep_graph.then(|| graph(&steps, &search, &memory)).transpose() {
        Ok(graph) => (graph, end.err()),
        Err(stop) => (None, end.err().or(Some(stop))),
    };
    let stopped = match (stop, end) {
        (Some(stop), _) => Some(stop.explain(task, states)),
        (None, Ok(Extent::Depth(depth))) => Some(format!("there are more states beyond depth {depth}")),
        (None, _) => None,
    };
    Exploration { states: states as u64, transitions, stopped, graph }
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
