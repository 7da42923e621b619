//! Algebraic axioms of a container, checked against a model of its behaviour.
//!
//! `syntax` parses a file, `imports` gathers what it builds on, and `check` makes a `signature` and `axiom`s of that.
//! One of the `models` is grown into an `automaton`, on which a `survey` will `evaluate` every instance of an axiom.
//! For a back end, `lower` writes the automaton as a Kripke structure, and the `reader` takes its answers.

mod automaton;
mod axiom;
mod check;
mod codes;
mod counterexample;
mod coverage;
mod editor;
mod evaluate;
mod imports;
mod lower;
mod models;
mod reader;
pub(crate) mod refutation;
mod signature;
mod survey;
mod syntax;
mod system;
mod walk;

use itertools::Itertools;

use self::check::Specification;
use self::system::System;
use super::library::{Library, library};
use super::{Language, Request, Unit};
use crate::ir::{Model, Notation, PlainNotation, TypeId, Value};
use crate::source::{Diagnostic, FileId, Sources};

const LIBRARY: Library = library!("adt": "ArrayDeque", "PriorityQueue", "Stack", "TreeMap", "TreeSet");

pub(super) struct Algebraic;

impl Language for Algebraic {
    fn extensions(&self) -> &'static [&'static str] {
        &["adt"]
    }

    fn typecheck(&self, sources: &mut Sources, files: &[FileId], request: &Request) -> Vec<Diagnostic> {
        specifications(sources, files, request).1
    }

    fn lower(
        &self,
        sources: &mut Sources,
        files: &[FileId],
        request: &Request,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Vec<Unit> {
        let (specifications, mut found) = specifications(sources, files, request);
        let (mut units, has_company) = (Vec::new(), specifications.len() > 1);
        for (specification, model) in specifications {
            match model {
                Some(model) => units.push(Unit::direct(System::new(specification, model, has_company))),
                None => found.push(
                    Diagnostic::new(codes::NO_MODEL, format!("`{}` has no behaviour model", specification.name.text))
                        .at(specification.name.span)
                        .hint("add a `model` section, or name a file that imports this one and has one"),
                ),
            }
        }
        diagnostics.extend(found);
        units
    }
}

/// Only the lowered system has values of the IR, and they are numbers.
impl Notation for Algebraic {
    fn value(&self, model: &Model, ty: TypeId, value: &Value) -> String {
        PlainNotation.value(model, ty, value)
    }
}

/// Parses and checks those of `files` that are not a part of another. They mean something only if there is no error.
fn specifications(
    sources: &mut Sources,
    files: &[FileId],
    request: &Request,
) -> (Vec<(Specification, Option<models::Model>)>, Vec<Diagnostic>) {
    let mut diagnostics = Vec::new();
    let beside_given = files.iter().filter_map(|&file| Some(sources.path(file).parent()?.to_owned()));
    let request = Request { include: request.include.iter().cloned().chain(beside_given).collect(), ..request.clone() };
    let load = |&file| Some((file, imports::load(sources, file, &request.include, &mut diagnostics)?));
    let loaded = files.iter().filter_map(load).collect_vec();
    let is_part = |(file, own): &(FileId, imports::Modules)| {
        // A model that the importer replaces would go unchecked.
        let keeps_model =
            |whole| imports::model_file(own).is_none_or(|model| imports::model_file(whole) == Some(model));
        loaded.iter().any(|(other, whole)| other != file && whole.contains_key(file) && keeps_model(whole))
    };
    let tops = loaded.iter().filter(|each| !is_part(each)).map(|(_, modules)| modules);
    // A property speaks of the sorts of one system only.
    let is_wanted = |modules: &&imports::Modules| match (request.property, &request.system, modules.last()) {
        (Some(_), Some(wanted), Some((_, top))) => top.name.text == *wanted,
        _ => true,
    };
    let checked =
        tops.filter(is_wanted).filter_map(|modules| check::check(sources, modules, &request, &mut diagnostics));
    (checked.collect(), diagnostics.into_iter().unique().sorted_by_key(|found| found.span).collect())
}
