//! What a heading says about the text under it.

use super::phrases::says_none;
use crate::formats::findings::read::words::{
    WordList, is_among, route_value, route_word, severity_value, severity_word, words,
};
use crate::formats::findings::{Route, Severity};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    Severity(Severity),
    Route(Route),
    Findings,
    /// A review as a whole, with findings somewhere in it.
    Review,
    /// A review's list of things to do, which mostly repeats the findings.
    ActionItems,
    /// Summaries, plans, praise and checklists, which at most repeat the findings.
    Aside,
    Other,
}

static FINDINGS: WordList = WordList::new(
    "findings issues problems concerns defects bugs gaps violations weaknesses vulnerabilities \
     finding issue problemas problèmes probleme hallazgos achados constats befunde проблемы \
     замечания находки 问题 发现 发现的问题 问题列表 审查发现 이슈 발견",
);
/// What may stand beside a severity or "findings" without making the heading a finding's title.
static FILLERS: WordList = WordList::new(
    "a advisory action actions additional address addressed adversarial after ai all and applied are auto \
     be before blocking by can cases changes code consider could detail detailed details \
     discovered documented during edge fix fixed fixes follow for found from have identified ledger \
     impact improvements in items key level list merge merging must new nice non notes \
     observations of only open optional or other outstanding pass previous priority quality ranked \
     recommended release remaining required requiring resolution resolutions resolved review risk \
     risks round security sev severities severity should specific suggestions the to total triage \
     triaged unresolved up ups with de severidade sévérité prioridade priorité prioridad \
     encontrados identifiés",
);
static ASIDES: WordList = WordList::new(
    "positive positives strengths praise good well works right highlights passed passing verified \
     verification validation validated checklist compliance coverage acceptance ac acs files tests \
     results scope methodology metrics statistics references changelog log legend definitions \
     scale refactoring strong correct alignment audit notes action actions recommendations \
     recommendation recommended steps fixes todo remediation improvements resolution resolutions \
     plan tasks summary tl tldr overview verdict conclusion conclusions outcome assessment recap \
     status résumé resumo resumen итог итоги 总结 摘要 结论   요약",
);
/// With the words above, these make up the headings that any report may have.
static STOCK: WordList = WordList::new(
    "what went is was done next final overall executive criteria test task completion change \
     changed modified reviewed dr aspects points things candidates",
);

impl Topic {
    /// Whether what is listed under it are findings.
    pub fn is_group(self) -> bool {
        matches!(self, Self::Severity(_) | Self::Route(_) | Self::Findings)
    }
}

fn significant(text: &str) -> Vec<String> {
    words(text).filter(|word| !word.starts_with(|c: char| c.is_ascii_digit())).collect()
}

fn is_filler(word: &str) -> bool {
    FILLERS.has(word)
        || FINDINGS.has(word)
        || severity_word(word).is_some()
        || route_word(word).is_some()
}

pub fn topic(heading: &str) -> Topic {
    let (name, remark) = split_remark(heading);
    let (named, remarked) = (significant(name), significant(remark));
    let has = |list: &WordList| named.iter().any(|word| list.has(word));
    let says = |list| named.iter().any(|word| is_among(word, list));
    let is_plain = named.iter().all(|word| is_filler(word));
    let is_remark_plain = remarked.iter().all(|word| is_filler(word));
    let is_numbered =
        name.trim_end_matches(['*', ' ', ']']).ends_with(|c: char| c.is_ascii_digit())
            && !says("round pass review");
    let is_plural = named.iter().any(|word| word.ends_with('s')) || says("severity priority");
    let has_title = !remark.starts_with(['(', '（']) && !is_remark_plain;
    let is_one = is_numbered || has_title && (!is_plural || heading.contains('['));

    if says_none(name) && !named.is_empty() {
        return Topic::Aside;
    }
    if let [first, rest @ ..] = &named[..]
        && is_among(first, "p0 p1 p2 p3")
        && !has_title
        && rest.iter().all(|word| is_filler(word))
    {
        let stated = rest.iter().chain(&remarked).find_map(|word| severity_word(word));
        return stated.or_else(|| severity_value(first)).map_or(Topic::Other, Topic::Severity);
    }
    if let Some(severity) = severity_of(&named, is_plain).filter(|_| !is_one) {
        return Topic::Severity(severity);
    }
    if let Some(route) = route_of(&named, name).filter(|_| !is_numbered) {
        return Topic::Route(route);
    }
    let is_short = named.len() <= 6 && !is_numbered;
    let ends_in_findings =
        named.last().is_some_and(|word| FINDINGS.has(word) && word.ends_with('s'));
    let is_about_findings =
        is_plain && has(&FINDINGS) || is_short && ends_in_findings && !has(&ASIDES);
    if is_about_findings && !is_one {
        let is_rating =
            is_remark_plain && !remark.contains(|c: char| c.is_ascii_digit() || c == ',');
        return severity_of(&remarked, true)
            .filter(|_| is_rating)
            .map_or(Topic::Findings, Topic::Severity);
    }
    let phrase = named.join(" ");
    let lists =
        ["action items", "follow ups", "followups", "improvements checklist", "changes required"];
    let is_review = says("review qa revue revisão ревью 代码审查");
    if is_short && lists.iter().any(|list| phrase.ends_with(list)) {
        Topic::ActionItems
    } else if is_short
        && (has(&ASIDES)
            || ["总结", "概览", "摘要", "结论", "统计"].iter().any(|end| phrase.ends_with(end)))
        && !(is_review && says("results notes"))
    {
        Topic::Aside
    } else if is_review {
        Topic::Review
    } else {
        Topic::Other
    }
}

