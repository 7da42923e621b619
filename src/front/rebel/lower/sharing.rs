//! Names the large parts that a term uses more than once. Whatever reads the IR walks terms as trees, which
//! would take time exponential in the nesting of calls and closures.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::terms::Terms;
use crate::ir::{Term, TermId};

/// A part with at most this many nodes is repeated.
const MAX_REPEATED_SIZE: usize = 24;

impl Terms<'_> {
    /// `root` under one `let` for each part that is worth it.
    pub fn share(&mut self, root: TermId) -> TermId {
        let (mut uses, mut pending) = (FxHashMap::<TermId, usize>::default(), vec![root]);
        while let Some(term) = pending.pop() {
            if *uses.entry(term).and_modify(|count| *count += 1).or_insert(1) == 1 {
                pending.extend(self.model[term].operands());
            }
        }
        self.work += uses.len();
        // For each part, what stands for it and how large that is. Operands have the smaller indices.
        let mut written = FxHashMap::<TermId, (TermId, usize)>::default();
        let mut bindings = Vec::new();
        for (term, count) in uses.into_iter().sorted_unstable() {
            let old = self.model[term].operands();
            let (new, sizes): (Vec<_>, Vec<_>) = old.iter().map(|operand| written[operand]).unzip();
            let mut entry =
                (if new == old { term } else { self.with_operands(term, new) }, 1 + sizes.iter().sum::<usize>());
            if count > 1 && entry.1 > MAX_REPEATED_SIZE {
                let local = self.model.add_local(format!("part{}", bindings.len() + 1), self.model.type_of(term));
                bindings.push((local, entry.0));
                entry = (self.add(Term::Local(local)), 1);
            }
            written.insert(term, entry);
        }
        bindings.into_iter().rfold(written[&root].0, |body, (local, value)| self.add(Term::Let(local, value, body)))
    }
}
