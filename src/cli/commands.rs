//! What each command does, short of printing.

use std::io::Write;
use std::path::Path;

use similar::TextDiff;

use super::arguments::{Command, Compile, Explore, Model, Test};
use crate::backends::registry;
use crate::report::{Findings, dot};
use crate::source::{Diagnostic, Sources, codes};
use crate::specification::Input;
use crate::verify::{claims_left_out, explore};
use crate::{LoadOptions, Options, Specification, compile, compile_to_bytes, verify};

/// Everything that a command has to say.
pub(super) struct Outcome {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    pub findings: Findings,
}

type Work = Result<(Findings, Vec<Diagnostic>), Vec<Diagnostic>>;

pub(super) fn execute(command: &Command, options: Options) -> Outcome {
    match command {
        Command::Typecheck(files) => {
            let (sources, diagnostics) = Input::read(&files.files, &files.load_options()).typecheck();
            let is_refused = diagnostics.iter().any(Diagnostic::is_error);
            Outcome {
                sources,
                diagnostics,
                findings: if is_refused { Findings::Nothing } else { Findings::Typechecked(files.files.len()) },
            }
        }
        Command::Compile(arguments) => {
            let (model, claims) = (&arguments.model, &arguments.claims);
            with_loaded(model, &model.load_options(Some(claims)), |loaded| {
                run_compile(loaded, arguments, &claims.apply(model.apply(options)))
            })
        }
        Command::Verify(arguments) => {
            with_loaded(&arguments.model, &arguments.model.load_options(Some(&arguments.claims)), |loaded| {
                verify(loaded, &arguments.apply(options))
                    .map(|report| (Findings::Checks(report.checks), report.diagnostics))
            })
        }
        Command::Test(arguments) => run_tests(arguments),
        Command::Explore(arguments) => {
            let model = &arguments.model;
            with_loaded(model, &model.load_options(None), |loaded| {
                run_explore(loaded, arguments, &arguments.limits.apply(model.apply(options)))
            })
        }
        Command::Doctor => {
            let backends =
                registry().iter().map(|backend| (backend.name().to_owned(), backend.availability())).collect();
            Outcome { sources: Sources::default(), diagnostics: Vec::new(), findings: Findings::Backends(backends) }
        }
    }
}

fn with_loaded(model: &Model, options: &LoadOptions, work: impl FnOnce(&Specification) -> Work) -> Outcome {
    match Specification::load(&model.files.files, options) {
        Err(rejection) => {
            Outcome { sources: rejection.sources, diagnostics: rejection.diagnostics, findings: Findings::Nothing }
        }
        Ok(specification) => {
            let (findings, diagnostics) = work(&specification).unwrap_or_else(|errors| (Findings::Nothing, errors));
            Outcome {
                sources: specification.sources,
                diagnostics: [specification.warnings, diagnostics].concat(),
                findings,
            }
        }
    }
}

fn run_tests(Test { files, checks }: &Test) -> Outcome {
    match crate::test(&files.files, &files.load_options(), checks) {
        Ok(report) => Outcome {
            sources: report.sources,
            diagnostics: report.diagnostics,
            findings: Findings::Tests(report.tests),
        },
        Err(rejection) => {
            Outcome { sources: rejection.sources, diagnostics: rejection.diagnostics, findings: Findings::Nothing }
        }
    }
}

fn run_compile(specification: &Specification, arguments: &Compile, options: &Options) -> Work {
    let stem = arguments.output.as_ref().and_then(|path| path.file_stem());
    let options = Options { output_name: stem.map(|stem| stem.to_string_lossy().into_owned()), ..options.clone() };
    let warnings = Vec::from_iter(claims_left_out(specification, &options).filter(|_| arguments.to != "ir"));
    if registry().iter().any(|backend| backend.target() == Some(&arguments.to) && backend.is_target_binary()) {
        let model = compile_to_bytes(specification, &arguments.to, &options)?;
        return Ok((deliver_binary(specification, arguments, model)?, warnings));
    }
    let model = compile(specification, &arguments.to, &options)?;
    let findings = match &arguments.output {
        None => Findings::Model(model),
        Some(path) if arguments.diff => Findings::Difference(difference(path, &model).map_err(|error| vec![error])?),
        Some(path) => write_whole(specification, path, model.as_bytes()).map(|()| Findings::Written)?,
    };
    Ok((findings, warnings))
}

fn deliver_binary(
    specification: &Specification,
    arguments: &Compile,
    model: Vec<u8>,
) -> Result<Findings, Vec<Diagnostic>> {
    match &arguments.output {
        None => Ok(Findings::BinaryModel(model)),
        Some(path) if arguments.diff => {
            let is_same = stored_model(path).map_err(|error| vec![error])? == model;
            let change = format!("Binary files {} and generated differ\n", path.display());
            Ok(Findings::Difference(if is_same { String::new() } else { change }))
        }
        Some(path) => write_whole(specification, path, &model).map(|()| Findings::Written),
    }
}

fn run_explore(specification: &Specification, arguments: &Explore, options: &Options) -> Work {
    let mut space = explore(specification, options, arguments.dot.is_some())?;
    let diagnostics = std::mem::take(&mut space.diagnostics);
    let graph = space.graph.take().map(|graph| dot::render(&graph));
    match (&arguments.dot, graph) {
        (Some(path), Some(graph)) if path != Path::new("-") => write_whole(specification, path, graph.as_bytes())?,
        (_, graph) => return Ok((Findings::States(space.into(), graph), diagnostics)),
    }
    Ok((Findings::States(space.into(), None), diagnostics))
}

/// A missing file counts as empty.
fn stored_model(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    match std::fs::read(path) {
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => Ok(Vec::new()),
        read => read.map_err(|cause| {
            let error = Diagnostic::new(codes::UNREADABLE_FILE, format!("cannot read `{}`: {cause}", path.display()));
            error.hint("check the path and its permissions")
        }),
    }
}

/// A unified diff from the stored model to the generated one.
fn difference(path: &Path, model: &str) -> Result<String, Diagnostic> {
    let stored = String::from_utf8_lossy(&stored_model(path)?).replace("\r\n", "\n");
    let diff = TextDiff::configure().timeout(std::time::Duration::from_secs(5)).diff_lines(stored.as_str(), model);
    Ok(diff.unified_diff().header(&path.to_string_lossy(), "generated").to_string())
}

/// Writes a file whole or not at all, and never over a part of the specification.
fn write_whole(specification: &Specification, path: &Path, contents: &[u8]) -> Result<(), Vec<Diagnostic>> {
    let error = |cause: &dyn std::fmt::Display, hint| {
        vec![Diagnostic::new(codes::UNWRITABLE_FILE, format!("cannot write `{}`: {cause}", path.display())).hint(hint)]
    };
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if specification.sources.holds(&target) {
        return Err(error(&"it is part of the specification", "name another file"));
    }
    let write = || -> std::io::Result<()> {
        let existing = target.metadata().ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            // A device or a pipe cannot be replaced, only written to.
            return std::fs::write(&target, contents);
        }
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
        file.write_all(contents)?;
        existing.map_or(Ok(()), |existing| file.as_file().set_permissions(existing.permissions()))?;
        file.as_file().sync_all()?;
        file.persist(&target).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|cause| error(&cause.kind(), "check that its folder exists, can be written and has room"))
}
