//! Tests on scalar systems that are built directly.

mod agreement;
mod compilation;
mod generate;
mod naive;
mod scale;

use std::time::Duration;

use super::Explicit;
use super::explore::{Exploration, explore};
use crate::backends::testing::{answers_to, task};
use crate::backends::{Answer, Backend, Cancellation, Counterexample, Task};
use crate::passes::scalar::{Claim, Goal, NodeId, Path, ScalarSystem, Transition, Update};
use crate::source::Span;

#[derive(Clone)]
struct Limits {
    depth: Option<usize>,
    timeout: Option<Duration>,
    memory: usize,
    jobs: usize,
    cancellation: Cancellation,
}

impl Default for Limits {
    fn default() -> Self {
        Limits { depth: None, timeout: None, memory: 1 << 28, jobs: 1, cancellation: Cancellation::default() }
    }
}

impl Limits {
    fn run<T>(self, scalar: &ScalarSystem, work: impl FnOnce(&Task<'_>) -> T) -> T {
        let Limits { depth, timeout, memory, jobs, cancellation } = self;
        work(&Task { depth, timeout, memory, jobs, cancellation, ..task(scalar, "".as_ref()) })
    }

    fn check(self, system: &ScalarSystem) -> Vec<Answer> {
        self.run(system, |task| answers_to(task, |report| Explicit.check(task, report)))
    }

    fn explore(self, system: &ScalarSystem, keep_graph: bool) -> Exploration {
        self.run(system, |task| explore(task, &[], keep_graph))
    }
}

fn add_transition(system: &mut ScalarSystem, guard: NodeId, updates: Vec<Update>) {
    system.transitions.push(Transition { name: "step".to_owned(), guard, updates, span: Span::NONE });
}

fn add_goal(system: &mut ScalarSystem, claim: Claim) {
    system.goals.push(Goal { name: "goal".to_owned(), claim, check: None, span: Span::NONE });
}

fn counterexample(answer: &Answer) -> &Path {
    let Answer::Violated(Counterexample::Scalar(path)) = answer else { panic!("expected a path, got {answer:?}") };
    path
}
