//! Puts git objects in the cluster before any event names them.
//!
//! Invariant: the run's bundles and one item's, taken in order, hold all that the item's events name.

use tokio::sync::Mutex;

use crate::cluster::Blobs;
use crate::engine::{Ctx, Flow, Mandate};
use crate::error::Result;
use crate::journal::{Bundled, Event, ItemKey, Journal, Published};
use crate::paths::RelPath;
use crate::workspace::{Integration, ObjectKind, Oid, Plans, Repository};

/// How many of the latest commits, and of the latest trees, a bundle builds on.
const MOST_BUILT_ON: usize = 4;

pub struct Courier {
    repo: Repository,
    blobs: Blobs,
    /// Keeps two branches from sending the same objects.
    sending: Mutex<()>,
    home: Option<Home>,
    mandate: Option<Mandate>,
}

/// What only the leader's clone has.
struct Home {
    clone: String,
    branch: String,
    plans: Mutex<Plans>,
}

impl Courier {
    pub fn of_worker(repo: Repository, blobs: Blobs) -> Self {
        Self { repo, blobs, sending: Mutex::new(()), home: None, mandate: None }
    }

    /// `places` are where the checkout may have planning files that git ignores.
    pub fn of_leader(integration: Integration, places: Vec<RelPath>, blobs: Blobs) -> Result<Self> {
        let Integration { repo, branch, .. } = integration;
        let home =
            Home { clone: repo.new_leader_mark()?, branch, plans: Mutex::new(Plans::at(places)) };
        Ok(Self { home: Some(home), ..Self::of_worker(repo, blobs) })
    }

    /// What it publishes then also goes to the runs of other clones.
    pub fn with(self, mandate: Option<Mandate>) -> Self {
        Self { mandate, ..self }
    }

    pub(in crate::engine) async fn precede(&self, ctx: &Ctx, event: &Event) -> Flow<()> {
        if matches!(event, Event::StepFinished(_)) {
            self.publish(ctx).await?;
        }
        self.send(ctx, event.object_ids()).await
    }

    /// Any step of the leader's may have moved the branch or written a planning file.
    pub(in crate::engine) async fn publish(&self, ctx: &Ctx) -> Flow<()> {
        let Some(Home { clone, branch, plans }) = &self.home else { return Ok(()) };
        let mut watched = plans.lock().await;
        let text = |id: Oid| id.to_string();
        let (tip, plans) =
            (self.repo.tip(branch).await?.map(text), watched.tree(&self.repo).await?.map(text));
        let is_known = ctx.view(|view| {
            let known = view.spread().published();
            known.is_some_and(|it| (&it.clone, &it.tip, &it.plans) == (clone, &tip, &plans))
        });
        if !is_known {
            let (run, tip, plans) = (ctx.shared(), tip.clone(), plans.clone());
            self.send(&run, tip.iter().chain(&plans).cloned().collect()).await?;
            note(&run, Published { clone: clone.clone(), tip, plans }.into()).await?;
        }
        let Some(mandate) = &self.mandate else { return Ok(()) };
        Ok(Box::pin(mandate.announce([tip.as_deref(), plans.as_deref()], &mut watched)).await?)
    }

    /// Those of `ids` that are commits or trees. Commits are the run's, and trees the item's.
    pub(super) async fn send(&self, ctx: &Ctx, mut ids: Vec<String>) -> Flow<()> {
        let is_new = |id: &String| !ctx.view(|view| view.spread().has_shipped(&ctx.item, id));
        ids.sort();
        ids.dedup();
        let (mut commits, mut trees) = (Vec::new(), Vec::new());
        for id in ids.into_iter().filter(is_new) {
            match self.repo.kind_of(&id)? {
                Some(ObjectKind::Commit) => commits.push(id),
                Some(ObjectKind::Tree) => trees.push(id),
                None => {}
            }
        }
        if commits.is_empty() && trees.is_empty() {
            return Ok(());
        }
        let _alone = self.sending.lock().await;
        commits.retain(is_new);
        trees.retain(is_new);
        self.ship(&Ctx { item: None, ..ctx.clone() }, commits, Vec::new()).await?;
        self.ship(ctx, Vec::new(), trees).await
    }

    async fn ship(&self, ctx: &Ctx, commits: Vec<String>, trees: Vec<String>) -> Flow<()> {
        let ids = [&commits[..], &trees].concat();
        if ids.is_empty() {
            return Ok(());
        }
        let known = ctx.view(|view| {
            let mut known = Vec::new();
            for owner in owners(&ctx.item) {
                let latest = || view.spread().bundles_of(&owner).iter().rev();
                known.extend(latest().flat_map(|it| &it.commits).take(MOST_BUILT_ON).cloned());
                known.extend(latest().flat_map(|it| &it.trees).take(MOST_BUILT_ON).cloned());
            }
            known
        });
        let bundle = self.repo.bundle(&ids, &known).await?;
        let blob = self.blobs.put(ctx.run().as_str(), &bundle).await?;
        note(&ctx.child("@bundle"), Bundled { blob, commits, trees }.into()).await
    }
}

async fn note(ctx: &Ctx, event: Event) -> Flow<()> {
    ctx.leader.append(vec![ctx.entry(event)]).await.map(drop)
}

fn owners(item: &Option<ItemKey>) -> impl Iterator<Item = Option<ItemKey>> {
    [None].into_iter().chain(item.clone().map(Some))
}

/// Brings into `repo` all that the run and `items` have shipped.
pub async fn fetch_bundles(
    journal: &Journal,
    items: Vec<ItemKey>,
    repo: &Repository,
    blobs: &Blobs,
) -> Result<()> {
    for owner in [None].into_iter().chain(items.into_iter().map(Some)) {
        for bundle in journal.view(|view| view.spread().bundles_of(&owner).to_vec()) {
            let ids = Vec::from_iter(bundle.ids().cloned());
            repo.unbundle(&ids, blobs.get(&bundle.blob)).await?;
        }
    }
    Ok(())
}
