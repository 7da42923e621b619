//! Takes a system through the passes, and adds the goals that a verdict silently depends on.

use super::select::Job;
use super::{Bounds, Options, Subject};
use crate::backends::Problem;
use crate::ir::{IntegerScope, Scope};
use crate::passes::flatten::{Flattened, flatten};
use crate::passes::scalar::{Claim, Goal, NodeId, ScalarSystem, SlotKind};
use crate::passes::{bounds, monitor, narrow};
use crate::source::{Diagnostic, codes};

/// An invariant that polyspec asks about for its own ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Probe {
    /// `false`: its counterexample shows that there is an initial state.
    Start,
    /// No evaluation is cut short.
    Cut,
    /// No step leaves the assumed integer range.
    Integers,
    /// No step leaves the assumed list length.
    Lists,
    /// No step is undefined. Only for a warning, when that check is not selected.
    Undefined,
}

/// What a goal is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Role {
    /// The job's check at this position.
    Check(usize),
    Probe(Probe),
}

/// Who will read the scalar system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    /// A back end, for polyspec.
    Decide,
    /// A person or a checker that they run: claims keep the form that the source gave them.
    Publish,
}

/// A flattened system with the role of each of its goals.
pub(super) struct Prepared<'a> {
    pub subject: Subject<'a>,
    pub scope: Scope,
    pub flat: Flattened,
    pub roles: Vec<Role>,
    /// Where first values may fail, a system without steps whose two goals say that none is
    /// undefined and that none is cut short.
    pub first_values: Option<ScalarSystem>,
}

impl Prepared<'_> {
    /// Whether the integers have a range that nobody asked for.
    pub fn assumes_integers(&self) -> bool {
        self.scope.integers.is_some_and(|integers| !integers.is_given)
    }

    pub fn integer_range(&self) -> Option<(i128, i128)> {
        self.scope.integers.map(|scope| (scope.low, scope.high.max(scope.natural_high)))
    }

    /// The bounds that shape the system whatever its steps do.
    pub fn bounds(&self) -> Bounds {
        let (scope, flat) = (self.scope, &self.flat);
        let is_given = scope.integers.is_some_and(|integers| integers.is_given);
        Bounds {
            steps: None,
            integers: self
                .integer_range()
                .filter(|_| flat.truncated.integers || (is_given && flat.open_state.integers)),
            lists: scope
                .list_length
                .filter(|_| flat.truncated.lists || (scope.is_list_length_given && flat.open_state.lists)),
        }
    }

    pub fn problem<'p>(&'p self, scalar: &'p ScalarSystem) -> Problem<'p> {
        let Subject { sources, model, system, .. } = self.subject;
        Problem { sources, model, system, scope: self.scope, scalar, output_name: None }
    }
}

pub(super) fn prepare<'a>(
    job: &Job<'a>,
    options: &Options,
    takes_unbounded_integers: bool,
    purpose: Purpose,
) -> Result<Prepared<'a>, Diagnostic> {
    let (scope, mut flat) = flatten_in_scope(job, options, takes_unbounded_integers)?;
    validate(&flat.system, "flattening")?;
    let first_values = first_value_system(&flat);
    if purpose == Purpose::Decide {
        monitor_safety(&mut flat.system);
        validate(&flat.system, "adding monitors")?;
    }
    let roles = add_probes(job, &mut flat, purpose);
    Ok(Prepared { subject: job.subject, scope, flat, roles, first_values })
}

/// The system with the ranges of its slots narrowed. Its paths are paths of the original.
pub(super) fn narrowed(system: &ScalarSystem) -> Result<ScalarSystem, Diagnostic> {
    let mut system = system.clone();
    narrow::narrow(&mut system);
    validate(&system, "narrowing").map(|()| system)
}

