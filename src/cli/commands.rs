//! What each command does, short of printing.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::CommandFactory;
use similar::TextDiff;

use super::arguments::{Arguments, Compile, Explore, Files, Model, Replay, Simulate, Test, Verify};
use super::files::{write_traces, write_whole};
use super::launch::launch;
use crate::backends::{Backend, registry};
use crate::itf::TraceFile;
use crate::report::{Findings, dot, html};
use crate::source::{Diagnostic, Sources, codes};
use crate::specification::{Input, Rejection};
use crate::verify::{claims_left_out, rerun};
use crate::{LoadOptions, Options, Specification};

/// Everything that a command has to say.
pub(super) struct Outcome {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    pub findings: Findings,
}

impl Outcome {
    /// The outcome of a command that reads no specification.
    pub fn bare(findings: Findings, diagnostics: Vec<Diagnostic>) -> Outcome {
        Outcome { sources: Sources::default(), diagnostics, findings }
    }

    pub fn refusal(error: Diagnostic) -> Outcome {
        Outcome::bare(Findings::Nothing, vec![error])
    }
}

impl From<Rejection> for Outcome {
    fn from(Rejection { sources, diagnostics }: Rejection) -> Outcome {
        Outcome { sources, diagnostics, findings: Findings::Nothing }
    }
}

type Work = Result<(Findings, Vec<Diagnostic>), Vec<Diagnostic>>;

pub(super) fn typecheck(files: &Files) -> Outcome {
    let (sources, diagnostics) = Input::read(&files.files, &files.load_options()).typecheck();
    let is_refused = diagnostics.iter().any(Diagnostic::is_error);
    let findings = if is_refused { Findings::Nothing } else { Findings::Typechecked(files.files.len()) };
    Outcome { sources, diagnostics, findings }
}

pub(super) fn compile(arguments: &Compile, options: Options) -> Outcome {
    let (model, claims) = (&arguments.model, &arguments.claims);
    let output_name = arguments.output.as_ref().and_then(|path| Some(path.file_stem()?.to_string_lossy().into_owned()));
    let options = Options { output_name, ..claims.apply(model.apply(options)) };
    with_loaded(model, &model.load_options(Some(claims)), |loaded| {
        let warnings = Vec::from_iter(claims_left_out(loaded, &options).filter(|_| arguments.to != "ir"));
        let has_binary_target =
            |backend: &Arc<dyn Backend>| backend.target() == Some(&arguments.to) && backend.is_target_binary();
        let findings = if registry().iter().any(has_binary_target) {
            deliver_binary(loaded, arguments, crate::compile_to_bytes(loaded, &arguments.to, &options)?)?
        } else {
            deliver_text(loaded, arguments, crate::compile(loaded, &arguments.to, &options)?)?
        };
        Ok((findings, warnings))
    })
}

pub(super) fn verify(arguments: &Verify, options: Options) -> Outcome {
    with_loaded(&arguments.model, &arguments.load_options(), |loaded| {
        run_verify(loaded, arguments, &arguments.apply(options))
    })
}

pub(super) fn simulate(arguments: &Simulate, options: Options) -> Outcome {
    with_loaded(&arguments.model, &arguments.load_options(), |loaded| {
        run_simulate(loaded, arguments, &arguments.apply(options))
    })
}

pub(super) fn explore(arguments: &Explore, options: Options) -> Outcome {
    let model = &arguments.model;
    with_loaded(model, &model.load_options(None), |loaded| {
        run_explore(loaded, arguments, &arguments.limits.apply(model.apply(options)))
    })
}

pub(super) fn completions(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "polyspec", &mut script);
    Outcome::bare(Findings::Model(String::from_utf8_lossy(&script).into_owned()), Vec::new())
}

pub(super) fn doctor() -> Outcome {
    let backends = registry().iter().map(|backend| (backend.name().to_owned(), backend.availability())).collect();
    Outcome::bare(Findings::Backends(backends), Vec::new())
}

pub(super) fn with_loaded(model: &Model, options: &LoadOptions, work: impl FnOnce(&Specification) -> Work) -> Outcome {
    work_on(Specification::load(&model.files.files, options), work)
}

