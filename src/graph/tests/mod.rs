//! Tests of graphs and rules, mostly against naive versions of the same.

mod canonical;
mod matching;
mod rewriting;

use std::path::Path;

use itertools::Itertools;
use nom::Parser;
use nom::multi::many0;

use super::notation::{self, Declarations};
use super::{Feature, Graph, Identity, ObjectId, Schema, Value};
use crate::source::Sources;

fn declare(text: &str) -> Declarations {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let file = sources.add(Path::new("test"), text);
    let items = notation::parse(&sources, file, |input| many0(notation::item).parse(input), &mut diagnostics);
    let declarations =
        notation::check(Schema::default(), &items.unwrap_or_default(), &Default::default(), &mut diagnostics);
    assert!(diagnostics.is_empty(), "{diagnostics:#?} in\n{text}");
    declarations
}

/// The least description of `graph` under all numberings of its objects.
fn brute_force_form(schema: &Schema, graph: &Graph, identity: &Identity, pinned: &[ObjectId]) -> Vec<Vec<usize>> {
    let describe = |order: Vec<ObjectId>| {
        let number = |object: &ObjectId| order.iter().position(|each| each == object).unwrap();
        let mut rows = vec![pinned.iter().map(number).collect_vec()];
        for &object in &order {
            rows.push(vec![graph.class(object).index()]);
            rows.extend(schema.classes[graph.class(object)].features.iter().map(|&feature| match feature {
                Feature::Attribute(id) if identity.ignored.contains(id) => Vec::new(),
                Feature::Attribute(id) => match *graph.value(schema, object, id) {
                    Value::Int(number) => vec![number as usize],
                    ref other => panic!("{other:?} is not an integer"),
                },
                Feature::Reference(id) if identity.ordered.contains(id) => {
                    graph.targets(object, id).iter().map(number).collect()
                }
                Feature::Reference(id) => graph.targets(object, id).iter().map(number).sorted().collect(),
            }));
        }
        rows
    };
    graph.objects().permutations(graph.object_count()).map(describe).min().unwrap()
}
