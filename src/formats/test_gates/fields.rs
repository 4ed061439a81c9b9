//! The labelled parts of a declaration, such as `**Requires:** TG-1.1, Story 1.2`.

use std::sync::LazyLock;

use regex::Regex;

use super::{Declared, GateName};
use crate::formats::names;

const LABELS: [(Field, &str); 6] = [
    (Field::Script, "(?:(?:test|validation|gate) )?script(?: path| file)?"),
    (Field::Command, "command|run"),
    (
        Field::Requires,
        "requires?|required(?: test)?(?: gates?)?|pre-?req(?:uisite)?s?(?: gates?)?|depends[ _]on\
         |dependencies|needs|(?:runs? )?after|blocked by|trigger",
    ),
    (Field::Story, "(?:(?:required|related|after|requires) )?stor(?:y|ies)(?: id| key)?"),
    (Field::Interactive, "interactive|manual"),
    (Field::Mode, "type|mode|kind"),
];

static LABEL: LazyLock<Option<Regex>> = LazyLock::new(|| {
    let labels = LABELS.map(|(_, pattern)| format!("({pattern})")).join("|");
    Regex::new(&format!(r"(?i)(?:^|[^\pL\pN/.-])(?:{labels})[*_?]*\s*[:：=](?:\*+|__)?")).ok()
});

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Field {
    Script,
    Command,
    Requires,
    Story,
    Interactive,
    Mode,
}

/// Stories that must be done before a gate runs. Numbers are as written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Need {
    Story(String),
    Between(String, String),
    Epic(String),
    All,
}

impl Field {
    /// For a table's heading or a heading, which have no colon.
    pub(super) fn named(label: &str) -> Option<Self> {
        let label = format!("{}:", label.trim_matches(|c: char| !c.is_alphanumeric()));
        let (before, fields) = split(&label);
        fields.first().filter(|_| before.is_empty()).map(|(field, _)| *field)
    }
}

/// What comes before the first label, and each field with its value.
pub(super) fn split(line: &str) -> (&str, Vec<(Field, &str)>) {
    let mut labels = Vec::new();
    for found in LABEL.iter().flat_map(|label| label.captures_iter(line)) {
        let own =
            LABELS.iter().zip(1..).find_map(|((field, _), at)| Some((*field, found.get(at)?)));
        labels.extend(own.map(|(field, name)| (field, name.start(), found.get_match().end())));
    }
    let ends = labels.iter().skip(1).map(|(_, start, _)| *start).chain([line.len()]);
    let fields = labels.iter().zip(ends).map(|((field, _, from), to)| (*field, &line[*from..to]));
    (&line[..labels.first().map_or(line.len(), |(_, start, _)| *start)], fields.collect())
}

impl Declared {
    pub(super) fn take(&mut self, field: Field, value: &str) {
        let words = names::words(value);
        let has = |wanted: &[&str]| words.iter().any(|word| wanted.contains(&word.as_str()));
        let is_none = matches!(words.join(" ").as_str(), "" | "none" | "n a" | "tbd");
        match field {
            Field::Interactive if value.contains(['✓', '✔', '✅']) => {
                self.interactive = Some(true)
            }
            _ if is_none => {}
            Field::Script => self.script = Some(unwrapped(value)),
            Field::Command => drop(self.script.get_or_insert_with(|| unwrapped(value))),
            Field::Interactive => {
                let first = words.first().map_or("", String::as_str);
                self.interactive = Some(!["no", "n", "false"].contains(&first));
            }
            Field::Mode if has(&["non", "noninteractive"]) => self.interactive = Some(false),
            Field::Mode if has(&["interactive", "manual"]) => self.interactive = Some(true),
            Field::Mode if has(&["automatic", "automated", "auto"]) => {
                self.interactive = Some(false);
            }
            Field::Mode => {}
            Field::Requires | Field::Story => {
                let gates = GateName::mentions(value);
                let mut rest = value.to_owned();
                gates.iter().rev().for_each(|(at, _)| rest.replace_range(at.clone(), " and "));
                let mut needs = needs(&rest, &self.name);
                if field == Field::Story && needs.is_empty() && gates.is_empty() {
                    needs.push(Need::Story(unwrapped(value)));
                }
                for (place, (at, name)) in gates.iter().enumerate() {
                    let last = place.checked_sub(1).map(|last| &gates[last]);
                    if let Some((before, from)) = last
                        && is_range_word(&value[before.end..at.start])
                    {
                        self.requires.extend(from.until(name));
                    }
                    self.requires.push(name.clone());
                }
                self.stories.extend(needs);
            }
        }
    }

