//! Frames messages: headers, an empty line, and a body of the stated length.

use std::io::{self, BufRead, Read, Write};

use serde_json::Value;

const LENGTH: &str = "content-length:";

/// The next body, or nothing once the stream has ended. Text that is not a header is passed over.
pub(super) fn read(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // What is left of a body that was longer than stated stands before the next header, on its line.
        if let Some((_, stated)) = line.rsplit_once(LENGTH) {
            length = stated.trim().parse::<u64>().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body).ok()?;
            return Some(body);
        }
    }
}

pub(super) fn write(output: &mut impl Write, message: &Value) -> io::Result<()> {
    let body = message.to_string();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}
