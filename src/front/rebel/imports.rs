//! Finds and parses the modules that files import. Imports may form cycles.

use std::path::{Component, Path, PathBuf};

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::syntax::{self, ast};
use super::{LIBRARY, codes};
use crate::source::{Diagnostic, FileId, Sources};

/// Where modules may lie under a root.
const SOURCE_FOLDERS: [&str; 3] = ["", "src", "examples"];

pub(super) struct Module {
    pub syntax: ast::Module,
    /// The file of each `import`.
    pub imports: Vec<FileId>,
    /// The same, each once.
    pub imported: IndexSet<FileId>,
}

pub(super) type Modules = IndexMap<FileId, Module>;

/// Nothing if a file is missing or has syntax errors: checking without it would report faults that are not there.
pub(super) fn load(
    sources: &mut Sources,
    files: &[FileId],
    include: &[PathBuf],
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Modules> {
    let known = diagnostics.len();
    let (mut found, mut modules): (IndexSet<_>, _) = (files.iter().copied().collect(), Modules::new());
    // The roots of the given files serve for all that they import.
    let mut shared = include.to_vec();
    let mut position = 0;
    while let Some(&file) = found.get_index(position) {
        position += 1;
        let Some(syntax) = syntax::module(sources, file, diagnostics) else { continue };
        let (own, ancestors) = roots(sources.path(file), &syntax.name.text);
        let folders = [&own[..], &shared, &ancestors].concat();
        let imports = syntax.imports.iter().map(|name| find(sources, file, name, &folders));
        let imports = imports.filter_map(|import| import.map_err(|error| diagnostics.push(error)).ok()).collect_vec();
        if files.contains(&file) {
            shared.extend(own);
        }
        found.extend(&imports);
        modules.insert(file, Module { syntax, imported: imports.iter().copied().collect(), imports });
    }
    (diagnostics.len() == known).then_some(modules)
}

/// The folder that the module's name implies, or else its own; and then every folder that its project may start at.
fn roots(file: &Path, module: &str) -> (Vec<PathBuf>, Vec<PathBuf>) {
    let absolute = file.canonicalize().unwrap_or_else(|_| file.to_owned());
    let folders = absolute.ancestors().skip(1).collect_vec();
    // Diagnostics show paths as the user would write them.
    let shown = |levels: usize| {
        let mut folder = file.parent().unwrap_or(Path::new("")).to_owned();
        for _ in 0..levels {
            match folder.components().next_back() {
                Some(Component::Normal(_)) => drop(folder.pop()),
                _ => folder.push(".."),
            }
        }
        folder
    };
    let packages: PathBuf = module.rsplit_once("::").map_or("", |(packages, _)| packages).split("::").collect();
    let is_filed_by_name = folders.first().is_some_and(|folder| folder.ends_with(&packages));
    let own = shown(if is_filed_by_name { packages.components().count() } else { 0 });
    let ancestors = (0..folders.len()).map(shown).cartesian_product(SOURCE_FOLDERS);
    (vec![own], ancestors.map(|(root, inner)| root.join(inner)).collect())
}

fn find(sources: &mut Sources, importer: FileId, name: &ast::Name, folders: &[PathBuf]) -> Result<FileId, Diagnostic> {
    let relative = format!("{}.rebel", name.text.replace("::", "/"));
    // The library builds only on itself, whatever files are around.
    let folders = if LIBRARY.holds(sources, importer) { &[] } else { folders };
    match folders.iter().map(|folder| folder.join(&relative)).find(|path| sources.has(path)) {
        Some(path) => sources.read(&path).map_err(|unreadable| unreadable.at(name.span)),
        None => LIBRARY.find(sources, &name.text).ok_or_else(|| {
            Diagnostic::new(codes::MODULE_NOT_FOUND, format!("cannot find the module `{}`", name.text))
                .at(name.span)
                .hint(format!("put `{relative}` in this file's folder or one above it, or name its root with `-I`"))
        }),
    }
}

/// Whether another of the given `files` imports this one, and is not imported by it.
pub(super) fn is_only_imported(modules: &Modules, files: &[FileId], file: FileId) -> bool {
    let imports = |importer: FileId, file| modules.get(&importer).is_some_and(|module| module.imported.contains(&file));
    files.iter().any(|&other| imports(other, file) && !imports(file, other))
}
