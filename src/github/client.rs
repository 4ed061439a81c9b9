//! Sends requests: pages, redirects, waits and retries.
//!
//! Invariant: a request that creates something is sent again only if it is known to have had no
//! effect.

use std::time::Duration;

use reqwest::header::{ACCEPT, CONTENT_TYPE, HeaderMap, LINK, LOCATION};
use reqwest::{Method, Response, Url};
use secrecy::ExposeSecret;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::access::Token;
use super::pace::Pace;
use super::trouble::{Cause, Refusal};
use super::{Server, Trouble};
use crate::config::{GitHubSettings, Span};
use crate::error::{Error, Result};
use crate::http::{builder_for, root_cause};
use crate::journal::Secrets;
use crate::limits::{GITHUB_PAGES, GITHUB_TRIES, REPLY_BYTES};

const API_VERSION: &str = "2022-11-28";
const PAGE_SIZE: &str = "100";
const MOST_REDIRECTS: usize = 5;
/// GitHub gives up on a request after ten seconds.
const TIMEOUT: Duration = Duration::from_secs(60);
/// Doubled for each further try.
const FIRST_PAUSE: Duration = Duration::from_millis(500);

pub type Called<T> = Result<T, Trouble>;

pub struct Client {
    http: reqwest::Client,
    api: Url,
    token: Token,
    max_wait: Duration,
    pace: Pace,
}

/// Something that must exist once.
pub struct Made<T> {
    pub it: T,
    /// False if it was there before the call.
    pub is_new: bool,
}

pub(super) struct Request<'a> {
    /// Completes "cannot …".
    action: &'a str,
    method: Method,
    url: Url,
    body: Option<Vec<u8>>,
}

impl Client {
    /// Finds the token. Nothing is sent.
    pub async fn new(server: &Server, settings: &GitHubSettings) -> Result<Self> {
        let http = builder_for(&server.api).timeout(TIMEOUT).build().map_err(|cause| {
            Error::failed(format!("cannot set up HTTP: {}", root_cause(&cause)))
        })?;
        let (api, max_wait) = (server.api.clone(), settings.max_wait.0);
        let pace = Pace::new(settings.write_pause.0);
        Ok(Self { http, api, token: server.token().await?, max_wait, pace })
    }

