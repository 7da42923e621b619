//! Results as one JSON object. Fields may be added, but none is ever removed or changed.

use std::io;
use std::time::Duration;

use serde::Serialize;
use serde_json::{Map, Value};

use super::Findings;
use crate::backends::Availability;
use crate::ir::{Bindings, Dependency};
use crate::source::{Diagnostic, Sources, Span};
use crate::verify::{Bounds, CheckResult, Grounds, ShownTrace};

const VERSION: u32 = 1;

#[derive(Serialize)]
struct Document<'a> {
    version: u32,
    diagnostics: Vec<Message<'a>>,
    #[serde(flatten)]
    body: Body<'a>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Body<'a> {
    Empty {},
    Fields(Value),
    Checks {
        checks: Vec<Check<'a>>,
    },
    Tests {
        tests: Vec<Value>,
    },
    States {
        states: u64,
        transitions: u64,
        complete: bool,
        reason: Option<&'a str>,
        bounds: Limits,
        #[serde(skip_serializing_if = "Option::is_none")]
        dot: Option<&'a str>,
    },
    Model {
        model: &'a str,
    },
    Difference {
        changed: bool,
        diff: &'a str,
    },
    Backends {
        backends: Vec<Backend<'a>>,
    },
}

#[derive(Serialize)]
pub(super) struct Place {
    pub file: Option<String>,
    pub line: Option<usize>,
    pub column: Option<usize>,
}

#[derive(Serialize)]
struct Message<'a> {
    severity: &'static str,
    code: &'static str,
    message: &'a str,
    #[serde(flatten)]
    place: Place,
    hint: Option<&'a str>,
}

#[derive(Serialize)]
pub(super) struct Check<'a> {
    name: &'a str,
    #[serde(flatten)]
    place: Place,
    verdict: &'static str,
    passed: bool,
    reason: Option<&'a str>,
    backend: Option<&'a str>,
    bounds: Limits,
    seconds: f64,
    trace: Option<Trace<'a>>,
    undefined: Option<Undefined<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    cross_check: Vec<Check<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    remarks: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    counterexample: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cause: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    proof: Option<Value>,
}

#[derive(Serialize)]
struct Limits {
    steps: Option<usize>,
    integers: Option<(i128, i128)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lists: Option<usize>,
}

#[derive(Serialize)]
pub(super) struct Trace<'a> {
    states: Vec<Map<String, Value>>,
    actions: &'a [String],
    r#loop: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    effects: Vec<Map<String, Value>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    atoms: Vec<Value>,
}

#[derive(Serialize)]
struct Undefined<'a> {
    message: &'a str,
    action: Option<&'a str>,
    #[serde(flatten)]
    place: Place,
}

#[derive(Serialize)]
struct Backend<'a> {
    name: &'a str,
    status: &'static str,
    path: Option<String>,
    version: Option<&'a str>,
    advice: Option<&'a str>,
}

pub(crate) fn write(
    out: &mut dyn io::Write,
    sources: &Sources,
    diagnostics: &[Diagnostic],
    findings: &Findings,
) -> io::Result<()> {
    let body = match findings {
        Findings::BinaryModel(_) | Findings::Nothing | Findings::Typechecked(_) | Findings::Written => Body::Empty {},
        Findings::Checks(checks) => Body::Checks { checks: checks.iter().map(|each| check(sources, each)).collect() },
        Findings::Tests(tests) => {
            Body::Tests { tests: tests.iter().map(|each| super::cases::to_json(sources, each)).collect() }
        }
        Findings::Simulations(seed, all) => Body::Fields(super::runs::simulations_to_json(sources, *seed, all)),
        Findings::Rerun(rerun) => Body::Fields(super::runs::rerun_to_json(rerun)),
        Findings::States(space, dot) => Body::States {
            states: space.states,
            transitions: space.transitions,
            complete: space.stopped.is_none(),
            reason: space.stopped.as_deref(),
            bounds: limits(space.bounds),
            dot: dot.as_deref(),
        },
        Findings::Printed(lines) => Body::Fields(serde_json::json!({ "output": lines })),
        Findings::Model(model) => Body::Model { model },
        Findings::Difference(diff) => Body::Difference { changed: !diff.is_empty(), diff },
        Findings::Backends(backends) => {
            Body::Backends { backends: backends.iter().map(|(name, each)| backend(name, each)).collect() }
        }
    };
    let diagnostics = diagnostics.iter().map(|each| message(sources, each)).collect();
    serde_json::to_writer_pretty(&mut *out, &Document { version: VERSION, diagnostics, body })?;
    writeln!(out)
}

