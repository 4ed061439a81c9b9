//! The fold that knows where each gate stands.
//!
//! A plain gate opens and is answered once. A standing gate is announced before it opens, has an
//! agent that answers what is said there, and can be reopened after a decision.

use std::collections::{BTreeMap, HashMap};

use chrono::{DateTime, Utc};

use super::{
    Answer, Choice, GateAnnounced, GateAnswered, GateId, GateMessaged, GateOpened, GateReopened,
    GateReplied, GateStatus, Offer, Question, Record, ResponseId, RunId, Seq, Speaker, StepKey,
    Utterance,
};

/// What a decided standing gate accepts.
pub const REOPEN: &str = "reopen";

#[derive(Default)]
pub struct GatesView {
    gates: HashMap<GateId, Gate>,
    open: BTreeMap<Seq, GateId>,
    standing: Vec<GateId>,
}

pub struct Gate {
    pub status: GateStatus,
    pub step: StepKey,
    pub opened_at: DateTime<Utc>,
    pub answer: Option<Answer>,
    /// False while it is only announced.
    pub is_ready: bool,
    /// Oldest first. There are several if it was reopened.
    pub choices_made: Vec<Choice>,
    /// How often a person has spoken, decided or reopened here.
    pub moves: usize,
    /// How many of the person's messages have had a reply, or went with a decision.
    heard: usize,
    made_by_responses: Vec<(ResponseId, Move)>,
    topic: String,
    place: Seq,
}

/// What a person does at a gate. One response can make two.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Move {
    Reopen,
    Speak,
    Decide,
}

impl Gate {
    pub fn has_had(&self, response: ResponseId, made: Move) -> bool {
        self.made_by_responses.contains(&(response, made))
    }

    fn count(&mut self, response: Option<ResponseId>, made: Move) {
        self.moves += 1;
        self.made_by_responses.extend(response.map(|response| (response, made)));
    }

    /// The oldest message that awaits a reply, and its place among the messages.
    pub fn unheard(&self) -> Option<(usize, &str)> {
        Some((self.heard, self.status.said.get(self.heard)?))
    }

    fn hear(&mut self, messages: usize) {
        self.heard = self.heard.max(messages);
        self.status.awaits_reply = self.status.talks && self.unheard().is_some();
    }
}

impl GatesView {
    pub(super) fn announced(&mut self, run: &RunId, record: &Record, announced: &GateAnnounced) {
        let gate = self.entry(run, record, &announced.id, &announced.question);
        gate.status.talks = true;
        gate.topic.clone_from(&announced.topic);
        self.standing.push(announced.id.clone());
    }

    pub(super) fn opened(&mut self, run: &RunId, record: &Record, opened: &GateOpened) {
        let gate = self.entry(run, record, &opened.id, &opened.question);
        (gate.is_ready, gate.opened_at) = (true, record.at);
        self.list_if_open(&opened.id);
    }

    pub(super) fn messaged(&mut self, GateMessaged { id, text, response }: &GateMessaged) {
        let Some(gate) = self.gates.get_mut(id) else { return };
        gate.status.said.push(text.to_owned());
        gate.status.conversation.push(Utterance { from: Speaker::Person, text: text.to_owned() });
        gate.count(*response, Move::Speak);
        gate.hear(0);
    }

    pub(super) fn replied(&mut self, replied: &GateReplied) {
        let Some(gate) = self.gates.get_mut(&replied.id) else { return };
        gate.status
            .conversation
            .push(Utterance { from: Speaker::Agent, text: replied.text.clone() });
        if let Some(revised) = &replied.revised {
            gate.status.question = revised.clone();
        }
        gate.hear(replied.to + 1);
    }

    pub(super) fn answered(&mut self, GateAnswered { id, answer, response }: &GateAnswered) {
        let Some(gate) = self.gates.get_mut(id) else { return };
        let note = gate.status.said.get(gate.heard..).unwrap_or_default().join("\n");
        gate.choices_made.extend(answer.choice.clone().map(|choice| Choice { choice, note }));
        gate.answer = Some(answer.clone());
        gate.count(*response, Move::Decide);
        gate.hear(gate.status.said.len());
        self.open.remove(&gate.place);
    }

    pub(super) fn reopened(&mut self, GateReopened { id, response }: &GateReopened) {
        let Some(gate) = self.gates.get_mut(id) else { return };
        gate.answer = None;
        gate.count(*response, Move::Reopen);
        self.list_if_open(id);
    }

    pub(super) fn abandon_within(&mut self, scope: &StepKey) {
        let gates = &self.gates;
        self.open.retain(|_, id| !gates[id].step.is_within(scope));
    }

    fn entry(&mut self, run: &RunId, record: &Record, id: &GateId, asked: &Question) -> &mut Gate {
        let gate = self.gates.entry(id.clone()).or_insert_with(|| Gate {
            status: GateStatus {
                id: id.clone(),
                run: run.clone(),
                item: record.item.clone(),
                ..GateStatus::default()
            },
            step: record.step.clone(),
            opened_at: record.at,
            answer: None,
            is_ready: false,
            choices_made: Vec::new(),
            moves: 0,
            heard: 0,
            made_by_responses: Vec::new(),
            topic: String::new(),
            place: record.seq,
        });
        gate.status.question = asked.clone();
        gate
    }

    fn list_if_open(&mut self, id: &GateId) {
        if let Some(gate) = self.gates.get(id).filter(|it| it.is_ready && it.answer.is_none()) {
            self.open.insert(gate.place, id.clone());
        }
    }

    pub fn get(&self, id: &GateId) -> Option<&Gate> {
        self.gates.get(id)
    }

    pub fn is_open(&self, gate: &Gate) -> bool {
        self.open.contains_key(&gate.place)
    }

    /// Oldest first.
    pub fn open(&self) -> impl Iterator<Item = &GateStatus> {
        self.open.values().map(|id| &self.gates[id].status)
    }

    /// In the order announced, whether open or not.
    pub fn standing(&self) -> impl Iterator<Item = &Gate> {
        self.standing.iter().map(|id| &self.gates[id])
    }

    /// The standing gates that have a decision, whatever has become of the run.
    pub fn decided(&self) -> impl Iterator<Item = Offer> {
        self.standing().filter_map(|gate| self.offer(gate, true))
    }

    /// What a standing gate accepts while it is not open.
    pub(super) fn offer(&self, gate: &Gate, has_run_ended: bool) -> Option<Offer> {
        let status = &gate.status;
        let choices = match &gate.answer {
            _ if !status.talks => return None,
            Some(_) => vec![REOPEN.to_owned()],
            None if gate.is_ready || has_run_ended => return None,
            None => status.question.choices.clone(),
        };
        Some(Offer {
            id: status.id.clone(),
            run: status.run.clone(),
            item: status.item.clone(),
            question: status.question.question.clone(),
            topic: gate.topic.clone(),
            choices,
            decided: gate.answer.as_ref().and(gate.choices_made.last()).cloned(),
        })
    }
}
