//! Expands `#define` and `#foreach`, line by line, and keeps the place in the file of all that it writes.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::lexer::continues_name;
use crate::front::reactive::codes;
use crate::source::tokens::MAX_NESTING;
use crate::source::{Diagnostic, FileId, Span};
use crate::stack::with_room;

/// The bytes that may be read and written in all, with each turn of a loop counted.
const MAX_MEBIBYTES: usize = 64;
/// The longest name of a macro.
const MAX_NAME: usize = 256;

/// A text with its macros expanded.
#[derive(Default)]
pub(super) struct Expansion {
    pub text: String,
    pieces: Vec<Piece>,
}

/// A part of an expansion.
struct Piece {
    /// Its offset in the expansion.
    start: usize,
    source: Source,
}

/// The bytes of the file that a piece stands for.
enum Source {
    /// It is the text from this offset on.
    Copy(u32),
    Macro(Range<u32>),
}

impl Expansion {
    /// The place in the file of a span of the text.
    pub fn origin(&self, span: Span) -> Span {
        let place = |offset: usize, is_end: bool| {
            let count = self.pieces.partition_point(|piece| piece.start + usize::from(is_end) <= offset);
            let piece = self.pieces.get(count.checked_sub(1)?)?;
            Some(match &piece.source {
                Source::Copy(start) => *start as usize + offset - piece.start,
                Source::Macro(name) if is_end => name.end as usize,
                Source::Macro(name) => name.start as usize,
            })
        };
        let bytes = span.bytes();
        let end = place(bytes.end, true).unwrap_or(0);
        let start = if bytes.is_empty() { end } else { place(bytes.start, false).unwrap_or(0) };
        Span::new(span.file(), start..end.max(start))
    }

    fn push(&mut self, text: &str, source: Source) {
        if !text.is_empty() {
            self.pieces.push(Piece { start: self.text.len(), source });
            self.text.push_str(text);
        }
    }
}

struct Preprocessor<'a> {
    file: FileId,
    source: &'a str,
    lines: Vec<Range<usize>>,
    /// For the line of each `#foreach` that is closed, that of its `#endforeach`.
    loop_ends: FxHashMap<usize, usize>,
    macros: FxHashMap<&'a str, String>,
    output: Expansion,
    work: usize,
}

pub(super) fn expand(file: FileId, source: &str) -> Result<Expansion, Diagnostic> {
    let lines = source.split_inclusive('\n').scan(0, |end, line| {
        *end += line.len();
        Some(*end - line.len()..*end)
    });
    let (loop_ends, macros, output) = Default::default();
    let mut preprocessor = Preprocessor { file, source, lines: lines.collect(), loop_ends, macros, output, work: 0 };
    preprocessor.match_loops();
    preprocessor.block(0..preprocessor.lines.len(), 0)?;
    Ok(preprocessor.output)
}

/// The name at the start of a text, and the rest.
fn split_name(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    text.split_at(text.find(|next| !continues_name(next)).unwrap_or(text.len()))
}

impl<'a> Preprocessor<'a> {
    /// The directive on a line, and what follows it up to a comment.
    fn directive(&self, line: usize) -> Option<(&'a str, &'a str)> {
        let (word, rest) = split_name(self.source[self.lines[line].clone()].trim_start().strip_prefix('#')?);
        let code = ["--", "/*"].iter().filter_map(|comment| rest.find(comment)).min().map_or(rest, |end| &rest[..end]);
        ["define", "foreach", "endforeach"].contains(&word).then_some((word, code.trim()))
    }

    fn span(&self, line: usize) -> Span {
        let start = self.lines[line].start;
        Span::new(self.file, start..start + self.source[self.lines[line].clone()].trim_end().len())
    }

    fn error(&self, line: usize, message: &str, hint: &str) -> Diagnostic {
        Diagnostic::new(codes::BAD_DIRECTIVE, message).at(self.span(line)).hint(hint)
    }

    fn spend(&mut self, bytes: usize, line: usize) -> Result<(), Diagnostic> {
        self.work = self.work.saturating_add(bytes);
        if self.work <= MAX_MEBIBYTES << 20 {
            return Ok(());
        }
        let message = format!("expanding macros is past the limit of {MAX_MEBIBYTES} MiB");
        Err(Diagnostic::new(codes::TOO_LARGE, message).at(self.span(line)).hint("use shorter loops"))
    }

