//! A run's status: what became of each item, what needs a person, and what to type next.

use std::collections::{BTreeMap, BTreeSet};

use console::style;
use serde::Serialize;

use super::amounts::{brief_usage, cost, counted, day_and_clock, elapsed, full_usage, name_of};
use super::gate::gates;
use crate::cli::app::Global;
use crate::cli::output::{self, columns, plain, print};
use crate::cli::review::{self, ReviewJson};
use crate::clock;
use crate::config::Project;
use crate::error::Result;
use crate::flows::dialogs::Filed;
use crate::flows::review::Conclusion;
use crate::journal::{Fork, ItemState, ItemStatus, Placement, RunState, Seq, Status, Tally};
use crate::workspace::{Delivered, Integration, Repository, clip};

/// Beyond this, items that need nobody's attention are only counted.
const MOST_ITEMS: usize = 40;
const REASON_BYTES: usize = 2400;

#[derive(Serialize)]
struct Shown<'a> {
    #[serde(flatten)]
    status: &'a Status,
    /// Commits on the integration branch that the base lacks.
    unlanded: &'a [Delivered],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    dialogs: &'a [Filed],
    /// A fork's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    branch: Option<String>,
    /// The event that this is as of, if one was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    seq: Option<Seq>,
    #[serde(flatten)]
    review: Option<ReviewJson<'a>>,
}

/// For `status`, which adds a breakdown of the cost.
pub async fn status(global: &Global, project: &Project, status: &Status) -> Result<()> {
    let dialogs = super::dialogs_of(global, project);
    show(global, status, &unlanded(project, status).await, &dialogs.pending, true, None)?;
    if !global.json {
        print_why(status, &|line| print(line));
        super::dialogs(&dialogs);
    }
    Ok(())
}

/// For `status --at`. Nothing is said of what to do next.
pub fn past(global: &Global, status: &Status, at: Seq) -> Result<()> {
    show(global, status, &[], &[], true, Some(at))
}

/// For the end of a run. Why it stopped is no result, so it goes to stderr, with `--json` too.
pub async fn ending(global: &Global, project: &Project, status: &Status) -> Result<()> {
    let has_commits = status.items.iter().any(|item| item.outcome.commit.is_some());
    let unlanded = if has_commits { unlanded(project, status).await } else { Vec::new() };
    output::note("");
    let conclusion = Conclusion::of(status);
    match conclusion.as_ref().filter(|_| !global.json) {
        Some(conclusion) => {
            review::show(conclusion)?;
            gates(&status.gates).iter().for_each(|open| output::note(format_args!("\n{open}")));
            review::fate(status).iter().for_each(|fate| output::note(format_args!("\n{fate}")));
            let usage = full_usage(&status.usage).map(|usage| format!(": {usage}"));
            output::note(format_args!("\nRun {}{}", status.run, usage.unwrap_or_default()));
        }
        None => show(global, status, &unlanded, &[], false, None)?,
    }
    conclusion.as_ref().and_then(review::objection).iter().for_each(output::note);
    print_why(status, &|line| output::note(line));
    Ok(())
}

async fn unlanded(project: &Project, status: &Status) -> Vec<Delivered> {
    let look = async {
        let repo = Repository::of(project)?;
        match status.fork.as_ref().and_then(|fork| fork.base.as_ref()) {
            Some(base) => Integration::of_fork(repo, base, &status.run).unlanded().await,
            None => Integration::of_checkout(repo).await?.unlanded().await,
        }
    };
    look.await.unwrap_or_default()
}

