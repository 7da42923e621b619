//! Makes an action of each match that a rule may have, with all the matches of its multi-rules.

use std::collections::BTreeMap;

use cranelift_entity::PrimaryMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::cases::{Atom, Cases, certain, known};
use super::layout::Layout;
use super::logic::{Guard, Logic};
use super::matching::{Binding, Matcher, lifted};
use super::updates::{Edit, Race, Update, Write, WriterId};
use super::{Fit, Hazard};
use crate::front::ocl::system::System;
use crate::front::ocl::value::Value;
use crate::graph::plan::Plan;
use crate::graph::{Assignment, Edge, Feature, Link, NodeId, ObjectId, Production, Racing, Type};
use crate::ir::{Action, ActionId};
use crate::stack::with_room;

const MAX_ACTIONS: usize = 100_000;

pub(super) struct Steps {
    pub actions: PrimaryMap<ActionId, Action>,
    /// For each action, the position of its rule, and its name.
    pub labels: PrimaryMap<ActionId, (usize, String)>,
    /// Where some rule applies, also if a hazard keeps its action from being taken.
    pub enabled: Guard,
    /// Where each hazard that can happen does.
    pub hazards: Vec<(Hazard, Guard)>,
}

/// A match of a production, with those of its multi-rules.
struct Occurrence<'a> {
    production: &'a Production,
    position: usize,
    binding: Binding,
    /// When it matches and passes the dangling check, given that the enclosing one does.
    guard: Guard,
    inner: Vec<Occurrence<'a>>,
}

/// The edits of one match of a rule.
#[derive(Default)]
struct Script {
    /// By their production and their position in it, which is the order in which they happen.
    parts: BTreeMap<(usize, usize), Vec<Write>>,
    writers: PrimaryMap<WriterId, ()>,
}

/// One action for a match of a rule.
struct Variant {
    guard: Guard,
    /// The match of a multi-rule that wins all races.
    last: Option<WriterId>,
    hazard: (Hazard, Guard),
}

pub(super) fn lower(system: &System, layout: &Layout, logic: &mut Logic) -> Fit<Steps> {
    let (mut actions, mut labels, mut enabled) = (PrimaryMap::new(), PrimaryMap::new(), Vec::new());
    let mut hazards = BTreeMap::<_, Vec<_>>::new();
    for (position, rewriter) in system.rewriters.iter().enumerate() {
        let rule = rewriter.rule();
        let mut matcher = Matcher { layout, logic, rule, faults: Vec::new() };
        for occurrence in matcher.occurrences(&rule.body, rewriter.plan(), &Binding::default(), Guard::True, &[])? {
            let (name, matches) = (label(&matcher, &occurrence.binding), occurrence.guard);
            let (mut update, mut script) = (Update::new(layout), Script::default());
            matcher.record(&occurrence, &Binding::default(), Guard::True, &mut update, &mut script)?;
            let logic = &mut *matcher.logic;
            let mut races = Vec::new();
            for (_, edits) in script.parts.iter().filter(|((production, _), _)| *production != occurrence.position) {
                races.extend(update.races(edits, logic)?);
            }
            enabled.push(matches);
            for Variant { guard, last, hazard } in variants(rule.racing, &races, logic)? {
                let (mut update, applies) = (update.clone(), logic.all([matches, guard]));
                script.parts.values().try_for_each(|edits| update.perform(edits, last, logic))?;
                update.risk(hazard.0, hazard.1);
                let (assignments, risks) = update.finish(rule.span, logic)?;
                let risk = logic.any(risks.iter().map(|&(_, guard)| guard));
                for (hazard, guard) in risks {
                    hazards.entry(hazard).or_default().push(logic.all([applies, guard]));
                }
                let guard = logic.and_not(applies, risk);
                if guard != Guard::False {
                    actions.push(Action { assignments, ..Action::new(&name, logic.term(guard), rule.span) });
                    labels.push((position, name.clone()));
                }
            }
            if actions.len() > MAX_ACTIONS {
                return Err(format!("the rules have more than {MAX_ACTIONS} possible matches"));
            }
        }
        hazards.entry(Hazard::Undefined).or_default().extend(matcher.faults);
    }
    let hazards = hazards.into_iter().map(|(hazard, guards)| (hazard, logic.any(guards)));
    let hazards = hazards.filter(|&(_, guard)| guard != Guard::False).collect();
    Ok(Steps { actions, labels, enabled: logic.any(enabled), hazards })
}

