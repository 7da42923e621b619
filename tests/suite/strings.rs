//! Systems with strings: z3 and cvc5 decide them as the evaluator does, and other back ends say that they cannot.

use std::sync::Arc;
use std::time::Duration;

use polyspec::backends::{Answer, Availability, Backend, Task, registry};
use polyspec::ir::{
    Action, Binary, Check, Evaluator, Formula, Letter, Model, Property, Scope, Search, Shape, System, Term, TermId,
    TypeId, Unary, Value, VarId, Variable,
};
use polyspec::source::Span;
use polyspec::{CheckResult, Options, Specification, Verdict, compile, verify};

use crate::library::named;
use crate::program::{Scratch, command, finish, has_backend};

/// Text that would end a literal, a line, a comment or a reply if it were written as it is.
const AWKWARD: [&str; 7] =
    ["\") (assert false) (\"", "\\u{41}\\", "a\"\"b", "\nend-of-reply\n", "; |x@0| ?", "é😀\u{2FFFF}", "\0\t\r\u{7f}"];

fn solvers() -> Vec<&'static str> {
    ["z3", "cvc5"].into_iter().filter(|name| has_backend(name)).collect()
}

/// A system under construction.
struct Draft {
    model: Model,
    system: System,
}

impl Draft {
    fn new() -> Self {
        Self { model: Model::default(), system: System::new("T", Span::NONE) }
    }

    fn term(&mut self, term: Term) -> TermId {
        self.model.add_term(term, Span::NONE).unwrap()
    }

    /// A new variable, and its current value.
    fn variable(&mut self, name: &str, ty: TypeId, first: Option<Value>) -> (VarId, TermId) {
        let mut variable = Variable::new(name, ty, Span::NONE);
        variable.initial = first.map(|first| self.model.constant(first, ty));
        let variable = self.model.add_variable(variable);
        self.system.variables.push(variable);
        (variable, self.term(Term::Var(variable)))
    }

    fn with_string(&mut self, left: TermId, operator: Binary, right: &str) -> TermId {
        let right = self.model.string(right);
        self.term(Term::Binary(operator, left, right))
    }

    fn with_number(&mut self, left: TermId, operator: Binary, right: i32) -> TermId {
        let right = self.model.integer(right);
        self.term(Term::Binary(operator, left, right))
    }

    fn action(&mut self, name: &str, guard: TermId, variable: VarId, value: TermId) {
        let mut action = Action::new(name, guard, Span::NONE);
        action.assignments.push((variable, value, Span::NONE));
        self.system.actions.push(action);
    }

    fn claiming(mut self, property: Property) -> Specification {
        self.system.is_relational = matches!(property, Property::NoTrace(_));
        let system = self.model.add_system(self.system);
        let mut check = Check::new("claim", system, property, Span::NONE);
        check.depth = matches!(check.property, Property::NoTrace(_)).then_some(5);
        self.model.add_check(check);
        Specification::from_model(self.model).unwrap()
    }
}

fn decide(specification: &Specification, backend: Arc<dyn Backend>) -> CheckResult {
    let mut options = Options::default();
    (options.backend, options.timeout) = (Some(backend), Some(Duration::from_secs(60)));
    verify(specification, &options).unwrap().checks.remove(0)
}

/// Checks the values that the first variable has in each solver's counterexample.
#[track_caller]
fn assert_trace(specification: &Specification, expected: &[&str]) {
    for solver in solvers() {
        let result = decide(specification, named(solver));
        let states = result.trace.iter().flat_map(|trace| &trace.states);
        let values: Vec<_> = states.map(|state| state[0].1.clone()).collect();
        assert_eq!(values, expected.iter().map(|text| format!("{text:?}")).collect::<Vec<_>>(), "{result:?}");
    }
}

#[track_caller]
fn assert_holds(specification: &Specification) {
    for solver in solvers() {
        let result = decide(specification, named(solver));
        assert!(result.verdict == Verdict::Holds && result.bounds.integers.is_none(), "{result:?}");
    }
}

/// `word` starts as "a", and each step adds "b".
fn growing(claim: impl FnOnce(&mut Draft, TermId) -> Property) -> Specification {
    let mut draft = Draft::new();
    let (variable, word) = draft.variable("word", TypeId::STRING, Some(Value::string("a")));
    let (always, longer) = (draft.model.boolean(true), draft.with_string(word, Binary::Concatenate, "b"));
    draft.action("grow", always, variable, longer);
    let claim = claim(&mut draft, word);
    draft.claiming(claim)
}

fn never_abb() -> Specification {
    growing(|draft, word| Property::Invariant(draft.with_string(word, Binary::NotEqual, "abb")))
}

