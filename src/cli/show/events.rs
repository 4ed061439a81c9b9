//! One line for an event.

use chrono::{DateTime, Local, Utc};

use super::amounts::{day_and_clock, name_of};
use crate::agent::describe_call;
use crate::cli::output::plain;
use crate::journal::{
    Assignee, Decider, Event, ItemChanged, LoadedLesson, ModelFailed, Record, RefusedLesson,
};
use crate::text::headline;

const LONGEST_CHARS: usize = 160;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// What someone who is waiting for the run wants to know.
    Milestones,
    Everything,
}

pub fn event_line(record: &Record, detail: Detail) -> Option<String> {
    let time = clock(record.at);
    Some(plain(match detail {
        Detail::Milestones => {
            let item = record.item.as_ref().map(|item| format!("{item}  ")).unwrap_or_default();
            format!("{time}  {item}{}", milestone(record)?)
        }
        Detail::Everything => {
            let step = Some(record.step.as_str()).filter(|step| !step.is_empty());
            let step = step.map(|step| format!("{step}  ")).unwrap_or_default();
            format!("{:>5}  {time}  {step}{}", record.seq.0, describe(&record.event))
        }
    }))
}

fn milestone(record: &Record) -> Option<String> {
    match &record.event {
        // Later words to an agent are the leader's nudges.
        Event::AgentPrompted(_) if record.step.is_in_a_turn() => None,
        Event::LessonsLoaded(loaded) if !loaded.lessons.is_empty() => {
            Some(first_line(&describe(&record.event)))
        }
        Event::LearningSkipped(skipped) if skipped.failed => Some(describe(&record.event)),
        Event::Notified(sent) => sent.failure(),
        Event::Assigned(it) if matches!(it.to, Assignee::Worker { .. }) => {
            Some(describe(&record.event))
        }
        Event::Said(said) => Some(said.text.clone()),

        Event::ItemChanged(_)
        | Event::LessonsLearned(_)
        | Event::LessonsRefused(_)
        | Event::MistakesRecurred(_)
        | Event::StepStarted(_)
        | Event::Noticed(_)
        | Event::Reviewed(_)
        | Event::AgentPrompted(_)
        | Event::ModelFailed(_)
        | Event::GateOpened(_)
        | Event::GateReplied(_)
        | Event::GateReopened(_)
        | Event::GateAnswered(_) => Some(describe(&record.event)),
        _ => None,
    }
}

