//! Version 1 of the JSON API. `config/dashboard/openapi.yaml` describes it.

use std::sync::Arc;

use axum::extract::State;
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get, post};
use axum::{Json, Router};
use serde::Serialize;
use serde_json::Value;

use super::extract::{Body, Path, Query};
use super::landing::LandRequest;
use super::problem::Reply;
use super::runs::EventsQuery;
use super::steering::{AnswerRequest, ResumeRequest};
use super::{PageQuery, Site, TimelineQuery, changes};
use crate::error::Error;
use crate::formats::yaml;
use crate::journal::{GateId, ItemKey, Seq};

const DESCRIPTION: &str = include_str!("../../../config/dashboard/openapi.yaml");

type At = State<Arc<Site>>;
type Run = Path<String>;

pub fn router() -> Router<Arc<Site>> {
    let add = |router: Router<_>, (path, methods)| router.route(&format!("/api/v1{path}"), methods);
    routes().into_iter().fold(Router::new(), add)
}

fn routes() -> [(&'static str, MethodRouter<Arc<Site>>); 18] {
    [
        ("/openapi.json", get(async || json(description()?))),
        ("/changes", get(changes::stream)),
        ("/runs", get(async |site: At, Query(page)| json(site.run_list(page).await?))),
        ("/runs/{run}", get(async |site: At, Path(run): Run| json(site.status(&run).await?))),
        ("/runs/{run}/events", get(events)),
        ("/runs/{run}/timeline", get(timeline)),
        ("/runs/{run}/work", get(own_work)),
        ("/runs/{run}/items/{item}", get(item)),
        ("/runs/{run}/items/{item}/diff", get(diff)),
        ("/runs/{run}/transcripts/{transcript}", get(transcript)),
        ("/runs/{run}/gates/{gate}", get(gate).post(answer)),
        ("/runs/{run}/resume", post(resume)),
        ("/runs/{run}/cancel", post(cancel)),
        ("/gates", get(async |site: At| json(site.inbox().await?))),
        ("/board", get(async |site: At| json(site.board().await?))),
        ("/schedules", get(async |site: At| json(site.schedules().await?))),
        ("/playbooks", get(async |site: At| json(site.playbooks().await?))),
        ("/landing", get(async |site: At| json(site.landing().await?)).post(land)),
    ]
}

fn json(body: impl Serialize) -> Reply<Response> {
    Ok(Json(body).into_response())
}

fn description() -> Reply<Value> {
    Ok(yaml::parse(DESCRIPTION, "openapi.yaml")?)
}

async fn events(site: At, Path(run): Run, Query(query): Query<EventsQuery>) -> Reply<Response> {
    json(site.events(&run, query).await?)
}

async fn timeline(site: At, Path(run): Run, Query(query): Query<TimelineQuery>) -> Reply<Response> {
    json(site.traced(&run).await?.timeline(query))
}

async fn own_work(site: At, Path(run): Run) -> Reply<Response> {
    json(site.traced(&run).await?.work(None)?)
}

async fn item(site: At, Path((run, key)): Path<(String, ItemKey)>) -> Reply<Response> {
    json(site.traced(&run).await?.work(Some(&key))?)
}

async fn diff(site: At, Path((run, key)): Path<(String, ItemKey)>) -> Reply<Response> {
    json(site.diff(&run, &key).await?)
}

async fn transcript(
    site: At,
    Path((run, id)): Path<(String, Seq)>,
    Query(page): Query<PageQuery>,
) -> Reply<Response> {
    json(site.transcript(&run, id, page).await?)
}

async fn gate(site: At, Path((run, id)): Path<(String, GateId)>) -> Reply<Response> {
    json(site.gate(&run, &id).await?)
}

async fn answer(
    site: At,
    Path((run, id)): Path<(String, GateId)>,
    Body(said): Body<AnswerRequest>,
) -> Reply<Response> {
    to_the_end(async move { json(site.answer(&run, id, said).await?) }).await
}

async fn resume(site: At, Path(run): Run, Body(limits): Body<ResumeRequest>) -> Reply<Response> {
    to_the_end(async move { json(site.resume(&run, limits).await?) }).await
}

async fn cancel(site: At, Path(run): Run) -> Reply<Response> {
    to_the_end(async move { json(site.cancel(&run).await?) }).await
}

async fn land(site: At, Body(seen): Body<LandRequest>) -> Reply<Response> {
    to_the_end(async move { json(site.land(seen).await?) }).await
}

/// A handler is dropped when its client hangs up, which must not leave a change half made.
async fn to_the_end(
    change: impl Future<Output = Reply<Response>> + Send + 'static,
) -> Reply<Response> {
    let broken = |cause| Error::failed(format!("the request broke off: {cause}"));
    tokio::spawn(change).await.map_err(broken)?
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_description_has_exactly_the_paths_that_are_served() {
        let description = description().unwrap();
        let described: Vec<_> = description["paths"].as_object().unwrap().keys().collect();
        assert_eq!(described, routes().map(|(path, _)| path));
    }
}
