//! The planning files that git ignores, as a tree in which they can travel.

use std::path::Path;
use std::time::SystemTime;

use super::{Files, Oid, Repository, git};
use crate::error::Result;
use crate::paths::RelPath;
use crate::text;

/// Build output and dependencies can lie in a planning folder such as `docs`, and stay behind.
const EXTENSIONS: [&str; 8] = ["md", "markdown", "yaml", "yml", "toml", "txt", "csv", "xml"];

/// Watches some places in the user's checkout. git is asked only once a document has changed.
pub struct Plans {
    places: Vec<RelPath>,
    last: Option<(Vec<Vec<Seen>>, Option<Oid>)>,
}

type Seen = (RelPath, u64, SystemTime);

impl Plans {
    pub fn at(places: Vec<RelPath>) -> Self {
        Self { places, last: None }
    }

    /// `None` if git ignores none of them.
    pub async fn tree(&mut self, repo: &Repository) -> Result<Option<Oid>> {
        let root = repo.project_root();
        let see = |path: RelPath| {
            let found = path.under(&root).metadata().ok()?;
            text::check_size(found.len(), &path).ok()?;
            Some((path, found.len(), found.modified().ok()?))
        };
        let at = |place| documents_at(&root, place).into_iter().filter_map(see).collect();
        let seen: Vec<Vec<Seen>> = self.places.iter().map(at).collect();
        if let Some((_, tree)) = self.last.as_ref().filter(|(then, _)| *then == seen) {
            return Ok(tree.clone());
        }
        let mut ignored = Vec::new();
        for documents in &seen {
            let paths: Vec<_> = documents.iter().map(|(path, ..)| path.clone()).collect();
            // git will not speak of a place behind a link, and no worktree is given one.
            let found = repo.ignored(&paths).await.unwrap_or_default();
            ignored.extend(found.iter().map(|path| repo.full(path)));
        }
        ignored.retain(|path| !path.contains(['\n', '\r']));
        let tree = if ignored.is_empty() { None } else { Some(verbatim(repo, &ignored).await?) };
        self.last = Some((seen, tree.clone()));
        Ok(tree)
    }
}

/// A tree of the checkout's `paths`, whatever git would do to their line ends.
async fn verbatim(repo: &Repository, paths: &[String]) -> Result<Oid> {
    let (_folder, git) = repo.scratch_index()?;
    let names: String = paths.iter().map(|path| format!("./{path}\n")).collect();
    let args = ["hash-object", "-w", "--no-filters", "--stdin-paths"];
    let ids = git::trimmed(&git.bytes(&args, names.as_bytes()).await?);
    let entries: String =
        ids.lines().zip(paths).map(|(id, path)| format!("100644 {id}\t{path}\0")).collect();
    git.bytes(&["update-index", "-z", "--index-info"], entries.as_bytes()).await?;
    git.oid(&["write-tree"]).await
}

impl Repository {
    /// The files of a tree that [`Plans::tree`] gave.
    pub async fn plans_in(&self, tree: &Oid) -> Result<Vec<(RelPath, Vec<u8>)>> {
        let files = self.files_at(tree).await?.tracked_only();
        let listed =
            self.git.fields(&["ls-tree", "-r", "-z", "--name-only", tree.as_str()]).await?;
        let mut plans = Vec::new();
        for path in listed.iter().filter_map(|path| self.in_project(path)) {
            plans.extend(files.read(&path)?.map(|bytes| (path, bytes)));
        }
        Ok(plans)
    }
}

/// `place` itself if it is a file, else the documents inside it. Links are not followed.
pub fn documents_at(root: &Path, place: &RelPath) -> Vec<RelPath> {
    let is_wanted = |entry: &ignore::DirEntry| {
        let extension = entry.path().extension().unwrap_or_default();
        entry.file_type().is_some_and(|kind| kind.is_file())
            && (entry.depth() == 0
                || EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known)))
    };
    ignore::WalkBuilder::new(place.under(root))
        .standard_filters(false)
        .filter_entry(|entry| {
            !["node_modules", ".venv", ".git"].iter().any(|name| entry.file_name() == *name)
        })
        .build()
        .flatten()
        .filter(is_wanted)
        .filter_map(|entry| RelPath::below(root, entry.path()))
        .collect()
}
