//! Resolves names and checks types, and works out every module.

mod atoms;
mod compose;
mod conversions;
mod expressions;
mod formulas;
mod mentions;
mod types;

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use self::compose::Composer;
pub(super) use self::formulas::{Coalition, Requirement, Temporal};
use super::codes;
use super::module::{Module, order};
use super::syntax::ast::{self, Definition, Item, Name};
use super::types::Type;
use crate::front::REPETITION;
use crate::source::mentions::Mentions;
use crate::source::spelling::{Suggestions, nearest};
use crate::source::{Diagnostic, Reporting, Span};

/// All that some files declare. Their names share one scope.
#[derive(Debug, Default)]
pub(super) struct Program {
    /// A module is missing after an error in it.
    pub modules: IndexMap<String, Option<Arc<Module>>>,
    /// The modules that others are made of.
    used: FxHashSet<String>,
    /// For each enumeration constant, the first type that has it.
    constants: FxHashMap<String, Type>,
    pub predicates: IndexMap<String, (Span, ast::Expr)>,
    pub judgments: Vec<(Name, ast::Claim)>,
    /// Where lookups are noted for an editor.
    mentions: Mentions,
    suggestions: Suggestions,
}

pub(super) fn check(items: Vec<Item>, mentions: Mentions, diagnostics: &mut Vec<Diagnostic>) -> Program {
    let (mut program, mut aliases, mut definitions) = (Program::default(), IndexMap::new(), IndexMap::new());
    for item in items {
        match item {
            Item::Import(_) => {}
            Item::Type(name, ty) => declare(&mut aliases, "type", name, ty, diagnostics),
            Item::Module(name, definition) => declare(&mut definitions, "module", name, definition, diagnostics),
            Item::Predicate(name, value) => declare(&mut program.predicates, "predicate", name, value, diagnostics),
            Item::Judgment(name, claim) => program.judgments.push((name, claim)),
        }
    }
    tell_apart(&mut program.judgments, diagnostics);
    let mut types = types::Types::new(&aliases, &mentions, diagnostics);
    let declared = definitions.values().map(|(_, definition)| match definition {
        Definition::Atoms(body) => body.declarations.iter().map(|each| types.resolve(&each.ty)).collect(),
        Definition::Expr(_) => Vec::new(),
    });
    let declared: Vec<Vec<Type>> = declared.collect();
    program.constants = types.into_constants();
    program.mentions = mentions;
    program.add_modules(&definitions, &declared, diagnostics);
    program
}

/// Warns of judgments that share a name. A refinement is known by the name and place of its check, so the judgments
/// that a loop makes of its line are numbered, whatever they claim.
fn tell_apart(judgments: &mut [(Name, ast::Claim)], diagnostics: &mut Vec<Diagnostic>) {
    let (mut firsts, mut turns) = (FxHashMap::default(), FxHashMap::<_, usize>::default());
    let refinements = judgments.iter().filter(|(_, claim)| matches!(claim, ast::Claim::Refines(..)));
    let refinements: FxHashSet<Span> = refinements.map(|(name, _)| name.span).collect();
    for (name, _) in judgments {
        let turn = *turns.entry((name.text.clone(), name.span)).and_modify(|turn| *turn += 1).or_insert(1);
        let first = *firsts.entry(name.text.clone()).or_insert(name.span);
        if turn == 1 && first != name.span {
            let warning = Diagnostic::new(codes::SHARED_NAME, format!("two checks are called `{}`", name.text));
            let warning = warning.at(name.span).related(first, "the first is here");
            diagnostics.report(warning.hint("both are checked; rename one to tell their verdicts apart"));
        }
        if turn > 1 && refinements.contains(&name.span) {
            name.text = format!("{}{REPETITION}{turn}", name.text);
        }
    }
}

type Table<T> = IndexMap<String, (Span, T)>;

fn declare<T>(table: &mut Table<T>, what: &str, name: Name, value: T, diagnostics: &mut Vec<Diagnostic>) {
    match table.get(&name.text) {
        Some((first, _)) => diagnostics.report(duplicate(what, &name, *first)),
        None => drop(table.insert(name.text, (name.span, value))),
    }
}

fn duplicate(what: &str, name: &Name, first: Span) -> Diagnostic {
    Diagnostic::new(codes::DUPLICATE, format!("the {what} `{}` is declared twice", name.text))
        .at(name.span)
        .related(first, "first declared here")
        .hint("rename or remove one of them")
}

fn unknown<'a>(what: &str, name: &str, span: Span, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
    let hint = nearest(name, known)
        .map_or("declare it, or check the spelling".to_owned(), |near| format!("did you mean `{near}`?"));
    Diagnostic::new(codes::UNKNOWN_NAME, format!("there is no {what} `{name}`")).at(span).hint(hint)
}

fn circular(what: &str, name: &str, span: Span) -> Diagnostic {
    let error = Diagnostic::new(codes::CIRCULAR, format!("the {what} `{name}` is defined in terms of itself"));
    error.at(span).hint("definitions cannot be recursive")
}

impl Program {
    fn add_modules(&mut self, definitions: &Table<Definition>, types: &[Vec<Type>], diagnostics: &mut Vec<Diagnostic>) {
        self.modules = definitions.keys().map(|name| (name.clone(), None)).collect();
        let operands = definitions.values().map(|(_, definition)| match definition {
            Definition::Atoms(_) => Vec::new(),
            Definition::Expr(expr) => {
                expr.names().into_iter().filter_map(|name| definitions.get_index_of(name)).collect()
            }
        });
        let (operands, entries) = (operands.collect_vec(), definitions.iter().collect_vec());
        self.used = operands.iter().flatten().map(|&position| entries[position].0.clone()).collect();
        let order = order(&operands).unwrap_or_else(|cycle| {
            let (name, (span, _)) = entries[cycle[0]];
            diagnostics.push(circular("module", name, *span));
            (0..entries.len()).collect()
        });
        let mut weight = 0;
        for position in order {
            let (name, (span, definition)) = entries[position];
            let mut composer = Composer { program: self, diagnostics, weight };
            let module = match definition {
                Definition::Atoms(body) => atoms::module(self, body, &types[position], *span, composer.diagnostics),
                Definition::Expr(expr) => composer.module(expr),
            };
            let module =
                module.map(|module| module.named(name, *span)).and_then(|module| composer.admit(module, *span));
            weight = composer.weight;
            self.modules[position] = module.map(Arc::new);
        }
    }

    /// The module that an expression outside any definition stands for. One that is not just a name is called `text`.
    pub fn module(&self, expr: &ast::ModuleExpr, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Option<Arc<Module>> {
        if let ast::ModuleKind::Named(name) = &expr.kind
            && let Some(module) = self.modules.get(name)
        {
            self.note_module(name, expr.span);
            return module.clone();
        }
        let mut module = compose::unnamed(Composer { program: self, diagnostics, weight: 0 }.module(expr)?);
        (module.name, module.span) = (text.split_whitespace().join(" "), expr.span);
        Some(Arc::new(module))
    }

    /// The modules that no other is made of.
    pub fn roots(&self) -> impl Iterator<Item = &Arc<Module>> {
        self.modules.values().flatten().filter(|module| !self.used.contains(&module.name))
    }
}
