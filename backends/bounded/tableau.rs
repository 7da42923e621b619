//! The lassos that violate an LTL formula, as conditions whose size is linear in the formula and the depth.
//!
//! Each temporal operator of the negated formula gets a flag: a promise that it is true from this frame on.
//! The solver picks the frame at which the loop starts, and that frame's state is saved. The loop closes in a
//! frame with the same state and no other promises, once no eventuality has been put off all the way round.

use rustc_hash::FxHashMap;

use super::frames::TimedCircuit;
use crate::ir::Formula;
use crate::passes::scalar::{NodeId, SlotId};
use crate::stack::with_room;

/// With all of its flags false, `step` is true: so it excludes no path of the system.
pub(crate) struct Tableau {
    /// The formula is violated from this frame on, and the loop has not started.
    pub(crate) initial: NodeId,
    /// The promises of this frame are kept, or passed on to the next.
    pub(crate) step: NodeId,
    /// This frame repeats the start of the loop.
    pub(crate) closed: NodeId,
    /// True in the frames after the start of the loop.
    pub(crate) looped: SlotId,
    /// The disjuncts of the negated formula, one of which is true at the start of every violating path, lasso or not.
    pub(super) ways: Vec<Consequences>,
}

impl Tableau {
    /// `state` holds the slots that must repeat.
    pub(super) fn of_violations(timed: &mut TimedCircuit, formula: &Formula<NodeId>, state: &[SlotId]) -> Tableau {
        let negation = formula.negated(|&atom| timed.circuit.not(atom));
        let looped = timed.add_flag("looped");
        let (was_in_loop, is_in_loop) = (timed.now(looped), timed.next(looped));
        let is_saved = timed.all_equal(state, TimedCircuit::saved);
        let mut builder = Builder {
            is_in_loop,
            initial: vec![timed.circuit.not(was_in_loop)],
            step: vec![timed.circuit.implies(was_in_loop, is_in_loop)],
            at_start: vec![is_saved],
            closed: vec![was_in_loop, is_saved],
            promises: FxHashMap::default(),
            timed,
        };
        let (mut ways, mut pending) = (Vec::new(), vec![&negation]);
        while let Some(formula) = pending.pop() {
            match formula {
                Formula::Or(all) => pending.extend(all.iter().rev()),
                way => ways.push(builder.translate(way)),
            }
        }
        let Builder { initial, step, at_start, closed, timed: TimedCircuit { circuit, .. }, .. } = builder;
        let (starts, at_start) = (circuit.and_not(is_in_loop, was_in_loop), circuit.and(at_start));
        let now = circuit.or(ways.iter().map(|way| way.now));
        let saves = circuit.implies(starts, at_start);
        Tableau {
            initial: circuit.and(initial.into_iter().chain([now])),
            step: circuit.and(step.into_iter().chain([saves])),
            closed: circuit.and(closed),
            looped,
            ways,
        }
    }
}

/// What follows from a formula being true in a frame, if each promise is made wherever it can be kept.
#[derive(Clone, Copy)]
pub(super) struct Consequences {
    /// In that frame. With all promises kept, this also implies the formula.
    pub(super) now: NodeId,
    /// In that frame or a later one.
    pub(super) somewhere: NodeId,
    /// In infinitely many frames.
    pub(super) recurring: NodeId,
    /// Whether `now` stays true for ever.
    is_lasting: bool,
}

/// A temporal operator on conditions.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Promise {
    Next(NodeId),
    Until(NodeId, NodeId),
    Release(NodeId, NodeId),
}

/// Collects the conjuncts of a tableau's conditions.
struct Builder<'t> {
    timed: &'t mut TimedCircuit,
    is_in_loop: NodeId,
    initial: Vec<NodeId>,
    step: Vec<NodeId>,
    at_start: Vec<NodeId>,
    closed: Vec<NodeId>,
    promises: FxHashMap<Promise, NodeId>,
}

