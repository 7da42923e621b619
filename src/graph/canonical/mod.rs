//! Numbers the objects of a graph so that isomorphic graphs become equal.
//!
//! Colours are 64-bit hashes, but states are compared by their whole encodings. A collision could therefore only keep
//! two isomorphic graphs apart; it can never merge two that differ.

mod partition;
mod search;

use std::hash::BuildHasher;

use cranelift_entity::{EntityRef, EntitySet};
use rustc_hash::FxBuildHasher;

use self::partition::{Arc, Coloured, Partition};
use super::{AttributeId, Graph, Link, Mapping, ObjectId, ReferenceId};

/// What tells two states apart, beyond classes and links.
#[derive(Clone, Debug, Default)]
pub(crate) struct Identity {
    /// Attributes that do not. A state keeps the values with which it was first met.
    pub ignored: EntitySet<AttributeId>,
    /// References whose order does. Other lists that rules change come out in no particular order.
    pub ordered: EntitySet<ReferenceId>,
}

impl Identity {
    /// The links outside the frame, each with its position in its list if that counts, or else 0.
    pub(super) fn ranked<'a>(&'a self, graph: &'a Graph) -> impl Iterator<Item = (Link, u32)> + 'a {
        let (mut list, mut position) = (None, 0);
        graph.links.iter().map(move |link| {
            if !self.ordered.contains(link.reference) {
                return (link, 0);
            }
            let key = Some((link.source, link.reference));
            position = if std::mem::replace(&mut list, key) == key { position + 1 } else { 0 };
            (link, position)
        })
    }
}

/// Spreads every bit of both arguments over the result, so that sums of results stand for multisets.
fn mix(first: u64, second: u64) -> u64 {
    let mut bits = first.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29) ^ second;
    bits = (bits ^ bits >> 30).wrapping_add(0x2545_f491_4f6c_dd1d).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

/// What a part of an object's colour stands for.
#[derive(Clone, Copy)]
enum Trait {
    Class,
    Value,
    Outgoing,
    Incoming,
    Loop,
    Pin,
}

impl Trait {
    fn of(self, number: usize) -> u64 {
        mix(self as u64 + 1, number as u64)
    }
}

/// Holds memory between calls. Its vertices are the objects outside the frame.
#[derive(Debug, Default)]
pub(super) struct Labeller {
    colours: Vec<u64>,
    arcs: Vec<(u32, Arc)>,
    order: Vec<u32>,
}

impl Labeller {
    /// Sets `mapping` to the canonical numbering of `graph`, in which each of the `pinned` objects is unlike any other.
    pub(super) fn label(&mut self, graph: &Graph, identity: &Identity, pinned: &[ObjectId], mapping: &mut Mapping) {
        self.colour(graph, identity, pinned);
        let Labeller { colours, arcs, order } = self;
        order.clear();
        order.extend(0..colours.len() as u32);
        order.sort_unstable_by_key(|&vertex| colours[vertex as usize]);
        // Objects of one colour with no links among the vertices are interchangeable.
        if !arcs.is_empty() && order.windows(2).any(|pair| colours[pair[0] as usize] == colours[pair[1] as usize]) {
            *order = search::canonical_order(&Coloured::new(colours, arcs));
        }
        mapping.unmoved = graph.frame.classes.len();
        mapping.rest.clear();
        mapping.rest.resize(order.len(), None);
        for (number, &vertex) in (mapping.unmoved..).zip(order.iter()) {
            mapping.rest[vertex as usize] = Some(ObjectId::new(number));
        }
    }

    /// For each vertex, whether colour refinement tells it from all others.
    pub(super) fn distinguished(&mut self, graph: &Graph, identity: &Identity) -> Vec<bool> {
        self.colour(graph, identity, &[]);
        let partition = Partition::equitable(&Coloured::new(&self.colours, &self.arcs));
        (0..self.colours.len() as u32).map(|vertex| partition.is_alone(vertex)).collect()
    }

    fn colour(&mut self, graph: &Graph, identity: &Identity, pinned: &[ObjectId]) {
        let Labeller { colours, arcs, .. } = self;
        let vertex = |object: ObjectId| object.index().checked_sub(graph.frame.classes.len());
        colours.clear();
        arcs.clear();
        colours.extend(graph.classes.iter().map(|class| Trait::Class.of(class.index())));
        if colours.is_empty() {
            return;
        }
        let mut tint = |object, colour: u64| {
            vertex(object).into_iter().for_each(|vertex| colours[vertex] = colours[vertex].wrapping_add(colour));
        };
        for (object, attribute, value) in graph.values.iter().filter(|entry| !identity.ignored.contains(entry.1)) {
            tint(*object, mix(Trait::Value.of(attribute.index()), FxBuildHasher.hash_one(value)));
        }
        pinned.iter().enumerate().for_each(|(number, &object)| tint(object, Trait::Pin.of(number)));
        for (Link { source, reference, target }, position) in identity.ranked(graph) {
            let label = |role: Trait| mix((reference.index() as u64) << 8 | role as u64, position.into());
            match (vertex(source), vertex(target)) {
                (None, None) => {}
                (Some(_), None) => tint(source, mix(label(Trait::Outgoing), target.index() as u64)),
                (None, Some(_)) => tint(target, mix(label(Trait::Incoming), source.index() as u64)),
                (Some(_), Some(_)) if source == target => tint(source, label(Trait::Loop)),
                (Some(from), Some(to)) => {
                    arcs.push((from as u32, Arc { to: to as u32, label: label(Trait::Outgoing) }));
                    arcs.push((to as u32, Arc { to: from as u32, label: label(Trait::Incoming) }));
                }
            }
        }
    }
}
