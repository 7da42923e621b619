//! The difference between a graph and its successor.

use rustc_hash::FxHashSet;

use super::{AttributeId, Feature, Graph, Link, Mapping, ObjectId, Schema};

/// What is deleted has its numbers from before the step, everything else from after it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Changes {
    pub created: Vec<ObjectId>,
    pub deleted: Vec<ObjectId>,
    /// Both directions of an opposite pair are listed.
    pub created_links: Vec<Link>,
    pub deleted_links: Vec<Link>,
    /// The attributes with a new value. For a created object, those that differ from the default.
    pub assigned: Vec<(ObjectId, AttributeId)>,
}

impl Changes {
    pub(crate) fn between(schema: &Schema, before: &Graph, after: &Graph, mapping: &Mapping) -> Self {
        let mut origins = vec![None; after.object_count()];
        let mut changes = Changes::default();
        for object in before.objects() {
            match mapping.get(object) {
                Some(image) => origins[image.index()] = Some(object),
                None => changes.deleted.push(object),
            }
        }
        let mut new_links: FxHashSet<_> = after.links().collect();
        let image =
            |link: &Link| Some(Link { source: mapping.get(link.source)?, target: mapping.get(link.target)?, ..*link });
        changes
            .deleted_links
            .extend(before.links().filter(|link| !image(link).is_some_and(|kept| new_links.remove(&kept))));
        changes.created_links.extend(after.links().filter(|link| new_links.contains(link)));
        for (object, origin) in after.objects().zip(origins) {
            changes.created.extend(origin.is_none().then_some(object));
            for &feature in &schema.classes[after.class(object)].features {
                let Feature::Attribute(attribute) = feature else { continue };
                let default = &schema.attributes[attribute].default;
                let old = origin.map_or(default, |origin| before.value(schema, origin, attribute));
                changes.assigned.extend((old != after.value(schema, object, attribute)).then_some((object, attribute)));
            }
        }
        changes
    }
}
