//! The fold from events to state. It reads no clock, file or network.

use std::collections::{HashMap, HashSet};

use chrono::{DateTime, Utc};

use super::accounts::AccountsView;
use super::checkpoints::CheckpointsView;
use super::edits::EditsView;
use super::gates::GatesView;
use super::items::ItemsView;
use super::spread::SpreadView;
use super::threads::ThreadsView;
use super::{
    Checkpoint, CliEnded, Decider, Event, Fork, Gate, ItemKey, ItemState, ItemStatus, ModelReplied,
    Offer, Placement, Record, RunState, RunStopped, Seq, Status, StepKey, Stop, Tally,
};

const CUT_OFF: &str = "the run stopped in the middle of it";

#[derive(Default)]
pub struct RunView {
    /// All but the items and the gates.
    status: Status,
    last_seq: Seq,
    last_failed_stop: Seq,
    items: ItemsView,
    gates: GatesView,
    /// Items whose gate was reopened, which the flow has yet to take up again.
    reopened: HashSet<ItemKey>,
    providers_heard: HashSet<String>,
    /// The item, agent and model of replies whose cost is still to be reported.
    costs_owed: HashSet<(Option<ItemKey>, String, String)>,
    accounts: AccountsView,
    threads: ThreadsView,
    edits: EditsView,
    checkpoints: CheckpointsView,
    spread: SpreadView,
    /// The topics of notifications that arrived, by target.
    told: HashMap<String, HashSet<String>>,
    hitches: Vec<Seq>,
}

impl RunView {
    pub fn apply(&mut self, record: &Record) {
        self.last_seq = record.seq;
        if self.status.fork.as_ref().is_some_and(|fork| fork.at.0 == record.seq.0 - 1) {
            // The fork's own time begins, and no schedule started it.
            (self.status.started_at, self.status.tenure) = (record.at, Default::default());
        }
        self.status.tenure.apply(record);
        self.checkpoints.apply(record);
        // A fork's original has paid for what the two share, and its bundles may be removed.
        let is_inherited = self.is_inherited(record.seq);
        if !is_inherited {
            self.accounts.apply(record);
            self.spread.apply(record);
            self.hitches.extend(record.may_tell_of_a_hitch().then_some(record.seq));
        }
        // The last notification comes after the stop, and is no part of the run's time.
        if !matches!(record.event, Event::Notified(_)) {
            self.status.updated_at = record.at;
        }
        match &record.event {
            Event::RunStarted(started) => {
                self.status.run = started.run.clone();
                self.status.workflow.clone_from(&started.workflow);
                self.status.started_at = record.at;
                self.status.fork = started.fork.as_ref().map(Fork::in_brief);
            }
            Event::ModelReplied(_) | Event::CliEnded(_) if is_inherited => {}
            Event::RunResumed(resumed) => {
                (self.status.stop, self.status.has_news) = (Stop::default(), false);
                self.reopened.clear();
                if resumed.settings.is_some() {
                    self.status.quota_resets.clear();
                }
            }
            Event::RunConcluded(concluded) => self.status.outputs.clone_from(&concluded.outputs),
            Event::RunStopped(stopped) => self.stop(record.seq, stopped),
            Event::ItemsQueued(queued) => self.items.queued(&queued.items),
            Event::ItemChanged(changed) => {
                self.items.changed(record, changed, is_inherited);
                if let Some(key) = &record.item {
                    self.reopened.remove(key);
                }
            }
            Event::StepStarted(started) => self.set_activity(record, &started.label),
            Event::AgentPrompted(prompted) => {
                self.set_activity(record, &prompted.agent);
                if let Some(key) = record.item.as_ref().filter(|_| !record.step.is_in_a_turn()) {
                    *self.items.entry(key).briefings.entry(prompted.agent.clone()).or_default() +=
                        1;
                }
            }
            Event::ThreadJoined(joined) => self.threads.joined(record, joined),
            Event::ThreadAdvanced(_) => self.threads.advanced(record),
            Event::ToolStarted(started) => self.edits.started(&record.step, &started.intent),
            Event::ToolFinished(_) => self.edits.finished(&record.step),
            Event::StepFailed(_) => self.gates.abandon_within(&record.step),
            Event::ModelFailed(failed) => {
                if let Some(reset) = failed.retry_at.filter(|_| failed.out_of_quota) {
                    self.status.quota_resets.insert(failed.provider.clone(), reset);
                }
            }
            Event::ModelReplied(replied) => self.model_replied(record, replied),
            Event::CliEnded(ended) => self.cli_ended(record, ended),
            Event::GateAnnounced(gate) => self.gates.announced(&self.status.run, record, gate),
            Event::GateOpened(opened) => self.gates.opened(&self.status.run, record, opened),
            Event::GateMessaged(messaged) => {
                self.gates.messaged(messaged);
                self.note_news(self.gates.get(&messaged.id).is_some_and(|it| it.status.talks));
            }
            Event::GateReplied(replied) => self.gates.replied(replied),
            Event::GateAnswered(answered) => {
                self.gates.answered(answered);
                self.note_news(answered.answer.by == Decider::Person);
            }
            Event::GateReopened(reopened) => {
                self.gates.reopened(reopened);
                self.reopened.extend(record.item.clone());
                self.note_news(true);
                self.wait_again();
            }
            Event::Notified(sent) => {
                self.told.entry(sent.target.clone()).or_default().extend(sent.topics.clone());
            }
            Event::StepFinished(_)
            | Event::Noticed(_)
            | Event::Said(_)
            | Event::GaveUp(_)
            | Event::Reviewed(_)
            | Event::Checked(_)
            | Event::ChecklistFinished(_)
            | Event::Checkpointed(_)
            | Event::Assigned(_)
            | Event::Bundled(_)
            | Event::Published(_)
            | Event::LessonsLoaded(_)
            | Event::LessonsLearned(_)
            | Event::LessonsRefused(_)
            | Event::LearningSkipped(_)
            | Event::MistakesRecurred(_)
            | Event::RoleDefined(_)
            | Event::AgentFinished(_)
            | Event::ModelCalled(_)
            | Event::CliStarted(_) => {}
        }
    }

