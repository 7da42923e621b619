//! Results as JUnit XML, which CI dashboards read.

use std::io;
use std::time::Duration;

use codespan_reporting::term::termcolor::{NoColor, WriteColor};
use itertools::Itertools;

use super::{Findings, cases, snippet, text};
use crate::source::{Diagnostic, Sources, Span};
use crate::testing::TestResult;
use crate::verify::{CheckResult, Verdict};

struct Case {
    name: String,
    span: Option<Span>,
    elapsed: Duration,
    /// The element that says it did not pass, and its message. What is undecided is an error, so that no dashboard is green for it.
    problem: Option<(&'static str, String)>,
    details: String,
}

/// What `write` prints, without colours.
fn plain(write: impl FnOnce(&mut dyn WriteColor) -> io::Result<()>) -> io::Result<String> {
    let mut out = NoColor::new(Vec::new());
    write(&mut out)?;
    Ok(String::from_utf8_lossy(&out.into_inner()).into_owned())
}

fn of_check(sources: &Sources, check: &CheckResult) -> io::Result<Case> {
    let message = [Some(check.verdict.as_str()), check.reason.as_deref()].into_iter().flatten().join(": ");
    Ok(Case {
        name: check.name.clone(),
        span: Some(check.span),
        elapsed: check.elapsed,
        problem: (!check.passed())
            .then_some((if check.verdict == Verdict::Unknown { "error" } else { "failure" }, message)),
        details: plain(|out| text::write_check(out, sources, check, 0))?,
    })
}

fn of_test(sources: &Sources, test: &TestResult) -> io::Result<Case> {
    let (outcome, reason) = (&test.outcome, test.outcome.reason().map(|(reason, _)| reason));
    let kind = if outcome.is_failure() { Some("failure") } else { reason.map(|_| "error") };
    Ok(Case {
        name: test.name.clone(),
        span: Some(test.span),
        elapsed: Duration::ZERO,
        problem: kind.map(|kind| (kind, reason.unwrap_or("false").to_owned())),
        details: plain(|out| cases::write_one(out, sources, test))?,
    })
}

fn of_error(sources: &Sources, error: &Diagnostic) -> io::Result<Case> {
    Ok(Case {
        name: error.code.as_str().to_owned(),
        span: error.span,
        elapsed: Duration::ZERO,
        problem: Some(("error", error.message.clone())),
        details: plain(|out| snippet::write_diagnostic(out, sources, error))?,
    })
}

/// One case for each check or test case, and one for each error.
pub(crate) fn write(
    out: &mut dyn io::Write,
    sources: &Sources,
    diagnostics: &[Diagnostic],
    findings: &Findings,
) -> io::Result<()> {
    let errors = diagnostics.iter().filter(|each| each.is_error()).map(|error| of_error(sources, error));
    let checks = findings.checks().into_iter().map(|check| of_check(sources, check));
    let tests = if let Findings::Tests(tests) = findings { &tests[..] } else { &[] };
    let cases: Vec<Case> = errors.chain(checks).chain(tests.iter().map(|test| of_test(sources, test))).try_collect()?;
    let count = |kind| cases.iter().filter(|case| case.problem.as_ref().is_some_and(|(own, _)| *own == kind)).count();
    let counts = format!(r#"tests="{}" failures="{}" errors="{}""#, cases.len(), count("failure"), count("error"));
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, "<testsuites {counts}>\n  <testsuite name=\"polyspec\" {counts}>")?;
    cases.iter().try_for_each(|case| write_case(out, sources, case))?;
    writeln!(out, "  </testsuite>\n</testsuites>")
}

fn write_case(out: &mut dyn io::Write, sources: &Sources, case: &Case) -> io::Result<()> {
    let place = super::json::place(sources, case.span);
    let (name, file, details) =
        (escaped(&case.name), escaped(place.file.as_deref().unwrap_or("polyspec")), escaped(&case.details));
    let line = place.line.map(|line| format!(r#" file="{file}" line="{line}""#)).unwrap_or_default();
    writeln!(out, r#"    <testcase name="{name}" classname="{file}"{line} time="{:.3}">"#, case.elapsed.as_secs_f64())?;
    match &case.problem {
        Some((kind, message)) => writeln!(out, r#"      <{kind} message="{}">{details}</{kind}>"#, escaped(message))?,
        None => writeln!(out, "      <system-out>{details}</system-out>")?,
    }
    writeln!(out, "    </testcase>")
}

/// XML has no way to write most control characters.
fn escaped(text: &str) -> String {
    let is_forbidden =
        |letter: char| (letter < ' ' && !"\t\n".contains(letter)) || matches!(letter, '\u{fffe}' | '\u{ffff}');
    let text = text.replace(is_forbidden, "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
