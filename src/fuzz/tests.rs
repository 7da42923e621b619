//! The seeded mutation test: every target reads a fixed series of damaged seeds.

use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;

use super::{TARGETS, Target, mutate};

/// Fewer where an input costs more. Seeds take turns, and those from `examples` come first.
fn rounds(target: &str) -> usize {
    match target {
        "lsp" => 8,
        "simulate" => 12,
        "traces" | "slang" | "nusmv" | "sal" | "smt-abc" => 120,
        _ => 36,
    }
}

#[test]
fn damaged_samples_cause_no_panic() {
    for (name, setup) in TARGETS {
        let (Target { seeds, read }, mut random) = (setup(), Rng::with_seed(1));
        let damaged = seeds.iter().cycle().take(rounds(name)).map(|seed| mutate(seed, &seeds, &mut random));
        let is_understood = |input: &Vec<u8>| {
            let outcome = catch_unwind(AssertUnwindSafe(|| read(input)));
            outcome.unwrap_or_else(|_| panic!("`{name}` fails on\n{}", String::from_utf8_lossy(input)))
        };
        assert!(damaged.filter(is_understood).count() > 0, "no input gets past the parsers of `{name}`");
    }
}
