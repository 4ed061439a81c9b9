//! What a report's verdict is, and when it says that it was written.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::LazyLock;

use chrono::{NaiveDate, NaiveTime};
use regex::Regex;
use serde::{Deserialize, Serialize};

use crate::formats::markdown::{self, Line};
use crate::text::words;

/// The first group outranks the second, and that the third.
static LABEL: LazyLock<Option<Regex>> = LazyLock::new(|| {
    let before = r"(?:^|[^\pL\s_]|\b(?:final|overall|gate|test)[ _])\s*_*";
    let label = "(?:(verdict)|(recommendation|decision)|(outcome|result|status))";
    Regex::new(&format!(r#"(?i){before}{label}[*_"'\s]*(?:[:：|=–—-]|$)"#)).ok()
});
static STAMP: LazyLock<Option<Regex>> = LazyLock::new(|| {
    let time = "(?:[T_ -]?([0-9]{2})[-:]?([0-9]{2})(?:[-:]?([0-9]{2}))?)?";
    Regex::new(&format!("(?:^|[^0-9])(2[0-9]{{3}})[-_]?([0-9]{{2}})[-_]?([0-9]{{2}}){time}")).ok()
});

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Verdict {
    Proceed,
    Refine,
    Escalate,
}

/// With no zone: it is taken as local time.
#[derive(Clone, Copy)]
pub struct Stamp {
    pub date: NaiveDate,
    pub time: Option<NaiveTime>,
}

impl Verdict {
    const ALL: [Self; 3] = [Self::Proceed, Self::Refine, Self::Escalate];

    pub fn of_exit(code: i32) -> Option<Self> {
        Self::ALL.get(usize::try_from(code).ok()?).copied()
    }

    /// The last line such as `Verdict: PROCEED` decides. A report without one may still have a
    /// single verdict in capitals. Code blocks and unticked boxes count for nothing.
    pub fn in_report(text: &str) -> Option<Self> {
        let mut lines = markdown::lines(text, 0);
        lines.retain(|line| line.checkbox().is_none_or(|checkbox| checkbox.is_checked()));
        let mut by_rank = BTreeMap::new();
        for (place, line) in lines.iter().enumerate() {
            for found in LABEL.iter().flat_map(|label| label.captures_iter(line.text)) {
                let rank = (1..=3).find(|group| found.get(*group).is_some()).unwrap_or(3);
                let own = Some(&line.text[found.get_match().end()..]);
                let own = own.filter(|value| value.contains(char::is_alphanumeric));
                let value = own.or(lines.get(place + 1).map(|next| next.text));
                let is_legend = |value: &&str| words(value).nth(1) == Some("means");
                match value.filter(|value| !is_legend(value)).and_then(Self::opening) {
                    Some(verdict) => drop(by_rank.insert(rank, Some(verdict))),
                    None if rank == 1 => drop(by_rank.entry(rank).or_insert(None)),
                    None => {}
                }
            }
        }
        by_rank.into_values().next().unwrap_or_else(|| Self::only_one(&lines))
    }

    /// The verdict among the first words of `value`, unless it lists the choices.
    fn opening(value: &str) -> Option<Self> {
        const MOST_WORDS_BEFORE: usize = 4;
        let words: Vec<_> =
            words(value).filter(|it| *it != "or").take(MOST_WORDS_BEFORE + 2).collect();
        let place =
            words.iter().take(MOST_WORDS_BEFORE + 1).position(|it| Self::named(it).is_some())?;
        let verdict = Self::named(words[place])?;
        if words.get(place + 1).and_then(|next| Self::named(next)).is_some_and(|it| it != verdict) {
            return None;
        }
        let is_condition = |next: &&str| {
            ["only", "if", "once", "after", "when"].iter().any(|it| it.eq_ignore_ascii_case(next))
        };
        // Only in the same phrase: "PROCEED. Only one typo is left" has no condition.
        let is_conditional = words.get(place + 1).is_some_and(|next| {
            is_condition(next) && value.contains(&format!("{} {next}", words[place]))
        });
        match is_hedged(&words[..place]) || is_conditional && verdict == Self::Proceed {
            true => (verdict == Self::Proceed).then_some(Self::Refine),
            false => Some(verdict),
        }
    }

    fn only_one(lines: &[Line]) -> Option<Self> {
        let mut found = Vec::new();
        for line in lines {
            let words: Vec<_> = words(line.text).collect();
            let in_capitals = |word: &str| word.bytes().all(|byte| byte.is_ascii_uppercase());
            let named =
                words.iter().filter(|word| in_capitals(word)).filter_map(|it| Self::named(it));
            let is_hedged = is_hedged(&words);
            found.extend(named.map(|verdict| (!is_hedged).then_some(verdict)));
        }
        found.dedup();
        if found.len() == 1 { found[0] } else { None }
    }

    fn named(word: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|verdict| word.eq_ignore_ascii_case(&verdict.to_string()))
    }
}

/// `t` is what is left of `don't`.
fn is_hedged(words: &[&str]) -> bool {
    const HEDGES: &str =
        "not cannot t no never if before then until unless unable unsafe blocked fix";
    words.iter().any(|word| HEDGES.split(' ').any(|hedge| hedge.eq_ignore_ascii_case(word)))
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl Stamp {
    /// The first in `text`, such as `2026-03-01`, `20260301_142500` or `2026-03-01T14:25:00`.
    pub fn first_in(text: &str) -> Option<Self> {
        STAMP.as_ref()?.captures_iter(text).find_map(|found| {
            let part = |group| found.get(group)?.as_str().parse::<u32>().ok();
            let date = NaiveDate::from_ymd_opt(part(1)?.try_into().ok()?, part(2)?, part(3)?)?;
            let time = || NaiveTime::from_hms_opt(part(4)?, part(5)?, part(6).unwrap_or(0));
            Some(Self { date, time: time() })
        })
    }

    /// From the first line that is labelled as a date or a time.
    pub fn in_report(text: &str) -> Option<Self> {
        const LABELS: [&str; 6] = ["date", "time", "timestamp", "generated", "executed", "run"];
        let is_label = |word: &str| LABELS.iter().any(|label| label.eq_ignore_ascii_case(word));
        let mut labelled = text.lines().filter(|line| words(line).take(2).any(is_label));
        labelled.find_map(Self::first_in)
    }
}
