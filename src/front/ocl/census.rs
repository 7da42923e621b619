//! Counts the states that the rules reach.

use cranelift_entity::EntityRef;
use itertools::Itertools;

use super::replay::Scene;
use super::search::{Explorer, Limits, depth_limit};
use super::system::System;
use crate::front::direct::{Allowance, Census};
use crate::graph::StateId;
use crate::ir::StateGraph;

/// Far more than can be drawn.
const MAX_DRAWN: usize = 50_000;

/// Each match of a rule counts as a transition.
pub(super) fn count(system: &System, allowance: &Allowance<'_>, keep_graph: bool) -> Census {
    let (mut explorer, limits) =
        (Explorer::ignoring(system, &[], &system.model.ignored), Limits { allowance, held: 0 });
    let (mut census, mut expanded) =
        (Census { states: 0, transitions: 0, stopped: None, graph: None, warnings: Vec::new() }, Vec::new());
    // States are numbered breadth first.
    for state in (0..).map(StateId::new) {
        if state.index() == explorer.space.len() || explorer.is_full {
            break;
        }
        let too_deep = allowance.depth.filter(|&depth| explorer.distance(state) >= depth).map(depth_limit);
        if let Some(reason) = too_deep.or_else(allowance.stop) {
            census.stopped = Some(reason);
            break;
        }
        match explorer.count_steps(state, false, &limits) {
            Ok(matches) => {
                census.transitions += matches as u64;
                expanded.extend(keep_graph.then_some(state));
            }
            Err(obstacle) => census.stopped = Some(obstacle.to_string()),
        }
    }
    census.states = explorer.space.len() as u64;
    census.warnings.extend(explorer.take_warnings());
    match keep_graph.then(|| graph(system, &mut explorer, &expanded, allowance)).transpose() {
        Ok(graph) => Census { graph, ..census },
        Err(reason) => Census { stopped: Some(reason), ..census },
    }
}

/// Each state shows what not all states share, with objects named as on a shortest path to it.
fn graph(
    system: &System,
    explorer: &mut Explorer,
    expanded: &[StateId],
    allowance: &Allowance<'_>,
) -> Result<StateGraph, String> {
    if explorer.space.len() > MAX_DRAWN {
        return Err(format!("a graph of more than {MAX_DRAWN} states is not written"));
    }
    let mut scenes = vec![None; explorer.space.len()];
    let start = Scene::start(system, explorer);
    let (mut states, mut edges) = (vec![Vec::new(); scenes.len()], Vec::new());
    (states[0], scenes[0]) = (start.bindings(), Some(start));
    for state in expanded {
        (allowance.stop)().map_or(Ok(()), Err)?;
        let Some(scene) = scenes[state.index()].take() else { continue };
        for step in explorer.space.steps(*state).map_err(|fault| fault.message)? {
            let target = step.target.index();
            if target > state.index() && scenes[target].is_none() {
                let (next, _) = scene.advance(explorer, &step)?;
                (states[target], scenes[target]) = (next.bindings(), Some(next));
            }
            edges.push((state.index(), target, scene.matching(&step).label()));
        }
    }
    if states.len() > 1 {
        let counts = states.iter().flatten().cloned().counts();
        states.iter_mut().for_each(|state| state.retain(|binding| counts[binding] < scenes.len()));
    }
    Ok(StateGraph { name: system.model.name.clone(), states, initial: 1, edges })
}
