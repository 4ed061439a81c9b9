//! Writes one section of a story file.

use std::fmt::Display;

use crate::error::Result;
use crate::formats::front_matter;
use crate::formats::markdown::{self, Line};
use crate::text::Splice;

/// The file with `body` under the heading `name`, which is added at the end if the file lacks it.
/// Every other byte stays. Headings in `body` are lowered to stay inside the section.
pub fn with_section(bytes: &[u8], file: impl Display, name: &str, body: &str) -> Result<Vec<u8>> {
    let document = markdown::to_add_to(bytes, file)?;
    let text = document.text();
    let from = front_matter::body_start(text);
    let lines = markdown::lines(text, from);
    let found = lines.iter().enumerate().find_map(|(index, line)| {
        let heading = line.heading().filter(|h| h.level > 1 && h.text.eq_ignore_ascii_case(name));
        Some((index, heading?.level))
    });
    let splice = match found {
        Some((index, level)) => {
            let next = lines.get(markdown::section(&lines, index).end);
            let start = lines[index].start + lines[index].text.len();
            let end =
                start + text[start..next.map_or(text.len(), |line| line.start)].trim_end().len();
            Splice::replace(start..end, format!("\n\n{}", nested(body, level)))
        }
        None => {
            let ends = text.len() - text.trim_end_matches('\n').len();
            let gap = if text.is_empty() { String::new() } else { "\n".repeat(2 - ends.min(2)) };
            Splice::insert(text.len(), format!("{gap}## {name}\n\n{}\n", nested(body, 2)))
        }
    };
    Ok(document.edited(vec![splice]))
}

fn nested(body: &str, level: usize) -> String {
    let body = body.trim().replace("\r\n", "\n").replace(['\r', '\0'], " ");
    let (mut nested, mut passed) = (String::new(), 0);
    for line in markdown::lines(&body, 0) {
        if let Some(heading) = Line::heading(&line).filter(|heading| heading.level <= level) {
            nested += &body[passed..line.start];
            nested += &format!("{} {}", "#".repeat(level + 1), heading.text);
            passed = line.start + line.text.len();
        }
    }
    markdown::with_code_closed(&(nested + &body[passed..]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_section_is_appended_once_and_then_replaced() {
        let first = with_section(b"# Caf\xE9\r\nText", "f", "Checks", "## All \u{2713}").unwrap();
        assert_eq!(first, b"# Caf\xE9\r\nText\r\n\r\n## Checks\r\n\r\n### All &#10003;\r\n");
        let second = with_section(&first, "f", "checks", "None").unwrap();
        assert_eq!(second, b"# Caf\xE9\r\nText\r\n\r\n## Checks\r\n\r\nNone\r\n");
    }

    #[test]
    fn the_sections_around_it_are_untouched() {
        let edited = with_section(b"## A\nold\n### B\n\n\n## C \n", "f", "A", "new").unwrap();
        assert_eq!(edited, b"## A\n\nnew\n\n\n## C \n");
    }
}
