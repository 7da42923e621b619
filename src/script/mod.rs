//! SLANG, jMocha's scripting language for symbolic algorithms on Reactive Modules.
//!
//! `syntax` parses a script, and `interpret` runs it on `value`s with the `operators` and `builtins`.
//! `modules` asks the front end and `verify`; `mdd` holds sets of states. Nothing here prints.

mod builtins;
pub(crate) mod codes;
#[cfg(any(test, feature = "fuzz"))]
pub(crate) mod fuzz;
mod interpret;
mod mdd;
mod memory;
mod modules;
mod operators;
mod syntax;
mod value;

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::{Duration, Instant};

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use self::builtins::Call;
use self::mdd::Space;
use self::syntax::ast::Statement;
pub(crate) use self::syntax::is_unfinished;
use self::value::{Frame, Value};
use crate::front::reactive::Workspace;
use crate::source::{Code, Diagnostic, FileId, Sources, Span};
use crate::stack::drop_with_room;
use crate::verify::Options;

/// How many files may `source` one another at once.
const MAX_SOURCED: usize = 100;

/// The errors end the script, or the command at a prompt.
pub(crate) type Run<T> = Result<T, Vec<Diagnostic>>;

/// Takes each line that a script prints.
pub(crate) type Output<'a> = &'a mut dyn FnMut(&str) -> Result<(), Diagnostic>;

/// Whether the value of a statement that is just an expression is printed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Echo {
    Values,
    Nothing,
}

/// The state of a session, which lasts from one script or command to the next.
pub(crate) struct Interpreter<'a> {
    pub sources: Sources,
    /// Distinct ones, in the order found.
    pub warnings: IndexSet<Diagnostic>,
    output: Output<'a>,
    /// Its time-out is for each script or command.
    options: Options,
    deadline: Option<Instant>,
    globals: Rc<Frame>,
    /// The calls, the statements and expressions, and the files that are under way.
    calls: usize,
    depth: usize,
    sourced: usize,
    include: Vec<PathBuf>,
    files: Vec<FileId>,
    workspace: Option<Workspace>,
    spaces: FxHashMap<String, Rc<Space>>,
    /// The states of the last check's trace.
    counterexample: Value,
}

impl<'a> Interpreter<'a> {
    pub fn new(options: Options, include: Vec<PathBuf>, output: Output<'a>) -> Self {
        Interpreter {
            sources: Sources::default(),
            warnings: IndexSet::new(),
            output,
            options,
            deadline: None,
            globals: Frame::within(None),
            calls: 0,
            depth: 0,
            sourced: 0,
            include,
            files: Vec::new(),
            workspace: None,
            spaces: FxHashMap::default(),
            counterexample: Value::array(Vec::new()),
        }
    }

    /// Runs a file of [`Interpreter::sources`]. Nothing of it runs if it has a syntax error.
    pub fn run(&mut self, file: FileId, echo: Echo) -> Run<()> {
        self.deadline = self.options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        self.spaces.values().for_each(|space| space.regions.allow_time(self.options.timeout));
        self.run_file(file, echo)
    }

    fn run_file(&mut self, file: FileId, echo: Echo) -> Run<()> {
        let (globals, statements) = (self.globals.clone(), syntax::script(&self.sources, file)?);
        let outcome = statements.iter().try_for_each(|statement| match statement {
            Statement::Evaluate(expr) if echo == Echo::Values => match self.evaluate(expr, &globals)? {
                Value::Nothing => Ok(()),
                value => self.print(&value.to_string()).map(drop),
            },
            _ => self.execute(statement, &globals).map(drop),
        });
        drop_with_room(statements);
        outcome
    }

    fn source(&mut self, call: &Call) -> Run<Value> {
        if self.sourced >= MAX_SOURCED {
            let message = format!("this is past the limit of {MAX_SOURCED} files that source one another");
            return fail(codes::TOO_LARGE, call.span, message, "look for a file that sources itself");
        }
        let path = self.beside(call.span, &call.text(0)?);
        let file = self.sources.reread(&path).map_err(|error| vec![error.at(call.span)])?;
        self.sourced += 1;
        let outcome = self.run_file(file, Echo::Nothing);
        self.sourced -= 1;
        outcome.map(|()| Value::Nothing)
    }

    /// The file with this name beside the script that asks for it, or else in the first place to have one.
    fn beside(&self, asker: Span, name: &str) -> PathBuf {
        let own = self.sources.path(asker.file()).parent().unwrap_or(Path::new(""));
        let folders = [own].into_iter().chain(self.include.iter().map(PathBuf::as_path)).chain([Path::new("")]);
        folders.map(|folder| folder.join(name)).find(|path| self.sources.has(path)).unwrap_or_else(|| own.join(name))
    }

    fn print(&mut self, line: &str) -> Run<Value> {
        (self.output)(line).map(|()| Value::Nothing).map_err(|error| vec![error])
    }

    fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    fn check_time(&self, span: Span) -> Run<()> {
        match self.time_left() {
            _ if self.options.cancellation.is_cancelled() => undecided(span, "it was interrupted"),
            Some(Duration::ZERO) => undecided(span, "the time limit was reached; raise it with --timeout"),
            _ => Ok(()),
        }
    }
}

fn fail<T>(code: Code, span: Span, message: impl Into<String>, hint: &str) -> Run<T> {
    Err(vec![Diagnostic::new(code, message).at(span).hint(hint)])
}

fn undecided<T>(span: Span, reason: &str) -> Run<T> {
    fail(codes::UNDECIDED, span, format!("the script stops here: {reason}"), "it goes on only with a definite result")
}
