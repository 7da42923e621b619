//! Lowers each prepared command to a relational system and a search in it.
//!
//! There are finitely many instances, so quantifiers, calls and closures are written out, into terms that never
//! fault and bind nothing. What turns out never to change is then folded in, and shared parts get names.

mod arithmetic;
mod assumptions;
mod bounds;
mod charts;
mod codes;
mod conditions;
mod events;
mod expressions;
mod layout;
mod operands;
mod sharing;
mod strings;
mod symmetry;
mod system;
mod temporal;
mod terms;
pub(super) mod watch;

use rustc_hash::FxHashMap;

use self::conditions::Truth;
use self::expressions::Moment;
use self::layout::Layout;
use self::operands::{Instances, Operand};
use self::system::Use;
use self::temporal::Outlooks;
use self::terms::Terms;
use super::typed::{Binary, CommandKind, EventId, Expect, FieldId, InstanceId, PredicateId, Prepared, TraceKind};
use crate::front::{Refusal, Request, Unit};
use crate::ir::{Check, Intent, Model, Property, Shape, TermId, VarId};
use crate::source::{Diagnostic, Span};

/// The most expressions and terms that one command is written out to.
const MAX_WORK: usize = 4_000_000;

type Lowered<T> = Result<T, Box<Diagnostic>>;

/// One system and one check for each command. A command that is too large is refused alone.
pub(super) fn lower(commands: &[Prepared], request: &Request) -> (Unit, Vec<Diagnostic>) {
    let (mut unit, mut diagnostics) = (Unit::new(Model::default(), Vec::new()), Vec::new());
    let search = Use::Search { breaks_symmetry: request.reductions };
    for prepared in commands {
        unit.charts.extend(charts::of(prepared));
        for purpose in [search].into_iter().chain(request.deadlock.then_some(Use::Deadlock)) {
            let name = match purpose {
                Use::Search { .. } => prepared.command.name.clone(),
                Use::Deadlock => format!("{}.deadlock", prepared.command.name),
            };
            let mut lowerer = Lowerer::new(&mut unit.model, prepared);
            let outcome = lowerer.check(&name, purpose);
            match (outcome, lowerer.terms.fault) {
                (_, Some(fault)) => diagnostics.push(fault.into()),
                (Ok(check), None) => drop(unit.model.add_check(check)),
                (Err(diagnostic), None) => {
                    if !diagnostic.is_error() {
                        diagnostics.push((*diagnostic).clone());
                    }
                    let check = Some((name.clone(), prepared.command.span));
                    unit.refusals.push(Refusal { system: name, check, diagnostic: *diagnostic });
                }
            }
        }
    }
    (unit, diagnostics)
}

struct Lowerer<'a> {
    source: &'a Prepared,
    shape: Shape,
    terms: Terms<'a>,
    layout: Layout,
    outlooks: Outlooks,
    /// What has been written out already, so that nesting does not multiply the work.
    calls: FxHashMap<(Option<InstanceId>, EventId, Vec<Operand>), Truth>,
    predicates: FxHashMap<(PredicateId, Instances, Vec<Operand>, [Moment; 2]), Truth>,
    fields: FxHashMap<(InstanceId, FieldId, Moment), Operand>,
    closures: FxHashMap<(FieldId, Moment), Vec<Vec<TermId>>>,
    /// What an operator gives for a dividend if the divisor is zero.
    by_zero: FxHashMap<(Binary, TermId), VarId>,
}

impl<'a> Lowerer<'a> {
    fn new(model: &'a mut Model, source: &'a Prepared) -> Self {
        let mut terms = Terms::new(model, source.command.span);
        let layout = Layout::new(&mut terms, source);
        Self {
            source,
            shape: match source.command.trace {
                TraceKind::Finite => Shape::Finite,
                TraceKind::Infinite => Shape::Lasso,
            },
            terms,
            layout,
            outlooks: Outlooks::new(source),
            calls: FxHashMap::default(),
            predicates: FxHashMap::default(),
            fields: FxHashMap::default(),
            closures: FxHashMap::default(),
            by_zero: FxHashMap::default(),
        }
    }

    fn check(&mut self, name: &str, purpose: Use) -> Lowered<Check> {
        let command = &self.source.command;
        let (system, search) = self.system(name, purpose)?;
        let system = self.terms.model.add_system(system);
        let mut check = Check::new(name, system, Property::DeadlockFree, command.span);
        check.depth = Some(command.steps as usize);
        check.remarks = self.remarks();
        if purpose != Use::Deadlock {
            check.property = Property::NoTrace(Box::new(search));
            check.expects_trace = command.expect.map(|expect| expect == Expect::Trace);
            check.intent = match command.kind {
                CommandKind::Check => Intent::Claim,
                CommandKind::Run => Intent::Witness,
            };
        }
        Ok(check)
    }

    fn remarks(&self) -> Vec<String> {
        let mocked = self.source.mocked.iter().map(|each| format!("with `{}` mocked by `{}`", each.real, each.mock));
        let forgotten =
            self.source.forgotten.iter().map(|each| format!("with `{}.{}` forgotten", each.spec, each.field));
        let by_zero =
            (!self.by_zero.is_empty()).then(|| "a zero divisor gives any value, anew in each state".to_owned());
        mocked.chain(forgotten).chain(by_zero).collect()
    }

    /// Counts one unit of work at `span` against the limit.
    fn spend(&mut self, span: Span) -> Lowered<()> {
        self.terms.work += 1;
        if self.terms.work > MAX_WORK {
            return Err(self.too_large(span, &format!("{MAX_WORK} terms")));
        }
        Ok(())
    }

    fn too_large(&self, span: Span, limit: &str) -> Box<Diagnostic> {
        let command = &self.source.command;
        let message = format!("written out for every instance, `{}` is past the limit of {limit}", command.name);
        let error = Diagnostic::new(codes::EXPANSION, message).at(command.span);
        let error = if span == command.span { error } else { error.related(span, "the limit is reached here") };
        Box::new(error.hint("use fewer instances, or fewer nested quantifiers"))
    }
}
