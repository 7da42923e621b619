//! `verify --launcher`: one job for each check, started through a scheduler.
//!
//! A named checker is started through the launcher itself. Anything else runs in a worker: this program again, which
//! reads an order from the shared folder, loads the same files, decides one check, and leaves its report beside the order.

use std::ffi::OsString;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use clap::Parser;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::arguments::{Arguments, Command};
use super::files::{unwritable_folder, write_whole};
use crate::backends::Availability;
use crate::backends::process::{Deadline, Process};
use crate::source::{Diagnostic, codes};
use crate::verify::{Share, in_lanes, parcel, shares};
use crate::{Options, Report, Shard, Specification, verify};

const ORDER: &str = "order.json";
const RESULT: &str = "result.json";
/// How long a shared file system may take to show a file that another machine has written.
const PATIENCE: Duration = Duration::from_secs(3);
const POLL: Duration = Duration::from_millis(50);

type Outcome = Result<Report, Vec<Diagnostic>>;

/// What a worker is to do.
#[derive(Serialize, Deserialize)]
struct Order {
    folder: OsString,
    /// The command line of the run that it works for.
    words: Vec<OsString>,
    place: (usize, usize),
    fingerprint: u64,
}

/// Differs if the program's version or any file does, and then the worker would answer another question.
fn fingerprint(specification: &Specification) -> u64 {
    let mut hasher = DefaultHasher::new();
    env!("CARGO_PKG_VERSION").hash(&mut hasher);
    specification.sources().texts().for_each(|text| text.hash(&mut hasher));
    hasher.finish()
}

/// Runs each check as a job of its own, with `--jobs` of them in flight.
pub(super) fn launch(specification: &Specification, options: &Options) -> Outcome {
    // Only this machine needs the launcher, so a worker must be able to read the flag without it.
    if let Some(program) = options.launcher.first().filter(|program| which::which(program).is_err()) {
        let error = Diagnostic::new(codes::USAGE, format!("there is no program `{program}`"));
        return Err(vec![error.hint("begin --launcher with a program on the PATH, or with the path of one")]);
    }
    let shares = shares(specification, options)?;
    let Some(keep) = options.keep.as_ref().filter(|_| !shares.is_empty()) else {
        return verify(specification, options);
    };
    std::fs::create_dir_all(keep).map_err(|cause| unwritable_folder(keep, &cause))?;
    let is_checker = options.backend.as_ref().is_some_and(|backend| backend.availability() != Availability::Embedded);
    let ended = AtomicUsize::new(0);
    let outcomes = in_lanes(shares.iter().collect(), options.jobs, |share: &Share| {
        let outcome = if options.cancellation.is_cancelled() {
            Ok(share.undecided("stopped before an answer".to_owned()))
        } else if is_checker && !options.cross_check {
            let shard = Shard::new(share.place.0, share.place.1);
            verify(specification, &Options { shard, jobs: 1, ..options.clone() })
        } else {
            employ(specification, share, keep, options)
        };
        (options.progress)(&format!(
            "{} of {} jobs have ended",
            ended.fetch_add(1, Ordering::Relaxed) + 1,
            shares.len()
        ));
        outcome.or_else(|errors| confine(share, errors))
    });
    let (reports, errors): (Vec<_>, Vec<_>) = outcomes.into_iter().partition_result();
    if !errors.is_empty() {
        return Err(errors.into_iter().flatten().unique().collect());
    }
    let diagnostics = reports.iter().flat_map(|report| report.diagnostics.clone()).unique().collect();
    Ok(Report { checks: reports.into_iter().flat_map(|report| report.checks).collect(), diagnostics })
}

/// An error in the specification refuses the whole run. A job that cannot write its files costs no other its verdict.
fn confine(share: &Share, errors: Vec<Diagnostic>) -> Outcome {
    match &errors[..] {
        [error] if error.code == codes::UNWRITABLE_FILE => {
            let report = share.undecided(format!("the job was lost: {}", error.message));
            Ok(Report { diagnostics: errors, ..report })
        }
        _ => Err(errors),
    }
}

