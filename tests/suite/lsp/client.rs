//! A small editor. A place is given as a piece of the text with a `‸` in it.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};

use crate::program::{Scratch, items};

/// Every file lies in this folder, whose name needs escapes.
const FOLDER: &str = "my spécs 100%";
const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'%');
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Client {
    scratch: Scratch,
    server: Child,
    input: Option<ChildStdin>,
    output: Receiver<Value>,
    last_id: i64,
    last_version: i64,
    capabilities: Value,
    /// The version and text of each open file, by URI.
    buffers: HashMap<String, (i64, String)>,
    /// The parameters of every `publishDiagnostics` so far.
    pub published: Vec<Value>,
}

fn receive(output: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        output.read_line(&mut header).ok().filter(|&count| count > 0)?;
    }
    let length = header.trim().strip_prefix("Content-Length: ")?.parse().ok()?;
    serde_json::from_reader(output.take(length)).ok()
}

impl Client {
    /// A server that has not been initialized.
    pub fn spawn() -> Client {
        let scratch = Scratch::new();
        std::fs::create_dir(scratch.path(FOLDER)).expect("the folder is made");
        let mut command = Command::new(env!("CARGO_BIN_EXE_polyspec"));
        command.args(["lsp", "-I"]).arg(scratch.path(FOLDER).join("included"));
        command.env("XDG_CACHE_HOME", scratch.path("cache")).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = command.spawn().expect("polyspec starts");
        let (input, mut stdout) = (server.stdin.take(), BufReader::new(server.stdout.take().expect("a pipe")));
        let (sender, output) = channel();
        std::thread::spawn(move || std::iter::from_fn(|| receive(&mut stdout)).try_for_each(|it| sender.send(it)));
        let (capabilities, buffers) = (Value::Null, HashMap::new());
        Client {
            scratch,
            server,
            input,
            output,
            last_id: 0,
            last_version: 0,
            capabilities,
            buffers,
            published: Vec::new(),
        }
    }

    pub fn start() -> Client {
        Client::with(&json!({"textDocument": {"documentSymbol": {"hierarchicalDocumentSymbolSupport": true}}}))
    }

    pub fn with(capabilities: &Value) -> Client {
        let mut client = Client::spawn();
        client.capabilities = client.ask("initialize", json!({"capabilities": capabilities}))["capabilities"].take();
        client.notify("initialized", json!({}));
        client
    }

    pub fn send_raw(&mut self, bytes: &str) {
        self.input.as_mut().expect("an open pipe").write_all(bytes.as_bytes()).expect("the server reads");
    }

    pub fn framed(body: impl ToString) -> String {
        let body = body.to_string();
        format!("Content-Length: {}\r\n\r\n{body}", body.len())
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send_raw(&Client::framed(json!({"jsonrpc": "2.0", "method": method, "params": params})));
    }

    pub fn receive(&mut self) -> Value {
        let message = self.output.recv_timeout(PATIENCE).expect("the server answers");
        if message["method"] == "textDocument/publishDiagnostics" {
            self.published.push(message["params"].clone());
        }
        assert!(!message["params"]["message"].to_string().contains("internal"), "{message} on {:?}", self.buffers);
        message
    }

