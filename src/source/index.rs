//! The names of a checked specification: what is declared, and what each use means.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::mentions::CURSOR;
use super::{FileId, Sources, Span};

/// The most characters of source text that a signature quotes.
const MAX_QUOTED: usize = 240;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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

/// A name that could stand at the cursor.
#[derive(Debug)]
struct Offer {
    /// The part of the name that is not written yet.
    missing: String,
    name: String,
    declaration: Span,
}

#[derive(Debug, Default)]
pub(crate) struct Index {
    /// One name in the text may declare several symbols, as a record's does its type and its constructor.
    symbols: IndexMap<Span, Vec<Symbol>>,
    /// Each name in the text, with its declaration.
    names: BTreeMap<Span, Span>,
    /// The first symbol of each kind and name.
    globals: FxHashMap<SymbolKind, IndexMap<String, Span>>,
    offers: Vec<Offer>,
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
            self.globals.entry(symbol.kind).or_default().entry(symbol.name.clone()).or_insert(symbol.span);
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

    /// Tells what a name means in this one place, though nothing declares it.
    pub fn describe(&mut self, (written, name): (&str, Span), kind: SymbolKind, signature: String) {
        self.symbols.insert(name, vec![Symbol::new(kind, written, Span::NONE, signature)]);
        self.refer(name, name);
    }

    /// Of two notes on one name, the later counts.
    pub fn refer(&mut self, name: Span, declaration: Span) {
        self.names.insert(name, declaration);
    }

    pub(super) fn refer_to_global(&mut self, (written, name): (&str, Span), kind: SymbolKind) {
        let Some(globals) = self.globals.get(&kind) else { return };
        self.names.extend(globals.get(written).map(|&declaration| (name, declaration)));
        self.offers.extend(completions(written, globals.iter().map(|(name, &declaration)| (name, declaration))));
    }

    pub(super) fn offer<N: AsRef<str>>(&mut self, written: &str, candidates: impl IntoIterator<Item = (N, Span)>) {
        self.offers.extend(completions(written, candidates));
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
    fn symbol(&self, declaration: Span, written: &str) -> Option<&Symbol> {
        let declared = self.symbols.get(&declaration)?;
        declared.iter().find(|symbol| symbol.name == written).or(declared.first().filter(|_| declaration != Span::NONE))
    }

    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.symbols.values().flatten()
    }

    /// The symbols whose names are written in `file`, in the order of the text.
    pub fn declared_in(&self, file: FileId) -> impl Iterator<Item = &Symbol> {
        let declarations = self.names.iter().filter(move |(name, meant)| name == meant && name.file() == file);
        declarations.filter_map(|(name, _)| self.symbols.get(name)?.first().filter(|symbol| symbol.span == *name))
    }

    /// What could replace the cursor, and the symbol that it would name.
    pub fn offers(&self) -> impl Iterator<Item = (&str, &Symbol)> {
        self.offers.iter().filter_map(|offer| Some((&*offer.missing, self.symbol(offer.declaration, &offer.name)?)))
    }
}

/// What could replace the cursor in `written`. Of a name in several parts, some may be written already.
fn completions<N: AsRef<str>>(written: &str, candidates: impl IntoIterator<Item = (N, Span)>) -> Vec<Offer> {
    let Some((start, end)) = written.split_once(CURSOR) else { return Vec::new() };
    let completion = |(name, declaration): (N, Span)| {
        let rest = name
            .as_ref()
            .strip_prefix(start)?
            .strip_suffix(end)
            .filter(|rest| !rest.is_empty() && !rest.contains(CURSOR))?;
        Some(Offer { missing: rest.to_owned(), name: name.as_ref().to_owned(), declaration })
    };
    candidates.into_iter().filter_map(completion).collect()
}

/// The text of `span` on one line, for a signature.
pub(crate) fn quoted(sources: &Sources, span: Span) -> String {
    let text = sources.text(span.file()).get(span.bytes()).unwrap_or_default();
    let mut letters = text.split_whitespace().flat_map(|word| [' '].into_iter().chain(word.chars())).skip(1);
    let shown: String = letters.by_ref().take(MAX_QUOTED).collect();
    if letters.next().is_some() { shown + " ..." } else { shown }
}
