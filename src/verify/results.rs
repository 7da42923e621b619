//! What verification found.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::front::Grounds;
use crate::ir::{Check, Intent, Scope, ShownTrace, Trace};
use crate::itf::Saved;
use crate::source::{Diagnostic, Span};

/// The results of all checks that were run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// One for each check.
    pub checks: Vec<CheckResult>,
    /// What came up while checking.
    pub diagnostics: Vec<Diagnostic>,
}

/// The answer to a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Verdict {
    /// The claim is true, within the [`Bounds`].
    Holds,
    /// The claim is false.
    Violated,
    /// The trace that was looked for exists.
    Found,
    /// It does not, within the [`Bounds`].
    NotFound,
    /// There is no answer.
    Unknown,
}

impl Verdict {
    /// The word that reports use.
    pub fn as_str(self) -> &'static str {
        match self {
            Verdict::Holds => "holds",
            Verdict::Violated => "violated",
            Verdict::Found => "found",
            Verdict::NotFound => "not-found",
            Verdict::Unknown => "unknown",
        }
    }
}

/// The result of one check.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CheckResult {
    /// The check's name.
    pub name: String,
    /// Where it is stated.
    pub span: Span,
    /// The answer.
    pub verdict: Verdict,
    /// Why there is no answer, or what was undefined in a violation.
    pub reason: Option<String>,
    /// The back end that the answer comes from; none if the check reached none.
    pub backend: Option<String>,
    /// What the answer rests on.
    pub bounds: Bounds,
    /// The time from the start of the work on this system until the answer.
    pub elapsed: Duration,
    /// The replayed counterexample.
    pub trace: Option<ShownTrace>,
    /// What was undefined, in a violation that comes from that.
    pub blame: Option<Blame>,
    /// What else the verdict rests on, such as mocks.
    pub remarks: Vec<String>,
    /// With [`Options::cross_check`](super::Options::cross_check), each back end's own result.
    pub opinions: Vec<CheckResult>,
    /// What the language shows of the verdict besides a trace.
    pub(crate) grounds: Option<Grounds>,
    /// The counterexample in the IR's own values.
    pub(super) typed: Option<Trace>,
    /// The same, ready to be written to a file.
    pub(super) saved: Option<Saved>,
    pub(super) expects_trace: bool,
    /// The values that a search's objectives have in the trace.
    pub(super) objectives: Vec<Option<i128>>,
    pub(super) standing: Standing,
    pub(super) testimony: Testimony,
}

/// Whether another back end could do better. The best comes first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    /// No: there is a verdict, or the model is why there is none.
    #[default]
    Conclusive,
    /// Only one that takes unbounded integers.
    WithinAssumedRange,
    /// Yes, by proving for every depth what this one showed for a bound.
    Provisional,
    /// Yes: this one gave up.
    Open,
    /// Yes: this one gave a trace that does not replay.
    Discredited,
}

/// What a back end itself said, whatever verdict came of it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Testimony {
    /// The bounds that it worked in.
    pub scope: Option<Scope>,
    pub finds_no_violation: bool,
    pub finds_start: Option<bool>,
    /// Whether a disagreement on the check, or on a part of it, has been reported.
    pub is_disputed: bool,
}

impl CheckResult {
    pub(super) fn new(name: &str, span: Span, verdict: Verdict) -> Self {
        let (bounds, elapsed) = (Bounds::default(), Duration::ZERO);
        Self {
            name: name.to_owned(),
            span,
            verdict,
            reason: None,
            backend: None,
            bounds,
            elapsed,
            trace: None,
            blame: None,
            opinions: Vec::new(),
            remarks: Vec::new(),
            grounds: None,
            typed: None,
            saved: None,
            expects_trace: false,
            objectives: Vec::new(),
            standing: Standing::Conclusive,
            testimony: Testimony::default(),
        }
    }

    pub(super) fn unknown(name: &str, span: Span, reason: impl Into<String>) -> Self {
        Self { reason: Some(reason.into()), standing: Standing::Open, ..Self::new(name, span, Verdict::Unknown) }
    }

    /// Puts the verdict in the words of the check, with what that expects and rests on.
    pub(super) fn phrase_for(&mut self, check: &Check) {
        self.verdict = match (check.intent, self.verdict) {
            (Intent::Witness, Verdict::Violated) => Verdict::Found,
            (Intent::Witness, Verdict::Holds) => Verdict::NotFound,
            (_, verdict) => verdict,
        };
        self.expects_trace = check.expects_trace.unwrap_or(check.intent == Intent::Witness);
        self.remarks.splice(..0, check.remarks.iter().cloned());
        self.opinions.iter_mut().for_each(|opinion| opinion.phrase_for(check));
    }

    /// The trace as the contents of a file in the Informal Trace Format.
    pub fn itf(&self) -> Option<String> {
        let text = |saved: &Saved| saved.text(Some(&self.name));
        self.saved.as_ref().map(text).or_else(|| self.trace.as_ref().map(|trace| text(&Saved::of_text(trace))))
    }

    /// Whether the answer is the one that the source expects.
    pub fn passed(&self) -> bool {
        match self.verdict {
            Verdict::Holds | Verdict::NotFound => !self.expects_trace,
            Verdict::Violated | Verdict::Found => self.expects_trace,
            Verdict::Unknown => false,
        }
    }
}

/// The limits within which a verdict was reached. Those that it does not rest on are missing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bounds {
    /// Only paths of at most this many steps were looked at.
    pub steps: Option<usize>,
    /// The least and greatest value that unbounded integers were given.
    pub integers: Option<(i128, i128)>,
    /// The greatest length that unbounded lists were given.
    pub lists: Option<usize>,
}

/// An undefined operation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Blame {
    /// What went wrong, with the values concerned.
    pub message: String,
    /// The operation.
    pub span: Span,
    /// The step that is not taken because of it; none if it is in a claim or a first value.
    pub action: Option<String>,
}
