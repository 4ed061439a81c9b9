//! `playbook learn`: a run that learns from the work that an earlier run delivered.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::LIBRARIAN;
use super::evidence::Finished;
use super::history::History;
use super::librarian::{Taught, consult};
use crate::config::Project;
use crate::engine::{Ctx, Flow, Halt, RunDir, RunHandle, Runs};
use crate::error::{Error, Result};
use crate::flows::work::{Cause, Commit, Merge, Planning, Site, Subject, Work};
use crate::flows::workflow::{Outputs, check};
use crate::flows::{Job, Library, Plan, Runner};
use crate::formats::story::StoryFile;
use crate::journal::{ItemKey, ItemLabel, ItemOutcome, ItemState, ItemStatus, RunId, Seq};
use crate::text;
use crate::workspace::{Files, Integration, Oid, Repository};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LearnJob {
    pub source: RunId,
    pub base: String,
    pub items: Vec<Delivered>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Delivered {
    pub key: ItemKey,
    pub title: Option<String>,
    pub commit: Oid,
    /// As the playbooks name it.
    story: String,
}

impl LearnJob {
    /// For the run's verified commits, or those of the items in `only`.
    pub async fn plan(project: &Project, run: &RunDir, only: &[String]) -> Result<Plan> {
        let status = run.status().await?;
        let is_triage = status.workflow == "triage";
        let delivered = |ItemStatus { key, title, outcome, .. }| {
            let commit = outcome.commit.filter(|_| outcome.verified == Some(true))?;
            // Every triage has an F1.
            let fix = title.as_ref().filter(|_| is_triage).map(|title| format!("Fix: {title}"));
            Some(Delivered {
                story: fix.unwrap_or(key.to_string()),
                key,
                title,
                commit: Oid::recorded(&commit),
            })
        };
        let items =
            status.items.into_iter().filter(|it| status.workflow != "learn" && !it.inherited);
        let mut items: Vec<_> = items.filter_map(delivered).collect();
        let keys = || items.iter().map(|item| item.key.as_str());
        if let Some(unknown) = only.iter().find(|key| !keys().any(|known| known == *key)) {
            let error =
                Error::input(format!("run {} has no verified commit for `{unknown}`", run.id));
            return Err(error.suggest(unknown, keys()));
        }
        items.retain(|item| only.is_empty() || only.iter().any(|key| key == item.key.as_str()));
        if items.is_empty() {
            return Err(Error::input(format!(
                "run {} has no verified commit to learn from",
                run.id
            ))
            .hint("name one that delivered something; `gangline runs` lists them"));
        }
        let integration = Integration::of_checkout(Repository::of(project)?).await?;
        integration.preview().await?;
        let definitions = check(&Library::of(project)?, &[], &[LIBRARIAN])?.definitions;
        let job = Self { source: run.id.clone(), base: integration.base, items };
        Ok(Plan { job: Job::Learn(job), definitions })
    }

    pub async fn run(&self, ctx: &Ctx, runner: &Runner) -> Flow<()> {
        let label = |item: &Delivered| ItemLabel {
            key: item.key.clone(),
            title: item.title.clone(),
            needs: Vec::new(),
        };
        ctx.queue(self.items.iter().map(label).collect()).await?;
        let integration = runner.integration(&self.base)?;
        let start = ctx.step("catch-up", async |_| Ok(integration.catch_up().await?)).await?;
        let (mut histories, planning) =
            (self.histories(&runner.project).await?, Planning::default());
        let mut has_failed = false;
        for item in &self.items {
            let own = ctx.child("learn").child(&item.key).for_item(item.key.clone());
            let (own, site) = Site::for_item(&own, runner, &integration, &planning, &start).await?;
            let history = histories.remove(&item.key).unwrap_or_default();
            let attempt = async |here: &Ctx, _| {
                let work = Work::open(here, runner, &integration, &site, planning).await?;
                item.teach(here, &work, &history).await
            };
            let is_done = own.item_state() == ItemState::Done;
            match if is_done { Ok(()) } else { site.track(&own, attempt).await } {
                Ok(()) => site.clear(&own, &integration).await?,
                Err(Halt::Failed(_)) => has_failed = true,
                Err(stopped) => return Err(stopped),
            }
        }
        if has_failed { Err(Halt::failed("not everything was learned from")) } else { Ok(()) }
    }

    async fn histories(&self, project: &Project) -> Result<HashMap<ItemKey, History>> {
        let mut log =
            RunHandle::open(&Runs::of(project)?.find(Some(self.source.as_str())).await?).await?;
        let mut histories: HashMap<_, _> =
            self.items.iter().map(|item| (item.key.clone(), History::default())).collect();
        let mut after = Seq::default();
        loop {
            let page = log.records(after, false).await?;
            let Some(last) = page.last() else { return Ok(histories) };
            after = last.seq;
            for record in &page {
                let history = record.item.as_ref().and_then(|key| histories.get_mut(key));
                history.into_iter().for_each(|history| history.take(&record.event));
            }
        }
    }
}

impl Delivered {
    async fn teach(&self, ctx: &Ctx, work: &Work<'_>, history: &History) -> Flow<ItemOutcome> {
        let attempt = async |here: &Ctx| match here
            .step("judge", async |_| Ok(self.judge(work, history).await?))
            .await?
        {
            Ok(finished) => consult(here, work, &finished, history).await.map(Ok),
            Err(reason) => Ok(Err(reason)),
        };
        match Taught::by(ctx, work, attempt).await? {
            Taught { skipped: Some(reason), failed: true, .. } => return Err(Halt::failed(reason)),
            Taught { skipped: Some(reason), .. } => return Ok(ItemOutcome::because(reason)),
            Taught { .. } => {}
        }
        let title = &format!("Learn from {}", self.key);
        let commit = Commit::new(
            work.runner,
            Cause::Lessons,
            self.key.as_str(),
            Subject::titled(title),
            "",
        )?;
        match work.merge(&ctx.child("merge"), &commit, async |_| Ok(Vec::new())).await? {
            Merge::Done(merged) => Ok(merged.outcome(Outputs::new())),
            Merge::Stuck(snag) => Err(Halt::failed(snag.to_string())),
        }
    }

    async fn judge(&self, work: &Work<'_>, history: &History) -> Result<Result<Finished, String>> {
        let Some(parent) = work.repo().resolve(&format!("{}^", self.commit)).await? else {
            return Ok(Err("its commit is gone".into()));
        };
        let mut story = None;
        if let Some(file) = &history.story_file {
            let bytes = work.repo().files_at(&self.commit).await?.read(file)?.unwrap_or_default();
            story = Some((file.clone(), StoryFile::parse(&text::decode(&bytes, file)?, file)?));
        }
        Finished::judge(work, history, &self.story, story, (parent, self.commit.clone())).await
    }
}
