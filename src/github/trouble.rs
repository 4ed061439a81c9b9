//! Why a call failed, sorted by what may be done next.

use std::time::{Duration, SystemTime};

use chrono::{DateTime, Utc};
use reqwest::StatusCode;
use reqwest::header::{DATE, HeaderMap, RETRY_AFTER};
use serde::Deserialize;

use crate::clock;
use crate::error::Error;
use crate::http::header;
use crate::text::{clipped, one_line};

/// What GitHub asks for after a secondary limit that names no time.
const UNSTATED_WAIT: Duration = Duration::from_secs(60);
/// A stated wait is cut to this, which keeps dates in range.
const LONGEST_WAIT: Duration = Duration::from_secs(24 * 3600);
const LONGEST_MESSAGE: usize = 400;

#[derive(Clone, Debug)]
pub struct Trouble {
    pub(super) cause: Cause,
    /// The HTTP status of a refusal that is no rate limit.
    pub(super) status: Option<u16>,
    pub error: Box<Error>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    /// The request never left.
    Unsent,
    /// A rate limit. The request had no effect.
    Limited { wait: Duration },
    /// It may or may not have had its effect.
    Unknown,
    /// Asking again would not help.
    Refused,
}

/// The body of an error.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Complaint {
    message: String,
    errors: Vec<Detail>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Detail {
    Text(String),
    Worded { message: String },
    Coded { field: Option<String>, code: String },
}

pub(super) struct Refusal<'a> {
    /// Completes "cannot …".
    pub action: &'a str,
    pub status: StatusCode,
    pub headers: &'a HeaderMap,
    /// With the token masked.
    pub body: &'a str,
    pub token_source: &'a str,
    /// How many tries of this request came before.
    pub tries: u32,
}

impl Trouble {
    pub(super) fn new(cause: Cause, error: Error) -> Self {
        Self { cause, status: None, error: Box::new(error) }
    }

    pub(super) fn limited(action: &str, wait: Duration) -> Self {
        let until = (clock::now() + wait).format("%H:%M:%S UTC");
        let error =
            Error::failed(format!("cannot {action}: GitHub's rate limit lasts until {until}"))
                .hint("try again then, or wait for longer limits by raising `github.max_wait`");
        Self::new(Cause::Limited { wait }, error)
    }

    /// Whether the request may have had its effect all the same.
    pub fn is_uncertain(&self) -> bool {
        self.cause == Cause::Unknown
    }

    /// Whether GitHub objects to what was sent, so that other requests may still work.
    pub fn is_about_content(&self) -> bool {
        self.status == Some(422)
    }

    /// When a rate limit that was too long to wait for ends.
    pub fn limited_until(&self) -> Option<DateTime<Utc>> {
        let Cause::Limited { wait } = self.cause else { return None };
        Some(clock::now() + wait)
    }
}

impl From<Trouble> for Error {
    fn from(trouble: Trouble) -> Self {
        Self { passes_at: trouble.limited_until().map(Into::into), ..*trouble.error }
    }
}

impl From<Error> for Trouble {
    fn from(error: Error) -> Self {
        Self::new(Cause::Refused, error)
    }
}

