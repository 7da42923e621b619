//! Finds and parses the modules that a file builds on.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::syntax::{self, ast};
use super::{LIBRARY, codes};
use crate::graph::notation::Name;
use crate::source::tokens::has_reported_enough;
use crate::source::{Diagnostic, FileId, Sources};
use crate::stack::with_room;

/// Each comes after those that it imports, so the last is the one that was asked for.
pub(super) type Modules = IndexMap<FileId, ast::Module>;

/// Nothing if a file is missing or has syntax errors: checking without it would report faults that are not there.
pub(super) fn load(
    sources: &mut Sources,
    file: FileId,
    folders: &[PathBuf],
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Modules> {
    let known = diagnostics.len();
    let (modules, started, faulty) = Default::default();
    let mut loader = Loader { sources, folders, diagnostics, modules, started, faulty };
    loader.module(file);
    (loader.diagnostics.len() == known).then_some(loader.modules)
}

/// The file whose model counts.
pub(super) fn model_file(modules: &Modules) -> Option<FileId> {
    modules.iter().rfind(|(_, module)| !module.models.is_empty()).map(|(&file, _)| file)
}

/// The file of this name beside the one that names it, or else in one of `folders`.
pub(super) fn find(
    sources: &mut Sources,
    name: &Name,
    extension: &str,
    folders: &[PathBuf],
) -> Result<FileId, Diagnostic> {
    let (importer, file_name) = (name.span.file(), format!("{}.{extension}", name.text));
    let beside = sources.path(importer).parent().unwrap_or(Path::new("")).to_owned();
    let paths = std::iter::once(&beside).chain(folders).map(|folder| folder.join(&file_name));
    for path in paths.filter(|path| sources.has(path)).collect::<Vec<_>>() {
        // A file may build on the library's module of its own name.
        match sources.read(&path).map_err(|unreadable| unreadable.at(name.span))? {
            file if file == importer => {}
            file => return Ok(file),
        }
    }
    let in_library = (extension == LIBRARY.extension).then(|| LIBRARY.find(sources, &name.text)).flatten();
    in_library.ok_or_else(|| {
        Diagnostic::new(codes::BAD_IMPORT, format!("cannot find the module `{}`", name.text))
            .at(name.span)
            .hint(format!("put `{file_name}` beside this file, or name its folder with `-I`"))
    })
}

struct Loader<'a> {
    sources: &'a mut Sources,
    folders: &'a [PathBuf],
    diagnostics: &'a mut Vec<Diagnostic>,
    modules: Modules,
    started: FxHashSet<FileId>,
    /// Those with syntax errors.
    faulty: FxHashSet<FileId>,
}

impl Loader<'_> {
    fn module(&mut self, file: FileId) {
        let Some(module) = syntax::module(self.sources, file, self.diagnostics) else {
            self.faulty.insert(file);
            return;
        };
        self.started.insert(file);
        let known = self.diagnostics.len();
        for name in module.imports.iter().unique_by(|name| &name.text) {
            if has_reported_enough(self.diagnostics, known) {
                break;
            }
            match find(self.sources, name, LIBRARY.extension, self.folders) {
                Ok(import) if self.modules.contains_key(&import) || self.faulty.contains(&import) => {}
                Ok(import) if self.started.contains(&import) => self.diagnostics.push(
                    Diagnostic::new(codes::BAD_IMPORT, format!("`{}` imports this module in turn", name.text))
                        .at(name.span)
                        .hint("move what they share into a module of its own"),
                ),
                Ok(import) => with_room(|| self.module(import)),
                Err(error) => self.diagnostics.push(error),
            }
        }
        self.modules.insert(file, module);
    }
}
