//! Evaluates the test cases of specification files.

use std::path::Path;

use itertools::Itertools;

use crate::front::{self, Case};
use crate::ir::{Cause, Evaluator, Model, Notation, Scope, Value};
use crate::source::{Diagnostic, Sources, Span, codes};
use crate::specification::{Input, LoadOptions, Rejection};
use crate::stack::with_room_for_values;

/// The most names that a hint lists.
const LISTED_NAMES: usize = 12;

/// What came of the test cases of some files.
#[derive(Debug)]
#[non_exhaustive]
pub struct TestReport {
    /// The files that were read.
    pub sources: Sources,
    /// The warnings.
    pub diagnostics: Vec<Diagnostic>,
    /// In source order.
    pub tests: Vec<TestResult>,
}

/// What came of one test case.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TestResult {
    /// Its label, or a name made of its line.
    pub name: String,
    /// The test case.
    pub span: Span,
    /// Its value, or why it has none.
    pub outcome: TestOutcome,
}

/// The value of a test case in the source's syntax, or the reason and the place that it has none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TestOutcome {
    /// Any value but falsehood.
    Passed(String),
    /// Falsehood.
    False(String),
    /// The language gives it no value, as when it breaks a precondition.
    Undefined {
        /// The first thing that went wrong.
        reason: String,
        /// Where it did.
        place: Span,
        /// What comes out, if anything, when broken preconditions and subtypes are passed over, and the undefined
        /// cases of a quantifier that another case decides.
        value: Option<String>,
    },
    /// It may have a value, but is past a limit, reads an open value or has a part that cannot be evaluated.
    Unknown {
        /// Which of those.
        reason: String,
        /// The part concerned.
        place: Span,
    },
}

impl TestOutcome {
    /// The value that was computed, if any.
    pub fn value(&self) -> Option<&str> {
        match self {
            Self::Passed(value) | Self::False(value) => Some(value),
            Self::Undefined { value, .. } => value.as_deref(),
            Self::Unknown { .. } => None,
        }
    }

    /// Why it is undefined or unknown, and where.
    pub fn reason(&self) -> Option<(&str, Span)> {
        match self {
            Self::Passed(_) | Self::False(_) => None,
            Self::Undefined { reason, place, .. } | Self::Unknown { reason, place } => Some((reason, *place)),
        }
    }

    /// Whether the test case is known to be false or undefined.
    pub fn is_failure(&self) -> bool {
        matches!(self, Self::False(_) | Self::Undefined { .. })
    }
}

/// Evaluates the test cases in files. If there are `selectors`, only those that one of them names, or whose first
/// line it gives.
pub fn test(paths: &[impl AsRef<Path>], options: &LoadOptions, selectors: &[String]) -> Result<TestReport, Rejection> {
    with_room_for_values(|| {
        let Input { mut sources, request, groups, mut diagnostics } = Input::read(paths, options);
        let mut suites = Vec::new();
        for (language, files) in groups {
            let lowered = language.test_cases(&mut sources, &files, &request, &mut diagnostics);
            suites.extend(lowered.into_iter().map(|suite| (suite, language as &dyn Notation)));
        }
        if !diagnostics.iter().any(Diagnostic::is_error) {
            let cases = suites.iter().flat_map(|(suite, _)| &suite.cases).collect_vec();
            diagnostics.extend(complaints(&sources, &cases, selectors));
        }
        if diagnostics.iter().any(Diagnostic::is_error) {
            return Err(Rejection { sources, diagnostics });
        }
        let is_wanted =
            |case: &&Case| selectors.is_empty() || selectors.iter().any(|each| selects(&sources, each, case));
        let mut tests = Vec::new();
        for (suite, notation) in &suites {
            let mut evaluator = Evaluator::new(&suite.model, Scope::default());
            tests.extend(suite.cases.iter().filter(is_wanted).map(|case| TestResult {
                name: case.name.clone(),
                span: case.span,
                outcome: evaluate(&mut evaluator, &suite.model, *notation, case),
            }));
        }
        Ok(TestReport { sources, diagnostics, tests })
    })
}

fn evaluate(evaluator: &mut Evaluator, model: &Model, notation: &dyn Notation, case: &Case) -> TestOutcome {
    let term = match &case.term {
        Ok(term) => *term,
        Err(refusal) => {
            return TestOutcome::Unknown { reason: refusal.message.clone(), place: refusal.span.unwrap_or(case.span) };
        }
    };
    let show = |value| notation.value(model, model.type_of(term), &value);
    match evaluator.evaluate(term) {
        Ok(value @ Value::Bool(false)) => TestOutcome::False(show(value)),
        Ok(value) => TestOutcome::Passed(show(value)),
        Err(fault) => {
            let reason = fault.describe(model, notation);
            let place = if fault.span == Span::NONE { case.span } else { fault.span };
            let value = match fault.cause {
                Cause::Limit(_) => return TestOutcome::Unknown { reason, place },
                _ => Evaluator::lenient(model, Scope::default()).evaluate(term).ok(),
            };
            TestOutcome::Undefined { reason, place, value: value.map(show) }
        }
    }
}

fn selects(sources: &Sources, selector: &str, case: &Case) -> bool {
    front::selects(sources, selector, &case.name, case.span)
}

/// The selectors that select nothing, or a warning if there is nothing to select.
fn complaints(sources: &Sources, cases: &[&Case], selectors: &[String]) -> Vec<Diagnostic> {
    let hint = match cases.len() {
        0 => "name the file that holds the test cases".to_owned(),
        count => {
            let names = cases.iter().take(LISTED_NAMES).map(|case| &case.name).join(", ");
            format!("the test cases are: {names}{}", if count > LISTED_NAMES { ", ..." } else { "" })
        }
    };
    if cases.is_empty() && selectors.is_empty() {
        return vec![Diagnostic::new(codes::NOTHING_TO_CHECK, "there is no test case").hint(hint)];
    }
    let unknown = selectors.iter().filter(|selector| !cases.iter().any(|case| selects(sources, selector, case)));
    let error = |selector| Diagnostic::new(codes::NO_SUCH_CHECK, format!("there is no test case `{selector}`"));
    unknown.map(|selector| error(selector).hint(&hint)).collect()
}
