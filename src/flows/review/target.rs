//! Works out which change `gangline review` is asked about. This writes nothing.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Diff, Spec};
use crate::config::{Project, Settings};
use crate::error::{Error, IoContext, Result};
use crate::formats::Status;
use crate::formats::story::StoryFile;
use crate::limits::INPUT_BYTES;
use crate::paths::RelPath;
use crate::text;
use crate::tracker::{self, Choice, DEFERRED_WORK, Layout, Story, Tracker};
use crate::workspace::{Disk, Files, Integration, Oid, Repository};

/// The subject of a review of the checkout.
pub const UNCOMMITTED: &str = "the uncommitted changes";

/// With nothing set, it is the uncommitted work.
pub struct Selector<'a> {
    pub base: Option<&'a str>,
    pub story: Option<&'a str>,
    pub spec: Option<&'a Path>,
    pub choice: Choice,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Target {
    /// Completes "Review of …".
    pub subject: String,
    pub diff: Diff,
    pub spec: Option<Spec>,
    /// Where the reviewers read, if not in the user's checkout.
    pub(super) commit: Option<Oid>,
    /// Absent unless it is a story whose file is in the user's checkout.
    pub(super) home: Option<Home>,
}

/// Where a story's findings can be written.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Home {
    pub key: String,
    pub file: RelPath,
    pub deferred_work: Option<RelPath>,
}

impl Target {
    /// `None` if there is no change to review.
    pub async fn find(
        project: &Project,
        settings: &Settings,
        selector: &Selector<'_>,
    ) -> Result<Option<Self>> {
        let scratch = tempfile::tempdir().cannot("create a folder in", std::env::temp_dir())?;
        let repo = Repository::of(project)?.writing_to(scratch.path());
        if let Some(word) = selector.story {
            return Self::of_story(&repo, settings, selector, word).await.map(Some);
        }
        let (subject, diff) = in_checkout(&repo, selector.base).await?;
        let spec = selector.spec.map(|path| spec_at(project, path)).transpose()?;
        let target = Self { subject, diff, spec, commit: None, home: None };
        Ok(Some(target).filter(|target| !target.diff.files.is_empty()))
    }

    async fn of_story(
        repo: &Repository,
        settings: &Settings,
        selector: &Selector<'_>,
        word: &str,
    ) -> Result<Self> {
        let checkout = Disk { root: repo.project_root() };
        let layout = Layout::discover(&checkout, &settings.planning, &selector.choice)?;
        let tracker = layout.tracker(&checkout.root);
        let backlog = tracker.backlog(&checkout).await?;
        let tracker::Target::Story(story) = backlog.find(word)? else {
            return Err(Error::input(format!("`{word}` is an epic"))
                .hint("name one of its stories, or review all of it with --base REV"));
        };
        let name = format!("story {} (\"{}\")", story.number, story.title);
        let mut home = story.file.clone().map(|file| Home {
            key: story.key.to_string(),
            file,
            deferred_work: layout
                .shared_files
                .iter()
                .find(|it| it.name() == DEFERRED_WORK)
                .cloned(),
        });

        if selector.base.is_none()
            && let Some((commit, is_landed)) = delivery_of(repo, story).await?
        {
            let files = repo.files_at(&commit).await?;
            let then = tracker.backlog(&files).await?;
            let mut spec =
                spec_of(&*tracker, &files, then.story(&story.key).unwrap_or(story)).await?;
            spec.file = spec.file.filter(|file| files.is_tracked(file));
            let parent = repo.resolve(&format!("{commit}^")).await?;
            let diff = between(repo, parent, &commit).await?;
            let subject = format!("{name}, as delivered in {}", commit.short());
            home = home.filter(|_| is_landed);
            return Ok(Self { subject, diff, spec: Some(spec), commit: Some(commit), home });
        }

        let spec = spec_of(&*tracker, &checkout, story).await?;
        let file = StoryFile::parse(&spec.text, word).ok();
        let base = selector.base.or(file.as_ref().and_then(StoryFile::baseline));
        let (scope, mut diff) = in_checkout(repo, base).await?;
        let mut subject = format!("{name}: {scope}");
        let planning = layout.shared_files.iter().chain(&story.file);
        if diff.files.iter().all(|file| planning.clone().any(|it| it.as_str() == file.path)) {
            if story.file.is_none() || matches!(story.status, Status::Backlog | Status::ReadyForDev)
            {
                return Err(Error::input(format!("there is no work on {name} to review"))
                    .hint("if it is committed, say where it began with --base REV"));
            }
            (subject, diff) = (format!("{name}, as it stands"), Diff::parse("", &repo.prefix));
        }
        Ok(Self { subject, diff, spec: Some(spec), commit: None, home })
    }
}

