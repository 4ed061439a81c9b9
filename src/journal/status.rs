//! A run as people and programs see it. This is public JSON: fields are only ever added.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::{
    Choice, Fork, GateId, ItemKey, ItemOutcome, ItemState, Question, RunId, Stop, Tenure, Usage,
    Usd, Utterance,
};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Status {
    pub run: RunId,
    pub workflow: String,
    #[serde(flatten)]
    pub stop: Stop,
    pub started_at: DateTime<Utc>,
    pub updated_at: DateTime<Utc>,
    pub tenure: Tenure,
    /// A fork's usage is only what it has added.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fork: Option<Fork>,
    pub items: Vec<ItemStatus>,
    /// The open ones.
    pub gates: Vec<GateStatus>,
    /// Gates that wait for nobody, and accept a choice all the same.
    pub offers: Vec<Offer>,
    /// Whether a person has acted at a gate since the last leader stopped.
    pub has_news: bool,
    pub usage: Tally,
    pub usage_by_agent: BTreeMap<String, Tally>,
    pub usage_by_model: BTreeMap<String, Tally>,
    /// Providers that are out of quota, and when each is tried again.
    pub quota_resets: BTreeMap<String, DateTime<Utc>>,
    pub outputs: serde_json::Map<String, serde_json::Value>,
    /// What the run is doing outside its items.
    pub activity: Option<String>,
    /// What is on a worker now, or waits for one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub workers: Vec<super::Placement>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ItemStatus {
    pub key: ItemKey,
    pub title: Option<String>,
    pub state: ItemState,
    /// The agent or check at work, while the item is running.
    pub activity: Option<String>,
    /// The worker that has it now.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub worker: Option<String>,
    pub started_at: Option<DateTime<Utc>>,
    pub ended_at: Option<DateTime<Utc>>,
    pub usage: Tally,
    /// The items that must be done first.
    pub needs: Vec<ItemKey>,
    /// How many packets each agent was handed.
    pub briefings: BTreeMap<String, u32>,
    /// In a fork: it was finished before the fork began.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub inherited: bool,
    #[serde(flatten)]
    pub outcome: ItemOutcome,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct GateStatus {
    pub id: GateId,
    pub run: RunId,
    pub item: Option<ItemKey>,
    #[serde(flatten)]
    pub question: Question,
    /// What a person has said at this gate so far.
    pub said: Vec<String>,
    /// Whether an agent replies to that.
    pub talks: bool,
    pub conversation: Vec<Utterance>,
    pub awaits_reply: bool,
}

/// A standing gate before it opens, or after a decision.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Offer {
    pub id: GateId,
    pub run: RunId,
    pub item: Option<ItemKey>,
    pub question: String,
    /// The same in every run that asks about the same thing.
    pub topic: String,
    pub choices: Vec<String>,
    pub decided: Option<Choice>,
}

/// What some model replies added up to.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub turns: u64,
    #[serde(flatten)]
    pub tokens: Usage,
    /// `None` once a reply had no known price: an unknown cost is never shown as zero.
    #[serde(rename = "cost_usd", with = "dollars")]
    pub cost: Option<Usd>,
}

impl Default for Tally {
    fn default() -> Self {
        Self { turns: 0, tokens: Usage::default(), cost: Some(Usd::default()) }
    }
}

impl Tally {
    pub fn add(&mut self, Self { turns, tokens, cost }: Self) {
        self.turns += turns;
        self.tokens += tokens;
        self.cost = self.cost.zip(cost).map(|(sum, cost)| sum + cost);
    }
}

mod dollars {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::Usd;

    pub fn serialize<S: Serializer>(cost: &Option<Usd>, to: S) -> Result<S::Ok, S::Error> {
        cost.map(Usd::dollars).serialize(to)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Usd>, D::Error> {
        Ok(Option::<f64>::deserialize(from)?.and_then(Usd::from_dollars))
    }
}
