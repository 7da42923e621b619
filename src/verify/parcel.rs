//! A report in the form in which a worker hands it back. Both ends are the same program with the same sources, so
//! the form is no interface, and places need no translation.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Blame, Bounds, CheckResult, Report, Verdict};
use crate::ir::ShownTrace;
use crate::itf::Saved;
use crate::source::{Diagnostic, Span};

#[derive(Serialize, Deserialize)]
pub(crate) struct Parcel {
    checks: Vec<Packed>,
    diagnostics: Vec<Diagnostic>,
}

#[derive(Serialize, Deserialize)]
struct Packed {
    name: String,
    span: Span,
    verdict: Verdict,
    reason: Option<String>,
    backend: Option<String>,
    bounds: Bounds,
    elapsed: Duration,
    trace: Option<ShownTrace>,
    blame: Option<Blame>,
    remarks: Vec<String>,
    opinions: Vec<Packed>,
    /// As text of its own, so that a tree too deep to read back does not take the verdict with it.
    grounds: Option<String>,
    saved: Option<Saved>,
    expects_trace: bool,
}

impl From<CheckResult> for Packed {
    fn from(result: CheckResult) -> Self {
        let CheckResult { name, span, verdict, reason, backend, bounds, elapsed, trace, blame, remarks, .. } = result;
        let CheckResult { opinions, grounds, saved, expects_trace, .. } = result;
        let opinions = opinions.into_iter().map(Packed::from).collect();
        let grounds = grounds.and_then(|grounds| serde_json::to_string(&grounds).ok());
        Packed {
            name,
            span,
            verdict,
            reason,
            backend,
            bounds,
            elapsed,
            trace,
            blame,
            remarks,
            opinions,
            grounds,
            saved,
            expects_trace,
        }
    }
}

impl From<Packed> for CheckResult {
    fn from(packed: Packed) -> Self {
        let Packed { name, span, verdict, reason, backend, bounds, elapsed, trace, blame, remarks, .. } = packed;
        let Packed { opinions, grounds, saved, expects_trace, .. } = packed;
        let opinions = opinions.into_iter().map(CheckResult::from).collect();
        let grounds = grounds.and_then(|text| serde_json::from_str(&text).ok());
        let bare = CheckResult::new(&name, span, verdict);
        CheckResult {
            reason,
            backend,
            bounds,
            elapsed,
            trace,
            blame,
            remarks,
            opinions,
            grounds,
            saved,
            expects_trace,
            ..bare
        }
    }
}

impl From<Report> for Parcel {
    fn from(report: Report) -> Self {
        Parcel { checks: report.checks.into_iter().map(Packed::from).collect(), diagnostics: report.diagnostics }
    }
}

impl From<Parcel> for Report {
    fn from(parcel: Parcel) -> Self {
        Report { checks: parcel.checks.into_iter().map(CheckResult::from).collect(), diagnostics: parcel.diagnostics }
    }
}
