//! Lowers what ranges over typings: quantifiers, comprehensions and implicit choices.

use super::terms::{Lets, conjuncts};
use super::{Lowered, Lowerer, rsl};
use crate::front::rsl::typed::{ExprId, ExprKind, Pattern, Typing};
use crate::ir::{Binary, Domain, Generator, LocalId, Quantifier, Term, TermId, Type, TypeId, Unary, Value};
use crate::source::Span;

/// The bindings of some typings that satisfy a restriction.
pub(super) struct Range {
    pub generators: Vec<Generator>,
    /// What is left to test of each binding, in order.
    pub conditions: Vec<TermId>,
    /// The value of each typing.
    pub wholes: Vec<TermId>,
}

/// The locals for a typing.
pub(super) struct Declared {
    pub locals: Vec<LocalId>,
    pub whole: TermId,
    /// The restrictions of its type that no type of the IR can hold.
    pub conditions: Vec<TermId>,
}

impl<'p> Lowerer<'p> {
    /// A type without its outer [dependent](Self::is_dependent) subtypes, and those from the inside out.
    fn peel(&self, mut ty: rsl::TypeId) -> (rsl::TypeId, Vec<&'p rsl::Subtype>) {
        let mut peeled = Vec::new();
        while let (&rsl::Type::Subtype(base, subtype), true) = (&self.program.types[ty], self.is_dependent(ty)) {
            peeled.insert(0, &self.program.subtypes[subtype]);
            ty = base;
        }
        (ty, peeled)
    }

    fn restrictions(&mut self, subtypes: &[&rsl::Subtype], value: TermId) -> Lowered<Vec<TermId>> {
        let restriction = |subtype: &&rsl::Subtype| {
            self.substitute(&subtype.pattern, value, subtype.span)?;
            self.expr(subtype.restriction)
        };
        subtypes.iter().map(restriction).collect()
    }

    /// Declares the names of a typing. Those of a product get a local each.
    pub(super) fn declare_typing(&mut self, typing: &Typing, span: Span) -> Lowered<Declared> {
        let (ty, peeled) = self.peel(typing.ty);
        let locals = if matches!(typing.pattern, Pattern::Product(_)) {
            self.parameters(&typing.pattern, ty, span)?
        } else {
            let ty = self.ty(ty, span)?;
            vec![self.model.add_local(self.name_for(&typing.pattern), ty)]
        };
        let mut conditions = self.bind_parameters(&typing.pattern, &locals, span)?;
        let whole = self.read_all(&locals, span).and_then(|parts| self.product(parts, span))?;
        conditions.extend(self.restrictions(&peeled, whole)?);
        Ok(Declared { locals, whole, conditions })
    }

    pub(super) fn range(&mut self, typings: &[&Typing], restrictions: &[ExprId], span: Span) -> Lowered<Range> {
        let (mut locals, mut wholes, mut conditions) = (Vec::new(), Vec::new(), Vec::new());
        for typing in typings {
            let declared = self.declare_typing(typing, span)?;
            locals.extend(declared.locals);
            wholes.push(declared.whole);
            conditions.extend(declared.conditions);
        }
        conditions.extend(self.exprs(restrictions)?);
        let conditions = conditions.into_iter().flat_map(|condition| conjuncts(&self.model, condition)).collect();
        let (generators, conditions) = self.bound_names(locals, conditions, span)?;
        Ok(Range { generators, conditions, wholes })
    }

    /// Constant values for `typings` that include all those which satisfy `restrictions`, if they can be listed.
    pub(super) fn rows(
        &mut self,
        typings: &[&Typing],
        restrictions: &[ExprId],
        span: Span,
    ) -> Lowered<Option<Vec<Vec<TermId>>>> {
        for restrictions in [restrictions, &[]] {
            let Range { generators, wholes, .. } = self.range(typings, restrictions, span)?;
            let types: Vec<_> = wholes.iter().map(|&whole| self.model.type_of(whole)).collect();
            let (item, filter) = (self.term(Term::Tuple(wholes), span)?, self.model.boolean(true));
            let ty = self.model.add_type(Type::List(self.model.type_of(item), None));
            let all = self.term(Term::Comprehension { ty, generators, filter, item }, span)?;
            if let Some(Value::List(rows)) = self.constant_value(all) {
                let constants = |row: &Value| {
                    let Value::Tuple(row) = row else { return None };
                    Some(row.iter().zip(&types).map(|(value, &ty)| self.model.constant(value.clone(), ty)).collect())
                };
                return Ok(rows.iter().map(constants).collect());
            }
        }
        Ok(None)
    }

