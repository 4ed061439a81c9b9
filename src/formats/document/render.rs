//! A section as text. The writer gives the words; headings, numbers and tables are made here.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::blanks::{blanks, filled};
use super::template::{Kind, Section};
use crate::formats::{markdown, requirements, yaml};
use crate::text::one_line;

/// What a writer gives for one section, or for one occurrence of a repeatable one.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Entry {
    id: String,
    title_values: Vec<String>,
    text: String,
    items: Vec<String>,
    rows: Vec<Vec<String>>,
    code: String,
}

#[derive(Debug, Default, Serialize)]
pub struct Rendered {
    /// Empty where the section does not apply.
    pub text: String,
    /// Those that its items were given, such as `FR3`.
    pub codes: Vec<String>,
    /// In words for the writer. With any, the text is not to be used.
    pub problems: Vec<String>,
}

struct Page<'a> {
    entries: &'a [Entry],
    /// The document so far, whose codes are taken.
    before: &'a str,
    last_codes: HashMap<String, u32>,
    blocks: Vec<String>,
    rendered: Rendered,
}

/// Where a section stands among those around it.
#[derive(Clone)]
struct Position {
    level: usize,
    /// Which occurrence this is of the nearest repeatable section.
    occurrence: usize,
    /// The values of blanks such as `epic_number`, from the headings above.
    numbers: HashMap<String, usize>,
}

impl Section {
    /// `entries` are in the order of the document.
    pub fn render(&self, entries: &[Entry], before: &str) -> Rendered {
        let (last_codes, blocks, rendered) = Default::default();
        let mut page = Page { entries, before, last_codes, blocks, rendered };
        page.section(self, &Position { level: 2, occurrence: 1, numbers: HashMap::new() });
        if let Some(Entry { id, .. }) = page.entries.first() {
            page.rendered.problems.push(match self.holds(id) {
                true => format!("`{id}` is out of order, or is repeated but not repeatable."),
                false => format!("There is no section `{id}` in `{}`.", self.id),
            });
        }
        Rendered { text: page.blocks.join("\n\n"), ..page.rendered }
    }

    fn holds(&self, id: &str) -> bool {
        self.id == id || self.sections.iter().any(|inner| inner.holds(id))
    }
}

