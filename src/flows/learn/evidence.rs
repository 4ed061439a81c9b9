//! Whether finished work is fit to learn from, and what the librarian is shown of it.

use serde::{Deserialize, Serialize};

use super::Topic;
use super::history::History;
use super::shelf::Shelf;
use crate::agent::Packet;
use crate::error::Result;
use crate::flows::work::{Work, readable};
use crate::formats::patch::FILE_START;
use crate::formats::story::StoryFile;
use crate::limits::{EVIDENCE_BYTES, FILE_DIFF_BYTES};
use crate::paths::RelPath;
use crate::text::one_line;
use crate::workspace::{Oid, clip};

const TICKED_TO_LEARN: usize = 80;
const TICKED_FOR_PRACTICES: usize = 90;
const LATEST_SETBACKS: usize = 6;
const FAILURE_BYTES: usize = 6 * 1024;
const KNOWN_BYTES: usize = 8 * 1024;

/// Verified work that qualifies.
#[derive(Clone, Serialize, Deserialize)]
pub struct Finished {
    /// As the playbook will name it.
    pub story: String,
    pub story_file: Option<RelPath>,
    pub from: Oid,
    pub tree: Oid,
    /// The files that it changed, but for the story's own.
    pub changed: Vec<RelPath>,
    pub may_teach_practices: bool,
}

impl Finished {
    /// The inner error says why the work does not qualify. `story` is its file, where it has one.
    pub async fn judge(
        work: &Work<'_>,
        history: &History,
        name: &str,
        story: Option<(RelPath, StoryFile)>,
        (from, tree): (Oid, Oid),
    ) -> Result<Result<Self, String>> {
        let (story_file, tasks) = story.map(|(file, story)| (file, story.tasks)).unzip();
        let tasks = tasks.unwrap_or_default();
        let (ticked, all) = (tasks.iter().filter(|task| task.is_checked()).count(), tasks.len());
        if ticked * 100 < all * TICKED_TO_LEARN {
            return Ok(Err(format!("only {ticked} of {all} tasks are ticked")));
        }
        if let Some(title) = history.open_critical() {
            return Ok(Err(format!("a critical finding is open: {title}")));
        }
        let changes = work.repo().changes(&from, &tree).await?;
        let changed = changes.iter().filter_map(|change| work.repo().in_project(&change.path));
        let changed: Vec<_> = changed.filter(|path| Some(path) != story_file.as_ref()).collect();
        if changed.is_empty() {
            return Ok(Err("no code was changed".into()));
        }
        Ok(Ok(Self {
            story: one_line(&name.replace([',', ';', '，', '`'], " ")),
            may_teach_practices: all == 0 || ticked * 100 > all * TICKED_FOR_PRACTICES,
            story_file,
            from,
            tree,
            changed,
        }))
    }

    pub async fn packet(
        &self,
        work: &Work<'_>,
        history: &History,
        shelf: &Shelf,
    ) -> Result<Packet> {
        let setbacks: Vec<_> = history.setbacks().collect();
        let mut parts = Vec::new();
        for (index, version) in &setbacks[setbacks.len().saturating_sub(LATEST_SETBACKS)..] {
            let mistakes = history.mistakes(version).into_iter();
            let mistakes: Vec<_> = mistakes.map(|text| clip(&text, FAILURE_BYTES, "")).collect();
            let number = index + 1;
            parts.push(format!(
                "=== What was wrong with version {number} ===\n{}",
                mistakes.join("\n\n")
            ));
            let next = history.versions.get(number).map_or(self.tree.as_str(), |next| &next.tree);
            // git may have collected the trees of an old run.
            let (from, to) = (Oid::recorded(&version.tree), Oid::recorded(next));
            let fix = self.diff(work, &from, &to, FILE_DIFF_BYTES).await.unwrap_or_default();
            parts
                .extend((!fix.is_empty()).then(|| format!("=== What was changed next ===\n{fix}")));
        }
        let whole = self.diff(work, &self.from, &self.tree, EVIDENCE_BYTES).await?;
        parts.push(format!("=== The whole change, as it passed ===\n{whole}"));
        parts.extend(self.known(shelf));

        let mut task = vec![format!("Record what later work can learn from {}.", self.story)];
        task.push(match setbacks.len() {
            0 => "It passed at the first try, so expect little or nothing.".into(),
            1 => "One version had something wrong with it.".into(),
            times => format!("{times} versions had something wrong with them."),
        });
        task.extend(
            (!self.may_teach_practices)
                .then(|| "Some of its tasks are left open, so give no practices.".into()),
        );
        let notes = |file| format!("`{file}`: what was asked, and the developer's notes.");
        Ok(Packet {
            task: task.join(" "),
            why: "Later developers are told what you record, and nothing else about this work."
                .into(),
            knowledge: self.story_file.iter().map(notes).collect(),
            material: work.runner.shell.secrets.redact(&parts.join("\n\n")).into(),
            ..Packet::default()
        })
    }

    async fn diff(&self, work: &Work<'_>, from: &Oid, to: &Oid, limit: usize) -> Result<String> {
        let diff = work.repo().diff(from, to).await?;
        let is_code = |file: &&str| {
            let header = file.lines().next().unwrap_or_default();
            self.story_file.as_ref().is_none_or(|own| !header.ends_with(&format!("/{own}")))
        };
        let files = diff.split(FILE_START).skip(1).filter(is_code);
        let files: String = files.flat_map(|file| [FILE_START, file]).collect();
        Ok(clip(readable(&files).trim_start(), limit, "Read the files for them."))
    }

    /// So that the librarian reuses a keyword, and repeats no lesson in other words.
    fn known(&self, shelf: &Shelf) -> Option<String> {
        let paths: Vec<_> = self.changed.iter().map(RelPath::as_str).collect();
        let topic = Topic::of(&self.story, &paths.join("\n"));
        let mut books: Vec<_> = shelf.books.iter().collect();
        books.sort_by_cached_key(|book| {
            book.keywords().iter().all(|it| topic.place_of(it).is_none())
        });
        let names: Vec<_> = books.iter().map(|book| book.name.as_str()).collect();
        let entries = books.iter().flat_map(|book| book.entries.iter().map(move |it| (book, it)));
        let lines = entries.map(|(book, it)| format!("\n{}, {}: {}", book.name, it.kind, it.title));
        let mut text = format!("Keywords: {}", names.join(", ")) + &lines.collect::<String>();
        text.truncate(text.floor_char_boundary(KNOWN_BYTES));
        (!names.is_empty()).then(|| format!("=== Already in the playbooks ===\n{text}"))
    }
}
