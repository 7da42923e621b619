//! Algebraic axioms: the examples, the options, and models that are large or deep.

mod containers;
mod random;

use serde_json::{Value, json};

use crate::program::{Scratch, backends, command, finish, items, run, snapshot, timeless};

const DEQUES: [&str; 3] = ["Deque", "DequeAutomaton", "DequeScheme"];

fn example(name: &str) -> String {
    format!("examples/algebraic/{name}.adt")
}

fn report(verb: &str, file: &str, extra: &[&str]) -> Value {
    run([verb, file, "--format", "json"].iter().chain(extra)).json()
}

fn with_spec(text: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("M.adt", text);
    scratch
}

/// All of a report that must not depend on who checked it.
fn substance(report: &Value) -> Vec<[&Value; 5]> {
    const FIELDS: [&str; 5] = ["name", "verdict", "remarks", "counterexample", "trace"];
    items(&report["checks"]).iter().map(|check| FIELDS.map(|field| &check[field])).collect()
}

#[test]
fn the_three_models_of_the_deque_are_one_automaton() {
    let expected = report("verify", &example("Deque"), &[]);
    assert_eq!(items(&expected["checks"]).len(), 12);
    for name in DEQUES {
        let space = report("explore", &example(name), &[]);
        assert_eq!((&space["states"], &space["transitions"]), (&json!(7), &json!(20)), "{name}");
        let checked = report("verify", &example(name), &[]);
        assert!(items(&checked["checks"]).iter().all(|check| check["verdict"] == "holds"), "{checked:#}");
        assert_eq!((substance(&checked), &checked["diagnostics"]), (substance(&expected), &json!([])), "{name}");
    }
    snapshot("algebraic", "deque_dot", &run(["explore", &example("Deque"), "--dot", "-"]).stdout);
}

#[test]
fn every_back_end_gives_the_direct_report_on_the_deque() {
    let expected = report("verify", &example("WrongDeque"), &[]);
    for backend in backends() {
        let found = report("verify", &example("WrongDeque"), &["--backend", &backend, "--timeout", "120"]);
        assert_eq!(substance(&found), substance(&expected), "{backend}");
        assert!(items(&found["checks"]).iter().all(|check| check["backend"] == *backend), "{found:#}");
    }
}

#[test]
fn the_library_holds_and_wrong_axioms_are_refuted() {
    let least = [("ArrayDeque", 21), ("PriorityQueue", 14), ("Stack", 12), ("TreeMap", 22), ("TreeSet", 26)];
    let mut refutations = String::new();
    for (name, axioms) in least {
        let sound = report("verify", &format!("stdlib/adt/{name}.adt"), &[]);
        assert!(items(&sound["checks"]).len() >= axioms, "{name}");
        assert!(items(&sound["checks"]).iter().all(|check| check["verdict"] == "holds"), "{sound:#}");
        assert_eq!(sound["diagnostics"], json!([]), "{name}");

        let shown = timeless(&run(["verify", &example(&format!("Wrong{name}"))]).stdout);
        assert!(shown.lines().all(|line| line.starts_with("violated") == line.contains(" wrong_")), "{shown}");
        refutations += &shown[shown.find("violated").expect("a wrong axiom")..];
    }
    snapshot("algebraic", "wrong_axioms", &refutations);
}

#[test]
fn a_counterexample_has_programs_paths_and_a_trace() {
    let found = report("verify", &example("WrongDeque"), &["--check", "deq_undoes_push"]);
    let check = &found["checks"][0];
    assert_eq!(check["trace"]["actions"], json!(["push(a)", "push(b)", "deq()"]));
    let (sides, automaton) = (items(&check["counterexample"]["sides"]), &check["counterexample"]["automaton"]);
    assert_eq!(sides[0]["text"], "deq.state(push(x, e))");
    assert_eq!(sides[0]["program"], "Deque().push(a).push(b).deq()");
    assert_eq!([&sides[0]["value"], &sides[1]["value"]], ["Deque().push(b)", "Deque().push(a)"]);
    for (side, steps) in sides.iter().zip([3, 1]) {
        let (states, calls) = (items(&side["paths"][0]["states"]), items(&side["paths"][0]["calls"]));
        assert_eq!((&states[0], calls.len()), (&automaton["start"], steps));
        for (ends, call) in states.windows(2).zip(calls) {
            assert!(items(&automaton["edges"]).contains(&json!({"from": ends[0], "to": ends[1], "call": call})));
        }
    }
}

