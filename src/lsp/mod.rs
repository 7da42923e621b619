//! The language server. It knows no language: each front end is an [`Editor`](crate::front::editor::Editor).
//!
//! `transport` frames messages, and `server` answers them from a `workspace` of open texts. A text that does not parse
//! is served from the last `analysis` that did, through an `alignment` of the two, or else from a `repair`.

mod alignment;
mod analysis;
mod completion;
mod diagnostics;
#[cfg(any(test, feature = "fuzz"))]
pub(crate) mod fuzz;
mod highlight;
mod navigation;
mod protocol;
mod repair;
mod server;
mod text;
mod transport;
mod uri;
mod workspace;

use std::collections::VecDeque;
use std::io::{self, BufReader, Read, Write};
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use self::protocol::Message;
pub(crate) use self::server::Ending;
use self::server::Server;
use self::workspace::Workspace;
use crate::stack::with_room_for_values;

/// Checking waits for so long a pause between messages, since a further edit would make it stale.
const PAUSE: Duration = Duration::from_millis(20);

/// Serves one client until it leaves. Imports are also looked for in `include`.
pub(crate) fn serve(
    input: impl Read + Send + 'static,
    output: impl Write,
    include: Vec<PathBuf>,
) -> io::Result<Ending> {
    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new().spawn(move || {
        let mut input = BufReader::new(input);
        std::iter::from_fn(|| transport::read(&mut input)).all(|body| sender.send(Message::parse(&body)).is_ok())
    })?;
    with_room_for_values(|| {
        let (mut server, mut queue) = (Server::new(output, Workspace::new(include, uri::cache())), VecDeque::new());
        loop {
            queue.extend(receiver.try_iter());
            if let Some(message) = queue.pop_front() {
                if let Some(ending) = server.handle(message, &queue)? {
                    return Ok(ending);
                }
                continue;
            }
            match receiver.recv_timeout(if server.has_work() { PAUSE } else { Duration::MAX }) {
                Ok(message) => queue.push_back(message),
                Err(RecvTimeoutError::Timeout) => server.work()?,
                Err(RecvTimeoutError::Disconnected) => return Ok(server.ending()),
            }
        }
    })
}
