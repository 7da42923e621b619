//! A system's initial states and steps, on packed states.

use cranelift_entity::{EntityRef, PrimaryMap};
use itertools::Itertools;

use super::code::{Analysis, Compiler, Label, Literal, Machine, Program};
use super::guards::{BLOCK, Block};
use super::layout::Layout;
use super::limits::{Stop, Watch};
use super::solver::{Chooser, Distinction, ENOUGH, MORE, Solver, Visited};
use crate::passes::scalar::{Move, Path, ScalarSystem, SlotKind, TransitionId, Update};

/// A compiled transition.
struct Rule {
    entry: Label,
    chooser: Option<Chooser>,
}

/// A compiled system.
pub(super) struct Steps {
    pub(super) layout: Layout,
    initial: Solver,
    program: Program,
    blocks: Vec<Block>,
    rules: PrimaryMap<TransitionId, Rule>,
    idle: Label,
}

impl Steps {
    /// Compiles a system, or says why it cannot be searched.
    pub(super) fn new(system: &ScalarSystem, distinction: Distinction) -> Result<Steps, String> {
        let (circuit, layout) = (&system.circuit, Layout::new(&system.circuit)?);
        let values = |updates: &[Update]| updates.iter().map(|&(_, value)| value).collect_vec();
        let parts = |guard: Literal| guard.parts(circuit).unwrap_or_else(|| vec![guard.plain(circuit)]);
        let mut guards = system.transitions.values().map(|each| parts(Literal::of(each.guard))).collect_vec();
        let updates = system.transitions.values().flat_map(|each| values(&each.updates)).chain(values(&system.idle));
        let roots = guards.iter().flatten().map(|part| part.node).chain(updates).collect_vec();
        let analysis = Analysis::new(circuit, &layout, &roots);
        let count = guards.len().div_ceil(BLOCK);
        let blocks =
            guards.chunks_mut(BLOCK).map(|each| Block::new(circuit, &layout, &analysis, each, count)).collect();
        let mut compiler = Compiler::new(&analysis);
        let rules = system.transitions.values().zip(&guards).map(|(each, guard)| Rule {
            entry: compiler.step(guard, &each.updates),
            chooser: Chooser::new(circuit, &layout, Literal::of(each.guard), &values(&each.updates), distinction),
        });
        let (rules, idle) = (rules.collect(), compiler.step(&[], &system.idle));
        let slots = system.slots(SlotKind::State);
        let initial = Solver::new(circuit, &layout, SlotKind::State, Literal::of(system.initial), &[], &slots);
        Ok(Steps { program: compiler.finish(), layout, initial, blocks, rules, idle })
    }

    /// Visits each initial state once.
    pub(super) fn each_initial(&self, watch: Watch<'_>, visit: &mut dyn FnMut(&[u64]) -> Visited) -> Visited {
        self.initial.each(&mut vec![0; self.layout.state_words], watch, visit)
    }

    /// The path through these states, each of which must be a successor of the one before.
    ///
    /// It may take `bytes` for itself, so that one found just as the tables fill up is not lost.
    pub(super) fn path(
        &self,
        states: &[&[u64]],
        loop_to: Option<usize>,
        bytes: usize,
        watch: Watch<'_>,
    ) -> Result<Path, Stop> {
        if states.len().saturating_mul(self.layout.valuation_bytes()) > bytes {
            return Err(Stop::Memory);
        }
        let mut stepper = Stepper::new(self);
        let mut path = Path { valuations: Vec::new(), moves: Vec::new(), loop_to };
        for (from, to) in states.iter().chain(loop_to.map(|position| &states[position])).tuple_windows() {
            let search = stepper.each(from, watch.without_deadline(), |step| {
                if step.next != *to {
                    return MORE;
                }
                path.valuations.push(self.layout.valuation(step.frame));
                path.moves.push(step.by);
                ENOUGH
            })?;
            assert!(search.is_break(), "a stored edge is a step");
        }
        path.valuations.extend(states.last().filter(|_| loop_to.is_none()).map(|last| self.layout.valuation(last)));
        Ok(path)
    }
}

/// One way to leave a state.
#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    pub(super) by: Move,
    /// The state that it leaves, with its choices.
    pub(super) frame: &'a [u64],
    pub(super) next: &'a [u64],
}

/// One thread's means to take steps.
pub(super) struct Stepper<'a> {
    steps: &'a Steps,
    machine: Machine<'a>,
    next: Vec<u64>,
}

impl<'a> Stepper<'a> {
    pub(super) fn new(steps: &'a Steps) -> Self {
        Stepper { steps, machine: Machine::new(&steps.program), next: vec![0; steps.layout.state_words] }
    }

    /// Visits the steps from a state, always in the same order. A dead end has the idle step.
    #[inline]
    pub(super) fn each(
        &mut self,
        state: &[u64],
        watch: Watch<'_>,
        mut visit: impl FnMut(Step<'_>) -> Visited,
    ) -> Visited {
        let (steps, mut is_dead_end) = (self.steps, true);
        self.machine.forget();
        for (number, block) in steps.blocks.iter().enumerate() {
            let mut candidates = block.candidates(state);
            while candidates != 0 {
                let id = TransitionId::new(number * BLOCK + candidates.trailing_zeros() as usize);
                candidates &= candidates - 1;
                let Rule { entry, chooser } = &steps.rules[id];
                let mut visit = |step: Step<'_>| {
                    is_dead_end = false;
                    visit(step)
                };
                // What is known of the state alone stays true while choices change, and only it is read without them.
                let flow = match chooser {
                    None => self.take(*entry, Move::Take(id), state, &mut visit),
                    Some(chooser) => chooser.each(&mut steps.layout.frame(state), watch, &mut |frame| {
                        self.machine.forget();
                        self.take(*entry, Move::Take(id), frame, &mut visit)
                    }),
                };
                if flow?.is_break() {
                    return ENOUGH;
                }
            }
        }
        if is_dead_end { self.take(steps.idle, Move::Idle, state, &mut visit) } else { MORE }
    }

    #[inline]
    fn take(&mut self, entry: Label, by: Move, frame: &[u64], visit: &mut impl FnMut(Step<'_>) -> Visited) -> Visited {
        if self.machine.step(entry, frame, &mut self.next)? {
            visit(Step { by, frame, next: &self.next })
        } else {
            MORE
        }
    }
}
