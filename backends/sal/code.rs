//! SAL expressions as text that knows where it needs parentheses. The connectives fold constants.

use std::fmt;

use itertools::Itertools;

use crate::ir::Formula;
use crate::stack::with_room;

/// SAL refuses arithmetic whose bounds pass 32 signed bits.
pub(super) const MAX_INTEGER: i128 = i32::MAX as i128;

/// How loosely an expression binds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Level {
    /// Can be applied, indexed or selected from.
    Primary,
    Conditional,
    Arithmetic,
    Comparison,
    Negation,
    Connective,
    /// Reaches as far to the right as it can.
    Binder,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Code {
    Truth(bool),
    /// Two or more, none of them a conjunction.
    And(Vec<Code>),
    Text(Level, String),
}

/// A name with its type.
pub(super) type Binding = (String, String);

pub(super) fn bindings(all: &[Binding]) -> String {
    all.iter().map(|(name, ty)| format!("{name}: {ty}")).join(", ")
}

impl Code {
    pub const TRUE: Code = Code::Truth(true);
    pub const FALSE: Code = Code::Truth(false);

    pub fn primary(text: impl Into<String>) -> Code {
        Code::Text(Level::Primary, text.into())
    }

    pub fn integer(value: i128) -> Code {
        Code::Text(if value < 0 { Level::Arithmetic } else { Level::Primary }, value.to_string())
    }

