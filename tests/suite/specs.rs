//! Runs the files of `tests/specs`, which carry their own expectations; see the README there.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use crate::program::{Run, files_in, has_backend, items, read, run, snapshot};

const EXTENSIONS: &[&str] = &["rsl", "rebel", "adt", "rm", "cocl"];

struct Spec {
    path: PathBuf,
    text: String,
}

impl Spec {
    /// The text after each `-- KEY:` or `// KEY:` comment, with its line.
    fn comments(&self, key: &str) -> Vec<(u64, &str)> {
        let opener = if self.path.extension().is_some_and(|extension| extension == "rebel") { "// " } else { "-- " };
        let marker = format!("{opener}{key}:");
        let on_line = |(line, number)| {
            str::split(line, &marker)
                .skip(1)
                .map(move |rest| (number, rest.split(&format!(" {opener}")).next().unwrap_or(rest).trim()))
        };
        self.text.lines().zip(1..).flat_map(on_line).collect()
    }

    fn run(&self, command: &str, extra: &[&str]) -> Run {
        let options = self.comments("options").into_iter().flat_map(|(_, options)| options.split_whitespace());
        let path = self.path.to_str().expect("a UTF-8 path");
        run([command, path, "-I", "tests/specs/modules"].into_iter().chain(options).chain(extra.iter().copied()))
    }

    /// Runs a command, and compares its diagnostics with the expected ones.
    fn diagnose(&self, command: &str, extra: &[&str]) -> Result<Run, String> {
        let run = self.run(command, &[extra, &["--format", "json"]].concat());
        let comments = [self.comments("error"), self.comments("warning")].concat();
        let codes = |(line, codes): (u64, &str)| {
            codes
                .split([',', ' '])
                .filter(|code| !code.is_empty())
                .map(|code| (line, code.to_owned()))
                .collect::<Vec<_>>()
        };
        let expected: BTreeSet<_> = comments.into_iter().flat_map(codes).collect();
        let report = run.json();
        let found: BTreeSet<_> = items(&report["diagnostics"])
            .iter()
            .map(|each| {
                let line = each["line"].as_u64().filter(|_| each["file"] == self.path.to_str().unwrap_or_default());
                (line.unwrap_or(1), each["code"].as_str().unwrap_or_default().to_owned())
            })
            .collect();
        if found == expected {
            Ok(run)
        } else {
            Err(format!("expected {expected:?}, found {:#}", report["diagnostics"]))
        }
    }

    fn snapshot_diagnostics(&self, command: &str) {
        let shown = self.run(command, &[]).stderr;
        if !shown.is_empty() {
            let folder = self.path.parent().and_then(|folder| folder.file_name()).expect("a folder").to_string_lossy();
            let name = self.path.file_stem().expect("a file name").to_string_lossy();
            snapshot("diagnostics", &format!("{folder}_{name}"), &shown);
        }
    }

    /// For each check that does not hold, its verdict and the number of steps in its trace.
    fn verdicts(&self) -> BTreeMap<&str, (&'static str, Option<usize>)> {
        let mut verdicts = BTreeMap::new();
        for verdict in ["violated", "unknown", "found", "not-found"] {
            for (_, comment) in self.comments(verdict) {
                let words: Vec<&str> = comment.split_whitespace().collect();
                verdicts.insert(words[0], (verdict, words.get(2).map(|steps| steps.parse().expect("NAME in N steps"))));
            }
        }
        verdicts
    }

    fn verify(&self, backend: &str) -> Result<(), String> {
        let is_named_by =
            |key| self.comments(key).iter().any(|(_, names)| names.split_whitespace().any(|name| name == backend));
        // Graph rules have a search of their own, which goes beyond what fits a back end.
        let is_graph = self.path.extension().is_some_and(|extension| extension == "cocl");
        if is_named_by("except") || is_graph != (backend == "auto") {
            return Ok(());
        }
        let may_give_up = is_named_by("beyond");
        // A solver that cannot decide a check searches until its time is up.
        let run =
            self.diagnose("verify", &["--backend", backend, "--timeout", if may_give_up { "3" } else { "60" }])?;
        let (report, mut expected) = (run.json(), self.verdicts());
        let mut status = 0;
        for check in items(&report["checks"]) {
            // A command of Rebel2 states its own expectation.
            let unnamed = check["verdict"].as_str().filter(|_| check["passed"] == true).unwrap_or("holds");
            let (verdict, steps) =
                expected.remove(check["name"].as_str().unwrap_or_default()).unwrap_or((unnamed, None));
            let gave_up = may_give_up && check["verdict"] == "unknown";
            let length = items(&check["trace"]["states"]).len().checked_sub(1);
            if !gave_up && (check["verdict"] != verdict || steps.is_some_and(|steps| length != Some(steps))) {
                return Err(format!("expected {verdict} in {steps:?} steps, found {check}"));
            }
            status = match check["verdict"].as_str() {
                Some("unknown") if status == 0 => 3,
                Some("violated" | "found" | "not-found") if check["passed"] == false => 1,
                _ => status,
            };
        }
        if expected.is_empty() { has_status(&run, status) } else { Err(format!("no such checks: {expected:?}")) }
    }
}

