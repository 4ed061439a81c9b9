//! Works out which change is meant, and where its spec is or belongs.

use std::collections::BTreeSet;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::config::{Project, Settings};
use crate::engine::SharedBranch;
use crate::error::{Error, Result};
use crate::flows::{Job, Plan, build};
use crate::formats::names;
use crate::formats::story::StoryFile;
use crate::paths::RelPath;
use crate::text;
use crate::tracker::{Choice, DEFERRED_WORK, Layout, Places};
use crate::workspace::{Files, Integration, Repository};

pub const SPEC: &str = "quick-spec";
const TITLE_CHARS: usize = 72;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct QuickJob {
    pub base: String,
    pub key: String,
    pub title: String,
    pub spec: RelPath,
    pub source: Source,
    #[serde(flatten)]
    pub manner: Manner,
    /// The list of deferred work and any board, so that an agent's edits to them can be undone.
    pub(super) shared_files: Vec<RelPath>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Manner {
    /// In the user's checkout, with no commit.
    pub in_place: bool,
    /// The checks fail, and the change is to make them pass.
    pub fixes_checks: bool,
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

impl QuickJob {
    /// `request` is the path of a spec, relative to `dir`, or else a sentence.
    pub async fn plan(
        project: &Project,
        settings: &Settings,
        dir: &Path,
        request: &str,
        manner: Manner,
    ) -> Result<Plan> {
        let integration = Integration::of_checkout(Repository::of(project)?).await?;
        let definitions = build::definitions(project, settings, &[SPEC])?;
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
            Some(own) if preview.files.is_tracked(&own) && !manner.in_place => {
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
        let job = Self { base: integration.base, key, title, spec, source, manner, shared_files };
        Ok(Plan { job: Job::Quick(job), definitions })
    }

    /// For a flow that opens the work and merges it itself.
    pub fn of_intent(
        base: &str,
        key: String,
        title: String,
        spec: &RelPath,
        intent: String,
    ) -> Self {
        let (base, spec, source) = (base.to_owned(), spec.clone(), Source::Intent(intent));
        Self { base, key, title, spec, source, manner: Manner::default(), shared_files: Vec::new() }
    }
}

pub fn shared_files(files: &dyn Files, settings: &Settings) -> Vec<RelPath> {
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
    let is_one_word = intent.is_ascii() && !intent.contains(char::is_whitespace);
    if is_one_word && intent.starts_with(|c: char| c.is_ascii_digit()) {
        return Err(Error::input(format!("`{intent}` does not describe a change")).hint(format!(
            "say it in a sentence; for a story or an epic, `gangline deliver {intent}`"
        )));
    }
    let first_line = intent.lines().next().filter(|line| !line.is_empty());
    let first_line = first_line.ok_or_else(|| {
        Error::input("the change is not described").hint("say it in a sentence, in quotes")
    })?;
    Ok(console::truncate_str(first_line.trim_end_matches('.'), TITLE_CHARS, "…").into_owned())
}

pub fn free_path(files: &dyn Files, settings: &Settings, slug: &str) -> Result<RelPath> {
    let folder = Places::discover(files, &settings.planning, &Choice::default())?.implementation;
    let (mut path, mut number) = (folder.join(&format!("spec-{slug}.md"))?, 1);
    while files.read(&path)?.is_some() {
        number += 1;
        path = folder.join(&format!("spec-{slug}-{number}.md"))?;
    }
    Ok(path)
}
