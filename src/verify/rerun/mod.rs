//! Runs a saved trace against a specification, which may have changed since.
//!
//! A step is possible if an action of its name leads to a state that agrees with the saved one on the variables that
//! both have. New variables may take any values that let the trace go on.

mod direct;
mod lowered;
mod rounds;

use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::Instant;

use super::Options;
use super::select::{listed, only_system, unknown_names};
use crate::Specification;
use crate::ir::ShownTrace;
use crate::itf::{SavedState, TraceFile};
use crate::source::{Diagnostic, codes};

/// The most states to try beyond those of the trace.
const MOST_STATES: usize = 100_000;

/// What came of a saved trace.
pub(crate) struct Rerun {
    /// The steps that it has, a lasso's step back included.
    pub steps: usize,
    pub end: Option<End>,
    /// As much of it as is possible.
    pub trace: Option<ShownTrace>,
    pub remarks: Vec<String>,
}

/// Where a trace cannot be followed. Step 0 is its start.
#[derive(Clone)]
pub(crate) struct End {
    pub step: usize,
    pub label: Option<String>,
    pub reason: String,
    /// Whether the step is known to be impossible.
    pub is_certain: bool,
}

/// The states that a saved step can lead to.
struct Successors<S> {
    states: Vec<S>,
    /// Why there are none.
    obstacle: String,
    /// Why there may be more.
    doubt: Option<String>,
}

pub(crate) fn rerun(
    specification: &Specification,
    options: &Options,
    saved: &TraceFile,
) -> Result<Rerun, Vec<Diagnostic>> {
    // The system may have been renamed since.
    let as_saved = Options { system: options.system.clone().or(saved.system.clone()), ..options.clone() };
    let options = if unknown_names(specification.shelf(), &as_saved).is_empty() { &as_saved } else { options };
    // A check may have a model of its own, beside others of the same name.
    let for_check = Options { checks: saved.check.iter().cloned().collect(), ..options.clone() };
    let has_model = matches!(super::direct::only(specification, &for_check), Ok(Some(_)))
        || only_system(specification.shelf(), &for_check).is_ok();
    let options = if has_model { &for_check } else { options };
    match super::direct::only(specification, options)? {
        Some(selected) => Ok(direct::rerun(selected.system, selected.walk(options)?.as_mut(), saved, options)),
        None => {
            lowered::rerun(&only_system(specification.shelf(), options)?, saved, options).map_err(|error| vec![error])
        }
    }
}

/// The longest path that follows `saved`, and why it ends if it does. A lasso is followed until a state repeats.
fn follow<S: Clone + Ord>(
    saved: &TraceFile,
    options: &Options,
    mut successors: impl FnMut(Option<&S>, &SavedState) -> Successors<S>,
) -> (Vec<S>, Option<End>) {
    let after = |position: usize| {
        Some(position + 1).filter(|&next| next < saved.length()).or(saved.loop_to.map(|start| start + 1))
    };
    let (started, mut doubt) = (Instant::now(), None);
    let (mut seen, mut on_path) = (BTreeSet::new(), BTreeSet::new());
    let mut path: Vec<(usize, Rc<S>)> = Vec::new();
    let mut pending: Vec<(usize, Vec<S>)> = Vec::new();
    let mut longest: Option<(Vec<S>, End)> = None;
    let states = |path: &[(usize, Rc<S>)]| path.iter().map(|(_, state)| S::clone(state)).collect::<Vec<_>>();
    loop {
        let Some(position) = path.last().map_or(Some(0), |(position, _)| after(*position)) else {
            return (states(&path), None);
        };
        let wanted = saved.state(position);
        let mut next = successors(path.last().map(|(_, state)| &**state), &wanted);
        let stop = options.reason_to_stop(started).or_else(|| {
            (seen.len() > MOST_STATES + saved.length()).then(|| "new variables can take too many values".to_owned())
        });
        doubt = stop.clone().or(doubt).or(next.doubt);
        if (next.states.is_empty() || stop.is_some())
            && longest.as_ref().is_none_or(|(known, _)| known.len() < path.len())
        {
            let lap = if path.len() > position {
                format!("on going round the loop again, {}", next.obstacle)
            } else {
                next.obstacle
            };
            longest = Some((states(&path), End { step: position, label: wanted.label, reason: lap, is_certain: true }));
        }
        next.states.reverse();
        next.states.shrink_to_fit();
        pending.push((position, next.states));
        loop {
            let Some((position, rest)) = pending.last_mut().filter(|_| stop.is_none()) else {
                let (path, end) = longest.unzip();
                let in_doubt =
                    |end: End| doubt.clone().map_or(end.clone(), |reason| End { reason, is_certain: false, ..end });
                return (path.unwrap_or_default(), end.map(in_doubt));
            };
            match rest.pop().map(|state| (*position, Rc::new(state))) {
                Some(node) if on_path.contains(&node) => return (states(&path), None),
                Some(node) if seen.insert(node.clone()) => {
                    on_path.insert(node.clone());
                    path.push(node);
                    break;
                }
                Some(_) => {}
                None => {
                    pending.pop();
                    path.pop().iter().for_each(|node| _ = on_path.remove(node));
                }
            }
        }
    }
}

/// Names the variables that only one side has. Fails if they have none in common.
fn compare_variables(saved: &TraceFile, own: &BTreeSet<&str>, system: &str) -> Result<Vec<String>, Diagnostic> {
    let theirs: BTreeSet<&str> = saved.variables.iter().map(String::as_str).collect();
    if own.is_disjoint(&theirs) && !(own.is_empty() && theirs.is_empty()) {
        let message = format!("the trace has none of the variables of `{system}`");
        return Err(Diagnostic::new(codes::BAD_TRACE, message).hint("name its system with --system"));
    }
    let remark = |names: Vec<&&str>, what: &str| {
        (!names.is_empty()).then(|| format!("{what}: {}", listed(names.into_iter().copied())))
    };
    let gone = remark(theirs.difference(own).collect(), "no longer in the specification");
    Ok(gone.into_iter().chain(remark(own.difference(&theirs).collect(), "not in the trace")).collect())
}
