//! The lines, headings and checkboxes of a Markdown file, with their places in the text.
//!
//! This goes by lines, as BMAD's own scripts do. A CommonMark parser would lose the headings inside
//! a block such as `<intent-contract>`, and the boxes of a list that is indented too far.

use std::collections::HashSet;
use std::fmt::Display;
use std::ops::Range;

use super::front_matter;
use crate::error::Result;
use crate::text::{Document, Splice};

const CELL_MARKS: [char; 4] = ['\\', '|', '[', ']'];

#[derive(Clone, Copy, Debug)]
pub struct Line<'a> {
    /// Without trailing spaces or the line end.
    pub text: &'a str,
    pub start: usize,
    /// Where the next line starts.
    pub end: usize,
    pub number: usize,
    /// The level of a heading that a line of `=` or `-` makes. Only [`underlined`] sets it.
    pub underline: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct Heading<'a> {
    pub level: usize,
    pub text: &'a str,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Checkbox {
    /// What is between the brackets.
    pub mark: char,
    pub mark_span: Range<usize>,
    pub text: String,
    pub line: usize,
    pub indent: usize,
}

impl Checkbox {
    pub fn is_checked(&self) -> bool {
        matches!(self.mark, 'x' | 'X')
    }
}

/// The lines from the byte `from` on that are neither blank, fenced code nor a comment.
pub fn lines(text: &str, from: usize) -> Vec<Line<'_>> {
    scan(text, from).0
}

/// [`lines`], in which an underlined heading and its underline are one. People also end a paragraph
/// with a rule, so dashes count only if they are about as long as the text, or that `is_title`.
pub fn underlined(text: &str, is_title: impl Fn(&str) -> bool) -> Vec<Line<'_>> {
    let mut joined: Vec<Line> = Vec::new();
    for line in lines(text, 0) {
        let is_all = |mark: char| line.text.len() >= 2 && line.text.chars().all(|c| c == mark);
        let is_as_long = |above: &Line| {
            line.text.len() > 3 && line.text.len().abs_diff(above.text.chars().count()) <= 2
        };
        if let [earlier @ .., above] = joined.as_mut_slice()
            && above.end == line.start
            && earlier.last().is_none_or(|it| it.end < above.start || it.heading().is_some())
            && !above.text.starts_with(char::is_whitespace)
            && above.heading().is_none()
            && after_bullet(above.text).is_none()
            && (is_all('=') || is_all('-') && (is_as_long(above) || is_title(above.text)))
        {
            (above.end, above.underline) = (line.end, Some(if is_all('=') { 1 } else { 2 }));
        } else {
            joined.push(line);
        }
    }
    joined
}

/// A file to add to. Fenced code that it leaves open is closed, or it would swallow what is added.
pub fn to_add_to(bytes: &[u8], file: impl Display) -> Result<Document> {
    let document = Document::decode(bytes, &file)?;
    let text = document.text();
    let body = front_matter::body(text);
    match &with_code_closed(body)[body.len()..] {
        "" => Ok(document),
        end => Document::decode(&document.edited(vec![Splice::insert(text.len(), end)]), file),
    }
}

pub fn with_code_closed(text: &str) -> String {
    let mut closed = text.to_owned();
    // The first fence may close only a block inside the open one.
    for _ in 0..3 {
        let Some(open) = scan(&closed, 0).1 else { break };
        let end = if closed.ends_with('\n') { format!("{open}\n") } else { format!("\n{open}") };
        closed += &end;
    }
    closed
}

/// `text`, so that it cannot open a heading, a fence or a comment.
pub fn paragraph(text: &str) -> String {
    let is_markup = ["#", "```", "~~~", "<", "---"].iter().any(|mark| text.starts_with(mark));
    format!("{}{text}", if is_markup { "\\" } else { "" })
}

/// In a fence longer than any that the text holds.
pub fn fenced(text: &str, language: &str) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{}\n{fence}", text.trim_end())
}