fn flatten_in_scope(
    job: &Job<'_>,
    options: &Options,
    takes_unbounded_integers: bool,
) -> Result<(Scope, Flattened), Diagnostic> {
    let Subject { model, system, .. } = job.subject;
    let given = options.int_range.map(|(low, high)| IntegerScope::given(low, high));
    let integers = given.unwrap_or_else(|| bounds::integer_scope(model, system));
    let bounded = Scope {
        integers: Some(integers),
        list_length: Some(options.max_length.unwrap_or_else(|| bounds::list_length(model, system))),
        is_list_length_given: options.max_length.is_some(),
        unrolling: options.unroll,
    };
    let attempt = |scope| flatten(model, system, &job.checks, scope).map(|flat| (scope, flat));
    // Sets of integers and quantifiers over them need a range, even for a solver that takes none.
    let unbounded =
        (takes_unbounded_integers && !integers.is_given).then(|| attempt(Scope { integers: None, ..bounded }).ok());
    unbounded.flatten().map_or_else(|| attempt(bounded), Ok)
}

fn validate(system: &ScalarSystem, pass: &str) -> Result<(), Diagnostic> {
    let broken = if cfg!(debug_assertions) { system.validate().err() } else { None };
    broken.map_or(Ok(()), |rule| Err(Diagnostic::new(codes::INTERNAL, format!("internal error: after {pass}, {rule}"))))
}

/// Turns safety formulas into invariants, for which every back end finds shortest traces.
fn monitor_safety(system: &mut ScalarSystem) {
    for index in 0..system.goals.len() {
        if let Claim::Ltl(formula) = system.goals[index].claim.clone()
            && formula.is_safety()
            && let Some(invariant) = monitor::safety_as_invariant(system, &formula)
        {
            system.goals[index].claim = Claim::Invariant(invariant);
        }
    }
}

fn add_probes(job: &Job<'_>, flat: &mut Flattened, purpose: Purpose) -> Vec<Role> {
    let (excursions, system) = (flat.excursions, &mut flat.system);
    let is_deciding = purpose == Purpose::Decide;
    let when = |is_wanted, condition| if is_wanted { condition } else { NodeId::FALSE };
    let probes = [
        (Probe::Start, "has_no_initial_state", when(is_deciding, NodeId::TRUE)),
        (Probe::Cut, "within_unrolling", excursions.cut),
        (Probe::Integers, "within_integer_range", excursions.outside.integers),
        (Probe::Lists, "within_list_length", excursions.outside.lists),
        (Probe::Undefined, "defined", when(is_deciding && job.warns_of_undefined, excursions.undefined)),
    ];
    let mut roles: Vec<Role> = (0..job.checks.len()).map(Role::Check).collect();
    for (probe, name, failure) in probes.into_iter().filter(|probe| probe.2 != NodeId::FALSE) {
        let goal = invariant(system, name, failure, job.subject.declaration().span);
        // A back end that goes in order should get to the checks soon, and can stop if they all fail.
        let position = if probe == Probe::Start { 0 } else { roles.len() };
        system.goals.insert(position, goal);
        roles.insert(position, Role::Probe(probe));
    }
    roles
}

fn invariant(system: &mut ScalarSystem, name: &str, failure: NodeId, span: crate::source::Span) -> Goal {
    Goal {
        name: format!("{}.{name}", system.name),
        claim: Claim::Invariant(system.circuit.not(failure)),
        check: None,
        span,
    }
}

fn first_value_system(flat: &Flattened) -> Option<ScalarSystem> {
    let start = flat.start;
    if start.undefined == NodeId::FALSE && start.cut == NodeId::FALSE {
        return None;
    }
    let mut system = flat.system.clone();
    let read = system.circuit.support([start.possible, start.undefined, start.cut]);
    let blank = system.blank_valuation();
    let mut conditions = vec![start.possible];
    for slot in system.slots(SlotKind::State).into_iter().filter(|slot| read.binary_search(slot).is_err()) {
        let node = system.circuit.slot(slot);
        conditions.push(system.circuit.has_value(node, blank[slot.index()]));
    }
    system.initial = system.circuit.and(conditions);
    system.transitions.clear();
    system.dead_end = Some(NodeId::TRUE);
    system.idle.clear();
    system.hints.clear();
    let goals = [("first_values_defined", start.undefined), ("first_values_known", start.cut)];
    system.goals = goals.map(|(name, failure)| invariant(&mut system, name, failure, crate::source::Span::NONE)).into();
    Some(system)
}
