//! Starts each story as soon as those that it needs are delivered and a slot is free.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use super::graph::Graph;
use super::run::Delivery;
use crate::engine::{Branches, Ctx, Flow, Halt};
use crate::flows::test_gate::Keeper;
use crate::journal::{Failure, ItemOutcome, ItemState};
use crate::limits::SAME_FAILURES;
use crate::tracker::{EpicKey, Story};

/// Work whose turn has come. The greatest goes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Ready<'a> {
    /// By the length of the chain that waits for it, and then as listed.
    Story(usize, Reverse<usize>),
    EpicEnd(&'a EpicKey),
}

/// How far the run has come.
struct Progress<'a> {
    stories: &'a [Story],
    dependents: Vec<Vec<usize>>,
    chains: Vec<usize>,
    unmet: Vec<usize>,
    left_in_epic: HashMap<&'a EpicKey, usize>,
    ready: BinaryHeap<Ready<'a>>,
    /// Work that has become ready since slots were last asked for.
    unclaimed: usize,
    failures: Vec<(Ready<'a>, Failure)>,
    /// The last failure with its particulars removed, and how many in a row were like it.
    streak: (String, usize),
}

impl Delivery<'_> {
    pub async fn deliver_all(&self, ctx: &Ctx, graph: &Graph) -> Flow<()> {
        let stories = &self.job.stories;
        let progress = RefCell::new(Progress::new(stories, graph));
        let test_gates = Keeper::new(self.job, self.runner, &self.integration, &self.start);
        test_gates.announce(ctx).await?;
        // A slot picks its work only once it is free, and records the result before it is given
        // back, so the most urgent of all that is ready always goes next.
        let fill_slot = async |slot: &Ctx| {
            let Some(next) = progress.borrow_mut().ready.pop() else { return Ok(()) };
            let result = match next {
                Ready::Story(_, Reverse(place)) => {
                    let story = &stories[place];
                    match self.deliver(&place_of(slot, story), story).await {
                        Ok(()) => test_gates.after(slot, &story.key).await,
                        halted => halted,
                    }
                }
                Ready::EpicEnd(epic) => self.end_epic(&slot.child("epic").child(epic), epic).await,
            };
            let fails_fast = self.runner.settings.deliver.fail_fast;
            progress
                .borrow_mut()
                .record(next, result, fails_fast)
                .map_err(|halt| slot.stop_run(halt))
        };
        let mut branches = Branches::new(ctx);
        loop {
            let unclaimed = std::mem::take(&mut progress.borrow_mut().unclaimed);
            (0..unclaimed).for_each(|_| branches.spawn((), self.pool.run(ctx, &fill_slot)));
            if branches.next().await?.is_none() {
                break;
            }
        }
        drop(branches);
        test_gates.conclude(ctx, progress.into_inner().conclude(ctx).await).await
    }
}

impl<'a> Progress<'a> {
    fn new(stories: &'a [Story], graph: &Graph) -> Self {
        let mut progress = Self {
            stories,
            dependents: graph.dependents(),
            chains: graph.chains_behind(),
            unmet: graph.0.iter().map(Vec::len).collect(),
            left_in_epic: HashMap::new(),
            ready: BinaryHeap::new(),
            unclaimed: 0,
            failures: Vec::new(),
            streak: (String::new(), 0),
        };
        for (place, story) in stories.iter().enumerate() {
            story.epic.iter().for_each(|epic| *progress.left_in_epic.entry(epic).or_default() += 1);
            progress.offer(place);
        }
        progress
    }

    fn offer(&mut self, place: usize) {
        if self.unmet[place] == 0 {
            self.add(Ready::Story(self.chains[place], Reverse(place)));
        }
    }

    fn add(&mut self, work: Ready<'a>) {
        self.ready.push(work);
        self.unclaimed += 1;
    }

    /// The error is a reason to stop the whole run.
    fn record(&mut self, work: Ready<'a>, result: Flow<()>, fails_fast: bool) -> Flow<()> {
        match (work, result) {
            (_, Err(stopped @ Halt::Stopped(_))) => return Err(stopped),
            (Ready::EpicEnd(_), Ok(())) => {}
            (Ready::EpicEnd(_), Err(Halt::Failed(failure))) => self.failures.push((work, failure)),
            (Ready::Story(_, Reverse(place)), Ok(())) => self.delivered(place),
            (Ready::Story(_, Reverse(place)), Err(Halt::Failed(failure))) => {
                let story = &self.stories[place];
                let likeness = likeness(&failure.reason, story);
                let count = if self.streak.0 == likeness { self.streak.1 + 1 } else { 1 };
                self.streak = (likeness, count);
                if failure.stops_run || fails_fast {
                    return Err(Halt::failed(format!("stopped because {} failed", story.key)));
                }
                if count >= SAME_FAILURES {
                    let reason =
                        format!("stopped because {count} stories in a row failed in the same way");
                    return Err(Halt::failed(reason));
                }
                self.failures.push((work, failure));
            }
        }
        Ok(())
    }

    fn delivered(&mut self, place: usize) {
        self.streak.1 = 0;
        for dependent in self.dependents[place].clone() {
            self.unmet[dependent] -= 1;
            self.offer(dependent);
        }
        let Some(epic) = &self.stories[place].epic else { return };
        let left = self.left_in_epic.entry(epic).or_default();
        *left -= 1;
        if *left == 0 {
            self.add(Ready::EpicEnd(epic));
        }
    }

    /// Marks what a failure kept from starting, and says how the run went.
    async fn conclude(self, ctx: &Ctx) -> Flow<()> {
        let (mut blocked, mut failed, mut reasons) =
            (vec![false; self.stories.len()], 0, Vec::new());
        for (work, failure) in self.failures {
            let Ready::Story(_, Reverse(place)) = work else {
                reasons.push(failure.reason);
                continue;
            };
            failed += 1;
            let outcome = ItemOutcome::because(format!("{} failed", self.stories[place].key));
            let mut reached = self.dependents[place].clone();
            while let Some(dependent) = reached.pop() {
                if !std::mem::replace(&mut blocked[dependent], true) {
                    place_of(ctx, &self.stories[dependent])
                        .mark(ItemState::Blocked, outcome.clone())
                        .await?;
                    reached.extend(&self.dependents[dependent]);
                }
            }
        }
        reasons.extend(
            (failed > 0).then(|| format!("{failed} of {} stories failed", self.stories.len())),
        );
        if reasons.is_empty() { Ok(()) } else { Err(Halt::failed(reasons.join("\n"))) }
    }
}

pub(super) fn place_of(ctx: &Ctx, story: &Story) -> Ctx {
    ctx.child("story").child(&story.key).for_item(story.key.as_str().into())
}

/// A failure without what differs between stories anyway: names, and numbers such as timings.
fn likeness(reason: &str, story: &Story) -> String {
    let general = reason.replace(story.key.as_str(), "").replace(&story.title, "");
    general.chars().filter(|c| !c.is_ascii_digit()).collect()
}
