//! Carries out one skill, as a conversation with an agent that may ask the user and delegate.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::{Map, Value};

use super::Skills;
use super::installed::is_skill;
use super::scratch::Scratch;
use crate::agent::{Changed, Packet, Returns, Workplace};
use crate::config::Project;
use crate::engine::{Ctx, Flow, Halt};
use crate::error::{Error, IoContext, Result};
use crate::flows::Runner;
use crate::formats::markdown::fenced;
use crate::formats::skill::{SKILL_FILE, Skill};
use crate::journal::Source;
use crate::paths::RelPath;
use crate::text::headline;
use crate::workspace::Confined;

pub const RUNNER: &str = "skill-runner";
const DESCRIPTION_CHARS: usize = 200;
const NO_REQUEST: &str =
    "The user only named the skill, so start it as it starts without a request.";
const HEADLESS: &str = "Nobody is watching this run. If the skill has a headless or autonomous mode, \
    use that. Otherwise take the skill's defaults, pass the points at which it only offers a pause, \
    and put your assumptions in your summary. `ask_user` stops the run until a person comes back, \
    so keep it for an approval that the skill demands, or a fact without which the work is useless. \
    Never make up the user's answer.";

pub struct Invocation<'a> {
    /// The first that is installed is used.
    pub names: &'a [String],
    pub task: String,
    pub inputs: Map<String, Value>,
    pub returns: &'a Returns,
}

impl Runner {
    pub fn installed_skills(&self) -> Skills {
        Skills::of(&self.project, Some(&self.settings))
    }

    /// That of the skill `name`, and all of them, for an agent that works in `root`. They come from
    /// the disk and not the log, since they decide what it may read.
    fn skill_folders(&self, name: &str, root: &Path) -> Result<(PathBuf, Vec<PathBuf>)> {
        let installed = self.installed_skills();
        let mut all = BTreeMap::<String, PathBuf>::new();
        if root != self.project.root.as_path() {
            // A worker's checkout may be older than the run's code.
            let root = root.canonicalize().cannot("open", root)?;
            let worktree = Project { root, ..self.project.clone() };
            let there = Skills::of(&worktree, Some(&self.settings));
            all = there.folders()?.clone();
            all.retain(|_, folder| folder.starts_with(&worktree.root));
        }
        for (name, folder) in installed.folders()? {
            all.insert(name.clone(), nearest(folder, &self.project.root, root));
        }
        let own = all.get(name).cloned().ok_or_else(|| installed.missing(&[name]))?;
        Ok((own, all.into_values().collect()))
    }
}

impl Invocation<'_> {
    /// Gives `status`, `summary` and the values in `returns`.
    pub async fn run(&self, ctx: &Ctx, runner: &Runner, place: &Workplace) -> Flow<Value> {
        ctx.step("skill", async |here| {
            let (name, source) = self.chosen(runner)?;
            let (own, all) = runner.skill_folders(name, &place.root)?;
            let files = Confined::open(&place.root, &runner.project.runs_dir()?)?;
            // Runs share only the checkout. A fork's worktree has its original's folder.
            let run = if place.root == runner.project.root { here.run().as_str() } else { "" };
            let scratch = Scratch::open(files, run, here.key())?;
            let mut pointers = vec![
                format!(
                    "`{}`: the working folder, which is the project's root.",
                    place.root.display()
                ),
                format!(
                    "`{}`: for temporary files. git ignores it.",
                    scratch.folder.under(&place.root).display()
                ),
                format!("`{}`: the folder of the skill `{name}`.", own.display()),
            ];
            pointers.extend(other_skills(&all, &own));
            let place = place.with_skills(all, pointers);

            let packet = self.packet(here, runner, name, source, &place)?;
            let result = runner.crew.ask_for(here, RUNNER, &packet, &place, self.returns).await;
            if !matches!(result, Err(Halt::Stopped(_))) {
                scratch.remove();
            }
            let result = result?;
            // Or a worktree made from the log would have the temporary files, and commit them.
            place.checkpoint(here, Changed::Anything).await.map(|()| result)
        })
        .await
    }

    fn chosen<'r>(&self, runner: &'r Runner) -> Result<(&'r String, &'r Source)> {
        self.names.iter().find_map(|name| runner.skills.get_key_value(name)).ok_or_else(|| {
            Error::failed(format!(
                "the run has no copy of the skill `{}`",
                self.names.join("` or `")
            ))
            .hint("resume with the version that started the run, or start a new run")
        })
    }

    fn packet(
        &self,
        ctx: &Ctx,
        runner: &Runner,
        name: &str,
        Source { file, text }: &Source,
        place: &Workplace,
    ) -> Result<Packet> {
        let mut task = vec![format!("Carry out the skill `{name}`, which is under Procedure.")];
        if !self.task.is_empty() {
            task.push(format!(
                "The request that it is invoked with:\n\n{}",
                fenced(&self.task, "")
            ));
        }
        let mut inputs = self.inputs.clone();
        inputs.retain(|_, value| !value.is_null() && *value != "");
        if !inputs.is_empty() {
            task.push(format!(
                "Its inputs:\n\n{}",
                fenced(&format!("{:#}", Value::from(inputs)), "")
            ));
        }
        task.extend((task.len() == 1).then(|| NO_REQUEST.to_owned()));
        task.extend(ctx.is_headless().then(|| HEADLESS.to_owned()));

        let agents = runner.crew.specialists().map(|(name, about)| {
            format!("`{name}`, an `agent` for `delegate`: {}", headline(about, DESCRIPTION_CHARS))
        });
        let instructions = fenced(Skill::parse(text, file)?.instructions, "");
        Ok(Packet {
            task: task.join("\n\n"),
            procedure: format!("These are the instructions in its {SKILL_FILE}.\n\n{instructions}"),
            knowledge: place.pointers.iter().cloned().chain(agents).collect(),
            report: match self.returns.required().as_slice() {
                [] => String::new(),
                names => {
                    format!("When it is done, your result must have `{}`.", names.join("`, `"))
                }
            },
            ..Packet::default()
        })
    }
}

/// A worktree's own copy of a skill, if it has one: a coding CLI may read nothing else.
fn nearest(folder: &Path, checkout: &Path, root: &Path) -> PathBuf {
    let copy = RelPath::below(checkout, folder).map(|folder| folder.under(root));
    copy.filter(|copy| is_skill(copy)).unwrap_or_else(|| folder.to_owned())
}

/// Skills call one another by name, so the names are enough.
fn other_skills(all: &[PathBuf], own: &Path) -> Vec<String> {
    let mut by_place = BTreeMap::<_, Vec<_>>::new();
    for folder in all.iter().filter(|folder| *folder != own) {
        if let (Some(place), Some(name)) = (folder.parent(), folder.file_name()) {
            by_place.entry(place).or_default().push(name.to_string_lossy());
        }
    }
    let line = |(place, names): (&Path, Vec<_>)| {
        format!("`{}/NAME/{SKILL_FILE}`: the other skills {}.", place.display(), names.join(", "))
    };
    by_place.into_iter().map(line).collect()
}
