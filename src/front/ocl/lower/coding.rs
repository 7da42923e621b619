//! The values that a variable can hold, and how the IR writes them.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Fit;
use super::cases::{Atom, Cases, certain, known};
use super::logic::{Guard, Logic};
use super::numbers::Number;
use crate::front::ocl::model::Model;
use crate::front::ocl::value::Value;
use crate::graph::{self, AttributeId, Expr, ExprKind, Feature, Schema, Type};
use crate::ir::{self, Binary, ConstructorId, Term, TermId, TypeId, VarId};

/// A range of at most so many integers is kept as it is declared.
const MAX_EXACT_RANGE: u64 = 1 << 16;
/// A wider one is cut to this far from zero, or to four times the largest literal.
const LEAST_REACH: i64 = 1_023;

/// The values that are assumed for an attribute. A step that leaves them is a [`super::Hazard`].
pub(super) enum Domain {
    Flag,
    Range(i64, i64),
    Values(IndexSet<Value>),
}

#[derive(Clone, Debug)]
pub(super) enum Coding {
    Flag,
    Choice(TypeId, IndexMap<Value, ConstructorId>),
    /// If it is nullable, the integer below `low` stands for null.
    Range {
        low: i64,
        high: i64,
        nullable: bool,
    },
}

impl Domain {
    pub fn of(schema: &Schema, id: AttributeId, mentioned: &Mentioned) -> Domain {
        let attribute = &schema.attributes[id];
        let (low, high) = (*attribute.range.start(), *attribute.range.end());
        let listed = match attribute.ty {
            _ if attribute.many => Vec::new(),
            Type::Bool if !attribute.nullable => return Domain::Flag,
            Type::Int if high.abs_diff(low) < MAX_EXACT_RANGE => return Domain::Range(low, high),
            Type::Int => return Domain::Range(low.max(-mentioned.reach - 1), high.min(mentioned.reach)),
            Type::Bool => vec![graph::Value::Bool(false), graph::Value::Bool(true)],
            Type::Enumeration(enumeration) => {
                let positions = (0..).zip(&schema.enumerations[enumeration].literals);
                positions.map(|(position, _)| graph::Value::Literal(enumeration, position)).collect()
            }
            Type::Real | Type::String | Type::Object(_) => Vec::new(),
        };
        let others = mentioned.values.iter().take_while(|_| listed.is_empty()).cloned();
        let met = others.chain([graph::Value::Null]).filter_map(|value| attribute.admit(value));
        Domain::Values(
            listed
                .iter()
                .cloned()
                .chain([attribute.default.clone()])
                .chain(met)
                .map(|value| Value::from(&value))
                .collect(),
        )
    }
}

/// The values that the classes, the start graph and the rules' effects and conditions mention.
pub(super) struct Mentioned {
    values: IndexSet<graph::Value>,
    /// How far from zero an integer with a wide range is followed.
    reach: i64,
}

impl Mentioned {
    pub fn in_model(model: &Model, logic: &mut Logic) -> Fit<Self> {
        let values = literals(model, logic)?;
        let sizes = values.iter().filter_map(|value| match value {
            graph::Value::Int(number) => Some(number.saturating_abs().saturating_mul(4)),
            _ => None,
        });
        Ok(Mentioned { reach: sizes.fold(LEAST_REACH, i64::max), values })
    }
}

