//! Lowers types and data declarations.

use rustc_hash::FxHashMap;

use super::terms::conjuncts;
use super::uses::Node;
use super::{Frame, Lowered, Lowerer, Purpose, circular, codes, rsl, unsupported};
use crate::ir::{ConstructorId, DataId, Declaration, Field, Interval, Model, Term, Type, TypeId};
use crate::source::{Diagnostic, Span};
use crate::stack::with_room;

impl Lowerer<'_> {
    /// `span` is the place of use, for faults of types that have no place of their own.
    pub(super) fn ty(&mut self, ty: rsl::TypeId, span: Span) -> Lowered<TypeId> {
        self.named.insert(Node::Type(ty));
        if let Some(known) = self.types.get(&ty) {
            return known.clone();
        }
        let lowered = with_room(|| self.new_type(ty, span));
        self.types.entry(ty).or_insert(lowered).clone()
    }

    pub(super) fn type_of(&mut self, expr: rsl::ExprId) -> Lowered<TypeId> {
        self.ty(self.program.exprs[expr].ty, self.span(expr))
    }

    /// Whether a subtype in `ty` mentions a local or a variable, which no type of the IR may.
    pub(super) fn is_dependent(&self, ty: rsl::TypeId) -> bool {
        self.uses.free_in(Node::Type(ty)).next().is_some()
    }

    fn new_type(&mut self, ty: rsl::TypeId, span: Span) -> Lowered<TypeId> {
        let shape = match self.program.types[ty] {
            rsl::Type::Unit | rsl::Type::Unknown => Type::Tuple(Vec::new()),
            rsl::Type::Bool => Type::Bool,
            rsl::Type::Int => Type::Int(Interval::ALL),
            rsl::Type::Nat => Type::Int(Interval::NATURAL),
            rsl::Type::Real => Type::Real,
            rsl::Type::Char => Type::Char,
            rsl::Type::Product(ref parts) => {
                Type::Tuple(parts.iter().map(|&part| self.ty(part, span)).collect::<Lowered<_>>()?)
            }
            rsl::Type::Set(member) => Type::Set(self.comparable(member, span)?),
            rsl::Type::List(element) => Type::List(self.ty(element, span)?, None),
            rsl::Type::Map(key, value) => Type::Map(self.comparable(key, span)?, self.ty(value, span)?),
            rsl::Type::Array(index, element) => Type::Array(self.comparable(index, span)?, self.ty(element, span)?),
            rsl::Type::Function(from, to) => Type::Function(self.ty(from, span)?, self.ty(to, span)?),
            rsl::Type::Data(data) => Type::Data(self.data(data)?),
            rsl::Type::Subtype(base, subtype) => return self.subtype(ty, base, subtype),
        };
        Ok(self.model.add_type(shape))
    }

    fn comparable(&mut self, ty: rsl::TypeId, span: Span) -> Lowered<TypeId> {
        let ty = self.ty(ty, span)?;
        if self.model.has_equality(ty) {
            return Ok(ty);
        }
        Err(unsupported("functions as members of a set or as keys", span, "use maps in place of the functions"))
    }

    /// A restriction may mention a value of its own type, as in `max : {| n : Nat :- n <= max |}`. That leads here
    /// again, and then finds the value with a maximal signature. Only a return that has started nothing new is a cycle.
    fn subtype(&mut self, ty: rsl::TypeId, base: rsl::TypeId, id: rsl::SubtypeId) -> Lowered<TypeId> {
        let subtype = &self.program.subtypes[id];
        if self.is_dependent(ty) {
            let hint = "use the wider type here, and state the restriction as a condition";
            return Err(unsupported("a subtype that depends on a local name or a variable", subtype.span, hint));
        }
        let started = self.values.len() + self.data.len();
        if self.active_subtypes.insert(id, started) == Some(started) {
            return Err(circular(subtype.name.as_deref().unwrap_or("{| ... |}"), subtype.span));
        }
        let restricted = self.in_frame(Frame::default(), |this| this.restrict(ty, base, subtype));
        self.active_subtypes.remove(&id);
        restricted
    }

    fn restrict(&mut self, ty: rsl::TypeId, base: rsl::TypeId, subtype: &rsl::Subtype) -> Lowered<TypeId> {
        let span = subtype.span;
        let mut narrowed = self.ty(base, span)?;
        let (parameter, subject) = self.fresh(self.name_for(&subtype.pattern), narrowed, span)?;
        self.substitute(&subtype.pattern, subject, span)?;
        let restriction = self.expr(subtype.restriction)?;
        if let Some(known) = self.types.get(&ty) {
            return known.clone();
        }
        let mut rest = Vec::new();
        for conjunct in conjuncts(&self.model, restriction) {
            let narrowing = self.narrow(narrowed, subject, conjunct)?;
            narrowed = narrowing.ty;
            rest.extend((!narrowing.is_exact).then_some(conjunct));
        }
        if !rest.is_empty() {
            let name = subtype.name.as_ref().map_or("restriction".to_owned(), |name| format!("is_{name}"));
            let body = self.term(Term::And(rest), span)?;
            let predicate = self.model.declare_function(name, vec![parameter], TypeId::BOOL, span);
            self.model.define_function(predicate, None, body);
            narrowed = self.model.add_type(Type::Subtype(narrowed, predicate));
        }
        if let Some(name) = &subtype.name {
            self.model.add_alias(name, narrowed, span);
        }
        Ok(narrowed)
    }

    fn data(&mut self, id: rsl::DataId) -> Lowered<DataId> {
        if let Some(known) = self.data.get(&id) {
            return known.clone();
        }
        let declaration = &self.program.data[id];
        if declaration.is_open && self.purpose == Purpose::Verifying {
            return Err(abstract_type(declaration));
        }
        let data = self.model.add_data(&declaration.name, declaration.span);
        if declaration.is_open {
            self.model.leave_open(data);
        }
        self.data.insert(id, Ok(data));
        self.unfinished_data.insert(data);
        let fields = declaration.variants.iter().map(|variant| self.fields(variant, declaration.span));
        let fields = fields.collect::<Lowered<Vec<_>>>().inspect_err(|error| {
            self.data.insert(id, Err(error.clone()));
            self.broken.insert(Declaration::Data(data), error.clone());
            // Every data type has a value, even one that nothing may use.
            self.model.add_constructor(data, &declaration.name, Vec::new());
        })?;
        for (variant, fields) in declaration.variants.iter().zip(fields) {
            let name = if declaration.kind == rsl::DataKind::Union { "" } else { &variant.name };
            self.model.add_constructor(data, name, fields);
        }
        self.unfinished_data.remove(&data);
        Ok(data)
    }

    fn fields(&mut self, variant: &rsl::Variant, span: Span) -> Lowered<Vec<Field>> {
        variant
            .fields
            .iter()
            .map(|field| Ok(Field { name: field.name.clone(), ty: self.ty(field.ty, span)? }))
            .collect()
    }

    pub(super) fn constructor(&mut self, id: rsl::DataId, variant: usize) -> Lowered<ConstructorId> {
        let data = self.data(id)?;
        let declaration = &self.model[data];
        declaration.constructors.get(variant).copied().ok_or_else(|| {
            circular(&declaration.name, declaration.span)
                .hint("give its fields types whose restrictions do not look into its own values")
        })
    }
}

