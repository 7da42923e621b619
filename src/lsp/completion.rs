//! What may come next. The word at the cursor gives way to a [`CURSOR`]: the checker says which names it would have
//! found there, and the parser is tried on each word of the vocabulary.

use itertools::Itertools;
use serde_json::{Value, json};

use super::alignment::Alignment;
use super::analysis::{Analysis, Subject};
use super::protocol::Position;
use super::repair::{FILLER, Trials, repair};
use super::workspace::{Document, Workspace};
use crate::source::Span;
use crate::source::index::{Symbol, SymbolKind};
use crate::source::mentions::CURSOR;
use crate::source::tokens::Lexeme;

/// The protocol's `CompletionItemKind` for what is not a symbol.
const KEYWORD: u8 = 14;
const OPERATOR: u8 = 24;

struct Item {
    label: String,
    kind: u8,
    detail: Option<String>,
}

pub(super) fn complete(workspace: &Workspace, document: &Document, position: Position) -> Value {
    let (text, lines) = (&*document.text, workspace.lines(document));
    let offset = lines.offset(position);
    let is_in_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    let (before, after) = (text[..offset].trim_end_matches(is_in_word), text[offset..].trim_start_matches(is_in_word));
    let marked = [before, CURSOR, after].concat();
    let is_in_name = |(span, lexeme): &(Span, _)| *lexeme == Lexeme::Name && span.bytes().contains(&before.len());
    let is_number = text[before.len()..offset].starts_with(char::is_numeric);
    if is_number || text.contains(CURSOR) || !document.subject.lexemes(&marked).iter().any(is_in_name) {
        return json!([]);
    }
    let range = lines.range(before.len()..offset);
    let items = items(workspace, document, marked, before.len()).into_iter();
    let items =
        items.filter(|item| !item.label.contains(FILLER)).unique_by(|item| (item.label.clone(), item.detail.clone()));
    let converted = items.sorted_by_cached_key(Item::order).map(|item| {
        let edit = json!({"range": range, "newText": item.label});
        let mut converted = json!({"label": item.label, "kind": item.kind, "sortText": item.order(), "textEdit": edit});
        if let Some(detail) = item.detail {
            converted["detail"] = detail.into();
        }
        converted
    });
    converted.collect()
}

/// `marked` has the cursor at `start`. Errors elsewhere are got round by taking the rest from the last good version.
fn items(workspace: &Workspace, document: &Document, marked: String, start: usize) -> Vec<Item> {
    let subject = &document.subject;
    let spliced = document.analysis.as_ref().map(|good| {
        let (change, replaced) = Alignment::new(&marked, good.text()).change_around(start..start + CURSOR.len());
        [&good.text()[..replaced.start], &marked[change], &good.text()[replaced.end..]].concat()
    });
    let versions = [marked].into_iter().chain(spliced).dedup().collect_vec();
    for (version, repaired) in versions.iter().filter_map(|version| Some((version, repair(subject, version)?))) {
        if let Some(analysis) = workspace.analyse(document, &repaired)
            && let Some(((before, _), (_, after))) = repaired.split_once(CURSOR).zip(version.split_once(CURSOR))
        {
            // What was added after the cursor suits a name, and may not suit a keyword.
            let names = analysis.index.offers().map(|(name, symbol)| Item::named(name, symbol));
            return names.chain(words(subject, &[before, CURSOR, after].concat())).collect();
        }
    }
    let faults_before = |version: &&String| {
        let cursor = version.find(CURSOR);
        subject.faults(version).into_iter().filter(|&fault| Some(fault) < cursor).count()
    };
    let Some(best) = versions.iter().min_by_key(faults_before) else { return Vec::new() };
    let takes_name = best.find(CURSOR).is_some_and(|cursor| !subject.faults(best).contains(&cursor));
    let known = document.analysis.iter().filter(|_| takes_name).flat_map(|good| guessed(good, &document.text, start));
    known.chain(words(subject, best)).collect()
}

/// Where no repair lets the checker run: the names of an earlier version that are likely to be in scope.
fn guessed<'a>(good: &'a Analysis, text: &str, offset: usize) -> impl Iterator<Item = Item> + use<'a> {
    let (is_member, offset) = (text[..offset].ends_with('.'), Alignment::new(text, good.text()).roughly(offset));
    let declarations = good.index.declared_in(good.file).filter(|symbol| symbol.kind != SymbolKind::Local);
    let start = declarations.map(|symbol| symbol.span.bytes().start).take_while(|&start| start <= offset).last();
    let is_likely = move |symbol: &&Symbol| match symbol.kind {
        SymbolKind::Claim | SymbolKind::Module => false,
        SymbolKind::Local => {
            !is_member
                && symbol.span.file() == good.file
                && (start.unwrap_or_default()..offset).contains(&symbol.span.bytes().start)
        }
        _ => !is_member || symbol.parent.is_some(),
    };
    good.index.symbols().filter(is_likely).map(|symbol| Item::named(&symbol.name, symbol))
}

/// The words and symbols that the parser gets past at the cursor.
fn words(subject: &Subject, marked: &str) -> Vec<Item> {
    let mut trials = Trials::new(subject);
    let Some((before, after)) = marked.split_once(CURSOR) else { return Vec::new() };
    // Nothing if the phrase is at fault; else the number of faults before it, which looking ahead at it may change.
    let mut earlier_faults = |phrase: &str| {
        let faults = trials.faults(&format!("{before} {phrase} {after}"))?;
        let own = before.len()..before.len() + 1 + phrase.len();
        (!faults.iter().any(|fault| own.contains(fault))).then(|| faults.partition_point(|&fault| fault < own.start))
    };
    let mut passed = Vec::new();
    for phrase in subject.language.vocabulary() {
        let (word, rest) = phrase.split_at(phrase.find(' ').unwrap_or(phrase.len()));
        let Some(faults) = earlier_faults(phrase) else { continue };
        // A word that is not reserved has a role here only if the parser treats it unlike any other name.
        let is_name = matches!(subject.lexemes(word)[..], [(_, Lexeme::Name)]);
        if !is_name
            || earlier_faults(&format!("{CURSOR}{rest}")).is_none_or(|others| others > faults)
            || (earlier_faults(&format!("{word} ;")).is_none() && earlier_faults(&format!("{CURSOR} ;")).is_some())
        {
            passed.push((faults, word));
        }
    }
    let item = |(_, word): (usize, &str)| {
        let kind = if word.starts_with(char::is_alphabetic) { KEYWORD } else { OPERATOR };
        Item { label: word.to_owned(), kind, detail: None }
    };
    passed.into_iter().min_set_by_key(|&(faults, _)| faults).into_iter().map(item).collect()
}

impl Item {
    fn named(name: &str, symbol: &Symbol) -> Self {
        let kind = match symbol.kind {
            SymbolKind::Function => 3,
            SymbolKind::Field => 5,
            SymbolKind::Variable | SymbolKind::Local => 6,
            SymbolKind::Class => 7,
            SymbolKind::Module | SymbolKind::Object => 9,
            SymbolKind::Claim => 10,
            SymbolKind::Variant => 20,
            SymbolKind::Constant => 21,
            SymbolKind::Type => 22,
            SymbolKind::Action => 23,
        };
        Item { label: name.to_owned(), kind, detail: Some(symbol.signature.clone()).filter(|it| !it.is_empty()) }
    }

    /// Names come first, then keywords, then symbols.
    fn order(&self) -> String {
        let rank = [KEYWORD, OPERATOR].iter().position(|&kind| kind == self.kind).map_or(0, |rank| rank + 1);
        format!("{rank}{}", self.label)
    }
}
