//! Checks a module that is written as atoms: who controls what, and that each atom keeps to its lists.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::expressions::{Scope, Setting};
use super::{Program, duplicate};
use crate::front::reactive::codes;
use crate::front::reactive::module::{Cell, Instance, Module, Variable};
use crate::front::reactive::syntax::ast::{self, Class, Dialect, Effect, ExprKind, Init, Mark, Pace};
use crate::front::reactive::typed::{Assignment, Atom, Command, Expr, Moment, Place};
use crate::front::reactive::types::Type;
use crate::source::{Diagnostic, Reporting, Span};

/// The cells that the declarations and the lists of one module may name in all.
const MAX_CELLS: usize = 1 << 23;

/// Nothing after an error. `types` has the type of each declaration.
pub(super) fn module(
    program: &Program,
    body: &ast::Body,
    types: &[Type],
    span: Span,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Module> {
    let known = diagnostics.len();
    let mut module = declare(program, body, types, span, diagnostics);
    let mut cells = module.weight();
    let mut scope = Scope::new(program, &module, Setting::Atom, diagnostics);
    let mut atoms = Vec::new();
    for atom in &body.atoms {
        let [controls, reads, awaits] = [&atom.controls, &atom.reads, &atom.awaits].map(|list| scope.places(list));
        cells += [&controls, &reads, &awaits].into_iter().flatten().map(|place| place.cells.len()).sum::<usize>();
        if cells > MAX_CELLS {
            let message =
                format!("the variables and lists of this module are past the limit of {MAX_CELLS} values and bits");
            scope.report(codes::TOO_LARGE, span, message, "use smaller arrays, or list single elements");
            return None;
        }
        let header = Atom {
            pace: atom.pace,
            dialect: body.dialect,
            controls,
            reads,
            awaits,
            init: None,
            update: Vec::new(),
            span: atom.span,
        };
        atoms.push(AtomChecker::new(&mut scope, &header).commands(atom, header));
    }
    let binding: Arc<[_]> = module.variables.keys().collect();
    for (position, (atom, source)) in atoms.into_iter().zip(&body.atoms).enumerate() {
        let name = source.name.as_ref().map_or_else(|| format!("atom{}", position + 1), |name| name.text.clone());
        module.atoms.push(Instance { name, atom: atom.into(), binding: binding.clone() });
    }
    check_control(&module, diagnostics);
    diagnostics.extend(module.await_cycle(span));
    let is_sound = !diagnostics[known..].iter().any(Diagnostic::is_error) && !types.contains(&Type::Invalid);
    is_sound.then_some(module)
}

fn declare(
    program: &Program,
    body: &ast::Body,
    types: &[Type],
    span: Span,
    diagnostics: &mut Vec<Diagnostic>,
) -> Module {
    let (mut module, mut declared) = (Module::empty(span), FxHashMap::default());
    for (declaration, ty) in body.declarations.iter().zip(types) {
        for name in &declaration.names {
            if let Some(first) = declared.insert(&name.text, name.span) {
                diagnostics.report(duplicate("variable", name, first));
                continue;
            }
            if let Some(enumeration) = program.constants.get(&name.text) {
                let message = format!("`{}` is both a variable and a constant of `{enumeration}`", name.text);
                diagnostics.report(Diagnostic::new(codes::DUPLICATE, message).at(name.span).hint("rename one of them"));
            }
            let (name, span) = (name.text.clone(), name.span);
            module.variables.push(Variable { name, ty: ty.clone(), class: declaration.class, span });
        }
    }
    module
}

fn cells(place: &Place) -> impl Iterator<Item = Cell> + use<> {
    let variable = place.variable;
    place.cells.clone().map(move |cell| (variable, cell))
}

fn check_control(module: &Module, diagnostics: &mut Vec<Diagnostic>) {
    let mut controlled = FxHashMap::<Cell, (usize, Span)>::default();
    for (position, atom) in module.atoms.iter().enumerate() {
        for place in &atom.atom.controls {
            let rival = |cell| controlled.get(&cell).filter(|first| first.0 != position).map(|first| first.1);
            if module.variables[place.variable].class == Class::External {
                let message =
                    format!("`{}` is external, so the environment controls it", module.variables[place.variable].name);
                diagnostics.report(
                    Diagnostic::new(codes::TWO_CONTROLLERS, message).at(place.span).hint("declare it as `interface`"),
                );
            } else if let Some((cell, first)) = cells(place).find_map(|cell| Some((cell, rival(cell)?))) {
                let name = module.describe(cell, |cell| place.cells.contains(&cell.1) && rival(cell).is_some());
                let error =
                    Diagnostic::new(codes::TWO_CONTROLLERS, format!("two atoms control `{name}`")).at(place.span);
                diagnostics
                    .report(error.related(first, "also controlled here").hint("let one atom make all its updates"));
            }
            controlled.extend(cells(place).map(|cell| (cell, (position, place.span))));
        }
    }
    for (id, variable) in module.variables.iter().filter(|(_, variable)| variable.class != Class::External) {
        let is_loose = |cell| !controlled.contains_key(&cell);
        let loose = (0..variable.ty.cells()).map(|cell| (id, cell)).find(|&cell| is_loose(cell));
        if let Some(cell) = loose.filter(|_| variable.ty != Type::Invalid) {
            let error = Diagnostic::new(
                codes::NO_CONTROLLER,
                format!("no atom controls `{}`", module.describe(cell, is_loose)),
            );
            diagnostics.report(error.at(variable.span).hint("list it after `controls`, or declare it as `external`"));
        }
    }
}

impl Scope<'_> {
    fn places(&mut self, list: &[ast::Expr]) -> Vec<Place> {
        let mut place = |entry: &ast::Expr| {
            let (typed, mark) = self.reference(entry);
            let place = typed.place(&[]).filter(|_| mark == Mark::Plain);
            if place.is_none() && typed.ty != Type::Invalid {
                let hint = "list a variable, or an element with a constant index, without a prime";
                self.report(codes::MISPLACED, entry.span, "this cannot be in the lists of an atom", hint);
            }
            place.map(|(place, _)| place)
        };
        list.iter().filter_map(&mut place).collect()
    }
}

