//! Finds where parsing can go on after an error: at the next entry or section.

use super::declarations::starts_section;
use super::{Input, Kind, Parsed};
use crate::source::tokens::{Cause, Failure, MAX_ERRORS, TokenKind};

/// Keeps the failure of the entry at `start`, in a section headed `keyword`, and skips to the comma, section or `end`
/// after that entry.
pub(super) fn recover<'a>(start: Input<'a>, keyword: Kind, error: nom::Err<Failure<Kind>>) -> Parsed<'a, ()> {
    let failure = match error {
        nom::Err::Error(failure) | nom::Err::Failure(failure) => failure,
        incomplete @ nom::Err::Incomplete(_) => return Err(incomplete),
    };
    let failed_at = start.skip(failure.position.saturating_sub(start.position()));
    if matches!(failure.cause, Cause::TooDeep) || failed_at.peek() == Kind::EndOfFile {
        return Err(nom::Err::Failure(failure));
    }
    if start.recover_from(failure) >= MAX_ERRORS {
        return start.skip(usize::MAX / 2).expected("the end of the errors");
    }
    let is_system = keyword == Kind::TransitionSystem;
    let line = start.text_before().rsplit('\n').next().unwrap_or_default();
    let mut open = Nesting { closers: if is_system { vec![Kind::End] } else { Vec::new() }, classes: 0, is_system };
    let mut input = start;
    while input.peek() != Kind::EndOfFile {
        let is_boundary = match input.peek() {
            Kind::Comma if is_system => open.closers.is_empty(),
            Kind::Comma => starts_entry(input.next(), keyword) && open.allows_entry(input.next(), line),
            Kind::End => open.closers.is_empty(),
            Kind::Variable if is_system => open.closers.is_empty(),
            // A reserved word that was meant as a name does not start a section.
            _ => open.classes == 0 && starts_section(input) && !follows_name(input.next().peek()),
        };
        if is_boundary && input.position() >= failed_at.position() {
            break;
        }
        open.pass(input.peek());
        input = input.next();
    }
    Ok((input, ()))
}

fn follows_name(kind: Kind) -> bool {
    matches!(kind, Kind::Colon | Kind::Comma | Kind::Bar | Kind::CloseRound | Kind::Equal)
}

fn starts_entry(input: Input, keyword: Kind) -> bool {
    let is_definition = |marks: &[Kind]| input.peek() == Kind::Name && marks.contains(&input.next().peek());
    match keyword {
        Kind::Type => is_definition(&[Kind::Equal, Kind::EqualEqual, Kind::ColonColon]),
        Kind::Value | Kind::Variable | Kind::Channel | Kind::Object => is_definition(&[Kind::Colon, Kind::OpenSquare]),
        _ => !super::declarations::ends_section(input),
    }
}

/// The constructs that are open at a place in a faulty entry.
struct Nesting {
    closers: Vec<Kind>,
    /// How many of them have sections of their own.
    classes: usize,
    is_system: bool,
}

impl Nesting {
    fn pass(&mut self, kind: Kind) {
        use Kind::*;
        match kind {
            Local if self.is_system => {}
            Class | Local => {
                self.classes += 1;
                self.closers.push(Class);
            }
            If | Case | Let | Do | TransitionSystem => self.closers.push(End),
            All | Exists | ExistsOne | Lambda => self.closers.push(Bullet),
            End => {
                // Brackets that are still open were never closed.
                while let Some(closer) = self.closers.pop() {
                    self.classes -= usize::from(closer == Class);
                    if matches!(closer, Class | End) {
                        break;
                    }
                }
            }
            _ if self.closers.last() == Some(&kind) => drop(self.closers.pop()),
            _ => self.closers.extend(kind.closer()),
        }
    }

    /// A bracket may be what is missing, so an entry also starts where it is indented like the faulty one.
    fn allows_entry(&self, next: Input, faulty_indent: &str) -> bool {
        let is_aligned = || next.text_before().strip_suffix(faulty_indent).is_some_and(|before| before.ends_with('\n'));
        self.closers.is_empty() || (self.classes == 0 && faulty_indent.trim().is_empty() && is_aligned())
    }
}
