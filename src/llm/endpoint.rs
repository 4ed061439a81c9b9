//! Where a provider's requests go, and what they carry besides the conversation.

use std::sync::OnceLock;
use std::time::Duration;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use reqwest::header::{ACCEPT, AUTHORIZATION, CONTENT_TYPE, HeaderMap, HeaderName, HeaderValue};
use reqwest::{Client, Url};
use secrecy::ExposeSecret;

use super::Caller;
use super::profile::{Env, Key, Profile, variable};
use super::wire::{Dialect, RESERVED_FIELDS};
use crate::config::{Api, Cache};
use crate::error::Result;
use crate::http;
use crate::journal::Secrets;

const IDLE_TIMEOUT: Duration = Duration::from_secs(300);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(30);
/// A reply that is not streamed is silent until it is whole, so it gets this many idle time-outs.
const IDLE_TIMEOUTS_PER_REPLY: u32 = 6;
const ANTHROPIC_VERSION: &str = "2023-06-01";
const GEMINI_VERSION: &str = "v1beta";
/// Anything shorter is a placeholder, and hiding it would only garble messages.
const SHORTEST_KEY: usize = 6;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

pub(super) struct Endpoint {
    pub provider: String,
    pub api: Api,
    pub dialect: Dialect,
    pub idle_timeout: Duration,
    /// The longest wait for a reply to begin.
    pub reply_timeout: Duration,
    /// The whole URL; for Gemini, the part before the model.
    url: Url,
    headers: HeaderMap,
    key: Option<Key>,
    client: OnceLock<reqwest::Result<Client>>,
}

impl Endpoint {
    pub fn new(profile: &Profile, env: Env) -> Result<Self> {
        let own = &profile.settings;
        if let Some(field) = RESERVED_FIELDS.iter().find(|name| own.extra_body.contains_key(**name))
        {
            return Err(profile
                .error(&format!("sets `{field}` in `extra_body`, a field that gangline fills in"))
                .hint("remove it from `extra_body`"));
        }
        let cache = if profile.api == Api::OpenaiChat { Cache::Off } else { Cache::default() };
        let dialect = Dialect {
            stream: own.stream.unwrap_or(true),
            stream_usage: own.stream_usage.unwrap_or(true),
            cache: own.cache.unwrap_or(cache),
            output_limit_field: own.output_limit_field.unwrap_or_default(),
            requires_reasoning: own.requires_reasoning.unwrap_or(false),
            extra_body: own.extra_body.clone(),
        };
        let idle_timeout = own.idle_timeout.map_or(IDLE_TIMEOUT, |span| span.0);
        let reply_timeout = match own.reply_timeout {
            _ if dialect.stream => idle_timeout,
            Some(span) => span.0,
            None => idle_timeout * IDLE_TIMEOUTS_PER_REPLY,
        };
        if idle_timeout.is_zero() || reply_timeout.is_zero() {
            return Err(profile.error("has a time-out of zero").hint("use a length such as 5m"));
        }
        let key = profile.key(env)?;
        Ok(Self {
            provider: profile.name.clone(),
            api: profile.api,
            url: full_url(profile, base_url(profile, env)?),
            headers: fixed_headers(profile, key.as_ref(), dialect.stream)?,
            dialect,
            idle_timeout,
            reply_timeout,
            key,
            client: OnceLock::new(),
        })
    }

    /// Made on first use: loading the trust store takes longer than all the rest of a start.
    pub fn client(&self) -> Result<&Client, &reqwest::Error> {
        let build = || http::builder_for(&self.url).connect_timeout(CONNECT_TIMEOUT).build();
        self.client.get_or_init(build).as_ref()
    }

    pub fn url(&self, model: &str) -> Url {
        let mut url = self.url.clone();
        if self.api == Api::Gemini {
            let method =
                if self.dialect.stream { "streamGenerateContent" } else { "generateContent" };
            let model = model.strip_prefix("models/").unwrap_or(model);
            if let Ok(mut path) = url.path_segments_mut() {
                path.extend(["models", &format!("{model}:{method}")]);
            }
            if self.dialect.stream {
                url.query_pairs_mut().append_pair("alt", "sse");
            }
        }
        url
    }

    /// The URL for messages: without its query, where some gateways take a token.
    pub fn shown_url(&self) -> String {
        format!("{}{}", self.url.origin().ascii_serialization(), self.url.path())
    }

    pub fn headers(&self, caller: Caller) -> HeaderMap {
        let mut headers = self.headers.clone();
        let attribution = [
            ("x-gangline-run", Some(caller.run)),
            ("x-gangline-agent", Some(caller.agent)),
            ("x-gangline-item", caller.item),
        ];
        for (name, text) in attribution {
            let encoded = text.map(|text| utf8_percent_encode(text, ESCAPED).to_string());
            if let Some(Ok(value)) = encoded.map(HeaderValue::try_from) {
                headers.insert(name, value);
            }
        }
        headers
    }