fn has_status(run: &Run, status: i32) -> Result<(), String> {
    if run.status == status {
        Ok(())
    } else {
        Err(format!("exit status {}, expected {status}\n{}", run.status, run.stdout))
    }
}

/// Tries every spec in these folders whose path holds `$SPEC`, and reports all failures together.
fn each_spec(folders: &[&str], test: impl Fn(&Spec) -> Result<(), String>) {
    let wanted = std::env::var("SPEC").unwrap_or_default();
    let in_folder =
        |folder| EXTENSIONS.iter().flat_map(move |extension| files_in(format!("tests/specs/{folder}"), extension));
    let paths: Vec<_> = folders.iter().flat_map(in_folder).collect();
    assert!(!paths.is_empty(), "there are no specs in {folders:?}");
    let specs = paths
        .into_iter()
        .filter(|path| path.to_string_lossy().contains(&wanted))
        .map(|path| Spec { text: read(&path), path });
    let failures: Vec<_> =
        specs.filter_map(|spec| test(&spec).err().map(|why| format!("{}: {why}", spec.path.display()))).collect();
    assert!(failures.is_empty(), "{} failed:\n{}", failures.len(), failures.join("\n"));
}

fn diagnosed(folder: &str, command: &str, status: i32) {
    each_spec(&[folder], |spec| {
        has_status(&spec.diagnose(command, &[])?, status)?;
        spec.snapshot_diagnostics(command);
        Ok(())
    });
}

fn verdicts_on(backend: &str) {
    if has_backend(backend) {
        each_spec(&["holds", "violated", "unknown"], |spec| spec.verify(backend));
    }
}

#[test]
fn accepted() {
    diagnosed("accepted", "typecheck", 0);
}

#[test]
fn rejected() {
    diagnosed("rejected", "typecheck", 2);
}

#[test]
fn refused() {
    diagnosed("refused", "verify", 2);
}

#[test]
fn specs_are_filed_by_verdict_and_their_warnings_read_well() {
    each_spec(&["holds", "violated", "unknown"], |spec| {
        if !spec.comments("warning").is_empty() {
            spec.snapshot_diagnostics("verify");
        }
        let has = |verdict| !spec.comments(verdict).is_empty();
        let folder = if has("violated") {
            "violated"
        } else if has("unknown") {
            "unknown"
        } else {
            "holds"
        };
        if spec.path.starts_with(format!("tests/specs/{folder}")) {
            Ok(())
        } else {
            Err(format!("belongs in {folder}/"))
        }
    });
}

#[test]
fn verdicts_on_graphs() {
    each_spec(&["holds", "violated", "unknown"], |spec| spec.verify("auto"));
}

#[test]
fn verdicts_on_explicit() {
    verdicts_on("explicit");
}

#[test]
fn verdicts_on_bdd() {
    verdicts_on("bdd");
}

#[test]
fn verdicts_on_sat() {
    verdicts_on("sat");
}

#[test]
fn verdicts_on_nusmv() {
    verdicts_on("nusmv");
}

#[test]
fn verdicts_on_sal() {
    verdicts_on("sal");
}

#[test]
fn verdicts_on_z3() {
    verdicts_on("z3");
}

#[test]
fn verdicts_on_cvc5() {
    verdicts_on("cvc5");
}

#[test]
fn verdicts_on_yices() {
    verdicts_on("yices");
}

#[test]
fn verdicts_on_abc() {
    verdicts_on("abc");
}
