//! Finds a playbook's sections and entries, wherever people have put them.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use super::entry::{Field, fenced_block};
use super::{Entry, Kind, Label};
use crate::error::{Error, Result};
use crate::formats::markdown::{self, Line, after_bullet};
use crate::formats::status::letters;
use crate::formats::yaml::{Node, Tree};
use crate::formats::{front_matter, names};
use crate::paths::RelPath;
use crate::text::Document;

const SUFFIX: &str = "-playbook.md";

#[derive(Clone, Debug)]
pub struct Playbook {
    pub path: RelPath,
    /// The keyword in its file's name.
    pub name: String,
    pub entries: Vec<Entry>,
    pub bytes: Vec<u8>,
    pub(super) document: Document,
    /// The front matter, and where its YAML is.
    pub(super) front: Option<(Node, Range<usize>)>,
    pub(super) sections: BTreeMap<Kind, Section>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Section {
    pub level: usize,
    /// After its last line that is not blank.
    pub end: usize,
}

pub fn file_name(keyword: &str) -> String {
    format!("{keyword}{SUFFIX}")
}

/// The keyword in a playbook's file name. `None` for any other file.
pub fn name_of(file_name: &str) -> Option<String> {
    let name = file_name.to_lowercase();
    name.strip_suffix(SUFFIX)
        .filter(|name| !name.is_empty() && !name.starts_with('.'))
        .map(Into::into)
}

/// Whether `path` is a playbook in `folder`, or a file or link that would stand in for the folder.
/// Some file systems ignore case.
pub fn is_reserved(folder: &RelPath, path: &RelPath) -> bool {
    let lower = |path: &RelPath| RelPath::new(&path.as_str().to_lowercase()).unwrap_or_default();
    let (folder, path) = (lower(folder), lower(path));
    folder.starts_with(&path) || (path.parent() == folder && name_of(path.name()).is_some())
}

impl Playbook {
    pub fn parse(path: &RelPath, bytes: Vec<u8>) -> Result<Self> {
        let document = Document::decode(&bytes, path)?;
        let text = document.text();
        let (mut front, mut body) = (None, 0);
        if let Some(block) = front_matter::split(text) {
            let tree = Tree::parse_part(block.yaml, block.yaml_offset, block.lines_before, path)?;
            // Otherwise these were two rules, with prose or entries between them.
            let has_entries = Kind::ALL
                .iter()
                .any(|kind| block.yaml.contains(&format!("## {}\n", kind.section())));
            if tree.root.is_map() && !has_entries || block.yaml.trim().is_empty() {
                front = Some((tree.root, block.yaml_offset..block.yaml_offset + block.yaml.len()));
                body = text.len() - block.body.len();
            }
        }
        let lines = markdown::lines(text, body);
        if let Some(marker) = lines.iter().find(|line| line.text.starts_with("<<<<<<< ")) {
            return Err(Error::input("the file holds an unresolved merge conflict")
                .at(path, marker.number)
                .hint("keep one side of each conflict and remove the markers"));
        }
        let mut reader = Reader { text, ..Reader::default() };
        for (index, line) in lines.iter().enumerate() {
            let next = lines.get(index + 1).map_or(text.len(), |next| next.start);
            reader.take(line, &text[line.end..next]);
        }
        let Reader { mut entries, sections, .. } = reader;
        let name = name_of(path.name()).unwrap_or_default();
        identify(&name, &mut entries);
        Ok(Self { path: path.clone(), name, entries, bytes, document, front, sections })
    }

    pub fn text(&self) -> &str {
        self.document.text()
    }

    pub fn field(&self, key: &str) -> Option<&str> {
        self.front.as_ref()?.0.text_of(&[key])
    }

    /// Its name first.
    pub fn keywords(&self) -> Vec<&str> {
        let mut keywords = vec![self.name.as_str()];
        for keyword in ["technology", "domain", "keywords"].iter().flat_map(|key| self.list(key)) {
            if !keywords.iter().any(|known| known.eq_ignore_ascii_case(keyword)) {
                keywords.push(keyword);
            }
        }
        keywords
    }

    /// A list in the front matter, which people also write as one text with commas.
    pub fn list(&self, key: &str) -> Vec<&str> {
        let items = self.front.iter().flat_map(|(root, _)| root.list_of(key));
        items.flat_map(|item| item.split(',')).map(str::trim).filter(|it| !it.is_empty()).collect()
    }

    pub fn count(&self, kind: Kind) -> usize {
        self.entries.iter().filter(|entry| entry.kind == kind).count()
    }

    pub fn entry(&self, id: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.id == id)
    }