impl Builder<'_> {
    fn translate(&mut self, formula: &Formula<NodeId>) -> Consequences {
        let parts: Vec<_> = with_room(|| formula.operands().into_iter().map(|part| self.translate(part)).collect());
        let only = |now| Consequences { now, somewhere: now, recurring: NodeId::TRUE, is_lasting: false };
        let leading_to = |part: Consequences, now| Consequences { now, is_lasting: false, ..part };
        match formula {
            Formula::Atom(atom) => only(*atom),
            Formula::And(_) => self.conjunction(&parts),
            Formula::Or(_) => Consequences {
                now: self.timed.circuit.or(parts.iter().map(|part| part.now)),
                somewhere: self.timed.circuit.or(parts.iter().map(|part| part.somewhere)),
                recurring: self.timed.circuit.or(parts.iter().map(|part| part.recurring)),
                is_lasting: parts.iter().all(|part| part.is_lasting),
            },
            Formula::Next(_) => leading_to(parts[0], self.flag(Promise::Next(parts[0].now))),
            Formula::Eventually(_) => leading_to(parts[0], self.flag(Promise::Until(NodeId::TRUE, parts[0].now))),
            Formula::Until(..) => leading_to(parts[1], self.flag(Promise::Until(parts[0].now, parts[1].now))),
            Formula::Release(..) => only(self.flag(Promise::Release(parts[0].now, parts[1].now))),
            Formula::Always(_) => {
                let now = self.flag(Promise::Release(NodeId::FALSE, parts[0].now));
                let somewhere = self.timed.circuit.and([now, parts[0].somewhere]);
                Consequences { now, somewhere, recurring: somewhere, is_lasting: true }
            }
            // A lasso has one path.
            Formula::AllPaths(_) | Formula::SomePath(_) | Formula::CanEnforce(..) | Formula::CannotAvoid(..) => {
                parts[0]
            }
        }
    }

    /// What lasts is still true when another part's moment comes, but two such moments need not coincide.
    fn conjunction(&mut self, parts: &[Consequences]) -> Consequences {
        let circuit = &mut self.timed.circuit;
        let now = circuit.and(parts.iter().map(|part| part.now));
        let lasting = circuit.and(parts.iter().filter(|part| part.is_lasting).map(|part| part.now));
        let passing: Vec<_> = parts.iter().filter(|part| !part.is_lasting).collect();
        let somewhere = if let [only] = passing[..] { circuit.and([lasting, only.somewhere]) } else { now };
        let recurring = parts.iter().map(|part| part.recurring).rfind(|&recurring| recurring != NodeId::TRUE);
        let recurring = circuit.and(recurring.into_iter().chain([lasting]));
        Consequences { now, somewhere, recurring, is_lasting: passing.is_empty() }
    }

    fn flag(&mut self, promise: Promise) -> NodeId {
        if let Some(&known) = self.promises.get(&promise) {
            return known;
        }
        let slot = self.timed.add_flag("promise");
        let (flag, passed_on, saved) = (self.timed.now(slot), self.timed.next(slot), self.timed.saved(slot));
        let kept = match promise {
            Promise::Next(condition) => self.timed.shifted(condition),
            Promise::Until(meanwhile, goal) => {
                self.forbid_putting_off(flag, goal);
                let put_off = self.timed.circuit.and([meanwhile, passed_on]);
                self.timed.circuit.or([goal, put_off])
            }
            Promise::Release(release, meanwhile) => {
                let later = self.timed.circuit.or([release, passed_on]);
                self.timed.circuit.and([meanwhile, later])
            }
        };
        self.step.push(self.timed.circuit.implies(flag, kept));
        self.at_start.push(self.timed.circuit.implies(saved, flag));
        self.closed.push(self.timed.circuit.implies(flag, saved));
        self.promises.insert(promise, flag);
        flag
    }

    /// Somewhere in the loop, `flag` must be off or `goal` true.
    fn forbid_putting_off(&mut self, flag: NodeId, goal: NodeId) {
        let slot = self.timed.add_flag("fulfilled");
        let (before, after, circuit) = (self.timed.now(slot), self.timed.next(slot), &mut self.timed.circuit);
        let is_settled = circuit.implies(flag, goal);
        let here = circuit.and([self.is_in_loop, is_settled]);
        let by_now = circuit.or([before, here]);
        self.initial.push(circuit.not(before));
        self.step.push(circuit.implies(after, by_now));
        self.closed.push(before);
    }
}