/// Whether a heading could be in any report, as "Test results" could and "Missing tests" not.
pub fn is_stock_heading(heading: &str) -> bool {
    let named = significant(split_remark(heading).0);
    !named.is_empty()
        && named.iter().all(|word| is_filler(word) || ASIDES.has(word) || STOCK.has(word))
}

/// What a heading such as "Suggestions" means where it follows the sections of other severities.
pub fn lesser_severity(heading: &str) -> Option<Severity> {
    match significant(split_remark(heading).0).join(" ").as_str() {
        "warnings" | "warning" => Some(Severity::Medium),
        "suggestions" | "nice to have" | "info" | "informational" => Some(Severity::Low),
        _ => None,
    }
}

/// Splits `High (3 issues)` and `PATCH — worth doing now`.
fn split_remark(heading: &str) -> (&str, &str) {
    let heading = &heading[..heading.floor_char_boundary(200)];
    let start = heading.find(char::is_alphabetic).unwrap_or(0);
    let marks = ["(", "（", ":", "：", "—", " – ", " - ", "]"];
    let end = marks.iter().filter_map(|mark| heading[start..].find(mark)).min();
    heading.split_at(end.map_or(heading.len(), |at| start + at))
}

fn severity_of(named: &[String], is_plain: bool) -> Option<Severity> {
    let phrase = named.join(" ");
    if phrase.contains("non blocking") || phrase.starts_with("non ") {
        return named
            .iter()
            .find_map(|word| severity_word(word))
            .filter(|found| *found < Severity::High);
    }
    // Other languages' fillers are not known, and a garbled emoji reads as several foreign words.
    let is_foreign = !phrase.is_ascii()
        && (named.len() <= 4
            || named.iter().filter(|word| word.is_ascii()).any(|word| FINDINGS.has(word))
                && named.iter().all(|word| !word.is_ascii() || is_filler(word)));
    let stated =
        named.iter().filter_map(|word| severity_word(word).or_else(|| unspaced(word))).max();
    let is_urgency = ["must fix", "should fix", "nice to fix", "nghiêm trọng", "trung bình"]
        .iter()
        .any(|start| phrase.starts_with(start));
    let is_note =
        phrase.starts_with("important") && phrase.ends_with("notes") || phrase.contains("level");
    let is_noted = is_note && !named.iter().any(|word| FINDINGS.has(word));
    stated
        .or_else(|| severity_value(&phrase).filter(|_| is_urgency))
        .filter(|_| (is_plain || is_foreign) && !is_noted)
}

/// Chinese has no spaces: `高优先级问题` is "high priority issues".
fn unspaced(word: &str) -> Option<Severity> {
    let ends = ["问题", "优先级", "严重程度", "严重性", "严重度", "严重", "级别", "风险", "级"];
    severity_word(ends.iter().fold(word, |word, end| {
        word.strip_suffix(end).filter(|rest| !rest.is_empty()).unwrap_or(word)
    }))
}

fn route_of(named: &[String], written: &str) -> Option<Route> {
    let named = named.strip_prefix(&["review".to_owned()]).unwrap_or(named);
    let route = route_value(&named.join(" "))?;
    let is_qualifier = |word: &String| {
        FILLERS.has(word)
            || FINDINGS.has(word)
            || is_among(
                word,
                "needed work gap gaps spec positive positives as noise pre existing not candidates",
            )
    };
    let is_source = named.get(1).is_some_and(|word| is_among(word, "from work during"));
    // On its own, "Decision" heads a verdict.
    let is_verdict = route == Route::Decision && named.len() == 1 && !written.contains("DECISION");
    ((is_source || named[1..].iter().all(is_qualifier)) && !is_verdict).then_some(route)
}

/// Whether a title promises findings, as `Code review findings for story 3` does.
pub fn mentions_findings(text: &str) -> bool {
    words(text).any(|word| FINDINGS.has(&word))
}
