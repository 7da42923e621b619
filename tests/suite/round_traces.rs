//! The simulator and trace files on Reactive Modules, whose checks may have models of their own, and on direct searches.

use serde_json::{Value, json};

use crate::program::{Scratch, items, read, run};

/// `Delay` has 32 values of its private variable, and a refinement check has an observer for each.
const MODULES: &str = "
module Toggle is
  interface out : bool;
atom Flip controls out reads out
  init [] true -> out' := false;
  update [] out -> out' := false; [] ~out -> out' := true;

module Delay is
  interface out : bool;
  private count : (0..31);
atom Wait controls out, count reads out, count
  init [] true -> out' := false; count' := 0;
  update [] count < 2 -> out' := ~out; count' := count + 1;

module Still is
  interface out : bool;
atom Rest controls out
  initupdate [] true -> out' := false;

judgment Low is Toggle |= ~out
judgment Steady is Toggle |= out' = out
judgment Refines is Toggle < Delay
";

/// A folder with `MODULES` in `m.rm`, and the traces of `verify` with these arguments in `out`.
fn saved<'a>(arguments: impl IntoIterator<Item = &'a str>) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("m.rm", MODULES);
    scratch.write("m.spec", "inv \"never\" ~out;");
    let run = scratch.run_with("verify m.rm --backend explicit --itf out".split(' ').chain(arguments));
    assert_eq!(run.status, 1, "{}", run.stderr);
    scratch
}

fn replay_on(scratch: &Scratch, text: &str, check: &str) -> Value {
    scratch.write("m.rm", text);
    scratch.run(&format!("replay m.rm out/{check}.itf.json --format json")).json()
}

fn still(check: &str) -> Value {
    json!([format!("it is still a trace for `{check}`")])
}

#[test]
fn each_trace_replays_on_the_model_of_its_check() {
    let scratch = saved([]);
    let reordered = MODULES.replace(
        "[] out -> out' := false; [] ~out -> out' := true;",
        "[] ~out -> out' := true; [] out -> out' := false;",
    );
    assert_ne!(reordered, MODULES);
    for check in ["Low", "Steady", "Refines"] {
        let file: Value = serde_json::from_str(&read(scratch.path(&format!("out/{check}.itf.json")))).unwrap();
        assert_eq!(file["vars"], json!(["out", "mbt::actionTaken", "mbt::nondetPicks"]));
        for text in [MODULES, &reordered] {
            assert_eq!(replay_on(&scratch, text, check)["remarks"], still(check));
        }
    }
}

#[test]
fn a_looser_specification_leaves_a_trace_possible() {
    let report = replay_on(&saved([]), &MODULES.replace("count < 2", "true"), "Refines");
    assert_eq!(report["possible"], true, "{report}");
    assert!(report["remarks"][0].as_str().unwrap().starts_with("it is no longer a trace for `Refines`"));
}

#[test]
fn the_atom_that_stops_a_trace_is_named() {
    let report = replay_on(&saved([]), &MODULES.replace("[] out -> out' := false;", ""), "Refines");
    assert_eq!((&report["possible"], &report["step"]), (&json!(false), &json!(2)));
    assert_eq!(report["reason"], "the atom `Toggle/Flip` does not allow it (m.rm:4)");
}

#[test]
fn many_new_variables_are_found_one_by_one() {
    let log = "private log : array (0..39) of bool;
        atom Log controls log awaits out initupdate [] true -> forall i log'[i] := out';
        atom Flip";
    let report = replay_on(&saved([]), &MODULES.replace("atom Flip", log), "Low");
    assert_eq!(report["trace"]["states"][1]["Toggle/log[39]"], "true", "{report}");
}

#[test]
fn a_trace_names_the_module_of_a_spec_file() {
    let run = saved(["m.spec", "--system", "Delay"]).run("replay m.rm m.spec out/never.itf.json --format json");
    assert_eq!(run.json()["remarks"], still("never"), "{}", run.stdout);
}

#[test]
fn a_trace_of_a_property_replays_with_or_without_it() {
    let scratch = saved(["--property", "Delay<Still"]);
    let line = "replay m.rm out/property.itf.json --format json";
    let report = scratch.run(line).json();
    assert_eq!((&report["possible"], &report["remarks"]), (&json!(true), &json!([])));
    assert_eq!(scratch.run(&format!("{line} --property Delay<Still")).json()["remarks"], still("property"));
}

#[test]
fn runs_watch_transition_invariants_and_refinements() {
    let run = saved([]).run("simulate m.rm --seed 1 --runs 1 --format json");
    let report = run.json();
    let broken: Vec<_> = items(&report["checks"]).iter().map(|check| check["name"].as_str().unwrap()).collect();
    assert_eq!((run.status, broken), (1, vec!["Low", "Steady", "Refines"]));
}

#[test]
fn runs_name_what_they_do_not_watch() {
    let run = run("simulate examples/modules/lock.rm examples/modules/lock.spec --runs 1".split(' '));
    assert!(run.stderr.contains("[W007]: these runs do not watch: boats_can_rise, keeper_needs_a_bell\n"));
}

#[test]
fn a_trace_of_an_axiom_is_judged_again() {
    let scratch = Scratch::new();
    let write = |size: u8| {
        scratch.write("M.adt", format!("spec M import Stack axioms forall x : Stack [small] size(x) < {size}"))
    };
    let remarks = || scratch.run("replay M.adt out/small.itf.json --format json").json()["remarks"].clone();
    write(2);
    assert_eq!(scratch.run("verify M.adt --check small --itf out").status, 1);
    assert_eq!(remarks(), still("small"));
    write(3);
    assert_eq!(remarks(), json!(["none of its states breaks `small`"]));
}
