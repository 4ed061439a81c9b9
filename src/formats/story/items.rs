//! What a story promises: its criteria, its tasks and its definition of done, numbered.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::headings::is_finding;
use super::promises::{box_of, first_word, kinds, names_criterion};
use crate::formats::front_matter;
use crate::formats::markdown::{self, Line, after_bullet};
use crate::formats::names::is_numbered;
use crate::text::headline;

/// The level of a title that is bold text, below any heading.
const BOLD: usize = 7;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ItemKind {
    Criterion,
    Task,
    DefinitionOfDone,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Item {
    /// Such as `AC2`, `T1.3` or `DoD1`.
    pub id: String,
    pub kind: ItemKind,
    /// With the lines that belong to it, and without its bullet and box.
    pub text: String,
    /// The title of the part of its section that it is in.
    pub group: Option<String>,
    pub line: usize,
    /// What is in its box, if it has one.
    pub mark: Option<char>,
    #[serde(skip)]
    pub mark_span: Option<Range<usize>>,
    /// The place of the item that it is part of, which comes before it.
    pub parent: Option<usize>,
}

impl Item {
    /// Its first line of words, which for an item that is a block of code is inside that.
    pub fn headline(&self, most_chars: usize) -> String {
        let is_words = |line: &&str| !line.is_empty() && !line.starts_with("```");
        headline(self.text.lines().map(str::trim).find(is_words).unwrap_or_default(), most_chars)
    }

    pub fn is_ticked(&self) -> bool {
        matches!(self.mark, Some('x' | 'X'))
    }
}

/// In file order. Findings that reviews have added to the tasks are left out.
pub fn items(text: &str) -> Vec<Item> {
    let from = front_matter::body_start(text);
    let lines = markdown::lines(text, from);
    let kinds = kinds(&lines);
    let (mut items, mut start) = (Vec::new(), 0);
    for run in kinds.chunk_by(|a, b| a == b) {
        let (own, next) = (&lines[start..start + run.len()], lines.get(start + run.len()));
        start += run.len();
        if let Some(kind) = run[0] {
            let section = Section { text, kind, items: &mut items, open: Vec::new(), group: None };
            section.read(own, next.map_or(text.len(), |line| line.start));
        }
    }
    number(&mut items);
    items
}

fn starts_scenario(text: &str) -> bool {
    ["given", "dado", "étant", "angenommen", "дано"].contains(&first_word(text).as_str())
}

fn continues_scenario(text: &str) -> bool {
    const STEPS: &str =
        "when then and but quando então cuando entonces quand alors wenn dann когда тогда";
    let word = first_word(text);
    STEPS.split(' ').any(|step| step == word)
}

struct Section<'a> {
    text: &'a str,
    kind: ItemKind,
    items: &'a mut Vec<Item>,
    /// The items that the next line may belong to, outermost first.
    open: Vec<Open>,
    group: Option<String>,
}

#[derive(Clone, Copy)]
struct Open {
    index: usize,
    /// `None` for an item that is a title, and holds all up to the next.
    indent: Option<usize>,
}

