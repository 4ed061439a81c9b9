//! One integration branch for all clones on a cluster: which clone may commit to it, and where
//! the last one left it.
//!
//! Invariant: only the clone that the card names publishes, and the card passes to another only
//! once none of that clone's leaders holds its lease.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Ctx, Flow, Runs, SharedRun};
use crate::clock;
use crate::cluster::{Bucket, Entry, Holder, Key};
use crate::config::Project;
use crate::error::{Error, Result};
use crate::journal::{Event, Noticed, RunId, Seq, read_page};
use crate::workspace::{Disk, Handed, Integration, Oid, Plans, Preview};

const CARDS: &str = "branch";
const LOOK_AGAIN: Duration = Duration::from_millis(500);

pub struct SharedBranch {
    bucket: Bucket,
    integration: Integration,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Card {
    /// The one whose runs may commit.
    clone: String,
    /// Each counts for as long as that holder has its run's lease.
    leaders: Vec<(RunId, Holder)>,
    tip: Option<Source>,
    plans: Option<Source>,
}

/// A git object, and the run whose bundles hold it.
#[derive(Clone, Serialize, Deserialize)]
struct Source {
    id: Oid,
    run: RunId,
    clone: String,
}

/// A leader's right to commit to the branch.
pub struct Mandate {
    branch: SharedBranch,
    run: RunId,
    clone: String,
    /// Other jobs' planning files leave out the board.
    is_delivery: bool,
    announced: tokio::sync::Mutex<[Option<Oid>; 2]>,
}

impl SharedBranch {
    /// `None` without a cluster, and for a fork's branch.
    pub async fn of(project: &Project, integration: &Integration) -> Result<Option<Self>> {
        if integration.is_fork() {
            return Ok(None);
        }
        let bucket = Runs::of(project)?.bucket().await?;
        Ok(bucket.map(|bucket| Self { bucket, integration: integration.clone() }))
    }

    /// Moves this clone's branch to where it has what other clones have delivered.
    pub async fn take_in(project: &Project, integration: &Integration) -> Result<()> {
        let Some(branch) = Self::of(project, integration).await? else { return Ok(()) };
        Box::pin(branch.take(Handed::Tip)).await
    }

    /// Where [`SharedBranch::take_in`] would put it.
    pub async fn tip(project: &Project, integration: &Integration) -> Result<Oid> {
        if let Some(branch) = Self::of(project, integration).await?
            && let Some(source) = branch.news(Handed::Tip).await?
        {
            Box::pin(branch.fetch(&source)).await?;
            return Box::pin(integration.united_with(&source.run, &source.id)).await;
        }
        integration.tip().await
    }

    /// What a run would start from. No ref moves.
    pub async fn preview(project: &Project, integration: &Integration) -> Result<Preview> {
        integration.repo.check_git().await?;
        integration.preview_from(&Box::pin(Self::tip(project, integration)).await?).await
    }

    /// The runs whose bundles another clone may yet need.
    pub async fn sources(project: &Project) -> Result<Vec<RunId>> {
        let Some(bucket) = Runs::of(project)?.bucket().await? else { return Ok(Vec::new()) };
        let cards = bucket.list(&Key::new(CARDS)).await?;
        let sources = cards.iter().map(Card::of).flat_map(|card| [card.tip, card.plans]);
        Ok(sources.flatten().map(|source| source.run).collect())
    }

    /// Whether [`SharedBranch::take`] has anything to do.
    pub async fn has_news(&self, what: Handed) -> Result<bool> {
        Ok(self.news(what).await?.is_some())
    }

    pub async fn take(&self, what: Handed) -> Result<()> {
        // A merge holds the lock through its checks, so it is only taken for a reason.
        if !self.has_news(what).await? {
            return Ok(());
        }
        let (integration, held) = (&self.integration, self.integration.lock().await?);
        let Some(source) = self.news(what).await? else { return Ok(()) };
        let (versions, Source { id, run, .. }) = (self.fetch(&source).await?, &source);
        if what == Handed::Tip {
            return integration.take_in_tip(&held, run, id).await;
        }
        let edits = integration.edits_towards(run, id, &versions).await?;
        Disk { root: integration.repo.project_root() }.apply(&edits)?;
        integration.note_exchanged(what, id).await
    }

    /// Whether the latest planning files are those of another run than `run`.
    pub async fn has_plans_after(&self, run: &RunId) -> Result<bool> {
        match self.card().await?.plans.filter(|latest| latest.run != *run) {
            Some(latest) => self.run(&latest.run).exists().await,
            None => Ok(false),
        }
    }

    /// Waits until no run in another clone is committing, and takes in what they have left.
    pub async fn enter(self, ctx: &Ctx, is_delivery: bool) -> Flow<Mandate> {
        let (run, clone) = (ctx.run().clone(), self.integration.repo.clone_id()?);
        let mut awaited = None;
        while let Some((other, holder)) = self.try_enter(&run, &clone).await? {
            if awaited.as_ref() != Some(&other) {
                let branch = &self.integration.branch;
                let text = format!(
                    "Run {other} is committing to {branch} from another clone, on {holder}. \
                     Waiting for it."
                );
                ctx.child("@awaited").record(Noticed { text }).await?;
                awaited = Some(other);
            }
            ctx.unless_stopping(tokio::time::sleep(LOOK_AGAIN)).await?;
        }
        if is_delivery {
            self.take(Handed::Plans).await?;
        }
        self.take(Handed::Tip).await?;
        Ok(Mandate { branch: self, run, clone, is_delivery, announced: Default::default() })
    }