    /// Binds `typings` to one of their [rows](Self::rows), and gives the conditions for it to be in their types.
    pub(super) fn assume_row(&mut self, typings: &[&Typing], row: &[TermId], span: Span) -> Lowered<Vec<TermId>> {
        let mut conditions = Vec::new();
        for (typing, &value) in typings.iter().zip(row) {
            conditions.extend(self.assume(typing, value, span)?);
        }
        let is_open = |&condition: &TermId| !self.constant_value(condition).is_some_and(|value| value.is_true());
        Ok(conditions.into_iter().filter(is_open).collect())
    }

    /// Binds a typing to `value`, and gives the conditions for that to be in its type.
    fn assume(&mut self, typing: &Typing, value: TermId, span: Span) -> Lowered<Vec<TermId>> {
        let (ty, peeled) = self.peel(typing.ty);
        let ty = self.ty(ty, span)?;
        let mut conditions = Vec::from_iter(self.type_test(value, ty, span)?);
        conditions.extend(self.substitute(&typing.pattern, value, span)?);
        conditions.extend(self.restrictions(&peeled, value)?);
        Ok(conditions)
    }

    /// Whether `value` is in the exact type `ty`, unless every value of its shape is.
    pub(super) fn type_test(&mut self, value: TermId, ty: TypeId, span: Span) -> Lowered<Option<TermId>> {
        (self.model.erase(ty) != ty).then(|| self.term(Term::InType(value, ty), span)).transpose()
    }

    pub(super) fn quantify(
        &mut self,
        quantifier: Quantifier,
        generators: Vec<Generator>,
        body: TermId,
        span: Span,
    ) -> Lowered<TermId> {
        if generators.is_empty() { Ok(body) } else { self.term(Term::Quantified(quantifier, generators, body), span) }
    }

    pub(super) fn quantified(
        &mut self,
        quantifier: rsl::Quantifier,
        typings: &'p [Typing],
        mut body: ExprId,
        span: Span,
    ) -> Lowered<TermId> {
        // Nested quantifiers are joined, as the innermost restriction may bound the names of them all.
        let mut typings: Vec<_> = typings.iter().collect();
        while let ExprKind::Quantified(inner, more, inner_body) = &self.program.exprs[body].kind
            && (*inner == quantifier && quantifier != rsl::Quantifier::ExistsOne)
        {
            typings.extend(more);
            body = *inner_body;
        }
        match quantifier {
            rsl::Quantifier::All => {
                let (premises, conclusion) = self.premises(body);
                let range = self.range(&typings, &premises, span)?;
                let claim = self.expr(conclusion).and_then(|claim| self.implies(range.conditions, claim, span))?;
                self.quantify(Quantifier::All, range.generators, claim, span)
            }
            rsl::Quantifier::Exists => {
                let range = self.range(&typings, &[body], span)?;
                let claim = self.term(Term::And(range.conditions), span)?;
                self.quantify(Quantifier::Exists, range.generators, claim, span)
            }
            rsl::Quantifier::ExistsOne => {
                let witnesses = self.solutions(&typings, Some(body), span)?;
                let (count, one) = (self.unary(Unary::Size, witnesses, span)?, self.model.integer(1));
                self.binary(Binary::Equal, count, one, span)
            }
        }
    }

    /// The `a`, `b` and the `c` of `a => b => c`.
    pub(super) fn premises(&self, mut claim: ExprId) -> (Vec<ExprId>, ExprId) {
        let mut premises = Vec::new();
        loop {
            match self.program.exprs[claim].kind {
                ExprKind::Implies(premise, conclusion) => {
                    premises.push(premise);
                    claim = conclusion;
                }
                _ => return (premises, claim),
            }
        }
    }

    fn solutions(&mut self, typings: &[&Typing], restriction: Option<ExprId>, span: Span) -> Lowered<TermId> {
        let Range { generators, conditions, wholes } = self.range(typings, restriction.as_slice(), span)?;
        let (filter, item) = (self.term(Term::And(conditions), span)?, self.product(wholes, span)?);
        let ty = self.model.add_type(Type::Set(self.model.type_of(item)));
        self.term(Term::Comprehension { ty, generators, filter, item }, span)
    }

