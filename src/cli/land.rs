//! `gangline land`

use clap::Args;
use serde::Serialize;

use super::app::Global;
use super::output::{self, Exit, plain, print};
use super::show::counted;
use crate::engine::{Runs, SharedBranch};
use crate::error::{Error, Result};
use crate::flows::{Proposal, Proposed, Pull};
use crate::github::{Client, Origin, RepoName, Server};
use crate::journal::Status;
use crate::workspace::{Delivered, Integration, Oid, Repository};

#[derive(Args)]
pub struct LandArgs {
    /// The branch to land on [default: the one that is checked out]
    #[arg(long, value_name = "BRANCH")]
    base: Option<String>,
    /// Land this fork's branch
    #[arg(long, value_name = "RUN", conflicts_with = "base")]
    fork: Option<String>,
    /// Push the work and open or update a pull request, instead of merging
    #[arg(long)]
    pr: bool,
    /// Open it as a draft
    #[arg(long, requires = "pr")]
    draft: bool,
    /// The remote to push to [default: origin, or the only one]
    #[arg(long, value_name = "NAME", requires = "pr")]
    remote: Option<String>,
    /// From a fork: the repository to open it in [default: the remote's]
    #[arg(long, value_name = "OWNER/NAME", requires = "pr")]
    repo: Option<RepoName>,
    /// Show what would be landed
    #[arg(long)]
    dry_run: bool,
}

#[derive(Serialize)]
struct Landed<'a> {
    base: &'a str,
    branch: &'a str,
    commits: &'a [Delivered],
    /// The base's new tip; absent if it was not moved.
    tip: Option<Oid>,
    /// Absent unless one was opened or updated.
    pull_request: Option<Pull>,
}

pub async fn run(global: &Global, args: &LandArgs) -> Result<Exit> {
    let project = global.project()?;
    let repo = Repository::of(&project)?;
    repo.check_git().await?;
    let integration = match (&args.base, &args.fork) {
        (_, Some(run)) => {
            of_fork(repo, &Runs::of(&project)?.find(Some(run)).await?.status().await?)?
        }
        (Some(base), _) => Integration::new(repo, base),
        _ => Integration::of_checkout(repo).await?,
    };
    if !args.dry_run {
        SharedBranch::take_in(&project, &integration).await?;
    }
    let commits = match args.dry_run {
        true => integration.unlanded_at(&SharedBranch::tip(&project, &integration).await?).await?,
        false => integration.unlanded().await?,
    };
    if args.pr {
        return propose(global, args, &integration, commits).await;
    }
    let (base, branch) = (&integration.base, &integration.branch);
    let is_due = !commits.is_empty() && !args.dry_run;
    let tip = if is_due { Some(integration.land().await?) } else { None };

    if tip.is_some() && tip != Some(integration.tip().await?) {
        output::warn(format_args!(
            "{base} had commits of its own, and the checks have not run on the two together"
        ));
    }
    if is_due && integration.is_fork() {
        warn_of_rivals(&integration, &commits).await?;
    }
    let heading = match is_due {
        _ if commits.is_empty() => nothing_to_land(base),
        true => format!("Landed on {base}:"),
        false => format!("Would land on {base}:"),
    };
    let landed = Landed { base, branch, commits: &commits, tip, pull_request: None };
    show(global, &heading, &landed)?;
    if commits.is_empty() {
        mention_other_bases(&integration.repo).await?;
    }
    Ok(Exit::Done)
}

/// The user may have switched branches since the delivery.
async fn mention_other_bases(repo: &Repository) -> Result<()> {
    for other in Integration::all(repo).await? {
        // Its base may have been deleted.
        if let count @ 1.. = other.unlanded().await.map_or(0, |commits| commits.len()) {
            let (commits, base) = (counted(count, "commit"), plain(&other.base));
            output::note(format_args!(
                "{commits} delivered for {base}, and not landed. `gangline land --base {base}` brings the work there."
            ));
        }
    }
    Ok(())
}

fn of_fork(repo: Repository, status: &Status) -> Result<Integration> {
    let base = status.fork.as_ref().and_then(|fork| fork.base.as_ref()).ok_or_else(|| {
        Error::input(format!("run {} is not a fork with a branch", status.run))
            .hint("leave out --fork to land what other runs delivered")
    })?;
    Ok(Integration::of_fork(repo, base, &status.run))
}

/// The next run would merge the two versions of an item, and nobody's commits are dropped for them.
async fn warn_of_rivals(fork: &Integration, landed: &[Delivered]) -> Result<()> {
    let usual = Integration::new(fork.repo.clone(), &fork.base);
    let is_landed = |item: &String| landed.iter().any(|own| own.item.as_ref() == Some(item));
    let items = usual.unlanded().await?.into_iter().filter_map(|delivered| delivered.item);
    let rivals: Vec<_> = items.filter(is_landed).collect();
    if !rivals.is_empty() {
        output::warn(format_args!(
            "{branch} still has another version of {}; before the next run, put it aside with \
             `git branch -m {branch} old-work`",
            rivals.join(", "),
            branch = usual.branch
        ));
    }
    Ok(())
}

async fn propose(
    global: &Global,
    args: &LandArgs,
    integration: &Integration,
    commits: Vec<Delivered>,
) -> Result<Exit> {
    let (Integration { repo, base, branch }, server) = (integration, Server::from_env()?);
    let origin = &Origin::of(repo, &server, args.remote.as_deref()).await?;
    let (remote, target) = (&origin.remote, args.repo.as_ref().unwrap_or(&origin.repo));
    let landed = Landed { base, branch, commits: &commits, tip: None, pull_request: None };
    if commits.is_empty() {
        return show(global, &nothing_to_land(base), &landed);
    }
    if args.dry_run {
        let heading = format!(
            "Would push {branch} to {remote}, and open or update a pull request for {base} in {target}:"
        );
        return show(global, &heading, &landed);
    }
    let github =
        Client::new(&server, &global.layers(&global.project()?)?.settings()?.github).await?;
    let proposal = Proposal { integration, origin, target, is_draft: args.draft };
    let Proposed { commits, pull, unpushed } = proposal.make(&github, commits.clone()).await?;
    if unpushed > 0 {
        output::warn(format_args!(
            "the pull request also holds what you have not pushed of {base}, {unpushed} in all; \
             `git push {remote} {base}` takes those commits out of it"
        ));
    }
    let heading = match &pull {
        Some(Pull { url, created: true, .. }) => format!("Opened {url} with:"),
        Some(Pull { url, .. }) => format!("Updated {url}, which has:"),
        None => format!("Nothing to propose: it is all merged in {target}. Pull {base} to get it."),
    };
    show(global, &heading, &Landed { commits: &commits, pull_request: pull, ..landed })
}

fn nothing_to_land(base: &str) -> String {
    format!("Nothing to land: {base} has all that was delivered for it.")
}

fn show(global: &Global, heading: &str, landed: &Landed<'_>) -> Result<Exit> {
    if global.json {
        return output::print_json(landed).map(|()| Exit::Done);
    }
    print(plain(heading));
    for Delivered { commit, subject, .. } in landed.commits {
        print(format_args!("  {} {}", commit.short(), plain(subject)));
    }
    Ok(Exit::Done)
}
