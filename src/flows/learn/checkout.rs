//! The user's files, together with what is delivered and not yet landed.

use std::collections::{BTreeMap, BTreeSet};

use crate::config::Project;
use crate::error::Result;
use crate::formats::playbook;
use crate::paths::RelPath;
use crate::workspace::{ChangeKind, Disk, Entry, Files, Integration, Repository, TreeFiles};

pub struct Checkout {
    pub disk: Disk,
    unlanded: Option<Unlanded>,
}

struct Unlanded {
    changes: BTreeMap<RelPath, ChangeKind>,
    before: TreeFiles,
    after: TreeFiles,
}

impl Checkout {
    pub async fn of(project: &Project) -> Result<Self> {
        Ok(Self {
            disk: Disk { root: project.root.clone() },
            unlanded: Unlanded::of(project).await?,
        })
    }
}

impl Unlanded {
    async fn of(project: &Project) -> Result<Option<Self>> {
        let Ok(repo) = Repository::of(project) else { return Ok(None) };
        let Ok(integration) = Integration::of_checkout(repo).await else { return Ok(None) };
        let repo = &integration.repo;
        let Some(tip) = repo.tip(&integration.branch).await? else { return Ok(None) };
        let fork = repo.merge_base(&integration.base_tip().await?, &tip).await?;
        let Some(fork) = fork.filter(|fork| *fork != tip) else { return Ok(None) };
        if integration.unlanded().await?.is_empty() {
            return Ok(None);
        }
        let changes = repo.changes(&fork, &tip).await?.into_iter();
        Ok(Some(Self {
            changes: changes.filter_map(|it| Some((repo.in_project(&it.path)?, it.kind))).collect(),
            before: repo.files_at(&fork).await?.tracked_only(),
            after: repo.files_at(&tip).await?.tracked_only(),
        }))
    }
}

impl Files for Checkout {
    fn read(&self, path: &RelPath) -> Result<Option<Vec<u8>>> {
        let own = self.disk.read(path)?;
        let changed = self.unlanded.as_ref().filter(|it| it.changes.contains_key(path));
        let Some(Unlanded { before, after, .. }) = changed else { return Ok(own) };
        let (before, after) = (before.read(path)?, after.read(path)?);
        Ok(match (&own, &after) {
            (Some(users), Some(learned))
                if own != before && playbook::name_of(path.name()).is_some() =>
            {
                playbook::merge(path, before.as_deref(), users, learned).or(own)
            }
            _ => after,
        })
    }

    fn list(&self, folder: &RelPath) -> Result<Vec<Entry>> {
        let mut entries = BTreeSet::from_iter(self.disk.list(folder)?);
        if let Some(Unlanded { changes, after, .. }) = &self.unlanded {
            entries.retain(|entry| changes.get(&entry.path) != Some(&ChangeKind::Deleted));
            let is_new = |entry: &Entry| entry.is_folder || changes.contains_key(&entry.path);
            entries.extend(after.list(folder)?.into_iter().filter(is_new));
        }
        Ok(entries.into_iter().collect())
    }
}