/// Also gives the fence that is still open at the end.
fn scan(text: &str, from: usize) -> (Vec<Line<'_>>, Option<&str>) {
    let mut end = from;
    let mut fence: Option<&str> = None;
    let (mut in_inner, mut in_comment) = (false, false);
    let numbered = text[from..].split_inclusive('\n').zip(crate::text::line_of(text, from)..);
    let nested = nested_fences(numbered.clone());
    let last_comment_end = text.rfind("-->");
    let mut visible = Vec::new();
    for (whole, number) in numbered {
        let start = end;
        end += whole.len();
        let trimmed = whole.trim();
        if let Some(open) = fence {
            match fence_of(trimmed).filter(|run| run.starts_with(open)) {
                Some(run) if run == trimmed => {
                    fence = fence.filter(|_| std::mem::take(&mut in_inner))
                }
                Some(_) => in_inner = nested.contains(&number),
                None => {}
            }
        } else if in_comment || (trimmed.starts_with("<!--") && last_comment_end > Some(start)) {
            in_comment = !trimmed.contains("-->");
        } else if let Some(open) = fence_of(after_bullet(trimmed).unwrap_or(trimmed)) {
            fence = Some(open);
        } else if !trimmed.is_empty() {
            visible.push(Line { text: whole.trim_end(), start, end, number, underline: None });
        }
    }
    (visible, fence)
}

/// People nest a `yaml` block in a `gherkin` one without making the outer fence longer. These are
/// the lines that open a named block after which, further such blocks aside, a bare fence follows.
fn nested_fences<'a>(lines: impl Iterator<Item = (&'a str, usize)>) -> HashSet<usize> {
    let is_bare = |line: &str| fence_of(line).map(|run| run == line);
    let fences: Vec<(bool, usize)> =
        lines.filter_map(|(line, number)| Some((is_bare(line.trim())?, number))).collect();
    let mut nested = HashSet::new();
    for window in fences.windows(3).rev() {
        if let [(false, number), (true, _), (is_bare, next)] = *window
            && (is_bare || nested.contains(&next))
        {
            nested.insert(number);
        }
    }
    nested
}

/// The backticks or tildes that open or close fenced code.
fn fence_of(line: &str) -> Option<&str> {
    let mark = line.chars().next().filter(|c| matches!(c, '`' | '~'))?;
    let info = line.trim_start_matches(mark);
    Some(&line[..line.len() - info.len()]).filter(|run| run.len() >= 3 && !info.contains(mark))
}

/// What follows `-`, `*`, `+`, `1.` or `1)`.
pub fn after_bullet(line: &str) -> Option<&str> {
    let unnumbered = line.trim_start_matches(|c: char| c.is_ascii_digit());
    let bullets: &[char] =
        if unnumbered.len() < line.len() { &['.', ')'] } else { &['-', '*', '+'] };
    let rest = unnumbered.strip_prefix(bullets)?;
    rest.starts_with(char::is_whitespace).then(|| rest.trim_start())
}

