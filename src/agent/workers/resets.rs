//! Reads the time at which a subscription's limit resets out of a sentence for people.

use std::sync::LazyLock;

use chrono::{
    DateTime, Datelike, Local, Month, NaiveDate, NaiveTime, TimeDelta, TimeZone, Utc, Weekday,
};
use chrono_tz::Tz;
use regex::{Captures, Regex};

/// A time this little past is now, on a clock that differs, and not tomorrow.
const JUST_PAST: TimeDelta = TimeDelta::minutes(10);
const DAYS_AHEAD: usize = 368;

static CLOCK: LazyLock<Option<Regex>> = LazyLock::new(|| {
    Regex::new(
        r"(?xi) (?:resets?|again) \s+ (?:(?:at|on)\s+)?
        (?: (?<weekday>mon|tue|wed|thu|fri|sat|sun)[a-z]* ,? \s+ )?
        (?: (?<month>[a-z]{3})[a-z]* \s+ (?<day>\d{1,2}) (?:st|nd|rd|th)? ,? \s+ (?:\d{4} ,? \s+)? )?
        (?:at\s+)? (?<hour>\d{1,2}) (?: :(?<minute>\d\d) )? \s* (?<half>[ap])m
        (?: \s* \( (?<zone>[^)]+) \) )?",
    )
    .ok()
});

/// A time with no zone is on this machine's clock, as the CLI that wrote it is.
pub fn in_words(message: &str, now: DateTime<Utc>) -> Option<DateTime<Utc>> {
    if let Some((_, seconds)) = message.split_once("limit reached|") {
        return DateTime::from_timestamp_secs(seconds.trim().parse().ok()?);
    }
    let found = CLOCK.as_ref()?.captures(message)?;
    match found.name("zone").and_then(|zone| zone.as_str().parse::<Tz>().ok()) {
        Some(zone) => next(&found, &zone, now),
        None => next(&found, &Local, now),
    }
}

fn next(found: &Captures<'_>, zone: &impl TimeZone, now: DateTime<Utc>) -> Option<DateTime<Utc>> {
    let part = |name| found.name(name).map(|part| part.as_str());
    let number = |name| part(name)?.parse::<u32>().ok();
    let afternoon = if part("half")?.eq_ignore_ascii_case("p") { 12 } else { 0 };
    let (hour, minute) = (number("hour")? % 12 + afternoon, number("minute").unwrap_or(0));
    // The seconds were cut off, so the limit may last to the end of this minute.
    let time = NaiveTime::from_hms_opt(hour, minute, 59)?;
    let fits = |date: &NaiveDate| {
        let month = |name: &str| name.parse().ok().map(|it: Month| it.number_from_month());
        part("weekday").is_none_or(|name| name.parse::<Weekday>().ok() == Some(date.weekday()))
            && part("month").is_none_or(|name| month(name) == Some(date.month()))
            && number("day").is_none_or(|day| day == date.day())
    };
    let earliest = now - JUST_PAST;
    let days = earliest.with_timezone(zone).date_naive().iter_days().take(DAYS_AHEAD).filter(fits);
    days.filter_map(|date| Some(zone.from_local_datetime(&date.and_time(time)).latest()?.to_utc()))
        .find(|moment| *moment > earliest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_on_a_clock_is_its_next_occurrence_in_its_zone() {
        let monday = "2026-12-21T06:05:00Z".parse().unwrap();
        for (words, expected) in [
            ("resets 3pm (Asia/Shanghai)", "2026-12-21 07:00"),
            ("resets 2pm (Asia/Shanghai)", "2026-12-21 06:00"),
            ("resets 1:30pm (Asia/Shanghai)", "2026-12-22 05:30"),
            ("resets 12am (America/New_York)", "2026-12-22 05:00"),
            ("will reset at 12pm (UTC).", "2026-12-21 12:00"),
            ("resets Mon 5am (UTC)", "2026-12-28 05:00"),
            ("resets Jan 2, 9am (Europe/Paris)", "2027-01-02 08:00"),
            ("resets Jul 2 at 9am (Europe/Paris)", "2027-07-02 07:00"),
            ("try again at Dec 24th, 2026 3:21 AM (UTC).", "2026-12-24 03:21"),
        ] {
            let reset = in_words(words, monday).unwrap_or_else(|| panic!("{words}"));
            assert_eq!(reset.format("%F %R").to_string(), expected, "{words}");
        }
        assert_eq!(in_words("resets Feb 31, 9am, or 7:99pm", monday), None);
    }
}
