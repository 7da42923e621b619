//! ITF traces, `replay`, and JUnit reports.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use serde_json::{Value, json};

use crate::program::{Scratch, read, run};

const SHOP: &str = "
    type Item == tea | rice, Small = {| n : Int :- n isin {-2 .. 2} |}, Slot == free | held(item : Item, count : Small),
         Pair :: left : Bool right : Small
    transition_system [S]
    local n : Small := 0, seen : Item-set := {}, slot : Slot := free, pair : Pair := mk_Pair(true, 1),
          both : Bool >< Item := (false, rice), stock : Item -m-> Small := []
    in
      ([=] item : Item :- [buy] n > -2 ==> n' = n - 1, seen' = {item}, slot' = held(item, n), stock' = [item +> n])
      [=] [rest] n = -2 ==> n' = -1
    end
    ltl_assertion [no_rice] S |- G(n = -2 => rice ~isin seen), [returns] S |- G(F(n = 0))";

/// A folder with the traces of `SHOP` in `out`.
fn saved() -> Scratch {
    let scratch = Scratch::with_class(SHOP);
    let run = scratch.run("verify M.rsl --backend explicit --itf out");
    assert_eq!(run.status, 1, "{}", run.stderr);
    scratch
}

fn replay_on(scratch: &Scratch, class: &str, trace: &str) -> (i32, Value) {
    scratch.write("M.rsl", format!("scheme M = class\n{class}\nend\n"));
    let run = scratch.run(&format!("replay out/{trace}.itf.json M.rsl --format json"));
    (run.status, run.json())
}

#[test]
fn the_itf_crate_reads_every_kind_of_value() {
    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(tag = "tag", content = "value", rename_all = "lowercase")]
    enum Slot {
        Free,
        Held { item: String, count: i64 },
    }
    #[derive(Deserialize)]
    struct Pair {
        left: bool,
        right: i64,
    }
    #[derive(Deserialize)]
    struct State {
        n: i64,
        seen: BTreeSet<String>,
        slot: Slot,
        pair: Pair,
        both: (bool, String),
        stock: BTreeMap<String, i64>,
        #[serde(rename = "mbt::actionTaken")]
        action: String,
    }
    let scratch = saved();
    let trace: itf::Trace<State> = itf::trace_from_str(&read(scratch.path("out/no_rice.itf.json"))).unwrap();
    let last = &trace.states[2].value;
    assert_eq!((trace.states.len(), trace.loop_index, last.n, last.action.as_str()), (3, None, -2, "buy"));
    assert_eq!((&last.seen, &last.stock), (&["rice".to_owned()].into(), &[("rice".to_owned(), -1)].into()));
    assert_eq!((last.pair.left, last.pair.right, &last.both), (true, 1, &(false, "rice".to_owned())));
    assert_eq!(last.slot, Slot::Held { item: "rice".to_owned(), count: -1 });

    let lasso: itf::Trace<State> = itf::trace_from_str(&read(scratch.path("out/returns.itf.json"))).unwrap();
    assert!(lasso.loop_index.is_some_and(|start| (start as usize) < lasso.states.len()));
}

#[test]
fn a_trace_is_possible_where_it_came_from() {
    let scratch = saved();
    for check in ["no_rice", "returns"] {
        let (status, report) = replay_on(&scratch, SHOP, check);
        assert_eq!((status, &report["possible"]), (0, &json!(true)));
        assert_eq!(report["remarks"], json!([format!("it is still a trace for `{check}`")]));
    }
}

#[test]
fn a_change_stops_a_trace_at_its_step() {
    let scratch = saved();
    for (old, new, step, reason) in [
        ("Small := 0", "Small := 1", 0, "`n` would be 1, and is 0 in the trace"),
        ("[buy] n > -2", "[buy] n > -1", 2, "its guard is false"),
        ("[buy]", "[sell]", 1, "there is no action `buy`"),
        ("n' = n - 1", "n' = n - 2", 1, "`n` would be -2, and is -1 in the trace"),
        ("{-2 .. 2}", "{-1 .. 2}", 2, "it is undefined"),
        ("rice", "corn", 0, "`both` is"),
    ] {
        let (status, report) = replay_on(&scratch, &SHOP.replace(old, new), "no_rice");
        assert_eq!((status, &report["possible"], &report["step"]), (1, &json!(false), &json!(step)), "{new}: {report}");
        assert!(report["reason"].as_str().unwrap().starts_with(reason), "{report}");
    }
}

#[test]
fn a_new_variable_takes_the_value_that_lets_the_trace_go_on() {
    let class = SHOP.replace("local n", "local key : Small, n").replace("[buy] n > -2", "[buy] n > -2 /\\ key + n > 0");
    let (status, report) = replay_on(&saved(), &class, "no_rice");
    assert_eq!((status, &report["trace"]["states"][0]["key"]), (0, &json!("2")), "{report}");
    assert_eq!(report["remarks"][0], "not in the trace: key");
}

