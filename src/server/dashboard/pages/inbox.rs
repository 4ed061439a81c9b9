//! The gates at one stage, beside the one that is being decided.

use minijinja::context;
use serde::Deserialize;

use super::routes::At;
use crate::formats::template::data;
use crate::journal::GateId;
use crate::limits::PAGE_GATES;
use crate::server::api::{PageQuery, Query, Stage};
use crate::server::dashboard::render::{self, Page, Section};

#[derive(Deserialize)]
pub struct InboxQuery {
    gate: Option<GateId>,
    show: Option<Stage>,
}

/// The list follows the chosen gate, should that move on to another stage.
pub async fn page(site: At, Query(query): Query<InboxQuery>) -> Page {
    let inbox = site.inbox().await?;
    let lists = [
        (Stage::Open, &inbox.open),
        (Stage::Researching, &inbox.researching),
        (Stage::Decided, &inbox.decided),
    ];
    let found = lists.iter().find_map(|(stage, list)| {
        let place = match &query.gate {
            Some(id) => list.iter().position(|listed| listed.id == *id),
            None => (*stage == query.show.unwrap_or(Stage::Open)).then_some(0),
        };
        Some((*stage, *list, Some(place?)))
    });
    let (stage, list, place) = found.unwrap_or((Stage::Open, &inbox.open, None));
    let (gate, run_state) = match place.and_then(|place| list.get(place)) {
        Some(listed) => {
            let run = listed.run.as_str();
            (Some(site.gate(run, &listed.id).await?), Some(site.status(run).await?.stop.state))
        }
        None => (None, None),
    };
    let place = place.unwrap_or_default();
    let first = place - place % PAGE_GATES;
    let id_at = |place: Option<usize>| Some(list.get(place?)?.id.as_str());
    let values = context! {
        counts => context! {
            open => inbox.open.len(),
            researching => inbox.researching.len(),
            decided => inbox.decided.len(),
        },
        stage => data(stage),
        shown => data(PageQuery { page: Some(place / PAGE_GATES + 1) }.cut(list, PAGE_GATES).0),
        gate => data(gate),
        run_state => data(run_state),
        is_chosen => query.gate.is_some(),
        place,
        previous => id_at(place.checked_sub(1)),
        next => id_at(Some(place + 1)),
        earlier => id_at(first.checked_sub(1)),
        later => id_at(Some(first + PAGE_GATES)),
    };
    render::page(&site, Section::Inbox, "inbox.html", values)
}
