//! The commands, their flags, their JSON and their exit statuses.

use serde_json::json;

use crate::program::{Scratch, command, finish, has_backend, items, read, run, snapshot, timeless};

const COUNTER: &str = r"type Small = {| n : Nat :- n <= 3 |}
transition_system [T] local x : Small := 0 in
  ([=] by : Small :- [up] by > 0 /\ x + by <= 3 ==> x' = x + by)
end
ltl_assertion
  [small] T |- G(x <= 3),
  [zero] T |- G(x ~= 1)";

#[test]
fn json_has_the_agreed_shape() {
    let run = Scratch::with_class(COUNTER).run("verify M.rsl --check zero --backend explicit --format json");
    let mut report = run.json();
    assert!(report["checks"][0]["seconds"].take().is_f64());
    let check = json!({
        "name": "zero", "file": "M.rsl", "line": 8, "column": 4, "verdict": "violated", "passed": false, "reason": null,
        "backend": "explicit", "bounds": {"steps": null, "integers": null}, "seconds": null, "undefined": null,
        "trace": {"states": [{"x": "0"}, {"x": "1"}], "actions": ["up(1)"], "loop": null},
    });
    assert_eq!((run.status, report), (1, json!({"version": 1, "diagnostics": [], "checks": [check]})));
}

#[test]
fn checks_are_selected_by_name_line_or_system() {
    let scratch =
        Scratch::with_class(&format!("{COUNTER}\ntransition_system [U] local b : Bool := true in true ==> b' = b end"));
    let names = |flags: &str| {
        let run = scratch.run(&format!("verify M.rsl --format json {flags}"));
        (
            run.status,
            items(&run.json()["checks"])
                .iter()
                .filter_map(|check| check["name"].as_str())
                .collect::<Vec<_>>()
                .join(" "),
        )
    };
    assert_eq!(names("--check small"), (0, "small".to_owned()));
    assert_eq!(names("--check 7 --check T.deadlock"), (1, "small T.deadlock".to_owned()));
    assert_eq!(names("--system U"), (0, "U.defined U.deadlock".to_owned()));
    assert_eq!(names("--system T --allow-deadlock"), (1, "small zero T.defined".to_owned()));
    assert_eq!(names("--system T --property G(x<3)"), (1, "property".to_owned()));
    assert_eq!(names("--system T --property F(x=3)"), (0, "property".to_owned()));
}

#[test]
fn text_reports_read_well() {
    for (name, file) in [
        ("stack", "examples/stack.rsl"),
        ("lassos", "tests/specs/violated/ltl_counterexamples.rsl"),
        ("undefined", "tests/specs/violated/leaving_a_range.rsl"),
    ] {
        let run = run(["verify", file, "--backend", "explicit"]);
        assert!(!run.stdout.contains('\u{1b}') && !run.stderr.contains('\u{1b}'), "colour without a terminal");
        snapshot("reports", name, &format!("{}\n{}", read(file), timeless(&run.stdout)));
    }
}

#[test]
fn explore_counts_and_draws() {
    let scratch = Scratch::with_class(COUNTER);
    let report = scratch.run("explore M.rsl --format json --dot graph.dot").json();
    assert_eq!((&report["states"], &report["transitions"]), (&json!(4), &json!(6)));
    let graph = read(scratch.path("graph.dot"));
    assert_eq!(graph, scratch.run("explore M.rsl --dot").stdout);
    snapshot("reports", "graph", &format!("{COUNTER}\n\n{graph}"));
}

#[test]
fn explore_says_when_it_saw_only_a_part() {
    let run =
        Scratch::with_class("transition_system [T] local x : Nat := 0 in true ==> x' = x + 1 end").run("explore M.rsl");
    assert!(run.status == 3 && run.stdout.contains("not complete"), "{}", run.stdout);
}

#[test]
fn compile_writes_and_compares() {
    let scratch = Scratch::with_class(COUNTER);
    assert_eq!(scratch.run("compile M.rsl --to smv -o M.smv --diff").status, 1, "a missing file is a change");
    assert_eq!(scratch.run("compile M.rsl --to smv -o M.smv").status, 0);
    let written = read(scratch.path("M.smv"));
    assert_eq!(written, scratch.run("compile M.rsl --to smv").stdout);
    assert_eq!(scratch.run("compile M.rsl --to smv -o M.smv --diff").status, 0);

    scratch.write("M.rsl", read(scratch.path("M.rsl")).replace("x ~= 1", "x ~= 2"));
    let changed = scratch.run("compile M.rsl --to smv -o M.smv --diff");
    assert!(changed.status == 1 && changed.stdout.contains("\n+"), "{}", changed.stdout);
    assert_eq!(read(scratch.path("M.smv")), written);
}

#[test]
fn a_missing_checker_gives_advice_and_no_verdict() {
    let scratch = Scratch::with_class(COUNTER);
    let bare = |line: &str| {
        finish(
            command()
                .current_dir(scratch.path(""))
                .env("PATH", "")
                .env("POLYSPEC_CHECKERS", scratch.path("none"))
                .args(line.split(' ')),
        )
    };
    let doctor = bare("doctor");
    assert!(
        doctor.status == 0 && doctor.stdout.contains("embedded") && doctor.stdout.contains("install-checkers"),
        "{}",
        doctor.stdout
    );
    let verify = bare("verify M.rsl --backend nusmv --check small");
    assert!(verify.status == 3 && verify.stdout.contains("NuSMV is not installed"), "{}", verify.stdout);
    assert_eq!(bare("verify M.rsl --check small").status, 0);
    assert_eq!(bare("compile M.rsl --to smv").status, 0);
}

#[test]
fn checker_files_are_removed_unless_kept() {
    if !has_backend("nusmv") {
        return;
    }
    let scratch = Scratch::with_class(COUNTER);
    std::fs::create_dir(scratch.path("temporary")).unwrap();
    let run = finish(command().current_dir(scratch.path("")).env("TMPDIR", scratch.path("temporary")).args([
        "verify",
        "M.rsl",
        "--backend",
        "nusmv",
    ]));
    assert_eq!((run.status, std::fs::read_dir(scratch.path("temporary")).unwrap().count()), (1, 0));
    assert_eq!(scratch.run("verify M.rsl --backend nusmv --keep kept").status, 1);
    assert_eq!(crate::program::files_in(scratch.path("kept"), "smv").len(), 1);
}

#[test]
fn compile_names_the_axioms_that_its_model_leaves_out() {
    let scratch = Scratch::with_class(&format!("{COUNTER}\naxiom [tiny] all n : Small :- n < 3"));
    snapshot("diagnostics", "claims_left_out", &scratch.run("compile M.rsl --to smv").stderr);
    let alone = scratch.run("compile M.rsl --to smv --check tiny");
    assert!(alone.stderr.is_empty() && alone.stdout.contains("tiny"), "{}", alone.stderr);
}

#[test]
fn bash_completes_commands_and_back_ends() {
    let script = run(["completions", "bash"]).stdout;
    for (words, wanted) in [("polyspec ver", "verify\n"), ("polyspec verify --backend nu", "nusmv\n")] {
        let ask = format!(
            "{script}\nCOMP_WORDS=({words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))\n\
             _polyspec polyspec \"${{COMP_WORDS[-1]}}\" \"${{COMP_WORDS[-2]}}\"; echo \"${{COMPREPLY[@]}}\""
        );
        assert_eq!(crate::program::finish(assert_cmd::Command::new("bash").write_stdin(ask)).stdout, wanted);
    }
}
