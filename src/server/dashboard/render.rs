//! Templates to pages. Every value is escaped, unless a filter of ours made it.

use std::sync::{Arc, LazyLock};

use axum::extract::{Request, State};
use axum::http::{StatusCode, header};
use axum::middleware::Next;
use axum::response::{Html, IntoResponse, Response};
use minijinja::syntax::SyntaxConfig;
use minijinja::{AutoEscape, Environment, UndefinedBehavior, Value, context};
use serde::Serialize;

use super::access::wants_a_page;
use super::{assets, filters};
use crate::error::Error;
use crate::formats::template::data;
use crate::server::api::{Problem, Reply, Site};

static ENVIRONMENT: LazyLock<Environment<'static>> = LazyLock::new(|| {
    let mut environment = Environment::new();
    environment.set_loader(|name| Ok(assets::text("templates", name).map(str::to_owned)));
    environment.set_auto_escape_callback(|_| AutoEscape::Html);
    // JSON leaves out some empty fields, so a template may test for one, but not print it.
    environment.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    if let Ok(syntax) = SyntaxConfig::builder().trim_blocks(true).lstrip_blocks(true).build() {
        environment.set_syntax(syntax);
    }
    filters::add_to(&mut environment);
    environment
});

pub type Page = Reply<Html<String>>;

/// The entry of the navigation that a page belongs to.
#[derive(Clone, Copy, Serialize)]
pub enum Section {
    Runs,
    Inbox,
    Board,
    Schedules,
    Playbooks,
    None,
}

pub fn page(site: &Site, section: Section, template: &str, values: Value) -> Page {
    let project = site.project.name();
    let values = context! { project, section => data(section), ..values };
    let html = ENVIRONMENT.get_template(template).and_then(|template| template.render(values));
    Ok(Html(html.map_err(|cause| Error::failed(format!("cannot render the page: {cause}")))?))
}

/// A browser gets a page in place of the API's JSON.
pub async fn problems_as_pages(
    State(site): State<Arc<Site>>,
    request: Request,
    next: Next,
) -> Response {
    let wants_a_page = wants_a_page(request.headers());
    let response = next.run(request).await;
    let Some(problem) = response.extensions().get::<Problem>().filter(|_| wants_a_page) else {
        return response;
    };
    // The style sheets would be refused too, and a stranger is not told the project's name.
    let is_stranger = matches!(problem.status, StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN);
    let template = if is_stranger { "refused.html" } else { "problem.html" };
    let nonce = uuid::Uuid::new_v4().simple().to_string();
    let heading = problem.status.canonical_reason();
    let values = context! { problem => data(problem), heading, nonce => nonce.as_str() };
    let Ok(html) = page(&site, Section::None, template, values) else { return response };
    let (mut parts, _) = response.into_parts();
    parts.headers.remove(header::CONTENT_TYPE);
    parts.headers.remove(header::CONTENT_LENGTH);
    let policy = is_stranger.then(|| {
        let policy =
            format!("default-src 'none'; style-src 'nonce-{nonce}'; frame-ancestors 'none'");
        [(header::CONTENT_SECURITY_POLICY, policy)]
    });
    (parts, policy, html).into_response()
}
