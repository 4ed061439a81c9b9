//! From issues to a backlog.

use std::collections::HashMap;

use super::labels::{Facet, status_of};
use super::needs::{Need, needs};
use super::{Remote, Stamp};
use crate::error::Result;
use crate::formats::{Status, names};
use crate::github::{Issue, Number, State};
use crate::tracker::source::markdown_stem;
use crate::tracker::story_files::{StoryFiles, path_for_id};
use crate::tracker::{Backlog, Epic, EpicKey, Layout, Place, Story, StoryKey, numbers};
use crate::workspace::Files;

/// A story's issue, by an author who is trusted.
#[derive(Clone)]
pub struct Entry {
    pub issue: Issue,
    pub stamp: Option<Stamp>,
    /// Without the stamp.
    pub text: String,
}

impl Entry {
    pub fn key(&self) -> StoryKey {
        let labelled = || Facet::Story.values(&self.issue).next().map(StoryKey::new);
        let written = self.stamp.as_ref().map(|stamp| stamp.key.clone()).or_else(labelled);
        written.unwrap_or_else(|| StoryKey::new(format!("issue-{}", self.issue.number)))
    }

    /// The label decides, since that is what people change.
    fn epic(&self) -> Option<Epic> {
        let labelled = Facet::Epic.values(&self.issue).next()?;
        let stamped = self.stamp.as_ref().and_then(|stamp| stamp.epic.clone());
        Some(match stamped.filter(|epic| self.issue.has_label(&Facet::Epic.label(&epic.number))) {
            Some(it) => Epic { key: it.key, number: it.number, title: it.title, ..Epic::default() },
            None => Epic::new(&format!("epic-{}", names::normal(labelled)), Place::default()),
        })
    }

    fn fill(&self, story: &mut Story, files: &dyn Files) -> Result<()> {
        if let Some(stamp) = self.stamp.clone() {
            (story.number, story.checkpoints) = (stamp.number, stamp.checkpoints);
            (story.depends_on, story.after_epics) = (stamp.depends_on, stamp.after_epics);
            if let Some(path) = stamp.file.filter(|path| markdown_stem(path).is_some()) {
                story.file = files.read(&path)?.map(|_| path);
            }
        } else if Facet::Story.values(&self.issue).next().is_none() {
            story.number = self.issue.number.to_string();
        }
        let title = self.issue.title.as_str();
        let numbered = title.split_once(": ").filter(|(it, _)| names::normal(it) == story.number);
        story.title = numbered.map_or(title, |(_, title)| title).to_owned();
        story.status = status_of(&self.issue);
        story.raw_status = Some(story.status.to_string());
        story.tags = self.issue.labels().map(str::to_owned).collect();
        Ok(())
    }
}

/// Its stories are in the order of `entries`.
pub fn backlog_of(entries: &[Entry], layout: &Layout, files: &dyn Files) -> Result<Backlog> {
    let mut stories: Vec<_> =
        entries.iter().map(|entry| Story { key: entry.key(), ..Story::default() }).collect();
    numbers::assign(&mut stories);
    let mut epics: HashMap<String, Epic> = HashMap::new();
    // A stamp knows the epic's own key and title, so it goes first.
    let (stamped, others): (Vec<_>, Vec<_>) = entries.iter().partition(|it| it.stamp.is_some());
    for epic in stamped.into_iter().chain(others).filter_map(Entry::epic) {
        epics.entry(epic.number.clone()).or_insert(epic);
    }
    let key_of = |epic: Epic| -> Option<EpicKey> { Some(epics.get(&epic.number)?.key.clone()) };
    for (story, entry) in stories.iter_mut().zip(entries) {
        entry.fill(story, files)?;
        story.epic = entry.epic().and_then(key_of);
    }
    StoryFiles::index(files, &layout.story_folders)?.attach(&mut stories);
    for story in &mut stories {
        let usual = || path_for_id(story.key.as_str(), layout);
        story.intended_file = Some(story.file.clone().map_or_else(usual, Ok)?);
    }
    let mut epics: Vec<_> = epics.into_values().collect();
    epics.sort_by_cached_key(|epic| (names::natural_order(&epic.number), epic.key.clone()));
    Ok(Backlog { epics, stories, ordered_by_number: true, ..Backlog::default() })
}

/// Adds what the issues' texts and GitHub's own links say. An open issue that is no story blocks
/// what depends on it.
pub async fn add_dependencies(
    stories: &mut [Story],
    entries: &[Entry],
    remote: &Remote,
) -> Result<()> {
    let (mut by_url, mut by_name) = (HashMap::new(), HashMap::new());
    for (story, entry) in stories.iter().zip(entries) {
        by_url.insert(entry.issue.html_url.clone(), story.key.clone());
        for name in [names::normal(story.key.as_str()), story.number.clone()] {
            by_name.insert(name, story.key.clone());
        }
    }
    let mut others: HashMap<Number, bool> = HashMap::new();
    for (story, Entry { issue, stamp, text }) in stories.iter_mut().zip(entries) {
        if story.status.is_closed() {
            continue;
        }
        let issues_url = issue.html_url.trim_end_matches(|c: char| c.is_ascii_digit());
        let (mut keys, mut open) = (Vec::new(), Vec::new());
        for need in needs(text, issues_url) {
            match need {
                Need::Issue(number) => match by_url.get(&format!("{issues_url}{number}")) {
                    Some(key) => keys.push(key.clone()),
                    None if is_closed(number, &mut others, remote).await? => {}
                    None => open.push(format!("#{number}")),
                },
                // A push lists the dependencies in the stamp, and the rest is the story's prose.
                Need::Word(word) if stamp.is_none() => keys.extend(story_named(word, &by_name)),
                Need::Mention(word) if stamp.is_none() => {
                    keys.extend(
                        story_named(word, &by_name)
                            .filter(|_| by_name.contains_key(&names::normal(word))),
                    );
                }
                Need::Word(_) | Need::Mention(_) => {}
            }
        }
        for blocker in remote.client.blockers(remote.repo(), issue).await? {
            match by_url.get(&blocker.html_url) {
                Some(key) => keys.push(key.clone()),
                None => open.extend((blocker.state == State::Open).then_some(blocker.html_url)),
            }
        }
        for key in keys {
            if key != story.key && !story.depends_on.contains(&key) {
                story.depends_on.push(key);
            }
        }
        if !open.is_empty() {
            story.status = Status::Blocked;
            story.raw_status = Some(format!("blocked by {}", open.join(", ")));
        }
    }
    Ok(())
}

async fn is_closed(
    number: Number,
    known: &mut HashMap<Number, bool>,
    remote: &Remote,
) -> Result<bool> {
    if let Some(known) = known.get(&number) {
        return Ok(*known);
    }
    let issue = remote.client.issue(remote.repo(), number).await?;
    Ok(*known.entry(number).or_insert(issue.is_some_and(|issue| issue.state == State::Closed)))
}

/// One word or a bare number is prose. A number such as `9.9` that no story has is kept, to be
/// reported.
fn story_named(word: &str, by_name: &HashMap<String, StoryKey>) -> Option<StoryKey> {
    let name = names::normal(word);
    let (epic, rest) = name.split_once('-')?;
    let is_number = names::is_number(epic) && names::is_number(rest);
    by_name.get(&name).cloned().or_else(|| is_number.then(|| StoryKey::new(word)))
}
