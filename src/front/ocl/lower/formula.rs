//! Evaluates OCL in every state at once. Operations on plain values are the evaluator's own.

use cranelift_entity::SecondaryMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Fit;
use super::cases::{Atom, Cases, certain, known};
use super::layout::{Cell, Layout};
use super::logic::{Guard, Logic};
use crate::front::ocl::evaluate::{Halt, feature_value, scalars};
use crate::front::ocl::operation::{CollectionKind, Connective, Operation, TypeTest};
use crate::front::ocl::typed::{ExprId, ExprKind, Formula, VariableId};
use crate::front::ocl::types::{Type, list_kind};
use crate::front::ocl::value::{Order, Value};
use crate::graph::{Feature, ObjectId};
use crate::ir::{Binary, Property};
use crate::stack::with_room;

/// Which state an expression is about.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Moment {
    /// Outside all temporal operators.
    Start,
    Any,
}

pub(super) struct Translator<'a, 'b> {
    pub layout: &'a Layout<'a>,
    pub logic: &'a mut Logic<'b>,
    pub formula: &'a Formula,
    /// Where some step is possible.
    pub enabled: Guard,
    pub moment: Moment,
    pub variables: SecondaryMap<VariableId, Cases>,
    /// Each temporal operator, for the values of its free variables.
    pub operators: FxHashMap<(ExprId, Vec<Value>), Guard>,
    /// The checks for the outermost ones.
    pub claims: Vec<Property>,
}

impl<'a, 'b> Translator<'a, 'b> {
    pub fn new(layout: &'a Layout<'a>, logic: &'a mut Logic<'b>, formula: &'a Formula, enabled: Guard) -> Self {
        let (variables, operators, claims) = Default::default();
        logic.renew();
        Translator { layout, logic, formula, enabled, moment: Moment::Start, variables, operators, claims }
    }

    /// When the property holds, in terms of which of its checks do.
    pub fn translate(mut self) -> Fit<(Guard, Vec<Property>)> {
        self.variables[VariableId::root()] = known(self.layout.model.root.map_or(Value::Null, Value::Object));
        let value = self.value(self.formula.body)?;
        Ok((self.logic.is_true(&value), self.claims))
    }

    pub fn value(&mut self, expr: ExprId) -> Fit<Cases> {
        self.logic.spend(1)?;
        with_room(|| self.compound(expr))
    }

    pub fn values(&mut self, exprs: impl IntoIterator<Item = ExprId>) -> Fit<Vec<Cases>> {
        exprs.into_iter().map(|expr| self.value(expr)).collect()
    }

    fn compound(&mut self, expr: ExprId) -> Fit<Cases> {
        let (layout, moment, typed) = (self.layout, self.moment, &self.formula.exprs[expr]);
        match typed.kind {
            ExprKind::Constant(ref value) => Ok(known(value.clone())),
            ExprKind::Variable(variable) => Ok(self.variables[variable].clone()),
            ExprKind::Feature(source, feature) => {
                self.of_object(source, |logic, object| layout.feature(moment, object, feature, logic))
            }
            ExprKind::Container(source) => {
                self.of_object(source, |logic, object| Ok(layout.container(moment, object, logic)))
            }
            ExprKind::AllInstances => self.all_instances(typed.ty.innermost()),
            ExprKind::TypeTest(test, source, ref ty) => self.type_test(test, source, ty),
            ExprKind::Let(variable, value, body) => {
                self.variables[variable] = self.value(value)?;
                self.value(body)
            }
            ExprKind::If(condition, then, otherwise) => {
                let condition = self.value(condition)?;
                let mut reached = |truth, branch| {
                    let is_reached = condition.iter().any(|(_, atom)| atom.is(&Value::Boolean(truth)));
                    if is_reached { self.value(branch) } else { Ok(known(Value::Invalid)) }
                };
                let (then, otherwise) = (reached(true, then)?, reached(false, otherwise)?);
                self.logic.branch(&condition, &then, &otherwise)
            }
            ExprKind::Connective(connective, left, right) => self.connective(connective, left, right),
            ExprKind::Operation(operation, ref operands) => {
                let operands = self.values(operands.iter().copied())?;
                self.logic.operation(operation, operands)
            }
            ExprKind::Query(query, source, ref arguments) => {
                let (source, arguments) = (self.value(source)?, self.values(arguments.iter().copied())?);
                self.logic.query(query, &source, &arguments)
            }
            ExprKind::Collection(kind, ref items) => self.literal(kind, items),
            ExprKind::Tuple(ref parts) => {
                let values = self.values(parts.iter().map(|&(_, part)| part))?;
                self.logic.exhaust(&values, |values| {
                    let named = parts.iter().map(|(name, _)| name.clone()).zip(values.iter().cloned());
                    Ok(if values.contains(&Value::Invalid) { Value::Invalid } else { Value::Tuple(named.collect()) })
                })
            }
            ExprKind::Part(source, position) => {
                let source = self.value(source)?;
                self.logic.exhaust(&[source], |values| Ok(values[0].parts().nth(position).cloned().unwrap_or_default()))
            }
            ExprKind::Loop(iteration, each) => {
                self.over(each.source, |this, many| this.iteration(iteration, each, many))
            }
            ExprKind::Iterate(each, accumulator) => {
                self.over(each.source, |this, many| this.iterate(each, accumulator, many))
            }
            ExprKind::Temporal(ref temporal) => self.temporal(expr, temporal),
        }
    }

