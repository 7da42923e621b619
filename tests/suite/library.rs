//! The public API: models built by hand, the IR's verifier, and back ends that are not to be believed.

use std::sync::Arc;

use polyspec::backends::{Answer, Availability, Backend, Counterexample, Task};
use polyspec::ir::{
    Action, Binary, Check, Formula, Interval, Model, Property, System, Term, TermId, Type, TypeId, VarId, Variable,
};
use polyspec::scalar::{Move, Path};
use polyspec::source::{Diagnostic, Span};
use polyspec::{CheckResult, Options, Specification, Verdict, compile, verify};

use crate::program::{backends, snapshot};

/// A variable `x` in 0..3 that starts at 0, with a relational action that moves it to any larger value.
pub fn climber(claim: impl FnOnce(&mut Model, VarId) -> Property) -> Model {
    let mut model = Model::default();
    let small = model.add_type(Type::Int(Interval::new(0, 3)));
    let mut variable = Variable::new("x", small, Span::NONE);
    variable.initial = Some(model.integer(0));
    let x = model.add_variable(variable);
    let [now, next] = [Term::Var(x), Term::Next(x)].map(|term| model.add_term(term, Span::NONE).unwrap());
    let mut climb =
        Action::new("climb", model.add_term(Term::Binary(Binary::Less, now, next), Span::NONE).unwrap(), Span::NONE);
    climb.chosen.push(x);
    let mut system = System::new("T", Span::NONE);
    system.variables.push(x);
    system.actions.push(climb);
    let (system, property) = (model.add_system(system), claim(&mut model, x));
    model.add_check(Check::new("claim", system, property, Span::NONE));
    model
}

pub fn compares(model: &mut Model, x: VarId, operator: Binary, number: i32) -> TermId {
    let (value, number) = (model.add_term(Term::Var(x), Span::NONE).unwrap(), model.integer(number));
    model.add_term(Term::Binary(operator, value, number), Span::NONE).unwrap()
}

pub fn decide(model: Model, backend: Arc<dyn Backend>, keep: Option<&std::path::Path>) -> CheckResult {
    let mut options = Options::default();
    (options.backend, options.keep) = (Some(backend), keep.map(Into::into));
    verify(&Specification::from_model(model).unwrap(), &options).unwrap().checks.remove(0)
}

pub fn named(name: &str) -> Arc<dyn Backend> {
    polyspec::backends::registry().into_iter().find(|backend| backend.name() == name).unwrap()
}

#[test]
fn a_relational_action_reaches_any_related_state_in_one_step() {
    for backend in backends() {
        let result =
            decide(climber(|model, x| Property::Invariant(compares(model, x, Binary::Less, 3))), named(&backend), None);
        assert_eq!(
            result.trace.map(|trace| trace.actions),
            Some(vec!["climb".to_owned()]),
            "on {backend}: {:?}",
            result.reason
        );
    }
}

#[test]
fn the_verifier_refuses_what_no_term_constructor_can_see() {
    let next_in_invariant = climber(|model, x| {
        let [now, next] = [Term::Var(x), Term::Next(x)].map(|term| model.add_term(term, Span::NONE).unwrap());
        Property::Invariant(model.add_term(Term::Binary(Binary::Less, now, next), Span::NONE).unwrap())
    });
    let free_local = climber(|model, _| {
        let local = model.add_local("stray", TypeId::BOOL);
        Property::Invariant(model.add_term(Term::Local(local), Span::NONE).unwrap())
    });
    let number_as_claim = climber(|model, _| Property::Invariant(model.integer(1)));
    let ltl_as_ctl = climber(|model, _| Property::Ctl(Formula::Always(Formula::Atom(model.boolean(true)).into())));
    let errors = [next_in_invariant, free_local, number_as_claim, ltl_as_ctl]
        .map(|model| Diagnostic::from(model.validate().unwrap_err()));
    let specification = Specification::from_model(climber(|_, _| Property::Defined)).unwrap();
    let errors = errors.into_iter().chain(compile(&specification, "pdf", &Options::default()).unwrap_err());
    snapshot(
        "diagnostics",
        "library",
        &errors.map(|error| format!("error[{}]: {}\n", error.code, error.message)).collect::<String>(),
    );
}

/// Answers the real goal as it is told to, and leaves polyspec's own goals to the explicit engine.
struct Liar(fn(&Task<'_>) -> Answer);

impl Backend for Liar {
    fn name(&self) -> &str {
        "liar"
    }

    fn availability(&self) -> Availability {
        Availability::Embedded
    }

    fn check(&self, task: &Task<'_>, report: &mut dyn FnMut(usize, Answer)) {
        named("explicit").check(task, &mut |goal, answer| {
            report(goal, if task.problem.scalar.goals[goal].check.is_some() { self.0(task) } else { answer })
        });
    }
}

/// A path on which `x`, and the choice of its next value, go through `values`.
fn path(task: &Task<'_>, values: &[i128], loop_to: Option<usize>) -> Answer {
    let climb = task.problem.scalar.transitions.keys().next().unwrap();
    let valuations = values
        .iter()
        .enumerate()
        .map(|(index, &value)| vec![value, values.get(index + 1).copied().unwrap_or(0)])
        .collect();
    let moves = vec![Move::Take(climb); values.len() - usize::from(loop_to.is_none())];
    Answer::Violated(Counterexample::Scalar(Path { valuations, moves, loop_to }))
}

#[test]
fn a_back_end_is_not_believed_without_a_trace_that_replays() {
    let lies = [
        (Liar(|task| path(task, &[3], None)), "its first state is not initial"),
        (Liar(|task| path(task, &[0, 2, 1, 3], None)), "step 2 is not possible"),
        (Liar(|task| path(task, &[0, 1], None)), "the claim is true in its last state"),
        (Liar(|task| path(task, &[0, 3], Some(0))), "step 2 is not possible"),
        (Liar(|task| path(task, &[0, 3], Some(7))), "do not match up"),
        (Liar(|_| Answer::Violated(Counterexample::Branching)), "not a path"),
        (Liar(|_| Answer::HoldsUpTo(10)), "no proof"),
    ];
    let folder = tempfile::tempdir().unwrap();
    for (liar, cause) in lies {
        let result = decide(
            climber(|model, x| Property::Invariant(compares(model, x, Binary::Less, 3))),
            Arc::new(liar),
            Some(folder.path()),
        );
        assert!(
            result.verdict == Verdict::Unknown && result.reason.as_ref().unwrap().contains(cause),
            "{cause}: {result:?}"
        );
    }
}
