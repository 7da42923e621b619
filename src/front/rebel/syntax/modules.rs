//! The top level of a file.

use nom::Parser;
use nom::sequence::preceded;

use super::ast::Module;
use super::commands::{command, config};
use super::specs::{claim, spec};
use super::words::{is_word, qualified};
use super::{Input, Kind, Parsed};
use crate::source::tokens::token;

pub(super) fn module(input: Input) -> Parsed<Module> {
    let (mut input, name) = preceded(token(Kind::Module), qualified).parse(input)?;
    let mut module =
        Module { name, imports: vec![], specs: vec![], configs: vec![], assertions: vec![], commands: vec![] };
    while input.peek() != Kind::EndOfFile {
        input = part(input, &mut module).map_or_else(|error| input.recover(error, starts_part), |(rest, ())| rest);
    }
    Ok((input, module))
}

fn part<'a>(input: Input<'a>, module: &mut Module) -> Parsed<'a, ()> {
    match input.peek() {
        Kind::Spec => spec.map(|spec| module.specs.push(spec)).parse(input.next()),
        Kind::Config => config.map(|config| module.configs.push(config)).parse(input.next()),
        Kind::Assert => claim.map(|assertion| module.assertions.push(assertion)).parse(input.next()),
        Kind::Check | Kind::Run => {
            (command, token(Kind::Semicolon)).map(|(command, _)| module.commands.push(command)).parse(input)
        }
        _ if is_word(input, "import") => qualified.map(|name| module.imports.push(name)).parse(input.next()),
        _ => input.expected("`import`, `spec`, `config`, `assert`, `check` or `run`"),
    }
}

pub(super) fn starts_part(input: Input) -> bool {
    match input.peek() {
        Kind::Spec | Kind::Config | Kind::Assert => input.next().peek() == Kind::Name,
        // Before one of these, the word was meant as a name.
        Kind::Check | Kind::Run => {
            !matches!(input.next().peek(), Kind::Colon | Kind::Comma | Kind::Semicolon | Kind::Arrow | Kind::Equal)
                && (input.next().peek() != Kind::OpenRound
                    || input.next().past_brackets().is_some_and(|after| is_word(after, "from")))
        }
        _ => is_word(input, "import") && input.next().peek() == Kind::Name,
    }
}
