//! Static implementation: whether one class offers all that another does, at the same maximal types.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::classes::{Place, Role};
use super::objects::{ObjectId, State, View};
use super::scopes::{Entity, Namespace, ScopeId};
use super::{Checker, Phase};
use crate::front::rsl::codes;
use crate::front::rsl::syntax::ast::{self, Class, Name};
use crate::front::rsl::typed::{Axiom, Type, TypeId};
use crate::source::{Diagnostic, Span};
use crate::stack::with_room;

/// A name that the old class has, with what the new one offers under it in the same category.
struct Demand {
    name: String,
    wanted: Entity,
    offered: Vec<Entity>,
}

/// The new class's types for the old one's.
type Substitution = FxHashMap<TypeId, TypeId>;

impl<'a> Checker<'a> {
    /// Makes the names of a formal parameter stand for those of `argument`, and no others.
    pub(super) fn pass_argument(&mut self, scope: ScopeId, argument: &'a ast::Object, formal: ObjectId) {
        let actual = self.resolve_object(scope, argument);
        let required = self.elaborated_view(formal);
        let mut passed = Namespace { is_incomplete: required.names.is_incomplete, ..Namespace::default() };
        for (name, wanted) in &required.names.entries {
            let is_wanted = |offered: &&Entity| wanted.iter().any(|wanted| wanted.category() == offered.category());
            let offered = actual.names.get(name).iter().filter(is_wanted).copied().collect_vec();
            passed.is_incomplete |= offered.is_empty();
            passed.entries.insert(name.clone(), offered);
        }
        self.objects[formal].state = State::Elaborated(Rc::new(passed));
        self.later(Phase::Comparisons, move |checker| checker.implements(&actual, &required, argument.span));
    }

    fn elaborated_view(&self, object: ObjectId) -> View {
        let names = match &self.objects[object].state {
            State::Elaborated(names) => names.clone(),
            State::Declared(..) | State::Elaborating => Rc::new(Namespace::incomplete()),
        };
        View { names, index: self.objects[object].index }
    }

    pub(super) fn class_implements(&mut self, scope: ScopeId, new: &'a Class, old: &'a Class, span: Span) {
        let [new, old] = [new, old].map(|class| {
            let names = self.completely(|checker| checker.class(&Place::new(scope, Role::Local), class));
            View { names: Rc::new(names), index: None }
        });
        self.implements(&new, &old, span);
    }

    pub(super) fn implements(&mut self, new: &View, old: &View, span: Span) {
        let mut demands = Vec::new();
        let mut indices = Vec::new();
        self.collect_demands(new, old, "", &mut demands, &mut indices);
        let mut substitution = Substitution::default();
        for demand in &demands {
            let Entity::Type(name) = demand.wanted else { continue };
            if let Some(data) = self.type_names[name].own_type() {
                let offered = demand.offered.first().and_then(|&offered| self.signature(offered));
                substitution.insert(data, offered.unwrap_or_else(|| self.ty(Type::Unknown)));
            }
        }
        for demand in &demands {
            self.meet_demand(demand, &mut substitution, span);
        }
        for pair in indices {
            let [new, old] = pair.map(|index| index.map(|index| self.index_type(index)));
            let wanted = old.map(|old| self.substitute(self.maximal(old), &mut substitution));
            if !new.zip(wanted).map_or(new == wanted, |(new, wanted)| self.agree(new, wanted)) {
                let message =
                    "an array of objects implements, and is implemented by, only one with the same index type";
                let hint = "pick an element with `O[i]`, or build an array with `[| i : T :- O |]`";
                self.report(Diagnostic::new(codes::NOT_IMPLEMENTED, message).at(span).hint(hint));
            }
        }
    }

    fn collect_demands(
        &self,
        new: &View,
        old: &View,
        prefix: &str,
        demands: &mut Vec<Demand>,
        indices: &mut Vec<[Option<ScopeId>; 2]>,
    ) {
        if new.names.is_incomplete {
            return;
        }
        indices.push([new.index, old.index]);
        for (name, entities) in old.names.entries.iter().sorted_by_key(|(name, _)| *name) {
            for &wanted in entities {
                let offered = new.names.get(name).iter().filter(|offered| offered.category() == wanted.category());
                let demand = Demand { name: format!("{prefix}{name}"), wanted, offered: offered.copied().collect() };
                if let (Entity::Object(old), Some(&Entity::Object(new))) = (wanted, demand.offered.first()) {
                    let (new, old) = (self.elaborated_view(new), self.elaborated_view(old));
                    with_room(|| self.collect_demands(&new, &old, &format!("{}.", demand.name), demands, indices));
                }
                demands.push(demand);
            }
        }
    }

    fn meet_demand(&mut self, demand: &Demand, substitution: &mut Substitution, span: Span) {
        let wanted = self.signature(demand.wanted).map(|wanted| self.substitute(wanted, substitution));
        let offered: Vec<_> = demand.offered.iter().map(|&offered| self.signature(offered)).collect();
        let (noun, name) = (demand.wanted.category().noun(), &demand.name);
        let message = match (wanted, offered.first()) {
            (_, None) => format!("this has no {noun} `{name}`, which is required"),
            (Some(wanted), Some(&Some(first))) if !offered.iter().flatten().any(|&ty| self.agree(ty, wanted)) => {
                let (wanted, first) = (self.describe(wanted), self.describe(first));
                format!("the {noun} `{name}` must be `{wanted}`, but here it is `{first}`")
            }
            _ => return,
        };
        let unmet = Diagnostic::new(codes::NOT_IMPLEMENTED, message).at(span);
        let hint = format!("define it as required, or fit another name to it, as in `O{{other for {name}}}`");
        self.report(unmet.related(self.span_of(demand.wanted), "required here").hint(hint));
    }

    /// Whether two types are the same but for subtypes and errors.
    fn agree(&mut self, first: TypeId, second: TypeId) -> bool {
        self.conversion_steps(self.maximal(first), self.maximal(second)) == Some(0)
    }

    /// The maximal type that an entity has or names.
    fn signature(&mut self, entity: Entity) -> Option<TypeId> {
        let exact = match entity {
            Entity::Type(name) => self.named_type(name),
            other => self.entity_type(other)?,
        };
        Some(self.maximal(exact))
    }

    fn substitute(&mut self, ty: TypeId, substitution: &mut Substitution) -> TypeId {
        if let Some(&known) = substitution.get(&ty) {
            return known;
        }
        let changed = with_room(|| self.shape(ty).map_parts(|part| self.substitute(part, substitution)));
        let changed = self.ty(changed);
        substitution.insert(ty, changed);
        changed
    }

    /// A `devt_relation`, whose claim is an axiom like those of a theory.
    pub(super) fn relation(&mut self, scope: ScopeId, modules: &[Name], claim: &'a ast::Expr) {
        modules.iter().for_each(|module| self.note_module(scope, module));
        let visible = &self.context.modules[self.scopes[scope].module].visible;
        for module in modules.iter().filter(|module| !visible.contains_key(&module.text)) {
            self.unknown_scheme(scope, module);
        }
        self.later(Phase::Bodies, move |checker| {
            let condition = checker.condition(scope, claim);
            checker.program.axioms.push(Axiom { qualifier: String::new(), label: None, span: claim.span, condition });
        });
    }
}