/// `word` starts as "abc", and each step moves its first letter to the end.
fn rotating(claim: impl FnOnce(&mut Draft, TermId) -> Property) -> Specification {
    let mut draft = Draft::new();
    let (variable, word) = draft.variable("word", TypeId::STRING, Some(Value::string("abc")));
    let [zero, one, nine] = [0, 1, 9].map(|number| draft.model.integer(number));
    let [first, rest] = [Term::Substring(word, zero, one), Term::Substring(word, one, nine)].map(|t| draft.term(t));
    let (always, rotated) = (draft.model.boolean(true), draft.term(Term::Binary(Binary::Concatenate, rest, first)));
    draft.action("rotate", always, variable, rotated);
    let claim = claim(&mut draft, word);
    draft.claiming(claim)
}

fn any_lasso(_: &mut Draft, _: TermId) -> Property {
    let mut search = Search::new(Formula::<Letter>::And(Vec::new()));
    search.shape = Shape::Lasso;
    Property::NoTrace(search.into())
}

#[test]
fn a_trace_shows_strings_that_no_literal_spells() {
    assert_trace(&never_abb(), &["a", "ab", "abb"]);
}

#[test]
fn an_invariant_on_strings_and_integers_is_proved_without_a_range() {
    assert_holds(&growing(|draft, word| {
        draft.variable("free", TypeId::INT, None);
        let length = draft.term(Term::Unary(Unary::Size, word));
        Property::Invariant(draft.with_number(length, Binary::Greater, 0))
    }));
}

#[test]
fn a_lasso_closes_only_on_an_equal_string() {
    assert_holds(&growing(any_lasso));
    assert_trace(&rotating(any_lasso), &["abc", "bca", "cab"]);
    let reaches_cba = rotating(|draft, word| {
        Property::Ltl(Formula::Eventually(Formula::Atom(draft.with_string(word, Binary::Equal, "cba")).into()))
    });
    assert_trace(&reaches_cba, &["abc", "bca", "cab"]);
}

/// Narrowing learns that the choice is between two literals, which must not cost the guard its say.
#[test]
fn narrowing_keeps_what_a_guard_says_of_a_chosen_string() {
    let choosing = |avoided: &str| {
        let mut draft = Draft::new();
        let (variable, word) = draft.variable("word", TypeId::STRING, Some(Value::string("a")));
        let next = draft.term(Term::Next(variable));
        let offered = ["a", "b", "c"].map(|text| draft.with_string(next, Binary::Equal, text));
        let guard = vec![draft.term(Term::Or(offered.into())), draft.with_string(next, Binary::NotEqual, "c")];
        let mut choose = Action::new("choose", draft.term(Term::And(guard)), Span::NONE);
        choose.chosen.push(variable);
        draft.system.actions.push(choose);
        let twice = draft.term(Term::Binary(Binary::Concatenate, word, word));
        let claim = draft.with_string(twice, Binary::NotEqual, avoided);
        draft.claiming(Property::Invariant(claim))
    };
    assert_trace(&choosing("bb"), &["a", "b"]);
    assert_holds(&choosing("cc"));
}

/// A variable that only the solver can find to be `text`.
fn riddle(text: &str) -> Specification {
    let mut draft = Draft::new();
    let (_, word) = draft.variable("word", TypeId::STRING, None);
    let marked = draft.with_string(word, Binary::Concatenate, "!");
    let claim = draft.with_string(marked, Binary::NotEqual, &format!("{text}!"));
    draft.claiming(Property::Invariant(claim))
}

#[test]
fn any_text_reaches_a_solver_and_comes_back() {
    let text = AWKWARD.concat() + &"many words ".repeat(20);
    assert_trace(&riddle(&text), &[&text]);
    let script = compile(&riddle(&text), "smt2", &Options::default()).unwrap();
    assert!(script.contains("(set-logic QF_SLIA)") && script.is_ascii() && !script.contains("(assert false)"));
}

#[test]
fn a_character_past_the_solvers_alphabet_is_refused() {
    let errors = verify(&riddle("\u{E0041}"), &Options::default()).unwrap_err();
    assert!(errors[0].message.contains("past U+2FFFF"), "{errors:?}");
}

/// What works out an operation.
#[derive(Clone, Copy, PartialEq)]
enum Worker {
    /// The operands depend on a premise that may be true or false.
    Solver,
    /// The premise is always true, so narrowing makes the operands constants.
    Folding,
}

