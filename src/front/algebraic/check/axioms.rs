//! Checks that axioms are well sorted and linear.

use cranelift_entity::PrimaryMap;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::sorts::sort;
use super::{duplicate, operation, unknown, wrong_count};
use crate::front::algebraic::axiom::{Axiom, Kind, Node, NodeId, Operator, Variable};
use crate::front::algebraic::codes;
use crate::front::algebraic::signature::{Carrier, Role, Signature, SortId, Value};
use crate::front::algebraic::syntax::ast::{self, Expr, ExprKind, Literal, Statement};
use crate::graph::notation::Name;
use crate::source::precedence::Link;
use crate::source::tokens::{MAX_ERRORS, has_reported_enough};
use crate::source::{Diagnostic, Sources, Span};
use crate::stack::with_room;

const MAX_TERMS: usize = 100_000;
/// For each container.
const MAX_INSTANCES: usize = 1_000_000;

/// The variables in scope, by name.
pub(in crate::front::algebraic) type Scope = IndexMap<String, Variable>;

type Checked<T = NodeId> = Result<T, Diagnostic>;

/// The axioms of a section that have no errors. One without a label has an empty name.
pub(super) fn check(
    signature: &Signature,
    statements: &[Statement],
    scope: &mut Scope,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Axiom> {
    let (mut axioms, known) = (Vec::new(), diagnostics.len());
    for statement in statements {
        if has_reported_enough(diagnostics, known) {
            break;
        }
        match statement {
            Statement::Forall(groups) => {
                // Without its variables, the rest of the section would only give more errors.
                if let Err(error) = declare(signature, groups, scope) {
                    diagnostics.push(error);
                    break;
                }
            }
            Statement::Axiom(axiom) => {
                axioms.extend(Checker::new(signature, scope).axiom(axiom).map_err(|error| diagnostics.push(error)));
            }
        }
    }
    axioms
}

/// A term of any sort, as the claim of an axiom without a name.
pub(in crate::front::algebraic) fn term(signature: &Signature, scope: &Scope, expr: &Expr) -> Checked<Axiom> {
    let mut checker = Checker::new(signature, scope);
    let claim = checker.term(expr)?;
    checker.finish(String::new(), expr.span, claim, Vec::new())
}

/// Names the axioms without a label by their lines, and reports labels that repeat.
pub(super) fn name(sources: &Sources, axioms: &mut [Axiom], diagnostics: &mut Vec<Diagnostic>) {
    let mut taken = FxHashMap::default();
    let repeated = axioms.iter().filter(|axiom| !axiom.name.is_empty()).filter_map(|axiom| {
        let first = taken.insert(axiom.name.clone(), axiom.span)?;
        Some(duplicate("axiom", &Name { text: axiom.name.clone(), span: axiom.span }, first))
    });
    diagnostics.extend(repeated.take(MAX_ERRORS));
    let mut repeats = FxHashMap::<usize, usize>::default();
    for axiom in axioms.iter_mut().filter(|axiom| axiom.name.is_empty()) {
        let line = sources.line(axiom.span).unwrap_or(0);
        while axiom.name.is_empty() || taken.contains_key(&axiom.name) {
            axiom.name = match *repeats.entry(line).and_modify(|count| *count += 1).or_insert(1) {
                1 => format!("axiom_at_line_{line}"),
                count => format!("axiom_at_line_{line}_{count}"),
            };
        }
    }
}

fn declare(signature: &Signature, groups: &[(Vec<Name>, Name)], scope: &mut Scope) -> Checked<()> {
    let mut declared = FxHashMap::default();
    for (names, sort_name) in groups {
        let sort = sort(signature, sort_name)?;
        for name in names {
            if let Some(first) = declared.insert(&name.text, name.span) {
                return Err(duplicate("variable", name, first));
            }
            scope.insert(name.text.clone(), Variable { name: name.text.clone(), span: name.span, sort });
        }
    }
    Ok(())
}

struct Checker<'a> {
    signature: &'a Signature,
    scope: &'a Scope,
    nodes: PrimaryMap<NodeId, Node>,
    /// With its first use.
    container: Option<(&'a Variable, Span)>,
    variables: IndexMap<&'a str, &'a Variable>,
}

impl<'a> Checker<'a> {
    fn new(signature: &'a Signature, scope: &'a Scope) -> Self {
        Checker { signature, scope, nodes: PrimaryMap::new(), container: None, variables: IndexMap::new() }
    }

    fn axiom(mut self, axiom: &ast::Axiom) -> Checked<Axiom> {
        let boolean = self.signature.boolean;
        let mut claim = self.term_of(&axiom.claim, boolean)?;
        let mut conditions = Vec::new();
        // A false premise checks nothing, so it must not count as an instance that holds.
        while let Kind::Binary(Operator::Implies, premise, conclusion) = self.nodes[claim].kind {
            conditions.push(premise);
            claim = conclusion;
        }
        if let Some(condition) = &axiom.condition {
            conditions.push(self.term_of(condition, boolean)?);
        }
        let name = axiom.label.as_ref().map(|label| label.text.clone()).unwrap_or_default();
        self.finish(name, axiom.span, claim, conditions)
    }

    fn finish(self, name: String, span: Span, claim: NodeId, conditions: Vec<NodeId>) -> Checked<Axiom> {
        if self.signature.count_choices(self.variables.values().map(|variable| variable.sort)) > MAX_INSTANCES {
            let message = format!("this axiom has more than {MAX_INSTANCES} instances for each container");
            return Err(Diagnostic::new(codes::TOO_LARGE, message).at(span).hint("make the pools smaller"));
        }
        Ok(Axiom {
            name,
            span,
            container: self.container.map(|(variable, _)| variable.clone()),
            variables: self.variables.into_values().cloned().collect(),
            nodes: self.nodes,
            claim,
            conditions,
        })
    }

    fn add(&mut self, kind: Kind, sort: Option<SortId>, span: Span) -> Checked {
        if self.nodes.len() == MAX_TERMS {
            let error = Diagnostic::new(codes::TOO_LARGE, format!("this axiom has more than {MAX_TERMS} terms"));
            return Err(error.at(span).hint("split it into several"));
        }
        Ok(self.nodes.push(Node { kind, sort, span }))
    }

    fn term_of(&mut self, expr: &Expr, sort: SortId) -> Checked {
        let node = self.term(expr)?;
        self.expect(node, sort).map(|()| node)
    }

    /// A sort whose pool has integers mixes with `Integer`, but not with another such sort.
    fn expect(&self, node: NodeId, expected: SortId) -> Checked<()> {
        let Signature { sorts, integer, .. } = self.signature;
        let Node { sort: found, span, .. } = self.nodes[node];
        let widens = |narrow: SortId, wide| sorts[narrow].carrier == Carrier::Integers && wide == *integer;
        if found.is_some_and(|found| found == expected || widens(found, expected) || widens(expected, found)) {
            return Ok(());
        }
        let (found, hint) = match found {
            Some(found) => (format!("`{}`", sorts[found].name), "compare the term with the signature"),
            None => ("an exception".to_owned(), "an exception can only be compared, as in `TERM ~> Exception`"),
        };
        let message = format!("expected a term of sort `{}`, found {found}", sorts[expected].name);
        Err(Diagnostic::new(codes::ILL_SORTED, message).at(span).hint(hint))
    }

    fn term(&mut self, expr: &Expr) -> Checked {
        with_room(|| {
            let Signature { boolean, integer, .. } = *self.signature;
            let (kind, sort) = match &expr.kind {
                &ExprKind::Literal(Literal::Integer(number, _)) => {
                    (Kind::Constant(Value::Integer(number)), Some(integer))
                }
                ExprKind::Literal(Literal::Name(name)) => self.name(name)?,
                ExprKind::Call(name, arguments) => self.call(name, arguments)?,
                ExprKind::Not(operand) => (Kind::Not(self.term_of(operand, boolean)?), Some(boolean)),
                ExprKind::Negate(operand) => (Kind::Negate(self.term_of(operand, integer)?), Some(integer)),
                ExprKind::Chain(first, links) => return self.chain(first, links),
                ExprKind::If(parts) => {
                    let condition = self.term_of(&parts[0], boolean)?;
                    let (then, otherwise) = (self.term(&parts[1])?, self.term(&parts[2])?);
                    (Kind::If(condition, then, otherwise), self.common_sort(then, otherwise)?)
                }
            };
            self.add(kind, sort, expr.span)
        })
    }

    fn name(&mut self, name: &Name) -> Checked<(Kind, Option<SortId>)> {
        let (signature, text) = (self.signature, name.text.as_str());
        signature.note_term(name, self.scope);
        if let Some(variable) = self.scope.get(text) {
            return Ok((self.variable(variable, name.span)?, Some(variable.sort)));
        }
        let element = signature.sorts.keys().find_map(|sort| Some((signature.element(sort, text)?, Some(sort))));
        let truth = text.parse().ok().map(|truth| (Value::Boolean(truth), Some(signature.boolean)));
        match element.or(truth).or_else(|| Some((Value::Exception(signature.exception(text)?), None))) {
            Some((value, sort)) => Ok((Kind::Constant(value), sort)),
            None if signature.operation(text).is_some() => self.call(name, &[]),
            None => {
                let values = signature.sorts.values().flat_map(|sort| &sort.names).chain(signature.exceptions.values());
                Err(unknown("variable or value", name, self.scope.keys().chain(values).map(String::as_str)))
            }
        }
    }

    fn variable(&mut self, variable: &'a Variable, span: Span) -> Checked<Kind> {
        if variable.sort != self.signature.container {
            return Ok(Kind::Variable(self.variables.insert_full(&variable.name, variable).0));
        }
        match *self.container.get_or_insert((variable, span)) {
            (first, _) if first.name == variable.name => Ok(Kind::Origin),
            (first, place) => {
                let message = format!("this axiom is not linear: `{}` is a second container variable", variable.name);
                Err(Diagnostic::new(codes::NOT_LINEAR, message)
                    .at(span)
                    .related(place, "the first is here")
                    .hint(format!("build every container from `{}` or from the constructor", first.name)))
            }
        }
    }

    fn call(&mut self, name: &Name, arguments: &[Expr]) -> Checked<(Kind, Option<SortId>)> {
        let id = operation(self.signature, name)?;
        let operation = &self.signature.operations[id];
        let count = operation.parameters.len() + usize::from(operation.role != Role::Constructor);
        if arguments.len() != count {
            // An editor asks about the arguments of a call that is half written.
            arguments.iter().for_each(|argument| drop(self.term(argument)));
            return Err(wrong_count(name, count, arguments.len(), operation.span));
        }
        let Some((container, others)) = arguments.split_first() else {
            return Ok((Kind::Start, Some(operation.result)));
        };
        let container = self.term_of(container, self.signature.container)?;
        let others = others.iter().zip(&operation.parameters).map(|(argument, &sort)| self.term_of(argument, sort));
        Ok((Kind::Call(id, container, others.collect::<Checked<_>>()?), Some(operation.result)))
    }

    fn chain(&mut self, first: &Expr, links: &[Link<Operator, Expr>]) -> Checked {
        let mut left = self.term(first)?;
        for link in links {
            let right = self.term(&link.operand)?;
            let sort = self.binary(link.operator, left, right, link.span)?;
            left = self.add(Kind::Binary(link.operator, left, right), Some(sort), first.span.to(link.operand.span))?;
        }
        Ok(left)
    }

    fn binary(&self, operator: Operator, left: NodeId, right: NodeId, span: Span) -> Checked<SortId> {
        let Signature { boolean, integer, ref sorts, .. } = *self.signature;
        let both = |sort| self.expect(left, sort).and_then(|()| self.expect(right, sort)).map(|()| sort);
        match operator {
            Operator::Implies | Operator::Or | Operator::And => both(boolean),
            Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Divide | Operator::Remainder => {
                both(integer)
            }
            Operator::Throws if self.nodes[right].sort.is_some() => {
                let error = Diagnostic::new(codes::ILL_SORTED, "`~>` needs an exception on its right");
                Err(error.at(self.nodes[right].span).hint("compare with a value by `=`"))
            }
            Operator::Equal | Operator::NotEqual | Operator::Throws => {
                self.may_throw(left, right)?;
                self.may_throw(right, left)?;
                self.common_sort(left, right).map(|_| boolean)
            }
            Operator::Less | Operator::LessEqual | Operator::Greater | Operator::GreaterEqual => {
                let sort = self.common_sort(left, right)?.unwrap_or(integer);
                if matches!(sorts[sort].carrier, Carrier::States | Carrier::Booleans) {
                    let error = Diagnostic::new(codes::ILL_SORTED, format!("`{}` has no order", sorts[sort].name));
                    return Err(error.at(span).hint("only integers and the names in a pool are ordered"));
                }
                both(sort).map(|_| boolean)
            }
        }
    }

    /// Refuses to compare a call with an exception that its operation does not have.
    fn may_throw(&self, call: NodeId, exception: NodeId) -> Checked<()> {
        let (&Kind::Call(operation, ..), &Kind::Constant(Value::Exception(thrown))) =
            (&self.nodes[call].kind, &self.nodes[exception].kind)
        else {
            return Ok(());
        };
        let operation = &self.signature.operations[operation];
        if operation.exceptions.contains(&thrown) {
            return Ok(());
        }
        let name = &self.signature.exceptions[thrown];
        Err(Diagnostic::new(codes::ILL_SORTED, format!("`{name}` is not in the range of `{}`", operation.name))
            .at(self.nodes[exception].span)
            .related(operation.span, "declared here")
            .hint(format!("an observer declares it as in `-> SORT | {name}`")))
    }

    fn common_sort(&self, left: NodeId, right: NodeId) -> Checked<Option<SortId>> {
        match (self.nodes[left].sort, self.nodes[right].sort) {
            (Some(sort), Some(_)) => self.expect(right, sort).map(|()| Some(sort)),
            (left, right) => Ok(left.or(right)),
        }
    }
}
