//! Targets for checkers' output: it is read as the answer to a goal of a sample, and then replayed and judged.

use std::sync::Arc;

use itertools::Itertools;

use super::{Target, choose, chosen, render, samples};
use crate::backends::fuzz::{self, Setup};
use crate::backends::{Backend, registry};
use crate::report::Findings;
use crate::verify::fuzz::Hearing;

/// SAL takes the first in its shallow form, and the second in its scalar form.
const MODELS: [&str; 2] = ["tests/fixtures/sal/Depot.rsl", "tests/fixtures/sal/Meter.rsl"];

pub(super) fn nusmv() -> Target {
    checker("nusmv", fuzz::nusmv, &MODELS, "nusmv")
}

pub(super) fn sal() -> Target {
    checker("sal", fuzz::sal, &MODELS, "sal")
}

/// Three small readers, each of which gets every input.
pub(super) fn smt_and_abc() -> Target {
    let smt = checker("z3", fuzz::smt, &[MODELS[0], MODELS[1], "tests/fixtures/smt/Label.rebel"], "smt");
    let abc = checker("abc", fuzz::abc, &MODELS, "abc");
    let read = move |input: &[u8]| {
        let has_version = fuzz::version(&String::from_utf8_lossy(input)).is_some();
        [(smt.read)(input), (abc.read)(input), has_version].contains(&true)
    };
    Target { seeds: [smt.seeds, abc.seeds].concat(), read: Box::new(read) }
}

/// An input's first byte chooses the goal. A seed is a recording, with each goal for which it can be read.
fn checker(name: &str, setup: Setup, models: &[&str], recordings: &str) -> Target {
    let backend: Arc<dyn Backend> = registry().into_iter().find(|each| each.name() == name).expect("a back end");
    let mut goals = Vec::new();
    for &model in models {
        let specification = samples::load(&[model]);
        let hearing = &*Box::leak(Box::new(Hearing::new(specification, backend.as_ref())));
        let reader = &*Box::leak(setup(hearing.problem()));
        goals.extend((0..hearing.problem().scalar.goals.len()).map(|goal| (hearing, reader, goal)));
    }
    let recordings = samples::below(format!("tests/fixtures/{recordings}"), "txt").into_iter().map(samples::read);
    let seeds = recordings.cartesian_product(0..goals.len()).map(|(text, goal)| chosen(goal, text)).collect_vec();
    let read = move |input: &[u8]| {
        let (&(hearing, reader, goal), output) = choose(&goals, input);
        let Some(answer) = reader(goal, &String::from_utf8_lossy(output)) else { return false };
        render(hearing.problem().sources, &[], &Findings::Checks(hearing.judge(goal, answer)));
        true
    };
    Target { seeds: seeds.into_iter().filter(|seed| read(seed)).collect(), read: Box::new(read) }
}
