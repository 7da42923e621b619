//! `verify --launcher`: one job for each check, started through a scheduler.
//!
//! A named checker is started through the launcher itself. Anything else runs in a worker: this program again, which
//! reads an order from the shared folder, loads the same files, decides one check, and leaves its report beside the order.

use std::ffi::OsString;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use clap::Parser;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::arguments::{Arguments, Command, Verify};
use super::files::{unwritable_folder, write_whole};
use crate::backends::Availability;
use crate::backends::process::{Deadline, Process};
use crate::source::{Diagnostic, codes};
use crate::verify::{Parcel, Share, shares};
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

/// Differs if the program or any file does, and then the worker would answer another question.
fn fingerprint(specification: &Specification) -> u64 {
    let mut hasher = DefaultHasher::new();
    env!("CARGO_PKG_VERSION").hash(&mut hasher);
    specification.sources().texts().for_each(|text| text.hash(&mut hasher));
    hasher.finish()
}

/// Runs each check as a job of its own, with `--jobs` of them in flight.
pub(super) fn launch(specification: &Specification, options: &Options) -> Outcome {
    let shares = shares(specification, options)?;
    let Some(keep) = options.keep.as_ref().filter(|_| !shares.is_empty()) else {
        return verify(specification, options);
    };
    std::fs::create_dir_all(keep).map_err(|cause| unwritable_folder(keep, &cause))?;
    let is_checker = options.backend.as_ref().is_some_and(|backend| backend.availability() != Availability::Embedded);
    let run = |share: &Share| {
        if is_checker && !options.cross_check {
            verify(
                specification,
                &Options { shard: Shard::new(share.place.0, share.place.1), jobs: 1, ..options.clone() },
            )
        } else {
            employ(specification, share, keep, options)
        }
    };
    let (waiting, finished) = (Mutex::new(shares.iter()), Mutex::new(Vec::new()));
    let lane = || {
        while let Some(share) = waiting.lock().ok().and_then(|mut waiting| waiting.next()) {
            let outcome = run(share);
            if let Ok(mut finished) = finished.lock() {
                finished.push((share.place, outcome));
                (options.progress)(&format!("{} of {} jobs have ended", finished.len(), shares.len()));
            }
        }
    };
    std::thread::scope(|scope| (0..options.jobs.clamp(1, shares.len())).for_each(|_| drop(scope.spawn(lane))));
    let finished = finished.into_inner().unwrap_or_default().into_iter().sorted_by_key(|(place, _)| *place);
    let (reports, errors): (Vec<_>, Vec<_>) = finished.map(|(_, outcome)| outcome).partition_result();
    if !errors.is_empty() {
        return Err(errors.into_iter().flatten().unique().collect());
    }
    let diagnostics = reports.iter().flat_map(|report| report.diagnostics.clone()).unique().collect();
    Ok(Report { checks: reports.into_iter().flat_map(|report| report.checks).collect(), diagnostics })
}

/// Has a worker decide one check.
fn employ(specification: &Specification, share: &Share, keep: &Path, options: &Options) -> Outcome {
    let prepare = || {
        let prefix = format!("job-{}-", share.place.0);
        let folder = tempfile::Builder::new().prefix(&prefix).tempdir_in(std::path::absolute(keep)?)?.keep();
        let order = Order {
            folder: std::env::current_dir()?.into(),
            words: std::env::args_os().collect(),
            place: share.place,
            fingerprint: fingerprint(specification),
        };
        std::fs::write(folder.join(ORDER), serde_json::to_vec(&order)?)?;
        Ok((folder, std::env::current_exe()?))
    };
    let (folder, program) = prepare().map_err(|cause| unwritable_folder(keep, &cause))?;
    let (arguments, cancellation) = (["worker", &folder.to_string_lossy()].map(str::to_owned), &options.cancellation);
    let ended = Process::launch(&options.launcher, &program, &[&arguments[0], &arguments[1]], &folder, cancellation)
        .and_then(|mut process| {
            process.close_input();
            // The worker keeps to the time limit itself, so that the wait in a queue does not count.
            while process.read_line(Deadline::after(None))?.is_some() {}
            Ok(())
        });
    let (result, since) = (folder.join(RESULT), Instant::now());
    while ended.is_ok() && !result.exists() && since.elapsed() < PATIENCE && !cancellation.is_cancelled() {
        std::thread::sleep(POLL);
    }
    let parcel = std::fs::read(&result).ok().and_then(|bytes| serde_json::from_slice::<Result<Parcel, _>>(&bytes).ok());
    match (parcel, ended) {
        (Some(outcome), _) => outcome.map(Report::from),
        (None, Err(failure)) => Ok(share.undecided(format!("the job was lost: {failure}"))),
        (None, Ok(())) => Ok(share.undecided(format!("the job was lost: it left no `{}`", result.display()))),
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
    let specification = Specification::load(&arguments.model.files.files, &Verify::load_options(&arguments));
    let specification = specification.map_err(|rejection| refusal(rejection.to_string()))?;
    if fingerprint(&specification) != order.fingerprint {
        return Err(refusal("the files have changed".to_owned()));
    }
    // `--jobs` counts jobs. Each has the cores that the scheduler gives it.
    let (jobs, shard) = (options.jobs, Shard::new(order.place.0, order.place.1));
    let options = Options { jobs, shard, launcher: Vec::new(), keep: Some(folder.clone()), ..arguments.apply(options) };
    let outcome = serde_json::to_vec(&verify(&specification, &options).map(Parcel::from));
    if options.cancellation.is_cancelled() {
        return Err(refusal("it was stopped".to_owned()));
    }
    write_whole(&specification, &folder.join(RESULT), &outcome.map_err(|cause| refusal(cause.to_string()))?)
}
