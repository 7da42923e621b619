//! Checks commands, and gives each a name of its own.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Checker, Context, Place};
use crate::front::rebel::codes;
use crate::front::rebel::program::Config;
use crate::front::rebel::syntax::ast::{self, Name, Property};
use crate::front::rebel::typed::{Command, CommandKind, Direction, ExprId, Length, Objective, TraceKind, Type};
use crate::source::{Diagnostic, FileId, Sources, Span};

/// The name of the check that is asked for on the command line.
const PROPERTY: &str = "property";

/// The name of a formula that a command holds in place of an assertion's name.
const FORMULA: &str = "formula";

/// A command, or what is wrong with it alone.
pub(crate) struct Question {
    pub name: String,
    pub span: Span,
    pub checked: Result<(Command, Config), Vec<Diagnostic>>,
}

impl Checker<'_> {
    pub(crate) fn commands(&mut self, file: FileId, sources: &Sources) -> Vec<Question> {
        let commands = self.modules.get(&file).map_or(&[][..], |module| &module.syntax.commands);
        let by_assertion = commands.iter().counts_by(assertion_name);
        let by_config = commands.iter().counts_by(|command| (assertion_name(command), &command.config.text));
        let mut taken = FxHashSet::default();
        let question = |command: &ast::Command| {
            let (assertion, config) = (assertion_name(command), &command.config.text);
            let (line, column) = sources.locate(command.span).map_or((0, 0), |place| (place.line, place.column));
            let mut name = match (by_assertion[assertion], by_config[&(assertion, config)]) {
                (1, _) => assertion.to_owned(),
                (_, 1) => format!("{assertion}.{config}"),
                _ => format!("{assertion}.{config}.{line}"),
            };
            if !taken.insert(name.clone()) {
                name = format!("{name}.{column}");
            }
            self.question(file, name, command)
        };
        commands.iter().map(question).collect()
    }

    /// A bare formula is checked on finite traces of the one config that the file's commands use, as far as the deepest
    /// of them goes.
    pub(crate) fn property(&mut self, file: FileId, property: Property) -> Option<Question> {
        let assertion = match property {
            Property::Command(command) => return Some(self.question(file, PROPERTY.to_owned(), &command)),
            Property::Formula(formula) => formula,
        };
        let span = assertion.span;
        let commands = &self.modules.get(&file)?.syntax.commands;
        let whole = "write a whole command: `check FORMULA from CONFIG in max N steps`";
        if !commands.iter().map(|command| &command.config.text).all_equal() {
            return self.fail(codes::WHICH_COMMAND, span, "the file's commands use several configs", whole);
        }
        let Some(deepest) = commands.iter().max_by_key(|command| command.steps) else {
            return self.fail(codes::WHICH_COMMAND, span, "no command gives this formula a config and a bound", whole);
        };
        let command = ast::Command {
            span,
            kind: CommandKind::Check,
            assertion,
            config: deepest.config.clone(),
            length: Length::Max,
            steps: deepest.steps,
            trace: TraceKind::Finite,
            objectives: Vec::new(),
            expect: None,
        };
        Some(self.question(file, PROPERTY.to_owned(), &command))
    }

    /// The file's command of this name, with `value` in place of its objectives, whatever the type.
    pub(crate) fn watch(&mut self, file: FileId, sources: &Sources, name: &str, value: &ast::Expr) -> Option<Question> {
        let position = self.commands(file, sources).iter().position(|question| question.name == name)?;
        let syntax = &self.modules.get(&file)?.syntax.commands[position];
        let checked = self.isolated(|checker| {
            let (command, config) = checker.command(file, name.to_owned(), syntax)?;
            let objective = Objective { direction: Direction::Minimal, value: checker.expression(value, None)? };
            Some((Command { objectives: vec![objective], ..command }, config))
        });
        Some(Question { name: name.to_owned(), span: syntax.span, checked })
    }

    fn question(&mut self, file: FileId, name: String, syntax: &ast::Command) -> Question {
        let checked = self.isolated(|checker| checker.command(file, name.clone(), syntax));
        Question { name, span: syntax.span, checked }
    }

    fn command(&mut self, file: FileId, name: String, syntax: &ast::Command) -> Option<(Command, Config)> {
        self.context = Context::new(file, Place::Claim, None);
        let config = self.config_named(&syntax.config);
        if let Some(config) = &config {
            self.bind_labels(config);
        }
        let assertion = match &syntax.assertion.kind {
            ast::ExprKind::Name(name) => self.assertion_named(name),
            _ => config.as_ref().and_then(|_| self.formula(&syntax.assertion)),
        };
        let config = config?;
        self.context.place = Place::Value;
        let objective = |(direction, value): &(_, ast::Expr)| {
            Some(Objective { direction: *direction, value: self.expect(value, Type::Integer)? })
        };
        let objectives = syntax.objectives.iter().filter_map(objective).collect();
        let command = Command {
            name,
            span: syntax.span,
            kind: syntax.kind,
            config: config.name.text.clone(),
            config_span: config.name.span,
            assertion_name: assertion_name(syntax).to_owned(),
            assertion: assertion?,
            length: syntax.length,
            steps: syntax.steps,
            trace: syntax.trace,
            objectives,
            expect: syntax.expect,
        };
        Some((command, config))
    }

    fn assertion_named(&mut self, name: &Name) -> Option<ExprId> {
        self.visible(&self.assertions, "assertion", name).copied().map_err(|error| self.diagnostics.push(error)).ok()?
    }

    fn config_named(&mut self, name: &Name) -> Option<Config> {
        let config = self.visible(&self.configs, "config", name).map_or_else(|error| Err(vec![error]), Clone::clone);
        config.map_err(|errors| self.diagnostics.extend(errors)).ok()
    }
}

fn assertion_name(command: &ast::Command) -> &str {
    if let ast::ExprKind::Name(name) = &command.assertion.kind { &name.text } else { FORMULA }
}
