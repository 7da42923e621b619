//! Grows an automaton from the constructor, breadth first, whatever describes the behaviour.

use cranelift_entity::EntityRef;
use indexmap::IndexSet;

use super::{Arrival, Automaton, Merger, StateId};
use crate::front::algebraic::signature::{Call, Signature, Value};
use crate::front::direct::Allowance;
use crate::source::Diagnostic;

/// How many calls are made between two looks at the clock and the memory.
const CALLS_BETWEEN_LOOKS: usize = 16;
const STATES_BETWEEN_REPORTS: usize = 4096;

/// What the operations do to the states of one kind of model. A call that the model does not define gives nothing.
pub(in crate::front::algebraic) trait Behaviour {
    type State;

    fn start(&mut self) -> Result<Self::State, Failure>;

    fn modify(&mut self, state: &Self::State, call: &Call) -> Result<Option<Self::State>, Failure>;

    fn observe(&mut self, state: &Self::State, call: &Call) -> Result<Option<Value>, Failure>;

    fn is_numbered(&self, state: &Self::State) -> bool;

    /// The number of a state. Numbers count from 0 in the order in which states are first given.
    fn number(&mut self, state: Self::State) -> usize;

    fn state(&self, number: usize) -> Self::State;

    /// The name that the source gives a state.
    fn name(&self, _state: &Self::State) -> Option<String> {
        None
    }

    /// About how much memory the numbered states take.
    fn bytes(&self) -> usize;
}

/// Where the model ends. A call that would go past it is undefined.
#[derive(Clone, Copy, Debug)]
pub(in crate::front::algebraic) enum Bound {
    None,
    /// The observer in this column returns at most so much.
    Observed(usize, i64),
    /// A program of at most so many steps makes the state.
    Steps(usize),
}

/// Why there is no automaton.
#[derive(Clone, Debug)]
pub(in crate::front::algebraic) enum Failure {
    /// The model is wrong.
    Fault(Diagnostic),
    /// A limit was reached.
    Stopped(String),
}

/// The minimal automaton of `behaviour`, and what had to be merged for that.
pub(in crate::front::algebraic) fn grow<B: Behaviour>(
    behaviour: B,
    signature: &Signature,
    bound: Bound,
    allowance: &Allowance<'_>,
) -> Result<(Automaton, Option<Merger>), Failure> {
    let automaton = Automaton {
        modifiers: signature.modifiers.len(),
        observers: signature.observers.len(),
        successors: Vec::new(),
        labels: Vec::new(),
        values: IndexSet::default(),
        arrivals: vec![Arrival { from: StateId::START, column: 0, distance: 0 }],
        horizon: None,
        names: Vec::new(),
    };
    let mut growth = Growth { behaviour, signature, bound, allowance, automaton, calls: 0 };
    let start = growth.behaviour.start()?;
    growth.behaviour.number(start);
    let mut next = 0;
    while next < growth.automaton.len() {
        growth.expand(StateId::new(next)).map_err(|failure| growth.place(failure, StateId::new(next)))?;
        next += 1;
        if next % STATES_BETWEEN_REPORTS == 0 {
            (allowance.progress)(&format!("growing the model: {next} states"));
        }
    }
    drop(growth.behaviour);
    Ok(growth.automaton.minimised(signature))
}

struct Growth<'a, B> {
    behaviour: B,
    signature: &'a Signature,
    bound: Bound,
    allowance: &'a Allowance<'a>,
    automaton: Automaton,
    calls: usize,
}

impl<B: Behaviour> Growth<'_, B> {
    /// Fills the rows of a state.
    fn expand(&mut self, id: StateId) -> Result<(), Failure> {
        let (state, distance) = (self.behaviour.state(id.index()), self.automaton.distance(id) + 1);
        self.automaton.names.extend(self.behaviour.name(&state));
        for call in &self.signature.observers {
            self.count_call()?;
            let (label, _) = self.automaton.values.insert_full(self.behaviour.observe(&state, call)?);
            self.automaton.labels.push(label as u32);
        }
        for (column, call) in self.signature.modifiers.iter().enumerate() {
            self.count_call()?;
            let target = match self.behaviour.modify(&state, call)? {
                Some(target) if self.is_within_size(&target) => Some(self.behaviour.number(target)),
                _ => None,
            };
            let is_too_far = matches!(self.bound, Bound::Steps(steps) if distance > steps);
            if target == Some(self.automaton.len()) && !is_too_far {
                self.automaton.arrivals.push(Arrival { from: id, column: column as u32, distance: distance as u32 });
            }
            // States are met nearest first, so none is kept after the first that is too far.
            let kept = target.filter(|&target| target < self.automaton.len());
            if kept != target {
                self.automaton.horizon = Some(distance - 1);
            }
            self.automaton.successors.push(kept.map(StateId::new));
        }
        Ok(())
    }

    /// A state whose size fails is kept, so that the fault is reported with the program that makes that state.
    fn is_within_size(&mut self, state: &B::State) -> bool {
        let Bound::Observed(column, most) = self.bound else { return true };
        if self.behaviour.is_numbered(state) {
            return true;
        }
        let size = self.behaviour.observe(state, &self.signature.observers[column]);
        !matches!(size, Ok(Some(Value::Integer(size))) if size > most)
    }

    fn count_call(&mut self) -> Result<(), Failure> {
        self.calls += 1;
        if !self.calls.is_multiple_of(CALLS_BETWEEN_LOOKS) {
            return Ok(());
        }
        // Tables double as they grow, and minimising turns the transitions round.
        let Automaton { successors, labels, arrivals, .. } = &self.automaton;
        let tables = 3 * (size_of_val(&successors[..]) + size_of_val(&labels[..]) + 2 * size_of_val(&arrivals[..]));
        let is_full = tables + self.behaviour.bytes() > self.allowance.memory;
        let memory = || is_full.then(|| format!("memory limit of {} MiB", self.allowance.memory >> 20));
        let Some(reason) = (self.allowance.stop)().or_else(memory) else { return Ok(()) };
        let advice = if matches!(self.bound, Bound::None) { "; bound it with `up to`" } else { "" };
        Err(Failure::Stopped(format!("{reason}, with {} states of the model grown{advice}", arrivals.len())))
    }

    fn place(&self, failure: Failure, state: StateId) -> Failure {
        let Failure::Fault(mut fault) = failure else { return failure };
        fault.message += &format!(", after `{}`", self.automaton.program(self.signature, state));
        Failure::Fault(fault)
    }
}
