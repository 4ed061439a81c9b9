//! The user's repository: its refs and objects. Nothing here changes their checkout.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::answers::Answers;
use super::files::temporary_folder;
use super::git::{self, Git, Oid};
use super::lock::Lock;
use super::objects::Objects;
use super::process_table::RUN_VARIABLE;
use super::snapshot::Indexes;
use crate::config::{GitDirs, Project};
use crate::error::{Error, IoContext, Result};
use crate::journal::{RunId, is_object_id};
use crate::paths::RelPath;

/// The first version that can merge without a worktree.
const OLDEST_GIT: (u32, u32) = (2, 38);

const STAND_IN_IDENTITY: [(&str, &str); 4] = [
    ("GIT_AUTHOR_NAME", "gangline"),
    ("GIT_AUTHOR_EMAIL", "gangline@localhost"),
    ("GIT_COMMITTER_NAME", "gangline"),
    ("GIT_COMMITTER_EMAIL", "gangline@localhost"),
];

#[derive(Clone, Debug)]
pub struct Repository {
    pub(super) git: Git,
    pub dirs: GitDirs,
    /// Where the project is in the repository. Every `RelPath` given or returned starts there.
    pub prefix: RelPath,
    /// For a fork: a file that the user has committed since must not pass for an untracked one.
    pub is_rewound: bool,
    /// On a worker: a copy of the planning files that git ignores in the leader's checkout.
    pub lent_plans: Option<PathBuf>,
    pub(super) objects: Arc<Objects>,
    pub(super) answers: Arc<Answers>,
    pub(super) indexes: Arc<Indexes>,
}

impl Repository {
    pub fn of(project: &Project) -> Result<Self> {
        let dirs = project.require_git()?.clone();
        let prefix = RelPath::below(&dirs.checkout, &project.root).ok_or_else(|| {
            Error::input(format!("{} is not a usable project folder", project.root.display()))
                .hint("run gangline in the checkout, in a folder whose name is valid UTF-8")
        })?;
        Ok(Self::new(Git::new(&dirs.git_dir, &dirs.checkout), dirs, prefix))
    }

    fn new(git: Git, dirs: GitDirs, prefix: RelPath) -> Self {
        let (objects, answers, indexes) =
            (Arc::new(Objects::new(git.clone())), Arc::default(), Arc::default());
        Self { git, dirs, prefix, is_rewound: false, lent_plans: None, objects, answers, indexes }
    }

    /// It remembers nothing, since another git may give other answers.
    pub(super) fn through(&self, git: Git) -> Self {
        Self::new(git, self.dirs.clone(), self.prefix.clone())
    }

    /// Makes `dir` a repository, with its files committed on `main`.
    pub async fn create(dir: &Path, message: &str) -> Result<()> {
        let dir = dir.canonicalize().cannot("open", dir)?;
        let git = Git::new(&dir.join(".git"), &dir);
        git.text(&["init", "-q", "-b", "main"]).await?;
        git.text(&["add", "--all", "--force"]).await?;
        let repo = Self::of(&Project::discover(&dir)?)?;
        let commit = repo.commit(&git.oid(&["write-tree"]).await?, &[], message).await?;
        git.text(&["update-ref", "HEAD", commit.as_str()]).await.map(drop)
    }

    /// Marks git's processes as the run's, so that the next leader can end them.
    pub fn for_run(self, run: &RunId) -> Self {
        super::aftermath::mend_worktrees(&self.dirs.common_dir);
        self.through(self.git.with_env(RUN_VARIABLE, run.as_str()))
    }

    /// Sends new objects to `scratch`, so that a merge can be worked out without writing here.
    pub fn writing_to(&self, scratch: &Path) -> Self {
        let objects = self.dirs.common_dir.join("objects");
        let quoted = objects.to_string_lossy().replace('\\', "\\\\").replace('"', "\\\"");
        let git = self.git.with_env("GIT_OBJECT_DIRECTORY", scratch);
        let git = git.with_env("GIT_ALTERNATE_OBJECT_DIRECTORIES", format!("\"{quoted}\""));
        self.through(git)
    }

