//! Posts a notice. No error names more of the URL than its host.

use std::time::Duration;

use reqwest::header::RETRY_AFTER;
use reqwest::{Response, StatusCode, Url};

use super::Notice;
use super::formats::ntfy_topic;
use super::target::Refusal;
use crate::config::{NotifyTarget, WebhookFormat};
use crate::error::{Error, Result};
use crate::http;
use crate::journal::Secrets;
use crate::text::headline;

const COMPLAINT_CHARS: usize = 160;

pub(super) struct Webhook {
    url: Url,
    pub format: WebhookFormat,
    token: Option<String>,
}

impl Webhook {
    pub fn new(settings: &NotifyTarget) -> Result<Self> {
        let url = match &settings.url_env {
            Some(name) => variable(name)?,
            None => settings.url.clone().unwrap_or_default(),
        };
        let (url, format) = parse(&url, settings)?;
        Ok(Self { url, format, token: settings.token_env.as_deref().map(variable).transpose()? })
    }

    /// Refuses a `url` that is plainly a secret, before it is recorded with a run.
    pub fn check_written(url: &str, settings: &NotifyTarget) -> Result<()> {
        let (url, format) = parse(url, settings)?;
        let is_secret = match format {
            _ if url.password().is_some() => true,
            _ if http::is_loopback(&url) => false,
            _ if url.query().is_some() || !url.username().is_empty() => true,
            WebhookFormat::Slack | WebhookFormat::Discord => true,
            _ => {
                WebhookFormat::by_host(&url) != WebhookFormat::Json && settings.token_env.is_none()
            }
        };
        if is_secret {
            return Err(Error::input("anyone who has this `url` can use it, so it is a secret")
                .hint("put it in an environment variable, and name that in `url_env`"));
        }
        Ok(())
    }

    pub fn host(&self) -> &str {
        self.url.host_str().unwrap_or_default()
    }

    pub async fn post(&self, notice: &Notice) -> Result<(), Refusal> {
        let unreachable = |cause| {
            Refusal::passing(format!("cannot reach {}: {}", self.host(), http::root_cause(&cause)))
        };
        let (url, body) = self.format.request(&self.url, notice);
        let mut request = http::builder_for(&url).build().map_err(unreachable)?.post(url);
        if let Some(token) = &self.token {
            request = request.bearer_auth(token);
        }
        let response = request.json(&body).send().await.map_err(unreachable)?;
        if response.status().is_success() { Ok(()) } else { Err(self.refusal(response).await) }
    }

    async fn refusal(&self, mut response: Response) -> Refusal {
        let status = response.status();
        let wait = response.headers().get(RETRY_AFTER).and_then(|value| {
            Duration::try_from_secs_f64(value.to_str().ok()?.trim().parse().ok()?).ok()
        });
        let start = response.chunk().await.ok().flatten().unwrap_or_default();
        // An error page may repeat the address that it was asked for.
        let parts = self.url.path().split('/').map(str::to_owned).chain(self.token.clone());
        let secrets = Secrets::new(parts.chain(self.url.query_pairs().map(|(_, it)| it.into())));
        let said = headline(&secrets.redact(&String::from_utf8_lossy(&start)), COMPLAINT_CHARS);
        let said = if said.is_empty() || said.starts_with('<') {
            String::new()
        } else {
            format!(": {said}")
        };
        let may_pass = status.is_server_error()
            || matches!(status, StatusCode::REQUEST_TIMEOUT | StatusCode::TOO_MANY_REQUESTS);
        Refusal { why: format!("{} answered {status}{said}", self.host()), may_pass, wait }
    }
}

fn parse(url: &str, settings: &NotifyTarget) -> Result<(Url, WebhookFormat)> {
    let url = Url::parse(url.trim()).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.ok_or_else(|| {
        Error::input("the webhook's URL is not valid")
            .hint("it must start with https:// or http://")
    })?;
    let format = settings.format.unwrap_or_else(|| WebhookFormat::by_host(&url));
    if format == WebhookFormat::Ntfy && ntfy_topic(&url).is_none() {
        return Err(Error::input("the URL names no topic").hint("write https://SERVER/TOPIC"));
    }
    Ok((url, format))
}

fn variable(name: &str) -> Result<String> {
    crate::config::variable(name).ok_or_else(|| {
        Error::input(format!("{name} is not set")).hint("export it wherever runs are started")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_that_is_its_own_password_may_not_be_written_down() {
        let may = |url| Webhook::check_written(url, &NotifyTarget::default()).is_ok();
        assert!(may("https://ci.example.org/hook") && may("http://127.0.0.1/a?b=c"));
        let secret = ["https://hooks.slack.com/a", "https://ntfy.sh/a", "https://a.example?key=b"];
        assert!(!secret.into_iter().any(may));
    }
}
