//! Follows a saved trace through a system that its front end searches itself. Its states are compared as text.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Rerun, Successors, follow};
use crate::front::direct::{Direct, Walk};
use crate::ir::ShownTrace;
use crate::itf::{self, SavedState, TraceFile};
use crate::verify::Options;

pub(super) fn rerun(system: &dyn Direct, walk: &mut dyn Walk, saved: &TraceFile, options: &Options) -> Rerun {
    let (path, end) = follow(saved, options, |from: Option<&(usize, String)>, wanted| {
        let ways = match from {
            None => walk.starts().map(|all| all.into_iter().map(|state| (String::new(), state)).collect()),
            Some(&(state, _)) => walk.steps(state),
        };
        match ways {
            Ok(ways) => matching(&*walk, ways, wanted),
            Err(reason) => Successors { states: Vec::new(), obstacle: reason.clone(), doubt: Some(reason) },
        }
    });
    let path = &path[..path.len().min(saved.length())];
    let states = path.iter().map(|&(state, _)| walk.show(state)).collect_vec();
    let actions = path.iter().skip(1).map(|(_, label)| label.clone()).collect();
    let trace = (!states.is_empty()).then(|| ShownTrace::new(states, actions, None));
    let remark = saved.check.as_ref().filter(|_| end.is_none()).and_then(|check| judge(system, walk, path, check));
    Rerun { steps: saved.length() - 1, end, trace, remarks: remark.into_iter().collect() }
}

/// Whether the path still breaks the check that it was saved for, if single states can tell.
fn judge(system: &dyn Direct, walk: &mut dyn Walk, path: &[(usize, String)], check: &String) -> Option<String> {
    system.checks().iter().position(|(name, _)| name == check).filter(|&position| system.is_invariant(position))?;
    Some(if path.iter().any(|&(state, _)| walk.broken(state).contains(check)) {
        format!("it is still a trace for `{check}`")
    } else {
        format!("none of its states breaks `{check}`")
    })
}

fn matching(walk: &dyn Walk, mut ways: Vec<(String, usize)>, wanted: &SavedState) -> Successors<(usize, String)> {
    ways.retain(|(label, _)| wanted.label.as_ref().is_none_or(|wanted| wanted == label));
    let difference = |state: usize| {
        let own: FxHashMap<_, _> = walk.show(state).into_iter().collect();
        wanted.values.iter().find_map(|(name, theirs)| {
            let value = own.get(name).map_or("none", String::as_str);
            (itf::from_text(value) != *theirs).then(|| format!("`{name}` is {value}, which it is not in the trace"))
        })
    };
    let (states, differences): (Vec<_>, Vec<_>) =
        ways.into_iter().map(|(label, state)| difference(state).map_or(Ok((state, label)), Err)).partition_result();
    let obstacle = differences.into_iter().next().unwrap_or_else(|| "it is not enabled".to_owned());
    Successors { states, obstacle, doubt: None }
}
