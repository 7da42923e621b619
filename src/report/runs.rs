//! Random runs and saved traces that were run again, as text and as JSON.

use std::io;

use codespan_reporting::term::termcolor::WriteColor;
use itertools::Itertools;
use serde_json::{Value, json};

use super::text::{counted, write_check, write_trace};
use crate::source::Sources;
use crate::verify::{Rerun, Simulation};

pub(super) fn write_simulations(
    out: &mut dyn WriteColor,
    sources: &Sources,
    seed: u64,
    simulations: &[Simulation],
) -> io::Result<()> {
    for Simulation { system, runs, steps, watched, broken, last_run, stopped, .. } in simulations {
        writeln!(
            out,
            "{system}: {} of {} in all, seed {seed}",
            counted(*runs as u64, "run"),
            counted(*steps as u64, "step")
        )?;
        broken.iter().try_for_each(|check| write_check(out, sources, check, 0))?;
        last_run.iter().filter(|_| broken.is_empty()).try_for_each(|trace| write_trace(out, trace))?;
        let unbroken = watched.iter().filter(|name| broken.iter().all(|check| check.name != **name)).join(", ");
        if !unbroken.is_empty() {
            writeln!(out, "no trace found, which proves nothing, for: {unbroken}")?;
        }
        stopped.iter().try_for_each(|reason| writeln!(out, "stopped: {reason}"))?;
    }
    Ok(())
}

pub(super) fn simulations_to_json(sources: &Sources, seed: u64, simulations: &[Simulation]) -> Value {
    let one = |simulation: &Simulation| {
        json!({
            "system": simulation.system,
            "runs": simulation.runs,
            "steps": simulation.steps,
            "watched": simulation.watched,
            "reason": simulation.stopped,
            "trace": simulation.last_run.as_ref().map(super::json::trace),
        })
    };
    let checks = simulations.iter().flat_map(|each| &each.broken).map(|check| super::json::check(sources, check));
    json!({"seed": seed, "simulations": simulations.iter().map(one).collect_vec(), "checks": checks.collect_vec()})
}

pub(super) fn write_rerun(out: &mut dyn WriteColor, rerun: &Rerun) -> io::Result<()> {
    rerun.trace.iter().try_for_each(|trace| write_trace(out, trace))?;
    match &rerun.end {
        None => writeln!(out, "the whole trace of {} is possible", counted(rerun.steps as u64, "step"))?,
        Some(end) => {
            let label = end.label.as_ref().map(|label| format!(", {label},")).unwrap_or_default();
            let what = if end.step == 0 {
                "the start".to_owned()
            } else {
                format!("step {} of {}{label}", end.step, rerun.steps)
            };
            writeln!(
                out,
                "{what} {}: {}",
                if end.is_certain { "is not possible" } else { "is undecided" },
                end.reason
            )?;
        }
    }
    rerun.remarks.iter().try_for_each(|remark| writeln!(out, "{remark}"))
}

pub(super) fn rerun_to_json(rerun: &Rerun) -> Value {
    let end = rerun.end.as_ref();
    json!({
        "possible": end.map_or(Some(true), |end| end.is_certain.then_some(false)),
        "steps": rerun.steps,
        "step": end.map(|end| end.step),
        "reason": end.map(|end| &end.reason),
        "trace": rerun.trace.as_ref().map(super::json::trace),
        "remarks": rerun.remarks,
    })
}
