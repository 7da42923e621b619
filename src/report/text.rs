//! Results as text for people.

use std::io;
use std::time::Duration;

use codespan_reporting::term::termcolor::{Color, ColorSpec, WriteColor};
use itertools::Itertools;

use super::{Findings, snippet};
use crate::backends::Availability;
use crate::source::Sources;
use crate::verify::{Bounds, CheckResult, Grounds, ShownTrace, StateSpace, Verdict};

const VERDICT_WIDTH: usize = "violated".len();
/// A longer name does not widen the column of the others.
const WIDEST_NAME: usize = 200;
const VERDICTS: [Verdict; 5] = [Verdict::Holds, Verdict::Violated, Verdict::Found, Verdict::NotFound, Verdict::Unknown];

pub(crate) fn write(out: &mut dyn WriteColor, sources: &Sources, findings: &Findings) -> io::Result<()> {
    match findings {
        Findings::Nothing | Findings::Written => Ok(()),
        Findings::Typechecked(files) => writeln!(out, "{} checked, no errors", counted(*files as u64, "file")),
        Findings::Checks(checks) => write_checks(out, sources, checks),
        Findings::Tests(tests) => super::cases::write_text(out, sources, tests),
        Findings::Simulations(seed, all) => super::runs::write_simulations(out, sources, *seed, all),
        Findings::Rerun(rerun) => super::runs::write_rerun(out, rerun),
        Findings::States(space, None) => write_states(out, space),
        Findings::States(_, Some(text)) | Findings::Model(text) | Findings::Difference(text) => {
            out.write_all(text.as_bytes())
        }
        Findings::Printed(lines) => lines.iter().try_for_each(|line| writeln!(out, "{line}")),
        Findings::BinaryModel(bytes) => out.write_all(bytes),
        Findings::Backends(backends) => write_backends(out, backends),
    }
}

pub(super) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub(super) fn timed(backend: &str, elapsed: Duration) -> String {
    format!("{backend}, {:.2} s", elapsed.as_secs_f64())
}

fn paint(out: &mut dyn WriteColor, colour: Color, text: &str) -> io::Result<()> {
    out.set_color(ColorSpec::new().set_fg(Some(colour)).set_bold(true))?;
    out.write_all(text.as_bytes())?;
    out.reset()
}

fn write_checks(out: &mut dyn WriteColor, sources: &Sources, checks: &[CheckResult]) -> io::Result<()> {
    let width =
        checks.iter().map(|check| check.name.chars().count()).filter(|&width| width <= WIDEST_NAME).max().unwrap_or(0);
    checks.iter().try_for_each(|check| write_check(out, sources, check, width))?;
    let tally = VERDICTS.map(|verdict| (checks.iter().filter(|check| check.verdict == verdict).count(), verdict));
    let tally = tally.iter().filter(|(count, _)| *count > 0).map(|&(count, verdict)| match verdict {
        Verdict::Holds if count > 1 => format!("{count} hold"),
        _ => format!("{count} {}", verdict.as_str()),
    });
    match checks.len() {
        0 => writeln!(out, "0 checks"),
        count => writeln!(out, "{}: {}", counted(count as u64, "check"), tally.format(", ")),
    }
}

/// `width` is that of the column of names.
pub(super) fn write_check(
    out: &mut dyn WriteColor,
    sources: &Sources,
    check: &CheckResult,
    width: usize,
) -> io::Result<()> {
    let colour = match check.verdict {
        Verdict::Unknown => Color::Yellow,
        _ if check.passed() => Color::Green,
        _ => Color::Red,
    };
    paint(out, colour, &format!("{:1$}", check.verdict.as_str(), VERDICT_WIDTH + 1))?;
    let run = check.backend.iter().map(|backend| timed(backend, check.elapsed));
    let details = sources.origin(check.span).into_iter().chain(run).chain(limits(check.bounds)).join(", ");
    writeln!(out, " {:width$}  ({details})", check.name)?;
    for remark in remarks(check) {
        writeln!(out, "{:VERDICT_WIDTH$}  {remark}", "")?;
    }
    if !check.opinions.is_empty() {
        let opinions = check
            .opinions
            .iter()
            .map(|each| format!("{}: {}", each.backend.as_deref().unwrap_or_default(), each.verdict.as_str()));
        writeln!(out, "{:VERDICT_WIDTH$}  {}", "", opinions.format(", "))?;
    }
    if let Some(Grounds::Proof(proof)) = &check.grounds {
        super::proofs::lines(proof).iter().try_for_each(|line| writeln!(out, "{:VERDICT_WIDTH$}  {line}", ""))?;
    }
    match (&check.grounds, &check.trace) {
        // These say all that the trace does.
        (Some(Grounds::Axiom(refutation)), _) => super::refutation::write_text(out, VERDICT_WIDTH, refutation)?,
        (Some(Grounds::Cause(cause)), _) => super::cause::write_text(out, VERDICT_WIDTH + 2, cause)?,
        (_, Some(trace)) => write_trace(out, trace)?,
        (_, None) => {}
    }
    match (&check.blame, &check.reason) {
        (Some(blame), _) => {
            let what = blame
                .action
                .as_ref()
                .map_or("undefined".to_owned(), |action| format!("the next step, {action}, is undefined"));
            snippet::write_note(out, sources, blame.span, &format!("{what}: {}", blame.message))?;
        }
        (None, Some(reason)) => writeln!(out, "{:VERDICT_WIDTH$}  {reason}", "")?,
        (None, None) => {}
    }
    Ok(())
}

