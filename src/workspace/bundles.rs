//! git bundles, in which commits and trees go from one clone to another.

use super::{Oid, Repository, Unsynced, write_atomically};
use crate::cluster::machine_name;
use crate::error::{Error, IoContext, Result};
use crate::journal::{digest, is_object_id, is_plain_name};

/// A smaller bundle is unpacked, since a pack for each checkpoint would slow git down.
const SMALLEST_KEPT_PACKED: usize = 1 << 20;
const LEADER_MARKS: &str = "gangline/leaders";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ObjectKind {
    Commit,
    Tree,
}

impl Repository {
    /// `None` for anything else, and for an object that git lacks.
    pub fn kind_of(&self, id: &str) -> Result<Option<ObjectKind>> {
        if !is_object_id(id) {
            return Ok(None);
        }
        let is_a = |kind| -> Result<bool> {
            let found = self.objects.id_of(&format!("{id}^{{{kind}}}"))?;
            Ok(found.is_some_and(|found| found.as_str() == id))
        };
        if is_a("tree")? {
            return Ok(Some(ObjectKind::Tree));
        }
        Ok(is_a("commit")?.then_some(ObjectKind::Commit))
    }

    /// All that `ids` need and `known` do not hold. `git bundle` cannot leave out a tree's objects,
    /// so the header is written here.
    pub async fn bundle(&self, ids: &[String], known: &[String]) -> Result<Vec<u8>> {
        let mut wanted: String = ids.iter().map(|id| format!("{id}\n")).collect();
        for id in known {
            if is_object_id(id)
                && let Ok(tree) = self.objects.tree_of(&Oid::recorded(id))
            {
                wanted += &format!("^{id}\n^{tree}\n");
            }
        }
        let args = ["pack-objects", "-q", "--revs", "--stdout", "--delta-base-offset"];
        let pack = self.git.bytes(&args, wanted.as_bytes()).await?;
        let format = if ids.iter().any(|id| id.len() == 64) { "sha256" } else { "sha1" };
        let refs: String = ids.iter().map(|id| format!("{id} refs/gangline/sent/{id}\n")).collect();
        let header = format!("# v3 git bundle\n@object-format={format}\n{refs}\n");
        Ok([header.into_bytes(), pack].concat())
    }

    /// Takes in the bundle of `ids`, which is only fetched if git lacks one of them. No ref moves.
    pub async fn unbundle(
        &self,
        ids: &[String],
        fetch: impl Future<Output = Result<Vec<u8>>>,
    ) -> Result<()> {
        // Unpacking writes a tree before its files, so having the tree proves nothing meanwhile.
        let name = format!("gangline/unbundling/{}", digest(ids.concat()));
        let unfinished = self.dirs.common_dir.join(name);
        let has = |id: &String| self.kind_of(id).is_ok_and(|kind| kind.is_some());
        if ids.iter().all(has) && !unfinished.exists() {
            return Ok(());
        }
        let bundle = fetch.await?;
        let header_end = bundle.windows(2).position(|pair| pair == b"\n\n");
        let pack = header_end.map(|end| &bundle[end + 2..]).ok_or_else(|| {
            Error::failed("the cluster holds something else in place of a git bundle")
        })?;
        write_atomically(&unfinished, &[])?;
        let mut written = Unsynced::from_now(&[&self.dirs.common_dir.join("objects")]);
        let args = match pack.len() < SMALLEST_KEPT_PACKED {
            true => ["unpack-objects", "-q"],
            false => ["index-pack", "--stdin"],
        };
        self.git.bytes(&args, pack).await?;
        written.sync().await?;
        match std::fs::remove_file(&unfinished) {
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => Ok(()),
            removed => removed.cannot("remove", &unfinished),
        }
    }

    /// Tells this clone from any other, and from a copy of it in another folder or on another machine.
    pub fn clone_id(&self) -> Result<String> {
        let file = self.dirs.common_dir.join("gangline/clone");
        if !file.exists() {
            write_atomically(&file, uuid::Uuid::new_v4().simple().to_string().as_bytes())?;
        }
        let own = std::fs::read_to_string(&file).cannot("read", &file)?;
        Ok(digest(format!("{own} {} {}", machine_name(), file.display())))
    }

    /// A name by which this clone alone knows a leader that starts now. One name for the clone
    /// would also be that of its copies, as in a machine image.
    pub fn new_leader_mark(&self) -> Result<String> {
        let mark = uuid::Uuid::new_v4().simple().to_string();
        write_atomically(&self.dirs.common_dir.join(LEADER_MARKS).join(&mark), &[]).map(|()| mark)
    }

    pub fn has_leader_mark(&self, mark: &str) -> bool {
        is_plain_name(mark) && self.dirs.common_dir.join(LEADER_MARKS).join(mark).exists()
    }
}
