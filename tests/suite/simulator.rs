//! Random runs, and the interactive simulator through its input and output.

use crate::program::{Run, Scratch, command, finish, items, run, snapshot};

const FAULTY: &str = "
    type Small = {| n : Int :- n isin {0 .. 3} |}
    transition_system [S]
    local x : Small := 0, y : Small := 0
    in [up] y = 0 ==> x' = x + 1 [=] [halt] x = 2 /\\ y = 0 ==> y' = 1 end
    ltl_assertion [low] S |- G(x <= 3), [stays] S |- G(x = 1 => X(x = 1))";

fn converse(arguments: &str, input: &str) -> Run {
    finish(command().args(["simulate", "--interactive", "--seed", "1"]).args(arguments.split(' ')).write_stdin(input))
}

/// The output with each command after its prompt, as a terminal shows it.
fn transcript(arguments: &str, input: &str) -> String {
    let run = converse(arguments, input);
    assert_eq!(run.status, 0, "{}", run.stderr);
    let mut commands = input.lines();
    let echo = |line: &str| match line.strip_prefix("> ") {
        Some(rest) => format!("> {}\n{rest}\n", commands.next().unwrap_or_default()),
        None => format!("{line}\n"),
    };
    run.stdout.lines().map(echo).collect()
}

#[test]
fn a_seed_decides_the_runs() {
    let trace = |seed| {
        let arguments = ["simulate", "examples/crossing.rsl", "--runs", "2", "--format", "json", "--seed", seed];
        let run = run(arguments);
        assert_eq!(run.status, 0);
        run.json()["simulations"][0]["trace"].clone()
    };
    assert_eq!(items(&trace("1")["actions"]).len(), 20);
    assert_eq!(trace("1"), trace("1"));
    assert_ne!(trace("1"), trace("2"));
}

#[test]
fn runs_find_undefined_steps_dead_ends_and_broken_formulas() {
    let run = Scratch::with_class(FAULTY).run("simulate M.rsl --seed 1 --format json");
    let report = run.json();
    let mut broken: Vec<_> = items(&report["checks"]).iter().map(|check| check["name"].as_str().unwrap()).collect();
    broken.sort_unstable();
    assert_eq!((run.status, broken), (1, vec!["S.deadlock", "S.defined", "stays"]));
    assert!(items(&report["simulations"][0]["watched"]).contains(&"low".into()));
}

#[test]
fn runs_find_a_fault_behind_wide_arguments() {
    let run = run("simulate examples/bank/Draft.rebel --seed 1 --runs 400 --depth 6 --format json".split(' '));
    assert_eq!((run.status, &run.json()["checks"][0]["verdict"]), (1, &"violated".into()));
}

#[test]
fn a_system_without_a_start_is_undecided() {
    let class = "transition_system [S] variable x : Bool init_constraint x /\\ ~x transition_rules true ==> x' = x end";
    let run = Scratch::with_class(class).run("simulate M.rsl");
    assert_eq!(run.status, 3, "{}", run.stderr);
    assert!(run.stdout.contains("there is no initial state"));
}

#[test]
fn a_person_steers_an_rsl_system() {
    let input = "1\npush( blue )\neval len stack + 1\neval hd tl tl stack\neval stak\n3\n2\nback 2\ntrace\n9\npull\nback x\nback 9\nquit";
    snapshot("simulator", "rsl", &transcript("examples/stack.rsl", input));
}

#[test]
fn a_person_gives_arguments_to_a_rebel_event() {
    let input = "eval savings.balance\n1\nsavings.credit(5000)\nsavings.debit(5001)\neval savings.balance / 2\n\
                 eval savings is active\neval {a: Account | a.balance > 0}\neval savings\nquit";
    let text = transcript("examples/bank/Account.rebel --check NeverOverdrawn", input);
    for wanted in [
        "> eval savings.balance\nnone\n",
        "state 2: savings.credit(5000)\n  savings.balance = 5000\n",
        "`savings.debit(5001)` is neither a command nor a step from here",
        "there are more",
        "/ 2\n2500\n",
        "is active\ntrue\n",
        "> 0}\n{savings}\n",
        "> eval savings\nsavings\n",
    ] {
        assert!(text.contains(wanted), "no {wanted:?} in\n{text}");
    }
}

#[test]
fn a_saved_session_replays() {
    let scratch = Scratch::new();
    let file = scratch.path("walk.itf.json");
    converse("examples/crossing.rsl", &format!("random 12\nback 2\nsave {}\n", file.display()));
    let report = run(["replay", "examples/crossing.rsl", file.to_str().unwrap(), "--format", "json"]).json();
    assert_eq!((&report["possible"], &report["steps"]), (&true.into(), &10.into()));
}
