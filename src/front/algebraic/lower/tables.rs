//! Writes the automaton as total functions of a state and arguments: for each operation its value, its exception,
//! and where it is defined.

use itertools::Itertools;

use super::terms::{Built, Symbolic, Terms, code};
use crate::front::algebraic::automaton::{Automaton, StateId};
use crate::front::algebraic::signature::{Carrier, Operation, Role, Signature, SortId, Value};
use crate::ir::{Binary, FunctionId, Term, TermId, TypeId};

#[derive(Clone, Copy)]
enum Table {
    Constant(TermId),
    Function(FunctionId),
}

/// The tables of one operation.
#[derive(Clone, Copy)]
pub(super) struct Tables {
    defined: Table,
    thrown: Table,
    value: Table,
}

impl Tables {
    pub fn new(terms: &mut Terms, signature: &Signature, automaton: &Automaton, operation: &Operation) -> Built<Self> {
        let result = |state: StateId, column| match operation.role {
            Role::Observer => automaton.observation(state, column),
            Role::Modifier | Role::Constructor => automaton.successor(state, column).map(Value::State),
        };
        let is_exception = |value: &Value| matches!(value, Value::Exception(_));
        let is_boolean = signature.sorts[operation.result].carrier == Carrier::Booleans;
        let mut writer = Writer { terms, signature, automaton, operation };
        Ok(Tables {
            defined: writer.table("_defined", Value::Boolean(false), |state, column| {
                Some(Value::Boolean(result(state, column).is_some()))
            })?,
            thrown: writer.table("_exception", Value::Integer(0), |state, column| {
                result(state, column).map(|value| Value::Integer(if is_exception(&value) { code(value) } else { 0 }))
            })?,
            value: writer.table(
                "",
                if is_boolean { Value::Boolean(false) } else { Value::Integer(0) },
                |state, column| result(state, column).filter(|value| !is_exception(value)),
            )?,
        })
    }

    /// Whether the model has this call, and its result. `operands` are a state and arguments from the pools.
    pub fn look_up(self, terms: &mut Terms, operands: &[TermId]) -> Built<(TermId, Symbolic)> {
        let mut read = |table| match table {
            Table::Constant(constant) => Ok(constant),
            Table::Function(function) => terms.add(Term::Call(function, operands.to_vec())),
        };
        Ok((read(self.defined)?, Symbolic { thrown: read(self.thrown)?, value: read(self.value)? }))
    }
}

/// The type that holds the pool of an external sort.
pub(super) fn pool_type(terms: &mut Terms, signature: &Signature, sort: SortId) -> TypeId {
    match signature.sorts[sort].carrier {
        Carrier::Booleans => TypeId::BOOL,
        Carrier::States | Carrier::Integers | Carrier::Names => {
            terms.range(signature.sorts[sort].pool.iter().map(|&value| code(value)))
        }
    }
}

struct Writer<'a> {
    terms: &'a mut Terms,
    signature: &'a Signature,
    automaton: &'a Automaton,
    operation: &'a Operation,
}

impl Writer<'_> {
    /// The function that has these entries. Where there is none it has any of the others, or else `filler`.
    fn table(&mut self, suffix: &str, filler: Value, entry: impl Fn(StateId, usize) -> Option<Value>) -> Built<Table> {
        let Writer { signature, automaton, operation, .. } = *self;
        let cells = automaton.states().cartesian_product(operation.columns.clone());
        let values = cells.filter_map(|(state, column)| entry(state, column)).unique().collect_vec();
        if values.len() < 2 {
            return Ok(Table::Constant(self.terms.literal(values.first().copied().unwrap_or(filler))));
        }
        // Unbounded parameters let a call take any operand without a fault.
        let mut parameters = vec![self.terms.model.add_local("state", TypeId::INT)];
        for &sort in &operation.parameters {
            let ty = if signature.sorts[sort].carrier == Carrier::Booleans { TypeId::BOOL } else { TypeId::INT };
            let name = format!("{}{}", signature.sorts[sort].name.to_lowercase(), parameters.len());
            parameters.push(self.terms.model.add_local(name, ty));
        }
        let operands: Vec<_> = parameters.iter().map(|&local| self.terms.add(Term::Local(local))).try_collect()?;

        let mut rows = Vec::new();
        for column in operation.columns.clone() {
            let entries = automaton
                .states()
                .filter_map(|state| Some((Value::State(state), self.terms.literal(entry(state, column)?))));
            let entries = entries.collect_vec();
            rows.push(self.search(operands[0], entries)?);
        }
        for (&sort, &operand) in operation.parameters.iter().zip(&operands[1..]).rev() {
            let pool = &signature.sorts[sort].pool;
            let joined = rows.chunks(pool.len()).map(|group| {
                let entries = pool.iter().zip(group).filter_map(|(&key, &row)| Some((key, row?)));
                self.search(operand, entries.sorted_by_key(|&(key, _)| code(key)).collect())
            });
            rows = joined.try_collect()?;
        }
        let body = rows.first().copied().flatten().unwrap_or_else(|| self.terms.literal(filler));
        let name = format!("{}{suffix}", operation.name.replace('.', "_"));
        let model = &mut self.terms.model;
        let function = model.declare_function(name, parameters, model.type_of(body), operation.span);
        model.define_function(function, None, body);
        Ok(Table::Function(function))
    }

    /// A binary search for `key` among entries that are in the order of their keys.
    fn search(&mut self, key: TermId, mut entries: Vec<(Value, TermId)>) -> Built<Option<TermId>> {
        entries.dedup_by_key(|&mut (_, result)| result);
        while entries.len() > 1 {
            let joined = entries.chunks(2).map(|pair| match *pair {
                [(first, below), (Value::Boolean(_), above)] => Ok((first, self.terms.choose(key, above, below)?)),
                [(first, below), (middle, above)] => {
                    let is_below = self.terms.compare(Binary::Less, key, code(middle))?;
                    Ok((first, self.terms.choose(is_below, below, above)?))
                }
                _ => Ok(pair[0]),
            });
            entries = joined.collect::<Built<_>>()?;
        }
        Ok(entries.first().map(|&(_, result)| result))
    }
}
