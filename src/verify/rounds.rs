//! The questions that a back end is asked: the checks, and what their verdicts silently depend on.

use itertools::Itertools;

use super::prepare::{Prepared, Purpose};
use super::select::Job;
use crate::ir::{Formula, IntegerScope, Letter, Scope, Shape};
use crate::passes::bounds::INTEGER_MARGIN;
use crate::passes::flatten::{FlatSearch, Flattened};
use crate::passes::freeze::freeze;
use crate::passes::monitor::safety_as_invariant;
use crate::passes::narrow::narrow;
use crate::passes::scalar::{Circuit, Claim, Goal, Node, NodeId, ScalarSystem, SlotKind, Sort, Transition};
use crate::passes::slice::{Slice, slice};
use crate::passes::tableau::{self, Length, TraceFormula};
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
    /// A smaller system to try first. If there is one, `system` has not been narrowed yet.
    pub slice: Option<Slice>,
}

impl Round {
    fn new(flat: &Flattened, depth: Option<usize>) -> Round {
        Round {
            system: ScalarSystem { goals: Vec::new(), ..flat.system.clone() },
            roles: Vec::new(),
            depth,
            slice: None,
        }
    }

    /// Asks for a trace that meets `formula` and ends where `condition` is true.
    fn for_traces(
        flat: &Flattened,
        formula: &TraceFormula,
        shape: Shape,
        length: Length,
        depth: Option<usize>,
        condition: impl FnOnce(&mut Circuit) -> NodeId,
    ) -> Round {
        let mut round = Round::new(flat, depth.map(|depth| depth.saturating_add((shape == Shape::Lasso).into())));
        let identity = flat.search.as_ref().map_or(&[][..], |search| &search.identity);
        let circuit = &mut round.system.circuit;
        let at_last =
            Formula::Or(vec![Formula::Atom(Letter::IsLast(false)), Formula::Atom(Letter::Holds(condition(circuit)))]);
        let formula = Formula::And(vec![formula.clone(), Formula::Always(at_last.into())]);
        let is_found = tableau::attach(&mut round.system, &formula, shape, length, identity);
        let claim = Claim::Invariant(round.system.circuit.not(is_found));
        flat.system
            .goals
            .iter()
            .take(1)
            .for_each(|goal| round.ask(Role::Check(0), Goal { claim: claim.clone(), ..goal.clone() }));
        round
    }

    fn ask(&mut self, role: Role, goal: Goal) {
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

    fn reduced(mut self, flat: &Flattened, reduces: bool, purpose: Purpose) -> Result<Round, Diagnostic> {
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

/// Further rounds for a search.
impl Prepared<'_> {
    /// The search again, for another length, and ending where `condition` is true.
    pub fn search_round(
        &self,
        length: Length,
        depth: Option<usize>,
        condition: impl FnOnce(&mut Circuit) -> NodeId,
    ) -> Result<Round, Diagnostic> {
        let formula = self.flat.search.as_ref().map_or(Formula::Or(Vec::new()), FlatSearch::formula);
        Round::for_traces(&self.flat, &formula, self.shape(), length, depth, condition).reduced(
            &self.flat,
            self.reduces,
            Purpose::Decide,
        )
    }

    /// A search for any trace that meets `assumptions`.
    pub fn assumption_round(&self, assumptions: &TraceFormula, length: Length) -> Result<Round, Diagnostic> {
        Round::for_traces(&self.flat, assumptions, self.shape(), length, self.depth, |_| NodeId::TRUE).reduced(
            &self.flat,
            self.reduces,
            Purpose::Decide,
        )
    }

    /// Whether each milestone can be reached by a step. Its role has its position.
    pub fn milestone_round(&self) -> Result<Round, Diagnostic> {
        let mut round = Round::new(&self.flat, self.depth);
        if let Some(search) = &self.flat.search {
            // A step must not go against the assumptions, but the path need not be a whole trace.
            tableau::attach(&mut round.system, &search.assumptions, Shape::Finite, Length::Free, &[]);
        }
        for (position, &milestone) in self.flat.search.iter().flat_map(|search| &search.milestones).enumerate() {
            let claim = Claim::Invariant(round.system.circuit.not(milestone));
            round.ask(
                Role::Check(position),
                Goal { name: format!("milestone_{position}"), claim, check: None, span: Span::NONE },
            );
        }
        round.reduced(&self.flat, self.reduces, Purpose::Decide)
    }

    fn shape(&self) -> Shape {
        self.search.map_or(Shape::Finite, |(_, search)| search.shape)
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
    let depth = job.depth;
    let mut main = match job.search().zip(flat.search.as_ref()) {
        Some(((_, search), parts)) => {
            let length = match depth.unwrap_or_default() {
                steps if search.is_exact => Length::Exactly(steps),
                // A model on its own has no one to stop at the depth.
                steps if !is_deciding => Length::AtMost(steps),
                _ => Length::Free,
            };
            Round::for_traces(flat, &parts.formula(), search.shape, length, depth, |_| NodeId::TRUE)
        }
        None => Round::new(flat, depth),
    };
    // Monitors put off the step at which a loop closes, which a depth must not notice. So do the slots
    // that watch the last step, but by one step only.
    let watches_steps = !flat.system.idle.is_empty();
    let mut lassos = Round::new(flat, depth.map(|depth| depth.saturating_add(watches_steps.into())));
    let goals = if flat.search.is_some() { &[] } else { &flat.system.goals[..] };
    if is_deciding && flat.search.is_none() {
        main.probe(Probe::Start, "has_no_initial_state", NodeId::TRUE, span);
    }
    for (position, goal) in goals.iter().cloned().enumerate() {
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
            Some(Some(invariant)) => main.ask(
                Role::Prefix(position),
                Goal {
                    name: format!("{}.prefix", goal.name),
                    claim: Claim::Invariant(invariant),
                    check: None,
                    span: goal.span,
                },
            ),
            Some(None) if depth.is_none() => {}
            Some(None) => {
                let error = Diagnostic::new(
                    codes::MODEL_TOO_LARGE,
                    format!("the formula of `{}` is too large to check to a depth", goal.name),
                );
                return Err(error.at(goal.span).hint("split it into several, or leave out --depth"));
            }
        }
        if is_deciding && depth.is_some() { &mut lassos } else { &mut main }.ask(Role::Check(position), goal);
    }
    let seeks_dead_ends = goals.iter().any(|goal| goal.claim == Claim::DeadlockFree);
    if let Some(assumed) = scope
        .integers
        .filter(|integers| !integers.is_given && seeks_dead_ends && job.subject.declaration().is_relational)
    {
        excuse_the_edges(&mut main.system, assumed);
    }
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
        (!lassos.roles.is_empty()).then(|| lassos.reduced(flat, reduces, purpose)).transpose()?,
    ))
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
