//! What there is to show for one story.

use std::collections::HashSet;

use serde::Serialize;

use crate::formats::commit_message::{Roster, reverted};
use crate::formats::story::StoryFile;
use crate::formats::{Status, Vocabulary};
use crate::paths::RelPath;
use crate::text;
use crate::tracker::{Kind, Layout, Story};
use crate::workspace::{Files, Logged};

/// A story file with fewer characters than this is hardly more than its template.
const THIN_BELOW: usize = 1000;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Evidence {
    pub status_line: Option<Status>,
    pub completion_report: Option<RelPath>,
    /// Those that name the story, as short ids.
    pub commits: Vec<String>,
    pub checked: usize,
    pub total: usize,
    /// The story has no file, or hardly any.
    pub thin: bool,
}

impl Evidence {
    /// A file that cannot be read shows nothing. The tracker warns of it.
    pub(super) fn in_file(files: &dyn Files, layout: &Layout, story: &Story) -> Self {
        let Some(path) = &story.file else { return Self { thin: true, ..Self::default() } };
        let text =
            files.read(path).ok().flatten().and_then(|bytes| text::decode(&bytes, path).ok());
        let Some((file, text)) = text.and_then(|it| Some((StoryFile::parse(&it, path).ok()?, it)))
        else {
            return Self::default();
        };
        // Without a board, the line is the very status that is in question.
        let is_second_record =
            matches!(layout.kind, Kind::Board | Kind::Checklist | Kind::Commands(_));
        let status = match (file.status, story.status) {
            // A build spec is done once it is built, while its story waits for review.
            (Status::Done, Status::Review) if file.vocabulary() == Vocabulary::Spec => {
                Status::Review
            }
            (Status::Backlog, Status::ReadyForDev) => Status::ReadyForDev,
            (status, _) => status,
        };
        Self {
            status_line: Some(status).filter(|it| is_second_record && *it != Status::Unknown),
            checked: file.checked(),
            total: file.boxes.len(),
            thin: text.trim().chars().count() < THIN_BELOW,
            ..Self::default()
        }
    }

    pub(super) fn has_ticked(&self, percent: usize) -> bool {
        self.total > 0 && self.checked * 100 >= self.total * percent
    }
}

/// `history` is newest first. Neither a revert nor the commit that it undoes shows any work.
pub(super) fn count_commits(history: &[Logged], roster: &Roster, evidence: &mut [Evidence]) {
    let mut undone = HashSet::new();
    for Logged { commit, message, .. } in history {
        if undone.contains(commit.as_str()) {
            continue;
        }
        if let Some(target) = reverted(message) {
            undone.insert(target);
        } else if !message.starts_with("Revert \"") {
            for story in roster.named_in(message) {
                evidence[story].commits.push(commit.short().to_owned());
            }
        }
    }
}
