//! Which reviewers a change gets.

use super::{Diff, Spec};
use crate::agent::Definition;
use crate::config::Settings;
use crate::error::{Error, Result};
use crate::flows::Library;
use crate::formats::story::StoryFile;
use crate::journal::Lens;

pub(super) const ACCEPTANCE: &str = "acceptance";
pub(super) const BLIND: &str = "blind";
const AGENT_PREFIX: &str = "reviewer-";

/// A micro change gets the first two, a standard one four, and a complex one all.
const BY_SIZE: [&str; 6] =
    ["security", "quality", "architecture", "testing", "performance", "domain"];
const MOST_FOR_MICRO: usize = 3;
const LEAST_FOR_COMPLEX: usize = 16;
/// Where there are no tasks to count, files stand in for them, and a few can still be a lot.
const MOST_LINES_FOR_MICRO: usize = 200;

const RISKY_WORDS: &str = "auth authn authz authenticate authentication authorisation \
    authorization oauth oidc saml sso jwt login signin password passwords payment payments billing \
    stripe refund refunds payout payouts migration migrations migrate alembic flyway liquibase";

pub fn agent_of(lens: &Lens) -> String {
    format!("{AGENT_PREFIX}{lens}")
}

impl Library {
    /// The agents that can sit on a panel.
    pub fn reviewers(&self) -> impl Iterator<Item = &str> {
        self.agents.names().filter(|name| name.starts_with(AGENT_PREFIX))
    }
}

/// Those that the settings name, which may be none. Each must be an agent that reports findings.
pub fn chosen_lenses(settings: &Settings, library: &Library) -> Result<Vec<Lens>> {
    let lenses = named(&settings.review.lenses);
    for lens in &lenses {
        let agent = agent_of(lens);
        if !library.reviewers().any(|name| name == agent) {
            let known = library.reviewers().filter_map(|name| name.strip_prefix(AGENT_PREFIX));
            return Err(
                Error::input(format!("there is no lens `{lens}`")).suggest(lens.as_str(), known)
            );
        }
        let source = library.agents.source(&agent)?;
        if Definition::parse(&agent, &source)?.result.is_none() {
            return Err(Error::input("a reviewer has to report its findings as a result")
                .at(&source.file, None)
                .hint("add `result: findings` to its front matter"));
        }
    }
    Ok(lenses)
}

/// Each once. A name may be a list with commas, or an agent's.
pub(super) fn named(names: &[String]) -> Vec<Lens> {
    let names = names.iter().flat_map(|names| names.split(',')).map(str::trim);
    let names = names.map(|name| name.strip_prefix(AGENT_PREFIX).unwrap_or(name));
    distinct(names.filter(|name| !name.is_empty()).map(Lens::from))
}

pub(super) fn distinct(lenses: impl IntoIterator<Item = Lens>) -> Vec<Lens> {
    let mut seen = std::collections::HashSet::new();
    lenses.into_iter().filter(|lens| seen.insert(lens.clone())).collect()
}

/// The settings' lenses, or else those for a change of this size. `subject` is its title.
/// Acceptance needs a spec, and comes with one unless the settings name the lenses.
pub fn lenses_for(
    settings: &Settings,
    subject: &str,
    diff: &Diff,
    spec: Option<&Spec>,
) -> Vec<Lens> {
    let mut lenses = named(&settings.review.lenses);
    if lenses.is_empty() {
        let count = panel_size(subject, diff, spec.map_or("", |spec| &spec.text));
        lenses = BY_SIZE[..count].iter().copied().chain([ACCEPTANCE]).map(Lens::from).collect();
    }
    lenses.retain(|lens| spec.is_some() || lens.as_str() != ACCEPTANCE);
    lenses
}

fn panel_size(subject: &str, diff: &Diff, spec: &str) -> usize {
    let story = StoryFile::parse(spec, "the spec").ok();
    let tasks: Vec<_> = story.iter().flat_map(StoryFile::planned_tasks).collect();
    // The notes below the tasks mention much that the story does not touch.
    let asked_for = spec.lines().take(tasks.last().map_or(usize::MAX, |task| task.line));
    let paths = diff.files.iter().map(|file| file.path.as_str());
    let is_risky = asked_for.chain(paths).chain([subject]).any(names_a_risk);
    let (count, is_long) = match tasks.len() {
        0 => (diff.files.len(), diff.lines() > MOST_LINES_FOR_MICRO),
        tasks => (tasks, false),
    };
    match count {
        _ if is_risky || count >= LEAST_FOR_COMPLEX => 6,
        _ if is_long || count > MOST_FOR_MICRO => 4,
        _ => 2,
    }
}

/// By whole words, so that `AuthGuard` and `oauth2` count and `author` does not.
fn names_a_risk(text: &str) -> bool {
    let (mut spaced, mut after_lower) = (String::new(), false);
    for c in text.chars() {
        spaced.extend((after_lower && c.is_uppercase()).then_some(' '));
        spaced.push(c.to_ascii_lowercase());
        after_lower = c.is_lowercase();
    }
    let mut words = spaced.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
    words.any(|word| RISKY_WORDS.split(' ').any(|risky| risky == word))
}
