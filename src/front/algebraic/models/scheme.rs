//! An RSL scheme whose functions implement the operations. A state is a value of the constructor's type.

use cranelift_entity::PrimaryMap;
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use crate::front::Request;
use crate::front::algebraic::automaton::{Behaviour, Failure};
use crate::front::algebraic::check::{duplicate, operation};
use crate::front::algebraic::signature::{Call, Carrier, Operation, OperationId, Role, Signature, SortId, Value};
use crate::front::algebraic::{codes, imports};
use crate::front::rsl::{self, Export, Rsl};
use crate::graph::notation::Name;
use crate::ir::{self, Cause, Evaluator, Fault, Model, Notation, Scope, Type, TypeId};
use crate::source::tokens::has_reported_enough;
use crate::source::{Diagnostic, Sources};

#[derive(Debug)]
pub(super) struct Scheme {
    model: Box<Model>,
    /// The function of each operation, and which of its parameters is the container.
    functions: PrimaryMap<OperationId, (Export, usize)>,
}

/// `renamed` gives the functions that are not named as their operations are.
pub(super) fn check(
    sources: &mut Sources,
    signature: &Signature,
    scheme: &Name,
    renamed: &[(Name, Name)],
    request: &Request,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Scheme> {
    let known = diagnostics.len();
    let by_default = |operation: &Operation| Name { text: operation.name.replace('.', "_"), span: scheme.span };
    let mut names: PrimaryMap<OperationId, Name> = signature.operations.values().map(by_default).collect();
    for (name, function) in renamed {
        if has_reported_enough(diagnostics, known) {
            return None;
        }
        match operation(signature, name).map(|id| std::mem::replace(&mut names[id], function.clone())) {
            Ok(first) => {
                diagnostics.extend((first.span != scheme.span).then(|| duplicate("function of", name, first.span)))
            }
            Err(error) => diagnostics.push(error),
        }
    }
    let file = imports::find(sources, scheme, "rsl", &request.include).map_err(|error| diagnostics.push(error)).ok()?;
    let wanted = names.values().map(|name| name.text.as_str()).collect_vec();
    let (model, exports) = rsl::exports(sources, file, request, &wanted, diagnostics)?;

    let fitting = |id, container| fit(signature, &signature.operations[id], &names[id], &model, &exports, container);
    let (constructor, _) = fitting(signature.constructor, None).map_err(|error| diagnostics.push(error)).ok()?;
    let container = Some(model.type_of(constructor.call));
    let functions = names.keys().filter_map(|id| fitting(id, container).map_err(|error| diagnostics.push(error)).ok());
    let functions = functions.collect();
    (!diagnostics[known..].iter().any(Diagnostic::is_error)).then(|| Scheme { model: Box::new(model), functions })
}

/// The one function of this name that has the operation's sorts. It may take the container in any position.
fn fit(
    signature: &Signature,
    operation: &Operation,
    name: &Name,
    model: &Model,
    exports: &[Export],
    container: Option<TypeId>,
) -> Result<(Export, usize), Diagnostic> {
    let holds = |sort: SortId, ty: TypeId| match signature.sorts[sort].carrier {
        Carrier::States => container.is_none_or(|container| container == model.erase(ty)),
        Carrier::Booleans => model.erase(ty) == TypeId::BOOL,
        Carrier::Integers => model.erase(ty) == TypeId::INT,
        Carrier::Names => signature.sorts[sort].pool.iter().all(|&each| to_rsl(signature, model, each, ty).is_some()),
    };
    let position = |export: &Export| {
        let mut types = export.parameters.iter().map(|&local| model[local].ty).collect_vec();
        let mut position = 0;
        if operation.role != Role::Constructor {
            position = types.iter().position(|&ty| holds(signature.container, ty))?;
            types.remove(position);
        }
        let takes = types.len() == operation.parameters.len()
            && operation.parameters.iter().zip(types).all(|(&sort, ty)| holds(sort, ty));
        (takes && holds(operation.result, model.type_of(export.call))).then_some(position)
    };
    let named = exports.iter().filter(|export| export.name == name.text).collect_vec();
    let fitting = named.iter().filter_map(|&export| Some((export.clone(), position(export)?)));
    fitting.exactly_one().map_err(|others| {
        let (fault, hint) = match (named.len(), others.count()) {
            (0, _) => ("no function", format!("define it, or name another by `with {} = NAME`", operation.name)),
            (_, 0) => ("no function of the right type", "a pool of names needs a variant type with those names".into()),
            _ => ("several functions", "give them different names".to_owned()),
        };
        let message = format!("for `{}` the scheme has {fault} named `{}`", operation.name, name.text);
        let error = Diagnostic::new(codes::MODEL_MISMATCH, message).at(name.span).hint(hint);
        named.iter().fold(error, |error, export| error.related(export.span, "one is declared here"))
    })
}

fn to_rsl(signature: &Signature, model: &Model, value: Value, ty: TypeId) -> Option<ir::Value> {
    match (value, model.carrier(ty)) {
        (Value::Boolean(truth), _) => Some(ir::Value::Bool(truth)),
        (Value::Integer(number), _) => Some(ir::Value::int(number)),
        (Value::Element(sort, position), &Type::Data(data)) => {
            let name = &signature.sorts[sort].names[position as usize];
            let mut constructors = model[data].constructors.iter().copied();
            let constructor = constructors.find(|&each| model[each].name == *name && model[each].fields.is_empty())?;
            Some(ir::Value::Data(constructor, [].into()))
        }
        _ => None,
    }
}

impl Scheme {
    pub fn behaviour<'a>(&'a self, signature: &'a Signature) -> impl Behaviour + 'a {
        let evaluator = Evaluator::new(&self.model, Scope::default());
        Running { scheme: self, signature, evaluator, states: IndexSet::default(), bytes: 0 }
    }
}

struct Running<'a> {
    scheme: &'a Scheme,
    signature: &'a Signature,
    evaluator: Evaluator<'a>,
    states: IndexSet<ir::Value, FxBuildHasher>,
    bytes: usize,
}

