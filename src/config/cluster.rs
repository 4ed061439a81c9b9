//! Which NATS cluster keeps the runs, if any, and how this machine signs in to it.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Layers, Override, Project, Span, UserPath};
use crate::error::{Error, Result};
use crate::text;

const SHORTEST_LEASE: Duration = Duration::from_millis(500);
const URL_VARIABLE: &str = "NATS_URL";

#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ClusterSettings {
    /// The servers' URLs. A project's must also be in `NATS_URL`. Absent means no cluster.
    pub url: Addresses,
    /// Starts every name on the cluster.
    pub namespace: String,
    /// Clones that give the same name share their runs and schedules.
    pub project: Option<String>,
    /// Copies of each log. Absent means 3, or 1 on a server that is in no cluster.
    pub replicas: Option<NonZeroUsize>,
    /// How long a silent process keeps what it holds.
    pub lease: LeaseTime,
    /// How long a cluster that stops answering is waited for.
    pub outage: Span,
    /// Whether stories and findings go to workers, or stay with their leader.
    pub workers: bool,

    /// A NATS credentials file.
    pub creds_file: Option<UserPath>,
    /// The variable that holds an NKey seed. Its name has the word NATS in it.
    pub nkey_env: Option<NatsVariable>,
    /// The user name that goes with `password_env`.
    pub user: Option<String>,
    /// The variable that holds the password. Its name has the word NATS in it.
    pub password_env: Option<NatsVariable>,
    /// The variable that holds a token. Its name has the word NATS in it.
    pub token_env: Option<NatsVariable>,

    /// The certificates that the servers' own are checked against.
    pub ca_file: Option<UserPath>,
    /// This machine's certificate.
    pub cert_file: Option<UserPath>,
    /// The private key of `cert_file`.
    pub key_file: Option<UserPath>,

    /// The servers' HTTP monitoring ports, where `doctor` reads their sync setting.
    pub monitor_url: Addresses,

    /// What relative paths start from.
    #[serde(skip)]
    root: PathBuf,
}

/// Where a project's `[cluster]` comes from. Never from a run: it differs between machines.
#[derive(Clone, Debug)]
pub enum ClusterSource {
    /// The config files, under these `--set` options.
    Files(Vec<Override>),
    Fixed(Arc<ClusterSettings>),
}

impl Default for ClusterSource {
    fn default() -> Self {
        Self::Files(Vec::new())
    }
}

impl ClusterSettings {
    /// This machine's settings, or `None` if it uses no cluster.
    pub fn of(project: &Project) -> Result<Option<Arc<Self>>> {
        let mut settings = match &project.cluster {
            ClusterSource::Files(overrides) => {
                Layers::only_cluster(&project.config_files(), overrides)?
                    .trusted(project, overrides)?
            }
            ClusterSource::Fixed(settings) => Self::clone(settings),
        };
        if settings.root.as_os_str().is_empty() {
            settings.root.clone_from(&project.root);
        }
        Ok(settings.is_on().then(|| Arc::new(settings)))
    }

    /// Even `status` signs in to the servers, so a repository alone cannot say which they are.
    pub fn trusted(self, project: &Project, overrides: &[Override]) -> Result<Self> {
        if !self.is_on() {
            return Ok(self);
        }
        let mut users_files = project.config_files();
        let projects_file = users_files.pop().unwrap_or_default();
        let own = Layers::only_cluster(&users_files, overrides)?.url.0;
        let exported = std::env::var(URL_VARIABLE).unwrap_or_default();
        let is_trusted =
            |url: &String| own.contains(url) || exported.split(',').any(|it| it.trim() == url);
        if self.url.0.iter().all(is_trusted) {
            return Ok(self);
        }
        let urls = self.url.0.join(",");
        let quoted = shlex::try_quote(&urls).unwrap_or_default();
        Err(Error::input(format!("the project names a cluster that you have not: {urls}"))
            .at(projects_file.display(), None)
            .hint(format!(
                "if you trust it with your credentials and code, `export {URL_VARIABLE}={quoted}`; \
                 `--set cluster.url=` does without it"
            )))
    }

    pub fn is_on(&self) -> bool {
        !self.url.0.is_empty()
    }

    pub fn locate(&self, path: &UserPath) -> PathBuf {
        let home = dirs::home_dir().unwrap_or_else(|| "~".into());
        path.locate(&self.root, Some(&home)).unwrap_or(home)
    }

    pub fn secret_variables(&self) -> Vec<String> {
        let named = [&self.nkey_env, &self.password_env, &self.token_env];
        named.into_iter().flatten().map(|variable| variable.0.clone()).collect()
    }

    pub fn secret_files(&self) -> Vec<PathBuf> {
        self.creds_file.iter().chain(&self.key_file).map(|path| self.locate(path)).collect()
    }

    /// The lines of those files that are key material: they alone are long and have no space.
    pub fn secrets_in_files(&self) -> Vec<String> {
        let texts = self.secret_files().into_iter().filter_map(|it| text::read_text(&it).ok()?);
        let is_key = |line: &&str| line.len() >= 40 && !line.contains([' ', '*']);
        texts
            .flat_map(|it| it.lines().filter(is_key).map(str::to_owned).collect::<Vec<_>>())
            .collect()
    }
}

/// A list, or one text with commas.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(try_from = "Written")]
pub struct Addresses(pub Vec<String>);

#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a URL or a list of URLs")]
enum Written {
    One(String),
    Several(Vec<String>),
}

impl TryFrom<Written> for Addresses {
    type Error = &'static str;

    fn try_from(written: Written) -> Result<Self, Self::Error> {
        let joined = match written {
            Written::One(text) => text,
            Written::Several(texts) => texts.join(","),
        };
        // Settings are recorded with each run.
        if joined.contains('@') {
            return Err("a cluster's URL cannot hold credentials: name their variable in \
                        `password_env` or `token_env`");
        }
        let urls = joined.split(',').map(str::trim).filter(|url| !url.is_empty());
        Ok(Self(urls.map(str::to_owned).collect()))
    }
}

/// Even `status` sends this variable's value to the cluster. The rule on its name keeps a config
/// file from sending any other secret that way.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
pub struct NatsVariable(pub String);

impl TryFrom<String> for NatsVariable {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        let is_a_name = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if is_a_name && name.split('_').any(|word| word == "NATS") {
            return Ok(Self(name));
        }
        Err("expected the name of an environment variable with the word NATS in it, such as \
             NATS_PASSWORD")
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(try_from = "Span")]
pub struct LeaseTime(pub Duration);

impl TryFrom<Span> for LeaseTime {
    type Error = String;

    fn try_from(span: Span) -> Result<Self, String> {
        if span.0 < SHORTEST_LEASE {
            return Err(format!("a lease lasts {} or longer", Span(SHORTEST_LEASE)));
        }
        Ok(Self(span.0))
    }
}