    fn note_news(&mut self, is_news: bool) {
        self.status.has_news |= is_news;
    }

    /// A run is not done while a gate that was reopened has not been taken up.
    fn wait_again(&mut self) {
        if self.state() == RunState::Done && !self.reopened.is_empty() {
            (self.status.stop.state, self.status.has_news) = (RunState::Waiting, true);
        }
    }

    fn stop(&mut self, seq: Seq, RunStopped { stop, missed_news }: &RunStopped) {
        (self.status.stop, self.status.has_news) = (stop.clone(), *missed_news);
        self.wait_again();
        self.status.activity = None;
        if stop.state == RunState::Failed {
            self.last_failed_stop = seq;
        }
        if self.state().is_final() {
            self.status.has_news = false;
            self.gates.abandon_within(&StepKey::default());
            self.items.skip_unfinished();
        }
    }

    fn model_replied(&mut self, record: &Record, replied: &ModelReplied) {
        let (tokens, cost) = (replied.reply.usage, replied.cost);
        if replied.cost_to_follow {
            self.costs_owed.insert((
                record.item.clone(),
                replied.agent.clone(),
                replied.model.clone(),
            ));
        }
        self.providers_heard.insert(replied.provider.clone());
        self.status.quota_resets.retain(|_, reset| *reset > record.at);
        self.tally(record, &replied.agent, &replied.model, Tally { turns: 1, tokens, cost });
    }

    fn cli_ended(&mut self, record: &Record, ended: &CliEnded) {
        let (tokens, cost) = (ended.usage, ended.cost);
        self.costs_owed.retain(|(item, agent, _)| (item, agent) != (&record.item, &ended.agent));
        self.tally(record, &ended.agent, &ended.model, Tally { turns: 0, tokens, cost });
    }

    fn tally(&mut self, record: &Record, agent: &str, model: &str, used: Tally) {
        let status = &mut self.status;
        status.usage.add(used);
        status.usage_by_agent.entry(agent.to_owned()).or_default().add(used);
        status.usage_by_model.entry(model.to_owned()).or_default().add(used);
        if let Some(key) = &record.item {
            self.items.entry(key).usage.add(used);
        }
    }

    fn set_activity(&mut self, record: &Record, activity: &str) {
        match &record.item {
            Some(key) => self.items.entry(key).activity = Some(activity.to_owned()),
            None => self.status.activity = Some(activity.to_owned()),
        }
    }

