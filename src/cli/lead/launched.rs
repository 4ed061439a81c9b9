//! The leader's side of a launch.

use std::ffi::OsString;

use super::{CommandLine, resume, with_options};
use crate::cli::app::dispatch;
use crate::cli::output::{self, Exit};
use crate::engine::Runs;
use crate::error::{Error, Result};
use crate::server::{Orders, Purpose, Receipt};

pub async fn launched(orders: &OsString, command: &[OsString]) -> Result<Exit> {
    // Whatever ends the launcher's terminal or process group must not end the run.
    let _ = rustix::process::setsid();
    let orders: Orders = serde_json::from_slice(orders.as_encoded_bytes())
        .map_err(|cause| Error::input(format!("cannot read the launcher's orders: {cause}")))?;
    let words: Vec<_> = command.iter().map(|word| word.to_string_lossy().into_owned()).collect();
    let obeyed = obey(&orders, &words).await;
    obeyed.inspect_err(|error| output::print(orders.line(&Receipt::Refused(error.clone()))))
}

async fn obey(orders: &Orders, words: &[String]) -> Result<Exit> {
    let given = CommandLine::parse(words)?;
    let with = |flag: &str| CommandLine::parse(&with_options(words, &[flag.to_owned()]));
    let CommandLine { mut cli, options, .. } = match orders.purpose {
        Purpose::Check if !given.options.dry_run => with("--dry-run")?,
        Purpose::Firing { .. } if !given.options.headless => with("--headless")?,
        _ => given,
    };
    cli.global.set.extend(orders.cluster.iter().filter_map(|set| set.parse().ok()));
    cli.global.orders = Some(orders.clone());
    let Purpose::Firing { predecessor: Some(predecessor), .. } = &orders.purpose else {
        return dispatch(cli).await;
    };
    let project = cli.global.project()?;
    let dir = Runs::of(&project)?.find(Some(predecessor.run.as_str())).await?;
    resume(&cli.global, &options, project, dir).await
}
