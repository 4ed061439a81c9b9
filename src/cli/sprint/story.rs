//! `gangline sprint story`

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use super::BoardArgs;
use super::site::Site;
use crate::cli::app::Global;
use crate::cli::output::{self, Exit, columns, plain};
use crate::error::{Error, Result};
use crate::formats::Status;
use crate::formats::story::StoryFile;
use crate::text;
use crate::tracker::{Story, Target};

#[derive(Args)]
pub struct ShowStory {
    /// A story file or a spec, or a story on the board (1-2)
    #[arg(value_name = "FILE|STORY")]
    file: PathBuf,
    #[command(flatten)]
    board: BoardArgs,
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
    /// A word that could be a story is looked up on the board, unless a file has that name.
    async fn path(&self, global: &Global) -> Result<PathBuf> {
        let (path, word) = (global.dir.join(&self.file), self.file.to_string_lossy());
        if path.is_file() || word.to_lowercase().ends_with(".md") {
            return Ok(path.strip_prefix(".").unwrap_or(&path).to_owned());
        }
        let site = Site::open(global, &self.board)?;
        let (_, _, backlog) = site.read().await?;
        match backlog.find(&word)? {
            Target::Story(Story { file: Some(file), .. }) => Ok(file.under(&site.disk.root)),
            Target::Story(Story { key, status, .. }) => {
                Err(Error::input(format!("{key} is {status}, and has no file in your checkout"))
                    .hint("`gangline deliver` writes it, and `gangline land` brings it here"))
            }
            Target::Epic(key) => Err(Error::input(format!("{key} is an epic, not a story"))
                .hint(format!("`gangline sprint show {key}` lists its stories"))),
        }
    }

    pub async fn run(self, global: &Global) -> Result<Exit> {
        let text = text::read_text(&self.path(global).await?)?.ok_or_else(|| {
            Error::input(format!("{} does not exist", self.file.display()))
                .hint("pass a story's Markdown file, or its number, such as 1-2")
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
