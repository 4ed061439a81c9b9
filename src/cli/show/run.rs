//! A run's status, as `status` shows it and as a run ends with it.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::amounts::{brief_usage, cost, counted, day_and_clock, elapsed, full_usage, name_of};
use super::gate::gates;
use super::items::{painted, print_items, print_workers};
use super::next::print_why;
use crate::cli::app::Global;
use crate::cli::output::{self, columns, plain, print};
use crate::cli::review::{self, ReviewJson};
use crate::clock;
use crate::config::Project;
use crate::error::Result;
use crate::flows::dialogs::Filed;
use crate::flows::review::Conclusion;
use crate::journal::{Fork, RunId, RunState, Seq, Status, Tally};
use crate::workspace::{Delivered, Integration, Repository};

#[derive(Serialize)]
struct Shown<'a> {
    #[serde(flatten)]
    status: &'a Status,
    /// Commits on the integration branch that the base lacks.
    unlanded: Vec<Delivered>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    dialogs: &'a [Filed],
    /// A fork's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    branch: Option<String>,
    /// The event that this is as of, if one was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    seq: Option<Seq>,
    #[serde(skip)]
    breaks_down_cost: bool,
}

#[derive(Serialize)]
struct WithReview<'a> {
    #[serde(flatten)]
    shown: &'a Shown<'a>,
    #[serde(flatten)]
    review: Option<ReviewJson<'a>>,
}

pub async fn status(global: &Global, project: &Project, status: &Status) -> Result<()> {
    let (dialogs, unlanded) =
        (super::dialogs_of(global, project), unlanded(project, fork_of(status)).await);
    Shown { unlanded, dialogs: &dialogs.pending, ..Shown::of(status) }.print(global)?;
    if !global.json {
        print_why(status, &output::print_prose);
        super::dialogs(&dialogs);
    }
    Ok(())
}

/// For `status --at`. Nothing is said of what to do next.
pub fn past(global: &Global, status: &Status, at: Seq) -> Result<()> {
    Shown { seq: Some(at), ..Shown::of(status) }.print(global)
}

/// For the end of a run. Why it stopped is no result, so it goes to stderr, with `--json` too.
pub async fn ending(global: &Global, project: &Project, status: &Status) -> Result<()> {
    let has_commits = status.items.iter().any(|item| item.outcome.commit.is_some());
    let unlanded = if has_commits { unlanded(project, fork_of(status)).await } else { Vec::new() };
    output::note("");
    let conclusion = Conclusion::of(status);
    match conclusion.as_ref().filter(|_| !global.json) {
        Some(conclusion) => {
            review::show(conclusion)?;
            gates(&status.gates).iter().for_each(|open| output::note(format_args!("\n{open}")));
            review::fate(status).iter().for_each(|fate| output::note(format_args!("\n{fate}")));
            let usage = full_usage(&status.usage).map(|usage| format!(": {usage}"));
            output::note(format_args!("\nRun {}{}", status.run, usage.unwrap_or_default()));
            review::next_step(conclusion, status).iter().for_each(output::note_prose);
        }
        None => Shown { unlanded, breaks_down_cost: false, ..Shown::of(status) }.print(global)?,
    }
    conclusion.as_ref().and_then(review::objection).iter().for_each(output::note);
    print_why(status, &output::note_prose);
    Ok(())
}

/// For a command that has no run to show.
pub async fn print_unlanded(project: &Project) {
    print_landing(&unlanded(project, None).await, None);
}

/// The run and its base, if it is a fork with a branch of its own.
fn fork_of(status: &Status) -> Option<(&RunId, &str)> {
    Some((&status.run, status.fork.as_ref()?.base.as_deref()?))
}

async fn unlanded(project: &Project, fork: Option<(&RunId, &str)>) -> Vec<Delivered> {
    let look = async {
        let repo = Repository::of(project)?;
        match fork {
            Some((run, base)) => Integration::of_fork(repo, base, run).unlanded().await,
            None => Integration::of_checkout(repo).await?.unlanded().await,
        }
    };
    look.await.unwrap_or_default()
}

