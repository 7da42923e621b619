//! Runs a front end on one file, with the files that it belongs with.

use std::path::{Path, PathBuf};

use crate::front::{self, Language, Request};
use crate::source::index::Index;
use crate::source::mentions::Mentions;
use crate::source::tokens::Lexeme;
use crate::source::{Diagnostic, FileId, Sources, Span};

/// Of more files in a folder than this, the rest are not looked at as companions.
const MAX_NEIGHBOURS: usize = 200;

/// A file of some language.
#[derive(Clone)]
pub(super) struct Subject {
    pub path: PathBuf,
    pub language: &'static dyn Language,
}

/// What is known of one version of a file.
pub(super) struct Analysis {
    pub sources: Sources,
    pub file: FileId,
    pub index: Index,
}

impl Analysis {
    pub fn text(&self) -> &str {
        self.sources.text(self.file)
    }
}

/// The diagnostics of a file and of all that was read for it.
#[derive(Default)]
pub(super) struct Checked {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    pub companions: Vec<PathBuf>,
}

impl Subject {
    pub fn new(path: PathBuf) -> Option<Self> {
        let language = front::language_of(&path)?;
        Some(Subject { path, language })
    }

    /// Type checks the file with its companions. `buffers` has read nothing yet.
    pub fn check(&self, buffers: &Sources, request: &Request) -> Checked {
        let mut sources = buffers.clone();
        let file = match sources.read(&self.path) {
            Ok(file) => file,
            Err(unreadable) => return Checked { diagnostics: vec![unreadable], ..Checked::default() },
        };
        let Some(companions) = self.companions(sources.clone(), file, request) else {
            return Checked { diagnostics: self.language.syntax_errors(&sources, file), sources, companions: vec![] };
        };
        let files = with_companions(&mut sources, file, &companions);
        Checked { diagnostics: self.language.typecheck(&mut sources, &files, request), sources, companions }
    }

    fn companions(&self, mut sources: Sources, file: FileId, request: &Request) -> Option<Vec<PathBuf>> {
        let folders = self.path.parent().into_iter().chain(request.include.iter().map(PathBuf::as_path));
        let paths = folders.flat_map(|folder| sources.files_in(folder, self.language.shared_extensions()));
        let paths: Vec<_> = paths.take(MAX_NEIGHBOURS).collect();
        let mut neighbours = with_companions(&mut sources, file, &paths);
        neighbours.retain(|&other| other != file);
        let chosen = self.language.companions(&mut sources, file, &neighbours)?;
        Some(chosen.into_iter().map(|companion| sources.path(companion).to_owned()).collect())
    }

    /// Resolves names as if the file held `text`.
    pub fn analyse(
        &self,
        text: &str,
        buffers: &Sources,
        companions: &[PathBuf],
        request: &Request,
    ) -> Option<Analysis> {
        let mut sources = buffers.clone();
        sources.overlay(&self.path, text.as_bytes());
        let file = sources.read(&self.path).ok()?;
        let files = with_companions(&mut sources, file, companions);
        let note = |mentions| self.language.index(&mut sources, &files, &Request { mentions, ..request.clone() });
        let index = Mentions::gather(note);
        (!index.is_empty()).then_some(Analysis { sources, file, index })
    }

    pub fn lexemes(&self, text: &str) -> Vec<(Span, Lexeme)> {
        let (sources, file) = alone(&self.path, text);
        self.language.lexemes(&sources, file)
    }

    /// Where `text` has syntax errors, in order.
    pub fn faults(&self, text: &str) -> Vec<usize> {
        let (sources, file) = alone(&self.path, text);
        let errors = self.language.syntax_errors(&sources, file).into_iter().filter(Diagnostic::is_error);
        let mut offsets: Vec<_> = errors.map(|error| error.span.map_or(0, |span| span.bytes().start)).collect();
        offsets.sort_unstable();
        offsets
    }
}

fn alone(path: &Path, text: &str) -> (Sources, FileId) {
    let mut sources = Sources::default();
    let file = sources.add(path, text);
    (sources, file)
}

fn with_companions(sources: &mut Sources, file: FileId, companions: &[PathBuf]) -> Vec<FileId> {
    [file].into_iter().chain(companions.iter().filter_map(|path| sources.read(path).ok())).collect()
}