pub(super) fn place(sources: &Sources, span: Option<Span>) -> Place {
    let location = span.and_then(|span| sources.locate(span));
    let file = location.as_ref().map(|location| location.path.to_string_lossy().into_owned());
    Place {
        file,
        line: location.as_ref().map(|location| location.line),
        column: location.map(|location| location.column),
    }
}

fn message<'a>(sources: &Sources, diagnostic: &'a Diagnostic) -> Message<'a> {
    Message {
        severity: if diagnostic.is_error() { "error" } else { "warning" },
        code: diagnostic.code.as_str(),
        message: &diagnostic.message,
        place: place(sources, diagnostic.span),
        hint: diagnostic.hint.as_deref(),
    }
}

pub(super) fn check<'a>(sources: &Sources, result: &'a CheckResult) -> Check<'a> {
    Check {
        name: &result.name,
        place: place(sources, Some(result.span)),
        verdict: result.verdict.as_str(),
        passed: result.passed(),
        reason: result.reason.as_deref(),
        backend: result.backend.as_deref(),
        bounds: limits(result.bounds),
        seconds: seconds(result.elapsed),
        trace: result.trace.as_ref().map(trace),
        remarks: &result.remarks,
        proof: if let Some(Grounds::Proof(proof)) = &result.grounds {
            Some(super::proofs::to_json(proof))
        } else {
            None
        },
        counterexample: match &result.grounds {
            Some(Grounds::Axiom(refutation)) => Some(super::refutation::to_json(refutation)),
            _ => None,
        },
        cause: match &result.grounds {
            Some(Grounds::Cause(cause)) => Some(super::cause::to_json(sources, cause)),
            _ => None,
        },
        cross_check: result
            .opinions
            .iter()
            .map(|opinion| Check { trace: None, cause: None, counterexample: None, ..check(sources, opinion) })
            .collect(),
        undefined: result.blame.as_ref().map(|blame| Undefined {
            message: &blame.message,
            action: blame.action.as_deref(),
            place: place(sources, Some(blame.span)),
        }),
    }
}

pub(super) fn seconds(elapsed: Duration) -> f64 {
    (elapsed.as_secs_f64() * 1000.0).round() / 1000.0
}

pub(super) fn object(bindings: &Bindings) -> Map<String, Value> {
    bindings.iter().map(|(name, value)| (name.clone(), value.as_str().into())).collect()
}

fn limits(bounds: Bounds) -> Limits {
    Limits { steps: bounds.steps, integers: bounds.integers, lists: bounds.lists }
}

pub(super) fn trace(trace: &ShownTrace) -> Trace<'_> {
    Trace {
        states: trace.states.iter().map(object).collect(),
        actions: &trace.actions,
        r#loop: trace.loop_to,
        effects: trace.effects.iter().filter(|effects| !effects.is_empty()).map(object).collect(),
        atoms: trace.dependencies.iter().map(atom).collect(),
    }
}

fn atom(atom: &Dependency<String>) -> Value {
    serde_json::json!({ "name": atom.atom, "controls": atom.controls, "reads": atom.reads, "awaits": atom.awaits })
}

fn backend<'a>(name: &'a str, availability: &'a Availability) -> Backend<'a> {
    let bare = Backend { name, status: "embedded", path: None, version: None, advice: None };
    match availability {
        Availability::Embedded => bare,
        Availability::Found { path, version } => Backend {
            status: "found",
            path: Some(path.to_string_lossy().into_owned()),
            version: version.as_deref(),
            ..bare
        },
        Availability::Missing { advice, .. } => Backend { status: "missing", advice: Some(advice), ..bare },
    }
}
