//! When a schedule comes due.

use std::fmt;
use std::str::FromStr;

use chrono::{DateTime, NaiveTime, SubsecRound, Utc};
use chrono_tz::{TZ_VARIANTS, Tz};
use croner::Cron;
use croner::parser::{CronParser, FixedTimeRule, Year};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::server::amounts::counted;

const CRON_HINT: &str =
    "give minute (0-59), hour (0-23), day, month and weekday in quotes, such as \"0 22 * * 1-5\"";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Timing {
    Cron(String),
    At(DateTime<Utc>),
}

/// A zone of the IANA database.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Zone(pub Tz);

impl Timing {
    /// The times after `after`, in order.
    pub fn after(
        &self,
        after: DateTime<Utc>,
        Zone(zone): Zone,
    ) -> Result<Box<dyn Iterator<Item = DateTime<Utc>> + Send>> {
        Ok(match self {
            Self::At(time) => Box::new((*time > after).then_some(*time).into_iter()),
            Self::Cron(pattern) => {
                let start = after.trunc_subsecs(0).with_timezone(&zone);
                Box::new(parse(pattern)?.iter_after(start).map(|time| time.to_utc()))
            }
        })
    }

    pub fn in_words(&self, zone: Zone) -> String {
        match self {
            Self::At(time) => format!("Once, on {}", zone.show(*time)),
            Self::Cron(pattern) => parse(pattern).map_or_else(
                |_| pattern.clone(),
                |cron| cron.describe().trim_end_matches('.').to_owned(),
            ),
        }
    }
}

/// A pattern that names its hours fires once when the clocks repeat or skip one of them. One for
/// every hour keeps its pace in real time.
fn parse(pattern: &str) -> Result<Cron> {
    let with = |rule| {
        let parser = CronParser::builder().year(Year::Disallowed).sloppy_ranges(true);
        parser.fixed_time_rule(rule).build().parse(pattern).map_err(|cause| refusal(pattern, cause))
    };
    let cron = with(FixedTimeRule::All)?;
    let is_hourly = (0..24).all(|hour| cron.pattern.hour_match(hour).unwrap_or(false));
    if is_hourly { with(FixedTimeRule::SingleValue) } else { Ok(cron) }
}

fn refusal(pattern: &str, cause: impl fmt::Display) -> Error {
    let error = |why: &str| Error::input(format!("`{pattern}` is not a cron pattern: {why}"));
    if let Ok(time) = NaiveTime::parse_from_str(pattern, "%H:%M") {
        let daily = time.format("%-M %-H * * *");
        return error("it is a time of day")
            .hint(format!("use --cron \"{daily}\" for every day, or --at {pattern} for once"));
    }
    let cause = cause.to_string();
    let why = match pattern.split_whitespace().count() {
        5 | 6 => cause.split_once(": ").map_or(cause.as_str(), |(_, why)| why).to_owned(),
        fields => format!("it has {}, and needs 5", counted(fields, "field")),
    };
    error(why.trim_end_matches('.')).hint(CRON_HINT)
}

impl Zone {
    /// That of `TZ`, or else the system's.
    pub fn local() -> Result<Self> {
        let name = match std::env::var("TZ") {
            Ok(name) if !name.is_empty() && !name.contains("localtime") => Some(name),
            _ => iana_time_zone::get_timezone().ok(),
        };
        name.and_then(|name| name.trim_start_matches(':').parse().ok()).ok_or_else(|| {
            Error::input("cannot tell this machine's time zone")
                .hint("name one, such as --tz Europe/Berlin")
        })
    }

    pub fn show(self, time: DateTime<Utc>) -> String {
        time.with_timezone(&self.0).format("%a %Y-%m-%d %H:%M %Z").to_string()
    }
}

impl FromStr for Zone {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let typed = name.trim().replace(' ', "_");
        let found = TZ_VARIANTS.iter().find(|zone| zone.name().eq_ignore_ascii_case(&typed));
        found.map(|zone| Self(*zone)).ok_or_else(|| {
            let error = Error::input(format!("`{name}` is not a time zone"));
            let city = format!("/{}", typed.to_lowercase());
            let likeness = |zone: &str| match zone.to_lowercase() {
                zone if zone.ends_with(&city) => 1.0,
                zone => strsim::normalized_damerau_levenshtein(&zone, &city[1..]),
            };
            let zones = TZ_VARIANTS.iter().map(|zone| (likeness(zone.name()), zone.name()));
            match zones.max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((0.7.., zone)) => error.hint(format!("did you mean `{zone}`?")),
                _ => error.hint("use an IANA name, such as America/New_York or UTC"),
            }
        })
    }
}

impl TryFrom<String> for Zone {
    type Error = Error;

    fn try_from(name: String) -> Result<Self> {
        name.parse()
    }
}

impl From<Zone> for String {
    fn from(zone: Zone) -> Self {
        zone.to_string()
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0.name())
    }
}