    fn of_object(&mut self, source: ExprId, read: impl Fn(&mut Logic, ObjectId) -> Fit<Cases>) -> Fit<Cases> {
        let source = self.value(source)?;
        self.logic.map(&source, |logic, atom| match *atom {
            Atom::Known(Value::Object(object)) => read(logic, object),
            _ => Ok(known(Value::Invalid)),
        })
    }

    fn all_instances(&mut self, ty: &Type) -> Fit<Cases> {
        let layout = self.layout;
        let exists = |object| {
            if self.moment == Moment::Start { (!layout.is_spare(object)).into() } else { layout.exists(object) }
        };
        let items = match *ty {
            Type::Class(class) => {
                layout.instances(class).map(|each| (exists(each), Atom::Known(Value::Object(each)))).collect()
            }
            Type::Enumeration(id) => (0..)
                .zip(&layout.schema.enumerations[id].literals)
                .flat_map(|(at, _)| known(Value::Literal(id, at)))
                .collect(),
            _ => Vec::new(),
        };
        self.logic.collection(CollectionKind::Set, Order::Open, items).map(certain)
    }

    fn type_test(&mut self, test: TypeTest, source: ExprId, ty: &Type) -> Fit<Cases> {
        let (layout, is_exact) = (self.layout, matches!(test, TypeTest::IsTypeOf | TypeTest::SelectByType));
        let &Type::Class(class) = ty else { return Err(format!("`{}` is lowered only for classes", test.name())) };
        let passes = |atom: &Atom| match *atom {
            Atom::Known(Value::Object(object)) if is_exact => layout.class(object) == class,
            Atom::Known(Value::Object(object)) => layout.schema.conforms(layout.class(object), class),
            _ => false,
        };
        let source = self.value(source)?;
        self.logic.map(&source, |logic, atom| match (test, atom.as_many()) {
            (TypeTest::AsType, _) if passes(atom) || atom.is(&Value::Null) => Ok(certain(atom.clone())),
            (TypeTest::IsKindOf | TypeTest::IsTypeOf, _) if !atom.is(&Value::Null) && !atom.is(&Value::Invalid) => {
                Ok(known(Value::Boolean(passes(atom))))
            }
            (TypeTest::SelectByKind | TypeTest::SelectByType, Some(many)) => {
                let items = many.items.iter().filter(|(_, item)| passes(item)).cloned().collect();
                logic.collection(many.kind, many.order, items).map(certain)
            }
            _ => Ok(known(Value::Invalid)),
        })
    }

    fn connective(&mut self, connective: Connective, left: ExprId, right: ExprId) -> Fit<Cases> {
        let mut left = self.value(left)?;
        if connective == Connective::Implies {
            left = self.logic.operation(Operation::Not, vec![left])?;
        }
        let deciding = connective != Connective::And;
        if matches!(&left[..], [(_, only)] if only.is(&Value::Boolean(deciding))) {
            return Ok(left);
        }
        let right = self.value(right)?;
        Ok(self.logic.decide(deciding, &[(Guard::True, left), (Guard::True, right)]))
    }

    fn literal(&mut self, kind: CollectionKind, written: &[(ExprId, Option<ExprId>)]) -> Fit<Cases> {
        let mut parts = Vec::new();
        for &(first, last) in written {
            let ends = self.values([first].into_iter().chain(last))?;
            parts.push((
                Guard::True,
                match last {
                    None => self.logic.map(&ends[0], |logic, atom| match atom {
                        Atom::Known(Value::Invalid) => Ok(known(Value::Invalid)),
                        _ => {
                            logic.collection(CollectionKind::Sequence, Order::Fixed, certain(atom.clone())).map(certain)
                        }
                    })?,
                    Some(_) => self.logic.exhaust(&ends, |ends| match *ends {
                        [Value::Integer(first), Value::Integer(last)] if last.saturating_sub(first) < MAX_RANGE => {
                            Ok(Value::collection(
                                CollectionKind::Sequence,
                                Order::Fixed,
                                (first..=last).map(Value::Integer).collect(),
                            ))
                        }
                        [Value::Integer(_), Value::Integer(_)] => {
                            Err(format!("a range has more than {MAX_RANGE} integers"))
                        }
                        _ => Ok(Value::Invalid),
                    })?,
                },
            ));
        }
        self.logic.concatenate(kind, Order::Fixed, parts, 1)
    }
}

