//! Makes half-written text parse: at each error, it adds the ending with which the parser gets furthest.

use std::time::{Duration, Instant};

use itertools::Itertools;

use super::analysis::Subject;
use crate::source::mentions::CURSOR;

/// The name that is written where an ending needs one.
pub(super) const FILLER: &str = "qFillerq";

/// The most endings that are added to one text.
const MAX_STEPS: usize = 10;

/// How many bytes the trials of one search may parse, which keeps a huge file from stalling the editor.
const BUDGET: usize = 32 << 20;

/// Macros can make a short text slow to parse.
const PATIENCE: Duration = Duration::from_secs(10);

/// Parses variants of a text until its budget is spent.
pub(super) struct Trials<'a> {
    subject: &'a Subject,
    left: usize,
    start: Instant,
}

impl<'a> Trials<'a> {
    pub fn new(subject: &'a Subject) -> Self {
        Trials { subject, left: BUDGET, start: Instant::now() }
    }

    /// The places of the syntax errors, in order.
    pub fn faults(&mut self, text: &str) -> Option<Vec<usize>> {
        self.left = self.left.checked_sub(text.len()).filter(|_| self.start.elapsed() < PATIENCE)?;
        Some(self.subject.faults(text))
    }
}

/// A text like `broken` that parses. Nothing is changed just before a [`CURSOR`], as that would change its role.
pub(super) fn repair(subject: &Subject, broken: &str) -> Option<String> {
    let (mut text, mut trials) = (broken.to_owned(), Trials::new(subject));
    let filled = |ending: &&str| ending.split(' ').map(|word| if word == "x" { FILLER } else { word }).join(" ");
    let endings = subject.language.endings().iter().map(filled).collect_vec();
    for _ in 0..MAX_STEPS {
        let Some(&fault) = trials.faults(&text)?.first() else { return Some(text) };
        let (before, after) = text.split_at_checked(fault)?;
        let (line, below) = after.split_at(after.find('\n').unwrap_or(after.len()));
        if line.contains(CURSOR) {
            return None;
        }
        let insertions = endings.iter().map(|ending| (format!("{before} {ending} "), after));
        let deletion = (!line.is_empty()).then(|| (before.to_owned(), below));
        let mut best: Option<(usize, String)> = None;
        for (start, rest) in insertions.chain(deletion) {
            let trial = start.clone() + rest;
            let Some(&next) = trials.faults(&trial)?.first() else { return Some(trial) };
            // Only tokens of the rest that are parsed count, not what is added or deleted, nor space.
            let gain = trial.get(start.trim_end().len()..next).map(|parsed| parsed.trim().len());
            if let Some(gain) = gain.filter(|&gain| best.as_ref().is_none_or(|(most, _)| gain > *most)) {
                best = Some((gain, trial));
            }
        }
        (_, text) = best?;
    }
    None
}