/// The kind of round that commands are for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Round {
    First,
    Later,
}

struct AtomChecker<'s, 'a> {
    scope: &'s mut Scope<'a>,
    controls: FxHashSet<Cell>,
    reads: FxHashSet<Cell>,
    awaits: FxHashSet<Cell>,
}

impl<'s, 'a> AtomChecker<'s, 'a> {
    fn new(scope: &'s mut Scope<'a>, atom: &Atom) -> Self {
        let [controls, reads, awaits] =
            [&atom.controls, &atom.reads, &atom.awaits].map(|list| list.iter().flat_map(cells).collect());
        AtomChecker { scope, controls, reads, awaits }
    }

    fn commands(mut self, source: &ast::Atom, header: Atom) -> Atom {
        if source.pace == Pace::Event && self.reads.is_disjoint(&self.awaits) {
            let hint = "list the variables that wake it after both `reads` and `awaits`";
            self.scope.report(codes::BAD_ATOM, source.span, "nothing can wake this event atom", hint);
        }
        let is_strict = header.dialect == Dialect::CMocha;
        let (init, round) = match &source.init {
            Init::Own(commands) => {
                let is_empty =
                    |command: &&ast::Command| is_strict && command.guard.is_some() && command.assignments.is_empty();
                for command in commands.iter().filter(is_empty) {
                    let hint = "write `x' := nondet`, or leave out the `init` section";
                    self.scope.report(codes::BAD_ATOM, command.span, "this `init` command assigns nothing", hint);
                }
                (Some(self.section(commands, Round::First)), Round::Later)
            }
            Init::AsUpdate => {
                if let Some(read) = source.reads.first().filter(|_| is_strict) {
                    let hint = "write separate `init` and `update` sections";
                    self.scope.report(codes::BAD_ATOM, read.span, "an atom with `init update` cannot read", hint);
                }
                (None, Round::First)
            }
        };
        Atom { init, update: self.section(&source.update, round), ..header }
    }

    fn section(&mut self, commands: &[ast::Command], round: Round) -> Vec<Command> {
        for extra in commands.iter().filter(|command| command.guard.is_none()).skip(1) {
            self.scope.report(codes::BAD_ATOM, extra.span, "this is a second `default` command", "merge the two");
        }
        let mut command = |command: &ast::Command| {
            let guard = command.guard.as_ref().map(|guard| self.value(guard, &Type::Bool, round));
            let assignments = command.assignments.iter().filter_map(|each| {
                let assignment = self.assignment(each, round);
                self.scope.bound.clear();
                assignment
            });
            let assignments = assignments.collect_vec();
            let mut assigned = FxHashSet::default();
            let mut targets = assignments.iter().flat_map(|each| &each.targets).map(|(place, _)| place);
            if let Some(place) = targets.find(|place| !cells(place).all(|cell| assigned.insert(cell))) {
                self.scope.report(codes::BAD_ATOM, place.span, "the command sets this twice", "keep one assignment");
            }
            Command { guard, assignments }
        };
        commands.iter().map(&mut command).collect()
    }

