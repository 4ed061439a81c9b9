//! Which stories a commit's message names. Versions, dates and ranges look much like their numbers.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::names::{self, has_digit, is_numbered};
use crate::text;

const LONGEST_NUMBER: usize = 4;
const LONGEST_KEY: usize = 32;

/// Words that a story's number may follow, and that a version's does not.
const INVITING: &str = "feat feature fix fixes fixed bugfix wip dev impl implement implements \
    implemented implementing finish finishes finished complete completes completed start started \
    begin continue close closes closed resolve resolves resolved ref refs review reviewed test \
    tests deliver delivered mark draft done merge for of on";
/// Words that say that the number after them is something else.
const OTHER_NUMBERED: &str = "v version release ac acs task tasks subtask subtasks step steps \
    phase phases section sections chapter page pages line lines item items row rows range round \
    rounds level levels sprint week weeks day days issue issues finding findings port ports gate \
    tg fr nfr to from by since until about within between take takes";
const UNITS: &str = "x s ms sec second seconds min minute minutes h hour hours day days week weeks \
    month months time times kb mb gb px em rem percent char chars characters line lines items \
    retries words sentences";
const RELEASING: &str = "bump bumps bumped upgrade upgraded downgrade release released version \
    deps dependency dependencies tag changelog pin";

/// The stories of a backlog, by every name that they have.
#[derive(Default)]
pub struct Roster {
    exact: HashMap<String, usize>,
    keys: HashMap<String, usize>,
    /// `None` for a number that several stories have.
    numbers: HashMap<String, Option<usize>>,
    first_words: HashSet<String>,
    has_padded_keys: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Label {
    None,
    Story,
    Epic,
}

struct Part<'a> {
    /// As [`names::words`] gives it.
    word: String,
    /// What stands between this and the part before.
    gap: &'a str,
    label: Label,
    is_padded: bool,
}

impl Part<'_> {
    fn is_joined(&self) -> bool {
        matches!(self.gap, "-" | "." | "_") && self.label == Label::None
    }

    fn is(&self, words: &str) -> bool {
        names::is_in(words, &self.word)
    }
}

impl Roster {
    /// Each story's key, and its number if people use that. Stories are then known by position.
    pub fn new<'a>(stories: impl IntoIterator<Item = (&'a str, Option<&'a str>)>) -> Self {
        let mut roster = Self::default();
        for (index, (key, number)) in stories.into_iter().enumerate() {
            let normal = names::normal(key);
            let first_words = [normal.as_str()].into_iter().chain(number);
            roster
                .first_words
                .extend(first_words.filter_map(|it| it.split('-').next()).map(Into::into));
            roster.has_padded_keys |= key.starts_with('0') && !key.starts_with("0-");
            roster.exact.insert(key.trim().to_owned(), index);
            if normal.contains('-') && Some(normal.as_str()) != number {
                roster.keys.insert(normal, index);
            }
            if let Some(number) = number {
                let entry = roster.numbers.entry(number.to_owned());
                entry.and_modify(|shared| *shared = None).or_insert(Some(index));
            }
        }
        roster
    }

    pub fn named_in(&self, message: &str) -> BTreeSet<usize> {
        // The rest of gangline's own messages is a model's summary, which may speak of any story.
        if message
            .lines()
            .any(|line| line.starts_with("Gangline-Run: ") || line.starts_with("Gangline-Item: "))
        {
            let items = message.lines().filter_map(|line| line.strip_prefix("Gangline-Item: "));
            return items.filter_map(|key| self.exact.get(key.trim()).copied()).collect();
        }
        let mut named = BTreeSet::new();
        for (index, line) in message.lines().enumerate() {
            self.read_line(&parts(line), index == 0, &mut named);
        }
        named
    }

    /// The story whose key or number a file's name starts with.
    pub fn opening(&self, name: &str) -> Option<usize> {
        let parts = parts(name);
        let found = self.key_at(&parts).or_else(|| self.number_at(&parts));
        found.map(|(story, _)| story)
    }

    fn read_line(&self, parts: &[Part], is_subject: bool, named: &mut BTreeSet<usize>) {
        let is_release = parts.iter().any(|part| part.is(RELEASING));
        let mut last_end: Option<usize> = None;
        for (at, part) in parts.iter().enumerate() {
            let before = at.checked_sub(1).map(|before| &parts[before]);
            let is_inside = part.is_joined() && before.is_some_and(|it| has_digit(&it.word));
            if is_inside || !self.first_words.contains(&part.word) {
                continue;
            }
            let is_listed = last_end.is_some_and(|end| {
                (end == at && part.gap.contains([',', '&', '+', '/']))
                    || (end + 1 == at && parts[end].is("and"))
            });
            let is_meant = |(_, length): &(usize, usize)| {
                let (own, rest) = parts[at..].split_at(*length);
                let place = Place { before, own, after: rest.first(), is_subject, is_release };
                match part.label {
                    Label::Story => true,
                    Label::Epic => own.last().is_some_and(|last| last.label == Label::Story),
                    Label::None if !is_numbered(&part.word) => true,
                    Label::None if *length == 1 || place.is_measure() => false,
                    Label::None if own.iter().any(|it| it.is_padded) && !self.has_padded_keys => {
                        false
                    }
                    Label::None => is_listed || place.suits_a_story(),
                }
            };
            let rest = &parts[at..];
            if let Some((story, length)) =
                self.key_at(rest).or_else(|| self.number_at(rest).filter(is_meant))
            {
                named.insert(story);
                last_end = Some(at + length);
            }
        }
    }

    /// The story, and how many parts its name takes.
    fn key_at(&self, parts: &[Part]) -> Option<(usize, usize)> {
        let joined = parts.iter().skip(1).take_while(|part| part.is_joined() || part.gap == "/");
        let longest = 1 + joined.take(LONGEST_KEY).count();
        (2..=longest)
            .rev()
            .find_map(|length| Some((*self.keys.get(&name(parts, length)?)?, length)))
    }

    fn number_at(&self, parts: &[Part]) -> Option<(usize, usize)> {
        let in_words = parts.first()?.label == Label::Epic;
        let goes_on = |part: &&Part| part.is_joined() || (in_words && part.label == Label::Story);
        let longest = 1 + parts[1..].iter().take_while(goes_on).take(LONGEST_NUMBER - 1).count();
        let is_whole = |length: &usize| {
            let next = parts.get(*length).filter(|next| next.is_joined());
            next.is_none_or(|next| !is_numbered(&next.word) && !next.is("x alpha beta rc"))
        };
        let story = |length| Some(((*self.numbers.get(&name(parts, length)?)?)?, length));
        (1..=longest).rev().filter(is_whole).find_map(story)
    }
}

