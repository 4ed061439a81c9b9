//! Checks that what a finding cites is there.

use super::Diff;
use super::diff::below;
use super::reply::Claim;
use crate::formats::findings::{Location, Route};
use crate::journal::Remark;
use crate::text;
use crate::workspace::Confined;

/// A shorter quote, such as `}`, is on too many lines to prove anything.
const SHORTEST_QUOTE: usize = 6;

pub struct Sources<'a> {
    pub files: Confined,
    pub diff: &'a Diff,
}

impl Sources<'_> {
    /// Dismisses a claim whose place does not exist. One that cites no place stands, unchecked.
    pub fn check(&self, Claim { mut remark, quote }: Claim) -> Remark {
        let Some(cited) = remark.location().cloned() else { return remark };
        let Some((file, content)) = self.find(&cited.file) else {
            remark.reroute(Route::Dismiss, format!("there is no file {}", cited.file));
            return remark;
        };
        let mut line = cited.line;
        if let Some(content) = content {
            let quote = quote.unwrap_or_default();
            let quoted = match lines_with(&content, &quote).as_slice() {
                [only] => Some(*only),
                several => line.filter(|line| several.contains(line)),
            };
            (remark.likely, line) = (quoted.is_some(), quoted.or(line));
            let length = content.lines().count().max(1);
            if let Some(beyond) = line.filter(|line| *line as usize > length) {
                // Code that the change removes has only its old line number.
                let removed = self.diff.removed_from(&file);
                if lines_with(&removed, quote.trim_start_matches('-')).is_empty() {
                    remark.reroute(Route::Dismiss, format!("{file} has no line {beyond}"));
                    return remark;
                }
                line = u32::try_from(length).ok();
            }
        }
        (remark.finding.locations, remark.checked) = (vec![Location { file, line }], true);
        remark
    }

    /// The file's path in the project, and its text if it has any that can be read.
    fn find(&self, cited: &str) -> Option<(String, Option<String>)> {
        let slashed = cited.replace('\\', "/");
        let as_in_diff = ["a/", "b/", "/"].iter().find_map(|side| slashed.strip_prefix(side));
        let spellings = [cited, &slashed].into_iter().chain(as_in_diff);
        let spellings = spellings.flat_map(|path| [Some(path), below(&self.diff.prefix, path)]);
        let tail = format!("/{slashed}");
        let mut by_tail = self.diff.files.iter().filter(|file| file.path.ends_with(&tail));
        let only_match = by_tail.next().filter(|_| by_tail.next().is_none());
        spellings.flatten().chain(only_match.map(|file| file.path.as_str())).find_map(|path| {
            let changed = self.diff.file(path);
            if changed.is_some_and(|file| file.is_unreadable) {
                return Some((path.to_owned(), None));
            }
            self.read(path).or_else(|| {
                let mut files = self.diff.files.iter();
                // Such as a link that leads nowhere, or a file under its old name.
                let file = changed
                    .or_else(|| files.find(|file| file.renamed_from.as_deref() == Some(path)))?;
                self.read(&file.path).or_else(|| Some((file.path.clone(), None)))
            })
        })
    }

    fn read(&self, path: &str) -> Option<(String, Option<String>)> {
        let path = self.files.resolve(path).ok()?;
        // A folder, or a file that is too large, exists all the same.
        let bytes = self.files.read(&path).transpose()?.ok();
        Some((path.to_string(), bytes.and_then(|bytes| text::decode(&bytes, &path).ok())))
    }
}

fn squeezed(text: &str) -> String {
    text.split_whitespace().collect()
}

fn start_of(quote: &str) -> String {
    squeezed(quote.lines().next().unwrap_or_default()).trim_start_matches('+').to_owned()
}

/// Whether the quote is long enough to be looked for.
pub fn is_telling(quote: &str) -> bool {
    start_of(quote).len() >= SHORTEST_QUOTE
}

/// The numbers of the lines on which the quote starts.
pub fn lines_with(content: &str, quote: &str) -> Vec<u32> {
    if !is_telling(quote) {
        return Vec::new();
    }
    let quote = start_of(quote);
    let numbered = content.lines().zip(1..).filter(|(line, _)| squeezed(line).contains(&quote));
    numbered.map(|(_, number)| number).collect()
}
