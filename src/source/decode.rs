//! Turns a file's bytes into text, whatever encoding and line ends it was saved with.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text with `\n` line ends and no byte-order mark, or why the bytes are not text.
pub(super) fn decode(bytes: &[u8]) -> Result<String, String> {
    if bytes.starts_with(&[0xFF, 0xFE, 0, 0]) || bytes.starts_with(&[0, 0, 0xFE, 0xFF]) {
        return Err("it is saved as UTF-32".to_owned());
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let text = encoding
        .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
        .ok_or_else(|| format!("it starts as {} but does not go on so", encoding.name()))?;
    if text.contains('\0') {
        return Err("it holds NUL bytes".to_owned());
    }
    Ok(tidy(&text))
}

pub(super) fn tidy(text: &str) -> String {
    // DOS editors end a file with Ctrl-Z.
    unify_line_ends(text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}'))
}

pub(super) fn unify_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// Specifications are mostly ASCII, so unmarked UTF-16 shows as a NUL in every other byte.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let mostly_nul = |offset: usize| {
        let nuls = bytes.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0);
        nuls.count() * 4 > bytes.len()
    };
    if mostly_nul(1) {
        UTF_16LE
    } else if mostly_nul(0) {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        declared(bytes).unwrap_or(WINDOWS_1252)
    }
}

/// The encoding that an XML declaration names. An editor may leave one for Unicode on a file that it saves otherwise.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, rest) = std::str::from_utf8(declaration).ok()?.split_once("encoding")?;
    let label = rest.split(['"', '\'']).nth(1)?;
    Encoding::for_label_no_replacement(label.as_bytes()).filter(|named| named.output_encoding() != UTF_8)
}

#[cfg(test)]
mod tests {
    use super::decode;

    const TEXT: &str = "-- Ærø\nx × y\n";

    fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        let marked = format!("\u{feff}{TEXT}");
        let saved = [
            TEXT.as_bytes().to_vec(),
            marked.as_bytes().to_vec(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(TEXT, u16::to_le_bytes),
            utf16(TEXT, u16::to_be_bytes),
            TEXT.chars().map(|letter| letter as u8).collect(),
            TEXT.replace('\n', "\r\n").into_bytes(),
            TEXT.replace('\n', "\r").into_bytes(),
        ];
        for bytes in saved {
            assert_eq!(decode(&bytes).as_deref(), Ok(TEXT), "{bytes:?}");
        }
    }

    #[test]
    fn binary_data_is_refused() {
        assert!(decode(b"\x7fELF\x02\x01\x01\0abcdefgh").is_err());
        assert!(decode(b"\xef\xbb\xbfab\xff").is_err());
    }
}
