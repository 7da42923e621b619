//! Models that are large in one respect, and stay within the limits only if the work on them is linear.

use crate::program::Scratch;

#[test]
fn a_step_costs_only_the_elements_that_it_changes() {
    let scratch = Scratch::with_class(
        "type Cell = {| n : Nat :- n < 12000 |}, Process = {| n : Nat :- n < 1000 |}, Bit = {| n : Nat :- n < 2 |}
        transition_system [T] variable cell[c : Cell] : Bit
        transition_rules ([=] p : Process :- [set] true ==> cell'[p] = 1) [=] ([=] p : Process :- [clear] true ==> cell'[p] = 0)
        end
        ltl_assertion [same] T |- G(cell[0] = cell[1])",
    );
    let run = scratch.run("compile M.rsl --to smv --no-reductions");
    assert!(run.status == 0 && run.stdout.contains("clear_999"), "{}", run.stderr);
}

#[test]
fn a_long_sum_has_each_variable_once() {
    let sum = vec!["x + y - 1 + x"; 2500].join(" + ");
    let scratch = Scratch::with_class(&format!(
        "type Bit = {{| n : Nat :- n < 2 |}}
        transition_system [T] local x : Bit := 0, y : Bit := 0 in true ==> x' = 1 - x, y' = x end
        ltl_assertion [exact] T |- G({sum} = 5000 * x + 2500 * y - 2500)"
    ));
    let model = scratch.run("compile M.rsl --to smv");
    assert!(model.status == 0 && model.stdout.len() < 5000, "{}", model.stderr);
    assert_eq!(scratch.run("verify M.rsl --backend sat").status, 0);
}

#[test]
fn a_set_of_sets_is_refused_by_its_count() {
    let scratch = Scratch::with_class(
        "type Few = {| n : Nat :- n < 20 |}
        transition_system [T] local x : ((Few-set)-set)-set := {} in true ==> x' = x end",
    );
    let run = scratch.run("verify M.rsl");
    assert!(run.status == 2 && run.stderr.contains("past the limit of 65536 values"), "{}", run.stderr);
}
