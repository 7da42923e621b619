//! A language's standard library: the modules of one folder of `stdlib`, compiled in.

use std::path::Path;

use crate::source::mentions::Mentions;
use crate::source::{FileId, Sources, Span};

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

    /// Offers its modules, and those beside `importer`, for an import that is `written` so.
    pub fn offer(&self, sources: &Sources, importer: FileId, written: &str, mentions: &Mentions) {
        let beside = std::iter::once_with(|| sources.beside(importer, &[self.extension])).flatten();
        let beside = beside.filter_map(|path| Some(path.file_stem()?.to_str()?.to_owned()));
        let names = self.modules.iter().map(|&(name, _)| name.to_owned()).chain(beside);
        mentions.offer(written, names.map(|name| (name, Span::NONE)));
    }

    pub fn holds(&self, sources: &Sources, file: FileId) -> bool {
        let path = sources.path(file);
        is_built_in(path) && path.extension().is_some_and(|extension| extension == self.extension)
    }
}
