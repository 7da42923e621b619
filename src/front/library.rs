//! A language's standard library: the modules of one folder of `stdlib`, compiled in.

use std::path::Path;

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

impl Library {
    pub fn find(&self, sources: &mut Sources, name: &str) -> Option<FileId> {
        let (_, text) = self.modules.iter().find(|(known, _)| *known == name)?;
        Some(sources.add_once(&Path::new(FOLDER).join(format!("{name}.{}", self.extension)), text))
    }

    pub fn holds(&self, sources: &Sources, file: FileId) -> bool {
        let path = sources.path(file);
        path.starts_with(FOLDER) && path.extension().is_some_and(|extension| extension == self.extension)
    }
}