    fn pieces<'a>(&'a self, entry: &'a Entry, left_out: &[Label]) -> Vec<&'a str> {
        let (text, mut from, mut pieces) = (self.text(), entry.body, Vec::new());
        for field in entry.fields.iter().filter(|field| left_out.contains(&field.label)) {
            pieces.extend(text.get(from..field.span.start));
            from = field.span.end;
        }
        pieces.extend(text.get(from..entry.span.end));
        pieces
    }

    /// Its sentences, without their labels, its quotes or its bookkeeping.
    pub fn prose<'a>(&'a self, entry: &'a Entry) -> impl Iterator<Item = &'a str> {
        use Label::{Check, Code, Error, File, Stale, Stories};
        let pieces = self.pieces(entry, &[Stories, File, Code, Error, Check, Stale]);
        let lines = pieces.into_iter().flat_map(str::lines);
        lines.map(|line| line.split_once(":** ").map_or(line, |(_, text)| text))
    }

    /// What is written under the entry's title, without the fields that are `left_out`.
    pub fn body(&self, entry: &Entry, left_out: &[Label]) -> String {
        self.pieces(entry, left_out).concat().trim_start_matches('\n').trim_end().to_owned()
    }
}

#[derive(Default)]
struct Reader<'a> {
    text: &'a str,
    entries: Vec<Entry>,
    sections: BTreeMap<Kind, Section>,
    /// The section that is being read, and its heading's level.
    section: Option<(Kind, usize)>,
    open: Option<Opening>,
}

/// What began the entry that is being read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Opening {
    Heading(usize),
    Bullet,
}

impl Reader<'_> {
    fn take(&mut self, line: &Line, gap: &str) {
        let heading = line.heading();
        if let Some(heading) = heading {
            let is_outside = self.section.is_none_or(|(_, level)| heading.level <= level);
            let named = (is_outside || heading.level <= 2).then(|| section_named(heading.text));
            if is_outside || named.flatten().is_some() {
                self.section = named.flatten().map(|kind| (kind, heading.level));
                self.open = None;
            }
        }
        let Some((kind, level)) = self.section else { return };
        let last = line.start + self.text[line.start..line.end + gap.len()].trim_end().len();
        let end = self.text[last..].find('\n').map_or(self.text.len(), |at| last + at + 1);
        self.sections.insert(kind, Section { level, end });

        let field = Field::read(line, gap).filter(|_| heading.is_none());
        let opening = match (heading, self.open) {
            (Some(heading), Some(Opening::Heading(own))) if heading.level > own => None,
            (Some(heading), _) if heading.level > level => {
                Some((Opening::Heading(heading.level), heading.text))
            }
            (None, None | Some(Opening::Bullet)) if field.is_none() => {
                after_bullet(line.text).map(|title| (Opening::Bullet, title))
            }
            _ => None,
        };
        if let Some((opening, title)) = opening {
            self.open = Some(opening);
            self.entries.push(Entry {
                id: String::new(),
                kind,
                title: title.replace('\u{a0}', " "),
                line: line.number,
                span: line.start..end,
                body: line.end,
                fields: Vec::new(),
            });
        }
        let Some(entry) = self.entries.last_mut().filter(|_| self.open.is_some()) else { return };
        entry.span.end = end;
        let is_gap_taken = field.as_ref().is_some_and(|field| field.span.end > line.end);
        entry.fields.extend(field);
        // Elsewhere a block without a label may show the mistake, which is in no file.
        if kind == Kind::Pattern
            && !is_gap_taken
            && let Some((value, length)) = fenced_block(gap)
        {
            entry.fields.push(Field {
                label: Label::Code,
                value,
                span: line.end..line.end + length,
            });
        }
    }
}

fn section_named(heading: &str) -> Option<Kind> {
    let name = letters(heading.split('(').next().unwrap_or_default());
    match name.trim_end_matches('s') {
        "bestpractice" | "practice" => Some(Kind::Practice),
        "commonpitfall" | "pitfall" => Some(Kind::Pitfall),
        "codepattern" | "pattern" => Some(Kind::Pattern),
        "lessonslearned" | "lessonslearnt" | "lesson" => Some(Kind::Lesson),
        _ => None,
    }
}

/// Of two entries with one title, the later takes the next free number.
fn identify(name: &str, entries: &mut [Entry]) {
    const ID_BITS: u32 = 0xff_ffff;
    let (mut taken, mut next_free) = (HashSet::new(), BTreeMap::new());
    for entry in entries {
        let mut hash = crc32fast::Hasher::new();
        hash.update(entry.kind.name().as_bytes());
        let words = names::folded(&entry.title);
        words.split(|c: char| !c.is_alphanumeric()).for_each(|word| hash.update(word.as_bytes()));
        let first = hash.finalize() & ID_BITS;
        let mut number = next_free.get(&first).copied().unwrap_or(first);
        while !taken.insert(number) {
            number += 1;
            next_free.insert(first, number);
        }
        entry.id = format!("{name}/{number:06x}");
    }
}
