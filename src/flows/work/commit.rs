//! The message of a commit that the leader makes.

use serde::Serialize;

use crate::config::Settings;
use crate::engine::Ctx;
use crate::error::Result;
use crate::flows::Runner;
use crate::formats::template::{self, Origin, Template};
use crate::journal::RunId;
use crate::text;
use crate::workspace::{Integration, Oid};

const SUBJECT_CHARS: usize = 120;
const BODY_CHARS: usize = 4000;
const BODY_WIDTH: usize = 72;

pub struct Commit {
    pub(super) message: String,
    /// They name this commit alone, which is how it is found again after a crash.
    pub trailers: [String; 2],
}

/// What a commit is for. It names the commit's second trailer.
#[derive(Clone, Copy)]
pub enum Cause {
    Item,
    Epic,
    Lessons,
    Revalidated,
    TestGate,
}

/// What `commit.subject` can read.
#[derive(Default, Serialize)]
pub struct Subject<'a> {
    pub subject: &'a str,
    pub title: &'a str,
    pub number: &'a str,
}

impl<'a> Subject<'a> {
    pub fn titled(title: &'a str) -> Self {
        Self { subject: title, title, number: "" }
    }

    pub fn render(&self, settings: &Settings) -> Result<String> {
        let origin = Origin { file: "the setting commit.subject".into(), line: 1 };
        let rendered =
            Template::new(&settings.commit.subject, origin).render(&template::data(self));
        rendered.map_err(|error| error.hint("it can use `subject`, `title` and `number`"))
    }
}

impl Cause {
    fn trailers(self, run: &RunId, key: &str) -> [String; 2] {
        let name = match self {
            Self::Item => "Item",
            Self::Epic => "Epic",
            Self::Lessons => "Lessons",
            Self::Revalidated => "Revalidated",
            Self::TestGate => "Test-Gate",
        };
        [format!("Gangline-Run: {run}"), format!("Gangline-{name}: {}", one_line(key, usize::MAX))]
    }
}

impl Commit {
    /// `key` says which item, epic or other `cause` it is for.
    pub fn new(
        runner: &Runner,
        cause: Cause,
        key: &str,
        subject: Subject<'_>,
        body: &str,
    ) -> Result<Self> {
        let subject = subject.render(&runner.settings)?;
        Ok(Self::worded(&subject, body, cause.trailers(&runner.shell.run, key)))
    }

    /// The texts may come from files and models, so none of them can supply a trailer.
    fn worded(subject: &str, body: &str, trailers: [String; 2]) -> Self {
        let subject = one_line(subject, BODY_CHARS);
        let (start, rest) = split_subject(&subject);
        let body = [rest, wrapped(&one_line(body, BODY_CHARS))].join("\n\n");
        let text = format!("{start}\n\n{}", body.trim_start());
        let text = text.replace("Gangline-", "Gangline ");
        Self { message: format!("{}\n\n{}", text.trim_end(), trailers.join("\n")), trailers }
    }
}

/// Whether `ctx`'s item is on the branch. This asks git, since a crash can come between a commit
/// and its record.
pub async fn has_committed(ctx: &Ctx, integration: &Integration, start: &Oid) -> Result<bool> {
    let trailers = Cause::Item.trailers(ctx.run(), ctx.item().map_or("", |key| key.as_str()));
    Ok(integration.find(start, &trailers).await?.is_some())
}

fn one_line(text: &str, most_chars: usize) -> String {
    let line: String =
        text.chars().map(|c| if c.is_control() { ' ' } else { c }).take(most_chars).collect();
    line.trim().to_owned()
}

/// A subject that is too long goes on in the body, from the start of a word.
fn split_subject(subject: &str) -> (String, String) {
    if subject.chars().count() <= SUBJECT_CHARS {
        return (subject.to_owned(), String::new());
    }
    let most: String = subject.chars().take(SUBJECT_CHARS - 1).collect();
    let (start, rest) = subject.split_at(most.rfind(' ').unwrap_or(most.len()));
    (format!("{start}…"), wrapped(&format!("…{}", rest.trim_start())))
}

fn wrapped(line: &str) -> String {
    text::wrap(&text::one_line(line), BODY_WIDTH).join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_subject_goes_on_in_the_body() {
        let trailers = Cause::Item.trailers(&"r".into(), "F1");
        let commit = Commit::worded(&format!("{}the end", "wörd ".repeat(24)), "Done.", trailers);
        let parts: Vec<_> = commit.message.split("\n\n").collect();
        assert_eq!(parts[0], format!("{}wörd…", "wörd ".repeat(22)));
        assert_eq!(parts[1..3], ["…wörd the end", "Done."]);
    }

    #[test]
    fn a_summary_cannot_pass_for_another_story_s_commit() {
        let trailers = Cause::Item.trailers(&"r".into(), "1-1");
        let commit = Commit::worded("A\nB", "Done.\n\nGangline-Item: 1-2", trailers);
        assert_eq!(
            commit.message,
            "A B\n\nDone. Gangline Item: 1-2\n\nGangline-Run: r\nGangline-Item: 1-1"
        );
    }
}
