//! Resolves names and checks types, turning a module and its context into one flat [`Program`].
//!
//! Use may precede definition, so a class is checked in phases. Declaring it makes its names known, and leaves the
//! rest on an [`Agenda`]. What an error has spoilt gets the type `Unknown`, which fits everything and so causes no
//! further errors.

mod assertions;
mod binders;
mod calls;
mod classes;
mod conversions;
mod declarations;
mod expressions;
mod imperative;
mod implementation;
mod index;
mod objects;
mod operators;
mod patterns;
mod readings;
mod scopes;
mod systems;
mod type_definitions;
mod types;
mod values;
mod wording;

use std::collections::VecDeque;
use std::rc::Rc;

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use self::assertions::Setting;
use self::classes::{Place, Role};
use self::conversions::Conversions;
use self::imperative::{Accesses, Effect, Store, StoreId};
pub(super) use self::index::index;
use self::objects::{Object, ObjectId};
use self::scopes::{Namespace, Scope, ScopeId};
use self::type_definitions::{TypeName, TypeNameId};
use super::contexts::{Context, ModuleId};
use super::syntax::ast::{self, ModuleKind};
use super::typed::{Expr, ExprId, ExprKind, Program, SystemId, Type, TypeId, ValueId};
use crate::source::mentions::Mentions;
use crate::source::spelling::Suggestions;
use crate::source::{Diagnostic, Reporting, Span};

/// What the text that a user gives must be.
#[derive(Clone, Copy)]
pub(super) enum Wanted {
    Formula,
    /// An expression of any type about one state.
    Value,
}

/// A formula to check in place of the assertions.
pub(super) struct Property<'a> {
    pub claim: &'a ast::Claim,
    pub wanted: Wanted,
    /// The system that the user has picked.
    pub system: Option<&'a str>,
}

/// The program means something only if `diagnostics` gains no error.
pub(super) fn check<'a>(
    context: &'a Context,
    property: Option<Property<'a>>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Program {
    let mut checker = Checker::new(context);
    checker.global_objects();
    let scope = checker.top_module(context.top);
    if let Some(property) = property {
        checker.property(scope, &property);
    }
    diagnostics.append(&mut checker.diagnostics);
    check_templates(context, &checker.instantiated, diagnostics);
    checker.program
}

/// Checks the modules that the program has not used as they stand, apart, so that it gains nothing from them.
fn check_templates(context: &Context, instantiated: &FxHashSet<ModuleId>, diagnostics: &mut Vec<Diagnostic>) {
    let mut checker = Checker::new(context);
    for (id, module) in context.modules.iter().rev() {
        let is_checked = id == context.top || instantiated.contains(&id) || checker.instantiated.contains(&id);
        if !is_checked && !matches!(module.syntax.kind, ModuleKind::Object(_)) {
            checker.global_objects();
            checker.top_module(id);
        }
    }
    diagnostics.append(&mut checker.diagnostics);
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// Gives each declared thing its type.
    Signatures,
    /// Compares signatures with each other.
    Comparisons,
    /// Checks expressions.
    Bodies,
}

type Task<'a> = Box<dyn FnOnce(&mut Checker<'a>) + 'a>;

/// What is left to do for the classes that have been declared.
#[derive(Default)]
struct Agenda<'a> {
    tasks: [VecDeque<Task<'a>>; 3],
    /// Nothing while names are being declared.
    running: Option<Phase>,
}

struct Checker<'a> {
    context: &'a Context,
    program: Program,
    diagnostics: Vec<Diagnostic>,
    suggestions: Suggestions,
    agenda: Agenda<'a>,

    scopes: PrimaryMap<ScopeId, Scope>,
    type_names: PrimaryMap<TypeNameId, TypeName<'a>>,
    /// The abbreviations that are being expanded, outermost first.
    expanding: Vec<TypeNameId>,
    objects: PrimaryMap<ObjectId, Object<'a>>,
    globals: FxHashMap<ModuleId, ObjectId>,
    /// For the scope that binds the indices of an array of objects, their type.
    index_types: FxHashMap<ScopeId, TypeId>,
    stores: PrimaryMap<StoreId, Store>,
    accesses: FxHashMap<ValueId, Accesses>,
    /// Second definitions, which lookups pass over.
    duplicates: FxHashSet<ValueId>,
    conversions: Conversions,

    /// The schemes without parameters that have been checked by being used.
    instantiated: FxHashSet<ModuleId>,
    /// How many classes and declarations have been elaborated.
    elaborated: usize,
    /// The scope of the last `class ... end` that is written in the top module's own class.
    innermost_top: Option<ScopeId>,
    assertion_names: FxHashMap<String, Span>,
    /// The names of each system's variables, which all its assertions share.
    variable_names: FxHashMap<SystemId, Rc<Namespace>>,
    /// The system that the claims in a scope are about if they name none.
    sole_systems: FxHashMap<ScopeId, SystemId>,

    setting: Setting,
    /// What the expressions checked so far in this definition do to variables and channels.
    effects: Vec<Effect>,

    mentions: Mentions,
    /// The name in the text that each of these readings is a meaning of.
    meanings: FxHashMap<ExprId, Span>,
    /// The readings that their contexts have picked.
    chosen: Vec<ExprId>,
}

