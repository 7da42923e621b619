//! The object diagram of a path. It has a place for all that ever exists on the path, so that nothing jumps.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::cause::Stop;
use super::figure::{Figure, Frame, Look};
use super::pictures::{Atlas, Flow, Graph, MAX_NODES, Node, Shape};
use crate::front::cause::{Cause, Diagram, Link, Object, Transition};
use crate::ir::Bindings;

/// The objects by name, and the links. Their positions are those of the nodes and edges.
struct Cast<'c> {
    objects: IndexMap<&'c str, Node>,
    links: IndexSet<&'c Link>,
}

pub(super) fn figure(atlas: &mut Atlas, cause: &Cause, stops: &[Stop<'_>]) -> Figure {
    let diagram = |&(state, _): &Stop<'_>| cause.states[state].diagram.as_ref();
    let steps = stops.iter().filter_map(|&(_, step)| Some(&step?.1)).collect_vec();
    let states = stops.iter().filter_map(diagram).collect_vec();
    let mut cast = Cast::new(&states, &steps);
    let mutual = cast.merge_mutual_links(&states);
    let picture = atlas.draw(&cast.graph());
    let frame = |stop: &Stop<'_>| cast.frame(diagram(stop), stop.1.map(|(_, step)| step)).within(&atlas[picture]);
    let containments = cast.links.iter().positions(|link| link.is_containment).map(|edge| (edge, Look::Containment));
    let edges = mutual.into_iter().map(|edge| (edge, Look::Mutual)).chain(containments).collect();
    let legend = [(Look::Created, "created"), (Look::Deleted, "deleted"), (Look::Changed, "changed")];
    let is_whole = states.len() == stops.len();
    Figure {
        caption: if is_whole { "" } else { "cut: of large states, only what a step changes" }.to_owned(),
        backdrop: Frame { edges, ..Frame::default() }.within(&atlas[picture]),
        film: stops.iter().map(frame).collect(),
        legend: if steps.is_empty() { Vec::new() } else { legend.to_vec() },
        ..Figure::new("Objects", picture)
    }
}

impl<'c> Cast<'c> {
    fn new(states: &[&'c Diagram], steps: &[&'c Transition]) -> Self {
        let changes = steps.iter().flat_map(|step| [&step.created, &step.deleted]).collect_vec();
        let mut objects = IndexMap::<&str, Node>::new();
        for object in states.iter().chain(&changes).flat_map(|diagram| &diagram.objects) {
            let title = format!("{}: {}", object.name, object.class);
            let node = objects.entry(&object.name).or_insert(Node { title, lines: Vec::new(), shape: Shape::Square });
            let longer = |old, new| std::cmp::max_by_key(old, new, String::len);
            node.lines = node.lines.drain(..).zip_longest(lines(object)).map(|pair| pair.reduce(longer)).collect();
        }
        let links: IndexSet<_> = changes.iter().chain(states).flat_map(|diagram| &diagram.links).collect();
        for name in links.iter().flat_map(|link| [&link.source, &link.target]) {
            objects.entry(name).or_insert_with(|| Node {
                title: name.clone(),
                lines: Vec::new(),
                shape: Shape::Square,
            });
        }
        if objects.len() > MAX_NODES {
            let touched: FxHashSet<_> = steps.iter().flat_map(|step| touched(step)).collect();
            objects.sort_by_key(|name, _| !touched.contains(name));
        }
        Cast { objects, links }
    }

    /// Keeps one of two opposite links that every state has, and gives the positions of those that stand for both.
    fn merge_mutual_links(&mut self, states: &[&Diagram]) -> Vec<usize> {
        let counts = states.iter().flat_map(|diagram| diagram.links.iter().unique()).counts();
        let is_mutual = |link: &Link| {
            let opposite = Link { source: link.target.clone(), target: link.source.clone(), ..link.clone() };
            let is_plain = link.source != link.target && !link.is_containment;
            is_plain && [link, &opposite].iter().all(|each| counts.get(each) == Some(&states.len()))
        };
        self.links.retain(|link| link.source < link.target || !is_mutual(link));
        self.links.iter().positions(|link| is_mutual(link)).collect()
    }

    fn node(&self, name: &str) -> usize {
        self.objects.get_index_of(name).expect("the cast has every object of the path, and both ends of every link")
    }

    fn graph(&self) -> Graph {
        let mut graph = Graph::new(Flow::Down, self.objects.values().cloned().collect());
        for link in &self.links {
            graph.add(self.node(&link.source), self.node(&link.target), vec![link.reference.clone()]);
        }
        graph
    }

    /// What a step deletes is still shown in the state after it.
    fn frame(&self, state: Option<&Diagram>, step: Option<&Transition>) -> Frame {
        let changes =
            step.into_iter().flat_map(|step| [(&step.deleted, Look::Deleted), (&step.created, Look::Created)]);
        let shown = changes.clone().map(|(diagram, _)| diagram).chain(state).collect_vec();
        let mut frame = Frame::default();
        for (diagram, look) in changes {
            frame.nodes.extend(diagram.objects.iter().map(|object| (self.node(&object.name), look)));
            frame.edges.extend(diagram.links.iter().filter_map(|link| Some((self.links.get_index_of(link)?, look))));
        }
        let changed = step.iter().flat_map(|step| &step.changed);
        frame.nodes.extend(changed.filter_map(|each| Some((self.objects.get_index_of(&*each.object)?, Look::Changed))));

        let objects: IndexMap<_, _> = shown
            .iter()
            .flat_map(|each| &each.objects)
            .map(|object| (self.node(&object.name), lines(object)))
            .collect();
        let links: FxHashSet<_> = shown.iter().flat_map(|diagram| &diagram.links).collect();
        let ends: FxHashSet<_> =
            links.iter().flat_map(|link| [self.node(&link.source), self.node(&link.target)]).collect();
        for (node, drawn) in self.objects.values().enumerate() {
            match objects.get(&node) {
                Some(lines) if *lines == drawn.lines => {}
                Some(lines) => frame.lines.push((node, lines.clone())),
                None if ends.contains(&node) => frame.lines.push((node, Vec::new())),
                None => frame.nodes.push((node, Look::Absent)),
            }
        }
        frame.edges.extend(self.links.iter().positions(|link| !links.contains(link)).map(|edge| (edge, Look::Absent)));
        frame
    }
}

fn lines(object: &Object) -> Vec<String> {
    object.attributes.iter().map(|(name, value)| format!("{name} = {value}")).collect()
}

/// The names of the objects that a step does something to.
fn touched(step: &Transition) -> impl Iterator<Item = &str> {
    let parts = [&step.created, &step.deleted];
    let objects = parts.into_iter().flat_map(|part| &part.objects).map(|object| &object.name);
    let ends = parts.into_iter().flat_map(|part| &part.links).flat_map(|link| [&link.source, &link.target]);
    objects.chain(ends).chain(step.changed.iter().map(|change| &change.object)).map(String::as_str)
}

/// What a step does, in a few words for each part.
pub(super) fn changes(step: &Transition) -> impl Iterator<Item = String> {
    let parts = [('+', &step.created), ('−', &step.deleted)].into_iter().flat_map(|(sign, part)| {
        let links =
            part.links.iter().map(move |link| format!("{sign}{}.{} → {}", link.source, link.reference, link.target));
        part.objects.iter().map(move |object| format!("{sign}{}", object.name)).chain(links)
    });
    parts.chain(step.changed.iter().map(|each| format!("{}.{} = {}", each.object, each.attribute, each.new)))
}

/// A state as the class, attributes and references of each object.
pub(super) fn bindings(diagram: &Diagram) -> Bindings {
    let mut links = diagram.links.iter().into_group_map_by(|link| &link.source);
    let mut bindings = Bindings::new();
    for object in &diagram.objects {
        let references = links.remove(&object.name).unwrap_or_default().into_iter().chunk_by(|link| &link.reference);
        let references =
            references.into_iter().map(|(name, links)| (name.clone(), links.map(|link| &link.target).join(", ")));
        bindings.push((object.name.clone(), object.class.clone()));
        let features = object.attributes.iter().cloned().chain(references);
        bindings.extend(features.map(|(name, value)| (format!("{}.{name}", object.name), value)));
    }
    bindings
}
