//! Lines that look like findings and are something else.

use super::lead::is_resolution;
use super::topic::mentions_findings;
use crate::formats::findings::read::words::{WordList, is_among, severity_word, words};

static ABOUT_FINDINGS: WordList = WordList::new(
    "actionable after all and any applicable are at been blocking change changes code count \
     critical detected diff during findings fixed for found further have identified in issue \
     issues items new no none observed of open or outstanding problems remain remaining report \
     reported required review round severity significant story the there this time to total was \
     were work deferred yet so far priority concerns 个 件 개",
);

/// `None.`, `No findings` and `*None found.*`, but not `No timeout on the client`.
pub fn says_none(text: &str) -> bool {
    let sentence =
        text.split(['.', '—', '–', ';', '(', '!', ',']).find(|part| words(part).next().is_some());
    let sentence = sentence.unwrap_or_default().split(" - ").next().unwrap_or_default();
    let said: Vec<String> = words(sentence).take(16).collect();
    let Some(first) = said.first() else { return true };
    let is_general = |word: &String| ABOUT_FINDINGS.has(word) || severity_word(word).is_some();
    let is_negative = is_among(first, "no none nothing zero 0 nil");
    is_negative && said[1..].iter().all(is_general)
        || is_negative
            && first != "0"
            && said
                .iter()
                .take(5)
                .any(|word| is_among(word, "issues findings blockers concerns defects"))
        || said.len() <= 3
            && is_among(first, "aucun aucune nenhum nenhuma ninguno ninguna keine нет 无 暂无 없음")
        || said == ["n", "a"]
}

/// Whether a line says that the review found nothing at all.
pub fn says_clean(text: &str) -> bool {
    let said: Vec<String> = words(text).take(40).collect();
    let has = |list| said.iter().any(|word| is_among(word, list));
    if said.len() == 40 || has("but however except although though other otherwise apart") {
        return false;
    }
    let is_partial = said.iter().any(|word| severity_word(word).is_some()) || has("blocking new");
    let value = text.split_once(':').filter(|(name, _)| name.len() < 32 && mentions_findings(name));
    match value {
        Some((name, value)) if words(name).all(|word| severity_word(&word).is_none()) => {
            let counts = counts(value);
            !counts.is_empty() && counts.iter().all(|count| *count == 0)
                || counts.is_empty() && words(value).next().is_some() && says_none(value)
        }
        _ => {
            let is_none = |part: &str| mentions_findings(part) && says_none(part);
            !is_partial
                && (text.split(['.', '—', ':']).any(is_none)
                    || said == ["lgtm"]
                    || said.starts_with(&["clean".into(), "review".into()]))
        }
    }
}

/// Whether a line such as `Issues found: 2 High, 0 Low` or `Changes requested` promises findings.
pub fn promises_findings(text: &str) -> bool {
    let (name, value) = text.split_once(':').unwrap_or(("", text));
    let is_outcome = name.is_empty() || says_any(name, "outcome verdict result");
    let verdict: Vec<String> = words(value).take(2).collect();
    is_outcome && verdict == ["changes", "requested"]
        || name.len() < 32 && mentions_findings(name) && is_tally(value) && !is_zero(value)
}

/// `0 issues` or `0 High, 0 Low`.
pub fn is_zero(text: &str) -> bool {
    is_tally(text) && counts(text).iter().all(|count| *count == 0)
}

/// Whether any word of `text` is in `list`.
pub fn says_any(text: &str, list: &str) -> bool {
    words(text).any(|word| is_among(&word, list))
}

/// What a heading says of whether the findings under it have been dealt with.
pub fn says_resolved(heading: &str) -> Option<bool> {
    let open = "not be to partially deferred open remaining documented ignored accepted noted";
    match says_any(heading, open) {
        true => Some(false),
        false => words(heading).any(|word| is_resolution(&word)).then_some(true),
    }
}

fn counts(text: &str) -> Vec<u32> {
    words(text).filter_map(|word| word.parse().ok()).collect()
}

/// `3`, `2 issues (all fixed)` or `1 High, 4 Medium`.
pub fn is_tally(text: &str) -> bool {
    let said: Vec<String> =
        words(text.split(['(', '（', '—', '→']).next().unwrap_or_default()).take(24).collect();
    let is_number = |word: &String| word.chars().all(|c| c.is_ascii_digit());
    said.iter().any(is_number)
        && said.iter().all(|word| {
            is_number(word) || ABOUT_FINDINGS.has(word) || severity_word(word).is_some()
        })
}

/// The question with which a reviewer ends, before a menu of answers.
pub fn is_closing_question(text: &str) -> bool {
    let text = text.trim_end_matches(['*', ' ']);
    text.ends_with('?') && words(text).any(|word| is_among(&word, "i you we")) && text.len() < 120
}
