//! A system's initial states and steps, on packed states.

use cranelift_entity::{EntityRef, PrimaryMap};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::code::{Analysis, Compiler, Label, Literal, Machine, Program};
use super::guards::{BLOCK, Block};
use super::layout::Layout;
use super::limits::{Stop, Watch};
use super::solver::{Chooser, Distinction, ENOUGH, MORE, Memo, Solver, Stages, Visited};
use crate::passes::scalar::{Move, Path, ScalarSystem, SlotId, SlotKind, Transition, TransitionId, Update};

/// A compiled transition.
struct Rule {
    entry: Label,
    choices: Choices,
}

/// How a transition's choices are made.
enum Choices {
    /// They are proposed, and the compiled guard has the last word.
    Proposed(Option<Chooser>),
    /// Agent by agent. These meet the guard, so it is not compiled.
    Staged(Box<Stages>),
}

/// The words with just these bits left.
pub(super) fn masked(words: &[u64], bits: &[u64]) -> Vec<u64> {
    words.iter().zip(bits).map(|(word, bits)| word & bits).collect()
}

/// A compiled system.
pub(super) struct Steps {
    pub(super) layout: Layout,
    initial: Solver,
    program: Program,
    blocks: Vec<Block>,
    rules: PrimaryMap<TransitionId, Rule>,
    idle: Label,
    /// The slots that are not stored, and the bits of the others. Such a slot stays at its lowest value.
    forgotten: Vec<SlotId>,
    stored: Vec<u64>,
}

impl Steps {
    /// Compiles a system, or says why it cannot be searched.
    pub(super) fn new(system: &ScalarSystem, distinction: Distinction) -> Result<Steps, String> {
        Steps::forgetting(system, distinction, Vec::new())
    }

    /// The same without storing those of these state slots, which are in order, that no step depends on.
    pub(super) fn forgetting(
        system: &ScalarSystem,
        distinction: Distinction,
        mut forgotten: Vec<SlotId>,
    ) -> Result<Steps, String> {
        if !forgotten.is_empty() {
            let read = system.read_by_steps();
            forgotten.retain(|slot| read.binary_search(slot).is_err());
        }
        let is_stored = |slot: &SlotId| forgotten.binary_search(slot).is_err();
        let is_staged = !system.agents.is_empty();
        let stores =
            |each: &Transition| each.updates.iter().copied().filter(|update| is_stored(&update.0)).collect_vec();
        let (circuit, layout) = (&system.circuit, Layout::new(&system.circuit)?);
        let values = |updates: &[Update]| updates.iter().map(|&(_, value)| value).collect_vec();
        let parts = |guard: Literal| guard.parts(circuit).unwrap_or_else(|| vec![guard.plain(circuit)]);
        let mut guards = system
            .transitions
            .values()
            .map(|each| if is_staged { Vec::new() } else { parts(Literal::of(each.guard)) })
            .collect_vec();
        let updates = system.transitions.values().flat_map(|each| values(&each.updates)).chain(values(&system.idle));
        let roots = guards.iter().flatten().map(|part| part.node).chain(updates).collect_vec();
        let analysis = Analysis::new(circuit, &layout, &roots);
        let count = guards.len().div_ceil(BLOCK);
        let blocks =
            guards.chunks_mut(BLOCK).map(|each| Block::new(circuit, &layout, &analysis, each, count)).collect();
        let mut compiler = Compiler::new(&analysis);
        let rules = system.transitions.values().zip(&guards).map(|(each, guard)| {
            let (updates, results) = (stores(each), values(&stores(each)));
            let choices = match is_staged {
                true => Choices::Staged(Stages::new(circuit, &layout, each.guard, &results).into()),
                false => {
                    Choices::Proposed(Chooser::new(circuit, &layout, Literal::of(each.guard), &results, distinction))
                }
            };
            Rule { entry: compiler.step(guard, &updates), choices }
        });
        let (rules, idle) = (rules.collect(), compiler.step(&[], &system.idle));
        let slots = system.slots(SlotKind::State).into_iter().filter(is_stored).collect_vec();
        let initial = Solver::new(circuit, &layout, SlotKind::State, Literal::of(system.initial), &[], &slots);
        Ok(Steps {
            program: compiler.finish(),
            stored: layout.bits(slots),
            layout,
            initial,
            blocks,
            rules,
            idle,
            forgotten,
        })
    }

