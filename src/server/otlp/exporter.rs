//! Sends a leader's spans in batches, beside the run and never in its way.

use std::sync::Arc;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use reqwest::StatusCode;
use reqwest::header::CONTENT_TYPE;
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::task::JoinHandle;
use tokio::time::{MissedTickBehavior, timeout};
use tokio_util::sync::CancellationToken;

use super::collector::{Collector, option};
use super::spans::Spans;
use super::wire::{self, Span};
use crate::config::Project;
use crate::config::variable;
use crate::engine::{OpenRun, RunLog};
use crate::http;
use crate::journal::{Record, RunView, Seq};
use crate::limits::{LAST_EXPORT, SPANS_KEPT};

const EVERY: Duration = Duration::from_secs(2);
const REQUEST_TIME: Duration = Duration::from_secs(10);
const BATCH_SPANS: usize = 512;

pub struct Exporter {
    place: String,
    ended: CancellationToken,
    /// Gives why some spans did not arrive.
    task: JoinHandle<Option<String>>,
}

struct Export {
    collector: Collector,
    resource: Vec<(String, String)>,
    client: Option<reqwest::Client>,
    spans: Spans,
    loss: Option<String>,
}

struct Trouble {
    why: String,
    may_pass: bool,
}

impl Exporter {
    pub fn start(run: &OpenRun, collector: Collector, project: &Project) -> Self {
        let mut resource = pairs(variable("OTEL_RESOURCE_ATTRIBUTES"));
        resource.extend(variable("OTEL_SERVICE_NAME").map(|name| ("service.name".into(), name)));
        let (name, version) = (project.name(), env!("CARGO_PKG_VERSION"));
        let own = [
            ("service.name", "gangline"),
            ("service.version", version),
            ("gangline.project", &name),
        ];
        let all =
            own.map(|(key, value)| (key.to_owned(), value.to_owned())).into_iter().chain(resource);
        // Of two values for a key, the later one counts.
        let resource = all.collect::<std::collections::BTreeMap<_, _>>().into_iter().collect();

        let (place, ended) = (collector.place(), CancellationToken::new());
        let export =
            Export { collector, resource, client: None, spans: Spans::default(), loss: None };
        let (records, first) = (run.log.journal.listen(), run.log.journal.view(RunView::last_seq));
        let task = tokio::spawn(export.follow(Arc::clone(&run.log), first, records, ended.clone()));
        Self { place, ended, task }
    }

    /// Returns a warning if any span did not arrive.
    pub async fn finish(mut self) -> Option<String> {
        self.ended.cancel();
        let ended = timeout(LAST_EXPORT, &mut self.task).await;
        self.task.abort();
        let why = ended.map_or(Some("it does not answer".to_owned()), Result::unwrap_or_default)?;
        Some(format!("not all traces reached {}: {why}", self.place))
    }
}

impl Export {
    async fn follow(
        mut self,
        log: Arc<RunLog>,
        first: Seq,
        mut records: UnboundedReceiver<Arc<Record>>,
        ended: CancellationToken,
    ) -> Option<String> {
        self.replay(log, first).await;
        let mut ticks = tokio::time::interval(EVERY);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            tokio::select! {
                biased;
                Some(record) = records.recv() => self.spans.apply(&record),
                () = ended.cancelled() => return self.flush().await.or(self.loss),
                _ = ticks.tick() => drop(self.flush().await),
            }
        }
    }

    /// Up to this leader's `first` record, which ends any spans that a killed leader left open.
    async fn replay(&mut self, log: Arc<RunLog>, first: Seq) {
        let mut after = Seq::default();
        while after < first {
            let page = log.journal.page(after).await.unwrap_or_default();
            after = page.last().map_or(first, |record| record.seq);
            for record in page.iter().filter(|record| record.seq <= first) {
                self.spans.ended.clear();
                self.spans.apply(record);
            }
            tokio::task::yield_now().await;
        }
    }

    /// Says why spans are left for a later try.
    async fn flush(&mut self) -> Option<String> {
        while !self.spans.ended.is_empty() {
            let count = self.spans.ended.len().min(BATCH_SPANS);
            let batch: Vec<_> = self.spans.ended.drain(..count).collect();
            let Err(Trouble { why, may_pass }) = self.post(&batch).await else { continue };
            if may_pass {
                self.spans.ended.splice(..0, batch);
                let excess = self.spans.ended.len().saturating_sub(SPANS_KEPT);
                if self.spans.ended.drain(..excess).count() > 0 {
                    self.loss = Some(why.clone());
                }
                return Some(why);
            }
            self.loss = Some(why);
        }
        None
    }

    async fn post(&mut self, spans: &[Span]) -> Result<(), Trouble> {
        let unreachable = |cause: reqwest::Error| Trouble {
            why: http::root_cause(&cause),
            may_pass: !cause.is_builder(),
        };
        let url = &self.collector.url;
        let client = match &self.client {
            Some(client) => client,
            None => self.client.insert(http::builder_for(url).build().map_err(unreachable)?),
        };
        let request = client.post(url.clone()).header(CONTENT_TYPE, "application/x-protobuf");
        let headers = pairs(option("HEADERS")).into_iter();
        let request = headers.fold(request, |request, (name, value)| request.header(name, value));
        let sent = request.body(wire::request(&self.resource, spans)).timeout(REQUEST_TIME).send();
        match sent.await.map_err(unreachable)?.status() {
            status if status.is_success() => Ok(()),
            status => Err(Trouble {
                why: format!("it answered {status}"),
                may_pass: status == StatusCode::TOO_MANY_REQUESTS
                    || (502..=504).contains(&status.as_u16()),
            }),
        }
    }
}

/// Reads `key=value,key=value`, with percent-encoded values.
fn pairs(list: Option<String>) -> Vec<(String, String)> {
    let pair = |entry: &str| {
        let (key, value) = entry.split_once('=')?;
        Some((key.trim().to_owned(), percent_decode_str(value.trim()).decode_utf8_lossy().into()))
    };
    list.unwrap_or_default().split(',').filter_map(pair).collect()
}
