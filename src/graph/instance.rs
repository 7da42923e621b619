//! A graph of objects, and the changes to it that keep containment and opposites right.

use std::sync::Arc;

use cranelift_entity::EntityRef;

use super::links::Links;
use super::{AttributeId, ClassId, ReferenceId, Schema, Value};
use crate::entity::entity;

entity! {
    /// The objects of a graph are numbered from 0 without gaps, so a number means nothing in another graph.
    pub(crate) struct ObjectId
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Link {
    pub source: ObjectId,
    pub reference: ReferenceId,
    pub target: ObjectId,
}

/// The values that differ from their attribute's default, sorted.
pub(super) type Values = Vec<(ObjectId, AttributeId, Value)>;

/// What all graphs of one state space share: their first objects, with those features that no rule changes.
#[derive(Debug, Default)]
pub(super) struct Frame {
    pub classes: Vec<ClassId>,
    /// For each class, the objects that conform to it.
    pub extents: Vec<Vec<ObjectId>>,
    pub values: Values,
    /// A list is either here as a whole, or not at all.
    pub links: Links,
    /// The same links, from target to source.
    pub reversed: Links,
}

/// Objects with attribute values and links. Both directions of an opposite pair are links.
#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    pub(super) frame: Arc<Frame>,
    /// The classes of the objects after the frame's.
    pub(super) classes: Vec<ClassId>,
    pub(super) values: Values,
    pub(super) links: Links,
}

/// Where the objects of one graph are in another.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Mapping {
    /// So many objects keep their numbers.
    pub(super) unmoved: usize,
    pub(super) rest: Vec<Option<ObjectId>>,
}

impl Link {
    /// The other direction, if the reference has an opposite.
    pub(crate) fn opposite(self, schema: &Schema) -> Option<Link> {
        let reference = schema.references[self.reference].opposite?;
        Some(Link { source: self.target, reference, target: self.source })
    }
}

impl Mapping {
    /// Nothing if the object was deleted.
    pub(crate) fn get(&self, object: ObjectId) -> Option<ObjectId> {
        match object.index().checked_sub(self.unmoved) {
            None => Some(object),
            Some(offset) => self.rest.get(offset).copied().flatten(),
        }
    }

    /// Follows this mapping by `next`, which moves no object that this one keeps in place.
    pub(super) fn then(&mut self, next: &Mapping) {
        self.rest.iter_mut().for_each(|image| *image = image.and_then(|object| next.get(object)));
    }
}

fn find(values: &Values, object: ObjectId, attribute: AttributeId) -> Result<usize, usize> {
    values.binary_search_by_key(&(object, attribute), |&(object, attribute, _)| (object, attribute))
}

impl Graph {
    pub(crate) fn object_count(&self) -> usize {
        self.frame.classes.len() + self.classes.len()
    }

    pub(crate) fn objects(&self) -> impl Iterator<Item = ObjectId> + use<> {
        (0..self.object_count()).map(ObjectId::new)
    }

    pub(crate) fn class(&self, object: ObjectId) -> ClassId {
        match object.index().checked_sub(self.frame.classes.len()) {
            None => self.frame.classes[object.index()],
            Some(offset) => self.classes[offset],
        }
    }

    /// The objects of `class` or a subclass.
    pub(crate) fn instances<'a>(&'a self, schema: &'a Schema, class: ClassId) -> impl Iterator<Item = ObjectId> + 'a {
        let framed = self.frame.extents.get(class.index()).into_iter().flatten().copied();
        let others = (self.frame.classes.len()..).zip(&self.classes);
        framed.chain(others.filter(move |&(_, &own)| schema.conforms(own, class)).map(|(at, _)| ObjectId::new(at)))
    }

    pub(crate) fn value<'a>(&'a self, schema: &'a Schema, object: ObjectId, attribute: AttributeId) -> &'a Value {
        let within = |values: &'a Values| find(values, object, attribute).ok().map(|at| &values[at].2);
        within(&self.values).or_else(|| within(&self.frame.values)).unwrap_or(&schema.attributes[attribute].default)
    }

