//! Finds a checker's program, and asks its version.

use std::env;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::process::{Deadline, Process};
use super::{Availability, Cancellation};

const VERSION_TIME_LIMIT: Duration = Duration::from_secs(3);

/// An external program.
pub(crate) struct Checker {
    /// Its file name.
    pub(crate) program: &'static str,
    /// The arguments that make it print its version, with no input.
    pub(crate) version_arguments: &'static [&'static str],
    /// How to get it.
    pub(crate) advice: &'static str,
}

impl Checker {
    /// The program on the `PATH`, or else in the installer's folder. The error says how to get it.
    pub(crate) fn find(&self) -> Result<PathBuf, String> {
        let installed = || which::which_in(self.program, Some(install_folder()?.join("bin")), ".").ok();
        let found = which::which(self.program).ok().or_else(installed);
        found.ok_or_else(|| format!("{} was not found; {}", self.program, self.advice))
    }

    /// Where it is and what version, or how to get it.
    pub(crate) fn availability(&self) -> Availability {
        match self.find() {
            Ok(path) => Availability::Found { version: self.version(&path), path },
            Err(_) => Availability::Missing { program: self.program.to_owned(), advice: self.advice.to_owned() },
        }
    }

    fn version(&self, path: &Path) -> Option<String> {
        let mut process =
            Process::start(path, self.version_arguments, &env::temp_dir(), &Cancellation::default()).ok()?;
        process.close_input();
        let deadline = Deadline::after(Some(VERSION_TIME_LIMIT));
        std::iter::from_fn(|| process.read_line(deadline).ok()?).find_map(|line| version_in(&line).map(str::to_owned))
    }
}

/// Where `scripts/install-checkers` puts things.
fn install_folder() -> Option<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let data = || variable("XDG_DATA_HOME").or_else(|| Some(variable("HOME")?.join(".local/share")));
    variable("POLYSPEC_CHECKERS").or_else(|| Some(data()?.join("polyspec/checkers")))
}

/// The first word like `2.5.4`.
pub(super) fn version_in(line: &str) -> Option<&str> {
    let is_number = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let mut words = line.split_whitespace().map(|word| word.trim_matches(|c: char| c.is_ascii_punctuation()));
    words.find(|word| word.contains('.') && word.split('.').all(is_number))
}

/// Says that the running test is skipped for want of a program. In CI that is a failure.
#[cfg(test)]
pub(crate) fn skip_test(program: &str) {
    use std::io::Write;

    assert!(env::var_os("CI").is_none(), "{program} is missing, and CI must not skip tests");
    // Unlike `eprintln!`, this is not captured by the test harness.
    let test = std::thread::current();
    writeln!(std::io::stderr(), "skipped {}: {program} is missing", test.name().unwrap_or("a test")).ok();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_version_is_the_first_dotted_number() {
        assert_eq!(version_in("*** This is NuSMV 2.5.4 (compiled on 12.4.2017)"), Some("2.5.4"));
        assert_eq!(version_in("Z3 version 4.13.0 - 64 bit"), Some("4.13.0"));
        assert_eq!(version_in("no such option. Try 2 more"), None);
    }

    #[test]
    fn a_program_is_asked_for_its_version() {
        let checker = Checker { program: "echo", version_arguments: &["Echo 1.2, at your service"], advice: "" };
        let availability = checker.availability();
        assert!(
            matches!(&availability, Availability::Found { version: Some(v), .. } if v == "1.2"),
            "{availability:?}"
        );
    }

    #[test]
    fn a_missing_program_comes_with_advice() {
        let checker = Checker { program: "no-such-checker", version_arguments: &[], advice: "buy one" };
        assert_eq!(checker.find().unwrap_err(), "no-such-checker was not found; buy one");
        assert!(matches!(checker.availability(), Availability::Missing { .. }));
    }
}