    /// Gives the leader that is in the way, if there is one.
    async fn try_enter(&self, run: &RunId, clone: &str) -> Result<Option<(RunId, Holder)>> {
        let lease = self.bucket.get(&self.run(run).leaders_lease()).await?;
        let own = Holder::of(&lease).filter(Holder::is_this_process);
        let own = own.ok_or_else(|| Error::failed(format!("run {run} has another leader")))?;
        loop {
            let (entry, mut leaders) = (self.bucket.get(&self.key()).await?, Vec::new());
            let card = Card::of(&entry);
            for (other, holder) in card.leaders {
                if other != *run && self.run(&other).holder().await?.as_ref() == Some(&holder) {
                    leaders.push((other, holder));
                }
            }
            if card.clone != clone && !leaders.is_empty() {
                return Ok(leaders.pop());
            }
            leaders.push((run.clone(), own.clone()));
            let card = Card { clone: clone.to_owned(), leaders, tip: card.tip, plans: card.plans };
            if self.replace(&entry, &card).await? {
                return Ok(None);
            }
        }
    }

    /// What another clone has published and this one has not had. A run that `gc` was told to
    /// remove has taken its part with it.
    async fn news(&self, what: Handed) -> Result<Option<Source>> {
        let exchanged = self.integration.exchanged(what)?;
        let Some(source) = self.card().await?.source(what).take() else { return Ok(None) };
        let is_news = exchanged.as_ref() != Some(&source.id)
            && source.clone != self.integration.repo.clone_id()?
            && self.run(&source.run).exists().await?;
        Ok(is_news.then_some(source))
    }

    /// Brings in the run's bundles. Gives each tree that its planning files have been.
    async fn fetch(&self, source: &Source) -> Result<Vec<Oid>> {
        let (run, repo) = (self.run(&source.run), &self.integration.repo);
        let (log, blobs) = (run.log().await?, run.connection().blobs().await?);
        let (mut after, mut versions) = (Seq(0), Vec::new());
        loop {
            let page = read_page(&log, after).await?;
            let Some(last) = page.last() else { return Ok(versions) };
            after = last.seq;
            for record in &page {
                match &record.event {
                    Event::Bundled(bundle) if record.item.is_none() => {
                        let ids = Vec::from_iter(bundle.ids().cloned());
                        repo.unbundle(&ids, blobs.get(&bundle.blob)).await?;
                    }
                    Event::Published(it) => versions.extend(it.plans.as_deref().map(Oid::recorded)),
                    _ => {}
                }
            }
            versions.dedup();
        }
    }

    fn key(&self) -> Key {
        Key::new(CARDS).child(&self.integration.base)
    }

    fn run(&self, id: &RunId) -> SharedRun {
        SharedRun::new(self.bucket.clone(), id.clone(), clock::now())
    }

    async fn card(&self) -> Result<Card> {
        Ok(Card::of(&self.bucket.get(&self.key()).await?))
    }

    /// False if the card has changed since `entry` was read.
    async fn replace(&self, entry: &Entry, card: &Card) -> Result<bool> {
        let json = serde_json::to_vec(card).map_err(|cause| Error::failed(cause.to_string()))?;
        Ok(self.bucket.swap(&entry.key, entry.revision, Some(json.into())).await?.is_some())
    }
}

impl Mandate {
    /// Tells other clones of the tip and the planning files, once the run's bundles hold them.
    pub(super) async fn announce(
        &self,
        [tip, plans]: [Option<&str>; 2],
        watched: &mut Plans,
    ) -> Result<()> {
        let mut announced = self.announced.lock().await;
        let parts = [(Handed::Tip, tip), (Handed::Plans, plans.filter(|_| self.is_delivery))];
        for ((what, id), last) in parts.into_iter().zip(announced.iter_mut()) {
            if let Some(id) = id.map(Oid::recorded)
                && last.as_ref() != Some(&id)
                && self.put(what, &id, watched).await?
            {
                *last = Some(id);
            }
        }
        Ok(())
    }

    /// False if `id` is out of date. The run in this clone that has moved on then announces that.
    async fn put(&self, what: Handed, id: &Oid, watched: &mut Plans) -> Result<bool> {
        let (shared, run) = (&self.branch, &self.run);
        let Integration { repo, branch, .. } = &shared.integration;
        loop {
            let entry = shared.bucket.get(&shared.key()).await?;
            let mut card = Card::of(&entry);
            if card.clone != self.clone {
                let message = format!("another clone took over {branch} while this run was silent");
                let hint = format!("`gangline resume {run}` takes in its work and goes on");
                return Err(Error::failed(message).hint(hint));
            }
            let current = match what {
                Handed::Tip => repo.tip(branch).await?,
                Handed::Plans => watched.tree(repo).await?,
            };
            if current.as_ref() != Some(id) {
                return Ok(false);
            }
            *card.source(what) =
                Some(Source { id: id.clone(), run: run.clone(), clone: self.clone.clone() });
            if shared.replace(&entry, &card).await? {
                // Runs in one clone share the ref.
                let _alone = repo.lock("exchanged").take().await?;
                return shared.integration.note_exchanged(what, id).await.map(|()| true);
            }
        }
    }
}

impl Card {
    fn of(entry: &Entry) -> Self {
        let card = entry.value.as_ref().and_then(|json| serde_json::from_slice(json).ok());
        card.unwrap_or_default()
    }

    fn source(&mut self, what: Handed) -> &mut Option<Source> {
        match what {
            Handed::Tip => &mut self.tip,
            Handed::Plans => &mut self.plans,
        }
    }
}
