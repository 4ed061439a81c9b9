//! A change as reviewers see it.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use crate::flows::work::readable;
use crate::formats::patch::{FILE_START, halves, is_deletion, path_in, renamed_from, start_of};
use crate::limits::DIFF_BYTES;
use crate::paths::RelPath;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Diff {
    pub files: Vec<ChangedFile>,
    /// With each line's number in the new file, and cut down to fit a packet.
    text: String,
    /// Where the project is in the repository. The paths in `text` start above it.
    pub(super) prefix: RelPath,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ChangedFile {
    /// From the project's folder, or from the top of the repository for a file outside it.
    pub path: String,
    /// Added and removed.
    pub lines: usize,
    pub is_binary: bool,
    /// Whether it is deleted or outside the project, so that only the diff shows it.
    pub is_unreadable: bool,
    /// Whether reviewers are shown only part of its changes, or none, for being long or generated.
    pub is_abridged: bool,
    /// Its name before the change, if that was another.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub renamed_from: Option<String>,
}

impl Diff {
    /// `patch` is what `Repository::diff` gives, and `prefix` is that repository's.
    pub fn parse(patch: &str, prefix: &RelPath) -> Self {
        let patch = format!("\n{patch}");
        let mut parts = patch.split(FILE_START);
        let (mut text, mut files) = (parts.next().unwrap_or_default().to_owned(), Vec::new());
        for part in parts {
            let (header, hunks) = halves(part);
            let path = path_in(header);
            let inside = below(prefix, &path);
            let old = renamed_from(header);
            files.push(ChangedFile {
                lines: hunks.lines().filter(|line| line.starts_with(['+', '-'])).count(),
                is_abridged: false,
                is_binary: header.lines().any(|line| line.starts_with("Binary files ")),
                is_unreadable: is_deletion(header) || inside.is_none(),
                path: inside.unwrap_or(&path).to_owned(),
                renamed_from: old.as_deref().and_then(|old| below(prefix, old)).map(str::to_owned),
            });
            text += &format!("{FILE_START}{header}{}", numbered(hunks));
        }
        let shown = readable(&text);
        let whole: HashSet<_> = shown.split(FILE_START).collect();
        for (file, part) in files.iter_mut().zip(text.split(FILE_START).skip(1)) {
            file.is_abridged = !file.is_binary && !whole.contains(part);
        }
        Self { files, text: shown, prefix: prefix.clone() }
    }

    pub fn lines(&self) -> usize {
        self.files.iter().map(|file| file.lines).sum()
    }

    /// Whether the whole is too long for a packet.
    pub fn is_cut(&self) -> bool {
        self.text.len() > DIFF_BYTES
    }

    pub(super) fn file(&self, path: &str) -> Option<&ChangedFile> {
        self.files.iter().find(|file| file.path == path)
    }

    pub(super) fn text_without(&self, hidden: Option<&RelPath>) -> String {
        let is_shown = |part: &&str| hidden.is_none_or(|it| !self.is_about(part, it.as_str()));
        let parts: Vec<_> = self.text.split(FILE_START).filter(is_shown).collect();
        parts.join(FILE_START).trim_start_matches('\n').to_owned()
    }

    /// The lines that the change takes out of the file.
    pub(super) fn removed_from(&self, path: &str) -> String {
        let parts = self.text.split(FILE_START).filter(|part| self.is_about(part, path));
        let lines = parts.flat_map(str::lines).filter_map(|line| line.strip_prefix("     -"));
        lines.collect::<Vec<_>>().join("\n")
    }

    fn is_about(&self, part: &str, path: &str) -> bool {
        let named = path_in(halves(part).0);
        below(&self.prefix, &named) == Some(path)
    }
}

pub(super) fn below<'a>(prefix: &RelPath, path: &'a str) -> Option<&'a str> {
    if prefix.is_root() {
        Some(path)
    } else {
        path.strip_prefix(prefix.as_str())?.strip_prefix('/')
    }
}

/// Models miscount lines from a hunk's header, and a wrong line costs the finding.
fn numbered(hunks: &str) -> String {
    let (mut text, mut next) = (String::new(), 0_u64);
    for line in hunks.lines().skip(1) {
        if line.starts_with("@@") {
            next = start_of(line, '+');
            text += &format!("\n{line}");
        } else if line.starts_with(['-', '\\']) {
            text += &format!("\n     {line}");
        } else {
            text += &format!("\n{next:>4} {line}");
            next = next.saturating_add(1);
        }
    }
    text
}
