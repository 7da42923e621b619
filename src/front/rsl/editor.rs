//! RSL in an editor. The outline follows the syntax, so that signatures are as written; the checker adds the rest.

use super::syntax::ast::*;
use super::syntax::{self, vocabulary};
use super::{LIBRARY, Rsl, check, contexts};
use crate::front::Request;
use crate::front::editor::Editor;
use crate::source::index::{Index, Symbol, SymbolKind, quoted};
use crate::source::tokens::Lexeme;
use crate::source::{Diagnostic, FileId, Sources, Span};
use crate::stack::with_room;

impl Editor for Rsl {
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
        for &file in files {
            let Some(context) = contexts::load(sources, file, include, &mut Vec::new()) else {
                let imports = syntax::module(sources, file, &mut Vec::new()).map(|module| module.context);
                imports.iter().flatten().for_each(|name| LIBRARY.offer(sources, file, "", &name.text, mentions));
                continue;
            };
            for module in context.modules.values() {
                mentions.record(|index| Outline { sources, index }.module(&module.syntax));
            }
            let top = &context.modules[context.top];
            for entry in &top.syntax.context {
                if let Some(&module) = entry.text.rsplit('/').next().and_then(|name| top.visible.get(name)) {
                    mentions.refer(entry.span, context.modules[module].syntax.name.span);
                }
            }
            check::index(&context, mentions);
        }
    }
}

struct Outline<'a> {
    sources: &'a Sources,
    index: &'a mut Index,
}

fn symbol(kind: SymbolKind, name: &Name, signature: String) -> Symbol {
    Symbol::new(kind, &name.text, name.span, signature)
}

