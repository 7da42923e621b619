//! Lowers the updates of a command, and the primed variables that read them.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::rivals::Rivals;
use super::terms::Lets;
use super::{Lowered, Lowerer, codes, rsl};
use crate::ir::{Binary, Term, TermId, Type, Unary, VarId};
use crate::source::{Diagnostic, Span};
use crate::stack::with_room;

/// The updates of the command being lowered. Each is lowered when it is first read.
pub(super) struct Effect<'p> {
    updates: &'p [rsl::Update],
    progress: Vec<Progress>,
    /// The positions of each variable's updates.
    positions: FxHashMap<rsl::VariableId, Vec<usize>>,
}

#[derive(Clone, Default)]
struct Progress {
    path: Option<Vec<TermId>>,
    value: Option<TermId>,
    is_active: bool,
}

/// A lowered update.
struct Write {
    path: Vec<TermId>,
    value: TermId,
    span: Span,
}

impl<'p> Effect<'p> {
    pub fn new(updates: &'p [rsl::Update]) -> Self {
        let mut positions = FxHashMap::<_, Vec<_>>::default();
        for (position, update) in updates.iter().enumerate() {
            positions.entry(update.variable).or_default().push(position);
        }
        Self { updates, progress: vec![Progress::default(); updates.len()], positions }
    }
}

