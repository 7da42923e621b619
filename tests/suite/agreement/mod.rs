//! The evaluator and every back end give the same verdicts and trace lengths on random models.
//!
//! `MODELS=10000` tries more, and `SEED=n` starts elsewhere; a failure prints its seed and model.

mod branching;
mod generate;
mod oracle;
mod rebel;
mod solvers;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use polyspec::backends::registry;
use polyspec::ir::Property;
use polyspec::{CheckResult, LoadOptions, Options, Specification, Verdict, verify};

use self::oracle::{Expected, Oracle};
use self::solvers::{INCOMPLETE, Stopping};
use crate::program::has_backend;

const DEFAULT_MODELS: u64 = 300;
/// The solvers search at least this far, to have a chance of a proof.
const LEAST_DEPTH: usize = 6;

/// How often each back end gave each verdict.
type Tally = BTreeMap<(String, &'static str), usize>;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().expect("a number"))
}

#[test]
fn back_ends_agree_with_the_evaluator() {
    let backends = registry().into_iter().filter(|backend| has_backend(backend.name()));
    let all_options: Vec<Options> = backends
        .map(|backend| {
            let mut options = Options::default();
            (options.backend, options.timeout, options.jobs) = (Some(backend), Some(Duration::from_secs(60)), 1);
            options
        })
        .collect();
    let (first, count) = (setting("SEED", 0), setting("MODELS", DEFAULT_MODELS));
    let (seeds, tally) = (Mutex::new(first..first + count), Mutex::new(Tally::new()));
    std::thread::scope(|scope| {
        for _ in 0..Options::default().jobs {
            scope.spawn(|| {
                while let Some(seed) = seeds.lock().ok().and_then(|mut seeds| seeds.next()) {
                    let text = generate::model(seed);
                    if let Err(why) = agree(&text, seed, &all_options, &tally) {
                        seeds.lock().iter_mut().for_each(|seeds| seeds.end = 0);
                        panic!("seed {seed}: {why}\n{text}");
                    }
                }
            });
        }
    });
    let tally = tally.into_inner().expect("no thread failed");
    println!("{count} models: {tally:?}");
    for verdict in ["holds", "violated"] {
        assert!(
            count < DEFAULT_MODELS || tally[&("explicit".to_owned(), verdict)] as u64 > count,
            "the models are too one-sided: {tally:?}"
        );
    }
    for solver in INCOMPLETE {
        let [proved, open] =
            ["holds", "unknown"].map(|verdict| *tally.get(&(solver.to_owned(), verdict)).unwrap_or(&0));
        assert!(count < DEFAULT_MODELS || open * 20 <= proved, "too much safety is beyond induction: {tally:?}");
    }
}

fn load(text: &str) -> Result<Specification, String> {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path = folder.path().join("Random.rsl");
    std::fs::write(&path, text).expect("the model is written");
    Specification::load(&[path], &LoadOptions::default()).map_err(|rejection| rejection.to_string())
}

fn agree(text: &str, seed: u64, all_options: &[Options], tally: &Mutex<Tally>) -> Result<(), String> {
    let specification = load(text)?;
    let model = specification.models().next().expect("one model");
    let (system, _) = model.systems().next().ok_or("the system was refused")?;
    let mut oracle = Oracle::explore(model, system);
    let mut expected: Vec<Expected> = model.checks().map(|(_, check)| oracle.expected(&check.property)).collect();

    let mut depth = LEAST_DEPTH;
    // The first back end runs with and without reductions; the others have them on two models of three.
    let runs = all_options
        .iter()
        .map(|options| (options, seed.is_multiple_of(3)))
        .chain([(&all_options[0], !seed.is_multiple_of(3))]);
    for (options, no_reductions) in runs {
        let mut options = options.clone();
        options.no_reductions = no_reductions;
        if let Some(backend) = options.backend.take_if(|backend| INCOMPLETE.contains(&backend.name())) {
            options.backend = Some(Arc::new(Stopping { backend, depth }));
        }
        let report = verify(&specification, &options).map_err(|errors| format!("{errors:?}"))?;
        assert_eq!(report.checks.len(), expected.len());
        for ((result, expected), (_, check)) in report.checks.iter().zip(&mut expected).zip(model.checks()) {
            let backend = result.backend.clone().unwrap_or_default();
            compare(result, expected, &check.property).map_err(|why| format!("on {backend}, {why}: {result:?}"))?;
            depth = depth.max(result.trace.as_ref().map_or(0, |trace| trace.states.len()));
            let is_open_liveness = result.verdict == Verdict::Unknown && !is_safety(&check.property);
            let verdict = if is_open_liveness { "unknown liveness" } else { result.verdict.as_str() };
            *tally.lock().expect("no thread failed").entry((backend, verdict)).or_default() += 1;
        }
    }
    // Alone, a check leaves more of the system to slice away.
    for ((_, check), expected) in model.checks().zip(&mut expected) {
        let mut options = all_options[0].clone();
        options.checks = vec![check.name.clone()];
        let report = verify(&specification, &options).map_err(|errors| format!("{errors:?}"))?;
        compare(&report.checks[0], expected, &check.property).map_err(|why| format!("alone, {why}: {report:?}"))?;
    }
    Ok(())
}

fn is_safety(property: &Property) -> bool {
    !matches!(property, Property::Ltl(formula) if !formula.is_safety())
}

/// Holds a result to what is expected, and makes that more exact for the back ends to come.
fn compare(result: &CheckResult, expected: &mut Expected, property: &Property) -> Result<(), String> {
    let is_incomplete = result.backend.as_deref().is_some_and(|backend| INCOMPLETE.contains(&backend));
    let lacks_only_a_proof = result.reason.as_ref().is_some_and(|reason| reason.contains("and no proof"));
    let finite = result.trace.as_ref().filter(|trace| is_safety(property) && trace.loop_to.is_none());
    let found = match result.verdict {
        Verdict::Holds => Expected::Holds,
        Verdict::Violated => Expected::Violated(finite.map(|trace| trace.states.len() - 1)),
        _ if is_incomplete && lacks_only_a_proof && *expected == Expected::Holds => return Ok(()),
        _ => return Err("there is no verdict".to_owned()),
    };
    match (*expected, found) {
        (Expected::NoShortLasso, _) | (Expected::Violated(None), Expected::Violated(_)) => *expected = found,
        // A shortest trace of a formula may run into a dead end, and is then shown as a lasso.
        (Expected::Violated(_), Expected::Violated(None)) if matches!(property, Property::Ltl(_)) => {}
        (wanted, _) if wanted == found => {}
        (wanted, _) => return Err(format!("expected {wanted:?}")),
    }
    Ok(())
}