impl<'a> Shown<'a> {
    fn of(status: &'a Status) -> Self {
        let branch = fork_of(status).map(|(run, _)| Integration::fork_branch(run));
        Self {
            status,
            unlanded: Vec::new(),
            dialogs: &[],
            branch,
            seq: None,
            breaks_down_cost: true,
        }
    }

    fn print(&self, global: &Global) -> Result<()> {
        let (status, conclusion) = (self.status, Conclusion::of(self.status));
        if global.json {
            let review = conclusion.as_ref().map(ReviewJson::of);
            return output::print_json(&WithReview { shown: self, review });
        }
        self.print_heading();
        // A finding that waits is listed once, with its gate.
        let at_gates: BTreeSet<_> =
            status.gates.iter().filter(|it| it.talks).flat_map(|it| &it.item).collect();
        let items: Vec<_> =
            status.items.iter().filter(|item| !at_gates.contains(&item.key)).collect();
        print_items(&items, status);
        print_workers(&status.workers);
        self.print_usage();
        print_outputs(status, conclusion.as_ref());
        gates(&status.gates).iter().for_each(|block| print(format_args!("\n{block}")));
        print_landing(&self.unlanded, fork_of(status).map(|(run, _)| run));
        Ok(())
    }

    fn print_heading(&self) {
        let Self { status, seq, .. } = self;
        let is_live = status.stop.state == RunState::Running && seq.is_none();
        let until = if is_live { clock::now() } else { status.updated_at };
        let (state, time) =
            (painted(name_of(status.stop.state)), elapsed(until - status.started_at));
        let when = seq.map(|seq| format!(" at event {seq}")).unwrap_or_default();
        let (run, workflow) = (&status.run, plain(&status.workflow));
        print(format_args!("Run {run} ({workflow}){when}: {state} after {time}"));
        if let Some(Fork { of, at, .. }) = &status.fork {
            print(format_args!(
                "A fork of run {of} at event {at}. Its usage is counted from there."
            ));
        }
    }

    fn print_usage(&self) {
        let status = self.status;
        if let Some(usage) = full_usage(&status.usage) {
            print(format_args!("\n{usage}"));
        }
        if self.breaks_down_cost && status.usage.tokens.total() > 0 {
            print_breakdown("By agent", &status.usage_by_agent);
            print_breakdown("By model", &status.usage_by_model);
        }
        for (provider, reset) in &status.quota_resets {
            // The reason for a pause says it.
            if status.stop.resume_at != Some(*reset) {
                let (provider, reset) = (plain(provider), day_and_clock(*reset));
                print(format_args!("\n{provider} is out of quota until {reset}"));
            }
        }
    }
}

fn print_breakdown(title: &str, tallies: &BTreeMap<String, Tally>) {
    let row = |(name, tally): (&String, &Tally)| [plain(name), brief_usage(tally), cost(tally)];
    print(format_args!("\n{title}"));
    columns(&tallies.iter().map(row).collect::<Vec<_>>())
        .iter()
        .for_each(|line| print(format_args!("  {line}")));
}

fn print_outputs(status: &Status, conclusion: Option<&Conclusion>) {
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
}

fn print_landing(unlanded: &[Delivered], fork: Option<&RunId>) {
    let (place, command) = match fork {
        _ if unlanded.is_empty() => return,
        Some(run) => {
            (format!("on {},", Integration::fork_branch(run)), format!("land --fork {run}"))
        }
        None => ("delivered but".to_owned(), "land".to_owned()),
    };
    let commits = counted(unlanded.len(), "commit");
    output::print_prose(format_args!(
        "\n{commits} {place} not landed. `gangline {command}` brings the work into your branch."
    ));
}