impl Lowerer<'_> {
    /// One assignment for each variable that `updates`, those of the frame's effect, change.
    pub(super) fn assignments(&mut self, updates: &[rsl::Update]) -> Lowered<Vec<(VarId, TermId, Span)>> {
        let lasts: FxHashMap<_, _> = updates.iter().map(|update| (update.variable, update.span)).collect();
        let assignment = |first: &rsl::Update| {
            let span = first.span.to(lasts[&first.variable]);
            Ok((self.variable(first.variable)?, self.primed(first.variable, None, span)?, span))
        };
        updates.iter().unique_by(|update| update.variable).map(assignment).collect()
    }

    /// The meaning of `variable'`. With an `index` it need be right only there, so one element may read another.
    pub(super) fn primed(&mut self, variable: rsl::VariableId, index: Option<TermId>, span: Span) -> Lowered<TermId> {
        let var = self.variable(variable)?;
        let (updates, positions) = match &self.frame.effect {
            Some(effect) if !self.program.variables[variable].is_input => {
                (effect.updates, effect.positions.get(&variable).cloned().unwrap_or_default())
            }
            _ => return self.term(Term::Next(var), span),
        };
        let mut writes = Vec::new();
        for position in positions {
            let update = &updates[position];
            let path = match self.progress(position).and_then(|progress| progress.path.clone()) {
                Some(path) => path,
                None => self.advance(position, update, span, |this| this.exprs(&update.path))?,
            };
            self.progress(position).into_iter().for_each(|progress| progress.path = Some(path.clone()));
            if index.zip(path.first()).is_some_and(|(read, &written)| self.surely_differ(read, written)) {
                continue;
            }
            let value = match self.progress(position).and_then(|progress| progress.value) {
                Some(value) => value,
                None => self.advance(position, update, span, |this| this.expr(update.value))?,
            };
            self.progress(position).into_iter().for_each(|progress| progress.value = Some(value));
            writes.push(Write { path, value, span: update.span });
        }
        let old = self.term(Term::Var(var), span)?;
        let new = writes.iter().try_fold(old, |base, write| self.store(base, &write.path, write.value, write.span))?;
        self.unless_clashing(&writes, new, &self.program.variables[variable].name)
    }

    fn progress(&mut self, position: usize) -> Option<&mut Progress> {
        self.frame.effect.as_mut()?.progress.get_mut(position)
    }

    /// Lowers a part of an update, unless that is what led to the read at `read`.
    fn advance<T>(
        &mut self,
        position: usize,
        update: &rsl::Update,
        read: Span,
        work: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<T> {
        if self.progress(position).is_some_and(|progress| std::mem::replace(&mut progress.is_active, true)) {
            let name = &self.program.variables[update.variable].name;
            return Err(Diagnostic::new(
                codes::CIRCULAR_UPDATE,
                format!("the new value of `{name}` depends on itself"),
            )
            .at(read)
            .related(update.span, "updated here")
            .hint(format!("write `{name}` without the prime to read the old value")));
        }
        let result = work(self);
        self.progress(position).into_iter().for_each(|progress| progress.is_active = false);
        result
    }

    fn surely_differ(&self, left: TermId, right: TermId) -> bool {
        match (&self.model[left], &self.model[right]) {
            (Term::Const(left, _), Term::Const(right, _)) => left != right,
            (Term::Tuple(left), Term::Tuple(right)) => {
                left.iter().zip(right).any(|(&left, &right)| with_room(|| self.surely_differ(left, right)))
            }
            _ => false,
        }
    }

    /// `base` with `value` at the end of `path`.
    fn store(&mut self, mut base: TermId, path: &[TermId], mut value: TermId, span: Span) -> Lowered<TermId> {
        let Some((&key, rest)) = path.split_first() else { return Ok(value) };
        let (is_list, mut lets) = (matches!(self.model[self.model.type_of(base)], Type::List(..)), Lets::new());
        if is_list || !rest.is_empty() {
            base = self.share("updated", base, &mut lets)?;
        }
        if !rest.is_empty() {
            let inner = self.binary(Binary::Lookup, base, key, span)?;
            value = with_room(|| self.store(inner, rest, value, span))?;
        }
        let stored = if is_list {
            self.store_in_list(base, key, value, span)
        } else {
            self.term(Term::Store(base, key, value), span)
        };
        self.wrap(lets, stored?, span)
    }

    fn store_in_list(&mut self, list: TermId, index: TermId, value: TermId, span: Span) -> Lowered<TermId> {
        let (ty, filter) = (self.model.type_of(list), self.model.boolean(true));
        let indices = self.unary(Unary::Keys, list, span)?;
        let (generator, position) = self.member_of("index", indices, span)?;
        let is_target = self.binary(Binary::Equal, position, index, span)?;
        let old = self.binary(Binary::Lookup, list, position, span)?;
        let item = self.term(Term::If(is_target, value, old), span)?;
        let stored = self.term(Term::Comprehension { ty, generators: vec![generator], filter, item }, span)?;
        let is_index = self.binary(Binary::Member, index, indices, span)?;
        self.provided(is_index, stored, "the list has no such index", span)
    }

    /// `new`, or undefined if two writes give one element different values.
    fn unless_clashing(&mut self, writes: &[Write], mut new: TermId, name: &str) -> Lowered<TermId> {
        let mut index = Rivals::default();
        let rivals = writes.iter().map(|write| index.add(write.path.first().and_then(|&key| self.model.value_of(key))));
        for (later, rivals) in writes.iter().zip(rivals.collect_vec()).rev() {
            let mut clashes = Vec::new();
            for earlier in rivals {
                clashes.extend(self.clash(&writes[earlier], later)?);
            }
            if !clashes.is_empty() {
                let clash = self.term(Term::Or(clashes), later.span)?;
                let reason = format!("one step gives an element of `{name}` two different values");
                let fault = self.undefined(self.model.type_of(new), reason, later.span)?;
                new = self.term(Term::If(clash, fault, new), later.span)?;
            }
        }
        Ok(new)
    }

    /// When two writes clash, unless they never can.
    fn clash(&mut self, earlier: &Write, later: &Write) -> Lowered<Option<TermId>> {
        let (outer, inner) = if earlier.path.len() <= later.path.len() { (earlier, later) } else { (later, earlier) };
        let keys = || outer.path.iter().copied().zip(inner.path.iter().copied());
        if outer.value == inner.value || keys().any(|(left, right)| self.surely_differ(left, right)) {
            return Ok(None);
        }
        let span = later.span;
        let same_keys = keys().filter(|(left, right)| left != right);
        let same_keys = same_keys.map(|(left, right)| self.binary(Binary::Equal, left, right, span));
        let mut conditions = same_keys.collect::<Lowered<Vec<_>>>()?;
        let select = |value, &key| self.binary(Binary::Lookup, value, key, span);
        let element = inner.path[outer.path.len()..].iter().try_fold(outer.value, select)?;
        conditions.push(self.binary(Binary::NotEqual, element, inner.value, span)?);
        self.term(Term::And(conditions), span).map(Some)
    }
}