    pub fn project_root(&self) -> PathBuf {
        self.prefix.under(&self.dirs.checkout)
    }

    /// Where the user's own files are, of those that git does not track.
    pub fn untracked_root(&self) -> PathBuf {
        self.lent_plans.clone().unwrap_or_else(|| self.project_root())
    }

    pub fn lock(&self, name: &str) -> Lock {
        Lock::new(&self.dirs.common_dir, name)
    }

    /// Returns git's version.
    pub async fn check_git(&self) -> Result<String> {
        let version = self.git.text(&["version"]).await?.replace("git version ", "");
        let mut numbers = version.split('.').map(|number| number.parse().unwrap_or(0));
        let (major, minor) = OLDEST_GIT;
        if numbers.next().zip(numbers.next()) < Some(OLDEST_GIT) {
            return Err(Error::input(format!("git {version} is too old"))
                .hint(format!("install git {major}.{minor} or newer")));
        }
        Ok(version)
    }

    pub async fn current_branch(&self) -> Result<Option<String>> {
        let head = self.git.query(&["symbolic-ref", "-q", "HEAD"]).await?;
        Ok(head.and_then(|head| head.strip_prefix("refs/heads/").map(str::to_owned)))
    }

    pub async fn tip(&self, branch: &str) -> Result<Option<Oid>> {
        // A branch that was just moved is a plain file, which spares starting git.
        let name = format!("refs/heads/{branch}");
        let loose = std::fs::read_to_string(self.dirs.common_dir.join(&name)).unwrap_or_default();
        match loose.trim_end() {
            id if is_object_id(id) => Ok(Some(Oid(id.to_owned()))),
            _ => self.resolve(&name).await,
        }
    }

    /// The commit that `revision` names.
    pub async fn resolve(&self, revision: &str) -> Result<Option<Oid>> {
        let commit = format!("{revision}^{{commit}}");
        if revision.starts_with("refs/") && !revision.contains(char::is_whitespace) {
            return self.objects.id_of(&commit);
        }
        let args = ["rev-parse", "-q", "--verify", "--end-of-options", &commit];
        Ok(self.git.query(&args).await?.map(Oid))
    }

    pub async fn tree_of(&self, commit: &Oid) -> Result<Oid> {
        self.objects.tree_of(commit)
    }

    pub async fn contains(&self, commit: &Oid, ancestor: &Oid) -> Result<bool> {
        let args = ["merge-base", "--is-ancestor", ancestor.as_str(), commit.as_str()];
        Ok(commit == ancestor || self.git.query(&args).await?.is_some())
    }

    pub async fn merge_base(&self, a: &Oid, b: &Oid) -> Result<Option<Oid>> {
        if a == b {
            return Ok(Some(a.clone()));
        }
        Ok(self.git.query(&["merge-base", a.as_str(), b.as_str()]).await?.map(Oid))
    }

    /// A commit for the user's history: in their name, and signed if they sign.
    pub async fn commit(&self, tree: &Oid, parents: &[&Oid], message: &str) -> Result<Oid> {
        let asked = ["config", "--type=bool", "--default=false", "commit.gpgSign"];
        let signs = git::trimmed(&self.bytes_once(&asked).await?) == "true";
        let git = if self.knows_user().await? { self.git.clone() } else { self.anonymous() };
        commit_tree(&git, tree, parents, message, signs).await
    }

    /// Whether git has a name and an address to commit in.
    pub async fn knows_user(&self) -> Result<bool> {
        Ok(self.ask_once(&["var", "GIT_COMMITTER_IDENT"]).await?.status.success())
    }

    /// A commit that only holds a tree for git's merge machinery, or keeps it from being collected.
    pub async fn scratch_commit(&self, tree: &Oid, parent: &Oid) -> Result<Oid> {
        commit_tree(&self.anonymous(), tree, &[parent], "Work in progress", false).await
    }

    fn anonymous(&self) -> Git {
        STAND_IN_IDENTITY
            .iter()
            .fold(self.git.clone(), |git, (name, value)| git.with_env(name, value))
    }

