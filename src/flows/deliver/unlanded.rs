//! The stories that are delivered to the integration branch, and not yet on the user's.

use std::collections::HashSet;

use crate::config::Project;
use crate::error::{Error, Result};
use crate::formats::Status;
use crate::tracker::{Backlog, Story, StoryKey, Tracker};
use crate::workspace::{Integration, Repository};

#[derive(Default)]
pub struct Unlanded {
    pub stories: HashSet<StoryKey>,
    /// `None` if there are no such stories.
    pub branch: Option<String>,
}

impl Unlanded {
    /// Outside git, or with no branch checked out, there are none.
    pub async fn find(
        project: &Project,
        tracker: &dyn Tracker,
        checkout: &Backlog,
    ) -> Result<Self> {
        let Ok(repo) = Repository::of(project) else { return Ok(Self::default()) };
        let Ok(integration) = Integration::of_checkout(repo).await else {
            return Ok(Self::default());
        };
        let stories = stories_on(&integration, tracker, checkout).await.map_err(|error| {
            Error::failed(format!("cannot tell what is on {}: {error}", integration.branch))
        })?;
        Ok(Self { branch: (!stories.is_empty()).then_some(integration.branch), stories })
    }
}

async fn stories_on(
    integration: &Integration,
    tracker: &dyn Tracker,
    checkout: &Backlog,
) -> Result<HashSet<StoryKey>> {
    let Some(tip) = integration.repo.tip(&integration.branch).await? else {
        return Ok(HashSet::new());
    };
    // Commits are asked first, since a board that git does not hold is marked before landing.
    let commits = integration.unlanded().await?;
    let named: HashSet<String> = commits.into_iter().filter_map(|commit| commit.item).collect();
    if named.is_empty() {
        return Ok(HashSet::new());
    }
    // Another project in the repository may use the same keys.
    let on_branch = tracker.backlog(&integration.repo.files_at(&tip).await?).await?;
    let done = on_branch.stories.iter().filter(|story| story.status == Status::Done);
    let done: HashSet<&StoryKey> = done.map(|story| &story.key).collect();
    let is_unlanded =
        |story: &&Story| named.contains(story.key.as_str().trim()) && done.contains(&story.key);
    Ok(checkout.stories.iter().filter(is_unlanded).map(|story| story.key.clone()).collect())
}
