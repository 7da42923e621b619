//! State charts, in which a machine's state and the transition that led to it are lit.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Builder;
use super::figure::{Figure, Film, Frame, Look};
use super::pictures::{Flow, Graph, Node, Shape};
use super::trace::positions;
use crate::front::chart::{Chart, Machine, Role};
use crate::ir::{Bindings, ShownTrace};

impl Builder<'_> {
    /// One figure for each machine that the trace moves, or without a trace one for all.
    pub(super) fn chart(&mut self, chart: &Chart, trace: Option<&ShownTrace>) -> Vec<Figure> {
        let graph = graph(chart);
        let (picture, place) = (self.atlas.draw(&graph), self.files.place(chart.span));
        let figure = |title: &str| Figure { caption: chart.name.clone(), place, ..Figure::new(title, picture) };
        let Some(trace) = trace else {
            return vec![figure(&chart.machines.iter().map(|machine| &machine.name).join(", "))];
        };
        let lit =
            |machine: &Machine| Some(Figure { film: film(chart, &graph, machine, trace)?, ..figure(&machine.name) });
        chart.machines.iter().filter_map(lit).collect()
    }
}

fn graph(chart: &Chart) -> Graph {
    let node = |(name, role): &(String, Role)| {
        let shape = match role {
            Role::Start => Shape::Start,
            Role::Named => Shape::Round,
            Role::End => Shape::End,
        };
        Node { title: name.clone(), lines: Vec::new(), shape }
    };
    let mut graph = Graph::new(Flow::Down, chart.states.iter().map(node).collect());
    chart.transitions.iter().for_each(|(from, to, event)| graph.connect(*from, *to, event));
    graph
}

/// Nothing if the trace is not about this machine.
fn film(chart: &Chart, graph: &Graph, machine: &Machine, trace: &ShownTrace) -> Option<Film> {
    let numbers: FxHashMap<_, _> = chart.states.iter().map(|(name, _)| name).zip(0..).collect();
    let entry = trace.states.first()?.iter().position(|(name, _)| *name == machine.variable)?;
    let state_in = |bindings: &Bindings| numbers.get(&bindings.get(entry)?.1).copied();
    let states: Vec<usize> = positions(trace).map(state_in).collect::<Option<_>>()?;
    let resting = |state| Frame { nodes: vec![(state, Look::Current)], ..Frame::default() };
    let steps = states.iter().tuple_windows().zip(&trace.actions).zip(&trace.effects);
    let frames = steps.map(|(((&from, &to), action), effects)| {
        let is_moved = effects.iter().any(|(_, set)| set.split(['{', ',', ' ', '}']).contains(machine.name.as_str()));
        let edge = graph.edge(from, to).filter(|_| is_moved);
        // Of an event that another one calls, a trace has only the effect.
        let raised = action.strip_prefix(&format!("{}.", machine.name)).and_then(|rest| rest.split('(').next());
        Frame {
            edges: Vec::from_iter(edge.map(|edge| (edge, Look::Current))),
            label: edge.zip(raised).and_then(|(edge, event)| graph.label(edge, event)),
            ..resting(to)
        }
    });
    Some([resting(*states.first()?)].into_iter().chain(frames).collect())
}