impl Outline<'_> {
    fn module(&mut self, Module { name, kind, .. }: &Module) {
        let heading = |word: &str| symbol(SymbolKind::Module, name, format!("{word} {}", name.text));
        match kind {
            ModuleKind::Scheme { parameters, class } => {
                self.index.declare(heading("scheme"));
                parameters.iter().for_each(|parameter| self.object(Some(name.span), parameter));
                self.class(name.span, class);
            }
            ModuleKind::Object(object) => self.object(None, object),
            ModuleKind::Theory(axioms) => {
                self.index.declare(heading("theory"));
                axioms.iter().for_each(|axiom| self.labelled(name.span, "axiom", axiom));
            }
            ModuleKind::Relation { claim, .. } => self.index.declare(heading("devt_relation").until(claim.span)),
        }
    }

    fn object(&mut self, parent: Option<Span>, ObjectDefinition { name, class, .. }: &ObjectDefinition) {
        let scheme = if let Class::Instance(scheme, _) = class { format!(" : {}", scheme.text) } else { String::new() };
        self.index
            .declare(Symbol { parent, ..symbol(SymbolKind::Object, name, format!("object {}{scheme}", name.text)) });
        self.class(name.span, class);
    }

    fn class(&mut self, parent: Span, class: &Class) {
        with_room(|| match class {
            Class::Basic(declarations) => declarations.iter().for_each(|each| self.declaration(parent, each)),
            Class::Extend(base, extension) => [base, extension].into_iter().for_each(|each| self.class(parent, each)),
            Class::Hide(_, inner) | Class::Use(_, inner) | Class::With(_, inner) => self.class(parent, inner),
            Class::Instance(..) => {}
        });
    }

    fn declaration(&mut self, parent: Span, declaration: &Declaration) {
        match declaration {
            Declaration::Object(object) => self.object(Some(parent), object),
            Declaration::Type(definition) => self.type_definition(parent, definition),
            Declaration::Value(definition) => self.value(parent, definition),
            Declaration::Variable(definition) => self.variables(parent, "variable", definition),
            Declaration::Channel(definition) => self.variables(parent, "channel", definition),
            Declaration::Axiom(axiom) => self.labelled(parent, "axiom", axiom),
            Declaration::TestCase(test) => self.labelled(parent, "test_case", test),
            Declaration::System(system) => self.system(parent, system),
            Declaration::Assertion(Assertion { name, claim }) => {
                self.claim(parent, "ltl_assertion", name, &claim.formula)
            }
            Declaration::Invariant(Assertion { name, claim }) => self.claim(parent, "invariant", name, &claim.formula),
            Declaration::Lemma(_) => {}
        }
    }

    /// The checker supplies the types of constructors, destructors and reconstructors.
    fn type_definition(&mut self, parent: Span, TypeDefinition { name, body }: &TypeDefinition) {
        let mut members = Vec::new();
        let (mut written, mut fields) = (String::new(), Vec::new());
        match body {
            TypeBody::Sort => {}
            TypeBody::Abbreviation(ty) => written = format!(" = {}", quoted(self.sources, ty.span)),
            TypeBody::Variant(variants) => {
                let names = variants.iter().map(|variant| variant.constructor.as_ref());
                written = format!(" == {}", alternatives(names.clone()));
                members.extend(names.flatten().map(|name| symbol(SymbolKind::Variant, name, String::new())));
                fields.extend(variants.iter().flat_map(|variant| &variant.fields));
            }
            TypeBody::Record(own) => {
                let field = |field: &Field| {
                    quoted(
                        self.sources,
                        field.destructor.as_ref().map_or(field.ty.span, |it| it.span.to(field.ty.span)),
                    )
                };
                written = format!(" :: {}", own.iter().map(field).collect::<Vec<_>>().join("  "));
                fields.extend(own);
            }
            TypeBody::Union(paths) => {
                written = format!(" = {}", alternatives(paths.iter().map(|path| path.as_ref().map(|path| &path.name))));
            }
        }
        for Field { destructor, ty, reconstructor } in fields {
            members.extend(destructor.iter().map(|name| symbol(SymbolKind::Field, name, String::new()).until(ty.span)));
            members.extend(reconstructor.iter().map(|name| symbol(SymbolKind::Function, name, String::new())));
        }
        self.index.declare(symbol(SymbolKind::Type, name, format!("type {}{written}", name.text)).inside(parent));
        members.into_iter().for_each(|member| self.index.declare(member.inside(name.span)));
    }

    fn value(&mut self, parent: Span, ValueDefinition { bindings, ty, body, .. }: &ValueDefinition) {
        let last = match body {
            ValueBody::None => None,
            ValueBody::Explicit(expr) | ValueBody::Implicit(expr) => Some(expr),
            ValueBody::Function(function) => {
                let post = function.post.as_ref().map(|post| &post.condition);
                function.pre.as_ref().or(post).or(function.body.as_ref())
            }
        };
        let kind = if matches!(*ty.kind, TypeKind::Function(..)) { SymbolKind::Function } else { SymbolKind::Constant };
        let mut pending: Vec<_> = bindings.iter().collect();
        while let Some(binding) = pending.pop() {
            match &binding.kind {
                PatternKind::Product(parts) => pending.extend(parts),
                PatternKind::Bind(name) => {
                    // The written type of a product is not that of its components.
                    let signature = match bindings.as_slice() {
                        [only] if only.span == binding.span => quoted(self.sources, binding.span.to(ty.span)),
                        _ => String::new(),
                    };
                    let end = last.map_or(ty.span, |last| last.span);
                    self.index.declare(symbol(kind, name, signature).until(end).inside(parent));
                }
                _ => {}
            }
        }
    }

    fn variables(
        &mut self,
        parent: Span,
        word: &str,
        VariableDefinition { names, ty, initial, .. }: &VariableDefinition,
    ) {
        for name in names {
            let written = match names.len() {
                1 => quoted(self.sources, name.span.to(ty.span)),
                _ => format!("{} : {}", name.text, quoted(self.sources, ty.span)),
            };
            let end = initial.as_ref().map_or(ty.span, |initial| initial.span);
            self.index
                .declare(symbol(SymbolKind::Variable, name, format!("{word} {written}")).until(end).inside(parent));
        }
    }

    fn labelled(&mut self, parent: Span, word: &str, Labelled { label, expr, .. }: &Labelled) {
        label.iter().for_each(|name| self.claim(parent, word, name, expr));
    }

    fn claim(&mut self, parent: Span, word: &str, name: &Name, formula: &Expr) {
        let signature = format!("{word} [{}] {}", name.text, quoted(self.sources, formula.span));
        self.index.declare(symbol(SymbolKind::Claim, name, signature).until(formula.span).inside(parent));
    }

    fn system(&mut self, parent: Span, system: &System) {
        let name = &system.name;
        let end = system.rule.as_ref().map_or(name.span, |rule| rule.span);
        let signature = format!("transition_system [{}]", name.text);
        self.index.declare(symbol(SymbolKind::Class, name, signature).until(end).inside(parent));
        system.inputs.iter().for_each(|input| self.variables(name.span, "in", input));
        system.locals.iter().for_each(|local| self.variables(name.span, "local", local));
        let named = system.named_rules.iter().map(|(name, rule)| (Some(name), rule));
        let mut pending: Vec<_> = system.rule.iter().map(|rule| (None, rule)).chain(named).collect();
        while let Some((given, rule)) = pending.pop() {
            let own = if let RuleKind::Command { label, .. } = &rule.kind { label.as_ref() } else { None };
            for label in given.into_iter().chain(own) {
                let signature = format!("[{}", quoted(self.sources, label.span.to(rule.span)));
                self.index.declare(symbol(SymbolKind::Action, label, signature).until(rule.span).inside(name.span));
            }
            match &rule.kind {
                RuleKind::Chain(first, links) => {
                    pending.extend(links.iter().map(|(_, rule)| rule).chain([&**first]).map(|rule| (None, rule)));
                }
                RuleKind::Comprehension(_, inner) => pending.push((None, inner)),
                RuleKind::Command { .. } | RuleKind::Named(_) | RuleKind::Relation(_) => {}
            }
        }
    }
}

fn alternatives<'a>(names: impl Iterator<Item = Option<&'a Name>>) -> String {
    names.map(|name| name.map_or("_", |name| name.text.as_str())).collect::<Vec<_>>().join(" | ")
}
