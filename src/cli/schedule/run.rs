//! `gangline schedule run`

use chrono::{DateTime, Utc};
use clap::{ArgGroup, Args};
use futures::future::try_join_all;
use serde::Serialize;

use crate::cli::app::Global;
use crate::cli::output::{self, Exit, plain, print};
use crate::cli::show;
use crate::cli::signals::Signals;
use crate::clock;
use crate::config::Project;
use crate::engine::{RunDir, Runs};
use crate::error::Result;
use crate::journal::Status;
use crate::server::schedule::{Name, Outcome};
use crate::server::{Happening, Keeper, follow};

#[derive(Args)]
#[command(group(ArgGroup::new("what").required(true)))]
pub struct RunArgs {
    /// The schedule to fire now
    #[arg(group = "what")]
    name: Option<Name>,
    /// Fire all that is due, and resume the runs that `serve` would
    #[arg(long, group = "what")]
    due: bool,
    /// Return once the runs have begun, and not when they stop
    #[arg(long)]
    detach: bool,
}

#[derive(Serialize)]
struct Ticked<'a> {
    events: &'a [Happening],
    runs: &'a [Status],
}

pub async fn run(
    global: &Global,
    project: &Project,
    args: &RunArgs,
    clock: Option<DateTime<Utc>>,
) -> Result<Exit> {
    let mut keeper = keeper(global, project)?;
    let now = clock.unwrap_or_else(clock::now);
    let events = match &args.name {
        Some(name) => keeper.fire(name, now).await?,
        None => keeper.tick(now).await,
    };
    events.iter().for_each(tell);

    let runs = Runs::of(project)?;
    let begun = events.iter().filter_map(Happening::run);
    let begun = try_join_all(begun.map(|run| runs.find(Some(run.as_str())))).await?;
    if !args.detach
        && let Some(signalled) = wait_for(&begun).await?
    {
        output::note("The work goes on in the background. `gangline cancel RUN` ends it.");
        return Ok(signalled);
    }
    let statuses = try_join_all(begun.iter().map(RunDir::status)).await?;
    if global.json {
        output::print_json(&Ticked { events: &events, runs: &statuses })?;
    } else if args.detach {
        begun.iter().for_each(|run| print(&run.id));
    } else {
        for status in &statuses {
            show::status(global, project, status).await?;
        }
    }
    let ended = statuses.iter().filter(|_| !args.detach);
    let exits = ended.map(|status| Exit::after(status).unwrap_or(Exit::Failed));
    Ok(exits
        .chain(events.iter().map(exit_for))
        .max_by_key(|exit| *exit as u8)
        .unwrap_or(Exit::Done))
}

pub fn keeper(global: &Global, project: &Project) -> Result<Keeper> {
    let settings = global.layers(project)?.settings()?;
    if global.set.iter().any(|set| !set.is_for_cluster() && !set.to_string().starts_with("serve")) {
        output::warn(
            "--set does not reach the runs that this starts; put it in your settings, or in the \
             schedule's command",
        );
    }
    Keeper::of(project, &settings)
}

fn exit_for(happening: &Happening) -> Exit {
    match happening {
        Happening::Fired { firing, .. } => match firing.outcome {
            Outcome::Failed { .. } => Exit::Failed,
            Outcome::StillWaiting { .. } => Exit::Waiting,
            _ => Exit::Done,
        },
        Happening::Woke { .. } | Happening::Stopped { .. } | Happening::Unsent { .. } => Exit::Done,
        Happening::NotWoken { .. } | Happening::GaveUp { .. } | Happening::Trouble { .. } => {
            Exit::Failed
        }
    }
}

/// A CI job that ended would take its runs with it. `Some` if a signal ended the wait.
async fn wait_for(runs: &[RunDir]) -> Result<Option<Exit>> {
    let mut signals = Signals::catch()?;
    let followed = runs.iter().map(|run| {
        let label = if runs.len() > 1 { format!("{}  ", run.id) } else { String::new() };
        follow(run, move |line| output::note(format_args!("{label}{}", plain(line))))
    });
    tokio::select! {
        ended = try_join_all(followed) => ended.map(|_| None),
        signalled = signals.next() => Ok(Some(signalled)),
    }
}

pub fn tell(happening: &Happening) {
    let hint = happening.hint().map(|hint| format!("\n  hint: {hint}")).unwrap_or_default();
    output::note(plain(format_args!(
        "{}  {happening}{hint}",
        clock::local().format("%a %H:%M:%S")
    )));
}
