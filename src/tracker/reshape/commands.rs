//! Adding, moving and renaming in an epic folder tree.

use super::arrange::{Arranged, arrange};
use super::migrate::still_the_board;
use super::pages::{NewPage, SEQUENCE, digits_of, numbered_name};
use super::references::reference;
use crate::config::PlanningSettings;
use crate::error::{Error, Result};
use crate::formats::{Status, Vocabulary, names};
use crate::paths::RelPath;
use crate::tracker::append::next_number;
use crate::tracker::kinds::TreeTracker;
use crate::tracker::kinds::tree::{self, EPIC_FILE, Folder, Page, number_of};
use crate::tracker::source::new_file;
use crate::tracker::status_files::set_file_status;
use crate::tracker::validate::{STORY_TYPES, cycles};
use crate::tracker::{
    Backlog, Changes, Choice, Draft, Epic, Kind, Layout, Places, Target, Tracker,
};
use crate::workspace::Files;

const WITHOUT_A_TREE: &str =
    "edit epics.md and run `gangline sprint plan`, or make a tree with `gangline sprint migrate`";

pub struct Reshaper<'a> {
    files: &'a dyn Files,
    tracker: TreeTracker,
    folders: Vec<Folder>,
    backlog: Backlog,
    /// The board that `deliver` works from, where that is not this tree.
    other_board: Option<RelPath>,
}

pub struct Addition<'a> {
    pub title: &'a str,
    /// The epic of a new story. Without one, an epic is added.
    pub epic: Option<&'a str>,
    pub kind: &'a str,
    pub depends_on: &'a [String],
}

enum Named<'a> {
    /// An index into the folders.
    Epic(usize),
    Story(usize, &'a Page),
}

fn checked_title(title: &str) -> Result<&str> {
    let is_fit = |title: &&str| !title.is_empty() && !title.contains(char::is_control);
    Some(title.trim()).filter(is_fit).ok_or_else(|| {
        Error::input("a title must be one line of text")
            .hint("put it in quotes, such as \"Pay by card\"")
    })
}

/// Numbers the names from 1, or from 0 if the first was.
fn renumber<'a>(names: impl Iterator<Item = &'a mut String>, from_zero: bool) {
    for (name, number) in names.zip(usize::from(!from_zero)..) {
        *name = format!("{number:02}{}", &name[digits_of(name).len()..]);
    }
}

/// The tree's folder: the board, a tree beside the board, or the place for a project's first epic.
/// The second path is the board that the tree is beside.
fn locate(
    files: &dyn Files,
    settings: &PlanningSettings,
    choice: &Choice,
) -> Result<(RelPath, Option<RelPath>)> {
    let places = Places::discover(files, settings, choice)?;
    let usual = places.tree()?;
    let is_named = choice.named_board(settings)?.is_some();
    match Layout::discover(files, settings, choice) {
        Ok(layout) if layout.kind == Kind::EpicTree => Ok((layout.board, None)),
        found if !is_named && !tree::read(files, &usual)?.is_empty() => {
            Ok((usual, found.ok().map(|layout| layout.board).filter(|board| !board.is_root())))
        }
        Ok(Layout { board, .. }) => {
            let message =
                format!("this command edits an epic folder tree, and the board is {board}");
            Err(Error::input(message).hint(WITHOUT_A_TREE))
        }
        Err(_) if !is_named && places.candidates(files)?.is_empty() => Ok((usual, None)),
        Err(error) => Err(error),
    }
}

impl<'a> Reshaper<'a> {
    pub async fn open(
        files: &'a dyn Files,
        settings: &PlanningSettings,
        choice: &Choice,
    ) -> Result<Self> {
        let (root, other_board) = locate(files, settings, choice)?;
        let folders = tree::read(files, &root)?;
        let tracker = TreeTracker(root);
        Ok(Self { files, folders, backlog: tracker.backlog(files).await?, tracker, other_board })
    }

