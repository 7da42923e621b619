//! Turns a path of the lowered system back into graphs, and has the rules confirm each step.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use itertools::Itertools;

use super::layout::{Cell, Layout};
use super::matching::plain;
use crate::front::ocl::evaluate::feature_value;
use crate::front::ocl::system::System;
use crate::front::ocl::value::Value;
use crate::graph::{Builder, Feature, Graph, Identity, Link, ObjectId, isomorphism};
use crate::ir::{ActionId, Bindings, ShownTrace, State, Step, Trace};
use crate::source::Span;

struct Decoded {
    graph: Graph,
    /// For each object of the graph, its number in the layout.
    origins: PrimaryMap<ObjectId, ObjectId>,
    numbers: SecondaryMap<ObjectId, Option<ObjectId>>,
}

/// Nothing if a step is not one of the rules. The path ends at a dead end, which the IR repeats.
pub(super) fn replay(
    system: &System,
    layout: &Layout,
    labels: &PrimaryMap<ActionId, (usize, String)>,
    trace: &Trace,
) -> Option<ShownTrace> {
    let taken = trace
        .steps
        .iter()
        .map_while(|step| if let Step::Action(action, _) = step { labels.get(*action) } else { None });
    let taken = taken.collect_vec();
    let loop_to = trace.loop_to.filter(|_| taken.len() == trace.steps.len());
    let states: Vec<_> =
        trace.states.iter().take(taken.len() + 1).map(|state| decode(layout, state)).collect::<Option<_>>()?;
    let targets = states.iter().skip(1).chain(loop_to.and_then(|start| states.get(start)));
    for ((from, to), (rule, _)) in states.iter().zip(targets).zip(&taken) {
        let applications = system.rewriters[*rule].apply(layout.schema, &from.graph, &[]).ok()?;
        applications.iter().find_map(|application| {
            let survivors =
                from.origins.iter().filter_map(|(old, &origin)| application.mapping.get(old).zip(to.numbers[origin]));
            isomorphism(&application.graph, &to.graph, &survivors.collect_vec(), &Identity::default())
        })?;
    }
    let actions = taken.into_iter().map(|(_, name)| name.clone()).collect();
    Some(ShownTrace::new(states.iter().map(|state| show(layout, state)).collect(), actions, loop_to))
}

fn decode(layout: &Layout, state: &State) -> Option<Decoded> {
    let stored = |cell| layout.cells.get(&cell).and_then(|stored| stored.coding.decode(state.get(&stored.variable)?));
    let (mut builder, mut origins, mut numbers) = (Builder::default(), PrimaryMap::new(), SecondaryMap::new());
    for object in
        layout.objects.keys().filter(|&object| stored(Cell::Exists(object)).is_none_or(|exists| exists.is_true()))
    {
        numbers[object] = Some(builder.add(layout.class(object)));
        origins.push(object);
    }
    for (source, &object) in &origins {
        for &feature in &layout.schema.classes[layout.class(object)].features {
            let held = stored(Cell::Slot(object, feature));
            let reference = match feature {
                Feature::Reference(reference) => reference,
                Feature::Attribute(attribute) => {
                    builder.set(
                        source,
                        attribute,
                        plain(&held.unwrap_or_else(|| layout.first_value(object, attribute)))?,
                    );
                    continue;
                }
            };
            let is_present = |link: &&Link| match &held {
                Some(target) => *target == Value::Object(link.target),
                None => stored(Cell::Member(**link)).is_none_or(|is_member| is_member.is_true()),
            };
            for target in
                layout.outgoing(object, reference).iter().filter(is_present).filter_map(|link| numbers[link.target])
            {
                builder.link(layout.schema, Link { source, reference, target }, Span::NONE).ok()?;
            }
        }
    }
    // Rules can make a cycle of containment, which only a start graph may not have.
    Some(Decoded { graph: builder.finish(layout.schema, &mut Vec::new()), origins, numbers })
}

/// Each object with its class, then each of its features.
fn show(layout: &Layout, Decoded { graph, origins, .. }: &Decoded) -> Bindings {
    let (schema, name) = (layout.schema, |object| layout.name(origins[object]).to_owned());
    let mut bindings = Bindings::new();
    for object in graph.objects() {
        let class = &schema.classes[graph.class(object)];
        bindings.push((name(object), class.name.clone()));
        bindings.extend(class.features.iter().map(|&feature| {
            let value = feature_value(schema, graph, object, feature).show(schema, &name, usize::MAX);
            (format!("{}.{}", name(object), schema.feature_name(feature)), value)
        }));
    }
    bindings
}
