//! `file:` URIs, and files on disk for the modules that are compiled in.

use std::ffi::OsString;
use std::io::Write;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use tempfile::NamedTempFile;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// Nothing unless it names a file of this machine.
pub(super) fn to_path(uri: &str) -> Option<PathBuf> {
    let (_, rest) = uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let path = rest.strip_prefix("//localhost").or(rest.strip_prefix("//")).unwrap_or(rest);
    path.starts_with('/').then(|| OsString::from_vec(percent_decode_str(path).collect()).into())
}

pub(super) fn from_path(path: &Path) -> String {
    format!("file://{}", percent_encode(path.as_os_str().as_bytes(), ESCAPED))
}

/// The user's cache folder.
pub(super) fn cache() -> Option<PathBuf> {
    let folder = |variable| std::env::var_os(variable).map(PathBuf::from).filter(|folder| folder.is_absolute());
    folder("XDG_CACHE_HOME").or_else(|| Some(folder("HOME")?.join(".cache")))
}

/// A read-only copy of a module of the library, since an editor opens only files.
pub(super) fn library_copy(cache: &Path, module: &Path, text: &str) -> Option<PathBuf> {
    let library = cache.join("polyspec").join(concat!("stdlib-", env!("CARGO_PKG_VERSION")));
    let path = library.join(module.file_name()?);
    if std::fs::read(&path).is_ok_and(|bytes| bytes == text.as_bytes()) {
        return Some(path);
    }
    std::fs::create_dir_all(&library).ok()?;
    let mut copy = NamedTempFile::new_in(&library).ok()?;
    copy.write_all(text.as_bytes()).ok()?;
    let mut permissions = copy.as_file().metadata().ok()?.permissions();
    permissions.set_readonly(true);
    copy.as_file().set_permissions(permissions).ok()?;
    copy.persist(&path).ok().map(|_| path)
}
