//! Semantic tokens. The lexer reads the text as it is, and names take their colours from the last analysis.

use std::ops::Range;

use rustc_hash::FxHashSet;
use serde::Serialize;
use serde_json::{Value, json};

use super::alignment::Alignment;
use super::protocol::Position;
use super::text::Lines;
use super::workspace::{Document, Workspace};
use crate::source::index::SymbolKind;
use crate::source::tokens::Lexeme;

macro_rules! colours {
    ($($colour:ident),*) => {
        /// The protocol's token types.
        #[derive(Clone, Copy, Serialize)]
        #[serde(rename_all = "camelCase")]
        enum Colour { $($colour),* }

        const COLOURS: &[Colour] = &[$(Colour::$colour),*];
    };
}

colours!(
    Keyword, Operator, Number, String, Comment, Namespace, Class, Type, EnumMember, Property, Function, Variable,
    Parameter, Event, Macro
);

const MODIFIERS: [&str; 2] = ["declaration", "readonly"];

/// A flag for each of [`MODIFIERS`].
type Style = (Colour, [bool; 2]);

pub(super) fn legend() -> Value {
    json!({"tokenTypes": COLOURS, "tokenModifiers": MODIFIERS})
}

pub(super) fn tokens(workspace: &Workspace, document: &Document) -> Value {
    let text = &*document.text;
    let vocabulary = document.subject.language.vocabulary();
    let keywords: FxHashSet<_> = vocabulary.iter().filter_map(|phrase| phrase.split(' ').next()).collect();
    let analysis = document.analysis.as_ref().map(|analysis| (analysis, Alignment::new(text, analysis.text())));
    let resolved = |bytes: Range<usize>| {
        let (analysis, alignment) = analysis.as_ref()?;
        let (name, symbol) =
            analysis.index.name_at(&analysis.sources, analysis.file, alignment.exactly(bytes)?.start)?;
        Some((colour(symbol.kind), [name == symbol.span, symbol.kind == SymbolKind::Constant]))
    };
    let mut encoder = Encoder { text, lines: workspace.lines(document), last: Position::default(), data: Vec::new() };
    let mut end = 0;
    for (span, lexeme) in document.subject.lexemes(text) {
        let Some(written) = text.get(span.bytes()).filter(|_| span.bytes().start >= end) else { continue };
        encoder.add(end..span.bytes().start, plain(Colour::Comment));
        end = span.bytes().end;
        let style = match lexeme {
            Lexeme::Name if let Some(style) = resolved(span.bytes()) => style,
            Lexeme::Name if keywords.contains(written) => plain(Colour::Keyword),
            Lexeme::Name => plain(Colour::Variable),
            Lexeme::Fixed if written.ends_with(|last: char| last.is_ascii_alphabetic()) => plain(Colour::Keyword),
            Lexeme::Fixed if written.chars().all(|letter| "()[]{},;.:".contains(letter)) => continue,
            Lexeme::Fixed => plain(Colour::Operator),
            Lexeme::Number => plain(Colour::Number),
            Lexeme::Text => plain(Colour::String),
            Lexeme::Other => continue,
        };
        encoder.add(span.bytes(), style);
    }
    encoder.add(end..text.len(), plain(Colour::Comment));
    json!({"data": encoder.data})
}

fn plain(colour: Colour) -> Style {
    (colour, [false; 2])
}

fn colour(kind: SymbolKind) -> Colour {
    match kind {
        SymbolKind::Module | SymbolKind::Object => Colour::Namespace,
        SymbolKind::Class => Colour::Class,
        SymbolKind::Type => Colour::Type,
        SymbolKind::Variant => Colour::EnumMember,
        SymbolKind::Field => Colour::Property,
        SymbolKind::Function => Colour::Function,
        SymbolKind::Constant | SymbolKind::Variable => Colour::Variable,
        SymbolKind::Local => Colour::Parameter,
        SymbolKind::Action => Colour::Event,
        SymbolKind::Claim => Colour::Macro,
    }
}

/// Writes five numbers for each token, with its place relative to the one before.
struct Encoder<'a> {
    text: &'a str,
    lines: Lines<'a>,
    last: Position,
    data: Vec<usize>,
}

impl Encoder<'_> {
    /// Not every client takes a token of several lines, so each line gets its own, without the space round it.
    fn add(&mut self, bytes: Range<usize>, (colour, flags): Style) {
        let modifiers = flags.iter().enumerate().map(|(bit, &flag)| usize::from(flag) << bit).sum();
        let mut offset = bytes.start;
        for line in self.text[bytes].split_inclusive('\n') {
            let first = offset + line.len() - line.trim_start().len();
            offset += line.len();
            if !line.trim().is_empty() {
                let range = self.lines.range(first..first + line.trim().len());
                let (start, last) = (range.start, std::mem::replace(&mut self.last, range.start));
                let indent = start.character - if start.line == last.line { last.character } else { 0 };
                let length = range.end.character - start.character;
                self.data.extend([start.line - last.line, indent, length, colour as usize, modifiers]);
            }
        }
    }
}
