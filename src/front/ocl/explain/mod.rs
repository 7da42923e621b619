//! Finds the cause of a value: the parts of the expression that decided it, with their values.

mod paths;

use std::collections::BTreeSet;

use cranelift_entity::EntityRef;
use itertools::Itertools;

use self::paths::Trail;
use super::evaluate::{Halt, Variables, deciding_value, deciding_values};
use super::operation::{Connective, Iteration};
use super::replay::Scene;
use super::search::Search;
use super::typed::{ExprId, ExprKind, Loop, VariableId};
use super::value::Value;
use crate::front::cause::{Cause, Explored, ExploredState, Reason, Snapshot};
use crate::graph::{Graph, StateId};
use crate::ir::ShownTrace;
use crate::source::{Sources, Span};

const MAX_REASONS: usize = 200;
const MAX_DEPTH: usize = 24;
/// The causes of one reason, where all its parts matter alike.
const MAX_ALIKE: usize = 4;
const MAX_ELEMENTS: usize = 12;
const MAX_CHARACTERS: usize = 100;
/// The objects and links of all diagrams together.
const DIAGRAM_ROOM: usize = 20_000;
const MAX_EXPLORED: usize = 100;

pub(super) enum Failure {
    Halt(Halt),
    /// A path does not replay.
    Replay(String),
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        Failure::Halt(halt)
    }
}

/// A state on a path.
#[derive(Clone)]
struct Place<'a> {
    scene: Scene<'a>,
    /// The stored state, in which the search has evaluated.
    graph: Graph,
    /// Its position among the snapshots.
    position: usize,
}

/// A reason, with the paths from its state that show it.
struct Explained {
    reason: Reason,
    trails: Vec<Trail>,
}

/// A part of an expression that matters to its value.
struct Part {
    expr: ExprId,
    value: Value,
    /// The variable that the whole binds for it.
    binding: Option<(VariableId, Value)>,
}

struct Explainer<'s, 'a> {
    search: &'s mut Search<'a>,
    sources: &'s Sources,
    snapshots: Vec<Snapshot>,
    reasons: usize,
    diagram_room: usize,
}

/// The cause of the value that `search` has found, and the trace if one path shows it.
pub(super) fn explain(
    search: &mut Search<'_>,
    sources: &Sources,
    start: Scene<'_>,
) -> Result<(Cause, Option<ShownTrace>), Failure> {
    let (formula, mut variables) = (search.formula, Variables::new());
    let mut explainer = Explainer { search, sources, snapshots: Vec::new(), reasons: 0, diagram_room: DIAGRAM_ROOM };
    variables[VariableId::root()] = start.root();
    let place = explainer.place(start);
    let value = explainer.search.value(formula.body, place.scene.state, &mut variables)?;
    let is_broken_at_once = !value.is_true() && !formula.exprs[formula.body].is_temporal;
    let whole = Part { expr: formula.body, value, binding: None };
    let Explained { reason, trails } = explainer.explain(whole, &place, &variables, 0)?;
    let trail = trails.into_iter().exactly_one().ok().or_else(|| is_broken_at_once.then(Trail::default));
    let trace = trail.and_then(|trail| trail.into_trace(place.scene.bindings()));
    let space = explainer.explored();
    Ok((Cause { root: reason, states: explainer.snapshots, space }, trace))
}

fn shortened(text: String) -> String {
    match text.char_indices().nth(MAX_CHARACTERS) {
        Some((cut, _)) => format!("{} ...", text[..cut].trim_end()),
        None => text,
    }
}

