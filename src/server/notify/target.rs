//! One place that notices go to, and the tries at getting one there.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;
use tokio_util::sync::CancellationToken;

use super::webhook::Webhook;
use super::{Notice, command};
use crate::config::{NotifyTarget, Occasion, Span};
use crate::error::{Error, Result};
use crate::journal::Notified;
use crate::limits::NOTICE_RETRY_WAITS;
use crate::server::amounts::name_of;
use crate::workspace::Shell;

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);
/// A service that asks for a longer wait gets the news with the next notice.
const LONGEST_WAIT: Duration = Duration::from_secs(120);

pub(super) struct Target {
    pub name: String,
    pub on: Vec<Occasion>,
    timeout: Duration,
    channel: Result<Channel>,
}

enum Channel {
    Webhook(Webhook),
    Command { text: String, shell: Arc<Shell>, dir: PathBuf },
}

pub(super) struct Refusal {
    pub why: String,
    /// Whether another try could succeed.
    pub may_pass: bool,
    pub wait: Option<Duration>,
}

#[derive(Clone, Copy)]
pub(super) enum Patience<'a> {
    /// Nobody waits, so every try is made, unless this is cancelled between two.
    Until(&'a CancellationToken),
    /// All tries together get the time-out of one.
    Short,
}

impl Refusal {
    pub fn passing(why: String) -> Self {
        Self { why, may_pass: true, wait: None }
    }
}

impl Target {
    /// Fails for settings that are wrong in every environment.
    pub fn check(settings: &NotifyTarget) -> Result<()> {
        let NotifyTarget { url, url_env, command, token_env, format, .. } = settings;
        if [url, url_env, command].into_iter().flatten().count() != 1 {
            return Err(Error::input("a target needs one of `url_env`, `url` and `command`")
                .hint("set exactly one; for a second way of being told, add a second target"));
        }
        if command.is_some() && (format.is_some() || token_env.is_some()) {
            return Err(Error::input("`format` and `token_env` are for webhooks")
                .hint("remove them; a command gets JSON on stdin"));
        }
        let is_name = |name: &String| {
            !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        if !url_env.iter().chain(token_env).all(is_name) {
            return Err(Error::input("`url_env` and `token_env` take the name of a variable")
                .hint("export the value as NOTIFY_URL, say, and write that name here"));
        }
        url.iter().try_for_each(|url| Webhook::check_written(url, settings))
    }

    pub fn new(name: &str, settings: &NotifyTarget, shell: &Arc<Shell>, dir: PathBuf) -> Self {
        let channel = Self::check(settings).and_then(|()| match settings.command.clone() {
            Some(text) => Ok(Channel::Command { text, shell: Arc::clone(shell), dir }),
            None => Webhook::new(settings).map(Channel::Webhook),
        });
        Self {
            name: name.to_owned(),
            on: settings.on.clone().unwrap_or_else(|| Occasion::ALL.into()),
            timeout: settings.timeout.map_or(DEFAULT_TIMEOUT, |span| span.0),
            channel,
        }
    }

    /// Fails if nothing can be sent from this environment.
    pub fn describe(&self) -> Result<String> {
        let place = |error: &Error| error.clone().at(format!("notify.{}", self.name), None);
        let way = match self.channel.as_ref().map_err(place)? {
            Channel::Webhook(hook) => format!("{} to {}", name_of(hook.format), hook.host()),
            Channel::Command { .. } => "a command".to_owned(),
        };
        let on: Vec<_> = self.on.iter().map(name_of).collect();
        Ok(format!("{}: {way}, on {}", self.name, on.join(", ")))
    }

    pub async fn deliver(&self, notice: &Notice, patience: Patience<'_>) -> Notified {
        let (mut waits, mut tries) = (NOTICE_RETRY_WAITS.into_iter(), 0);
        let mut deadline = Instant::now() + self.timeout;
        let error = loop {
            tries += 1;
            let refusal = match tokio::time::timeout_at(deadline, self.try_once(notice)).await {
                Ok(Ok(())) => break None,
                Ok(Err(refusal)) => refusal,
                Err(_) => Refusal::passing(format!("no answer in {}", Span(self.timeout))),
            };
            let wait = waits.next().map(|wait| wait.max(refusal.wait.unwrap_or_default()));
            let Some(wait) = wait.filter(|wait| refusal.may_pass && *wait <= LONGEST_WAIT) else {
                break Some(refusal.why);
            };
            let nap = tokio::time::sleep(wait);
            match patience {
                Patience::Short if Instant::now() + wait >= deadline => break Some(refusal.why),
                Patience::Short => nap.await,
                Patience::Until(ended) => match ended.run_until_cancelled(nap).await {
                    Some(()) => deadline = Instant::now() + self.timeout,
                    None => break Some(refusal.why),
                },
            }
        };
        let (target, title) = (self.name.clone(), notice.title.clone());
        Notified { target, occasion: notice.event, title, topics: Vec::new(), tries, error }
    }

    async fn try_once(&self, notice: &Notice) -> Result<(), Refusal> {
        match &self.channel {
            Ok(Channel::Webhook(hook)) => hook.post(notice).await,
            Ok(Channel::Command { text, shell, dir }) => {
                let ran = command::run(shell, dir, text, notice).await;
                ran.map_err(|error| Refusal::passing(error.message))
            }
            Err(error) => Err(Refusal { why: error.to_string(), may_pass: false, wait: None }),
        }
    }
}
