//! Writes the files that commands are asked for.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use crate::Specification;
use crate::itf::TraceFile;
use crate::source::{Diagnostic, codes};

/// The most bytes of a check's name that go into a file's.
const LONGEST_STEM: usize = 200;

const ROOM_HINT: &str = "check that its folder exists, can be written and has room";

fn unwritable(path: &Path, cause: &dyn std::fmt::Display, hint: &str) -> Vec<Diagnostic> {
    vec![Diagnostic::new(codes::UNWRITABLE_FILE, format!("cannot write `{}`: {cause}", path.display())).hint(hint)]
}

pub(super) fn unwritable_folder(folder: &Path, cause: &io::Error) -> Vec<Diagnostic> {
    unwritable(folder, &cause.kind(), ROOM_HINT)
}

/// Writes each named trace to a file of its own in `folder`, which is made if need be. It stops at an error.
pub(super) fn write_traces<'n>(
    specification: &Specification,
    folder: &Path,
    traces: impl IntoIterator<Item = (&'n str, String)>,
) -> Vec<Diagnostic> {
    if let Err(cause) = std::fs::create_dir_all(folder) {
        return unwritable_folder(folder, &cause);
    }
    let (mut taken, mut warnings) = (BTreeSet::new(), Vec::new());
    for (name, text) in traces {
        let name = name.replace(|letter: char| !letter.is_alphanumeric() && !".-".contains(letter), "_");
        let name = &name[..name.floor_char_boundary(LONGEST_STEM)];
        // Some file systems do not tell capitals apart.
        let mut stems = std::iter::once(name.to_owned()).chain((2..).map(|number| format!("{name}-{number}")));
        let stem = stems.find(|stem| taken.insert(stem.to_lowercase())).unwrap_or_default();
        match write_trace(specification, &folder.join(format!("{stem}.itf.json")), &text) {
            Ok(warning) => warnings.extend(warning),
            Err(errors) => return [warnings, errors].concat(),
        }
    }
    warnings
}

/// Gives a warning if `replay` will refuse the file. Other tools may still read it.
pub(super) fn write_trace(
    specification: &Specification,
    path: &Path,
    text: &str,
) -> Result<Option<Diagnostic>, Vec<Diagnostic>> {
    write_whole(specification, path, text.as_bytes())?;
    Ok(TraceFile::limit_passed_by(text).map(|limit| {
        let message = format!("`replay` will not open `{}`: it is past the limit of {limit}", path.display());
        Diagnostic::new(codes::TRACE_TOO_LARGE, message)
            .hint("the file is whole; for one that opens, use a smaller instance or fewer steps")
    }))
}

/// Writes a file whole or not at all, and never over a part of the specification.
pub(super) fn write_whole(specification: &Specification, path: &Path, contents: &[u8]) -> Result<(), Vec<Diagnostic>> {
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if specification.sources.holds(&target) {
        return Err(unwritable(path, &"it is part of the specification", "name another file"));
    }
    let is_descriptor = ["/dev/stderr", "/dev/fd", "/proc/self/fd"].iter().any(|start| path.starts_with(start));
    let written = if path == Path::new("/dev/stdout") {
        io::stdout().write_all(contents).and_then(|()| io::stdout().flush())
    } else if is_descriptor || target.metadata().is_ok_and(|existing| !existing.is_file()) {
        // A device or a pipe cannot be replaced, and a file that the shell has opened must not be.
        File::options().append(true).open(path).and_then(|mut stream| stream.write_all(contents))
    } else {
        replace(&target, contents)
    };
    written.map_err(|cause| unwritable(path, &cause.kind(), ROOM_HINT))
}

fn replace(target: &Path, contents: &[u8]) -> io::Result<()> {
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    file.write_all(contents)?;
    target.metadata().map_or(Ok(()), |existing| file.as_file().set_permissions(existing.permissions()))?;
    file.as_file().sync_all()?;
    file.persist(target).map(drop).map_err(|failure| failure.error)
}
