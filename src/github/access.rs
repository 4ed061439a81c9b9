//! Which GitHub is asked, and with whose token. Both come from the environment alone, so that no
//! file in a repository can send the token elsewhere.

use std::process::Stdio;
use std::time::Duration;

use reqwest::Url;
use secrecy::SecretString;

use crate::config::variable;
use crate::error::{Error, Result};
use crate::http::is_loopback;

/// The one that gangline reads, and then those that `gh` reads.
pub const TOKEN_VARIABLES: [&str; 4] =
    ["GITHUB_TOKEN", "GH_TOKEN", "GH_ENTERPRISE_TOKEN", "GITHUB_ENTERPRISE_TOKEN"];
const URL_VARIABLE: &str = "GITHUB_API_URL";
const PUBLIC_API: &str = "https://api.github.com";
/// A locked keyring can keep `gh` waiting for good.
const GH_PATIENCE: Duration = Duration::from_secs(60);

#[derive(Clone, Debug)]
pub struct Server {
    pub(super) api: Url,
}

pub(super) struct Token {
    pub secret: SecretString,
    /// Where it came from, for messages.
    pub source: &'static str,
}

impl Server {
    pub fn from_env() -> Result<Self> {
        Self::at(variable(URL_VARIABLE).as_deref().unwrap_or(PUBLIC_API))
    }

    pub(super) fn at(written: &str) -> Result<Self> {
        // The text is not quoted, since it may hold a password.
        let bad = |problem: &str| {
            Error::input(format!("{URL_VARIABLE} {problem}"))
                .hint("write it as https://HOST/api/v3, or unset it to use github.com")
        };
        let api = Url::parse(written).map_err(|cause| bad(&format!("is no URL: {cause}")))?;
        match api.scheme() {
            _ if !api.username().is_empty() || api.password().is_some() => {
                Err(bad("holds a user name or a password"))
            }
            _ if api.query().is_some() || api.fragment().is_some() => Err(bad("has a `?` or `#`")),
            "https" => Ok(Self { api }),
            "http" if is_loopback(&api) => Ok(Self { api }),
            _ => Err(bad("does not start with https://, so the token would travel unprotected")),
        }
    }

    /// The host of its web pages and its git remotes.
    pub fn host(&self) -> &str {
        let host = self.api.host_str().unwrap_or_default();
        let has_own_api_host = host == "api.github.com" || host.ends_with(".ghe.com");
        host.strip_prefix("api.").filter(|_| has_own_api_host).unwrap_or(host)
    }

    /// Whether this API speaks for the repositories on `host`.
    pub fn serves(&self, host: &str) -> bool {
        let host = host.to_ascii_lowercase();
        let host = ["www.", "ssh."].iter().find_map(|it| host.strip_prefix(it)).unwrap_or(&host);
        // People with two accounts give the host other names in their SSH settings.
        let is_alias = host.starts_with(&format!("{}-", self.host()))
            || !host.contains('.') && (host.contains("github") || host.starts_with("gh"));
        // An address on this machine is a tunnel or a proxy, whose name says nothing.
        host == self.host() || is_alias || is_loopback(&self.api)
    }

    pub(super) async fn token(&self) -> Result<Token> {
        let (text, source) = match variable(TOKEN_VARIABLES[0]) {
            Some(text) => (text, TOKEN_VARIABLES[0]),
            None => (self.ask_gh().await?, "`gh auth token`"),
        };
        if !text.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(Error::input(format!("what {source} holds is not a token"))
                .hint("copy the token again, without spaces, line breaks or curly quotes"));
        }
        Ok(Token { secret: text.into(), source })
    }

    /// The host is named, so that the token for one GitHub never goes to another.
    async fn ask_gh(&self) -> Result<String> {
        let port = self.api.port().map(|port| format!(":{port}")).unwrap_or_default();
        let host = format!("{}{port}", self.host());
        let mut gh = tokio::process::Command::new("gh");
        gh.args(["auth", "token", "--hostname", &host]).stdin(Stdio::null()).kill_on_drop(true);
        let why = match tokio::time::timeout(GH_PATIENCE, gh.output()).await {
            Ok(Ok(output)) => match String::from_utf8_lossy(&output.stdout).trim() {
                token if output.status.success() && !token.is_empty() => return Ok(token.into()),
                _ => format!("`gh` is not signed in to {host}"),
            },
            Ok(Err(cause)) if cause.kind() == std::io::ErrorKind::NotFound => {
                "`gh` is not installed".to_owned()
            }
            Ok(Err(cause)) => format!("`gh` cannot be run: {cause}"),
            Err(_) => "`gh auth token` did not answer".to_owned(),
        };
        Err(Error::input(format!(
            "there is no token for GitHub: GITHUB_TOKEN is not set, and {why}"
        ))
        .hint("set GITHUB_TOKEN, or sign in with `gh auth login`"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_api_serves_only_its_own_host() {
        let serves = |api, host| Server::at(api).unwrap().serves(host);
        for host in ["GitHub.com", "ssh.github.com", "github.com-work", "github-work"] {
            assert!(serves(PUBLIC_API, host), "{host}");
        }
        for host in ["gitlab.com", "github.example.org", "github.com.example.org", "nas"] {
            assert!(!serves(PUBLIC_API, host), "{host}");
        }
        assert!(serves("https://git.example.org/api/v3", "git.example.org"));
        assert!(!serves("https://git.example.org/api/v3", "github.com"));
        assert!(serves("https://api.acme.ghe.com", "acme.ghe.com"));
    }

    #[test]
    fn an_address_that_would_expose_a_secret_is_refused_without_being_quoted() {
        for api in ["http://git.example.org", "https://me:hunter2@git.example.org", "hunter2"] {
            assert!(!Server::at(api).unwrap_err().message.contains("hunter2"));
        }
    }
}