/// Those of the check, after one on what the source expects if the verdict alone would mislead.
pub(super) fn remarks(check: &CheckResult) -> impl Iterator<Item = &str> {
    let expectation = match (check.verdict, check.passed()) {
        (Verdict::Holds | Verdict::Found, false) | (Verdict::Violated | Verdict::NotFound, true) => {
            Some(if check.passed() { "as the source expects" } else { "the source expects the opposite" })
        }
        _ => None,
    };
    expectation.into_iter().chain(check.remarks.iter().map(String::as_str))
}

pub(super) fn limits(bounds: Bounds) -> impl Iterator<Item = String> {
    let steps = bounds.steps.map(|steps| format!("up to {}", counted(steps as u64, "step")));
    let integers = bounds.integers.map(|(low, high)| format!("integers in {low}..{high}"));
    let lists = bounds.lists.map(|length| format!("lists of up to {}", counted(length as u64, "element")));
    [steps, integers, lists].into_iter().flatten()
}

/// The first state in full, then each action with only what it changed.
pub(crate) fn write_trace(out: &mut dyn WriteColor, trace: &ShownTrace) -> io::Result<()> {
    let start = trace.states.first().map(|state| ("start", state));
    let steps = trace.actions.iter().map(String::as_str).zip(&trace.changes);
    for (number, (action, bindings)) in start.into_iter().chain(steps).enumerate() {
        write!(out, "{number:>VERDICT_WIDTH$}  ")?;
        paint(out, Color::Cyan, action)?;
        let effects = number.checked_sub(1).and_then(|step| trace.effects.get(step));
        effects.into_iter().flatten().try_for_each(|(name, value)| write!(out, "  {name}: {value}"))?;
        match trace.loop_to {
            Some(start) if number == trace.states.len() => writeln!(out, "  -- back to state {start}, for ever")?,
            Some(start) if number == start => writeln!(out, "  -- the loop starts in this state")?,
            _ => writeln!(out)?,
        }
        bindings.iter().try_for_each(|(name, value)| writeln!(out, "{:VERDICT_WIDTH$}    {name} = {value}", ""))?;
    }
    Ok(())
}

fn write_states(out: &mut dyn WriteColor, space: &StateSpace) -> io::Result<()> {
    let counts = [counted(space.states, "state"), counted(space.transitions, "transition")];
    writeln!(out, "{}", counts.into_iter().chain(limits(space.bounds)).format(", "))?;
    space.stopped.as_ref().map_or(Ok(()), |reason| writeln!(out, "not complete: {reason}"))
}

fn write_backends(out: &mut dyn WriteColor, backends: &[(String, Availability)]) -> io::Result<()> {
    let width = backends.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    for (name, availability) in backends {
        let (colour, status, details) = match availability {
            Availability::Embedded => (Color::Green, "embedded", "needs nothing installed".to_owned()),
            Availability::Found { path, version } => (
                Color::Green,
                "found",
                format!("{}, {}", version.as_deref().unwrap_or("version unknown"), path.display()),
            ),
            Availability::Missing { program, advice } => {
                (Color::Yellow, "missing", format!("needs {program}: {advice}"))
            }
        };
        write!(out, "{name:width$}  ")?;
        paint(out, colour, &format!("{status:8}"))?;
        writeln!(out, "  {details}")?;
    }
    Ok(())
}