    /// What a reference of `source` holds, in the order of the list.
    pub(crate) fn targets(&self, source: ObjectId, reference: ReferenceId) -> &[ObjectId] {
        match self.links.targets(source, reference) {
            [] if source.index() < self.frame.classes.len() => self.frame.links.targets(source, reference),
            own => own,
        }
    }

    /// The objects whose `reference` holds `target`.
    pub(crate) fn sources(&self, target: ObjectId, reference: ReferenceId) -> impl Iterator<Item = ObjectId> + '_ {
        let own = self.links.iter().filter(move |link| link.target == target && link.reference == reference);
        self.frame.reversed.targets(target, reference).iter().copied().chain(own.map(|link| link.source))
    }

    pub(crate) fn has(&self, link: Link) -> bool {
        self.targets(link.source, link.reference).contains(&link.target)
    }

    /// Every link. Those of one list come together and in order.
    pub(crate) fn links(&self) -> impl Iterator<Item = Link> + '_ {
        self.frame.links.iter().chain(self.links.iter())
    }

    /// The containment link that leads to `object`.
    pub(crate) fn container(&self, schema: &Schema, object: ObjectId) -> Option<Link> {
        self.links().find(|link| link.target == object && schema.references[link.reference].containment)
    }

    /// Stores a value that [`super::Attribute::admit`] has passed.
    pub(crate) fn set(&mut self, schema: &Schema, object: ObjectId, attribute: AttributeId, value: Value) {
        match (find(&self.values, object, attribute), value == schema.attributes[attribute].default) {
            (Ok(at), true) => drop(self.values.remove(at)),
            (Ok(at), false) => self.values[at].2 = value,
            (Err(_), true) => {}
            (Err(at), false) => self.values.insert(at, (object, attribute, value)),
        }
    }

    /// Adds a link and its opposite, in place of the links that cannot stand beside them.
    pub(crate) fn link(&mut self, schema: &Schema, link: Link, position: Option<usize>) {
        if self.has(link) {
            if position.is_some() {
                self.links.remove(link);
                self.links.insert(link, position);
            }
            return;
        }
        let opposite = link.opposite(schema).filter(|&opposite| opposite != link);
        for end in std::iter::once(link).chain(opposite) {
            let reference = &schema.references[end.reference];
            if !reference.many {
                self.clear(schema, end.source, end.reference);
            }
            if reference.containment {
                let holds = |old: &Link| old.target == end.target && schema.references[old.reference].containment;
                let old = self.links.iter().find(holds);
                old.into_iter().for_each(|old| self.unlink(schema, old));
            }
        }
        self.links.insert(link, position);
        opposite.into_iter().for_each(|opposite| self.links.insert(opposite, None));
    }

    /// Empties a single-valued reference.
    pub(super) fn clear(&mut self, schema: &Schema, source: ObjectId, reference: ReferenceId) {
        if let Some(&target) = self.links.targets(source, reference).first() {
            self.unlink(schema, Link { source, reference, target });
        }
    }

    pub(super) fn unlink(&mut self, schema: &Schema, link: Link) {
        self.links.remove(link);
        link.opposite(schema).into_iter().for_each(|opposite| self.links.remove(opposite));
    }

    /// Removes the `deleted` objects, which are sorted, with their links, and closes the gaps.
    pub(super) fn remove(&mut self, deleted: &[ObjectId], mapping: &mut Mapping) {
        mapping.unmoved = self.frame.classes.len();
        mapping.rest.clear();
        mapping.rest.extend((mapping.unmoved..self.object_count()).map(|object| {
            deleted.binary_search(&ObjectId::new(object)).err().map(|before| ObjectId::new(object - before))
        }));
        if deleted.is_empty() {
            return;
        }
        let mut images = mapping.rest.iter();
        self.classes.retain(|_| images.next().is_some_and(Option::is_some));
        self.values.retain_mut(|(object, ..)| mapping.get(*object).map(|image| *object = image).is_some());
        self.links.renumber(|object| mapping.get(object));
    }

    /// Like `clone_from`, without allocating.
    pub(super) fn copy_from(&mut self, other: &Graph) {
        if !Arc::ptr_eq(&self.frame, &other.frame) {
            self.frame = Arc::clone(&other.frame);
        }
        self.classes.clone_from(&other.classes);
        self.values.clone_from(&other.values);
        self.links.copy_from(&other.links);
    }
}
