//! The targets of the fuzzer, and of the seeded mutation test. Between them they reach every parser.
//!
//! A target takes any bytes, and panics if the product is at fault. It reads the repository's samples, and neither
//! starts a process nor writes a file.

mod archive;
mod checkers;
mod mutation;
mod samples;
mod sessions;
mod sources;
#[cfg(test)]
mod tests;

use std::io;

use codespan_reporting::term::termcolor::NoColor;

pub use self::mutation::mutate;
use crate::report::{Findings, json, junit, snippet, text};
use crate::source::{Diagnostic, Sources, codes};

/// Reads one input, and tells whether the product made sense of it.
pub type Reader = Box<dyn Fn(&[u8]) -> bool>;

/// A group of parsers.
pub struct Target {
    /// Inputs to start from, most of which make sense.
    pub seeds: Vec<Vec<u8>>,
    /// The way in.
    pub read: Reader,
}

/// Sets a target up.
pub type Setup = fn() -> Target;

/// Every target by its name.
pub const TARGETS: [(&str, Setup); 13] = [
    ("rsl", sources::rsl),
    ("rebel", sources::rebel),
    ("rm", sources::reactive),
    ("adt", sources::algebraic),
    ("cocl", sources::cocl),
    ("emf", sources::emf),
    ("slang", sources::slang),
    ("traces", sessions::traces),
    ("simulate", sessions::simulator),
    ("lsp", sessions::editor),
    ("nusmv", checkers::nusmv),
    ("sal", checkers::sal),
    ("smt-abc", checkers::smt_and_abc),
];

/// The choice that the first byte of an input makes, and the rest of the input.
fn choose<'a, T>(choices: &'a [T], input: &'a [u8]) -> (&'a T, &'a [u8]) {
    let (&first, rest) = input.split_first().unwrap_or((&0, input));
    (&choices[usize::from(first) % choices.len()], rest)
}

/// The input that makes this choice.
fn chosen(choice: usize, rest: impl AsRef<[u8]>) -> Vec<u8> {
    [&[u8::try_from(choice).expect("there are few choices")], rest.as_ref()].concat()
}

/// Shows an outcome in each format. None may be an internal error, or have a place that cannot be shown.
fn render(sources: &Sources, diagnostics: &[Diagnostic], findings: &Findings) {
    let mut out = NoColor::new(io::sink());
    for diagnostic in diagnostics {
        assert!(diagnostic.code != codes::INTERNAL, "{diagnostic}");
        snippet::write_diagnostic(&mut out, sources, diagnostic).expect("a diagnostic can be shown");
    }
    text::write(&mut out, sources, findings).expect("findings can be shown");
    json::write(&mut out, sources, diagnostics, findings).expect("findings can be shown as JSON");
    junit::write(&mut out, sources, &[], findings).expect("findings can be shown as JUnit");
}
