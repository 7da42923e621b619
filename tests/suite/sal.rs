//! The SAL back end: on SAL's recorded output, on a stand-in that fails, and on SAL itself if it is there.

use std::path::Path;
use std::process::Command;

use polyspec::Verdict;
use polyspec::ir::{Binary, Formula, Property};
use serde_json::Value;

use crate::library::{climber, compares, decide, named};
use crate::program::{ROOT, Run, Scratch, command, files_in, finish, has_backend, items, read, run};

const FIXTURES: [&str; 2] = ["Depot", "Meter"];

fn fixture(name: &str) -> String {
    format!("tests/fixtures/sal/{name}.rsl")
}

/// Verifies a fixture with the stand-in for `sal-smc`.
fn with_stand_in(name: &str, settings: &[(&str, &str)], options: &[&str]) -> Run {
    let path = format!("{ROOT}/tests/fixtures/sal/bin:{}", std::env::var("PATH").unwrap_or_default());
    let mut command = command();
    command.env("PATH", path).env("RECORDS", format!("{ROOT}/tests/fixtures/sal/{name}"));
    command.envs(settings.iter().copied()).args(["verify", &fixture(name), "--backend", "sal", "--format", "json"]);
    finish(command.args(options))
}

/// Each check's name and verdict, and the length of its trace unless that is a lasso.
fn outcomes(run: &Run) -> Vec<(Value, Value, Option<usize>)> {
    let outcome = |check: &Value| {
        let (states, actions) = (items(&check["trace"]["states"]).len(), items(&check["trace"]["actions"]).len());
        (check["name"].clone(), check["verdict"].clone(), (actions < states).then_some(actions))
    };
    items(&run.json()["checks"]).iter().map(outcome).collect()
}

fn assert_agrees_with_explicit(name: &str, found: &Run, options: &[&str]) {
    let expected = run(["verify", &fixture(name), "--backend", "explicit", "--format", "json"].iter().chain(options));
    assert_eq!(expected.status, 1, "{}", expected.stdout);
    assert_eq!(outcomes(found), outcomes(&expected), "{}", found.stdout);
}

#[test]
fn recorded_output_gives_the_verdicts_of_explicit_search() {
    for name in FIXTURES {
        assert_agrees_with_explicit(name, &with_stand_in(name, &[], &[]), &[]);
    }
}

#[test]
fn a_changed_context_shows_the_record_stale() {
    let run = with_stand_in("Depot", &[("RECORDS", &format!("{ROOT}/tests/fixtures/sal/Meter"))], &[]);
    assert!(run.status == 3 && run.stdout.contains("is stale"), "{}", run.stdout);
}

#[test]
fn a_checker_that_fails_gives_no_verdict() {
    let in_path = |line: String| format!("printf '%s\\n' Counterexample: 'Step 0:' '{line}'");
    let many_keys = in_path(format!("{}yard{} = 1", "(".repeat(60), format!("{})", ".1".repeat(900)).repeat(60)));
    let many_tuples = in_path(format!("yard = {}1{}", "(".repeat(3300), ", 2)".repeat(3300)));
    let faults = [
        ("true", "gave no verdict"),
        ("echo it is proved.", "unreadable output"),
        ("echo proved.; echo invalid.", "unreadable output"),
        ("echo proved.; echo out of memory >&2; exit 255", "exit status 255: out of memory"),
        ("kill -SEGV $$", "crashed"),
        ("echo invalid.", "gives no path"),
        ("echo Counterexample:", "cut short"),
        ("printf '%s\\n' Counterexample: 'Step 0:' 'yard = ('", "unreadable"),
        ("printf '%s\\n' Counterexample: 'Step 0:' 'yard = 3'", "has no value of its type"),
        (
            "printf '%s\\n' Counterexample: 'Step 0:' 'yard = (LAMBDA (f : T): f(f))(LAMBDA (f : T): f(f))'",
            "has the line",
        ),
        (&many_keys, "has the line"),
        (&many_tuples, "has the line"),
        ("echo proved.", "no initial state"),
        ("echo 'no counterexample between depths: [0, 10].'", "no proof"),
        ("sleep 60", "timed out"),
    ];
    for (fault, cause) in faults {
        let timeout = if cause == "timed out" { "1" } else { "60" };
        let run = with_stand_in("Depot", &[("FAULT", fault)], &["--check", "one_van", "--timeout", timeout]);
        assert!(run.status == 3 && run.stdout.contains(cause), "{fault}: {}", run.stdout);
    }
}

#[test]
fn only_what_the_shallow_form_cannot_take_is_flattened() {
    let compiled = |name| run(["compile", &fixture(name), "--to", "sal"]).stdout;
    assert!(compiled("Depot").contains("Yard: TYPE = DATATYPE"));
    assert!(compiled("Meter").contains("flattened to scalars, because a key or a bound name has more than"));
}

