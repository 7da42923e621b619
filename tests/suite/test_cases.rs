//! `polyspec test`, and what the checks of axioms report besides their verdicts.

use polyspec::{LoadOptions, TestOutcome};
use serde_json::{Value, json};

use crate::program::{Scratch, items, run};

fn tested(body: &str, flags: &[&str]) -> (i32, Value) {
    let scratch = Scratch::new();
    scratch.write("T.rsl", format!("scheme T = class\n{body}\nend"));
    let run = scratch.run_with(["test", "T.rsl", "--format", "json"].into_iter().chain(flags.iter().copied()));
    (run.status, run.json())
}

fn column<'a>(report: &'a Value, field: &str) -> Vec<&'a str> {
    items(&report["tests"]).iter().map(|test| test[field].as_str().unwrap_or("null")).collect()
}

#[test]
fn applicative_expressions_have_values() {
    let cases = [
        (r#""ab" ^ <.'c'.>"#, r#""abc""#),
        ("1.5 * real 3", "4.5"),
        ("2 ** 70", "1180591620717411303424"),
        (r"{n * n | n : Nat :- n < 4 /\ n > 0}", "{1, 4, 9}"),
        (r#"[t +> len t | t : Text :- t isin {"ab"}]"#, r#"["ab" +> 2]"#),
        (r"((-\ n : Int :- n + 1) # (-\ n : Int :- 2 * n))(5)", "11"),
        (r"let n : Int :- n isin {3 .. 9} /\ n \ 7 = 0 in n end", "7"),
        ("hd {4}", "4"),
        (r"exists! s : Int-set :- s <<= {1, 2} /\ card s = 2", "true"),
        ("card ({} : Key-set)", "0"),
        ("{known}", "{known}"),
    ];
    let expressions = cases.map(|(expression, _)| expression).join(",\n");
    let (status, report) = tested(&format!("type Key, Open == known | _\ntest_case {expressions}"), &[]);
    assert_eq!(column(&report, "value"), cases.map(|(_, value)| value), "{report:#}");
    assert_eq!((status, column(&report, "name")[0]), (0, "test_at_line_3"));
}

#[test]
fn the_run_goes_on_after_a_failure_and_the_status_tells_the_worst() {
    let body = "value open : Int, down : Nat -~-> Nat down(n) is n - 1 pre n > 0
        test_case [pre_broken] down(0),
        [outside] down(-1), [no] 1 = 2, [unknown] open, [fine] down(1), 1 / 0";
    let (status, report) = tested(body, &[]);
    assert_eq!((status, column(&report, "value")), (1, vec!["-1", "-2", "false", "null", "0", "null"]));
    assert_eq!(column(&report, "outcome"), ["undefined", "undefined", "false", "unknown", "passed", "undefined"]);
    let reasons = ["the call down(0) breaks its precondition", "-1 is outside the type Nat"];
    assert_eq!(column(&report, "reason")[..2], reasons);
    assert_eq!(report["tests"][1]["at"]["line"], 4);
    for (selector, status) in [("3", 1), ("no", 1), ("unknown", 3), ("fine", 0), ("absent", 2)] {
        assert_eq!(tested(body, &["--check", selector]).0, status, "{selector}");
    }
    assert_eq!(tested("", &[]).0, 3);
}

#[test]
fn long_recursion_ends_and_endless_recursion_is_stopped() {
    let body = "type Chain == last | link(Chain)
        value
          up : Nat -> Nat-list up(n) is if n = 0 then <..> else up(n - 1) ^ <.n.> end,
          turn : Nat-list >< Nat-list -> Nat-list turn(l, to) is if l = <..> then to else turn(tl l, <.hd l.> ^ to) end,
          chain : Nat -> Chain chain(n) is if n = 0 then last else link(chain(n - 1)) end,
          spin : Int -> Int spin(n) is 1 + spin(n + 1),
          grow : Int-set -> Int grow(s) is grow(s union {card s})
        test_case hd turn(up(10000), <..>), chain(20000) = chain(20000), spin(0), grow({})";
    let (status, report) = tested(body, &[]);
    assert_eq!((status, column(&report, "value")), (3, vec!["10000", "true", "null", "null"]), "{report:#}");
}

#[test]
fn the_library_evaluates_test_cases() {
    let path = format!("{}/examples/sorting.rsl", crate::program::ROOT);
    let report = polyspec::test(&[path], &LoadOptions::default(), &["three".to_owned()]).expect("it loads");
    let outcomes: Vec<_> = report.tests.into_iter().map(|test| test.outcome).collect();
    assert_eq!(outcomes, [TestOutcome::Passed("<.-1, 2, 30.>".to_owned())]);
}

fn checks_of(path: &str) -> Value {
    run(["verify", path, "--backend", "explicit", "--format", "json"]).json()["checks"].take()
}

#[test]
fn a_counterexample_to_an_axiom_gives_its_variables() {
    let checks = checks_of("tests/specs/violated/axioms.rsl");
    let states = |name| &items(&checks).iter().find(|check| check["name"] == name).expect("a check")["trace"]["states"];
    assert_eq!(*states("square"), json!([{"n": "1000"}]));
    assert_eq!(*states("text"), json!([{"c": "green"}]));
}

#[test]
fn axioms_whose_premises_bound_their_names_rest_on_no_range() {
    let checks = checks_of("tests/specs/holds/axioms.rsl");
    assert_eq!(items(&checks).len(), 19);
    assert!(items(&checks).iter().all(|check| check["bounds"]["integers"].is_null()), "{checks:#}");
}

#[test]
fn each_instance_of_a_library_scheme_has_its_axioms_checked() {
    for (scheme, axioms) in [("stack", 4), ("queue", 3), ("bag", 4), ("relation", 7)] {
        assert_eq!(items(&checks_of(&format!("tests/specs/holds/library_{scheme}.rsl"))).len(), 2 * axioms);
    }
}