    /// Visits each initial state once.
    pub(super) fn each_initial(&self, watch: Watch<'_>, visit: &mut dyn FnMut(&[u64]) -> Visited) -> Visited {
        let mut state = vec![0; self.layout.state_words];
        if self.forgotten.is_empty() {
            return self.initial.each(&mut state, watch, visit);
        }
        self.initial.each(&mut state, watch, &mut |state| visit(&masked(state, &self.stored)))
    }

    /// Gives the slots that are not stored their values along a finite path.
    pub(super) fn recall(&self, system: &ScalarSystem, path: &mut Path, watch: Watch<'_>) -> Result<(), Stop> {
        let Some(first) = path.valuations.first_mut().filter(|_| !self.forgotten.is_empty()) else { return Ok(()) };
        let mut wanted = vec![0; self.layout.state_words];
        system
            .slots(SlotKind::State)
            .into_iter()
            .for_each(|slot| self.layout[slot].write(&mut wanted, first[slot.index()]));
        let _ = self.initial.each(&mut vec![0; wanted.len()], watch.without_deadline(), &mut |state| {
            if masked(state, &self.stored) != wanted {
                return MORE;
            }
            self.forgotten.iter().for_each(|&slot| first[slot.index()] = self.layout[slot].read(state));
            ENOUGH
        })?;
        for (position, taken) in path.moves.iter().enumerate() {
            let [old, new] = path.valuations.get_disjoint_mut([position, position + 1]).expect("the path is finite");
            let updates = if let Move::Take(transition) = *taken {
                &system.transitions[transition].updates
            } else {
                &system.idle
            };
            let values = system.circuit.evaluate(&updates.iter().map(|update| update.1).collect_vec(), old);
            self.forgotten.iter().for_each(|slot| new[slot.index()] = old[slot.index()]);
            updates.iter().zip(values.ok_or(Stop::Overflow)?).for_each(|(update, value)| new[update.0.index()] = value);
        }
        Ok(())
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
    memos: FxHashMap<TransitionId, Memo>,
}

impl<'a> Stepper<'a> {
    pub(super) fn new(steps: &'a Steps) -> Self {
        Stepper {
            steps,
            machine: Machine::new(&steps.program),
            next: vec![0; steps.layout.state_words],
            memos: FxHashMap::default(),
        }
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
                let Rule { entry, choices } = &steps.rules[id];
                let mut visit = |step: Step<'_>| {
                    is_dead_end = false;
                    visit(step)
                };
                // What is known of the state alone stays true while choices change, and only it is read without them.
                let flow = match choices {
                    Choices::Staged(stages) => self.take_staged(id, *entry, stages, state, watch, &mut visit),
                    Choices::Proposed(None) => self.take(*entry, Move::Take(id), state, &mut visit),
                    Choices::Proposed(Some(chooser)) => {
                        chooser.each(&mut steps.layout.frame(state), watch, &mut |frame| {
                            self.machine.forget();
                            self.take(*entry, Move::Take(id), frame, &mut visit)
                        })
                    }
                };
                if flow?.is_break() {
                    return ENOUGH;
                }
            }
        }
        if is_dead_end { self.take(steps.idle, Move::Idle, state, &mut visit) } else { MORE }
    }

    fn take_staged(
        &mut self,
        id: TransitionId,
        entry: Label,
        stages: &Stages,
        state: &[u64],
        watch: Watch<'_>,
        visit: &mut impl FnMut(Step<'_>) -> Visited,
    ) -> Visited {
        let mut memo = self.memos.remove(&id).unwrap_or_default();
        let flow = stages.each(&mut self.steps.layout.frame(state), &mut memo, watch, &mut |frame| {
            self.machine.forget();
            self.take(entry, Move::Take(id), frame, visit)
        });
        self.memos.insert(id, memo);
        flow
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
