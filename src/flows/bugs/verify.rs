//! A person says whether the work is right: yes closes it, and no sends it back.

use serde::{Deserialize, Serialize};

use super::job::{for_each, named};
use super::{BugFiles, BugsJob, Held, Standing};
use crate::engine::{Ctx, Flow};
use crate::error::{Error, Result};
use crate::flows::{Plan, Runner};
use crate::formats::bugs::{Id, Record, Stamp, Status};
use crate::formats::escape::block;
use crate::journal::{Definitions, ItemOutcome, ItemState, Question};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Verify {
    files: BugFiles,
    pub records: Vec<Record>,
    unlanded: Vec<Id>,
}

impl Verify {
    /// With no `ids`, all that await it and that no other run asks about.
    pub fn of(files: BugFiles, standing: &Standing, ids: &[Id], held: &[Held]) -> Result<Self> {
        let mut records = named(&standing.register, &files, ids)?;
        if let Some(Record { id, status, .. }) = records.iter().find(|it| !it.awaits_verification())
        {
            let status = status.map_or("of an unknown status", Status::name);
            return Err(Error::input(format!("{id} is {status}, so there is nothing to verify"))
                .hint("only what is fixed or implemented can be verified"));
        }
        ids.iter().try_for_each(|id| Held::check(held, *id))?;
        if ids.is_empty() {
            let is_due =
                |it: &&Record| it.awaits_verification() && Held::check(held, it.id).is_ok();
            records.extend(standing.register.records().iter().filter(is_due));
        }
        let unlanded = records.iter().map(|it| it.id).filter(|id| standing.unlanded.contains(id));
        Ok(Self {
            files,
            unlanded: unlanded.collect(),
            records: records.into_iter().cloned().collect(),
        })
    }

    pub fn plan(self) -> Plan {
        BugsJob::Verify(self).with(Definitions::default())
    }

    pub(super) async fn run(&self, ctx: &Ctx, runner: &Runner) -> Flow<()> {
        let ask = async |ctx: &Ctx, record: &Record| self.ask(ctx, runner, record).await;
        for_each(ctx, &self.records, |record| (record.id, &record.title), ask).await
    }

    async fn ask(&self, ctx: &Ctx, runner: &Runner, record: &Record) -> Flow<()> {
        let Record { id, title, description, notes, .. } = record;
        let mut detail = block(format!("{description}\n\n{notes}").trim());
        if self.unlanded.contains(id) {
            detail += "\n\nThe work is not in your branch yet. `gangline land` brings it there.";
        }
        detail += "\n\nWith `no`, say what is still wrong: the next attempt is told.";
        let question = format!("{title}: have you tried it, and is it {}?", id.kind.built());
        let question = Question::new(question, &["yes", "no", "skip"]).with_detail(detail);
        let decision = ctx.child("gate").gate(question, None).await?;
        let (status, done) = match decision.choice.as_deref() {
            Some("yes") => (Status::Closed, "Verified."),
            Some("no") => (Status::Triaged, "Sent back."),
            _ => return ctx.mark(ItemState::Skipped, ItemOutcome::because("not verified")).await,
        };
        let why = format!("{done} {}", decision.text);
        let decide = |record: &mut Record, stamp: &Stamp| {
            if record.awaits_verification() {
                record.move_to(status, stamp, &why);
            }
        };
        let now = self.files.change(ctx, &runner.project, *id, decide).await?;
        let (state, reason) = match now.and_then(|record| record.status) {
            Some(Status::Closed) if status == Status::Closed => (ItemState::Done, "closed"),
            Some(now) if now == status => (ItemState::Done, "sent back"),
            _ => (ItemState::Skipped, "its record has changed since the question was asked"),
        };
        ctx.mark(state, ItemOutcome::because(reason)).await
    }
}