/// What stands around a number that has no label.
struct Place<'a> {
    before: Option<&'a Part<'a>>,
    own: &'a [Part<'a>],
    after: Option<&'a Part<'a>>,
    is_subject: bool,
    is_release: bool,
}

impl Place<'_> {
    fn is_measure(&self) -> bool {
        self.after.is_some_and(|it| it.gap.starts_with('%') || (it.gap == " " && it.is(UNITS)))
    }

    fn suits_a_story(&self) -> bool {
        let (gap, is_dotted) = (self.own[0].gap, self.own[1].gap == ".");
        let is_invited = self.before.is_some_and(|it| it.is(INVITING) || it.is("stories"));
        let is_other = self.before.is_some_and(|it| it.is(OTHER_NUMBERED)) && gap.trim().is_empty();
        let is_operand = gap.ends_with(['^', '~', '=', '<', '>', '@', '$', ':']);
        let is_attached = self.before.is_some() && self.own[0].is_joined();
        if is_operand || (is_attached && !is_invited) || (is_dotted && self.is_release) {
            return false;
        }
        let has_slug = !is_dotted && self.after.is_some_and(|it| it.gap == "-");
        let has_colon = self.after.is_none_or(|it| it.gap.starts_with(':'));
        match (self.is_subject, is_dotted) {
            _ if has_slug || is_invited => true,
            (true, false) => !is_other,
            (true, true) => self.before.is_none() || gap.contains(['(', '[', ':', '#']),
            // A body often lists the tasks 1.1, 1.2 and so on.
            (false, _) => self.before.is_none() && has_colon,
        }
    }
}

fn name(parts: &[Part], length: usize) -> Option<String> {
    Some(parts.get(..length)?.iter().map(|part| part.word.as_str()).collect::<Vec<_>>().join("-"))
}

fn parts(line: &str) -> Vec<Part<'_>> {
    let (mut parts, mut label, mut end) = (Vec::new(), Label::None, 0);
    for written in text::words(line) {
        let start = written.as_ptr().addr() - line.as_ptr().addr();
        let (gap, lower) = (&line[end..start], written.to_lowercase());
        end = start + written.len();
        let mut rest = lower.as_str();
        for (prefix, kind) in [("story", Label::Story), ("epic", Label::Epic)] {
            if let Some(number) =
                rest.strip_prefix(prefix).filter(|it| it.is_empty() || is_numbered(it))
            {
                (rest, label) = (number, kind);
            }
        }
        let Some(word) = names::words(rest).pop() else { continue };
        // Inside a key, as in `1-2-story-editor`, the word labels nothing.
        let label = Some(std::mem::replace(&mut label, Label::None)).filter(|_| is_numbered(&word));
        let is_padded = rest.len() > word.len() && is_numbered(rest);
        parts.push(Part { word, gap, label: label.unwrap_or(Label::None), is_padded });
    }
    parts
}

/// The commit that `git revert` says this one undoes.
pub fn reverted(message: &str) -> Option<&str> {
    let rest = message.lines().find_map(|line| line.strip_prefix("This reverts commit "))?;
    rest.split(|c: char| !c.is_ascii_hexdigit()).next()
}
