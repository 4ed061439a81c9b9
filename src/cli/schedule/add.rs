//! `gangline schedule add`

use chrono::{DateTime, Utc};
use clap::{ArgGroup, Args};

use super::readiness::{check_provider, is_uncapped};
use crate::cli::app::{Command, Global};
use crate::cli::lead::{CommandLine, with_options};
use crate::cli::output;
use crate::config::{Moment, Project, Span};
use crate::error::{Error, IoContext, Result};
use crate::limits::LONGEST_GRACE;
use crate::server::Launcher;
use crate::server::schedule::{Definition, Listed, Name, Schedules, Timing, Zone};

const FORCE: &str = "if that will be put right in time, `schedule add --force` skips this check";

#[derive(Args)]
#[command(group(ArgGroup::new("timing").required(true)))]
pub struct AddArgs {
    /// What to call it, such as nightly
    name: Name,
    /// Minute, hour, day, month and weekday, such as "0 22 * * 1-5"
    #[arg(long, value_name = "PATTERN", group = "timing")]
    cron: Option<String>,
    /// Once: at a time of day (22:00), on a date ("2030-01-31 22:00") or after a duration (2h)
    #[arg(long, value_name = "TIME", group = "timing")]
    at: Option<String>,
    /// The zone of its times, the command's --until included [default: this machine's]
    #[arg(long, value_name = "ZONE")]
    tz: Option<String>,
    /// How late a firing may still start
    #[arg(long, value_name = "DURATION", default_value = "1h", value_parser = Span::with_unit)]
    grace: Span,
    /// Change the schedule of this name, and keep its history
    #[arg(long)]
    replace: bool,
    /// Add it even if a dry run of the command fails today
    #[arg(long)]
    force: bool,
    /// What to run, such as: deliver --all --until 06:30 --budget 40
    #[arg(last = true, required = true, value_name = "COMMAND")]
    command: Vec<String>,
}

pub async fn add(
    global: &Global,
    project: &Project,
    args: &AddArgs,
    now: DateTime<Utc>,
) -> Result<Listed> {
    let tz = args.tz.as_deref().map_or_else(Zone::local, str::parse)?;
    let (timing, first) = timing(args, tz, now)?;
    if args.grace.0 > LONGEST_GRACE {
        return Err(Error::input(format!("--grace can be at most {}", Span(LONGEST_GRACE)))
            .hint("`gangline schedule run NAME` makes up for a firing at any time"));
    }
    let command = with_options(&words(&args.command), &global.set_options());
    let line = CommandLine::parse(&command)?;
    if line.options.dry_run {
        return Err(Error::input("a dry run would never start a run")
            .hint("leave out --dry-run; the command is tried that way when it is added"));
    }
    let folder = global.dir.canonicalize().cannot("find", &global.dir)?;
    let schedules = Schedules::of(project)?;
    let definition = Definition {
        timing,
        tz,
        grace: args.grace,
        until: line.until.clone(),
        folder: schedules.stored_folder(&folder),
        command,
    };
    check_deadline(&definition, first)?;
    if !args.force {
        let checked = Launcher::of(project)?.check(&folder, &definition.command).await;
        checked.map_err(|error| {
            let hints: Vec<_> = error.hint.iter().map(String::as_str).chain([FORCE]).collect();
            Error::input(format!("the command would fail: {error}")).hint(hints.join("\n"))
        })?;
    }
    let added = schedules.add(&args.name, definition, args.replace, now).await?;
    // Only a warning: the key may reach `serve` and not this shell, and a workflow may need none.
    if let Err(error) = check_provider(project, &line) {
        output::warn(format_args!(
            "in this shell, an agent could not start: {error}. Its runs get their keys from `serve`."
        ));
    }
    if is_uncapped(project, &line).unwrap_or(false) {
        output::warn(
            "nothing limits this delivery; its command can take --budget USD and --until TIME",
        );
    }
    if let Some(Command::Run(run)) = &line.cli.command {
        run.warn_ahead(&line.cli.global, project).await;
    }
    Ok(added)
}

/// Also its first time.
fn timing(args: &AddArgs, zone: Zone, now: DateTime<Utc>) -> Result<(Timing, DateTime<Utc>)> {
    let written = args.at.as_ref().or(args.cron.as_ref()).map_or("", |text| text.trim());
    let timing = match args.at {
        Some(_) => Moment::ahead(written, &now.with_timezone(&zone.0))
            .map(Timing::At)
            .map_err(|why| Error::input(format!("--at {written}: {why}")))?,
        None => Timing::Cron(written.to_owned()),
    };
    let first = timing.after(now, zone)?.next().ok_or_else(|| {
        Error::input(format!("`{written}` never comes")).hint("give a time that lies ahead")
    })?;
    Ok((timing, first))
}

/// People also quote the whole command, or start it with the program's name.
fn words(given: &[String]) -> Vec<String> {
    let split = if let [whole] = given { shlex::split(whole) } else { None };
    let mut words = split.unwrap_or_else(|| given.to_vec());
    if words.first().is_some_and(|first| first == "gangline") {
        words.remove(0);
    }
    words
}

fn check_deadline(definition: &Definition, first: DateTime<Utc>) -> Result<()> {
    let until = definition.until.as_deref().unwrap_or_default();
    let is_fixed = until.parse::<Moment>().is_ok_and(|moment| !moment.is_relative());
    let problem = match definition.timing {
        Timing::Cron(_) if is_fixed => "would be the same instant for every firing",
        _ if !definition.is_in_time(first, first)? => "leaves the run no time",
        _ => return Ok(()),
    };
    Err(Error::input(format!("--until {until} {problem}"))
        .hint("use a time of day such as 06:30, or a duration such as 8h"))
}