#[test]
fn the_lowering_reads_as_the_axiom() {
    let model = run(["compile", &example("Deque"), "--to", "smv", "--check", "pop_push", "--check", "deq_many"]);
    snapshot("algebraic", "deque_smv", &model.stdout);
}

#[test]
fn a_property_is_one_axiom_over_the_declared_variables() {
    for (property, status) in
        [("size(x) <= 2", 0), ("forall d : Deque, s : String . pop.retval(push(d, s)) = a", 1), ("size(y) = 0", 2)]
    {
        for backend in ["auto", "explicit"] {
            let found = run(["verify", &example("Deque"), "--property", property, "--backend", backend]);
            assert_eq!(found.status, status, "{property}: {}{}", found.stdout, found.stderr);
            assert!(status == 2 || found.stdout.contains(" property ") && found.stderr.is_empty());
        }
    }
}

#[test]
fn a_depth_bounds_the_whole_program_on_every_engine() {
    for backend in ["auto", "explicit", "sat"] {
        let check = |depth| {
            let options = ["--check", "deq_undoes_push", "--depth", depth, "--backend", backend];
            report("verify", &example("WrongDeque"), &options)["checks"][0].take()
        };
        assert_eq!(check("1")["verdict"], "unknown", "{backend}");
        assert_eq!((&check("2")["verdict"], &check("2")["bounds"]["steps"]), (&json!("holds"), &json!(2)));
        assert_eq!(check("3")["verdict"], "violated", "{backend}");
    }
}

#[test]
fn an_importer_restates_pools_and_bound() {
    for (text, states) in [
        ("import Stack pools Element = 5..7 up to size 2", 13),
        ("import Stack up to 3 steps", 15),
        ("import TreeSet pools Element = {low, middle, high}", 8),
        ("import TreeMap pools Key = {k1, k2}; Value = {-1, 10} up to size 1", 5),
    ] {
        let scratch = with_spec(&format!("spec M {text}"));
        assert_eq!(scratch.run("explore M.adt --format json").json()["states"], states, "{text}");
        assert_eq!(scratch.run("verify M.adt --check size_new --check clear_empties").status, 0, "{text}");
    }
}

const COUNTER: &str = "spec M sorts Counter
    operations Counter : -> Counter; up : Counter -> Counter; isFull : Counter -> Boolean
    axioms forall x : Counter [never_full] not isFull(x) [again] isFull(up(x)) or not isFull(x)
    model rules class C { n: Int } objects { c: C }
    rule up { match c: C; set c.n = c.n + 1 } rule isFull { match c: C; return c.n >= 3000 }";

#[test]
fn a_deep_counterexample_is_whole_and_its_drawing_small() {
    let found = with_spec(&format!("{COUNTER} up to 3000 steps")).run("verify M.adt --check never_full --format json");
    let check = &found.json()["checks"][0];
    assert_eq!(items(&check["trace"]["actions"]).len(), 3000);
    assert_eq!(check["counterexample"]["automaton"]["total"], 3001);
    assert_eq!(check["counterexample"]["sides"][0]["paths"][0]["skipped"], 2988);
    assert!(items(&check["counterexample"]["automaton"]["states"]).len() <= 20);
}

#[test]
fn a_model_without_end_is_undecided() {
    let found = with_spec(COUNTER).run("verify M.adt --memory 1 --format json");
    assert_eq!(found.status, 3);
    for check in items(&found.json()["checks"]) {
        assert!(check["reason"].as_str().is_some_and(|reason| reason.contains("`up to`")), "{check}");
    }
}

#[test]
fn the_simulator_keeps_to_the_limits_on_a_model_without_end() {
    for (limit, reason) in [("--memory 1", "memory limit of 1 MiB"), ("--timeout 1", "time limit")] {
        let found = with_spec(COUNTER).run(&format!("simulate M.adt {limit}"));
        assert!(found.status == 3 && found.stdout.contains(reason), "{limit}: {}", found.stdout);
    }
}

