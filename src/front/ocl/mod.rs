//! cOCL: OCL with the operators of CTL, over the graphs that rules reach from a start graph.
//!
//! `syntax` parses text, `emf` reads XML, `check` makes a `typed` formula, and `model` puts them together.
//! `evaluate` gives a formula's value in one state and `search` decides its temporal operators. `explain` finds the
//! cause of a verdict along paths that `replay` follows on plain graphs. `system` offers all that to the commands,
//! and has `lower` write it in the IR for a back end.

mod census;
mod check;
mod codes;
mod companions;
mod editor;
mod emf;
mod evaluate;
mod explain;
mod ignoring;
mod lower;
mod model;
mod operation;
mod replay;
mod search;
mod syntax;
mod system;
mod typed;
mod types;
mod value;
mod verdict;
mod walk;

use self::system::System;
use super::{Language, Request, Unit};
use crate::ir::{self, Notation, PlainNotation, TypeId};
use crate::source::{Diagnostic, FileId, Sources};

pub(super) struct Cocl;

fn has_extension(sources: &Sources, file: FileId, wanted: &str) -> bool {
    sources.path(file).extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

/// Any other file is XML.
fn is_text(sources: &Sources, file: FileId) -> bool {
    has_extension(sources, file, "cocl")
}

impl Language for Cocl {
    fn extensions(&self) -> &'static [&'static str] {
        &["cocl", "ecore", "xmi", "henshin"]
    }

    fn typecheck(&self, sources: &mut Sources, files: &[FileId], request: &Request) -> Vec<Diagnostic> {
        let mut diagnostics = Vec::new();
        model::load(sources, files, request, &mut diagnostics);
        diagnostics
    }

    fn lower(
        &self,
        sources: &mut Sources,
        files: &[FileId],
        request: &Request,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Vec<Unit> {
        let system =
            model::load(sources, files, request, diagnostics).and_then(|model| System::new(model, diagnostics));
        system.map(Unit::direct).into_iter().collect()
    }
}

impl Notation for Cocl {
    fn value(&self, model: &ir::Model, ty: TypeId, value: &ir::Value) -> String {
        PlainNotation.value(model, ty, value)
    }
}
