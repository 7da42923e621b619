//! Real output of both versions is read alike, with no NuSMV installed.
//!
//! In `tests/fixtures/nusmv`, `VERSION.txt` is the output of `NuSMV -s -quiet -int ferry.smv < ferry.cmd`.

use itertools::Itertools;

use super::{Machine, path_of};
use crate::backends::nusmv::output::{Output, bare};
use crate::backends::nusmv::{session, text};
use crate::backends::{Answer, Counterexample};
use crate::ir::{Formula, Interval};
use crate::passes::scalar::{Claim, Node, NodeId, ScalarSystem, SlotKind, Sort};

macro_rules! fixture {
    ($name:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/nusmv/", $name))
    };
}

/// A ferry that sails from its harbour to either of two islands and back, and can be refuelled on credit.
fn ferry() -> ScalarSystem {
    let mut system = ScalarSystem::sample();
    let ports = Sort::Enumeration(system.circuit.add_enumeration(["harbour", "east", "west"].map(String::from).into()));
    let (port, at) = system.with_slot("port", ports, Interval::new(0, 2), SlotKind::State);
    let [home, east, west] = [0, 1, 2].map(|value| system.circuit.has_value(at, value));
    system.initial = home;
    let (balance, money) = system.with_counter("balance", Interval::new(-1000, 0), 0);
    let (_, price) = system.with_slot("price", Sort::Int, Interval::new(600, 601), SlotKind::Choice);
    let [away, not_east, not_west] = [home, east, west].map(|condition| system.circuit.not(condition));
    for (name, guard, target) in [("sail(east)", home, 1), ("sail(west)", home, 2), ("return", away, 0)] {
        let target = system.circuit.constant(ports, target);
        system.with_transition(name, guard, vec![(port, target)]);
    }
    let rest = system.circuit.add(Node::Subtract(money, price));
    system.with_transition("refuel", west, vec![(balance, rest)]);
    system.dead_end = Some(NodeId::FALSE);

    let ruined = system.with_constant(Node::Less, rest, -1201);
    let solvent = system.circuit.not(ruined);
    let settles = |atom| Formula::Eventually(Formula::Always(Formula::Atom(atom).into()).into());
    system.with_goal("solvent", Claim::Invariant(solvent));
    system.with_goal("one_route", Claim::Ltl(Formula::Or(vec![settles(not_east), settles(not_west)])));
    system.with_goal("sails", Claim::DeadlockFree);
    system
        .with_goal("goes_east", Claim::Ctl(Formula::AllPaths(Formula::Eventually(Formula::Atom(east).into()).into())));
    system
}

#[test]
fn the_recordings_are_of_the_model_that_is_generated_today() {
    assert_eq!(text::model(&Machine::new(&ferry()).unwrap(), &Default::default()), fixture!("ferry.smv"));
}

#[test]
fn both_versions_give_the_same_answers() {
    let system = ferry();
    let machine = Machine::new(&system).unwrap();
    for recording in [fixture!("2.5.4.txt"), fixture!("2.7.0.txt")] {
        let commands = [(0, None), (1, None), (2, None), (3, None), (0, Some(4)), (1, Some(4)), (2, Some(4))];
        let replies = recording.split("@@ done").skip(1);
        let answers = commands.into_iter().zip(replies).map(|((goal, depth), reply)| {
            let mut output = Output::default();
            reply.lines().for_each(|line| output.read(bare(line)));
            session::answer(&machine, machine.specifications[goal].as_ref().unwrap(), depth, &output).unwrap()
        });
        let answers = answers.collect_vec();
        assert_eq!(answers[2..4], [Answer::Holds, Answer::Violated(Counterexample::Branching)]);
        assert_eq!(answers[6], Answer::HoldsUpTo(4));
        for finite in [&answers[0], &answers[4]].map(path_of) {
            assert_eq!(finite.valuations[1..], [[2, 0, 601], [2, -601, 601]]);
        }
        for lasso in [&answers[1], &answers[5]].map(path_of) {
            let ports = lasso.valuations[lasso.loop_to.unwrap()..].iter().map(|valuation| valuation[0]);
            assert_eq!(ports.sorted().dedup().collect_vec(), [0, 1, 2]);
            assert_eq!(lasso.moves.len(), lasso.valuations.len());
        }
    }
}
