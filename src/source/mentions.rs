//! What a checker notes about names for an editor: where each is declared, and what could stand at the cursor.

use std::cell::RefCell;

use super::Span;

/// Stands in a text for the name that is being typed. Every language reads it as a plain name.
pub(crate) const CURSOR: &str = "qCursorq";

/// Lookups only read their checker, so notes are taken through a shared reference.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mentions(RefCell<Notes>);

/// The declaration of something built in is [`Span::NONE`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Notes {
    /// Each use of a name with its declaration. Of two notes on one use, the later counts.
    pub uses: Vec<(Span, Span)>,
    /// The names that could stand at the [`CURSOR`], with their declarations.
    pub offers: Vec<(String, Span)>,
}

impl Mentions {
    pub(crate) fn refer(&self, name: Span, declaration: Span) {
        self.0.borrow_mut().uses.push((name, declaration));
    }

    /// Notes the `candidates` for the name that is `written`, if it ends in the cursor. Of a name in several parts,
    /// only what follows the written parts is offered.
    pub(crate) fn offer<N: AsRef<str>>(&self, written: &str, candidates: impl IntoIterator<Item = (N, Span)>) {
        let Some(start) = written.strip_suffix(CURSOR) else { return };
        for (name, declaration) in candidates {
            if let Some(rest) = name.as_ref().strip_prefix(start).filter(|rest| !rest.contains(CURSOR)) {
                self.0.borrow_mut().offers.push((rest.to_owned(), declaration));
            }
        }
    }

    pub(crate) fn take(&self) -> Notes {
        self.0.take()
    }
}
