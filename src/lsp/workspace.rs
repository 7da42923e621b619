//! The open documents, and what is known about each.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{mem, ops};

use indexmap::IndexMap;
use serde::Serialize;

use super::alignment::Alignment;
use super::analysis::{Analysis, Checked, Subject};
use super::protocol::{Change, Range};
use super::repair::repair;
use super::text::{Encoding, Lines};
use super::uri;
use crate::front::{self, Request};
use crate::source::{Sources, Span};

pub(super) struct Document {
    /// As the client spells it.
    pub uri: String,
    pub version: Option<i64>,
    pub subject: Subject,
    /// As the client has it.
    buffer: String,
    /// As front ends read it. Offsets are in this.
    pub text: Arc<str>,
    pub checked: Checked,
    /// Of the last version whose names could be resolved.
    pub analysis: Option<Analysis>,
    /// Whether it or another file has changed since it was checked.
    is_stale: bool,
}

#[derive(Serialize)]
pub(super) struct Location {
    pub uri: String,
    pub range: Range,
}

#[derive(Default)]
pub(super) struct Workspace {
    pub encoding: Encoding,
    request: Request,
    /// Where copies of the library's modules may be written.
    cache: Option<PathBuf>,
    /// By the files' identities. The one that was edited last comes last.
    documents: IndexMap<PathBuf, Document>,
}

fn key(uri: &str) -> Option<PathBuf> {
    Some(Sources::identity(&uri::to_path(uri)?))
}

impl Workspace {
    pub fn new(include: Vec<PathBuf>, cache: Option<PathBuf>) -> Self {
        Workspace { request: Request { include, ..Request::default() }, cache, ..Workspace::default() }
    }

    pub fn documents(&self) -> impl Iterator<Item = &Document> {
        self.documents.values()
    }

    /// A document that is not a file of a known language is left alone.
    pub fn open(&mut self, uri: String, version: Option<i64>, buffer: String) {
        let Some(subject) = uri::to_path(&uri).and_then(Subject::new) else { return };
        let (text, checked) = (Sources::as_read(&buffer).into(), Checked::default());
        let document = Document { uri, version, subject, buffer, text, checked, analysis: None, is_stale: true };
        self.documents.insert(Sources::identity(&document.subject.path), document);
        self.invalidate();
    }

    pub fn change(&mut self, uri: &str, version: Option<i64>, changes: Vec<Change>) {
        let Some((key, mut document)) = key(uri).and_then(|key| self.documents.shift_remove_entry(&key)) else {
            return;
        };
        for Change { range, text } in changes {
            let lines = Lines::new(&document.buffer, self.encoding);
            let (start, end) =
                range.map_or((0, document.buffer.len()), |range| (lines.offset(range.start), lines.offset(range.end)));
            document.buffer.replace_range(start.min(end)..start.max(end), &text);
        }
        (document.version, document.text) = (version, Sources::as_read(&document.buffer).into());
        self.documents.insert(key, document);
        self.invalidate();
    }

    pub fn close(&mut self, uri: &str) {
        key(uri).and_then(|key| self.documents.shift_remove(&key));
        self.invalidate();
    }

    /// A change to any file may supply a missing import, so every document is checked again.
    pub fn invalidate(&mut self) {
        self.documents.values_mut().for_each(|document| document.is_stale = true);
    }

    /// The document that is most in need of checking.
    pub fn stale(&self) -> Option<&Document> {
        self.documents.values().rfind(|document| document.is_stale)
    }

    /// The document, checked as it is now.
    pub fn refresh(&mut self, uri: &str) -> Option<(&Workspace, &Document)> {
        let (key, buffers) = (key(uri)?, self.buffers());
        let document = self.documents.get_mut(&key)?;
        // The mark goes first, so that a text on which a front end fails is not tried again and again.
        if mem::take(&mut document.is_stale) {
            let subject = &document.subject;
            document.checked = subject.check(&buffers, &self.request);
            let analyse = |text: &str| subject.analyse(text, &buffers, &document.checked.companions, &self.request);
            let latest = analyse(&document.text).or_else(|| document.analysis.take());
            document.analysis = latest.or_else(|| analyse(&repair(subject, &document.text)?));
        }
        Some((self, self.documents.get(&key)?))
    }

    /// Resolves names as if the document held `text`.
    pub fn analyse(&self, document: &Document, text: &str) -> Option<Analysis> {
        document.subject.analyse(text, &self.buffers(), &document.checked.companions, &self.request)
    }

    fn buffers(&self) -> Sources {
        let mut sources = Sources::default();
        self.documents.values().for_each(|document| sources.overlay(&document.subject.path, document.text.as_bytes()));
        sources
    }

    pub fn lines<'a>(&self, document: &'a Document) -> Lines<'a> {
        Lines::new(&document.text, self.encoding).with_mark_of(&document.buffer)
    }

    /// Where the client finds a span now, though `sources` may hold an earlier version of its file.
    pub fn locate(&self, sources: &Sources, span: Span) -> Option<Location> {
        sources.locate(span)?;
        let (path, text) = (sources.path(span.file()), sources.text(span.file()));
        let path = if front::is_built_in(path) {
            uri::library_copy(self.cache.as_ref()?, path, text)?
        } else {
            path.to_owned()
        };
        Some(self.locate_in(&path, text, span.bytes()))
    }

    fn locate_in(&self, path: &Path, text: &str, mut bytes: ops::Range<usize>) -> Location {
        let identity = Sources::identity(path);
        let Some(document) = self.documents.get(&identity) else {
            return Location { uri: uri::from_path(&identity), range: Lines::new(text, self.encoding).range(bytes) };
        };
        if *document.text != *text {
            let alignment = Alignment::new(text, &document.text);
            bytes = alignment.roughly(bytes.start)..alignment.roughly(bytes.end);
        }
        Location { uri: document.uri.clone(), range: self.lines(document).range(bytes) }
    }
}
