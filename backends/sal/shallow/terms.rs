//! Translates terms, each to its value and the condition under which it has one.

use itertools::Itertools;

use super::conversions::common_shape;
use super::shape::{Shape, mistyped};
use super::{Expression, Literal, Outcome, Translator};
use crate::backends::sal::code::Code;
use crate::ir::{Binary, ConstructorId, Term, TermId, Type, TypeId, Unary, Value};
use crate::stack::with_room;

const MAX_TERM_NESTING: usize = 2000;
const MAX_EXPONENT: i128 = 8;

impl Translator<'_> {
    pub(super) fn term(&mut self, term: TermId) -> Outcome<Expression> {
        if self.nesting >= MAX_TERM_NESTING {
            return Err(format!("terms nest more than {MAX_TERM_NESTING} deep"));
        }
        self.nesting += 1;
        let result = with_room(|| self.scoped(|this| this.dispatch(term)));
        self.nesting -= 1;
        let result = result?;
        if let Shape::Set(key) | Shape::Map(key, _) | Shape::Array(key, _) = &result.shape {
            self.key_text(key)?;
        }
        self.checked(result)
    }

    fn terms(&mut self, terms: &[TermId]) -> Outcome<Vec<Expression>> {
        terms.iter().map(|&term| self.term(term)).collect()
    }

    fn dispatch(&mut self, term: TermId) -> Outcome<Expression> {
        let model = self.model;
        match &model[term] {
            Term::Const(value, ty) => self.constant(value, *ty),
            Term::Var(variable) => Ok(self.variable(*variable)?.known_in(model[*variable].ty)),
            Term::Next(variable) => self.chosen.get(variable).cloned().ok_or("a formula reads the next state".into()),
            Term::Local(local) => self.bound.value_of(*local).cloned().map_or_else(mistyped, Ok),
            Term::And(all) => self.terms(all).map(conjunction),
            Term::Or(all) => self.terms(all).map(disjunction),
            &Term::Binary(Binary::Implies, left, right) => Ok(implication(self.term(left)?, &self.term(right)?)),
            &Term::If(condition, then, otherwise) => self.conditional(condition, then, otherwise),
            &Term::Let(local, value, body) => self.let_in(local, value, body),
            Term::Quantified(quantifier, generators, body) => self.quantified(*quantifier, generators, *body),
            Term::Comprehension { ty, generators, filter, item } => self.comprehension(*ty, generators, *filter, *item),
            Term::Lambda(..) => Err("a function is used as a value".to_owned()),
            Term::Undefined(ty, _) => {
                let shape = self.small_shape(*ty)?;
                Ok(Expression::new(self.filler(&shape)?, shape, Code::FALSE))
            }
            &Term::Binary(Binary::Member, value, range) if matches!(model[range], Term::Binary(Binary::Range, ..)) => {
                let all = self.terms(&[vec![value], model[range].operands()].concat())?;
                let defined = Code::all(all.iter().map(|each| each.defined.clone()));
                Ok(Expression::new(between(&all[1], &all[0], &all[2]), Shape::Bool, defined))
            }
            strict => {
                let operands = self.terms(&strict.operands())?;
                let result = self.strict(strict, operands.iter().map(Expression::as_total).collect())?;
                let defined = Code::all(operands.into_iter().map(|operand| operand.defined).chain([result.defined]));
                Ok(Expression { defined, holds: None, ..result })
            }
        }
    }

    /// An operation that evaluates all its operands, given that they are defined.
    fn strict(&mut self, term: &Term, operands: Vec<Expression>) -> Outcome<Expression> {
        match (term, &operands[..]) {
            (Term::Unary(operator, _), [operand]) => self.unary(*operator, operand),
            (Term::Binary(operator, ..), [left, right]) => self.binary(*operator, left, right),
            (&Term::Call(function, _), _) => Ok(self.call(function, &operands)?.known_in(self.model[function].result)),
            (Term::Tuple(_), _) => tuple(operands),
            (Term::Project(_, position), [whole]) => Ok(whole.components()?.swap_remove(*position)),
            (Term::Construct(constructor, _), _) => self.construct(*constructor, &operands),
            (Term::Is(_, constructor), [whole]) => Ok(Expression::total(self.is(whole, *constructor), Shape::Bool)),
            (&Term::Field(_, constructor, position), [whole]) => {
                Ok(self.field(whole, constructor, position)?.known_in(self.model[constructor].fields[position].ty))
            }
            (Term::Collection(ty, _), _) => {
                let is_keyed = matches!(self.model.carrier(*ty), Type::Map(..) | Type::Array(..));
                let items = operands.into_iter().map(|item| if is_keyed { item.components() } else { Ok(vec![item]) });
                self.collection(*ty, items.try_collect()?)
            }
            (&Term::Store(whole, ..), [map, key, value]) => {
                let is_array = matches!(self.model[self.model.type_of(whole)], Type::Array(..));
                let defined = if is_array { self.lookup(map, key)?.defined } else { Code::TRUE };
                let keeps_type =
                    |&ty: &TypeId| matches!(self.model[ty], Type::Array(_, element) if value.known == Some(element));
                Ok(Expression { defined, known: map.known.filter(keeps_type), ..self.store(map, key, value)? })
            }
            (Term::InType(_, ty), [value]) => Ok(Expression::total(self.is_surely_in(value, *ty)?, Shape::Bool)),
            (Term::Narrow(_, ty), [value]) => self.narrow(value, *ty),
            _ => mistyped(),
        }
    }

    fn constant(&mut self, value: &Value, ty: TypeId) -> Outcome<Expression> {
        let model = self.model;
        let mut parts = |values: Vec<&Value>, types: Vec<TypeId>| -> Outcome<Vec<Expression>> {
            values.into_iter().zip(types).map(|(value, ty)| with_room(|| self.constant(value, ty))).collect()
        };
        let types = model.carrier(ty).parts();
        match value {
            Value::Bool(truth) => Ok(Expression::total(Code::Truth(*truth), Shape::Bool)),
            Value::Int(_) => {
                let number = value.to_i128().unwrap_or(i128::MAX);
                Ok(Expression::total(Code::integer(number), Shape::int(number, number)?))
            }
            Value::Tuple(all) => tuple(parts(all.iter().collect(), types)?),
            Value::Data(constructor, all) => {
                let fields =
                    parts(all.iter().collect(), model[*constructor].fields.iter().map(|field| field.ty).collect())?;
                self.construct(*constructor, &fields)
            }
            Value::Set(members) => {
                let items = members.iter().map(|member| parts(vec![member], types.clone())).try_collect()?;
                self.collection(ty, items)
            }
            Value::Map(entries) => {
                let items = entries.iter().map(|(key, value)| parts(vec![key, value], types.clone())).try_collect()?;
                Ok(self.collection(ty, items)?.as_total())
            }
            _ => Err(format!("SAL has no type like `{}`", model.type_name(ty))),
        }
    }

    fn conditional(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> Outcome<Expression> {
        let (condition, then, otherwise) = (self.term(condition)?, self.term(then)?, self.term(otherwise)?);
        let defined = Code::all([condition.defined, condition.code.choose(&then.defined, &otherwise.defined)]);
        match (&then.defined, &otherwise.defined) {
            (_, Code::Truth(false)) => Ok(Expression::new(then.code, then.shape, defined)),
            (Code::Truth(false), _) => Ok(Expression::new(otherwise.code, otherwise.shape, defined)),
            _ => {
                let shape = common_shape([&then, &otherwise])?;
                let code = condition.code.choose(&self.convert(&then, &shape)?, &self.convert(&otherwise, &shape)?);
                Ok(Expression::new(code, shape, defined))
            }
        }
    }

    fn construct(&mut self, id: ConstructorId, fields: &[Expression]) -> Outcome<Expression> {
        let constructor = &self.model[id];
        self.declare_data(constructor.data)?;
        let (mut arguments, mut conditions) = (Vec::new(), Vec::new());
        for ((value, field), shape) in fields.iter().zip(&constructor.fields).zip(self.symbols.fields[&id].clone()) {
            let narrowed = self.narrow(value, field.ty)?;
            // The evaluator bounds only the state, but a data type has one declaration in SAL.
            if self.fits(&narrowed, &shape)? != Code::TRUE {
                return Err(format!(
                    "a field of `{}` may leave the bounds on integers",
                    self.model[constructor.data].name
                ));
            }
            arguments.push(self.convert(value, &shape)?);
            conditions.push(narrowed.defined);
        }
        let code = Code::call(&self.symbols.constructors[&id], &arguments);
        Ok(Expression::new(code, Shape::Data(constructor.data), Code::all(conditions)))
    }

    pub(super) fn field(
        &mut self,
        whole: &Expression,
        constructor: ConstructorId,
        position: usize,
    ) -> Outcome<Expression> {
        let (is, shape) = (self.is(whole, constructor), self.symbols.fields[&constructor][position].clone());
        let field = Code::call(&self.accessors[&constructor][position], [&whole.code]);
        // On another constructor, SAL's accessor gives bits that need not be a value at all.
        Ok(Expression::new(is.choose(&field, &self.filler(&shape)?), shape, is))
    }

    fn is(&self, whole: &Expression, constructor: ConstructorId) -> Code {
        let (data, name) = (self.model[constructor].data, &self.symbols.constructors[&constructor]);
        match self.model[data].constructors.len() {
            1 => Code::TRUE,
            _ if self.model.is_enumeration(data) => whole.code.compare("=", &Code::primary(name)),
            _ => Code::call(&format!("{name}?"), [&whole.code]),
        }
    }

    pub(super) fn equal(&mut self, left: &Expression, right: &Expression) -> Outcome<Code> {
        self.compare_whole(left, "=", right)
    }

    fn compare_whole(&mut self, left: &Expression, operator: &str, right: &Expression) -> Outcome<Code> {
        self.spend(left.code.size() + right.code.size())?;
        if let (&Shape::Int(a, b), &Shape::Int(c, d)) = (&left.shape, &right.shape)
            && (b < c || d < a)
        {
            return Ok(Code::Truth(operator != "="));
        }
        let shape = common_shape([left, right])?;
        Ok(self.convert(left, &shape)?.compare(operator, &self.convert(right, &shape)?))
    }

    fn unary(&mut self, operator: Unary, operand: &Expression) -> Outcome<Expression> {
        let (code, zero) = (&operand.code, Code::integer(0));
        Ok(match (operator, &operand.shape) {
            (Unary::Not, _) => Expression::total(code.not(), Shape::Bool),
            (Unary::Negate, &Shape::Int(low, high)) => {
                Expression::total(code.negated(low < 0), Shape::Int(-high, -low))
            }
            (Unary::Abs, &Shape::Int(low, high)) => {
                let magnitude = code.compare("<", &zero).choose(&code.negated(low < 0), code);
                Expression::total(magnitude, Shape::Int(0, high.max(-low)))
            }
            _ => self.on_collection(operator, operand)?,
        })
    }

    fn binary(&mut self, operator: Binary, left: &Expression, right: &Expression) -> Outcome<Expression> {
        let truth = match operator {
            Binary::Equal => self.equal(left, right)?,
            Binary::NotEqual => self.compare_whole(left, "/=", right)?,
            Binary::Less => left.code.compare("<", &right.code),
            Binary::LessEqual => left.code.compare("<=", &right.code),
            Binary::Greater => left.code.compare(">", &right.code),
            Binary::GreaterEqual => left.code.compare(">=", &right.code),
            Binary::Member => self.contains(right, left)?,
            Binary::Lookup => {
                let known = left.known.and_then(|ty| self.model.carrier(ty).parts().pop());
                return Ok(Expression { known, ..self.lookup(left, right)? });
            }
            Binary::Range => {
                let (low, high) = (left.shape.ends()?.0, right.shape.ends()?.1);
                let shape = Shape::Int(low, high.max(low));
                let (bound, body) = self.over("member", &shape, |_, member| Ok(between(left, &member, right)))?;
                return Ok(Expression::total(body.lambda(&bound), Shape::Set(shape.into())));
            }
            _ if matches!(left.shape, Shape::Int(..)) => return arithmetic(operator, left, right),
            _ => return self.on_collections(operator, left, right),
        };
        Ok(Expression::total(truth, Shape::Bool))
    }
}