impl Explainer<'_, '_> {
    fn place<'p>(&mut self, scene: Scene<'p>) -> Place<'p> {
        let room = self.diagram_room.checked_sub(scene.size());
        self.diagram_room = room.unwrap_or(0);
        self.snapshots.push(Snapshot { number: scene.state.index(), diagram: room.map(|_| scene.diagram()) });
        Place { graph: self.search.explorer.space.graph(scene.state), scene, position: self.snapshots.len() - 1 }
    }

    /// A reason with no causes yet.
    fn reason(&mut self, expr: ExprId, value: &Value, place: &Place<'_>) -> Reason {
        let span = self.search.formula.exprs[expr].span;
        let text = self.sources.text(span.file())[span.bytes()].split_whitespace().take(MAX_CHARACTERS).join(" ");
        self.reasons += 1;
        Reason {
            expression: shortened(text),
            span,
            value: shortened(place.scene.show(value, MAX_ELEMENTS)),
            state: place.position,
            binding: None,
            note: None,
            path: None,
            causes: Vec::new(),
            omitted: 0,
        }
    }

    fn has_room(&self, depth: usize) -> bool {
        self.reasons < MAX_REASONS && depth < MAX_DEPTH
    }

    fn explain(
        &mut self,
        part: Part,
        place: &Place<'_>,
        outer: &Variables,
        depth: usize,
    ) -> Result<Explained, Failure> {
        let (formula, mut variables) = (self.search.formula, outer.clone());
        let mut explained = Explained { reason: self.reason(part.expr, &part.value, place), trails: Vec::new() };
        if let Some((variable, value)) = part.binding {
            let shown = shortened(place.scene.show(&value, MAX_ELEMENTS));
            explained.reason.binding = Some((formula.variables[variable].name.clone(), shown));
            variables[variable] = value;
        }
        if let ExprKind::Temporal(temporal) = &formula.exprs[part.expr].kind {
            self.temporal(part.expr, temporal, &mut explained, place, &variables, depth)?;
        } else {
            let (parts, omitted) = self.parts(part.expr, &part.value, place, &mut variables)?;
            explained.reason.omitted = omitted;
            explained.trails = self.add_causes(&mut explained.reason, parts, place, &variables, depth)?;
        }
        Ok(explained)
    }

    /// Explains those of `parts` that do not speak for themselves, and gives their trails.
    fn add_causes(
        &mut self,
        reason: &mut Reason,
        parts: Vec<Part>,
        place: &Place<'_>,
        variables: &Variables,
        depth: usize,
    ) -> Result<Vec<Trail>, Failure> {
        let mut trails = Vec::new();
        for part in parts {
            let expr = &self.search.formula.exprs[part.expr];
            let is_plain = match expr.kind {
                ExprKind::Constant(_) => true,
                ExprKind::Variable(_) => !part.value.is_undefined(),
                _ => false,
            };
            if (is_plain && part.binding.is_none()) || expr.span == Span::NONE {
                continue;
            }
            if self.has_room(depth) {
                let explained = self.explain(part, place, variables, depth + 1)?;
                reason.causes.push(explained.reason);
                trails.extend(explained.trails);
            } else {
                reason.omitted += 1;
            }
        }
        Ok(trails)
    }

    /// Nothing if it is undecided, in which case it cannot have mattered.
    fn part(&mut self, expr: ExprId, place: &Place<'_>, variables: &mut Variables) -> Result<Option<Part>, Halt> {
        match self.search.evaluate(expr, place.scene.state, &place.graph, variables) {
            Ok(value) => Ok(Some(Part { expr, value, binding: None })),
            Err(Halt::Undecided(_)) => Ok(None),
            Err(halt) => Err(halt),
        }
    }

    fn each_part(
        &mut self,
        exprs: Vec<ExprId>,
        place: &Place<'_>,
        variables: &mut Variables,
    ) -> Result<Vec<Part>, Halt> {
        exprs.into_iter().filter_map(|expr| self.part(expr, place, variables).transpose()).collect()
    }

    /// The parts that decided the `value` of `expr`, and how many more did.
    fn parts(
        &mut self,
        expr: ExprId,
        value: &Value,
        place: &Place<'_>,
        variables: &mut Variables,
    ) -> Result<(Vec<Part>, usize), Halt> {
        let exprs = &self.search.formula.exprs;
        let relevant = match exprs[expr].kind {
            ExprKind::Connective(connective, ..) => return self.operands(expr, connective, place, variables),
            ExprKind::Loop(iteration, each) => return self.elements(iteration, each, place, variables),
            ExprKind::Iterate(each, accumulator) => vec![each.source, accumulator.start],
            ExprKind::If(condition, then, otherwise) => match self.part(condition, place, variables)? {
                Some(Part { value: Value::Boolean(truth), .. }) => {
                    vec![condition, if truth { then } else { otherwise }]
                }
                _ => vec![condition],
            },
            ExprKind::Let(variable, bound, body) => {
                let Some(bound) = self.part(bound, place, variables)? else { return Ok((Vec::new(), 0)) };
                let binding = Some((variable, bound.value.clone()));
                return Ok((vec![bound, Part { expr: body, value: value.clone(), binding }], 0));
            }
            // The object that a navigation arrives at says enough, unless something is undefined on the way.
            ExprKind::Feature(source, _)
                if matches!(exprs[source].kind, ExprKind::Feature(..) | ExprKind::Variable(_))
                    && matches!(value, Value::Object(_) | Value::Collection(_))
                    && !exprs[source].is_temporal =>
            {
                Vec::new()
            }
            ref kind => kind.operands(),
        };
        Ok((self.each_part(relevant, place, variables)?, 0))
    }

    /// Takes a chain of `and` or of `or` as one operator.
    fn operands(
        &mut self,
        expr: ExprId,
        connective: Connective,
        place: &Place<'_>,
        variables: &mut Variables,
    ) -> Result<(Vec<Part>, usize), Halt> {
        let (exprs, [for_left, for_right, _]) = (&self.search.formula.exprs, deciding_values(connective));
        let (mut operands, mut pending) = (Vec::new(), vec![(expr, for_right.clone())]);
        while let Some((next, deciding)) = pending.pop() {
            match exprs[next].kind {
                ExprKind::Connective(own, left, right)
                    if own == connective && (next == expr || own != Connective::Implies) =>
                {
                    pending.extend([(right, for_right.clone()), (left, for_left.clone())]);
                }
                _ => operands.push((next, deciding)),
            }
        }
        let mut parts = Vec::new();
        for (operand, deciding) in operands.into_iter().sorted_by_key(|(operand, _)| exprs[*operand].is_temporal) {
            match self.part(operand, place, variables)? {
                Some(part) if part.value == deciding => return Ok((vec![part], 0)),
                part => parts.extend(part),
            }
        }
        parts.sort_by_key(|part| part.expr);
        Ok((parts, 0))
    }

    /// The source of a loop, and its body for the element that decided it, or else for the first few.
    fn elements(
        &mut self,
        iteration: Iteration,
        each: Loop,
        place: &Place<'_>,
        variables: &mut Variables,
    ) -> Result<(Vec<Part>, usize), Halt> {
        let Some(source) = self.part(each.source, place, variables)? else { return Ok((Vec::new(), 0)) };
        let is_implicit_collect = self.search.formula.variables[each.variable].span == Span::NONE;
        let mut bodies = Vec::new();
        for element in source.value.parts() {
            variables[each.variable] = element.clone();
            let Some(body) = self.part(each.body, place, variables)? else { continue };
            let body = Part { binding: Some((each.variable, element.clone())), ..body };
            if Some(&body.value) == deciding_value(iteration).as_ref() {
                return Ok((vec![body], 0));
            }
            bodies.extend((!is_implicit_collect || body.value == Value::Invalid).then_some(body));
        }
        bodies.sort_by_key(|body| !body.value.is_undefined());
        let omitted = bodies.len().saturating_sub(MAX_ALIKE);
        Ok(([source].into_iter().chain(bodies.into_iter().take(MAX_ALIKE)).collect(), omitted))
    }

    fn explored(&mut self) -> Explored {
        let explorer = &mut *self.search.explorer;
        let size = explorer.space.len();
        let numbers: BTreeSet<_> =
            (0..size.min(MAX_EXPLORED)).chain(self.snapshots.iter().map(|each| each.number)).collect();
        let mut explored = Explored { size, ..Explored::default() };
        for &number in &numbers {
            let successors = explorer.known_successors(StateId::new(number));
            explored.states.push(ExploredState { number, successors });
            let steps = successors.and_then(|_| explorer.space.steps(StateId::new(number)).ok()).unwrap_or_default();
            let shown =
                steps.iter().map(|step| (step.target.index(), step.rule)).filter(|(to, _)| numbers.contains(to));
            let rules = explorer.space.rules();
            explored.transitions.extend(shown.unique().map(|(to, rule)| (number, to, rules[rule].rule().name.clone())));
        }
        explored
    }
}