    pub fn key_variable(&self) -> Option<&str> {
        self.key.as_ref().map(|key| key.variable.as_str())
    }

    /// Servers quote a rejected key back.
    pub fn redact(&self, text: &str) -> String {
        match self.key.as_ref().map(|key| key.secret.expose_secret()) {
            Some(key) if key.len() >= SHORTEST_KEY => text.replace(key, Secrets::MASK),
            _ => text.to_owned(),
        }
    }
}

fn base_url(profile: &Profile, env: Env) -> Result<Url> {
    let own = &profile.settings;
    let from_env = own.base_url_env.as_deref().and_then(|name| Some((name, variable(env, name)?)));
    let (source, written) = match (from_env, &own.base_url) {
        (Some(found), _) => found,
        (None, Some(written)) => ("`base_url`", written.clone()),
        (None, None) => return Err(profile.missing("base_url")),
    };
    // The text is not quoted, since it may hold a password.
    let bad = |problem: &str| profile.error(&format!("has a bad URL in {source}: {problem}"));
    let example = "write it in full, such as http://127.0.0.1:8000/v1";
    let url = Url::parse(written.trim()).map_err(|cause| bad(&cause.to_string()).hint(example))?;
    if !matches!(url.scheme(), "http" | "https") {
        return Err(bad("it does not start with http:// or https://").hint(example));
    }
    if !url.username().is_empty() || url.password().is_some() {
        return Err(bad("it holds a user name or a password")
            .hint("put the secret in an environment variable, and name that in `key_env`"));
    }
    Ok(url)
}

/// People write base URLs with and without the version or the whole path; all of them work.
fn full_url(profile: &Profile, mut url: Url) -> Url {
    let base = url.path().trim_end_matches('/');
    let path = match profile.api {
        Api::Anthropic => {
            format!("{}/v1/messages", base.trim_end_matches("/messages").trim_end_matches("/v1"))
        }
        Api::Gemini => {
            let (before, last) = base.rsplit_once('/').unwrap_or_default();
            let (base, version) = match last {
                "v1" | "v1beta" | "v1alpha" => (before, last),
                _ => (base, GEMINI_VERSION),
            };
            format!("{base}/{}", profile.settings.api_version.as_deref().unwrap_or(version))
        }
        Api::OpenaiResponses => format!("{}/responses", base.trim_end_matches("/responses")),
        _ => format!("{}/chat/completions", base.trim_end_matches("/chat/completions")),
    };
    url.set_path(&path);
    url
}

fn fixed_headers(profile: &Profile, key: Option<&Key>, stream: bool) -> Result<HeaderMap> {
    let own = &profile.settings;
    let mut headers = HeaderMap::new();
    headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    let accepted = if stream { "text/event-stream, application/json" } else { "application/json" };
    headers.insert(ACCEPT, HeaderValue::from_static(accepted));
    let version = own.api_version.as_deref().unwrap_or(ANTHROPIC_VERSION);
    let version = (profile.api == Api::Anthropic).then_some(("anthropic-version", version));
    let extra = own.headers.iter().map(|(name, value)| (name.as_str(), value.as_str()));
    for (name, value) in version.into_iter().chain(extra) {
        let (name, value) = header(name, value).ok_or_else(|| {
            profile
                .error(&format!("has a header `{name}` that HTTP cannot carry"))
                .hint("use plain ASCII on one line, with no spaces in the name")
        })?;
        headers.insert(name, value);
    }
    if let Some(Key { variable, secret }) = key {
        let name = own.key_header.as_deref().unwrap_or(match profile.api {
            Api::Anthropic if !variable.ends_with("AUTH_TOKEN") => "x-api-key",
            Api::Gemini => "x-goog-api-key",
            _ => "authorization",
        });
        let scheme = if name.eq_ignore_ascii_case(AUTHORIZATION.as_str()) { "Bearer " } else { "" };
        let value = format!("{scheme}{}", secret.expose_secret());
        let (name, value) = header(name, &value).ok_or_else(|| {
            profile
                .error(&format!("cannot send the key in {variable} as the header `{name}`"))
                .hint("copy the key again, without line breaks or curly quotes")
        })?;
        headers.insert(name, value);
    }
    Ok(headers)
}

fn header(name: &str, value: &str) -> Option<(HeaderName, HeaderValue)> {
    let mut value = HeaderValue::from_str(value).ok().filter(|_| value.is_ascii())?;
    value.set_sensitive(true);
    Some((name.parse().ok()?, value))
}