const MAX_RANGE: i64 = 10_000;

impl Layout<'_> {
    fn feature(&self, moment: Moment, object: ObjectId, feature: Feature, logic: &mut Logic) -> Fit<Cases> {
        match feature {
            _ if moment == Moment::Start => Ok(known(feature_value(self.schema, &self.model.start, object, feature))),
            Feature::Reference(reference) if self.schema.references[reference].many => {
                let links = self.outgoing(object, reference);
                let is_stored = links.first().is_some_and(|&link| self.cells.contains_key(&Cell::Member(link)));
                let items = links.iter().map(|&link| (self.linked(link), Atom::Known(Value::Object(link.target))));
                let order = if is_stored { Order::Open } else { Order::Listed };
                logic.collection(list_kind(&self.schema.references[reference]), order, items.collect()).map(certain)
            }
            _ => Ok(self.get(object, feature, logic)),
        }
    }

    fn container(&self, moment: Moment, object: ObjectId, logic: &mut Logic) -> Cases {
        if moment == Moment::Start {
            return known(
                self.model.start.container(self.schema, object).map_or(Value::Null, |link| Value::Object(link.source)),
            );
        }
        let links = self.incoming(object).iter().filter(|link| self.schema.references[link.reference].containment);
        logic.one_of(links.map(|&link| (self.linked(link), link.source)))
    }
}

impl Logic<'_> {
    /// The disjunction of the operands whose guards hold if `deciding` is true, else their conjunction.
    pub fn decide(&mut self, deciding: bool, operands: &[(Guard, Cases)]) -> Cases {
        [Value::Null, Value::Invalid, Value::Boolean(deciding)].into_iter().fold(
            known(Value::Boolean(!deciding)),
            |weaker, value| {
                let occurs = self.occurs(operands, &value);
                self.either(occurs, known(value), weaker)
            },
        )
    }

    /// Where an operand whose guard holds is `value`.
    pub fn occurs(&mut self, operands: &[(Guard, Cases)], value: &Value) -> Guard {
        let each = operands.iter().map(|(guard, cases)| {
            let is_value = self.is(cases, value);
            self.all([*guard, is_value])
        });
        let each = each.collect_vec();
        self.any(each)
    }

    pub fn operation(&mut self, operation: Operation, operands: Vec<Cases>) -> Fit<Cases> {
        let plain = |values: &[Value]| scalars::apply(operation, values).map_err(Halt::reason);
        let on_terms = match (operation, &operands[..]) {
            (Operation::Equal | Operation::Unequal, [left, right]) => {
                return self.equality(left, right, operation == Operation::Equal);
            }
            (Operation::IsUndefined | Operation::IsInvalid, [operand]) => {
                return self.map(operand, |_, atom| match atom {
                    Atom::Known(value) => plain(std::slice::from_ref(value)).map(known),
                    Atom::Number(_) | Atom::Many(_) => Ok(known(Value::Boolean(false))),
                });
            }
            (Operation::AsSet, [operand]) => {
                let (invalid, mut items) = (self.is(operand, &Value::Invalid), operand.clone());
                items.retain(|(_, atom)| !atom.is(&Value::Null) && !atom.is(&Value::Invalid));
                let set = self.collection(CollectionKind::Set, Order::Fixed, items)?;
                return Ok(self.either(invalid, known(Value::Invalid), certain(set)));
            }
            (Operation::Negate, [operand]) => {
                return self.on_integers(Binary::Subtract, [known(Value::Integer(0)), operand.clone()], |values| {
                    plain(&values[1..])
                });
            }
            (Operation::Abs, [operand]) => {
                let negated = self.operation(Operation::Negate, vec![operand.clone()])?;
                return self.operation(Operation::Max, vec![operand.clone(), negated]);
            }
            (Operation::Max | Operation::Min, [left, right]) => {
                let beaten = if operation == Operation::Max { Operation::Less } else { Operation::Greater };
                let is_beaten = self.operation(beaten, operands.clone())?;
                return self.branch(&is_beaten, right, left).map(|cases| self.condense(cases));
            }
            (Operation::Less, _) => Binary::Less,
            (Operation::LessOrEqual, _) => Binary::LessEqual,
            (Operation::Greater, _) => Binary::Greater,
            (Operation::GreaterOrEqual, _) => Binary::GreaterEqual,
            (Operation::Add, _) => Binary::Add,
            (Operation::Subtract, _) => Binary::Subtract,
            (Operation::Multiply, _) => Binary::Multiply,
            (Operation::Div, _) => Binary::Divide,
            (Operation::Mod, _) => Binary::Remainder,
            _ => return self.exhaust(&operands, plain),
        };
        match <[Cases; 2]>::try_from(operands) {
            Ok(pair) => self.on_integers(on_terms, pair, plain),
            Err(operands) => self.exhaust(&operands, plain),
        }
    }
}
