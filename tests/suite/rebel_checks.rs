//! What checking Rebel2 gives besides verdicts: traces, remarks, objectives and dead ends.

use serde_json::{Value, json};

use crate::program::{Scratch, items, run};

fn checks_of(arguments: &[&str]) -> Vec<Value> {
    let run = run(["verify", "--format", "json", "--timeout", "120"].iter().chain(arguments));
    let checks = items(&run.json()["checks"]).to_vec();
    assert!(!checks.is_empty(), "{}", run.stdout);
    checks
}

fn checks_in(text: &str, arguments: &[&str]) -> Vec<Value> {
    let scratch = Scratch::new();
    scratch.write("Model.rebel", format!("module Model\n{text}"));
    let path = scratch.path("Model.rebel");
    checks_of(&[&[path.to_str().expect("a UTF-8 path")], arguments].concat())
}

fn verdicts(checks: &[Value]) -> Vec<&str> {
    checks.iter().filter_map(|check| check["verdict"].as_str()).collect()
}

fn last_state(check: &Value) -> &Value {
    items(&check["trace"]["states"]).last().unwrap_or_else(|| panic!("no trace in {check}"))
}

#[test]
fn a_negative_rate_overdraws_the_draft_account() {
    let check = &checks_of(&["examples/bank/Draft.rebel"])[0];
    assert_eq!(check["verdict"], "violated");
    let (trace, text) = (&check["trace"], |value: &Value| value.as_str().unwrap_or_default().to_owned());
    assert_eq!(trace["states"][0], json!({"savings.state": "uninitialized", "savings.balance": "none"}));
    assert_eq!(trace["states"][1], json!({"savings.state": "active", "savings.balance": "0"}));
    assert!(text(&trace["actions"][2]).starts_with("savings.accrue(-"), "{trace}");
    assert!(text(&last_state(check)["savings.balance"]).starts_with('-'), "{trace}");
    assert_eq!(check["remarks"], json!(["with `Account.holder` forgotten"]));
}

#[test]
fn the_mended_account_is_never_overdrawn() {
    assert_eq!(verdicts(&checks_of(&["examples/bank/Account.rebel"])), ["holds", "found"]);
}

#[test]
fn mocked_accounts_make_a_booking_shorter() {
    let checks = checks_of(&["examples/bank/Transaction.rebel"]);
    assert_eq!(verdicts(&checks), ["found", "found", "holds"]);
    let (mocked, real) = (&checks[0], &checks[1]);
    assert_eq!((items(&mocked["trace"]["actions"]).len(), items(&real["trace"]["actions"]).len()), (2, 5));
    assert_eq!(mocked["trace"]["actions"][1], "transfer.book");
    assert_eq!(mocked["trace"]["effects"][0], json!({"affected": "{transfer}"}));
    assert_eq!(mocked["trace"]["effects"][1]["affected"].as_str().map(|set| set.split(", ").count()), Some(3));
    assert_eq!(mocked["remarks"], json!(["with `Account` mocked by `Ledger`"]));
}

#[test]
fn objectives_are_met_in_order() {
    let text = "spec Crate w: Integer, h: Integer;
          assume Fits = always forall c: Crate | c.w > 1 && c.h > 2 && c.w + c.h < 12;
        config One = c: Crate;
        assert Any = exists c: Crate | c.w > 0;
        run Any from One in max 0 steps with maximal c.w;
        run Any from One in max 0 steps with minimal c.w, maximal c.h;";
    let checks = checks_in(text, &[]);
    assert_eq!(last_state(&checks[0]), &json!({"c.w": "8", "c.h": "3"}));
    assert_eq!(last_state(&checks[1]), &json!({"c.w": "2", "c.h": "9"}));
}

#[test]
fn a_dead_end_is_reported_unless_everything_is_finalised() {
    let ticket = |way_out: &str| {
        format!(
            "spec Ticket rides: Integer;
              init event buy() post: this.rides' = 2;
              event ride(count: Integer) pre: count > 0, count <= this.rides; post: this.rides' = this.rides - count;
              final event discard() pre: {way_out};
              states: (*) -> valid: buy; valid -> valid: ride; valid -> (*): discard;
            config Two = a, b: Ticket is uninitialized;
            assert Any = eventually exists t: Ticket | t is valid;
            run Any from Two in max 7 steps;"
        )
    };
    assert_eq!(verdicts(&checks_in(&ticket("this.rides = 0"), &["--deadlock"])), ["found", "holds"]);
    let checks = checks_in(&ticket("this.rides = 1"), &["--deadlock"]);
    assert_eq!((&checks[1]["name"], &checks[1]["verdict"]), (&json!("Any.deadlock"), &json!("violated")));
    assert_eq!(items(&checks[1]["trace"]["actions"]).len(), 4);
}

#[test]
fn nested_calls_are_written_out_once_each() {
    let level = |n: usize| {
        let (below, modifier) = (n + 1, if n == 0 { "" } else { "internal" });
        format!("{modifier} event e{n}() pre: this.left.e{below}() || this.right.e{below}();\n")
    };
    let events: String = (0..40).map(level).collect();
    let labels: String = (0..40).map(|n| format!("e{n}, ")).collect();
    let text = format!(
        "spec Node left: Node, right: Node; {events} internal event e40() states: up -> up: {labels} e40;
        config Two = a, b: Node;
        assert Fires = exists n: Node | e0 on n;
        run Fires from Two in max 1 steps;"
    );
    assert_eq!(verdicts(&checks_in(&text, &[])), ["found"]);
}

#[test]
fn breaking_symmetry_changes_no_verdict_and_no_length() {
    let outcomes = |flags: &[&str]| -> Vec<_> {
        let checks = checks_of(&[&["tests/specs/holds/rebel_symmetry.rebel"], flags].concat());
        checks.iter().map(|check| (check["verdict"].clone(), items(&check["trace"]["actions"]).len())).collect()
    };
    assert_eq!(outcomes(&[]), outcomes(&["--no-reductions"]));
}
