//! What an item changed, as files and numbered lines.

use serde::Serialize;

use super::Site;
use super::items::item_of;
use super::problem::Reply;
use crate::journal::ItemKey;
use crate::limits::{SHOWN_DIFF_LINES, SHOWN_FILE_DIFF_LINES, SHOWN_LINE_CHARS};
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
    let files = patch.split("\ndiff --git ").skip(1).map(|text| {
        let file = FileDiff::read(text, room.min(SHOWN_FILE_DIFF_LINES));
        room -= file.lines.len();
        file
    });
    files.collect()
}

impl FileDiff {
    fn read(text: &str, room: usize) -> Self {
        let mut lines = text.lines().peekable();
        let mut file = Self { path: path_in(lines.next().unwrap_or_default()), ..Self::default() };
        while let Some(header) = lines.next_if(|line| !line.starts_with("@@")) {
            file.note(header);
        }
        let (mut old, mut new) = (0, 0);
        let take = |number: &mut u64| Some(std::mem::replace(number, *number + 1));
        for line in lines {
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
            let text = match text.char_indices().nth(SHOWN_LINE_CHARS) {
                Some((end, _)) => format!("{}…", &text[..end]),
                None => text.to_owned(),
            };
            file.lines.push(Line { kind, old, new, text });
        }
        file
    }

    fn note(&mut self, header: &str) {
        const NOTES: [(&str, &str); 4] = [
            ("new file", "new file"),
            ("deleted file", "deleted"),
            ("new mode", "mode changed"),
            ("Binary files", "binary"),
        ];
        if let Some(path) = header.strip_prefix("rename to ") {
            path.clone_into(&mut self.path);
        } else if let Some(path) = header.strip_prefix("rename from ") {
            self.notes.push(format!("was {path}"));
        } else if let Some((_, note)) = NOTES.iter().find(|(start, _)| header.starts_with(start)) {
            self.notes.push((*note).to_owned());
        }
    }
}

/// Of `a/PATH b/PATH`. A path may hold spaces, so only its length tells where it ends.
fn path_in(header: &str) -> String {
    let first = header.get(..header.len() / 2).unwrap_or(header).trim_matches('"');
    first.strip_prefix("a/").unwrap_or(first).to_owned()
}

/// Of `@@ -3,7 +4,8 @@`.
fn start_of(hunk: &str, sign: char) -> u64 {
    let range = hunk.split(' ').find_map(|word| word.strip_prefix(sign));
    range.and_then(|range| range.split(',').next()?.parse().ok()).unwrap_or_default()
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
