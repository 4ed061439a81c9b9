//! Reports from the project's own application: `GET …/pending`, then `POST …/mark-synced`.
//!
//! Invariant: a report is marked as synced only once it is in the files.

use std::time::Duration;

use reqwest::{Method, Url};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::BugFiles;
use crate::config::BugSettings;
use crate::engine::{Ctx, Flow};
use crate::error::{Error, Result};
use crate::flows::Runner;
use crate::formats::bugs::{Incoming, Kind};
use crate::http;
use crate::journal::digest;
use crate::limits::{BUG_REPORTS, INPUT_BYTES};
use crate::text::headline;
use crate::workspace::Disk;

const PATIENCE: Duration = Duration::from_secs(30);
const FIELD_CHARS: usize = 500;
const ID_CHARS: usize = 64;
const DETAILS: [(&str, [&str; 2]); 4] = [
    ("Platform", ["platform", "os"]),
    ("Browser", ["browser", "userAgent"]),
    ("Page", ["pageUrl", "page_url"]),
    ("Screenshot", ["screenshotUrl", "screenshot_url"]),
];

pub struct Endpoint {
    url: Url,
    key: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Pulled {
    /// As the endpoint wrote them, which may be as numbers.
    ids: Vec<Value>,
    new: usize,
}

impl Endpoint {
    pub fn of(settings: &BugSettings) -> Result<Option<Self>> {
        let Some(url) = &settings.endpoint else { return Ok(None) };
        let refuse = |why: &str, hint: &str| Error::input(why).at("bugs.endpoint", None).hint(hint);
        let url =
            Url::parse(url.trim()).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let url =
            url.ok_or_else(|| refuse("this is not a URL", "start it with https:// or http://"))?;
        if url.password().is_some() || !url.username().is_empty() || url.query().is_some() {
            let hint =
                "put the token in an environment variable, and name that in `bugs.token_env`";
            return Err(refuse("a query or a password would be recorded with the run", hint));
        }
        let Some(name) = &settings.token_env else { return Ok(Some(Self { url, key: None })) };
        if url.scheme() == "http" && !http::is_loopback(&url) {
            return Err(refuse("the key would be sent unencrypted", "use https://"));
        }
        let key = crate::config::variable(name).ok_or_else(|| {
            Error::input(format!("{name}, which `bugs.token_env` names, is not set"))
                .hint("export it, or triage with --no-pull")
        })?;
        Ok(Some(Self { url, key: Some(key) }))
    }

    /// No error repeats anything that the endpoint said.
    async fn call(&self, path: &str, body: Option<Value>) -> Result<Vec<u8>, String> {
        let mut url = self.url.clone();
        let base = url.path().trim_end_matches('/').trim_end_matches("/pending").to_owned();
        url.set_path(&format!("{base}/{path}"));
        let failed = |cause| format!("cannot reach {url}: {}", http::root_cause(&cause));
        let client = http::builder_for(&url).timeout(PATIENCE).build().map_err(failed)?;
        let method = if body.is_some() { Method::POST } else { Method::GET };
        let mut request = client.request(method, url.clone());
        if let Some(key) = &self.key {
            request = request.bearer_auth(key);
        }
        if let Some(body) = &body {
            request = request.json(body);
        }
        let mut response = request.send().await.map_err(failed)?;
        if !response.status().is_success() {
            return Err(format!("{url} answered {}", response.status()));
        }
        let mut bytes = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(failed)? {
            bytes.extend_from_slice(&chunk);
            if bytes.len() as u64 > INPUT_BYTES {
                return Err(format!("{url} sent more than {} MiB", INPUT_BYTES >> 20));
            }
        }
        Ok(bytes)
    }

    async fn pending(&self, runner: &Runner) -> Result<Vec<Value>, String> {
        let bytes = self.call("pending", None).await?;
        let text = String::from_utf8_lossy(&bytes);
        let text = runner.shell.secrets.redact(text.trim_start_matches('\u{feff}'));
        let reply: Value = serde_json::from_str(&text).unwrap_or_default();
        let places = [&reply["data"]["reports"], &reply["reports"], &reply["data"], &reply];
        let reports = places.into_iter().find_map(Value::as_array);
        let reports = reports.ok_or("the endpoint's answer holds no list of reports")?;
        Ok(reports.iter().filter(|it| it.is_object()).take(BUG_REPORTS).cloned().collect())
    }
}

/// An endpoint that fails does not hold up the reports that are here.
pub async fn pull(ctx: &Ctx, runner: &Runner, files: &BugFiles) -> Flow<()> {
    let endpoint = || Endpoint::of(&runner.settings.bugs);
    let pulled = ctx.step("pending", async |_| {
        let Some(endpoint) = endpoint()? else { return Ok(Err("no endpoint is set".to_owned())) };
        let reports = match endpoint.pending(runner).await {
            Ok(reports) => reports,
            Err(why) => return Ok(Err(why)),
        };
        let checkout = Disk { root: runner.project.root.clone() };
        let new = files.save(&checkout, |it| it.receive(reports.iter().map(incoming).collect()))?;
        let ids = reports.iter().map(|report| report["id"].clone()).filter(|id| !id.is_null());
        Ok(Ok(Pulled { ids: ids.collect(), new }))
    });
    let Pulled { ids, new } = match pulled.await? {
        Ok(pulled) => pulled,
        Err(why) => return ctx.notice("failed", format!("No reports were pulled: {why}.")).await,
    };
    ctx.notice("pulled", format!("New reports from the endpoint: {new}.")).await?;
    let trouble = ctx.step("mark-synced", async |_| {
        let Some(endpoint) = endpoint()?.filter(|_| !ids.is_empty()) else { return Ok(None) };
        Ok(endpoint.call("mark-synced", Some(json!({"ids": ids}))).await.err())
    });
    let Some(why) = trouble.await? else { return Ok(()) };
    let text = format!(
        "The reports are saved, but not marked as synced: {why}. The next triage tries again."
    );
    ctx.notice("unmarked", text).await
}

fn incoming(report: &Value) -> Incoming {
    let text = |keys: &[&str]| {
        let texts = keys.iter().filter_map(|key| report[*key].as_str());
        texts.map(str::trim).find(|text| !text.is_empty())
    };
    let field = |keys: &[&str]| text(keys).map(|text| headline(text, FIELD_CHARS));
    let written = text(&["title", "summary"]).unwrap_or_default();
    let mut description = text(&["description", "body"]).unwrap_or_default().to_owned();
    let title = headline(if written.is_empty() { &description } else { written }, FIELD_CHARS);
    if written.trim_end_matches(':') != title {
        description = format!("{written}\n\n{description}");
    }
    // An application whose database was reset gives old ids to new reports.
    let id = report["id"].as_str().map_or_else(|| report["id"].to_string(), str::to_owned);
    let content = digest(format!("{id}\n{title}\n{description}"));
    let id: String = id.chars().filter(char::is_ascii_alphanumeric).take(ID_CHARS).collect();
    let date = field(&["createdAt", "created_at", "date"]);
    let details = DETAILS.iter().filter_map(|(name, keys)| Some((*name, field(keys)?)));
    Incoming {
        source_id: format!("{id}-{}", &content[..12]),
        kind: text(&["type", "kind"]).and_then(Kind::read).unwrap_or(Kind::Bug),
        title,
        description,
        reporter: field(&["reporterName", "reporter_name", "reporter"]),
        date: date.map(|date| date.chars().take("2025-01-15".len()).collect()),
        details: details.collect(),
    }
}
