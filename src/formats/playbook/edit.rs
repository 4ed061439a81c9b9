//! Changes to a playbook. Each touches only its own span, so what people wrote stays as it is.

use super::lesson::written;
use super::{Entry, Kind, Label, Lesson, Playbook, Subject};
use crate::error::{Error, Result};
use crate::formats::yaml::quote;
use crate::paths::RelPath;
use crate::text::Splice;
use crate::text::one_line;

const TEMPLATE: &str = include_str!("../../../playbooks/template.md");

impl Playbook {
    pub fn new(path: &RelPath, subject: Option<Subject>) -> Result<Self> {
        let name = super::name_of(path.name()).unwrap_or_default();
        let key = if subject == Some(Subject::Domain) { "domain" } else { "technology" };
        let text = TEMPLATE
            .replace("technology: KEYWORD", &format!("{key}: {}", quote(&name)))
            .replace("KEYWORD", &name);
        Self::parse(path, text.into_bytes())
    }

    pub fn apply(&mut self, splices: Vec<Splice>) -> Result<()> {
        if !splices.is_empty() {
            *self = Self::parse(&self.path, self.document.edited(splices))?;
        }
        Ok(())
    }

    /// Puts the lesson at the end of its section, and gives its entry's id. Nothing is changed if
    /// it would not read back as it was given.
    pub fn add(&mut self, lesson: &Lesson, story: &str) -> Result<String> {
        let mut grown = self.clone();
        grown.append(lesson.kind, &one_line(&lesson.title), &lesson.body(story))?;
        let quotes = [(Label::Code, &lesson.code), (Label::Check, &lesson.check)];
        let is_intact = |entry: &&Entry| {
            self.entry(&entry.id).is_none()
                && quotes.iter().all(|(label, quote)| entry.get(*label) == quote.as_deref())
        };
        let last = grown.entries.iter().rfind(|entry| entry.kind == lesson.kind);
        let id = last.filter(is_intact).map(|entry| entry.id.clone()).ok_or_else(|| {
            Error::input("it has a code fence that is never closed, or is not UTF-8")
                .at(&self.path, None)
        })?;
        *self = grown;
        Ok(id)
    }

    pub(super) fn append(&mut self, kind: Kind, title: &str, body: &str) -> Result<()> {
        let section = self.sections.get(&kind);
        let level = section.or(self.sections.values().next()).map_or(2, |section| section.level);
        let marks = "#".repeat(level);
        let heading = section.is_none().then(|| format!("{marks} {}\n\n", kind.section()));
        let entry = format!("{}{marks}# {title}\n\n{body}", heading.unwrap_or_default());
        let at = section.map_or(self.text().len(), |section| section.end);
        self.apply(vec![self.paragraph_at(at, &entry)])
    }

    /// Gives the field this value, or with `None` removes it.
    pub fn set(&self, entry: &Entry, label: Label, value: Option<&str>) -> Option<Splice> {
        if entry.get(label) == value {
            return None;
        }
        let text = value.map(|value| written(label, value)).unwrap_or_default();
        let stories = entry.field(Label::Stories).map(|stories| stories.span.end);
        let in_list =
            stories.filter(|end| text.starts_with('-') && self.text()[..*end].ends_with('\n'));
        Some(match (entry.field(label), in_list) {
            (Some(field), _) => Splice::replace(field.span.clone(), text),
            (None, Some(end)) => Splice::insert(end, text),
            (None, None) => self.paragraph_at(entry.span.end, &text),
        })
    }

    /// Names more stories that taught the entry.
    pub fn credit(&self, entry: &Entry, stories: &[&str]) -> Option<Splice> {
        let is_new = |story: &&str| !entry.stories().any(|known| known == *story);
        let new = stories.iter().copied().filter(is_new).collect::<Vec<_>>().join(", ");
        if new.is_empty() {
            return None;
        }
        match entry.field(Label::Stories).filter(|field| !field.value.is_empty()) {
            Some(field) => {
                let end = field.span.start + self.text()[field.span.clone()].rfind(&field.value)?;
                Some(Splice::insert(end + field.value.len(), format!(", {new}")))
            }
            None => self.set(entry, Label::Stories, Some(&new)),
        }
    }

    /// With the blank lines after it.
    pub fn remove(&self, entry: &Entry) -> Splice {
        let blank = self.text()[entry.span.end..].bytes().take_while(|byte| *byte == b'\n').count();
        Splice::replace(entry.span.start..entry.span.end + blank, "")
    }

    /// `text` ends with a line end, and gets a blank line on either side.
    fn paragraph_at(&self, at: usize, text: &str) -> Splice {
        let (before, after) = self.text().split_at(at);
        let ends = before.len() - before.trim_end_matches('\n').len();
        let lead = "\n".repeat(if before.is_empty() { 0 } else { 2_usize.saturating_sub(ends) });
        let trail = if after.is_empty() || after.starts_with('\n') { "" } else { "\n" };
        Splice::insert(at, format!("{lead}{text}{trail}"))
    }
}