    fn block(&mut self, mut lines: Range<usize>, depth: usize) -> Result<(), Diagnostic> {
        while let Some(line) = lines.next() {
            self.spend(self.lines[line].len() + size_of::<Piece>(), line)?;
            match self.directive(line) {
                None => {
                    let mut output = std::mem::take(&mut self.output);
                    self.substitute(&self.source[self.lines[line].clone()], line, &mut output)?;
                    self.output = output;
                }
                Some(("define", rest)) => {
                    let (name, value) = split_name(rest);
                    if name.is_empty() {
                        return Err(self.error(line, "`#define` lacks a name", "write `#define N 3`"));
                    }
                    let value = self.substituted(value.trim(), line)?;
                    self.macros.insert(name, value);
                }
                Some(("foreach", header)) => {
                    let Some(&end) = self.loop_ends.get(&line) else {
                        return Err(self.error(
                            line,
                            "this `#foreach` is never closed",
                            "end it with a line `#endforeach`",
                        ));
                    };
                    with_room(|| self.repeat(header, line, end, depth))?;
                    lines.start = end + 1;
                }
                Some(_) => return Err(self.error(line, "this `#endforeach` has no `#foreach`", "remove it")),
            }
        }
        Ok(())
    }

    fn match_loops(&mut self) {
        let mut open = Vec::new();
        for line in 0..self.lines.len() {
            match self.directive(line) {
                Some(("foreach", _)) => open.push(line),
                Some(("endforeach", _)) => self.loop_ends.extend(open.pop().map(|start| (start, line))),
                _ => {}
            }
        }
    }

    fn repeat(&mut self, header: &'a str, line: usize, end: usize, depth: usize) -> Result<(), Diagnostic> {
        if depth >= MAX_NESTING {
            return Err(super::errors::too_deep(self.span(line)));
        }
        let (name, rest) = split_name(header);
        let domain = rest.trim_start().strip_prefix('=').filter(|_| !name.is_empty());
        let domain = self.substituted(domain.unwrap_or_default().trim(), line)?;
        let values: Box<dyn Iterator<Item = String>> =
            if let Some(list) = domain.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) {
                Box::new(list.split(',').map(|value| value.trim().to_owned()).filter(|value| !value.is_empty()))
            } else if let Some((low, high)) = super::range(self.file, &domain) {
                Box::new((low..=high).map(|value| value.to_string()))
            } else {
                let hint = "write `#foreach j = (0..$N-1)` or `#foreach j = {a, b}`, with every macro defined";
                return Err(self.error(line, "cannot tell what this loop runs over", hint));
            };
        let outer = self.macros.remove(name);
        for value in values {
            self.spend(self.lines[line].len(), line)?;
            self.macros.insert(name, value);
            self.block(line + 1..end, depth + 1)?;
        }
        self.macros.remove(name);
        self.macros.extend(outer.map(|value| (name, value)));
        Ok(())
    }

    fn substituted(&mut self, text: &str, line: usize) -> Result<String, Diagnostic> {
        let mut output = Expansion::default();
        self.substitute(text, line, &mut output).map(|()| output.text)
    }

    /// A `$` that starts no macro stays: it may be in a comment, and otherwise the parser reports it.
    fn substitute(&mut self, text: &str, line: usize, output: &mut Expansion) -> Result<(), Diagnostic> {
        let (base, mut copied) = (self.lines[line].start, 0);
        let in_file = |offset: usize| u32::try_from(base + offset).unwrap_or(u32::MAX);
        for (dollar, _) in text.match_indices('$') {
            let rest = &text[dollar + 1..];
            let characters = rest.char_indices().take(MAX_NAME).take_while(|&(_, next)| continues_name(next));
            // The longest name that is defined, so that `cell_$i_$j` has two macros.
            let ends = characters.map(|(offset, last)| offset + last.len_utf8());
            let Some((name, value)) = ends.filter_map(|end| self.macros.get_key_value(&rest[..end])).last() else {
                continue;
            };
            let (end, length) = (dollar + 1 + name.len(), value.len());
            output.push(&text[copied..dollar], Source::Copy(in_file(copied)));
            output.push(value, Source::Macro(in_file(dollar)..in_file(end)));
            copied = end;
            self.spend(length + size_of::<Piece>(), line)?;
        }
        output.push(&text[copied..], Source::Copy(in_file(copied)));
        Ok(())
    }
}