#[test]
fn the_context_is_named_after_its_file() {
    let scratch = Scratch::new();
    let path = scratch.path("yard_2.sal");
    assert_eq!(run(["compile", &fixture("Depot"), "--to", "sal", "-o", &path.to_string_lossy()]).status, 0);
    let text = read(path);
    assert!(text.contains("Save it as yard_2.sal") && text.contains("\nyard_2: CONTEXT"));
}

#[test]
fn a_file_name_that_no_context_can_have_is_refused() {
    let scratch = Scratch::new();
    for (stem, usable) in [("my-yard", "my_yard"), ("in", "in_"), ("Input", "Input_"), ("2nd", "v2nd")] {
        let path = scratch.path(&format!("{stem}.sal"));
        let run = run(["compile", &fixture("Depot"), "--to", "sal", "-o", &path.to_string_lossy()]);
        assert!(run.status == 2 && run.stderr.contains(&format!("name the file `{usable}.sal`")), "{}", run.stderr);
        assert!(!path.exists());
    }
}

fn assert_well_formed(folder: &Path, context: &str, source: &Path) {
    let output = Command::new("sal-wfc").arg(context).current_dir(folder).output().expect("sal-wfc starts");
    let (verdict, errors) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    assert_eq!(verdict.trim(), "Ok.", "{}: {errors}", source.display());
}

#[test]
fn generated_and_library_contexts_are_well_formed() {
    if !has_backend("sal") {
        return;
    }
    for library in files_in("stdlib/sal", "sal") {
        let context = library.file_stem().expect("a file name").to_string_lossy();
        assert_well_formed(&Path::new(ROOT).join("stdlib/sal"), &context, &library);
    }
    let (scratch, mut count) = (Scratch::new(), 0);
    let folders = ["examples", "tests/specs/holds", "tests/specs/violated", "tests/specs/unknown"];
    for source in folders.into_iter().flat_map(|folder| files_in(folder, "rsl")) {
        let arguments = ["compile", "--to", "sal", "-I", "tests/specs/modules", "-o"];
        if finish(command().args(arguments).arg(scratch.path("model.sal")).arg(&source)).status == 0 {
            assert_well_formed(&scratch.path(""), "model", &source);
            count += 1;
        }
    }
    assert!(count > 20, "only {count} specifications compile");
}

#[test]
fn bounded_checking_finds_the_same_counterexamples() {
    for name in FIXTURES.into_iter().filter(|_| has_backend("sal")) {
        for depth in ["2", "12"] {
            let check = if name == "Depot" { "one_van" } else { "small" };
            let options = ["--depth", depth, "--check", check, "--format", "json"];
            let on = |backend| outcomes(&run(["verify", &fixture(name), "--backend", backend].iter().chain(&options)));
            assert_eq!(on("sal"), on("explicit"), "{name} to depth {depth}");
        }
        let options = ["--depth", "12"];
        let found = run(["verify", &fixture(name), "--backend", "sal", "--format", "json"].iter().chain(&options));
        assert_agrees_with_explicit(name, &found, &options);
    }
}

#[test]
fn ctl_tells_some_path_from_all_paths() {
    if !has_backend("sal") {
        return;
    }
    type Operator = fn(Box<Formula<polyspec::ir::TermId>>) -> Formula<polyspec::ir::TermId>;
    let cases: [(Operator, Operator, i32, Verdict); 6] = [
        (Formula::SomePath, Formula::Eventually, 2, Verdict::Holds),
        (Formula::AllPaths, Formula::Eventually, 2, Verdict::Violated),
        (Formula::AllPaths, Formula::Eventually, 3, Verdict::Holds),
        (Formula::SomePath, Formula::Next, 1, Verdict::Holds),
        (Formula::AllPaths, Formula::Next, 1, Verdict::Violated),
        (Formula::SomePath, Formula::Always, 0, Verdict::Violated),
    ];
    for (index, (paths, when, number, verdict)) in cases.into_iter().enumerate() {
        let model = climber(|model, x| {
            Property::Ctl(paths(when(Formula::Atom(compares(model, x, Binary::Equal, number)).into()).into()))
        });
        let result = decide(model, named("sal"), None);
        assert_eq!(result.verdict, verdict, "case {index}: {:?}", result.reason);
    }
}

#[test]
fn a_ctl_release_needs_its_second_operand_in_the_state_that_releases_it() {
    let model = climber(|model, x| {
        let [moved, still] =
            [Binary::Greater, Binary::Equal].map(|operator| Formula::Atom(compares(model, x, operator, 0)).into());
        Property::Ctl(Formula::AllPaths(Formula::Release(moved, still).into()))
    });
    if has_backend("sal") {
        assert_eq!(decide(model.clone(), named("sal"), None).verdict, Verdict::Violated);
    }
    let specification = polyspec::Specification::from_model(model).expect("a valid model");
    let context = polyspec::compile(&specification, "sal", &polyspec::Options::default()).expect("a context");
    assert!(context.contains("|- R(x > 0, x = 0)"), "{context}");
}
