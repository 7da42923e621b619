//! Notes for an editor what each name means, and what else could stand in its place.

use super::Program;
use super::expressions::{Scope, Setting};
use crate::front::reactive::module::Module;
use crate::front::reactive::syntax::ast::{Class, Name};
use crate::front::reactive::types::Type;
use crate::source::Span;
use crate::source::index::{Symbol, SymbolKind};

impl Program {
    pub(super) fn note_module(&self, name: &str, span: Span) {
        self.mentions.choose_global((name, span), SymbolKind::Class);
    }

    /// A variable that is hidden or renamed.
    pub(super) fn note_observable(&self, module: &Module, name: &Name) {
        let visible = module.variables.values().filter(|variable| variable.class != Class::Private);
        self.mentions.choose((&name.text, name.span), visible.map(|variable| (variable.name.as_str(), variable.span)));
    }

    pub(super) fn note_binder(&self, Name { text, span }: &Name, ty: &Type) {
        self.mentions
            .record(|index| index.declare(Symbol::new(SymbolKind::Local, text, *span, format!("{text} : {ty}"))));
    }

    /// A member of a coalition.
    pub(super) fn note_member(&self, module: &Module, name: (&str, Span)) {
        let parts =
            module.parts.iter().filter_map(|part| Some((&*part.name, self.modules.get(&*part.name)?.as_ref()?.span)));
        self.mentions.choose(name, parts);
    }
}

impl Scope<'_> {
    /// A later note overrides an earlier, so they go from the outermost meaning in. A variable is noted once it is found.
    pub(super) fn note_name(&self, name: (&str, Span), setting: Setting) {
        let mentions = &self.program.mentions;
        mentions.choose_global(name, SymbolKind::Variant);
        if setting == Setting::Claim {
            mentions.choose_global(name, SymbolKind::Function);
        }
        mentions.choose(name, self.bound.iter().rev().map(|(bound, _)| (bound.text.as_str(), bound.span)));
        mentions.offer(name.0, self.module.variables.values().map(|variable| (&variable.name, variable.span)));
    }
}
