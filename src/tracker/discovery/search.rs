//! Looks for a board when none is named.

use super::identify::{
    Candidate, folder_kind, has_story_files, identify, is_usual_name, sprint_files,
};
use super::{Places, ProjectName};
use crate::error::{Error, Result};
use crate::paths::RelPath;
use crate::tracker::Kind;
use crate::tracker::source::{named, subfolders};
use crate::workspace::Files;

pub const USUAL_STORY_FOLDERS: [&str; 4] =
    ["docs/stories", "docs/sprint-artifacts", ".bmad-ephemeral", "stories"];

impl Places {
    /// The `sprint-status.yaml` files that may be the board: one, where the config decides.
    pub(in crate::tracker) fn sprint_files(&self, files: &dyn Files) -> Result<Vec<RelPath>> {
        for hint in &self.board_hints {
            let is_file = files
                .list(&hint.parent())?
                .iter()
                .any(|entry| entry.path == *hint && !entry.is_folder);
            let found = if is_file { vec![hint.clone()] } else { sprint_files(files, hint)? };
            if let Some(board) = found.into_iter().find(|board| is_file || is_usual_name(board)) {
                return Ok(vec![board]);
            }
        }
        let mut level = self.with_usual(
            &[&self.output, &self.implementation],
            &["docs", "_bmad-output", ".bmad-ephemeral"],
        );
        let mut found = Vec::new();
        for _ in 0..3 {
            for folder in std::mem::take(&mut level) {
                found.extend(sprint_files(files, &folder)?);
                let inner = subfolders(files, &folder)?.into_iter().filter(|_| !folder.is_root());
                level.extend(inner.filter(|inner| !inner.name().contains("archive")));
            }
        }
        for root in self.with_usual(&[], &[""]) {
            found.extend(sprint_files(files, &root)?);
        }
        if found.iter().any(is_usual_name) {
            found.retain(is_usual_name);
        }
        found.sort();
        found.dedup();
        Ok(found)
    }

    pub(super) fn search(&self, files: &dyn Files) -> Result<Candidate> {
        let mut found = self.candidates(files)?;
        match found.len() {
            0 | 1 => found.pop().ok_or_else(|| self.no_board(files)),
            _ => Err(several_boards(&found.into_iter().map(|(_, path)| path).collect::<Vec<_>>())),
        }
    }

    pub(in crate::tracker) fn candidates(&self, files: &dyn Files) -> Result<Vec<Candidate>> {
        if let Some(initiative) = &self.initiative
            && let Some(tickets) = folder_kind(files, initiative)?
        {
            return Ok(vec![tickets]);
        }
        match self.sprint_files(files)? {
            boards if boards.is_empty() => self.other_boards(files),
            boards => Ok(boards.into_iter().map(|board| (Kind::Board, board)).collect()),
        }
    }

    fn other_boards(&self, files: &dyn Files) -> Result<Vec<Candidate>> {
        let own = [self.tree()?, self.output.join("epics")?, self.output.join("specs")?];
        let mut folders =
            self.with_usual(&own.each_ref(), &["docs/epics", "docs/specs", "epics", "specs"]);
        folders.extend(
            subfolders(files, &self.output)?.into_iter().filter(|folder| !own.contains(folder)),
        );
        let mut found = Vec::new();
        for folder in &folders {
            found
                .extend(folder_kind(files, folder)?.filter(|candidate| !found.contains(candidate)));
        }
        // A tree is made from the epics file, which stays behind.
        if found.iter().any(|(kind, _)| *kind != Kind::Specs) {
            return Ok(found);
        }
        let own = [&self.implementation, &self.output.join("stories")?];
        let mut stories = self.with_usual(&own, &USUAL_STORY_FOLDERS).into_iter();
        let stories = stories.find(|folder| has_story_files(files, folder).unwrap_or(false));
        found.extend(
            stories
                .or(self.epics_files(files, None)?.into_iter().next())
                .map(|path| (Kind::Stories, path)),
        );
        if found.is_empty() {
            let folders = self.with_usual(&[&self.output], &["", "docs"]);
            let todo =
                folders.iter().find_map(|folder| named(files, folder, "TODO.md").transpose());
            found.extend(todo.transpose()?.map(|path| identify(files, &path)).transpose()?);
        }
        Ok(found)
    }

    /// Whether there is no board, and no other project to choose.
    pub fn is_unplanned(&self, files: &dyn Files) -> bool {
        let is_alone = self.project.is_some()
            || ProjectName::all(files, &self.output).is_ok_and(|all| all.is_empty());
        is_alone && self.candidates(files).is_ok_and(|found| found.is_empty())
    }

    fn no_board(&self, files: &dyn Files) -> Error {
        let projects = ProjectName::all(files, &self.output).unwrap_or_default();
        let names: Vec<&str> = projects.iter().map(|name| name.as_str()).collect();
        let looked =
            self.with_usual(&[&self.implementation, &self.planning, &self.output], &["docs"]);
        let looked: Vec<String> = looked.iter().map(RelPath::to_string).collect();
        let whose = self
            .project
            .as_ref()
            .map_or("this project".into(), |name| format!("the project `{name}`"));
        let error = Error::input(format!(
            "{whose} has no board: no sprint-status.yaml, epics.md, story files, epic folders, specs, \
             tickets or TODO.md\n  looked in: {}",
            looked.join(", ")
        ));
        if !names.is_empty() {
            return error
                .hint(format!("choose a project with --project NAME: {}", names.join(", ")));
        }
        let ways = [
            Some(self.how_to_plan(files)),
            self.project
                .is_none()
                .then(|| "list the work as `- [ ] Title` lines in TODO.md".into()),
            Some("make one change without a plan: gangline quick \"WHAT TO DO\"".into()),
            Some("name a plan that is elsewhere with --board FILE".into()),
            self.project
                .as_ref()
                .map(|_| "leave this project: gangline sprint project switch --none".into()),
        ];
        let ways: String = ways.into_iter().flatten().map(|way| format!("\n  - {way}")).collect();
        error.hint(format!("do one of these:{ways}"))
    }

    /// The next step towards stories, for a project that has none.
    pub(in crate::tracker) fn how_to_plan(&self, files: &dyn Files) -> String {
        match self.documents(files).unwrap_or_default().prd.first() {
            Some(prd) => format!("turn {prd} into stories: gangline run plan-epics"),
            None => {
                "write a PRD, with BMAD or `gangline run document`; then: gangline run plan-epics"
                    .into()
            }
        }
    }
}

pub(in crate::tracker) fn several_boards(paths: &[RelPath]) -> Error {
    let listed: String = paths.iter().map(|path| format!("\n  {path}")).collect();
    let first = paths.first().cloned().unwrap_or_default();
    Error::input(format!("there are {} boards, and no config says which is meant:{listed}", paths.len())).hint(format!(
        "choose one with `--board {first}`, or for good with `board = \"{first}\"` under [planning] in .gangline/config.toml"
    ))
}
