//! The life cycle of a session, and the answer to each message.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::diagnostics::Published;
use super::navigation::{self, Layout, Markup};
use super::protocol::{About, At, Changes, Failure, Message, Whole, notification, parameters, response};
use super::text::Encoding;
use super::workspace::{Document, Workspace};
use super::{completion, highlight, transport};

/// How a session ended.
#[derive(Clone, Copy)]
pub(crate) enum Ending {
    /// After `shutdown`.
    Orderly,
    Abrupt,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

pub(super) struct Server<W> {
    output: W,
    phase: Phase,
    markup: Markup,
    layout: Layout,
    workspace: Workspace,
    published: Published,
    /// Whether the client's diagnostics may be out of date.
    owes_diagnostics: bool,
}

impl<W: Write> Server<W> {
    pub fn new(output: W, workspace: Workspace) -> Self {
        Server {
            output,
            phase: Phase::Starting,
            markup: Markup::default(),
            layout: Layout::default(),
            workspace,
            published: Published::default(),
            owes_diagnostics: false,
        }
    }

    /// Deals with one message, behind which others are `waiting`. Gives the ending if it is the last.
    pub fn handle(&mut self, message: Message, waiting: &VecDeque<Message>) -> io::Result<Option<Ending>> {
        match message {
            Message::Request { id, .. } if waiting.iter().any(|later| later.cancels(&id)) => {
                self.send(&response(&id, Err(Failure::Cancelled)))?;
            }
            Message::Request { id, method, params } => {
                let outcome = self.guarded(|server| server.answer(&method, params));
                self.send(&response(&id, outcome))?;
            }
            Message::Notification { method, .. } if method == "exit" => return Ok(Some(self.ending())),
            Message::Notification { method, params } if self.phase == Phase::Running => {
                self.guarded(|server| server.heed(&method, params)).or_else(|failure| self.log(&method, &failure))?;
            }
            Message::Notification { .. } | Message::Response => {}
            Message::Malformed { id, failure } => self.send(&response(&id, Err(failure)))?,
        }
        Ok(None)
    }

    pub fn ending(&self) -> Ending {
        if self.phase == Phase::ShutDown { Ending::Orderly } else { Ending::Abrupt }
    }

    pub fn has_work(&self) -> bool {
        self.phase == Phase::Running && self.owes_diagnostics
    }

    /// Checks one document, so that an edit never waits for more. After the last, it publishes the diagnostics.
    pub fn work(&mut self) -> io::Result<()> {
        if let Some(uri) = self.workspace.stale().map(|document| document.uri.clone()) {
            let checked = self.guarded(|server| Ok(server.workspace.refresh(&uri).is_some()));
            checked.map(drop).or_else(|failure| self.log(&uri, &failure))?;
        }
        if self.workspace.stale().is_none() {
            self.owes_diagnostics = false;
            for params in self.published.update(&self.workspace) {
                self.send(&notification("textDocument/publishDiagnostics", &params))?;
            }
        }
        Ok(())
    }

    /// A fault in a front end costs one answer, not the user's session.
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, Failure>) -> Result<T, Failure> {
        catch_unwind(AssertUnwindSafe(|| work(self))).unwrap_or(Err(Failure::Internal))
    }

    fn send(&mut self, message: &Value) -> io::Result<()> {
        transport::write(&mut self.output, message)
    }

    fn log(&mut self, topic: &str, failure: &Failure) -> io::Result<()> {
        self.send(&notification("window/logMessage", &json!({"type": 1, "message": format!("{topic}: {failure}")})))
    }

    fn answer(&mut self, method: &str, params: Value) -> Result<Value, Failure> {
        let (markup, layout) = (self.markup, self.layout);
        match (self.phase, method) {
            (Phase::Starting, "initialize") => Ok(self.initialize(&params["capabilities"])),
            (Phase::Starting, _) => Err(Failure::NotInitialized),
            (Phase::ShutDown, _) => Err(Failure::ShutDown),
            (_, "initialize") => Err(Failure::InitializedTwice),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (_, "textDocument/definition") => {
                self.ask(params, |all, document, At { position }| navigation::definition(all, document, position))
            }
            (_, "textDocument/hover") => {
                self.ask(params, |all, document, At { position }| navigation::hover(all, document, position, markup))
            }
            (_, "textDocument/documentSymbol") => {
                self.ask(params, |all, document, Whole {}| navigation::outline(all, document, layout))
            }
            (_, "textDocument/completion") => {
                self.ask(params, |all, document, At { position }| Some(completion::complete(all, document, position)))
            }
            (_, "textDocument/semanticTokens/full") => {
                self.ask(params, |all, document, Whole {}| Some(highlight::tokens(all, document)))
            }
            _ => Err(Failure::UnknownMethod(method.to_owned())),
        }
    }

    /// The answer about a document that is not open is null.
    fn ask<T: DeserializeOwned>(
        &mut self,
        params: Value,
        question: impl FnOnce(&Workspace, &Document, T) -> Option<Value>,
    ) -> Result<Value, Failure> {
        let About { text_document, rest } = parameters(params)?;
        let found = self.workspace.refresh(&text_document.uri);
        Ok(found.and_then(|(workspace, document)| question(workspace, document, rest)).unwrap_or_default())
    }

    fn heed(&mut self, method: &str, params: Value) -> Result<(), Failure> {
        match method {
            "textDocument/didOpen" => {
                let About { text_document: item, rest: Whole {} } = parameters(params)?;
                self.workspace.open(item.uri, item.version, item.text.unwrap_or_default());
            }
            "textDocument/didChange" => {
                let About { text_document: item, rest: Changes { content_changes } } = parameters(params)?;
                self.workspace.change(&item.uri, item.version, content_changes);
            }
            "textDocument/didClose" => self.workspace.close(&parameters::<About<Whole>>(params)?.text_document.uri),
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => self.workspace.invalidate(),
            _ => return Ok(()),
        }
        self.owes_diagnostics = true;
        Ok(())
    }

    fn initialize(&mut self, client: &Value) -> Value {
        let offers = |list: &Value, wanted: &str| list.as_array().is_some_and(|all| all.iter().any(|it| it == wanted));
        if offers(&client["general"]["positionEncodings"], Encoding::Utf8.name()) {
            self.workspace.encoding = Encoding::Utf8;
        }
        if offers(&client["textDocument"]["hover"]["contentFormat"], "markdown") {
            self.markup = Markup::Markdown;
        }
        if client["textDocument"]["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true {
            self.layout = Layout::Tree;
        }
        self.phase = Phase::Running;
        const INCREMENTAL: u8 = 2;
        json!({
            "serverInfo": {"name": "polyspec", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "positionEncoding": self.workspace.encoding.name(),
                "textDocumentSync": {"openClose": true, "change": INCREMENTAL, "save": {"includeText": false}},
                "definitionProvider": true,
                "hoverProvider": true,
                "documentSymbolProvider": true,
                "completionProvider": {"triggerCharacters": ["."]},
                "semanticTokensProvider": {"legend": highlight::legend(), "full": true},
            },
        })
    }
}
