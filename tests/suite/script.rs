//! `polyspec script`: the language, its errors, the prompt, and sets of states.

use crate::program::{ROOT, Run, Scratch, command, finish, run, snapshot};

const RING: &str = "examples/scripts/ring.rm";

/// Runs commands at the prompt, with the ring and the library at hand.
fn at_prompt(commands: &str, options: &[&str]) -> Run {
    finish(command().args(["script", RING, "-I", "examples/scripts"]).args(options).write_stdin(commands))
}

/// Each command prints the text beside it.
fn assert_values(cases: &[(&str, &str)]) {
    let run = at_prompt(&cases.iter().map(|(command, _)| format!("{command}\n")).collect::<String>(), &[]);
    assert_eq!((run.status, run.stderr.as_str()), (0, ""));
    let printed: Vec<_> = cases.iter().map(|case| case.0).zip(run.stdout.lines()).collect();
    assert_eq!(printed, cases);
}

#[test]
fn values_operators_and_control_flow() {
    assert_values(&[
        ("1 + 2 * 3 - -4 % 3", "8"),
        ("[-7 / 2, 10 - 2 - 3, 1 < 2, 2 = 3, !5, 0 && 1 / 0, 2 || 1 / 0]", "[-3, 5, 1, 0, 0, 0, 1]"),
        (r#"["a" + 1 + "\"", "b" < "ab", "héllo"[1], length("héllo")]"#, r#"["a1\"", 0, "é", 5]"#),
        ("a := [1, [2]]; b := a; b[1][0] := 3; b[2] := 4; a + b", "[1, [2], 1, [3], 4]"),
        ("[a == [1, [2]], a != b, a == 1]", "[1, 1, 0]"),
        ("n := 0; while (true) { n := n + 1; if (n % 2) continue; if (n > 5) then break; } n", "6"),
        ("sum := 0; for (x in [1, 2, 3]) sum := sum + x; sum /* all */ // of them", "6"),
        ("if (0) print(1); else if (0) print(2); else print(3, \"and\", [])", "3 and []"),
    ]);
}

#[test]
fn functions_are_values_and_keep_their_own_names() {
    assert_values(&[
        ("def next(x) {\n returns (x + 1);\n}\nnext(1)", "2"),
        ("def twice(f) { return def (x) { return f(f(x)); }; } twice(twice(next))(0)", "4"),
        (
            "def factorial(n) { if (n == 0) return 1; return n * factorial(n - 1); } factorial(20)",
            "2432902008176640000",
        ),
        ("x := 1; def change() { x := x + 1; return x; } [change(), x]", "[2, 1]"),
        ("[next, print, twice(next), def () {}()]", "[<function next>, <function print>, <function>, nothing]"),
        ("def down(n) { if (n) return down(n - 1); return 0; } down(9000)", "0"),
        ("f := next; n := 0; while (n < 30000) { f := twice(f); n := n + 1; } f := 0; n", "30000"),
    ]);
}

#[test]
fn mdds_are_sets_of_a_modules_states() {
    assert_values(&[
        ("variables(Gate)", "[out, back]"),
        ("init_reg(Gate)", "<2 states of Gate>"),
        ("out := create_mdd(Gate, \"out\"); equal(pre(Gate, out), create_mdd(Gate, \"back\"))", "1"),
        ("equal(post(Gate, create_mdd(Gate, !variables(Gate)[1])), not(out))", "1"),
        ("[empty(and(out, not(out))), or(out, not(out)) == oneMdd, not(zeroMdd), empty(out)]", "[1, 1, oneMdd, 0]"),
        ("count(exists(\"out\", create_mdd(Gate, \"out & back\")))", "2"),
        ("count(create_mdd(Ring, OneSender && ThirdIsSilent))", "384"),
        ("source(\"reach.slang\"); [count(reachable(Ring)), holds_backwards(Ring, OneSender)]", "[10, 1]"),
        ("[inv_check(Ring, OneSender), inv_check(First || Second, \"~(sends1 & sends2)\")]", "[1, 0]"),
        ("[ref_check(Ring, First), ref_check(\"Station[holds, sends := sends, holds]\", Station)]", "[1, 0]"),
    ]);
}

#[test]
fn a_type_has_only_its_own_values() {
    let scratch = Scratch::new();
    scratch.write("M.rm", "module M is interface x : (0..2); external y : {a, b, c}; atom A controls x reads x update [] true -> x' := x + 1;");
    let run = scratch.run_with([
        "script",
        "M.rm",
        "-e",
        "two := create_mdd(M, \"x = 2\"); [not(two), pre(M, oneMdd), post(M, two)]",
    ]);
    assert_eq!(run.stdout, "[<6 states of M>, <9 states of M>, <3 states of M>]\n", "{}", run.stderr);
}

#[test]
fn the_prompt_explains_each_error_and_goes_on() {
    let commands = [
        "x = 1; y := (2; 1 < 2 < 3; break; \"\\q\"; f(1) := 2; def f(a, a) {} 99999999999999999999; \"open",
        "lenght([])",
        "if (init_reg(Ring)) print(1)",
        "post(Ring, OneSender)",
        "[] - 1",
        "pre(Ring)",
        "1 / 0",
        "9223372036854775807 + 1",
        "[1][1]",
        "def forever(n) { return forever(n + 1); } forever(0)",
        "a := []; while (1) a := [a, a];",
        "and(init_reg(Ring), init_reg(Gate))",
        "create_mdd(Gate, \"out & bakc\")",
        "source(\"missing.slang\")",
        "assert(1 > 2)",
        "print(\"still here\")",
        "def unfinished() {",
    ];
    let run = at_prompt(&commands.join("\n"), &[]);
    assert_eq!((run.status, run.stdout.as_str()), (2, "still here\n"));
    snapshot("diagnostics", "script", &run.stderr.replace(ROOT, ""));
}

#[test]
fn a_limit_leaves_a_script_undecided_and_an_assertion_fails_it() {
    let endless = at_prompt("while (1) {}", &["--timeout", "0.05"]);
    assert_eq!(endless.status, 3);
    snapshot("diagnostics", "script_time_limit", &endless.stderr);
    let failed = run(["script", "-e", "print(1); assert(0); print(2)", "--format", "json"]);
    assert_eq!((failed.status, &failed.json()["output"]), (1, &serde_json::json!(["1"])));
    assert_eq!(failed.json()["diagnostics"][0]["code"], "E487");
}

#[test]
fn deep_scripts_are_refused() {
    let scratch = Scratch::new();
    scratch.write("loop.slang", "source(\"loop.slang\");");
    scratch.write("brackets.slang", "(".repeat(100_000));
    scratch.write("blocks.slang", "if (1) ".repeat(100_000));
    for file in ["loop.slang", "brackets.slang", "blocks.slang"] {
        let run = scratch.run_with(["script", file]);
        assert!(run.status == 2 && run.stderr.contains("[E485]"), "{file}: {}", run.stderr);
    }
}
