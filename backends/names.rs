//! Identifiers and comments for generated models, from source names that may hold any character.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::source::{Sources, Span};

const MAX_STEM_LENGTH: usize = 80;
const MAX_COMMENT_LENGTH: usize = 200;

/// The identifiers of one name space: ASCII letters, digits and underscores, starting with a letter.
/// They depend only on the order in which they are asked for.
#[derive(Clone)]
pub(crate) struct Names {
    is_reserved: fn(&str) -> bool,
    taken: FxHashSet<String>,
    /// The last number put after each stem, so that many equal names cost linear time.
    numbers: FxHashMap<String, usize>,
}

impl Names {
    /// `is_reserved` knows the target's keywords, and in which cases of letters they count.
    pub(crate) fn new(is_reserved: fn(&str) -> bool) -> Names {
        Names { is_reserved, taken: FxHashSet::default(), numbers: FxHashMap::default() }
    }

    /// An identifier like `name` that is neither reserved nor given out before.
    pub(crate) fn fresh(&mut self, name: &str) -> String {
        let stem = stem(name);
        let mut candidate = if (self.is_reserved)(&stem) { format!("{stem}_") } else { stem.clone() };
        while (self.is_reserved)(&candidate) || !self.taken.insert(candidate.clone()) {
            let number = self.numbers.entry(stem.clone()).or_insert(1);
            *number += 1;
            candidate = format!("{stem}_{number}");
        }
        candidate
    }
}

/// The words of `name`, joined by underscores.
fn stem(name: &str) -> String {
    let mut spelled = String::new();
    let mut characters = name.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '\'' => spelled.push_str(" prime "),
            '-' if characters.peek().is_some_and(char::is_ascii_digit) => spelled.push_str(" minus"),
            _ if character.is_ascii_alphanumeric() => spelled.push(character),
            _ if character.is_alphanumeric() => spelled.push_str(&format!("u{:x}", u32::from(character))),
            _ => spelled.push(' '),
        }
    }
    let mut stem = spelled.split_whitespace().collect::<Vec<_>>().join("_");
    stem.truncate(MAX_STEM_LENGTH);
    if stem.starts_with(|first: char| first.is_ascii_alphabetic()) { stem } else { format!("v{stem}") }
}

/// `text` as a short line of printable ASCII, which cannot break out of a line comment.
pub(crate) fn comment_text(text: &str) -> String {
    let mut line = String::new();
    for character in text.chars() {
        match character {
            _ if line.len() >= MAX_COMMENT_LENGTH => return line + "...",
            ' '..='~' => line.push(character),
            _ => line.extend(character.escape_default()),
        }
    }
    line
}

/// The [text of a comment](comment_text) that ends with the place of `span` in brackets, if it has one.
pub(crate) fn comment_with_origin(sources: &Sources, text: &str, span: Span) -> String {
    let origin = sources.origin(span).map(|origin| format!(" ({origin})")).unwrap_or_default();
    comment_text(text) + &comment_text(&origin)
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;
    use proptest::prelude::*;

    use super::*;

    fn is_reserved(word: &str) -> bool {
        word.eq_ignore_ascii_case("in") || word == "a_2"
    }

    #[test]
    fn identifiers_stay_close_to_the_source() {
        let mut names = Names::new(is_reserved);
        let given = ["position[t1].head", "row[-1]", "x'", "In", "a", "a", "__hidden", "3", "", "α"];
        let expected = ["position_t1_head", "row_minus1", "x_prime", "In_", "a", "a_3", "hidden", "v3", "v", "u3b1"];
        assert_eq!(given.map(|name| names.fresh(name)), expected);
    }

    #[test]
    fn a_comment_is_one_short_line() {
        assert_eq!(comment_text("a\nb\r\u{2028}\"c\""), r#"a\nb\r\u{2028}"c""#);
        assert_eq!(comment_text(&"x".repeat(1000)).len(), MAX_COMMENT_LENGTH + 3);
    }

    proptest! {
        #[test]
        fn identifiers_are_distinct_and_legal(given in prop::collection::vec("[ain2_'. é-]{0,4}", 0..60)) {
            let mut names = Names::new(is_reserved);
            let identifiers = given.iter().map(|name| names.fresh(name)).collect_vec();
            prop_assert!(identifiers.iter().all_unique());
            for identifier in identifiers {
                prop_assert!(!is_reserved(&identifier) && identifier.starts_with(|c: char| c.is_ascii_alphabetic()));
                prop_assert!(identifier.chars().all(|c| c.is_ascii_alphanumeric() || c == '_'));
            }
        }
    }
}
