//! A language's standard library: the modules of one folder of `stdlib`, compiled in.

use std::path::Path;

use crate::source::index::SymbolKind;
use crate::source::mentions::{CURSOR, Mentions};
use crate::source::{FileId, Sources};

/// What diagnostics show as the folder of these modules.
const FOLDER: &str = "<stdlib>";

pub(super) struct Library {
    /// Also the name of its folder.
    pub extension: &'static str,
    /// The name and the text of each.
    pub modules: &'static [(&'static str, &'static str)],
}

macro_rules! library {
    ($extension:literal: $($name:literal),*) => {
        $crate::front::library::Library {
            extension: $extension,
            modules: &[$((
                $name,
                include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/stdlib/", $extension, "/", $name, ".", $extension)),
            )),*],
        }
    };
}

pub(super) use library;

/// Whether `path` names a module of a library, which is not on disk.
pub(crate) fn is_built_in(path: &Path) -> bool {
    path.starts_with(FOLDER)
}

impl Library {
    pub fn find(&self, sources: &mut Sources, name: &str) -> Option<FileId> {
        let (_, text) = self.modules.iter().find(|(known, _)| *known == name)?;
        Some(sources.add_once(&Path::new(FOLDER).join(format!("{name}.{}", self.extension)), text))
    }

    /// Offers its modules for an import that is `written` so, and those beside `importer`, whose names start with `package`.
    pub fn offer(&self, sources: &Sources, importer: FileId, package: &str, written: &str, mentions: &Mentions) {
        if !written.contains(CURSOR) {
            return;
        }
        let path = sources.path(importer);
        let beside = path.parent().map(|folder| sources.files_in(folder, &[self.extension])).unwrap_or_default();
        let others = beside.iter().filter(|other| other.file_name() != path.file_name());
        let others = others.filter_map(|other| Some(format!("{package}{}", other.file_stem()?.to_str()?)));
        let names: Vec<_> = self.modules.iter().map(|&(name, _)| name.to_owned()).chain(others).collect();
        mentions.offer_built_in(written, SymbolKind::Module, names.iter().map(String::as_str));
    }

    pub fn holds(&self, sources: &Sources, file: FileId) -> bool {
        let path = sources.path(file);
        is_built_in(path) && path.extension().is_some_and(|extension| extension == self.extension)
    }
}
