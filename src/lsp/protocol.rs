//! The messages of JSON-RPC, and the parts of the protocol's parameters that the server reads.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub(super) enum Message {
    Request {
        id: Value,
        method: String,
        params: Value,
    },
    Notification {
        method: String,
        params: Value,
    },
    /// The client's answer to a request of the server's.
    Response,
    Malformed {
        id: Value,
        failure: Failure,
    },
}

impl Message {
    pub fn parse(body: &[u8]) -> Message {
        let mut fields = match serde_json::from_slice(body) {
            Ok(Value::Object(fields)) => fields,
            Ok(_) => serde_json::Map::new(),
            Err(cause) => return Message::Malformed { id: Value::Null, failure: Failure::NotJson(cause) },
        };
        let params = fields.remove("params").unwrap_or_default();
        match (fields.remove("id"), fields.remove("method")) {
            (Some(id), Some(Value::String(method))) => Message::Request { id, method, params },
            (None, Some(Value::String(method))) => Message::Notification { method, params },
            _ if fields.contains_key("result") || fields.contains_key("error") => Message::Response,
            (id, _) => Message::Malformed { id: id.unwrap_or_default(), failure: Failure::NoMethod },
        }
    }

    pub fn cancels(&self, id: &Value) -> bool {
        matches!(self, Message::Notification { method, params } if method == "$/cancelRequest" && params["id"] == *id)
    }
}

/// Why a request has no result.
#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error("the message is not JSON: {0}")]
    NotJson(serde_json::Error),
    #[error("the message names no method")]
    NoMethod,
    #[error("the server has been initialized already")]
    InitializedTwice,
    #[error("the server has been shut down")]
    ShutDown,
    #[error("the server has no method `{0}`")]
    UnknownMethod(String),
    #[error("the parameters do not fit the method: {0}")]
    BadParameters(serde_json::Error),
    #[error("an internal error stopped this work; please report it with the file")]
    Internal,
    #[error("the first request must be `initialize`")]
    NotInitialized,
    #[error("the request was cancelled")]
    Cancelled,
}

impl Failure {
    fn code(&self) -> i32 {
        match self {
            Failure::NotJson(_) => -32700,
            Failure::NoMethod | Failure::InitializedTwice | Failure::ShutDown => -32600,
            Failure::UnknownMethod(_) => -32601,
            Failure::BadParameters(_) => -32602,
            Failure::Internal => -32603,
            Failure::NotInitialized => -32002,
            Failure::Cancelled => -32800,
        }
    }
}

pub(super) fn response(id: &Value, outcome: Result<Value, Failure>) -> Value {
    match outcome {
        Ok(result) => json!({"jsonrpc": "2.0", "id": id, "result": result}),
        Err(failure) => {
            json!({"jsonrpc": "2.0", "id": id, "error": {"code": failure.code(), "message": failure.to_string()}})
        }
    }
}

pub(super) fn notification(method: &str, params: &Value) -> Value {
    json!({"jsonrpc": "2.0", "method": method, "params": params})
}

pub(super) fn parameters<T: DeserializeOwned>(params: Value) -> Result<T, Failure> {
    serde_json::from_value(params).map_err(Failure::BadParameters)
}

/// Both count from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Position {
    pub line: usize,
    pub character: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Range {
    pub start: Position,
    pub end: Position,
}

/// Parameters that name a document, and say `rest` about it.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct About<T> {
    pub text_document: Item,
    #[serde(flatten)]
    pub rest: T,
}

#[derive(Deserialize)]
pub(super) struct Item {
    pub uri: String,
    pub version: Option<i64>,
    /// Only when it is opened.
    pub text: Option<String>,
}

#[derive(Deserialize)]
pub(super) struct Whole {}

#[derive(Deserialize)]
pub(super) struct At {
    pub position: Position,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Changes {
    pub content_changes: Vec<Change>,
}

#[derive(Deserialize)]
pub(super) struct Change {
    /// Nothing for the whole text.
    pub range: Option<Range>,
    pub text: String,
}
