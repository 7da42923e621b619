//! Results as one page that needs nothing but a browser.
//!
//! `page` is the data that the script reads, and the files beside it fill that in, each for one kind of finding.
//! `pictures` lays graphs out, and `document` puts data, script and style together. The script knows no language.

mod axiom;
mod cause;
mod charts;
mod document;
mod figure;
mod files;
mod objects;
mod page;
mod pictures;
mod proof;
mod trace;

use std::path::PathBuf;

use itertools::Itertools;

use self::files::Files;
use self::page::{Check, Exhibits, Message, Page, Scene, Tone, Undefined};
use self::pictures::Atlas;
use super::text;
use crate::front::chart::Chart;
use crate::source::{Diagnostic, Sources};
use crate::verify::{CheckResult, Grounds, Verdict};

/// What a page is made from.
pub(crate) struct Contents<'a> {
    pub sources: &'a Sources,
    /// Those that the user named.
    pub files: &'a [PathBuf],
    pub checks: &'a [CheckResult],
    pub diagnostics: Vec<&'a Diagnostic>,
    pub charts: Vec<&'a Chart>,
}

/// Gathers the source files and the pictures that the parts of a page refer to.
struct Builder<'a> {
    files: Files<'a>,
    atlas: Atlas,
}

pub(crate) fn render(contents: &Contents<'_>) -> String {
    let mut builder = Builder { files: Files::new(contents.sources), atlas: Atlas::default() };
    let charts = contents.charts.iter().copied().into_group_map_by(|chart| chart.check);
    // Pictures share a budget, which those of failures must not miss.
    let by_urgency = contents.checks.iter().enumerate().sorted_by_key(|(_, result)| result.passed());
    let checks = by_urgency.map(|(position, result)| {
        (position, builder.check(result, charts.get(&result.span).map_or(&[], Vec::as_slice)))
    });
    let checks = checks.sorted_by_key(|&(position, _)| position).map(|(_, check)| check).collect();
    let messages = contents.diagnostics.iter().map(|each| builder.message(each)).collect();
    document::write(&Page {
        title: contents.files.iter().filter_map(|path| Some(path.file_name()?.to_string_lossy())).join(", "),
        version: env!("CARGO_PKG_VERSION"),
        checks,
        messages,
        files: builder.files.into_embedded(),
        pictures: builder.atlas.into_pictures(),
    })
}

impl Builder<'_> {
    fn check(&mut self, result: &CheckResult, charts: &[&Chart]) -> Check {
        let undefined = result.blame.as_ref().map(|blame| Undefined {
            message: blame.message.clone(),
            action: blame.action.clone(),
            place: self.files.place(blame.span),
        });
        let opinion = |each: &CheckResult| (each.backend.clone().unwrap_or_default(), each.verdict.as_str());
        Check {
            name: result.name.clone(),
            place: self.files.place(result.span),
            verdict: result.verdict.as_str(),
            tone: tone(result),
            backend: result.backend.clone(),
            seconds: result.elapsed.as_secs_f64(),
            bounds: text::limits(result.bounds).collect(),
            remarks: text::remarks(result).map(str::to_owned).collect(),
            reason: result.reason.clone(),
            undefined,
            opinions: result.opinions.iter().map(opinion).collect(),
            exhibits: self.exhibits(result, charts),
        }
    }

    fn exhibits(&mut self, result: &CheckResult, charts: &[&Chart]) -> Exhibits {
        let tree = match &result.grounds {
            Some(Grounds::Axiom(refutation)) => return self.refutation(refutation),
            Some(Grounds::Cause(cause)) => return self.cause(cause),
            Some(Grounds::Proof(proof)) => Some(proof::tree(proof, result)),
            None => None,
        };
        let trace = result.trace.as_ref();
        let figures = charts.iter().flat_map(|chart| self.chart(chart, trace)).collect_vec();
        Exhibits { scenes: vec![Scene { trace: trace.map(|trace| self.trace(trace)), figures }], tree }
    }

    fn message(&mut self, diagnostic: &Diagnostic) -> Message {
        Message {
            tone: if diagnostic.is_error() { Tone::Bad } else { Tone::Open },
            code: diagnostic.code.as_str(),
            text: diagnostic.message.clone(),
            hint: diagnostic.hint.clone(),
            place: diagnostic.span.and_then(|span| self.files.place(span)),
        }
    }
}

fn tone(result: &CheckResult) -> Tone {
    match result.verdict {
        Verdict::Unknown => Tone::Open,
        _ if result.passed() => Tone::Good,
        _ => Tone::Bad,
    }
}
