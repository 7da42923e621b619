//! Where a checker notes what it learns about names, if an editor has asked.

use std::sync::{Arc, Mutex, PoisonError};

use super::Span;
use super::index::{Index, Symbol, SymbolKind};

/// Stands in a text for the name that is being typed. Every language reads it as a plain name.
pub(crate) const CURSOR: &str = "qCursorq";

/// A handle on an [`Index`] that is being built. The default takes no notes, and does none of the work for them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mentions(Option<Arc<Mutex<Index>>>);

impl Mentions {
    /// All that `work` notes.
    pub(crate) fn gather(work: impl FnOnce(Mentions)) -> Index {
        let (mentions, mut gathered) = (Mentions(Some(Arc::default())), Index::default());
        work(mentions.clone());
        mentions.record(|index| std::mem::swap(index, &mut gathered));
        gathered
    }

    pub(crate) fn are_wanted(&self) -> bool {
        self.0.is_some()
    }

    /// `note` must not use this handle.
    pub(crate) fn record(&self, note: impl FnOnce(&mut Index)) {
        if let Some(index) = &self.0 {
            note(&mut index.lock().unwrap_or_else(PoisonError::into_inner));
        }
    }

    pub(crate) fn refer(&self, name: Span, declaration: Span) {
        self.record(|index| index.refer(name, declaration));
    }

    /// Notes the `candidates` for the name that is `written`, if the cursor is in it.
    pub(crate) fn offer<N: AsRef<str>>(&self, written: &str, candidates: impl IntoIterator<Item = (N, Span)>) {
        self.record(|index| index.offer(written, candidates));
    }

    /// The name at `span` means the first of the `candidates` that is spelled like it.
    pub(crate) fn choose<'n>(
        &self,
        (written, span): (&str, Span),
        candidates: impl Iterator<Item = (&'n str, Span)> + Clone,
    ) {
        self.record(|index| {
            if let Some((_, declaration)) = candidates.clone().find(|(name, _)| *name == written) {
                index.refer(span, declaration);
            }
            index.offer(written, candidates);
        });
    }

    /// Like [`Self::choose`], among all the symbols of a kind that share one scope.
    pub(crate) fn choose_global(&self, name: (&str, Span), kind: SymbolKind) {
        self.record(|index| index.refer_to_global(name, kind));
    }

    /// Offers names that the language itself gives.
    pub(crate) fn offer_built_in<'n>(&self, written: &str, kind: SymbolKind, names: impl IntoIterator<Item = &'n str>) {
        self.record(|index| {
            for name in names.into_iter().take_while(|_| written.contains(CURSOR)) {
                index.imply(Symbol::new(kind, name, Span::NONE, String::new()));
                index.offer(written, [(name, Span::NONE)]);
            }
        });
    }
}
