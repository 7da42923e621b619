//! Statements and function definitions.

use std::rc::Rc;

use itertools::Itertools;

use super::ast::{Definition, Expr, Form, Name, Statement, Suffix};
use super::expressions::expression;
use super::{Input, Kind, Parsed, Within, fixed, list, refuse};

pub(super) fn statement(input: Input) -> Parsed<Statement> {
    input.nested(1, |input| match input.peek() {
        Kind::Fixed(";") => Ok((input.next(), Statement::Block(Vec::new()))),
        Kind::Fixed("{") => block(input),
        Kind::Fixed("if") => conditional(input),
        Kind::Fixed("while") => {
            let (rest, condition) = in_brackets(input.next())?;
            loop_body(rest).map(|(rest, body)| (rest, Statement::While(condition, body)))
        }
        Kind::Fixed("for") => for_each(input),
        Kind::Fixed("def") if input.next().peek() == Kind::Name => {
            let (rest, name) = name(input.next())?;
            let (rest, form) = function(rest, Some(name.text.clone()))?;
            Ok((rest, Statement::Assign { name, indices: Vec::new(), value: Expr { form, span: rest.since(input) } }))
        }
        _ => simple(input)
            .and_then(|(rest, statement)| Ok((if is_at_end(rest) { rest } else { fixed(rest, ";")?.0 }, statement))),
    })
}

/// The parameters and the body.
pub(super) fn function(input: Input, own_name: Option<Rc<str>>) -> Parsed<Form> {
    let (rest, parameters) = list(input, ["(", ")"], name)?;
    if let Some(twice) = parameters.iter().map(|parameter| &parameter.text).duplicates().next() {
        return refuse(input, format!("there are two parameters `{twice}`"), "rename one of them");
    }
    let (rest, body) = rest.in_mode(Within { function: true, a_loop: false }, block)?;
    Ok((rest, Form::Function(Rc::new(Definition { name: own_name, parameters, body }))))
}

/// Whether the last statement of a block or a script has ended, which needs no semicolon.
fn is_at_end(input: Input) -> bool {
    matches!(input.peek(), Kind::End | Kind::Fixed("}"))
}

fn simple(input: Input) -> Parsed<Statement> {
    let rest = input.next();
    match input.peek() {
        Kind::Fixed("return" | "returns") if !input.mode.function => {
            refuse(input, "there is no function to return from", "use `print` to show a result")
        }
        Kind::Fixed("return" | "returns") if is_at_end(rest) || rest.peek() == Kind::Fixed(";") => {
            Ok((rest, Statement::Return(None)))
        }
        Kind::Fixed("return" | "returns") => {
            expression(rest).map(|(rest, value)| (rest, Statement::Return(Some(value))))
        }
        Kind::Fixed(word @ ("break" | "continue")) if !input.mode.a_loop => {
            refuse(input, format!("`{word}` is outside any loop"), "use it inside `while` or `for`")
        }
        Kind::Fixed("break") => Ok((rest, Statement::Break)),
        Kind::Fixed("continue") => Ok((rest, Statement::Continue)),
        _ => assignment_or_expression(input),
    }
}

fn assignment_or_expression(input: Input) -> Parsed<Statement> {
    let (rest, left) = expression(input)?;
    if rest.peek() != Kind::Fixed(":=") {
        let is_comparison = input.peek() == Kind::Name && input.next().peek() == Kind::Fixed("=");
        if is_comparison {
            return refuse(
                input.next(),
                "a statement cannot start with `=`",
                "write `:=` to assign, or `==` to compare",
            );
        }
        return Ok((rest, Statement::Evaluate(left)));
    }
    let (base, suffixes) = match left.form {
        Form::Suffixed(base, suffixes) => (*base, suffixes),
        form => (Expr { form, span: left.span }, Vec::new()),
    };
    let index = |(suffix, _)| if let Suffix::Index(index) = suffix { Some(index) } else { None };
    let (Form::Name(text), Some(indices)) = (base.form, suffixes.into_iter().map(index).collect()) else {
        return refuse(rest, "only a name, or an element of a named array, can be assigned", "put one before `:=`");
    };
    let (rest, value) = expression(rest.next())?;
    Ok((rest, Statement::Assign { name: Name { text, span: base.span }, indices, value }))
}

fn block(input: Input) -> Parsed<Statement> {
    let (mut rest, mut all) = (fixed(input, "{")?.0, Vec::new());
    while !is_at_end(rest) {
        let (after, next) = statement(rest)?;
        all.push(next);
        rest = after;
    }
    Ok((fixed(rest, "}")?.0, Statement::Block(all)))
}

/// A chain of `else if` is flat, so its length costs no depth.
fn conditional(mut input: Input) -> Parsed<Statement> {
    let mut branches = Vec::new();
    while input.peek() == Kind::Fixed("if") {
        let (rest, condition) = in_brackets(input.next())?;
        let (rest, then) = statement(rest.skip((rest.peek() == Kind::Fixed("then")).into()))?;
        branches.push((condition, then));
        if rest.peek() != Kind::Fixed("else") {
            return Ok((rest, Statement::If(branches, None)));
        }
        input = rest.next();
    }
    statement(input).map(|(rest, otherwise)| (rest, Statement::If(branches, Some(otherwise.into()))))
}

fn for_each(input: Input) -> Parsed<Statement> {
    let (rest, element) = name(fixed(input.next(), "(")?.0)?;
    if rest.text() != "in" {
        return rest.expected("`in`");
    }
    let (rest, array) = expression(rest.next())?;
    loop_body(fixed(rest, ")")?.0).map(|(rest, body)| (rest, Statement::For(element, array, body)))
}

fn loop_body(input: Input) -> Parsed<Box<Statement>> {
    input.in_mode(Within { a_loop: true, ..input.mode }, statement).map(|(rest, body)| (rest, body.into()))
}

pub(super) fn in_brackets(input: Input) -> Parsed<Expr> {
    let (rest, inner) = expression(fixed(input, "(")?.0)?;
    Ok((fixed(rest, ")")?.0, inner))
}

fn name(input: Input) -> Parsed<Name> {
    match input.peek() {
        Kind::Name => Ok((input.next(), Name { text: input.text().into(), span: input.span() })),
        _ => input.expected("a name"),
    }
}