    pub fn response(&mut self) -> Value {
        std::iter::repeat_with(|| self.receive()).find(|message| message.get("id").is_some()).expect("a response")
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        self.send_raw(&Client::framed(
            json!({"jsonrpc": "2.0", "id": self.last_id, "method": method, "params": params}),
        ));
        let response = self.response();
        assert_eq!(response["id"], self.last_id);
        response
    }

    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        let mut response = self.request(method, params.clone());
        assert!(response.get("result").is_some(), "{method} {params} gives {response} on {:?}", self.buffers);
        response["result"].take()
    }

    /// Closes the server's input, and gives its exit status.
    pub fn hang_up(mut self) -> Option<i32> {
        self.input = None;
        self.status()
    }

    pub fn status(&mut self) -> Option<i32> {
        while self.output.recv_timeout(PATIENCE).is_ok() {}
        self.server.wait().expect("the server ends").code()
    }

    pub fn uri(&self, name: &str) -> String {
        let path = self.scratch.path(FOLDER).canonicalize().expect("the folder exists").join(name);
        format!("file://{}", utf8_percent_encode(&path.to_string_lossy(), ESCAPED))
    }

    pub fn save(&self, name: &str, text: &str) {
        self.scratch.write(&format!("{FOLDER}/{name}"), text);
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let uri = self.uri(name);
        self.last_version += 1;
        self.buffers.insert(uri.clone(), (self.last_version, text.to_owned()));
        let item = json!({"uri": uri, "version": self.last_version, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": item}));
    }

    pub fn close(&mut self, name: &str) {
        self.buffers.remove(&self.uri(name));
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": self.uri(name)}}));
    }

    /// Replaces the first `old` with `new`, as an incremental change.
    pub fn edit(&mut self, name: &str, old: &str, new: &str) {
        let (uri, start) = (self.uri(name), self.offset(name, &format!("‸{old}")));
        let range = json!({"start": self.position(name, start), "end": self.position(name, start + old.len())});
        let (version, text) = self.buffers.get_mut(&uri).expect("an open file");
        self.last_version += 1;
        *version = self.last_version;
        text.replace_range(start..start + old.len(), new);
        let params = json!({"textDocument": {"uri": uri, "version": version}, "contentChanges": [{"range": range, "text": new}]});
        self.notify("textDocument/didChange", params);
    }

    fn offset(&self, name: &str, place: &str) -> usize {
        let found = self.buffers[&self.uri(name)].1.find(&place.replace('‸', ""));
        found.unwrap_or_else(|| panic!("{name} has no `{place}`")) + place.find('‸').expect("a caret")
    }

    fn width(&self, text: &str) -> usize {
        if self.capabilities["positionEncoding"] == "utf-8" { text.len() } else { text.encode_utf16().count() }
    }

    pub fn position(&self, name: &str, offset: usize) -> Value {
        let before = &self.buffers[&self.uri(name)].1[..offset];
        json!({"line": before.matches('\n').count(), "character": self.width(before.rsplit('\n').next().unwrap_or(""))})
    }

    pub fn ask_at(&mut self, method: &str, name: &str, position: &Value) -> Value {
        let params = json!({"textDocument": {"uri": self.uri(name)}, "position": position});
        self.ask(&format!("textDocument/{method}"), params)
    }

    fn ask_about(&mut self, method: &str, name: &str, place: &str) -> Value {
        self.ask_at(method, name, &self.position(name, self.offset(name, place)))
    }

    /// The text of the range's first line: before it, in it, and after it. The range must fit the text exactly.
    fn split(&self, uri: &str, range: &Value) -> [String; 3] {
        let on_disk = || std::fs::read_to_string(path_of(uri)).expect("the file exists");
        let text = self.buffers.get(uri).map_or_else(on_disk, |(_, text)| text.clone());
        let line = text.split('\n').nth(number(&range["start"]["line"])).expect("a line of the text");
        let offset = |position: &Value| {
            let mut offsets = line.char_indices().map(|(offset, _)| offset).chain([line.len()]);
            offsets.find(|&offset| self.width(&line[..offset]) == number(&position["character"])).expect("a boundary")
        };
        let is_one_line = range["start"]["line"] == range["end"]["line"];
        let (start, end) = (offset(&range["start"]), if is_one_line { offset(&range["end"]) } else { line.len() });
        [&line[..start], &line[start..end], &line[end..]].map(str::to_owned)
    }

    /// Waits until the diagnostics of the open file `edited` are up to date, and gives those of `name` as `CODE text`.
    pub fn diagnostics_after(&mut self, edited: &str, name: &str) -> Vec<String> {
        let (uri, path) = (self.uri(edited), path_of(&self.uri(name)));
        let version = self.buffers[&uri].0;
        while self.published.iter().rfind(|it| it["uri"] == *uri).is_none_or(|it| it["version"] != version) {
            self.receive();
        }
        // The rest of that batch comes before the answer to any request.
        self.request("polyspec/nothing", Value::Null);
        let last = self.published.iter().rfind(|it| path_of(text(&it["uri"])) == path);
        let shown = |it: &Value| format!("{} {}", text(&it["code"]), self.split(&self.uri(name), &it["range"])[1]);
        last.iter().flat_map(|last| items(&last["diagnostics"])).map(shown).collect()
    }

    pub fn diagnostics(&mut self, name: &str) -> Vec<String> {
        self.diagnostics_after(name, name)
    }

    /// As `FILE: line`, with the name in `«»`.
    pub fn definition(&mut self, name: &str, place: &str) -> String {
        let location = self.ask_about("definition", name, place);
        let Some(uri) = location["uri"].as_str() else { return "none".to_owned() };
        let [before, name, after] = self.split(uri, &location["range"]);
        format!("{}: {}«{name}»{}", uri.rsplit('/').next().unwrap_or(uri), before.trim_start(), after.trim_end())
    }

    pub fn hover(&mut self, name: &str, place: &str) -> String {
        self.ask_about("hover", name, place)["contents"]["value"].as_str().unwrap_or("none").to_owned()
    }

    /// As `outer(inner inner)`.
    pub fn outline(&mut self, name: &str) -> String {
        fn show(symbols: &Value) -> String {
            let order = |position: &Value| (number(&position["line"]), number(&position["character"]));
            let each = items(symbols).iter().map(|symbol| {
                let (whole, name) = (&symbol["range"], &symbol["selectionRange"]);
                assert!([&whole["start"], &name["start"], &name["end"], &whole["end"]].map(order).is_sorted());
                format!("{}({})", text(&symbol["name"]), show(&symbol["children"])).replace("()", "")
            });
            each.collect::<Vec<_>>().join(" ")
        }
        show(&self.ask_at("documentSymbol", name, &Value::Null))
    }

    /// Types `new` in place of `old`, asks what may come at its caret, and undoes that.
    pub fn completions(&mut self, name: &str, old: &str, new: &str) -> Vec<String> {
        let (start, typed) = (self.offset(name, &format!("‸{old}")), new.replace('‸', ""));
        let original = self.buffers[&self.uri(name)].1.clone();
        self.edit(name, old, &typed);
        let list = self.ask_at("completion", name, &self.position(name, start + new.find('‸').expect("a caret")));
        self.edit(name, &self.buffers[&self.uri(name)].1.clone(), &original);
        items(&list).iter().map(|item| text(&item["label"]).to_owned()).collect()
    }

    /// Checks that the completions have each word of `wanted` and none of `unwanted`.
    #[track_caller]
    pub fn offers(&mut self, name: &str, old: &str, new: &str, wanted: &str, unwanted: &str) {
        let labels = self.completions(name, old, new);
        let has = |word: &str| labels.iter().any(|label| label == word);
        let missing: Vec<_> = wanted.split_whitespace().filter(|word| !has(word)).collect();
        let extra: Vec<_> = unwanted.split_whitespace().filter(|word| has(word)).collect();
        assert!(missing.is_empty() && extra.is_empty(), "`{new}` lacks {missing:?} and has {extra:?}: {labels:?}");
    }

    /// Each token as `text/type`.
    pub fn tokens(&mut self, name: &str) -> Vec<String> {
        let tokens = self.ask_at("semanticTokens/full", name, &Value::Null);
        let types = &self.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"];
        let (mut line, mut start) = (0, 0);
        let show = |token: &[Value]| {
            let [down, right, length, kind] = [0, 1, 2, 3].map(|field| number(&token[field]));
            (line, start) = (line + down, if down == 0 { start + right } else { right });
            let at = |character| json!({"line": line, "character": character});
            let [_, written, _] = self.split(&self.uri(name), &json!({"start": at(start), "end": at(start + length)}));
            format!("{written}/{}", text(&types[kind]))
        };
        items(&tokens["data"]).chunks(5).map(show).collect()
    }

    /// Checks that the tokens include these, in this order.
    #[track_caller]
    pub fn colours(&mut self, name: &str, wanted: &[&str]) {
        let tokens = self.tokens(name);
        let mut rest = tokens.iter();
        wanted.iter().for_each(|token| assert!(rest.any(|other| other == token), "no {token} in {tokens:?}"));
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.server.kill().ok();
        self.server.wait().ok();
    }
}

fn path_of(uri: &str) -> PathBuf {
    percent_decode_str(uri.strip_prefix("file://").expect("a file")).decode_utf8_lossy().into_owned().into()
}

fn number(value: &Value) -> usize {
    value.as_u64().expect("a number") as usize
}

fn text(value: &Value) -> &str {
    value.as_str().expect("a string")
}
