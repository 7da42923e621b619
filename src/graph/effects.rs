//! Works out what a rule and its multi-rules change at a match, before anything changes.

use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;

use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::expression::{Fault, fault};
use super::matching::{MATCH_COST, Matcher, Stop};
use super::plan::Plan;
use super::races::{self, Race};
use super::{
    Assignment, AttributeId, ClassId, Edge, Feature, Graph, Link, Mapping, Match, ObjectId, Production, Racing,
    ReferenceId, Reply, Schema, Value, codes,
};
use crate::source::{Diagnostic, Span};
use crate::stack::with_room;

#[derive(Debug)]
pub(super) enum Edit {
    Delete(ObjectId),
    Unlink(Link),
    /// With its position in the list, which counts from the end if it is negative.
    Link(Link, Option<i64>),
    /// Sets a single-valued reference.
    Point(ObjectId, ReferenceId, Option<ObjectId>),
    Set(ObjectId, AttributeId, Value),
    /// Counts only if the match passes the dangling check.
    Undefined(Fault),
}

/// The part of a rule that causes an edit. Edits happen in this order, so the order of matches does not show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Site {
    production: usize,
    position: usize,
    pub span: Span,
}

/// One match of a production, known by the position at which its edits were gathered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Occurrence(usize);

/// The changes of one application. Created objects are numbered after those of the graph.
#[derive(Debug, Default)]
pub(super) struct Effects {
    created: Vec<ClassId>,
    edits: Vec<(Edit, Site, Occurrence)>,
    races: Vec<Race>,
    /// The edits of the productions that enclose the one in hand.
    enclosing: Vec<Range<usize>>,
    pub reply: Option<Value>,
    /// Of the first race that was met, at this match or an earlier one.
    pub warning: Option<Diagnostic>,
}

impl Effects {
    /// Replaces the effects by those at `found`. False if the dangling check fails.
    pub(super) fn gather(&mut self, matcher: &Matcher, plan: &Plan, found: &mut Match) -> Result<bool, Fault> {
        self.created.clear();
        self.edits.clear();
        self.races.clear();
        self.enclosing.clear();
        self.reply = None;
        if !self.production(matcher, &matcher.rule.body, plan, found)? {
            return Ok(false);
        }
        if let Some((Edit::Undefined(fault), ..)) = self.edits.iter().find(|edit| matches!(edit.0, Edit::Undefined(_)))
        {
            return Err(fault.clone());
        }
        if !plan.multi.is_empty() {
            self.edits.sort_by_key(|&(_, site, _)| site);
            self.races = races::find(matcher.schema, &self.edits);
        }
        Ok(true)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.created.is_empty() && self.edits.is_empty()
    }

    fn production(
        &mut self,
        matcher: &Matcher,
        production: &Production,
        plan: &Plan,
        found: &mut Match,
    ) -> Result<bool, Fault> {
        matcher.spend(MATCH_COST)?;
        let (first_created, first_edit) = (self.created.len(), self.edits.len());
        for &node in &production.created_nodes {
            found.place(node, Some(ObjectId::new(matcher.graph.object_count() + self.created.len())));
            self.created.push(matcher.rule.nodes[node].class);
        }
        self.own_edits(matcher, production, plan, found);
        self.enclosing.push(first_edit..self.edits.len());
        for (multi, plan) in production.multi.iter().zip(&plan.multi) {
            let mut visit = |found: &mut Match| match with_room(|| self.production(matcher, multi, plan, found)) {
                Ok(_) => Continue(()),
                Err(fault) => Break(Stop::Undefined(fault)),
            };
            if let Break(Stop::Undefined(fault)) = matcher.search(&plan.operations, found, &mut visit) {
                return Err(fault);
            }
        }
        self.enclosing.pop();
        production.created_nodes.iter().for_each(|&node| found.place(node, None));
        let is_checked = production.check_dangling && !production.deleted_nodes.is_empty();
        if is_checked && self.dangles(matcher, production, found, first_edit) {
            self.created.truncate(first_created);
            self.edits.truncate(first_edit);
            return Ok(false);
        }
        Ok(true)
    }

    fn own_edits(&mut self, matcher: &Matcher, production: &Production, plan: &Plan, found: &Match) {
        let Matcher { schema, rule, graph, .. } = *matcher;
        let link = |edge: &Edge| Link {
            source: found.bound(edge.source),
            reference: edge.reference,
            target: found.bound(edge.target),
        };
        let (first, edits) = (self.edits.len(), &mut self.edits);
        let mut push = |edit: Result<Edit, Fault>, span| {
            let site = Site { production: plan.position, position: edits.len() - first, span };
            edits.push((edit.unwrap_or_else(Edit::Undefined), site, Occurrence(first)));
        };
        for &node in &production.deleted_nodes {
            push(Ok(Edit::Delete(found.bound(node))), rule.nodes[node].span);
        }
        for edge in &production.deleted_edges {
            push(Ok(Edit::Unlink(link(edge))), edge.span);
        }
        for edge in &production.created_edges {
            let position = edge.index.as_ref().map(|index| match index.evaluate(schema, graph, found)? {
                Value::Int(position) => Ok(position),
                other => Err(fault(index.span, &format!("{} is not a position", schema.show(&other)))),
            });
            push(position.transpose().map(|position| Edit::Link(link(edge), position)), edge.span);
        }
        for assignment in &production.assignments {
            push(assign(matcher, assignment, found), assignment.value.span);
        }
        if let (Reply::Value(value), true) = (&rule.reply, self.enclosing.is_empty()) {
            match value.evaluate(schema, graph, found) {
                Ok(reply) => self.reply = Some(reply),
                Err(fault) => push(Err(fault), value.span),
            }
        }
    }

