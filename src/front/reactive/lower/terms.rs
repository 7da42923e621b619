//! Builds terms. None of them can fault, so they fold freely, and a shared part can be computed first.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use crate::front::reactive::codes;
use crate::front::reactive::module::{Cell, Variable};
use crate::front::reactive::typed::{Moment, VariableId};
use crate::front::reactive::types::{Members, Type};
use crate::ir::{self, Binary, DataId, Interval, LocalId, Model, Term, TermId, TypeId, Unary, Value, VarId};
use crate::source::{Diagnostic, Span};

/// The terms that may be built for one system.
const MAX_WORK: usize = 10_000_000;

/// Where a cell lies in the IR.
#[derive(Clone, Copy)]
pub(super) enum Home {
    Whole(VarId),
    /// In a tuple of bits.
    Bit(VarId, usize),
}

pub(super) struct Builder<'a> {
    pub model: Model,
    pub variables: &'a PrimaryMap<VariableId, Variable>,
    pub homes: FxHashMap<Cell, Home>,
    /// Values that stand in for cells which have no home.
    pub fixed: FxHashMap<(Cell, Moment), i128>,
    enumerations: FxHashMap<Type, DataId>,
    /// The shared parts of the term that is being built, each after those that it uses.
    shared: Vec<(LocalId, TermId)>,
    pub span: Span,
    pub work: usize,
    /// After a failure, the terms mean nothing.
    failure: Option<Diagnostic>,
}

impl Home {
    pub fn variable(self) -> VarId {
        let (Home::Whole(variable) | Home::Bit(variable, _)) = self;
        variable
    }
}

impl<'a> Builder<'a> {
    pub fn new(variables: &'a PrimaryMap<VariableId, Variable>, span: Span) -> Self {
        let (model, homes, fixed, enumerations, shared) = Default::default();
        Builder { model, variables, homes, fixed, enumerations, shared, span, work: 0, failure: None }
    }

    pub fn finish(self) -> Result<Model, Diagnostic> {
        self.failure.map_or(Ok(self.model), Err)
    }

    /// Counts work against the limit, and says whether to go on.
    pub fn spend(&mut self, work: usize) -> bool {
        self.work = self.work.saturating_add(work);
        if self.work > MAX_WORK && self.failure.is_none() {
            let message = format!("lowering this is past the limit of {MAX_WORK} operations");
            let hint = "use smaller arrays and bitvectors, or fewer nested equivalences";
            self.failure = Some(Diagnostic::new(codes::TOO_LARGE, message).at(self.span).hint(hint));
        }
        self.failure.is_none()
    }

    pub fn term(&mut self, term: Term) -> TermId {
        let built = self.spend(1).then(|| self.model.add_term(term, self.span));
        let built = built.and_then(|built| built.map_err(|error| self.failure = Some(error.into())).ok());
        built.unwrap_or_else(|| self.model.boolean(false))
    }

    /// The type of a cell of this type.
    pub fn cell_type(&mut self, ty: &Type) -> TypeId {
        let exact = match ty.leaf() {
            Type::Range(size) => ir::Type::Int(Interval::new(0, size - 1)),
            Type::Int | Type::Open | Type::Invalid => return TypeId::INT,
            Type::Nat => ir::Type::Int(Interval::NATURAL),
            leaf @ Type::Enumeration(members) => ir::Type::Data(self.enumeration(leaf, members)),
            Type::Bool | Type::Event | Type::Bits(..) | Type::Array(..) => return TypeId::BOOL,
        };
        self.model.add_type(exact)
    }

    fn enumeration(&mut self, ty: &Type, members: &Members) -> DataId {
        if let Some(&known) = self.enumerations.get(ty) {
            return known;
        }
        let data = self.model.add_data(format!("Enumeration{}", self.enumerations.len() + 1), Span::NONE);
        for member in &members.names {
            self.model.add_constructor(data, member, Vec::new());
        }
        self.enumerations.insert(ty.clone(), data);
        data
    }

    /// The cells of the value with this number.
    pub fn literal(&mut self, ty: &Type, value: i128) -> Vec<TermId> {
        match ty {
            Type::Bits(width, _) => {
                (0..*width).map(|bit| self.model.boolean((value >> bit.min(127)) & 1 == 1)).collect()
            }
            _ => vec![self.scalar(ty, value)],
        }
    }

    fn scalar(&mut self, ty: &Type, value: i128) -> TermId {
        let exact = self.cell_type(ty);
        match self.model[exact] {
            ir::Type::Bool => self.model.boolean(value != 0),
            ir::Type::Data(data) => {
                self.term(Term::Construct(self.model[data].constructors[value as usize], Vec::new()))
            }
            _ => self.model.integer(value),
        }
    }

    pub fn read(&mut self, cell: Cell, moment: Moment) -> TermId {
        let whole = |variable| if moment == Moment::Old { Term::Var(variable) } else { Term::Next(variable) };
        match self.homes.get(&cell) {
            Some(&Home::Whole(variable)) => self.term(whole(variable)),
            Some(&Home::Bit(variable, bit)) => {
                let bits = self.term(whole(variable));
                self.term(Term::Project(bits, bit))
            }
            None => self.scalar(&self.variables[cell.0].ty, self.fixed[&(cell, moment)]),
        }
    }

    /// A name for a term that is about to be used several times. It is valid until [`Self::closed`].
    pub fn share(&mut self, term: TermId) -> TermId {
        if matches!(
            self.model[term],
            Term::Const(..) | Term::Var(_) | Term::Next(_) | Term::Local(_) | Term::Project(..)
        ) {
            return term;
        }
        let local = self.model.add_local("shared", self.model.type_of(term));
        self.shared.push((local, term));
        self.term(Term::Local(local))
    }

    /// The term with the definitions of its shared parts around it.
    pub fn closed(&mut self, body: TermId) -> TermId {
        let shared = std::mem::take(&mut self.shared).into_iter().filter(|_| self.model.value_of(body).is_none());
        let shared: Vec<_> = shared.rev().collect();
        shared.into_iter().fold(body, |body, (local, value)| self.term(Term::Let(local, value, body)))
    }

    pub fn truth(&self, term: TermId) -> Option<bool> {
        self.model.value_of(term).map(Value::is_true)
    }

    pub fn not(&mut self, operand: TermId) -> TermId {
        self.term(Term::Unary(Unary::Not, operand))
    }

    pub fn all(&mut self, operands: Vec<TermId>) -> TermId {
        let decisive = operands.iter().copied().find(|&operand| self.truth(operand) == Some(false));
        decisive.unwrap_or_else(|| self.term(Term::And(operands)))
    }

    pub fn any(&mut self, operands: Vec<TermId>) -> TermId {
        let decisive = operands.iter().copied().find(|&operand| self.truth(operand) == Some(true));
        decisive.unwrap_or_else(|| self.term(Term::Or(operands)))
    }

    pub fn binary(&mut self, operator: Binary, left: TermId, right: TermId) -> TermId {
        self.term(Term::Binary(operator, left, right))
    }

    pub fn select(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> TermId {
        if then == otherwise { then } else { self.term(Term::If(condition, then, otherwise)) }
    }

    /// Whether two values are equal in every cell.
    pub fn equal(&mut self, left: &[TermId], right: &[TermId]) -> TermId {
        let cells = left.iter().zip(right).map(|(&left, &right)| self.binary(Binary::Equal, left, right)).collect();
        self.all(cells)
    }
}