    /// Keeps `commit` reachable under `refs/gangline/kept/`, and returns the ref's name.
    pub async fn keep(&self, owner: &str, commit: &Oid) -> Result<String> {
        self.keep_as(owner, commit.short(), commit).await
    }

    pub(super) async fn keep_as(&self, owner: &str, label: &str, commit: &Oid) -> Result<String> {
        let name = format!("refs/gangline/kept/{owner}/{label}");
        self.git.text(&["update-ref", &name, commit.as_str()]).await?;
        Ok(name)
    }

    /// The worktree, the user's or another, that has `branch` checked out.
    pub async fn checkout_of(&self, branch: &str) -> Result<Option<PathBuf>> {
        let fields = self.git.fields(&["worktree", "list", "--porcelain", "-z"]).await?;
        let wanted = format!("branch refs/heads/{branch}");
        let mut worktrees = fields.split(String::is_empty);
        let found = worktrees.find(|fields| fields.contains(&wanted));
        Ok(found.and_then(|fields| fields.first()?.strip_prefix("worktree ").map(PathBuf::from)))
    }

    pub(super) fn full(&self, path: &RelPath) -> String {
        let full = format!("{}/{}", self.prefix.as_str(), path.as_str());
        match full.trim_matches('/') {
            "" => ".".to_owned(),
            full => full.to_owned(),
        }
    }

    /// `None` for a path of the repository that is outside the project.
    pub fn in_project(&self, full: &str) -> Option<RelPath> {
        RelPath::below(Path::new(self.prefix.as_str()), Path::new(full))
    }

    /// Whether the user's checkout tracks `path`. This blocks, and is for a run's start.
    pub fn tracks(&self, path: &RelPath) -> bool {
        let listed = self.git.command(&["ls-files", "--", &self.full(path)]).output();
        listed.is_ok_and(|listed| !listed.stdout.is_empty())
    }

    /// Those of `paths` that are edited, or new and not ignored, in the user's checkout.
    pub async fn uncommitted(&self, paths: &BTreeSet<RelPath>) -> Result<Vec<RelPath>> {
        let args = ["status", "--porcelain", "-z", "--no-renames", "--untracked-files=all"];
        let entries = self.git.fields(&args).await?;
        let changed = entries.iter().filter_map(|entry| self.in_project(entry.get(3..)?));
        Ok(changed.filter(|path| paths.contains(path)).collect())
    }

    /// Those of `paths` that git ignores in the user's checkout. They need not exist.
    pub async fn ignored(&self, paths: &[RelPath]) -> Result<BTreeSet<RelPath>> {
        if paths.is_empty() {
            return Ok(BTreeSet::new());
        }
        let input: String = paths.iter().map(|path| format!("./{}\0", self.full(path))).collect();
        let args = ["check-ignore", "-z", "--stdin"];
        let git = self.git.with_env("GIT_LITERAL_PATHSPECS", "0");
        let output = git.attempt(&args, input.as_bytes()).await?;
        if !matches!(output.status.code(), Some(0 | 1)) {
            return Err(Error::input(git::failure(&args, &output).message).hint(
                "keep planning files in this repository itself, not behind a link or in a submodule",
            ));
        }
        let ignored = git::fields(&output.stdout);
        Ok(ignored.iter().filter_map(|path| self.in_project(path.strip_prefix("./")?)).collect())
    }

    pub(super) fn scratch_index(&self) -> Result<(tempfile::TempDir, Git)> {
        let dir = temporary_folder()?;
        let git = self.git.with_env("GIT_INDEX_FILE", dir.path().join("index"));
        Ok((dir, git))
    }
}

async fn commit_tree(
    git: &Git,
    tree: &Oid,
    parents: &[&Oid],
    text: &str,
    sign: bool,
) -> Result<Oid> {
    let mut args = vec!["commit-tree", tree.as_str()];
    args.extend(parents.iter().flat_map(|parent| ["-p", parent.as_str()]));
    args.extend(sign.then_some("-S"));
    let message = format!("{}\n", text.replace('\0', "").trim_end());
    Ok(Oid(git::trimmed(&git.bytes(&args, message.as_bytes()).await?)))
}
