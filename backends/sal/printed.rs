//! The values in SAL's paths. A function inside another value is printed as code, so this evaluates it.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::context::is_in_word;
use crate::stack::with_room;

const MAX_NESTING: usize = 10_000;
/// What a key or a tuple counts as. It makes a level of a value, which is copied and dropped without more stack.
const TABLE_LEVELS: usize = 10;
/// From the loosest to the tightest.
const OPERATORS: [&[&str]; 3] = [&["or"], &["and"], &["=", "/="]];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Printed {
    Bool(bool),
    Int(i128),
    /// A constructor, with its fields.
    Data(String, Vec<Printed>),
    /// A function or an array by its keys, or a tuple by its positions from 1.
    Table(BTreeMap<Printed, Printed>),
    /// Parameters, a body and the values of the names around it.
    Lambda(Vec<String>, Rc<Term>, Scope),
}

type Scope = Vec<(String, Printed)>;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Term {
    Int(i128),
    Name(String),
    Tuple(Vec<Term>),
    /// An application, an index or a tuple's component.
    Select(Box<Term>, Vec<Term>),
    Not(Box<Term>),
    Chain(&'static str, Vec<Term>),
    /// Conditions with their values, and the value otherwise.
    If(Vec<(Term, Term)>, Box<Term>),
    Lambda(Vec<String>, Rc<Term>),
}

impl Printed {
    /// A tuple, or its only component.
    pub fn tuple(mut parts: Vec<Printed>) -> Printed {
        if parts.len() == 1 { parts.remove(0) } else { Printed::Table((1..).map(Printed::Int).zip(parts).collect()) }
    }

    pub fn at(&self, key: &Printed) -> Option<Printed> {
        match self {
            Printed::Table(entries) => entries.get(key).cloned(),
            Printed::Lambda(parameters, body, scope) => {
                let mut scope = scope.clone();
                for (parameter, position) in parameters.iter().zip(1..) {
                    let value = if parameters.len() == 1 { key.clone() } else { key.at(&Printed::Int(position))? };
                    scope.push((parameter.clone(), value));
                }
                body.evaluate(&scope)
            }
            _ => None,
        }
    }
}

/// Adds a line such as `(nest(k).2)(j) = true` to the values of the variables.
pub(super) fn assign(values: &mut BTreeMap<String, Printed>, line: &str) -> Option<()> {
    let mut parser = Parser { rest: line, nesting: 0, deepest: 0 };
    let target = parser.selection()?;
    parser.expect("=")?;
    let value = parser.term()?.evaluate(&Vec::new())?;
    *target.place(values)? = value;
    parser.rest.trim().is_empty().then_some(())
}

impl Term {
    fn place<'v>(&self, values: &'v mut BTreeMap<String, Printed>) -> Option<&'v mut Printed> {
        let blank = || Printed::Table(BTreeMap::new());
        match self {
            Term::Name(name) => Some(values.entry(name.clone()).or_insert_with(blank)),
            Term::Select(whole, keys) => match with_room(|| whole.place(values))? {
                Printed::Table(entries) => {
                    Some(entries.entry(Printed::tuple(evaluate_all(keys, &Vec::new())?)).or_insert_with(blank))
                }
                _ => None,
            },
            _ => None,
        }
    }

    fn evaluate(&self, scope: &Scope) -> Option<Printed> {
        let value = |term: &Term| with_room(|| term.evaluate(scope));
        let truth = |term: &Term| if let Printed::Bool(truth) = value(term)? { Some(truth) } else { None };
        Some(match self {
            Term::Int(number) => Printed::Int(*number),
            Term::Name(name) => match (scope.iter().rfind(|(bound, _)| bound == name), name.parse()) {
                (Some((_, value)), _) => value.clone(),
                (None, Ok(truth)) => Printed::Bool(truth),
                (None, Err(_)) => Printed::Data(name.clone(), Vec::new()),
            },
            Term::Tuple(parts) => Printed::tuple(evaluate_all(parts, scope)?),
            Term::Select(whole, keys) => match (value(whole)?, evaluate_all(keys, scope)?) {
                (Printed::Data(name, none), fields) if none.is_empty() => Printed::Data(name, fields),
                // SAL prints values, in which no function is applied. One applied to itself would never end.
                (Printed::Lambda(..), _) => return None,
                (whole, keys) => whole.at(&Printed::tuple(keys))?,
            },
            Term::Not(operand) => Printed::Bool(!truth(operand)?),
            Term::Chain(operator, operands) => Printed::Bool(match (*operator, &operands[..]) {
                ("and", _) => operands.iter().try_fold(true, |all, each| Some(truth(each)? && all))?,
                ("or", _) => operands.iter().try_fold(false, |any, each| Some(truth(each)? || any))?,
                (_, [left, right]) => (value(left)? == value(right)?) == (*operator == "="),
                _ => return None,
            }),
            Term::If(branches, otherwise) => {
                for (condition, then) in branches {
                    if truth(condition)? {
                        return value(then);
                    }
                }
                value(otherwise)?
            }
            Term::Lambda(parameters, body) => Printed::Lambda(parameters.clone(), body.clone(), scope.clone()),
        })
    }
}

