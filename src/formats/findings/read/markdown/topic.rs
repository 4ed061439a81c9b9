//! What a heading says about the text under it.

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
    /// Things to do, which mostly repeat the findings.
    Actions,
    /// Summaries and verdicts, which may repeat the findings.
    Summary,
    /// Praise, checklists and the like.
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
    "a action actions additional address addressed adversarial after ai all and applied are auto \
     be before blocking by can cases changes code consider could detail detailed details \
     discovered documented during edge fix fixed fixes follow for found from have identified \
     impact improvements in items key level list merge merging must new nice non notes \
     observations of only open optional or other outstanding pass previous priority quality ranked \
     recommended release remaining required requiring resolution resolutions resolved review risk \
     risks round security sev severities severity should specific suggestions the to total triage \
     triaged unresolved up ups with de severidade sévérité prioridade priorité prioridad \
     encontrados identifiés",
);
static ASIDES: WordList = WordList::new(
    "positive positives strengths praise good well works right highlights passed passing verified \
     verification validation checklist compliance coverage acceptance ac acs files tests results \
     scope methodology metrics statistics references changelog log legend dismissed rejected \
     false noise refactoring strong correct alignment audit",
);
static ACTIONS: WordList = WordList::new(
    "action actions recommendations recommendation recommended steps fixes followups ups todo \
     remediation improvements resolution resolutions plan tasks",
);
static SUMMARIES: WordList = WordList::new(
    "summary tl tldr overview verdict conclusion conclusions outcome assessment recap status \
     résumé resumo resumen итог итоги 总结 摘要 结论 요약",
);

pub fn topic(heading: &str) -> Topic {
    let heading = &heading[..heading.floor_char_boundary(200)];
    let (name, remark) = split_remark(heading);
    let significant =
        |text| words(text).filter(|word| !word.starts_with(|c: char| c.is_ascii_digit()));
    let named: Vec<String> = significant(name).collect();
    let has = |list: &WordList| named.iter().any(|word| list.has(word));
    let is_filler = |word: &String| {
        FILLERS.has(word)
            || FINDINGS.has(word)
            || severity_word(word).is_some()
            || route_word(word).is_some()
    };
    let is_plain = named.iter().all(is_filler);
    let is_numbered =
        name.trim_end_matches(['*', ' ', ']']).ends_with(|c: char| c.is_ascii_digit())
            && !named.iter().any(|word| is_among(word, "round pass review"));
    let is_plural =
        named.iter().any(|word| word.ends_with('s') || word == "severity" || word == "priority");
    let has_title =
        !remark.starts_with(['(', '（']) && !significant(remark).all(|word| is_filler(&word));
    let is_one = has_title && (!is_plural || heading.contains('[')) || is_numbered;

    if named.first().is_some_and(|first| is_among(first, "no not")) {
        return Topic::Aside;
    }
    if let Some(severity) = severity_of(&named, is_plain).filter(|_| !is_one) {
        return Topic::Severity(severity);
    }
    if let Some(route) = route_of(&named, name).filter(|_| !is_numbered) {
        return Topic::Route(route);
    }
    if has(&FINDINGS) && is_plain && !is_one {
        let remarked: Vec<String> = significant(remark).collect();
        let severity =
            severity_of(&remarked, !remark.contains(|c: char| c.is_ascii_digit() || c == ','));
        let is_plain = remarked.iter().all(is_filler);
        return severity.filter(|_| is_plain).map_or(Topic::Findings, Topic::Severity);
    }
    let is_short = named.len() <= 6 && !is_numbered;
    let is_review =
        named.iter().any(|word| is_among(word, "review qa revue revisão ревью 代码审查"));
    match () {
        () if is_short && has(&SUMMARIES) => Topic::Summary,
        () if is_short && has(&ACTIONS) && !has(&FINDINGS) => Topic::Actions,
        () if is_review && named.first().is_some_and(|word| word == "qa") => Topic::Review,
        () if is_short && has(&ASIDES) && !has(&FINDINGS) => Topic::Aside,
        () if is_review => Topic::Review,
        () if is_short
            && !is_one
            && named.last().is_some_and(|w| FINDINGS.has(w) && w.ends_with('s')) =>
        {
            Topic::Findings
        }
        () => Topic::Other,
    }
}

/// Splits `High (3 issues)` and `PATCH — worth doing now`.
fn split_remark(heading: &str) -> (&str, &str) {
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
    let is_foreign = named.len() <= 4 && !phrase.is_ascii();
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
    let route = route_value(&named.join(" "))?;
    let is_qualifier = |word: &String| {
        FILLERS.has(word)
            || FINDINGS.has(word)
            || is_among(
                word,
                "needed work gap gaps spec positive positives as noise pre existing decision",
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
