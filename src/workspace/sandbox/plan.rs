//! The leader's side of the sandbox: from the settings and a command's folder to its policy.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use super::caches::Caches;
use super::credentials::{AGENT_VARIABLES, credentials, linked_files};
use super::logs::Logs;
use super::places::Places;
use super::policy::{POLICY_VARIABLE, Policy, entries, resolved};
use super::receipt::not_enforced;
use super::{Receipt, SANDBOXED};
use crate::config::{ClusterSettings, Project, SandboxSwitch, Settings, UserPath};
use crate::error::{Error, Result};
use crate::formats::playbook;
use crate::journal::RunId;
use crate::workspace::check_space;
use crate::workspace::executable::supervisor;

/// Wins over the setting `sandbox`, for a container or a run that has started.
const SWITCH_VARIABLE: &str = "GANGLINE_SANDBOX";
/// More writable paths, written like `PATH`.
const WRITABLE_VARIABLE: &str = "GANGLINE_WRITABLE";

pub struct Sandbox {
    places: Places,
    logs: Logs,
    checkout: PathBuf,
    worktrees: PathBuf,
    playbooks: PathBuf,
    git: Vec<PathBuf>,
    user_config: Vec<PathBuf>,
    /// Resolved once, before any command could swap a link in.
    pub(super) chosen: Policy,
    caches: OnceLock<Caches>,
}

impl Sandbox {
    /// `None` if the user has turned it off. This starts nothing and writes nothing.
    pub fn of(project: &Project, settings: &Settings) -> Result<Option<Self>> {
        if switch(settings)? == SandboxSwitch::Off {
            return Ok(None);
        }
        let (places, permissions) = (Places::of_this_user(), &settings.permissions);
        let home = places.find("~");
        let locate = |paths: &[UserPath]| -> Vec<_> {
            let paths = paths.iter().filter_map(|path| path.locate(&project.root, home.as_deref()));
            paths.map(|path| resolved(&path)).collect()
        };
        let mut chosen = Policy {
            writable: locate(&permissions.writable),
            read_only: locate(&permissions.readable),
            hidden: locate(&permissions.hidden),
            network: permissions.network,
            ..Policy::default()
        };
        let cluster = ClusterSettings::of(project).ok().flatten().unwrap_or_default();
        chosen.hidden.extend(cluster.secret_files().iter().map(|file| resolved(file)));
        chosen.writable.extend(places.listed_in(WRITABLE_VARIABLE).iter().map(|at| resolved(at)));

        let git = project.git.iter().flat_map(|git| {
            [git.common_dir.clone(), git.git_dir.clone(), resolved(&git.checkout.join(".git"))]
        });
        let config_dirs = project
            .config_files()
            .into_iter()
            .filter_map(|file| file.parent().filter(|dir| *dir != project.own_dir()).map(resolved));
        let sandbox = Self {
            logs: Logs::of(project)?,
            checkout: project.git.as_ref().map_or(&project.root, |git| &git.checkout).clone(),
            worktrees: project.worktrees_dir()?,
            playbooks: resolved(&settings.playbooks.folder.under(&project.root)),
            git: git.collect(),
            user_config: config_dirs.collect(),
            places,
            chosen,
            caches: OnceLock::new(),
        };
        sandbox.check_choices()?;
        Ok(Some(sandbox))
    }

    fn check_choices(&self) -> Result<()> {
        let Policy { writable, read_only, .. } = &self.chosen;
        let in_git = writable.iter().find(|path| self.git.iter().any(|git| path.starts_with(git)));
        let in_logs = writable.iter().chain(read_only).find(|path| self.logs.hold(path));
        in_git.or(in_logs).map_or(Ok(()), |path| {
            let message = format!("{} cannot be opened to sandboxed commands", path.display());
            Err(Error::input(message).hint(
                "remove it from [permissions]: git's files and run logs are the leader's alone",
            ))
        })
    }

