//! A short lasso from the components of a product: the shortest way to an accepting one, then a tour of it.

use cranelift_entity::EntityRef;

use super::components::Components;
use super::product::{Pair, Product};
use crate::backends::explicit::limits::Stop;
use crate::backends::explicit::space::StateId;
use crate::backends::explicit::storage::{Column, Store, hash};
use crate::entity::entity;
use crate::passes::automaton::Promises;

entity! {
    /// A pair, numbered in the order in which a breadth-first search reached it.
    struct Reached
}

/// A path whose last state steps back to an earlier one. It has as many steps as states.
pub(super) struct Lasso {
    pub(super) states: Vec<StateId>,
    pub(super) loop_to: usize,
}

impl Lasso {
    /// There must be an accepting component.
    pub(super) fn through(components: &Components, product: &mut Product<'_>) -> Result<Lasso, Stop> {
        let is_accepting = |pair| components.accepting(pair).is_some();
        let starts = |product: &Product<'_>| product.space.initial_states().map(Pair::start);
        let mut pairs = match starts(product).find(|&start| is_accepting(start)) {
            Some(start) => vec![start],
            None => shortest_walk(product, starts(product), |_| true, |to, _| is_accepting(to))?.0,
        };
        let (loop_to, entry) = (pairs.len() - 1, pairs[pairs.len() - 1]);
        let is_inside = |pair| components.accepting(pair) == components.accepting(entry);
        let mut owed = product.property.edges.values().flatten().fold(0, |all, (_, edge)| all | edge.pending);
        loop {
            let is_goal = |to, pending: Promises| if owed == 0 { to == entry } else { owed & !pending != 0 };
            let (walk, pending) = shortest_walk(product, pairs.pop().into_iter(), is_inside, is_goal)?;
            pairs.extend(walk);
            owed &= pending;
            if owed == 0 && pairs.pop_if(|last| *last == entry).is_some() {
                return Ok(Lasso { states: pairs.iter().map(|pair| pair.state).collect(), loop_to }.tightened());
            }
        }
    }

    /// The same infinite path in the fewest states. The automaton may have needed several rounds of the loop.
    fn tightened(mut self) -> Lasso {
        let cycle = &self.states[self.loop_to..];
        let is_period =
            |&period: &usize| cycle.len().is_multiple_of(period) && cycle[period..] == cycle[..cycle.len() - period];
        let period = (1..cycle.len()).find(is_period).unwrap_or(cycle.len());
        self.states.truncate(self.loop_to + period);
        while self.loop_to > 0 && self.states.last() == Some(&self.states[self.loop_to - 1]) {
            self.states.pop();
            self.loop_to -= 1;
        }
        self
    }
}

/// The pairs of a shortest walk through allowed pairs whose last arc is a goal, and what that arc leaves
/// pending. There must be one.
fn shortest_walk(
    product: &mut Product<'_>,
    starts: impl Iterator<Item = Pair>,
    is_allowed: impl Fn(Pair) -> bool,
    is_goal: impl Fn(Pair, Promises) -> bool,
) -> Result<(Vec<Pair>, Promises), Stop> {
    let mut reached: Store<Reached> = Store::new(1, product.context.memory);
    let mut parents: Column<Option<Reached>> = Column::new(product.context.memory);
    for start in starts {
        reached.insert(&start.pack(), hash(&start.pack()))?;
        parents.push(None)?;
    }
    for from in (0..).map(Reached::new) {
        assert!(from.index() < reached.len(), "an accepting component is reachable and keeps every promise");
        product.context.watch.without_deadline().check_at(from.index())?;
        let pair = Pair::unpack(&reached[from]);
        for (location, pending) in product.moves(pair)? {
            let successors =
                product.edges().of(pair.state).map(|edge| Pair { state: product.edges().target(edge), location });
            for to in successors.filter(|&to| is_allowed(to)) {
                if is_goal(to, pending) {
                    let backward = std::iter::successors(Some(from), |each| parents[each.index()]);
                    let mut walk: Vec<Pair> =
                        [to].into_iter().chain(backward.map(|each| Pair::unpack(&reached[each]))).collect();
                    walk.reverse();
                    return Ok((walk, pending));
                }
                if reached.insert(&to.pack(), hash(&to.pack()))?.1 {
                    parents.push(Some(from))?;
                }
            }
        }
    }
    unreachable!("the loop ends only by returning")
}
