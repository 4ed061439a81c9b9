//! The words in which reports give a severity or a route.

use std::collections::HashMap;
use std::sync::{LazyLock, OnceLock};

use crate::formats::findings::{Route, Severity};

/// Words that are a severity wherever they stand as a label.
const SEVERITIES: [(Severity, &str); 4] = [
    (
        Severity::Critical,
        "critical crit criticals blocker blockers showstopper crítico crítica críticos críticas \
         critico critique critiques kritisch kritische критический критические критично \
         критичные 严重 致命 嚴重 치명적 심각",
    ),
    (
        Severity::High,
        "high major important severe serious alta alto altos haute élevée majeur majeurs hoch \
         высокий высокая высокие 高 高危 높음 cao",
    ),
    (
        Severity::Medium,
        "medium med moderate média médio médios medio moyen moyenne moyens mittel средний \
         средняя средние 中 中等 中危 중간",
    ),
    (
        Severity::Low,
        "low minor nit nits nitpick nitpicks trivial cosmetic baixa baixo baixos baja bajo basse \
         faible mineur mineurs niedrig низкий низкая низкие 低 低危 轻微 낮음 thấp",
    ),
];

/// Words that are a severity only where one is due, such as in a column of that name.
const LEVELS: [(Severity, &str); 4] = [
    (Severity::Critical, "p0 fatal highest urgent blocking c"),
    (Severity::High, "p1 error err h"),
    (Severity::Medium, "p2 warning warn normal media mid m"),
    (Severity::Low, "p3 p4 lowest info informational information note hint suggestion style l"),
];

fn look_up(table: &[(Severity, &str)], word: &str) -> Option<Severity> {
    table.iter().find(|(_, words)| is_among(word, words)).map(|(severity, _)| *severity)
}

/// A long list of words with spaces between them, which is asked often.
pub struct WordList {
    words: &'static str,
    positions: OnceLock<HashMap<&'static str, usize>>,
}

impl WordList {
    pub const fn new(words: &'static str) -> Self {
        Self { words, positions: OnceLock::new() }
    }

    pub fn position(&self, word: &str) -> Option<usize> {
        let index = || self.words.split_ascii_whitespace().zip(0..).collect();
        self.positions.get_or_init(index).get(word).copied()
    }

    pub fn has(&self, word: &str) -> bool {
        self.position(word).is_some()
    }
}

/// `list` is words with spaces between them.
pub fn is_among(word: &str, list: &str) -> bool {
    list.split_ascii_whitespace().any(|listed| listed == word)
}

/// In lower case, without punctuation, markup or emoji.
pub fn words(text: &str) -> impl Iterator<Item = String> {
    text.split(|c: char| !c.is_alphanumeric() || c == 'ℹ').filter(|word| !word.is_empty()).map(
        |word| {
            if word.is_ascii() { word.to_ascii_lowercase() } else { narrow(word).to_lowercase() }
        },
    )
}

/// East Asian keyboards type letters and digits in full width.
pub fn narrow(text: &str) -> String {
    let narrow = |c: char| char::from_u32(u32::from(c) - 0xFEE0).unwrap_or(c);
    text.chars().map(|c| if ('！'..='～').contains(&c) { narrow(c) } else { c }).collect()
}

pub fn severity_word(word: &str) -> Option<Severity> {
    static BY_WORD: LazyLock<HashMap<&str, Severity>> = LazyLock::new(|| {
        let each = |(severity, words): (Severity, &'static str)| {
            words.split_ascii_whitespace().map(move |word| (word, severity))
        };
        SEVERITIES.into_iter().flat_map(each).collect()
    });
    BY_WORD.get(word).copied()
}

/// The value of a field that holds a severity. A range such as `low/medium` gives its upper end.
pub fn severity_value(value: &str) -> Option<Severity> {
    let level = |word: &str| severity_word(word).or_else(|| look_up(&LEVELS, word));
    let stated = value.split(['(', ',', ';', '—', '–', '→']).find(|part| words(part).count() > 0);
    let start: Vec<String> = words(stated.unwrap_or_default()).take(3).collect();
    let is_range = !value.contains(" - ") && start.last().is_some_and(|word| word.len() > 2);
    match start.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["not" | "non" | "no", ..] => None,
        ["must", "fix", ..] => Some(Severity::High),
        ["should", "fix", ..] | ["trung", "bình", ..] => Some(Severity::Medium),
        ["nice", "to", ..] | ["could", "fix", ..] => Some(Severity::Low),
        ["nghiêm", "trọng", ..] => Some(Severity::Critical),
        [from, to] | [from, "to", to] if is_range && severity_word(from).is_some() => {
            level(from).max(severity_word(to))
        }
        [first, ref rest @ ..] => {
            { rest.first().and_then(|second| severity_word(second)).filter(|_| first.len() == 2) }
                .or_else(|| level(first))
        }
        [] => severity_emoji(value),
    }
}

/// Red is critical in some reports and high in others, so a word beside it wins.
pub fn severity_emoji(text: &str) -> Option<Severity> {
    text.chars().find_map(|c| match c {
        '🚨' | '🛑' => Some(Severity::Critical),
        '🔴' | '🟠' => Some(Severity::High),
        '🟡' => Some(Severity::Medium),
        '🟢' | '🔵' => Some(Severity::Low),
        _ => None,
    })
}

/// A CVSS score.
pub fn severity_score(score: f64) -> Option<Severity> {
    match score {
        9.0..=10.0 => Some(Severity::Critical),
        7.0..9.0 => Some(Severity::High),
        4.0..7.0 => Some(Severity::Medium),
        0.1..4.0 => Some(Severity::Low),
        _ => None,
    }
}

pub fn route_word(word: &str) -> Option<Route> {
    match word {
        "decision" | "decisions" => Some(Route::Decision),
        "patch" | "patches" | "patched" => Some(Route::Patch),
        "defer" | "defers" | "deferred" | "deferral" | "deferrals" => Some(Route::Defer),
        "dismiss" | "dismissed" | "dismissals" | "reject" | "rejected" => Some(Route::Dismiss),
        _ => None,
    }
}

/// The value of a field that may hold a route.
pub fn route_value(value: &str) -> Option<Route> {
    let start: Vec<String> = words(value).take(2).collect();
    match start.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["intent", "gap" | "gaps"] | ["bad", "spec"] | ["needs", "decision"] => {
            Some(Route::Decision)
        }
        ["false", "positive" | "positives"] => Some(Route::Dismiss),
        [first, ..] => route_word(first),
        [] => None,
    }
}
