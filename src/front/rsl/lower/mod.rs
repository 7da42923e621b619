//! Lowers a type-checked program to the IR.
//!
//! Lowering starts from the systems, the claims or the test cases, and reaches types and values only as they are used. So a
//! declaration that has no meaning in the IR refuses just the systems and checks that depend on it.

mod axioms;
mod binders;
mod bounds;
mod calls;
mod cases;
mod codes;
mod exports;
mod expressions;
mod facts;
mod formulas;
mod laws;
mod narrowing;
mod open;
mod operators;
mod overlap;
mod patterns;
mod rivals;
mod rules;
mod systems;
mod temporal;
mod terms;
mod types;
mod updates;
mod uses;
mod values;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::exports::Export;
use self::facts::Facts;
use self::open::Assumed;
use self::updates::Effect;
use self::uses::{Free, Node, Uses};
use self::values::{Signature, Slot};
use super::typed::{self as rsl, Program};
use crate::front::{Expression, Suite, Unit};
use crate::ir::{DataId, Declaration, Model, TermId, TypeId, VarId};
use crate::source::{Diagnostic, Sources, Span};

/// The error says why something cannot be model checked.
type Lowered<T> = Result<T, Diagnostic>;

/// The model of `program`, with diagnostics about the whole of it. An error among them leaves the model without meaning.
pub(super) fn lower(program: &Program, sources: &Sources) -> (Unit, Vec<Diagnostic>) {
    let mut lowerer = Lowerer::new(program, sources, Purpose::Verifying);
    lowerer.state_integers();
    let mut refusals = lowerer.systems_and_checks();
    lowerer.check_definitions_agree(Assumed::Axioms);
    if program.property.is_none() {
        refusals.extend(lowerer.axioms_and_postconditions());
        lowerer.check_definitions_agree(Assumed::Definitions);
    }
    (Unit::new(lowerer.model, refusals), lowerer.diagnostics.into_iter().collect())
}

/// The test cases of `program`, with diagnostics as for [`lower`].
pub(super) fn test_cases(program: &Program, sources: &Sources) -> (Suite, Vec<Diagnostic>) {
    let mut lowerer = Lowerer::new(program, sources, Purpose::Testing);
    let cases = lowerer.test_cases();
    lowerer.check_definitions_agree(Assumed::Axioms);
    (Suite { model: lowerer.model, cases }, lowerer.diagnostics.into_iter().collect())
}

/// One expression of `program` about a state.
pub(super) fn expression(program: &Program, sources: &Sources, value: rsl::ExprId) -> Lowered<Expression> {
    let mut lowerer = Lowerer::new(program, sources, Purpose::Verifying);
    let term = lowerer.in_frame(Frame::default(), |this| this.expr(value))?;
    Ok(Expression { model: lowerer.model, term, presence: None })
}

/// The values of `program` that have one of these names, with diagnostics as for [`lower`].
pub(super) fn exports(program: &Program, sources: &Sources, names: &[&str]) -> (Model, Vec<Export>, Vec<Diagnostic>) {
    let mut lowerer = Lowerer::new(program, sources, Purpose::Testing);
    let wanted = program.values.iter().filter(|(_, value)| names.contains(&value.name.as_str()));
    let (exports, errors): (_, Vec<_>) = wanted.map(|(id, _)| lowerer.export(id)).partition_result();
    lowerer.check_definitions_agree(Assumed::Axioms);
    (lowerer.model, exports, lowerer.diagnostics.into_iter().chain(errors).collect())
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Verifying,
    /// The evaluator needs only the values that it meets, so a type may have others.
    Testing,
}

