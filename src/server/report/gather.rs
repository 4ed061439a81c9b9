//! Collects a report from the runs, the repository and the schedules.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap, HashSet};

use chrono::{DateTime, Utc};

use super::Report;
use super::account::Account;
use super::model::{About, Lesson, LostFiring, OpenGate, RunLine, Unlanded};
use crate::clock;
use crate::config::{Layers, Project};
use crate::engine::Runs;
use crate::error::Result;
use crate::flows::learn::Catalogue;
use crate::flows::triage::TRIAGE;
use crate::journal::{ItemState, RunId, RunState, Status};
use crate::server::Keeper;
use crate::server::amounts::day_and_minute;
use crate::server::schedule::{Firing, Outcome, Schedules};
use crate::workspace::{Integration, Repository};

/// With neither, the latest run.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    /// An id, or the start of one.
    pub run: Option<String>,
    pub since: Option<DateTime<Utc>>,
}

impl Report {
    pub async fn gather(project: &Project, scope: &Scope) -> Result<Self> {
        let mut report = Self {
            project: project.name(),
            since: scope.since,
            written_at: clock::now(),
            ..Self::default()
        };
        let runs = Runs::of(project)?;
        // The reason that there is no run yet may be a first night that was lost.
        if scope.run.is_none() && scope.since.is_none() && runs.all().await?.is_empty() {
            report.look_at_schedules(project, DateTime::<Utc>::MIN_UTC).await?;
            report.next = report.next_commands(&[]);
            return Ok(report);
        }
        let accounts = report.read(&runs, scope).await?;
        accounts.iter().for_each(|account| report.add_run(account));
        report.note_later_deliveries();
        report.drop_settled_findings();
        let severity =
            |gate: &OpenGate| gate.question.exhibit.as_ref().map(|it| it.finding.severity);
        // A gate that is about no finding holds up more than any that is.
        (report.needs_you.gates).sort_by_key(|gate| severity(&gate.what).map(Reverse));
        report.deferred.sort_by_key(|deferred| Reverse(deferred.what.severity));

        if let Err(error) = report.look_in_git(project, &accounts).await {
            report.needs_you.problems.push(format!("The commits cannot be read: {error}"));
        }
        if let Err(error) = report.look_in_playbooks(project).await {
            report.needs_you.problems.push(format!("The playbooks cannot be read: {error}"));
        }
        let latest = accounts.last().map(|account| account.status.updated_at);
        if let Some(since) = scope.since.or(latest).filter(|_| scope.run.is_none()) {
            report.look_at_schedules(project, since).await?;
        }
        report.next = report.next_commands(&accounts);
        Ok(report)
    }

    /// Oldest first. Among several, a damaged run does not hide the others.
    async fn read(&mut self, runs: &Runs, scope: &Scope) -> Result<Vec<Account>> {
        let Some(since) = scope.since.filter(|_| scope.run.is_none()) else {
            let dir = runs.find(scope.run.as_deref()).await?;
            self.run = Some(dir.id.clone());
            let account = Account::read(&dir, scope.since).await?;
            self.cost.budget_usd = account.budget.filter(|_| scope.since.is_none());
            return Ok(vec![account]);
        };
        let matters = |status: &Status| {
            let is_alive = matches!(status.stop.state, RunState::Running | RunState::Paused);
            status.updated_at >= since || is_alive || !status.gates.is_empty()
        };
        let mut accounts = Vec::new();
        for dir in runs.all().await?.iter().rev() {
            if dir.status().await.is_ok_and(|status| !matters(&status)) {
                continue;
            }
            match Account::read(dir, Some(since)).await {
                Ok(account) => accounts.push(account),
                Err(error) => {
                    self.needs_you.problems.push(format!("Run {} cannot be read: {error}", dir.id));
                }
            }
        }
        Ok(accounts)
    }

