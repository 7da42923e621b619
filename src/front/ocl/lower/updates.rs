//! The state after some edits, each of which happens under a guard.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::cases::{Cases, known};
use super::layout::{Cell, Layout};
use super::logic::{Guard, Logic};
use super::{Fit, Hazard};
use crate::entity::entity;
use crate::front::ocl::value::Value;
use crate::graph::{AttributeId, ClassId, Feature, Link, ObjectId, ReferenceId};
use crate::ir::{Term, TermId, VarId};
use crate::source::Span;

pub(super) enum Edit {
    Unlink(Link),
    Link(Link),
    /// Empties a single-valued reference.
    Clear(ObjectId, ReferenceId),
    Set(ObjectId, AttributeId, Cases),
}

entity! {
    /// A match of a production, among those of one action.
    pub(super) struct WriterId
}

/// An edit, when it happens, and which match makes it.
pub(super) type Write = (Guard, Edit, WriterId);

/// A place that matches of a multi-rule may fill in different ways.
pub(super) struct Race {
    pub happens: Guard,
    writers: Vec<(Guard, WriterId)>,
}

impl Race {
    pub fn writers(&self) -> impl Iterator<Item = WriterId> {
        self.writers.iter().map(|&(_, writer)| writer)
    }

    /// Where the race happens with `writer`, and where it happens without.
    pub fn split(&self, writer: WriterId, logic: &mut Logic) -> (Guard, Guard) {
        let writes = logic.any(self.writers.iter().filter(|(_, own)| *own == writer).map(|&(guard, _)| guard));
        (logic.all([self.happens, writes]), logic.and_not(self.happens, writes))
    }
}

/// What is not here is as before.
#[derive(Clone)]
pub(super) struct Update<'a> {
    layout: &'a Layout<'a>,
    exists: IndexMap<ObjectId, Guard>,
    links: IndexMap<Link, Guard>,
    values: IndexMap<(ObjectId, AttributeId), Cases>,
    deleted: Vec<(ObjectId, Guard)>,
    risks: Vec<(Hazard, Guard)>,
}

type Assignments = Vec<(VarId, TermId, Span)>;

impl<'a> Update<'a> {
    pub fn new(layout: &'a Layout<'a>) -> Self {
        let (exists, links, values, deleted, risks) = Default::default();
        Update { layout, exists, links, values, deleted, risks }
    }

    pub fn risk(&mut self, hazard: Hazard, guard: Guard) {
        self.risks.push((hazard, guard));
    }

    /// Takes the first spare object that is free.
    pub fn create(&mut self, class: ClassId, guard: Guard, logic: &mut Logic) -> Cases {
        let (layout, mut all_taken, mut choices) = (self.layout, Guard::True, Vec::new());
        for object in layout.instances(class).filter(|&object| layout.is_spare(object) && layout.class(object) == class)
        {
            let exists = self.exists.entry(object).or_insert(layout.exists(object));
            choices.push((logic.and_not(all_taken, *exists), object));
            let is_reached = logic.all([guard, all_taken]);
            all_taken = logic.all([all_taken, *exists]);
            *exists = logic.any([*exists, is_reached]);
        }
        self.risk(Hazard::Scope, logic.all([guard, all_taken]));
        logic.one_of(choices.into_iter())
    }

    pub fn delete(&mut self, object: ObjectId, guard: Guard) {
        self.deleted.push((object, guard));
    }

    /// Performs what one part of a rule does at all its matches, at the `last` one after the others.
    pub fn perform(&mut self, edits: &[Write], last: Option<WriterId>, logic: &mut Logic) -> Fit<()> {
        logic.spend(edits.len())?;
        for &(guard, ref edit, _) in edits.iter().sorted_by_key(|&&(.., writer)| Some(writer) == last) {
            match *edit {
                Edit::Unlink(link) => self.unlink(&[link], guard, logic)?,
                Edit::Link(link) => self.link(link, guard, logic)?,
                Edit::Clear(source, reference) => self.unlink(self.layout.outgoing(source, reference), guard, logic)?,
                Edit::Set(object, attribute, ref value) => self.set(object, attribute, value.clone(), guard, logic),
            }
        }
        Ok(())
    }

    /// The races among the edits of one part. A place with no feature is an object's container.
    pub fn races(&self, edits: &[Write], logic: &mut Logic) -> Fit<Vec<Race>> {
        let (schema, mut places) = (self.layout.schema, IndexMap::<_, Vec<_>>::new());
        for &(guard, ref edit, writer) in edits {
            let mut write =
                |object, feature, value| places.entry((object, feature)).or_default().push((guard, value, writer));
            match *edit {
                Edit::Unlink(_) => {}
                Edit::Clear(source, reference) => {
                    write(source, Some(Feature::Reference(reference)), known(Value::Null))
                }
                Edit::Set(object, attribute, ref value) => {
                    write(object, Some(Feature::Attribute(attribute)), value.clone())
                }
                Edit::Link(link) => {
                    for Link { source, reference, target } in std::iter::once(link).chain(link.opposite(schema)) {
                        if !schema.references[reference].many {
                            write(source, Some(Feature::Reference(reference)), known(Value::Object(target)));
                        }
                        if schema.references[reference].containment {
                            write(target, None, known(Value::Object(source)));
                        }
                    }
                }
            }
        }
        let mut races = Vec::new();
        for writes in places.values() {
            let mut clashes = Vec::new();
            for [(first, one, _), (second, other, _)] in writes.iter().array_combinations() {
                let differ = logic.equality(one, other, false)?;
                let differ = logic.is_true(&differ);
                clashes.push(logic.all([*first, *second, differ]));
            }
            let writers = writes.iter().map(|&(guard, _, writer)| (guard, writer)).collect();
            races.push(Race { happens: logic.any(clashes), writers });
        }
        races.retain(|race| race.happens != Guard::False);
        Ok(races)
    }