#[test]
fn a_named_file_is_checked_even_if_an_importer_replaces_its_model() {
    let scratch = with_spec(&format!("{COUNTER} up to 3000 steps"));
    scratch.write("Idle.adt", "spec Idle import M model automaton state S { isFull = false, up -> S }");
    scratch.write("More.adt", "spec More import M");
    let verdicts = |files| {
        let report = scratch.run(&format!("verify {files} --check never_full --format json")).json();
        items(&report["checks"]).iter().map(|check| json!([check["verdict"], check["remarks"][0]])).collect::<Value>()
    };
    assert_eq!(
        verdicts("M.adt Idle.adt"),
        json!([["violated", "on the model of `M`"], ["holds", "on the model of `Idle`"]])
    );
    assert_eq!(verdicts("M.adt More.adt"), json!([["violated", "3001 instances checked, 1 false"]]));
}

#[test]
fn a_back_end_may_refute_by_an_instance_that_overflows() {
    let axiom = "forall i : Integer [small] (3 - i) * 4611686018427387904 < 0";
    let scratch = with_spec(&format!("spec M import Stack up to size 0 pools Integer = 1..2 axioms {axiom}"));
    let found = scratch.run("verify M.adt --check small --backend explicit");
    assert!(found.status == 1 && found.stdout.contains("i = 2"), "{}{}", found.stdout, found.stderr);
}

#[test]
fn a_fault_in_the_size_names_the_program_that_has_it() {
    let text = "spec M sorts C operations C : -> C; up : C -> C; size : C -> Integer up to size 5
        model rules class C { n: Int } objects { c: C }
        rule up { match c: C; set c.n = c.n + 1 } rule size { match c: C; return 2 div (2 - c.n) }";
    let found = with_spec(text).run("explore M.adt");
    assert!(found.stderr.contains("after `C().up().up()`"), "{}", found.stderr);
}

#[test]
fn a_faulty_model_refuses_every_command() {
    let file = "tests/specs/refused/adt_nondeterministic_rules.adt";
    for words in [&["explore"][..], &["compile", "--to", "smv"], &["verify", "--backend", "sat"], &["simulate"]] {
        let found = run(words.iter().chain([&file]));
        assert!(found.status == 2 && found.stderr.contains("[E312]"), "{words:?}: {}", found.stderr);
    }
}

#[test]
fn huge_terms_are_refused_or_checked() {
    let nested = |depth| format!("size({}x{}) >= 0", "pop.state(".repeat(depth), ")".repeat(depth));
    let chain = |length| format!("size(x){} >= 0", " + 1".repeat(length));
    for (axiom, backend, status) in [
        (nested(900), "auto", 0),
        (nested(900), "explicit", 3),
        (nested(50_000), "auto", 2),
        (chain(4_000), "explicit", 0),
        (chain(50_000), "auto", 2),
        ("size(x) * 9223372036854775807 >= 0".to_owned(), "auto", 3),
    ] {
        let scratch = with_spec(&format!("spec M import Stack up to size 2 axioms forall x : Stack [big] {axiom}"));
        let found = scratch.run(&format!("verify M.adt --check big --backend {backend}"));
        assert_eq!(found.status, status, "{axiom:.40} on {backend}: {:.500}", found.stdout);
    }
}

#[test]
fn the_simulator_walks_the_automaton() {
    let found = report("simulate", &example("WrongDeque"), &["--seed", "1"]);
    assert!(!items(&found["checks"]).is_empty(), "{found:#}");
    let wrong = ["deq_undoes_push", "deq_is_newest", "pushes_commute", "pop_shrinks", "second_pop_throws"];
    assert!(items(&found["checks"]).iter().all(|check| wrong.iter().any(|name| check["name"] == *name)), "{found:#}");
    let shrinks =
        items(&found["checks"]).iter().find(|check| check["name"] == "pop_shrinks").expect("false at the start");
    assert_eq!(shrinks["remarks"], json!(["Deque().pop().size() is 0, and Deque().size() - 1 is -1"]));
}

#[test]
fn the_simulator_evaluates_terms_in_its_state() {
    let dialogue = "push(a)\neval size(push(x, b)) * 21\neval push(x, b)\neval push(push(x, a), a)\n";
    let found = finish(command().args(["simulate", &example("Deque"), "--interactive"]).write_stdin(dialogue));
    let shown = found.stdout + &found.stderr;
    for answer in ["> 42\n", "> Deque().push(a).push(b)\n", "outside the model"] {
        assert!(shown.contains(answer), "{answer} is not in:\n{shown}");
    }
}
