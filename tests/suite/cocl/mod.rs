//! cOCL: the Pacman example, causes, limits, and random formulas.

mod naive;

use itertools::Itertools;
use serde_json::{Value, json};

use crate::program::{Run, Scratch, items, read, run, snapshot, timeless};

const WINNING_ENDS: &str = "Always Globally (self.pacman.on.treasure) implies (Always Next false)";
const COUNTER: &str =
    "class Counter { n: Int } objects { counter: Counter } rule up { match c: Counter set c.n = c.n + 1 }";

fn pacman(command: &str, rules: &str, options: &[&str]) -> Run {
    let rules = format!("examples/pacman/{rules}.cocl");
    run([command, "examples/pacman/board.cocl", &rules].iter().chain(options))
}

fn check(model: &str, property: &str, options: &[&str]) -> Value {
    let scratch = Scratch::new();
    scratch.write("m.cocl", model);
    let arguments = ["verify", "m.cocl", "--format", "json", "--property", property];
    let run = scratch.run_with(arguments.iter().chain(options).copied());
    assert_ne!(run.status, 2, "{}", run.stdout);
    run.json()["checks"][0].take()
}

/// An open grid with Pacman and the treasure in opposite corners, and all ghosts in a third.
fn grid(side: usize, ghosts: usize) -> String {
    let fields = (0..side * side).map(|at| {
        let near = (0..side * side).filter(|to| (at / side).abs_diff(to / side) + (at % side).abs_diff(to % side) == 1);
        let (near, treasure) = (near.map(|to| format!("f{to}")).join(", "), at == side * side - 1);
        format!("f{at}: Field {{ id = {at}, treasure = {treasure}, neighbor = [{near}] }}\n")
    });
    let ghosts = (0..ghosts).map(|ghost| format!("g{ghost}: Ghost {{ on = f{} }}\n", side - 1));
    let classes = read("examples/pacman/board.cocl").lines().filter(|line| line.starts_with("class")).join("\n");
    format!("{classes}\nobjects {{ p: Pacman {{ on = f0 }}\n{} }}", fields.chain(ghosts).join(""))
}

#[test]
fn pacman_has_the_known_numbers_of_states() {
    assert_eq!(pacman("explore", "rules", &[]).stdout, "16 states, 42 transitions\n");
    assert_eq!(pacman("explore", "fixed", &[]).stdout, "16 states, 36 transitions\n");
    let scratch = Scratch::new();
    for (side, ghosts, counts) in [(2, 2, [40, 39]), (2, 3, [78, 74]), (3, 2, [405, 404]), (4, 1, [256, 256])] {
        for (rules, count) in ["rules", "fixed"].into_iter().zip(counts) {
            scratch.write("grid.cocl", grid(side, ghosts) + &read(format!("examples/pacman/{rules}.cocl")));
            assert_eq!(
                scratch.run("explore grid.cocl --format json").json()["states"],
                count,
                "{side} {ghosts} {rules}"
            );
        }
    }
}

#[test]
fn the_ghost_that_moves_on_is_found_and_gone_after_the_fix() {
    let report = pacman("verify", "rules", &["--property", WINNING_ENDS, "--format", "json"]).json();
    let (trace, cause) = (&report["checks"][0]["trace"], &report["checks"][0]["cause"]);
    let rules = items(&trace["actions"]).iter().map(|action| action.as_str().and_then(|text| text.split('(').next()));
    assert_eq!(rules.flatten().collect_vec(), ["movePacman", "movePacman", "moveGhost"]);
    let step = &cause["causes"][0]["causes"][1]["path"]["steps"][0];
    let link = |target| json!([{"source": "ghost", "reference": "on", "target": target, "containment": false}]);
    assert_eq!((&step["deleted"]["links"], &step["created"]["links"]), (&link("f3"), &link("f1")));
    let after = &cause["states"][step["to"].as_u64().expect("a position") as usize];
    assert!(items(&after["diagram"]["links"]).contains(&link("f1")[0]));
    assert!(items(&cause["explored"]["states"]).iter().any(|state| state["number"] == after["number"]));
    assert_eq!(pacman("verify", "fixed", &["--property", WINNING_ENDS]).status, 0);
}

#[test]
fn causes_read_well() {
    snapshot(
        "reports",
        "cocl_pacman",
        &timeless(&pacman("verify", "rules", &["examples/pacman/properties.cocl"]).stdout),
    );
    let path = "tests/specs/violated/cocl_objects_come_and_go.cocl";
    snapshot("reports", "cocl_objects_come_and_go", &(read(path) + "\n" + &timeless(&run(["verify", path]).stdout)));
}

#[test]
fn a_loop_goes_on_until_each_object_is_back_in_its_place() {
    let model = "class Node { next: Node, token: Bool }
        objects { a: Node { next = b, token = true } b: Node { next = c } c: Node { next = a } }
        rule pass { match from, to: Node, from.next -> to, from.token set from.token = false, to.token = true }";
    let found = check(model, "Exists Globally true", &[]);
    assert_eq!(found["cause"]["explored"]["size"], 1);
    let labels = json!(["pass(from = a, to = b)", "pass(from = b, to = c)", "pass(from = c, to = a)"]);
    assert_eq!((&found["trace"]["actions"], &found["trace"]["loop"]), (&labels, &json!(0)));
}