    fn find(&self, word: &str) -> Result<Named<'_>> {
        let target = self.backlog.find(word)?;
        let found = self.folders.iter().enumerate().find_map(|(index, folder)| match target {
            Target::Epic(key) => (folder.path.name() == key.as_str()).then_some(Named::Epic(index)),
            Target::Story(story) => folder
                .stories
                .iter()
                .find(|page| page.source.path == story.origin.file)
                .map(|page| Named::Story(index, page)),
        });
        found.ok_or_else(|| Error::input(format!("`{word}` is not in the tree")))
    }

    fn find_epic(&self, word: &str) -> Result<usize> {
        match self.find(word)? {
            Named::Epic(index) => Ok(index),
            Named::Story(..) => Err(Error::input(format!("`{word}` is a story, not an epic"))
                .suggest("", self.folders.iter().map(|folder| folder.path.name()))),
        }
    }

    fn as_it_is(&self) -> Vec<Arranged<'_>> {
        self.folders.iter().map(Arranged::as_it_is).collect()
    }

    pub async fn add(&self, addition: Addition<'_>) -> Result<Changes> {
        let title = checked_title(addition.title)?;
        let Some(epic) = addition.epic else { return self.add_epic(title, addition.depends_on) };
        if !STORY_TYPES.contains(&addition.kind) {
            return Err(Error::input(format!("`{}` is not a type of story", addition.kind))
                .suggest(addition.kind, STORY_TYPES));
        }
        let index = self.find_epic(epic)?;
        let folder = &self.folders[index];
        let name = numbered_name(next_number(folder.stories.iter().map(Page::name)), title);
        let need = |word: &String| match self.find(word)? {
            Named::Story(_, page) => Ok(reference(&page.key(), folder.path.name()).to_owned()),
            Named::Epic(_) => {
                Err(Error::input(format!("`{word}` is an epic, and a story depends on stories"))
                    .hint("name one of its stories, such as 1.2"))
            }
        };
        let depends_on = addition.depends_on.iter().map(need).collect::<Result<Vec<_>>>()?;
        let stanza =
            if addition.kind == "feature" { "As a …,\nI want …,\nSo that …." } else { "" };
        let sections =
            [("", stanza), ("Acceptance Criteria", ""), ("Technical Notes", ""), ("Coverage", "")];
        let page = NewPage {
            title,
            kind: Some(addition.kind),
            status: "draft",
            folder: folder.path.name(),
            depends_on: &depends_on,
            metadata: &[],
            sections: &sections,
        };

        let mut epics = self.as_it_is();
        epics[index].arrivals.push(name.clone());
        let (mut draft, _) = arrange(self.files, &self.tracker.0, &epics, None)?;
        draft.add(vec![new_file(folder.path.join(&format!("{name}.md"))?, page.text())]);
        self.finish(
            draft,
            vec![format!("Added the story {}/{name}", folder.path.name())],
            Some(&epics[index].name),
        )
        .await
    }

    fn add_epic(&self, title: &str, depends_on: &[String]) -> Result<Changes> {
        let name =
            numbered_name(next_number(self.folders.iter().map(|folder| folder.path.name())), title);
        let need = |word: &String| {
            Ok(digits_of(self.folders[self.find_epic(word)?].path.name()).to_owned())
        };
        let depends_on = depends_on.iter().map(need).collect::<Result<Vec<_>>>()?;
        let sections =
            ["Goal", "Shared Context", SEQUENCE, "References"].map(|heading| (heading, ""));
        let page = NewPage {
            title,
            kind: None,
            status: "draft",
            folder: &name,
            depends_on: &depends_on,
            metadata: &[],
            sections: &sections,
        };
        let edit = new_file(self.tracker.0.join(&name)?.join(EPIC_FILE)?, page.text());
        let note = format!(
            "Added the epic {name}; `gangline sprint add TITLE --epic {}` adds its stories",
            number_of(&name)
        );
        Ok(self.with_notes(Changes { edits: vec![edit], ..Changes::default() }, vec![note]))
    }

    fn with_notes(&self, changes: Changes, mut notes: Vec<String>) -> Changes {
        notes.extend(self.other_board.iter().map(|board| still_the_board(board, &self.tracker.0)));
        Changes { notes, ..changes }
    }

    /// Moves stories into the epic `to`, at `position` or else last. An epic among `words` is
    /// merged into it. Numbers close up behind what has left.
    pub async fn relocate(
        &self,
        words: &[String],
        to: &str,
        position: Option<usize>,
    ) -> Result<Changes> {
        let target = self.find_epic(to)?;
        let mut epics = self.as_it_is();
        let (mut moved, mut touched, mut merged) = (Vec::new(), vec![target], Vec::new());
        for word in words {
            match self.find(word)? {
                Named::Epic(index) if index == target => {
                    return Err(Error::input(format!("`{word}` cannot be merged into itself"))
                        .hint("name another epic after --to"));
                }
                Named::Epic(index) => {
                    moved.append(&mut epics[index].stories);
                    merged.extend((!merged.contains(&index)).then_some(index));
                }
                Named::Story(index, page) => {
                    moved.extend(
                        epics[index]
                            .stories
                            .extract_if(.., |(_, other)| other.source.path == page.source.path),
                    );
                    touched.push(index);
                }
            }
        }
        let count = epics[target].stories.len();
        let at = position.map_or(count, |position| position.saturating_sub(1).min(count));
        epics[target].stories.splice(at..at, moved);
        touched.sort_unstable();
        touched.dedup();
        for index in touched {
            let from_zero = self.folders[index]
                .stories
                .first()
                .is_some_and(|page| number_of(page.name()) == "0");
            renumber(epics[index].stories.iter_mut().map(|(name, _)| name), from_zero);
        }
        let epic = &mut epics[target];
        let arrived =
            epic.stories.iter().filter(|(_, page)| page.source.path.parent() != epic.from.path);
        epic.arrivals = arrived.map(|(name, _)| name.clone()).collect();
        epic.merged = merged.iter().map(|index| &self.folders[*index]).collect();
        if !merged.is_empty() {
            epics.retain(|epic| {
                !merged.iter().any(|index| self.folders[*index].path == epic.from.path)
            });
            let from_zero =
                self.folders.first().is_some_and(|folder| number_of(folder.path.name()) == "0");
            renumber(epics.iter_mut().map(|epic| &mut epic.name), from_zero);
        }
        let (draft, notes) = arrange(self.files, &self.tracker.0, &epics, None)?;
        let grown =
            epics.iter().find(|epic| !epic.arrivals.is_empty()).map(|epic| epic.name.as_str());
        self.finish(draft, notes, grown).await
    }

    pub async fn rename(&self, word: &str, title: &str) -> Result<Changes> {
        let title = checked_title(title)?;
        let mut epics = self.as_it_is();
        let rename =
            |name: &mut String| *name = format!("{}-{}", digits_of(name), names::slug(title));
        let page = match self.find(word)? {
            Named::Epic(index) => {
                rename(&mut epics[index].name);
                self.folders[index].epic.as_ref()
            }
            Named::Story(index, page) => {
                let own = epics[index]
                    .stories
                    .iter_mut()
                    .filter(|(_, other)| other.source.path == page.source.path);
                own.for_each(|(name, _)| rename(name));
                Some(page)
            }
        };
        page.map(|page| page.source.check_can_hold(title, "that title")).transpose()?;
        let (draft, notes) = arrange(
            self.files,
            &self.tracker.0,
            &epics,
            page.map(|page| (&page.source.path, title)),
        )?;
        self.finish(draft, notes, None).await
    }

    /// Refuses a change that makes a cycle, and reopens the epic `grown` if it took in open work.
    async fn finish(
        &self,
        mut draft: Draft<'_>,
        notes: Vec<String>,
        grown: Option<&str>,
    ) -> Result<Changes> {
        let after = self.tracker.backlog(&draft).await?;
        if let Some(cycle) = cycles(&after).first().filter(|_| cycles(&self.backlog).is_empty()) {
            return Err(Error::input(format!("that would make a cycle, in which {}", cycle.message))
                .hint("nothing was written; move the stories that depend on each other together, or edit `depends_on` first"));
        }
        let epic = after
            .epics
            .iter()
            .find(|epic| Some(epic.key.as_str()) == grown && epic.status == Status::Done);
        let has_work = |epic: &&Epic| {
            after
                .stories
                .iter()
                .any(|story| story.epic.as_ref() == Some(&epic.key) && !story.status.is_closed())
        };
        if let Some(epic) = epic.filter(has_work) {
            draft.add(set_file_status(
                &draft,
                &epic.origin.file,
                Status::InProgress,
                Some(Vocabulary::Tree),
            )?);
        }
        Ok(self.with_notes(draft.into_changes(), notes))
    }
}