fn show(
    global: &Global,
    status: &Status,
    unlanded: &[Delivered],
    dialogs: &[Filed],
    in_detail: bool,
    seq: Option<Seq>,
) -> Result<()> {
    let base = status.fork.as_ref().and_then(|fork| fork.base.as_ref());
    let branch = base.map(|_| Integration::fork_branch(&status.run));
    let conclusion = Conclusion::of(status);
    if global.json {
        let review = conclusion.as_ref().map(ReviewJson::of);
        return output::print_json(&Shown { status, unlanded, dialogs, branch, seq, review });
    }
    let until = if status.stop.state == RunState::Running && seq.is_none() {
        clock::now()
    } else {
        status.updated_at
    };
    let (state, time) = (painted(name_of(status.stop.state)), elapsed(until - status.started_at));
    let when = seq.map(|seq| format!(" at event {seq}")).unwrap_or_default();
    print(format_args!(
        "Run {} ({}){when}: {state} after {time}",
        status.run,
        plain(&status.workflow)
    ));
    if let Some(Fork { of, at, .. }) = &status.fork {
        print(format_args!("A fork of run {of} at event {at}. Its usage is counted from there."));
    }
    // A finding that waits is listed once, with its gate.
    let at_gates: BTreeSet<_> =
        status.gates.iter().filter(|it| it.talks).flat_map(|it| &it.item).collect();
    let items: Vec<_> = status.items.iter().filter(|item| !at_gates.contains(&item.key)).collect();
    print_items(&items, status.stop.state == RunState::Running);
    print_workers(&status.workers);
    if let Some(usage) = full_usage(&status.usage) {
        print(format_args!("\n{usage}"));
    }
    if in_detail && status.usage.tokens.total() > 0 {
        print_breakdown("By agent", &status.usage_by_agent);
        print_breakdown("By model", &status.usage_by_model);
    }
    for (provider, reset) in &status.quota_resets {
        print(format_args!(
            "\n{} is out of quota until {}",
            plain(provider),
            day_and_clock(*reset)
        ));
    }
    // Beside a result in words, data is for programs.
    let has_words = conclusion.is_some()
        || status.outputs.get("result").is_some_and(|result| result.is_string());
    conclusion.iter().for_each(|it| print(format_args!("\n{}", review::text(it))));
    let outputs = status.outputs.iter().filter(|(_, it)| !it.is_null() && *it != "");
    for (name, value) in outputs.filter(|(_, it)| !has_words || it.is_string()) {
        let text = plain(value.as_str().map_or_else(|| value.to_string(), str::to_owned));
        print(if name == "result" {
            format!("\n{text}")
        } else {
            format!("\n{}: {text}", plain(name))
        });
    }
    gates(&status.gates).iter().for_each(|block| print(format_args!("\n{block}")));
    if !unlanded.is_empty() {
        let commits = counted(unlanded.len(), "commit");
        print(match branch {
            Some(branch) => format!(
                "\n{commits} on {branch}, not landed. `gangline land --fork {}` brings the work into your branch.",
                status.run
            ),
            None => format!(
                "\n{commits} delivered but not landed. `gangline land` brings the work into your branch."
            ),
        });
    }
    Ok(())
}

fn print_items(items: &[&ItemStatus], is_led: bool) {
    let is_quiet = |item: &&ItemStatus| {
        items.len() > MOST_ITEMS
            && matches!(
                item.state,
                ItemState::Done | ItemState::Queued | ItemState::Blocked | ItemState::Skipped
            )
            && item.outcome.notes.is_empty()
    };
    let (quiet, listed): (Vec<_>, Vec<_>) = items.iter().copied().partition(is_quiet);
    let rows: Vec<_> = listed.iter().map(|item| row(item, is_led)).collect();
    if !items.is_empty() {
        print("");
    }
    for (item, line) in listed.iter().zip(columns(&rows)) {
        print(format_args!("  {line}"));
        item.outcome.notes.iter().for_each(|note| print(style(indented(&plain(note), 6)).dim()));
    }
    let mut counts = BTreeMap::<String, usize>::new();
    quiet.iter().for_each(|item| *counts.entry(name_of(item.state)).or_default() += 1);
    counts.iter().for_each(|(state, count)| print(format_args!("  {count} {state}")));
}

fn print_workers(placements: &[Placement]) {
    let mut by_worker = BTreeMap::<_, Vec<_>>::new();
    for Placement { worker, item, .. } in placements {
        let work = item.as_ref().map_or("a step of the whole run", |it| it.as_str());
        by_worker.entry(worker).or_default().push(work);
    }
    if !by_worker.is_empty() {
        print("");
    }
    for (worker, work) in by_worker {
        let who =
            worker.as_ref().map_or("Waiting for a worker".into(), |it| format!("On worker {it}"));
        print(plain(format!("{who}: {}", work.join(", "))));
    }
}

