//! What the server knows.

use std::path::PathBuf;

/// An issue or a pull request.
#[derive(Clone, Debug, Default)]
pub struct Thread {
    pub repo: String,
    pub number: usize,
    pub title: String,
    pub body: Option<String>,
    pub is_closed: bool,
    pub comments: Vec<String>,
    pub pull: Option<Branches>,
    pub labels: Vec<String>,
    /// Why it was last closed or reopened.
    pub reason: Option<String>,
    /// A login and its association with the repository. Absent means the token's own.
    pub author: Option<(&'static str, &'static str)>,
    pub blocked_by: Vec<usize>,
    pub edits: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Branches {
    /// `owner:branch`
    pub head: String,
    pub base: String,
    pub is_draft: bool,
    /// The head and the base as they were when it was merged.
    pub merged: Option<[String; 2]>,
}

pub struct State {
    /// Holds a bare repository at `OWNER/NAME.git` for each.
    pub folder: PathBuf,
    pub threads: Vec<Thread>,
    pub page_size: usize,
    /// Whether the token's account has push access.
    pub may_push: bool,
    /// Lists of issues leave out those with a higher number.
    pub listed_up_to: usize,
}

impl State {
    pub fn new(folder: PathBuf) -> Self {
        Self {
            folder,
            threads: Vec::new(),
            page_size: 100,
            may_push: true,
            listed_up_to: usize::MAX,
        }
    }

    pub fn bare(&self, repo: &str) -> PathBuf {
        self.folder.join(format!("{repo}.git"))
    }

    /// `None` if git fails.
    pub fn git(&self, repo: &str, args: &[&str]) -> Option<String> {
        let mut git = std::process::Command::new("git");
        git.env_clear().env("PATH", std::env::var_os("PATH").unwrap());
        let output = git.arg("--git-dir").arg(self.bare(repo)).args(args).output().unwrap();
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
    }

    pub fn add(&mut self, thread: Thread) -> Thread {
        let number = self.threads.iter().filter(|other| other.repo == thread.repo).count() + 1;
        self.threads.push(Thread { number, ..thread });
        self.threads.last().unwrap().clone()
    }

    pub fn thread(&mut self, repo: &str, number: &str) -> Option<&mut Thread> {
        self.threads.iter_mut().find(|it| it.repo == repo && it.number.to_string() == number)
    }

    /// The commits of a pull request's head and base. As on GitHub, `refs/pull/N/head` follows the
    /// head's branch.
    pub fn tips(&self, thread: &Thread) -> Option<[String; 2]> {
        let (repo, pull) = (&thread.repo, thread.pull.as_ref()?);
        if let Some(tips) = &pull.merged {
            return Some(tips.clone());
        }
        let (owner, branch) = pull.head.split_once(':')?;
        let source = self.bare(&format!("{owner}/{}", repo.split_once('/')?.1));
        let head = format!("refs/pull/{}/head", thread.number);
        self.git(repo, &["fetch", "-q", source.to_str()?, &format!("+refs/heads/{branch}:{head}")]);
        let tips = self.git(repo, &["rev-parse", &head, &format!("refs/heads/{}", pull.base)])?;
        tips.split_once('\n').map(|(head, base)| [head.to_owned(), base.to_owned()])
    }
}
