//! Parses files together with those that they import. Each counts once, so imports may form cycles.

use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use super::codes;
use super::syntax::{self, ast};
use crate::source::{Diagnostic, FileId, Sources};

/// Nothing if a file is missing or has syntax errors: checking without it would report faults that are not there.
pub(super) fn load(
    sources: &mut Sources,
    files: &[FileId],
    include: &[PathBuf],
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Vec<ast::Item>> {
    let known = diagnostics.len();
    let (mut found, mut items, mut position) = (IndexSet::<FileId>::from_iter(files.to_vec()), Vec::new(), 0);
    while let Some(&file) = found.get_index(position) {
        position += 1;
        for item in syntax::file(sources, file).map_err(|errors| diagnostics.extend(errors)).unwrap_or_default() {
            if let ast::Item::Import(name) = &item {
                found.extend(find(sources, file, name, include).map_err(|error| diagnostics.push(error)));
            }
            items.push(item);
        }
    }
    (diagnostics.len() == known).then_some(items)
}

pub(super) fn find(
    sources: &mut Sources,
    importer: FileId,
    name: &ast::Name,
    include: &[PathBuf],
) -> Result<FileId, Diagnostic> {
    let own = sources.path(importer).parent().unwrap_or(Path::new("")).to_owned();
    let folders = [&own].into_iter().chain(include);
    let mut candidates = folders.flat_map(|folder| [folder.join(&name.text), folder.join(format!("{}.rm", name.text))]);
    match candidates.find(|path| sources.has(path)) {
        Some(path) => sources.read(&path).map_err(|unreadable| unreadable.at(name.span)),
        None => Err(Diagnostic::new(codes::FILE_NOT_FOUND, format!("cannot find the file `{}`", name.text))
            .at(name.span)
            .hint("put it beside this file, or name its folder with `-I`")),
    }
}
