//! `worker`: takes items from the cluster's queue, and does their errands on this machine.

use std::rc::Rc;

use futures::stream::{FuturesUnordered, StreamExt};
use tokio_util::sync::CancellationToken;

use crate::cluster::{Connection, Line, Offer, Offers, WorkQueue};
use crate::config::{Layers, Project};
use crate::engine::{Courier, Engagement, Flow, Halt};
use crate::error::{Error, Result};
use crate::flows::work::Bench;
use crate::flows::{Job, Runner};
use crate::journal::{RunId, Secrets};
use crate::workspace::{Held, Logs, Repository, Worktree};

pub struct Worker {
    name: String,
    project: Project,
    settings: Layers,
    repo: Repository,
    queue: WorkQueue,
    offers: Offers,
}

/// How long a worker goes on, and with how much at once.
pub struct Shift {
    pub jobs: usize,
    /// It takes nothing more, and finishes what it has.
    pub drain: CancellationToken,
    /// It hands back what it has.
    pub quit: CancellationToken,
}

pub enum WorkerNews {
    Took,
    /// The leader has nothing more for it to do there.
    Finished,
    /// Its leader is gone, or has given the item to another.
    Lost,
    HandedBack,
    Refused(String),
}

/// A name for one worktree at a time, which no other process in this clone is using.
struct Slot {
    name: RunId,
    _held: Held,
}

impl Worker {
    /// `settings` are this machine's.
    pub async fn join(
        name: String,
        project: Project,
        settings: Layers,
        connection: &Connection,
    ) -> Result<Self> {
        let repo = Repository::of(&project)?;
        repo.check_git().await?;
        Logs::announce(&project);
        let queue = connection.work_queue().await?;
        Ok(Self { offers: queue.offers().await?, name, project, settings, repo, queue })
    }

    /// `tell` is given the run, the item and what has become of it.
    pub async fn work(&self, shift: &Shift, tell: impl Fn(&str, &str, WorkerNews)) -> Result<()> {
        let mut at_work = FuturesUnordered::new();
        // Not begun anew when an item ends, since an offer might be on its way.
        let mut asking = Box::pin(self.offers.next());
        loop {
            tokio::select! {
                biased;
                () = shift.drain.cancelled() => break,
                Some(ended) = at_work.next() => ended?,
                offer = &mut asking, if at_work.len() < shift.jobs => {
                    at_work.push(self.take(offer, shift, &tell));
                    asking = Box::pin(self.offers.next());
                }
            }
        }
        drop(asking);
        while let Some(ended) = at_work.next().await {
            ended?;
        }
        Ok(())
    }

    async fn take(
        &self,
        offer: Offer,
        shift: &Shift,
        tell: &impl Fn(&str, &str, WorkerNews),
    ) -> Result<()> {
        let (run, item, slot) = (offer.run().to_owned(), offer.label().to_owned(), self.slot()?);
        let Some(Some(line)) = shift.quit.run_until_cancelled(offer.take(&self.name)).await else {
            return Ok(());
        };
        let line = Rc::new(line);
        tell(&run, &item, WorkerNews::Took);
        let news = tokio::select! {
            biased;
            () = line.ended() => match line.was_dismissed() {
                true => WorkerNews::Finished,
                false => WorkerNews::Lost,
            },
            () = shift.quit.cancelled() => WorkerNews::HandedBack,
            Err(halt) = Box::pin(self.serve(&line, &slot)) => WorkerNews::Refused(why(halt)),
        };
        let refusal = if let WorkerNews::Refused(why) = &news { Some(why.clone()) } else { None };
        line.leave(refusal).await;
        tell(&run, &item, news);
        if let Err(error) = self.clear(&slot).await {
            tracing::warn!(%error, "a worktree is left behind");
        }
        Ok(())
    }

    /// Only an error ends it.
    async fn serve(&self, line: &Rc<Line>, slot: &Slot) -> Flow<()> {
        self.clear(slot).await?;
        let newcomer = Engagement::new(Rc::clone(line), Secrets::default());
        let mut started = newcomer.terms(self.repo.prefix.as_str()).await?;
        started.settings.take_machines(&self.settings);
        let runner = Runner::new(&started, self.project.clone())?;
        let base =
            Job::base_in(&started.job).ok_or_else(|| Error::failed("the run has no branch"))?;
        let (integration, blobs) = (runner.integration(&base)?, self.queue.blobs());
        let repo = integration.repo.clone();
        let mut bench = Bench::new(&runner, integration, blobs, &slot.name)?;

        let engagement = Engagement::new(Rc::clone(line), runner.shell.secrets.clone());
        let (started, mut outcome) = (Rc::new(started), None);
        loop {
            let briefing = engagement.next(outcome).await?;
            let courier = Courier::of_worker(repo.clone(), blobs.clone());
            let done = engagement.carry_out(&started, briefing, courier, async |ctx, briefing| {
                bench.work(ctx, briefing).await
            });
            outcome = Some(Box::pin(done).await);
        }
    }

    fn slot(&self) -> Result<Slot> {
        let mut number = 0;
        loop {
            number += 1;
            let name = format!("worker{number}");
            if let Some(held) = self.repo.lock(&name).try_take()? {
                return Ok(Slot { name: name.as_str().into(), _held: held });
            }
        }
    }

    /// Also what a worker that was killed has left. The cluster has all that counts of it.
    async fn clear(&self, slot: &Slot) -> Result<()> {
        for worktree in Worktree::all_of(&self.repo, &self.project.worktrees_dir()?, &slot.name)? {
            worktree.discard(&self.repo).await?;
        }
        Ok(())
    }
}

fn why(halt: Halt) -> String {
    let stop = halt.into_stop();
    stop.reason.into_iter().chain(stop.hint).collect::<Vec<_>>().join("; ")
}
