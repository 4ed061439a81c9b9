//! One lesson in a playbook, and the parts of it that the leader acts on.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::formats::markdown::{Line, after_bullet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Practice,
    Pitfall,
    Pattern,
    Lesson,
}

/// Other labels, such as `Why`, are for the reader alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    Stories,
    File,
    Code,
    Error,
    Check,
    Stale,
}

#[derive(Clone, Debug)]
pub struct Entry {
    /// The playbook's name and a hash of the title, so it survives any other edit.
    pub id: String,
    pub kind: Kind,
    pub title: String,
    pub line: usize,
    /// From its title to the end of its last line.
    pub(super) span: Range<usize>,
    /// Where the text under its title starts.
    pub(super) body: usize,
    pub(super) fields: Vec<Field>,
}

#[derive(Clone, Debug)]
pub(super) struct Field {
    pub label: Label,
    pub value: String,
    /// Its lines, with any fenced block.
    pub span: Range<usize>,
}

impl Kind {
    pub const ALL: [Self; 4] = [Self::Practice, Self::Pitfall, Self::Pattern, Self::Lesson];

    pub fn name(self) -> &'static str {
        match self {
            Self::Practice => "practice",
            Self::Pitfall => "pitfall",
            Self::Pattern => "pattern",
            Self::Lesson => "lesson",
        }
    }

    pub fn section(self) -> &'static str {
        match self {
            Self::Practice => "Best Practices",
            Self::Pitfall => "Common Pitfalls",
            Self::Pattern => "Code Patterns",
            Self::Lesson => "Lessons Learned",
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Label {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Stories => "Stories",
            Self::File => "File",
            Self::Code => "Code",
            Self::Error => "Error",
            Self::Check => "Check",
            Self::Stale => "Stale",
        }
    }

    fn named(name: &str) -> Option<Self> {
        const NAMES: [(&str, Label); 9] = [
            ("stories", Label::Stories),
            ("story", Label::Stories),
            ("source", Label::Stories),
            ("file", Label::File),
            ("code", Label::Code),
            ("error", Label::Error),
            ("exact error", Label::Error),
            ("check", Label::Check),
            ("stale", Label::Stale),
        ];
        let name = name.trim_matches(|c: char| c.is_whitespace() || c == '*' || c == '_');
        NAMES.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, label)| *label)
    }
}

impl Entry {
    pub fn get(&self, label: Label) -> Option<&str> {
        self.field(label).map(|field| field.value.as_str()).filter(|value| !value.is_empty())
    }

    pub fn stories(&self) -> impl Iterator<Item = &str> {
        let listed = self.get(Label::Stories).unwrap_or_default().split([',', ';', '，']);
        let bare = |story| str::trim_matches(story, |c: char| c.is_whitespace() || c == '`');
        listed.map(bare).filter(|story| !story.is_empty())
    }

    /// Only a pitfall's check counts.
    pub fn check(&self) -> Option<&str> {
        self.get(Label::Check).filter(|_| self.kind == Kind::Pitfall)
    }

    pub(super) fn field(&self, label: Label) -> Option<&Field> {
        self.fields.iter().find(|field| field.label == label)
    }
}

impl Field {
    /// `gap` is what lies between `line` and the next one that is neither code nor a comment.
    pub fn read(line: &Line, gap: &str) -> Option<Self> {
        let text = line.text.trim_start();
        let text = after_bullet(text).unwrap_or(text);
        let (name, rest) = text.split_once([':', '：'])?;
        let label = Label::named(name)?;
        let is_open = |mark: &&str| name.matches(*mark).count() == 1;
        let closed = ["**", "__"].into_iter().find(is_open).and_then(|mark| {
            rest.trim_start().strip_prefix(mark).or_else(|| rest.strip_suffix(mark))
        });
        let written = closed.unwrap_or(rest).trim();
        let inline = |value: &str| Self { label, value: value.into(), span: line.start..line.end };
        let block = || {
            let (value, length) = fenced_block(gap)?;
            Some(Self { label, value, span: line.start..line.end + length })
        };
        match (label, code_span(written)) {
            (Label::Stories, _) => Some(inline(written)),
            (Label::Stale, _) => Some(inline(if written.is_empty() { "marked" } else { written })),
            (Label::File, span) => {
                let path = path_in(span.unwrap_or_else(|| leading_path(written)));
                // Such as `src/*.rs`, which names no one file that could be gone.
                let is_glob = path.contains(['*', '<', '{']);
                Some(inline(if is_glob { "" } else { path.trim_start_matches("./") }))
            }
            (Label::Error, None) if !written.is_empty() => {
                block().or_else(|| Some(inline(written.trim_matches(['"', '“', '”']))))
            }
            // Prose such as `Check: that it builds` is no command.
            (_, span) => span.map(inline).or_else(block),
        }
    }
}

/// What is in the backticks that `text` starts with.
fn code_span(text: &str) -> Option<&str> {
    let (ticks, rest) = text.split_at(text.len() - text.trim_start_matches('`').len());
    Some(rest.split_once(ticks).filter(|_| !ticks.is_empty())?.0.trim())
}

/// The path that `text` starts with. Empty for prose, such as `any handler` or `n/a`.
fn leading_path(text: &str) -> &str {
    let first = text.split([' ', ',', ';']).next().unwrap_or_default().trim_end_matches('.');
    let name = first.split("](").next().unwrap_or_default();
    let is_folder = name.contains('/') && !text.contains(' ') && !name.eq_ignore_ascii_case("n/a");
    if name.contains('.') || is_folder { first } else { "" }
}

/// Without a link around it, or a line number or remark after it.
fn path_in(written: &str) -> String {
    let linked = written.strip_prefix('[').and_then(|rest| Some(rest.split_once("](")?.0));
    let path = linked.unwrap_or(written).trim_matches('`');
    let path = path.split(" (").next().unwrap_or(path);
    let is_line = |after: &str| after.starts_with(|c: char| c.is_ascii_digit() || c == 'L');
    let path =
        path.split_once([':', '#']).filter(|(_, after)| is_line(after)).map_or(path, |it| it.0);
    path.replace('\\', "/")
}

/// The content of the block that `text` starts with, and how much of `text` the block takes.
pub(super) fn fenced_block(text: &str) -> Option<(String, usize)> {
    let mut length = 0;
    let mut lines = text.split_inclusive('\n').inspect(|line| length += line.len());
    let opening = lines.find(|line| !line.trim().is_empty())?;
    let (info, indent) = (opening.trim_start(), opening.len() - opening.trim_start().len());
    let mark = info.chars().next().filter(|mark| matches!(mark, '`' | '~'))?;
    let fence = &info[..info.len() - info.trim_start_matches(mark).len()];
    let closes = |line: &str| line.starts_with(fence) && line.chars().all(|c| c == mark);
    let mut content = String::new();
    for line in lines.take_while(|line| !closes(line.trim())) {
        let spare = line.len() - line.trim_start_matches([' ', '\t']).len();
        content += &line[spare.min(indent)..];
    }
    Some((content.trim_start_matches('\n').trim_end().to_owned(), length))
}
