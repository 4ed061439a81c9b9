//! `gangline schedule list`, and a schedule in words.

use chrono::{DateTime, Utc};
use console::style;

use crate::cli::app::Global;
use crate::cli::output::{self, columns, plain, print};
use crate::cli::show::name_of;
use crate::config::Project;
use crate::engine::Runs;
use crate::error::Result;
use crate::journal::RunId;
use crate::server::Keeper;
use crate::server::schedule::{Firing, Listed, Schedules, Timing};

pub async fn show_all(global: &Global, project: &Project, now: DateTime<Utc>) -> Result<()> {
    let listing = Schedules::of(project)?.list().await?;
    listing.unreadable.iter().for_each(output::warn);
    if global.json {
        return output::print_json(&listing.schedules);
    }
    if listing.schedules.is_empty() {
        print("No schedules yet. For a delivery on each weeknight:");
        print(
            r#"  gangline schedule add nightly --cron "0 22 * * 1-5" -- deliver --all --until 06:30 --budget 40"#,
        );
    }
    for (place, schedule) in listing.schedules.iter().enumerate() {
        if place > 0 {
            print("");
        }
        describe(project, schedule, 1, now).await;
    }
    remind(project, &listing.schedules).await
}

/// With so many of its latest firings.
pub async fn show(
    global: &Global,
    project: &Project,
    schedule: &Listed,
    firings: usize,
    now: DateTime<Utc>,
) -> Result<()> {
    if global.json {
        return output::print_json(schedule);
    }
    describe(project, schedule, firings, now).await;
    remind(project, std::slice::from_ref(schedule)).await
}

async fn describe(project: &Project, schedule: &Listed, firings: usize, now: DateTime<Utc>) {
    let (name, zone) = (&schedule.name, schedule.definition.tz);
    let when = match &schedule.definition.timing {
        Timing::Cron(pattern) => format!("{} ({pattern}), {zone}", schedule.when),
        Timing::At(_) => schedule.when.clone(),
    };
    let next = match schedule.next {
        _ if schedule.paused => format!("paused until `gangline schedule resume {name}`"),
        Some(next) if next < now => format!("overdue since {}", zone.show(next)),
        Some(next) => zone.show(next),
        None => "never again".to_owned(),
    };
    let fired = |firing: &Firing| {
        let how = if firing.by_hand { " (by hand)" } else { "" };
        format!("{}{how}: {}", zone.show(firing.due), firing.outcome)
    };
    let last = schedule.last.as_ref();
    let mut rows = vec![
        ("Runs", format!("gangline {}", schedule.command_line)),
        ("When", when),
        ("Next", next),
        ("Last", last.map_or_else(|| "never".to_owned(), fired)),
    ];
    rows.extend(last.and_then(|last| last.outcome.hint(name)).map(|hint| ("", hint)));
    if let Some(run) = last.and_then(|last| last.outcome.run()) {
        rows.extend(fate_of(project, run).await.ok().map(|fate| ("", fate)));
    }
    rows.extend(schedule.firings.iter().take(firings).skip(1).map(|firing| ("", fired(firing))));
    let rows: Vec<_> =
        rows.into_iter().map(|(label, text)| [label.to_owned(), plain(text)]).collect();
    print(style(plain(name)).bold());
    columns(&rows).iter().for_each(|line| print(format_args!("  {line}")));
}

async fn fate_of(project: &Project, run: &RunId) -> Result<String> {
    let status = Runs::of(project)?.find(Some(run.as_str())).await?.status().await?;
    Ok(format!("now {}; `gangline report {run}` sums it up", name_of(status.stop.state)))
}

async fn remind(project: &Project, schedules: &[Listed]) -> Result<()> {
    let awaits_a_tick = schedules.iter().any(|schedule| schedule.next.is_some());
    if awaits_a_tick && !Keeper::is_serving(project).await? {
        output::note_prose(
            "\n`gangline serve` is not running here. Start it, have `gangline schedule install` keep \
             it running, or call `gangline schedule run --due` from cron.",
        );
    }
    Ok(())
}
