//! The cause of a verdict on graphs, as text and as JSON.

use std::io;

use indexmap::IndexMap;
use itertools::Itertools;
use serde_json::{Value, json};

use super::json::{object, place};
use crate::front::cause::{Cause, Diagram, Ending, Link, Object, Reason, Route, Transition};
use crate::source::Sources;
use crate::stack::with_room;

const MAX_LISTED: usize = 40;

pub(super) fn write_text(out: &mut dyn io::Write, margin: usize, cause: &Cause) -> io::Result<()> {
    let mut lines = Vec::new();
    reason_lines(cause, &cause.root, 0, 0, &mut lines);
    // A counterexample speaks of objects by their names, which only the first state explains.
    if let [first, _, ..] = &cause.states[..]
        && cause.root.value != "true"
        && let Some(diagram) = &first.diagram
    {
        lines.push((0, format!("where state {} is", first.number)));
        lines.extend(object_lines(diagram).into_iter().map(|line| (1, line)));
    }
    lines.iter().try_for_each(|(depth, line)| writeln!(out, "{:1$}{line}", "", margin + 2 * depth))
}

/// `outer` is the state that the reader has in mind.
fn reason_lines(cause: &Cause, reason: &Reason, outer: usize, depth: usize, lines: &mut Vec<(usize, String)>) {
    let state = (reason.state != outer).then(|| format!("in state {}", cause.states[reason.state].number));
    let binding = reason
        .binding
        .as_ref()
        .map(|(name, value)| if name.is_empty() { format!("for {value}") } else { format!("for {name} = {value}") });
    let context = state.into_iter().chain(binding).map(|part| part + ", ").join("");
    let note = reason.note.as_ref().map_or(String::new(), |note| format!(": {note}"));
    lines.push((depth, format!("{context}`{}` is {}{note}", reason.expression, reason.value)));
    if let Some(path) = &reason.path {
        path_lines(cause, path, depth + 1, lines);
    }
    let outer = if reason.path.as_ref().is_some_and(|path| !path.steps.is_empty()) { usize::MAX } else { reason.state };
    reason.causes.iter().for_each(|inner| with_room(|| reason_lines(cause, inner, outer, depth + 1, lines)));
    if reason.omitted > 0 {
        lines.push((depth + 1, format!("and {} more", reason.omitted)));
    }
}

fn path_lines(cause: &Cause, path: &Route, depth: usize, lines: &mut Vec<(usize, String)>) {
    let mut previous = 0;
    for (number, step) in &path.steps {
        if number - previous > 1 {
            lines.push((depth, format!("... {} steps", number - previous - 1)));
        }
        let [from, to] = [step.from, step.to].map(|state| cause.states[state].number);
        lines.push((depth, format!("step {number}, state {from} to {to}: {}", step.label())));
        lines.extend(change_lines(step).map(|line| (depth + 2, line)));
        previous = *number;
    }
    match path.ending {
        Ending::Open => {}
        Ending::DeadEnd => lines.push((depth, "no rule applies, so the path ends".to_owned())),
        Ending::Loop(before) => lines.push((depth, format!("and from step {} again, for ever", before + 1))),
    }
}

fn change_lines(step: &Transition) -> impl Iterator<Item = String> {
    let parts = |sign: char, diagram: &Diagram| {
        let links = diagram.links.iter().map(|link| format!("{}.{} -> {}", link.source, link.reference, link.target));
        let parts = diagram.objects.iter().map(|object| object_line(object, Vec::new())).chain(links);
        parts.map(|part| format!("{sign} {part}")).collect_vec()
    };
    let changes = step.changed.iter();
    let changes = changes.map(|each| format!("~ {}.{} = {}, was {}", each.object, each.attribute, each.new, each.old));
    listed([parts('-', &step.deleted), parts('+', &step.created), changes.collect()].concat()).into_iter()
}

fn listed(mut items: Vec<String>) -> Vec<String> {
    if items.len() > MAX_LISTED + 1 {
        let more = items.drain(MAX_LISTED..).count();
        items.push(format!("and {more} more"));
    }
    items
}

fn object_lines(diagram: &Diagram) -> Vec<String> {
    let mut links = diagram.links.iter().into_group_map_by(|link| &link.source);
    listed(
        diagram
            .objects
            .iter()
            .map(|object| object_line(object, links.remove(&object.name).unwrap_or_default()))
            .collect(),
    )
}

fn object_line(object: &Object, links: Vec<&Link>) -> String {
    let mut lists = IndexMap::<_, Vec<_>>::new();
    links.into_iter().for_each(|link| lists.entry(&link.reference).or_default().push(link.target.clone()));
    let attributes = object.attributes.iter().map(|(name, value)| format!("{name} = {value}"));
    let references = lists.into_iter().map(|(name, targets)| format!("{name} -> {}", listed(targets).join(" ")));
    match attributes.chain(references).join(", ") {
        features if features.is_empty() => format!("{} : {}", object.name, object.class),
        features => format!("{} : {} {{ {features} }}", object.name, object.class),
    }
}

pub(super) fn to_json(sources: &Sources, cause: &Cause) -> Value {
    let states = cause
        .states
        .iter()
        .map(|state| json!({"number": state.number, "diagram": state.diagram.as_ref().map(diagram)}));
    let explored =
        cause.space.states.iter().map(|state| json!({"number": state.number, "successors": state.successors}));
    let transitions =
        cause.space.transitions.iter().map(|(from, to, rule)| json!({"from": from, "to": to, "rule": rule}));
    let mut root = reason(sources, &cause.root);
    root["states"] = states.collect();
    root["explored"] =
        json!({"size": cause.space.size, "states": explored.collect_vec(), "transitions": transitions.collect_vec()});
    root
}

fn reason(sources: &Sources, shown: &Reason) -> Value {
    let place = place(sources, Some(shown.span));
    json!({
        "expression": shown.expression,
        "line": place.line,
        "column": place.column,
        "value": shown.value,
        "state": shown.state,
        "binding": shown.binding.as_ref().map(|(name, value)| json!({"name": name, "value": value})),
        "note": shown.note,
        "path": shown.path.as_ref().map(path),
        "causes": shown.causes.iter().map(|inner| with_room(|| reason(sources, inner))).collect_vec(),
        "omitted": shown.omitted,
    })
}

fn path(path: &Route) -> Value {
    let steps = path.steps.iter().map(|(number, step)| {
        let changed = step.changed.iter();
        let changed = changed
            .map(|each| json!({"object": each.object, "attribute": each.attribute, "old": each.old, "new": each.new}));
        json!({
            "step": number,
            "rule": step.rule,
            "arguments": object(&step.arguments),
            "from": step.from,
            "to": step.to,
            "created": diagram(&step.created),
            "deleted": diagram(&step.deleted),
            "changed": changed.collect_vec(),
        })
    });
    let back = if let Ending::Loop(before) = path.ending { Some(before) } else { None };
    json!({"steps": steps.collect_vec(), "dead_end": path.ending == Ending::DeadEnd, "loop": back})
}

fn diagram(diagram: &Diagram) -> Value {
    let objects = diagram.objects.iter();
    let objects =
        objects.map(|each| json!({"name": each.name, "class": each.class, "attributes": object(&each.attributes)}));
    let links = diagram.links.iter().map(|each| {
        json!({"source": each.source, "reference": each.reference, "target": each.target, "containment": each.is_containment})
    });
    json!({"objects": objects.collect_vec(), "links": links.collect_vec()})
}