/// That a random operation gives what the evaluator says.
fn random_agreement(draft: &mut Draft, rng: &mut fastrand::Rng, worker: Worker) -> TermId {
    let texts = ["", "0", "007", "42", "-1", "+1", "1_0", " 1", "1a", "٣", "abcde", "123456789012345678901"];
    let mut text = || Value::string(rng.choice([&texts[..], &texts, &AWKWARD].concat()).unwrap());
    let [left, right] = [text(), text()];
    let [offset, count] = [rng.i32(-1..4), rng.i32(-1..12)].map(Value::int);
    let values = [(left, TypeId::STRING), (right, TypeId::STRING), (offset, TypeId::INT), (count, TypeId::INT)];
    let kind = rng.u8(0..6);
    let operation = |[left, right, offset, count]: [TermId; 4]| match kind {
        0 => Term::Binary(Binary::Concatenate, left, right),
        1 => Term::Unary(Unary::Size, left),
        2 => Term::Unary(Unary::FromNumeral, left),
        3 => Term::Unary(Unary::ToNumeral, count),
        _ => Term::Substring(left, offset, count),
    };
    let (_, premise) =
        draft.variable("premise", TypeId::BOOL, (worker == Worker::Folding).then_some(Value::Bool(true)));
    let operands = values.clone().map(|(value, ty)| {
        let other = if ty == TypeId::INT { draft.model.integer(12) } else { draft.model.string("other") };
        let value = draft.model.constant(value, ty);
        draft.term(Term::If(premise, value, other))
    });
    let locals = values.map(|(value, ty)| (draft.model.add_local("operand", ty), value));
    let reference = operation(locals.each_ref().map(|(local, _)| draft.term(Term::Local(*local))));
    let reference = draft.term(reference);
    let value = Evaluator::new(&draft.model, Scope::default()).evaluate_with(reference, locals.into()).unwrap();
    let expected = draft.model.constant(value, draft.model.type_of(reference));
    let result = draft.term(operation(operands));
    let agrees = draft.term(Term::Binary(Binary::Equal, result, expected));
    draft.term(Term::Binary(Binary::Implies, premise, agrees))
}

#[test]
fn the_operators_agree_with_the_evaluator() {
    for (seed, worker) in itertools::iproduct!(0..20, [Worker::Solver, Worker::Folding]) {
        let (mut draft, mut rng) = (Draft::new(), fastrand::Rng::with_seed(seed));
        let agreements = Term::And((0..5).map(|_| random_agreement(&mut draft, &mut rng, worker)).collect());
        let claim = draft.term(agreements);
        assert_holds(&draft.claiming(Property::Invariant(claim)));
    }
}

struct Unprepared;

impl Backend for Unprepared {
    fn name(&self) -> &str {
        "unprepared"
    }

    fn availability(&self) -> Availability {
        Availability::Embedded
    }

    fn check(&self, _: &Task<'_>, _: &mut dyn FnMut(usize, Answer)) {
        panic!("a back end that takes no strings was shown some");
    }
}

#[test]
fn other_back_ends_and_targets_say_what_strings_need() {
    let others = registry().into_iter().filter(|backend| !["z3", "cvc5"].contains(&backend.name()));
    for backend in others.chain([Arc::new(Unprepared) as _]) {
        let result = decide(&never_abb(), backend.clone());
        assert_eq!(
            (result.verdict, result.reason.as_deref()),
            (Verdict::Unknown, Some("string operations need z3 or cvc5")),
            "{result:?}"
        );
        if let Some(target) = backend.target().filter(|&target| target != "smt2") {
            let errors = compile(&never_abb(), target, &Options::default()).unwrap_err();
            assert!(errors[0].message.contains("need z3 or cvc5"), "{errors:?}");
        }
    }
}

const TICKET: &str = r#"module Ticket
spec Ticket
  code: String;
  assume Shape = always forall t: Ticket | t.code.length = 3 && substr(t.code, 0, 1) = "T";
  assert Numbered = eventually exists t: Ticket | toInt(substr(t.code, 1, 2)) = 42;
  config One = t: Ticket;
  run Numbered from One in max 1 steps;
"#;

#[test]
fn auto_goes_to_a_solver_that_takes_strings_or_says_what_to_install() {
    let scratch = Scratch::new();
    scratch.write("Ticket.rebel", TICKET);
    let mut bare = command();
    bare.env("PATH", "").env("POLYSPEC_CHECKERS", scratch.path("none"));
    let bare = finish(bare.arg("verify").arg(scratch.path("Ticket.rebel")));
    assert!(bare.status == 3 && bare.stdout.contains("need z3 or cvc5, and z3 is not installed"), "{}", bare.stdout);
    assert_eq!(scratch.run("explore Ticket.rebel").status, 2);
    if !solvers().is_empty() {
        let found = scratch.run("verify Ticket.rebel");
        assert!(found.status == 0 && found.stdout.contains(r#"t.code = "T42""#), "{}", found.stdout);
    }
}