fn between(low: &Expression, value: &Expression, high: &Expression) -> Code {
    Code::all([low.code.compare("<=", &value.code), value.code.compare("<=", &high.code)])
}

fn tuple(parts: Vec<Expression>) -> Outcome<Expression> {
    if parts.len() < 2 {
        return Err("SAL has no unit type".to_owned());
    }
    let (codes, shapes): (Vec<_>, _) = parts.iter().map(|part| (part.code.clone(), part.shape.clone())).unzip();
    Ok(Expression {
        literal: Some(Literal::Tuple(parts)),
        ..Expression::total(Code::tuple(&codes), Shape::Tuple(shapes))
    })
}

fn arithmetic(operator: Binary, left: &Expression, right: &Expression) -> Outcome<Expression> {
    let ((a, b), (c, d)) = (left.shape.ends()?, right.shape.ends()?);
    let plain =
        |symbol, low, high| Ok(Expression::total(left.code.arithmetic(symbol, &right.code), Shape::int(low, high)?));
    let (divisor, is_nonzero) = match c <= 0 && 0 <= d {
        true => (right.code.nonzero(), right.code.compare("/=", &Code::integer(0))),
        false => (right.code.clone(), Code::TRUE),
    };
    let (code, shape) = match operator {
        Binary::Add => return plain("+", a + c, b + d),
        Binary::Subtract => {
            return Ok(Expression::total(left.code.minus(&right.code, c < 0), Shape::int(a - d, b - c)?));
        }
        Binary::Multiply => {
            let [low, _, _, high] = *itertools::sorted([a * c, a * d, b * c, b * d]).collect_vec() else {
                return mistyped();
            };
            return plain("*", low, high);
        }
        Binary::Divide if c >= 0 => (left.code.arithmetic("DIV", &divisor), Shape::Int(a.min(0), b.max(0))),
        Binary::Divide => (left.code.arithmetic("DIV", &divisor), Shape::Int(a.min(-b), b.max(-a))),
        Binary::Remainder => {
            let most = (d.max(-c) - 1).max(0);
            (left.code.remainder(&divisor, a < 0 || c < 0), Shape::Int(a.clamp(-most, 0), b.clamp(0, most)))
        }
        Binary::Power if c == d && (1..=MAX_EXPONENT).contains(&c) => {
            return (1..c).try_fold(left.clone(), |power, _| arithmetic(Binary::Multiply, &power, left));
        }
        _ => return Err("an exponent is not a small positive constant".to_owned()),
    };
    Ok(Expression::new(code, shape, is_nonzero))
}

