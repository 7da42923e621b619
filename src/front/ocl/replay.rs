//! Follows steps between stored states on plain graphs, which are never renumbered or merged, and in which each object
//! keeps its name.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::evaluate::feature_value;
use super::search::Explorer;
use super::system::System;
use super::value::Value;
use crate::front::cause::{self, Change, Diagram, Transition};
use crate::graph::{Application, Changes, Feature, Graph, Link, ObjectId, Schema, StateId, Step, isomorphism};
use crate::ir::Bindings;

/// A plain graph, and the stored state that it is isomorphic to.
#[derive(Clone)]
pub(super) struct Scene<'a> {
    system: &'a System,
    pub state: StateId,
    graph: Graph,
    /// By the numbers of the plain graph: each object's name, and its number in the stored state.
    names: Vec<Arc<str>>,
    stored: Vec<ObjectId>,
}

impl<'a> Scene<'a> {
    pub fn start(system: &'a System, explorer: &Explorer) -> Self {
        let ((state, numbering), graph) = (explorer.space.start(), system.model.start.clone());
        let stored = graph.objects().filter_map(|object| numbering.get(object)).collect();
        Scene { system, state, graph, names: system.model.names.values().cloned().collect(), stored }
    }

    fn schema(&self) -> &'a Schema {
        &self.system.model.schema
    }

    /// Equal for two scenes just if their objects have the same names, links and values, but for ignored ones.
    pub fn signature(&self) -> Bindings {
        let ignored = &self.system.model.ignored;
        let mut bindings =
            self.bindings_of(|feature| !matches!(feature, Feature::Attribute(own) if ignored.contains(&own)));
        bindings.sort_unstable();
        bindings
    }

    /// `self` in the stored state. No created object takes the name of one from the start.
    pub fn root(&self) -> Value {
        let name = self.system.model.root.map(|root| &self.system.model.names[root]);
        self.names.iter().position(|each| Some(each) == name).map_or(Value::Null, |at| Value::Object(self.stored[at]))
    }

    /// A value of the stored state, with at most `limit` elements of each collection.
    pub fn show(&self, value: &Value, limit: usize) -> String {
        let name = |object| self.stored.iter().position(|&each| each == object).map(|at| self.names[at].to_string());
        value.show(self.schema(), &|object| name(object).unwrap_or_default(), limit)
    }

    /// The rule of `step` and what it matches.
    pub fn matching(&self, step: &Step) -> Transition {
        let rule = self.system.rewriters[step.rule.index()].rule();
        let parameters = rule.parameters.iter().filter(|(_, parameter)| parameter.node.is_none());
        let parameters = parameters.map(|(id, parameter)| (&parameter.name, step.matched.parameter(id).into()));
        let nodes =
            rule.nodes.iter().filter_map(|(id, node)| Some((&node.name, Value::Object(step.matched.object(id)?))));
        let shown = parameters.chain(nodes).filter(|(name, value)| !name.is_empty() && *value != Value::Null);
        let arguments = shown.map(|(name, value)| (name.clone(), self.show(&value, usize::MAX))).collect();
        Transition { rule: rule.name.clone(), span: Some(rule.span), arguments, ..Transition::default() }
    }

    /// Applies the rule of `step` to the plain graph. The error says that this does not give the step's target.
    pub fn advance(&self, explorer: &Explorer, step: &Step) -> Result<(Scene<'a>, Transition), String> {
        let rewriter = &self.system.rewriters[step.rule.index()];
        let is_same_match = |application: &&Application| {
            let stored = |node| application.matched.object(node).map(|object| self.stored[object.index()]);
            rewriter.rule().nodes.keys().all(|node| stored(node) == step.matched.object(node))
        };
        // The values of ignored attributes, and so of parameters, may differ from those of the stored state.
        let differences = |application: &&Application| {
            let differs =
                |&parameter: &_| application.matched.parameter(parameter) != step.matched.parameter(parameter);
            rewriter.rule().parameters.keys().filter(differs).count()
        };
        let applications = rewriter.apply(self.schema(), &self.graph, &[]).map_err(|fault| fault.message)?;
        let target = explorer.space.graph(step.target);
        let next = applications.iter().filter(is_same_match).sorted_by_key(differences).find_map(|application| {
            let survivor =
                |old: ObjectId| Some((application.mapping.get(old)?, step.mapping.get(self.stored[old.index()])?));
            let survivors = self.graph.objects().filter_map(survivor).collect_vec();
            let numbering = isomorphism(&application.graph, &target, &survivors, &explorer.identity)?;
            let changes = Changes::between(self.schema(), &self.graph, &application.graph, &application.mapping);
            let (graph, names) = (application.graph.clone(), self.names_after(application));
            let next = Scene { system: self.system, state: step.target, graph, names, stored: numbering };
            let transition = self.transition(step, &next, &changes);
            Some((next, transition))
        });
        next.ok_or_else(|| format!("a step of rule `{}` does not replay", rewriter.rule().name))
    }

    /// A created object is named after its class, with the least number that is free before the step.
    fn names_after(&self, application: &Application) -> Vec<Arc<str>> {
        let mut names = vec![None; application.graph.object_count()];
        for (object, name) in self.graph.objects().zip(&self.names) {
            application.mapping.get(object).into_iter().for_each(|image| names[image.index()] = Some(name.clone()));
        }
        let mut taken: FxHashSet<_> = self.names.iter().chain(self.system.model.names.values()).cloned().collect();
        let mut fresh = |object| {
            let class = &self.schema().classes[application.graph.class(object)].name;
            let mut candidates = (1..).map(|number| Arc::from(format!("{class}#{number}")));
            candidates.find(|name| taken.insert(Arc::clone(name))).unwrap_or_default()
        };
        application.graph.objects().zip(names).map(|(object, name)| name.unwrap_or_else(|| fresh(object))).collect()
    }

    fn transition(&self, step: &Step, next: &Scene<'_>, changes: &Changes) -> Transition {
        let changed = changes.assigned.iter().filter(|(object, _)| !changes.created.contains(object));
        let changed = changed.filter_map(|&(object, attribute)| {
            let (name, feature) = (&next.names[object.index()], Feature::Attribute(attribute));
            let before = self.graph.objects().find(|old| self.names[old.index()] == *name)?;
            Some(Change {
                object: name.to_string(),
                attribute: self.schema().attributes[attribute].name.clone(),
                old: self.feature(before, feature),
                new: next.feature(object, feature),
            })
        });
        Transition {
            created: next.part(changes.created.iter().copied(), changes.created_links.iter().copied()),
            deleted: self.part(changes.deleted.iter().copied(), changes.deleted_links.iter().copied()),
            changed: changed.collect(),
            ..self.matching(step)
        }
    }

    fn name(&self, object: ObjectId) -> String {
        self.names[object.index()].to_string()
    }

    fn feature(&self, object: ObjectId, feature: Feature) -> String {
        feature_value(self.schema(), &self.graph, object, feature).show(
            self.schema(),
            &|each| self.name(each),
            usize::MAX,
        )
    }

    fn part(&self, objects: impl Iterator<Item = ObjectId>, links: impl Iterator<Item = Link>) -> Diagram {
        let schema = self.schema();
        let object = |object| {
            let class = &schema.classes[self.graph.class(object)];
            let attributes = class.features.iter().filter(|feature| matches!(feature, Feature::Attribute(_)));
            let attributes = attributes.map(|&each| (schema.feature_name(each).to_owned(), self.feature(object, each)));
            cause::Object { name: self.name(object), class: class.name.clone(), attributes: attributes.collect() }
        };
        let link = |link: Link| cause::Link {
            source: self.name(link.source),
            reference: schema.references[link.reference].name.clone(),
            target: self.name(link.target),
            is_containment: schema.references[link.reference].containment,
        };
        Diagram { objects: objects.map(object).collect(), links: links.map(link).collect() }
    }

    /// The number of objects and links.
    pub fn size(&self) -> usize {
        self.graph.object_count() + self.graph.links().count()
    }

    pub fn diagram(&self) -> Diagram {
        self.part(self.graph.objects(), self.graph.links())
    }

    /// The state as traces show it: each object with its class, then each of its features.
    pub fn bindings(&self) -> Bindings {
        self.bindings_of(|_| true)
    }

    fn bindings_of(&self, is_shown: impl Fn(Feature) -> bool) -> Bindings {
        let of_object = |object| {
            let (name, class) = (self.name(object), &self.schema().classes[self.graph.class(object)]);
            let features = class.features.iter().filter(|&&each| is_shown(each));
            let features = features
                .map(|&each| (format!("{name}.{}", self.schema().feature_name(each)), self.feature(object, each)));
            [(name.clone(), class.name.clone())].into_iter().chain(features).collect_vec()
        };
        self.graph.objects().flat_map(of_object).collect()
    }
}
