//! Results go to stdout; progress and errors go to stderr.

use std::fmt::Display;
use std::io::ErrorKind::{QuotaExceeded, StorageFull};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

use console::{Term, measure_text_width, style};
use serde::Serialize;

use crate::error::{Error, ErrorKind, Result};
use crate::flows::review::Conclusion;
use crate::journal::{RunState, Status};
pub use crate::text::plain;
use crate::text::{wrap, wrap_after};

static IS_CUT_SHORT: AtomicBool = AtomicBool::new(false);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Done = 0,
    Failed = 1,
    BadInput = 2,
    Waiting = 3,
    Paused = 4,
    Interrupted = 130,
    Terminated = 143,
}

/// Whether a review found what `--fail-on` forbids, or lacks a reviewer.
fn is_objected_to(status: &Status) -> bool {
    Conclusion::of(status)
        .is_some_and(|it| it.failing().next().is_some() || !it.review.is_complete())
}

impl Exit {
    /// `None` for a run that did not stop by itself.
    pub fn after(status: &Status) -> Option<Self> {
        Some(match status.stop.state {
            RunState::Done if is_objected_to(status) => Self::Failed,
            RunState::Done => Self::Done,
            RunState::Failed if !status.gates.is_empty() => Self::Waiting,
            RunState::Failed | RunState::Cancelled => Self::Failed,
            RunState::Waiting => Self::Waiting,
            RunState::Paused => Self::Paused,
            RunState::Running | RunState::Interrupted => return None,
        })
    }
}

/// Prints a line of the result. A reader that has gone away, as `head` does, is no error.
pub fn print(line: impl Display) {
    if let Err(cause) = writeln!(std::io::stdout().lock(), "{line}")
        && matches!(cause.kind(), StorageFull | QuotaExceeded)
    {
        IS_CUT_SHORT.store(true, Ordering::Relaxed);
    }
}

/// A command whose result went to a full disk is not done.
pub fn check_printed(exit: Exit) -> Result<Exit> {
    if exit == Exit::Done && IS_CUT_SHORT.load(Ordering::Relaxed) {
        return Err(Error::disk_full("write to", "stdout".as_ref()));
    }
    Ok(exit)
}

pub fn print_json(value: &impl Serialize) -> Result<()> {
    let json = serde_json::to_string_pretty(value)
        .map_err(|cause| Error::failed(format!("cannot write the result as JSON: {cause}")))?;
    print(json);
    Ok(())
}

/// Prints a line that is not part of the result.
pub fn note(line: impl Display) {
    let _ = writeln!(std::io::stderr().lock(), "{line}");
}

/// [`print`] for sentences, which a terminal would break inside words.
pub fn print_prose(text: impl Display) {
    print(fitted(&Term::stdout(), &text.to_string()));
}

/// The same for [`note`].
pub fn note_prose(text: impl Display) {
    note(fitted(&Term::stderr(), &text.to_string()));
}

/// An indented line is a quotation or a command to copy, and is left as it is.
fn fitted(terminal: &Term, text: &str) -> String {
    let Some((_, columns)) = terminal.size_checked() else { return text.to_owned() };
    let fit = |line: &str| match line.starts_with(char::is_whitespace) {
        true => line.to_owned(),
        false => wrap(line, columns.into()).join("\n"),
    };
    text.split('\n').map(fit).collect::<Vec<_>>().join("\n")
}

pub fn warn(warning: impl Display) {
    note_prose(format_args!(
        "{} {}",
        style("warning:").for_stderr().yellow().bold(),
        plain(warning)
    ));
}

pub fn hint(hint: impl Display) {
    note_prose(format_args!("{} {}", style("hint:").for_stderr().cyan().bold(), plain(hint)));
}

/// Asks at the terminal. Anything but a yes is a no.
pub fn agrees(question: impl Display) -> bool {
    let _ = write!(std::io::stderr(), "{question} [y/N] ");
    let answer = std::io::stdin().lines().next().and_then(Result::ok).unwrap_or_default();
    matches!(answer.trim().to_lowercase().as_str(), "y" | "yes")
}

pub fn report(error: &Error) -> Exit {
    note_prose(format_args!("{} {}", style("error:").for_stderr().red().bold(), plain(error)));
    error.hint.iter().for_each(hint);
    match error.kind {
        ErrorKind::Input => Exit::BadInput,
        ErrorKind::Failed => Exit::Failed,
    }
}

/// For text that starts after a label of `indent` columns. Further lines start below the first, and
/// on a terminal long ones are broken between words.
pub fn hanging(indent: usize, text: &str) -> String {
    const NARROWEST: usize = 20;
    let room = |(_, columns): (u16, u16)| usize::from(columns).saturating_sub(indent);
    let width = Term::stdout().size_checked().map_or(usize::MAX, room).max(NARROWEST);
    let fit = |line: &str| {
        let (start, text) = line.split_at(line.len() - line.trim_start_matches([' ', '-']).len());
        wrap_after(start, text, width)
    };
    let lines: Vec<_> = text.lines().map(fit).collect();
    lines.join("\n").replace('\n', &format!("\n{:indent$}", ""))
}

/// Lines up rows in columns. Cells may be styled, so callers pass them through [`plain`] first.
pub fn columns<const N: usize>(rows: &[[String; N]]) -> Vec<String> {
    let widths: [usize; N] = std::array::from_fn(|column| {
        rows.iter().map(|row| measure_text_width(&row[column])).max().unwrap_or(0)
    });
    let pad = |(cell, width): (&String, usize)| {
        console::pad_str(cell, width, console::Alignment::Left, None).into_owned()
    };
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths).filter(|(_, width)| *width > 0).map(pad);
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}