    /// `path` is made of checked names and numbers, so it needs no escaping.
    pub(super) fn request<'a>(&self, action: &'a str, method: Method, path: &str) -> Request<'a> {
        let mut url = self.api.clone();
        url.set_path(&format!("{}/{path}", self.api.path().trim_end_matches('/')));
        Request { action, method, url, body: None }
    }

    pub(super) async fn one<T: DeserializeOwned>(&self, request: Request<'_>) -> Called<T> {
        Ok(self.persist(&request).await?.0)
    }

    /// `None` for what does not exist, or is kept from this token.
    pub(super) async fn optional<T: DeserializeOwned>(
        &self,
        request: Request<'_>,
    ) -> Called<Option<T>> {
        match self.one(request).await {
            Err(trouble) if matches!(trouble.status, Some(403 | 404 | 410)) => Ok(None),
            found => found.map(Some),
        }
    }

    /// Every page of a list.
    pub(super) async fn all<T: DeserializeOwned>(&self, request: Request<'_>) -> Called<Vec<T>> {
        self.pages(request, |_| false).await
    }

    /// The pages of a list, up to the one with an entry that `is_last`.
    pub(super) async fn pages<T: DeserializeOwned>(
        &self,
        request: Request<'_>,
        is_last: impl Fn(&T) -> bool,
    ) -> Called<Vec<T>> {
        let (mut request, mut all) = (request.query("per_page", PAGE_SIZE), Vec::new());
        for _ in 0..GITHUB_PAGES {
            let (page, headers): (Vec<T>, _) = self.persist(&request).await?;
            let has_enough = page.iter().any(&is_last);
            all.extend(page);
            let Some(next) = next_page(&headers).filter(|_| !has_enough) else { return Ok(all) };
            request.url = self.same_origin(&request, &request.url, next)?;
        }
        let action = request.action;
        Err(Error::failed(format!("cannot {action}: there are over {GITHUB_PAGES} pages")).into())
    }

    /// Sends `create` unless `find` finds its result. That makes a repeat after a crash harmless.
    pub(super) async fn once<T: DeserializeOwned>(
        &self,
        find: impl AsyncFn() -> Called<Option<T>>,
        create: Request<'_>,
    ) -> Called<Made<T>> {
        if let Some(it) = find().await? {
            return Ok(Made { it, is_new: false });
        }
        let mut trouble = match self.one(create).await {
            Err(trouble) if trouble.cause == Cause::Unknown => trouble,
            made => return made.map(|it| Made { it, is_new: true }),
        };
        for pause in [Duration::ZERO, (FIRST_PAUSE * 2).min(self.max_wait)] {
            tokio::time::sleep(pause).await;
            if let Ok(Some(it)) = find().await {
                return Ok(Made { it, is_new: true });
            }
        }
        trouble.error.hint =
            Some("it may still arrive; another try looks for it first, so it is safe".to_owned());
        Err(trouble)
    }

    async fn persist<T: DeserializeOwned>(&self, request: &Request<'_>) -> Called<(T, HeaderMap)> {
        let (mut tries, mut waited) = (0, Duration::ZERO);
        loop {
            let trouble = match self.exchange(request, tries).await {
                Err(trouble) => trouble,
                done => return done,
            };
            let wait = match trouble.cause {
                Cause::Refused => return Err(trouble),
                Cause::Unknown if request.method == Method::POST => return Err(trouble),
                Cause::Unsent | Cause::Unknown => FIRST_PAUSE * 2_u32.pow(tries),
                Cause::Limited { wait } => wait,
            };
            (tries, waited) = (tries + 1, waited + wait);
            if tries == GITHUB_TRIES || waited > self.max_wait {
                return Err(trouble);
            }
            if trouble.limited_until().is_some() {
                tracing::warn!("waiting {} for GitHub's rate limit", Span(whole_seconds(wait)));
            }
            tokio::time::sleep(wait).await;
        }
    }

    async fn exchange<T: DeserializeOwned>(
        &self,
        request: &Request<'_>,
        tries: u32,
    ) -> Called<(T, HeaderMap)> {
        let (action, is_write) = (request.action, request.method != Method::GET);
        self.pace.before(is_write).await.map_err(|wait| Trouble::limited(action, wait))?;
        let mut response = self.send(request).await?;
        let (status, headers) = (response.status(), std::mem::take(response.headers_mut()));
        if status.is_success() {
            self.pace.after(&headers).await;
        }
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(|it| self.lost(action, &it))? {
            body.extend_from_slice(&chunk);
            if body.len() > REPLY_BYTES {
                let limit = REPLY_BYTES >> 20;
                let message = format!("cannot {action}: the reply is larger than {limit} MiB");
                return Err(Error::failed(message).into());
            }
        }
        if !status.is_success() {
            let (body, token_source) =
                (&self.masked(&String::from_utf8_lossy(&body)), self.token.source);
            let refusal = Refusal { action, status, headers: &headers, body, token_source, tries };
            return Err(refusal.into_trouble());
        }
        let value = serde_json::from_slice(&body).map_err(|cause| {
            let message = format!("cannot {action}: the reply is not GitHub's API: {cause}");
            let error = Error::failed(self.masked(&message))
                .hint("check GITHUB_API_URL, which for GitHub Enterprise ends in /api/v3");
            let may_have_worked = request.method == Method::POST;
            Trouble::new(if may_have_worked { Cause::Unknown } else { Cause::Refused }, error)
        })?;
        Ok((value, headers))
    }

    /// A repository that was renamed answers with a redirect.
    async fn send(&self, request: &Request<'_>) -> Called<Response> {
        let mut url = request.url.clone();
        for _ in 0..=MOST_REDIRECTS {
            tracing::debug!(method = %request.method, path = url.path(), "GitHub");
            let mut call = (self.http.request(request.method.clone(), url.clone()))
                .bearer_auth(self.token.secret.expose_secret())
                .header(ACCEPT, "application/vnd.github+json")
                .header("x-github-api-version", API_VERSION);
            if let Some(body) = &request.body {
                call = call.header(CONTENT_TYPE, "application/json").body(body.clone());
            }
            let response = call.send().await.map_err(|cause| self.lost(request.action, &cause))?;
            let target = response.headers().get(LOCATION).and_then(|it| it.to_str().ok());
            match (response.status().as_u16(), target) {
                (301 | 302 | 307 | 308, Some(target)) => {
                    url = self.same_origin(request, &url, target)?;
                }
                _ => return Ok(response),
            }
        }
        Err(Error::failed(format!("cannot {}: the redirects do not end", request.action)).into())
    }

    fn same_origin(&self, request: &Request<'_>, from: &Url, target: &str) -> Called<Url> {
        let origin = match from.join(target) {
            Ok(url) if url.origin() == self.api.origin() => return Ok(url),
            Ok(url) => url.origin().ascii_serialization(),
            Err(_) => "something that is no URL".to_owned(),
        };
        let (action, own) = (request.action, self.api.origin().ascii_serialization());
        let message =
            format!("cannot {action}: {own} points to {origin}, where the token is not sent");
        Err(Error::failed(message)
            .hint("if you trust that address, put it in GITHUB_API_URL")
            .into())
    }

    fn lost(&self, action: &str, cause: &reqwest::Error) -> Trouble {
        let (origin, why) = (self.api.origin().ascii_serialization(), root_cause(cause));
        let kind = match cause.is_connect() {
            // No amount of waiting makes a certificate trusted.
            true if why.contains("certificate") => Cause::Refused,
            true => Cause::Unsent,
            false => Cause::Unknown,
        };
        let error = Error::failed(format!("cannot {action}: no answer from {origin}: {why}"));
        Trouble::new(kind, error.hint("check the network, any proxy, and GITHUB_API_URL"))
    }

    /// A proxy may quote the request's headers back.
    fn masked(&self, text: &str) -> String {
        Secrets::new([self.token.secret.expose_secret().to_owned()]).redact(text).into_owned()
    }
}

impl Request<'_> {
    pub fn query(mut self, name: &str, value: &str) -> Self {
        self.url.query_pairs_mut().append_pair(name, value);
        self
    }

    pub fn json(self, body: &impl Serialize) -> Result<Self> {
        let body = serde_json::to_vec(body)
            .map_err(|cause| Error::failed(format!("cannot {}: {cause}", self.action)))?;
        Ok(Self { body: Some(body), ..self })
    }
}

fn whole_seconds(wait: Duration) -> Duration {
    Duration::from_secs(wait.as_secs())
}

/// Links are split at `<`, since a URL may hold commas and semicolons.
fn next_page(headers: &HeaderMap) -> Option<&str> {
    let values = headers.get_all(LINK).into_iter().filter_map(|value| value.to_str().ok());
    let mut links = values.flat_map(|value| value.split('<')).filter_map(|it| it.split_once('>'));
    let is_next = |about: &str| about.split([';', ',', '=', '"', ' ']).any(|word| word == "next");
    links.find(|(_, about)| is_next(about)).map(|(url, _)| url)
}