    /// What follows the gate's name on its own line, as in `Login (after story 1.2)`.
    pub(super) fn take_lead(&mut self, rest: &str) {
        let (prose, fields) = split(rest);
        let title = prose.split(['(', '`', '|']).next().unwrap_or_default();
        title.trim_matches(|c: char| !c.is_alphanumeric()).clone_into(&mut self.title);
        let is_path = |span: &&str| span.contains('/') && span.contains('.');
        self.script = prose.split('`').skip(1).step_by(2).find(is_path).map(str::to_owned);
        let lower = prose.to_ascii_lowercase();
        let from = ["requires ", "after ", "needs ", "depends on ", "(story ", "(stories "];
        if let Some(start) = from.iter().filter_map(|word| lower.find(word)).min() {
            self.take(Field::Requires, &prose[start..]);
        }
        if let Some((_, remark)) = prose.split_once('(') {
            self.take(Field::Mode, remark);
        }
        fields.into_iter().for_each(|(field, value)| self.take(field, value));
    }
}

/// A value without the code span, link, quotes or emphasis around it.
fn unwrapped(value: &str) -> String {
    let coded = value.split('`').nth(1);
    let linked = || Some(value.split_once('[')?.1.split_once("](")?.0);
    let bare = || {
        let value = value.split(" (").next().unwrap_or(value);
        value.trim_matches(|c: char| c.is_whitespace() || "*\"'“”|,;()—–".contains(c))
    };
    // In a code span a last dot is an argument, as in `--dir .`, and no full stop.
    let plain = || linked().unwrap_or_else(bare).trim_end_matches(['.', ' ', '-']);
    coded.unwrap_or_else(plain).trim().to_owned()
}

fn is_range_word(between: &str) -> bool {
    ["to", "through", "-", "–", "..", "…"].contains(&between.trim_matches([' ', '*', '`']))
}

/// A number counts at the start, after "story" and in a list, so that `Python 3.12` is no story.
fn needs(text: &str, gate: &GateName) -> Vec<Need> {
    let text = text.to_lowercase().replace(['–', '—'], "-").replace("<br>", " and ");
    let words = text.split(|c: char| c.is_whitespace() || ",;:*`\"'()[]|&+".contains(c));
    let words: Vec<_> = words.map(|it| it.trim_matches('.')).filter(|it| !it.is_empty()).collect();
    let (mut needs, mut in_list) = (Vec::new(), true);
    for (place, word) in words.iter().enumerate() {
        let before = place.checked_sub(1).map_or("", |place| words[place]);
        let word = word.trim_start_matches("story-");
        let is_pair =
            names::words(word).iter().take(2).filter(|it| names::is_numbered(it)).count() == 2;
        let is_story = in_list && names::is_numbered(word) && is_pair;
        let is_range = ["-", "to", "through"].contains(&before);
        match (needs.last().cloned(), word.split_once('-')) {
            _ if before == "epic" && names::is_numbered(word) => {
                needs.push(Need::Epic(word.into()))
            }
            _ if !is_story => {}
            (_, Some((from, to))) if from.contains('.') && names::is_numbered(to) => {
                needs.push(Need::Between(from.into(), to.into()));
            }
            (Some(Need::Story(from)), _) if is_range => {
                needs.pop();
                needs.push(Need::Between(from, word.into()));
            }
            _ => needs.push(Need::Story(word.into())),
        }
        let joins = ["story", "stories", "and", "after", "requires"].contains(&word);
        in_list = is_story || joins || in_list && ["-", "to", "through"].contains(&word);
    }
    if needs.is_empty() && words.contains(&"all") && words.contains(&"stories") {
        needs.push(
            match words.iter().any(|word| ["previous", "earlier", "prior"].contains(word)) {
                true => Need::Between("0".into(), gate.number().into()),
                false => Need::All,
            },
        );
    }
    needs
}
