//! The questions that a back end is asked: the checks, and what their verdicts silently depend on.

use itertools::Itertools;

use super::prepare::Purpose;
use super::search::Quest;
use super::select::Job;
use crate::ir::{Formula, IntegerScope, Scope};
use crate::passes::bounds::INTEGER_MARGIN;
use crate::passes::flatten::Flattened;
use crate::passes::freeze::freeze;
use crate::passes::monitor::safety_as_invariant;
use crate::passes::narrow::narrow;
use crate::passes::scalar::{Claim, Goal, Node, NodeId, ScalarSystem, SlotKind, Sort, Transition};
use crate::passes::slice::{Slice, slice};
use crate::source::{Diagnostic, Span, codes};
use crate::stack::with_room;

/// An invariant that polyspec asks about for its own ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Probe {
    /// `false`: its counterexample shows that there is an initial state.
    Start,
    /// No start is lost because something in it is undefined.
    UndefinedStart,
    /// No start is lost because evaluation is cut short.
    CutStart,
    /// No step is cut short.
    Cut,
    /// The claim of the job's check at this position is never cut short.
    ClaimCut(usize),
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
    /// That no finite path refutes the LTL check at this position. A search for lassos misses such a
    /// path if it cannot close a loop, within a depth or among infinitely many states.
    Prefix(usize),
    /// That no single path refutes the CTL check at this position. It is asked only for the trace of a violation.
    Witness(usize),
    Probe(Probe),
}

/// One call of a back end. The paths of its system decode with the flattened system's layout.
pub(super) struct Round {
    pub system: ScalarSystem,
    /// One for each goal.
    pub roles: Vec<Role>,
    pub depth: Option<usize>,
    /// The system may count the steps itself, and then a proof is one for only this many.
    pub counted_steps: Option<usize>,
    /// A smaller system to try first. If there is one, `system` has not been narrowed yet.
    pub slice: Option<Slice>,
}

impl Round {
    pub fn new(flat: &Flattened, depth: Option<usize>) -> Round {
        Round {
            system: ScalarSystem { goals: Vec::new(), ..flat.system.clone() },
            roles: Vec::new(),
            depth,
            counted_steps: None,
            slice: None,
        }
    }

    pub fn ask(&mut self, role: Role, goal: Goal) {
        self.system.goals.push(goal);
        self.roles.push(role);
    }

    /// Asks for a path on which `part`, the linear part of a CTL goal, is false.
    fn ask_for_witness(&mut self, position: usize, goal: &Goal, part: Formula<NodeId>) {
        let invariant = part.is_safety().then(|| safety_as_invariant(&mut self.system, &part)).flatten();
        let claim = invariant.map_or(Claim::Ltl(part), Claim::Invariant);
        self.ask(
            Role::Witness(position),
            Goal { name: format!("{}.path", goal.name), claim, check: None, span: goal.span },
        );
    }

    /// Asks whether `failure` is unreachable, unless that is plain.
    fn probe(&mut self, probe: Probe, name: &str, failure: NodeId, span: Span) {
        if failure != NodeId::FALSE {
            let claim = Claim::Invariant(self.system.circuit.not(failure));
            self.ask(
                Role::Probe(probe),
                Goal { name: format!("{}.{name}", self.system.name), claim, check: None, span },
            );
        }
    }

    pub fn reduced(mut self, flat: &Flattened, reduces: bool, purpose: Purpose) -> Result<Round, Diagnostic> {
        validate(&self.system, "flattening")?;
        if reduces {
            freeze(&mut self.system, &flat.layout.next_values(&flat.system.circuit));
            self.slice = (purpose == Purpose::Decide).then(|| slice(&self.system)).flatten();
            let first = self.slice.as_mut().map_or(&mut self.system, |slice| &mut slice.system);
            narrow(first);
            validate(first, "reducing")?;
        }
        Ok(self)
    }
}