fn abstract_type(data: &rsl::Data) -> Diagnostic {
    let name = &data.name;
    let (message, hint) = match data.kind {
        rsl::DataKind::Sort => (
            format!("cannot model check the sort `{name}`, which has no definition"),
            "define it, as in `T == a | b`; for a parameter of a scheme, verify an instance of the scheme",
        ),
        _ => (format!("cannot model check `{name}`, whose `_` leaves its values open"), "list all of its variants"),
    };
    Diagnostic::new(codes::ABSTRACT_TYPE, message).at(data.span).hint(hint)
}

/// About how many values a type has, its predicates aside; nothing if there is no end to them.
pub(super) fn size(model: &Model, ty: TypeId) -> Option<u128> {
    size_within(model, ty, &mut FxHashMap::default())
}

/// A type that is met again while it is being measured is recursive, so `known` starts with it as infinite.
fn size_within(model: &Model, ty: TypeId, known: &mut FxHashMap<TypeId, Option<u128>>) -> Option<u128> {
    if let Some(&size) = known.get(&ty) {
        return size;
    }
    known.insert(ty, None);
    let mut of = |part: TypeId| with_room(|| size_within(model, part, known));
    let mut of_all =
        |parts: &[TypeId]| parts.iter().try_fold(1, |all: u128, &part| Some(all.saturating_mul(of(part)?)));
    let power = |base: u128, exponent: u128| base.saturating_pow(exponent.min(128) as u32);
    let size = match model[ty] {
        Type::Bool => 2,
        Type::Int(interval) => interval.size()?,
        Type::Real | Type::Char | Type::String | Type::Function(..) | Type::List(_, None) => return None,
        Type::Tuple(ref parts) => of_all(parts)?,
        Type::Data(data) if model[data].is_open => return None,
        Type::Data(data) => model[data].constructors.iter().try_fold(0, |all: u128, &constructor| {
            let fields: Vec<_> = model[constructor].fields.iter().map(|field| field.ty).collect();
            Some(all.saturating_add(of_all(&fields)?))
        })?,
        Type::Set(member) => power(2, of(member)?),
        Type::Map(key, value) => power(of(value)?.saturating_add(1), of(key)?),
        Type::Array(index, element) => power(of(element)?, of(index)?),
        Type::List(element, Some(longest)) => power(of(element)?, longest as u128),
        Type::Subtype(base, _) => of(base)?,
    };
    known.insert(ty, Some(size));
    Some(size)
}
