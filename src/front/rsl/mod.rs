//! RSL, the RAISE Specification Language, with transition systems, LTL and RSL*.
//!
//! `syntax` parses a file, `contexts` gathers the modules that it builds on, `check` makes one `typed` program of
//! them, and `lower` turns that into the IR. `notation` writes values back as RSL.

mod check;
mod codes;
mod contexts;
mod editor;
mod lower;
mod notation;
mod syntax;
mod typed;

use std::path::PathBuf;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use self::check::{Property, Wanted};
pub(super) use self::lower::Export;
use self::typed::{Definition, Function, Program};
use super::library::{Library, library};
use super::{Expression, Language, Request, Suite, Unit};
use crate::ir::{Model, Notation, TypeId, Value};
use crate::source::{Diagnostic, FileId, Sources, Span};

const LIBRARY: Library = library!("rsl": "BAG", "BOUNDED_TYPE", "ELEMENT_TYPE", "QUEUE", "RELATION", "STACK");

pub(super) struct Rsl;

impl Language for Rsl {
    fn extensions(&self) -> &'static [&'static str] {
        &["rsl"]
    }

    fn typecheck(&self, sources: &mut Sources, files: &[FileId], request: &Request) -> Vec<Diagnostic> {
        programs(sources, files, request, Wanted::Formula, checks).1
    }

    fn lower(
        &self,
        sources: &mut Sources,
        files: &[FileId],
        request: &Request,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Vec<Unit> {
        let checked = programs(sources, files, request, Wanted::Formula, checks);
        lower_each(checked, |program| lower::lower(program, sources), diagnostics)
    }

    fn test_cases(
        &self,
        sources: &mut Sources,
        files: &[FileId],
        request: &Request,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Vec<Suite> {
        let places = |program: &Program| program.test_cases.iter().map(|test| test.span).collect();
        let checked = programs(sources, files, request, Wanted::Formula, places);
        lower_each(checked, |program| lower::test_cases(program, sources), diagnostics)
    }

    fn expression(
        &self,
        sources: &mut Sources,
        files: &[FileId],
        request: &Request,
    ) -> Result<Expression, Vec<Diagnostic>> {
        let (programs, diagnostics) = programs(sources, files, request, Wanted::Value, checks);
        // Of several files, only one has the system.
        let is_fatal = |each: &Diagnostic| each.is_error() && each.code != crate::source::codes::NO_SUCH_SYSTEM;
        match programs.iter().find_map(|program| Some((program, program.property.as_ref()?.formula))) {
            Some((program, value)) if !diagnostics.iter().any(is_fatal) => {
                lower::expression(program, sources, value).map_err(|error| vec![error])
            }
            _ => Err(diagnostics),
        }
    }
}

impl Notation for Rsl {
    fn value(&self, model: &Model, ty: TypeId, value: &Value) -> String {
        notation::value(model, ty, value)
    }
}

/// The constants and functions of the module in `file` that have one of these names, for the evaluator.
/// Nothing if `diagnostics` gains an error.
pub(super) fn exports(
    sources: &mut Sources,
    file: FileId,
    request: &Request,
    names: &[&str],
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<(Model, Vec<Export>)> {
    let request = Request { include: request.include.clone(), ..Request::default() };
    let (programs, found) = programs(sources, &[file], &request, Wanted::Formula, checks);
    let mut accept = |found: Vec<Diagnostic>| {
        let is_sound = !found.iter().any(Diagnostic::is_error);
        diagnostics.extend(found);
        is_sound.then_some(())
    };
    accept(found)?;
    let (model, exports, lowering) = lower::exports(programs.first()?, sources, names);
    accept(lowering).map(|()| (model, exports))
}

/// Parses and checks `files`. The programs mean something only if there is no error. A file that another builds
/// on gets a program only if some of its `places` of interest are in no other.
fn programs(
    sources: &mut Sources,
    files: &[FileId],
    request: &Request,
    wanted: Wanted,
    places: fn(&Program) -> Vec<Span>,
) -> (Vec<Program>, Vec<Diagnostic>) {
    let mut diagnostics = Vec::new();
    let folders = search_folders(sources, files, request);
    let loaded = files.iter().unique().filter_map(|&file| contexts::load(sources, file, &folders, &mut diagnostics));
    let contexts = loaded.collect_vec();
    let claim = request.property.and_then(|text| syntax::claim(sources, text, &mut diagnostics));

    let (mut programs, mut imported) = (Vec::new(), Vec::new());
    for context in &contexts {
        if contexts.iter().any(|other| other.builds_on(context.modules[context.top].file)) {
            imported.push(check::check(context, None, &mut diagnostics));
        } else {
            let property = claim.as_ref().map(|claim| Property { claim, wanted, system: request.system.as_deref() });
            programs.push(check::check(context, property, &mut diagnostics));
        }
    }
    for program in imported.into_iter().filter(|_| request.property.is_none()) {
        let covered: FxHashSet<_> = programs.iter().flat_map(places).collect();
        if places(&program).iter().any(|place| !covered.contains(place)) {
            programs.push(program);
        }
    }
    (programs, in_source_order(diagnostics))
}

/// Lowers what [`programs`] gives, unless that has an error.
fn lower_each<T>(
    (programs, found): (Vec<Program>, Vec<Diagnostic>),
    lower: impl Fn(&Program) -> (T, Vec<Diagnostic>),
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<T> {
    let is_sound = !found.iter().any(Diagnostic::is_error);
    let (lowered, lowering): (_, Vec<_>) = programs.iter().filter(|_| is_sound).map(lower).unzip();
    diagnostics.extend(found.into_iter().chain(lowering.into_iter().flatten()).unique());
    lowered
}

/// Where to look for a module that is not beside the file that names it.
fn search_folders(sources: &Sources, files: &[FileId], request: &Request) -> Vec<PathBuf> {
    let beside_given = files.iter().filter(|_| files.len() > 1).filter_map(|&file| sources.path(file).parent());
    request.include.iter().cloned().chain(beside_given.map(PathBuf::from)).unique().collect()
}

/// The places of a program's assertions, axioms and checked postconditions, and of its systems, which have checks
/// built in.
fn checks(program: &Program) -> Vec<Span> {
    let has_both = |value: &&typed::Value| {
        matches!(value.definition, Definition::Function(Function { body: Some(_), post: Some(_), .. }))
    };
    let assertions = program.assertions.iter().map(|assertion| assertion.span);
    let axioms = program.axioms.values().map(|axiom| axiom.span);
    let postconditions = program.values.values().filter(has_both).map(|value| value.span);
    assertions.chain(axioms).chain(postconditions).chain(program.systems.values().map(|system| system.span)).collect()
}

/// A scheme is checked at each use, but a fault in it is reported once.
fn in_source_order(diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let distinct = diagnostics.into_iter().unique_by(|found| (found.code, found.span, found.related.clone()));
    distinct.sorted_by_key(|found| found.span).collect()
}
