//! A false instance of an axiom: its sides, and their paths through the automaton.

use std::cmp::Reverse;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Builder;
use super::figure::{Figure, Frame, Look};
use super::page::{Branch, Cue, Exhibits, Scene, Trace, Tree};
use super::pictures::{Flow, Graph, Node, PictureId, Shape};
use crate::front::algebraic::refutation::{Excerpt, Path, Refutation, Side};
use crate::ir::{Bindings, ShownTrace};
use crate::report::text::counted;

/// Neighbours of the paths are drawn while there are fewer states than this.
const FEW_STATES: usize = 8;
const MAX_OBSERVERS: usize = 3;

/// The excerpt of the automaton, in one picture for all paths.
struct Automaton<'r> {
    excerpt: &'r Excerpt,
    /// Each side with its look and name.
    sides: Vec<(&'r Side, (Look, &'static str))>,
    graph: Graph,
    picture: PictureId,
}

impl Builder<'_> {
    pub(super) fn refutation(&mut self, refutation: &Refutation) -> Exhibits {
        let Refutation { instance, sides, distinction, excerpt } = refutation;
        let keys: &[_] =
            if sides.len() == 2 { &[(Look::Left, "left"), (Look::Right, "right")] } else { &[(Look::Left, "claim")] };
        let graph = graph(refutation, &telling_observers(refutation));
        let picture = self.atlas.draw(&graph);
        let automaton = Automaton { excerpt, sides: sides.iter().zip(keys.iter().copied()).collect(), graph, picture };

        let (mut scenes, mut tree) = (Vec::new(), Tree::new("Counterexample"));
        let row = |context: &str, text| Branch { context: context.to_owned(), text, ..Branch::default() };
        let values = instance.iter().map(|(name, value)| format!("{name} = {value}")).join(", ");
        tree.branches.extend(instance.first().map(|_| row("for", values)));
        for &(side, (look, name)) in &automaton.sides {
            let mut paths = Vec::new();
            for path in &side.paths {
                let cue = Some(Cue { scene: scenes.len(), position: path.calls.len() });
                paths.push(Branch { depth: 1, cue, look: Some(look), ..row("path", path.calls.join(".")) });
                let figures = vec![automaton.figure(path)];
                scenes.push(Scene { trace: Some(self.path(excerpt, path)), figures });
            }
            let (cue, note) = (paths.first().and_then(|path| path.cue), format!("`{}`", side.text));
            let value = if side.value == side.program { String::new() } else { side.value.clone() };
            tree.branches.push(Branch { value, note, cue, look: Some(look), ..row(name, side.program.clone()) });
            if paths.len() > 1 {
                tree.branches.append(&mut paths);
            }
        }
        tree.branches.extend(distinction.iter().map(|distinction| {
            let [left, right] = &distinction.values;
            Branch {
                value: format!("{left} on the left, {right} on the right"),
                ..row("then", distinction.calls.clone())
            }
        }));
        tree.opening = tree.branches.iter().position(|branch| branch.cue.is_some());
        Exhibits { scenes, tree: Some(tree) }
    }

    fn path(&mut self, excerpt: &Excerpt, path: &Path) -> Trace {
        let states = path.states.iter().map(|&state| excerpt.states[state].clone()).collect();
        let mut shown = ShownTrace::new(states, path.calls.clone(), None);
        shown.spans.clone_from(&path.spans);
        let mut trace = self.trace(&shown);
        trace.steps.iter_mut().for_each(|step| step.number += path.skipped);
        if path.skipped > 0 {
            trace.steps[0].action = format!("after {}", counted(path.skipped as u64, "call"));
        }
        trace
    }
}

/// The states on the paths and a few next to them. Of the calls that no path makes, it has those from states on one.
fn graph(Refutation { sides, excerpt, .. }: &Refutation, observers: &[usize]) -> Graph {
    let paths = sides.iter().flat_map(|side| &side.paths);
    let visited: FxHashSet<_> = paths.clone().flat_map(|path| &path.states).collect();
    let count = visited.iter().map(|&state| state + 1).fold(FEW_STATES, usize::max);
    let node = |state: &Bindings| {
        let shown = observers.iter().filter_map(|&observer| state.get(observer));
        let lines = shown.map(|(observer, value)| format!("{observer} = {value}")).collect();
        Node { title: String::new(), lines, shape: Shape::Round }
    };
    let mut graph = Graph::new(Flow::Right, excerpt.states.iter().take(count).map(node).collect());
    paths.flat_map(steps).for_each(|(from, to, call)| graph.connect(from, to, call));
    let others = excerpt.edges.iter().filter(|(from, to, _)| visited.contains(from) && *to < count);
    graph.connect_remaining(others.map(|(from, to, call)| (*from, *to, call)));
    graph
}

/// The positions of the observers to show: those that the instance calls, then those with the most values.
fn telling_observers(Refutation { sides, distinction, excerpt, .. }: &Refutation) -> Vec<usize> {
    let programs = sides.iter().map(|side| &side.program).chain(distinction.iter().map(|each| &each.calls));
    let worth = |&(position, (name, _)): &(usize, &(String, String))| {
        let is_called =
            programs.clone().any(|program| program.rsplit('.').next().is_some_and(|last| last.starts_with(name)));
        Reverse((is_called, excerpt.states.iter().filter_map(|state| state.get(position)).unique().count()))
    };
    let observers = excerpt.states.first().into_iter().flatten().enumerate();
    observers.sorted_by_key(worth).take(MAX_OBSERVERS).map(|(position, _)| position).sorted().collect()
}

fn steps(path: &Path) -> impl Iterator<Item = (usize, usize, &String)> {
    path.states.iter().tuple_windows().zip(&path.calls).map(|((&from, &to), call)| (from, to, call))
}

impl Automaton<'_> {
    fn figure(&self, path: &Path) -> Figure {
        let mut backdrop = Frame::default();
        for &(side, (look, _)) in &self.sides {
            backdrop.nodes.extend(side.paths.iter().flat_map(|path| &path.states).map(|&state| (state, look)));
            let edges = side.paths.iter().flat_map(steps).filter_map(|(from, to, _)| self.graph.edge(from, to));
            backdrop.edges.extend(edges.map(|edge| (edge, look)));
        }
        let resting = |state| Frame { nodes: vec![(state, Look::Current)], ..Frame::default() };
        let frames = steps(path).map(|(from, to, call)| {
            let edge = self.graph.edge(from, to);
            let edges = Vec::from_iter(edge.map(|edge| (edge, Look::Current)));
            Frame { edges, label: edge.and_then(|edge| self.graph.label(edge, call)), ..resting(to) }
        });
        let mut legend = self.sides.iter().map(|&(_, key)| key).collect_vec();
        legend.extend((self.sides.len() > 1).then_some((Look::Both, "both")));
        let observers = self.excerpt.states.first().map_or(0, Vec::len);
        let cut = (observers > MAX_OBSERVERS).then(|| format!("{MAX_OBSERVERS} of {observers} observers"));
        let states = format!("{} of {}", self.graph.node_count(), counted(self.excerpt.total as u64, "state"));
        Figure {
            caption: [states].into_iter().chain(cut).chain(["calls from the paths only".to_owned()]).join(" · "),
            backdrop,
            film: path.states.first().map(|&state| resting(state)).into_iter().chain(frames).collect(),
            legend,
            ..Figure::new("Automaton", self.picture)
        }
    }
}
