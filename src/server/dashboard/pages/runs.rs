//! The list of runs, a run, one of its items, and a transcript.

use axum::http::header;
use axum::response::{Html, IntoResponse};
use minijinja::context;
use serde::{Deserialize, Serialize};

use super::routes::At;
use crate::formats::template::data;
use crate::journal::{ItemKey, Seq, Status};
use crate::server::api::{Counts, PageQuery, Path, Query, Reply, TimelineQuery};
use crate::server::dashboard::axes::{Curve, time_ticks};
use crate::server::dashboard::graph::Graph;
use crate::server::dashboard::render::{Page, Section, page};
use crate::server::report::{Format, Report, Scope};

/// The report is one file with its styles inside, and has no script.
const REPORT_POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

#[derive(Deserialize)]
pub struct WorkPath {
    run: String,
    item: Option<ItemKey>,
}

#[derive(Deserialize)]
pub struct WorkQuery {
    tab: Option<Tab>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Tab {
    Diff,
    Checks,
    Findings,
    Transcripts,
    Notes,
}

pub async fn list(site: At, Query(query): Query<PageQuery>) -> Page {
    let (list, landing) = tokio::join!(site.run_list(query), site.landing());
    let values = context! { list => data(list?), landing => data(landing.ok()) };
    page(&site, Section::Runs, "runs.html", values)
}

pub async fn run(site: At, Path(run): Path<String>, Query(query): Query<TimelineQuery>) -> Page {
    let (run, landing) = tokio::join!(site.traced(&run), site.landing());
    let run = run?;
    let (status, timeline) = (&run.status, run.timeline(query));
    let items: Vec<_> = timeline.lanes.iter().map(|lane| lane.item).collect();
    let has_delivered = status.items.iter().any(|item| item.outcome.commit.is_some());
    // A run may have thousands of each, and the page shows none from here.
    let outline = Status {
        items: Vec::new(),
        offers: Vec::new(),
        gates: Vec::new(),
        ..Status::clone(status)
    };
    let values = context! {
        run => data(outline),
        gates => context! { count => status.gates.len(), first => data(status.gates.first()) },
        counts => data(Counts::of(&status.items)),
        state => data(query.state),
        ticks => data(time_ticks(timeline.worked_ms)),
        curve => data(Curve::of(&timeline)),
        graph => data(Graph::of(&items)),
        landing => data(landing.ok().filter(|_| has_delivered)),
        timeline => data(&timeline),
    };
    page(&site, Section::Runs, "run.html", values)
}

pub async fn work(site: At, Path(at): Path<WorkPath>, Query(query): Query<WorkQuery>) -> Page {
    let (run, key) = (site.traced(&at.run).await?, at.item.as_ref());
    let work = run.work(key)?;
    let (is_reviewed, work, status) =
        (work.evidence.review.is_some(), data(work), run.status.clone());
    drop(run);
    let item = status.items.iter().find(|item| Some(&item.key) == key);
    let has_changes =
        item.is_some_and(|item| item.outcome.commit.is_some() || item.outcome.worktree.is_some());
    let tab = query.tab.unwrap_or(match (has_changes, is_reviewed) {
        (true, _) => Tab::Diff,
        (_, true) => Tab::Findings,
        _ => Tab::Transcripts,
    });
    let diff = match key.filter(|_| tab == Tab::Diff) {
        Some(key) => Some(site.diff(&at.run, key).await?),
        None => None,
    };
    let open = status.gates.iter().map(|gate| (&gate.item, &gate.id));
    let mut gates = open.chain(status.offers.iter().map(|offer| (&offer.item, &offer.id)));
    let gate = gates.find(|(item, _)| item.as_ref() == key).map(|(_, id)| id.as_str());
    let values =
        context! { run => name_of(&status), work, tab => data(tab), diff => data(diff), gate };
    page(&site, Section::Runs, "item.html", values)
}

pub async fn transcript(
    site: At,
    Path((run, id)): Path<(String, Seq)>,
    Query(query): Query<PageQuery>,
) -> Page {
    let (transcript, status) = (site.transcript(&run, id, query).await?, site.status(&run).await?);
    let values = context! { run => name_of(&status), transcript => data(transcript) };
    page(&site, Section::Runs, "transcript.html", values)
}

pub async fn report(site: At, Path(run): Path<String>) -> Reply<impl IntoResponse> {
    let scope = Scope { run: Some(site.find(&run).await?.id.to_string()), since: None };
    let html = Report::gather(&site.project, &scope).await?.render(Format::Html)?;
    Ok(([(header::CONTENT_SECURITY_POLICY, REPORT_POLICY)], Html(html)))
}

fn name_of(status: &Status) -> minijinja::Value {
    context! { run => status.run.as_str(), workflow => status.workflow.as_str(), state => data(status.stop.state) }
}
