//! Reactive Modules that are too large to keep as a spec file, or that a macro makes.

use crate::program::{Run, Scratch, items, snapshot};

const MANY: usize = 10_000;

fn run_on(text: &str, line: &str) -> Run {
    let scratch = Scratch::new();
    scratch.write("M.rm", text);
    scratch.run(line)
}

/// A module whose one variable `x` starts at 0.
fn module(name: &str, ty: &str, next: &str) -> String {
    format!(
        "module {name} interface x : {ty}
        atom controls x reads x init [] true -> x' := 0 update [] true -> x' := {next} endatom endmodule\n"
    )
}

#[test]
fn long_chains_and_large_types_just_work() {
    let constants = (0..MANY).map(|index| format!("c{index}")).collect::<Vec<_>>().join(", ");
    for text in [
        module("M", "bool", &("x & x | ".repeat(MANY / 2) + "x")) + "judgment J is M |= ~x",
        module("M", &format!("{{{constants}}}"), "c9999") + "judgment J is M |= x = c0 | x = c9999",
    ] {
        let run = run_on(&text, "verify M.rm --backend explicit");
        assert_eq!(run.status, 0, "{}", run.stderr);
    }
}

#[test]
fn input_past_a_limit_is_refused_by_name() {
    let deep = |open: &str, core: &str, close: &str| format!("{}{core}{}", open.repeat(2_000), close.repeat(2_000));
    for (text, code) in [
        (format!("predicate P is {}", deep("(", "x", ")")), "E402"),
        (format!("predicate P is {}", deep("~", "x", "")), "E402"),
        (format!("predicate P is {}", deep("x[", "0", "]")), "E402"),
        (format!("N := {}", deep("hide x in ", "M", "")), "E402"),
        (format!("type T : {}", deep("array bool of ", "bool", "")), "E402"),
        (deep("#foreach i = {a}\n", "", "#endforeach\n"), "E402"),
        (format!("#define A {}\n#define B {}\n", "x".repeat(100_000), "$A".repeat(1_000)), "E405"),
    ] {
        let run = run_on(&text, "typecheck M.rm");
        assert!(run.status == 2 && run.stderr.contains(code) && run.stderr.contains("limit"), "{}", &text[..40]);
    }
}

#[test]
fn an_error_counts_after_any_number_of_warnings() {
    let sum = "x".to_owned() + &" + 9".repeat(MANY + 100);
    let run = run_on(&module("M", "(0..1)", &format!("if {sum} = 0 then y else x fi")), "typecheck M.rm");
    assert!(run.status == 2 && run.stderr.contains("there is no variable or constant `y`"), "{}", run.stderr);
}

#[test]
fn judgments_that_share_a_name_are_decided_apart() {
    let pair = |name: &str, next: &str| {
        let other = module(&format!("{name}2"), "bool", "x").replace('x', "y");
        format!("{}{other}{name} := {name}1 || {name}2\n", module(&format!("{name}1"), "bool", next))
    };
    let text = [pair("Toggle", "~x"), pair("Any", "nondet"), pair("Still", "x")].concat()
        + "#foreach s = {Any, Still}\njudgment J is Toggle < $s\n#endforeach\njudgment J is Still |= ~x\n";
    let report = run_on(&text, "verify M.rm --check J --decompose --backend explicit --format json").json();
    let verdicts = items(&report["checks"]).iter().map(|check| format!("{} {}", check["name"], check["verdict"]));
    assert_eq!(verdicts.collect::<Vec<_>>(), [r#""J" "holds""#, r#""J#2" "violated""#, r#""J" "holds""#]);
    snapshot("diagnostics", "shared_name", &run_on(&text, "typecheck M.rm").stderr);
}

#[test]
fn a_proof_in_parts_answers_for_no_other_claim_of_its_line() {
    let parts = module("A", "bool", "~x") + &module("B", "bool", "~x").replace('x', "y");
    for (claims, expected) in [
        ("M < M, M |= ~x", ["J holds", "J#2 violated", "K violated"]),
        ("M |= ~x, M < M", ["J violated", "J#2 holds", "K violated"]),
    ] {
        let judgments = format!("#foreach c = {{{claims}}}\njudgment J is $c\n#endforeach\njudgment K is M |= ~y\n");
        let text = format!("{parts}M := A || B\n{judgments}");
        let report = run_on(&text, "verify M.rm --check J --check K --decompose --format json").json();
        let verdicts = items(&report["checks"]).iter().map(|check| format!("{} {}", check["name"], check["verdict"]));
        let mut verdicts = verdicts.map(|verdict| verdict.replace('"', "")).collect::<Vec<_>>();
        verdicts.sort();
        assert_eq!(verdicts, expected);
    }
}

#[test]
fn a_name_selects_its_repetitions_but_no_longer_name() {
    let scratch = Scratch::new();
    scratch.write("M.rm", module("M", "bool", "x"));
    scratch.write("M.spec", "inv \"J\" x | ~x;\ninv \"J#other\" x & ~x;\n");
    let report = scratch.run("verify M.rm M.spec --check J --backend explicit --format json").json();
    assert_eq!(items(&report["checks"]).iter().map(|check| &check["name"]).collect::<Vec<_>>(), ["J"]);
}
