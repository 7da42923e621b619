//! Counts the reachable states of a system.

use super::prepare::{Prepared, Purpose, prepare};
use super::rounds::{Probe, Role};
use super::select::{Job, in_words, only_system};
use super::{BOUNDS_HINT, Bounds, NEEDS_STRINGS, Options, direct};
use crate::Specification;
use crate::backends::explicit::{self, Explicit};
use crate::backends::{Answer, Backend};
use crate::ir::StateGraph;
use crate::passes::scalar::Move;
use crate::source::{Diagnostic, codes};

/// The size of a state space.
pub(crate) struct StateSpace {
    pub states: u64,
    pub transitions: u64,
    /// Why the counts are only of a part.
    pub stopped: Option<String>,
    pub bounds: Bounds,
    pub graph: Option<StateGraph>,
    pub diagnostics: Vec<Diagnostic>,
}

pub(crate) fn explore(
    specification: &Specification,
    options: &Options,
    keep_graph: bool,
) -> Result<StateSpace, Vec<Diagnostic>> {
    if let Some(direct) = direct::only(specification, options)? {
        return direct.explore(options, keep_graph);
    }
    let subject = only_system(specification.shelf(), options)?.subject;
    if !subject.suits(&Explicit) {
        let error = Diagnostic::new(codes::NOT_FINITE, "the states of a system with strings cannot be counted");
        return Err(vec![error.at(subject.declaration().span).hint(format!("use `verify`: {NEEDS_STRINGS}"))]);
    }
    let prepared =
        prepare(&Job::without_checks(subject), options, &Explicit, Purpose::Publish).map_err(|error| vec![error])?;
    let scalar = &prepared.main.system;
    let task = options.task(prepared.problem(scalar));
    let unlatched = prepared.flat.layout.unlatched(subject.model, &prepared.flat.system.circuit);
    let exploration = explicit::explore(&task, &unlatched, keep_graph);

    let stopped = exploration.stopped.or_else(|| lost_steps(&prepared, options));
    let no_start = (exploration.states == 0 && stopped.is_none()).then(|| {
        Diagnostic::new(codes::NO_INITIAL_STATE, format!("`{}` has no initial state", scalar.name))
            .at(subject.declaration().span)
            .hint("its first values, initial conditions and axioms cannot all hold")
    });
    Ok(StateSpace {
        states: exploration.states,
        transitions: exploration.transitions,
        stopped,
        bounds: prepared.bounds(),
        graph: exploration.graph.map(|graph| show_graph(&prepared, &graph)),
        diagnostics: Vec::from_iter(no_start),
    })
}

/// Why flattening may have lost a reachable step or a start.
fn lost_steps(prepared: &Prepared<'_>, options: &Options) -> Option<String> {
    let cut = prepared.flat.cuts.first().map(|cut| in_words(prepared.subject.sources, cut));
    prepared.rounds().filter(|round| !round.roles.is_empty()).find_map(|round| {
        let (task, mut why) = (options.task(prepared.problem(&round.system)), None);
        Explicit.check(&task, &mut |goal, answer| match (answer, round.roles.get(goal)) {
            (Answer::Holds, _) | (_, Some(Role::Probe(Probe::UndefinedStart))) => {}
            (Answer::Unknown(reason), _) => why = Some(reason),
            (_, Some(Role::Probe(Probe::Cut | Probe::CutStart))) if cut.is_some() => why.clone_from(&cut),
            _ => why = Some(format!("values leave the assumed bounds; {BOUNDS_HINT}")),
        });
        why
    })
}

fn show_graph(prepared: &Prepared<'_>, graph: &explicit::Graph) -> StateGraph {
    let (subject, layout, circuit) = (prepared.subject, &prepared.flat.layout, &prepared.flat.system.circuit);
    let state = |valuation: &Vec<i128>| {
        let mut state = layout.state(subject.model, circuit, valuation).unwrap_or_default();
        state.retain(|&variable, _| subject.model[variable].is_latched);
        subject.show_state(&state)
    };
    let edge = |edge: &explicit::Edge| {
        let step = layout.step(subject.model, circuit, &edge.valuation, Move::Take(edge.transition));
        (edge.from, edge.to, step.map(|step| subject.show_step(&step)).unwrap_or_default())
    };
    StateGraph {
        name: prepared.main.system.name.clone(),
        states: graph.states.iter().map(state).collect(),
        initial: graph.initial,
        edges: graph.edges.iter().map(edge).collect(),
    }
}
