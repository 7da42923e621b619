//! Reads SAL's paths through the shallow form as typed traces.

use itertools::Itertools;

use super::Symbols;
use super::shape::{Shape, values};
use crate::backends::Problem;
use crate::backends::sal::output::{PrintedPath, PrintedStep};
use crate::backends::sal::printed::Printed;
use crate::ir::{Evaluator, Model, State, Trace, Value};

impl Symbols {
    /// The evaluator finds the steps: SAL names no command in some paths, and no chosen value in any.
    pub fn trace(&self, problem: &Problem<'_>, path: &PrintedPath) -> Result<Trace, String> {
        let states: Vec<State> = path.steps.iter().map(|step| self.state(problem.model, step)).try_collect()?;
        let mut evaluator = Evaluator::new(problem.model, problem.scope);
        let mut steps = Vec::new();
        for (state, next) in states.iter().chain(path.loop_to.map(|start| &states[start])).tuple_windows() {
            let step = evaluator.find_step(problem.system, state, next).ok().flatten();
            steps.push(step.ok_or_else(|| format!("no action makes its step {}", steps.len() + 1))?);
        }
        Ok(Trace { states, steps, loop_to: path.loop_to })
    }

    fn state(&self, model: &Model, step: &PrintedStep) -> Result<State, String> {
        let read = |name, shape| self.value(model, step.values.get(name)?, shape);
        let variables = self.variables.iter().map(|(&variable, (name, shape))| {
            Ok((variable, read(name, shape).ok_or_else(|| format!("`{name}` has no value of its type"))?))
        });
        variables.collect()
    }

    fn value(&self, model: &Model, printed: &Printed, shape: &Shape) -> Option<Value> {
        let entries = |keys: &Shape| -> Option<Vec<(Value, Printed)>> {
            let keys = values(model, &self.fields, keys).ok()?;
            keys.into_iter().map(|key| printed.at(&self.printed(&key)?).map(|found| (key, found))).collect()
        };
        Some(match (shape, printed) {
            (Shape::Bool, Printed::Bool(truth)) => Value::Bool(*truth),
            (Shape::Int(..), Printed::Int(number)) => Value::int(*number),
            (Shape::Tuple(parts), _) => {
                let part = |(shape, position)| self.value(model, &printed.at(&Printed::Int(position))?, shape);
                Value::Tuple(parts.iter().zip(1..).map(part).collect::<Option<_>>()?)
            }
            (Shape::Data(data), Printed::Data(name, fields)) => {
                let constructor = model[*data].constructors.iter().find(|each| self.constructors[each] == *name)?;
                let shapes = Some(&self.fields[constructor]).filter(|shapes| shapes.len() == fields.len())?;
                let fields = fields.iter().zip(shapes).map(|(field, shape)| self.value(model, field, shape));
                Value::Data(*constructor, fields.collect::<Option<_>>()?)
            }
            (Shape::Set(member), _) => Value::set(
                entries(member)?.into_iter().filter(|entry| entry.1 == Printed::Bool(true)).map(|entry| entry.0),
            ),
            (Shape::Array(index, element), _) => {
                let entry = |(key, found)| Some((key, self.value(model, &found, element)?));
                Value::map(entries(index)?.into_iter().map(entry).collect::<Option<Vec<_>>>()?)
            }
            (Shape::Map(key, element), _) => {
                let mut present = Vec::new();
                for (key, found) in entries(key)? {
                    let Printed::Data(_, content) = found else { return None };
                    if let Some(content) = content.first() {
                        present.push((key, self.value(model, content, element)?));
                    }
                }
                Value::map(present)
            }
            _ => return None,
        })
    }

    /// A key as SAL prints it.
    fn printed(&self, key: &Value) -> Option<Printed> {
        let all = |parts: &[Value]| parts.iter().map(|part| self.printed(part)).collect::<Option<Vec<_>>>();
        Some(match key {
            Value::Bool(truth) => Printed::Bool(*truth),
            Value::Tuple(parts) => Printed::tuple(all(parts)?),
            Value::Data(constructor, fields) => Printed::Data(self.constructors[constructor].clone(), all(fields)?),
            _ => Printed::Int(key.to_i128()?),
        })
    }
}
