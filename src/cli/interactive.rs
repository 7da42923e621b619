//! `simulate --interactive`: lists the possible steps, and takes commands from standard input.

use std::io::{self, BufRead};
use std::path::Path;

use codespan_reporting::term::termcolor::WriteColor;
use fastrand::Rng;
use itertools::Itertools;

use super::files::write_trace;
use crate::Specification;
use crate::ir::{Bindings, difference};
use crate::report::{snippet, text};
use crate::source::{Diagnostic, Sources};
use crate::verify::{Course, Wish};

/// How many steps of one action are listed at first, and the most that `more` leads to.
const LISTED: usize = 6;
const MOST_LISTED: usize = 1536;
const HELP: &str = "\
NUMBER        take the step with this number
LABEL         list the steps with this label, as in deposit(50); take it if there is one
random [N]    take N random steps
back [N]      undo N steps
more          list more steps of each action
eval EXPR     evaluate an expression in this state
state         show this state
trace         show the steps so far
save FILE     write them as an ITF trace
quit";

pub(super) struct Dialogue<'a> {
    specification: &'a Specification,
    course: Box<dyn Course + 'a>,
    out: &'a mut dyn WriteColor,
    random: Rng,
    /// The states on the path, each with the names of the checks that it is the first to break.
    path: Vec<(Bindings, Vec<String>)>,
    /// The number of ways in the course's last offer.
    ways: usize,
    listed: usize,
}

/// What ends a command early.
enum Trouble {
    Output(io::Error),
    Because(String),
}

impl From<io::Error> for Trouble {
    fn from(cause: io::Error) -> Self {
        Trouble::Output(cause)
    }
}

impl From<String> for Trouble {
    fn from(reason: String) -> Self {
        Trouble::Because(reason)
    }
}

type Done = Result<(), Trouble>;

impl<'a> Dialogue<'a> {
    pub fn new(
        specification: &'a Specification,
        course: Box<dyn Course + 'a>,
        seed: u64,
        out: &'a mut dyn WriteColor,
    ) -> Self {
        Self { specification, course, out, random: Rng::with_seed(seed), path: Vec::new(), ways: 0, listed: LISTED }
    }

    /// Goes on until `quit` or the end of the input.
    pub fn run(mut self, input: impl BufRead) -> io::Result<()> {
        writeln!(self.out, "simulating {}; `help` lists the commands", self.course.system())?;
        let (mut done, mut lines) = (self.begin(), input.split(b'\n'));
        loop {
            match done {
                Err(Trouble::Output(cause)) => return Err(cause),
                Err(Trouble::Because(reason)) => writeln!(self.out, "{reason}")?,
                Ok(()) => {}
            }
            write!(self.out, "> ")?;
            self.out.flush()?;
            let Some(line) = lines.next().transpose()? else { return writeln!(self.out) };
            done = match String::from_utf8_lossy(&line).trim() {
                "quit" | "exit" => return Ok(()),
                line => self.obey(line),
            };
        }
    }

    /// A sole initial state is no choice.
    fn begin(&mut self) -> Done {
        let offer = self.course.offer(Wish::List(2))?;
        if offer.ways == 1 && offer.is_complete {
            self.take(0)?;
        }
        self.list()
    }

    fn obey(&mut self, line: &str) -> Done {
        let (word, rest) = line.split_once(char::is_whitespace).map_or((line, ""), |(word, rest)| (word, rest.trim()));
        let count = || {
            if rest.is_empty() { Ok(1) } else { rest.parse::<usize>().map_err(|_| format!("`{rest}` is not a number")) }
        };
        match word {
            "help" | "?" => Ok(writeln!(self.out, "{HELP}")?),
            "" => self.list(),
            "more" => {
                self.listed = (self.listed * 4).min(MOST_LISTED);
                self.list()
            }
            "random" => self.wander(count()?),
            "back" => self.go_back(count()?),
            "state" | "trace" | "eval" | "save" if self.path.is_empty() => {
                Err("choose an initial state first".to_owned().into())
            }
            "eval" | "save" if rest.is_empty() => Err(format!("`{word}` needs more; see `help`").into()),
            "state" => self.show_state(),
            "trace" => Ok(text::write_trace(self.out, &self.course.trace())?),
            "eval" => match self.course.evaluate(rest) {
                Ok(value) => Ok(writeln!(self.out, "{value}")?),
                Err(rejection) => self.complain(&rejection.sources, &rejection.diagnostics),
            },
            "save" => match write_trace(self.specification, Path::new(rest), &self.course.saved().text(None)) {
                Ok(warning) => {
                    writeln!(self.out, "wrote {rest}")?;
                    let sources = self.specification.sources();
                    Ok(warning.iter().try_for_each(|each| snippet::write_diagnostic(self.out, sources, each))?)
                }
                Err(errors) => self.complain(self.specification.sources(), &errors),
            },
            _ => match line.parse::<usize>() {
                Ok(number) if (1..=self.ways).contains(&number) => self.take(number - 1).and_then(|()| self.list()),
                Ok(number) => Err(format!("there is no step {number}").into()),
                Err(_) => self.take_labelled(line),
            },
        }
    }

