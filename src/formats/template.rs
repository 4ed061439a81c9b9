//! Templates and expressions, in minijinja's language. A name that does not exist is an error.
//!
//! Only files are compiled. Values are data, and are never rendered again.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock, OnceLock};

use minijinja::syntax::SyntaxConfig;
use minijinja::value::{Serde, ValueKind};
use minijinja::{AutoEscape, Environment, ErrorKind, UndefinedBehavior, escape_formatter};

pub use minijinja::Value;

use crate::error::{Error, Result};
use crate::limits::TEMPLATE_STEPS;

static ENVIRONMENT: LazyLock<Environment<'static>> = LazyLock::new(|| {
    let mut environment = Environment::new();
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    environment.set_auto_escape_callback(|_| AutoEscape::None);
    environment.set_fuel(Some(TEMPLATE_STEPS));
    environment.set_debug(true);
    environment.set_formatter(|out, state, value| escape_formatter(out, state, &spelled(value)));
    if let Ok(syntax) = SyntaxConfig::builder().trim_blocks(true).lstrip_blocks(true).build() {
        environment.set_syntax(syntax);
    }
    super::filters::add_to(&mut environment);
    environment
});

/// As shells and other programs read it. minijinja itself writes Python's `True` and `None`.
fn spelled(value: &Value) -> Value {
    match value.kind() {
        ValueKind::None => Value::from(""),
        ValueKind::Bool | ValueKind::Seq | ValueKind::Iterable | ValueKind::Map => {
            serde_json::to_string(value).map_or_else(|_| value.clone(), Value::from)
        }
        _ => value.clone(),
    }
}

pub fn data(value: impl serde::Serialize) -> Value {
    Serde(value).into()
}

/// Trimmed. `file` is where `text` is from, for errors.
pub fn render_built_in(text: &str, file: &str, scope: impl serde::Serialize) -> Result<String> {
    let template = Template::new(text, Origin { file: file.into(), line: 1 });
    Ok(template.render(&data(scope))?.trim().to_owned())
}

/// Where a template or expression is written.
#[derive(Clone, Debug)]
pub struct Origin {
    pub file: Arc<str>,
    pub line: usize,
}

impl Origin {
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::input(message).at(&self.file, self.line)
    }

    /// Places here an error that has no place of its own.
    pub fn claim(&self, error: Error) -> Error {
        if error.location.is_some() { error } else { error.at(&self.file, self.line) }
    }

    fn describe(&self, source: &str, cause: &minijinja::Error) -> Error {
        let detail = cause.detail().map(|detail| format!(": {detail}")).unwrap_or_default();
        let culprit = cause.range().and_then(|range| source.get(range)).map(str::trim);
        let culprit = culprit.filter(|text| !text.is_empty() && !detail.contains(text));
        let culprit = culprit.map(|text| format!(" at `{text}`")).unwrap_or_default();
        let line = self.line + cause.line().map_or(0, |line| line.saturating_sub(1));
        Error::input(format!("{}{detail}{culprit}", cause.kind())).at(&self.file, line)
    }
}

/// Text with `{{ … }}` in it.
#[derive(Clone, Debug)]
pub struct Template {
    source: String,
    /// minijinja keeps a template only in an environment.
    compiled: Compiled<Environment<'static>>,
    pub origin: Origin,
}

/// Something that has a value, such as `steps.test.exit_code == 0`.
#[derive(Clone, Debug)]
pub struct Expression {
    source: String,
    compiled: Compiled<minijinja::Expression<'static, 'static>>,
    pub origin: Origin,
}

/// Made on first use, since a loop may run a step 100,000 times.
type Compiled<T> = Arc<OnceLock<Result<T>>>;

impl Template {
    pub fn new(source: impl Into<String>, origin: Origin) -> Self {
        Self { source: source.into(), compiled: Arc::default(), origin }
    }

    /// The dotted names that it reads. Fails if it does not compile.
    pub fn names(&self) -> Result<BTreeSet<String>> {
        let compiled = ENVIRONMENT.template_from_str(&self.source).map_err(|e| self.fault(&e))?;
        check_filters(&self.source, &self.origin)?;
        Ok(without_globals(compiled.undeclared_variables(true)))
    }

    pub fn render(&self, scope: &Value) -> Result<String> {
        const NAME: &str = "template";
        let compile = || {
            let mut own = ENVIRONMENT.clone();
            own.add_template_owned(NAME, self.source.clone())
                .map_err(|cause| self.fault(&cause))?;
            Ok(own)
        };
        let own = self.compiled.get_or_init(compile).as_ref().map_err(Error::clone)?;
        let rendered = own.get_template(NAME).and_then(|template| template.render(scope.clone()));
        rendered.map_err(|cause| self.fault(&cause))
    }

