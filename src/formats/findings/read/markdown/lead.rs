//! The marks around a finding's first line: `1️⃣ CRIT-001:`, `[Review][Patch]`, `F3 — HIGH —`.

use crate::formats::findings::read::words::{
    is_among, route_value, severity_emoji, severity_value, severity_word, words,
};
use crate::formats::findings::{Route, Severity};

const MOST_MARKS: usize = 8;
const LONGEST_MARK: usize = 48;
const SEPARATORS: [char; 8] = [':', '：', '—', '–', '-', '|', '·', '.'];

#[derive(Clone, Debug, Default)]
pub struct Lead<'a> {
    /// What is left without the marks.
    pub title: &'a str,
    /// Whether `title` starts inside bold text.
    pub is_bold: bool,
    /// In lower case, without punctuation or leading zeros.
    pub id: Option<String>,
    /// Whether the id is of a kind that only findings have, such as `Issue #2` or `MED-1`.
    pub is_identified: bool,
    pub severity: Option<Severity>,
    /// What `H2` or a coloured dot suggests, if nothing else gives a severity.
    pub hint: Option<Severity>,
    pub route: Option<Route>,
    /// Whether it has one of BMAD's tags, `[Review]` and `[AI-Review]`.
    pub is_tagged: bool,
    pub is_resolved: bool,
    /// Whether what marks it as a finding comes before the title.
    pub is_announced: bool,
}

/// How a mark is set off, which decides how much it may say.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    /// In square brackets, where `P1` and `Warning` are severities too.
    Tag,
    /// In round brackets, where more may follow the severity.
    Remark,
    Word,
}

impl<'a> Lead<'a> {
    pub fn parse(text: &'a str) -> Self {
        let mut lead = Self { title: text, ..Self::default() };
        for _ in 0..MOST_MARKS {
            lead.skip_decoration();
            let rest = lead.bracket().or_else(|| lead.identifier()).or_else(|| lead.word());
            let Some(rest) = rest else { break };
            lead.title = rest;
        }
        lead.is_announced = lead.is_marked();
        for _ in 0..MOST_MARKS {
            let Some(rest) = lead.last_mark() else { break };
            lead.title = rest.trim_end();
        }
        lead
    }

    /// Whether it says of itself that it is a finding.
    pub fn is_marked(&self) -> bool {
        self.is_tagged || self.is_identified || self.severity.is_some()
    }

    fn skip_decoration(&mut self) {
        let text = self.title;
        let is_symbol = |c: char| !c.is_ascii() && !c.is_alphanumeric() && !"«“「§".contains(c);
        let end = text.char_indices().find(|(at, c)| {
            let is_separator =
                SEPARATORS.contains(c) && text[at + c.len_utf8()..].starts_with([' ', '*']);
            !(is_symbol(*c) || is_separator || c.is_whitespace() || "*~ℹ".contains(*c))
        });
        let (skipped, rest) = text.split_at(end.map_or(text.len(), |(at, _)| at));
        self.is_bold ^= skipped.matches("**").count() % 2 == 1;
        self.is_resolved |= skipped.contains("~~");
        self.hint = self.hint.or_else(|| severity_emoji(skipped));
        self.title = rest;
    }