fn row(item: &ItemStatus, is_led: bool) -> [String; 6] {
    let outcome = &item.outcome;
    let remark = match (&outcome.commit, item.state) {
        (Some(commit), _) if outcome.verified == Some(false) => {
            format!("{commit:.8} {}", style("unverified: no command checks this project").yellow())
        }
        (Some(commit), _) => format!("{commit:.8}"),
        (None, ItemState::Failed) => String::new(),
        (None, _) => {
            plain(outcome.reason.as_ref().or(item.activity.as_ref()).map_or("", String::as_str))
        }
    };
    let time = item.started_at.zip(item.ended_at).map(|(start, end)| elapsed(end - start));
    let usage = &item.usage;
    [
        painted(if item.state == ItemState::Running && !is_led {
            "stopped".to_owned()
        } else {
            name_of(item.state)
        }),
        plain(&item.key),
        brief_usage(usage),
        cost(usage),
        time.unwrap_or_default(),
        remark,
    ]
}

fn print_breakdown(title: &str, tallies: &BTreeMap<String, Tally>) {
    let row = |(name, tally): (&String, &Tally)| [plain(name), brief_usage(tally), cost(tally)];
    print(format_args!("\n{title}"));
    columns(&tallies.iter().map(row).collect::<Vec<_>>())
        .iter()
        .for_each(|line| print(format_args!("  {line}")));
}

fn print_why(status: &Status, say: &dyn Fn(String)) {
    let failed: Vec<_> =
        status.items.iter().filter(|item| item.state == ItemState::Failed).collect();
    for item in failed.iter().take(MOST_ITEMS) {
        let reason = item.outcome.reason.as_deref().unwrap_or_default();
        let reason = clip(reason, REASON_BYTES, "`gangline status --json` has them.");
        say(format!("\n{} failed: {}", plain(&item.key), indented(&plain(reason), 4).trim_start()));
        item.outcome
            .worktree
            .iter()
            .for_each(|path| say(format!("Its work is kept in {}", path.display())));
    }
    let (stop, resume) = (&status.stop, format!("`gangline resume {}`", status.run));
    let next = match stop.state {
        RunState::Running => format!("Watch it with `gangline log {} --follow`.", status.run),
        RunState::Waiting if status.gates.iter().any(|gate| gate.talks) => format!(
            "At a terminal, {resume} takes you through them. Or decide with `gangline answer ID CHOICE`, and then resume."
        ),
        RunState::Waiting if !status.gates.is_empty() => {
            "Decide with `gangline answer GATE CHOICE --resume`.".to_owned()
        }
        RunState::Failed if failed.iter().any(|item| item.outcome.worktree.is_some()) => {
            format!("Fix it there if you like. {resume} verifies it and goes on.")
        }
        RunState::Failed => format!("{resume} tries again."),
        RunState::Interrupted | RunState::Waiting | RunState::Paused => {
            format!("{resume} goes on from here.")
        }
        RunState::Done | RunState::Cancelled => return,
    };
    let label = if stop.state == RunState::Failed { "error" } else { "paused" };
    let reason = stop.reason.as_ref().map(|reason| format!("{label}: {}\n", plain(reason)));
    let next = stop.hint.as_ref().map_or(next, |hint| format!("hint: {}", plain(hint)));
    say(format!("\n{}{next}", reason.unwrap_or_default()));
}

pub(super) fn indented(text: &str, spaces: usize) -> String {
    text.trim_end()
        .lines()
        .map(|line| format!("{:spaces$}{line}", ""))
        .collect::<Vec<_>>()
        .join("\n")
}

fn painted(state: String) -> String {
    let styled = match state.as_str() {
        "done" => style(state).green(),
        "failed" => style(state).red(),
        "running" => style(state).cyan(),
        "queued" | "skipped" | "cancelled" => style(state).dim(),
        _ => style(state).yellow(),
    };
    styled.to_string()
}
