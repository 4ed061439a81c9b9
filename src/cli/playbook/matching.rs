//! `gangline playbook match`

use clap::Args;
use serde::Serialize;

use super::command::catalogue;
use crate::cli::app::Global;
use crate::cli::output::{self, Exit, plain, print};
use crate::cli::sprint::BoardArgs;
use crate::error::Result;
use crate::flows::learn::Topic;
use crate::formats::story::StoryFile;
use crate::journal::LessonsLoaded;
use crate::text;
use crate::tracker::Layout;
use crate::workspace::Files;

#[derive(Args)]
pub struct Match {
    /// A story's key, number or file, or a sentence in quotes
    story: String,
    /// Print the lessons as the agents would get them
    #[arg(long)]
    print: bool,
    #[command(flatten)]
    board: BoardArgs,
}

#[derive(Serialize)]
struct Report<'a> {
    title: &'a str,
    keywords: Vec<&'a str>,
    #[serde(flatten)]
    loaded: &'a LessonsLoaded,
}

impl Match {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        let catalogue = catalogue(global).await?;
        let (title, text) = self.story(global, catalogue.files()).await?;
        let topic = Topic::of(&title, &text);
        let loaded = catalogue.lessons_for(&topic);
        if global.json {
            output::print_json(&Report {
                title: &title,
                keywords: topic.keywords(),
                loaded: &loaded,
            })?;
        } else if loaded.lessons.is_empty() {
            print(plain(format_args!("No lesson is related to \"{title}\".")));
        } else if self.print {
            print(plain(&loaded.text));
        } else {
            for lesson in &loaded.lessons {
                let (entry, why) = (&lesson.entry, &lesson.why);
                print(plain(format_args!(
                    "{}  {}: {}\n  {why}",
                    entry.id, entry.kind, entry.title
                )));
            }
        }
        Ok(Exit::Done)
    }

    /// Its title, and its file or else its part of the plan.
    async fn story(&self, global: &Global, files: &dyn Files) -> Result<(String, String)> {
        let path = global.dir.join(&self.story);
        if path.is_file() {
            let text = text::read_text(&path)?.unwrap_or_default();
            let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            return Ok((StoryFile::parse(&text, &self.story)?.title.unwrap_or(stem), text));
        }
        match self.planned(global, files).await {
            Err(_) if self.story.trim().contains(' ') => Ok((self.story.clone(), String::new())),
            found => found,
        }
    }

    async fn planned(&self, global: &Global, files: &dyn Files) -> Result<(String, String)> {
        let project = global.project()?;
        let (settings, choice) =
            (global.layers(&project)?.settings()?, self.board.choice(global, &project)?);
        let tracker = Layout::discover(files, &settings.planning, &choice)?.tracker(&project.root);
        let backlog = tracker.backlog(files).await?;
        let story = backlog.find_story(&self.story)?;
        let mut brief = tracker.brief(files, story).await?;
        let text = match files.read(&brief.path)? {
            Some(bytes) => text::decode(&bytes, &brief.path)?,
            None => {
                brief.initial.or(brief.planning.pop().map(|part| part.text)).unwrap_or_default()
            }
        };
        Ok((story.title.clone(), text))
    }
}
