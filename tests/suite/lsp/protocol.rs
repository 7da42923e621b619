//! The life cycle, positions, and clients that break the rules.

use serde_json::{Value, json};

use super::client::Client;
use crate::program::items;

const FILE: &str = "M.rsl";

#[test]
fn a_session_follows_the_life_cycle() {
    let mut client = Client::spawn();
    assert_eq!(client.request("textDocument/hover", json!({}))["error"]["code"], -32002);
    assert_eq!(client.ask("initialize", json!({}))["capabilities"]["positionEncoding"], "utf-16");
    assert_eq!(client.request("initialize", json!({}))["error"]["code"], -32600);
    assert_eq!(client.ask("shutdown", Value::Null), Value::Null);
    assert_eq!(client.request("textDocument/hover", json!({}))["error"]["code"], -32600);
    client.notify("exit", Value::Null);
    assert_eq!(client.status(), Some(0));

    let mut client = Client::start();
    client.notify("exit", Value::Null);
    assert_eq!(client.status(), Some(1));
    assert_eq!(Client::start().hang_up(), Some(1));
}

#[test]
fn malformed_messages_get_errors_and_the_session_goes_on() {
    let mut client = Client::start();
    for (body, code) in [("{\"id\": 1,", -32700), ("[]", -32600), ("{\"id\": 7, \"method\": 3}", -32600)] {
        client.send_raw(&Client::framed(body));
        assert_eq!(client.response()["error"]["code"], code, "{body}");
    }
    client.send_raw("stray text\r\nContent-Length: many\r\n\r\n");
    client.notify("textDocument/didChange", json!({"textDocument": 1}));
    client.notify("no/such/notification", Value::Null);
    client.notify("textDocument/didOpen", json!({"textDocument": {"uri": "untitled:1", "text": "x"}}));
    assert_eq!(client.request("no/such/method", Value::Null)["error"]["code"], -32601);
    assert_eq!(client.request("textDocument/hover", json!({"position": -1}))["error"]["code"], -32602);

    let far = json!({"line": u32::MAX, "character": u32::MAX});
    assert_eq!(client.ask_at("hover", "closed.rsl", &far), Value::Null);
    client.open(FILE, "scheme M = class end");
    assert_eq!(client.ask_at("definition", FILE, &far), Value::Null);
    assert_eq!(client.outline(FILE), "M");
}

#[test]
fn positions_hold_in_either_encoding_with_a_mark_and_any_line_ends() {
    for encodings in [json!(["utf-16"]), json!(["utf-32", "utf-8", "utf-16"])] {
        let mut client = Client::with(&json!({"general": {"positionEncodings": encodings}}));
        client.open(FILE, "\u{feff}/* 😀é */ scheme M = class value α : Int = 1,\r\n /* 𝔸\r\n𝔹 */ y : Int = α\r\nend");
        client.edit(FILE, "= 1", "= z");
        client.edit(FILE, "= α\r\n", "= α + \r\n/* 😀 */ w\r\n");
        assert_eq!(client.diagnostics(FILE), ["E120 z", "E120 w"]);
        assert!(client.definition(FILE, "‸α +").contains("value «α» : Int"));
        client.colours(FILE, &["/* 😀é *//comment", "α/variable", "/* 𝔸/comment", "𝔹 *//comment", "end/keyword"]);
    }
}

#[test]
fn the_answers_take_the_shape_that_the_client_reads() {
    let mut client = Client::with(&json!({"textDocument": {"hover": {"contentFormat": ["markdown"]}}}));
    client.open(FILE, "scheme M = class value x : Int end");
    assert_eq!(client.hover(FILE, "‸x :"), "```\nx : Int\n```");
    let flat = client.ask_at("documentSymbol", FILE, &Value::Null);
    assert_eq!((&flat[1]["name"], &flat[1]["containerName"]), (&json!("x"), &json!("M")));
}

#[test]
fn work_that_later_messages_make_stale_is_skipped() {
    const EDITS: i64 = 200;
    let mut client = Client::start();
    let padding = "x : Int,\n".repeat(100);
    client.open(FILE, "");
    let uri = client.uri(FILE);
    let edit = |version: i64| {
        let change = json!({"text": format!("scheme M = class value {padding} y{version} : Int end")});
        let params = json!({"textDocument": {"uri": uri, "version": version}, "contentChanges": [change]});
        Client::framed(json!({"method": "textDocument/didChange", "params": params}))
    };
    client.send_raw(&(2..=EDITS).map(edit).collect::<String>());
    while client.receive()["params"]["version"] != EDITS {}
    assert!(client.published.len() < 50, "{} versions were checked", client.published.len());
    assert!(!items(&client.published[client.published.len() - 1]["diagnostics"]).is_empty());

    let at = json!({"textDocument": {"uri": uri}, "position": {"line": 1, "character": 5}});
    let request = |id: i64| Client::framed(json!({"id": id, "method": "textDocument/completion", "params": at}));
    let cancel = Client::framed(json!({"method": "$/cancelRequest", "params": {"id": 102}}));
    client.send_raw(&[request(100), request(101), request(102), cancel].concat());
    let codes = [(); 3].map(|()| client.response()["error"]["code"].as_i64());
    assert_eq!(codes, [None, None, Some(-32800)]);
}
