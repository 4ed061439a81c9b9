//! Markdown that a person reads at the terminal: wrapped at words, with its headings in bold.

use console::style;

use crate::cli::output::plain;
use crate::formats::markdown::{self, Line};
use crate::text::wrap_after;

/// Longer lines are hard to read, however wide the terminal is.
const WIDEST: usize = 100;

/// Code and tables are not wrapped.
pub fn set(text: &str) -> String {
    let text = plain(text);
    let mut prose = markdown::lines(&text, 0).into_iter().peekable();
    let mut is_diff = false;
    let line = |(number, line): (usize, &str)| {
        let shown = style(line).for_stderr();
        match prose.next_if(|it| it.number == number) {
            Some(prose) => return set_line(&prose),
            None if line.starts_with("```") => {
                is_diff = line.ends_with("`diff");
                shown.dim()
            }
            None if is_diff && line.starts_with('+') => shown.green(),
            None if is_diff && line.starts_with('-') => shown.red(),
            None => shown,
        }
        .to_string()
    };
    (1..).zip(text.lines()).map(line).collect::<Vec<_>>().join("\n")
}

fn set_line(line: &Line) -> String {
    match line.heading() {
        Some(heading) if heading.level > 2 => {
            style(wrapped(heading.text)).for_stderr().bold().to_string()
        }
        Some(heading) => style(wrapped(heading.text)).for_stderr().bold().cyan().to_string(),
        None if line.text.starts_with('|') => line.text.to_owned(),
        None => wrapped(line.text),
    }
}

/// Further lines hang under the text of a list's item.
pub fn wrapped(line: &str) -> String {
    let width = usize::from(console::Term::stderr().size().1);
    let text = markdown::after_bullet(line.trim_start()).unwrap_or(line.trim_start());
    wrap_after(&line[..line.len() - text.len()], text, width.saturating_sub(1).min(WIDEST))
}