/// The rounds about the start, the main one, and the one for lassos or CTL's witnesses if they need their own.
pub(super) fn rounds(
    job: &Job<'_>,
    flat: &Flattened,
    purpose: Purpose,
    scope: Scope,
    reduces: bool,
) -> Result<(Vec<Round>, Round, Option<Round>), Diagnostic> {
    let (is_deciding, span) = (purpose == Purpose::Decide, job.subject.declaration().span);
    let (mut main, lassos) = match Quest::of(job.search(), flat) {
        Some(quest) => (quest.main_round(job.depth, purpose), None),
        None => claim_rounds(job, flat, purpose, scope)?,
    };
    // After the checks: a back end that goes in order can stop if those all fail.
    let excursions = flat.excursions;
    main.probe(Probe::Cut, "within_unrolling", excursions.cut, span);
    for (position, (goal, &cut)) in flat.system.goals.iter().zip(&flat.claim_cuts).enumerate() {
        main.probe(Probe::ClaimCut(position), &format!("{}.within_unrolling", goal.name), cut, goal.span);
    }
    main.probe(Probe::Integers, "within_integer_range", excursions.outside.integers, span);
    main.probe(Probe::Lists, "within_list_length", excursions.outside.lists, span);
    if is_deciding && job.warns_of_undefined {
        main.probe(Probe::Undefined, "defined", excursions.undefined, span);
    }
    let starts = [(Probe::UndefinedStart, flat.start.undefined), (Probe::CutStart, flat.start.cut)];
    let before = starts
        .into_iter()
        .filter(|&(_, failure)| failure != NodeId::FALSE)
        .map(|(probe, failure)| lost_starts(flat, probe, failure).reduced(flat, reduces, purpose));
    Ok((
        before.try_collect()?,
        main.reduced(flat, reduces, purpose)?,
        lassos.map(|lassos| lassos.reduced(flat, reduces, purpose)).transpose()?,
    ))
}

/// The main round with the job's claims, and the one for lassos or CTL's witnesses if they need their own.
fn claim_rounds(
    job: &Job<'_>,
    flat: &Flattened,
    purpose: Purpose,
    scope: Scope,
) -> Result<(Round, Option<Round>), Diagnostic> {
    let (is_deciding, declaration, depth) = (purpose == Purpose::Decide, job.subject.declaration(), job.depth);
    let mut main = Round::new(flat, depth);
    // Monitors put off the step at which a loop closes, which a depth must not notice. So do the slots
    // that watch the last step, but by one step only.
    let watches_steps = !flat.system.idle.is_empty();
    let mut lassos = Round::new(flat, depth.map(|depth| depth.saturating_add(watches_steps.into())));
    if is_deciding {
        main.probe(Probe::Start, "has_no_initial_state", NodeId::TRUE, declaration.span);
    }
    for (position, goal) in flat.system.goals.iter().cloned().enumerate() {
        if let Claim::Ctl(formula) = &goal.claim
            && let Some(part) = formula.linear_part().filter(|_| is_deciding && depth.is_none())
        {
            lassos.ask_for_witness(position, &goal, part);
        }
        let Claim::Ltl(formula) = &goal.claim else {
            main.ask(Role::Check(position), goal);
            continue;
        };
        let wants_monitor = is_deciding && (formula.is_safety() || depth.is_some() || scope.integers.is_none());
        match wants_monitor.then(|| safety_as_invariant(&mut main.system, &safety_part(formula))) {
            Some(Some(invariant)) if formula.is_safety() => {
                main.ask(Role::Check(position), Goal { claim: Claim::Invariant(invariant), ..goal });
                continue;
            }
            Some(Some(NodeId::TRUE)) | None => {}
            Some(Some(invariant)) => {
                let (name, claim) = (format!("{}.prefix", goal.name), Claim::Invariant(invariant));
                main.ask(Role::Prefix(position), Goal { name, claim, check: None, span: goal.span });
            }
            Some(None) if depth.is_none() => {}
            Some(None) => {
                let message = format!("the formula of `{}` is too large to check to a depth", goal.name);
                let error = Diagnostic::new(codes::MODEL_TOO_LARGE, message).at(goal.span);
                return Err(error.hint("split it into several, or leave out --depth"));
            }
        }
        if is_deciding && depth.is_some() { &mut lassos } else { &mut main }.ask(Role::Check(position), goal);
    }
    let seeks_dead_ends = flat.system.goals.iter().any(|goal| goal.claim == Claim::DeadlockFree);
    if let Some(assumed) = scope.integers.filter(|integers| !integers.is_given)
        && seeks_dead_ends
        && declaration.is_relational
    {
        excuse_the_edges(&mut main.system, assumed);
    }
    Ok((main, (!lassos.roles.is_empty()).then_some(lassos)))
}

