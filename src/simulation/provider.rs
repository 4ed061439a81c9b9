//! A provider that is slow and unreliable as the seed says, and that checks each request.

use std::collections::{BTreeMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard};

use async_trait::async_trait;
use chrono::{DateTime, Utc};
use serde_json::value::to_raw_value;

use super::check::{Breach, Check};
use super::drive::Drive;
use super::machine::Machine;
use super::moves::{self, Move};
use super::scenarios::{CONCURRENT_CALLS, JOBS};
use super::setup::Setup;
use crate::clock;
use crate::config::Api;
use crate::journal::{
    Message, ModelReplied, NativeTurn, Payload, Record, Reply, StopReason, ToolCall, Usage,
};
use crate::llm::{Provider, ProviderError, Request, Trouble};

/// Half of the replies are about equally quick, so that agents often act at nearly the same moment.
const REPLY_MILLIS: [Range<u64>; 2] = [200..240, 200..4000];
const RETRY_AFTER_MILLIS: Range<u64> = 1000..30_000;
const QUOTA_MILLIS: Range<u64> = 60_000..480_000;
const CALLS_PER_ERROR: u64 = 6;
/// With more, a leader would rightly give up on a provider that has never answered.
const MOST_ERRORS_IN_A_ROW: u32 = 2;
const MOST_QUOTAS: usize = 2;
const BYTES_PER_TOKEN: u64 = 4;
const OUTPUT_TOKENS: u64 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outage {
    Overload,
    RateLimit,
    Quota,
    CutStream,
}

impl Outage {
    pub const ALL: [Self; 4] = [Self::Overload, Self::RateLimit, Self::Quota, Self::CutStream];
}

pub struct Simulated {
    setup: Setup,
    machine: Arc<Machine>,
    drive: Arc<Drive>,
    meter: Mutex<Meter>,
}

#[derive(Default)]
pub struct Meter {
    /// In tokens.
    pub cap: Option<u64>,
    pub outages: BTreeMap<Outage, usize>,
    /// A call counts at its worst case until it has ended well, or been refused.
    billed: u64,
    /// The item of each call.
    in_flight: Vec<Option<String>>,
    errors_in_a_row: u32,
    quota_resets_at: Option<DateTime<Utc>>,
}

struct InFlight<'a>(&'a Simulated, Option<String>);

impl Simulated {
    pub fn new(setup: Setup, machine: &Arc<Machine>, drive: &Arc<Drive>) -> Arc<Self> {
        let (machine, drive) = (Arc::clone(machine), Arc::clone(drive));
        Arc::new(Self { setup, machine, drive, meter: Mutex::default() })
    }

    pub fn meter(&self) -> MutexGuard<'_, Meter> {
        self.meter.lock().unwrap()
    }

    fn judge(&self, request: &Request) -> Result<(Prompt, Move), Breach> {
        let (prompt, caller) = (Prompt::of(request)?, request.caller);
        let is_its_reply = |record: &Record| {
            ModelReplied::of(&record.event).is_some_and(|replied| {
                (replied.agent.as_str(), record.item.as_ref().map(|item| item.as_str()))
                    == (caller.agent, caller.item)
                    && answered_by(&replied.reply) == Some(prompt.digest)
            })
        };
        if self.drive.holds(is_its_reply) {
            let detail = format!("the {} of {:?} is asked again", caller.agent, caller.item);
            return Err(Check::NoRepeat.breached(detail));
        }
        let mut meter = self.meter();
        let items: HashSet<_> = meter.in_flight.iter().flatten().collect();
        if items.len() > JOBS || meter.in_flight.len() > CONCURRENT_CALLS {
            return Err(Check::Pool.breached(format!("calls in flight: {:?}", meter.in_flight)));
        }
        meter.billed += prompt.tokens + request.max_output_tokens;
        if let Some(cap) = meter.cap.filter(|cap| meter.billed > *cap) {
            return Err(Check::Budget.breached(format!("{} tokens of {cap}", meter.billed)));
        }
        let next = moves::next(request, |briefing| match briefing.agent {
            "librarian" if !self.setup.has_lessons => vec![Move::done()],
            _ => self.setup.scenario.script(briefing),
        });
        Ok((prompt, next.map_err(|surprise| Check::SameOutcome.breached(surprise))?))
    }

    fn error(&self) -> Option<ProviderError> {
        let (mut meter, machine) = (self.meter(), &self.machine);
        let out_of_quota =
            |resets_at| ProviderError::unbilled(Trouble::Quota { resets_at }, "out of quota");
        if meter.quota_resets_at > Some(clock::now()) {
            return Some(out_of_quota(meter.quota_resets_at));
        }
        let outage = Outage::ALL[machine.number(0..Outage::ALL.len() as u64) as usize];
        let is_spent = outage == Outage::Quota && meter.outages.get(&outage) >= Some(&MOST_QUOTAS);
        let may_fail = self.setup.has_outages && meter.errors_in_a_row < MOST_ERRORS_IN_A_ROW;
        if !may_fail || is_spent || !machine.one_in(CALLS_PER_ERROR) {
            meter.errors_in_a_row = 0;
            return None;
        }
        meter.errors_in_a_row += 1;
        *meter.outages.entry(outage).or_default() += 1;
        let busy =
            |retry_after| ProviderError::unbilled(Trouble::Transient { retry_after }, "busy");
        Some(match outage {
            Outage::Overload => busy(None),
            Outage::RateLimit => busy(Some(machine.span(RETRY_AFTER_MILLIS))),
            Outage::CutStream => ProviderError::cut("the stream was cut"),
            Outage::Quota => {
                meter.quota_resets_at = Some(clock::now() + machine.span(QUOTA_MILLIS));
                out_of_quota(meter.quota_resets_at)
            }
        })
    }
}