    pub(super) fn add_run(&mut self, account: &Account) {
        let Account { status, spent, .. } = account;
        let (needs, items) = (&mut self.needs_you, account.items_by_key());
        for gate in &status.gates {
            let item = gate.item.as_ref().and_then(|key| items.get(key).copied());
            let open = OpenGate { id: gate.id.clone(), question: gate.question.clone() };
            needs.gates.push(account.about(item, open));
        }
        let is_stopped = match status.stop.state {
            RunState::Interrupted | RunState::Paused | RunState::Failed => true,
            RunState::Waiting => status.gates.is_empty() || status.has_news,
            RunState::Running | RunState::Done | RunState::Cancelled => false,
        };
        needs.stopped.extend(is_stopped.then(|| account.about(None, status.stop.clone())));
        let unsent = account.unsent.values();
        needs.problems.extend(unsent.map(|why| format!("Run {} {why}", status.run)));

        self.add_work(account);

        self.cost.usage.add(spent.usage);
        let by_agent = (&mut self.cost.by_agent, &spent.usage_by_agent);
        for (sums, parts) in [by_agent, (&mut self.cost.by_model, &spent.usage_by_model)] {
            parts.iter().for_each(|(name, part)| sums.entry(name.clone()).or_default().add(*part));
        }
        self.runs.push(RunLine {
            run: status.run.clone(),
            workflow: status.workflow.clone(),
            stop: status.stop.clone(),
            schedule: status.tenure.schedule.clone(),
            started_at: status.started_at,
            updated_at: status.updated_at,
            items: status.items.len(),
            done: status.items.iter().filter(|item| item.state == ItemState::Done).count(),
            usage: spent.usage,
        });
    }

    /// A failure that a later run made good needs nobody. Keys such as `F1` recur, so the title
    /// has to be the same too.
    fn note_later_deliveries(&mut self) {
        let places: HashMap<_, _> = self.runs.iter().map(|line| &line.run).zip(0_usize..).collect();
        let delivered: HashMap<_, _> =
            self.delivered.iter().map(|done| ((&done.item, &done.item_title), &done.run)).collect();
        for failed in self.failed.iter_mut().filter(|failed| failed.item_title.is_some()) {
            let by = delivered.get(&(&failed.item, &failed.item_title)).copied();
            failed.what.delivered_by = by.filter(|by| places[by] > places[&failed.run]).cloned();
        }
        self.needs_you.stopped.retain(|stopped| {
            let mut own = self.failed.iter().filter(|failed| failed.run == stopped.run).peekable();
            let is_made_good = own.peek().is_some() && own.all(|it| it.what.delivered_by.is_some());
            stopped.what.state != RunState::Failed || !is_made_good
        });
    }

    /// A triage names its items after the findings.
    fn drop_settled_findings(&mut self) {
        let place = |run: &RunId| self.runs.iter().position(|line| line.run == *run);
        let is_triage = |at: &usize| self.runs[*at].workflow == TRIAGE;
        let fixed = self.delivered.iter().map(|it| (&it.item_title, &it.run));
        let decided = self.decided.iter().map(|it| (&it.item_title, &it.run));
        let mut settled = HashMap::<_, Vec<_>>::new();
        for (title, run) in fixed.chain(decided) {
            settled
                .entry(title.clone().unwrap_or_default())
                .or_default()
                .extend(place(run).filter(is_triage));
        }
        // Each decision settles one earlier finding, however many share its title.
        self.findings.retain(|remark| {
            let Some(triages) = settled.get_mut(&remark.what.finding.title) else {
                return true;
            };
            let later = triages.iter().position(|at| Some(*at) > place(&remark.run));
            later.map(|found| triages.remove(found)).is_none()
        });
    }

