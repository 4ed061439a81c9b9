//! `gangline land`

use clap::Args;
use serde::Serialize;

use super::app::Global;
use super::output::{self, Exit, plain, print};
use crate::error::Result;
use crate::workspace::{Delivered, Integration, Oid, Repository};

#[derive(Args)]
pub struct LandArgs {
    /// The branch to land on [default: the one that is checked out]
    #[arg(long, value_name = "BRANCH")]
    base: Option<String>,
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
}

pub async fn run(global: &Global, args: &LandArgs) -> Result<Exit> {
    let repo = Repository::of(&global.project()?)?;
    repo.check_git().await?;
    let integration = match &args.base {
        Some(base) => Integration::new(repo, base),
        None => Integration::of_checkout(repo).await?,
    };
    let commits = integration.unlanded().await?;
    let (base, branch) = (&integration.base, &integration.branch);
    let is_due = !commits.is_empty() && !args.dry_run;
    let tip = if is_due { Some(integration.land().await?) } else { None };

    if tip.is_some() && tip != Some(integration.tip().await?) {
        output::warn(format_args!(
            "{base} had commits of its own, and the checks have not run on the two together"
        ));
    }
    if global.json {
        output::print_json(&Landed { base, branch, commits: &commits, tip })?;
    } else if commits.is_empty() {
        print(plain(format_args!("Nothing to land: {base} has all that was delivered for it.")));
    } else {
        print(plain(format_args!("{} on {base}:", if is_due { "Landed" } else { "Would land" })));
        commits.iter().for_each(|landed| {
            print(format_args!("  {} {}", landed.commit.short(), plain(&landed.subject)))
        });
    }
    Ok(Exit::Done)
}
