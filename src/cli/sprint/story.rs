//! `gangline sprint story`

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use crate::cli::app::Global;
use crate::cli::output::{self, Exit, columns, plain};
use crate::error::{Error, Result};
use crate::formats::Status;
use crate::formats::story::StoryFile;
use crate::text;

#[derive(Args)]
pub struct ShowStory {
    /// A story file or a spec
    file: PathBuf,
}

#[derive(Serialize)]
struct Report<'a> {
    title: Option<&'a str>,
    status: Status,
    raw_status: Option<&'a str>,
    checked: usize,
    total: usize,
    has_criteria: bool,
    baseline: Option<&'a str>,
}

impl ShowStory {
    pub fn run(self, global: &Global) -> Result<Exit> {
        let path = global.dir.join(&self.file);
        let text = text::read_text(path.strip_prefix(".").unwrap_or(&path))?.ok_or_else(|| {
            Error::input(format!("{} does not exist", self.file.display()))
                .hint("pass a story's Markdown file; `gangline sprint show --json` lists them")
        })?;
        let story = StoryFile::parse(&text, self.file.display())?;
        let report = Report {
            title: story.title.as_deref(),
            status: story.status,
            raw_status: story.raw_status.as_deref(),
            checked: story.checked(),
            total: story.boxes.len(),
            has_criteria: story.has_criteria,
            baseline: story.baseline(),
        };
        if global.json {
            output::print_json(&report)?;
            return Ok(Exit::Done);
        }
        let status = match report.raw_status {
            Some(written) if written == story.status.name() => written.to_owned(),
            Some(written) => format!("{} (written as \"{written}\")", story.status),
            None => "none given".to_owned(),
        };
        let rows = [
            ("Title", report.title.unwrap_or("none given").to_owned()),
            ("Status", status),
            ("Ticked", format!("{} of {}", report.checked, report.total)),
        ];
        let open = story.tasks.iter().filter(|task| !task.is_checked());
        let open = open.map(|task| ("Open", format!("{} (line {})", task.text, task.line)));
        let rows: Vec<_> = rows
            .into_iter()
            .chain(open)
            .map(|(label, value)| [label.to_owned(), plain(value)])
            .collect();
        columns(&rows).iter().for_each(output::print);
        Ok(Exit::Done)
    }
}
