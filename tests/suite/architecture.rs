//! Data flows one way, and only the edges of the program touch the outside.

use std::collections::BTreeSet;

use crate::program::{files_in, read};

/// Each layer, and the top-level modules that it may name besides itself.
const LAYERS: [(&str, &[&str]); 11] = [
    ("src/source", &[]),
    ("src/ir", &["source"]),
    ("src/graph", &["source"]),
    ("src/front", &["source", "graph", "ir"]),
    ("src/itf", &["source", "ir"]),
    ("src/passes", &["source", "ir"]),
    ("backends", &["source", "ir", "passes"]),
    ("src/verify", &["source", "ir", "front", "passes", "itf", "backends", "specification", "Specification"]),
    ("src/lsp", &["source", "front"]),
    ("src/script", &["source", "ir", "front", "passes", "backends", "verify", "Specification"]),
    ("src/report", &["source", "ir", "front", "backends", "verify", "testing"]),
];
const FOR_ALL: [&str; 2] = ["entity", "stack"];

/// The code of each file in a folder, without its tests and comments.
fn product_code(folder: &str) -> Vec<(String, String)> {
    let files = files_in(folder, "rs").into_iter().map(|path| path.to_string_lossy().into_owned());
    let code = |path: &str| {
        let text = read(path);
        let ends = ["#[cfg(test)]\nmod tests {", "#[cfg(test)]\npub(crate) fn "].map(|marker| text.find(marker));
        let before_tests = &text[..ends.into_iter().flatten().min().unwrap_or(text.len())];
        before_tests.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
    };
    files.filter(|path| !path.contains("test")).map(|path| (code(&path), path)).collect()
}

#[test]
fn a_layer_names_only_those_below_it() {
    for (folder, allowed) in LAYERS {
        let own = folder.trim_start_matches("src/");
        for (code, path) in product_code(folder) {
            for after in code.split("crate::").skip(1) {
                let module: String =
                    after.chars().take_while(|&letter| letter.is_alphanumeric() || letter == '_').collect();
                let is_allowed =
                    module == own || allowed.contains(&module.as_str()) || FOR_ALL.contains(&module.as_str());
                assert!(is_allowed, "{path} names crate::{module}");
            }
        }
    }
}

#[test]
fn only_the_command_line_prints() {
    for (code, path) in LAYERS.iter().flat_map(|(folder, _)| product_code(folder)) {
        for printing in ["print!(", "println!(", "dbg!(", "io::stdout(", "io::stderr("] {
            assert!(!code.contains(printing), "{path} uses {printing}");
        }
    }
}

#[test]
fn front_ends_and_passes_touch_no_files_or_processes() {
    for (code, path) in ["src/ir", "src/front", "src/passes", "src/report"].into_iter().flat_map(product_code) {
        assert!(!code.contains("std::fs") && !code.contains("std::process"), "{path} touches the outside");
    }
}

#[test]
fn each_diagnostic_code_is_declared_once_and_has_a_manual_entry_and_a_snapshot() {
    let manual = read("docs/errors.md");
    let snapshots: String = files_in("snapshots", "snap").iter().map(read).collect();
    let mut seen = BTreeSet::new();
    for (code, path) in product_code("src") {
        for name in code.split("Code::new(\"").skip(1).map(|rest| rest[..4].to_owned()) {
            assert!(manual.contains(&format!("| {name} |")), "{name} of {path} is not in docs/errors.md");
            assert!(snapshots.contains(&format!("[{name}]")), "{name} of {path} is in no snapshot");
            assert!(seen.insert(name.clone()), "{name} is declared twice");
        }
    }
    assert!(seen.len() > 20, "the search for codes is broken");
}
