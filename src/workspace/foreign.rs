//! Handles commits that a stranger wrote, without running or obeying anything in them.

use std::collections::BTreeMap;
use std::path::Path;

use super::git::Git;
use super::{Oid, Repository};
use crate::config::Project;
use crate::error::{IoContext, Result};

const LINK_MODE: &[u8] = b"120000";
const FILE_MODE: &[u8] = b"100644";

/// What a file or folder of some name is to the programs that find it in their working folder.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Influence {
    /// Words that an agent follows. The trusted commit's are put in their place.
    Rules,
    /// Nobody's are kept, since even trusted ones can name a script that is now the stranger's.
    Settings,
}

pub struct Disarmed {
    pub commit: Oid,
    /// The paths, from the top of the repository, whose files were given another name.
    pub set_aside: Vec<String>,
}

/// `mode type id` by path. Paths are bytes, so that none escapes by not being UTF-8.
type Listing = BTreeMap<Vec<u8>, Vec<u8>>;

impl Repository {
    /// An empty repository in `dir`, or the one that an earlier call made there.
    pub async fn scratch(dir: &Path) -> Result<Self> {
        std::fs::create_dir_all(dir).cannot("create", dir)?;
        Git::new(&dir.join(".git"), dir).text(&["init", "-q"]).await?;
        Self::of(&Project::discover(dir)?)
    }

    /// The same repository with each of the user's filters turned off.
    pub async fn without_filters(&self) -> Result<Self> {
        let args = ["config", "-z", "--name-only", "--get-regexp", r"^filter\..*\."];
        let keys = self.git.query(&args).await?.unwrap_or_default();
        let off = |key: &str| {
            let value = if key.ends_with(".required") { "false" } else { "" };
            format!("'{}'='{value}'", key.replace('\'', r"'\''"))
        };
        let inherited = std::env::var("GIT_CONFIG_PARAMETERS").ok();
        let settings: Vec<_> =
            inherited.into_iter().chain(keys.split_terminator('\0').map(off)).collect();
        Ok(self.through(self.git.with_env("GIT_CONFIG_PARAMETERS", settings.join(" "))))
    }

    /// Like [`Repository::diff`], but no `.gitattributes` can pass text off as binary.
    pub async fn unattributed_diff(&self, from: &Oid, to: &Oid) -> Result<String> {
        let (empty, git) = self.scratch_index()?;
        self.through(git.at(&self.dirs.git_dir, empty.path())).diff(from, to).await
    }

    /// A child of `commit` in which links are plain files, and each name that has an `influence`
    /// ends in `suffix`. Rules that are as in `trusted` stay as they are.
    pub async fn disarm(
        &self,
        commit: &Oid,
        trusted: Option<&Oid>,
        influence: impl Fn(&str) -> Option<Influence>,
        suffix: &str,
    ) -> Result<Disarmed> {
        let of_name = |name: &[u8]| influence(&String::from_utf8_lossy(name));
        let of_path = |path: &[u8]| path.split(|byte| *byte == b'/').filter_map(of_name).max();
        let mut kept = match trusted {
            Some(trusted) => self.listing(trusted).await?,
            None => Listing::new(),
        };
        kept.retain(|path, _| of_path(path) == Some(Influence::Rules));

        let (mut entries, mut set_aside) = (Vec::new(), Vec::new());
        for (mut path, about) in self.listing(commit).await? {
            if of_path(&path).is_some() && kept.get(&path) != Some(&about) {
                set_aside.push(String::from_utf8_lossy(&path).into_owned());
                let renamed = |name: &[u8]| {
                    [name, of_name(name).map_or(&[][..], |_| suffix.as_bytes())].concat()
                };
                path =
                    path.split(|byte| *byte == b'/').map(renamed).collect::<Vec<_>>().join(&b'/');
            }
            entries.extend(index_entry(&path, &about));
        }
        entries.extend(kept.iter().flat_map(|(path, about)| index_entry(path, about)));

        let (_dir, git) = self.scratch_index()?;
        git.bytes(&["update-index", "-z", "--index-info"], &entries).await?;
        let tree = git.oid(&["write-tree", "--missing-ok"]).await?;
        Ok(Disarmed { commit: self.scratch_commit(&tree, commit).await?, set_aside })
    }

    async fn listing(&self, commit: &Oid) -> Result<Listing> {
        let listed = self.git.bytes(&["ls-tree", "-r", "-z", commit.as_str()], &[]).await?;
        let entry = |line: &[u8]| {
            let (about, path) = line.split_at(line.iter().position(|byte| *byte == b'\t')?);
            Some((path[1..].to_vec(), about.to_vec()))
        };
        Ok(listed.split(|byte| *byte == 0).filter_map(entry).collect())
    }
}

fn index_entry(path: &[u8], about: &[u8]) -> Vec<u8> {
    match about.strip_prefix(LINK_MODE) {
        Some(rest) => [FILE_MODE, rest, b"\t", path, b"\0"].concat(),
        None => [about, b"\t", path, b"\0"].concat(),
    }
}
