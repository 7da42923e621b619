//! The commands on chosen modules: what they print, and how they take hostile input.

use serde_json::json;

use crate::program::{Scratch, items, read, run, snapshot, timeless};

const LOCK: &str = "examples/modules/lock.rm";
const HANDSHAKE: &str = "examples/modules/handshake.rm";

fn verdict(arguments: &[&str]) -> String {
    let report = run([&["verify", "--format", "json"], arguments].concat()).json();
    let outcome = items(&report["checks"]).first().map_or(&report["diagnostics"][0]["code"], |check| &check["verdict"]);
    outcome.as_str().unwrap_or_default().to_owned()
}

#[test]
fn a_property_is_a_judgment_an_invariant_or_a_formula() {
    for (property, expected) in [
        ("Lock |= level < 3", "violated"),
        ("Boats || Chamber || Keeper < Lock", "holds"),
        ("Lock < Boats", "holds"),
        ("Boats < Lock", "E441"),
        ("level < 3 | Lock/target <= 3", "holds"),
        ("level < target", "violated"),
        ("level' != level => lower = shut", "holds"),
        ("A G E F lower = open", "holds"),
        ("<<Keeper>> F upper = open", "violated"),
        ("AG lower = open", "E401"),
    ] {
        assert_eq!(verdict(&[LOCK, "--property", property]), expected, "{property}");
    }
    assert_eq!(verdict(&[LOCK, "--system", "Chamber", "--property", "level < 3"]), "violated");
    assert_eq!(verdict(&[HANDSHAKE, "--property", "req"]), "E440");
}

#[test]
fn a_spec_file_has_its_own_precedence_and_may_speak_of_several_modules() {
    let scratch = Scratch::new();
    scratch.write("lock.rm", read(LOCK).replace('\n', "\r\n"));
    let entries = b"inv \"caf\xe9\" true | true & false;\natl \"start\" level = 0;\ninv \"other\" elsewhere;\n";
    scratch.write("lock.spec", entries);
    assert_eq!(scratch.run("verify lock.spec lock.rm --check café --check start").status, 0);
    assert_eq!(scratch.run("verify lock.spec lock.rm").status, 2);
    assert_eq!(scratch.run("typecheck lock.spec lock.rm").status, 2);
    scratch.write("lock.spec", "inv \"different\" level != 3;\n");
    assert!(scratch.run("verify lock.spec lock.rm").stderr.contains("formulas have no `!` or `!=`"));
}

#[test]
fn a_trace_has_every_variable_and_the_atom_that_computes_it() {
    let report =
        run(["verify", LOCK, "--property", "lower = open", "--backend", "explicit", "--format", "json"]).json();
    let trace = &report["checks"][0]["trace"];
    let last = json!({
        "ringLow": "false", "ringHigh": "true", "Lock/target": "3", "lower": "shut", "upper": "shut", "level": "0"
    });
    assert_eq!(trace["states"][1], last);
    let gates = json!({ "name": "Lock/Keeper/Gates", "controls": ["lower", "upper"], "reads": [], "awaits": ["Lock/target", "level"] });
    assert!(items(&trace["atoms"]).contains(&gates), "{trace}");
}

#[test]
fn a_proof_is_shown_as_a_tree() {
    let line = ["verify", HANDSHAKE, "--decompose", "--backend", "explicit"];
    snapshot(
        "reports",
        "proof",
        &format!("{}\n{}\n\n{}", read(HANDSHAKE), "=".repeat(100), timeless(&run(line).stdout)),
    );
    let report = run(line.into_iter().chain(["--check", "Together", "--format", "json"])).json();
    let proof = &report["checks"][0]["proof"];
    assert_eq!(proof["rule"], "assume-guarantee");
    assert_eq!(proof["parts"][1][0]["verdict"], "violated");
    assert_eq!(proof["parts"][1][1]["statement"], "Server || ClientSpec < ServerSpec");
}

#[test]
fn a_round_of_many_atoms_is_not_multiplied_out() {
    let scratch = Scratch::new();
    let stage = "module Stage external in : bool interface out : bool atom controls out awaits in init update
        [] in' -> out' := false [] ~in' -> out' := true [] false -> out' := nondet endatom endmodule";
    let line = "Line := Stage[in, out := w0, w1]\n#foreach i = (1..199)\n#foreach j = ($i+1..$i+1)\n|| Stage[in, out := w$i, w$j]";
    scratch.write("m.rm", format!("{stage}\n{line}\n#endforeach\n#endforeach\njudgment Even is Line |= w200 = w0\n"));
    assert_eq!(scratch.run("verify m.rm --backend explicit --timeout 60").status, 0);
    assert_eq!(scratch.run("explore m.rm").stdout, "1 state, 1 transition\n");
}

#[test]
fn input_past_a_limit_is_refused_by_name() {
    let module = "module M external x : bool endmodule\n";
    let doubling = |first: &str, line: &dyn Fn(usize) -> String| {
        (0..60).map(line).fold(format!("{module}{first}\n"), |text, line| text + &line)
    };
    let deep = format!("{module}judgment J is M |= {}x{}", "(".repeat(100_000), ")".repeat(100_000));
    let predicates =
        doubling("predicate P0 is x", &|n| format!("predicate P{} is P{n} & P{n}\n", n + 1)) + "judgment J is M |= P60";
    let equivalences = format!("{module}judgment J is M |= A F x{}", " <=> A F x".repeat(60));
    let wide = "module M0 external a : array (0..65535) of bool private p : bool atom controls p reads a update endatom endmodule";
    let cases = [
        (deep, "E402"),
        (predicates, "E405"),
        (equivalences, "E405"),
        (doubling(wide, &|n| format!("M{} := M{n} || M{n}\n", n + 1)), "E405"),
        (doubling("#define A0 xx", &|n| format!("#define A{} $A{n} $A{n}\n", n + 1)), "E405"),
        ("type t : array (0..999) of array (0..999) of bool".to_owned(), "E405"),
    ];
    let scratch = Scratch::new();
    for (number, (text, code)) in cases.iter().enumerate() {
        scratch.write("m.rm", text);
        let refused = scratch.run("verify m.rm --format json");
        assert_eq!((refused.status, &refused.json()["diagnostics"][0]["code"]), (2, &json!(code)), "case {number}");
    }
    scratch.write("m.rm", format!("{module}judgment J is M |= {}x", "~\n".repeat(1001)));
    snapshot("diagnostics", "modules_too_deep", &scratch.run("typecheck m.rm").stderr);
}

#[test]
fn a_check_that_no_model_can_state_is_not_compiled_silently() {
    let refused =
        run(["compile", "tests/specs/violated/modules_wide_private_state.rm", "--check", "NeverPulses", "--to", "smv"]);
    assert!(refused.status == 2 && refused.stderr.contains("too many values"), "{}", refused.stderr);
}
