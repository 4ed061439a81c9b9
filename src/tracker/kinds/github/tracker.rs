//! The issues labelled `type:story`, as a backlog.
//!
//! Invariant: no text of an author who is not trusted leaves this module, and no comment is read.

use std::collections::HashMap;
use std::path::PathBuf;

use async_trait::async_trait;
use tokio::sync::{Mutex, OnceCell};

use super::labels::{self, Facet};
use super::reading::{Entry, add_dependencies, backlog_of};
use super::{Address, Remote, Stamp};
use crate::config::{GitHubSettings, Project};
use crate::error::{Error, Result};
use crate::formats::Status;
use crate::github::{Issue, IssueEdit, Number, Reason, State};
use crate::tracker::backlog::check_count;
use crate::tracker::story_files::path_for_id;
use crate::tracker::{
    Backlog, Brief, Code, Excerpt, Holder, Layout, Place, Story, StoryKey, Tracker,
};
use crate::workspace::{Edit, Files};

pub struct GitHubTracker {
    layout: Layout,
    root: PathBuf,
    settings: GitHubSettings,
    remote: OnceCell<Remote>,
    /// As they were last listed.
    entries: Mutex<HashMap<StoryKey, Entry>>,
    /// As this tracker left them, since a list can be some seconds behind.
    written: Mutex<HashMap<Number, Issue>>,
}

/// Whether a change of status overrules a person who has closed the issue.
#[derive(PartialEq)]
enum Closed {
    Reopens,
    Stays,
}

impl GitHubTracker {
    pub fn new(layout: Layout, root: PathBuf, settings: GitHubSettings) -> Self {
        let (entries, written) = Default::default();
        Self { layout, root, settings, remote: OnceCell::new(), entries, written }
    }

    async fn remote(&self) -> Result<&Remote> {
        let open = || async {
            let project = Project::discover(&self.root)?;
            let address = Address::of(&project, &self.layout, &self.settings).await?;
            Remote::open(address, &self.settings).await
        };
        self.remote.get_or_try_init(open).await
    }

    /// The stories' issues, and why others that are open were left out.
    async fn list(&self) -> Result<(Vec<Entry>, Vec<String>)> {
        let remote = self.remote().await?;
        let listed = remote.client.issues(remote.repo(), Some(labels::TYPE)).await?;
        let (mut entries, mut left_out, mut elsewhere) = (Vec::new(), Vec::new(), None);
        for issue in listed {
            let written = self.written.lock().await.get(&issue.number).cloned();
            let issue = written.filter(|own| own.updated_at > issue.updated_at).unwrap_or(issue);
            if issue.is_pull() || issue.state_reason == Some(Reason::Duplicate) {
                continue;
            }
            if !remote.trusts_author_of(&issue).await? {
                let (number, author) =
                    (issue.number, issue.author().unwrap_or("a deleted account"));
                left_out.extend((issue.state == State::Open).then(|| {
                    format!(
                        "issue #{number} is left out, since {author} is not one of the repository's \
                         people; file it yourself, or add its author to `github.trust`"
                    )
                }));
                continue;
            }
            let (stamp, text) = Stamp::split(issue.text());
            if remote.address.owns(&issue, stamp.as_ref()) {
                entries.push(Entry { issue, stamp, text });
            } else {
                elsewhere = stamp.and_then(|stamp| stamp.project).or(elsewhere);
            }
        }
        check_count(entries.len(), remote.repo())?;
        left_out.extend(elsewhere.filter(|_| entries.is_empty()).map(|project| {
            format!("the stories there are those of other projects, such as `{project}`; choose one with --project")
        }));
        // Of two issues for one story, the older is the story's.
        *self.entries.lock().await =
            entries.iter().rev().map(|it| (it.key(), it.clone())).collect();
        Ok((entries, left_out))
    }

    async fn entry(&self, key: &StoryKey) -> Result<Entry> {
        let is_known = self.entries.lock().await.contains_key(key);
        if !is_known {
            self.list().await?;
        }
        self.entries.lock().await.get(key).cloned().ok_or_else(|| gone(key))
    }

    /// Reads the issue first, so that a repeat writes nothing and people's labels are kept.
    async fn write(&self, key: &StoryKey, status: Status, closed: Closed) -> Result<Vec<Edit>> {
        let (remote, number) = (self.remote().await?, self.entry(key).await?.issue.number);
        let issue = remote.client.issue(remote.repo(), number).await?.ok_or_else(|| gone(key))?;
        let label = [Facet::Status.label(status.name())];
        let edit = IssueEdit {
            labels: labels::replaced(&issue, |label| labels::status_in(label).is_some(), &label),
            standing: Some(labels::standing_for(status)).filter(|it| *it != issue.standing()),
            ..IssueEdit::default()
        };
        let is_as_wanted = edit.labels.is_none() && edit.standing.is_none();
        if is_as_wanted || (issue.state == State::Closed && closed == Closed::Stays) {
            return Ok(Vec::new());
        }
        let issue = remote.client.edit_issue(remote.repo(), &issue, &edit).await?;
        if !issue.has_label(&label[0]) {
            return Err(labels::dropped(&issue));
        }
        self.written.lock().await.insert(number, issue);
        Ok(Vec::new())
    }
}

fn gone(key: &StoryKey) -> Error {
    Error::input(format!("the story `{key}` no longer has an issue labelled `{}`", labels::TYPE))
        .hint("put its labels back, or cancel this run and start another")
}

#[async_trait]
impl Tracker for GitHubTracker {
    fn is_external(&self) -> bool {
        true
    }

    async fn backlog(&self, files: &dyn Files) -> Result<Backlog> {
        let (entries, left_out) = self.list().await?;
        let mut backlog = backlog_of(&entries, &self.layout, files)?;
        let Backlog { stories, epics, warnings, .. } = &mut backlog;
        add_dependencies(stories, &entries, self.remote().await?).await?;
        let places: HashMap<_, _> =
            epics.iter().enumerate().map(|(at, it)| (&it.key, at)).collect();
        stories.sort_by_key(|it| {
            it.epic.as_ref().and_then(|key| places.get(key)).unwrap_or(&usize::MAX)
        });
        warnings.extend(
            left_out.into_iter().map(|why| Place::default().problem(Code::IssueLeftOut, why)),
        );
        let has_needs = |it: &Story| !it.depends_on.is_empty() || !it.after_epics.is_empty();
        backlog.declares_dependencies = backlog.stories.iter().any(has_needs);
        backlog.checked()
    }

    async fn brief(&self, _files: &dyn Files, story: &Story) -> Result<Brief> {
        let usual = || path_for_id(story.key.as_str(), &self.layout);
        let path = story.intended_file.clone().map_or_else(usual, Ok)?;
        let text = format!("## {}\n\n{}", story.title, self.entry(&story.key).await?.text);
        Ok(Brief { planning: vec![Excerpt { file: None, text }], path, initial: None })
    }

    async fn set(&self, files: &dyn Files, of: Holder<'_>, status: Status) -> Result<Vec<Edit>> {
        let Holder::Story(story) = of else { return Ok(Vec::new()) };
        self.mark(files, &story.key, status).await
    }

    async fn mark(&self, _: &dyn Files, key: &StoryKey, status: Status) -> Result<Vec<Edit>> {
        self.write(key, status, Closed::Reopens).await
    }

    async fn report(&self, _: &dyn Files, key: &StoryKey, status: Status) -> Result<Vec<Edit>> {
        self.write(key, status, Closed::Stays).await
    }
}
