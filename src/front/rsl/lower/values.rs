//! Lowers constants and functions, each once.

use std::rc::Rc;

use super::facts::Meaning;
use super::uses::{Free, Node};
use super::{Frame, Lowered, Lowerer, circular, rsl};
use crate::front::rsl::typed::Definition;
use crate::ir::{Declaration, FunctionId, LocalId, Term, TermId, TypeId, VarId};
use crate::source::Span;

/// Which types a value is declared with.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Signature {
    Exact,
    /// For the use of a value within the restriction of its own type, which cannot wait for that type.
    Maximal,
}

#[derive(Clone)]
pub(super) enum Slot {
    /// Its types are being lowered.
    Started,
    Declared(Lowered<Target>),
}

/// What a value has become.
#[derive(Clone)]
pub(super) enum Target {
    Function(Callable),
    /// The source leaves it open.
    Variable(VarId),
}

/// A function of the IR that takes all the arguments of a curried one at once.
#[derive(Clone)]
pub(super) struct Callable {
    pub function: FunctionId,
    /// The first parameters: what a `local` declaration reads from around it.
    pub captures: Rc<[Free]>,
    /// The parameters of each application; there are none for a constant.
    pub applications: Rc<[Vec<LocalId>]>,
}

/// The value being lowered.
#[derive(Clone, Copy)]
pub(super) struct Subject<'p> {
    pub id: rsl::ValueId,
    pub declaration: &'p rsl::Value,
    signature: Signature,
}

impl<'p> Lowerer<'p> {
    /// The target of a value that is not a constructor, a destructor or a reconstructor.
    pub(super) fn value(&mut self, id: rsl::ValueId) -> Lowered<Target> {
        self.named.insert(Node::Value(id));
        let declaration = &self.program.values[id];
        if let Some(start) = self.frame.waiting.get_index_of(&id) {
            let cycle = self.frame.waiting[start + 1..].iter().map(|&other| &self.program.values[other]);
            return Err(cycle.fold(circular(&declaration.name, declaration.span), |error, other| {
                error.related(other.span, format!("through `{}`", other.name))
            }));
        }
        for signature in [Signature::Exact, Signature::Maximal] {
            match self.values.get(&(id, signature)) {
                Some(Slot::Started) => {}
                Some(Slot::Declared(target)) => return target.clone(),
                None => return self.new_value(Subject { id, declaration, signature }),
            }
        }
        Err(circular(&declaration.name, declaration.span))
    }

    fn new_value(&mut self, subject: Subject<'p>) -> Lowered<Target> {
        self.values.insert((subject.id, subject.signature), Slot::Started);
        // The list is lent, not copied, so that a long chain of constants costs no more than its length.
        let waiting = std::mem::take(&mut self.frame.waiting);
        let (target, waiting) = self.in_frame(Frame { waiting, ..Frame::default() }, |this| {
            (this.define(subject), std::mem::take(&mut this.frame.waiting))
        });
        self.frame.waiting = waiting;
        self.values.insert((subject.id, subject.signature), Slot::Declared(target.clone()));
        target
    }

    fn define(&mut self, subject: Subject<'p>) -> Lowered<Target> {
        let span = subject.declaration.span;
        match subject.declaration.definition {
            Definition::Explicit(expr) => return self.constant(subject, |this| this.expr(expr)),
            Definition::Component { whole, position } => {
                return self.constant(subject, |this| {
                    let whole = this.apply_value(whole, Vec::new(), span)?;
                    this.term(Term::Project(whole, position), span)
                });
            }
            Definition::Function(ref function @ rsl::Function { body: Some(body), .. }) => {
                return self.function(subject, function, |this, _| this.expr(body));
            }
            _ => {}
        }
        let target = match self.facts.meanings.get(&subject.id).cloned() {
            Some(Meaning::Constant(expr)) => self.constant(subject, |this| this.expr(expr))?,
            Some(Meaning::Array(index, element)) => {
                self.constant(subject, |this| this.array_of(&index, element, span))?
            }
            Some(Meaning::Function(function @ rsl::Function { body: Some(body), .. })) => {
                self.function(subject, &function, |this, _| this.expr(body))?
            }
            _ if subject.signature == Signature::Maximal => return Err(circular(&subject.declaration.name, span)),
            Some(Meaning::Cases(cases)) => self.tabulated(subject, &cases)?,
            _ => self.tabulated(subject, &[])?,
        };
        if self.facts.meanings.contains_key(&subject.id) {
            self.defined_by_axioms.push(subject.id);
        }
        Ok(target)
    }

