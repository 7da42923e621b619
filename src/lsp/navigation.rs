//! Go to definition, hover and the outline.

use std::ops::Range;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::alignment::Alignment;
use super::analysis::Analysis;
use super::protocol::Position;
use super::text::Lines;
use super::workspace::{Document, Workspace};
use crate::source::Span;
use crate::source::index::{Symbol, SymbolKind};

/// Clients parse JSON by recursion, so the outline leaves out what lies deeper.
const MAX_OUTLINE_DEPTH: usize = 32;

/// The name that `position` is in or just after, and its meaning.
fn name_at<'a>(lines: &Lines, document: &'a Document, position: Position) -> Option<(Range<usize>, &'a Symbol)> {
    let (analysis, offset) = (document.analysis.as_ref()?, lines.offset(position));
    let (back, forth) =
        (Alignment::new(&document.text, analysis.text()), Alignment::new(analysis.text(), &document.text));
    [offset, offset.saturating_sub(1)].into_iter().find_map(|offset| {
        let earlier = back.exactly(offset..offset + 1)?.start;
        let (name, symbol) = analysis.index.name_at(&analysis.sources, analysis.file, earlier)?;
        Some((forth.exactly(name.bytes())?, symbol))
    })
}

pub(super) fn definition(workspace: &Workspace, document: &Document, position: Position) -> Option<Value> {
    let (_, symbol) = name_at(&workspace.lines(document), document, position)?;
    Some(json!(workspace.locate(&document.analysis.as_ref()?.sources, symbol.span)?))
}

/// How a client can show text.
#[derive(Clone, Copy, Default)]
pub(super) enum Markup {
    #[default]
    Plain,
    Markdown,
}

pub(super) fn hover(workspace: &Workspace, document: &Document, position: Position, markup: Markup) -> Option<Value> {
    let lines = workspace.lines(document);
    let (name, Symbol { signature, .. }) = name_at(&lines, document, position)?;
    let contents = match markup {
        _ if signature.is_empty() => return None,
        Markup::Plain => json!({"kind": "plaintext", "value": signature}),
        Markup::Markdown => json!({"kind": "markdown", "value": format!("```\n{signature}\n```")}),
    };
    Some(json!({"contents": contents, "range": lines.range(name)}))
}

/// The shape of outline that a client reads.
#[derive(Clone, Copy, Default)]
pub(super) enum Layout {
    #[default]
    Flat,
    Tree,
}

struct Entry<'a> {
    symbol: &'a Symbol,
    name: Range<usize>,
    extent: Range<usize>,
    children: Vec<Entry<'a>>,
}

pub(super) fn outline(workspace: &Workspace, document: &Document, layout: Layout) -> Option<Value> {
    let analysis @ Analysis { index, file, .. } = document.analysis.as_ref()?;
    let listed = index.declared_in(*file).filter(|symbol| symbol.kind != SymbolKind::Local);
    let mut families = listed.into_group_map_by(|symbol| symbol.parent).into_iter().collect();
    let top = entries(&mut families, None, &Alignment::new(analysis.text(), &document.text), 0);
    let (lines, mut list) = (workspace.lines(document), Vec::new());
    match layout {
        Layout::Tree => list.extend(top.iter().map(|entry| entry.tree(&lines))),
        Layout::Flat => top.iter().for_each(|entry| entry.flatten("", &document.uri, &lines, &mut list)),
    }
    Some(list.into())
}

/// The symbols in `parent` whose names are still there.
fn entries<'a>(
    families: &mut FxHashMap<Option<Span>, Vec<&'a Symbol>>,
    parent: Option<Span>,
    alignment: &Alignment,
    depth: usize,
) -> Vec<Entry<'a>> {
    let mut found = Vec::new();
    for symbol in families.remove(&parent).filter(|_| depth < MAX_OUTLINE_DEPTH).unwrap_or_default() {
        let children = entries(families, Some(symbol.span), alignment, depth + 1);
        let Some(name) = alignment.exactly(symbol.span.bytes()).filter(|name| !name.is_empty()) else {
            found.extend(children);
            continue;
        };
        let own = name.start..alignment.roughly(symbol.extent.bytes().end).max(name.end);
        let join = |all: Range<usize>, child: &Entry| all.start.min(child.extent.start)..all.end.max(child.extent.end);
        found.push(Entry { symbol, name, extent: children.iter().fold(own, join), children });
    }
    found
}

impl Entry<'_> {
    fn tree(&self, lines: &Lines) -> Value {
        json!({
            "name": self.symbol.name,
            "detail": self.symbol.signature,
            "kind": self.kind(),
            "range": lines.range(self.extent.clone()),
            "selectionRange": lines.range(self.name.clone()),
            "children": self.children.iter().map(|child| child.tree(lines)).collect_vec(),
        })
    }

    fn flatten(&self, container: &str, uri: &str, lines: &Lines, list: &mut Vec<Value>) {
        let location = json!({"uri": uri, "range": lines.range(self.extent.clone())});
        let name = &self.symbol.name;
        list.push(json!({"name": name, "kind": self.kind(), "location": location, "containerName": container}));
        self.children.iter().for_each(|child| child.flatten(name, uri, lines, list));
    }

    /// The protocol's `SymbolKind`.
    fn kind(&self) -> u8 {
        match self.symbol.kind {
            SymbolKind::Module => 2,
            SymbolKind::Class => 5,
            SymbolKind::Claim => 7,
            SymbolKind::Field => 8,
            SymbolKind::Function => 12,
            SymbolKind::Variable | SymbolKind::Local => 13,
            SymbolKind::Constant => 14,
            SymbolKind::Object => 19,
            SymbolKind::Variant => 22,
            SymbolKind::Type => 23,
            SymbolKind::Action => 24,
        }
    }
}
