//! Finds the gates that an epics file declares: under headings, in tables or in lists.

use super::fields::{self, Field};
use super::{GateName, Need};
use crate::formats::markdown::{self, Line, after_bullet};
use crate::formats::names;
use crate::formats::story::label;

/// One place that declares a gate. An overview and a section may declare the same one.
#[derive(Clone, Debug)]
pub struct Declared {
    pub name: GateName,
    pub title: String,
    pub line: usize,
    /// As written: a path, perhaps with an interpreter and arguments.
    pub script: Option<String>,
    pub interactive: Option<bool>,
    pub requires: Vec<GateName>,
    pub stories: Vec<Need>,
    /// The number of the story in whose section it stands.
    pub within: Option<String>,
}

/// Which of the following lines belong to a declaration.
#[derive(Clone, Copy)]
enum Reach {
    /// Those up to the next heading of this level.
    Section(usize),
    /// Those indented further than this, and fields that follow directly.
    Item(usize),
}

#[derive(Default)]
struct Reader {
    /// Each with whether it is surely a declaration, and not a mere mention.
    found: Vec<(Declared, bool)>,
    open: Option<Reach>,
    /// A field with no value, and the indent from which bullets supply one.
    listing: Option<(Field, usize)>,
    /// The level and number of the story's heading above.
    story: Option<(usize, String)>,
    /// The level of a heading above such as `Test Gates`.
    overview: Option<usize>,
    columns: Vec<String>,
}

pub fn declared(text: &str) -> Vec<Declared> {
    let mut reader = Reader::default();
    for line in markdown::lines(text, 0) {
        let is_row = line.text.trim_start().starts_with('|') || line.text.contains("--|-");
        match line.heading() {
            Some(heading) => reader.heading(&line, heading.level, heading.text),
            None if is_row => reader.row(&line),
            None => reader.prose(&line),
        }
        if !is_row {
            reader.columns.clear();
        }
    }
    let found = reader.found.into_iter();
    found
        .filter(|(gate, is_sure)| *is_sure || gate.script.is_some())
        .map(|(gate, _)| gate)
        .collect()
}

impl Reader {
    fn heading(&mut self, line: &Line, level: usize, text: &str) {
        let story = label(text).filter(|found| !found.is_epic);
        self.story.take_if(|(own, _)| level <= *own);
        self.overview.take_if(|own| level <= *own);
        self.open.take_if(|open| !matches!(open, Reach::Section(own) if level > *own));
        self.listing = Field::named(text).map(|field| (field, 0));
        if let Some(lead) = lead(text) {
            self.start(line, lead.name, &lead.rest, true);
            self.open = Some(Reach::Section(level));
        } else if let Some(story) = story {
            (self.story, self.open) = (Some((level, story.number.to_owned())), None);
        } else if names::words(text).iter().any(|word| word == "gate" || word == "gates") {
            self.overview.get_or_insert(level);
        }
    }

    fn row(&mut self, line: &Line) {
        let cells: Vec<_> = line.text.trim().trim_matches('|').split('|').map(str::trim).collect();
        if let (Some(_), [label, value]) = (self.open, cells.as_slice())
            && let Some(field) = Field::named(label)
        {
            return self.take(field, value);
        }
        if self.columns.is_empty() {
            self.columns = cells.iter().map(|cell| (*cell).to_owned()).collect();
            return;
        }
        let columns = self.columns.clone();
        let fields = columns.iter().map(|column| Field::named(column));
        let cells: Vec<_> = fields.zip(cells).collect();
        let mut unlabelled = cells.iter().filter(|(field, _)| field.is_none()).map(|(_, it)| *it);
        let Some(lead) = unlabelled.find_map(lead) else { return };
        let is_sure = self.overview.is_some() || cells.iter().any(|(field, _)| field.is_some());
        self.start(line, lead.name, &lead.rest, is_sure);
        self.open = None;
        let is_title = |column: &String| {
            names::words(column).iter().any(|it| ["name", "title", "description"].contains(&&**it))
        };
        let title = columns.iter().position(is_title).and_then(|place| cells.get(place));
        if let Some(((gate, _), (_, title))) = self.found.last_mut().zip(title)
            && gate.title.is_empty()
        {
            (*title).clone_into(&mut gate.title);
        }
        for (field, value) in cells {
            field.into_iter().for_each(|field| self.take(field, value));
        }
    }

