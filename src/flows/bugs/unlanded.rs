//! The user's bug files, together with what is delivered and not yet landed.

use std::collections::HashSet;

use super::BugFiles;
use super::files::stamp;
use crate::config::Project;
use crate::engine::{Ctx, Flow};
use crate::error::Result;
use crate::formats::bugs::{Id, Record, Register, Stamp};
use crate::workspace::{Disk, Integration, Repository};

#[derive(Default)]
pub(super) struct Unlanded {
    /// The files where the integration branch left the user's, and at its tip.
    versions: Option<[Register; 2]>,
    /// What the commits deliver.
    items: Vec<String>,
}

/// How things stand, as they will once all is landed.
pub struct Standing {
    pub register: Register,
    /// Those whose work is not in the user's branch yet.
    pub unlanded: HashSet<Id>,
}

impl Unlanded {
    pub async fn on(integration: &Integration, files: &BugFiles) -> Result<Self> {
        let repo = &integration.repo;
        let Some(tip) = repo.tip(&integration.branch).await? else { return Ok(Self::default()) };
        let commits = integration.unlanded().await?;
        let fork = repo.merge_base(&integration.base_tip().await?, &tip).await?;
        let Some(fork) = fork.filter(|_| !commits.is_empty()) else { return Ok(Self::default()) };
        let before = files.read(&repo.files_at(&fork).await?.tracked_only());
        let after = files.read(&repo.files_at(&tip).await?.tracked_only());
        Ok(Self {
            // Nothing was marked in files that cannot be read.
            versions: before.ok().zip(after.ok()).map(Into::into),
            items: commits.into_iter().filter_map(|commit| commit.item).collect(),
        })
    }

    /// Outside git, or with no branch checked out, there is nothing.
    async fn of(project: &Project, files: &BugFiles) -> Result<Self> {
        let Ok(repo) = Repository::of(project) else { return Ok(Self::default()) };
        let Ok(integration) = Integration::of_checkout(repo).await else {
            return Ok(Self::default());
        };
        Self::on(&integration, files).await
    }

    pub fn replay(&self, register: &mut Register) -> Result<()> {
        self.versions.iter().try_for_each(|[before, after]| register.replay(before, after))
    }
}

impl Standing {
    pub async fn of(project: &Project, files: &BugFiles) -> Result<Self> {
        let mut register = files.read(&Disk { root: project.root.clone() })?;
        let delivered = Unlanded::of(project, files).await?;
        delivered.replay(&mut register)?;
        let is_unlanded = |record: &&Record| {
            let is_its = |item: &String| {
                let item = item.trim();
                item == record.id.to_string() || record.notes.contains(&format!("story {item}."))
            };
            delivered.items.iter().any(is_its)
        };
        let unlanded = register.records().iter().filter(is_unlanded).map(|it| it.id).collect();
        Ok(Self { register, unlanded })
    }
}

impl BugFiles {
    /// A step that changes a record in the user's checkout. It gives the record as it then is, or
    /// `None` if a person has removed it.
    pub(super) async fn change(
        &self,
        ctx: &Ctx,
        project: &Project,
        id: Id,
        change: impl Fn(&mut Record, &Stamp),
    ) -> Flow<Option<Record>> {
        // The user's records tell of the original's work, and not of a second version.
        if ctx.view(|view| view.is_sidelined()) {
            return Ok(None);
        }
        ctx.step("save", async |_| {
            let (delivered, stamp) = (Unlanded::of(project, self).await?, stamp(ctx));
            Ok(self.save(&Disk { root: project.root.clone() }, |register| {
                delivered.replay(register)?;
                let Some(mut record) = register.record(id).cloned() else { return Ok(None) };
                change(&mut record, &stamp);
                register.update(&record, stamp.date).map(|()| Some(record))
            })?)
        })
        .await
    }
}