    pub(super) fn constant(
        &mut self,
        subject: Subject<'p>,
        body: impl FnOnce(&mut Self) -> Lowered<TermId>,
    ) -> Lowered<Target> {
        let result = self.ty(self.declared_type(subject, subject.declaration.ty), subject.declaration.span)?;
        let callable = self.declare(subject, Vec::new(), result)?;
        self.frame.waiting.insert(subject.id);
        let body = body(self);
        self.frame.waiting.pop();
        self.finish(callable, body.map(|body| (None, body)))
    }

    /// `body` is given the parameters of all applications.
    pub(super) fn function(
        &mut self,
        subject: Subject<'p>,
        function: &rsl::Function,
        body: impl FnOnce(&mut Self, &[LocalId]) -> Lowered<TermId>,
    ) -> Lowered<Target> {
        let span = subject.declaration.span;
        let mut applications = Vec::new();
        for typing in &function.parameters {
            applications.push(self.parameters(&typing.pattern, self.declared_type(subject, typing.ty), span)?);
        }
        let result = self.ty(self.declared_type(subject, function.result), span)?;
        let callable = self.declare(subject, applications, result)?;
        let meaning = self.deferred(|this| {
            let mut conditions = Vec::new();
            for (typing, locals) in function.parameters.iter().zip(callable.applications.iter()) {
                conditions.extend(this.bind_parameters(&typing.pattern, locals, span)?);
            }
            conditions.extend(function.pre.map(|pre| this.expr(pre)).transpose()?);
            let pre = (!conditions.is_empty()).then(|| this.term(Term::And(conditions), span)).transpose()?;
            Ok((pre, body(this, &callable.applications.concat())?))
        });
        self.finish(callable, meaning)
    }

    /// Lowers what is evaluated only when it is called, and so may mention a constant that waits for it.
    pub(super) fn deferred<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let waiting = std::mem::take(&mut self.frame.waiting);
        let result = work(self);
        self.frame.waiting = waiting;
        result
    }

    fn declared_type(&self, subject: Subject, ty: rsl::TypeId) -> rsl::TypeId {
        match subject.signature {
            Signature::Exact => ty,
            Signature::Maximal => self.program.types.maximal(ty),
        }
    }

    /// From here on the value can be called, from its own body too.
    fn declare(&mut self, subject: Subject, applications: Vec<Vec<LocalId>>, result: TypeId) -> Lowered<Callable> {
        let rsl::Value { name, span, .. } = subject.declaration;
        let captures: Rc<[Free]> = self.uses.free_in(Node::Value(subject.id)).collect();
        let mut parameters = captures.iter().map(|&free| self.capture(free, *span)).collect::<Lowered<Vec<_>>>()?;
        parameters.extend(applications.iter().flatten());
        let function = self.model.declare_function(name, parameters, result, *span);
        let callable = Callable { function, captures, applications: applications.into() };
        self.values.insert((subject.id, subject.signature), Slot::Declared(Ok(Target::Function(callable.clone()))));
        Ok(callable)
    }

    fn capture(&mut self, free: Free, span: Span) -> Lowered<LocalId> {
        let program = self.program;
        let (name, exact) = match free {
            Free::Local(local) => (program.locals[local].name.clone(), program.locals[local].ty),
            Free::Current(variable) => (program.variables[variable].name.clone(), program.variables[variable].ty),
            Free::Next(variable) => (format!("{}'", program.variables[variable].name), program.variables[variable].ty),
        };
        let mut ty = self.ty(program.types.maximal(exact), span)?;
        // An array has all the indices of its type, so a wider index type does not hold it.
        if self.model.holds_array(ty) {
            ty = self.ty(exact, span)?;
        }
        let (local, term) = self.fresh(&name, ty, span)?;
        self.frame.names.insert(free, term);
        Ok(local)
    }

    fn finish(&mut self, callable: Callable, meaning: Lowered<(Option<TermId>, TermId)>) -> Lowered<Target> {
        let function = callable.function;
        match meaning {
            Ok((precondition, body)) => {
                self.model.define_function(function, precondition, body);
                Ok(Target::Function(callable))
            }
            Err(error) => {
                let body = self.undefined(self.model[function].result, &error.message, self.model[function].span)?;
                self.model.define_function(function, None, body);
                self.broken.insert(Declaration::Function(function), error.clone());
                Err(error)
            }
        }
    }
}
