//! The strongly connected components of a product, and which of them keep every promise.
//!
//! This is the path-based algorithm on explicit stacks. Components merge as soon as a cycle closes, so a
//! dive can end at the first accepting cycle.

use cranelift_entity::{EntityRef, PrimaryMap};

use super::product::{Pair, Product};
use crate::backends::explicit::limits::Stop;
use crate::backends::explicit::space::StateId;
use crate::backends::explicit::storage::Column;
use crate::entity::entity;
use crate::passes::automaton::{Automaton, LocationId, Promises};

/// Statuses are stored for this many consecutive states at once.
const RUN: usize = 32;

entity! {
    /// An accepting component.
    pub(super) struct ComponentId
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Unseen,
    /// Its component is not complete; with its place among such pairs.
    Open(u32),
    Rejecting,
    Accepting(ComponentId),
}

/// A pair on the search path, and how far its arcs have been followed.
#[derive(Clone, Copy)]
struct Visit {
    /// Its place among the open pairs.
    place: u32,
    /// The automaton's edges before this one have been begun.
    automaton_edge: u32,
    /// The state's edges that are yet to be combined with the last of those.
    next_edge: u32,
    end_edge: u32,
    pending: Promises,
}

/// The first pair of a component that is not complete.
#[derive(Clone, Copy)]
struct Root {
    /// Its place among the open pairs, and on the search path.
    place: u32,
    depth: u32,
    /// The promises that are pending on every arc known to be inside.
    pending: Promises,
}

pub(super) struct Components {
    /// For each location and run of states, the number of its run of statuses. Neighbouring states have close
    /// numbers, so this misses the cache far less than a hash table. The first run is all unseen.
    runs: PrimaryMap<LocationId, Column<u32>>,
    statuses: Column<Status>,
    /// Whether there is an accepting cycle. If so, a dive leaves the components incomplete.
    pub(super) accepts: bool,
    /// Whether some run of the automaton may reach a state that has not been expanded.
    pub(super) left_the_space: bool,
}

impl Components {
    pub(super) fn find(product: &mut Product<'_>) -> Result<Components, Stop> {
        let memory = product.context.memory;
        let runs = product.property.edges.keys().map(|_| Column::new(memory)).collect();
        let mut found = Components { runs, statuses: Column::new(memory), accepts: false, left_the_space: false };
        found.statuses.pad(RUN, Status::Unseen)?;
        // Waiting at the start is never accepting and reaches every state, so a scan can stand in for it.
        let scans = product.property.starts_anywhere && product.diver.is_none();
        let mut starts = (0..if scans { product.space.len() } else { product.space.initial }).map(StateId::new);
        let (path, roots, open) = (Column::new(memory), Column::new(memory), Column::new(memory));
        let (mut walk, mut round) = (Walk { found, scans, path, roots, open, accepting: 0 }, 0);
        while !(walk.found.accepts && product.diver.is_some()) {
            product.context.watch.check_at(round)?;
            round += 1;
            match walk.path.last() {
                Some(visit) => walk.advance(visit, product)?,
                None => {
                    let Some(start) = starts.next() else { break };
                    walk.reach(Pair::start(start), Promises::MAX)?;
                }
            }
        }
        Ok(walk.found)
    }

    /// A pair's component, if that is accepting.
    pub(super) fn accepting(&self, pair: Pair) -> Option<ComponentId> {
        if let Status::Accepting(component) = self.statuses[self.position(pair)] { Some(component) } else { None }
    }

    /// Whether an accepting component has the state, at any location.
    pub(super) fn may_recur(&self, state: StateId) -> bool {
        self.runs.keys().any(|location| self.accepting(Pair { state, location }).is_some())
    }

    fn position(&self, Pair { state, location }: Pair) -> usize {
        self.runs[location].get(state.index() / RUN).unwrap_or(0) as usize * RUN + state.index() % RUN
    }

    fn set(&mut self, pair: Pair, status: Status) -> Result<(), Stop> {
        if self.position(pair) < RUN {
            let (runs, run) = (&mut self.runs[pair.location], pair.state.index() / RUN);
            runs.pad(run + 1, 0)?;
            runs[run] = u32::try_from(self.statuses.len() / RUN).map_err(|_| Stop::Capacity)?;
            self.statuses.pad(self.statuses.len() + RUN, Status::Unseen)?;
        }
        let position = self.position(pair);
        self.statuses[position] = status;
        Ok(())
    }
}

struct Walk {
    found: Components,
    /// Whether every state is a start, in place of the arcs that wait at the automaton's start.
    scans: bool,
    path: Column<Visit>,
    roots: Column<Root>,
    /// The pairs whose status is open, in the order in which they were reached.
    open: Column<Pair>,
    /// The number of accepting components.
    accepting: usize,
}

impl Walk {
    /// Works on the last pair of the path, until it has a new successor or has used up an edge of the automaton.
    fn advance(&mut self, mut visit: Visit, product: &mut Product<'_>) -> Result<(), Stop> {
        let (top, pair) = (self.path.len() - 1, self.open[visit.place as usize]);
        if visit.next_edge == visit.end_edge {
            let Some((position, pending)) = product.next_open(pair, visit.automaton_edge as usize)? else {
                return self.leave(visit.place);
            };
            let edges = product.expand(pair.state)?;
            self.found.left_the_space |= edges.is_empty();
            (visit.automaton_edge, visit.pending) = (position as u32 + 1, pending);
            (visit.next_edge, visit.end_edge) = (edges.start, edges.end);
        }
        let location = product.property.edges[pair.location][visit.automaton_edge as usize - 1].1.target;
        if self.scans && location == Automaton::START {
            visit.next_edge = visit.end_edge;
        }
        while visit.next_edge < visit.end_edge && self.path.len() == top + 1 {
            self.reach(Pair { state: product.edges().target(visit.next_edge), location }, visit.pending)?;
            visit.next_edge += 1;
        }
        self.path[top] = visit;
        Ok(())
    }

    /// Follows an arc from the last pair of the path.
    fn reach(&mut self, pair: Pair, mut pending: Promises) -> Result<(), Stop> {
        match self.found.statuses[self.found.position(pair)] {
            Status::Unseen => {
                let place = u32::try_from(self.open.len()).map_err(|_| Stop::Capacity)?;
                self.found.set(pair, Status::Open(place))?;
                self.open.push(pair)?;
                self.roots.push(Root { place, depth: self.path.len() as u32, pending: Promises::MAX })?;
                self.path.push(Visit { place, automaton_edge: 0, next_edge: 0, end_edge: 0, pending: 0 })?;
            }
            // The arc closes a cycle through all later roots, and through the arcs that led to them.
            Status::Open(place) => {
                while let Some(root) = self.roots.last().filter(|root| root.place > place) {
                    pending &= root.pending & self.path[root.depth as usize - 1].pending;
                    self.roots.pop();
                }
                let top = self.roots.len() - 1;
                self.roots[top].pending &= pending;
                self.found.accepts |= self.roots[top].pending == 0;
            }
            Status::Rejecting | Status::Accepting(_) => {}
        }
        Ok(())
    }

    fn leave(&mut self, place: u32) -> Result<(), Stop> {
        self.path.pop();
        let Some(root) = self.roots.last().filter(|root| root.place == place) else { return Ok(()) };
        self.roots.pop();
        let status =
            if root.pending == 0 { Status::Accepting(ComponentId::new(self.accepting)) } else { Status::Rejecting };
        self.accepting += usize::from(root.pending == 0);
        while self.open.len() > place as usize
            && let Some(member) = self.open.pop()
        {
            self.found.set(member, status)?;
        }
        Ok(())
    }
}
