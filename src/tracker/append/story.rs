//! What a new story is made of, and the steps that every kind of backlog has in common.

use super::{lists, planned};
use crate::error::{Error, Result};
use crate::formats::Status;
use crate::formats::story::with_section;
use crate::paths::RelPath;
use crate::text::one_line;
use crate::tracker::source::new_file;
use crate::tracker::{Draft, Epic, EpicKey, Kind, Layout, StoryKey};
use crate::workspace::{Edit, Files};

/// The epic that a story goes to the end of.
#[derive(Clone, Copy, Debug)]
pub enum Home<'a> {
    Epic(&'a EpicKey),
    /// The epic with this title. If there is none, it is added after the others.
    Titled {
        title: &'a str,
        goal: &'a str,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StoryType {
    Feature,
    Bug,
    Task,
}

/// Any of the texts may come from a model.
#[derive(Clone, Copy, Debug)]
pub struct NewStory<'a> {
    pub title: &'a str,
    pub kind: StoryType,
    pub status: Status,
    /// What the story was made from, such as `bugs.yaml/bug-007`. It is written as `Source: …` in
    /// the plan, and as a comment on the board's row.
    pub source: &'a str,
    /// One paragraph, such as "As a …, I want …, so that …".
    pub intent: &'a str,
    pub criteria: &'a [String],
    /// Further headings of the story's own file, each with its Markdown.
    pub sections: &'a [(&'a str, &'a str)],
}

#[derive(Clone, Debug)]
pub struct Appended {
    pub key: StoryKey,
    pub file: RelPath,
    /// In an order in which an interrupted write is completed by the next call.
    pub edits: Vec<Edit>,
}

/// A story with the same title and source is not added again: it gets only the parts that it lacks.
pub async fn append(
    files: &dyn Files,
    layout: &Layout,
    home: Home<'_>,
    story: &NewStory<'_>,
) -> Result<Appended> {
    let [title, source, intent] = [story.title, story.source, story.intent].map(one_line);
    if !title.contains(char::is_alphanumeric) {
        return Err(Error::input("a story needs a title").hint("give it one of a few words"));
    }
    let story = &NewStory { title: &title, source: &source, intent: &intent, ..*story };
    // An earlier call may have made an epics file since the layout was recorded.
    let as_now = |files: &dyn Files| {
        Layout::around(files, layout.kind.clone(), layout.board.clone(), layout.places.clone())
    };
    let mut draft = Draft::new(files);
    let key = match layout.kind {
        Kind::Board | Kind::Stories => {
            planned::list(&mut draft, &as_now(files)?, home, story).await?
        }
        Kind::EpicTree => lists::in_tree(&mut draft, layout, home, story).await?,
        Kind::Checklist => lists::in_checklist(&mut draft, layout, home, story).await?,
        _ => return Err(cannot_add(layout)),
    };

    // Only a tracker that runs commands has a use for the root.
    let tracker = as_now(&draft)?.tracker("".as_ref());
    let backlog = tracker.backlog(&draft).await?;
    let listed = backlog.story(&key).ok_or_else(|| cannot_add(layout))?;
    let file = tracker.brief(&draft, listed).await?.path;
    if files.read(&file)?.is_none() {
        if draft.read(&file)?.is_none() {
            let number = listed.number.replace('-', ".");
            let head =
                format!("# Story {number}: {title}\n\nStatus: backlog\n\nSource: {source}\n");
            let page = with_section(head.as_bytes(), &file, "Story", &story.opening())?;
            draft.add(vec![new_file(file.clone(), story.completed(page, &file)?)]);
        }
        draft.add(tracker.mark(&draft, &key, story.status).await?);
    }
    let mut edits = draft.into_changes().edits;
    edits.sort_by_key(|edit| (edit.path == file, edit.path == layout.board));
    Ok(Appended { key, file, edits })
}

pub(super) fn cannot_add(layout: &Layout) -> Error {
    Error::input("gangline cannot add a story to this backlog").at(&layout.board, None).hint(
        "add it by hand; stories can be added to a flat sprint-status.yaml, epics.md, story files, \
         an epic folder tree and TODO.md",
    )
}

impl NewStory<'_> {
    /// The intent, which cannot open a heading, a fence or a comment.
    pub(super) fn opening(&self) -> String {
        crate::formats::markdown::paragraph(self.intent)
    }

    pub(super) fn numbered_criteria(&self) -> String {
        let line = |(text, number): (&String, usize)| {
            format!("{number}. {}", one_line(text).trim_start_matches("```").replace("~~~", "~"))
        };
        self.criteria.iter().zip(1..).map(line).collect::<Vec<_>>().join("\n")
    }

    /// `page` with the criteria and the further sections.
    pub(super) fn completed(&self, page: Vec<u8>, file: &RelPath) -> Result<Vec<u8>> {
        let page = with_section(&page, file, "Acceptance Criteria", &self.numbered_criteria())?;
        self.sections
            .iter()
            .try_fold(page, |page, (name, body)| with_section(&page, file, name, body))
    }

    /// Whether `text` has this story's `Source:` line.
    pub(super) fn is_source_of(&self, text: &str) -> bool {
        text.lines()
            .any(|line| line.trim().strip_prefix("Source:").map(str::trim) == Some(self.source))
    }
}

impl Home<'_> {
    /// `None` for a titled epic that has yet to be made.
    pub(super) fn among(self, epics: &[Epic]) -> Result<Option<&Epic>> {
        match self {
            Self::Epic(key) => {
                epics.iter().find(|epic| epic.key == *key).map(Some).ok_or_else(|| {
                    Error::input(format!("there is no epic `{key}`"))
                        .suggest(key.as_str(), epics.iter().map(|epic| epic.key.as_str()))
                })
            }
            Self::Titled { title, .. } => Ok(epics.iter().rfind(|epic| {
                epic.title.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(&one_line(title)))
            })),
        }
    }

    /// The title and the goal of an epic that has to be written.
    pub(super) fn texts(self) -> (String, String) {
        match self {
            Self::Epic(key) => (key.to_string(), String::new()),
            Self::Titled { title, goal } => (one_line(title), one_line(goal)),
        }
    }
}

/// One more than the highest of the numbers that these names start with.
pub fn next_number<'a>(names: impl Iterator<Item = &'a str>) -> usize {
    let leading = |name: &str| name.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok();
    names.filter_map(leading).max().unwrap_or(0_usize).saturating_add(1)
}
