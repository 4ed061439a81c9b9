//! The filters that templates have beside minijinja's own.

use std::fmt::Display;

use minijinja::{Environment, Error, ErrorKind, Value};

use super::template::data;
use super::{front_matter, names, yaml};

pub fn add_to(environment: &mut Environment) {
    environment.add_filter("fromjson", from_json);
    environment.add_filter("fromyaml", from_yaml);
    environment.add_filter("toyaml", to_yaml);
    environment.add_filter("front_matter", front_matter_of);
    environment.add_filter("slug", names::slug);
}

fn invalid(cause: impl Display) -> Error {
    Error::new(ErrorKind::InvalidOperation, cause.to_string())
}

fn from_json(text: &str) -> Result<Value, Error> {
    serde_json::from_str::<serde_json::Value>(text).map(data).map_err(invalid)
}

fn from_yaml(text: &str) -> Result<Value, Error> {
    yaml::parse::<serde_json::Value>(text, "the YAML").map(data).map_err(invalid)
}

fn to_yaml(value: Value) -> Result<String, Error> {
    let value = serde_json::to_value(value).map_err(invalid)?;
    Ok(serde_saphyr::to_string(&value).map_err(invalid)?.trim_end().to_owned())
}

/// An empty map for text that has none.
fn front_matter_of(text: &str) -> Result<Value, Error> {
    type Fields = serde_json::Map<String, serde_json::Value>;
    let fields = front_matter::split(text).map(|front| front.parse::<Option<Fields>>("the text"));
    Ok(data(fields.transpose().map_err(invalid)?.flatten().unwrap_or_default()))
}
