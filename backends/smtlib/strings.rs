//! SMT-LIB's theory of strings: its operators, and its literals in both directions.

use std::ops::RangeInclusive;

use crate::passes::scalar::StringOperator;

/// They are characters to a solver, but not to Unicode.
const SURROGATES: RangeInclusive<u32> = 0xD800..=0xDFFF;
/// No literal has a character from here on, and no operator tells such characters from other letters.
/// So they can stand in for the surrogates in a solution.
const PAST_ALPHABET: u32 = 0x30000;

pub(super) fn operator_name(operator: StringOperator) -> &'static str {
    match operator {
        StringOperator::Concatenate => "str.++",
        StringOperator::Length => "str.len",
        StringOperator::Substring => "str.substr",
        StringOperator::FromNumeral => "str.to_int",
        StringOperator::ToNumeral => "str.from_int",
    }
}

/// A literal without any space or delimiter inside, so that nothing that lays out or scans a script can break it.
pub(super) fn literal(text: &str) -> String {
    let spelled = |character: char| {
        let is_plain = character.is_ascii_graphic() && !"\"\\();|".contains(character);
        if is_plain { character.to_string() } else { character.escape_unicode().to_string() }
    };
    format!("\"{}\"", text.chars().map(spelled).collect::<String>())
}

/// The string of the literal whose opening quote came just before `rest`, and what follows the literal.
pub(super) fn read_literal(mut rest: &str) -> Option<(String, &str)> {
    let mut text = String::new();
    loop {
        let first = rest.chars().next()?;
        let after = &rest[first.len_utf8()..];
        let (character, remainder) = match first {
            '"' if !after.starts_with('"') => return Some((text, after)),
            '"' => (first, &after[1..]),
            '\\' => escape(after).unwrap_or((first, after)),
            _ => (first, after),
        };
        text.push(character);
        rest = remainder;
    }
}

/// The character of the escape whose backslash came just before `rest`. Any other backslash stands for itself.
fn escape(rest: &str) -> Option<(char, &str)> {
    let (digits, remainder) = match rest.strip_prefix("u{") {
        Some(inner) => {
            let end = inner.bytes().take(6).position(|byte| byte == b'}')?;
            (&inner[..end], &inner[end + 1..])
        }
        None => rest.strip_prefix('u')?.split_at_checked(4)?,
    };
    let code = u32::from_str_radix(digits, 16).ok().filter(|&code| code < PAST_ALPHABET && !digits.starts_with('+'))?;
    let code = if SURROGATES.contains(&code) { code - SURROGATES.start() + PAST_ALPHABET } else { code };
    Some((char::from_u32(code)?, remainder))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn literals_are_read_as_the_standard_says() {
        let cases = [
            (r#"a""b""#, "a\"b"),
            (r#"\u{e9}\u00e9\u{1F600}""#, "éé😀"),
            (r#"\\u{a}\u{5c}u{41}""#, "\\\n\\u{41}"),
            (r#"\n\u{}\u{+1}\u{30000}\u12é\u{""#, r"\n\u{}\u{+1}\u{30000}\u12é\u{"),
            (r#"\u{d800}\u{dfff}""#, "\u{30000}\u{307ff}"),
        ];
        for (written, meant) in cases {
            assert_eq!(read_literal(written), Some((meant.to_owned(), "")), "{written}");
        }
        assert_eq!(read_literal(r#"open"""#), None);
    }

    proptest! {
        #[test]
        fn a_literal_is_one_word_and_reads_back(text in r#"([\x00-\x{2FFFF}]|[ "\\();|u{}0-9\n]){0,20}"#) {
            let written = literal(&text);
            prop_assert!(written.chars().all(|each| each.is_ascii_graphic() && !"();|".contains(each)));
            prop_assert_eq!(read_literal(&written[1..]), Some((text, "")));
        }
    }
}
