//! Resolves names and checks types. A function that gives nothing has reported why, so each fault is reported once.

mod commands;
mod configs;
mod expressions;
mod members;
mod mentions;
mod names;
mod operators;
mod specs;
mod states;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

pub(super) use self::commands::Question;
use self::names::Declared;
use super::imports::Modules;
use super::program::{Config, Program};
use super::syntax::ast::{self, Modifier, Name};
use super::typed::{Expr, ExprId, ExprKind, InstanceId, SpecId, Type, VariableId};
use crate::source::mentions::Mentions;
use crate::source::spelling::Suggestions;
use crate::source::{Code, Diagnostic, FileId, Reporting, Span};

/// No field or variable is Boolean, so that marks one whose type is at fault.
const FAULTY: Type = Type::Boolean;

pub(super) struct Checker<'a> {
    pub program: Program,
    pub diagnostics: Vec<Diagnostic>,
    mentions: Mentions,
    suggestions: Suggestions,
    modules: &'a Modules,
    specs: Declared<SpecId>,
    assertions: Declared<Option<ExprId>>,
    /// A fault in a config concerns only the commands that use it.
    configs: Declared<Result<Config, Vec<Diagnostic>>>,
    context: Context,
}

/// Where the expression that is being checked stands.
struct Context {
    file: FileId,
    place: Place,
    this: Option<SpecId>,
    modifiers: Vec<Modifier>,
    /// The variables in scope, innermost last.
    locals: Vec<VariableId>,
    /// Those of the config, if the expression has one. Variables hide them.
    labels: IndexMap<String, InstanceId>,
    in_comprehension: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Pre,
    Post,
    Predicate,
    /// An assumption or an assertion.
    Claim,
    /// An objective, or a value in a config.
    Value,
}

impl Context {
    fn new(file: FileId, place: Place, this: Option<SpecId>) -> Self {
        Context {
            file,
            place,
            this,
            modifiers: Vec::new(),
            locals: Vec::new(),
            labels: IndexMap::new(),
            in_comprehension: false,
        }
    }
}

/// Checks all but the commands. Nothing if there is no module.
pub(super) fn check(modules: &Modules, mentions: Mentions) -> Option<Checker<'_>> {
    let mut checker = Checker {
        program: Program::default(),
        diagnostics: Vec::new(),
        mentions,
        suggestions: Suggestions::default(),
        modules,
        specs: Declared::default(),
        assertions: Declared::default(),
        configs: Declared::default(),
        context: Context::new(*modules.first()?.0, Place::Claim, None),
    };
    let specs = modules.values().flat_map(|module| &module.syntax.specs);
    let specs = specs.map(|spec| (checker.declare_spec(spec), spec)).collect_vec();
    specs.iter().for_each(|&(id, spec)| checker.declare_members(id, spec));
    specs.iter().for_each(|&(id, spec)| checker.define_members(id, spec));
    modules.values().for_each(|module| checker.assertions_and_configs(&module.syntax));
    Some(checker)
}

impl Checker<'_> {
    fn assertions_and_configs(&mut self, module: &ast::Module) {
        for ast::Claim { name, formula } in &module.assertions {
            self.context = Context::new(name.span.file(), Place::Claim, None);
            let formula = self.formula(formula);
            self.diagnostics.extend(self.assertions.declare("assertion", name, formula));
        }
        for syntax in &module.configs {
            let config = self.isolated(|checker| checker.config(syntax));
            self.diagnostics.extend(self.configs.declare("config", &syntax.name, config));
        }
    }

    /// The faults in the configs of a module, whether or not a command uses them.
    pub(super) fn config_faults(&self, file: FileId) -> impl Iterator<Item = &Diagnostic> {
        self.configs.in_module(file).filter_map(|(_, (_, config))| config.as_ref().err()).flatten()
    }

    /// Keeps the errors of `work` apart from those that stop everything.
    fn isolated<T>(&mut self, work: impl FnOnce(&mut Self) -> Option<T>) -> Result<T, Vec<Diagnostic>> {
        let known = self.diagnostics.len();
        let result = work(self);
        let errors = self.diagnostics.split_off(known);
        result.filter(|_| errors.is_empty()).ok_or(errors)
    }

    fn report(&mut self, code: Code, span: Span, message: impl Into<String>, hint: impl Into<String>) {
        self.diagnostics.report(Diagnostic::new(code, message).at(span).hint(hint));
    }

    fn fail<T>(&mut self, code: Code, span: Span, message: impl Into<String>, hint: impl Into<String>) -> Option<T> {
        self.report(code, span, message, hint);
        None
    }

    /// Reports each name that an earlier one of `names` has taken.
    fn distinct<'n>(&mut self, kind: &str, names: impl IntoIterator<Item = &'n Name>) {
        let mut seen = FxHashMap::default();
        for name in names {
            let first = *seen.entry(&name.text).or_insert(name.span);
            if first != name.span {
                self.diagnostics.report(names::duplicate(kind, name, first));
            }
        }
    }

    fn add(&mut self, kind: ExprKind, ty: Type, span: Span) -> ExprId {
        self.program.expressions.push(Expr { kind, ty, span })
    }

    fn type_of(&self, expr: ExprId) -> Type {
        self.program.expressions[expr].ty
    }
}
