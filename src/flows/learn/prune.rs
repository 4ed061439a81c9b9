//! Removes entries from the playbooks in the user's checkout.

use serde::Serialize;

use super::Catalogue;
use super::shelf::Shelf;
use super::staleness::Sources;
use crate::clock;
use crate::error::Result;
use crate::formats::playbook::{Entry, Label};
use crate::journal::LessonRef;
use crate::workspace::{Edit, Repository};

#[derive(Serialize)]
pub struct Pruned {
    #[serde(flatten)]
    pub entry: LessonRef,
    pub reason: String,
    /// False for an entry that is left in place, which `reason` then explains.
    pub removed: bool,
}

impl Catalogue {
    /// Removes the entries with these ids, or with none given, those that are stale.
    pub async fn prune(&self, ids: &[String], dry_run: bool) -> Result<Vec<Pruned>> {
        let mut own = Shelf::read(&self.files.disk, &self.settings.folder);
        let (mut sources, mut pruned) = (Sources::of(&self.files), Vec::new());
        for (_, entry) in self.shelf.entries() {
            let (reason, spared) = match sources.staleness(entry) {
                _ if ids.contains(&entry.id) => ("you named it".to_owned(), None),
                Some(stale) if ids.is_empty() => (stale, self.spares(entry, &mut sources).await?),
                _ => continue,
            };
            let is_landed = own.books.iter().any(|book| book.entry(&entry.id).is_some());
            let spared = spared.or((!is_landed).then(|| "it is not landed yet".to_owned()));
            pruned.push(Pruned {
                entry: entry.into(),
                removed: spared.is_none(),
                reason: spared.map(|but| format!("{reason}, but {but}")).unwrap_or(reason),
            });
        }
        let mut edits = Vec::new();
        for book in &mut own.books {
            let removed = pruned.iter().filter(|it| it.removed);
            let splices: Vec<_> =
                removed.filter_map(|it| Some(book.remove(book.entry(&it.entry.id)?))).collect();
            if !splices.is_empty() && !dry_run {
                let before = Some(book.bytes.clone());
                book.apply(splices)?;
                book.stamp(clock::now().date_naive(), &[])?;
                edits.push(Edit { path: book.path.clone(), before, after: book.bytes.clone() });
            }
        }
        self.files.disk.apply(&edits).map(|()| pruned)
    }

    /// Why a stale entry is worth keeping.
    async fn spares(&self, entry: &Entry, sources: &mut Sources<'_>) -> Result<Option<String>> {
        let has_file = entry.get(Label::File).is_none_or(|file| sources.has(file));
        if has_file && entry.check().is_some_and(|check| self.approvals.has(check)) {
            return Ok(Some("its approved check still runs".into()));
        }
        let repo = Repository::of(&self.project).ok().filter(|_| entry.get(Label::Stale).is_none());
        let Some(repo) = repo else { return Ok(None) };
        let Some(head) = repo.resolve("HEAD").await? else { return Ok(None) };
        let home = sources.new_home(entry, &repo, &head).await?;
        Ok(home.map(|file| format!("its code has moved to {file}")))
    }
}