impl Section<'_> {
    fn read(mut self, lines: &[Line], end: usize) {
        let boxes_only =
            self.kind == ItemKind::Task && lines.iter().any(|line| box_of(line).is_some());
        // The level of the title of the criterion that is being read, which holds lower ones.
        let (mut finding_at, mut criterion_at) = (None, None);
        for (at, line) in lines.iter().enumerate() {
            let next = lines.get(at + 1);
            // Code blocks are not among the lines, and belong to the line before them.
            let tail = &self.text[line.start + line.text.len()..next.map_or(end, |it| it.start)];
            let (bare, checkbox) = (line.text.trim_start(), box_of(line));
            let indent = checkbox.as_ref().map_or(line.indent(), |it| it.indent);
            finding_at = finding_at.filter(|outer| indent > *outer);
            if finding_at.is_some() || !bare.contains(char::is_alphanumeric) {
                continue;
            }
            if let Some(checkbox) = checkbox {
                if is_finding(&checkbox.text) {
                    finding_at = Some(indent);
                } else if !checkbox.text.is_empty() {
                    let item = self.start(line, Some(indent), &checkbox.text, tail);
                    (item.mark, item.mark_span) = (Some(checkbox.mark), Some(checkbox.mark_span));
                }
            } else if at == 0 && !names_criterion(line.heading().map_or(bare, |it| it.text)) {
                self.read_opening(line, tail);
            } else if let Some(title) = title_of(line) {
                let level = line.heading().map_or(BOLD, |it| it.level);
                let is_inside = criterion_at.is_some_and(|own| level > own || level == BOLD);
                if let Some(own) =
                    self.open.first().filter(|_| is_inside && !names_criterion(title))
                {
                    self.items[own.index].text += &format!("\n{title}{}", tail.trim_end());
                    self.open.truncate(1);
                    continue;
                }
                criterion_at = (names_criterion(title) && !boxes_only).then_some(level);
                self.open.clear();
                let heads_list = next.and_then(|it| after_bullet(it.text.trim_start()));
                let has_own_text = tail.contains("```")
                    || next.is_some_and(|it| title_of(it).is_none())
                        && heads_list.is_none_or(starts_scenario);
                if !boxes_only && (names_criterion(title) || has_own_text) {
                    self.start(line, None, title, tail);
                } else {
                    self.group = Some(title.trim_matches(['*', ':', ' ']).to_owned());
                }
            } else if let Some(owner) = self.owner(bare, indent) {
                self.items[owner].text += &format!("\n{}{}", line.text, tail.trim_end());
            } else if !boxes_only && !next.is_some_and(is_table_rule) {
                self.start(line, Some(indent), after_bullet(bare).unwrap_or(bare), tail);
            }
        }
    }

    /// The section's own heading or label, which may have the only criterion right behind it.
    fn read_opening(&mut self, line: &Line, tail: &str) {
        let after_label = line.text.split_once([':', '：']).filter(|_| line.heading().is_none());
        let rest = after_label.map_or("", |(_, rest)| rest.trim_matches(['*', ' ']));
        if self.kind == ItemKind::Task {
            return;
        }
        let fenced: Vec<_> =
            tail.lines().filter(|it| !it.trim_start().starts_with("```")).collect();
        let scenarios = fenced.chunk_by(|_, next| !names_criterion(next.trim_start()));
        let scenarios: Vec<_> =
            scenarios.filter(|it| names_criterion(it[0].trim_start())).collect();
        if !tail.contains("```") || scenarios.is_empty() {
            if !rest.is_empty() || tail.contains("```") {
                self.start(line, Some(0), rest, tail);
            }
            return;
        }
        for scenario in scenarios {
            self.start(line, Some(0), &scenario.join("\n"), "");
        }
    }

    /// The item that a line with no box goes on with.
    fn owner(&self, bare: &str, indent: usize) -> Option<usize> {
        let bulleted = after_bullet(bare);
        let (words, is_counted) =
            (bulleted.unwrap_or(bare), bulleted.is_some() && is_numbered(bare));
        let goes_on = continues_scenario(words) && !is_counted && self.kind != ItemKind::Task
            || bulleted.is_none() && !starts_scenario(words) && !bare.starts_with('|');
        let holds = |open: &&Open| open.indent.is_none_or(|own| indent > own + 1);
        let last = self.open.last();
        last.filter(|_| goes_on).or_else(|| self.open.iter().rfind(holds)).map(|open| open.index)
    }

    fn start(&mut self, line: &Line, indent: Option<usize>, words: &str, tail: &str) -> &mut Item {
        self.open.retain(|open| open.indent.zip(indent).is_none_or(|(outer, own)| own > outer + 1));
        let (index, parent) = (self.items.len(), self.open.last().map(|open| open.index));
        self.open.push(Open { index, indent });
        self.items.push(Item {
            id: String::new(),
            kind: self.kind,
            text: format!("{words}{tail}").trim().to_owned(),
            group: self.group.clone(),
            line: line.number,
            mark: None,
            mark_span: None,
            parent,
        });
        &mut self.items[index]
    }
}

/// A heading, a line that is all bold, or one that starts with a criterion's number.
fn title_of<'a>(line: &Line<'a>) -> Option<&'a str> {
    let text = line.text;
    let inside = text.trim_end_matches(':').strip_prefix("**").and_then(|it| it.strip_suffix("**"));
    let is_bold = inside
        .is_some_and(|it| !it.contains("**") && !starts_scenario(it) && !continues_scenario(it));
    let is_named = text.starts_with(['*', 'A', 'S']) && after_bullet(text).is_none();
    let own = (is_bold || is_named && names_criterion(text)).then_some(text);
    line.heading().map(|heading| heading.text).or(own)
}

fn is_table_rule(line: &Line) -> bool {
    line.text.contains("--")
        && line.text.contains('|')
        && !line.text.contains(char::is_alphanumeric)
}

fn number(items: &mut [Item]) {
    let (mut outermost, mut parts) = ([0; 3], vec![0; items.len()]);
    for index in 0..items.len() {
        let (count, before) = match (items[index].parent, items[index].kind) {
            (Some(parent), _) => (&mut parts[parent], format!("{}.", items[parent].id)),
            (None, ItemKind::Criterion) => (&mut outermost[0], "AC".to_owned()),
            (None, ItemKind::Task) => (&mut outermost[1], "T".to_owned()),
            (None, ItemKind::DefinitionOfDone) => (&mut outermost[2], "DoD".to_owned()),
        };
        *count += 1;
        items[index].id = format!("{before}{count}");
    }
}
