//! What a verdict rests on is always said, and limits end in `unknown`.

use serde_json::{Value, json};

use crate::program::{Scratch, backends, run};

fn only_check(scratch: &Scratch, flags: &str) -> Value {
    scratch.run(&format!("verify M.rsl --format json {flags}")).json()["checks"][0].take()
}

const ENDLESS: &str = "transition_system [T] local x : Nat := 0 in [up] true ==> x' = x + 1 end
ltl_assertion [natural] T |- G(x >= 0), [below] T |- G(x < 5), [settles] T |- F(G(x > 2))";

#[test]
fn the_stack_fills_in_three_steps_and_its_laws_hold() {
    for backend in backends() {
        let report = run(["verify", "examples/stack.rsl", "--format", "json", "--backend", &backend]).json();
        for check in crate::program::items(&report["checks"]) {
            let expected = if check["name"] == "never_full" { ("violated", 4) } else { ("holds", 0) };
            assert_eq!(
                (check["verdict"].as_str().unwrap(), crate::program::items(&check["trace"]["states"]).len()),
                expected,
                "{check}"
            );
        }
        assert_eq!(crate::program::items(&report["checks"]).len(), 6);
    }
}

#[test]
fn a_depth_is_part_of_the_verdict() {
    let scratch = Scratch::with_class(ENDLESS);
    for backend in backends() {
        let shallow = only_check(&scratch, &format!("--check below --depth 4 --backend {backend}"));
        assert_eq!((&shallow["verdict"], &shallow["bounds"]["steps"]), (&json!("holds"), &json!(4)), "{shallow}");
        let deep = only_check(&scratch, &format!("--check below --depth 5 --backend {backend}"));
        assert_eq!(deep["trace"]["states"][5], json!({"x": "5"}), "{deep}");
    }
}

#[test]
fn an_assumed_range_that_is_left_limits_safety_and_undoes_the_rest() {
    let scratch = Scratch::with_class(ENDLESS);
    let natural = only_check(&scratch, "--check natural --backend explicit");
    assert_eq!((&natural["verdict"], &natural["bounds"]["integers"]), (&json!("holds"), &json!([-128, 127])));
    for check in ["settles", "T.defined", "T.deadlock"] {
        let result = only_check(&scratch, &format!("--check {check} --backend explicit"));
        assert!(
            result["verdict"] == "unknown" && result["reason"].as_str().unwrap().contains("--int-range"),
            "{result}"
        );
    }
}

#[test]
fn an_assumed_range_that_is_never_left_is_no_bound() {
    let check = only_check(
        &Scratch::with_class(&ENDLESS.replace("true ==>", "x < 9 ==>")),
        "--check settles --backend explicit",
    );
    assert_eq!((&check["verdict"], &check["bounds"]["integers"]), (&json!("holds"), &json!(null)));
}

#[test]
fn a_given_range_is_a_type() {
    let scratch = Scratch::with_class(ENDLESS);
    for backend in backends() {
        let check = only_check(&scratch, &format!("--check T.defined --int-range -2..3 --backend {backend}"));
        assert_eq!(check["trace"]["states"][3], json!({"x": "3"}), "{check}");
        assert_eq!(
            (&check["undefined"]["line"], &check["undefined"]["action"], &check["bounds"]["integers"]),
            (&json!(2), &json!("up"), &json!([-2, 3]))
        );
    }
}

#[test]
fn a_list_that_outgrows_its_assumed_length_leaves_no_verdict() {
    let scratch = Scratch::with_class(
        "transition_system [T] local l : Bool-list := <..> in true ==> l' = <.true.> ^ l end ltl_assertion [all_true] T |- G(false ~isin elems l)",
    );
    assert_eq!(only_check(&scratch, "--check all_true")["verdict"], "unknown");
    let bounded = only_check(&scratch, "--check all_true --max-length 3");
    assert_eq!((&bounded["verdict"], &bounded["bounds"]["lists"]), (&json!("holds"), &json!(3)));
}

#[test]
fn recursion_past_the_unrolling_limit_leaves_no_verdict_only_where_it_is_reached() {
    let scratch = Scratch::with_class(
        r"type Small = {| n : Int :- n isin {-3 .. 20} |}
        value climb : Int -> Int  climb(n) is if n = 20 then 0 else climb(n + 1) end
        transition_system [T] local x : Small := 0 in x < 20 ==> x' = x + 1 end
        ltl_assertion [ends] T |- G(climb(x) = 0)",
    );
    assert_eq!(only_check(&scratch, "--check ends")["verdict"], "holds");
    let cut = only_check(&scratch, "--check ends --unroll 10");
    assert!(cut["verdict"] == "unknown" && cut["reason"].as_str().unwrap().contains("climb -> climb"), "{cut}");
}

#[test]
fn the_memory_and_time_limits_end_in_unknown() {
    let scratch = Scratch::with_class(
        r"type Wide = {| n : Nat :- n < 1000000000000 |}
        transition_system [T] local x : Wide := 1 in true ==> x' = (x * 3 + 1) \ 999999999989 [=] true ==> x' = (x * 7) \ 999999999989 end
        ltl_assertion [avoids] T |- G(x ~= 123456789012)",
    );
    for (flag, cause) in [("--memory 4", "--memory"), ("--timeout 0.2", "time")] {
        let run = scratch.run(&format!("verify M.rsl --check avoids --backend explicit {flag}"));
        assert!(run.status == 3 && run.stdout.contains(cause), "{}", run.stdout);
    }
}

#[test]
fn a_claim_that_holds_because_a_step_is_undefined_comes_with_a_warning() {
    let scratch = Scratch::with_class(
        "type Small = {| n : Nat :- n <= 3 |}
transition_system [T] local x : Small := 0 in [up] true ==> x' = x + 1 end
ltl_assertion [small] T |- G(x <= 3)",
    );
    let run = scratch.run("verify M.rsl --check small --backend explicit");
    assert_eq!(run.status, 0);
    crate::program::snapshot("diagnostics", "undefined_step", &run.stderr);
}

#[test]
fn a_quantifier_in_a_subtype_names_the_range_that_cut_it_off() {
    let scratch = Scratch::with_class(
        "type Byte = {| n : Nat :- n < 30 |}, Tenth = {| n : Byte :- exists k : Nat :- k / 10 = n |}
        transition_system [T] local x : Byte := 0 in ([=] t : Tenth :- true ==> x' = t) end
        ltl_assertion [low] T |- G(x < 20)",
    );
    assert_eq!(only_check(&scratch, "--check low --backend explicit")["bounds"]["integers"], json!([-128, 127]));
}

#[test]
fn the_first_state_outside_an_assumed_range_is_tested() {
    let scratch = Scratch::with_class(
        "transition_system [T] local x : Nat := 2 in true ==> x' = x * x end ltl_assertion [small] T |- G(x < 1000)",
    );
    let check = only_check(&scratch, "--check small --backend explicit");
    assert_eq!(
        (&check["verdict"], &check["trace"]["states"][4]),
        (&json!("violated"), &json!({"x": "65536"})),
        "{check}"
    );
}

#[test]
fn a_violation_that_an_assumed_range_makes_is_no_verdict() {
    let scratch = Scratch::with_class(
        "type Digit = {| n : Nat :- n < 10 |}
        transition_system [T] local x : Digit := 0 in x < 9 ==> x' = x + 1 end
        ltl_assertion [unbounded] T |- G(exists i : Nat :- i * 2 > x * x * x)",
    );
    assert_eq!(only_check(&scratch, "--check unbounded --backend explicit")["verdict"], "unknown");
}