    fn linked(&self, link: Link) -> Guard {
        self.links.get(&link).copied().unwrap_or_else(|| self.layout.linked(link))
    }

    fn unlink(&mut self, links: &[Link], guard: Guard, logic: &mut Logic) -> Fit<()> {
        logic.spend(links.len())?;
        for end in links.iter().flat_map(|&link| [Some(link), link.opposite(self.layout.schema)]).flatten() {
            self.links.insert(end, logic.and_not(self.linked(end), guard));
        }
        Ok(())
    }

    fn link(&mut self, link: Link, guard: Guard, logic: &mut Logic) -> Fit<()> {
        let Layout { schema, .. } = self.layout;
        let ends = std::iter::once(link).chain(link.opposite(schema)).collect_vec();
        let mut rivals = Vec::<Link>::new();
        for end in &ends {
            if !schema.references[end.reference].many {
                rivals.extend(self.layout.outgoing(end.source, end.reference));
            }
            if schema.references[end.reference].containment {
                rivals.extend(
                    self.layout.incoming(end.target).iter().filter(|old| schema.references[old.reference].containment),
                );
            }
        }
        rivals.retain(|rival| !ends.contains(rival));
        self.unlink(&rivals, guard, logic)?;
        ends.into_iter().for_each(|end| _ = self.links.insert(end, logic.any([self.linked(end), guard])));
        Ok(())
    }

    fn set(&mut self, object: ObjectId, attribute: AttributeId, value: Cases, guard: Guard, logic: &mut Logic) {
        let old = self.values.get(&(object, attribute)).cloned();
        let old = old.unwrap_or_else(|| self.layout.get(object, Feature::Attribute(attribute), logic));
        self.values.insert((object, attribute), logic.either(guard, value, old));
    }

    /// A deleted object goes back to having no links and default values, so that a spare one can be used again.
    fn remove_deleted(&mut self, logic: &mut Logic) -> Fit<()> {
        let layout = self.layout;
        for (object, guard) in std::mem::take(&mut self.deleted) {
            let exists = self.exists.entry(object).or_insert(layout.exists(object));
            *exists = logic.and_not(*exists, guard);
            self.unlink(&layout.incident(object).collect_vec(), guard, logic)?;
            for &feature in &layout.schema.classes[layout.class(object)].features {
                if let Feature::Attribute(attribute) = feature {
                    self.set(
                        object,
                        attribute,
                        known((&layout.schema.attributes[attribute].default).into()),
                        guard,
                        logic,
                    );
                }
            }
        }
        Ok(())
    }

    /// The new value of each variable that may change, and where the step cannot be taken.
    pub fn finish(mut self, span: Span, logic: &mut Logic) -> Fit<(Assignments, Vec<(Hazard, Guard)>)> {
        self.remove_deleted(logic)?;
        let layout = self.layout;
        let mut cells =
            self.exists.iter().map(|(&object, &guard)| (Cell::Exists(object), logic.truth(guard))).collect_vec();
        let mut singles = IndexSet::new();
        for (&link, &guard) in &self.links {
            if layout.schema.references[link.reference].many {
                cells.push((Cell::Member(link), logic.truth(guard)));
            } else {
                singles.insert((link.source, link.reference));
            }
        }
        for (source, reference) in singles {
            let targets = layout.outgoing(source, reference).iter().map(|&link| (self.linked(link), link.target));
            cells.push((Cell::Slot(source, Feature::Reference(reference)), logic.one_of(targets)));
        }
        cells.extend(
            self.values.into_iter().map(|((object, id), value)| (Cell::Slot(object, Feature::Attribute(id)), value)),
        );

        let mut assignments = Vec::new();
        for (stored, mut value) in cells.into_iter().filter_map(|(cell, value)| Some((layout.cells.get(&cell)?, value)))
        {
            // Where it is invalid the step is not taken.
            value.retain(|(_, atom)| !atom.is(&Value::Invalid));
            if value.is_empty() {
                continue;
            }
            let (term, misfit) = stored.coding.encode(&value, logic)?;
            self.risks.push((Hazard::Range, misfit));
            assignments.extend((logic.model[term] != Term::Var(stored.variable)).then_some((
                stored.variable,
                term,
                span,
            )));
        }
        Ok((assignments, self.risks))
    }
}
