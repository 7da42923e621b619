//! Tests on scalar systems that are built directly.

mod agreement;
mod compilation;
mod generate;
mod naive;
mod scale;

use std::time::Duration;

use cranelift_entity::EntityRef;

use super::Explicit;
use super::explore::{Exploration, explore};
use crate::backends::{Answer, Backend, Cancellation, Counterexample, Problem, Task};
use crate::ir::{Model, Scope, SystemId};
use crate::passes::scalar::{Claim, Goal, NodeId, Path, ScalarSystem, Transition, Update};
use crate::source::{Sources, Span};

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
        let (sources, model) = (&Sources::default(), &Model::default());
        let problem =
            Problem { sources, model, system: SystemId::new(0), scope: Scope::default(), scalar, output_name: None };
        work(&Task {
            problem,
            depth,
            timeout,
            memory,
            jobs,
            folder: "".as_ref(),
            launcher: &[],
            cancellation,
            progress: &|_| {},
        })
    }

    /// The answers in the order of the goals. Each goal must get exactly one.
    fn check(self, system: &ScalarSystem) -> Vec<Answer> {
        let mut answers = vec![None; system.goals.len()];
        self.run(system, |task| {
            Explicit.check(task, &mut |goal, answer| assert_eq!(answers[goal].replace(answer), None))
        });
        answers.into_iter().map(Option::unwrap).collect()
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
