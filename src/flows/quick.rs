//! `quick`: one small change, from a sentence or a spec, through the story pipeline. No board is touched.

use std::collections::BTreeSet;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::build::{Builder, REPAIR, Task, Threads, agents_for};
use super::work::{Cause, Commit, Planning, Site, StoryDuty, Subject, Work};
use super::workflow::{Outputs, check};
use super::{Job, Library, Plan, Runner};
use crate::config::{Project, Settings};
use crate::engine::{Ctx, Flow, Halt, SharedBranch};
use crate::error::{Error, Result};
use crate::formats::story::StoryFile;
use crate::formats::template::data;
use crate::formats::{Status, names};
use crate::journal::{ItemLabel, ItemOutcome, ItemState};
use crate::paths::RelPath;
use crate::text::{self, Document};
use crate::tracker::{Choice, DEFERRED_WORK, Layout, Places};
use crate::workspace::{Files, Integration, Repository};

pub(super) const SPEC: &str = "quick-spec";
const TITLE_CHARS: usize = 72;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct QuickJob {
    pub base: String,
    pub key: String,
    pub title: String,
    pub spec: RelPath,
    pub source: Source,
    pub in_place: bool,
    /// The list of deferred work and any board, so that an agent's edits to them can be undone.
    shared_files: Vec<RelPath>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    /// The spec is written from these words.
    Intent(String),
    /// The spec is in the project. One that git does not track stays out of the commit.
    Spec,
    /// The spec is a copy of a file from elsewhere.
    Copy(String),
}

#[derive(Serialize)]
struct SpecInputs<'a> {
    file: &'a RelPath,
    intent: &'a str,
}

impl QuickJob {
    /// `request` is the path of a spec, relative to `dir`, or else a sentence.
    pub async fn plan(
        project: &Project,
        settings: &Settings,
        dir: &Path,
        request: &str,
        in_place: bool,
    ) -> Result<Plan> {
        let integration = Integration::of_checkout(Repository::of(project)?).await?;
        super::review::chosen_lenses(settings, &Library::of(project)?)?;
        let (library, pipeline) =
            (Library::under(project, settings)?, settings.deliver.pipeline.as_str());
        let needs = check(&library, &[SPEC, pipeline, REPAIR], agents_for(settings.deliver.mode))?;
        needs.workflows[pipeline].check_inputs(["story"].into_iter(), "default:")?;
        let preview = SharedBranch::preview(project, &integration).await?;
        let request = request.trim();

        let path = dir.join(request).canonicalize().ok().filter(|path| path.is_file());
        let own = path.as_ref().and_then(|path| RelPath::below(&project.root, path));
        let (title, source) = match &path {
            Some(path) => {
                let text = text::read_text(path)?.unwrap_or_default();
                let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
                let title = StoryFile::parse(&text, path.display())?.title.unwrap_or(stem);
                (title, if own.is_some() { Source::Spec } else { Source::Copy(text) })
            }
            None => (title_of(request)?, Source::Intent(request.to_owned())),
        };
        let key = names::slug(&title);
        let spec = match own {
            Some(own) if preview.files.is_tracked(&own) && !in_place => {
                if !integration.repo.uncommitted(&BTreeSet::from([own.clone()])).await?.is_empty() {
                    let error = Error::input(format!("{own} has changes that are not committed"));
                    return Err(error
                        .hint("commit them, since agents work from commits, or use --in-place"));
                }
                own
            }
            Some(own) => own,
            None => free_path(&preview.files, settings, &key)?,
        };
        let shared_files = shared_files(&preview.files, settings);
        let job = Self { base: integration.base, key, title, spec, source, in_place, shared_files };
        Ok(Plan { job: Job::Quick(job), definitions: needs.definitions })
    }

    /// For a flow that opens the work and merges it itself.
    pub(super) fn of_intent(
        base: &str,
        key: String,
        title: String,
        spec: &RelPath,
        intent: String,
    ) -> Self {
        let (base, spec, source) = (base.to_owned(), spec.clone(), Source::Intent(intent));
        Self { base, key, title, spec, source, in_place: false, shared_files: Vec::new() }
    }

    pub async fn run(&self, ctx: &Ctx, runner: &Runner) -> Flow<()> {
        let label = ItemLabel {
            key: self.key.as_str().into(),
            title: Some(self.title.clone()),
            needs: Vec::new(),
        };
        ctx.queue(vec![label]).await?;
        let (ctx, integration) = (
            &ctx.child("quick").for_item(self.key.as_str().into()),
            runner.integration(&self.base)?,
        );
        let files = [self.spec.clone()];
        let planning =
            Planning { layout: None, story_files: &files, shared_files: &self.shared_files };
        let (ctx, site) = if self.in_place {
            (ctx.clone(), Site::in_checkout(ctx, &integration).await?)
        } else {
            let start = ctx.step("catch-up", async |_| Ok(integration.catch_up().await?)).await?;
            Site::for_item(ctx, runner, &integration, &planning, &start).await?
        };
        let ctx = &ctx;
        if ctx.item_state() != ItemState::Done {
            let attempt = async |here: &Ctx, number| {
                let work = Work::open(here, runner, &integration, &site, planning).await?;
                self.attempt(ctx, here, work, number > 1).await
            };
            site.track(ctx, attempt).await.map_err(|halt| match halt {
                Halt::Failed(_) => Halt::failed("the change failed"),
                stopped => stopped,
            })?;
        }
        site.clear(ctx, &integration).await
    }