/// Has a worker decide one check.
fn employ(specification: &Specification, share: &Share, keep: &Path, options: &Options) -> Outcome {
    let (folder, program) = place_order(specification, share, keep).map_err(|cause| unwritable_folder(keep, &cause))?;
    let (cancellation, path) = (&options.cancellation, folder.to_string_lossy());
    let ended = Process::launch(&options.launcher, &program, &["worker", &path], &folder, cancellation);
    let ended = ended.and_then(|mut process| {
        process.close_input();
        // The worker keeps to the time limit itself, so that the wait in a queue does not count.
        while process.read_line(Deadline::after(None))?.is_some() {}
        Ok(())
    });
    let since = Instant::now();
    loop {
        match (read_result(&folder.join(RESULT), share), &ended) {
            (Ok(outcome), _) => return outcome,
            (Err(_), Err(failure)) => return Ok(share.undecided(format!("the job was lost: {failure}"))),
            (Err(_), Ok(())) if since.elapsed() < PATIENCE && !cancellation.is_cancelled() => std::thread::sleep(POLL),
            (Err(cause), Ok(())) => return Ok(share.undecided(format!("the job was lost: {cause}"))),
        }
    }
}

/// The job's folder with its order in it, and the program to run. The folder is new, so no earlier result can be there.
fn place_order(specification: &Specification, share: &Share, keep: &Path) -> std::io::Result<(PathBuf, PathBuf)> {
    let prefix = format!("job-{}-", share.place.0);
    let folder = tempfile::Builder::new().prefix(&prefix).tempdir_in(std::path::absolute(keep)?)?;
    let order = Order {
        folder: std::env::current_dir()?.into(),
        words: std::env::args_os().collect(),
        place: share.place,
        fingerprint: fingerprint(specification),
    };
    std::fs::write(folder.path().join(ORDER), serde_json::to_vec(&order)?)?;
    Ok((folder.keep(), std::env::current_exe()?))
}

/// What a worker has left, or why that is no answer to its check.
fn read_result(path: &Path, share: &Share) -> Result<Outcome, String> {
    let bytes = std::fs::read(path).map_err(|_| format!("it left no `{}`", path.display()))?;
    match parcel::unseal(&bytes) {
        Some(Ok(report)) if share.is_answered_by(&report) => Ok(Ok(report)),
        Some(Err(errors)) if errors.iter().any(Diagnostic::is_error) => Ok(Err(errors)),
        Some(_) => Err(format!("`{}` does not answer this check", path.display())),
        None => Err(format!("`{}` is cut off or damaged", path.display())),
    }
}

/// Carries out the order in `folder`.
pub(super) fn work(folder: &Path, options: Options) -> Result<(), Vec<Diagnostic>> {
    let refusal = |cause: String| {
        let error = Diagnostic::new(codes::USAGE, format!("the worker cannot do its job: {cause}"));
        vec![error.hint("every machine must see the same program, files and --keep folder under the same paths")]
    };
    let read = || -> std::io::Result<(PathBuf, Order)> {
        let (folder, order): (_, Order) =
            (std::path::absolute(folder)?, serde_json::from_slice(&std::fs::read(folder.join(ORDER))?)?);
        std::env::set_current_dir(&order.folder)?;
        Ok((folder, order))
    };
    let (folder, order) = read().map_err(|cause| refusal(cause.to_string()))?;
    let Ok(Arguments { command: Command::Verify(arguments), .. }) = Arguments::try_parse_from(&order.words) else {
        return Err(refusal("its command line is not understood".to_owned()));
    };
    let specification = Specification::load(&arguments.model.files.files, &arguments.load_options());
    let specification = specification.map_err(|rejection| refusal(rejection.to_string()))?;
    if fingerprint(&specification) != order.fingerprint {
        return Err(refusal("the files have changed".to_owned()));
    }
    // `--jobs` counts jobs. Each has the cores that the scheduler gives it.
    let (jobs, shard) = (options.jobs, Shard::new(order.place.0, order.place.1));
    let options = Options { jobs, shard, launcher: Vec::new(), keep: Some(folder.clone()), ..arguments.apply(options) };
    let outcome = parcel::seal(verify(&specification, &options));
    if options.cancellation.is_cancelled() {
        return Err(refusal("it was stopped".to_owned()));
    }
    write_whole(&specification, &folder.join(RESULT), &outcome.map_err(|cause| refusal(cause.to_string()))?)
}
