//! RSL input that is too large to keep as a spec file, or that comes from the command line.

use std::fs;

use crate::program::{Run, Scratch, items, run, snapshot};

const MANY: usize = 10_000;

/// Type checks the last of `files`, given by name and text.
fn typecheck(files: &[(String, String)], options: &[&str]) -> Run {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let mut top = String::new();
    for (name, text) in files {
        top = folder.path().join(format!("{name}.rsl")).display().to_string();
        fs::write(&top, text).expect("a writable folder");
    }
    let mut run = run(["typecheck", &top].iter().chain(options));
    run.stderr = run.stderr.replace(&folder.path().display().to_string(), ".");
    run
}

fn codes(run: &Run) -> Vec<String> {
    items(&run.json()["diagnostics"])
        .iter()
        .map(|found| found["code"].as_str().unwrap_or_default().to_owned())
        .collect()
}

fn codes_of_class(declarations: &str) -> Vec<String> {
    codes(&typecheck(&[("A".to_owned(), format!("scheme A = class {declarations} end"))], &["--format", "json"]))
}

fn joined(separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..MANY).map(part).collect::<Vec<_>>().join(separator)
}

#[test]
fn long_input_has_no_limit() {
    let classes = [
        format!("axiom {} > 0", joined(" + ", |n| n.to_string())),
        format!("axiom {}", joined(" /\\ ", |n| format!("{n} > 0"))),
        format!("axiom {}", joined(" => ", |n| format!("{n} > 0"))),
        format!("axiom if {} else true end", joined(" elsif ", |n| format!("{n} > 0 then true"))),
        format!("axiom let x0 = 0, {} in true end", joined(", ", |n| format!("x{} = x{n}", n + 1))),
        format!(
            "type T == {} axiom c0 isin {{{}}}",
            joined(" | ", |n| format!("c{n}")),
            joined(", ", |n| format!("c{n}"))
        ),
        format!("type {}, T{MANY} value x : T0 = {{}}", joined(", ", |n| format!("T{n} = T{}-set", n + 1))),
    ];
    for class in classes {
        assert_eq!(codes_of_class(&class), [""; 0], "{}", &class[..60]);
    }
}

#[test]
fn nesting_works_up_to_its_limit() {
    let nestings = [
        ("axiom ", "(", "true", ")"),
        ("axiom ", "~", "true", ""),
        ("test_case ", "{", "1", "}"),
        ("test_case ", "(1, ", "1", ")"),
        ("test_case ", "1 + 2 * (", "1", ")"),
        ("axiom ", "if true then true else ", "true", " end"),
        ("axiom ", "let x = 1 in ", "true", " end"),
        ("axiom ", "all x : Bool :- ", "x", ""),
        ("type T = ", "(Int >< ", "Int", ")-set"),
        ("type T = ", "Int -> ", "Int", ""),
        ("object O : ", "class object O : ", "class end", " end"),
    ];
    for (start, open, core, close) in nestings {
        let nested =
            |depth: usize| codes_of_class(&format!("{start}{}{core}{}", open.repeat(depth), close.repeat(depth)));
        assert_eq!(nested(990), [""; 0], "{open}");
        assert_eq!(nested(1_010), ["E105"], "{open}");
    }
    assert_eq!(codes_of_class(&format!("axiom {}true{}", "(".repeat(100_000), ")".repeat(100_000))), ["E105"]);
}

#[test]
fn long_chains_of_premises_and_priorities_are_checked() {
    let rules = (0..100).map(|n| format!("x <= {n} ==> x' = {}", n + 1)).collect::<Vec<_>>().join(" [>] ");
    let scratch = Scratch::with_class(&format!(
        "transition_system [T] local x : {{| n : Nat :- n <= 100 |}} := 0 in {rules} [>] true ==> x' = 0 end
        ltl_assertion [counts] T |- G(x < 100 => x' = x + 1), [chain] T |- {}F(x = 100)",
        "x = 0 => ".repeat(2_000)
    ));
    let run = scratch.run("verify M.rsl --backend explicit");
    assert_eq!(run.status, 0, "{}{}", run.stdout, run.stderr);
}

#[test]
fn errors_stop_at_their_limit() {
    let class = format!("scheme A = class axiom {},\nlast end", joined(",\n", |_| "x".to_owned()));
    let report = typecheck(&[("A".to_owned(), class)], &["--format", "json"]).json();
    assert_eq!(items(&report["diagnostics"]).len(), MANY);
}

#[test]
fn overloading_does_not_multiply() {
    let calls = format!("{}x{}", "f(".repeat(200), ")".repeat(200));
    let tuple = vec!["x"; 200].join(", ");
    let ty = vec!["Bool"; 200].join(" >< ");
    let class = format!(
        "value x : Int, x : Bool, f : Int -> Int, f : Bool -> Bool, t : {ty} = ({tuple}) axiom {calls}, t = ({tuple})"
    );
    assert_eq!(codes_of_class(&class), [""; 0]);
}

#[test]
fn schemes_that_double_are_refused() {
    let constants = (0..1000).map(|n| format!("c{n}")).collect::<Vec<_>>().join(" | ");
    let mut files = vec![("S0".to_owned(), format!("scheme S0 = class type T == {constants} end"))];
    let doubling = |n: usize| format!("S{n}\nscheme S{} = class object A : S{n}, B : S{n} end", n + 1);
    files.extend((0..40).map(|n| (format!("S{}", n + 1), doubling(n))));
    snapshot("diagnostics", "schemes_that_double", &typecheck(&files, &[]).stderr);
}

#[test]
fn a_property_finds_its_system() {
    let verify = |property: &str, system: &[&str]| {
        let file = "tests/specs/accepted/systems_of_rsl.rsl";
        run(["verify", file, "--format", "json", "--property", property].iter().chain(system))
    };
    for (property, system) in [("Clock |- G F tick", &[][..]), ("G F tick", &["--system", "Clock"][..])] {
        let report = verify(property, system).json();
        assert_eq!(report["checks"][0]["name"], "property");
        assert_eq!(report["checks"][0]["verdict"], "holds");
    }
    assert_eq!(codes(&verify("G F tick", &[])), ["E142"]);
    assert_eq!(codes(&verify("Clock |- tick", &["--system", "Lamp"])), ["E142"]);
    assert_eq!(codes(&verify("tick", &["--system", "Clok"])), ["E008"]);
    assert_eq!(codes(&verify("Lamp |- tick", &[])), ["E120"]);
    assert_eq!(codes(&verify("Clock |- G(", &[])), ["E103"]);
}