impl Refusal<'_> {
    pub fn into_trouble(self) -> Trouble {
        let (action, status, said) = (self.action, self.status.as_u16(), self.said());
        if let Some(wait) = self.wait(&said) {
            return Trouble::limited(action, wait);
        }
        let message = format!("cannot {action}: {said} (HTTP {status})");
        let source = self.token_source;
        let error = match status {
            401 => Error::input(message)
                .hint(format!("the token from {source} is wrong or has expired; get a new one")),
            403 => Error::failed(message).hint(match self.header("x-accepted-github-permissions") {
                _ if self.header("x-github-sso").is_some() => {
                    format!("authorise the token from {source} for the organisation's single sign-on")
                }
                Some(needed) => format!("the token from {source} needs the permission {needed}"),
                None => format!("check that the token from {source} is allowed to do this"),
            }),
            404 => Error::input(message).hint(format!(
                "check the name and number; GitHub says the same of what the token from {source} may not see"
            )),
            408 | 500.. => {
                let error = Error::failed(message).hint("GitHub is in trouble; try again later");
                return Trouble::new(Cause::Unknown, error);
            }
            _ => Error::failed(message),
        };
        Trouble { status: Some(status), ..error.into() }
    }

    fn said(&self) -> String {
        let Complaint { message, errors } = serde_json::from_str(self.body).unwrap_or_default();
        let details = errors.into_iter().map(|detail| match detail {
            Detail::Text(message) | Detail::Worded { message } => message,
            Detail::Coded { field, code } => format!("`{}` is {code}", field.unwrap_or_default()),
        });
        let reason = || self.status.canonical_reason().unwrap_or("no reason was given").to_owned();
        let message = if message.is_empty() { reason() } else { message };
        let all = std::iter::once(message).chain(details).collect::<Vec<_>>().join(": ");
        clipped(&one_line(&all), LONGEST_MESSAGE)
    }

    /// `None` unless this is a rate limit, which GitHub reports as 403 or 429.
    fn wait(&self, said: &str) -> Option<Duration> {
        let unstated = || {
            let said = said.to_lowercase();
            let is_limit = said.contains("rate limit") || said.contains("abuse detection");
            (is_limit || self.status == 429).then(|| UNSTATED_WAIT * 2_u32.pow(self.tries))
        };
        matches!(self.status.as_u16(), 403 | 429).then_some(())?;
        let stated = seconds(self.headers, RETRY_AFTER.as_str());
        let wait = stated.or_else(|| until_reset(self.headers)).or_else(unstated)?;
        Some(wait.clamp(Duration::from_secs(1), LONGEST_WAIT))
    }

    fn header(&self, name: &str) -> Option<&str> {
        header(self.headers, name)
    }
}

/// How long the primary rate limit lasts, if it is used up.
pub(super) fn until_reset(headers: &HeaderMap) -> Option<Duration> {
    header(headers, "x-ratelimit-remaining").filter(|left| *left == "0")?;
    // By the server's clock, since this machine's may be wrong.
    let now = header(headers, DATE.as_str()).and_then(|it| httpdate::parse_http_date(it).ok());
    let now = now.unwrap_or_else(SystemTime::now).duration_since(SystemTime::UNIX_EPOCH);
    Some(seconds(headers, "x-ratelimit-reset")?.saturating_sub(now.ok()?).min(LONGEST_WAIT))
}

fn seconds(headers: &HeaderMap, name: &str) -> Option<Duration> {
    header(headers, name)?.parse().ok().map(Duration::from_secs)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cause(status: u16, headers: &[(&'static str, &str)], message: &str, tries: u32) -> Cause {
        let headers =
            headers.iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap()));
        let (status, body) = (status.try_into().unwrap(), format!(r#"{{"message":"{message}"}}"#));
        let headers = &headers.collect();
        Refusal { action: "x", status, headers, body: &body, token_source: "T", tries }
            .into_trouble()
            .cause
    }

    #[test]
    fn each_kind_of_rate_limit_gets_the_wait_that_github_asks_for() {
        let limited = |seconds| Cause::Limited { wait: Duration::from_secs(seconds) };
        let date = ("date", "Thu, 01 Jan 1970 00:01:40 GMT");
        let spent = [("x-ratelimit-remaining", "0"), ("x-ratelimit-reset", "130"), date];
        let unspent = [("x-ratelimit-remaining", "9"), ("x-ratelimit-reset", "130"), date];
        assert_eq!(cause(403, &spent, "", 0), limited(30));
        assert_eq!(cause(429, &[("retry-after", "7")], "", 3), limited(7));
        assert_eq!(
            cause(403, &unspent, "You have exceeded a secondary rate limit", 0),
            limited(60)
        );
        assert_eq!(cause(429, &[], "", 2), limited(240));
        assert_eq!(cause(429, &[("retry-after", "18446744073709551615")], "", 0), limited(86400));
        assert_eq!(cause(403, &unspent, "Resource not accessible", 0), Cause::Refused);
        assert_eq!(cause(404, &spent, "Not Found", 0), Cause::Refused);
    }
}