fn work_on(loaded: Result<Specification, Rejection>, work: impl FnOnce(&Specification) -> Work) -> Outcome {
    match loaded {
        Err(rejection) => rejection.into(),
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

fn run_verify(specification: &Specification, arguments: &Verify, options: &Options) -> Work {
    let mut report = if options.launcher.is_empty() {
        crate::verify(specification, options)
    } else {
        launch(specification, options)
    }?;
    // The verdicts are shown even if a file cannot be written.
    if let Some(folder) = &arguments.itf {
        let traces = report.checks.iter().filter_map(|check| Some((check.name.as_str(), check.itf()?)));
        report.diagnostics.extend(write_traces(specification, folder, traces));
    }
    if let Some(path) = &arguments.html {
        let charts = specification.units.iter().flat_map(|(unit, _)| &unit.charts).collect();
        let diagnostics = specification.warnings.iter().chain(&report.diagnostics).collect();
        let (sources, files) = (&specification.sources, &arguments.model.files.files);
        let page = html::render(&html::Contents { sources, files, checks: &report.checks, diagnostics, charts });
        report.diagnostics.extend(write_whole(specification, path, page.as_bytes()).err().into_iter().flatten());
    }
    Ok((Findings::Checks(report.checks), report.diagnostics))
}

fn run_simulate(specification: &Specification, arguments: &Simulate, options: &Options) -> Work {
    let seed = arguments.seed();
    let (simulations, unwatched) = crate::verify::simulate(specification, options, arguments.runs, seed)?;
    let checks = simulations.iter().flat_map(|each| &each.broken);
    let traces = checks.filter_map(|check| Some((check.name.as_str(), check.itf()?)));
    let unbroken = simulations.iter().filter(|each| each.broken.is_empty());
    let runs = unbroken.filter_map(|each| Some((each.system.as_str(), each.saved_run.as_ref()?.text(None))));
    let written = arguments.itf.as_ref().map(|folder| write_traces(specification, folder, traces.chain(runs)));
    let diagnostics = unwatched.into_iter().chain(written.into_iter().flatten()).collect();
    Ok((Findings::Simulations(seed, simulations), diagnostics))
}

pub(super) fn replay(arguments: &Replay, options: Options) -> Outcome {
    let (mut model, mut sources) = (arguments.model.clone(), Sources::default());
    let is_trace =
        |path: &mut PathBuf| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
    let traces: Vec<_> = model.files.files.extract_if(.., is_trace).collect();
    let saved = match &traces[..] {
        [trace] if !model.files.files.is_empty() => read_trace(&mut sources, trace),
        _ => Err(Diagnostic::new(codes::USAGE, "`replay` needs one trace, and a specification")
            .hint("name one file that ends in .json, and the specification's files")),
    };
    let saved = match saved {
        Ok(saved) => saved,
        Err(error) => return Outcome { sources, diagnostics: vec![error], findings: Findings::Nothing },
    };
    // Breaking symmetry takes steps away.
    let load_options =
        LoadOptions { no_reductions: true, property: arguments.property.clone(), ..model.load_options(None) };
    // A front end may lower only the system that is named. That may have been renamed since, or have no name of its own.
    let as_saved = LoadOptions { system: load_options.system.clone().or(saved.system.clone()), ..load_options.clone() };
    let load = |options| Specification::load(&model.files.files, options);
    work_on(load(&as_saved).or_else(|_| load(&load_options)), |loaded| {
        let options = Options { timeout: arguments.timeout, ..model.apply(options) };
        Ok((Findings::Rerun(rerun(loaded, &options, &saved)?.into()), Vec::new()))
    })
}

fn read_trace(sources: &mut Sources, path: &Path) -> Result<TraceFile, Diagnostic> {
    match sources.read(path) {
        Ok(file) => TraceFile::read(sources, file),
        Err(error) if error.code == codes::FILE_TOO_LARGE => Err(error.hint("replay a smaller trace")),
        Err(error) => Err(error),
    }
}

pub(super) fn test(Test { files, checks }: &Test) -> Outcome {
    match crate::test(&files.files, &files.load_options(), checks) {
        Ok(report) => Outcome {
            sources: report.sources,
            diagnostics: report.diagnostics,
            findings: Findings::Tests(report.tests),
        },
        Err(rejection) => rejection.into(),
    }
}

fn deliver_text(
    specification: &Specification,
    arguments: &Compile,
    model: String,
) -> Result<Findings, Vec<Diagnostic>> {
    match &arguments.output {
        None => Ok(Findings::Model(model)),
        Some(path) if arguments.diff => {
            Ok(Findings::Difference(difference(path, &model).map_err(|error| vec![error])?))
        }
        Some(path) => write_whole(specification, path, model.as_bytes()).map(|()| Findings::Written),
    }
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
    let mut space = crate::verify::explore(specification, options, arguments.dot.is_some())?;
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
