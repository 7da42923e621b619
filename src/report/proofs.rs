//! The tree of a proof by decomposition, as text and as JSON.

use itertools::Itertools;
use serde_json::{Value, json};

use super::json::seconds;
use super::text::timed;
use crate::verify::{Obligation, Proof, Rule};

pub(super) const NO_RULE: &str = "no rule applies, as the awaits would form a cycle";

fn rule(rule: Rule) -> &'static str {
    match rule {
        Rule::Compositional => "compositional",
        Rule::AssumeGuarantee => "assume-guarantee",
    }
}

fn verdict(obligation: &Obligation) -> &'static str {
    match obligation.holds {
        Some(true) => "holds",
        Some(false) => "violated",
        None => "unknown",
    }
}

/// How the goal was decided.
pub(super) fn method(proof: &Proof) -> String {
    match proof.rule() {
        Some(used) => format!("by the {} rule", rule(used)),
        None if proof.parts.is_empty() => "checked directly, as the specification has only one part".to_owned(),
        None => "checked directly, as no obligation was proved for one part".to_owned(),
    }
}

/// The rule, the run, and why it is undecided.
pub(super) fn details(obligation: &Obligation) -> impl Iterator<Item = String> {
    let run = obligation.backend.iter().map(|backend| timed(backend, obligation.elapsed));
    let reason = obligation.reason.clone().filter(|_| obligation.holds.is_none());
    [rule(obligation.rule).to_owned()].into_iter().chain(run).chain(reason)
}

/// The goal, and below it each obligation that was tried.
pub(super) fn lines(proof: &Proof) -> Vec<String> {
    let mut lines = vec![format!("{}, {}", proof.goal, method(proof))];
    for (position, part) in proof.parts.iter().enumerate() {
        let (branch, stem) = if position + 1 == proof.parts.len() { ("`- ", "   ") } else { ("+- ", "|  ") };
        if part.is_empty() {
            lines.push(format!("{branch}{NO_RULE}"));
        }
        for (attempt, obligation) in part.iter().enumerate() {
            let details = details(obligation).join(", ");
            let word = if obligation.holds == Some(false) { "fails" } else { verdict(obligation) };
            lines.push(format!(
                "{}{word:7} {}  ({details})",
                if attempt == 0 { branch } else { stem },
                obligation.statement
            ));
        }
    }
    lines
}

pub(super) fn to_json(proof: &Proof) -> Value {
    let obligation = |obligation: &Obligation| {
        json!({
            "rule": rule(obligation.rule),
            "statement": obligation.statement,
            "verdict": verdict(obligation),
            "reason": obligation.reason,
            "backend": obligation.backend,
            "seconds": seconds(obligation.elapsed),
        })
    };
    let parts = proof.parts.iter().map(|part| part.iter().map(obligation).collect_vec()).collect_vec();
    json!({ "goal": proof.goal, "rule": proof.rule().map_or("direct", rule), "parts": parts })
}
