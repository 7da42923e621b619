//! Rebel2: synchronising state machines, checked with forget and mock.
//!
//! `syntax` parses a file, `imports` gathers the modules that it needs, and `check` makes one `program` of them. For
//! each command, `passes` cut that down to a self-contained `typed` tree, which `lower` turns into the IR.
//! `notation` writes values back as Rebel2, and `print` the whole tree.

mod check;
mod codes;
mod editor;
mod imports;
mod lower;
mod notation;
mod passes;
mod print;
mod program;
mod syntax;
mod typed;

use itertools::Itertools;

use self::check::Question;
use self::program::Program;
use self::typed::Prepared;
use super::library::{Library, library};
use super::{Expression, Language, Refusal, Request, Unit};
use crate::ir::{Model, Notation, TypeId, Value};
use crate::source::{Diagnostic, FileId, Sources};

const LIBRARY: Library = library!("rebel": "Boolean", "Date", "Money", "Timer");

pub(super) struct Rebel;

impl Language for Rebel {
    fn extensions(&self) -> &'static [&'static str] {
        &["rebel"]
    }

    fn target(&self) -> Option<&'static str> {
        Some(print::TARGET)
    }

    fn typecheck(&self, sources: &mut Sources, files: &[FileId], request: &Request) -> Vec<Diagnostic> {
        let mut diagnostics = Vec::new();
        let prepared = prepare(sources, files, request, &mut diagnostics);
        in_source_order(diagnostics.into_iter().chain(prepared.into_iter().flat_map(|file| file.faults)))
    }

    fn lower(
        &self,
        sources: &mut Sources,
        files: &[FileId],
        request: &Request,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Vec<Unit> {
        let (mut found, mut units) = (Vec::new(), Vec::new());
        for file in prepare(sources, files, request, &mut found) {
            let (mut unit, lowering) = lower::lower(&file.commands, request);
            unit.refusals.extend(file.refusals);
            unit.restatements.extend(file.commands.into_iter().map(|command| Box::new(command) as _));
            units.push(unit);
            found.extend(lowering);
        }
        diagnostics.extend(in_source_order(found));
        units
    }

    fn expression(
        &self,
        sources: &mut Sources,
        files: &[FileId],
        request: &Request,
    ) -> Result<Expression, Vec<Diagnostic>> {
        let mut diagnostics = Vec::new();
        let prepared = prepare_watch(sources, files, request, &mut diagnostics);
        let (prepared, value) = prepared
            .as_ref()
            .and_then(|each| Some((each, each.command.objectives.first()?.value)))
            .ok_or(diagnostics)?;
        lower::watch::expression(prepared, value).map_err(|error| vec![*error])
    }
}

impl Notation for Rebel {
    fn value(&self, model: &Model, ty: TypeId, value: &Value) -> String {
        notation::value(model, ty, value)
    }
}

/// The commands of one file.
#[derive(Default)]
struct PreparedFile {
    commands: Vec<Prepared>,
    refusals: Vec<Refusal>,
    /// The errors behind the refusals, and those of configs that no command uses.
    faults: Vec<Diagnostic>,
}

/// Parses, checks and prepares `files`. There are none if `diagnostics` gains an error.
fn prepare(
    sources: &mut Sources,
    files: &[FileId],
    request: &Request,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<PreparedFile> {
    let Some(modules) = imports::load(sources, files, &request.include, diagnostics) else { return Vec::new() };
    let Some(mut checker) = check::check(&modules, request.mentions.clone()) else { return Vec::new() };
    if checker.diagnostics.iter().any(Diagnostic::is_error) {
        diagnostics.extend(files.iter().flat_map(|&file| checker.config_faults(file)).cloned());
        diagnostics.append(&mut checker.diagnostics);
        return Vec::new();
    }
    let mut prepared = Vec::new();
    for &file in files {
        let questions = match request.property {
            None => checker.commands(file, sources),
            Some(_) if imports::is_only_imported(&modules, files, file) => continue,
            Some(text) => syntax::property(sources, text, diagnostics)
                .and_then(|property| checker.property(file, property))
                .into_iter()
                .collect(),
        };
        let mut result = PreparedFile { faults: checker.config_faults(file).cloned().collect(), ..Default::default() };
        questions.into_iter().for_each(|question| result.add(&checker.program, question, diagnostics));
        prepared.push(result);
    }
    diagnostics.append(&mut checker.diagnostics);
    prepared.retain(|_| !diagnostics.iter().any(Diagnostic::is_error));
    prepared
}

/// The command that the request names, with the request's text as its one objective.
fn prepare_watch(
    sources: &mut Sources,
    files: &[FileId],
    request: &Request,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Prepared> {
    let modules = imports::load(sources, files, &request.include, diagnostics)?;
    let (mut checker, name) = (check::check(&modules, request.mentions.clone())?, request.system.as_deref()?);
    let syntax::ast::Property::Formula(value) = syntax::property(sources, request.property?, diagnostics)? else {
        return None;
    };
    let question = files.iter().find_map(|&file| checker.watch(file, sources, name, &value))?;
    let (command, config) = question.checked.map_err(|errors| diagnostics.extend(errors)).ok()?;
    passes::prepare(&checker.program, command, &config, diagnostics)
}

impl PreparedFile {
    fn add(&mut self, program: &Program, question: Question, warnings: &mut Vec<Diagnostic>) {
        let Question { name, span, checked } = question;
        let mut found = Vec::new();
        match checked {
            Ok((command, config)) => self.commands.extend(passes::prepare(program, command, &config, &mut found)),
            Err(errors) => found = errors,
        }
        for diagnostic in found {
            if diagnostic.is_error() {
                self.faults.push(diagnostic.clone());
                self.refusals.push(Refusal { system: name.clone(), check: Some((name.clone(), span)), diagnostic });
            } else {
                warnings.push(diagnostic);
            }
        }
    }
}

/// Commands share their configs and specs, but a fault in one is reported once.
fn in_source_order(diagnostics: impl IntoIterator<Item = Diagnostic>) -> Vec<Diagnostic> {
    diagnostics.into_iter().unique().sorted_by_key(|found| found.span).collect()
}
