//! What would spoil a night, said while somebody is still there to hear it.

use crate::cli::app::Command;
use crate::cli::lead::CommandLine;
use crate::cli::output::{self, plain};
use crate::config::{Project, Settings};
use crate::error::Result;
use crate::llm::Providers;
use crate::server::schedule::Schedules;

/// For the start of `serve`, whose environment is the one that the runs will have.
pub async fn preview(project: &Project) {
    // The first tick tells of schedules that cannot be read.
    let Ok(listing) = async { Schedules::of(project)?.list().await }.await else { return };
    if listing.schedules.iter().all(|schedule| schedule.next.is_none()) {
        output::note(
            "Nothing is scheduled. What `gangline schedule add` adds is taken up at once.",
        );
    }
    for schedule in listing.schedules {
        let (name, definition) = (&schedule.name, &schedule.definition);
        let Some(next) = schedule.next else { continue };
        output::note(plain(format_args!("{name} is due on {}.", definition.tz.show(next))));
        let line = CommandLine::parse(&definition.command);
        if let Err(error) = line.and_then(|line| check_provider(project, &line)) {
            output::warn(format_args!("an agent of {name} could not start from here: {error}"));
        }
    }
}

/// With this process's environment.
pub fn check_provider(project: &Project, line: &CommandLine) -> Result<()> {
    let settings = settings_of(project, line)?;
    Providers::resolve(&settings, &|name| std::env::var(name).ok(), &project.root).map(drop)
}

/// Whether it is a delivery that only the end of its stories would stop.
pub fn is_uncapped(project: &Project, line: &CommandLine) -> Result<bool> {
    if !matches!(line.cli.command, Some(Command::Deliver(_))) || line.until.is_some() {
        return Ok(false);
    }
    let limits = settings_of(project, line)?.limits;
    Ok(limits.budget.is_none() && limits.max_tokens.is_none())
}

fn settings_of(project: &Project, line: &CommandLine) -> Result<Settings> {
    let mut layers = line.cli.global.layers(project)?;
    line.options.apply(&mut layers);
    layers.settings()
}