/// Whether operands are defined up to the first that decides, where `goes_on` says that one does not.
fn defined_in_turn(operands: &[Expression], goes_on: impl Fn(&Code, &Code) -> Code) -> Code {
    operands
        .iter()
        .rev()
        .fold(Code::TRUE, |rest, first| Code::all([first.defined.clone(), goes_on(&first.code, &rest)]))
}

fn conjunction(operands: Vec<Expression>) -> Expression {
    let (defined, holds) =
        (defined_in_turn(&operands, Code::implies), Code::all(operands.iter().map(Expression::holds)));
    let code = Code::all(operands.into_iter().map(|operand| operand.code));
    Expression { holds: Some(holds), ..Expression::new(code, Shape::Bool, defined) }
}

fn disjunction(operands: Vec<Expression>) -> Expression {
    let defined = defined_in_turn(&operands, |first, rest| Code::any([first.clone(), rest.clone()]));
    Expression::new(Code::any(operands.into_iter().map(|operand| operand.code)), Shape::Bool, defined)
}

fn implication(left: Expression, right: &Expression) -> Expression {
    let holds = Code::all([left.defined.clone(), left.code.implies(&right.holds())]);
    let defined = Code::all([left.defined, left.code.implies(&right.defined)]);
    Expression { holds: Some(holds), ..Expression::new(left.code.implies(&right.code), Shape::Bool, defined) }
}
