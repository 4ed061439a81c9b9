//! What the desk shows, and where the person is in it.

use tui_input::Input;

use super::keys::Held;
use crate::flows::triage::Verdict;
use crate::formats::findings::Severity;
use crate::journal::{Gate, GateId, GateStatus, ItemKey, ItemState, ItemStatus, RunView};

#[derive(Default)]
pub struct Desk {
    pub entries: Vec<Entry>,
    pub selected: Option<GateId>,
    /// Lines of the page above its top. `u16::MAX` is its end.
    pub scroll: u16,
    /// Lines that fit on the screen, as last drawn.
    pub page_height: u16,
    pub input: Input,
    /// Whether the typed text has been set aside, to go with the next decision.
    pub is_note: bool,
    /// The run's own notices, such as overlaps.
    pub notices: Vec<String>,
    /// The notice that bears on every decision, and so stays on each page.
    pub caution: Option<String>,
    /// The last thing that happened, or went wrong.
    pub message: String,
    pub last_decided: Option<GateId>,
    pub held: Option<Held>,
}

pub struct Entry {
    pub gate: GateId,
    pub item: Option<ItemKey>,
    pub title: String,
    pub severity: Severity,
    pub stage: Stage,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stage {
    Queued,
    /// The person stopped before its wave.
    LeftOut,
    Researching,
    Ready,
    Replying,
    Fixing,
    Failed,
    Decided(String),
}

/// The selected gate in full.
pub struct Open {
    pub gate: GateStatus,
    pub item: Option<ItemStatus>,
    pub stage: Stage,
    /// By key, from 1. `None` is a choice that it does not accept yet.
    pub choices: Vec<Option<String>>,
}

impl Open {
    /// Whether an agent would answer.
    pub fn talks(&self) -> bool {
        self.gate.talks && self.stage != Stage::LeftOut
    }
}

impl Stage {
    fn of(gate: &Gate, item: Option<&ItemStatus>) -> Self {
        let state = item.map(|item| item.state).unwrap_or_default();
        match (gate.answer.as_ref().and_then(|answer| answer.choice.as_ref()), state) {
            (None, _) if gate.is_ready && gate.status.awaits_reply => Self::Replying,
            (None, _) if gate.is_ready => Self::Ready,
            (None, ItemState::Running) => Self::Researching,
            // One that was skipped and then reopened still waits for its research.
            (None, ItemState::Skipped) if gate.choices_made.is_empty() => Self::LeftOut,
            (None, _) => Self::Queued,
            (Some(_), ItemState::Failed) => Self::Failed,
            (Some(choice), _) if choice != Verdict::Fix.name() => Self::Decided(choice.clone()),
            (Some(_), ItemState::Done) => Self::Decided("fixed".into()),
            (Some(_), _) => Self::Fixing,
        }
    }

    pub fn label(&self) -> &str {
        match self {
            Self::Queued => "queued",
            Self::LeftOut => "left out",
            Self::Researching => "reading",
            Self::Ready => "ready",
            Self::Replying => "replying",
            Self::Fixing => "fixing",
            Self::Failed => "failed",
            Self::Decided(how) => how,
        }
    }

    pub fn is_decided(&self) -> bool {
        matches!(self, Self::Fixing | Self::Failed | Self::Decided(_))
    }
}

impl Desk {
    /// Findings keep their places, so that nothing moves under the person's hand. The run's other
    /// questions follow them.
    pub fn refresh(&mut self, view: &RunView) {
        let gates = view.gates();
        let others = gates.open().filter(|it| !it.talks).filter_map(|it| gates.get(&it.id));
        let entry = |gate: &Gate| {
            let GateStatus { id, item, question, talks, .. } = &gate.status;
            let status = item.as_ref().and_then(|key| view.item(key));
            let title = status.filter(|_| *talks).and_then(|status| status.title.clone());
            Entry {
                gate: id.clone(),
                item: item.clone(),
                title: title.unwrap_or_else(|| question.question.clone()),
                severity: question
                    .exhibit
                    .as_ref()
                    .map(|it| it.finding.severity)
                    .unwrap_or_default(),
                stage: Stage::of(gate, status),
            }
        };
        self.entries = gates.standing().chain(others).map(entry).collect();
        if self.position().is_none() {
            self.select_next_ready();
        }
    }

    pub fn position(&self) -> Option<usize> {
        self.entries.iter().position(|entry| Some(&entry.gate) == self.selected.as_ref())
    }

    /// What was typed for one finding never goes to another.
    pub fn select(&mut self, gate: Option<GateId>) {
        if gate != self.selected {
            (self.selected, self.scroll, self.is_note) = (gate, 0, false);
            self.input.reset();
        }
    }

    /// With none ready nothing is selected, so that no key can decide on a plan not yet seen.
    pub fn select_next_ready(&mut self) {
        let (before, after) = self.entries.split_at(self.position().map_or(0, |at| at + 1));
        let next = after.iter().chain(before).find(|entry| entry.stage == Stage::Ready);
        self.select(next.map(|entry| entry.gate.clone()));
    }

    pub fn step(&mut self, by: isize) {
        let last = self.entries.len().saturating_sub(1);
        let to = self.position().map_or(0, |at| at.saturating_add_signed(by).min(last));
        self.select(self.entries.get(to).map(|entry| entry.gate.clone()));
    }

    pub fn open(&self, view: &RunView) -> Option<Open> {
        let gate = view.gates().get(self.selected.as_ref()?)?;
        let item = gate.status.item.as_ref().and_then(|key| view.item(key));
        let stage = Stage::of(gate, item);
        let own = gate.status.question.choices.iter().cloned();
        let choices = match stage {
            _ if stage.is_decided() => Vec::new(),
            // The early choices are the last ones of a ready gate, and keep those keys.
            Stage::Queued | Stage::LeftOut | Stage::Researching => {
                let accepted = |verdict: Verdict| own.clone().find(|name| name == verdict.name());
                Verdict::ALL.map(accepted).to_vec()
            }
            _ => own.map(Some).collect(),
        };
        Some(Open { gate: gate.status.clone(), item: item.cloned(), stage, choices })
    }
}