/// A relation has no step where its next values would leave the assumed range. So states far out in that
/// range get a step that changes nothing, and only those among the model's own numbers can be dead ends.
fn excuse_the_edges(system: &mut ScalarSystem, assumed: IntegerScope) {
    let mut far_out = Vec::new();
    for slot in system.slots(SlotKind::State) {
        let (circuit, margin) = (&mut system.circuit, INTEGER_MARGIN as i128);
        let (range, value) = (circuit[slot].range, circuit.slot(slot));
        if circuit[slot].sort == Sort::Int {
            let [low, high] = [assumed.low / margin, (assumed.high + 1) / margin].map(|end| circuit.integer(end));
            far_out.extend((range.low == Some(assumed.low)).then(|| circuit.add(Node::Less(value, low))));
            far_out.extend((range.high == Some(assumed.high)).then(|| circuit.add(Node::Less(high, value))));
        }
    }
    let guard = system.circuit.or(far_out);
    system.dead_end = system.dead_end.map(|dead_end| system.circuit.and_not(dead_end, guard));
    system.transitions.push(Transition {
        name: "near the assumed range's end".to_owned(),
        guard,
        updates: Vec::new(),
        span: Span::NONE,
    });
}

/// The formula without its promises: it is false on just the paths that a finite part of them refutes.
fn safety_part(formula: &Formula<NodeId>) -> Formula<NodeId> {
    let part = |formula: &Formula<NodeId>| with_room(|| safety_part(formula));
    match formula {
        Formula::Atom(_)
        | Formula::AllPaths(_)
        | Formula::SomePath(_)
        | Formula::CanEnforce(..)
        | Formula::CannotAvoid(..) => formula.clone(),
        Formula::And(all) => Formula::And(all.iter().map(part).collect()),
        Formula::Or(all) => Formula::Or(all.iter().map(part).collect()),
        Formula::Next(a) => Formula::Next(part(a).into()),
        Formula::Always(a) => Formula::Always(part(a).into()),
        Formula::Eventually(_) => Formula::Atom(NodeId::TRUE),
        Formula::Until(a, b) => Formula::Release(part(b).into(), Formula::Or(vec![part(a), part(b)]).into()),
        Formula::Release(a, b) => Formula::Release(part(a).into(), part(b).into()),
    }
}

/// Asks whether a state meets `failure`, through a system that starts in those states and has no steps.
fn lost_starts(flat: &Flattened, probe: Probe, failure: NodeId) -> Round {
    let mut round = Round::new(flat, None);
    let system = &mut round.system;
    let (read, blank) = (system.circuit.support([failure]), system.blank_valuation());
    let mut conditions = vec![failure];
    for slot in system.slots(SlotKind::State).into_iter().filter(|slot| read.binary_search(slot).is_err()) {
        let node = system.circuit.slot(slot);
        conditions.push(system.circuit.has_value(node, blank[slot.index()]));
    }
    system.initial = system.circuit.and(conditions);
    system.transitions.clear();
    system.dead_end = Some(NodeId::TRUE);
    system.idle.clear();
    system.hints.clear();
    round.probe(probe, "loses_no_start", NodeId::TRUE, Span::NONE);
    round
}

fn validate(system: &ScalarSystem, pass: &str) -> Result<(), Diagnostic> {
    let broken = if cfg!(debug_assertions) { system.validate().err() } else { None };
    broken.map_or(Ok(()), |rule| Err(Diagnostic::new(codes::INTERNAL, format!("internal error: after {pass}, {rule}"))))
}