    /// Like [`Template::render`], but a template that is one `{{ … }}` keeps its value's type.
    pub fn value(&self, scope: &Value) -> Result<Value> {
        let inner = self.source.trim().strip_prefix("{{").and_then(|rest| rest.strip_suffix("}}"));
        match inner.filter(|inner| ENVIRONMENT.compile_expression(inner).is_ok()) {
            Some(inner) => Expression::new(inner, self.origin.clone()).value(scope),
            None => self.render(scope).map(Value::from),
        }
    }

    fn fault(&self, cause: &minijinja::Error) -> Error {
        self.origin.describe(&self.source, cause)
    }
}

impl Expression {
    pub fn new(source: impl Into<String>, origin: Origin) -> Self {
        Self { source: source.into(), compiled: Arc::default(), origin }
    }

    pub fn source(&self) -> &str {
        self.source.trim()
    }

    /// The dotted names that it reads. Fails if it does not compile.
    pub fn names(&self) -> Result<BTreeSet<String>> {
        let compiled = ENVIRONMENT.compile_expression(&self.source).map_err(|cause| {
            let error = self.origin.describe(&self.source, &cause);
            if self.source().starts_with("{{") {
                return error.hint("this is an expression already, so leave out the {{ }}");
            }
            error
        })?;
        check_filters(&format!("{{{{ {} }}}}", self.source), &self.origin)?;
        Ok(without_globals(compiled.undeclared_variables(true)))
    }

    pub fn value(&self, scope: &Value) -> Result<Value> {
        let compile = || {
            let compiled = ENVIRONMENT.compile_expression_owned(self.source.clone());
            compiled.map_err(|cause| self.origin.describe(&self.source, &cause))
        };
        match self.compiled.get_or_init(compile).as_ref().map_err(Error::clone)?.eval(scope.clone())
        {
            Ok(value) if value.is_undefined() => {
                Err(self.origin.error(format!("`{}` is undefined", self.source())))
            }
            value => value.map_err(|cause| self.origin.describe(&self.source, &cause)),
        }
    }
}

fn without_globals(names: impl IntoIterator<Item = String>) -> BTreeSet<String> {
    let is_global = |name: &String| ENVIRONMENT.globals().any(|(global, _)| global == name);
    names.into_iter().filter(|name| !is_global(name)).collect()
}

/// minijinja looks a filter up only when it is reached, which may be hours into a run.
fn check_filters(source: &str, origin: &Origin) -> Result<()> {
    use minijinja::machinery::{Token, tokenize};
    // An expression compiles whatever stray character follows it, so this is where that is found.
    let tokens: Result<Vec<_>, _> = tokenize(source, false, ENVIRONMENT.syntax().clone()).collect();
    let tokens = tokens.map_err(|cause| {
        origin.describe(source, &cause).hint("conditions are joined with `and`, `or` and `not`")
    })?;
    for pair in tokens.windows(2) {
        if let [(Token::Pipe, _), (Token::Ident(name), _)] = pair {
            let probe = ENVIRONMENT.empty_state().apply_filter(name, &[]);
            if probe.is_err_and(|cause| cause.kind() == ErrorKind::UnknownFilter) {
                return Err(origin.error(format!("there is no filter `{name}`")));
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn template(source: &str) -> Template {
        Template::new(source, Origin { file: "w.yaml".into(), line: 10 })
    }

    #[test]
    fn a_value_is_never_rendered_as_a_template() {
        let scope = data(json!({"a": "{{ 1 + 1 }} <b>"}));
        assert_eq!(template("[{{ a }}]").render(&scope).unwrap(), "[{{ 1 + 1 }} <b>]");
    }

    #[test]
    fn values_are_spelled_as_in_json() {
        let text = template("{{ true }} <{{ none }}> {{ ['a', 1] }} {{ {'b': false} }} {{ 'c' }}");
        assert_eq!(text.render(&data(())).unwrap(), r#"true <> ["a",1] {"b":false} c"#);
    }

    #[test]
    fn an_undefined_name_is_an_error_at_its_line() {
        let error = template("\n{{ a.b }}").render(&data(json!({"a": {}}))).unwrap_err();
        assert!(error.to_string().starts_with("w.yaml:11: undefined value"), "{error}");
    }

    #[test]
    fn an_unknown_filter_is_found_without_rendering() {
        let error = template("a | b {{ x | trim | tojsn }}").names().unwrap_err();
        assert_eq!(error.message, "there is no filter `tojsn`");
    }

    #[test]
    fn a_lone_expression_keeps_its_type() {
        let scope = data(json!({"a": [1, 2]}));
        assert_eq!(template("{{ a }}").value(&scope).unwrap().len(), Some(2));
        assert_eq!(template("{{ a[0] }}{{ a[1] }}").value(&scope).unwrap().as_str(), Some("12"));
    }
}
