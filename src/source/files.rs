//! The files that were read, and spans of their text.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use serde::{Deserialize, Serialize};

use super::decode::{decode, tidy, unify_line_ends};
use super::{Diagnostic, codes};
use crate::entity::entity;

pub(crate) const MAX_FILE_MEBIBYTES: u64 = 16;

entity! {
    /// A file in [`Sources`].
    #[derive(Serialize, Deserialize)]
    pub struct FileId
}

/// A range of bytes in a file's decoded text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Span {
    file: FileId,
    start: u32,
    end: u32,
}

impl Span {
    /// The span of something that has no source text.
    pub const NONE: Span = Span { file: FileId(u32::MAX), start: 0, end: 0 };

    pub(crate) fn new(file: FileId, bytes: Range<usize>) -> Self {
        let clamp = |offset| u32::try_from(offset).unwrap_or(u32::MAX);
        Self { file, start: clamp(bytes.start), end: clamp(bytes.end) }
    }

    /// The file that holds the text.
    pub fn file(self) -> FileId {
        self.file
    }

    /// The offsets in [`Sources::text`].
    pub fn bytes(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// The span from the start of this one to the end of `last`.
    pub(crate) fn to(self, last: Span) -> Span {
        if self.file == last.file { Span { end: last.end.max(self.end), ..self } } else { self }
    }
}

/// A place as people name it. Lines and columns count from 1, columns in characters.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The path as it was given or found.
    pub path: PathBuf,
    /// The line.
    pub line: usize,
    /// The column.
    pub column: usize,
}

#[derive(Clone, Debug)]
struct SourceFile {
    path: PathBuf,
    text: Arc<str>,
    line_starts: Vec<usize>,
}

/// Every file that a specification is made of.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: PrimaryMap<FileId, SourceFile>,
    /// The files that were read, by their [identities](Self::identity).
    known: BTreeMap<PathBuf, FileId>,
    /// The texts of [`Self::add_once`], by name.
    named: BTreeMap<PathBuf, FileId>,
    /// Contents that are read in place of the disk's, by the files' identities.
    overlays: BTreeMap<PathBuf, Arc<[u8]>>,
}

impl Sources {
    /// Reads and decodes a file, once however often and by whichever path it is asked for.
    pub(crate) fn read(&mut self, path: &Path) -> Result<FileId, Diagnostic> {
        let identity = Self::identity(path);
        if let Some(&known) = self.known.get(&identity) {
            return Ok(known);
        }
        let bytes = match self.overlays.get(&identity) {
            Some(contents) => within_limit(path, contents.to_vec())?,
            None => read_bytes(path)?,
        };
        let text = decode(&bytes).map_err(|cause| {
            Diagnostic::new(codes::NOT_TEXT, format!("cannot read `{}`: {cause}", path.display()))
                .hint("save the file as plain text in UTF-8, UTF-16 or Latin-1")
        })?;
        let file = self.add(path, &text);
        self.known.insert(identity, file);
        Ok(file)
    }

    /// Has `path` read as `contents` from now on, whether or not it is on disk, as an editor's buffer is.
    pub(crate) fn overlay(&mut self, path: &Path, contents: &[u8]) {
        self.overlays.insert(Self::identity(path), contents.into());
    }

    /// What [`Self::text`] gives for a file that holds `text`.
    pub(crate) fn as_read(text: &str) -> String {
        tidy(text)
    }

    /// The canonical path, by which two spellings are known to be one file. The file need not exist yet.
    pub(crate) fn identity(path: &Path) -> PathBuf {
        let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
        path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
    }

    /// The files in `folder` that have one of these extensions, in the order of their names.
    pub(crate) fn files_in(&self, folder: &Path, extensions: &[&str]) -> Vec<PathBuf> {
        let folder = Self::identity(folder);
        let on_disk = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let overlaid = self.overlays.keys().filter(|path| path.parent() == Some(&folder)).cloned();
        let fits = |extension: &OsStr| extensions.iter().any(|known| extension.eq_ignore_ascii_case(known));
        let paths: BTreeSet<_> = on_disk.chain(overlaid).collect();
        paths.into_iter().filter(|path| path.extension().is_some_and(fits) && self.has(path)).collect()
    }

