//! The repository's own files, from which seeds are made.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use crate::{LoadOptions, Specification};

pub(super) fn path(relative: impl AsRef<Path>) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

pub(super) fn read(relative: impl AsRef<Path>) -> Vec<u8> {
    let path = path(relative);
    std::fs::read(&path).unwrap_or_else(|cause| panic!("cannot read `{}`: {cause}", path.display()))
}

/// The files with this extension at any depth below `folder`, in the order of their names.
pub(super) fn below(folder: impl AsRef<Path>, extension: &str) -> Vec<PathBuf> {
    let entries = path(folder).read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).sorted();
    let files = entries.flat_map(|entry| if entry.is_dir() { below(entry, extension) } else { vec![entry] });
    files.filter(|file| file.extension().is_some_and(|own| own == extension)).collect()
}

/// A specification that lasts as long as the target that it is loaded for.
pub(super) fn load(files: &[&str]) -> &'static Specification {
    let options = LoadOptions { no_reductions: true, ..LoadOptions::default() };
    let loaded = Specification::load(&files.iter().map(path).collect_vec(), &options);
    Box::leak(Box::new(loaded.unwrap_or_else(|rejection| panic!("{files:?}: {rejection}"))))
}
