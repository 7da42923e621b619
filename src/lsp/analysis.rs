//! Runs a front end on one file, with the files that it belongs with.

use std::path::{Path, PathBuf};

use crate::front::editor::{Editor, Lexeme};
use crate::front::index::Index;
use crate::front::{self, Language, Request};
use crate::source::{Diagnostic, FileId, Sources, Span};

/// Of more choices of companions than this, the rest are not tried.
const MAX_CHOICES: usize = 8;

/// A file of some language.
#[derive(Clone)]
pub(super) struct Subject {
    pub path: PathBuf,
    language: &'static dyn Language,
    pub editor: &'static dyn Editor,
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
        Some(Subject { path, language, editor: language.editor()? })
    }

    /// Type checks the file with the companions that leave it the fewest errors. `buffers` has read nothing yet.
    pub fn check(&self, buffers: &Sources, request: &Request) -> Checked {
        let mut sources = buffers.clone();
        let file = match sources.read(&self.path) {
            Ok(file) => file,
            Err(unreadable) => return Checked { diagnostics: vec![unreadable], ..Checked::default() },
        };
        let neighbours = sources.beside(file, self.language.extensions());
        let mut best: Option<(usize, Checked)> = None;
        for companions in self.editor.companions(&mut sources.clone(), file, &neighbours).into_iter().take(MAX_CHOICES)
        {
            let mut sources = sources.clone();
            let files = with_companions(&mut sources, file, &companions);
            let diagnostics = self.language.typecheck(&mut sources, &files, request);
            let errors = diagnostics.iter().filter(|each| each.is_error()).count();
            if best.as_ref().is_none_or(|(fewest, _)| errors < *fewest) {
                best = Some((errors, Checked { sources, diagnostics, companions }));
            }
            if errors == 0 {
                break;
            }
        }
        let alone = || Checked { diagnostics: self.editor.syntax_errors(&sources, file), sources, companions: vec![] };
        best.map_or_else(alone, |(_, checked)| checked)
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
        sources.overlay(&self.path, text);
        let file = sources.read(&self.path).ok()?;
        let files = with_companions(&mut sources, file, companions);
        let index = self.editor.index(&mut sources, &files, request);
        (!index.is_empty() || !index.offers().is_empty()).then_some(Analysis { sources, file, index })
    }

    pub fn lexemes(&self, text: &str) -> Vec<(Span, Lexeme)> {
        let (sources, file) = alone(&self.path, text);
        self.editor.lexemes(&sources, file)
    }

    /// Where `text` has syntax errors, in order.
    pub fn faults(&self, text: &str) -> Vec<usize> {
        let (sources, file) = alone(&self.path, text);
        let errors = self.editor.syntax_errors(&sources, file).into_iter().filter(Diagnostic::is_error);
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
