//! Sorts the diagnostics of all open documents by the files that they are in, and tells the client what has changed.

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::protocol::Range;
use super::workspace::{Document, Location, Workspace};
use crate::source::Diagnostic;

/// The most that one open document contributes.
const MAX_DIAGNOSTICS: usize = 500;

#[derive(Default, PartialEq)]
struct Shown {
    /// Of a file that is open.
    version: Option<i64>,
    diagnostics: Vec<Value>,
}

/// What the client shows, by URI.
#[derive(Default)]
pub(super) struct Published(IndexMap<String, Shown>);

impl Published {
    /// The parameters of the notifications that bring the client up to date.
    pub fn update(&mut self, workspace: &Workspace) -> Vec<Value> {
        let before = std::mem::replace(&mut self.0, gather(workspace));
        let cleared = before.keys().filter(|uri| !self.0.contains_key(*uri));
        let changed = self.0.iter().filter(|(uri, shown)| before.get(*uri) != Some(shown));
        let changed = changed.map(|(uri, Shown { version, diagnostics })| match version {
            Some(version) => json!({"uri": uri, "version": version, "diagnostics": diagnostics}),
            None => json!({"uri": uri, "diagnostics": diagnostics}),
        });
        cleared.map(|uri| json!({"uri": uri, "diagnostics": []})).chain(changed).collect()
    }
}

fn gather(workspace: &Workspace) -> IndexMap<String, Shown> {
    let empty = |document: &Document| (document.uri.clone(), Shown { version: document.version, diagnostics: vec![] });
    let mut files: IndexMap<_, _> = workspace.documents().map(empty).collect();
    for document in workspace.documents() {
        for diagnostic in document.checked.diagnostics.iter().take(MAX_DIAGNOSTICS) {
            let (uri, converted) = convert(workspace, document, diagnostic);
            let known = &mut files.entry(uri).or_default().diagnostics;
            if !known.contains(&converted) {
                known.push(converted);
            }
        }
    }
    files
}

/// One without a place goes to the start of the document that led to it.
fn convert(workspace: &Workspace, document: &Document, diagnostic: &Diagnostic) -> (String, Value) {
    let locate = |span| workspace.locate(&document.checked.sources, span);
    let start = || Location { uri: document.uri.clone(), range: Range::default() };
    let Location { uri, range } = diagnostic.span.and_then(locate).unwrap_or_else(start);
    let related = diagnostic.related.iter();
    let related = related.filter_map(|(span, role)| Some(json!({"location": locate(*span)?, "message": role})));
    let hint = diagnostic.hint.as_ref().map(|hint| format!("\nhint: {hint}")).unwrap_or_default();
    let converted = json!({
        "range": range,
        "severity": if diagnostic.is_error() { 1 } else { 2 },
        "code": diagnostic.code.as_str(),
        "source": "polyspec",
        "message": diagnostic.message.clone() + &hint,
        "relatedInformation": related.collect::<Vec<_>>(),
    });
    (uri, converted)
}