    /// A tag in brackets. One that means nothing here is skipped only if another mark follows.
    fn bracket(&mut self) -> Option<&'a str> {
        let text =
            self.title.strip_prefix('`').filter(|t| t.starts_with('[')).unwrap_or(self.title);
        let (inside, rest) = text.strip_prefix(['[', '(', '【'])?.split_once([']', ')', '】'])?;
        let rest = if text.len() < self.title.len() { rest.strip_prefix('`')? } else { rest };
        if inside.len() > LONGEST_MARK || rest.starts_with("(h") {
            return None;
        }
        let parts: Vec<String> = words(inside).collect();
        let mut inner = Lead { title: inside, ..Lead::default() };
        if parts.first().is_some_and(|first| is_among(first, "ai review code"))
            && parts.iter().take(2).any(|part| part == "review")
        {
            self.is_tagged = true;
        } else if inner.identifier().is_some_and(str::is_empty) && !is_priority(inside) {
            (self.id, self.is_identified) = (inner.id, inner.is_identified);
            (self.severity, self.hint) =
                (self.severity.or(inner.severity), inner.hint.or(self.hint));
        } else if !self.take(inside, if text.starts_with('[') { Mark::Tag } else { Mark::Remark })
            && !rest.trim_start().starts_with('[')
        {
            return None;
        }
        Some(rest)
    }

    /// Takes what a mark says, and tells whether it said anything.
    fn take(&mut self, mark: &str, kind: Mark) -> bool {
        let is_noise = |word: &String| is_among(word, "severity priority issue finding risk");
        let parts: Vec<String> = words(mark).take(8).filter(|word| !is_noise(word)).collect();
        let Some(first) = parts.first() else { return false };
        let stated = severity_word(first);
        let is_plain =
            |word: &String| severity_word(word).is_some() || word == "to" || is_resolution(word);
        let has_more = mark.contains([',', '/', '—', ';', '|']) || mark.contains(" - ");
        let severity = match kind {
            _ if stated.is_some() && parts.iter().all(is_plain) => severity_value(&parts.join(" ")),
            Mark::Tag if parts.len() == 1 || parts[1] == "fix" => severity_value(mark),
            Mark::Remark if parts.len() == 1 && is_among(first, "info warning") => {
                severity_value(first)
            }
            Mark::Tag | Mark::Remark if has_more => stated,
            _ => None,
        };
        if severity.is_some() {
            self.severity = self.severity.or(severity);
            self.is_resolved |= parts.get(1).is_some_and(|word| is_resolution(word));
            return true;
        }
        if let Some(route) = route_value(mark).filter(|_| parts.len() <= 3) {
            self.route = self.route.or(Some(route));
            return true;
        }
        // "Fixed in 1.4" is a mark, and "Fixed width breaks the layout" a title.
        let is_dated = |next: &String| is_among(next, "in by on via") || next.starts_with("20");
        let is_resolved = is_resolution(first) && parts.get(1).is_none_or(is_dated);
        self.is_resolved |= is_resolved;
        is_resolved
    }

    /// `3.`, `2️⃣`, `#4`, `F1`, `MED-001`, `Issue #2` and the like.
    fn identifier(&mut self) -> Option<&'a str> {
        let text = self.title;
        let digit = text[..text.floor_char_boundary(24)].find(|c: char| c.is_ascii_digit())?;
        let (prefix, number) = text.split_at(digit);
        let end = number.char_indices().find(|(at, c)| {
            let goes_on =
                number[at + c.len_utf8()..].starts_with(|c: char| c.is_ascii_alphanumeric());
            !(c.is_ascii_alphanumeric() || ".-".contains(*c) && goes_on)
        });
        let (number, rest) = number.split_at(end.map_or(number.len(), |(at, _)| at));
        let names: Vec<String> = words(prefix).collect();
        let severity = names.iter().find_map(|name| severity_word(name));
        let is_named = |name: &String| {
            is_among(
                name,
                "issue finding bug problem defect concern problema проблема 问题 发现 이슈",
            )
        };
        let is_capitals =
            |code: &str| code.chars().all(|c| c.is_ascii_uppercase() || "-#".contains(c));
        let is_worded = !names.is_empty()
            && !prefix.contains([':', '*', '(', '—', ','])
            && !prefix.contains(" -")
            && (names.iter().all(|name| is_named(name) || severity_word(name).is_some())
                || is_named(&names[0])
                    && prefix.split_once(' ').is_some_and(|(_, code)| is_capitals(code)));
        let is_code = !names.is_empty()
            && is_capitals(prefix)
            && !is_among(&names[0], "ac fr nfr adr ad utf sha http es ipv iso rfc");
        let after = rest.trim_start_matches(['*', '~', ' ']);
        let is_set_off = after.is_empty()
            || after.starts_with(SEPARATORS)
            || after.starts_with([')', '(', '[', '\u{fe0f}', '\u{20e3}', '、'])
            || rest.starts_with("**");
        let is_number = matches!(prefix, "" | "#")
            && number.chars().all(|c| c.is_ascii_digit() || c == '.')
            && number.len() < 6
            && (is_set_off || prefix == "#" || number.contains('.'));
        let is_spaced = rest.starts_with(' ')
            && (is_worded && prefix.contains(['-', '#'])
                || after.starts_with(|c: char| !c.is_lowercase()));
        if number.len() > 12 || !(is_number || (is_worded || is_code) && (is_set_off || is_spaced))
        {
            return None;
        }
        if self
            .id
            .as_ref()
            .is_some_and(|id| is_number || !id.starts_with(|c: char| c.is_ascii_digit()))
        {
            return None;
        }
        let letter = names.last().filter(|name| is_among(name, "c h m l"));
        self.hint = letter.and_then(|letter| severity_value(letter)).or(self.hint);
        self.severity = self.severity.or(severity);
        self.is_identified =
            is_worded || severity.is_some() || names.first().is_some_and(|name| name == "dw");
        let letters: String =
            names.iter().filter(|name| !is_named(name)).map(String::as_str).collect();
        self.id = Some(letters + &number.trim_start_matches('0').to_lowercase());
        Some(rest.trim_start_matches([')', '.', '、', '\u{fe0f}', '\u{20e3}']))
    }

    /// A word that is set off from the title, as in `HIGH: …` and `**Minor** …`.
    fn word(&mut self) -> Option<&'a str> {
        let text = self.title;
        let start = &text[..text.floor_char_boundary(LONGEST_MARK)];
        let ends = [":", "：", " —", " –", " - ", " |", " ·", "**", " (", " [", "—"];
        let end = ends.iter().filter_map(|end| start.find(end)).min()?;
        let (mark, rest) = text.split_at(end);
        if is_among(&mark.to_lowercase(), "severity priority") {
            return Some(rest)
                .filter(|rest| words(rest).next().is_some_and(|w| severity_word(&w).is_some()));
        }
        let is_alone = !mark.contains(',')
            && (route_value(mark).is_none() || words(mark).count() == 1 || mark.ends_with("eeded"));
        (is_alone && self.take(mark, Mark::Word)).then_some(rest)
    }

    /// `(HIGH)`, `— Low` or `✅ FIXED` at the end.
    fn last_mark(&mut self) -> Option<&'a str> {
        let text = self.title;
        let tail = text.ceil_char_boundary(text.len().saturating_sub(LONGEST_MARK));
        let starts =
            ["(", "[", "（", " — ", " – ", " - ", " | ", "✅", "🔴", "🟠", "🟡", "🟢", " → "];
        let bracket =
            text[tail..].rfind('(').filter(|_| text.trim_end_matches(['*', ':']).ends_with(')'));
        let start = tail
            + bracket
                .or_else(|| starts.iter().filter_map(|start| text[tail..].rfind(start)).max())?;
        let (rest, mark) = text.split_at(start);
        let is_open = mark.starts_with(['(', '['])
            && !mark.trim_end_matches(['*', ':', '.']).ends_with([')', ']']);
        let is_prose = route_value(mark).is_some() && words(mark).count() > 1;
        let is_mark = !is_open
            && !is_prose
            && self.take(
                mark.trim_start_matches([' ', '—', '–', '-', '|']),
                if mark.starts_with(['(', '[']) { Mark::Remark } else { Mark::Word },
            );
        is_mark.then(|| rest.trim_end_matches([' ', '—', '–', '-']))
    }
}

fn is_priority(mark: &str) -> bool {
    matches!(mark.as_bytes(), [b'P', b'0'..=b'4'])
}

pub fn is_resolution(word: &str) -> bool {
    is_among(
        word,
        "fixed resolved addressed done closed completed applied corrigé résolu resolvido 已修复 已解决 исправлено",
    )
}
