//! `gangline sprint set`

use clap::Args;

use super::BoardArgs;
use super::site::Site;
use super::write::WriteArgs;
use crate::cli::app::Global;
use crate::cli::output::{self, Exit};

use crate::error::{Error, Result};
use crate::formats::Status;
use crate::tracker::{Backlog, Changes, Code, Draft, EpicKey, Holder, Story, Target, Tracker};
use crate::workspace::Files;

#[derive(Args)]
pub struct Set {
    /// A story (1-2, 1.2 or its key), an epic (epic-1) or a retrospective (epic-1-retrospective)
    key: String,
    /// backlog, ready-for-dev, in-progress, review or done; blocked or dropped where the format has them
    status: String,
    /// Also update the story's own file, and start or close its epic
    #[arg(long)]
    sync: bool,
    #[command(flatten)]
    board: BoardArgs,
    #[command(flatten)]
    write: WriteArgs,
}

impl Set {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        let site = Site::open(global, &self.board)?;
        let (_, tracker, backlog) = site.read().await?;
        let changes = match backlog.find(&self.key) {
            Ok(Target::Story(story)) => self.story(&*tracker, &site.disk, story).await?,
            Ok(Target::Epic(key)) => self.epic(&*tracker, &site.disk, &backlog, key).await?,
            Err(_)
                if Status::read(&self.key) != Status::Unknown
                    && backlog.find(&self.status).is_ok() =>
            {
                let Self { key, status, .. } = &self;
                return Err(Error::input("the story or epic comes first, and then the status")
                    .hint(format!("gangline sprint set {status} {key}")));
            }
            Err(unknown) => {
                let key = self.key.to_lowercase();
                let Some((subject, _)) = key.rsplit_once("-retro") else { return Err(unknown) };
                self.retrospective(&*tracker, &site.disk, &EpicKey::new(subject))
                    .await?
                    .ok_or(unknown)?
            }
        };
        self.write.finish(global, &site.disk, &changes)
    }

    fn status(&self) -> Result<Status> {
        Some(Status::read(&self.status)).filter(|status| *status != Status::Unknown).ok_or_else(
            || {
                Error::input(format!("`{}` is not a status", self.status))
                    .suggest(&self.status, Status::KNOWN.map(Status::name))
            },
        )
    }

    async fn story(
        &self,
        tracker: &dyn Tracker,
        files: &dyn Files,
        story: &Story,
    ) -> Result<Changes> {
        let (status, mut draft) = (self.status()?, Draft::new(files));
        let notes = vec![transition(story.key.as_str(), story.status, status)];
        if tracker.is_external() && self.write.dry_run {
            return Ok(Changes { notes, ..Changes::default() });
        }
        draft.add(match self.sync {
            true => tracker.mark(files, &story.key, status).await?,
            false => tracker.set(files, Holder::Story(story), status).await?,
        });
        if !tracker.is_external() {
            let after = tracker.backlog(&draft).await?;
            if after.story(&story.key).is_none_or(|story| story.status != status) {
                return Err(Error::input(format!("this format has no way to write `{status}`"))
                    .at(&story.origin.file, story.origin.line)
                    .hint("choose from: backlog, done"));
            }
            let is_own = |file| story.file.as_ref() == Some(file);
            for problem in after.warnings.iter().filter(|problem| {
                problem.code == Code::StatusMismatch && is_own(&problem.place.file)
            }) {
                output::warn(format_args!("{problem}; --sync sets both"));
            }
        }
        Ok(Changes { notes, ..draft.into_changes() })
    }

    async fn epic(
        &self,
        tracker: &dyn Tracker,
        files: &dyn Files,
        backlog: &Backlog,
        key: &EpicKey,
    ) -> Result<Changes> {
        let status = self.status()?;
        let derived = || {
            Error::input(format!("`{key}` has no status of its own here"))
                .hint("set the statuses of its stories")
        };
        let epic = backlog.epic(key).ok_or_else(derived)?;
        let edits = tracker.set(files, Holder::Epic(epic), status).await?;
        if edits.is_empty() && epic.status != status {
            return Err(derived());
        }
        Ok(Changes {
            edits,
            removals: Vec::new(),
            notes: vec![transition(key.as_str(), epic.status, status)],
        })
    }

    /// `None` if there is no such row.
    async fn retrospective(
        &self,
        tracker: &dyn Tracker,
        files: &dyn Files,
        epic: &EpicKey,
    ) -> Result<Option<Changes>> {
        let status = if self.status.eq_ignore_ascii_case("optional") {
            Status::Backlog
        } else {
            self.status()?
        };
        let edits = tracker.set(files, Holder::Retrospective(epic), status).await?;
        // A row that exists differs from at least one of its two statuses.
        let other = if status == Status::Done { Status::Backlog } else { Status::Done };
        let exists = !edits.is_empty()
            || !tracker.set(files, Holder::Retrospective(epic), other).await?.is_empty();
        Ok(exists.then(|| Changes { edits, ..Changes::default() }))
    }
}

fn transition(key: &str, from: Status, to: Status) -> String {
    if from == to { format!("{key} is already {to}") } else { format!("{key}: {from} → {to}") }
}