#[test]
fn a_loop_must_be_possible_for_ever() {
    let class = SHOP.replace("local n", "local laps : Small := -2, n");
    let class = class.replace("[rest] n = -2 ==>", "[rest] n = -2 /\\ laps < 2 ==> laps' = laps + 1,");
    let (status, report) = replay_on(&saved(), &class, "returns");
    assert_eq!(status, 1, "{report}");
    assert!(report["reason"].as_str().unwrap().starts_with("on going round the loop again"));
}

#[test]
fn a_mended_precondition_stops_a_rebel_counterexample() {
    let scratch = Scratch::new();
    let (folder, trace) = (scratch.path("out"), scratch.path("out/NeverOverdrawn.itf.json"));
    run(["verify", "examples/bank/Draft.rebel", "--backend", "sat", "--itf", folder.to_str().unwrap()]);
    let replay = |file| run(["replay", file, trace.to_str().unwrap()]);
    assert_eq!(replay("examples/bank/Draft.rebel").status, 0);
    let mended = replay("examples/bank/Account.rebel");
    assert!(mended.status == 1 && mended.stdout.contains("step 3 of 3, savings.accrue("), "{}", mended.stdout);
}

#[test]
fn a_trace_of_another_tool_needs_no_labels() {
    let scratch = saved();
    scratch.write(
        "out/bare.itf.json",
        r##"{"vars": ["n"], "loop": 1, "states": [{"n": 0}, {"n": -1}, {"n": {"#bigint": "-2"}}]}"##,
    );
    assert_eq!(replay_on(&scratch, SHOP, "bare").0, 0);
    scratch.write("out/bare.itf.json", r#"{"vars": ["n"], "states": [{"n": 0}, {"n": -2}]}"#);
    assert_eq!(replay_on(&scratch, SHOP, "bare").1["step"], 1);
}

/// Users keep such files, so this text stays as it is.
#[test]
fn a_trace_of_version_1_opens() {
    let text = r##"{"#meta": {"format":"ITF","polyspec":"1","system":"S","check":"returns",
        "loopState":"{\"#meta\":{\"index\":3,\"label\":\"rest\"},\"n\":{\"#bigint\":\"-1\"},\"mbt::actionTaken\":\"rest\",\"mbt::nondetPicks\":{}}"},
        "vars": ["n","mbt::actionTaken","mbt::nondetPicks"], "loop": 1, "states": [
        {"#meta":{"index":0},"n":{"#bigint":"0"},"mbt::actionTaken":"init","mbt::nondetPicks":{}},
        {"#meta":{"index":1,"label":"buy(tea)"},"n":{"#bigint":"-1"},"mbt::actionTaken":"buy","mbt::nondetPicks":{"item":{"tag":"Some","value":"tea"}}},
        {"#meta":{"index":2,"label":"buy(rice)"},"n":{"#bigint":"-2"},"mbt::actionTaken":"buy","mbt::nondetPicks":{"item":{"tag":"Some","value":"rice"}}}]}"##;
    let scratch = Scratch::new();
    scratch.write("out/old.itf.json", text);
    let (status, report) = replay_on(&scratch, SHOP, "old");
    assert_eq!((status, &report["trace"]["actions"]), (0, &json!(["buy(tea)", "buy(rice)", "rest"])));
}

#[test]
fn a_file_that_is_no_trace_is_refused() {
    let scratch = Scratch::with_class(SHOP);
    let texts = [
        "{\"states\": [\n  {\"n\": }]}",
        "[]",
        r#"{"states": [1]}"#,
        r#"{"states": [{}], "loop": 4}"#,
        r#"{"states": [{"m": 1}]}"#,
    ];
    let errors = texts.map(|text| {
        scratch.write("t.json", text);
        let run = scratch.run("replay M.rsl t.json");
        assert_eq!(run.status, 2);
        run.stderr
    });
    crate::program::snapshot("trace_files", "refused", &errors.concat());
}

#[test]
fn junit_is_well_formed_and_never_green_for_what_is_undecided() {
    let scratch = Scratch::with_class(SHOP);
    scratch.write("T.rsl", "scheme T = class test_case [fine] 1 < 2, [wrong] 2 < 1, [odd] 1 / 0 end");
    scratch.write("B.rsl", "scheme B = class value x : <&> end");
    for (line, status, counts) in [
        ("verify M.rsl --backend explicit", 1, ["4", "2", "0"]),
        ("verify M.rsl --backend explicit --check no_rice --timeout 0.000000001", 3, ["1", "0", "1"]),
        ("test T.rsl", 1, ["3", "2", "0"]),
        ("verify B.rsl", 2, ["2", "0", "2"]),
    ] {
        let run = scratch.run(&format!("{line} --format junit"));
        let document = roxmltree::Document::parse(&run.stdout).unwrap();
        let found = ["tests", "failures", "errors"].map(|name| document.root_element().attribute(name).unwrap());
        assert_eq!((run.status, found), (status, counts), "{line}: {}", run.stdout);
    }
    assert_eq!(scratch.run("explore M.rsl --format junit").status, 2);
}
