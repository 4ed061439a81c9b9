//! One agent's conversation, a page at a time.

use chrono::{DateTime, Utc};
use serde::Serialize;

use super::Site;
use super::paging::{Page, PageQuery};
use super::problem::{Problem, Reply};
use super::trace::Conversation;
use crate::error::Error;
use crate::journal::{Event, Record, Seq, ToolCall, ToolResult};
use crate::limits::TRANSCRIPT_PAGE_TURNS;
use crate::server::reader::Reader;

#[derive(Serialize)]
pub struct Transcript {
    #[serde(flatten)]
    conversation: Conversation,
    entries: Vec<Entry>,
    page: Page,
}

#[derive(Serialize)]
struct Entry {
    seq: Seq,
    at: DateTime<Utc>,
    from: Speaker,
    text: String,
    calls: Vec<Call>,
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum Speaker {
    Leader,
    Agent,
    /// Its text is why a call failed.
    Provider,
}

#[derive(Serialize)]
struct Call {
    #[serde(flatten)]
    call: ToolCall,
    /// Absent while the tool is at work.
    output: Option<String>,
    is_error: bool,
}

impl Site {
    pub async fn transcript(&self, run: &str, id: Seq, query: PageQuery) -> Reply<Transcript> {
        let run = self.traced(run).await?;
        let conversation = run.trace.conversations.get(&id).ok_or_else(|| {
            Problem::not_found(Error::input(format!("run {} has no transcript {id}", run.dir.id)))
        })?;
        let (turns, page) = query.cut(&conversation.entries, TRANSCRIPT_PAGE_TURNS);
        let mut entries = Vec::new();
        for record in Reader::of(&run.dir).pick(&turns.concat()).await? {
            add(&mut entries, record);
        }
        Ok(Transcript { conversation: conversation.clone(), entries, page })
    }
}

fn add(entries: &mut Vec<Entry>, Record { seq, at, event, .. }: Record) {
    let (from, text, calls) = match event {
        Event::AgentPrompted(prompted) => (Speaker::Leader, prompted.text, Vec::new()),
        Event::ModelReplied(replied) => (Speaker::Agent, replied.reply.text, replied.reply.calls),
        Event::ModelFailed(failed) => (Speaker::Provider, failed.message, Vec::new()),
        Event::ToolFinished(finished) => return settle(entries, finished.result),
        _ => return,
    };
    let calls = calls.into_iter().map(|call| Call { call, output: None, is_error: false });
    entries.push(Entry { seq, at, from, text, calls: calls.collect() });
}

fn settle(entries: &mut [Entry], result: ToolResult) {
    let mut calls = entries.iter_mut().rev().flat_map(|entry| &mut entry.calls);
    if let Some(call) = calls.find(|call| call.output.is_none() && call.call.id == result.call_id) {
        (call.output, call.is_error) = (Some(result.output), result.is_error);
    }
}
