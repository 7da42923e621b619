//! Runs the `polyspec` program, and finds out which checkers it has.

use std::ffi::OsStr;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::Duration;

use assert_cmd::Command;
use serde_json::Value;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub const PROGRAM: &str = env!("CARGO_BIN_EXE_polyspec");
const PATIENCE: Duration = Duration::from_secs(300);
/// Checkers that no package manager has, so that CI cannot insist on them.
const OPTIONAL_CHECKERS: [&str; 1] = ["sal"];

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error} in:\n{}{}", self.stdout, self.stderr))
    }
}

/// The program, to be run from the project's root.
pub fn command() -> Command {
    let mut command = Command::new(PROGRAM);
    command.current_dir(ROOT).timeout(PATIENCE);
    command
}

pub fn finish(command: &mut Command) -> Run {
    let output = command.output().expect("polyspec starts");
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).expect("output is UTF-8");
    let (stdout, stderr) = (text(output.stdout), text(output.stderr));
    let status = output.status.code().unwrap_or_else(|| panic!("{command:?} ended with {}:\n{stderr}", output.status));
    Run { status, stdout, stderr }
}

pub fn run(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Run {
    finish(command().args(arguments))
}

/// Whether a back end can run. A missing one is named, and in CI fails the test.
pub fn has_backend(name: &str) -> bool {
    static DOCTOR: LazyLock<Value> = LazyLock::new(|| run(["doctor", "--format", "json"]).json());
    let backend = items(&DOCTOR["backends"]).iter().find(|backend| backend["name"] == name).expect("a known back end");
    if backend["status"] != "missing" {
        return true;
    }
    let is_required = std::env::var_os("CI").is_some() && !OPTIONAL_CHECKERS.contains(&name);
    assert!(!is_required, "CI needs {name}: run scripts/install-checkers");
    // Past the test harness, which hides what a passing test prints.
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    writeln!(std::io::stderr(), "SKIPPED on {name}, which is not installed: {test}").expect("stderr is open");
    false
}

pub fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// The files with this extension in and below a folder, by their paths from the project's root.
pub fn files_in(folder: impl AsRef<Path>, extension: &str) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(Path::new(ROOT).join(&folder)).expect("the folder exists") {
        let entry = entry.expect("the folder can be read");
        let path = folder.as_ref().join(entry.file_name());
        if entry.path().is_dir() {
            files.extend(files_in(&path, extension));
        } else if path.extension().is_some_and(|each| each == extension) {
            files.push(path);
        }
    }
    files.sort();
    files
}

pub fn read(path: impl AsRef<Path>) -> String {
    String::from_utf8_lossy(&std::fs::read(Path::new(ROOT).join(path)).expect("the file can be read")).into_owned()
}

/// Compares `text` with the snapshot `snapshots/FOLDER/NAME.snap`.
pub fn snapshot(folder: &str, name: &str, text: &str) {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(Path::new(ROOT).join("snapshots").join(folder));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(name, text));
}

/// A temporary folder for a test's own files.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(tempfile::tempdir().expect("a temporary folder"))
    }

    /// One with the scheme `M.rsl`, whose class has this body.
    pub fn with_class(body: &str) -> Scratch {
        let scratch = Scratch::new();
        scratch.write("M.rsl", format!("scheme M = class\n{body}\nend\n"));
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().expect("a folder")).expect("the folder is made");
        std::fs::write(path, bytes).expect("the file is written");
    }

    /// Writes a shell script that can be run.
    pub fn write_script(&self, name: &str, body: &str) {
        // A child writes it. Were it open here, a process that another test starts could inherit it, and the system
        // would refuse to run it.
        let (path, draft) = (self.path(name), format!("{name}.draft"));
        self.write(&draft, format!("#!/bin/sh\n{body}\n"));
        assert_eq!(finish(Command::new("cp").arg(self.path(&draft)).arg(&path)).status, 0);
        std::fs::set_permissions(path, std::fs::Permissions::from_mode(0o755)).expect("the script is made runnable");
    }

    /// Runs a shell's command line in this folder, in which `$0` is the program.
    pub fn shell(&self, line: &str) -> Run {
        let mut shell = Command::new("sh");
        finish(shell.current_dir(self.0.path()).timeout(PATIENCE).args(["-c", line, PROGRAM]))
    }

    /// Runs the program in this folder, with arguments that are separated by spaces.
    pub fn run(&self, line: &str) -> Run {
        self.run_with(line.split(' '))
    }

    pub fn run_with<'a>(&self, arguments: impl IntoIterator<Item = &'a str>) -> Run {
        finish(command().current_dir(self.0.path()).args(arguments))
    }
}

/// The back ends that can run here.
pub fn backends() -> Vec<String> {
    polyspec::backends::registry()
        .iter()
        .map(|backend| backend.name().to_owned())
        .filter(|name| has_backend(name))
        .collect()
}

/// A text report without its timings.
pub fn timeless(report: &str) -> String {
    let is_timing =
        |part: &&str| part.trim_end_matches(')').strip_suffix(" s").is_some_and(|number| number.parse::<f64>().is_ok());
    let line = |line: &str| {
        let kept = line.split(", ").filter(|part| !is_timing(part)).collect::<Vec<_>>().join(", ");
        if line.ends_with(" s)") { kept + ")\n" } else { kept + "\n" }
    };
    report.lines().map(line).collect()
}
