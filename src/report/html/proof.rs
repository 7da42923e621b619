//! The tree of a proof by decomposition.

use itertools::Itertools;

use super::page::{Branch, Tone, Tree};
use crate::report::proofs;
use crate::verify::{CheckResult, Obligation, Proof};

/// The goal, and below it each obligation that was tried.
pub(super) fn tree(proof: &Proof, result: &CheckResult) -> Tree {
    let mut tree = Tree::new("Proof");
    tree.branches.push(Branch {
        context: "goal".to_owned(),
        text: proof.goal.clone(),
        value: result.verdict.as_str().to_owned(),
        tone: Some(super::tone(result)),
        note: proofs::method(proof),
        ..Branch::default()
    });
    for (number, part) in (1..).zip(&proof.parts) {
        let place = || Branch { depth: 1, context: format!("part {number}"), ..Branch::default() };
        if part.is_empty() {
            tree.branches.push(Branch { note: proofs::NO_RULE.to_owned(), ..place() });
        }
        tree.branches.extend(part.iter().map(|obligation| attempt(obligation, place())));
    }
    tree
}

fn attempt(obligation: &Obligation, place: Branch) -> Branch {
    // One that fails says nothing against the goal, so it does not get the colour of a failure.
    let (value, tone) = match obligation.holds {
        Some(true) => ("holds", Some(Tone::Good)),
        Some(false) => ("fails", None),
        None => ("unknown", Some(Tone::Open)),
    };
    let note = proofs::details(obligation).join(", ");
    Branch { text: obligation.statement.clone(), value: value.to_owned(), tone, note, ..place }
}