    fn complain(&mut self, sources: &Sources, diagnostics: &[Diagnostic]) -> Done {
        let mut errors = diagnostics.iter().filter(|each| each.is_error());
        Ok(errors.try_for_each(|error| snippet::write_diagnostic(self.out, sources, error))?)
    }

    fn show_state(&mut self) -> Done {
        let Some((state, _)) = self.path.last() else { return Ok(()) };
        writeln!(self.out, "state {}", self.path.len() - 1)?;
        Ok(state.iter().try_for_each(|(name, value)| writeln!(self.out, "  {name} = {value}"))?)
    }

    /// Whether the offer is complete. The numbers of the last list mean nothing after a failure.
    fn offer(&mut self, wish: Wish<'_>) -> Result<bool, String> {
        self.ways = 0;
        let offer = self.course.offer(wish)?;
        self.ways = offer.ways;
        Ok(offer.is_complete)
    }

    fn list(&mut self) -> Done {
        let is_complete = self.offer(Wish::List(self.listed))?;
        self.show_ways()?;
        match (self.ways, is_complete) {
            (0, _) if self.path.is_empty() => writeln!(self.out, "there is no initial state")?,
            (0, _) => writeln!(self.out, "this is a dead end")?,
            (_, false) => writeln!(self.out, "  there are more: ask for `more`, or write a label")?,
            (_, true) => {}
        }
        Ok(())
    }

    fn changes(&self, state: &Bindings) -> Bindings {
        self.path.last().map_or_else(|| state.clone(), |(last, _)| difference(last, state))
    }

    fn show_ways(&mut self) -> Done {
        for way in 0..self.ways {
            let (label, state) = self.course.describe(way);
            let changes = self.changes(&state).into_iter().map(|(name, value)| format!("{name} = {value}")).join(", ");
            writeln!(self.out, "{}", format!("{:>3}. {label}  {changes}", way + 1).trim_end())?;
        }
        Ok(())
    }

    fn take(&mut self, way: usize) -> Done {
        let (label, state) = self.course.describe(way);
        self.course.take(way)?;
        (self.ways, self.listed) = (0, LISTED);
        writeln!(self.out, "state {}: {label}", self.path.len())?;
        self.changes(&state).iter().try_for_each(|(name, value)| writeln!(self.out, "  {name} = {value}"))?;
        let known = self.path.iter().flat_map(|(_, broken)| broken).cloned().collect_vec();
        let broken = self.course.broken(&known);
        self.path.push((state, broken.iter().flatten().map(|check| check.name.clone()).collect()));
        for check in broken? {
            let reason = check.reason.map(|reason| format!(": {reason}")).unwrap_or_default();
            writeln!(self.out, "{} {}{reason}", check.verdict.as_str(), check.name)?;
        }
        Ok(())
    }

    fn take_labelled(&mut self, label: &str) -> Done {
        self.offer(Wish::Labelled(label))?;
        match self.ways {
            0 => writeln!(self.out, "`{label}` is neither a command nor a step from here")?,
            1 => self.take(0)?,
            _ => return self.show_ways(),
        }
        self.list()
    }

    fn wander(&mut self, steps: usize) -> Done {
        let mut random = self.random.fork();
        for _ in 0..steps {
            self.offer(Wish::Random(&mut random))?;
            if self.ways == 0 {
                break;
            }
            self.take(0)?;
        }
        self.list()
    }

    fn go_back(&mut self, steps: usize) -> Done {
        let kept = self.path.len().saturating_sub(steps);
        self.path.truncate(kept);
        self.course.truncate(kept);
        if kept == 0 { self.begin() } else { self.show_state().and_then(|()| self.list()) }
    }
}
