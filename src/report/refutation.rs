//! The counterexample to an axiom, as text and as JSON.

use std::io;

use itertools::Itertools;
use serde_json::{Value, json};

use super::json::object;
use crate::front::algebraic::refutation::{Excerpt, Path, Refutation, Side};

/// The instance, and each side as a program with its value.
pub(super) fn write_text(out: &mut dyn io::Write, indent: usize, refutation: &Refutation) -> io::Result<()> {
    let Refutation { instance, sides, distinction, .. } = refutation;
    let mut line = |label: &str, text: String| writeln!(out, "{label:>indent$}  {text}");
    if !instance.is_empty() {
        line("for", instance.iter().map(|(name, value)| format!("{name} = {value}")).join(", "))?;
    }
    let labels: &[&str] = if sides.len() == 2 { &["left", "right"] } else { &["claim"] };
    for (label, Side { program, value, .. }) in labels.iter().zip(sides) {
        line(label, if program == value { program.clone() } else { format!("{program}  is  {value}") })?;
    }
    distinction.as_ref().map_or(Ok(()), |distinction| {
        let [left, right] = &distinction.values;
        line("then", format!("{}  is  {left} on the left, {right} on the right", distinction.calls))
    })
}

pub(super) fn to_json(Refutation { instance, sides, distinction, excerpt }: &Refutation) -> Value {
    let Excerpt { states, start, edges, total } = excerpt;
    let path =
        |Path { skipped, states, calls, .. }: &Path| json!({"skipped": skipped, "states": states, "calls": calls});
    let side = |Side { text, program, value, paths }: &Side| {
        let paths = paths.iter().map(path).collect_vec();
        json!({"text": text, "program": program, "value": value, "paths": paths})
    };
    json!({
        "instance": object(instance),
        "sides": sides.iter().map(side).collect_vec(),
        "distinction": distinction.as_ref().map(|each| json!({"calls": each.calls, "values": each.values})),
        "automaton": {
            "states": states.iter().map(object).collect_vec(),
            "start": start,
            "edges": edges.iter().map(|(from, to, call)| json!({"from": from, "to": to, "call": call})).collect_vec(),
            "total": total,
        },
    })
}
