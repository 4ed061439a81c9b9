//! The files that are compiled in.

use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use include_dir::{Dir, include_dir};

use crate::error::Error;
use crate::journal::digest;
use crate::server::api::{Path, Problem, Reply};

static FILES: Dir = include_dir!("$CARGO_MANIFEST_DIR/config/dashboard");

pub fn text(folder: &str, name: &str) -> Option<&'static str> {
    FILES.get_file(format!("{folder}/{name}"))?.contents_utf8()
}

pub async fn serve(Path(name): Path<String>, headers: HeaderMap) -> Reply<Response> {
    let content = text("assets", &name)
        .ok_or_else(|| Problem::not_found(Error::input("there is no such file")))?;
    let kind = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        _ => "image/svg+xml",
    };
    let tag = format!("\"{}\"", &digest(content)[..16]);
    let is_known = headers.get(header::IF_NONE_MATCH).is_some_and(|known| *known == tag);
    let headers = [
        (header::CONTENT_TYPE, kind),
        (header::CACHE_CONTROL, "private, no-cache"),
        (header::ETAG, &tag),
    ];
    Ok(match is_known {
        true => (StatusCode::NOT_MODIFIED, headers).into_response(),
        false => (headers, content).into_response(),
    })
}
