//! Scalar transition systems, the claims about them, and their paths.

use cranelift_entity::PrimaryMap;

use super::{Circuit, NodeId, SlotId, SlotKind, Valuation};
use crate::entity::entity;
use crate::ir::{Agent, AgentId, CheckId, Formula};
use crate::source::Span;

entity! {
    /// A [`Transition`].
    pub struct TransitionId
}

/// A state slot and its next value, which is in the slot's range whenever the step is taken from a reachable state.
pub type Update = (SlotId, NodeId);

/// One guarded, simultaneous update. Slots that it does not name keep their values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transition {
    /// The action with its arguments, for people. It may hold any character, and need not be unique.
    pub name: String,
    /// Reads state and choice slots. It is true only where the source's step is enabled and defined.
    pub guard: NodeId,
    /// In the order of their slots. They read state and choice slots.
    pub updates: Vec<Update>,
    /// The action that it comes from.
    pub span: Span,
}

impl Transition {
    /// The next values, and then the guard.
    pub(crate) fn roots(&self) -> impl Iterator<Item = NodeId> {
        self.updates.iter().map(|update| update.1).chain([self.guard])
    }
}

/// A transition system over scalars. Each step takes one transition whose guard is true for some
/// values of the choice slots. Where there is none, the system idles, so every path is infinite.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ScalarSystem {
    /// The source name.
    pub name: String,
    /// The slots, and every expression.
    pub circuit: Circuit,
    /// True in the initial states. Reads state slots only.
    pub initial: NodeId,
    /// The possible steps.
    pub transitions: PrimaryMap<TransitionId, Transition>,
    /// True where no transition is possible. Reads state slots only; missing if guards depend on
    /// choices too wide to eliminate.
    pub dead_end: Option<NodeId>,
    /// What an idle step changes: only slots that watch the system for a goal. Reads state slots only.
    pub idle: Vec<Update>,
    /// Who picks the next value of which state slot, for ATL.
    pub agents: PrimaryMap<AgentId, Agent<SlotId>>,
    /// Conjectured invariants. A back end may use one as a lemma after it has proved it.
    pub hints: Vec<NodeId>,
    /// The claims to decide.
    pub goals: Vec<Goal>,
}

impl ScalarSystem {
    /// The slots of one kind that have more than one value, in order.
    pub fn slots(&self, kind: SlotKind) -> Vec<SlotId> {
        let is_wanted = |slot: &super::Slot| slot.kind == kind && slot.range.single().is_none();
        self.circuit.slots().filter(|(_, slot)| is_wanted(slot)).map(|(id, _)| id).collect()
    }

    /// Whether a goal depends on who picks which slot, and on what they know by then.
    pub(crate) fn is_game(&self) -> bool {
        self.goals.iter().any(|goal| matches!(&goal.claim, Claim::Ctl(formula) if formula.has_coalitions()))
    }

    /// The conditions of the goals, if all of them are invariants.
    pub(crate) fn invariants(&self) -> Option<Vec<NodeId>> {
        let invariant = |goal: &Goal| if let Claim::Invariant(condition) = goal.claim { Some(condition) } else { None };
        self.goals.iter().map(invariant).collect()
    }

    /// The invariants and the atoms of the formulas among the goals.
    pub(crate) fn claimed(&self) -> impl Iterator<Item = NodeId> {
        self.goals.iter().flat_map(|goal| match &goal.claim {
            Claim::Invariant(condition) => vec![*condition],
            Claim::Ltl(formula) | Claim::Ctl(formula) => formula.atoms().copied().collect(),
            Claim::DeadlockFree => Vec::new(),
        })
    }

    /// The state slots that its steps depend on, in order.
    pub(crate) fn read_by_steps(&self) -> Vec<SlotId> {
        let idle = self.idle.iter().map(|update| update.1);
        let mut slots = self.circuit.support(self.transitions.values().flat_map(Transition::roots).chain(idle));
        slots.retain(|&slot| self.circuit[slot].kind == SlotKind::State);
        slots
    }

    /// A valuation with every slot in its range: a start for filling in what a checker reports.
    pub fn blank_valuation(&self) -> Valuation {
        self.circuit.slots().map(|(_, slot)| slot.range.nearest_zero()).collect()
    }
}

/// A named claim about a scalar system.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Goal {
    /// For people. It may hold any character.
    pub name: String,
    /// What is claimed.
    pub claim: Claim,
    /// The check that it decides; none for one that polyspec asks for its own ends.
    pub check: Option<CheckId>,
    /// Where it is stated.
    pub span: Span,
}

/// The kinds of claim.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Claim {
    /// The condition is true in every reachable state, for all values of the choice slots.
    /// A counterexample is a shortest finite path; its last valuation has the choices that fail.
    Invariant(NodeId),
    /// No reachable state is a dead end. A counterexample is a shortest finite path.
    DeadlockFree,
    /// The formula holds on every path. Atoms read state slots only. A counterexample is a lasso.
    Ltl(Formula<NodeId>),
    /// The formula, of CTL or [ATL](Formula::has_coalitions), holds in every initial state. Atoms read state slots only.
    Ctl(Formula<NodeId>),
}

/// How one state of a [`Path`] leads to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    /// By a transition, with the choices in the valuation that it leaves.
    Take(TransitionId),
    /// By idling at a dead end.
    Idle,
}

/// A finite path or a lasso of a scalar system.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Path {
    /// Each state, from an initial one, with the choices of the step that leaves it.
    pub valuations: Vec<Valuation>,
    /// `moves[i]` leaves `valuations[i]`. A finite path has one move fewer than states, a lasso as many.
    pub moves: Vec<Move>,
    /// The state that the last one steps back to; it is not repeated.
    pub loop_to: Option<usize>,
}
