//! `gangline log`

use clap::Args;
use console::style;

use super::app::Global;
use super::output::{self, Exit, plain, print};
use super::show::{self, Detail};
use super::status::{RunArg, no_runs};
use crate::engine::RunHandle;
use crate::error::{Error, Result};
use crate::flows::history::Verification;
use crate::journal::{Event, Record, Seq, StepKey};

#[derive(Args)]
pub struct LogArgs {
    #[command(flatten)]
    run: RunArg,
    /// Keep printing until the run's leader stops
    #[arg(long, short)]
    follow: bool,
    /// Only this item's events
    #[arg(long, value_name = "KEY")]
    item: Option<String>,
    /// This agent's conversations in full, as a transcript
    #[arg(long, value_name = "NAME")]
    agent: Option<String>,
    /// Check every event's checksum and replay the log; exits 1 if it is damaged
    #[arg(long, conflicts_with_all = ["follow", "item", "agent"])]
    verify: bool,
}

/// Picks out one agent's conversations.
struct Transcript<'a> {
    agent: &'a str,
    conversations: Vec<StepKey>,
    others: Vec<String>,
}

pub async fn run(global: &Global, args: &LogArgs) -> Result<Exit> {
    let project = global.project()?;
    let Some(dir) = args.run.find_any(&project).await? else {
        output::note(no_runs(&project));
        return Ok(Exit::Done);
    };
    if args.verify {
        return verify(global, Verification::of(&dir).await);
    }
    let mut handle = RunHandle::open(&dir).await?;
    let mut transcript = args.agent.as_deref().map(|agent| Transcript {
        agent,
        conversations: Vec::new(),
        others: Vec::new(),
    });
    let (mut after, mut shown) = (Seq::default(), false);
    loop {
        let records = handle.records(after, args.follow).await?;
        match records.last() {
            Some(last) => after = last.seq,
            None if args.follow && handle.is_led() => continue,
            None => break,
        }
        for record in records.iter().filter(|record| is_of_item(record, args.item.as_deref())) {
            let line = match transcript.as_mut().map(|transcript| transcript.includes(record)) {
                Some(false) => None,
                _ if global.json => Some(record.flattened().to_string()),
                Some(true) => in_full(record),
                None => show::event_line(record, Detail::Everything),
            };
            shown |= line.is_some();
            line.iter().for_each(print);
        }
    }
    match (transcript, &args.item) {
        _ if shown => Ok(Exit::Done),
        (Some(Transcript { agent, others, .. }), _)
            if !others.is_empty() || args.item.is_none() =>
        {
            let error = Error::input(format!("no agent called `{agent}` has worked in this run"));
            Err(error.suggest(agent, others.iter().map(String::as_str)))
        }
        (_, item) => Err(Error::input(format!(
            "the run has no such events for `{}`",
            item.as_deref().unwrap_or_default()
        ))
        .hint("`gangline status` lists its items")),
    }
}

fn verify(global: &Global, found: Verification) -> Result<Exit> {
    let (run, events) = (&found.run, show::counted(found.events.0 as usize, "event"));
    match &found.problem {
        _ if global.json => output::print_json(&found)?,
        None => {
            print(format_args!("Run {run} is sound: {events}, {}.", show::name_of(found.state)))
        }
        Some(_) => print(format_args!("Run {run} has {events} that can be read.")),
    }
    found.problem.map_or(Ok(Exit::Done), Err)
}

fn is_of_item(record: &Record, wanted: Option<&str>) -> bool {
    let Some(wanted) = wanted else { return true };
    let rest = record.item.as_ref().and_then(|item| item.as_str().strip_prefix(wanted));
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
}

impl Transcript<'_> {
    fn includes(&mut self, record: &Record) -> bool {
        if self.conversations.iter().rev().any(|start| record.step.is_within(start)) {
            return true;
        }
        let Event::AgentPrompted(prompted) = &record.event else { return false };
        if prompted.agent == self.agent {
            self.conversations.push(record.step.clone());
        } else if !self.others.contains(&prompted.agent) {
            self.others.push(prompted.agent.clone());
        }
        prompted.agent == self.agent
    }
}

fn in_full(record: &Record) -> Option<String> {
    let (heading, body) = match &record.event {
        Event::AgentPrompted(prompted) => {
            (format!("to the {} ({})", prompted.agent, record.step), prompted.text.clone())
        }
        Event::ModelReplied(replied) => {
            let calls = replied
                .reply
                .calls
                .iter()
                .map(|call| format!("> {}{}", call.name, arguments(&call.arguments)));
            let parts: Vec<_> = [replied.reply.text.clone()].into_iter().chain(calls).collect();
            (format!("the {} ({})", replied.agent, replied.model), parts.join("\n"))
        }
        Event::ToolFinished(finished) => {
            let outcome = if finished.result.is_error { "failed" } else { "returned" };
            (format!("{} {outcome}", finished.result.name), finished.result.output.clone())
        }
        Event::CliStarted(started) => {
            (format!("session of {}", started.provider), started.session.clone()?)
        }
        Event::ModelFailed(failed) => {
            (format!("{} failed", failed.provider), failed.message.clone())
        }
        _ => return None,
    };
    Some(format!("{}\n{}\n", style(format!("── {}", plain(heading))).bold(), plain(body.trim())))
}

/// One argument a line, with text as text instead of as escaped JSON.
fn arguments(json: &str) -> String {
    let Ok(serde_json::Value::Object(fields)) = serde_json::from_str(json) else {
        return format!(" {json}");
    };
    let line = |(name, value): (&String, &serde_json::Value)| {
        let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        format!("\n  {name}: {}", text.trim_end().replace('\n', "\n    "))
    };
    fields.iter().map(line).collect()
}
