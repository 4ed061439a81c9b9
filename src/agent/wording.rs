//! Renders what the leader says to an agent from one of the built-in templates.

use serde::Serialize;

use crate::error::Result;
use crate::formats::template::{self, Origin, Template};

/// `file` is where `text` is from, for errors.
pub fn render(text: &str, file: &str, scope: impl Serialize) -> Result<String> {
    let template = Template::new(text, Origin { file: file.into(), line: 1 });
    Ok(template.render(&template::data(scope))?.trim().to_owned())
}
