//! The BDD engine on systems that no search could list, at its limits, and within a depth.

use itertools::Itertools;
use serde_json::Value;

use crate::program::{ROOT, Scratch, finish, items};

/// The verdict, the reason and the trace's length of each check.
fn verdicts(scratch: &Scratch, line: &str) -> Vec<(String, String, usize)> {
    let report = scratch.run(&format!("verify --backend bdd --format json {line}")).json();
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let summary =
        |check: &Value| (text(&check["verdict"]), text(&check["reason"]), items(&check["trace"]["states"]).len());
    items(&report["checks"]).iter().map(summary).collect()
}

/// Words are copied down a chain. All copies are declared after all originals, which is the worst order.
#[test]
fn it_decides_a_system_with_more_states_than_could_be_listed() {
    let stages = 0..12;
    let names = ["a", "b"].iter().flat_map(|row| stages.clone().map(move |stage| format!("{row}{stage}"))).join(", ");
    let atom = |stage| {
        format!(
            "atom S{stage} controls a{stage}, b{stage} reads a{stage}, b{stage}
             init [] true -> a{stage}' := 0; b{stage}' := 0
             update [] true -> a{stage}' := a{stage} + 1; b{stage}' := b{stage} + 1 [] true -> endatom\n"
        )
    };
    let scratch = Scratch::new();
    scratch.write(
        "M.rm",
        format!("module M interface {names} : (0..15)\n{} endmodule", stages.clone().map(atom).join("")),
    );
    let claims = [
        "inv \"same\" a11 = b11;",
        "inv \"low\" (a3 < 9);",
        "atl \"back\" A G E F (b0 = 0);",
        "atl \"stuck\" A F (b0 = 1);",
    ];
    scratch.write("M.spec", claims.join("\n"));
    let found = verdicts(&scratch, "M.rm M.spec --timeout 100");
    let found = found.iter().map(|(verdict, _, states)| (verdict.as_str(), *states)).collect_vec();
    assert_eq!(found, [("holds", 0), ("violated", 10), ("holds", 0), ("violated", 1)]);
}

/// No order gives a product of two words a small diagram.
fn multiplier() -> Scratch {
    Scratch::with_class(
        r"type Word = {| n : Nat :- n < 1000000 |}
          transition_system [T] local x : Word := 0, y : Word := 0 in
            ([=] a : Word, b : Word :- [set] true ==> x' = a, y' = b) end
          ltl_assertion [prime] T |- G(x * y ~= 4294967311)",
    )
}

#[test]
fn a_diagram_that_outgrows_a_limit_ends_in_unknown() {
    for (limit, advice) in [("--memory 1", "--memory"), ("--timeout 0.2", "--timeout")] {
        let found = verdicts(&multiplier(), &format!("M.rsl --check prime {limit}"));
        assert!(
            matches!(&found[..], [(verdict, reason, _)] if verdict == "unknown" && reason.contains(advice)),
            "{found:?}"
        );
    }
}

#[test]
fn a_small_address_space_is_enough_unless_the_idle_stack_fills_it() {
    let verify = |setting: &str| {
        let line =
            format!("ulimit -v 1000000; {setting} \"$0\" verify examples/stack.rsl --backend bdd --check pop_law");
        let mut shell = assert_cmd::Command::new("sh");
        finish(shell.current_dir(ROOT).args(["-c", &line, env!("CARGO_BIN_EXE_polyspec")]))
    };
    let cramped = verify("OXIDD_STACK_SIZE=1073741824");
    assert!(cramped.status == 3 && cramped.stdout.contains("OXIDD_STACK_SIZE=1048576"), "{}", cramped.stderr);
    assert_eq!(verify("").status, 0);
}

#[test]
fn a_depth_admits_exactly_the_lassos_that_fit() {
    // The nearest loop has six steps; one of two steps lies three steps away.
    let scratch = Scratch::with_class(
        r"type Place = {| n : Nat :- n < 9 |}
          transition_system [T] local x : Place := 0 in
            [on] x < 5 ==> x' = x + 1 [=] [round] x = 5 ==> x' = 0 [=] [back] x = 4 ==> x' = 3 end
          ltl_assertion [settles] T |- F(G(x ~= 3)) \/ F(G(x ~= 4))",
    );
    let within = |depth| verdicts(&scratch, &format!("M.rsl --check settles --depth {depth}")).remove(0);
    assert_eq!(
        [4, 5, 9].map(within).map(|(verdict, _, states)| format!("{verdict} {states}")),
        ["holds 0", "violated 5", "violated 5"]
    );
}
