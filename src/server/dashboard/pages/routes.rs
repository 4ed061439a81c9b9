//! The address of each page.

use std::sync::Arc;

use axum::Router;
use axum::extract::State;
use axum::routing::get;

use super::{board, inbox, runs, shelves};
use crate::server::api::Site;

pub(super) type At = State<Arc<Site>>;

pub fn router() -> Router<Arc<Site>> {
    Router::new()
        .route("/", get(runs::list))
        .route("/runs/{run}", get(runs::run))
        .route("/runs/{run}/report", get(runs::report))
        .route("/runs/{run}/work", get(runs::work))
        .route("/runs/{run}/items/{item}", get(runs::work))
        .route("/runs/{run}/transcripts/{transcript}", get(runs::transcript))
        .route("/inbox", get(inbox::page))
        .route("/board", get(board::page))
        .route("/schedules", get(shelves::schedules))
        .route("/playbooks", get(shelves::playbooks))
}
