//! Long, large, deep and differently saved input in the languages of graphs and axioms, and in scripts.

use crate::program::{Run, Scratch, read};

const LONG: usize = 10_000;

/// So many copies of `pattern`, each with its number for `#`.
fn joined(pattern: &str, separator: &str, count: usize) -> String {
    (0..count).map(|number| pattern.replace('#', &number.to_string())).collect::<Vec<_>>().join(separator)
}

fn run_on(name: &str, text: &str, command: &str) -> Run {
    let scratch = Scratch::new();
    scratch.write(name, text);
    scratch.run(&format!("{command} {name}"))
}

fn assert_ends(run: &Run, status: i32, words: &str) {
    let output = format!("{}{}", run.stdout, run.stderr);
    assert!(run.status == status && output.contains(words), "no `{words}` in {}: {output:.600}", run.status);
}

fn container(axioms: &str) -> String {
    format!(
        "spec A sorts A, E operations A : -> A  n : A -> Integer  axioms forall x : A, e : E\n{axioms}
        model automaton state S {{ n = 1 }}"
    )
}

fn counter(condition: &str, property: &str) -> String {
    format!(
        "class C {{ n: 0..1 }} objects {{ o: C }} rule r {{ match c: C, {condition}; set c.n = 1 }}
        property p: {property}"
    )
}

#[test]
fn long_sums_and_large_types_are_checked() {
    let axiom = format!("{} = 10000 and e <= c9999", joined("n(x)", " + ", LONG));
    let axioms = container(&format!("{axiom} pools E = {{{}}}", joined("c#", ", ", LONG)).replace(" and e", "; e"));
    assert_ends(&run_on("A.adt", &axioms, "verify"), 0, "10000 instances checked");

    let condition = format!("{} = 0, {}", joined("c.n", " + ", LONG), joined("c.n <= #", " and ", LONG));
    let property = format!("(Exists Next {} = 10000) and E::c9999 <> c0", joined("n", " + ", LONG));
    let rules = format!("enum E {{ {} }} {}", joined("c#", ", ", LONG), counter(&condition, &property));
    assert_ends(&run_on("a.cocl", &rules, "verify"), 0, "holds");
    assert_ends(&run_on("a.cocl", &rules, "verify --backend explicit"), 0, "holds");

    assert_ends(&run_on("a.slang", &format!("print({})", joined("#", " + ", LONG)), "script"), 0, "49995000");

    let sum = format!("w + ({}) * 3 / 40000", joined("x", " + ", LONG));
    let scratch = depot(|text| text.replace("w + x * 3 / 4", &sum).into_bytes());
    assert_ends(&verify_depot(&scratch, "Always Next things->selectByKind(Truck).weight->includes(3)"), 0, "holds");
}

#[test]
fn deep_nesting_is_refused_in_every_place() {
    let nest = |open: &str, close: &str| open.repeat(LONG) + "true" + &close.repeat(LONG);
    let cases = [
        ("A.adt", container(&nest("(", ")"))),
        ("A.adt", container(&nest("not ", ""))),
        ("a.cocl", counter(&nest("[", "]"), "true")),
        ("a.cocl", counter(&nest("forbid {", "}"), "true")),
        ("a.cocl", counter("true", &nest("Set{", "}"))),
        ("a.cocl", counter("true", &nest("Always Next ", ""))),
    ];
    for (name, text) in cases {
        assert_ends(&run_on(name, &text, "typecheck"), 2, "nesting limit of 1000");
    }
}

#[test]
fn checking_winds_up_after_a_hundred_errors() {
    let names = joined("unknown#", " + ", 1_000);
    let cases = [
        ("A.adt", container(&names.replace('+', ";"))),
        ("a.cocl", counter(&names, "true")),
        ("a.cocl", counter("true", &names)),
        ("a.cocl", (0..300).map(|number| format!("class C{number} extends C{}\n", (number + 1) % 300)).collect()),
    ];
    for (name, text) in cases {
        let report = run_on(name, &text, "typecheck --format json").json();
        assert_eq!(report["diagnostics"].as_array().map(Vec::len), Some(100), "{text:.100}");
    }
}

