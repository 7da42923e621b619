//! Parses `.cocl` files and single formulas. Classes, objects and rules are in the notation of `graph`.

pub(super) mod ast;
mod expressions;

use nom::Parser;

use self::ast::{Expr, File, Property};
use self::expressions::expression;
use crate::graph::notation::{self, Input, Kind, Parsed, at_word, counted, keyword, name, starts_item};
use crate::source::tokens::token;
use crate::source::{Diagnostic, FileId, Sources};

/// What `file` declares, unless it has syntax errors.
pub(super) fn file(sources: &Sources, file: FileId, diagnostics: &mut Vec<Diagnostic>) -> Option<File> {
    notation::parse(sources, file, declarations, diagnostics)
}

/// The text of `file` as one expression, unless it has syntax errors.
pub(super) fn formula(sources: &Sources, file: FileId, diagnostics: &mut Vec<Diagnostic>) -> Option<Expr> {
    notation::parse(sources, file, expression, diagnostics)
}

fn declarations(mut input: Input) -> Parsed<File> {
    let mut file = File::default();
    while input.peek() != Kind::End {
        input = counted(input);
        let declared = if at_word(input, "property") {
            property(input).map(|(rest, property)| (rest, file.properties.push(property)))
        } else if starts_item(input) {
            notation::item(input).map(|(rest, item)| (rest, file.items.push(item)))
        } else {
            input.expected("`class`, `enum`, `objects`, `rule` or `property`")
        };
        input = declared.map_or_else(|error| input.recover(error, starts_declaration), |(rest, ())| rest);
    }
    Ok((input, file))
}

fn starts_declaration(input: Input) -> bool {
    starts_item(input) || (at_word(input, "property") && input.skip(2).peek() == Kind::Colon)
}

fn property(input: Input) -> Parsed<Property> {
    let (rest, (_, name, _, body)) = (keyword("property"), name, token(Kind::Colon), expression).parse(input)?;
    Ok((if rest.peek() == Kind::Semicolon { rest.next() } else { rest }, Property { name, body }))
}
