//! `gangline fork`

use clap::Args;
use serde::Serialize;

use super::app::Global;
use super::lead::{self, RunOptions};
use super::output::{self, Exit, plain, print};
use super::status::{RunArg, seq};
use crate::error::Result;
use crate::flows::history::ForkPlan;
use crate::journal::{Fork, ItemState, ItemStatus, RunId, Seq};
use crate::workspace::Oid;

#[derive(Args)]
pub struct ForkArgs {
    #[command(flatten)]
    run: RunArg,
    /// The last event to keep, by its number in `gangline log`
    #[arg(long, value_name = "SEQ", value_parser = seq)]
    at: Seq,
    #[command(flatten)]
    options: RunOptions,
}

#[derive(Serialize)]
struct PlanJson<'a> {
    run: Option<RunId>,
    workflow: &'a str,
    dry_run: bool,
    fork: Fork,
    /// Where the fork's branch starts.
    commit: Option<&'a Oid>,
    worktrees: Vec<&'a String>,
    items: &'a [ItemStatus],
}

pub async fn run(global: &Global, args: &ForkArgs) -> Result<Exit> {
    let project = global.project()?;
    let plan = ForkPlan::make(&project, &args.run.find(&project).await?, args.at).await?;
    if args.options.dry_run {
        return print_plan(global, &plan).map(|()| Exit::Done);
    }
    output::note(format_args!("Forking run {} after event {}.", plan.fork.of, args.at));
    if plan.fork.base.is_none() {
        output::note("This run has no worktree, so the fork finds your checkout as it is now.");
    }
    lead::fork(global, &args.options, project, plan).await
}

fn print_plan(global: &Global, plan: &ForkPlan) -> Result<()> {
    let (status, Fork { of, at, base, .. }) = (plan.view.status(true), &plan.fork);
    let worktrees: Vec<_> = plan.view.checkpoints().live().keys().collect();
    if global.json {
        return output::print_json(&PlanJson {
            run: None,
            workflow: &status.workflow,
            dry_run: true,
            fork: plan.fork.in_brief(),
            commit: plan.tip.as_ref(),
            worktrees,
            items: &status.items,
        });
    }
    print(format_args!("Would fork run {of} ({}) after event {at}.", plain(&status.workflow)));
    let keys = |is_done: bool| {
        let items = status.items.iter().filter(|item| (item.state == ItemState::Done) == is_done);
        items.map(|item| item.key.as_str()).collect::<Vec<_>>().join(", ")
    };
    let branch = match (base, &plan.tip) {
        (None, _) => "none; it works in your checkout as that is now".to_owned(),
        (_, Some(tip)) => format!("its own, from {}", tip.short()),
        (_, None) => "its own".to_owned(),
    };
    let worktrees = worktrees.iter().map(|key| key.as_str()).collect::<Vec<_>>().join(", ");
    let facts = [
        ("Done by then", keys(true)),
        ("To do", keys(false)),
        ("Worktrees", worktrees),
        ("Branch", branch),
    ];
    for (label, fact) in facts.iter().filter(|(_, fact)| !fact.is_empty()) {
        print(format_args!("  {label}: {}", plain(fact)));
    }
    Ok(())
}
