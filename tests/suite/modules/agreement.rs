//! State counts, invariants and refinement agree with the naive interpreter, whole and in parts.
//!
//! `MODELS=10000` tries more, and `SEED=n` starts elsewhere; a failure prints its seed and modules.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::Value;

use super::generate::pair;
use crate::program::{Scratch, items};

const DEFAULT_MODELS: u64 = 60;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().expect("a number"))
}

/// Nothing if the check holds, and otherwise the steps of its trace.
fn steps(report: &Value, name: &str) -> Result<Option<usize>, String> {
    let check = items(&report["checks"]).iter().find(|check| check["name"] == name).ok_or(format!("{report}"))?;
    match check["verdict"].as_str() {
        Some("holds") => Ok(None),
        Some("violated") => Ok(Some(items(&check["trace"]["states"]).len() - 1)),
        _ => Err(format!("{check}")),
    }
}

#[test]
fn random_modules_agree_with_a_naive_interpreter() {
    let (first, scratch, mut tally) = (setting("SEED", 0), Scratch::new(), BTreeMap::<String, usize>::new());
    for seed in first..first + setting("MODELS", DEFAULT_MODELS) {
        let mut random = Rng::with_seed(seed);
        let [implementation, specification] = pair(&mut random);
        let claims = [false, true].map(|is_about_rounds| implementation.claim(&mut random, is_about_rounds));
        let text = format!(
            "{}{}judgment State is Impl |= {}\njudgment Round is Impl |= {}\njudgment Refines is Impl < Spec\n",
            implementation.text("Impl"),
            specification.text("Spec"),
            claims[0].text(),
            claims[1].text()
        );
        scratch.write("m.rm", &text);
        let run = |line: &str| scratch.run(&format!("{line} m.rm --jobs 1 --format json")).json();
        assert_eq!(run("explore --system Impl")["states"], implementation.count(), "seed {seed}:\n{text}");

        let escape = implementation.escape(&specification);
        let expected = [implementation.refute(&claims[0]), implementation.refute(&claims[1]), escape];
        let direct = run(&format!("verify --backend {}", ["explicit", "bdd"][usize::from(seed % 4 == 0)]));
        for (name, expected) in ["State", "Round", "Refines"].into_iter().zip(expected) {
            assert_eq!(steps(&direct, name), Ok(expected), "{name} with seed {seed}:\n{text}");
            *tally.entry(format!("{name} {}", expected.is_none())).or_default() += 1;
        }
        let in_parts = run("verify --backend explicit --check Refines --decompose");
        assert_eq!(steps(&in_parts, "Refines"), Ok(escape), "in parts with seed {seed}:\n{text}");
        *tally.entry(in_parts["checks"][0]["proof"]["rule"].to_string()).or_default() += 1;
    }
    // Each kind of check both holds and fails, and proofs use each rule and neither.
    assert_eq!(tally.len(), 9, "{tally:?}");
}