    /// Runs an empty command in the checkout, to see whether the rules hold on this machine.
    pub fn probe(&self) -> Result<Receipt> {
        let mut command = supervisor()?;
        command.args([SANDBOXED, "sh", "-c", ":"]).current_dir(&self.checkout);
        hand_over(&self.policy(&self.checkout), &mut command)?;
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped());
        let mut supervisor = command.spawn().map_err(not_enforced)?;
        let _lifeline = supervisor.stdin.take();
        let output = supervisor.wait_with_output().map_err(not_enforced)?;
        check_space(&[], !output.status.success(), &String::from_utf8_lossy(&output.stderr))?;
        let receipt = Receipt::find(&output.stderr)?;
        if !output.status.success() {
            let said = String::from_utf8_lossy(&output.stderr);
            let cause = said.lines().last().unwrap_or_default();
            return Err(not_enforced(format_args!("no shell starts in it: {cause}")));
        }
        Ok(receipt)
    }

    /// Gives `supervisor` what it needs to confine a command of `run` that works in `dir`.
    pub fn prepare(&self, supervisor: &mut Command, run: &RunId, dir: &Path) -> Result<()> {
        let caches = self.caches.get_or_init(|| Caches::prepare(&self.places));
        let mut policy = self.policy(dir);
        let is_open = |cache: &&PathBuf| !policy.hidden.iter().any(|path| cache.starts_with(path));
        policy.writable.extend(caches.writable.iter().filter(is_open).cloned());
        policy.must_not_read.extend(self.logs.files_of(run));
        supervisor.envs(caches.variables.iter().cloned());
        AGENT_VARIABLES.iter().for_each(|name| _ = supervisor.env_remove(name));
        hand_over(&policy, supervisor)
    }

    fn policy(&self, dir: &Path) -> Policy {
        let mut policy = self.chosen.clone();
        let is_excepted = |path: &PathBuf| {
            self.chosen.read_only.contains(path) || self.chosen.writable.contains(path)
        };
        let mut secret = [credentials(&self.places), self.user_config.clone()].concat();
        secret.retain(|path| !is_excepted(path));
        let linked: Vec<_> = secret.iter().flat_map(|folder| linked_files(folder)).collect();
        secret.extend(linked.into_iter().filter(|path| !is_excepted(path)));
        // Variables such as KUBECONFIG are set to /dev/null to mean "none".
        secret.retain(|path| !path.starts_with("/dev"));
        policy.hidden.extend(secret.into_iter().chain(self.logs.everywhere()));

        let root = self.root_of(dir);
        // Making a path readable takes nothing away from a writable folder that holds it.
        policy.read_only.retain(|path| policy.hidden.iter().any(|top| path.starts_with(top)));
        policy.read_only.extend(self.git.iter().cloned());
        policy.must_not_write.extend(self.git.iter().map(|git| git.join("HEAD")));
        if root == self.checkout && !is_excepted(&self.playbooks) {
            policy.read_only.extend(self.playbook_paths());
        }
        policy.writable.push(root);
        for paths in [&mut policy.writable, &mut policy.read_only, &mut policy.hidden] {
            paths.sort();
            paths.dedup();
        }
        policy
    }

    /// In a worktree an edit to them is undone, but in the user's checkout nothing is. A folder
    /// that holds other things too stays open.
    fn playbook_paths(&self) -> Vec<PathBuf> {
        let is_playbook = |path: &PathBuf| {
            playbook::name_of(&path.file_name().unwrap_or_default().to_string_lossy()).is_some()
        };
        let (books, others): (Vec<_>, Vec<_>) = entries(&self.playbooks).partition(is_playbook);
        let is_own = others.is_empty() || self.playbooks.ends_with("playbooks");
        if is_own && self.playbooks.is_dir() { vec![self.playbooks.clone()] } else { books }
    }

    /// Goes by the path alone, since a command can rewrite its worktree's `.git` and turn the
    /// project's folder into a link.
    fn root_of(&self, dir: &Path) -> PathBuf {
        let worktrees = resolved(&self.worktrees);
        match dir.ancestors().find(|folder| folder.parent() == Some(&worktrees)) {
            Some(worktree) => worktree.to_owned(),
            None if dir.starts_with(&self.checkout) => self.checkout.clone(),
            None => resolved(dir),
        }
    }
}

fn switch(settings: &Settings) -> Result<SandboxSwitch> {
    let Some(value) = std::env::var_os(SWITCH_VARIABLE).filter(|value| !value.is_empty()) else {
        return Ok(settings.sandbox);
    };
    value.to_str().and_then(SandboxSwitch::named).ok_or_else(|| {
        Error::input(format!("{SWITCH_VARIABLE} is `{}`", value.display()))
            .hint("set it to `on` or `off`, or unset it")
    })
}

fn hand_over(policy: &Policy, supervisor: &mut Command) -> Result<()> {
    supervisor.env(POLICY_VARIABLE, serde_json::to_string(policy).map_err(not_enforced)?);
    Ok(())
}