    /// `led` says whether a leader is at work, which no event can: one that is killed writes none.
    pub fn status(&self, led: bool) -> Status {
        let mut status = Status { items: self.items.all().to_vec(), ..self.status.clone() };
        if status.stop.state == RunState::Running && !led {
            status.stop.state = RunState::Interrupted;
            status.tenure.crashed = true;
        }
        for (item, agent, model) in &self.costs_owed {
            let place = self.items.place(item.as_ref());
            let tallies = [
                Some(&mut status.usage),
                status.usage_by_agent.get_mut(agent),
                status.usage_by_model.get_mut(model),
                place.map(|place| &mut status.items[place].usage),
            ];
            tallies.into_iter().flatten().for_each(|tally| tally.cost = None);
        }
        status.workers = self.spread.placements().filter(|_| led).cloned().collect();
        for Placement { worker, item, .. } in &status.workers {
            if let Some(place) = self.items.place(item.as_ref()) {
                status.items[place].worker.clone_from(worker);
            }
        }
        status.has_news &= !led;
        status.gates = self.gates.open().cloned().collect();
        status.offers = self.gates.standing().filter_map(|gate| self.offer(gate)).collect();
        for place in status.gates.iter().filter_map(|gate| self.items.place(gate.item.as_ref())) {
            status.items[place].state = ItemState::Waiting;
        }
        // Not in the fold itself, where a resumed flow must find the item as it left it.
        if status.stop.state == RunState::Failed {
            for item in status.items.iter_mut().filter(|item| item.state == ItemState::Running) {
                (item.state, item.activity) = (ItemState::Queued, None);
                item.outcome.reason = Some(CUT_OFF.to_owned());
            }
        }
        status
    }

    pub fn state(&self) -> RunState {
        self.status.stop.state
    }

    pub fn started_at(&self) -> DateTime<Utc> {
        self.status.started_at
    }

    pub fn usage(&self) -> Tally {
        self.status.usage
    }

    pub fn last_seq(&self) -> Seq {
        self.last_seq
    }

    /// Failures before this point have been reported to a person, who has resumed the run since.
    pub fn last_failed_stop(&self) -> Seq {
        self.last_failed_stop
    }

    /// What the run is doing outside its items, what it has used in all, and when it began.
    pub fn own_work(&self) -> Option<(Option<String>, Tally, Option<DateTime<Utc>>)> {
        let status = &self.status;
        Some((Some(status.activity.clone()?), status.usage, Some(status.started_at)))
    }

    pub fn item(&self, key: &ItemKey) -> Option<&ItemStatus> {
        self.items.get(key)
    }

    pub fn items(&self) -> &ItemsView {
        &self.items
    }

    pub fn gates(&self) -> &GatesView {
        &self.gates
    }

    pub fn offer(&self, gate: &Gate) -> Option<Offer> {
        let offer = self.gates.offer(gate, self.state().is_final());
        offer.filter(|_| self.state() != RunState::Cancelled)
    }

    pub fn accounts(&self) -> &AccountsView {
        &self.accounts
    }

    pub fn told(&self, target: &str) -> HashSet<String> {
        self.told.get(target).cloned().unwrap_or_default()
    }

    /// The few events that a health check has to read. See [`Record::may_tell_of_a_hitch`].
    pub fn hitches(&self) -> &[Seq] {
        &self.hitches
    }

    pub fn workflow(&self) -> &str {
        &self.status.workflow
    }

    pub fn edits(&self) -> &EditsView {
        &self.edits
    }

    /// Whether this is a fork, and the event is one of those that it shares with its original.
    pub fn is_inherited(&self, seq: Seq) -> bool {
        self.status.fork.as_ref().is_some_and(|fork| seq <= fork.at)
    }

    /// Whether this is a fork whose commits go to a branch of its own.
    pub fn is_sidelined(&self) -> bool {
        self.status.fork.as_ref().is_some_and(|fork| fork.base.is_some())
    }

    pub fn checkpoints(&self) -> &CheckpointsView {
        &self.checkpoints
    }

    /// See [`CheckpointsView::assume`].
    pub fn assume(&mut self, worktree: &str, checkpoint: Checkpoint) {
        self.checkpoints.assume(worktree, checkpoint);
    }

    pub fn spread(&self) -> &SpreadView {
        &self.spread
    }

    pub fn threads(&self) -> &ThreadsView {
        &self.threads
    }

    pub fn has_replied(&self, provider: &str) -> bool {
        self.providers_heard.contains(provider)
    }

    pub fn quota_reset(&self, provider: &str) -> Option<DateTime<Utc>> {
        self.status.quota_resets.get(provider).copied()
    }
}

#[cfg(test)]
mod tests;
