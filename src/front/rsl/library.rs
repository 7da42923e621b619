//! The standard library: the schemes of `stdlib/rsl`, compiled in.

use std::path::Path;

use crate::source::{FileId, Sources};

/// What diagnostics show as the folder of these modules.
const FOLDER: &str = "<stdlib>";

macro_rules! modules {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../../stdlib/rsl/", $name, ".rsl")))),*]
    };
}

const MODULES: &[(&str, &str)] = modules!["BAG", "BOUNDED_TYPE", "ELEMENT_TYPE", "QUEUE", "RELATION", "STACK"];

pub(super) fn find(sources: &mut Sources, name: &str) -> Option<FileId> {
    let (_, text) = MODULES.iter().find(|(known, _)| *known == name)?;
    Some(sources.add_once(&Path::new(FOLDER).join(format!("{name}.rsl")), text))
}

pub(super) fn holds(sources: &Sources, file: FileId) -> bool {
    sources.path(file).starts_with(FOLDER)
}
