//! Serves a whole session from memory, on one thread, for the fuzzer.

use std::collections::VecDeque;

use super::protocol::Message;
use super::server::Server;
use super::transport;
use super::workspace::Workspace;

/// All that the server says. It has checked every document before it reads the next message.
pub(crate) fn replies(mut input: &[u8]) -> String {
    let mut waiting: VecDeque<_> =
        std::iter::from_fn(|| transport::read(&mut input)).map(|body| Message::parse(&body)).collect();
    let mut output = Vec::new();
    let mut server = Server::new(&mut output, Workspace::default());
    while let Some(message) = waiting.pop_front()
        && server.handle(message, &waiting).expect("memory can be written").is_none()
    {
        while server.has_work() {
            server.work().expect("memory can be written");
        }
    }
    String::from_utf8(output).expect("the server speaks UTF-8")
}
