//! The workflow actions `playbooks` and `learn`.

use super::evidence::Finished;
use super::history::History;
use super::ledger::{Ledger, Use};
use super::librarian::{Taught, consult};
use super::shelf::Shelf;
use super::staleness::Sources;
use super::{Topic, ranking};
use crate::config::Learning;
use crate::engine::{Ctx, Flow};
use crate::error::Result;
use crate::flows::work::Work;
use crate::text;
use crate::workspace::Disk;

impl Work<'_> {
    /// The playbooks as the change found them, so that nothing an agent writes is among them.
    pub(super) async fn shelf(&self) -> Result<Shelf> {
        let files = self.repo().files_at(&self.base()).await?;
        Ok(Shelf::read(&files, &self.runner.settings.playbooks.folder))
    }

    /// The lessons for a packet. `about` starts with a title, and the story's file adds to it.
    pub async fn load_lessons(&self, ctx: &Ctx, about: &str) -> Flow<String> {
        let load = async || {
            let (shelf, disk) = (self.shelf().await?, Disk { root: self.place.root.clone() });
            for (index, problem) in shelf.problems.iter().enumerate() {
                ctx.child(index)
                    .notice("unread", format!("A playbook is left out: {problem}"))
                    .await?;
            }
            let file = self.story.as_ref().map(|duty| duty.file.under(&disk.root));
            let story = file.and_then(|file| text::read_text(&file).ok()?).unwrap_or_default();
            let (title, rest) = about.split_once('\n').unwrap_or((about, ""));
            let topic = Topic::of(title, &format!("{story}\n\n{rest}"));
            let (ledger, settings) = (Ledger::of(&self.runner.project), &self.runner.settings);
            let records = if shelf.books.is_empty() { Default::default() } else { ledger.read() };
            let sources = &mut Sources::of(&disk);
            let loaded = ranking::choose(&shelf, &topic, &records, sources, &settings.playbooks);
            ledger.note(
                ctx,
                Use::Loaded,
                loaded.lessons.iter().map(|it| it.entry.id.clone()).collect(),
            );
            Ok(loaded)
        };
        Ok(ctx.once(load).await?.text)
    }

    /// Nothing that goes wrong here fails the work. `story` is how the playbooks will name it, and
    /// `fault` is what was wrong with the base, if the work is a fix.
    pub async fn learn(&self, ctx: &Ctx, story: &str, fault: &str) -> Flow<Taught> {
        let attempt = async |ctx: &Ctx| {
            let learning = self.runner.settings.playbooks.learn;
            if learning == Learning::Never {
                return Ok(Err("learning is turned off".into()));
            }
            let mut history = History::default();
            if !fault.is_empty() {
                history.begin_with(self.repo().tree_of(&self.base()).await?.as_str(), fault);
            }
            ctx.own_events(|event| history.take(event)).await?;
            if learning == Learning::Mistakes && history.setbacks().next().is_none() {
                return Ok(Err("the work had no mistakes".into()));
            }
            match ctx.step("judge", async |here| self.judge(here, story, &history).await).await? {
                Ok(finished) => consult(ctx, self, &finished, &history).await.map(Ok),
                Err(reason) => Ok(Err(reason)),
            }
        };
        Taught::by(ctx, self, attempt).await
    }

    async fn judge(
        &self,
        ctx: &Ctx,
        name: &str,
        history: &History,
    ) -> Flow<Result<Finished, String>> {
        // This runs no command if the files are still those that passed.
        let (tree, verdict) = self.verify_tree(ctx).await?;
        if !(verdict.passed && verdict.verified) {
            return Ok(Err("the work is not verified".into()));
        }
        let duty = self.story.as_ref();
        let story = duty.and_then(|it| Some((it.file.clone(), self.read_story(&it.file).ok()?)));
        let from = duty.and_then(|duty| duty.baseline.clone()).unwrap_or_else(|| self.base());
        Ok(Finished::judge(self, history, name, story, (from, tree)).await?)
    }
}
