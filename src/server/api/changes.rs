//! Server-sent events that say which runs have changed.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::response::IntoResponse;
use axum::response::sse::{Event, KeepAlive, Sse};
use chrono::{DateTime, Utc};
use serde::Serialize;

use super::Site;
use crate::journal::{RunId, RunState};

const LOOK_AGAIN: Duration = Duration::from_millis(400);

/// Differs whenever a run's status does. A leader's death changes the state, but writes no event.
type Marks = HashMap<RunId, (DateTime<Utc>, RunState)>;

#[derive(Serialize)]
struct Changed {
    runs: Vec<RunId>,
    open_gates: usize,
}

/// The first event names every run, so a client that connects again has missed nothing.
pub async fn stream(State(site): State<Arc<Site>>) -> impl IntoResponse {
    let events = futures::stream::unfold((site, None), |(site, known)| async move {
        let (changed, marks) = next_change(&site, known.as_ref()).await;
        Some((Event::default().event("changed").json_data(changed), (site, Some(marks))))
    });
    Sse::new(events).keep_alive(KeepAlive::default())
}

async fn next_change(site: &Site, known: Option<&Marks>) -> (Changed, Marks) {
    loop {
        if known.is_some() {
            tokio::time::sleep(LOOK_AGAIN).await;
        }
        let statuses = site.readable_statuses().await.unwrap_or_default();
        let marks: Marks =
            statuses.iter().map(|at| (at.run.clone(), (at.updated_at, at.stop.state))).collect();
        if known == Some(&marks) {
            continue;
        }
        let before = |run: &RunId| known.and_then(|known| known.get(run));
        let gone = known.into_iter().flat_map(Marks::keys).filter(|run| !marks.contains_key(run));
        let runs = marks.keys().filter(|run| before(run) != marks.get(run)).chain(gone);
        let open_gates = statuses.iter().map(|status| status.gates.len()).sum();
        return (Changed { runs: runs.cloned().collect(), open_gates }, marks);
    }
}
