//! The fold from events to state. It reads no clock, file or network.

use std::collections::{HashMap, HashSet};

use chrono::{DateTime, Utc};

use super::checkpoints::CheckpointsView;
use super::edits::EditsView;
use super::gates::GatesView;
use super::spread::SpreadView;
use super::threads::ThreadsView;
use super::{
    Checkpoint, CliEnded, Decider, Event, Fork, Gate, ItemKey, ItemState, ItemStatus, ModelFailed,
    ModelReplied, Offer, Placement, Record, RunState, RunStopped, Seq, Spend, Starter, Status,
    StepKey, Stop, Tally,
};

#[derive(Default)]
pub struct RunView {
    /// All but the gates, and the item states that follow from them.
    status: Status,
    last_seq: Seq,
    last_failed_stop: Seq,
    item_places: HashMap<ItemKey, usize>,
    item_starts: HashMap<ItemKey, Seq>,
    gates: GatesView,
    /// Items whose gate was reopened, which the flow has yet to take up again.
    reopened: HashSet<ItemKey>,
    providers_heard: HashSet<String>,
    /// The item, agent and model of replies whose cost is still to be reported.
    costs_owed: HashSet<(Option<ItemKey>, String, String)>,
    reservations: HashMap<StepKey, (Option<ItemKey>, Spend)>,
    /// By item; `None` is the whole run.
    charged: HashMap<Option<ItemKey>, Spend>,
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
        self.spread.apply(record, self.is_inherited(record.seq));
        let is_own_hitch = record.may_tell_of_a_hitch() && !self.is_inherited(record.seq);
        self.hitches.extend(is_own_hitch.then_some(record.seq));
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
            // The original has paid for these.
            Event::ModelCalled(_) | Event::ModelReplied(_) | Event::CliEnded(_)
                if self.is_inherited(record.seq) => {}
            Event::RunResumed(resumed) => {
                (self.status.stop, self.status.has_news) = (Stop::default(), false);
                self.reopened.clear();
                if resumed.settings.is_some() {
                    self.status.quota_resets.clear();
                }
                // Calls that were in flight when the last leader ended may have been billed in full.
                for (item, reserved) in std::mem::take(&mut self.reservations).into_values() {
                    self.charge(item, reserved);
                }
                // A firing renews each item's allowance. The run's own caps are raised instead.
                if matches!(resumed.by, Starter::Firing { .. }) {
                    self.charged.retain(|account, _| account.is_none());
                }
            }
            Event::RunConcluded(concluded) => self.status.outputs.clone_from(&concluded.outputs),
            Event::RunStopped(stopped) => self.stop(record.seq, stopped),
            Event::ItemsQueued(queued) => {
                for label in &queued.items {
                    let item = self.item_mut(&label.key);
                    (item.title, item.needs) = (label.title.clone(), label.needs.clone());
                }
            }
            Event::ItemChanged(changed) => {
                let Some(key) = &record.item else { return };
                self.item_starts.entry(key.clone()).or_insert(record.seq);
                self.reopened.remove(key);
                let is_finished = matches!(changed.state, ItemState::Done | ItemState::Skipped);
                let inherited = is_finished && self.is_inherited(record.seq);
                let item = self.item_mut(key);
                item.inherited = inherited;
                let running = changed.state == ItemState::Running;
                item.started_at = item.started_at.or(running.then_some(record.at));
                item.ended_at = item.started_at.and((!running).then_some(record.at));
                item.state = changed.state;
                item.outcome = changed.outcome.clone();
                item.activity = None;
            }
            Event::StepStarted(started) => self.set_activity(record, &started.label),
            Event::AgentPrompted(prompted) => {
                self.set_activity(record, &prompted.agent);
                if let Some(key) = record.item.as_ref().filter(|_| !record.step.is_in_a_turn()) {
                    *self.item_mut(key).briefings.entry(prompted.agent.clone()).or_default() += 1;
                }
            }
            Event::ThreadJoined(joined) => self.threads.joined(record, joined),
            Event::ThreadAdvanced(_) => self.threads.advanced(record),
            Event::ToolStarted(started) => self.edits.started(&record.step, &started.intent),
            Event::ToolFinished(_) => self.edits.finished(&record.step),
            Event::StepFailed(_) => self.gates.abandon_within(&record.step),
            Event::ModelCalled(called) => {
                let reservation = (record.item.clone(), called.reserved);
                // A worker was lost with the same call in flight, which may have been billed in full.
                if let Some((item, lost)) =
                    self.reservations.insert(record.step.clone(), reservation)
                {
                    self.charge(item, lost);
                }
            }
            Event::ModelFailed(failed) => self.model_failed(record, failed),
            Event::ModelReplied(replied) => self.model_replied(record, replied),
            Event::CliEnded(ended) => self.cli_ended(record, ended),
            Event::GateAnnounced(gate) => self.gates.announced(&self.status.run, record, gate),
            Event::GateOpened(opened) => self.gates.opened(&self.status.run, record, opened),
            Event::GateMessaged(messaged) => {
                self.gates.messaged(&messaged.id, &messaged.text);
                self.note_news(self.gates.get(&messaged.id).is_some_and(|it| it.status.talks));
            }
            Event::GateReplied(replied) => self.gates.replied(replied),
            Event::GateAnswered(answered) => {
                self.gates.answered(&answered.id, &answered.answer);
                self.note_news(answered.answer.by == Decider::Person);
            }
            Event::GateReopened(reopened) => {
                self.gates.reopened(&reopened.id);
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
            let unfinished = |state| matches!(state, ItemState::Queued | ItemState::Running);
            for item in self.status.items.iter_mut().filter(|item| unfinished(item.state)) {
                item.state = ItemState::Skipped;
                item.activity = None;
            }
        }
    }

    fn model_failed(&mut self, record: &Record, failed: &ModelFailed) {
        if let Some((item, reserved)) = self.reservations.remove(&record.step)
            && failed.maybe_billed
        {
            self.charge(item, reserved);
        }
        if let Some(reset) = failed.retry_at.filter(|_| failed.out_of_quota) {
            self.status.quota_resets.insert(failed.provider.clone(), reset);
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
        let reserved = self.reservations.remove(&record.step).map(|(_, reserved)| reserved);
        let reported = Spend { tokens: tokens.total(), cost: cost.unwrap_or_default() };
        // A server that reports no usage must not make a budget endless.
        self.charge(
            record.item.clone(),
            reserved.filter(|_| reported.tokens == 0).unwrap_or(reported),
        );
    }

    fn cli_ended(&mut self, record: &Record, ended: &CliEnded) {
        let (tokens, cost) = (ended.usage, ended.cost);
        self.costs_owed.retain(|(item, agent, _)| (item, agent) != (&record.item, &ended.agent));
        self.tally(record, &ended.agent, &ended.model, Tally { turns: 0, tokens, cost });
        let spend = Spend { tokens: tokens.total(), cost: cost.unwrap_or_default() };
        self.charge(record.item.clone(), spend);
    }

    fn tally(&mut self, record: &Record, agent: &str, model: &str, used: Tally) {
        let status = &mut self.status;
        status.usage.add(used);
        status.usage_by_agent.entry(agent.to_owned()).or_default().add(used);
        status.usage_by_model.entry(model.to_owned()).or_default().add(used);
        if let Some(key) = &record.item {
            self.item_mut(key).usage.add(used);
        }
    }

    fn charge(&mut self, item: Option<ItemKey>, spend: Spend) {
        for account in item.map(Some).into_iter().chain([None]) {
            let charged = self.charged.entry(account).or_default();
            *charged = *charged + spend;
        }
    }

    fn set_activity(&mut self, record: &Record, activity: &str) {
        match &record.item {
            Some(key) => self.item_mut(key).activity = Some(activity.to_owned()),
            None => self.status.activity = Some(activity.to_owned()),
        }
    }

    fn item_mut(&mut self, key: &ItemKey) -> &mut ItemStatus {
        let items = &mut self.status.items;
        let place = self.item_places.entry(key.clone()).or_insert_with(|| {
            items.push(ItemStatus { key: key.clone(), ..ItemStatus::default() });
            items.len() - 1
        });
        &mut items[*place]
    }

    /// `led` says whether a leader is at work, which no event can: one that is killed writes none.
    pub fn status(&self, led: bool) -> Status {
        let mut status = self.status.clone();
        if status.stop.state == RunState::Running && !led {
            status.stop.state = RunState::Interrupted;
            status.tenure.crashed = true;
        }
        for (item, agent, model) in &self.costs_owed {
            let place = item.as_ref().and_then(|key| self.item_places.get(key));
            let tallies = [
                Some(&mut status.usage),
                status.usage_by_agent.get_mut(agent),
                status.usage_by_model.get_mut(model),
                place.map(|place| &mut status.items[*place].usage),
            ];
            tallies.into_iter().flatten().for_each(|tally| tally.cost = None);
        }
        status.workers = self.spread.placements().filter(|_| led).cloned().collect();
        for Placement { worker, item, .. } in &status.workers {
            if let Some(place) = item.as_ref().and_then(|key| self.item_places.get(key)) {
                status.items[*place].worker.clone_from(worker);
            }
        }
        status.has_news &= !led;
        status.gates = self.gates.open().cloned().collect();
        status.offers = self.gates.standing().filter_map(|gate| self.offer(gate)).collect();
        for key in status.gates.iter().filter_map(|gate| gate.item.as_ref()) {
            if let Some(place) = self.item_places.get(key) {
                status.items[*place].state = ItemState::Waiting;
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
        self.status.items.get(*self.item_places.get(key)?)
    }

    /// When the item first changed its state, which comes before any work on it.
    pub fn start_of(&self, key: &ItemKey) -> Option<Seq> {
        self.item_starts.get(key).copied()
    }

    pub fn gates(&self) -> &GatesView {
        &self.gates
    }

    pub fn offer(&self, gate: &Gate) -> Option<Offer> {
        let offer = self.gates.offer(gate, self.state().is_final());
        offer.filter(|_| self.state() != RunState::Cancelled)
    }

    /// What counts against the budget of an item, or of the run: replies, and lost calls at their
    /// worst case.
    pub fn charged(&self, item: Option<&ItemKey>) -> Spend {
        self.charged.get(&item.cloned()).copied().unwrap_or_default()
    }

    /// What the next leader will count against the run's budget.
    pub fn committed(&self) -> Spend {
        self.reservations.values().fold(self.charged(None), |sum, (_, reserved)| sum + *reserved)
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

    /// Whether a call was sent at `step` and nothing is recorded of its outcome.
    pub fn is_reserved(&self, step: &StepKey) -> bool {
        self.reservations.contains_key(step)
    }

    pub fn has_replied(&self, provider: &str) -> bool {
        self.providers_heard.contains(provider)
    }

    pub fn quota_reset(&self, provider: &str) -> Option<DateTime<Utc>> {
        self.status.quota_resets.get(provider).copied()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;
    use crate::journal::Usd;

    fn cost_after(view: &mut RunView, event: Value) -> Option<Usd> {
        let record = json!({"seq": 1, "at": "2026-01-01T00:00:00Z", "step": "a", "event": event});
        view.apply(&serde_json::from_str(&record.to_string()).unwrap());
        view.status(false).usage.cost
    }

    #[test]
    fn a_call_that_was_lost_with_its_worker_is_charged_when_it_is_made_again() {
        let mut view = RunView::default();
        for tokens in [700, 50] {
            cost_after(
                &mut view,
                json!({"model_called": {"reserved": {"tokens": tokens, "cost": 0}}}),
            );
        }
        assert_eq!((view.charged(None).tokens, view.committed().tokens), (700, 750));
    }

    #[test]
    fn a_cost_that_is_still_to_be_reported_is_unknown_and_not_zero() {
        let usage = json!({"input_tokens": 9, "cached_tokens": 0, "cache_write_tokens": 0, "output_tokens": 1});
        let reply = json!({"text": "", "calls": [], "stop": "complete", "usage": usage});
        let replied = json!({"agent": "a", "provider": "p", "model": "m", "reply": reply, "cost": 0, "cost_to_follow": true});
        let ended =
            json!({"agent": "a", "model": "m", "outcome": "failed", "usage": usage, "cost": 7});
        let mut view = RunView::default();
        assert_eq!(cost_after(&mut view, json!({"model_replied": replied})), None);
        assert_eq!(cost_after(&mut view, json!({"cli_ended": ended})), Some(Usd::from_nanos(7)));
    }
}