/// The checkout as it is, against its last commit, or against where it forked from `base`.
async fn in_checkout(repo: &Repository, base: Option<&str>) -> Result<(String, Diff)> {
    let head = repo.resolve("HEAD").await?;
    let (subject, from) = match base {
        None => (UNCOMMITTED.to_owned(), head),
        Some(base) => {
            let hint =
                "give a branch, tag or commit with --base; in a shallow clone, fetch it first";
            let refuse = |cause: &str| Error::input(format!("`{base}` {cause}")).hint(hint);
            let commit = repo.resolve(base).await?.ok_or_else(|| refuse("is not a commit here"))?;
            let fork = repo.merge_base(&commit, head.as_ref().unwrap_or(&commit)).await?;
            let fork = fork.ok_or_else(|| refuse("shares no history with this checkout"))?;
            (format!("the changes since {base}"), Some(fork))
        }
    };
    Ok((subject, between(repo, from, &repo.checkout_tree().await?).await?))
}

async fn between(repo: &Repository, from: Option<Oid>, to: &Oid) -> Result<Diff> {
    let from = match from {
        Some(commit) => commit,
        None => repo.empty_tree().await?,
    };
    let patch = repo.diff(&from, to).await?;
    if patch.len() as u64 > INPUT_BYTES {
        let limit = INPUT_BYTES >> 20;
        return Err(Error::input(format!("the diff is larger than the limit of {limit} MiB"))
            .hint("have git ignore what is generated, or choose a nearer --base"));
    }
    Ok(Diff::parse(&patch, &repo.prefix))
}

/// The commit that `deliver` made, and whether the checkout has it. A story that was reopened
/// after it landed has none, since its newer work is what is meant.
async fn delivery_of(repo: &Repository, story: &Story) -> Result<Option<(Oid, bool)>> {
    let head = repo.resolve("HEAD").await?;
    let delivered = match repo.current_branch().await? {
        Some(base) => repo.tip(&Integration::new(repo.clone(), &base).branch).await?,
        None => None,
    };
    let tips: Vec<_> = head.iter().cloned().chain(delivered).collect();
    let commit = repo.last_saying(&tips, &format!("Gangline-Item: {}", story.key)).await?;
    let Some((commit, head)) = commit.zip(head) else { return Ok(None) };
    let is_landed = repo.contains(&head, &commit).await?;
    Ok((!is_landed || story.status == Status::Done).then_some((commit, is_landed)))
}

/// The story's file, or else what the plan says about it.
async fn spec_of(tracker: &dyn Tracker, files: &dyn Files, story: &Story) -> Result<Spec> {
    let text = match &story.file {
        Some(file) => text::decode(&files.read(file)?.unwrap_or_default(), file)?,
        None => {
            let plan = tracker.brief(files, story).await?.planning.pop();
            plan.map_or_else(|| story.title.clone(), |excerpt| excerpt.text)
        }
    };
    Ok(Spec { file: story.file.clone(), text })
}

pub fn spec_at(project: &Project, path: &Path) -> Result<Spec> {
    let missing =
        || Error::input(format!("there is no spec {}", path.display())).hint("check the path");
    let text = text::read_text(path)?.ok_or_else(missing)?;
    let file = path.canonicalize().ok().and_then(|path| RelPath::below(&project.root, &path));
    Ok(Spec { file, text })
}