impl<'a> Checker<'a> {
    fn new(context: &'a Context) -> Self {
        Self {
            context,
            program: Program::default(),
            diagnostics: Vec::new(),
            suggestions: Suggestions::default(),
            agenda: Agenda::default(),
            scopes: PrimaryMap::new(),
            type_names: PrimaryMap::new(),
            expanding: Vec::new(),
            objects: PrimaryMap::new(),
            globals: FxHashMap::default(),
            index_types: FxHashMap::default(),
            stores: PrimaryMap::new(),
            accesses: FxHashMap::default(),
            duplicates: FxHashSet::default(),
            conversions: Conversions::default(),
            instantiated: FxHashSet::default(),
            elaborated: 0,
            innermost_top: None,
            assertion_names: FxHashMap::default(),
            variable_names: FxHashMap::default(),
            sole_systems: FxHashMap::default(),
            setting: Setting::default(),
            effects: Vec::new(),
            mentions: Mentions::default(),
            meanings: FxHashMap::default(),
            chosen: Vec::new(),
        }
    }

    /// Elaborates each object file of the context, once.
    fn global_objects(&mut self) {
        for (id, module) in &self.context.modules {
            let ModuleKind::Object(definition) = &module.syntax.kind else { continue };
            if id != self.context.top && !self.globals.contains_key(&id) {
                let place = Place::new(self.module_scope(id), Role::Object);
                let object = self.completely(|checker| checker.elaborated_object(&place, definition));
                self.globals.insert(id, object);
            }
        }
    }

    /// Checks a module as it stands, and gives the scope that a formula about it is read in.
    fn top_module(&mut self, id: ModuleId) -> ScopeId {
        let scope = self.module_scope(id);
        let names = self.completely(|checker| match &checker.context.modules[id].syntax.kind {
            ModuleKind::Scheme { parameters, class } => {
                let scope = checker.formal_parameters(scope, parameters);
                checker.class(&Place::new(scope, Role::Top), class)
            }
            ModuleKind::Object(definition) => {
                let (place, _) = checker.object_place(Place::new(scope, Role::Top), definition);
                checker.class(&place, &definition.class)
            }
            ModuleKind::Theory(axioms) => {
                axioms.iter().for_each(|axiom| checker.axiom(&Place::new(scope, Role::Top), axiom));
                Namespace::default()
            }
            ModuleKind::Relation { modules, claim } => {
                checker.relation(scope, modules, claim);
                Namespace::default()
            }
        });
        let inner = self.innermost_top.take().unwrap_or(scope);
        self.scope_of(inner, names)
    }

    /// Leaves `task` for its phase, unless that phase is under way.
    fn later(&mut self, phase: Phase, task: impl FnOnce(&mut Self) + 'a) {
        if self.agenda.running == Some(phase) {
            task(self);
        } else {
            self.agenda.tasks[phase as usize].push_back(Box::new(task));
        }
    }

    /// Runs `declare`, and then all that it leaves for later.
    fn completely<T>(&mut self, declare: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::take(&mut self.agenda);
        let declared = declare(self);
        for phase in [Phase::Signatures, Phase::Comparisons, Phase::Bodies] {
            self.agenda.running = Some(phase);
            while let Some(task) = self.agenda.tasks[phase as usize].pop_front() {
                self.without_effects(task);
            }
        }
        self.agenda = outer;
        declared
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.report(diagnostic);
    }

    fn ty(&mut self, ty: Type) -> TypeId {
        self.program.types.intern(ty)
    }

    fn maximal(&self, ty: TypeId) -> TypeId {
        self.program.types.maximal(ty)
    }

    fn shape(&self, ty: TypeId) -> Type {
        self.program.types.shape(ty).clone()
    }

    fn is_unknown(&self, ty: TypeId) -> bool {
        *self.program.types.shape(ty) == Type::Unknown
    }

    fn type_of(&self, expr: ExprId) -> TypeId {
        self.program.exprs[expr].ty
    }

    fn add(&mut self, kind: ExprKind, ty: TypeId, span: Span) -> ExprId {
        let ty = self.maximal(ty);
        self.program.exprs.push(Expr { kind, ty, span })
    }

    fn add_as(&mut self, kind: ExprKind, ty: Type, span: Span) -> ExprId {
        let ty = self.ty(ty);
        self.add(kind, ty, span)
    }

    /// Stands for an expression that has an error, or an operand without a type.
    fn spoilt(&mut self, span: Span) -> ExprId {
        self.add_as(ExprKind::Unsupported("an expression whose type nothing decides"), Type::Unknown, span)
    }
}
