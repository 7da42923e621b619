//! Finds the renumbering that turns one graph into another.

use itertools::Itertools;

use super::canonical::Labeller;
use super::encoding::Encoder;
use super::links::Links;
use super::{Graph, Identity, Mapping, ObjectId};

/// For each object of `from`, its number in `to`, by an isomorphism that extends `pairs`. The graphs need not share a frame.
pub(crate) fn isomorphism(
    from: &Graph,
    to: &Graph,
    pairs: &[(ObjectId, ObjectId)],
    identity: &Identity,
) -> Option<Vec<ObjectId>> {
    let (pinned, images): (Vec<_>, Vec<_>) = pairs.iter().copied().unzip();
    let (key, numbering) = canonical_form(from, &pinned, identity);
    let (other_key, other_numbering) = canonical_form(to, &images, identity);
    if key != other_key {
        return None;
    }
    let by_number = to.objects().sorted_by_key(|&object| other_numbering.get(object)).collect_vec();
    let found: Vec<_> =
        from.objects().map(|object| Some(by_number[numbering.get(object)?.index()])).collect::<Option<_>>()?;
    pairs.iter().all(|&(object, image)| found[object.index()] == image).then_some(found)
}

fn canonical_form(graph: &Graph, pinned: &[ObjectId], identity: &Identity) -> (Vec<u8>, Mapping) {
    let whole = Graph {
        classes: graph.objects().map(|object| graph.class(object)).collect(),
        values: graph.frame.values.iter().chain(&graph.values).cloned().sorted().collect(),
        links: Links::new(graph.links().collect()),
        ..Graph::default()
    };
    let (mut numbering, mut encoder) = (Mapping::default(), Encoder::default());
    Labeller::default().label(&whole, identity, pinned, &mut numbering);
    encoder.encode(&whole, identity, &numbering);
    encoder.record.truncate(encoder.key_length);
    (encoder.record, numbering)
}
