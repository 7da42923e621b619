//! Bad input gets an error with its place and cause, and the way a file was saved changes nothing.

use crate::program::{Scratch, items, read, snapshot, timeless};

const SYSTEM: &str = "transition_system [T] local b : Bool := true in true ==> b' = ~b end";

/// Runs each line, which must be refused in text and in JSON, and snapshots what is said.
fn refusals(name: &str, scratch: &Scratch, lines: &[&str]) {
    let refuse = |line: &&str| {
        let (text, json) = (scratch.run(line), scratch.run(&format!("{line} --format json")));
        assert_eq!((text.status, json.status, text.stdout.as_str()), (2, 2, ""), "{line}: {}", text.stderr);
        assert!(items(&json.json()["diagnostics"]).iter().any(|each| each["severity"] == "error"), "{line}");
        format!("$ polyspec {line}\n{}", text.stderr)
    };
    snapshot("diagnostics", name, &lines.iter().map(refuse).collect::<String>());
}

#[test]
fn files_that_cannot_be_read() {
    let scratch = Scratch::new();
    scratch.write("binary.rsl", b"\x7fELF\x02\x01\x01\0 and so on");
    scratch.write("notes.txt", "scheme");
    std::fs::File::create(scratch.path("huge.rsl")).unwrap().set_len(1 << 30).unwrap();
    std::fs::create_dir(scratch.path("folder.rsl")).unwrap();
    refusals(
        "files",
        &scratch,
        &["verify missing.rsl", "verify folder.rsl", "verify binary.rsl", "verify huge.rsl", "verify notes.txt"],
    );
}

#[test]
fn requests_that_cannot_be_met() {
    let scratch = Scratch::with_class(&format!("{SYSTEM}\n{}", SYSTEM.replace("[T]", "[U]")));
    let before = read(scratch.path("M.rsl"));
    let lines = [
        "verify M.rsl --check safe",
        "verify M.rsl --check 99",
        "verify M.rsl --system V",
        "verify M.rsl --keep M.rsl/kept",
        "explore M.rsl",
        "compile M.rsl --to ir -o missing/M.ir",
        "compile M.rsl --to ir -o M.rsl",
    ];
    refusals("requests", &scratch, &lines);
    assert_eq!(read(scratch.path("M.rsl")), before);
}

#[test]
fn wrong_flags_are_refused_in_json_too() {
    let scratch = Scratch::with_class(SYSTEM);
    for line in [
        "verify M.rsl --int-range 3..1",
        "verify M.rsl --timeout 0",
        "verify M.rsl --backend none",
        "verify",
        "compile M.rsl --to smv --diff",
    ] {
        let run = scratch.run(&format!("{line} --format json"));
        assert_eq!(
            (scratch.run(line).status, run.status, &run.json()["diagnostics"][0]["code"]),
            (2, 2, &"E005".into()),
            "{line}"
        );
    }
}

#[test]
fn a_file_without_checks_does_not_pass() {
    let run = Scratch::with_class("type T").run("verify M.rsl");
    assert_eq!(run.status, 3);
    snapshot("diagnostics", "nothing_to_check", &run.stderr);
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let text = format!("-- Sikkerhed p\u{e5} sporet\n{}", read("examples/stack.rsl"));
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let saved = [
        text.clone().into_bytes(),
        format!("\u{feff}{text}").into_bytes(),
        utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{}", text.replace('\n', "\r\n")), u16::to_be_bytes),
        text.chars().map(|letter| letter as u8).collect(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace("  ", "\t").trim_end().into(),
    ];
    let reports = saved.map(|bytes| {
        let scratch = Scratch::new();
        scratch.write("my models/stack.rsl", bytes);
        let run = scratch.run_with(["verify", "my models/stack.rsl", "--backend", "explicit"]);
        (run.status, timeless(&run.stdout), run.stderr)
    });
    assert_eq!(reports[0].0, 1);
    reports.iter().for_each(|report| assert_eq!(*report, reports[0]));
}

#[test]
fn long_sums_and_large_types_just_work() {
    let sum = vec!["x"; 10_000].join(" + ");
    let constants = (0..10_000).map(|index| format!("c{index}")).collect::<Vec<_>>().join(" | ");
    let scratch = Scratch::with_class(&format!(
        "type Bit = {{| n : Nat :- n < 2 |}}, Many == {constants}
        transition_system [T] local x : Bit := 0, m : Many := c0 in true ==> x' = 1 - x, m' = c9999 end
        ltl_assertion [sum] T |- G({sum} = 10000 * x), [ends] T |- G(m isin {{c0, c9999}})"
    ));
    for line in ["verify M.rsl", "compile M.rsl --to smv", "compile M.rsl --to ir"] {
        let run = scratch.run(line);
        assert_eq!(run.status, 0, "{line}: {}", run.stderr);
    }
}

#[test]
fn deep_nesting_is_refused() {
    let run = Scratch::with_class(&format!("value x : Int = {}1{}", "(".repeat(100_000), ")".repeat(100_000)))
        .run("typecheck M.rsl");
    assert!(run.status == 2 && run.stderr.contains("limit") && run.stderr.len() < 2000, "{}", run.stderr);
}
