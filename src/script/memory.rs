//! Counts the memory that a script's values hold. What they share is counted once.

use std::cell::Cell;
use std::fmt;
use std::ops::Deref;
use std::rc::Rc;

use super::{Run, codes, fail};
use crate::source::Span;

const MAX_MEBIBYTES: usize = 512;
/// What an allocation takes besides its content.
const OVERHEAD: usize = 64;

thread_local! {
    /// Values never leave their thread.
    static HELD: Cell<usize> = const { Cell::new(0) };
}

/// Fails unless there is room for `bytes` more.
pub(super) fn check_room(bytes: usize, span: Span) -> Run<()> {
    if HELD.get() + bytes <= MAX_MEBIBYTES << 20 {
        return Ok(());
    }
    let message = format!("the script's values are past the limit of {MAX_MEBIBYTES} MiB");
    fail(codes::TOO_LARGE, span, message, "look for a loop or a recursion that keeps making new ones")
}

/// Bytes that count for as long as this lives.
pub(super) struct Charge(usize);

impl Charge {
    pub fn new(bytes: usize) -> Self {
        let mut charge = Charge(0);
        charge.add(OVERHEAD + bytes);
        charge
    }

    pub fn add(&mut self, bytes: usize) {
        self.0 += bytes;
        HELD.set(HELD.get() + bytes);
    }
}

impl Clone for Charge {
    fn clone(&self) -> Self {
        Charge::new(self.0 - OVERHEAD)
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        HELD.set(HELD.get() - self.0);
    }
}

/// A shared string that is counted.
#[derive(Clone)]
pub(super) struct Text(Rc<(Box<str>, Charge)>);

impl From<String> for Text {
    fn from(text: String) -> Self {
        let charge = Charge::new(text.len());
        Text(Rc::new((text.into(), charge)))
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0.0
    }
}

impl fmt::Display for Text {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self)
    }
}
