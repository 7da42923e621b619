//! Turns the protocol's positions into offsets in a text, and back.

use std::ops;

use super::protocol::{Position, Range};

/// What the characters of a line are counted in.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Encoding {
    Utf8,
    #[default]
    Utf16,
}

impl Encoding {
    pub fn name(self) -> &'static str {
        match self {
            Encoding::Utf8 => "utf-8",
            Encoding::Utf16 => "utf-16",
        }
    }

    fn width(self, text: &str) -> usize {
        if self == Encoding::Utf8 || text.is_ascii() { text.len() } else { text.encode_utf16().count() }
    }
}

/// The lines of a text, which end in LF, CRLF or CR.
pub(super) struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
    encoding: Encoding,
    /// The width of what the client has before the text.
    margin: usize,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str, encoding: Encoding) -> Self {
        let ends = text.match_indices(['\n', '\r']).filter(|&(offset, _)| !text[offset..].starts_with("\r\n"));
        Lines { text, starts: [0].into_iter().chain(ends.map(|(offset, _)| offset + 1)).collect(), encoding, margin: 0 }
    }

    /// Counts the byte-order mark that the client's `buffer` may have, and the text has lost.
    pub fn with_mark_of(self, buffer: &str) -> Self {
        let mark = &buffer[..buffer.len() - buffer.trim_start_matches('\u{feff}').len()];
        Lines { margin: self.encoding.width(mark), ..self }
    }

    fn margin(&self, line: usize) -> usize {
        if line == 0 { self.margin } else { 0 }
    }

    /// A position past the end of a line or of the text means that end, and one inside a character its start.
    pub fn offset(&self, Position { line, character }: Position) -> usize {
        let Some(&start) = self.starts.get(line) else { return self.text.len() };
        let mut width = self.margin(line);
        let is_reached = |letter: char| {
            width += self.encoding.width(letter.encode_utf8(&mut [0; 4]));
            width > character || matches!(letter, '\n' | '\r')
        };
        self.text[start..].find(is_reached).map_or(self.text.len(), |length| start + length)
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        Position { line, character: self.margin(line) + self.encoding.width(&self.text[self.starts[line]..offset]) }
    }

    pub fn range(&self, bytes: ops::Range<usize>) -> Range {
        Range { start: self.position(bytes.start), end: self.position(bytes.end) }
    }
}