    async fn attempt(
        &self,
        item: &Ctx,
        ctx: &Ctx,
        work: Work<'_>,
        is_retry: bool,
    ) -> Flow<ItemOutcome> {
        let runner = work.runner;
        let mut builder = self.agreed(item, ctx, work).await?;
        let outputs = self.build(ctx, &mut builder, is_retry).await?;
        let merged = if self.in_place {
            builder.work.conclude_in_place(ctx).await?
        } else {
            let commit = self.commit(runner, &outputs)?;
            builder.merge(ctx, &commit, async |_| Ok(Vec::new())).await?
        };
        let mut outcome = merged.outcome(outputs);
        outcome.notes.extend(builder.work.write_back(ctx).await?);
        Ok(outcome)
    }

    /// Takes the work as far as a spec that a person agrees with.
    pub(super) async fn agreed<'a>(
        &self,
        item: &Ctx,
        ctx: &Ctx,
        work: Work<'a>,
    ) -> Flow<Builder<'a>> {
        let settings = &work.runner.settings.deliver;
        work.prepare(ctx).await?;
        let threads = Threads { mode: settings.mode, scope: self.key.clone() };
        let confirms = settings.confirm_each && !self.in_place;
        let mut builder = Builder { work, task: self.task(), threads, confirms };
        // Under the item and not the attempt: a spec that was approved is not written again.
        let agree = async |here: &Ctx, _| self.agree_on_spec(here, &mut builder).await;
        item.child("spec").attempt(agree).await?;
        Ok(builder)
    }

    pub(super) async fn build(
        &self,
        ctx: &Ctx,
        builder: &mut Builder<'_>,
        is_retry: bool,
    ) -> Flow<Outputs> {
        let outputs = builder.build(ctx, is_retry).await?;
        builder.work.edit_planning(ctx, &self.spec, |bytes| mark_done(bytes, &self.spec)).await?;
        Ok(outputs)
    }

    async fn agree_on_spec(&self, ctx: &Ctx, builder: &mut Builder<'_>) -> Flow<()> {
        if let Source::Copy(text) = &self.source {
            let keep_or_copy = |old: &[u8]| {
                Ok(if old.is_empty() { text.clone().into_bytes() } else { old.to_vec() })
            };
            builder.work.edit_planning(ctx, &self.spec, keep_or_copy).await?;
        }
        builder.work.story = Some(StoryDuty::new(self.spec.clone()));
        let intent = if let Source::Intent(intent) = &self.source { intent } else { "" };
        let (inputs, workflow) =
            (data(SpecInputs { file: &self.spec, intent }), builder.work.runner.workflow(SPEC)?);
        builder.interpreter().run(ctx, workflow, inputs).await.map(drop)
    }

    fn task(&self) -> Task {
        let label = format!("the change \"{}\"", self.title);
        Task::of_change(&self.key, &self.title, label, self.spec.clone())
    }

    fn commit(&self, runner: &Runner, outputs: &Outputs) -> Result<Commit> {
        let summary =
            outputs.get("summary").and_then(|summary| summary.as_str()).unwrap_or_default();
        Commit::new(runner, Cause::Item, &self.key, Subject::titled(&self.title), summary)
    }
}

pub(super) fn shared_files(files: &dyn Files, settings: &Settings) -> Vec<RelPath> {
    match Layout::discover(files, &settings.planning, &Choice::default()) {
        Ok(layout) => layout.shared_files,
        Err(_) => {
            let places = Places::discover(files, &settings.planning, &Choice::default());
            places.and_then(|it| it.implementation.join(DEFERRED_WORK)).into_iter().collect()
        }
    }
}

fn title_of(intent: &str) -> Result<String> {
    if !intent.contains(char::is_whitespace) && (intent.contains('/') || intent.ends_with(".md")) {
        return Err(Error::input(format!("there is no spec {intent}"))
            .hint("check the path, or describe the change in a sentence"));
    }
    let first_line = intent.lines().next().filter(|line| !line.is_empty());
    let first_line = first_line.ok_or_else(|| {
        Error::input("the change is not described").hint("say it in a sentence, in quotes")
    })?;
    Ok(console::truncate_str(first_line.trim_end_matches('.'), TITLE_CHARS, "…").into_owned())
}

pub(super) fn free_path(files: &dyn Files, settings: &Settings, slug: &str) -> Result<RelPath> {
    let folder = Places::discover(files, &settings.planning, &Choice::default())?.implementation;
    let (mut path, mut number) = (folder.join(&format!("spec-{slug}.md"))?, 1);
    while files.read(&path)?.is_some() {
        number += 1;
        path = folder.join(&format!("spec-{slug}-{number}.md"))?;
    }
    Ok(path)
}

pub(super) fn mark_done(bytes: &[u8], path: &RelPath) -> Result<Vec<u8>> {
    let document = Document::decode(bytes, path)?;
    let spec = StoryFile::parse(document.text(), path)?;
    Ok(document.edited(spec.set_status(Status::Done, spec.vocabulary())?))
}
