//! The names of a checked specification: what is declared, and what each use means.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use crate::source::mentions::Notes;
use crate::source::{FileId, Sources, Span};

/// The most characters of source text that a signature quotes.
const MAX_QUOTED: usize = 240;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SymbolKind {
    Module,
    /// A thing with state and behaviour, such as a spec, a class or a transition system.
    Class,
    Object,
    Type,
    /// A constructor, a literal of an enumeration or a state.
    Variant,
    Field,
    Function,
    Constant,
    Variable,
    /// A parameter or a bound variable.
    Local,
    /// An event, a rule or an atom.
    Action,
    /// An axiom, an assertion or a test case.
    Claim,
}

#[derive(Clone, Debug)]
pub(crate) struct Symbol {
    pub kind: SymbolKind,
    pub name: String,
    /// The name in its declaration, or [`Span::NONE`] if it is built in.
    pub span: Span,
    /// From the name to the end of the definition, not counting the symbols inside it.
    pub extent: Span,
    /// The declaration with its type, in the language's own syntax.
    pub signature: String,
    /// The name of the symbol that it is declared in.
    pub parent: Option<Span>,
}

impl Symbol {
    pub fn new(kind: SymbolKind, name: &str, span: Span, signature: String) -> Self {
        Symbol { kind, name: name.to_owned(), span, extent: span, signature, parent: None }
    }

    pub fn inside(self, parent: Span) -> Self {
        Symbol { parent: Some(parent), ..self }
    }

    pub fn until(self, last: Span) -> Self {
        Symbol { extent: self.extent.to(last), ..self }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Index {
    /// One name in the text may declare several symbols, as a record's does its type and its constructor.
    symbols: IndexMap<Span, Vec<Symbol>>,
    /// Each name in the text, with its declaration.
    names: BTreeMap<Span, Span>,
    offers: Vec<(String, Span)>,
}

impl Index {
    /// Of two symbols with one name and place, the first is kept.
    pub fn declare(&mut self, symbol: Symbol) {
        self.names.entry(symbol.span).or_insert(symbol.span);
        self.imply(symbol);
    }

    /// Adds a symbol whose name is not written at its place.
    pub fn imply(&mut self, symbol: Symbol) {
        let known = self.symbols.entry(symbol.span).or_default();
        if known.iter().all(|other| other.name != symbol.name) {
            known.push(symbol);
        }
    }

    /// Like [`Self::imply`], but gives its signature to a symbol that was declared without one.
    pub fn complete(&mut self, symbol: Symbol) {
        let mut known = self.symbols.get_mut(&symbol.span).into_iter().flatten();
        match known.find(|other| other.name == symbol.name && other.signature.is_empty()) {
            Some(declared) => declared.signature = symbol.signature,
            None => self.imply(symbol),
        }
    }

    pub fn build_in(&mut self, kind: SymbolKind, name: &str, signature: String) {
        self.imply(Symbol::new(kind, name, Span::NONE, signature));
    }

    pub fn note(&mut self, notes: Notes) {
        self.names.extend(notes.uses);
        self.offers.extend(notes.offers);
    }

    pub fn is_empty(&self) -> bool {
        self.symbols.is_empty()
    }

    /// The name that covers a byte of `file`, and its meaning.
    pub fn name_at(&self, sources: &Sources, file: FileId, offset: usize) -> Option<(Span, &Symbol)> {
        let (&name, &declaration) = self.names.range(..=Span::new(file, offset..usize::MAX)).next_back()?;
        let written = sources.text(file).get(name.bytes()).filter(|_| name.file() == file)?;
        Some((name, self.symbol(declaration, written).filter(|_| name.bytes().contains(&offset))?))
    }

    /// A use need not be spelled as the declaration is: it may be qualified, primed or renamed.
    pub fn symbol(&self, declaration: Span, written: &str) -> Option<&Symbol> {
        let declared = self.symbols.get(&declaration)?;
        declared.iter().find(|symbol| symbol.name == written).or(declared.first().filter(|_| declaration != Span::NONE))
    }

    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.symbols.values().flatten()
    }

    /// The symbols whose names are written in `file`, in the order of the text.
    pub fn declared_in(&self, file: FileId) -> impl Iterator<Item = &Symbol> {
        let declarations = self.names.iter().filter(move |(name, meant)| name == meant && name.file() == file);
        declarations.filter_map(|(name, _)| self.symbols.get(name)?.first())
    }

    /// The names that could stand at the cursor, with their declarations.
    pub fn offers(&self) -> &[(String, Span)] {
        &self.offers
    }
}

/// The text of `span` on one line, for a signature.
pub(crate) fn quoted(sources: &Sources, span: Span) -> String {
    let text = sources.text(span.file()).get(span.bytes()).unwrap_or_default();
    let mut letters = text.split_whitespace().flat_map(|word| [' '].into_iter().chain(word.chars())).skip(1);
    let shown: String = letters.by_ref().take(MAX_QUOTED).collect();
    if letters.next().is_some() { shown + " ..." } else { shown }
}
