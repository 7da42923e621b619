//! Trace files as input: those of earlier releases, those saved in other ways, and those past a limit.

use serde_json::{Value, json};

use crate::program::{Scratch, items, read, run, snapshot};

const FOLDER: &str = "tests/fixtures/traces";

/// Users keep such files, so the fixtures stay as they are.
#[test]
fn a_trace_of_each_language_from_the_first_release_opens_whole() {
    for (file, check) in [
        ("Shop.rsl", "returns"),
        ("Till.rebel", "Poor"),
        ("ring.rm", "Low"),
        ("tally.adt", "stays_low"),
        ("yard.cocl", "roomy"),
    ] {
        let trace = format!("{FOLDER}/{check}.itf.json");
        let run = run(["replay", &format!("{FOLDER}/{file}"), &trace, "--format", "json"]);
        let (report, saved) = (run.json(), serde_json::from_str::<Value>(&read(trace)).unwrap());
        // A variable that had lost its name would have a remark of its own.
        assert_eq!(
            (run.status, &report["remarks"]),
            (0, &json!([format!("it is still a trace for `{check}`")])),
            "{report}"
        );
        let labels: Vec<_> = items(&saved["states"])[1..].iter().map(|state| state["#meta"]["label"].clone()).collect();
        let shown = &report["trace"];
        assert!(labels.len() > 1 && items(&shown["actions"]).starts_with(&labels), "{report}");
        assert_eq!((items(&shown["states"]).len(), &shown["loop"]), (labels.len() + 1, &saved["loop"]), "{file}");
    }
}

fn with_shop() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("Shop.rsl", read(format!("{FOLDER}/Shop.rsl")));
    scratch
}

#[test]
fn a_trace_reads_the_same_however_it_was_saved() {
    let (scratch, text) = (with_shop(), read(format!("{FOLDER}/returns.itf.json")));
    let tree: Value = serde_json::from_str(&text).unwrap();
    let saved = [
        text.clone().into_bytes(),
        format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        tree.to_string().into_bytes(),
        format!("{tree:#}").replace("  ", "\t").into_bytes(),
    ];
    let reports = saved.map(|bytes| {
        scratch.write("gemte spor \u{e5}/A trace.JSON", bytes);
        let run = scratch.run_with(["replay", "Shop.rsl", "gemte spor \u{e5}/A trace.JSON"]);
        (run.status, run.stdout, run.stderr)
    });
    assert_eq!(reports[0].0, 0);
    reports.iter().for_each(|report| assert_eq!(*report, reports[0]));
}

#[test]
fn a_trace_past_a_limit_is_refused_with_that_limit() {
    let scratch = with_shop();
    let state = |value: String| format!(r#"{{"states": [{{"n": {value}}}]}}"#);
    let deep = "[".repeat(100_000) + &"]".repeat(100_000);
    for (text, limit) in [
        (state(deep.clone()), "127 levels of nesting"),
        (json!({"#meta": {"loopState": deep}, "loop": 0, "states": [{"n": 0}]}).to_string(), "127 levels of nesting"),
        (state(format!("[{}0]", "0,".repeat(1_500_000))), "1500000 values in one state"),
        (state(json!({"#bigint": "9".repeat(100_001)}).to_string()), "100000 digits in a number"),
        (format!(r#"{{"states": [{}0]}}"#, "0,".repeat(250_000)), "250000 states"),
    ] {
        scratch.write("t.json", text);
        let run = scratch.run("replay Shop.rsl t.json");
        assert!(run.status == 2 && run.stderr.contains(&format!("past the limit of {limit}")), "{}", run.stderr);
    }
}

#[test]
fn another_tool_may_give_the_keys_of_meta_other_values() {
    let scratch = with_shop();
    let meta = json!({"system": {"name": "Shop"}, "check": 3, "polyspec": false, "loopState": []});
    scratch.write("t.json", json!({"#meta": meta, "states": [{"n": 0}, {"n": -1}]}).to_string());
    let run = scratch.run("replay Shop.rsl t.json");
    assert_eq!((run.status, run.stderr.as_str()), (0, ""));
}

#[test]
fn a_trace_that_will_not_open_is_written_with_a_warning() {
    let class = |steps: usize| {
        format!(
            "type Count = {{| n : Int :- n isin {{0 .. 200}} |}}
             transition_system [S] local n : Count := 0, {} : Bool := true in [up] n < 200 ==> n' = n + 1 end
             ltl_assertion [low] S |- G(n < {steps})",
            "x".repeat(1 << 17)
        )
    };
    let outcomes = [2, 130].map(|steps| {
        let scratch = Scratch::with_class(&class(steps));
        let written = scratch.run("verify M.rsl --check low --backend explicit --itf saved");
        (written.status, scratch.run("replay M.rsl saved/low.itf.json").status, written.stderr)
    });
    let [small, large] = outcomes;
    assert_eq!((small, large.0, large.1), ((1, 0, String::new()), 1, 2));
    snapshot("diagnostics", "trace_too_large", &large.2);
}