    /// Whether there is a file at `path`, for front ends that search for a module.
    pub(crate) fn has(&self, path: &Path) -> bool {
        path.is_file() || (!self.overlays.is_empty() && self.overlays.contains_key(&Self::identity(path)))
    }

    /// Like [`Self::read`], but for a file that may have been edited since.
    pub(crate) fn reread(&mut self, path: &Path) -> Result<FileId, Diagnostic> {
        self.known.remove(&Self::identity(path));
        self.read(path)
    }

    /// Whether the file with this canonical path was read.
    pub(crate) fn holds(&self, path: &Path) -> bool {
        self.known.contains_key(path)
    }

    /// Adds text that is not on disk, such as a formula from the command line.
    pub(crate) fn add(&mut self, name: &Path, text: &str) -> FileId {
        let text: Arc<str> = unify_line_ends(text).into();
        let breaks = text.match_indices('\n').map(|(offset, _)| offset + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        self.files.push(SourceFile { path: name.to_owned(), text, line_starts })
    }

    /// Like [`Self::add`], for a text that may be asked for again under the same name.
    pub(crate) fn add_once(&mut self, name: &Path, text: &str) -> FileId {
        let file = self.named.get(name).copied().unwrap_or_else(|| self.add(name, text));
        self.named.insert(name.to_owned(), file);
        file
    }

    /// The text of every file, in the order in which they were read.
    pub(crate) fn texts(&self) -> impl Iterator<Item = &str> {
        self.files.values().map(|file| &*file.text)
    }

    /// The path as it was given or found.
    pub fn path(&self, file: FileId) -> &Path {
        &self.files[file].path
    }

    /// The decoded text, with `\n` line ends.
    pub fn text(&self, file: FileId) -> &Arc<str> {
        &self.files[file].text
    }

    pub(crate) fn line_starts(&self, file: FileId) -> &[usize] {
        &self.files[file].line_starts
    }

    /// The line of [`Self::locate`], in a time that does not grow with the length of that line.
    pub(crate) fn line(&self, span: Span) -> Option<usize> {
        Some(self.files.get(span.file)?.line_starts.partition_point(|&start| start <= span.bytes().start))
    }

    /// Where `span` starts; nothing for [`Span::NONE`].
    pub fn locate(&self, span: Span) -> Option<Location> {
        let (file, line) = (self.files.get(span.file)?, self.line(span)?);
        let before = file.text.get(file.line_starts[line - 1]..span.bytes().start)?;
        Some(Location { path: file.path.clone(), line, column: before.chars().count() + 1 })
    }

    /// `NAME:LINE` without the folder, so that a generated model is the same wherever it is made.
    pub fn origin(&self, span: Span) -> Option<String> {
        let line = self.line(span)?;
        let name = self.path(span.file).file_name()?.to_string_lossy();
        Some(format!("{}:{line}", name.escape_default()))
    }
}

fn read_bytes(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let limit = MAX_FILE_MEBIBYTES << 20;
    let mut bytes = Vec::new();
    File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes)).map_err(|cause| {
        let message = format!("cannot read `{}`: {cause}", path.display());
        Diagnostic::new(codes::UNREADABLE_FILE, message).hint("check the path and its permissions")
    })?;
    within_limit(path, bytes)
}

fn within_limit(path: &Path, bytes: Vec<u8>) -> Result<Vec<u8>, Diagnostic> {
    if bytes.len() as u64 > MAX_FILE_MEBIBYTES << 20 {
        let message = format!("`{}` is past the file size limit of {MAX_FILE_MEBIBYTES} MiB", path.display());
        return Err(Diagnostic::new(codes::FILE_TOO_LARGE, message).hint("split it into modules"));
    }
    Ok(bytes)
}
