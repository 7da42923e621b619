//! Carries out composition, hiding and renaming.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Program, unknown};
use crate::front::reactive::codes;
use crate::front::reactive::module::{Module, Part, Variable, rebound};
use crate::front::reactive::syntax::ast::{Class, ModuleExpr, ModuleKind, Name};
use crate::front::reactive::typed::VariableId;
use crate::source::{Diagnostic, Reporting, Span};
use crate::stack::with_room;

/// The weight of all the modules that are built.
const MAX_WEIGHT: usize = 1 << 25;

pub(super) struct Composer<'a> {
    pub program: &'a Program,
    pub diagnostics: &'a mut Vec<Diagnostic>,
    pub weight: usize,
}

/// Gives paths to the variables that a module without a name hides, so that they differ from the observable ones.
pub(super) fn unnamed(mut module: Module) -> Module {
    let is_bare = |variable: &&mut Variable| variable.class == Class::Private && !variable.name.contains('/');
    module.variables.values_mut().filter(is_bare).for_each(|variable| variable.name.insert_str(0, "hidden/"));
    module
}

impl Composer<'_> {
    /// Nothing after an error.
    pub fn module(&mut self, expr: &ModuleExpr) -> Option<Module> {
        with_room(|| match &expr.kind {
            _ if self.weight > MAX_WEIGHT => None,
            ModuleKind::Named(name) => {
                self.program.note_module(name, expr.span);
                let modules = &self.program.modules;
                let Some(module) = modules.get(name) else {
                    let known = self.program.suggestions.among(modules.keys()).map(String::as_str);
                    self.diagnostics.report(unknown("module", name, expr.span, known));
                    return None;
                };
                self.admit(module.as_ref()?.copy(), expr.span)
            }
            ModuleKind::Parallel(parts) => self.parallel(parts, expr.span),
            ModuleKind::Hide(names, inner) => self.module(inner).map(|module| self.hide(module, names)),
            ModuleKind::Rename(inner, pairs) => self.module(inner).and_then(|module| self.rename(module, pairs)),
        })
    }

    /// Counts a module against the limit.
    pub fn admit(&mut self, module: Module, span: Span) -> Option<Module> {
        let before = self.weight;
        self.weight += module.weight();
        if before <= MAX_WEIGHT && self.weight > MAX_WEIGHT {
            let message = format!("the modules are past the limit of {} MiB once they are composed", MAX_WEIGHT >> 17);
            self.diagnostics.push(Diagnostic::new(codes::TOO_LARGE, message).at(span).hint("compose fewer copies"));
        }
        (self.weight <= MAX_WEIGHT).then_some(module)
    }

    fn parallel(&mut self, parts: &[ModuleExpr], span: Span) -> Option<Module> {
        let (mut whole, mut is_sound) = (Module::empty(span), true);
        let (mut shared, mut prefixes) = (FxHashMap::<String, (VariableId, Span)>::default(), Prefixes::default());
        for expr in parts {
            let Some(mut part) = self.module(expr) else {
                is_sound = false;
                continue;
            };
            prefixes.set_apart(&mut part);
            let mut variables = Vec::new();
            for variable in part.variables.values() {
                let is_private = variable.class == Class::Private;
                let Some((id, origin)) = shared.get_mut(&variable.name).filter(|_| !is_private) else {
                    let id = whole.variables.push(variable.clone());
                    shared.extend((!is_private).then(|| (variable.name.clone(), (id, expr.span))));
                    variables.push(id);
                    continue;
                };
                if let Some(error) = conflict(&whole.variables[*id], variable) {
                    self.diagnostics.report(error.at(expr.span).related(*origin, "the other module"));
                    is_sound = false;
                } else if variable.class == Class::Interface {
                    (whole.variables[*id], *origin) = (variable.clone(), expr.span);
                }
                variables.push(*id);
            }
            let before = whole.atoms.len();
            let shift = |part: Part| Part { atoms: part.atoms.start + before..part.atoms.end + before, ..part };
            whole.parts.extend(part.parts.into_iter().map(shift));
            whole.atoms.extend(rebound(&part.atoms, &variables));
        }
        let cycle = is_sound.then(|| whole.await_cycle(span))?;
        cycle.map_or(Some(whole), |error| {
            self.diagnostics.push(error);
            None
        })
    }

    fn no_effect(&mut self, name: &Name, verb: &str, why: &str) {
        let warning = Diagnostic::new(codes::NO_EFFECT, format!("{verb} `{}` has no effect, as {why}", name.text));
        self.diagnostics.report(warning.at(name.span).hint("remove it from the list, or check the spelling"));
    }

    fn hide(&mut self, mut module: Module, names: &[Name]) -> Module {
        names.iter().for_each(|name| self.program.note_observable(&module, name));
        let observables = module.observables();
        let found = names.iter().map(|name| observables.get(name.text.as_str()).copied()).collect_vec();
        let mut prefixes = Prefixes::default();
        prefixes.set_apart(&mut module);
        for (name, id) in names.iter().zip(found) {
            match id.map(|id| &mut module.variables[id]) {
                Some(variable) if variable.class == Class::Interface => {
                    (variable.class, variable.name) = (Class::Private, prefixes.fresh(&variable.name));
                }
                Some(variable) if variable.class == Class::External => self.no_effect(name, "hiding", "it is external"),
                Some(_) => self.no_effect(name, "hiding", "it is hidden already"),
                None => self.no_effect(name, "hiding", "the module has no such observable variable"),
            }
        }
        module
    }

    fn rename(&mut self, mut module: Module, pairs: &[(Name, Name)]) -> Option<Module> {
        let bad =
            |name: &Name, message: String, hint| Diagnostic::new(codes::BAD_RENAMING, message).at(name.span).hint(hint);
        if let Some((old, _)) = pairs.iter().duplicates_by(|(old, _)| &old.text).next() {
            self.diagnostics.push(bad(old, format!("`{}` is renamed twice", old.text), "list it once"));
            return None;
        }
        pairs.iter().for_each(|(old, _)| self.program.note_observable(&module, old));
        let mut observables = module.observables();
        let mut renamed = Vec::new();
        for (old, new) in pairs {
            match observables.remove(old.text.as_str()) {
                Some(id) => renamed.push((id, new)),
                None => self.no_effect(old, "renaming", "the module has no such observable variable"),
            }
        }
        let is_constant = |name: &Name| self.program.constants.contains_key(&name.text);
        if let Some((_, new)) =
            renamed.iter().find(|(id, new)| observables.insert(&new.text, *id).is_some() || is_constant(new))
        {
            let message = format!("after this renaming, two things would be called `{}`", new.text);
            self.diagnostics.push(bad(new, message, "choose a name that is free, or rename the other variable too"));
            return None;
        }
        for (id, new) in renamed {
            self.program.mentions.refer(new.span, module.variables[id].span);
            module.variables[id].name.clone_from(&new.text);
        }
        Some(module)
    }
}

