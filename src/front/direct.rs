//! Systems that their front end searches itself, and lowers to the IR only when a back end is asked for.
//!
//! An automaton of 100,000 states, or rules that create objects without bound, fit the IR badly or not at all.

use std::fmt::Debug;

use super::{Grounds, Unit};
use crate::ir::{Bindings, ShownTrace, StateGraph, Trace};
use crate::source::{Diagnostic, FileId, Sources, Span};

/// A system with its checks, which are known by their positions in [`Direct::checks`].
pub(crate) trait Direct: Debug + Send + Sync {
    /// The name that `--system` takes.
    fn name(&self) -> &str;

    /// The name and place of each check.
    fn checks(&self) -> Vec<(String, Span)>;

    /// Whether one state can refute a check, so that [`Walk::broken`] may name it.
    fn is_invariant(&self, _check: usize) -> bool {
        true
    }

    /// Decides one check. Work that checks share is kept inside, between calls.
    fn check(&self, sources: &Sources, check: usize, allowance: &Allowance<'_>) -> Finding;

    /// An error in the source that only the work so far has brought to light. It refuses the run.
    fn fault(&self) -> Option<Diagnostic> {
        None
    }

    /// Counts the reachable states.
    fn explore(&self, allowance: &Allowance<'_>, keep_graph: bool) -> Census;

    /// The system in the IR, with what decides `checks`. The error says why it does not fit.
    fn lower(&self, checks: &[usize], allowance: &Allowance<'_>) -> Result<Lowering<'_>, Diagnostic>;

    /// A way to go through the system one step at a time. `allowance` is for the work before the first step.
    fn walk(&self, allowance: &Allowance<'_>) -> Box<dyn Walk + '_>;
}

/// The limits of one piece of work.
pub(crate) struct Allowance<'a> {
    /// Look only at paths of at most this many steps.
    pub depth: Option<usize>,
    /// The bytes that may be filled.
    pub memory: usize,
    /// Why to stop now, if time is up or the user has interrupted.
    pub stop: &'a (dyn Fn() -> Option<String> + Sync),
    /// Takes one line that says how far the work has come.
    pub progress: &'a (dyn Fn(&str) + Sync),
}

/// What became of a claim.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Holds,
    /// It holds as far as [`Allowance::depth`] reaches.
    HoldsUpTo(usize),
    Violated,
    Unknown(String),
}

/// The result of one check.
#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub outcome: Outcome,
    /// A path that has been replayed, where one shows the outcome.
    pub trace: Option<ShownTrace>,
    pub grounds: Option<Grounds>,
    /// What else the outcome rests on, such as the number of instances checked.
    pub remarks: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

impl From<Outcome> for Finding {
    fn from(outcome: Outcome) -> Self {
        Finding { outcome, trace: None, grounds: None, remarks: Vec::new(), warnings: Vec::new() }
    }
}

/// The size of a state space.
pub(crate) struct Census {
    pub states: u64,
    pub transitions: u64,
    /// Why the counts are only of a part.
    pub stopped: Option<String>,
    pub graph: Option<StateGraph>,
    pub warnings: Vec<Diagnostic>,
}

/// A [`Direct`] system in the IR.
pub(crate) struct Lowering<'a> {
    /// One system, of the same name.
    pub unit: Unit,
    /// For each check that was asked for, the names of the unit's checks that decide it, or why there are none.
    pub parts: Vec<Result<Vec<String>, String>>,
    pub reader: Box<dyn Reader + 'a>,
}

/// Turns what a back end says of a [`Lowering`] back into the source's terms.
pub(crate) trait Reader {
    /// Whether the lowered checks keep to [`Allowance::depth`] themselves, as their steps are not the source's.
    fn has_depth_built_in(&self) -> bool {
        false
    }

    /// `parts` has the outcome of each part of `check`, with the trace that replayed on the IR, if there is one.
    fn read(
        &self,
        sources: &Sources,
        check: usize,
        parts: &[(Outcome, Option<Trace>)],
        allowance: &Allowance<'_>,
    ) -> Finding;
}

/// A system whose states are numbered as they are met. Errors are reasons for people.
pub(crate) trait Walk {
    /// The initial states.
    fn starts(&mut self) -> Result<Vec<usize>, String>;

    /// Each step from `state`: its label as traces show it, and the state that it leads to.
    fn steps(&mut self, state: usize) -> Result<Vec<(String, usize)>, String>;

    /// The state as traces show it.
    fn show(&self, state: usize) -> Bindings;

    /// The names of the checks that this state alone refutes.
    fn broken(&mut self, state: usize) -> Vec<String>;

    /// How a state refutes a check that [`Self::broken`] names, where the path to it does not show that.
    fn remarks(&self, _sources: &Sources, _state: usize, _check: usize) -> Vec<String> {
        Vec::new()
    }

    /// The value in `state` of the expression that `text` holds.
    fn evaluate(&mut self, state: usize, sources: &Sources, text: FileId) -> Result<String, Diagnostic>;
}
