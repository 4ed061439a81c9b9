//! The run that gives each story its issue.

use serde::{Deserialize, Serialize};

use super::Board;
use super::draft::{Action, Aspect, Draft};
use super::items::{self, Ending, ending};
use super::opening::Opener;
use super::survey::{Found, Survey};
use crate::engine::{Ctx, Flow};
use crate::error::Error;
use crate::flows::Runner;
use crate::github::{Called, Issue, IssueEdit, Number, Standing};
use crate::journal::{ItemOutcome, ItemState, RunId};
use crate::tracker::github::{Address, Remote, Stamp, labels};

pub const PUSH: &str = "github-push";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PushJob {
    pub address: Address,
    pub board: Board,
    pub update: bool,
}

impl PushJob {
    pub async fn run(&self, ctx: &Ctx, runner: &Runner) -> Flow<()> {
        let (drafts, settings) = (&self.board.drafts, &runner.settings.github);
        let all: Vec<_> =
            drafts.iter().map(|it| items::label(it.stamp.key.as_str(), &it.title)).collect();
        ctx.queue(all.clone()).await?;
        let _turn = items::take_turn(ctx, &self.address).await?;
        let remote = Remote::open(self.address.clone(), settings).await?;
        let survey = ctx.unless_stopping(Survey::take(&remote, &self.board.keys)).await?;
        let mut opener = Opener {
            survey: survey.map_err(|trouble| items::stop(ctx, trouble))?,
            run: ctx.run(),
            settle: settings.settle.0,
            in_flight: items::shared_file(&self.address, "sent")?,
            rivals: Vec::new(),
        };
        for (draft, item) in drafts.iter().zip(&all) {
            items::handle(ctx, &item.key, self.push(&mut opener, draft)).await?;
        }
        items::conclude(ctx, &all, |done, kept| {
            let is_new =
                |it: &&ItemOutcome| it.outputs.get("action").is_some_and(|it| it == "create");
            let (created, repo) = (done.iter().filter(is_new).count(), &self.address.repo);
            let (updated, kept) = (done.len() - created, kept.len());
            format!(
                "Issues in {repo}: {created} created, {updated} updated, {kept} left as they are."
            )
        })
        .await
    }

    async fn push(&self, opener: &mut Opener<'_>, draft: &Draft) -> Called<Ending> {
        opener.ensure(draft).await?;
        let (remote, run) = (opener.survey.remote, opener.run);
        let issues = opener.survey.issues_of(draft);
        let Some((own, others)) = issues.split_first() else {
            return Err(Error::failed(format!("`{}` has no issue", draft.stamp.key)).into());
        };
        let mut notes = Vec::new();
        for other in others {
            notes.push(settle_duplicate(remote, draft, own, other).await?);
        }
        let (state, outcome) = match draft.action(own, self.update, Some(run)) {
            Action::Keep => {
                let differences = Aspect::listed(&draft.differences(own));
                notes.extend(
                    (!differences.is_empty())
                        .then(|| format!("differs in: {differences}; --update refreshes it")),
                );
                ending(ItemState::Skipped, "exists as", &own.issue, Some(Action::Keep))
            }
            action => {
                let push = if action == Action::Reopen { Some(run) } else { own.push() };
                refresh(remote, draft, own.issue.number, action, push).await?
            }
        };
        Ok((state, ItemOutcome { notes, ..outcome }))
    }
}

/// Reads the issue, changes what differs, and reads it back. A new one that is right is read once.
async fn refresh(
    remote: &Remote,
    draft: &Draft,
    number: Number,
    action: Action,
    push: Option<&RunId>,
) -> Called<Ending> {
    let mut found = read(remote, number).await?;
    let edit = draft.edit(&found, action, push);
    if !Aspect::all_in(&edit).is_empty() {
        remote.client.edit_issue(remote.repo(), &found.issue, &edit).await?;
        found = read(remote, number).await?;
    }
    // A bot may have added labels or a status of its own meanwhile, so only a lack counts.
    let left = IssueEdit { labels: None, ..draft.edit(&found, action, push) };
    let mut asked = edit.labels.iter().flatten().filter(|it| draft.labels().contains(it));
    if asked.any(|label| !found.issue.has_label(label)) {
        return Err(labels::dropped(&found.issue).into());
    }
    let (state, words) = match (Aspect::all_in(&left).as_slice(), action) {
        ([], Action::Create) => (ItemState::Done, "created".to_owned()),
        ([], Action::Reopen) => (ItemState::Done, "restored".to_owned()),
        ([], _) => (ItemState::Done, "updated".to_owned()),
        (left, _) => {
            (ItemState::Failed, format!("read back with another {}:", Aspect::listed(left)))
        }
    };
    Ok(ending(state, &words, &found.issue, Some(action)))
}

async fn read(remote: &Remote, number: Number) -> Called<Found> {
    let gone = || Error::failed(format!("{}#{number} cannot be read back", remote.repo()));
    Found::of(remote.client.issue(remote.repo(), number).await?.ok_or_else(gone)?, remote).await
}

/// Pushes on two machines can both open one in the same instant. The later stops being the
/// story's. Any other duplicate is a person's to decide on.
async fn settle_duplicate(
    remote: &Remote,
    draft: &Draft,
    own: &Found,
    other: &Found,
) -> Called<String> {
    let Issue { number, title, .. } = &other.issue;
    if other.push().is_none() || *title != draft.title || other.issue.standing() != Standing::Open {
        return Ok(format!("#{number} is also marked as this story's issue"));
    }
    let (text, ours) = (Stamp::split(other.issue.text()).1, draft.labels());
    let edit = IssueEdit {
        body: Some(format!("Duplicate of #{}\n\n{text}", own.issue.number)),
        labels: labels::replaced(
            &other.issue,
            |label| ours.iter().any(|it| it.eq_ignore_ascii_case(label)),
            &[],
        ),
        standing: Some(Standing::NotPlanned),
        title: None,
    };
    remote.client.edit_issue(remote.repo(), &other.issue, &edit).await?;
    Ok(format!("closed #{number}, which two pushes at once had opened a second time"))
}
