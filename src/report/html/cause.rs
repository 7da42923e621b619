//! The cause of a verdict on graphs: a tree of reasons, each of which leads to its state or path.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::figure::{Figure, Frame, Look};
use super::page::{Branch, Cue, Exhibits, Scene, Step, Tone, Trace, Tree};
use super::pictures::{Flow, Graph, Node, PictureId, Shape};
use super::{Builder, objects, trace};
use crate::front::cause::{Cause, Ending, Reason, Route, Transition};
use crate::report::text::counted;

/// The names of more rules than this would hide the shape of a state space.
const MOST_LABELLED_TRANSITIONS: usize = 8;

/// A state on a path, as a position among the snapshots, and the numbered step that led to it.
pub(super) type Stop<'c> = (usize, Option<&'c (usize, Transition)>);

/// The explored states, in one picture for all scenes.
struct Space {
    /// The number of the state that each node stands for.
    numbers: IndexSet<usize>,
    graph: Graph,
    picture: PictureId,
}

impl Builder<'_> {
    pub(super) fn cause(&mut self, cause: &Cause) -> Exhibits {
        let reasons = flattened(&cause.root);
        let space = self.space(cause, &reasons);
        let (mut scenes, mut tree) = (Vec::new(), Tree::new("Cause"));
        // A reason is shown on the latest path through its state, which is that of the nearest reason above it.
        let mut cues = FxHashMap::default();
        for &(depth, reason) in &reasons {
            let route = reason.path.as_ref().filter(|route| !route.steps.is_empty());
            if route.is_some() || !cues.contains_key(&reason.state) {
                let steps = route.iter().flat_map(|route| &route.steps).map(|step| (step.1.to, Some(step)));
                let stops = [(reason.state, None)].into_iter().chain(steps).collect_vec();
                let cue = |(position, &(state, _)): (usize, &Stop<'_>)| (state, Cue { scene: scenes.len(), position });
                cues.extend(stops.iter().enumerate().rev().map(cue));
                let figures = vec![objects::figure(&mut self.atlas, cause, &stops), space.figure(cause, &stops)];
                scenes.push(Scene { trace: Some(self.route(cause, &stops, route)), figures });
            }
            tree.branches.push(Branch { depth, cue: cues.get(&reason.state).copied(), ..self.reason(cause, reason) });
        }
        let has_steps =
            |(_, reason): &(usize, &Reason)| reason.path.as_ref().is_some_and(|path| !path.steps.is_empty());
        tree.opening = reasons.iter().position(has_steps).or(Some(0));
        Exhibits { scenes, tree: Some(tree) }
    }

    fn reason(&mut self, cause: &Cause, reason: &Reason) -> Branch {
        let binding = reason.binding.iter().map(|(name, value)| format!("{name} = {value}"));
        let omitted =
            (reason.omitted > 0).then(|| format!("{} left out", counted(reason.omitted as u64, "more cause")));
        Branch {
            context: [format!("state {}", cause.states[reason.state].number)].into_iter().chain(binding).join(", "),
            text: reason.expression.clone(),
            tone: reason.value.parse().ok().map(|is_true| if is_true { Tone::Good } else { Tone::Bad }),
            value: reason.value.clone(),
            note: reason
                .note
                .clone()
                .into_iter()
                .chain(reason.path.as_ref().and_then(course))
                .chain(omitted)
                .join("; "),
            place: self.files.place(reason.span),
            ..Branch::default()
        }
    }

    fn route(&mut self, cause: &Cause, stops: &[Stop<'_>], route: Option<&Route>) -> Trace {
        let steps = stops.iter().map(|&(state, step)| match step {
            None => Step::start(format!("state {}", cause.states[state].number)),
            Some((number, transition)) => Step {
                number: *number,
                action: transition.label(),
                place: transition.span.and_then(|span| self.files.place(span)),
                summary: trace::summary(objects::changes(transition)),
                effects: Vec::new(),
            },
        });
        let steps = steps.collect_vec();
        let loop_to = route.and_then(|route| match route.ending {
            Ending::Loop(before) => steps.iter().position(|step| step.number == before),
            Ending::Open | Ending::DeadEnd => None,
        });
        let states = stops.iter().map(|&(state, _)| cause.states[state].diagram.as_ref().map(objects::bindings));
        let variables = trace::variables(&states.collect::<Option<Vec<_>>>().unwrap_or_default());
        Trace { steps, variables, loop_to, atoms: Vec::new() }
    }

    /// The states and steps on the paths come first, so that a picture that is cut keeps them.
    fn space(&mut self, cause: &Cause, reasons: &[(usize, &Reason)]) -> Space {
        let visited = cause.states.iter().map(|state| state.number);
        let numbers: IndexSet<_> = visited.chain(cause.space.states.iter().map(|state| state.number)).collect();
        let node = |number: &usize| Node { title: number.to_string(), lines: Vec::new(), shape: Shape::Round };
        let mut graph = Graph::new(Flow::Down, numbers.iter().map(node).collect());
        graph.unlisted_nodes = cause.space.size.saturating_sub(numbers.len());
        graph.most_labelled_edges = MOST_LABELLED_TRANSITIONS;
        let steps = reasons.iter().flat_map(|(_, reason)| &reason.path).flat_map(|route| &route.steps);
        let taken = steps.map(|(_, step)| (cause.states[step.from].number, cause.states[step.to].number, &step.rule));
        let others = cause.space.transitions.iter().map(|(from, to, rule)| (*from, *to, rule));
        let edge = |(from, to, rule)| Some((numbers.get_index_of(&from)?, numbers.get_index_of(&to)?, rule));
        taken.filter_map(edge).for_each(|(from, to, rule)| graph.connect(from, to, rule));
        graph.connect_remaining(others.filter_map(edge));
        Space { picture: self.atlas.draw(&graph), numbers, graph }
    }
}

impl Space {
    fn figure(&self, cause: &Cause, stops: &[Stop<'_>]) -> Figure {
        let node = |state: usize| self.numbers.get_index_of(&cause.states[state].number);
        let edge = |step: &Transition| self.graph.edge(node(step.from)?, node(step.to)?);
        let frame = |stops: &[Stop<'_>], look| Frame {
            nodes: stops.iter().filter_map(|&(state, _)| Some((node(state)?, look))).collect(),
            edges: stops.iter().filter_map(|&(_, step)| Some((edge(&step?.1)?, look))).collect(),
            ..Frame::default()
        };
        let mut backdrop = frame(stops, Look::Path);
        let unexplored = cause.space.states.iter().filter(|state| state.successors.is_none());
        let unexplored = unexplored.filter_map(|state| self.numbers.get_index_of(&state.number)).collect_vec();
        backdrop.nodes.extend(unexplored.iter().map(|&node| (node, Look::Unexplored)));
        let mut legend = vec![(Look::Path, "this path")];
        legend.extend(unexplored.first().map(|_| (Look::Unexplored, "not explored further")));
        Figure {
            caption: counted(cause.space.size as u64, "state"),
            backdrop,
            film: stops.chunks(1).map(|stop| frame(stop, Look::Current)).collect(),
            legend,
            ..Figure::new("Explored", self.picture)
        }
    }
}

/// Each reason with its depth, before its causes.
fn flattened(root: &Reason) -> Vec<(usize, &Reason)> {
    let (mut reasons, mut pending) = (Vec::new(), vec![(0, root)]);
    while let Some((depth, reason)) = pending.pop() {
        reasons.push((depth, reason));
        pending.extend(reason.causes.iter().rev().map(|inner| (depth + 1, inner)));
    }
    reasons
}

fn course(route: &Route) -> Option<String> {
    let path = route.steps.last().map(|(length, _)| format!("by a path of {}", counted(*length as u64, "step")));
    match (path, route.ending) {
        (path, Ending::Open) => path,
        (None, Ending::DeadEnd | Ending::Loop(_)) => Some("no rule applies".to_owned()),
        (Some(path), Ending::DeadEnd) => Some(format!("{path}, after which no rule applies")),
        (Some(path), Ending::Loop(before)) => Some(format!("{path}, which repeats from step {}", before + 1)),
    }
}
