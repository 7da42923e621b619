//! Snapshots of generated models, each beside its source.

use std::path::Path;

use crate::program::{read, run, snapshot};

const SOURCES: [&str; 5] = [
    "examples/stack.rsl",
    "examples/crossing.rsl",
    "tests/specs/holds/reserved_names.rsl",
    "tests/specs/holds/negative_division.rsl",
    "tests/specs/violated/wide_integers.rsl",
];

fn snapshots(target: &str) {
    snapshots_of(&SOURCES, target);
}

fn snapshots_of(sources: &[&str], target: &str) {
    for &source in sources {
        let generate = || run(["compile", source, "--to", target]);
        let generated = generate();
        assert_eq!(generated.status, 0, "{source}: {}", generated.stderr);
        assert_eq!(generated.stdout, generate().stdout, "{source} does not always give the same model");
        let name = Path::new(source).file_stem().expect("a file name").to_string_lossy();
        snapshot(target, &name, &format!("{}\n{}\n\n{}", read(source), "=".repeat(100), generated.stdout));
    }
}

#[test]
fn typed_ir() {
    snapshots("ir");
}

#[test]
fn smt2() {
    snapshots("smt2");
}

#[test]
fn aiger() {
    let source = "tests/specs/violated/dial.rsl";
    let rendering = crate::aiger::as_ascii(&crate::aiger::compiled(source));
    snapshot("aiger", "dial", &format!("{}\n{}\n\n{rendering}", read(source), "=".repeat(100)));
}

#[test]
fn smv() {
    snapshots("smv");
}

#[test]
fn sal() {
    let [narrow @ .., wide] = SOURCES;
    snapshots_of(&narrow, "sal");
    let refused = run(["compile", wide, "--to", "sal"]);
    assert!(refused.status == 2 && refused.stderr.contains("32 bits"), "{}", refused.stderr);
    snapshot("diagnostics", "too_wide_for_sal", &refused.stderr);
}