/// One for where no race happens, and one for each match that may win. Outcomes with several winners are a hazard.
fn variants(racing: Racing, races: &[Race], logic: &mut Logic) -> Fit<Vec<Variant>> {
    let some_race = logic.any(races.iter().map(|race| race.happens));
    if racing == Racing::Undefined {
        return Ok(vec![Variant { guard: Guard::True, last: None, hazard: (Hazard::Undefined, some_race) }]);
    }
    let mut variants = vec![Variant { guard: logic.not(some_race), last: None, hazard: (Hazard::Race, Guard::False) }];
    for writer in races.iter().flat_map(Race::writers).unique() {
        logic.spend(races.len())?;
        let (with, without): (Vec<_>, Vec<_>) = races.iter().map(|race| race.split(writer, logic)).unzip();
        let (guard, unsettled) = (logic.any(with), logic.any(without));
        variants.push(Variant { guard, last: Some(writer), hazard: (Hazard::Race, unsettled) });
    }
    Ok(variants)
}

/// The rule with its chosen parameters and its objects, as in `move(p = pacman, to = fields.1)`.
fn label(Matcher { rule, layout, .. }: &Matcher, binding: &Binding) -> String {
    let declared = rule.body.left.declared.iter().filter_map(|&id| match &binding.parameters[id][..] {
        [(_, Atom::Known(value))] => Some((&rule.parameters[id].name, layout.show(value))),
        _ => None,
    });
    let nodes =
        rule.body.left.nodes.iter().map(|&id| (&rule.nodes[id].name, layout.name(binding.matched(id)).to_owned()));
    let arguments =
        declared.chain(nodes).map(|(name, value)| if name.is_empty() { value } else { format!("{name} = {value}") });
    format!("{}({})", rule.name, arguments.format(", "))
}

