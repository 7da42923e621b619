//! Rebel2 in an editor: the symbols of a checked program.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::program::{Program, Spec, StateKind};
use super::syntax::ast::{self, Modifier};
use super::syntax::{self, vocabulary};
use super::typed::{InstanceKind, VariableId};
use super::{LIBRARY, Rebel, check, imports};
use crate::front::Request;
use crate::front::editor::Editor;
use crate::source::index::{Index, Symbol, SymbolKind, quoted};
use crate::source::tokens::Lexeme;
use crate::source::{Diagnostic, FileId, Sources, Span};

const BUILT_IN: [(SymbolKind, &str, &str); 6] = [
    (SymbolKind::Type, "Integer", "Integer"),
    (SymbolKind::Type, "String", "String"),
    (SymbolKind::Field, "length", "length: Integer"),
    (SymbolKind::Function, "substr", "substr(text: String, offset: Integer, count: Integer): String"),
    (SymbolKind::Function, "toInt", "toInt(text: String): Integer"),
    (SymbolKind::Function, "toStr", "toStr(number: Integer): String"),
];

impl Editor for Rebel {
    fn lexemes(&self, sources: &Sources, file: FileId) -> Vec<(Span, Lexeme)> {
        vocabulary::lexemes(file, sources.text(file))
    }

    fn syntax_errors(&self, sources: &Sources, file: FileId) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        syntax::module(sources, file, &mut errors);
        errors
    }

    fn vocabulary(&self) -> Vec<&'static str> {
        vocabulary::phrases()
    }

    fn endings(&self) -> &'static [&'static str] {
        vocabulary::ENDINGS
    }

    fn index(&self, sources: &mut Sources, files: &[FileId], Request { include, mentions, .. }: &Request) {
        let modules = imports::load(sources, files, include, &mut Vec::new()).unwrap_or_default();
        let Some(mut checker) = check::check(&modules, mentions.clone()) else {
            let parsed = files.iter().filter_map(|&file| syntax::module(sources, file, &mut Vec::new()));
            for ast::Module { name, imports, .. } in parsed {
                let package = name.text.trim_end_matches(|letter| letter != ':');
                imports
                    .iter()
                    .for_each(|import| LIBRARY.offer(sources, name.span.file(), package, &import.text, mentions));
            }
            return;
        };
        files.iter().for_each(|&file| drop(checker.commands(file, sources)));
        mentions.record(|index| declare(index, sources, &checker.program, &modules));
    }
}

fn declare(index: &mut Index, sources: &Sources, program: &Program, modules: &imports::Modules) {
    for module in modules.values() {
        declare_module(index, sources, program, &module.syntax);
        for (name, imported) in module.syntax.imports.iter().zip(&module.imports) {
            index.refer(name.span, modules[imported].syntax.name.span);
        }
    }
    let specs = modules.values().flat_map(|module| &module.syntax.specs);
    for (syntax, spec) in specs.zip(program.specs.values()) {
        declare_spec(index, sources, program, syntax, spec);
    }
    for variable in program.variables.values() {
        let signature = format!("{}: {}", variable.name, program.type_name(variable.ty));
        index.declare(Symbol::new(SymbolKind::Local, &variable.name, variable.span, signature));
    }
    BUILT_IN.iter().for_each(|&(kind, name, signature)| index.build_in(kind, name, signature.to_owned()));
}

fn declare_module(index: &mut Index, sources: &Sources, program: &Program, module: &ast::Module) {
    let name = &module.name;
    index.declare(Symbol::new(SymbolKind::Module, &name.text, name.span, format!("module {}", name.text)));
    module.assertions.iter().for_each(|assertion| index.declare(claim(sources, "assert", assertion)));
    for ast::Config { name, entries } in &module.configs {
        index.declare(Symbol::new(SymbolKind::Object, &name.text, name.span, format!("config {}", name.text)));
        // A label may have been read as the last of the fields to forget.
        let names = entries.iter().flat_map(|entry| entry.labels.iter().chain(&entry.forget)).map(|it| it.span);
        let names: FxHashSet<_> = names.collect();
        for label in program.instances.values().filter(|label| names.contains(&label.span)) {
            let signature = format!("{}: {}", label.name, program.specs[label.spec].name);
            index.declare(Symbol::new(SymbolKind::Constant, &label.name, label.span, signature).inside(name.span));
        }
    }
}

fn claim(sources: &Sources, word: &str, ast::Claim { name, formula }: &ast::Claim) -> Symbol {
    let signature = format!("{word} {} = {}", name.text, quoted(sources, formula.span));
    Symbol::new(SymbolKind::Claim, &name.text, name.span, signature).until(formula.span)
}

fn declare_spec(index: &mut Index, sources: &Sources, program: &Program, syntax: &ast::Spec, spec: &Spec) {
    index.declare(Symbol::new(SymbolKind::Class, &spec.name, spec.span, format!("spec {}", spec.name)));
    let mut declare = |symbol: Symbol| index.declare(symbol.inside(spec.span));
    for constant in spec.constants.values().map(|&constant| &program.instances[constant]) {
        let star = if constant.kind == InstanceKind::Starred { "*" } else { "" };
        let signature = format!("{}[{}{star}]", spec.name, constant.name);
        declare(Symbol::new(SymbolKind::Constant, &constant.name, constant.span, signature));
    }
    for ast::Typing { name, ty, .. } in &syntax.fields {
        let signature = quoted(sources, name.span.to(ty.span));
        declare(Symbol::new(SymbolKind::Field, &name.text, name.span, signature).until(ty.span));
    }
    for event in spec.events.values().map(|&event| &program.events[event]) {
        let modifiers = event.modifiers.iter().map(|modifier| match modifier {
            Modifier::Init => "init ",
            Modifier::Final => "final ",
            Modifier::Internal => "internal ",
        });
        let parameters = parameters(program, &event.parameters);
        let signature = format!("{}event {}({parameters})", modifiers.format(""), event.name);
        let last = event.post.last().or(event.pre.last()).map_or(event.span, |&last| program.expressions[last].span);
        declare(Symbol::new(SymbolKind::Action, &event.name, event.span, signature).until(last));
    }
    for predicate in spec.predicates.values().map(|&predicate| &program.predicates[predicate]) {
        let signature = format!("pred {}({})", predicate.name, parameters(program, &predicate.parameters));
        let body = program.expressions[predicate.body].span;
        declare(Symbol::new(SymbolKind::Function, &predicate.name, predicate.span, signature).until(body));
    }
    syntax.assumptions.iter().for_each(|assumption| declare(claim(sources, "assume", assumption)));
    for state in spec.states.iter().map(|&state| &program.states[state]) {
        match state.kind {
            StateKind::Leaf | StateKind::Composite => {
                let signature = format!("state {} of {}", state.name, spec.name);
                index.declare(Symbol::new(SymbolKind::Variant, &state.name, state.span, signature).inside(spec.span));
            }
            StateKind::Uninitialized | StateKind::Initialized | StateKind::Finalized => {
                index.build_in(SymbolKind::Variant, &state.name, format!("state {}", state.name));
            }
        }
    }
}

fn parameters(program: &Program, parameters: &[VariableId]) -> String {
    let variables = parameters.iter().map(|&parameter| &program.variables[parameter]);
    variables.map(|variable| format!("{}: {}", variable.name, program.type_name(variable.ty))).join(", ")
}
