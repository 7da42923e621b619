//! The threads that serve a checker's pipes. Each ends when its pipe closes.

use std::io::{BufRead, BufReader, Read, Write};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use itertools::Itertools;

const LINES_READ_AHEAD: usize = 4096;
const KEPT_ERROR_BYTES: usize = 4096;
const SUMMARY_CHARACTERS: usize = 400;

/// The output is past its limit.
pub(super) struct Overflow;

/// Writes what is sent to `pipe`, which is closed once the sender is dropped.
pub(super) fn write_from_queue(mut pipe: impl Write + Send + 'static) -> Sender<String> {
    let (sender, queue) = mpsc::channel::<String>();
    thread::spawn(move || queue.iter().try_for_each(|text| pipe.write_all(text.as_bytes())));
    sender
}

/// The lines of `pipe`, of `limit` bytes in all. Bytes that are not UTF-8 are replaced.
pub(super) fn read_lines(pipe: impl Read + Send + 'static, limit: u64) -> Receiver<Result<String, Overflow>> {
    let (sender, lines) = mpsc::sync_channel(LINES_READ_AHEAD);
    thread::spawn(move || {
        let mut reader = BufReader::new(pipe).take(limit + 1);
        let mut bytes = Vec::new();
        while reader.read_until(b'\n', &mut bytes).is_ok_and(|count| count > 0) {
            let line = match reader.limit() {
                0 => Err(Overflow),
                _ => Ok(String::from_utf8_lossy(&bytes).trim_end_matches(['\n', '\r']).to_owned()),
            };
            if sender.send(line).is_err() {
                break;
            }
            bytes.clear();
        }
    });
    lines
}

/// The end of what a checker writes to stderr.
pub(super) struct ErrorTail {
    bytes: Arc<Mutex<Vec<u8>>>,
    /// Carries nothing: it disconnects when the pipe closes.
    closed: Receiver<()>,
}

impl ErrorTail {
    pub(super) fn collect(mut pipe: impl Read + Send + 'static) -> ErrorTail {
        let (open, closed) = mpsc::channel();
        let tail = ErrorTail { bytes: Arc::default(), closed };
        let shared = Arc::clone(&tail.bytes);
        thread::spawn(move || {
            let mut chunk = [0; KEPT_ERROR_BYTES];
            while let Ok(count @ 1..) = pipe.read(&mut chunk) {
                let mut bytes = shared.lock().unwrap_or_else(PoisonError::into_inner);
                bytes.extend(&chunk[..count]);
                let excess = bytes.len().saturating_sub(KEPT_ERROR_BYTES);
                bytes.drain(..excess);
            }
            drop(open);
        });
        tail
    }

    /// The last words as one line, after waiting up to `patience` for the pipe to close.
    pub(super) fn summary(&self, patience: Duration) -> String {
        self.closed.recv_timeout(patience).ok();
        let bytes = self.bytes.lock().unwrap_or_else(PoisonError::into_inner);
        let text = String::from_utf8_lossy(&bytes).replace(char::is_control, " ").split_whitespace().join(" ");
        match text.char_indices().nth_back(SUMMARY_CHARACTERS) {
            Some((start, _)) => format!("...{}", &text[start..]),
            None => text,
        }
    }
}
