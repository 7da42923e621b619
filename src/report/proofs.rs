//! The tree of a proof by decomposition, as text and as JSON.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::verify::{Obligation, Proof, Rule};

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

/// The goal, and below it each obligation that was tried.
pub(super) fn lines(proof: &Proof) -> Vec<String> {
    let how = match proof.rule() {
        Some(used) => format!("by the {} rule", rule(used)),
        None if proof.parts.is_empty() => "checked directly, as the specification has only one part".to_owned(),
        None => "checked directly, as no obligation was proved for one part".to_owned(),
    };
    let mut lines = vec![format!("{}, {how}", proof.goal)];
    for (position, part) in proof.parts.iter().enumerate() {
        let (branch, stem) = if position + 1 == proof.parts.len() { ("`- ", "   ") } else { ("+- ", "|  ") };
        if part.is_empty() {
            lines.push(format!("{branch}no rule applies, as the awaits would form a cycle"));
        }
        for (attempt, obligation) in part.iter().enumerate() {
            let run = obligation
                .backend
                .iter()
                .map(|backend| format!("{backend}, {:.2} s", obligation.elapsed.as_secs_f64()));
            let reason = obligation.reason.clone().filter(|_| obligation.holds.is_none());
            let details = [rule(obligation.rule).to_owned()].into_iter().chain(run).chain(reason).join(", ");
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
            "seconds": (obligation.elapsed.as_secs_f64() * 1000.0).round() / 1000.0,
        })
    };
    let parts = proof.parts.iter().map(|part| part.iter().map(obligation).collect_vec()).collect_vec();
    json!({ "goal": proof.goal, "rule": proof.rule().map_or("direct", rule), "parts": parts })
}