impl<'a> Line<'a> {
    pub fn heading(&self) -> Option<Heading<'a>> {
        if let Some(level) = self.underline {
            return Some(Heading { level, text: self.text.trim() });
        }
        let line = self.text.trim_start_matches(' ');
        let rest = line.trim_start_matches('#');
        let level = line.len() - rest.len();
        let spaced = rest.starts_with(char::is_whitespace);
        let unspaced = level > 1 && rest.starts_with(char::is_alphabetic);
        let unclosed = Some(rest.trim_end_matches('#')).filter(|text| text.ends_with(' '));
        ((1..=6).contains(&level) && (spaced || unspaced) && self.text.len() - line.len() < 4)
            .then(|| Heading { level, text: unclosed.unwrap_or(rest).trim() })
    }

    /// In columns, of which a tab takes four.
    pub fn indent(&self) -> usize {
        width(&self.text[..self.text.len() - self.text.trim_start().len()])
    }

    pub fn checkbox(&self) -> Option<Checkbox> {
        let item = self.text.trim_start_matches(|c: char| c.is_whitespace() || c == '>');
        let inside = after_bullet(item)?.strip_prefix('[')?;
        let mark = inside.chars().next().filter(|c| c.is_whitespace() || "xX~/-".contains(*c))?;
        let (written, after) = inside.split_at(mark.len_utf8());
        let text = after
            .strip_prefix(']')
            .filter(|text| text.is_empty() || text.starts_with(char::is_whitespace))?;

        Some(Checkbox {
            mark: if mark.is_whitespace() { ' ' } else { mark },
            mark_span: self.range_of(written),
            text: text.trim().to_owned(),
            line: self.number,
            indent: width(&self.text[..self.text.len() - item.len()]),
        })
    }

    /// Where `part`, which must be a slice of this line, is in the file.
    pub fn range_of(&self, part: &str) -> Range<usize> {
        let start = self.start + (part.as_ptr().addr() - self.text.as_ptr().addr());
        start..start + part.len()
    }
}

fn width(margin: &str) -> usize {
    margin.chars().map(|c| if c == '\t' { 4 } else { 1 }).sum()
}

/// The indexes of `lines` from the heading at `index` up to the next of its level or above.
pub fn section(lines: &[Line], index: usize) -> Range<usize> {
    let level = lines[index].heading().map_or(0, |heading| heading.level);
    let ends = |line: &Line| line.heading().is_some_and(|heading| heading.level <= level);
    index..lines[index + 1..].iter().position(ends).map_or(lines.len(), |at| index + 1 + at)
}

/// `text` on one line, on which it can start no heading, fence, table or comment.
pub fn one_line(text: &str) -> String {
    let line = crate::text::one_line(&crate::text::plain(text));
    if line.starts_with('|') { format!("\\{line}") } else { paragraph(&line) }
}

/// `text` for a table's cell or a link's label.
pub fn cell(text: &str) -> String {
    let escape = |text: String, mark: &char| text.replace(*mark, &format!("\\{mark}"));
    one_line(&CELL_MARKS.iter().fold(text.to_owned(), escape))
}

/// The text that [`cell`] was given.
pub fn unescaped(cell: &str) -> String {
    let unescape =
        |text: String, mark: &char| text.replace(&format!("\\{mark}"), &mark.to_string());
    CELL_MARKS.iter().rev().fold(cell.to_owned(), unescape)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_and_comments_hold_no_boxes() {
        let text = "- [x] one\n````md\n```\n- [ ] code\n````\n<!--\n- [ ] note\n-->\n\
                    \t2) [ ] two\n- [x](link)\n```inline```\n> * [~] three\n";
        let boxes: Vec<_> = lines(text, 0).iter().filter_map(Line::checkbox).collect();
        let found: Vec<_> = boxes.iter().map(|b| (b.mark, b.text.as_str(), b.line)).collect();
        assert_eq!(found, [('x', "one", 1), (' ', "two", 9), ('~', "three", 12)]);
    }

    #[test]
    fn a_block_inside_a_block_hides_nothing_after_it() {
        let text =
            "```gherkin\n```yaml\na\n```\n```sh\nb\n```\nc\n```\nShown\n```sh\n```js\n```\nToo\n";
        assert_eq!(
            lines(text, 0).iter().map(|line| line.text).collect::<Vec<_>>(),
            ["Shown", "Too"]
        );
    }

    #[test]
    fn a_heading_loses_its_closing_hashes_but_not_a_sharp() {
        let text = "## Port to C#\n### Closed ##\n#1 is no heading\n";
        let found: Vec<_> = lines(text, 0).iter().filter_map(|l| Some(l.heading()?.text)).collect();
        assert_eq!(found, ["Port to C#", "Closed"]);
    }
}