    async fn look_in_git(&mut self, project: &Project, accounts: &[Account]) -> Result<()> {
        let commits: Vec<_> =
            self.delivered.iter().filter_map(|it| it.what.commit.clone()).collect();
        if commits.is_empty() {
            return Ok(());
        }
        let repo = Repository::of(project)?;
        let mut stats = repo.stats(&commits).await?;
        let bases = accounts.iter().filter_map(|Account { base, status, .. }| {
            Some((base.as_ref()?, status.fork.as_ref().map(|_| &status.run)))
        });
        let unlanded = self.note_unlanded(&repo, bases.collect()).await?;
        for delivery in self.delivered.iter_mut().map(|about| &mut about.what) {
            let Some(commit) = &delivery.commit else { continue };
            delivery.files = stats.remove(commit).unwrap_or_default();
            delivery.unlanded = unlanded.contains(commit);
        }
        Ok(())
    }

    /// For each base, or fork of it. Returns the commits.
    pub(super) async fn note_unlanded(
        &mut self,
        repo: &Repository,
        bases: BTreeSet<(&String, Option<&RunId>)>,
    ) -> Result<HashSet<String>> {
        let (current, mut unlanded) = (repo.current_branch().await?, HashSet::new());
        for (base, fork) in bases {
            let integration = match fork {
                Some(run) => Integration::of_fork(repo.clone(), base, run),
                None => Integration::new(repo.clone(), base),
            };
            // The base may have been merged and deleted since.
            let waiting = integration.unlanded().await.unwrap_or_default();
            let is_checked_out = current.as_ref() == Some(base);
            let (Integration { base, branch, .. }, commits) = (integration, waiting.len());
            let entry = Unlanded { base, branch, is_checked_out, commits, fork: fork.cloned() };
            self.needs_you.unlanded.extend((commits > 0).then_some(entry));
            unlanded.extend(waiting.into_iter().map(|delivered| delivered.commit.to_string()));
        }
        Ok(unlanded)
    }

    async fn look_in_playbooks(&mut self, project: &Project) -> Result<()> {
        let check_of = |about: &About<Lesson>| match &about.what {
            Lesson::Learned(learned) => learned.check.clone(),
            Lesson::Recurred(_) | Lesson::Refused { .. } => None,
        };
        let new: HashSet<_> = self.lessons.iter().filter_map(check_of).collect();
        if !new.is_empty() {
            let settings = Layers::load(project, &[])?.settings()?.playbooks;
            let playbooks = Catalogue::open(project, &settings).await?.playbooks();
            let entries = playbooks.into_iter().flat_map(|playbook| playbook.entries);
            let waiting = entries.filter(|entry| !entry.approved).filter_map(|entry| entry.check);
            self.needs_you.unapproved_checks.extend(waiting.filter(|check| new.contains(check)));
        }
        Ok(())
    }

    pub(super) async fn look_at_schedules(
        &mut self,
        project: &Project,
        since: DateTime<Utc>,
    ) -> Result<()> {
        let (listing, needs) = (Schedules::of(project)?.list().await?, &mut self.needs_you);
        needs.problems.extend(listing.unreadable.iter().map(ToString::to_string));
        for listed in listing.schedules {
            let has_never_fired = listed.firings.is_empty();
            // A later firing that did its job has made up for those before.
            let is_made_up =
                |it: &Firing| it.outcome.run().is_some() || it.outcome == Outcome::NothingToDo;
            let open: Vec<_> =
                listed.firings.into_iter().take_while(|it| !is_made_up(it)).collect();
            let firings = open.into_iter().rev();
            let lost = firings.filter(|it| it.recorded_at >= since && it.outcome.needs_attention());
            needs
                .firings
                .extend(lost.map(|firing| LostFiring { schedule: listed.name.clone(), firing }));
            let Some(due) = listed.next else { continue };
            let is_overdue = !listed.definition.is_in_time(due, self.written_at).unwrap_or(true);
            if is_overdue {
                needs.problems.push(format!(
                    "Schedule {} was due on {}, and `gangline serve` is not running.",
                    listed.name,
                    day_and_minute(due)
                ));
            }
            // One that has fired without `serve` is probably run by cron.
            needs.serve |= is_overdue || has_never_fired && !Keeper::is_serving(project).await?;
        }
        Ok(())
    }
}
