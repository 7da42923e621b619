//! Finds and parses the modules that a file builds on.

use std::path::{Path, PathBuf};

use cranelift_entity::PrimaryMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::syntax::ast::{self, Name};
use super::{LIBRARY, codes, syntax};
use crate::entity::entity;
use crate::source::{Diagnostic, FileId, Sources};
use crate::stack::with_room;

entity! {
    /// A module in a [`Context`].
    pub(super) struct ModuleId
}

pub(super) struct Module {
    pub file: FileId,
    pub syntax: ast::Module,
    /// The modules that its context list leads to, directly or not.
    pub visible: FxHashMap<String, ModuleId>,
}

/// A top module and all that it builds on.
pub(super) struct Context {
    /// Each comes after those that it builds on.
    pub modules: PrimaryMap<ModuleId, Module>,
    pub top: ModuleId,
}

impl Context {
    pub(super) fn builds_on(&self, file: FileId) -> bool {
        self.modules.iter().any(|(id, module)| id != self.top && module.file == file)
    }
}

/// Nothing if a file is missing or has syntax errors: checking without it would report faults that are not there.
pub(super) fn load(
    sources: &mut Sources,
    file: FileId,
    folders: &[PathBuf],
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Context> {
    let mut loader = Loader {
        sources,
        folders,
        diagnostics,
        modules: PrimaryMap::new(),
        done: FxHashMap::default(),
        open: Vec::new(),
    };
    let top = loader.module(file)?;
    Some(Context { modules: loader.modules, top })
}

struct Loader<'a> {
    sources: &'a mut Sources,
    /// Where to look after the importing file's own folder.
    folders: &'a [PathBuf],
    diagnostics: &'a mut Vec<Diagnostic>,
    modules: PrimaryMap<ModuleId, Module>,
    done: FxHashMap<FileId, Option<ModuleId>>,
    /// The chain of imports that led here.
    open: Vec<(FileId, String)>,
}

impl Loader<'_> {
    fn module(&mut self, file: FileId) -> Option<ModuleId> {
        if let Some(&known) = self.done.get(&file) {
            return known;
        }
        let module = syntax::module(self.sources, file, self.diagnostics).and_then(|syntax| {
            self.open.push((file, syntax.name.text.clone()));
            let mut visible = FxHashMap::default();
            let missing =
                syntax.context.iter().filter(|entry| self.import(file, entry, &mut visible).is_none()).count();
            self.open.pop();
            (missing == 0).then(|| self.modules.push(Module { file, syntax, visible }))
        });
        self.done.insert(file, module);
        module
    }

    fn import(&mut self, importer: FileId, entry: &Name, visible: &mut FxHashMap<String, ModuleId>) -> Option<()> {
        let file = self.find(importer, entry)?;
        if let Some(start) = self.open.iter().position(|(open, _)| *open == file) {
            let names = self.open[start..].iter().chain([&self.open[start]]).map(|(_, name)| name).join(" -> ");
            let cycle = Diagnostic::new(codes::IMPORT_CYCLE, format!("these modules import each other: {names}"));
            return self.fail(cycle.at(entry.span).hint("move what they share into a module of its own"));
        }
        let id = with_room(|| self.module(file))?;
        let module = &self.modules[id];
        let name = &module.syntax.name;
        if entry.text.rsplit('/').next() != Some(&name.text) {
            let message = format!("the file `{}.rsl` holds a module named `{}`", entry.text, name.text);
            let misnamed = Diagnostic::new(codes::MODULE_NAME, message).at(entry.span).related(name.span, "named here");
            return self.fail(misnamed.hint("give the file and its module the same name"));
        }
        let offered = module.visible.clone().into_iter().chain([(name.text.clone(), id)]);
        for (name, id) in offered {
            if let Some(other) = visible.insert(name.clone(), id).filter(|&other| other != id) {
                let clash = Diagnostic::new(codes::MODULE_NAME, format!("two different modules are named `{name}`"))
                    .related(self.modules[other].syntax.name.span, "one is here")
                    .related(self.modules[id].syntax.name.span, "the other is here");
                return self.fail(clash.at(entry.span).hint("rename one, or import the same file in both places"));
            }
        }
        Some(())
    }

    fn find(&mut self, importer: FileId, entry: &Name) -> Option<FileId> {
        // The library builds only on itself, whatever files are around.
        if LIBRARY.holds(self.sources, importer)
            && let Some(file) = LIBRARY.find(self.sources, &entry.text)
        {
            return Some(file);
        }
        let name = format!("{}.rsl", entry.text);
        let beside = self.sources.path(importer).parent().unwrap_or(Path::new(""));
        let folders = std::iter::once(beside).chain(self.folders.iter().map(PathBuf::as_path));
        let Some(path) = folders.map(|folder| folder.join(&name)).find(|path| self.sources.has(path)) else {
            if let Some(file) = LIBRARY.find(self.sources, &entry.text) {
                return Some(file);
            }
            let hint = match entry.text.ends_with(".rsl") {
                true => "name the module without `.rsl`".to_owned(),
                false => format!("put `{name}` beside this file, or name its folder with `-I`"),
            };
            let missing = Diagnostic::new(codes::MODULE_NOT_FOUND, format!("cannot find the module `{}`", entry.text));
            return self.fail(missing.at(entry.span).hint(hint));
        };
        self.sources.read(&path).map_or_else(|unreadable| self.fail(unreadable.at(entry.span)), Some)
    }

    fn fail<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.diagnostics.push(diagnostic);
        None
    }
}