struct Lowerer<'p> {
    purpose: Purpose,
    program: &'p Program,
    sources: &'p Sources,
    facts: Facts<'p>,
    uses: Uses,
    model: Model,
    diagnostics: IndexSet<Diagnostic>,
    frame: Frame<'p>,

    types: FxHashMap<rsl::TypeId, Lowered<TypeId>>,
    /// The subtypes being lowered, each with how many declarations had been started when it was last entered.
    active_subtypes: FxHashMap<rsl::SubtypeId, usize>,
    data: FxHashMap<rsl::DataId, Lowered<DataId>>,
    /// Data types that still lack their constructors.
    unfinished_data: FxHashSet<DataId>,
    values: FxHashMap<(rsl::ValueId, Signature), Slot>,
    variables: FxHashMap<rsl::VariableId, VarId>,
    /// The variables that stand for values which the source leaves open.
    open_values: FxHashMap<VarId, rsl::ValueId>,
    /// The values that axioms define, until the axioms about them have been compared.
    defined_by_axioms: Vec<rsl::ValueId>,
    /// The values and types that the current system or check has named. Its terms do not tell, as constants are folded.
    named: FxHashSet<Node>,
    /// Declarations that failed after others in a recursive group had come to mention them.
    broken: FxHashMap<Declaration, Diagnostic>,
}

/// What names mean within one function body, command or formula.
#[derive(Default)]
struct Frame<'p> {
    /// Each local has one binder in the source, so nothing is shadowed and no entry is ever removed.
    names: FxHashMap<Free, TermId>,
    /// In a command, the updates that give primed variables their meaning.
    effect: Option<Effect<'p>>,
    /// The constants whose values wait for this one.
    waiting: IndexSet<rsl::ValueId>,
    /// Whether `G(p)` reads as `p`, in a formula that is known to claim an invariant.
    is_invariant: bool,
}

impl<'p> Lowerer<'p> {
    fn new(program: &'p Program, sources: &'p Sources, purpose: Purpose) -> Self {
        let mut uses = Uses::of_declarations(program);
        let facts = Facts::gather(program, &mut uses);
        uses.find_free_names();
        Self {
            purpose,
            program,
            sources,
            facts,
            uses,
            model: Model::default(),
            diagnostics: IndexSet::new(),
            frame: Frame::default(),
            types: FxHashMap::default(),
            active_subtypes: FxHashMap::default(),
            data: FxHashMap::default(),
            unfinished_data: FxHashSet::default(),
            values: FxHashMap::default(),
            variables: FxHashMap::default(),
            open_values: FxHashMap::default(),
            defined_by_axioms: Vec::new(),
            named: FxHashSet::default(),
            broken: FxHashMap::default(),
        }
    }

    fn in_frame<T>(&mut self, frame: Frame<'p>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.frame, frame);
        let result = crate::stack::with_room(|| work(self));
        self.frame = outer;
        result
    }

    fn span(&self, expr: rsl::ExprId) -> Span {
        self.program.exprs[expr].span
    }

    fn named_by_line(&self, kind: &str, span: Span) -> String {
        format!("{kind}_at_line_{}", self.sources.line(span).unwrap_or(0))
    }
}

/// The names of checks or of test cases, each with the last number that was put after it.
#[derive(Default)]
struct TakenNames(FxHashMap<String, usize>);

impl TakenNames {
    /// `name`, with a number after it if it is taken. The result is taken from then on.
    fn take(&mut self, name: String) -> String {
        let mut unused = name.clone();
        while self.0.contains_key(&unused) {
            let number = self.0.entry(name.clone()).or_insert(1);
            *number += 1;
            unused = format!("{name}_{number}");
        }
        self.0.insert(unused.clone(), 1);
        unused
    }
}

fn unsupported(what: &str, span: Span, hint: &str) -> Diagnostic {
    Diagnostic::new(codes::UNSUPPORTED, format!("cannot model check {what}")).at(span).hint(hint)
}

fn circular(name: &str, span: Span) -> Diagnostic {
    Diagnostic::new(codes::CIRCULAR_DEFINITION, format!("the definition of `{name}` depends on itself"))
        .at(span)
        .hint("break the cycle; only functions and variants may be recursive")
}