impl Page<'_> {
    fn section(&mut self, section: &Section, around: &Position) {
        let (bare, mut count, mut listed) = (Entry::default(), 0, 0);
        let mut last_title = None;
        while count == 0 || section.repeatable {
            let entry = match self.entries.split_first() {
                Some((entry, rest)) if entry.id == section.id => {
                    self.entries = rest;
                    entry
                }
                // A section that is only a heading needs no entry.
                Some((entry, _)) if count == 0 && section.holds(&entry.id) => &bare,
                _ => break,
            };
            count += 1;
            let mut here = around.clone();
            if section.repeatable {
                here.occurrence = count;
            }
            if let Some(title) = self.title(section, entry, &mut here) {
                if last_title.as_ref() != Some(&title) {
                    self.blocks.push(format!("{} {title}", "#".repeat(here.level.min(6))));
                    (last_title, listed) = (Some(title), 0);
                }
                here.level += 1;
            }
            self.body(section, entry, listed);
            listed += entry.items.len();
            section.sections.iter().for_each(|inner| self.section(inner, &here));
        }
        if count == 0 && section.condition.is_none() && !section.repeatable {
            self.problem(section, "has no entry at its place");
        }
    }

    fn title(&mut self, section: &Section, entry: &Entry, here: &mut Position) -> Option<String> {
        let (title, wanted) = (section.title.as_ref()?, &section.title_blanks);
        if !wanted.is_empty() && entry.title_values.len() != wanted.len() {
            let wanted = wanted.join(", ");
            self.problem(section, &format!("needs one of `title_values` for each of: {wanted}"));
        }
        let mut values = entry.title_values.iter();
        Some(filled(title, |blank| match blank.is_number() {
            true => {
                Some(here.numbers.entry(blank.name.into()).or_insert(here.occurrence).to_string())
            }
            false => values.next().map(|value| one_line(value)),
        }))
    }

    /// `listed` items are under this heading already.
    fn body(&mut self, section: &Section, entry: &Entry, listed: usize) {
        let items = entry.items.iter().filter(|item| !item.trim().is_empty());
        let items = (listed + 1..).zip(items).map(|(place, item)| self.item(section, item, place));
        let items = items.collect::<Vec<_>>().join("\n");
        let text = markdown::with_code_closed(entry.text.trim());
        let prose = [text, items, self.table(section, &entry.rows)];
        if let Some(name) = prose.iter().find_map(|text| unfilled(section, text)) {
            self.problem(section, &format!("still has the blank {{{{{name}}}}}"));
        }
        let is_coded = section.prefix.is_some() && !entry.text.is_empty() && entry.items.is_empty();
        if is_coded && entry.text.lines().any(|line| markdown::after_bullet(line).is_some()) {
            self.problem(section, "has its list in `text`, where it gets no codes; use `items`");
        }
        let mut blocks = Vec::from(prose);
        if section.kind == Some(Kind::Yaml) {
            blocks.clear();
        }
        blocks.push(self.code(section, entry.code.trim_matches('\n').trim_end()));
        blocks.retain(|block| !block.is_empty());
        if blocks.is_empty() && section.sections.is_empty() {
            self.problem(section, "is empty");
        }
        self.blocks.extend(blocks);
    }

    fn item(&mut self, section: &Section, item: &str, place: usize) -> String {
        let item = item.trim();
        let item = markdown::after_bullet(item).unwrap_or(item).trim_start_matches("[ ] ");
        let item = without_label(item, section).replace('\n', "\n   ");
        match (&section.prefix, section.kind) {
            (Some(prefix), _) => {
                let last = self.last_codes.entry(prefix.clone()).or_insert_with(|| {
                    requirements::highest(&requirements::defined(self.before, true), prefix)
                });
                *last = last.saturating_add(1);
                let code = format!("{prefix}{last}");
                let line = format!("- {code}: {item}");
                self.rendered.codes.push(code);
                line
            }
            (None, Some(Kind::NumberedList)) => format!("{place}. {item}"),
            (None, Some(Kind::Checklist)) => format!("- [ ] {item}"),
            (None, _) => format!("- {item}"),
        }
    }

    /// Where the template does not fix the columns, the first row names them.
    fn table(&mut self, section: &Section, rows: &[Vec<String>]) -> String {
        let columns = &section.columns;
        let are_fixed = !columns.is_empty() && columns.iter().all(|it| blanks(it).next().is_none());
        let (header, rows) = match rows.split_first() {
            None => return String::new(),
            Some((first, rest)) if !are_fixed || first == columns => (first, rest),
            Some(_) => (columns, rows),
        };
        if rows.iter().any(|row| row.len() != header.len()) {
            self.problem(section, &format!("needs {} cells in each row", header.len()));
        }
        let line = |cells: &Vec<String>| {
            let cell = |cell: &String| one_line(cell).replace("\\|", "|").replace('|', "\\|");
            format!("| {} |", cells.iter().map(cell).collect::<Vec<_>>().join(" | "))
        };
        let rule = vec!["---".to_owned(); header.len()];
        [header, &rule].into_iter().chain(rows).map(line).collect::<Vec<_>>().join("\n")
    }

    fn code(&mut self, section: &Section, code: &str) -> String {
        let language = match section.kind {
            _ if code.is_empty() => return String::new(),
            Some(Kind::Yaml) => {
                if let Err(error) = yaml::parse::<serde_json::Map<_, _>>(code, "code") {
                    self.problem(section, &format!("is not a YAML map ({error})"));
                }
                return code.to_owned();
            }
            _ if code.starts_with("```") => return markdown::with_code_closed(code),
            Some(Kind::Mermaid) => "mermaid",
            _ => section.language.as_deref().filter(|it| !it.contains('{')).unwrap_or_default(),
        };
        markdown::fenced(code, language)
    }

    fn problem(&mut self, section: &Section, what: &str) {
        self.rendered.problems.push(format!("`{}` {what}.", section.id));
    }
}

/// An item without a number that its writer put before it, as examples lead one to.
fn without_label<'a>(item: &'a str, section: &Section) -> &'a str {
    let Some((label, rest)) = item.split_once(':') else { return item };
    let label = label.trim_matches('*');
    let number = match (&section.prefix, &section.item_template) {
        (Some(prefix), _) => label.strip_prefix(prefix.as_str()).unwrap_or(label),
        (None, Some(_)) => label,
        (None, None) => return item,
    };
    let is_number = crate::formats::names::is_number(number.trim_start_matches(['-', ' ']))
        || blanks(number).next().is_some_and(|it| it.is_number() && number.ends_with("}}"));
    let rest = if item.starts_with("**") { rest.trim_start_matches("**") } else { rest };
    if is_number && rest.starts_with(' ') { rest.trim_start() } else { item }
}

/// Only the template's own blanks count, since a document may well quote other braces.
fn unfilled<'a>(section: &Section, text: &'a str) -> Option<&'a str> {
    let patterns = serde_json::json!([
        section.content,
        section.template,
        section.item_template,
        section.columns,
        section.rows,
        section.items
    ]);
    let patterns = patterns.to_string();
    let mut left = blanks(text).filter(|blank| !blank.is_choice()).map(|blank| blank.name);
    left.find(|name| patterns.contains(&format!("{{{{{name}}}}}")))
}
