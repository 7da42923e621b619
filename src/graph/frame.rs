//! Splits off the part of a start graph that is the same in every reachable state.
//!
//! An object is in the frame if no rule creates or deletes its like, and what no rule changes tells it from all others.
//! Every isomorphism between reachable states then fixes it, so it needs no canonical number.

use std::sync::Arc;

use cranelift_entity::EntityRef;
use itertools::Itertools;

use super::canonical::Labeller;
use super::instance::Frame;
use super::links::Links;
use super::{Feature, Footprint, Graph, Identity, Link, Mapping, ObjectId, Schema};

/// `start`, renumbered so that the objects of its frame come first.
pub(super) fn split(schema: &Schema, start: &Graph, footprint: &Footprint, identity: &Identity) -> (Graph, Mapping) {
    let is_constant = |feature| !footprint.changed.contains(&feature);
    let is_framed = framed(start, footprint, identity);
    let (framed, loose): (Vec<_>, Vec<_>) = start.objects().partition(|object| is_framed[object.index()]);
    let mut numbers = vec![ObjectId::new(0); start.object_count()];
    framed.iter().chain(&loose).enumerate().for_each(|(new, old)| numbers[old.index()] = ObjectId::new(new));
    let number = |object: ObjectId| numbers[object.index()];
    let in_frame = |object: ObjectId| object.index() < framed.len();

    let values = start.frame.values.iter().chain(&start.values);
    let values = values.map(|(object, attribute, value)| (number(*object), *attribute, value.clone())).sorted();
    let (constant_values, values) =
        values.partition(|&(object, attribute, _)| in_frame(object) && is_constant(Feature::Attribute(attribute)));

    let links = start.links().map(|link| Link { source: number(link.source), target: number(link.target), ..link });
    let (mut constant_links, mut other_links) = (Vec::new(), Vec::new());
    for ((source, reference), list) in &links.chunk_by(|link| (link.source, link.reference)) {
        let list: Vec<_> = list.collect();
        let stays = is_constant(Feature::Reference(reference)) && list.iter().all(|link| in_frame(link.target));
        if stays && in_frame(source) { &mut constant_links } else { &mut other_links }.extend(list);
    }

    let classes: Vec<_> = framed.iter().map(|&object| start.class(object)).collect();
    let mut extents = vec![Vec::new(); schema.classes.len()];
    for (object, &class) in classes.iter().enumerate() {
        schema.classes[class].ancestors.iter().for_each(|above| extents[above.index()].push(ObjectId::new(object)));
    }
    let reversed = constant_links.iter().map(|&link| Link { source: link.target, target: link.source, ..link });
    let reversed = Links::new(reversed.collect());
    let graph = Graph {
        frame: Arc::new(Frame {
            classes,
            extents,
            values: constant_values,
            links: Links::new(constant_links),
            reversed,
        }),
        classes: loose.iter().map(|&object| start.class(object)).collect(),
        values,
        links: Links::new(other_links),
    };
    (graph, Mapping { unmoved: 0, rest: numbers.into_iter().map(Some).collect() })
}

/// For each object, whether it belongs in the frame.
fn framed(start: &Graph, footprint: &Footprint, identity: &Identity) -> Vec<bool> {
    let is_constant = |feature| !footprint.changed.contains(&feature);
    let is_lasting = |class| !footprint.created.contains(&class) && !footprint.deleted.contains(&class);
    let lasts: Vec<_> = start.objects().map(|object| is_lasting(start.class(object))).collect();

    let values = start.frame.values.iter().chain(&start.values);
    let values =
        values.filter(|(object, attribute, _)| lasts[object.index()] && is_constant(Feature::Attribute(*attribute)));
    let links = start.links().filter(|link| {
        lasts[link.source.index()] && lasts[link.target.index()] && is_constant(Feature::Reference(link.reference))
    });
    let skeleton = Graph {
        frame: Arc::default(),
        classes: start.objects().map(|object| start.class(object)).collect(),
        values: values.cloned().sorted().collect(),
        links: Links::new(links.collect()),
    };
    let is_unique = Labeller::default().distinguished(&skeleton, identity);
    lasts.into_iter().zip(is_unique).map(|(lasts, is_unique)| lasts && is_unique).collect()
}
