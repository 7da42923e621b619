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
    /// Where each piece of the text starts, and the bytes of the file that it stands for.
    pieces: Vec<(usize, Range<usize>)>,
}

impl Expansion {
    /// The place in the file of a span of the text.
    pub fn origin(&self, span: Span) -> Span {
        let place = |offset: usize, is_end: bool| {
            let count = self.pieces.partition_point(|piece| piece.0 + usize::from(is_end) <= offset);
            let (start, source) = self.pieces.get(count.checked_sub(1)?)?;
            let end = self.pieces.get(count).map_or(self.text.len(), |next| next.0);
            let is_copy = end - start == source.len();
            Some(if is_copy {
                source.start + offset - start
            } else if is_end {
                source.end
            } else {
                source.start
            })
        };
        let bytes = span.bytes();
        let end = place(bytes.end, true).unwrap_or(0);
        let start = if bytes.is_empty() { end } else { place(bytes.start, false).unwrap_or(0) };
        Span::new(span.file(), start..end.max(start))
    }

    fn push(&mut self, text: &str, source: Range<usize>) {
        if !text.is_empty() {
            self.pieces.push((self.text.len(), source));
            self.text.push_str(text);
        }
    }
}

struct Preprocessor<'a> {
    file: FileId,
    source: &'a str,
    lines: Vec<Range<usize>>,
    macros: FxHashMap<&'a str, String>,
    output: Expansion,
    work: usize,
}

pub(super) fn expand(file: FileId, source: &str) -> Result<Expansion, Diagnostic> {
    let lines = source.split_inclusive('\n').scan(0, |end, line| {
        *end += line.len();
        Some(*end - line.len()..*end)
    });
    let (macros, output) = Default::default();
    let mut preprocessor = Preprocessor { file, source, lines: lines.collect(), macros, output, work: 0 };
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
            self.spend(self.lines[line].len() + size_of::<(usize, Range<usize>)>(), line)?;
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
                    let end = self.end_of_loop(line, lines.end)?;
                    with_room(|| self.repeat(header, line, end, depth))?;
                    lines.start = end + 1;
                }
                Some(_) => return Err(self.error(line, "this `#endforeach` has no `#foreach`", "remove it")),
            }
        }
        Ok(())
    }

    fn end_of_loop(&mut self, start: usize, limit: usize) -> Result<usize, Diagnostic> {
        let mut open = 0;
        for line in start..limit {
            self.spend(1, start)?;
            match self.directive(line) {
                Some(("foreach", _)) => open += 1,
                Some(("endforeach", _)) if open == 1 => return Ok(line),
                Some(("endforeach", _)) => open -= 1,
                _ => {}
            }
        }
        Err(self.error(start, "this `#foreach` is never closed", "end it with a line `#endforeach`"))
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
        for (dollar, _) in text.match_indices('$') {
            let rest = &text[dollar + 1..];
            let characters = rest.char_indices().take(MAX_NAME).take_while(|&(_, next)| continues_name(next));
            // The longest name that is defined, so that `cell_$i_$j` has two macros.
            let ends = characters.map(|(offset, last)| offset + last.len_utf8());
            let Some((name, value)) = ends.filter_map(|end| self.macros.get_key_value(&rest[..end])).last() else {
                continue;
            };
            let (end, length) = (dollar + 1 + name.len(), value.len());
            output.push(&text[copied..dollar], base + copied..base + dollar);
            output.push(value, base + dollar..base + end);
            copied = end;
            self.spend(length, line)?;
        }
        output.push(&text[copied..], base + copied..base + text.len());
        Ok(())
    }
}
