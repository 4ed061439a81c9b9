//! The values that a step's templates and expressions can read.

use std::collections::BTreeMap;

use minijinja::value::ValueKind;

use crate::engine::{Flow, Halt};
use crate::error::Error;
use crate::formats::template::{Expression, Template, Value};

/// The result of each step, by id.
pub type Results = BTreeMap<String, Value>;

#[derive(Clone, Default)]
pub struct Scope {
    variables: BTreeMap<&'static str, Value>,
    pub steps: Results,
}

impl Scope {
    pub fn with(&self, name: &'static str, value: impl Into<Value>) -> Self {
        let mut scope = self.clone();
        scope.variables.insert(name, value.into());
        scope
    }

    fn as_value(&self) -> Value {
        Value::from(self.with("steps", self.steps.clone()).variables)
    }

    pub fn evaluate(&self, expression: &Expression) -> Flow<Value> {
        expression.value(&self.as_value()).map_err(failed)
    }

    pub fn holds(&self, condition: &Expression) -> Flow<bool> {
        Ok(self.evaluate(condition)?.is_true())
    }

    pub fn value(&self, template: &Template) -> Flow<Value> {
        template.value(&self.as_value()).map_err(failed)
    }

    pub fn text(&self, template: &Template) -> Flow<String> {
        template.render(&self.as_value()).map_err(failed)
    }

    /// Trimmed; empty without a template.
    pub fn part(&self, template: Option<&Template>) -> Flow<String> {
        let text = template.map(|template| self.text(template)).transpose()?;
        Ok(text.unwrap_or_default().trim().to_owned())
    }

    /// A template that gives a list adds each of its entries. Empty entries are dropped.
    pub fn list(&self, templates: &[Template]) -> Flow<Vec<String>> {
        let mut entries = Vec::new();
        for template in templates {
            let value = self.value(template)?;
            entries.extend(items_of(&value).map_or_else(|| vec![value], Iterator::collect));
        }
        let texts = entries.iter().map(readable);
        Ok(texts.filter(|text| !text.is_empty()).collect())
    }
}

/// `None` for what is not a list. Text is not: nobody means to go through its characters.
pub fn items_of(value: &Value) -> Option<impl Iterator<Item = Value> + use<>> {
    matches!(value.kind(), ValueKind::Seq | ValueKind::Iterable).then(|| value.try_iter().ok())?
}

/// A map becomes one line for each field, with no quoting, so that its text arrives verbatim.
fn readable(value: &Value) -> String {
    if value.is_none() {
        return String::new();
    }
    let Some(fields) = value.as_object().and_then(|object| object.try_iter_pairs()) else {
        return value.to_string().trim().to_owned();
    };
    let fields = fields.filter(|(_, field)| !field.is_none());
    fields.map(|(name, field)| format!("{name}: {field}")).collect::<Vec<_>>().join("\n")
}

/// An expression that breaks on this data fails its item, like any other fault in the work.
fn failed(error: Error) -> Halt {
    Halt::failed(format!(
        "{error}\nA run has its own copy of its workflows. If the file is at fault, correct it and \
         start a new run."
    ))
}
