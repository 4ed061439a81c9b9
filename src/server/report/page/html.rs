//! A page as one HTML file, which has no script and loads nothing.

use minijinja::{AutoEscape, Environment, UndefinedBehavior};

use super::parts::{Page, spans};
use crate::error::{Error, Result};
use crate::formats::template::data;

const TEMPLATE: &str = include_str!("../../../../config/templates/report.html");

pub fn render(page: &Page) -> Result<String> {
    let mut environment = Environment::new();
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    environment.set_auto_escape_callback(|_| AutoEscape::Html);
    environment.add_filter("spans", |text: &str| data(spans(text)));
    environment
        .render_str(TEMPLATE, data(page))
        .map_err(|cause| Error::failed(format!("cannot write the report: {cause}")))
}