#[test]
fn objects_that_one_step_creates_keep_their_own_names() {
    let model = "class Seed { size: Int } class Leaf { of: Seed } class Bud { on: Leaf }
        objects { a: Seed { size = 3 } b: Seed { size = 1 } c: Seed { size = 2 } }
        rule grow { forbid { l: Leaf } each { match s: Seed create l: Leaf { of = s }, b: Bud { on = l } set s.size = 4 - s.size } }
        rule fall dangling { match b: Bud, b.on.of.size = 3 delete b }";
    let found = check(model, "Exists Eventually Bud.allInstances()->size() = 2", &[]);
    let changes = &found["cause"]["path"]["steps"][1]["deleted"]["links"][0];
    let leaf = changes["target"].as_str().expect("a name");
    assert_eq!(found["trace"]["states"][1][format!("{leaf}.of")], "b");
}

#[test]
fn an_infinite_space_stops_at_a_stated_limit() {
    let growing = "class Cell objects { first: Cell } rule split { create c: Cell }";
    for (model, option, value, reason) in [
        (COUNTER, "--memory", "1", "memory limit of 1 MiB"),
        (COUNTER, "--timeout", "0.1", "time limit"),
        (growing, "--scope", "4", "more than 5 objects"),
    ] {
        let found = check(model, "Always Globally true", &[option, value]);
        assert!(found["reason"].as_str().is_some_and(|found| found.contains(reason)), "{found}");
    }
}

#[test]
fn a_depth_bounds_an_invariant_and_leaves_other_formulas_open() {
    for backend in [&[][..], &["--backend", "explicit"]] {
        let within = |property, depth| check(COUNTER, property, &[&["--depth", depth], backend].concat());
        let bounded = within("Always Globally n <= 5", "5");
        assert_eq!((&bounded["verdict"], &bounded["bounds"]["steps"]), (&json!("holds"), &json!(5)), "{bounded}");
        assert_eq!(within("Always Globally n <= 5", "6")["verdict"], "violated");
        assert_eq!(within("Exists Eventually n < 0", "5")["verdict"], "unknown");
    }
    let overflowing = check(COUNTER, "Always Globally n * 4611686018427387904 >= 0", &["--depth", "5"]);
    assert_eq!(overflowing["verdict"], "unknown");
}

#[test]
fn a_list_that_a_multi_rule_fills_has_no_one_order() {
    let model = "class Box { n: Int, list: Box[*] } objects { a: Box, b: Box { n = 1 }, c: Box { n = 2 } }
        rule fill { match a: Box { n = 0 } each { match x: Box create a.list -> x } }";
    let scratch = Scratch::new();
    scratch.write("m.cocl", model);
    let warns = |property| scratch.run_with(["verify", "m.cocl", "--property", property]).stderr.contains("W601");
    assert!(warns("Always Next list->first().n = 1"));
    assert!(!warns("Always Next list->size() = 2"));
}

#[test]
fn an_endless_search_does_not_keep_another_from_deciding() {
    for (property, verdict) in [
        ("(Always Globally n >= 0) or Exists Eventually n = 600", "holds"),
        ("(Exists Eventually n < 0) and Always Globally n < 600", "violated"),
        ("Exists Eventually (Always Globally n >= 0) or n = 600", "holds"),
        ("Sequence{-1, -2, 600}->exists(goal | Exists Eventually n = goal)", "holds"),
        ("Always Eventually n = 600", "holds"),
    ] {
        let found = check(COUNTER, property, &[]);
        assert_eq!(found["verdict"], verdict, "{property}");
        assert!(found["cause"]["explored"]["size"].as_u64().is_some_and(|size| size < 20_000), "{property}");
    }
}

#[test]
fn a_long_path_is_whole_in_the_trace_and_shortened_in_the_cause() {
    let found = check(COUNTER, "Always Globally n < 3000", &[]);
    assert_eq!((items(&found["trace"]["states"]).len(), items(&found["cause"]["path"]["steps"]).len()), (3001, 200));
}

#[test]
fn long_and_deep_formulas_are_answered_or_refused() {
    let doubling = (0..60).map(|at| format!("let a{} = Sequence{{a{at}, a{at}}} in ", at + 1)).join("");
    let scratch = Scratch::new();
    for (property, status) in [
        (format!("n{} = 20000", " + 1".repeat(20_000)), 0),
        (format!("{}n = 900", "Exists Next ".repeat(900)), 0),
        (format!("{}true{}", "(".repeat(5_000), ")".repeat(5_000)), 2),
        (format!("let a0 = 1 in {doubling} a60 = a60"), 3),
        ("Sequence{1..9000000000}->notEmpty()".to_owned(), 3),
        ("9223372036854775807 + 1 > 0".to_owned(), 3),
    ] {
        scratch.write("m.cocl", format!("{COUNTER} property p: {property}"));
        assert_eq!(scratch.run("verify m.cocl").status, status, "{property:.60}");
    }
}

#[test]
fn a_saved_trace_replays() {
    let scratch = Scratch::new();
    scratch.write("m.cocl", read("tests/specs/violated/cocl_objects_come_and_go.cocl"));
    assert_eq!(scratch.run("verify m.cocl --check all_are_served --itf traces").status, 1);
    let saved =
        std::fs::read_dir(scratch.path("traces")).expect("a folder").flatten().exactly_one().expect("one trace");
    let report = scratch.run(&format!("replay m.cocl traces/{} --format json", saved.file_name().display())).json();
    assert_eq!(report["possible"], true, "{report:#}");
}
