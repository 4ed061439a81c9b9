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
            let quoted = quote.and_then(|quote| line_with(&content, &quote, line));
            (remark.likely, line) = (quoted.is_some(), quoted.or(line));
            let length = content.lines().count().max(1);
            if let Some(line) = line.filter(|line| *line as usize > length) {
                remark.reroute(Route::Dismiss, format!("{file} has no line {line}"));
                return remark;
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
            if self.diff.file(path).is_some_and(|file| file.is_unreadable) {
                return Some((path.to_owned(), None));
            }
            let path = self.files.resolve(path).ok()?;
            // A folder, or a file that is too large, exists all the same.
            let bytes = self.files.read(&path).transpose()?.ok();
            Some((path.to_string(), bytes.and_then(|bytes| text::decode(&bytes, &path).ok())))
        })
    }
}

/// The cited line if the quote starts there, or else the only line on which it does.
fn line_with(content: &str, quote: &str, cited: Option<u32>) -> Option<u32> {
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    let quote = squeezed(quote.lines().next()?);
    let quote =
        Some(quote.trim_start_matches('+')).filter(|quote| quote.len() >= SHORTEST_QUOTE)?;
    let numbered = content.lines().zip(1..).filter(|(line, _)| squeezed(line).contains(quote));
    match numbered.map(|(_, number)| number).collect::<Vec<u32>>().as_slice() {
        [only] => Some(*only),
        several => cited.filter(|line| several.contains(line)),
    }
}
