//! Reactive Modules, as cMocha and jMocha read them.
//!
//! `syntax` parses a file, `imports` gathers the files, and `check` makes `typed` atoms and flat `module`s of them.
//! `questions` picks the claims that are asked for, and `lower` turns their modules into the IR. `refinement` matches
//! two modules up, and `decompose` derives the obligations of a proof in parts.

mod check;
mod codes;
mod decompose;
mod editor;
mod imports;
mod lower;
mod module;
mod questions;
mod refinement;
mod syntax;
mod typed;
mod types;

use std::path::PathBuf;

use itertools::Itertools;
use num_bigint::BigUint;

use self::check::Program;
use self::questions::Agenda;
use self::syntax::ast::{Claim, Name};
use super::{Expression, Language, Request, Unit};
use crate::ir::{Model, Notation, PlainNotation, TermId, TypeId, Value};
use crate::source::{Diagnostic, FileId, Sources, Span};

pub(crate) struct Reactive;

impl Language for Reactive {
    fn extensions(&self) -> &'static [&'static str] {
        &["rm", "spec"]
    }

    fn typecheck(&self, sources: &mut Sources, files: &[FileId], request: &Request) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        if let Some(Workspace { program }) = Workspace::read(sources, files, &request.include, &mut found) {
            let is_whole = !found.iter().any(Diagnostic::is_error);
            for (_, claim) in &program.judgments {
                if claim.names_its_module() {
                    program.question(sources, claim, None, &mut found);
                } else if is_whole {
                    found.extend(program.closest_fit(sources, claim));
                }
            }
        }
        in_source_order(found)
    }

    fn lower(
        &self,
        sources: &mut Sources,
        files: &[FileId],
        request: &Request,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Vec<Unit> {
        let mut found = Vec::new();
        let workspace = Workspace::load(sources, files, &request.include, &mut found);
        let units = workspace.and_then(|workspace| workspace.units(sources, request, &mut found));
        diagnostics.extend(in_source_order(found));
        units.unwrap_or_default()
    }

    fn expression(
        &self,
        sources: &mut Sources,
        files: &[FileId],
        request: &Request,
    ) -> Result<Expression, Vec<Diagnostic>> {
        let mut found = Vec::new();
        let program = Workspace::load(sources, files, &request.include, &mut found).ok_or(found)?.program;
        let (module, mut found) =
            (program.subject(request.system.as_deref()).map_err(|error| vec![error])?, Vec::new());
        let expr = syntax::expression(sources, request.property.ok_or(Vec::new())?)?;
        let expr = program.watch(&module, &expr, &mut found).ok_or(found)?;
        let (model, terms) = lower::with_terms(&module, &[expr]).map_err(|error| vec![error])?;
        Ok(Expression { model, term: terms[0], presence: None })
    }
}

impl Notation for Reactive {
    fn value(&self, model: &Model, ty: TypeId, value: &Value) -> String {
        match value {
            // A bitvector, from its least significant bit.
            Value::Tuple(bits) => {
                bits.iter().rfold(BigUint::ZERO, |high, bit| high * 2u8 + u8::from(bit.is_true())).to_string()
            }
            Value::Data(constructor, _) => model[*constructor].name.clone(),
            _ => PlainNotation.value(model, ty, value),
        }
    }
}

/// A line in a `#foreach` is checked once for each turn, but its fault is reported once.
fn in_source_order(diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let is_same = |first: &Diagnostic, second: &Diagnostic| {
        first.span == second.span && first.related == second.related && first.code == second.code
    };
    diagnostics.into_iter().sorted_by_key(|found| (found.span, found.code)).dedup_by(is_same).collect()
}

/// Files that have been checked, whose modules are lowered on request.
///
/// Each text that a method takes is a file of `sources`, such as [`Sources::add`] makes. A method gives nothing exactly
/// if it adds an error to `found`.
pub(crate) struct Workspace {
    program: Program,
}

impl Workspace {
    pub(crate) fn load(
        sources: &mut Sources,
        files: &[FileId],
        include: &[PathBuf],
        found: &mut Vec<Diagnostic>,
    ) -> Option<Self> {
        let known = found.len();
        Self::read(sources, files, include, found).filter(|_| !found[known..].iter().any(Diagnostic::is_error))
    }

