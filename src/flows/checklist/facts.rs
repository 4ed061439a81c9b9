//! Makes the built-in checks that a checklist names, and no others.

use serde::{Deserialize, Serialize};

use super::checks::Matter;
use super::{Check, Faults, Inquiry};
use crate::config::PlanningSettings;
use crate::engine::{Ctx, Flow, Halt};
use crate::error::{Error, Result};
use crate::flows::work::{Verdict, story_faults, verify_in_place};
use crate::paths::RelPath;
use crate::tracker::{self, Choice, Code, Layout, Places, Story};
use crate::workspace::Disk;

const PROBLEMS_NAMED: usize = 20;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Facts {
    pub story: Option<RelPath>,
    pub faults: Faults,
}

impl Inquiry<'_> {
    /// The leader's own checks of the change, if the checklist has a use for them.
    pub(super) async fn verify(&self, ctx: &Ctx) -> Flow<Option<Verdict>> {
        let is_of_change = |check: Check| check.matter() == Matter::Change;
        match self.work {
            Some(work) if self.stands_for_verify() || self.list.checks().any(is_of_change) => {
                work.verify(ctx).await.map(Some)
            }
            None if self.list.checks().any(|check| check == Check::ChecksPass) => {
                verify_in_place(ctx, self.runner).await.map(Some)
            }
            _ => Ok(None),
        }
    }

    pub(super) async fn facts(&self, ctx: &Ctx, verdict: Option<&Verdict>) -> Flow<Facts> {
        let faults = verdict.map(|verdict| verdict.faults.clone()).unwrap_or_default();
        let is_open =
            |check: Check| check.matter() != Matter::Change && !faults.0.contains_key(&check);
        let is_known = self.story.is_empty() && !self.list.checks().any(is_open);
        let known = Facts { story: self.duty().cloned(), faults };
        if is_known {
            return Ok(known);
        }
        ctx.step("look", async |_| self.look(known).await).await
    }

    async fn look(&self, Facts { mut story, mut faults }: Facts) -> Flow<Facts> {
        let (disk, settings) = (Disk { root: self.place.root.clone() }, &self.runner.settings);
        if !self.story.is_empty() {
            let named = story_named(&disk, &settings.planning, self.story).await;
            story = Some(named.map_err(|error| Halt::failed(error.to_string()))?);
        }
        if self.list.needs_story() {
            let file = story.as_ref().ok_or_else(|| {
                Halt::failed(format!("`{}` checks a story, and none was named", self.list.name))
            })?;
            faults.0.extend(match self.work.filter(|_| self.duty() == Some(file)) {
                Some(work) => work.story_faults(file).0,
                None => story_faults(&disk.root, file).0,
            });
        }
        for check in self.list.checks().filter(|check| check.matter() == Matter::Plan) {
            let found = plan_faults(check, &disk, &settings.planning).await;
            faults.0.insert(check, found.unwrap_or_else(|error| vec![error.to_string()]));
        }
        Ok(Facts { story, faults })
    }
}

/// The file of the story that `word` means: a path, a key or a number.
pub async fn story_named(disk: &Disk, settings: &PlanningSettings, word: &str) -> Result<RelPath> {
    if let Some(path) = RelPath::new(word).ok().filter(|path| path.under(&disk.root).is_file()) {
        return Ok(path);
    }
    let story = story_on_board(disk, settings, word).await?;
    story.file.clone().ok_or_else(|| {
        Error::input(format!("{} has no file yet", story.key))
            .hint("`gangline deliver` writes it; if it has, `gangline land` brings it here")
    })
}

pub async fn story_on_board(disk: &Disk, settings: &PlanningSettings, word: &str) -> Result<Story> {
    let layout = Layout::discover(disk, settings, &Choice::default())?;
    let backlog = layout.tracker(&disk.root).backlog(disk).await?;
    backlog.find_story(word).cloned()
}

async fn plan_faults(
    check: Check,
    disk: &Disk,
    settings: &PlanningSettings,
) -> Result<Vec<String>> {
    if matches!(check, Check::HasPrd | Check::HasArchitecture) {
        let places = Places::discover(disk, settings, &Choice::default())?;
        let documents = places.documents(disk)?;
        let (found, noun) = match check {
            Check::HasPrd => (documents.prd, "PRD"),
            _ => (documents.architecture, "architecture document"),
        };
        let fault = || format!("No {noun} was found in `{}` or the usual places.", places.planning);
        return Ok(Vec::from_iter(found.is_empty().then(fault)));
    }
    let layout = Layout::discover(disk, settings, &Choice::default())?;
    let backlog = layout.tracker(&disk.root).backlog(disk).await?;
    let mut problems = tracker::validate(disk, &layout, &backlog, &[])?;
    let is_of_coverage = check == Check::RequirementsCovered;
    problems.retain(|problem| {
        problem.code.is_error() && (problem.code == Code::UncoveredRequirement) == is_of_coverage
    });
    let more = problems.len().saturating_sub(PROBLEMS_NAMED);
    let more =
        (more > 0).then(|| format!("and {more} more, which `gangline sprint validate` lists"));
    Ok(problems.iter().take(PROBLEMS_NAMED).map(ToString::to_string).chain(more).collect())
}
