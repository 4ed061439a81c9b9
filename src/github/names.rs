//! Repositories and pull requests, as people and git remotes name them.

use std::fmt;
use std::num::NonZeroU32;
use std::str::FromStr;

use reqwest::Url;
use serde::{Deserialize, Serialize};

/// `owner/name`, each safe as one segment of a path. GitHub ignores their case, and so does `==`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct RepoName {
    owner: String,
    name: String,
}

/// The number of a pull request or an issue, which share one sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Number(NonZeroU32);

/// A repository, and the host that a URL gave for it.
#[derive(Clone, Debug, PartialEq)]
pub struct Hosted {
    pub host: String,
    pub repo: RepoName,
}

/// A pull request as typed: `12`, `#12` or its URL.
#[derive(Clone, Debug, PartialEq)]
pub struct PullRef {
    pub place: Option<Hosted>,
    pub number: Number,
}

impl RepoName {
    fn new(owner: &str, name: &str) -> Option<Self> {
        let is_plain = |part: &str| {
            !matches!(part, "" | "." | "..")
                && part.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
        };
        (is_plain(owner) && is_plain(name)).then(|| Self { owner: owner.into(), name: name.into() })
    }

    pub fn owner(&self) -> &str {
        &self.owner
    }
}

impl Number {
    /// The one that GitHub gives out after `last`.
    pub fn after(last: Option<Self>) -> Self {
        Self(last.map_or(NonZeroU32::MIN, |last| last.0.saturating_add(1)))
    }

    pub fn of(digits: &str) -> Option<Self> {
        digits.parse().ok().filter(|_| !digits.starts_with('+')).map(Self)
    }
}

impl Eq for RepoName {}

impl Hosted {
    /// `None` for a folder, or any other address that is not a host with `owner/name`.
    pub(super) fn of_remote(address: &str) -> Option<Self> {
        // git reads `user@host:path` as SSH, unless a slash comes before the colon.
        let url = match address.split_once(':')? {
            (_, rest) if rest.starts_with("//") => Url::parse(address),
            (host, _) if host.contains('/') => return None,
            (host, path) => Url::parse(&format!("ssh://{host}/{path}")),
        };
        let url = url.ok()?;
        let (owner, name) = url.path().trim_matches('/').split_once('/')?;
        let repo = RepoName::new(owner, name.strip_suffix(".git").unwrap_or(name))?;
        Some(Self { host: url.host_str()?.to_owned(), repo })
    }
}

impl PartialEq for RepoName {
    fn eq(&self, other: &Self) -> bool {
        self.owner.eq_ignore_ascii_case(&other.owner) && self.name.eq_ignore_ascii_case(&other.name)
    }
}

impl FromStr for RepoName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parsed = text.trim().split_once('/').and_then(|(owner, name)| Self::new(owner, name));
        parsed.ok_or_else(|| "expected a repository as OWNER/NAME".to_owned())
    }
}

impl TryFrom<String> for RepoName {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<RepoName> for String {
    fn from(repo: RepoName) -> Self {
        repo.to_string()
    }
}

impl FromStr for PullRef {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number = Number::of;
        let text = text.trim();
        let bare = || Some(Self { place: None, number: number(text.trim_start_matches('#'))? });
        let linked = || {
            let url = Url::parse(text).or_else(|_| Url::parse(&format!("https://{text}"))).ok()?;
            let segments: Vec<_> = url.path_segments()?.collect();
            let ("http" | "https", [owner, name, "pull", digits, ..]) =
                (url.scheme(), segments.as_slice())
            else {
                return None;
            };
            let place = Hosted { host: url.host_str()?.into(), repo: RepoName::new(owner, name)? };
            Some(Self { place: Some(place), number: number(digits)? })
        };
        bare().or_else(linked).ok_or_else(|| {
            "expected a number such as 12 or '#12', or a URL such as \
             https://github.com/OWNER/NAME/pull/12"
                .to_owned()
        })
    }
}

impl fmt::Display for RepoName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.owner, self.name)
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_remote_names_its_repository_in_any_of_gits_spellings() {
        let shop = Hosted { host: "github.com".into(), repo: "Acme/Shop".parse().unwrap() };
        for address in [
            "https://github.com/acme/shop",
            "https://x-access-token:abc@github.com/acme/shop.git/",
            "git@github.com:acme/shop.git",
            "github.com:/acme/shop",
            "ssh://git@github.com:22/acme/shop.git",
        ] {
            assert_eq!(Hosted::of_remote(address).as_ref(), Some(&shop), "{address}");
        }
        for address in ["/srv/acme/shop.git", "../a:b/c", "file:///acme/shop", "https://h/a/b/c"] {
            assert_eq!(Hosted::of_remote(address), None, "{address}");
        }
    }

    #[test]
    fn a_pull_request_is_a_number_or_its_url_and_nothing_else() {
        let read = |text: &str| {
            let PullRef { place, number } = text.parse().ok()?;
            Some(format!("{}#{number}", place.map(|it| it.repo.to_string()).unwrap_or_default()))
        };
        assert_eq!([" 12", "#12"].map(|text| read(text).unwrap()), ["#12"; 2]);
        for text in ["https://github.com/a/b/pull/12/files?w=1#diff-3", "github.com/a/b/pull/12"] {
            assert_eq!(read(text).unwrap(), "a/b#12");
        }
        for text in ["", "0", "-1", "+1", "1 2", "main", "https://github.com/a/b/issues/12"] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
