//! What a set of rules can change.

use std::collections::BTreeSet;

use super::{ClassId, Feature, NodeId, ReferenceId, Rule, Schema};

/// An over-approximation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Footprint {
    /// The features that can change on an object that exists already, other than by losing a deleted target.
    pub changed: BTreeSet<Feature>,
    /// The exact classes of the objects that can be created.
    pub created: BTreeSet<ClassId>,
    /// The exact classes of the objects that can be deleted.
    pub deleted: BTreeSet<ClassId>,
    /// The references whose positions a rule reads or writes.
    pub indexed: BTreeSet<ReferenceId>,
    /// The classes, with those below them, whose objects can be put into a container.
    moved: BTreeSet<ClassId>,
}

impl Footprint {
    pub(crate) fn of<'a>(schema: &Schema, rules: impl IntoIterator<Item = &'a Rule>) -> Self {
        let mut footprint = Footprint::default();
        rules.into_iter().for_each(|rule| footprint.add(schema, rule));
        // An object that enters a container leaves whichever it had.
        let below = |class: ClassId| &schema.classes[class].descendants;
        let moved: BTreeSet<_> = footprint.moved.iter().flat_map(|&class| below(class)).collect();
        for (id, reference) in schema.references.iter() {
            if reference.containment && below(reference.target).iter().any(|class| moved.contains(class)) {
                footprint.change(schema, id);
            }
        }
        footprint
    }

    fn add(&mut self, schema: &Schema, rule: &Rule) {
        let productions = rule.productions();
        let new: BTreeSet<NodeId> = productions.iter().flat_map(|part| &part.created_nodes).copied().collect();
        self.created.extend(new.iter().map(|&node| rule.nodes[node].class));
        let matched = rule.patterns().into_iter().flat_map(|pattern| &pattern.edges);
        let edges = matched.chain(productions.iter().flat_map(|part| &part.created_edges));
        self.indexed.extend(edges.filter(|edge| edge.index.is_some()).map(|edge| edge.reference));
        for production in productions {
            for &node in &production.deleted_nodes {
                self.deleted.extend(&schema.classes[rule.nodes[node].class].descendants);
            }
            production.deleted_edges.iter().for_each(|edge| self.change(schema, edge.reference));
            for edge in &production.created_edges {
                self.link(schema, edge.reference, new.contains(&edge.source), new.contains(&edge.target));
            }
            for assignment in &production.assignments {
                match assignment.feature {
                    Feature::Reference(reference) => {
                        self.link(schema, reference, new.contains(&assignment.node), false)
                    }
                    attribute => self.changed.extend((!new.contains(&assignment.node)).then_some(attribute)),
                }
            }
        }
    }

    fn change(&mut self, schema: &Schema, reference: ReferenceId) {
        let ends = std::iter::once(reference).chain(schema.references[reference].opposite);
        self.changed.extend(ends.map(Feature::Reference));
    }

    fn link(&mut self, schema: &Schema, reference: ReferenceId, source_is_new: bool, target_is_new: bool) {
        let opposite = schema.references[reference].opposite;
        if !source_is_new || opposite.is_some() {
            self.change(schema, reference);
        }
        for (end, child_is_new) in [(Some(reference), target_is_new), (opposite, source_is_new)] {
            let end = end.map(|end| &schema.references[end]).filter(|end| end.containment && !child_is_new);
            self.moved.extend(end.map(|end| end.target));
        }
    }
}
