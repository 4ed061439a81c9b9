//! What an item changed, as files and numbered lines.

use serde::Serialize;

use super::Site;
use super::items::item_of;
use super::problem::Reply;
use crate::formats::patch::{FILE_START, halves, path_in, renamed_from, start_of};
use crate::journal::ItemKey;
use crate::limits::{SHOWN_DIFF_LINES, SHOWN_FILE_DIFF_LINES, SHOWN_LINE_CHARS};
use crate::text::clipped;
use crate::workspace::Repository;

#[derive(Serialize)]
pub struct Diff {
    /// Absent when there is neither a commit nor a worktree.
    source: Option<DiffSource>,
    files: Vec<FileDiff>,
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum DiffSource {
    Commit,
    Worktree,
}

#[derive(Default, Serialize)]
struct FileDiff {
    path: String,
    /// Such as "new file" or "binary".
    notes: Vec<String>,
    added: usize,
    removed: usize,
    lines: Vec<Line>,
    lines_left_out: usize,
}

#[derive(Serialize)]
struct Line {
    kind: LineKind,
    old: Option<u64>,
    new: Option<u64>,
    text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum LineKind {
    Hunk,
    Context,
    Added,
    Removed,
}

impl Site {
    pub async fn diff(&self, run: &str, key: &ItemKey) -> Reply<Diff> {
        let status = self.status(run).await?;
        let outcome = &item_of(&status, key)?.outcome;
        let none = Diff { source: None, files: Vec::new() };
        let Ok(repo) = Repository::of(&self.project) else { return Ok(none) };
        let (source, patch) = match (&outcome.commit, &outcome.worktree) {
            (Some(commit), _) => (DiffSource::Commit, repo.diff_of_commit(commit).await?),
            (_, Some(path)) => (DiffSource::Worktree, repo.diff_of_worktree(path).await?),
            _ => return Ok(none),
        };
        Ok(patch.map_or(none, |patch| Diff { source: Some(source), files: files_of(&patch) }))
    }
}

fn files_of(patch: &str) -> Vec<FileDiff> {
    let mut room = SHOWN_DIFF_LINES;
    let files = patch.split(FILE_START).skip(1).map(|text| {
        let file = FileDiff::read(text, room.min(SHOWN_FILE_DIFF_LINES));
        room -= file.lines.len();
        file
    });
    files.collect()
}

impl FileDiff {
    fn read(text: &str, room: usize) -> Self {
        let (header, hunks) = halves(text);
        let mut file = Self { path: path_in(header), notes: notes_on(header), ..Self::default() };
        let (mut old, mut new) = (0, 0);
        let take = |number: &mut u64| Some(std::mem::replace(number, *number + 1));
        for line in hunks.lines().skip(1) {
            let (kind, old, new, text) = match line.split_at_checked(1) {
                Some(("@", _)) => {
                    (old, new) = (start_of(line, '-'), start_of(line, '+'));
                    (LineKind::Hunk, None, None, line)
                }
                Some(("+", text)) => (LineKind::Added, None, take(&mut new), text),
                Some(("-", text)) => (LineKind::Removed, take(&mut old), None, text),
                Some((" ", text)) => (LineKind::Context, take(&mut old), take(&mut new), text),
                _ => (LineKind::Hunk, None, None, line),
            };
            file.added += usize::from(kind == LineKind::Added);
            file.removed += usize::from(kind == LineKind::Removed);
            if file.lines.len() == room {
                file.lines_left_out += 1;
                continue;
            }
            file.lines.push(Line { kind, old, new, text: clipped(text, SHOWN_LINE_CHARS) });
        }
        file
    }
}

fn notes_on(header: &str) -> Vec<String> {
    const NOTES: [(&str, &str); 4] = [
        ("new file", "new file"),
        ("deleted file", "deleted"),
        ("new mode", "mode changed"),
        ("Binary files", "binary"),
    ];
    let said = NOTES.iter().filter(|(start, _)| header.lines().any(|it| it.starts_with(start)));
    let old_name = renamed_from(header).map(|path| format!("was {path}"));
    old_name.into_iter().chain(said.map(|(_, note)| (*note).to_owned())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn odd_names_are_kept_and_a_huge_file_is_counted_in_full() {
        let huge = "+é\n".repeat(SHOWN_FILE_DIFF_LINES + 9);
        let patch = format!(
            "stat\ndiff --git a/x b/y.png b/x b/y.png\nnew file mode 100644\nBinary files differ\n\
             diff --git a/old b/newer\nrename from old\nrename to newer\n\
             diff --git a/big b/big\n--- a/big\n+++ b/big\n@@ -0,0 +1 @@\n{huge}"
        );

        let files = files_of(&patch);

        let names: Vec<_> =
            files.iter().map(|file| format!("{}: {}", file.path, file.notes.join(", "))).collect();
        assert_eq!(names, ["x b/y.png: new file, binary", "newer: was old", "big: "]);
        assert_eq!((files[2].added, files[2].lines_left_out), (SHOWN_FILE_DIFF_LINES + 9, 10));
    }
}