    fn value(&mut self, expr: &ast::Expr, ty: &Type, round: Round) -> Expr {
        let value = self.scope.expect(expr, ty);
        for (place, moment) in value.accesses() {
            let variable = &self.scope.module.variables[place.variable];
            match moment {
                _ if variable.ty == Type::Invalid => {}
                Moment::Old if round == Round::First => {
                    let message = format!("`{}` has no old value in the first round", variable.name);
                    self.scope.report(codes::MISPLACED, place.span, message, "await it, and write it with a prime");
                }
                Moment::Old => _ = self.require(&place, "reads", |this| &this.reads),
                Moment::New => {
                    self.require(&place, "awaits", |this| &this.awaits);
                    if variable.ty.leaf() == &Type::Event && round == Round::Later {
                        self.require(&place, "reads", |this| &this.reads);
                    }
                }
            }
        }
        value
    }

    /// Whether all of `place` is listed. It is an error if not.
    fn require(&mut self, place: &Place, list: &str, listed: impl Fn(&Self) -> &FxHashSet<Cell>) -> bool {
        let is_missing = |cell: Cell| place.cells.contains(&cell.1) && !listed(self).contains(&cell);
        let Some(cell) = cells(place).find(|&cell| is_missing(cell)) else { return true };
        let name = self.scope.module.describe(cell, is_missing);
        let hint = match list {
            "awaits" if self.controls.contains(&cell) => {
                "an atom cannot use its own new values: repeat the expression".to_owned()
            }
            _ => format!("add `{name}` after `{list}`"),
        };
        let message = format!("`{name}` is not among the variables that this atom {list}");
        self.scope.report(codes::UNDECLARED_ACCESS, place.span, message, hint);
        false
    }

    fn assignment(&mut self, source: &ast::Assignment, round: Round) -> Option<Assignment> {
        self.bind(&source.binders, &source.target)?;
        let (target, mark) = self.scope.reference(&source.target);
        let (is_event, span) = (target.ty.leaf() == &Type::Event, target.span);
        let fault = match (&source.effect, mark) {
            _ if target.ty == Type::Invalid => return None,
            (Effect::Fires, Mark::Plain) if target.ty == Type::Event => None,
            (Effect::Nondet, Mark::Primed) => None,
            (Effect::Becomes(_), Mark::Primed) if !is_event => None,
            _ if is_event => Some(("an event cannot be assigned", "fire it with `e!`")),
            (Effect::Fires, _) => Some(("only an event can be fired", "assign it with `x' := ...`")),
            _ => Some(("an assignment sets the new value", "put a prime after the name, as in `x' := ...`")),
        };
        if let Some((message, hint)) = fault {
            self.scope.report(codes::MISPLACED, span, message, hint);
            return None;
        }
        let rows = self.scope.bound.iter().map(|(_, ty)| 0..ty.count() as i128).multi_cartesian_product();
        let Some(targets) = rows.map(|row| Some((target.place(&row)?.0, row))).collect::<Option<Vec<_>>>() else {
            let hint = "write `forall i a'[i] := if i = k then ... else a[i] fi`";
            self.scope.report(codes::MISPLACED, span, "the target of an assignment must have constant indices", hint);
            return None;
        };
        for (place, _) in &targets {
            let is_controlled = self.require(place, "controls", |this| &this.controls);
            let is_read = !is_event || round == Round::First || self.require(place, "reads", |this| &this.reads);
            if !(is_controlled && is_read) {
                break;
            }
        }
        let effect = match &source.effect {
            Effect::Becomes(value) => Effect::Becomes(self.value(value, &target.ty, round)),
            Effect::Nondet => Effect::Nondet,
            Effect::Fires => Effect::Fires,
        };
        Some(Assignment { targets, effect })
    }

    /// Gives each name after `forall` the type of the index that it is in the target.
    fn bind(&mut self, binders: &[ast::Name], target: &ast::Expr) -> Option<()> {
        let levels = std::iter::successors(Some(target), |expr| match &expr.kind {
            ExprKind::Index(base, _) => Some(&**base),
            _ => None,
        });
        let levels = levels.collect_vec();
        let mut ty = if binders.is_empty() { return Some(()) } else { self.scope.reference(levels.last()?).0.ty };
        let mut keys = FxHashMap::default();
        for level in levels.iter().rev().skip(1) {
            let (ExprKind::Index(_, index), Some((key, element))) = (&level.kind, ty.indexing()) else { break };
            if let ExprKind::Name(name, Mark::Plain) = &index.kind {
                keys.entry(name).or_insert(key);
            }
            ty = element;
        }
        for binder in binders {
            let Some(key) = keys.remove(&binder.text) else {
                if ty != Type::Invalid {
                    let message = format!("`{}` is not an index of the target", binder.text);
                    self.scope.report(codes::MISPLACED, binder.span, message, "write `forall i a'[i] := ...`");
                }
                return None;
            };
            self.scope.program.note_binder(binder, &key);
            self.scope.bound.push((binder.clone(), key));
        }
        Some(())
    }
}
