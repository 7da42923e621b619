//! The strongly connected components of a product, and which of them keep every promise.
//!
//! This is the path-based algorithm on explicit stacks. Components merge as soon as a cycle closes, so a
//! dive can end at the first accepting cycle.

use cranelift_entity::EntityRef;

use super::product::{Pair, Product};
use crate::backends::explicit::limits::Stop;
use crate::backends::explicit::storage::{Column, Store, hash};
use crate::entity::entity;
use crate::passes::automaton::Promises;

entity! {
    /// A pair, numbered in the order in which the depth-first search reached it.
    pub(super) struct PairId
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    /// Its component is not complete.
    Open,
    Rejecting,
    /// In the accepting component with this root.
    Accepting(PairId),
}

/// A pair on the search path, and how far its arcs have been followed.
#[derive(Clone, Copy)]
struct Visit {
    pair: PairId,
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
    pair: PairId,
    /// Its place on the search path.
    depth: u32,
    /// The promises that are pending on every arc known to be inside.
    pending: Promises,
}

pub(super) struct Components {
    pairs: Store<PairId>,
    statuses: Column<Status>,
    /// Whether there is an accepting cycle. If so, a dive leaves the components incomplete.
    pub(super) accepts: bool,
    /// Whether some run reaches a state that has not been expanded.
    pub(super) left_the_space: bool,
}

impl Components {
    pub(super) fn find(product: &mut Product<'_>) -> Result<Components, Stop> {
        let memory = product.context.memory;
        let (pairs, statuses) = (Store::new(1, memory), Column::new(memory));
        let found = Components { pairs, statuses, accepts: false, left_the_space: false };
        let mut walk = Walk { found, path: Column::new(memory), roots: Column::new(memory), open: Column::new(memory) };
        let (mut starts, mut round) = (product.space.initial_states(), 0);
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

    /// The root of a pair's component, if that is accepting.
    pub(super) fn accepting_root(&self, pair: Pair) -> Option<PairId> {
        let id = self.pairs.find(&pair.pack(), hash(&pair.pack()))?;
        if let Status::Accepting(root) = self.statuses[id.index()] { Some(root) } else { None }
    }

    /// The pairs of all accepting components.
    pub(super) fn accepting_pairs(&self) -> impl Iterator<Item = Pair> {
        let statuses = self.statuses.iter().zip((0..).map(PairId::new));
        statuses
            .filter(|(status, _)| matches!(status, Status::Accepting(_)))
            .map(|(_, id)| Pair::unpack(&self.pairs[id]))
    }
}

struct Walk {
    found: Components,
    path: Column<Visit>,
    roots: Column<Root>,
    /// The pairs whose status is open, in order.
    open: Column<PairId>,
}

impl Walk {
    /// Works on the last pair of the path, until it has a new successor or has used up an edge of the automaton.
    fn advance(&mut self, mut visit: Visit, product: &mut Product<'_>) -> Result<(), Stop> {
        let (top, pair) = (self.path.len() - 1, Pair::unpack(&self.found.pairs[visit.pair]));
        if visit.next_edge == visit.end_edge {
            let Some((position, pending)) = product.next_open(pair, visit.automaton_edge as usize)? else {
                self.leave(visit.pair);
                return Ok(());
            };
            let edges = product.expand(pair.state)?;
            self.found.left_the_space |= edges.is_empty();
            visit = Visit {
                automaton_edge: position as u32 + 1,
                next_edge: edges.start,
                end_edge: edges.end,
                pending,
                ..visit
            };
        }
        let location = product.property.edges[pair.location][visit.automaton_edge as usize - 1].1.target;
        let successor = |edge| Pair { state: product.edges().target(edge), location };
        self.found.pairs.prefetch((visit.next_edge..visit.end_edge).take(8).map(|edge| hash(&successor(edge).pack())));
        while visit.next_edge < visit.end_edge && self.path.len() == top + 1 {
            self.reach(successor(visit.next_edge), visit.pending)?;
            visit.next_edge += 1;
        }
        self.path[top] = visit;
        Ok(())
    }

    /// Follows an arc from the last pair of the path.
    fn reach(&mut self, pair: Pair, mut pending: Promises) -> Result<(), Stop> {
        let (id, is_new) = self.found.pairs.insert(&pair.pack(), hash(&pair.pack()))?;
        if is_new {
            self.found.statuses.push(Status::Open)?;
            self.open.push(id)?;
            self.roots.push(Root { pair: id, depth: self.path.len() as u32, pending: Promises::MAX })?;
            return self.path.push(Visit { pair: id, automaton_edge: 0, next_edge: 0, end_edge: 0, pending: 0 });
        }
        if self.found.statuses[id.index()] == Status::Open {
            // The arc closes a cycle through all later roots, and through the arcs that led to them.
            while let Some(root) = self.roots.last().filter(|root| root.pair > id) {
                pending &= root.pending & self.path[root.depth as usize - 1].pending;
                self.roots.pop();
            }
            let top = self.roots.len() - 1;
            self.roots[top].pending &= pending;
            self.found.accepts |= self.roots[top].pending == 0;
        }
        Ok(())
    }

    fn leave(&mut self, pair: PairId) {
        self.path.pop();
        if let Some(root) = self.roots.last().filter(|root| root.pair == pair) {
            self.roots.pop();
            let status = if root.pending == 0 { Status::Accepting(pair) } else { Status::Rejecting };
            while let Some(member) = self.open.last().filter(|&member| member >= pair) {
                self.open.pop();
                self.found.statuses[member.index()] = status;
            }
        }
    }
}
