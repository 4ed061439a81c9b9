//! `epics.md`, or one of its shards.

use std::ops::Range;

use super::markdown::{self, Line};
use super::story::{Label, StatusLine, label};
use super::story_links::Links;
use super::{front_matter, names};

/// An epic's introduction, or a story.
#[derive(Clone, Debug)]
pub struct Section {
    /// As written, such as `4.5` or `2.6a`.
    pub number: String,
    pub title: String,
    /// Whether a colon or a dash sets the title off from the number.
    pub set_off: bool,
    pub line: usize,
    /// From the heading on. An epic's ends at its first story.
    pub span: Range<usize>,
    pub heading_end: usize,
    pub status: Option<StatusLine>,
    pub links: Links,
    /// The number of the epic's heading above a story.
    pub under: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct EpicsFile {
    /// An epic comes twice when the file opens with an overview.
    pub epics: Vec<Section>,
    pub stories: Vec<Section>,
}

impl EpicsFile {
    pub fn parse(text: &str) -> Self {
        let from = front_matter::body_start(text);
        let lines = markdown::lines(text, from);
        let mut file = Self::default();
        for (index, line) in lines.iter().enumerate() {
            let Some((level, found)) = labelled(line) else { continue };
            let rest = &lines[index + 1..];
            let ends = |line: &Line| {
                line.heading().is_some_and(|next| next.level <= level) || labelled(line).is_some()
            };
            let length = rest.iter().position(ends).unwrap_or(rest.len());
            let end = rest.get(length).map_or(text.len(), |next| next.start);
            let content = text[line.start..end].trim_end();
            let content = content.strip_suffix("\n---").unwrap_or(content).trim_end();
            let section = Section {
                number: found.number.to_owned(),
                title: found.title.to_owned(),
                set_off: found.set_off,
                line: line.number,
                span: line.start..line.start + content.len(),
                heading_end: line.start + line.text.len(),
                status: StatusLine::find(&rest[..length]),
                links: Links::find(&rest[..length]),
                under: file.epics.last().map(|epic| epic.number.clone()),
            };
            if found.is_epic { &mut file.epics } else { &mut file.stories }.push(section);
        }
        file
    }
}

fn labelled<'a>(line: &Line<'a>) -> Option<(usize, Label<'a>)> {
    const LONGEST_NUMBER: usize = 32;
    let heading = line.heading()?;
    let found = label(heading.text).filter(|found| found.number.len() <= LONGEST_NUMBER)?;
    let counts = match found.is_epic {
        true => heading.level <= 3,
        false => heading.level <= 4 && (found.set_off || found.number.contains(['.', '-'])),
    };
    counts.then_some((heading.level, found))
}

impl Section {
    /// The number as keys have it: `4-5-1` for `Story 4.5-1`, and `2-3` for `Story 3` of epic 2.
    pub fn story_number(&self) -> String {
        match &self.under {
            Some(epic) if !self.number.contains(['.', '-']) && !self.number.starts_with('0') => {
                names::normal(&format!("{epic}-{}", self.number))
            }
            _ => names::normal(&self.number),
        }
    }

    /// The story's own number says which epic it is in, unless it is a ticket's such as `UX-3`.
    pub fn epic_number(&self) -> Option<String> {
        let number = self.story_number();
        let under = self.under.as_deref().map(names::normal);
        let first = number.split_once('-').map(|(first, _)| first.to_owned());
        match (under, first) {
            (Some(epic), _) if number.starts_with(&format!("{epic}-")) => Some(epic),
            (_, Some(first)) if names::is_numbered(&first) => Some(first),
            (under, _) => under,
        }
    }

    /// The story's key on a board.
    pub fn key(&self) -> String {
        format!("{}-{}", self.story_number(), names::slug(&self.title))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stories_are_found_at_any_level_and_in_other_languages() {
        let text = "## Epic 1: Shop\nGoal.\n### Story 1.1: Cart & Pay\nBody\n#### Notes\nMore\n\n---\n\
                    ```\n### Story 9.9: Example\n```\n## STORY\u{a0}1.2a Refunds\n## Story map\n\
                    # Epic 4.5\n### 用户故事 4.5-1：登录\n### Story 2: Short\n## Appendix\n";
        let file = EpicsFile::parse(text);
        let found: Vec<_> =
            file.stories.iter().map(|s| (s.key(), s.epic_number().unwrap())).collect();
        let expected = [
            ("1-1-cart-pay", "1"),
            ("1-2a-refunds", "1"),
            ("4-5-1-登录", "4-5"),
            ("4-5-2-short", "4-5"),
        ];
        assert_eq!(found, expected.map(|(key, epic)| (key.to_owned(), epic.to_owned())));
        assert_eq!(&text[file.epics[0].span.clone()], "## Epic 1: Shop\nGoal.");
        assert_eq!(&text[file.stories[3].span.clone()], "### Story 2: Short");
    }
}
