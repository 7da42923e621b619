//! Symbolic values: the shape of a typed value, with scalar nodes at its leaves.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use itertools::{EitherOrBoth, Itertools};

use super::control::{Flow, Stop};
use super::table::{Table, aligned};
use super::{Flattener, MAX_WIDTH};
use crate::ir::{ConstructorId, DataId, LocalId, TermId, Value};
use crate::passes::scalar::{Node, NodeId, Sort};
use crate::source::{Diagnostic, codes};
use crate::stack::with_room;

/// The end of SMT-LIB's alphabet.
const LAST_CHARACTER: char = '\u{2FFFF}';

/// For each possible member, whether it is one. That is never plainly false.
pub(super) type Members = Table<NodeId>;
/// For each possible key, whether it is present, and its value if so: `nil | val(T)`.
pub(super) type Entries = Table<(NodeId, Symbolic)>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Symbolic {
    /// A truth value, an integer or a string.
    Scalar(NodeId),
    Tuple(Arc<[Symbolic]>),
    /// The constructor's tag, and a tuple of fields for each possible constructor that has any.
    Data(DataId, NodeId, Arc<BTreeMap<ConstructorId, Symbolic>>),
    Set(Members),
    /// A map or an array.
    Map(Entries),
    /// The length, and as many elements as it can be; those past it mean nothing.
    List(NodeId, Arc<[Symbolic]>),
    /// The first of these closures whose condition is true.
    Function(Arc<[(NodeId, Closure)]>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Closure {
    pub parameter: LocalId,
    pub body: TermId,
    pub captured: Vec<(LocalId, Symbolic)>,
}

impl Symbolic {
    pub fn set(members: impl IntoIterator<Item = (Value, NodeId)>) -> Symbolic {
        Symbolic::Set(members.into_iter().filter(|(_, present)| *present != NodeId::FALSE).collect())
    }

    pub fn map(entries: impl IntoIterator<Item = (Value, (NodeId, Symbolic))>) -> Symbolic {
        Symbolic::Map(entries.into_iter().filter(|(_, (present, _))| *present != NodeId::FALSE).collect())
    }

    /// The same shape with other nodes. Functions, which no state holds, are left as they are.
    pub fn map_nodes(&self, new: &mut dyn FnMut(NodeId) -> NodeId) -> Symbolic {
        with_room(|| match self {
            Symbolic::Scalar(node) => Symbolic::Scalar(new(*node)),
            Symbolic::Tuple(parts) => Symbolic::Tuple(parts.iter().map(|part| part.map_nodes(new)).collect()),
            Symbolic::Data(data, tag, fields) => Symbolic::Data(
                *data,
                new(*tag),
                Arc::new(fields.iter().map(|(&constructor, tuple)| (constructor, tuple.map_nodes(new))).collect()),
            ),
            Symbolic::Set(members) => {
                Symbolic::set(members.iter().map(|(member, &present)| (member.clone(), new(present))))
            }
            Symbolic::Map(entries) => Symbolic::map(
                entries.iter().map(|(key, (present, value))| (key.clone(), (new(*present), value.map_nodes(new)))),
            ),
            Symbolic::List(length, elements) => {
                Symbolic::List(new(*length), elements.iter().map(|element| element.map_nodes(new)).collect())
            }
            Symbolic::Function(_) => self.clone(),
        })
    }

    pub fn nodes(&self) -> Vec<NodeId> {
        let mut nodes = Vec::new();
        self.map_nodes(&mut |node| {
            nodes.push(node);
            node
        });
        nodes
    }
}

/// The condition that an entry is there, unless it never is.
pub(super) fn if_possible(present: NodeId) -> Option<NodeId> {
    (present != NodeId::FALSE).then_some(present)
}

impl Flattener<'_> {
    /// Terms are typed, so only a fault in polyspec leads here.
    pub(super) fn misshapen(&self) -> Stop {
        Diagnostic::new(codes::INTERNAL, "internal error: a value does not have the shape of its type")
            .at(self.span)
            .into()
    }

    pub(super) fn too_wide(&self) -> Stop {
        self.too_large(format!(
            "a value here can be more than {MAX_WIDTH} different things, the limit for members, keys and exponents"
        ))
    }

    pub(super) fn tag_sort(&mut self, data: DataId) -> Sort {
        let model = self.model;
        let name = |&constructor: &ConstructorId| match &model[constructor] {
            implicit if implicit.name.is_empty() => format!("{}_{}", model[data].name, implicit.tag + 1),
            named => named.name.clone(),
        };
        let names = || model[data].constructors.iter().map(name).collect();
        Sort::Enumeration(*self.enumerations.entry(data).or_insert_with(|| self.circuit.add_enumeration(names())))
    }

    pub(super) fn construct(&mut self, constructor: ConstructorId, fields: Vec<Symbolic>) -> Symbolic {
        let declaration = &self.model[constructor];
        let sort = self.tag_sort(declaration.data);
        let tag = self.circuit.constant(sort, declaration.tag as i128);
        let fields = (!fields.is_empty()).then(|| (constructor, Symbolic::Tuple(fields.into())));
        Symbolic::Data(declaration.data, tag, Arc::new(fields.into_iter().collect()))
    }

    pub(super) fn is_constructor(&mut self, tag: NodeId, constructor: ConstructorId) -> NodeId {
        self.circuit.has_value(tag, self.model[constructor].tag as i128)
    }

    pub(super) fn list(&mut self, length: NodeId, mut elements: Vec<Symbolic>) -> Symbolic {
        let longest = self.circuit.range(length).high.map(|high| usize::try_from(high.max(0)).unwrap_or(usize::MAX));
        elements.truncate(longest.unwrap_or(usize::MAX));
        Symbolic::List(if elements.is_empty() { self.circuit.integer(0) } else { length }, elements.into())
    }

    /// Whether a list of this length has an element at `position`, counted from 0.
    pub(super) fn reaches(&mut self, length: NodeId, position: usize) -> NodeId {
        let position = self.circuit.integer(position as i128);
        self.circuit.add(Node::Less(position, length))
    }

    /// The symbolic form of a value.
    pub(super) fn lift(&mut self, value: &Value) -> Flow<Symbolic> {
        self.spend(1)?;
        let mut lift_all =
            |values: &[Value]| with_room(|| values.iter().map(|value| self.lift(value)).collect::<Flow<Vec<_>>>());
        Ok(match value {
            Value::Bool(truth) => Symbolic::Scalar(if *truth { NodeId::TRUE } else { NodeId::FALSE }),
            Value::Int(_) => match value.to_i128() {
                Some(number) => Symbolic::Scalar(self.circuit.integer(number)),
                None => {
                    return Err(
                        self.not_finite("an integer past the limit of 128 bits", "scale the model's numbers down")
                    );
                }
            },
            Value::Real(_) => return Err(self.refuse_reals()),
            Value::Char(_) => return Err(self.refuse_text()),
            Value::String(text) if text.chars().any(|character| character > LAST_CHARACTER) => {
                let instead = "leave it out: the solvers' alphabet ends there";
                return Err(self.not_finite("a string with a character past U+2FFFF", instead));
            }
            Value::String(text) => {
                Symbolic::Scalar(self.circuit.constant(Sort::String, self.circuit.string_number(text)))
            }
            Value::Tuple(parts) => Symbolic::Tuple(lift_all(parts)?.into()),
            Value::Data(constructor, fields) => {
                let fields = lift_all(fields)?;
                self.construct(*constructor, fields)
            }
            Value::List(elements) => {
                let elements = lift_all(&elements.iter().cloned().collect::<Vec<_>>())?;
                Symbolic::List(self.circuit.integer(elements.len() as i128), elements.into())
            }
            Value::Set(members) => Symbolic::set(members.iter().map(|member| (member.clone(), NodeId::TRUE))),
            Value::Map(entries) => {
                let values = lift_all(&entries.values().cloned().collect_vec())?;
                Symbolic::map(entries.keys().cloned().zip(values.into_iter().map(|value| (NodeId::TRUE, value))))
            }
            Value::Closure(_) => return Err(self.misshapen()),
        })
    }

    pub(super) fn refuse_reals(&self) -> Stop {
        self.not_finite("real numbers", "use integers in a fixed unit, such as cents or millimetres")
    }

    pub(super) fn refuse_text(&self) -> Stop {
        self.not_finite("characters and text", "use an enumeration with one constant for each text")
    }

    /// `then` where `condition` is true, `otherwise` elsewhere.
    pub(super) fn merge(&mut self, condition: NodeId, then: &Symbolic, otherwise: &Symbolic) -> Flow<Symbolic> {
        if condition == NodeId::TRUE || then == otherwise {
            return Ok(then.clone());
        } else if condition == NodeId::FALSE {
            return Ok(otherwise.clone());
        }
        self.spend(1)?;
        let merge = |this: &mut Self, pair: EitherOrBoth<&Symbolic>| match pair {
            EitherOrBoth::Both(a, b) => with_room(|| this.merge(condition, a, b)),
            EitherOrBoth::Left(only) | EitherOrBoth::Right(only) => Ok(only.clone()),
        };
        let presence = |this: &mut Self, pair: EitherOrBoth<NodeId>| {
            let (a, b) = pair.or(NodeId::FALSE, NodeId::FALSE);
            this.spend(1).map(|()| if_possible(this.circuit.select(condition, a, b)))
        };
        Ok(match (then, otherwise) {
            (Symbolic::Scalar(a), Symbolic::Scalar(b)) => Symbolic::Scalar(self.circuit.select(condition, *a, *b)),
            (Symbolic::Tuple(a), Symbolic::Tuple(b)) => {
                Symbolic::Tuple(a.iter().zip_longest(b.iter()).map(|pair| merge(self, pair)).collect::<Flow<_>>()?)
            }
            (Symbolic::Data(data, tag_a, a), Symbolic::Data(_, tag_b, b)) => {
                let fields = aligned(&**a, &**b)
                    .map(|(&constructor, pair)| Ok((constructor, merge(self, pair)?)))
                    .collect::<Flow<_>>()?;
                Symbolic::Data(*data, self.circuit.select(condition, *tag_a, *tag_b), Arc::new(fields))
            }
            (Symbolic::Set(a), Symbolic::Set(b)) => {
                Symbolic::Set(a.combined(b, |pair| presence(self, pair.map_any(|a| *a, |b| *b)))?)
            }
            (Symbolic::Map(a), Symbolic::Map(b)) => Symbolic::Map(a.combined(b, |pair| {
                let present = presence(self, pair.map_any(|a| a.0, |b| b.0))?;
                Flow::Ok(present.zip(Some(merge(self, pair.map_any(|a| &a.1, |b| &b.1))?)))
            })?),
            (Symbolic::List(length_a, a), Symbolic::List(length_b, b)) => {
                let elements = a.iter().zip_longest(b.iter()).map(|pair| merge(self, pair)).collect::<Flow<_>>()?;
                Symbolic::List(self.circuit.select(condition, *length_a, *length_b), elements)
            }
            (Symbolic::Function(a), Symbolic::Function(b)) => {
                let first = a.iter().map(|(when, closure)| (self.circuit.and([condition, *when]), closure.clone()));
                Symbolic::Function(first.chain(b.iter().cloned()).collect())
            }
            _ => return Err(self.misshapen()),
        })
    }

    /// Whether two values are equal.
    pub(super) fn equal(&mut self, left: &Symbolic, right: &Symbolic) -> Flow<NodeId> {
        self.spend(1)?;
        // Conditions that must hold, and pairs of parts that must be equal where a condition holds.
        let (mut conditions, mut parts) = (Vec::new(), Vec::new());
        match (left, right) {
            (Symbolic::Scalar(a), Symbolic::Scalar(b)) => return Ok(self.circuit.equal(*a, *b)),
            (Symbolic::Tuple(a), Symbolic::Tuple(b)) => {
                parts.extend(a.iter().zip(b.iter()).map(|(a, b)| (NodeId::TRUE, a, b)))
            }
            (Symbolic::Data(_, tag_a, a), Symbolic::Data(_, tag_b, b)) => {
                conditions.push(self.circuit.equal(*tag_a, *tag_b));
                let tag = if self.circuit.value(*tag_b).is_some() { *tag_b } else { *tag_a };
                for (&constructor, pair) in aligned(&**a, &**b) {
                    parts.extend(pair.both().map(|(a, b)| (self.is_constructor(tag, constructor), a, b)));
                }
            }
            (Symbolic::Set(a), Symbolic::Set(b)) => {
                for (_, pair) in a.beside(b) {
                    let (a, b) = pair.or(&NodeId::FALSE, &NodeId::FALSE);
                    conditions.push(self.circuit.equal(*a, *b));
                }
            }
            (Symbolic::Map(a), Symbolic::Map(b)) => {
                for (_, pair) in a.beside(b) {
                    let (in_a, in_b) = pair.map_any(|a| a.0, |b| b.0).or(NodeId::FALSE, NodeId::FALSE);
                    conditions.push(self.circuit.equal(in_a, in_b));
                    parts
                        .extend(pair.both().map(|(a, b)| (if in_b == NodeId::TRUE { in_b } else { in_a }, &a.1, &b.1)));
                }
            }
            (Symbolic::List(length_a, a), Symbolic::List(length_b, b)) => {
                conditions.push(self.circuit.equal(*length_a, *length_b));
                let length = if self.circuit.value(*length_b).is_some() { *length_b } else { *length_a };
                parts.extend(
                    a.iter().zip(b.iter()).enumerate().map(|(position, (a, b))| (self.reaches(length, position), a, b)),
                );
            }
            _ => return Err(self.misshapen()),
        }
        self.spend(conditions.len())?;
        for (when, a, b) in parts {
            let same = with_room(|| self.equal(a, b))?;
            conditions.push(self.circuit.implies(when, same));
        }
        Ok(self.circuit.and(conditions))
    }

    /// The value that `symbolic` has in every state, if it is that plain.
    pub(super) fn known(&self, symbolic: &Symbolic) -> Option<Value> {
        symbolic.read(self.model, &self.circuit, &|node| self.circuit.value(node))
    }

    /// Each value that `symbolic` may have, in increasing order, with the condition for it.
    pub(super) fn cases(&mut self, symbolic: &Symbolic) -> Flow<Vec<(NodeId, Value)>> {
        if let Some(value) = self.known(symbolic) {
            return Ok(vec![(NodeId::TRUE, value)]);
        }
        let nodes =
            symbolic.nodes().into_iter().filter(|&node| self.circuit.value(node).is_none()).unique().collect_vec();
        let columns: Vec<_> = nodes
            .iter()
            .map(|&node| self.possible_values(node))
            .collect::<Option<_>>()
            .ok_or_else(|| self.too_wide())?;
        if columns.iter().fold(1usize, |count, column| count.saturating_mul(column.len())) > MAX_WIDTH {
            return Err(self.too_wide());
        }
        let mut values = BTreeSet::new();
        for row in columns.into_iter().multi_cartesian_product() {
            self.spend(row.len())?;
            let number = |node| {
                nodes.iter().position(|&each| each == node).map(|column| row[column]).or(self.circuit.value(node))
            };
            values.extend(symbolic.read(self.model, &self.circuit, &number));
        }
        let mut cases = Vec::new();
        for value in values {
            let lifted = self.lift(&value)?;
            cases.push((self.equal(symbolic, &lifted)?, value));
        }
        cases.retain(|(condition, _)| *condition != NodeId::FALSE);
        Ok(cases)
    }

    /// A superset of a node's values, unless they are too many.
    pub(super) fn possible_values(&self, node: NodeId) -> Option<Vec<i128>> {
        let (mut values, mut seen, mut pending) = (BTreeSet::new(), BTreeSet::new(), vec![node]);
        while let Some(node) = pending.pop() {
            match self.circuit[node] {
                _ if !seen.insert(node) => {}
                Node::If(_, then, otherwise) => pending.extend([then, otherwise]),
                _ => {
                    let range = self.circuit.range(node);
                    let (low, high) = range.ends().filter(|_| range.size() <= Some(MAX_WIDTH as u128))?;
                    values.extend(low..=high);
                    (values.len() <= MAX_WIDTH).then_some(())?;
                }
            }
        }
        Some(values.into_iter().collect())
    }
}
