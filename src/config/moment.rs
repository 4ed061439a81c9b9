//! Points in time as people write them.

use std::str::FromStr;

use chrono::{DateTime, Days, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, TimeZone, Utc};

use super::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    /// The next time that the clock shows it.
    TimeOfDay(NaiveTime),
    After(Span),
    /// A date and a time, with no zone.
    Local(NaiveDateTime),
    Exact(DateTime<Utc>),
}

impl Moment {
    /// In the zone of `now`.
    pub fn seen_from<Zone: TimeZone>(self, now: &DateTime<Zone>) -> DateTime<Utc> {
        let resolve = |local: NaiveDateTime| {
            // The clocks may skip that time, by as much as a day.
            let mut tries = (0..=24).map(|hours| local + TimeDelta::hours(hours));
            let found =
                tries.find_map(|local| now.timezone().from_local_datetime(&local).earliest());
            found.map_or(local.and_utc(), |time| time.to_utc())
        };
        match self {
            Self::TimeOfDay(time) => {
                let on_day = |days| resolve((now.date_naive() + Days::new(days)).and_time(time));
                Some(on_day(0)).filter(|today| today > now).unwrap_or_else(|| on_day(1))
            }
            Self::After(span) => now.to_utc() + span.0,
            Self::Local(local) => resolve(local),
            Self::Exact(time) => time,
        }
    }

    /// Whether it names another instant on another day.
    pub fn is_relative(self) -> bool {
        matches!(self, Self::TimeOfDay(_) | Self::After(_))
    }

    /// The instant in the past that `text` names: a time of day is the last such, a duration is
    /// so long ago, and a day is its start.
    pub fn behind<Zone: TimeZone>(
        text: &str,
        now: &DateTime<Zone>,
    ) -> Result<DateTime<Utc>, String> {
        let (text, today) = (text.trim().to_lowercase(), now.date_naive());
        let day = match text.as_str() {
            "today" => Some(today),
            "yesterday" => today.pred_opt(),
            date => date.parse().ok().filter(|_| date.len() == "2030-01-31".len()),
        };
        let on = |day: NaiveDate, time| Self::Local(day.and_time(time)).seen_from(now);
        let written =
            || text.trim_end_matches(" ago").parse().or_else(|_| text.to_uppercase().parse());
        let time = match (day, written()) {
            (Some(day), _) => on(day, NaiveTime::MIN),
            (_, Ok(Self::After(span))) => now.to_utc() - span.0,
            (_, Ok(Self::TimeOfDay(time))) if on(today, time) <= *now => on(today, time),
            (_, Ok(Self::TimeOfDay(time))) => on(today - Days::new(1), time),
            (_, Ok(moment)) => moment.seen_from(now),
            (_, Err(_)) => {
                return Err(
                    "expected a time such as 22:00, a date, yesterday, or a duration such as 12h"
                        .into(),
                );
            }
        };
        if time > *now { Err("that time is still to come".to_owned()) } else { Ok(time) }
    }

    /// The instant that `text` names, which must not have passed.
    pub fn ahead<Zone: TimeZone>(
        text: &str,
        now: &DateTime<Zone>,
    ) -> Result<DateTime<Utc>, String> {
        let time = text.parse::<Self>()?.seen_from(now);
        if time < *now { Err("that time has passed".to_owned()) } else { Ok(time) }
    }
}

impl FromStr for Moment {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let time_of_day = |text| {
            let forms = ["%H:%M", "%H:%M:%S", "%I:%M%p", "%I:%M %p"];
            forms.iter().find_map(|form| NaiveTime::parse_from_str(text, form).ok())
        };
        let local = || {
            let (date, time) = text.split_once([' ', 'T']).filter(|(date, _)| date.len() == 10)?;
            Some(date.parse::<NaiveDate>().ok()?.and_time(time_of_day(time)?))
        };
        // A bare number could be an hour of the day, or seconds.
        let span = || text.parse().ok().filter(|_| text.contains(char::is_alphabetic));
        (time_of_day(text).map(Self::TimeOfDay))
            .or_else(|| Some(Self::Exact(DateTime::parse_from_rfc3339(text).ok()?.to_utc())))
            .or_else(|| local().map(Self::Local))
            .or_else(|| span().map(Self::After))
            .ok_or_else(|| {
                "expected a time such as 06:30 or \"2030-01-31 06:30\", or a duration such as 8h"
                    .to_owned()
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_start_is_the_last_such_time_or_so_long_ago() {
        let now = DateTime::parse_from_rfc3339("2026-03-02T07:00:00+02:00").unwrap();
        let since =
            |text| Moment::behind(text, &now).map(|time| time.format("%d %H:%M").to_string());
        let written = [
            "22:00",
            "06:30",
            "12h",
            "1 day ago",
            "Yesterday",
            "2026-03-02",
            "2026-03-01T10:00:00Z",
        ];
        assert_eq!(
            written.map(|text| since(text).unwrap()),
            ["01 20:00", "02 04:30", "01 17:00", "01 05:00", "28 22:00", "01 22:00", "01 10:00"]
        );
        assert!(["6", "soon", "2027-01-01", "-262143-01-01"].iter().all(|bad| since(bad).is_err()));
    }

    #[test]
    fn a_deadline_is_the_next_such_time_or_a_duration_from_now() {
        let now = DateTime::parse_from_rfc3339("2026-03-01T22:00:00+02:00").unwrap();
        let until = |text| Moment::ahead(text, &now).map(|time| time.to_rfc3339());
        assert_eq!(until("06:30").unwrap(), "2026-03-02T04:30:00+00:00");
        assert_eq!(until("11:15pm").unwrap(), "2026-03-01T21:15:00+00:00");
        assert_eq!(until("90m").unwrap(), "2026-03-01T21:30:00+00:00");
        assert_eq!(until("2026-03-05 08:00").unwrap(), "2026-03-05T06:00:00+00:00");
        for bad in ["6", "25:00", "soon", "2020-01-01T00:00:00Z", "2026-02-30 08:00"] {
            assert!(until(bad).is_err(), "{bad}");
        }
    }
}