impl Running<'_> {
    /// The function's value, or nothing if it does not accept its arguments.
    fn run(&mut self, state: &ir::Value, call: &Call) -> Result<Option<ir::Value>, Failure> {
        let (model, (export, container)) = (&*self.scheme.model, &self.scheme.functions[call.operation]);
        let mut others = export.parameters.clone();
        let mut locals = vec![(others.remove(*container), state.clone())];
        let given = others.into_iter().zip(&call.arguments);
        locals.extend(
            given.filter_map(|(local, &each)| Some((local, to_rsl(self.signature, model, each, model[local].ty)?))),
        );
        match self.evaluator.evaluate_with(export.call, locals) {
            Ok(value) => Ok(Some(value)),
            Err(Fault { cause: Cause::Precondition(..) | Cause::WrongConstructor(..), span })
                if span == export.span =>
            {
                Ok(None)
            }
            Err(fault) => Err(self.failure(&self.signature.show_call(call), &fault)),
        }
    }

    fn failure(&self, call: &str, fault: &Fault) -> Failure {
        let message = format!("`{call}` has no value: {}", fault.describe(&self.scheme.model, &Rsl));
        let hint = "define every value, and rule out the calls that fail by a precondition";
        Failure::Fault(Diagnostic::new(codes::MODEL_FAULT, message).at(fault.span).hint(hint))
    }
}

impl Behaviour for Running<'_> {
    type State = ir::Value;

    fn start(&mut self) -> Result<ir::Value, Failure> {
        let (constructor, _) = &self.scheme.functions[self.signature.constructor];
        self.evaluator.evaluate(constructor.call).map_err(|fault| self.failure(&constructor.name, &fault))
    }

    /// An exception leaves the container as it is.
    fn modify(&mut self, state: &ir::Value, call: &Call) -> Result<Option<ir::Value>, Failure> {
        let target = self.run(state, call)?;
        let (None, Some(operation)) = (&target, self.signature.partner(call.operation)) else { return Ok(target) };
        let returned = self.observe(state, &Call { operation, arguments: call.arguments.clone() })?;
        Ok(matches!(returned, Some(Value::Exception(_))).then(|| state.clone()))
    }

    fn observe(&mut self, state: &ir::Value, call: &Call) -> Result<Option<Value>, Failure> {
        let (model, signature) = (&*self.scheme.model, self.signature);
        let operation = &signature.operations[call.operation];
        let Some(result) = self.run(state, call)? else {
            return Ok(operation.exceptions.first().copied().map(Value::Exception));
        };
        let value = match &result {
            &ir::Value::Bool(truth) => Some(Value::Boolean(truth)),
            ir::Value::Data(constructor, fields) if fields.is_empty() => {
                let name = &model[*constructor].name;
                let exception = signature.exception(name).filter(|each| operation.exceptions.contains(each));
                signature.element(operation.result, name).or(exception.map(Value::Exception))
            }
            other => other.to_i128().and_then(|number| number.try_into().ok()).map(Value::Integer),
        };
        value.map(Some).ok_or_else(|| {
            let (export, _) = &self.scheme.functions[call.operation];
            let shown = Rsl.value(model, model.type_of(export.call), &result);
            super::stray_result(signature, call, &shown, export.span)
        })
    }

    fn is_numbered(&self, state: &ir::Value) -> bool {
        self.states.contains(state)
    }

    fn number(&mut self, state: ir::Value) -> usize {
        let (number, is_new) = self.states.insert_full(state);
        self.bytes += if is_new { bytes(&self.states[number]) } else { 0 };
        number
    }

    fn state(&self, number: usize) -> ir::Value {
        self.states[number].clone()
    }

    fn bytes(&self) -> usize {
        self.bytes
    }
}

/// About the memory of a value that shares nothing.
fn bytes(value: &ir::Value) -> usize {
    let (mut total, mut pending) = (0, vec![value]);
    while let Some(value) = pending.pop() {
        total += 2 * size_of::<ir::Value>();
        match value {
            ir::Value::Tuple(parts) | ir::Value::Data(_, parts) => pending.extend(&parts[..]),
            ir::Value::Set(members) => pending.extend(&**members),
            ir::Value::Map(entries) => pending.extend(entries.keys().chain(entries.values())),
            ir::Value::List(elements) => pending.extend(elements.iter()),
            ir::Value::Int(number) => total += (number.bits() / 8) as usize,
            _ => {}
        }
    }
    total
}
