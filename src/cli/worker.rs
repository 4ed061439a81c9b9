//! `gangline worker`

use std::num::NonZeroUsize;

use clap::Args;
use serde_json::json;

use super::app::Global;
use super::output::{self, Exit, plain};
use super::signals::Signals;
use crate::clock;
use crate::cluster::{Connection, machine_name};
use crate::config::ClusterSettings;
use crate::error::{Error, Result};
use crate::flows::spread::{Shift, Worker, WorkerNews};

const LONGEST_NAME: usize = 64;

#[derive(Args)]
pub struct WorkerArgs {
    /// How many stories or findings to work on at once
    #[arg(long, short, value_name = "N", default_value = "1", value_parser = super::usage::at_least_one::<NonZeroUsize>)]
    jobs: NonZeroUsize,
    /// What `status` calls it [default: the machine's name and the process id]
    #[arg(long, value_parser = name)]
    name: Option<String>,
}

pub async fn run(global: &Global, args: &WorkerArgs) -> Result<Exit> {
    let project = global.project()?;
    let settings = global.layers(&project)?;
    let cluster = ClusterSettings::of(&project)?.ok_or_else(|| {
        Error::input("a worker needs a cluster, and `cluster.url` is not set").hint(
            "add `url` and `project` under [cluster], as the leader has them; on one machine, \
                   a run's own `--jobs N` works on several stories at once",
        )
    })?;
    project
        .require_git()
        .map_err(|error| error.hint("start the worker in a clone of the project"))?;
    let own = || format!("{}-{}", machine_name(), std::process::id());
    let (name, at_once) = (args.name.clone().unwrap_or_else(own), args.jobs.get());
    let connection = Connection::shared(&cluster).await?;
    let worker = Worker::join(name.clone(), project, settings, &connection).await?;

    let mut signals = Signals::catch()?;
    let shift = Shift { jobs: at_once, drain: Default::default(), quit: Default::default() };
    output::note(format_args!(
        "Worker {name} is ready at {}, and takes {at_once} at a time. Ctrl-C lets it finish and stop.",
        connection.place()
    ));
    let mut work =
        std::pin::pin!(worker.work(&shift, |run, item, news| tell(global, run, item, news)));
    let mut exit = Exit::Done;
    loop {
        tokio::select! {
            ended = &mut work => return ended.map(|()| exit),
            signalled = signals.next() => {
                if shift.drain.is_cancelled() {
                    exit = signalled;
                    shift.quit.cancel();
                } else {
                    output::note("Draining: what is under way is finished. Stop it again to hand that back.");
                    shift.drain.cancel();
                }
            }
        }
    }
}

fn tell(global: &Global, run: &str, item: &str, news: WorkerNews) {
    let (what, words) = match news {
        WorkerNews::Took => ("taken", None),
        WorkerNews::Finished => ("released", None),
        WorkerNews::HandedBack => ("handed back", None),
        WorkerNews::Lost => ("lost", Some("its leader is gone, or has given it to another".into())),
        WorkerNews::Refused(why) => ("refused", Some(why)),
    };
    if global.json {
        let line =
            json!({"at": clock::now(), "run": run, "item": item, "event": what, "reason": words});
        return output::print(line);
    }
    let (time, words) = (clock::local().format("%H:%M:%S"), words.map(|it| format!(": {it}")));
    output::note(plain(format!("{time}  {run}  {item}  {what}{}", words.unwrap_or_default())));
}

fn name(text: &str) -> Result<String, String> {
    let is_plain = |c: char| c.is_alphanumeric() || "-_.".contains(c);
    if (1..=LONGEST_NAME).contains(&text.len()) && text.chars().all(is_plain) {
        return Ok(text.to_owned());
    }
    Err(format!("expected up to {LONGEST_NAME} letters, digits, `-`, `_` and `.`"))
}