fn evaluate_all(terms: &[Term], scope: &Scope) -> Option<Vec<Printed>> {
    terms.iter().map(|term| with_room(|| term.evaluate(scope))).collect()
}

struct Parser<'a> {
    rest: &'a str,
    nesting: usize,
    /// The depth of the deepest part of the current selection. Each further key puts all its parts deeper.
    deepest: usize,
}

impl<'a> Parser<'a> {
    fn next(&mut self) -> Option<&'a str> {
        let text = self.rest.trim_start();
        let word = text.find(|character| !is_in_word(character) && character != '!').unwrap_or(text.len());
        let length = if text.starts_with("/=") { 2 } else { word.max(text.chars().next()?.len_utf8()) };
        self.rest = &text[length..];
        Some(&text[..length])
    }

    /// Passes `token` if it comes next.
    fn expect(&mut self, token: &str) -> Option<()> {
        let before = self.rest;
        let found = self.next().filter(|next| next.eq_ignore_ascii_case(token));
        if found.is_none() {
            self.rest = before;
        }
        found.map(drop)
    }

    fn deeper<T>(&mut self, parse: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        (self.nesting < MAX_NESTING).then_some(())?;
        self.nesting += 1;
        let result = with_room(|| parse(self));
        self.nesting -= 1;
        result
    }

    fn term(&mut self) -> Option<Term> {
        self.chain(0)
    }

    fn chain(&mut self, level: usize) -> Option<Term> {
        let Some(operators) = OPERATORS.get(level) else { return self.selection() };
        if level + 1 == OPERATORS.len() && self.expect("not").is_some() {
            return Some(Term::Not(self.deeper(|this| this.chain(level))?.into()));
        }
        let first = self.deeper(|this| this.chain(level + 1))?;
        let Some(operator) = operators.iter().find(|operator| self.expect(operator).is_some()) else {
            return Some(first);
        };
        let mut operands = vec![first];
        while operands.len() == 1 || self.expect(operator).is_some() {
            operands.push(self.deeper(|this| this.chain(level + 1))?);
        }
        Some(Term::Chain(operator, operands))
    }

    fn selection(&mut self) -> Option<Term> {
        let elsewhere = std::mem::replace(&mut self.deepest, self.nesting);
        let mut term = self.primary()?;
        while self.deepest < MAX_NESTING {
            let keys = if self.expect("(").is_some() {
                self.list(")")?
            } else if self.expect("[").is_some() {
                self.list("]")?
            } else if self.expect(".").is_some() {
                vec![Term::Int(self.next()?.parse().ok()?)]
            } else {
                self.deepest = self.deepest.max(elsewhere);
                return Some(term);
            };
            self.deepest += TABLE_LEVELS;
            term = Term::Select(term.into(), keys);
        }
        None
    }

    fn list(&mut self, end: &str) -> Option<Vec<Term>> {
        let mut terms = vec![self.term()?];
        while self.expect(",").is_some() {
            terms.push(self.term()?);
        }
        self.expect(end).map(|()| terms)
    }

    fn primary(&mut self) -> Option<Term> {
        Some(match self.next()? {
            "(" => match self.list(")")? {
                mut one if one.len() == 1 => one.remove(0),
                parts => {
                    self.deepest += TABLE_LEVELS;
                    Term::Tuple(parts)
                }
            },
            "-" => Term::Int(-self.next()?.parse::<i128>().ok()?),
            "[" => {
                let array = Term::Lambda(self.parameters("[")?, self.term()?.into());
                self.expect("]").map(|()| array)?
            }
            "LAMBDA" => {
                let parameters = self.parameters("(")?;
                self.expect(":")?;
                Term::Lambda(parameters, self.term()?.into())
            }
            "IF" => self.conditional()?,
            word if word.starts_with(is_in_word) => word.parse().map_or_else(|_| Term::Name(word.into()), Term::Int),
            _ => return None,
        })
    }

    fn conditional(&mut self) -> Option<Term> {
        let mut branches = Vec::new();
        while branches.is_empty() || self.expect("ELSIF").is_some() {
            let condition = self.term()?;
            self.expect("THEN")?;
            branches.push((condition, self.term()?));
        }
        self.expect("ELSE")?;
        let otherwise = self.term()?;
        self.expect("ENDIF").map(|()| Term::If(branches, otherwise.into()))
    }

    /// The names in a bracketed list of declarations, passing over their types.
    fn parameters(&mut self, start: &str) -> Option<Vec<String>> {
        self.expect(start)?;
        let (mut names, mut depth) = (vec![self.next()?.to_owned()], 1);
        while depth > 0 {
            match self.next()? {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth -= 1,
                "," if depth == 1 => names.push(self.next()?.to_owned()),
                _ => {}
            }
        }
        Some(names)
    }
}
