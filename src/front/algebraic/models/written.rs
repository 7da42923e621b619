//! An automaton that is written out, state by state. The first is the constructor's.

use std::collections::hash_map::Entry;

use cranelift_entity::EntityRef;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::front::algebraic::automaton::{Behaviour, Failure, StateId};
use crate::front::algebraic::check::{duplicate, operation, unknown, wrong_count};
use crate::front::algebraic::codes;
use crate::front::algebraic::signature::{Call, Carrier, OperationId, Role, Signature, SortId, Value};
use crate::front::algebraic::syntax::ast::{self, Effect, Literal};
use crate::source::tokens::{MAX_ERRORS, has_reported_enough};
use crate::source::{Diagnostic, Span};

/// The result of each call that a state has, by operation and column. A state is its position in the text.
type Row = FxHashMap<(OperationId, usize), (Value, Span)>;

#[derive(Debug)]
pub(super) struct Written {
    names: IndexMap<String, Span>,
    rows: Vec<Row>,
}

pub(super) fn check(signature: &Signature, states: &[ast::State], diagnostics: &mut Vec<Diagnostic>) -> Written {
    let (known, mut written) = (diagnostics.len(), Written { names: IndexMap::new(), rows: Vec::new() });
    for ast::State { name, .. } in states {
        let first = written.names.insert(name.text.clone(), name.span);
        let first = first.filter(|_| !has_reported_enough(diagnostics, known));
        diagnostics.extend(first.map(|first| duplicate("state", name, first)));
    }
    for state in states {
        let mut row = Row::default();
        let errors = state.entries.iter().filter_map(|entry| written.add(signature, &mut row, entry).err());
        diagnostics.extend(errors.take(MAX_ERRORS));
        written.rows.push(row);
        if has_reported_enough(diagnostics, known) {
            break;
        }
    }
    if diagnostics.len() == known {
        diagnostics.extend(written.unreachable());
    }
    written
}

impl Written {
    fn add(&self, signature: &Signature, row: &mut Row, entry: &ast::Entry) -> Result<(), Diagnostic> {
        signature.note_entry(entry);
        let id = operation(signature, &entry.operation)?;
        let operation = &signature.operations[id];
        if entry.arguments.len() != operation.parameters.len() {
            let error =
                wrong_count(&entry.operation, operation.parameters.len(), entry.arguments.len(), operation.span);
            return Err(error.hint("give the arguments after the container"));
        }
        let mismatch =
            |message: String, hint| Diagnostic::new(codes::MODEL_MISMATCH, message).at(entry.span).hint(hint);
        let arguments =
            entry.arguments.iter().zip(&operation.parameters).map(|(each, &sort)| value(signature, each, sort));
        let column = signature.column(id, arguments.collect::<Result<Vec<_>, _>>()?).ok_or_else(|| {
            mismatch(format!("an argument of `{}` is outside its pool", operation.name), "add it to the pool")
        })?;
        let result = match (&entry.result, operation.role) {
            (Effect::Reaches(name), Role::Modifier) => match self.names.get_index_of(&name.text) {
                Some(target) => Value::State(StateId::new(target)),
                None => return Err(unknown("state", name, self.names.keys().map(String::as_str))),
            },
            (Effect::Returns(literal), Role::Observer) => {
                let is_named = |exception: &&_| matches!(literal, Literal::Name(name) if name.text == signature.exceptions[**exception]);
                let exception = operation.exceptions.iter().find(is_named);
                exception
                    .map_or_else(|| value(signature, literal, operation.result), |&each| Ok(Value::Exception(each)))?
            }
            _ => {
                let hint = "write `modifier -> STATE` or `observer = VALUE`; the constructor gives the first state";
                return Err(mismatch(format!("`{}` cannot have this result", operation.name), hint));
            }
        };
        match row.entry((id, column)) {
            Entry::Occupied(first) if first.get().0 != result => {
                let call = signature.show_call(&signature.calls(operation.role)[column]);
                Err(Diagnostic::new(
                    codes::NONDETERMINISTIC,
                    format!("the model is nondeterministic: `{call}` has two results"),
                )
                .at(entry.span)
                .related(first.get().1, "the other is here")
                .hint("give each call at most one result in a state"))
            }
            slot => {
                slot.or_insert((result, entry.span));
                Ok(())
            }
        }
    }

    fn unreachable(&self) -> Option<Diagnostic> {
        let (mut reached, mut next) = (IndexSet::from([0]), 0);
        while let Some(row) = reached.get_index(next).and_then(|&state| self.rows.get(state)) {
            let target =
                |(value, _): &(Value, Span)| if let Value::State(to) = *value { Some(to.index()) } else { None };
            reached.extend(row.values().filter_map(target));
            next += 1;
        }
        let lost = self.names.iter().enumerate().filter(|(state, _)| !reached.contains(state)).collect_vec();
        let (_, (name, span)) = lost.first()?;
        let others = if lost.len() > 1 { format!(", nor {} more", lost.len() - 1) } else { String::new() };
        let warning =
            Diagnostic::new(codes::UNREACHABLE_STATE, format!("no program reaches the state `{name}`{others}"));
        Some(warning.at(**span).hint("axioms are not checked there; the constructor gives the first state"))
    }

    pub fn behaviour<'a>(&'a self, signature: &'a Signature) -> impl Behaviour + 'a {
        Reading { written: self, signature, met: IndexSet::new() }
    }
}

fn value(signature: &Signature, literal: &Literal, sort: SortId) -> Result<Value, Diagnostic> {
    let value = match (literal, signature.sorts[sort].carrier) {
        (&Literal::Integer(number, _), Carrier::Integers) => Some(Value::Integer(number)),
        (Literal::Name(name), Carrier::Booleans) => name.text.parse().ok().map(Value::Boolean),
        (Literal::Name(name), _) => signature.element(sort, &name.text),
        (Literal::Integer(..), _) => None,
    };
    value.ok_or_else(|| {
        Diagnostic::new(codes::ILL_SORTED, format!("this is not a value of `{}`", signature.sorts[sort].name))
            .at(literal.span())
            .hint("compare it with the signature and the pools")
    })
}

struct Reading<'a> {
    written: &'a Written,
    signature: &'a Signature,
    met: IndexSet<usize>,
}

impl Behaviour for Reading<'_> {
    type State = usize;

    fn start(&mut self) -> Result<usize, Failure> {
        Ok(0)
    }

    fn modify(&mut self, state: &usize, call: &Call) -> Result<Option<usize>, Failure> {
        let result = self.observe(state, call)?;
        Ok(if let Some(Value::State(target)) = result { Some(target.index()) } else { None })
    }

    fn observe(&mut self, state: &usize, call: &Call) -> Result<Option<Value>, Failure> {
        let column = self.signature.column(call.operation, call.arguments.iter().copied());
        Ok(column.and_then(|column| self.written.rows[*state].get(&(call.operation, column))).map(|&(value, _)| value))
    }

    fn is_numbered(&self, state: &usize) -> bool {
        self.met.contains(state)
    }

    fn number(&mut self, state: usize) -> usize {
        self.met.insert_full(state).0
    }

    fn state(&self, number: usize) -> usize {
        self.met[number]
    }

    fn name(&self, state: &usize) -> Option<String> {
        self.written.names.get_index(*state).map(|(name, _)| name.clone())
    }

    fn bytes(&self) -> usize {
        0
    }
}
