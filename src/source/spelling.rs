//! Finds the name that a misspelt one was meant to be.

use std::sync::atomic::{AtomicUsize, Ordering};

/// The distance between two names takes time quadratic in their length.
const MAX_LENGTH: usize = 64;
/// How many names one checker looks at for all its hints.
const MAX_CANDIDATES: usize = 1_000_000;

/// Each hint looks at every name in scope, so in a large text with many errors only the first get one.
#[derive(Debug, Default)]
pub(crate) struct Suggestions {
    looked_at: AtomicUsize,
}

impl Suggestions {
    /// As many of `candidates` as may still be looked at.
    pub(crate) fn among<T>(&self, candidates: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
        candidates.into_iter().take_while(|_| self.looked_at.fetch_add(1, Ordering::Relaxed) < MAX_CANDIDATES)
    }
}

/// The candidate nearest to `name`, if it is near enough to be worth suggesting.
pub(crate) fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > MAX_LENGTH {
        return None;
    }
    let limit = (name.len() / 3).min(3);
    let folded = name.to_lowercase();
    let plausible = candidates.into_iter().filter(|other| *other != name && other.len().abs_diff(name.len()) <= limit);
    let ranked = plausible.map(|other| (strsim::osa_distance(&folded, &other.to_lowercase()), other));
    ranked.filter(|&(distance, _)| distance <= limit).min().map(|(_, other)| other)
}

/// A hint that asks whether the [`nearest`] candidate was meant, or else `otherwise`.
pub(crate) fn suggest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>, otherwise: &str) -> String {
    nearest(name, candidates).map_or_else(|| otherwise.to_owned(), |near| format!("did you mean `{near}`?"))
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn suggests_only_what_is_close() {
        let names = ["length", "width", "x"];
        assert_eq!(nearest("lenght", names), Some("length"));
        assert_eq!(nearest("X", names), Some("x"));
        assert_eq!(nearest("y", names), None);
        assert_eq!(nearest("height", names), None);
    }
}