fn conflict(first: &Variable, second: &Variable) -> Option<Diagnostic> {
    let name = &first.name;
    if first.class == Class::Interface && second.class == Class::Interface {
        let error = Diagnostic::new(codes::TWO_CONTROLLERS, format!("two modules control `{name}`"));
        return Some(error.hint("rename or hide it in one of them"));
    }
    let message = || format!("`{name}` has the type `{}` in this module, and `{}` in another", second.ty, first.ty);
    (first.ty != second.ty).then(|| Diagnostic::new(codes::TYPE_MISMATCH, message()).hint("give it one type in both"))
}

/// The first segments of the paths in a composition. The second use of `M` has paths that start with `M_2`.
#[derive(Default)]
struct Prefixes {
    taken: FxHashSet<String>,
    copies: FxHashMap<String, usize>,
}

impl Prefixes {
    fn fresh(&mut self, prefix: &str) -> String {
        let (mut name, copies) = (prefix.to_owned(), self.copies.entry(prefix.to_owned()).or_insert(1));
        while !self.taken.insert(name.clone()) {
            *copies += 1;
            name = format!("{prefix}_{copies}");
        }
        name
    }

    fn set_apart(&mut self, module: &mut Module) {
        let mut own = FxHashMap::<String, String>::default();
        let private = module.variables.values_mut().filter(|variable| variable.class == Class::Private);
        for path in private.map(|variable| &mut variable.name).chain(module.atoms.iter_mut().map(|atom| &mut atom.name))
        {
            let end = path.find('/').unwrap_or(path.len());
            let prefix = own.entry(path[..end].to_owned()).or_insert_with_key(|prefix| self.fresh(prefix));
            path.replace_range(..end, prefix);
        }
    }
}