    fn read(sources: &mut Sources, files: &[FileId], include: &[PathBuf], found: &mut Vec<Diagnostic>) -> Option<Self> {
        imports::load(sources, files, include, found)
            .map(|items| Workspace { program: check::check(items, Default::default(), found) })
    }

    pub(crate) fn has_module(&self, name: &str) -> bool {
        self.program.modules.contains_key(name)
    }

    pub(crate) fn has_predicate(&self, name: &str) -> bool {
        self.program.predicates.contains_key(name)
    }

    /// A module expression as the one system of a model, with a term for each condition. A condition may name
    /// predicates. The system and the numbers of its variables are the same whatever the conditions are.
    pub(crate) fn module(
        &self,
        sources: &Sources,
        module: FileId,
        conditions: &[FileId],
        found: &mut Vec<Diagnostic>,
    ) -> Option<(Model, Vec<TermId>)> {
        let module = syntax::module(sources, module).map_err(|errors| found.extend(errors)).ok()?;
        let module = self.program.module_at(sources, &module, found)?;
        let mut condition = |&text: &FileId| {
            let condition = syntax::expression(sources, text).map_err(|errors| found.extend(errors)).ok()?;
            self.program.condition(&module, &condition, found)
        };
        let conditions = conditions.iter().map(&mut condition).collect::<Option<Vec<_>>>()?;
        lower::with_terms(&module, &conditions).map_err(|error| found.push(error)).ok()
    }

    /// The units that `verify` takes, in the notation [`Reactive`]. With [`Request::property`] set to a text such as
    /// `M |= p` or `Impl < Spec`, they have that one check.
    pub(crate) fn units(&self, sources: &Sources, request: &Request, found: &mut Vec<Diagnostic>) -> Option<Vec<Unit>> {
        let (program, system, mut agenda) = (&self.program, request.system.as_deref(), Agenda::default());
        let subject = system.map(|_| program.subject(system)).transpose().map_err(|error| found.push(error)).ok()?;
        if let Some(text) = request.property {
            let claim = syntax::claim(sources, text, |name| self.has_module(name))
                .map_err(|errors| found.extend(errors))
                .ok()?;
            let name = Name { text: "property".to_owned(), span: Span::new(text, 0..sources.text(text).len()) };
            agenda.ask(&name, program.question(sources, &claim, system, found)?, found);
        } else {
            let known = found.len();
            program
                .judgments
                .iter()
                .for_each(|(name, claim)| self.consider(sources, (name, claim), request, &mut agenda, found));
            (!found[known..].iter().any(Diagnostic::is_error)).then_some(())?;
            // `explore` and `compile` need a system even where there is no claim.
            let is_open = agenda.is_empty() && subject.is_none();
            for module in subject.iter().chain(program.roots().filter(|_| is_open)) {
                agenda.module(module);
            }
        }
        agenda.lower(found).map_err(|error| found.push(error)).ok()
    }

    /// Puts one of the files' own claims on the agenda, if it is asked for.
    fn consider(
        &self,
        sources: &Sources,
        (name, claim): (&Name, &Claim),
        request: &Request,
        agenda: &mut Agenda,
        found: &mut Vec<Diagnostic>,
    ) {
        let (system, mut own) = (request.system.as_deref(), Vec::new());
        match self.program.question(sources, claim, system, &mut own) {
            Some(question) if system.is_some_and(|system| system != question.system()) => {}
            Some(question) if request.asks_for(sources, &name.text, name.span) => {
                found.extend(own);
                agenda.ask(name, question, found);
            }
            Some(question) => {
                let reason = Diagnostic::new(codes::UNDECIDED, "it was not among the checks to load");
                agenda.refuse(question.system(), name, vec![reason]);
            }
            None if claim.names_its_module() => found.extend(own),
            // One `.spec` file may hold formulas about several modules.
            None => {
                agenda.refuse(system.unwrap_or_default(), name, own.into_iter().filter(Diagnostic::is_error).collect())
            }
        }
    }
}