#[test]
fn what_would_fill_the_memory_is_refused() {
    let names = joined("o#", ", ", 2_000);
    let links = format!("class C {{ all: C[*] }} objects {{ {names}: C {{ all = [{names}] }} }}");
    assert_ends(&run_on("a.cocl", &links, "typecheck"), 2, "limit of 16 MiB");

    let wide = format!("spec A sorts A operations f : A * {} -> A", joined("Boolean", " * ", 200));
    assert_ends(&run_on("A.adt", &wide, "typecheck"), 2, "more than 100 arguments");

    let held = format!("let all = Sequence{{1..100000}}, {} in true", joined("v# = let w = 0 in all", ", ", 90));
    assert_ends(&run_on("a.cocl", &counter("true", &held), "verify"), 3, "held at once");

    let copies = "a := \"x\"; while (length(a) < 8000000) a := a + a; def f(s) { return f(s + \"y\"); } f(a);";
    assert_ends(&run_on("a.slang", copies, "script"), 2, "limit of 512 MiB");

    assert_ends(&run_on("a.xmi", &"<a>".repeat(1_000_001), "typecheck"), 2, "limit of 1000000 elements");
}

const FOLDER: &str = "my files, (new) é";
const DEPOT: [&str; 3] = ["depot.ecore", "depot.xmi", "depot.henshin"];

fn depot(save: impl Fn(&str) -> Vec<u8>) -> Scratch {
    let scratch = Scratch::new();
    for name in DEPOT {
        scratch.write(&format!("{FOLDER}/{name}"), save(&read(format!("tests/fixtures/emf/{name}"))));
    }
    scratch
}

fn verify_depot(scratch: &Scratch, property: &str) -> Run {
    let files = DEPOT.map(|name| format!("{FOLDER}/{name}"));
    let arguments = ["verify", "--rules", "load", "--property", property];
    scratch.run_with(arguments.into_iter().chain(files.iter().map(String::as_str)))
}

fn as_windows_saves(text: &str) -> Vec<u8> {
    let text = format!("\u{feff}{}", text.trim_end().replace("  ", "\t").replace('\n', " \r\n"));
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn xml_is_read_in_the_encoding_that_it_declares() {
    for (label, word) in [("UTF-8", "Łódź"), ("ISO-8859-15", "5 €"), ("windows-1251", "север"), ("Shift_JIS", "北門")]
    {
        let encoding = encoding_rs::Encoding::for_label(label.as_bytes()).expect("a known label");
        let scratch = depot(|text| encoding.encode(&text.replace("UTF-8", label).replace("north gate", word)).0.into());
        assert_ends(&verify_depot(&scratch, &format!("tags->first() = '{word}'")), 0, "holds");
    }
    assert_ends(&verify_depot(&depot(as_windows_saves), "tags->first() = 'north gate'"), 0, "holds");
}

#[test]
fn keys_in_a_path_may_be_escaped() {
    let path = "towedBy=\"/0/@things[name='r%C3%B8d%20bil']\"";
    let scratch = depot(|text| text.replace("\"red\"", "\"rød bil\"").replace("towedBy=\"first\"", path).into_bytes());
    assert_ends(&verify_depot(&scratch, "Truck.allInstances()->exists(towedBy.name = 'rød bil')"), 0, "holds");
}

#[test]
fn texts_mean_the_same_as_windows_saves_them() {
    let cases = [
        ("A.adt", container("[one]\n  n(x) = 1\n  (n(x)) > 1"), "verify", "2 checks: 1 holds, 1 violated"),
        ("a.cocl", counter("c.n = 0 -- at first\n", "true"), "explore", "2 states, 1 transition"),
        ("a.slang", "// sum\nprint(1 +\n  2)".to_owned(), "script", "3"),
    ];
    for (name, text, command, result) in cases {
        let (scratch, path) = (Scratch::new(), format!("{FOLDER}/{name}"));
        scratch.write(&path, as_windows_saves(&text));
        let (saved, clean) = (scratch.run_with([command, &path]), run_on(name, &text, command));
        assert_ends(&clean, saved.status, result);
        assert_ends(&saved, clean.status, result);
    }
}

#[test]
fn an_ignored_attribute_that_is_compared_with_a_chosen_parameter_still_counts() {
    let text = "class Lamp { on: Bool } class Flag { raised: Bool }
        objects { flag: Flag, a: Lamp, b: Lamp { on = true } }
        rule light { match lamp: Lamp; set lamp.on = true }
        rule raise(x: Bool) { match f: Flag; forbid { lamp: Lamp, lamp.on = x }; set f.raised = true }
        property never: Always Globally not raised";
    assert_ends(&run_on("a.cocl", text, "verify --ignore Lamp.on"), 1, "W602");
}

#[test]
fn a_script_composes_a_module_that_hides_as_a_whole() {
    let scratch = Scratch::new();
    scratch.write("m.rm", read("examples/scripts/ring.rm"));
    scratch.write("a.slang", "print(module(\"hide link1 in First\") || Third)");
    assert_ends(&scratch.run("script m.rm a.slang"), 0, "(hide link1 in First) || Third");
}