    /// Whether a deleted object has a link that neither this production removes, nor one around or within it.
    fn dangles(&self, matcher: &Matcher, production: &Production, found: &Match, first_edit: usize) -> bool {
        let Matcher { schema, graph, .. } = *matcher;
        let enclosing = self.enclosing.iter().flat_map(|range| &self.edits[range.clone()]);
        let removed = enclosing.chain(&self.edits[first_edit..]).filter_map(|(edit, ..)| match *edit {
            Edit::Unlink(link) => Some(link),
            Edit::Point(source, reference, _) => {
                graph.targets(source, reference).first().map(|&target| Link { source, reference, target })
            }
            _ => None,
        });
        let removed: FxHashSet<_> = removed.flat_map(|link| [Some(link), link.opposite(schema)]).flatten().collect();
        let is_deleted = |object| production.deleted_nodes.iter().any(|&node| found.bound(node) == object);
        graph.links.iter().any(|link| (is_deleted(link.source) || is_deleted(link.target)) && !removed.contains(&link))
    }

    /// Calls `visit` once, or once for each outcome if the order of a multi-rule's matches shows.
    pub(super) fn each_outcome(
        &mut self,
        matcher: &Matcher,
        mut visit: impl FnMut(&Effects) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let Some(first) = self.races.first() else { return visit(self) };
        let message = first.describe(matcher.schema);
        if matcher.rule.racing == Racing::Undefined {
            return Err(fault(first.site.span, &message));
        }
        self.warning.get_or_insert_with(|| {
            let warning = Diagnostic::new(codes::RACE, message).at(first.site.span);
            let hint = "each possible winner is a step of its own, where Henshin takes just one of them";
            warning.related(matcher.rule.span, "in this rule").hint(hint)
        });
        for finish in races::finishes(matcher, &self.races)? {
            matcher.spend(self.edits.len())?;
            let lateness: FxHashMap<_, _> = finish.into_iter().rev().zip(0_usize..).collect();
            self.edits.sort_by_key(|&(_, site, occurrence)| (site, lateness.get(&occurrence).copied(), occurrence));
            visit(self)?;
        }
        Ok(())
    }

    /// Changes `graph`. `mapping` takes its objects, and the created ones after them, to their new numbers.
    pub(super) fn apply(&self, schema: &Schema, graph: &mut Graph, mapping: &mut Mapping) -> Result<(), Fault> {
        graph.classes.extend(&self.created);
        let deletions =
            self.edits.iter().filter_map(|(edit, ..)| if let Edit::Delete(gone) = edit { Some(*gone) } else { None });
        let mut deleted: Vec<_> = deletions.collect();
        deleted.sort_unstable();
        deleted.dedup();
        for &(ref edit, site, _) in &self.edits {
            match *edit {
                Edit::Unlink(link) => graph.unlink(schema, link),
                Edit::Link(link, None) => graph.link(schema, link, None),
                Edit::Link(link, Some(position)) => {
                    let length = graph.targets(link.source, link.reference).len() + usize::from(!graph.has(link));
                    let position = if position < 0 { position + length as i64 } else { position };
                    let position = usize::try_from(position).ok().filter(|&position| position < length);
                    let position = position.ok_or_else(|| fault(site.span, "this position is outside the list"))?;
                    graph.link(schema, link, Some(position));
                }
                Edit::Point(source, reference, None) => graph.clear(schema, source, reference),
                Edit::Point(source, reference, Some(target)) => {
                    graph.link(schema, Link { source, reference, target }, None);
                }
                Edit::Set(object, attribute, ref value) => graph.set(schema, object, attribute, value.clone()),
                Edit::Delete(_) | Edit::Undefined(_) => {}
            }
        }
        graph.remove(&deleted, mapping);
        Ok(())
    }
}

fn assign(matcher: &Matcher, assignment: &Assignment, found: &Match) -> Result<Edit, Fault> {
    let (schema, object) = (matcher.schema, found.bound(assignment.node));
    let value = assignment.value.evaluate(schema, matcher.graph, found)?;
    match assignment.feature {
        Feature::Reference(reference) => Ok(Edit::Point(object, reference, value.object())),
        Feature::Attribute(id) => {
            let attribute = &schema.attributes[id];
            let misfit = || format!("{} does not fit `{}`", schema.show(&value), attribute.name);
            let stored = attribute.admit(value.clone()).ok_or_else(|| fault(assignment.value.span, &misfit()))?;
            Ok(Edit::Set(object, id, stored))
        }
    }
}