fn describe(event: &Event) -> String {
    match event {
        Event::RunStarted(started) => format!("run {} started: {}", started.run, started.workflow),
        Event::RunResumed(resumed) if resumed.settings.is_some() => {
            "resumed with new settings".into()
        }
        Event::RunResumed(_) => "resumed".into(),
        Event::RunConcluded(_) => "outputs recorded".into(),
        Event::RunStopped(stopped) => {
            with_reason(name_of(stopped.stop.state), stopped.stop.reason.as_deref())
        }
        Event::ItemsQueued(queued) => format!("{} queued", queued.items.len()),
        Event::ItemChanged(changed) => item_change(changed),
        Event::StepStarted(started) => format!("{} started", started.label),
        Event::StepFinished(_) => "recorded".into(),
        Event::StepFailed(failed) => with_reason("failed".into(), Some(&failed.failure.reason)),
        Event::GaveUp(gave_up) => with_reason("gave up".into(), Some(&gave_up.reason)),
        Event::Noticed(noticed) => noticed.text.lines().next().unwrap_or_default().to_owned(),
        Event::Said(said) => first_line(&said.text),
        Event::Checked(checked) if checked.passed() => "checks passed".into(),
        Event::Checked(checked) => {
            with_reason("checks failed".into(), checked.problems.first().map(String::as_str))
        }
        Event::ChecklistFinished(list) => {
            let outcome = if list.passed { "passed" } else { "failed" };
            let unmet = list.results.iter().filter(|it| it.has_failed()).map(|it| it.id.clone());
            listed(
                &format!("checklist {} ({:.8}) {outcome}; not met", list.checklist, list.hash),
                unmet,
            )
        }
        Event::Reviewed(reviewed) => format!("review: {}", reviewed.review.verdict()),
        Event::LessonsLoaded(loaded) => {
            let why = |it: &LoadedLesson| format!("{} ({})", first_line(&it.entry.title), it.why);
            listed("lessons loaded", loaded.lessons.iter().map(why))
        }
        Event::LessonsLearned(learned) => {
            let again = |again| if again { " (again)" } else { "" };
            let titles = learned.lessons.iter();
            listed("learned", titles.map(|it| first_line(&it.entry.title) + again(it.strengthened)))
        }
        Event::LessonsRefused(refused) => {
            let why = |it: &RefusedLesson| format!("{} ({})", first_line(&it.title), it.reason);
            listed("not admitted", refused.lessons.iter().map(why))
        }
        Event::LearningSkipped(skipped) => {
            with_reason("nothing learned".into(), Some(&skipped.reason))
        }
        Event::MistakesRecurred(recurred) => {
            listed("a known mistake", recurred.pitfalls.iter().map(|it| first_line(&it.title)))
        }
        Event::Notified(sent) => {
            sent.failure().unwrap_or_else(|| format!("told {}: {}", sent.target, sent.title))
        }
        Event::RoleDefined(role) => {
            format!("system prompt and {} tools recorded", role.tools.len())
        }
        Event::AgentPrompted(prompted) => format!("{} briefed", prompted.agent),
        Event::AgentFinished(finished) => format!("finished in {} turns", finished.last_turn),
        Event::ThreadJoined(joined) => format!("{} joins thread {}", joined.agent, joined.thread),
        Event::ThreadAdvanced(_) => "the thread goes on from here".into(),
        Event::ModelCalled(called) => format!("reserved {} tokens", called.reserved.tokens),
        Event::ModelFailed(failed) => model_failure(failed),
        Event::ModelReplied(replied) => {
            let calls: Vec<_> = replied.reply.calls.iter().map(describe_call).collect();
            let said = if calls.is_empty() { replied.reply.text.clone() } else { calls.join("; ") };
            format!("{}: {}", replied.agent, first_line(&said))
        }
        Event::Checkpointed(taken) => format!("checkpoint of {}", taken.worktree),
        Event::Assigned(assigned) => match &assigned.to {
            Assignee::Nobody => "waits for a worker".into(),
            Assignee::Worker { name, .. } => format!("on worker {name}"),
            Assignee::Leader => "back from its worker".into(),
        },
        Event::Bundled(bundle) => format!("bundle of {} sent", bundle.ids().count()),
        Event::Published(_) => "branch and planning files sent".into(),
        Event::ToolStarted(_) => "started".into(),
        Event::ToolFinished(finished) => {
            let outcome = if finished.result.is_error { "failed" } else { "done" };
            with_reason(
                format!("{} {outcome}", finished.result.name),
                Some(&finished.result.output),
            )
        }
        Event::CliStarted(started) => {
            let verb = if started.continued { "continues" } else { "starts" };
            let session = started.session.as_deref().unwrap_or("without an id");
            format!("{} {verb} session {session}", started.provider)
        }
        Event::CliEnded(ended) => format!("{} ended: {}", ended.agent, name_of(ended.outcome)),
        Event::GateAnnounced(announced) => format!("gate {} announced", announced.id),
        Event::GateReplied(replied) => {
            format!("replied at gate {}: {}", replied.id, first_line(&replied.text))
        }
        Event::GateReopened(reopened) => format!("gate {} reopened", reopened.id),
        Event::GateOpened(opened) => {
            format!("gate {} asks: {}", opened.id, first_line(&opened.question.question))
        }
        Event::GateMessaged(messaged) => {
            format!("said at gate {}: {}", messaged.id, first_line(&messaged.text))
        }
        Event::GateAnswered(answered) => {
            let by = if answered.answer.by == Decider::Default { " by default" } else { "" };
            with_reason(
                format!("gate {} answered{by}", answered.id),
                answered.answer.choice.as_deref(),
            )
        }
    }
}

fn item_change(ItemChanged { state, outcome }: &ItemChanged) -> String {
    match (&outcome.commit, outcome.verified) {
        (Some(commit), Some(false)) => format!("merged as {commit:.8}, unverified"),
        (Some(commit), _) => format!("merged as {commit:.8}"),
        (None, _) => with_reason(name_of(state), outcome.reason.as_deref()),
    }
}

fn model_failure(failed: &ModelFailed) -> String {
    let message = first_line(&failed.message);
    match failed.retry_at {
        Some(reset) if failed.out_of_quota => {
            format!("{} is out of quota until {}: {message}", failed.provider, day_and_clock(reset))
        }
        Some(time) => format!("{message}; trying again at {}", clock(time)),
        None => message,
    }
}

fn listed(what: &str, items: impl Iterator<Item = String>) -> String {
    let items = items.collect::<Vec<_>>().join("; ");
    format!("{what}: {}", if items.is_empty() { "none" } else { &items })
}

fn with_reason(what: String, reason: Option<&str>) -> String {
    reason.map_or_else(|| what.clone(), |reason| format!("{what}: {}", first_line(reason)))
}

fn first_line(text: &str) -> String {
    headline(text, LONGEST_CHARS)
}

fn clock(time: DateTime<Utc>) -> String {
    time.with_timezone(&Local).format("%H:%M:%S").to_string()
}
