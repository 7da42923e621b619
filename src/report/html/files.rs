//! The source files that a page carries: those that something in it points into.

use indexmap::IndexSet;
use serde::Serialize;

use crate::source::{FileId, Sources, Span};

#[derive(Serialize)]
pub(super) struct File {
    /// Without its folder, which is no business of those whom the page is sent to.
    name: String,
    text: String,
}

/// Lines of a file, counted from 1.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Place {
    file: usize,
    first: usize,
    last: usize,
}

pub(super) struct Files<'a> {
    sources: &'a Sources,
    embedded: IndexSet<FileId>,
}

impl<'a> Files<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        Files { sources, embedded: IndexSet::new() }
    }

    pub fn place(&mut self, span: Span) -> Option<Place> {
        let first = self.sources.locate(span)?.line;
        let last = self.sources.line_starts(span.file()).partition_point(|&start| start < span.bytes().end);
        Some(Place { file: self.embedded.insert_full(span.file()).0, first, last: last.max(first) })
    }

    pub fn into_embedded(self) -> Vec<File> {
        let embed = |&file| File {
            name: self.sources.path(file).file_name().unwrap_or_default().to_string_lossy().into_owned(),
            text: self.sources.text(file).to_string(),
        };
        self.embedded.iter().map(embed).collect()
    }
}
