//! A request that was not carried out, with the HTTP status that says whose fault that is.

use axum::Json;
use axum::extract::rejection::{JsonRejection, PathRejection, QueryRejection};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::json;

use crate::error::{Error, ErrorKind};

pub type Reply<T> = Result<T, Problem>;

#[derive(Clone, Debug, Serialize)]
pub struct Problem {
    #[serde(skip)]
    pub status: StatusCode,
    pub message: String,
    pub hint: Option<String>,
}

impl Problem {
    pub fn new(status: StatusCode, error: Error) -> Self {
        Self { status, message: error.to_string(), hint: error.hint }
    }

    pub fn not_found(error: Error) -> Self {
        Self::new(StatusCode::NOT_FOUND, error)
    }

    /// The request was sound, but not in the state that things are in.
    pub fn conflict(error: Error) -> Self {
        Self::new(StatusCode::CONFLICT, error)
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        match error.kind {
            ErrorKind::Input => Self::new(StatusCode::BAD_REQUEST, error),
            ErrorKind::Failed => Self::new(StatusCode::INTERNAL_SERVER_ERROR, error),
        }
    }
}

macro_rules! from_rejections {
    ($($rejection:ty),*) => {$(
        impl From<$rejection> for Problem {
            fn from(rejection: $rejection) -> Self {
                let error = Error::input(rejection.body_text())
                    .hint("/api/v1/openapi.json describes each request");
                Self::new(rejection.status(), error)
            }
        }
    )*};
}

from_rejections!(JsonRejection, PathRejection, QueryRejection);

/// The problem also rides along as an extension, from which the dashboard makes a page.
impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let mut response = (self.status, Json(json!({"error": &self}))).into_response();
        response.extensions_mut().insert(self);
        response
    }
}