    /// A function's application, or a constant if there are no arguments.
    pub fn call<'c>(function: &str, arguments: impl IntoIterator<Item = &'c Code>) -> Code {
        let arguments = arguments.into_iter().join(", ");
        Code::primary(if arguments.is_empty() { function.to_owned() } else { format!("{function}({arguments})") })
    }

    pub fn apply(&self, argument: &Code) -> Code {
        Code::call(&self.within(Level::Primary), [argument])
    }

    pub fn index(&self, index: &Code) -> Code {
        Code::primary(format!("{}[{index}]", self.within(Level::Primary)))
    }

    /// A tuple's component, counted from 0.
    pub fn component(&self, position: usize) -> Code {
        Code::Text(Level::Conditional, format!("{}.{}", self.within(Level::Primary), position + 1))
    }

    pub fn tuple(parts: &[Code]) -> Code {
        Code::primary(format!("({})", parts.iter().join(", ")))
    }

    /// For any operator but `-`, which needs [`Code::minus`].
    pub fn arithmetic(&self, operator: &str, right: &Code) -> Code {
        let text = format!("{} {operator} {}", self.within(Level::Conditional), right.within(Level::Conditional));
        Code::Text(Level::Arithmetic, text)
    }

    /// The difference. SAL negates a subtrahend within its own bit width, so that the lowest value of
    /// that width (-2, -4, -8, ...) keeps its sign. A product is widened first.
    pub fn minus(&self, subtrahend: &Code, may_be_negative: bool) -> Code {
        if may_be_negative { self.arithmetic("+", &subtrahend.negated(true)) } else { self.arithmetic("-", subtrahend) }
    }

    /// The opposite number. SAL's unary minus has the fault that [`Code::minus`] avoids.
    pub fn negated(&self, may_be_negative: bool) -> Code {
        if may_be_negative { Code::integer(-1).arithmetic("*", self) } else { Code::integer(0).arithmetic("-", self) }
    }

    pub fn compare(&self, operator: &str, right: &Code) -> Code {
        let text = format!("{} {operator} {}", self.within(Level::Arithmetic), right.within(Level::Arithmetic));
        Code::Text(Level::Comparison, text)
    }

    /// The remainder with the dividend's sign. `MOD` has that sign on variables but not on literals,
    /// so it serves only where no operand is negative. The divisor is never zero.
    pub fn remainder(&self, divisor: &Code, may_be_negative: bool) -> Code {
        if may_be_negative {
            self.minus(&divisor.arithmetic("*", &self.arithmetic("DIV", divisor)), true)
        } else {
            self.arithmetic("MOD", divisor)
        }
    }

    /// 1 in place of 0: a zero divisor is an error wherever SAL can fold it, even in a dead branch.
    pub fn nonzero(&self) -> Code {
        self.compare("=", &Code::integer(0)).choose(&Code::integer(1), self)
    }

    pub fn not(&self) -> Code {
        match self {
            Code::Truth(truth) => Code::Truth(!truth),
            _ => Code::Text(Level::Negation, format!("NOT {}", self.within(Level::Primary))),
        }
    }

    pub fn all(operands: impl IntoIterator<Item = Code>) -> Code {
        let mut kept = operands.into_iter().flat_map(Code::conjuncts).unique().collect_vec();
        match kept.len() {
            _ if kept.contains(&Code::FALSE) => Code::FALSE,
            0 => Code::TRUE,
            1 => kept.remove(0),
            _ => Code::And(kept),
        }
    }

    pub fn conjuncts(self) -> Vec<Code> {
        match self {
            Code::Truth(true) => Vec::new(),
            Code::And(all) => all,
            other => vec![other],
        }
    }

    pub fn any(operands: impl IntoIterator<Item = Code>) -> Code {
        let mut kept = operands.into_iter().filter(|operand| *operand != Code::FALSE).collect_vec();
        match kept.len() {
            _ if kept.contains(&Code::TRUE) => Code::TRUE,
            0 => Code::FALSE,
            1 => kept.remove(0),
            _ => Code::Text(Level::Connective, kept.iter().map(|each| each.within(Level::Negation)).join(" OR ")),
        }
    }

    pub fn implies(&self, then: &Code) -> Code {
        match (self, then) {
            _ if self == then => Code::TRUE,
            (Code::Truth(true), _) | (_, Code::Truth(true)) => then.clone(),
            (Code::Truth(false), _) | (_, Code::Truth(false)) => self.not(),
            _ => Code::Text(
                Level::Connective,
                format!("{} => {}", self.within(Level::Negation), then.within(Level::Negation)),
            ),
        }
    }

    pub fn choose(&self, then: &Code, otherwise: &Code) -> Code {
        match (self, then, otherwise) {
            (Code::Truth(false), ..) => otherwise.clone(),
            _ if *self == Code::TRUE || then == otherwise => then.clone(),
            (_, Code::Truth(true), _) => Code::any([self.clone(), otherwise.clone()]),
            (_, _, Code::Truth(true)) => self.implies(then),
            (_, _, Code::Truth(false)) => Code::all([self.clone(), then.clone()]),
            (_, _, Code::Text(Level::Conditional, rest)) if rest.starts_with("IF ") => {
                Code::Text(Level::Conditional, format!("IF {self} THEN {then} ELS{rest}"))
            }
            _ => Code::Text(Level::Conditional, format!("IF {self} THEN {then} ELSE {otherwise} ENDIF")),
        }
    }

    /// No type is empty, so a constant body decides.
    fn quantified(&self, quantifier: &str, bound: &[Binding]) -> Code {
        if bound.is_empty() || matches!(self, Code::Truth(_)) {
            return self.clone();
        }
        Code::Text(Level::Binder, format!("{quantifier} ({}): {self}", bindings(bound)))
    }

    pub fn for_all(&self, bound: &[Binding]) -> Code {
        self.quantified("FORALL", bound)
    }

    pub fn for_some(&self, bound: &[Binding]) -> Code {
        self.quantified("EXISTS", bound)
    }

    pub fn lambda(&self, (name, ty): &Binding) -> Code {
        Code::Text(Level::Binder, format!("LAMBDA ({name}: {ty}): {self}"))
    }

    pub fn array(&self, (name, ty): &Binding) -> Code {
        Code::Text(Level::Conditional, format!("[[{name}: {ty}] {self}]"))
    }

    /// This expression with names for some values, none of which reads another's name.
    pub fn with(&self, definitions: &[(Binding, Code)]) -> Code {
        if definitions.is_empty() || matches!(self, Code::Truth(_)) {
            return self.clone();
        }
        let define = |((name, ty), value): &(Binding, Code)| format!("{name}: {ty} = {}", value.closed());
        Code::Text(Level::Binder, format!("LET {} IN {self}", definitions.iter().map(define).join(", ")))
    }

    /// The text, in parentheses if it binds more loosely than `loosest`.
    pub fn within(&self, loosest: Level) -> String {
        let level = match self {
            Code::Truth(_) => Level::Primary,
            Code::And(_) => Level::Connective,
            Code::Text(level, _) => *level,
        };
        if level <= loosest { self.to_string() } else { format!("({self})") }
    }

    /// The text, with no binder left open to the right.
    pub fn closed(&self) -> String {
        self.within(Level::Connective)
    }

    /// The length of the text, roughly.
    pub fn size(&self) -> usize {
        match self {
            Code::Truth(_) => 1,
            Code::And(all) => all.iter().map(Code::size).sum(),
            Code::Text(_, text) => text.len(),
        }
    }

    /// A formula of LTL or CTL. SAL's temporal operators are all prefix.
    pub fn temporal(formula: &Formula<Code>) -> Code {
        Code::on_paths("", formula)
    }

    fn on_paths(paths: &str, formula: &Formula<Code>) -> Code {
        let operands = || with_room(|| formula.operands().into_iter().map(Code::temporal).collect_vec());
        let operator = |name: &str| Code::call(&format!("{paths}{name}"), &operands());
        match formula {
            Formula::Atom(atom) => atom.clone(),
            Formula::And(_) => Code::all(operands()),
            Formula::Or(_) => Code::any(operands()),
            Formula::Next(_) => operator("X"),
            Formula::Always(_) => operator("G"),
            Formula::Eventually(_) => operator("F"),
            Formula::Until(..) => operator("U"),
            // `sal-wmc` takes every `ER` for true.
            Formula::Release(..) if paths == "E" => {
                let both = operands();
                Code::any([Code::call("EU", [&both[1], &Code::all(both.clone())]), Code::call("EG", [&both[1]])])
            }
            Formula::Release(..) => operator("R"),
            Formula::AllPaths(below) => Code::on_paths("A", below),
            Formula::SomePath(below) => Code::on_paths("E", below),
            Formula::CanEnforce(..) | Formula::CannotAvoid(..) => unreachable!("ATL gets no theorem"),
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Code::Truth(truth) => formatter.write_str(if *truth { "TRUE" } else { "FALSE" }),
            Code::And(all) => formatter.write_str(&all.iter().map(|each| each.within(Level::Negation)).join(" AND ")),
            Code::Text(_, text) => formatter.write_str(text),
        }
    }
}
