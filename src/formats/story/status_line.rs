//! Finds the line of a Markdown body that gives a story's status.

use std::ops::Range;

use super::headings::{is_criteria, is_tasks, mentions};
use crate::formats::Status;
use crate::formats::markdown::Line;
use crate::formats::status::{letters, phrase};
use crate::text::Splice;

const LABELS: &str = "status statut estado stato статус 状态 狀態 ステータス 상태 trạngthái";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StatusLine {
    pub written: String,
    pub line: usize,
    span: Range<usize>,
}

impl StatusLine {
    /// `lines` are those of one story. Further down, reviews and tasks have statuses of their
    /// own, so a plain `Status:` counts only near the top or under a heading that announces it.
    pub fn find(lines: &[Line]) -> Option<Self> {
        let (mut sections, mut trusted, mut announced) = (0, true, false);
        let title = title_of(lines).map(|title| title.number);
        for (index, line) in lines.iter().enumerate() {
            let value = if let Some(heading) = line.heading() {
                sections += usize::from(heading.level > 1);
                let near_top = title == Some(line.number)
                    || sections <= 1 && !is_tasks(heading.text) && !is_criteria(heading.text);
                let counts = heading.level <= 2 || near_top;
                announced = counts && (is_label(heading.text) || names_story(heading.text));
                trusted =
                    near_top || announced || (counts && mentions(heading.text, "metadata info"));
                labelled(heading.text).filter(|_| counts).map(|(_, value)| value)
            } else {
                let found = line.text.split('|').find_map(labelled);
                let found = found.or_else(|| table_row(line, lines.get(index + 1)));
                let bare = std::mem::take(&mut announced) && !line.text.starts_with(['|', '<']);
                match found {
                    Some((label, value)) => (trusted || names_story(label)).then_some(value),
                    None => {
                        Some(line.text.trim_start_matches(['-', '>', ' ', '\t'])).filter(|_| bare)
                    }
                }
            };
            if let Some(value) = value.filter(|value| !value.is_empty()) {
                let span = line.range_of(value);
                return Some(Self { written: value.to_owned(), line: line.number, span });
            }
        }
        None
    }

    /// Emphasis around the old status, and a remark after it, stay.
    pub fn set(&self, word: &str) -> Splice {
        let old = phrase(&self.written);
        let remark = &self.written[old.end..];
        let goes_on =
            remark.trim_start_matches(['-', ' ']).starts_with(|c: char| c.is_ascii_digit());
        if Status::read(&self.written) == Status::Unknown || goes_on {
            return Splice::replace(self.span.clone(), word);
        }
        Splice::replace(self.span.start + old.start..self.span.start + old.end, word)
    }
}

/// The heading that opens the file. It may well speak of tasks or acceptance.
pub(super) fn title_of<'a, 'b>(lines: &'a [Line<'b>]) -> Option<&'a Line<'b>> {
    let (line, heading) = lines.iter().find_map(|line| Some((line, line.heading()?)))?;
    (heading.level == 1).then_some(line)
}

fn is_label(text: &str) -> bool {
    label_letters(text).is_some_and(|letters| LABELS.split(' ').any(|label| label == letters))
}

fn names_story(text: &str) -> bool {
    label_letters(text).is_some_and(|letters| letters == "storystatus")
}

/// A label may be emphasised or have an emoji. With brackets or quotes it is a piece of code.
fn label_letters(text: &str) -> Option<String> {
    let is_code = text.contains(|c: char| c.is_ascii_punctuation() && !"*_>-+#".contains(c));
    (text.len() < 48 && !is_code).then(|| letters(text))
}

/// The two sides of `Status: x`, `**Status:** x` or `**Status: x**`.
fn labelled(text: &str) -> Option<(&str, &str)> {
    let (label, value) = text.split_once([':', '：'])?;
    if !is_label(label) && !names_story(label) {
        return None;
    }
    let value = value.split("<!--").next().unwrap_or_default().trim_end();
    let open = ["**", "__"].into_iter().find(|mark| label.matches(mark).count() == 1);
    let closed =
        open.and_then(|mark| value.strip_prefix(mark).or_else(|| value.strip_suffix(mark)));
    let value = closed.unwrap_or(value).trim();
    (!value.is_empty()).then_some((label, value))
}

/// `| Status | x |`, unless these are the titles of two columns.
fn table_row<'a>(line: &Line<'a>, next: Option<&Line>) -> Option<(&'a str, &'a str)> {
    let mut cells = line.text.trim_start().strip_prefix('|')?.split('|').map(str::trim);
    let (label, value) = cells.next().zip(cells.next())?;
    let is_header = next.is_some_and(|next| next.text.contains('|') && next.text.contains("--"));
    let is_status = !is_header || Status::read(value) != Status::Unknown;
    ((is_label(label) || names_story(label)) && is_status).then_some((label, value))
}
