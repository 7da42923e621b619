//! Several files and flags in one input. A line `=== NAME` starts each, and the name of a flag starts with `--`.

use std::path::Path;

use super::samples;
use crate::LoadOptions;
use crate::source::Sources;
use crate::specification::Input;

const HEADER: &[u8] = b"=== ";
/// Where the files seem to be. It is not on disk.
const FOLDER: &str = "/polyspec-fuzz";
/// Where the samples find their imports.
const INCLUDE: [&str; 5] =
    ["examples/algebraic", "examples/bank", "examples/buffers", "examples/modules", "tests/specs/modules"];

pub(super) fn part(name: &str, contents: &[u8]) -> Vec<u8> {
    [HEADER, name.as_bytes(), b"\n", contents].concat()
}

/// The part for a file of the repository.
pub(super) fn sample(path: impl AsRef<Path>) -> Vec<u8> {
    part(&path.as_ref().file_name().unwrap_or_default().to_string_lossy(), &samples::read(&path))
}

fn parts(archive: &[u8]) -> Vec<(String, Vec<u8>)> {
    let mut parts: Vec<(String, Vec<u8>)> = Vec::new();
    for line in archive.split_inclusive(|&byte| byte == b'\n') {
        match (line.strip_prefix(HEADER), parts.last_mut()) {
            (Some(name), _) => parts.push((String::from_utf8_lossy(name).trim().replace('/', "_"), Vec::new())),
            (None, Some((_, contents))) => contents.extend(line),
            (None, None) => {}
        }
    }
    parts
}

/// What the command line makes of these files and flags.
pub(super) fn unpack(archive: &[u8]) -> Input {
    let (mut sources, mut paths) = (Sources::default(), Vec::new());
    let mut options = LoadOptions { include: INCLUDE.map(samples::path).into(), ..LoadOptions::default() };
    for (name, contents) in parts(archive) {
        let value = || String::from_utf8_lossy(&contents).trim().to_owned();
        match name.as_str() {
            "--property" => options.property = Some(value()),
            "--system" => options.system = Some(value()),
            "--rules" => options.rules = value().split(',').map(str::to_owned).collect(),
            "--ignore" => options.ignored.push(value()),
            _ => {
                let path = Path::new(FOLDER).join(name);
                sources.overlay(&path, &contents);
                paths.push(path);
            }
        }
    }
    Input::read_into(sources, &paths, &options)
}