impl<'a> Matcher<'a, '_> {
    /// `released` are the links that the enclosing productions remove.
    fn occurrences(
        &mut self,
        production: &'a Production,
        plan: &Plan,
        outer: &Binding,
        context: Guard,
        released: &[Link],
    ) -> Fit<Vec<Occurrence<'a>>> {
        let mut found = Vec::new();
        for (binding, guard) in self.search(&plan.operations, outer, context)? {
            let (context, released) =
                (self.logic.all([context, guard]), [released, &self.released(production, &binding)].concat());
            let mut inner = Vec::new();
            for (multi, plan) in production.multi.iter().zip(&plan.multi) {
                inner.extend(with_room(|| self.occurrences(multi, plan, &binding, context, &released))?);
            }
            let mut occurrence = Occurrence { production, position: plan.position, binding, guard, inner };
            if production.check_dangling && !production.deleted_nodes.is_empty() {
                let dangles = self.dangles(&occurrence, &released)?;
                occurrence.guard = self.logic.and_not(guard, dangles);
            }
            found.extend((occurrence.guard != Guard::False).then_some(occurrence));
        }
        Ok(found)
    }

    /// The links, in both directions, that `production` deletes or overwrites if they exist.
    fn released(&self, production: &Production, binding: &Binding) -> Vec<Link> {
        let deleted = production.deleted_edges.iter().map(|edge| Link {
            source: binding.matched(edge.source),
            reference: edge.reference,
            target: binding.matched(edge.target),
        });
        let overwritten =
            production.assignments.iter().flat_map(|each| match (binding.objects[each.node], each.feature) {
                (Some(source), Feature::Reference(reference)) => self.layout.outgoing(source, reference),
                _ => &[],
            });
        deleted
            .chain(overwritten.copied())
            .flat_map(|link| [Some(link), link.opposite(self.layout.schema)])
            .flatten()
            .collect()
    }

    fn dangles(&mut self, occurrence: &Occurrence, released: &[Link]) -> Fit<Guard> {
        let mut removed: FxHashMap<_, _> = released.iter().map(|&link| (link, vec![Guard::True])).collect();
        let mut waiting = occurrence.inner.iter().map(|inner| (inner, Guard::True)).collect_vec();
        while let Some((inner, context)) = waiting.pop() {
            let guard = self.logic.all([context, inner.guard]);
            self.released(inner.production, &inner.binding)
                .into_iter()
                .for_each(|link| removed.entry(link).or_default().push(guard));
            waiting.extend(inner.inner.iter().map(|deeper| (deeper, guard)));
        }
        let (layout, mut left) = (self.layout, Vec::new());
        for link in occurrence
            .production
            .deleted_nodes
            .iter()
            .flat_map(|&node| layout.incident(occurrence.binding.matched(node)))
        {
            self.logic.spend(1)?;
            let goes = self.logic.any(removed.get(&link).into_iter().flatten().copied());
            left.push(self.logic.and_not(layout.linked(link), goes));
        }
        Ok(self.logic.any(left))
    }

    /// Adds the edits of `occurrence`, which happen under `guard` if the action is taken.
    fn record(
        &mut self,
        occurrence: &Occurrence,
        outer: &Binding,
        guard: Guard,
        update: &mut Update,
        script: &mut Script,
    ) -> Fit<()> {
        let production = occurrence.production;
        let mut binding = Binding { created: outer.created.clone(), ..occurrence.binding.clone() };
        for &node in &production.created_nodes {
            binding.created[node] = update.create(self.rule.nodes[node].class, guard, self.logic);
        }
        production.deleted_nodes.iter().for_each(|&node| update.delete(binding.matched(node), guard));
        let mut sites = Vec::new();
        sites.extend(production.deleted_edges.iter().map(|edge| self.link_edits(edge, &binding, guard, Edit::Unlink)));
        sites.extend(production.created_edges.iter().map(|edge| self.link_edits(edge, &binding, guard, Edit::Link)));
        for assignment in &production.assignments {
            sites.push(self.assignment_edits(assignment, &binding, guard, update)?);
        }
        let writer = script.writers.push(());
        for (position, edits) in sites.into_iter().enumerate() {
            self.logic.spend(edits.len())?;
            let writes = edits.into_iter().map(|(guard, edit)| (guard, edit, writer));
            script.parts.entry((occurrence.position, position)).or_default().extend(writes);
        }
        for inner in &occurrence.inner {
            let guard = self.logic.all([guard, inner.guard]);
            with_room(|| self.record(inner, &binding, guard, update, script))?;
        }
        Ok(())
    }

    fn objects(&mut self, node: NodeId, binding: &Binding, guard: Guard) -> Vec<(Guard, ObjectId)> {
        let objects = binding.node(node).into_iter().filter_map(|(own, atom)| match atom {
            Atom::Known(Value::Object(object)) => Some((self.logic.all([guard, own]), object)),
            _ => None,
        });
        objects.collect()
    }

    fn link_edits(
        &mut self,
        edge: &Edge,
        binding: &Binding,
        guard: Guard,
        edit: fn(Link) -> Edit,
    ) -> Vec<(Guard, Edit)> {
        let mut edits = Vec::new();
        for (guard, source) in self.objects(edge.source, binding, guard) {
            let targets = self.objects(edge.target, binding, guard).into_iter();
            edits.extend(
                targets.map(|(guard, target)| (guard, edit(Link { source, reference: edge.reference, target }))),
            );
        }
        edits
    }

    fn assignment_edits(
        &mut self,
        assignment: &Assignment,
        binding: &Binding,
        guard: Guard,
        update: &mut Update,
    ) -> Fit<Vec<(Guard, Edit)>> {
        let value = self.value(&assignment.value, binding)?;
        let value = self.admit(assignment.feature, &value)?;
        let undefined = self.logic.is(&value, &Value::Invalid);
        update.risk(Hazard::Undefined, self.logic.all([guard, undefined]));
        let mut edits = Vec::new();
        for (guard, source) in self.objects(assignment.node, binding, guard) {
            match assignment.feature {
                Feature::Attribute(attribute) => edits.push((guard, Edit::Set(source, attribute, value.clone()))),
                Feature::Reference(reference) => edits.extend(value.iter().map(|(own, atom)| {
                    let edit = match *atom {
                        Atom::Known(Value::Object(target)) => Edit::Link(Link { source, reference, target }),
                        _ => Edit::Clear(source, reference),
                    };
                    (self.logic.all([guard, *own]), edit)
                })),
            }
        }
        Ok(edits)
    }

    /// `value` as `feature` holds it, and invalid where it does not fit.
    fn admit(&mut self, feature: Feature, value: &Cases) -> Fit<Cases> {
        let Feature::Attribute(attribute) = feature else { return Ok(value.clone()) };
        let attribute = &self.layout.schema.attributes[attribute];
        self.logic.map(value, |logic, atom| match *atom {
            Atom::Number(number) if attribute.ty == Type::Int && !attribute.many => {
                let outside = logic.outside(number, *attribute.range.start(), *attribute.range.end());
                Ok(logic.either(outside, known(Value::Invalid), certain(atom.clone())))
            }
            _ => logic.exhaust(&[certain(atom.clone())], lifted(|values| attribute.admit(values[0].clone()))),
        })
    }
}