    /// Some value of a typing that satisfies a restriction.
    pub(super) fn some(&mut self, typing: &Typing, restriction: Option<ExprId>, span: Span) -> Lowered<TermId> {
        let solutions = self.solutions(&[typing], restriction, span)?;
        self.unary(Unary::Pick, solutions, span)
    }

    pub(super) fn comprehension(
        &mut self,
        id: ExprId,
        typings: &[Typing],
        restriction: Option<ExprId>,
        item: impl FnOnce(&mut Self) -> Lowered<TermId>,
    ) -> Lowered<Term> {
        let (ty, span) = (self.type_of(id)?, self.span(id));
        let Range { generators, conditions, .. } =
            self.range(&Vec::from_iter(typings), restriction.as_slice(), span)?;
        Ok(Term::Comprehension { ty, generators, filter: self.term(Term::And(conditions), span)?, item: item(self)? })
    }

    pub(super) fn list_comprehension(
        &mut self,
        id: ExprId,
        member: ExprId,
        pattern: &Pattern,
        source: ExprId,
        restriction: Option<ExprId>,
    ) -> Lowered<Term> {
        let (ty, span, source) = (self.type_of(id)?, self.span(id), self.expr(source)?);
        let (generator, element) = self.member_of(self.name_for(pattern), source, span)?;
        let mut conditions = self.substitute(pattern, element, span)?;
        conditions.extend(self.exprs(&restriction)?);
        let filter = self.term(Term::And(conditions), span)?;
        Ok(Term::Comprehension { ty, generators: vec![generator], filter, item: self.expr(member)? })
    }

    pub(super) fn array_of(&mut self, index: &Typing, element: ExprId, span: Span) -> Lowered<TermId> {
        let index_type = self.ty(index.ty, span)?;
        let Declared { locals, whole, .. } = self.declare_typing(index, span)?;
        let generators = locals.into_iter().map(|local| Generator { local, domain: Domain::Type }).collect();
        let (element, filter) = (self.expr(element)?, self.model.boolean(true));
        let ty = self.model.add_type(Type::Array(index_type, self.model.type_of(element)));
        let item = self.term(Term::Tuple(vec![whole, element]), span)?;
        self.term(Term::Comprehension { ty, generators, filter, item }, span)
    }

    /// `value isin {x | x : T :- p}` as a test of `value` alone, if `set` has that form. It may well be infinite.
    pub(super) fn comprehended_membership(
        &mut self,
        value: TermId,
        set: ExprId,
        span: Span,
    ) -> Lowered<Option<TermId>> {
        let ExprKind::SetComprehension { member, typings, restriction } = &self.program.exprs[set].kind else {
            return Ok(None);
        };
        let members = match &self.program.exprs[*member].kind {
            ExprKind::Product(parts) if typings.len() > 1 => parts.as_slice(),
            _ => std::slice::from_ref(member),
        };
        let is_named = |(&member, typing): (&ExprId, &Typing)| self.spells(member, &typing.pattern);
        if members.len() != typings.len() || !members.iter().zip(typings).all(is_named) {
            return Ok(None);
        }
        let (mut lets, mut conditions) = (Lets::new(), Vec::new());
        let value = self.share("member", value, &mut lets)?;
        for (position, typing) in typings.iter().enumerate() {
            let part = if typings.len() > 1 { self.term(Term::Project(value, position), span)? } else { value };
            conditions.extend(self.assume(typing, part, span)?);
        }
        conditions.extend(self.exprs(restriction)?);
        self.term(Term::And(conditions), span).and_then(|test| self.wrap(lets, test, span)).map(Some)
    }

    /// Whether an expression just puts together again what a pattern took apart.
    fn spells(&self, expr: ExprId, pattern: &Pattern) -> bool {
        match (&self.program.exprs[expr].kind, pattern) {
            (ExprKind::Local(used), Pattern::Bind(bound)) => used == bound,
            (ExprKind::Product(parts), Pattern::Product(patterns)) => {
                let spells = |(&part, pattern)| crate::stack::with_room(|| self.spells(part, pattern));
                parts.len() == patterns.len() && parts.iter().zip(patterns).all(spells)
            }
            _ => false,
        }
    }
}