    fn prose(&mut self, line: &Line) {
        let text = line.text.trim_start_matches(|c: char| c.is_whitespace() || c == '>');
        let indent = line.text.len() - text.len();
        let (is_bullet, text) = after_bullet(text).map_or((false, text), |item| (true, item));
        let text =
            ["[ ]", "[x]", "[X]"].iter().find_map(|it| text.strip_prefix(it)).unwrap_or(text);
        let (before, fields) = fields::split(text);
        let is_field = !fields.is_empty() && !before.contains(char::is_alphanumeric);
        let listing = self.listing.take().filter(|(_, from)| is_bullet && indent >= *from);
        if let Some((field, _)) = listing.filter(|_| !is_field) {
            self.listing = listing;
            return self.open.into_iter().for_each(|_| self.take(field, text));
        }
        if is_field {
            if let [(field, value)] = fields[..]
                && !value.contains(char::is_alphanumeric)
            {
                self.listing = Some((field, if is_bullet { indent + 1 } else { 0 }));
            }
            if self.open.is_some() {
                fields.into_iter().for_each(|(field, value)| self.take(field, value));
            }
            return;
        }
        self.open.take_if(|open| matches!(open, Reach::Item(own) if indent <= *own));
        if let Some(lead) = lead(text).filter(|_| self.open.is_none()) {
            let is_sure = lead.is_labelled || is_bullet && self.overview.is_some();
            self.start(line, lead.name, &lead.rest, is_sure);
            self.open = Some(Reach::Item(indent));
        }
    }

    fn start(&mut self, line: &Line, name: GateName, rest: &str, is_sure: bool) {
        let mut gate = Declared {
            name,
            title: String::new(),
            line: line.number,
            script: None,
            interactive: None,
            requires: Vec::new(),
            stories: Vec::new(),
            within: self.story.as_ref().map(|(_, number)| number.clone()),
        };
        gate.take_lead(rest);
        self.found.push((gate, is_sure));
    }

    fn take(&mut self, field: Field, value: &str) {
        self.found.last_mut().into_iter().for_each(|(gate, _)| gate.take(field, value));
    }
}

struct Lead {
    name: GateName,
    rest: String,
    /// Whether it says "test gate" in so many words.
    is_labelled: bool,
}

/// Text that opens with a gate: `TG-1.2: …`, `Story TG-1.2 …`, `Test gate 1.2` or `Test gate: … (TG-1.2)`.
fn lead(text: &str) -> Option<Lead> {
    let text = text.trim_start_matches(|c: char| !c.is_alphanumeric());
    let label = text.get(.."test gate".len()).filter(|it| it.eq_ignore_ascii_case("test gate"));
    let after_label = label.map(|label| text[label.len()..].trim_start_matches(['*', ':', ' ']));
    if let Some((name, rest)) = after_label.and_then(GateName::numbered) {
        return Some(Lead { name, rest: rest.to_owned(), is_labelled: true });
    }
    let (at, name) = GateName::mentions(text).into_iter().next()?;
    let (before, after) = (&text[..at.start], &text[at.end..]);
    let is_label = |word: &String| ["test", "gate", "id", "user", "testing"].contains(&&**word);
    let rest = match names::words(before).iter().all(is_label) {
        true => after.to_owned(),
        false if before.ends_with('(') => format!("{}{after}", before.get(label?.len()..)?),
        false => return None,
    };
    Some(Lead { name, rest, is_labelled: label.is_some() })
}
