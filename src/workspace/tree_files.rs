//! A project's files as a commit has them, with the checkout supplying what git does not track.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout};
use std::sync::{Mutex, PoisonError};

use super::{Disk, Entry, Files, Oid, Repository};
use crate::error::{Error, Result};
use crate::paths::RelPath;
use crate::text;

pub struct TreeFiles {
    blobs: BTreeMap<RelPath, Oid>,
    folders: BTreeMap<RelPath, BTreeSet<Entry>>,
    untracked: Option<Disk>,
    reader: Mutex<BlobReader>,
}

/// One `git cat-file` for all reads, since a backlog can have thousands of files.
struct BlobReader {
    child: Child,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
}

impl Repository {
    /// `tree` may also be a commit.
    pub async fn files_at(&self, tree: &Oid) -> Result<TreeFiles> {
        let scope = self.full(&RelPath::root());
        let listing =
            self.git.fields(&["ls-tree", "-r", "-z", tree.as_str(), "--", &scope]).await?;
        let regular_file = |entry: &String| {
            let (about, path) = entry.strip_prefix("100")?.split_once('\t')?;
            Some((self.in_project(path)?, Oid(about.rsplit(' ').next()?.to_owned())))
        };
        let blobs: BTreeMap<_, _> = listing.iter().filter_map(regular_file).collect();

        let mut folders = BTreeMap::<RelPath, BTreeSet<Entry>>::new();
        for path in blobs.keys() {
            let mut entry = Entry { path: path.clone(), is_folder: false };
            while !entry.path.is_root() {
                let parent = entry.path.parent();
                if !folders.entry(parent.clone()).or_default().insert(entry) {
                    break;
                }
                entry = Entry { path: parent, is_folder: true };
            }
        }

        let spawned = self.git.command(&["cat-file", "--batch"]).spawn();
        let mut child = spawned.map_err(|cause| self.git.cannot_start(&cause))?;
        let (requests, replies) = (child.stdin.take().zip(child.stdout.take()))
            .ok_or_else(|| Error::failed("cannot talk to git"))?;
        let reader = Mutex::new(BlobReader { child, requests, replies: BufReader::new(replies) });
        Ok(TreeFiles {
            blobs,
            folders,
            untracked: Some(Disk { root: self.project_root() }),
            reader,
        })
    }
}

impl TreeFiles {
    pub fn tracked_only(self) -> Self {
        Self { untracked: None, ..self }
    }

    pub fn is_tracked(&self, path: &RelPath) -> bool {
        self.blobs.contains_key(path)
    }
}

impl Files for TreeFiles {
    fn read(&self, path: &RelPath) -> Result<Option<Vec<u8>>> {
        let Some(blob) = self.blobs.get(path) else {
            return self.untracked.as_ref().map_or(Ok(None), |disk| disk.read(path));
        };
        self.reader.lock().unwrap_or_else(PoisonError::into_inner).read(blob, path).map(Some)
    }

    fn list(&self, folder: &RelPath) -> Result<Vec<Entry>> {
        let mut entries = self.folders.get(folder).cloned().unwrap_or_default();
        if let Some(disk) = &self.untracked {
            entries.extend(disk.list(folder)?);
        }
        Ok(entries.into_iter().collect())
    }
}

impl BlobReader {
    fn read(&mut self, blob: &Oid, path: &RelPath) -> Result<Vec<u8>> {
        let broken = |cause: std::io::Error| {
            Error::failed(format!("git cannot read this file: {cause}"))
                .at(path, None)
                .hint("check the repository with `git fsck`")
        };
        let mut header = String::new();
        writeln!(self.requests, "{blob}").map_err(broken)?;
        self.replies.read_line(&mut header).map_err(broken)?;
        let size = header.trim_end().rsplit(' ').next().and_then(|size| size.parse().ok());
        let size: u64 = size.ok_or_else(|| broken(std::io::ErrorKind::NotFound.into()))?;
        let mut reply = (&mut self.replies).take(size + 1);
        if let Err(too_large) = text::check_size(size, path) {
            std::io::copy(&mut reply, &mut std::io::sink()).map_err(broken)?;
            return Err(too_large);
        }
        let mut content = Vec::new();
        reply.read_to_end(&mut content).map_err(broken)?;
        content.pop();
        Ok(content)
    }
}

impl Drop for BlobReader {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
