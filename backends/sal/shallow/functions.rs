//! Functions, each with a companion that says where it is defined, if it can fail.

use itertools::Itertools;

use super::shape::{Shape, mistyped};
use super::{Expression, Outcome, Translator};
use crate::backends::sal::code::{Binding, Code, bindings};
use crate::backends::sal::context::origin;
use crate::ir::{Declaration, FunctionId, Mention, VarId};

/// A function as it is declared for some shapes of arguments. Where the types of its parameters are
/// bounded, there is only one.
#[derive(Clone)]
pub(super) struct Declared {
    name: String,
    companion: Option<String>,
    result: Shape,
    /// The variables that it reads, which it takes as further arguments.
    variables: Vec<VarId>,
}

impl Translator<'_> {
    pub(super) fn call(&mut self, function: FunctionId, arguments: &[Expression]) -> Outcome<Expression> {
        let model = self.model;
        let (mut codes, mut shapes, mut conditions) = (Vec::new(), Vec::new(), Vec::new());
        for (argument, &parameter) in arguments.iter().zip(&model[function].parameters) {
            let ty = model[parameter].ty;
            let mut shape = self.restricted(&argument.shape, ty)?;
            if let Shape::Int(..) = shape {
                // So that all calls within the scope share one declaration.
                shape = shape.join(&self.shape_of(ty)?)?;
            }
            conditions.push(self.is_in(argument, ty)?);
            codes.push(self.convert(argument, &shape)?);
            shapes.push(shape);
        }
        let declared = self.declared(function, shapes)?;
        for &variable in &declared.variables {
            codes.push(self.variable(variable)?.code);
        }
        conditions.extend(declared.companion.map(|companion| Code::call(&companion, &codes)));
        Ok(Expression::new(Code::call(&declared.name, &codes), declared.result, Code::all(conditions)))
    }

    fn declared(&mut self, function: FunctionId, shapes: Vec<Shape>) -> Outcome<Declared> {
        let key = (function, shapes);
        if let Some(declared) = self.functions.get(&key) {
            return Ok(declared.clone());
        }
        if self.callers.contains(&function) {
            return Err(format!("`{}` is recursive", self.model[function].name));
        }
        self.callers.push(function);
        let outer = std::mem::take(&mut self.bound);
        let declared = self.declare_function(function, &key.1);
        self.bound = outer;
        self.callers.pop();
        Ok(self.functions.entry(key).or_insert(declared?).clone())
    }

    fn declare_function(&mut self, id: FunctionId, shapes: &[Shape]) -> Outcome<Declared> {
        let (model, function) = (self.model, &self.model[id]);
        let mut parameters: Vec<Binding> = Vec::new();
        for (&local, shape) in function.parameters.iter().zip(shapes) {
            parameters
                .push((self.bind(&model[local].name, Some(local), shape).code.to_string(), self.type_text(shape)?));
            self.trust_last(model[local].ty);
        }
        let read = model.mentions([Mention::Declaration(Declaration::Function(id))]).variables;
        let variables = read.into_iter().sorted().collect_vec();
        for &variable in &variables {
            let Expression { code, shape, .. } = self.variable(variable)?;
            parameters.push((code.to_string(), self.type_text(&shape)?));
        }
        let precondition = function.precondition.map(|term| self.term(term)).transpose()?;
        let body = function.body.map_or_else(mistyped, |body| self.term(body))?;
        let result = self.narrow(&body, function.result)?;
        let defined = Code::all(precondition.map(|condition| condition.holds()).into_iter().chain([result.defined]));

        let name = self.names.fresh(&function.name);
        let parameters = if parameters.is_empty() { String::new() } else { format!("({})", bindings(&parameters)) };
        let text = format!("{name}{parameters}: {} = {}", self.type_text(&result.shape)?, result.code);
        self.declare(&name, Some(origin(self.sources, &function.name, function.span)), text);
        let companion = (defined != Code::TRUE).then(|| self.names.fresh(&format!("{name}_defined")));
        if let Some(companion) = &companion {
            self.declare(companion, None, format!("{companion}{parameters}: BOOLEAN = {defined}"));
        }
        Ok(Declared { name, companion, result: result.shape, variables })
    }
}
