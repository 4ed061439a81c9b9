//! What a page is made of. Every string is plain text, in which backticks mark code.

use serde::Serialize;

use crate::server::amounts::counted;
use crate::server::report::model::{About, Next};
use crate::text::{headline, one_line, plain};
use crate::workspace::clip;

const TITLE_CHARS: usize = 240;
const FACT_CHARS: usize = 900;

#[derive(Serialize)]
pub struct Page<'a> {
    pub project: String,
    /// Which runs, and when.
    pub scope: String,
    pub headline: String,
    pub figures: Vec<Figure>,
    pub sections: Vec<Section>,
    pub next: &'a [Next],
    pub written: String,
}

#[derive(Serialize)]
pub struct Figure {
    pub value: String,
    pub label: &'static str,
    pub tone: Tone,
    /// The title of the section that it sums up.
    pub section: &'static str,
}

#[derive(Default, Serialize)]
pub struct Section {
    pub title: &'static str,
    pub count: Option<usize>,
    pub lead: Option<String>,
    pub entries: Vec<Entry>,
    pub tables: Vec<Table>,
}

#[derive(Default, Serialize)]
pub struct Entry {
    pub tone: Tone,
    /// A word or two for what kind of thing it is.
    pub badge: String,
    pub key: Option<String>,
    pub title: String,
    /// Small facts, such as the cost.
    pub aside: Vec<String>,
    pub facts: Vec<Fact>,
    pub quotes: Vec<Quote>,
    pub command: Option<String>,
}

#[derive(Serialize)]
pub struct Fact {
    /// Empty for a paragraph.
    pub label: String,
    pub text: String,
}

/// Text that is shown as it is, line by line.
#[derive(Serialize)]
pub struct Quote {
    /// One that has a label is folded away, and left out where nothing can fold.
    pub label: Option<String>,
    pub text: String,
}

#[derive(Serialize)]
pub struct Table {
    pub head: Vec<&'static str>,
    /// The columns from this one on hold amounts.
    pub amounts_from: usize,
    pub rows: Vec<Row>,
}

#[derive(Serialize)]
pub struct Row {
    pub cells: Vec<String>,
    /// Of the largest row's amount, in per cent.
    pub share: Option<u64>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Tone {
    #[default]
    Quiet,
    Good,
    Busy,
    Warning,
    Bad,
}

/// How much a format can hold and stay readable.
#[derive(Clone, Copy)]
pub struct Room {
    pub entries: usize,
    pub quote_bytes: usize,
}

impl Room {
    /// The first few, and a line for the rest.
    pub fn list<T>(self, all: &[T], noun: &str, entry: impl Fn(&T) -> Entry) -> Vec<Entry> {
        let mut entries: Vec<_> = all.iter().take(self.entries).map(entry).collect();
        if let Some(more @ 1..) = all.len().checked_sub(self.entries) {
            let rest = counted(more, &format!("more {noun}"));
            entries.push(Entry::new(
                Tone::Quiet,
                "",
                &format!("And {rest}; `--json` has them all."),
            ));
        }
        entries
    }

    pub fn quote(self, label: Option<&str>, text: &str) -> Option<Quote> {
        let text = plain(clip(text.trim_end(), self.quote_bytes, "`--json` has them."));
        let label = label.map(|label| headline(label, TITLE_CHARS));
        (!text.trim().is_empty()).then(|| Quote { label, text: text.trim_matches('\n').to_owned() })
    }
}

impl Section {
    pub fn of(title: &'static str, count: usize, entries: Vec<Entry>) -> Option<Self> {
        let count = Some(count).filter(|count| *count > 0);
        (!entries.is_empty()).then(|| Self { title, count, entries, ..Self::default() })
    }
}

impl Entry {
    pub fn new(tone: Tone, badge: &str, title: &str) -> Self {
        let (badge, title) = (headline(badge, TITLE_CHARS), headline(title, TITLE_CHARS));
        Self { tone, badge, title, ..Self::default() }
    }

    /// Headed by the item's key and title.
    pub fn of_item<T>(tone: Tone, badge: &str, about: &About<T>) -> Self {
        Self::new(tone, badge, about.item_title.as_deref().unwrap_or_default()).keyed(about)
    }

    pub fn keyed<T>(self, about: &About<T>) -> Self {
        Self { key: about.item.as_ref().map(|key| headline(key.as_str(), TITLE_CHARS)), ..self }
    }

    /// Adds nothing if there is nothing to say.
    pub fn fact(&mut self, label: &str, text: impl AsRef<str>) {
        let words = one_line(&plain(text.as_ref()));
        if !words.is_empty() {
            let text = headline(&words, FACT_CHARS);
            self.facts.push(Fact { label: headline(label, TITLE_CHARS), text });
        }
    }
}

/// The pieces of a text, each with whether it is code. Backticks around nothing are text.
pub fn spans(text: &str) -> Vec<(bool, &str)> {
    let (mut spans, mut rest) = (Vec::new(), text);
    while let Some((before, after)) = rest.split_once('`')
        && let Some((code, after)) = after.split_once('`')
    {
        match code.trim() {
            "" => spans.push((false, &rest[..rest.len() - after.len()])),
            _ => spans.extend([(false, before), (true, code)]),
        }
        rest = after;
    }
    spans.push((false, rest));
    spans.retain(|(_, text)| !text.is_empty());
    spans
}
