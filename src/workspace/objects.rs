//! Reads git's objects through one `git cat-file`, since starting git costs more than most answers.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::git::{Git, Oid};
use crate::error::{Error, Result};
use crate::paths::RelPath;
use crate::text;

/// Entries of trees that are kept in memory.
const MOST_REMEMBERED: usize = 50_000;

pub type Folder = BTreeMap<String, Node>;

#[derive(Clone, Debug)]
pub struct Node {
    /// As git writes it, in octal.
    pub mode: u32,
    pub id: Oid,
}

impl Node {
    pub const FOLDER: u32 = 0o040000;
    pub const FILE: u32 = 0o100644;

    pub fn is_folder(&self) -> bool {
        self.mode == Self::FOLDER
    }

    /// Neither a link nor a submodule.
    pub fn is_file(&self) -> bool {
        self.mode >> 12 == Self::FILE >> 12
    }
}

#[derive(Debug)]
pub struct Objects {
    git: Git,
    state: Mutex<State>,
}

#[derive(Debug, Default)]
struct State {
    reader: Option<Reader>,
    folders: HashMap<Oid, Arc<Folder>>,
    remembered: usize,
}

#[derive(Debug)]
struct Reader {
    child: Child,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
}

struct Header {
    id: Oid,
    size: u64,
}

impl Objects {
    pub fn new(git: Git) -> Self {
        Self { git, state: Mutex::default() }
    }

    /// `revision` is one line of the leader's own making.
    pub fn id_of(&self, revision: &str) -> Result<Option<Oid>> {
        self.ask("info", revision, |_, header| Ok(header.id))
    }

    pub fn tree_of(&self, commit: &Oid) -> Result<Oid> {
        self.id_of(&format!("{commit}^{{tree}}"))?.ok_or_else(|| lost(commit))
    }

    /// `path` names the file in an error.
    pub fn blob(&self, id: &Oid, path: &RelPath) -> Result<Vec<u8>> {
        let read = |reader: &mut Reader, Header { size, .. }| match text::check_size(size, path) {
            Ok(()) => reader.content(size).map(Ok),
            Err(too_large) => reader.skip(size).map(|()| Err(too_large)),
        };
        self.ask("contents", id.as_str(), read)?.ok_or_else(|| lost(id).at(path, None))?
    }

    /// What `tree` has at `path`. An empty path is the tree itself.
    pub fn node_at(&self, tree: &Oid, path: &str) -> Result<Option<Node>> {
        let mut node = Node { mode: Node::FOLDER, id: tree.clone() };
        for name in path.split('/').filter(|name| !["", "."].contains(name)) {
            let folder = node.is_folder().then(|| self.folder(&node.id)).transpose()?;
            let Some(inner) = folder.and_then(|folder| folder.get(name).cloned()) else {
                return Ok(None);
            };
            node = inner;
        }
        Ok(Some(node))
    }

    /// `tree` may also be a commit.
    pub fn folder(&self, tree: &Oid) -> Result<Arc<Folder>> {
        if let Some(known) = self.state().folders.get(tree) {
            return Ok(Arc::clone(known));
        }
        let read = |reader: &mut Reader, Header { id, size }| {
            Ok(parse_tree(&reader.content(size)?, id.0.len() / 2))
        };
        let folder = self.ask("contents", &format!("{tree}^{{tree}}"), read)?.flatten();
        let folder = Arc::new(folder.ok_or_else(|| lost(tree))?);
        let mut state = self.state();
        state.remembered += folder.len();
        if state.remembered > MOST_REMEMBERED {
            (state.folders, state.remembered) = (HashMap::new(), folder.len());
        }
        state.folders.insert(tree.clone(), Arc::clone(&folder));
        Ok(folder)
    }

    /// `None` if git has no such object. A git that has been ended, as all of a run's processes are
    /// when it stops, is replaced.
    fn ask<T>(
        &self,
        command: &str,
        revision: &str,
        read: impl Fn(&mut Reader, Header) -> io::Result<T>,
    ) -> Result<Option<T>> {
        let mut state = self.state();
        loop {
            let is_new = state.reader.is_none();
            let mut reader = state.reader.take().map_or_else(|| Reader::start(&self.git), Ok)?;
            let header = reader.header(command, revision);
            match header.and_then(|found| found.map(|found| read(&mut reader, found)).transpose()) {
                Ok(answer) => {
                    state.reader = Some(reader);
                    return Ok(answer);
                }
                Err(cause) if is_new => {
                    return Err(Error::failed(format!("git cannot read this repository: {cause}"))
                        .hint("`git status` or `git fsck` may say why"));
                }
                Err(_) => {}
            }
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Reader {
    fn start(git: &Git) -> Result<Self> {
        tracing::debug!(args = "cat-file", "git");
        // Nobody reads its warnings, which would in time fill a pipe.
        let spawned = git.command(&["cat-file", "--batch-command"]).stderr(Stdio::null()).spawn();
        let mut child = spawned.map_err(|cause| git.cannot_start(&cause))?;
        let (requests, replies) = (child.stdin.take().zip(child.stdout.take()))
            .ok_or_else(|| Error::failed("cannot talk to git"))?;
        Ok(Self { child, requests, replies: BufReader::new(replies) })
    }

    fn header(&mut self, command: &str, revision: &str) -> io::Result<Option<Header>> {
        self.requests.write_all(format!("{command} {revision}\n").as_bytes())?;
        let mut line = String::new();
        self.replies.read_line(&mut line)?;
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            [id, _, size] if let Ok(size) = size.parse() => {
                Ok(Some(Header { id: Oid(id.to_owned()), size }))
            }
            [.., "missing"] => Ok(None),
            _ => Err(io::ErrorKind::UnexpectedEof.into()),
        }
    }

    /// A line end follows the content.
    fn content(&mut self, size: u64) -> io::Result<Vec<u8>> {
        let mut content = vec![0; size as usize + 1];
        self.replies.read_exact(&mut content)?;
        content.pop();
        Ok(content)
    }

    fn skip(&mut self, size: u64) -> io::Result<()> {
        io::copy(&mut (&mut self.replies).take(size + 1), &mut io::sink()).map(drop)
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn lost(id: &Oid) -> Error {
    Error::failed(format!("git no longer has the object {}", id.short()))
        .hint("check the repository with `git fsck`")
}

/// Each entry is an octal mode, a space, a name, a zero byte, and the id in `id_bytes` raw bytes.
fn parse_tree(mut rest: &[u8], id_bytes: usize) -> Option<Folder> {
    let mut entries = Vec::new();
    while !rest.is_empty() {
        let (label, after) = rest.split_at(rest.iter().position(|byte| *byte == 0)?);
        let (id, after) = after[1..].split_at_checked(id_bytes)?;
        let label = String::from_utf8_lossy(label);
        let (mode, name) = label.split_once(' ')?;
        let node = Node { mode: u32::from_str_radix(mode, 8).ok()?, id: Oid(text::hex(id)) };
        entries.push((name.to_owned(), node));
        rest = after;
    }
    Some(entries.into_iter().collect())
}