fn literals(Model { schema, start, rules, .. }: &Model, logic: &mut Logic) -> Fit<IndexSet<graph::Value>> {
    let mut values: IndexSet<_> = schema.attributes.values().map(|attribute| attribute.default.clone()).collect();
    let mut slots = Vec::new();
    for object in start.objects() {
        let features = &schema.classes[start.class(object)].features;
        logic.spend(features.len())?;
        for &feature in features {
            let Feature::Attribute(id) = feature else { continue };
            slots.push((id, object));
        }
    }
    values.extend(slots.into_iter().sorted().map(|(id, object)| start.value(schema, object, id).clone()));
    let mut tried = FxHashSet::default();
    for rule in rules {
        for choices in
            rule.parameters.values().filter_map(|parameter| parameter.choices.filter(|&all| tried.insert(all)))
        {
            let known = values.len();
            values.extend(choices.values());
            logic.spend(choices.values().count() + 8 * (values.len() - known))?;
        }
        let assigned = rule.productions().into_iter().flat_map(|part| &part.assignments).map(|each| &each.value);
        let tested = rule
            .patterns()
            .into_iter()
            .flat_map(|part| part.tests.iter().map(|test| &test.value).chain(&part.conditions));
        for expr in assigned.chain(tested) {
            expr.all(&mut |part| {
                values.extend(constant(part));
                true
            });
        }
    }
    Ok(values)
}

fn constant(expr: &Expr) -> Option<graph::Value> {
    match &expr.kind {
        ExprKind::Constant(value) => Some(value.clone()),
        ExprKind::List(items) => items.iter().map(constant).collect::<Option<_>>().map(graph::Value::List),
        _ => None,
    }
}

impl Coding {
    pub fn read(&self, variable: VarId, logic: &mut Logic) -> Cases {
        let term = logic.add(Term::Var(variable));
        match *self {
            Coding::Flag => logic.truth(Guard::State(term)),
            Coding::Choice(_, ref constructors) => {
                let case = |(value, &constructor): (&Value, _)| {
                    (logic.guard(Term::Is(term, constructor)), Atom::Known(value.clone()))
                };
                constructors.iter().map(case).collect()
            }
            Coding::Range { low, high, nullable } => {
                let least = logic.model.integer(low);
                let is_null =
                    if nullable { logic.guard(Term::Binary(Binary::Less, term, least)) } else { Guard::False };
                logic.either(is_null, known(Value::Null), certain(Atom::Number(Number { term, low, high })))
            }
        }
    }

    /// The term for `cases`, and where they hold a value that has none.
    pub fn encode(&self, cases: &Cases, logic: &mut Logic) -> Fit<(TermId, Guard)> {
        let (mut terms, mut misfits) = (Vec::new(), Vec::new());
        match *self {
            Coding::Flag => {
                let truth = logic.is_true(cases);
                return Ok((logic.term(truth), Guard::False));
            }
            Coding::Choice(_, ref constructors) => {
                for (guard, atom) in cases {
                    match atom {
                        Atom::Known(value) if let Some(&constructor) = constructors.get(value) => {
                            terms.push((*guard, logic.add(Term::Construct(constructor, Vec::new()))));
                        }
                        _ => misfits.push(*guard),
                    }
                }
            }
            Coding::Range { low, high, .. } => {
                for (guard, atom) in cases {
                    let number = logic.as_number(atom);
                    let outside = number.map_or(Guard::False, |number| logic.outside(number, low, high));
                    misfits.push(logic.all([*guard, outside]));
                    terms.push((
                        *guard,
                        number.map_or_else(|| logic.model.integer(i128::from(low) - 1), |number| number.term),
                    ));
                }
            }
        }
        let last = match (terms.pop(), self) {
            (Some((_, last)), _) => last,
            (None, Coding::Choice(_, constructors)) => logic.add(Term::Construct(constructors[0], Vec::new())),
            (None, _) => return Err("a rule stores a value that no state has".to_owned()),
        };
        Ok((logic.choose(&terms, last), logic.any(misfits)))
    }

    pub fn decode(&self, stored: &ir::Value) -> Option<Value> {
        match (self, stored) {
            (Coding::Flag, ir::Value::Bool(truth)) => Some(Value::Boolean(*truth)),
            (Coding::Choice(_, constructors), ir::Value::Data(held, _)) => {
                constructors.iter().find(|(_, constructor)| *constructor == held).map(|(value, _)| value.clone())
            }
            (Coding::Range { low, .. }, _) if stored.to_i128()? < i128::from(*low) => Some(Value::Null),
            _ => Some(Value::Integer(stored.to_i128()?.try_into().ok()?)),
        }
    }
}
