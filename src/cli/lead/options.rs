//! The options of every command that starts or resumes a run.

use std::io::IsTerminal;
use std::num::NonZeroU32;

use chrono::{DateTime, Days, Local, NaiveTime, TimeDelta, TimeZone, Utc};
use clap::Args;

use crate::config::{Amount, Layers, Span};
use crate::engine::Attendance;

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Run options")]
pub struct RunOptions {
    /// Never ask: a gate takes its default, and one without a default stays open
    #[arg(long, short = 'H')]
    pub headless: bool,
    /// How many stories or items to work on at once
    #[arg(long, value_name = "N")]
    pub jobs: Option<NonZeroU32>,
    /// Pause before the run could cost more than this many US dollars
    #[arg(long, value_name = "USD", value_parser = dollars)]
    pub budget: Option<Amount>,
    /// Pause before the run could use more than this many tokens
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(i64).range(0..))]
    pub max_tokens: Option<i64>,
    /// Pause at a time of day (06:30), after a duration (8h), or at an RFC 3339 time
    #[arg(long, value_name = "TIME", value_parser = |text: &str| deadline(text, Local::now()))]
    pub until: Option<DateTime<Utc>>,
    /// The provider for every agent
    #[arg(long, value_name = "NAME")]
    pub provider: Option<String>,
    /// Run in the background, and print the run's id
    #[arg(long)]
    pub detach: bool,
    /// Show the plan. Writes nothing and needs no provider
    #[arg(long)]
    pub dry_run: bool,
}

impl RunOptions {
    pub fn apply(&self, layers: &mut Layers) {
        self.jobs.iter().for_each(|jobs| layers.set(&["limits", "jobs"], jobs.get()));
        self.budget.iter().for_each(|budget| layers.set(&["limits", "budget"], budget.get()));
        self.max_tokens.iter().for_each(|tokens| layers.set(&["limits", "max_tokens"], *tokens));
        self.provider.iter().for_each(|name| layers.choose_provider(name));
    }

    pub fn attendance(&self) -> Attendance {
        match std::io::stdin().is_terminal() && std::io::stderr().is_terminal() {
            _ if self.headless => Attendance::Headless,
            true => Attendance::Terminal,
            false => Attendance::Unattended,
        }
    }
}

fn dollars(text: &str) -> Result<Amount, String> {
    let number = text.trim().trim_start_matches('$').parse::<f64>();
    number.map_err(|_| "expected an amount such as 40 or 2.50".to_owned())?.try_into()
}

/// A time of day means the next time that the clock shows it.
fn deadline<Zone: TimeZone>(text: &str, now: DateTime<Zone>) -> Result<DateTime<Utc>, String> {
    let text = text.trim();
    let clock = ["%H:%M", "%H:%M:%S", "%I:%M%p", "%I:%M %p"];
    if let Some(time) = clock.iter().find_map(|form| NaiveTime::parse_from_str(text, form).ok()) {
        let on_day = |days| {
            let local = now.date_naive().checked_add_days(Days::new(days))?.and_time(time);
            let resolve = |local| now.timezone().from_local_datetime(&local).earliest();
            // The clocks may skip that time tonight.
            resolve(local).or_else(|| resolve(local + TimeDelta::hours(1)))
        };
        let next = (0..=2).filter_map(on_day).find(|time| *time > now);
        return next.map(|time| time.to_utc()).ok_or_else(|| "that time never comes".to_owned());
    }
    if let Ok(time) = DateTime::parse_from_rfc3339(text) {
        return Some(time.to_utc())
            .filter(|time| *time > now)
            .ok_or("that time has passed".to_owned());
    }
    // A bare number could be an hour of the day, or seconds.
    let span = text.parse::<Span>().ok().filter(|_| text.contains(char::is_alphabetic));
    let span = span.ok_or("expected a time such as 06:30, or a duration such as 8h or 90m")?;
    Ok(now.to_utc() + span.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_deadline_is_the_next_such_time_or_a_duration_from_now() {
        let now = DateTime::parse_from_rfc3339("2026-03-01T22:00:00+02:00").unwrap();
        let until = |text| deadline(text, now).map(|time| time.to_rfc3339());
        assert_eq!(until("06:30").unwrap(), "2026-03-02T04:30:00+00:00");
        assert_eq!(until("11:15pm").unwrap(), "2026-03-01T21:15:00+00:00");
        assert_eq!(until("90m").unwrap(), "2026-03-01T21:30:00+00:00");
        for bad in ["6", "25:00", "soon", "2020-01-01T00:00:00Z"] {
            assert!(until(bad).is_err(), "{bad}");
        }
    }
}
