//! A project's files as a commit has them, with the checkout supplying what git does not track.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use super::objects::{Node, Objects};
use super::{Disk, Entry, Files, Oid, Repository};
use crate::error::Result;
use crate::paths::RelPath;

/// It reads only what is asked for, so a large repository costs no more than a small one.
pub struct TreeFiles {
    objects: Arc<Objects>,
    /// The project's folder, unless the commit lacks it.
    root: Option<Oid>,
    untracked: Option<Disk>,
    /// The project's folder in the commit whose files the checkout does not supply.
    hidden: Option<Oid>,
}

impl Repository {
    /// `tree` may also be a commit.
    pub async fn files_at(&self, tree: &Oid) -> Result<TreeFiles> {
        self.objects.folder(tree)?;
        let project_in = |tree: &Oid| -> Result<_> {
            let root = self.objects.node_at(tree, self.prefix.as_str())?.filter(Node::is_folder);
            Ok(root.map(|root| root.id))
        };
        let head = if self.is_rewound { self.objects.id_of("HEAD^{tree}")? } else { None };
        Ok(TreeFiles {
            objects: Arc::clone(&self.objects),
            root: project_in(tree)?,
            hidden: head.as_ref().map_or(Ok(None), project_in)?,
            untracked: Some(Disk { root: self.untracked_root() }),
        })
    }
}

impl TreeFiles {
    pub fn tracked_only(self) -> Self {
        Self { untracked: None, ..self }
    }

    pub fn is_tracked(&self, path: &RelPath) -> bool {
        self.node(path).is_ok_and(|node| node.is_some_and(|node| node.is_file()))
    }

    fn is_hidden(&self, path: &RelPath) -> bool {
        let node = |root| self.objects.node_at(root, path.as_str()).ok().flatten();
        self.hidden.as_ref().and_then(node).is_some_and(|node| node.is_file())
    }

    fn node(&self, path: &RelPath) -> Result<Option<Node>> {
        self.root.as_ref().map_or(Ok(None), |root| self.objects.node_at(root, path.as_str()))
    }
}

impl Files for TreeFiles {
    fn read(&self, path: &RelPath) -> Result<Option<Vec<u8>>> {
        match self.node(path)?.filter(Node::is_file) {
            Some(file) => self.objects.blob(&file.id, path).map(Some),
            None if self.is_hidden(path) => Ok(None),
            None => self.untracked.as_ref().map_or(Ok(None), |disk| disk.read(path)),
        }
    }

    fn list(&self, folder: &RelPath) -> Result<Vec<Entry>> {
        let mut entries = BTreeSet::new();
        if let Some(found) = self.node(folder)?.filter(Node::is_folder) {
            let entry = |(name, node): (&String, &Node)| {
                let path = RelPath::below(Path::new(""), &Path::new(folder.as_str()).join(name))?;
                (node.is_file() || node.is_folder())
                    .then(|| Entry { path, is_folder: node.is_folder() })
            };
            entries.extend(self.objects.folder(&found.id)?.iter().filter_map(entry));
        }
        if let Some(disk) = &self.untracked {
            entries.extend(disk.list(folder)?.into_iter().filter(|it| !self.is_hidden(&it.path)));
        }
        Ok(entries.into_iter().collect())
    }
}
