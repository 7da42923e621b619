//! The product of a state space and an automaton. It is never stored: its arcs are worked out when needed.

use std::ops::Range;

use cranelift_entity::{EntityRef, PrimaryMap};
use itertools::Itertools;

use super::Context;
use crate::backends::explicit::code::{Analysis, Compiler, Label, Literal, Machine, Program};
use crate::backends::explicit::layout::Layout;
use crate::backends::explicit::limits::Stop;
use crate::backends::explicit::solver::MORE;
use crate::backends::explicit::space::{Edges, Space, StateId};
use crate::backends::explicit::steps::Stepper;
use crate::passes::automaton::{Automaton, Edge, LocationId, Promises};
use crate::passes::scalar::Circuit;

/// An automaton with its conditions compiled.
pub(super) struct Property {
    program: Program,
    pub(super) edges: PrimaryMap<LocationId, Vec<(Label, Edge)>>,
    fairness: Vec<(Promises, Label)>,
    pub(super) starts_anywhere: bool,
}

impl Property {
    pub(super) fn new(circuit: &Circuit, layout: &Layout, automaton: Automaton) -> Self {
        let labels = automaton.locations.values().flat_map(|location| &location.edges).map(|edge| edge.label);
        let roots = labels.chain(automaton.fairness.iter().map(|&(_, condition)| condition)).collect_vec();
        let analysis = Analysis::new(circuit, layout, &roots);
        let mut compiler = Compiler::new(&analysis);
        let mut compile = |node| compiler.condition(&[Literal::of(node)]);
        let edges = automaton.locations.values();
        let edges =
            edges.map(|location| location.edges.iter().map(|&edge| (compile(edge.label), edge)).collect()).collect();
        let fairness = automaton.fairness.iter().map(|&(promise, condition)| (promise, compile(condition))).collect();
        Property { program: compiler.finish(), edges, fairness, starts_anywhere: automaton.starts_anywhere }
    }
}

/// A state, and the location of the automaton that is about to read it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Pair {
    pub(super) state: StateId,
    pub(super) location: LocationId,
}

impl Pair {
    pub(super) fn start(state: StateId) -> Pair {
        Pair { state, location: Automaton::START }
    }

    pub(super) fn pack(self) -> [u64; 1] {
        [((self.location.index() as u64) << u32::BITS) | self.state.index() as u64]
    }

    pub(super) fn unpack(row: &[u64]) -> Pair {
        Pair { state: StateId::new(row[0] as u32 as usize), location: LocationId::new((row[0] >> u32::BITS) as usize) }
    }
}

pub(super) struct Product<'a> {
    pub(super) property: &'a Property,
    pub(super) space: &'a mut Space,
    pub(super) context: Context<'a>,
    /// In a dive, it expands states as they are reached.
    pub(super) diver: Option<Stepper<'a>>,
    machine: Machine<'a>,
    /// The state that the machine's results are about.
    current: Option<StateId>,
}

impl<'a> Product<'a> {
    pub(super) fn new(property: &'a Property, space: &'a mut Space, context: Context<'a>) -> Self {
        Product { property, space, context, diver: None, machine: Machine::new(&property.program), current: None }
    }

    pub(super) fn edges(&self) -> &Edges {
        self.space.edges.as_ref().expect("edges are kept while an LTL goal is open")
    }

    /// The positions of a state's edges; none if it is not expanded and this is no dive.
    pub(super) fn expand(&mut self, source: StateId) -> Result<Range<u32>, Stop> {
        if self.edges().of(source).is_empty()
            && let Some(stepper) = &mut self.diver
        {
            let (state, space) = (self.space.states[source].to_vec(), &mut *self.space);
            let _ =
                stepper.each(&state, self.context.watch, |step| space.add_successor(source, step.next).and(MORE))?;
            space.close(source)?;
        }
        Ok(self.edges().of(source))
    }

    /// The first edge of the automaton from position `from` on that a pair can take: its position, and the
    /// promises that it leaves pending in this state.
    pub(super) fn next_open(&mut self, pair: Pair, from: usize) -> Result<Option<(usize, Promises)>, Stop> {
        if self.current.replace(pair.state) != Some(pair.state) {
            self.machine.forget();
        }
        let state = &self.space.states[pair.state];
        for (position, &(label, Edge { mut pending, .. })) in
            self.property.edges[pair.location].iter().enumerate().skip(from)
        {
            if self.machine.test(label, state)? {
                for &(promise, condition) in &self.property.fairness {
                    if pending & promise != 0 && self.machine.test(condition, state)? {
                        pending &= !promise;
                    }
                }
                return Ok(Some((position, pending)));
            }
        }
        Ok(None)
    }

    /// Each location that a pair's automaton can go to, with the promises that stay pending.
    pub(super) fn moves(&mut self, pair: Pair) -> Result<Vec<(LocationId, Promises)>, Stop> {
        let (mut moves, mut from) = (Vec::new(), 0);
        while let Some((position, pending)) = self.next_open(pair, from)? {
            moves.push((self.property.edges[pair.location][position].1.target, pending));
            from = position + 1;
        }
        Ok(moves)
    }
}