#[async_trait]
impl Provider for Simulated {
    async fn complete(
        &self,
        request: &Request<'_>,
        on_text: &(dyn for<'t> Fn(&'t str) + Sync),
    ) -> Result<Reply, ProviderError> {
        let call = InFlight(self, request.caller.item.map(str::to_owned));
        self.meter().in_flight.push(call.1.clone());
        let (prompt, next) = match self.judge(request) {
            Ok(judged) => judged,
            Err(breach) => {
                self.machine.report(breach);
                return self.machine.kill().await;
            }
        };
        let (text, calls) = next.into_reply();
        on_text(&text);
        drop(self.machine.wait(REPLY_MILLIS[usize::from(self.machine.one_in(2))].clone()).await);
        if let Some(error) = self.error() {
            if !error.maybe_billed {
                self.meter().billed -= prompt.tokens + request.max_output_tokens;
            }
            return Err(error);
        }
        self.meter().billed -= request.max_output_tokens - OUTPUT_TOKENS;
        let calls = calls.into_iter().enumerate().map(|(index, (name, arguments))| ToolCall {
            id: format!("call_{}_{index}", request.messages.len()),
            name: name.to_owned(),
            arguments: arguments.to_string(),
        });
        let (input_tokens, output_tokens) = (prompt.tokens, OUTPUT_TOKENS);
        Ok(Reply {
            text,
            calls: calls.collect(),
            stop: StopReason::Complete,
            usage: Usage { input_tokens, output_tokens, ..Usage::default() },
            // Like signed reasoning, this ties the reply to all that came before it.
            native: Some(NativeTurn {
                api: Api::Scripted,
                provider: String::new(),
                model: request.model.to_owned(),
                json: to_raw_value(&prompt.digest).unwrap(),
            }),
        })
    }
}

impl Drop for InFlight<'_> {
    fn drop(&mut self) {
        let in_flight = &mut self.0.meter().in_flight;
        let place = in_flight.iter().position(|item| *item == self.1);
        in_flight.remove(place.unwrap());
    }
}

struct Prompt {
    digest: u32,
    tokens: u64,
}

impl Prompt {
    fn of(request: &Request) -> Result<Self, Breach> {
        let (mut hasher, mut bytes) = (DefaultHasher::new(), request.system.len());
        request.system.hash(&mut hasher);
        for message in request.messages {
            let texts: Vec<&String> = match message {
                Message::User(text) => vec![text],
                Message::ToolResults(results) => results.iter().map(|it| &it.output).collect(),
                Message::Assistant(reply) if answered_by(reply) == Some(hasher.finish() as u32) => {
                    reply.calls.iter().map(|call| &call.arguments).chain([&reply.text]).collect()
                }
                Message::Assistant(_) => {
                    let detail = format!("the {}'s past has changed", request.caller.agent);
                    return Err(Check::SameHistory.breached(detail));
                }
            };
            texts.hash(&mut hasher);
            bytes += texts.iter().map(|text| text.len()).sum::<usize>();
        }
        Ok(Self { digest: hasher.finish() as u32, tokens: bytes as u64 / BYTES_PER_TOKEN })
    }
}

/// The digest of the prompt that `reply` answers.
fn answered_by(reply: &Reply) -> Option<u32> {
    reply.native.as_ref()?.json.get().parse().ok()
}
