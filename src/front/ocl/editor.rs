//! cOCL in an editor. An XML file gets diagnostics and an outline, and is otherwise left to the editor's own support.

use super::{Cocl, companions, is_text, model, syntax};
use crate::front::editor::Editor;
use crate::front::{Language, Request};
use crate::graph::notation;
use crate::source::index::{Symbol, SymbolKind, quoted};
use crate::source::tokens::Lexeme;
use crate::source::{Diagnostic, FileId, Sources, Span};

#[rustfmt::skip]
const PHRASES: &[&str] = &[
    "Always Next x", "Eventually x", "Exists Next x", "Globally x", "Next x", "Sometimes Next x", "Unless x", "Until x",
    "Bag {", "OrderedSet {", "Sequence {", "Set {", "Tuple {", "in x", "invalid", "let x =", "property x :",
];

#[rustfmt::skip]
const ENDINGS: &[&str] = &[
    ")", "}", "]", "( )", "then x else x endif", "else x endif", "endif", "in x", "Until x", "-> x", "= x", ": x",
    ". x = x", "{ }", "x", ",",
];

impl Editor for Cocl {
    fn lexemes(&self, sources: &Sources, file: FileId) -> Vec<(Span, Lexeme)> {
        let text = sources.text(file);
        match is_text(sources, file) {
            true => notation::editor::lexemes(file, text),
            false => vec![(Span::new(file, 0..text.len()), Lexeme::Other)],
        }
    }

    fn syntax_errors(&self, sources: &Sources, file: FileId) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        if is_text(sources, file) {
            syntax::file(sources, file, &mut errors);
        }
        errors
    }

    fn vocabulary(&self) -> Vec<&'static str> {
        notation::editor::vocabulary(PHRASES)
    }

    fn endings(&self) -> &'static [&'static str] {
        ENDINGS
    }

    fn index(&self, sources: &mut Sources, files: &[FileId], request: &Request) {
        let own = files.first().copied().filter(|&file| is_text(sources, file));
        let parsed = own.and_then(|file| syntax::file(sources, file, &mut Vec::new()));
        for syntax::ast::Property { name, body } in parsed.iter().flat_map(|file| &file.properties) {
            let signature = format!("property {}: {}", name.text, quoted(sources, body.span));
            let property = Symbol::new(SymbolKind::Claim, &name.text, name.span, signature).until(body.span);
            request.mentions.record(|index| index.declare(property));
        }
        model::load(sources, files, request, &mut Vec::new());
    }

    fn shared_extensions(&self) -> &'static [&'static str] {
        self.extensions()
    }

    fn companions(&self, sources: &mut Sources, file: FileId, neighbours: &[FileId]) -> Option<Vec<FileId>> {
        companions::choose(sources, file, neighbours)
    }
}
