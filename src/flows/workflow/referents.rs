//! Refuses an input that names a file, story or template which is not there.

use super::Start;
use super::actions::template_named;
use super::model::Referent;
use crate::config::{Project, Settings};
use crate::error::{Error, Result};
use crate::flows::Library;
use crate::flows::checklist::story_on_board;
use crate::formats::document::DocumentTemplate;
use crate::journal::Source;
use crate::paths::RelPath;
use crate::workspace::{Confined, Disk, Files, Integration, Repository};

impl Start<'_> {
    pub(super) async fn check_referents(
        &self,
        library: &Library,
        project: &Project,
        settings: &Settings,
    ) -> Result<()> {
        for (name, input) in &self.workflow.inputs {
            let given = self.inputs.get(name).and_then(|value| value.as_str()).map(str::trim);
            let Some(given) = given.filter(|given| !given.is_empty()) else { continue };
            match input.refers_to {
                Some(Referent::Path) => self.check_paths(name, given, project).await?,
                Some(Referent::Story) => {
                    let checkout = Disk { root: project.root.clone() };
                    story_on_board(&checkout, &settings.planning, given).await?;
                }
                Some(Referent::Template) => {
                    let files = Confined::open(&project.root, &project.runs_dir()?)?;
                    let Source { file, text } = template_named(given, &files, library)?;
                    DocumentTemplate::parse(&text, file, &[])?;
                }
                None => {}
            }
        }
        Ok(())
    }

    async fn check_paths(&self, input: &str, given: &str, project: &Project) -> Result<()> {
        let is_here = |path: &str| project.root.join(path).exists();
        // A file's own name may have a comma.
        if is_here(given) {
            return Ok(());
        }
        for path in given.split(',').map(str::trim).filter(|path| !is_here(path)) {
            if !(self.in_worktree && is_delivered(path, project).await?) {
                return Err(Error::input(format!("there is no file or folder `{path}`"))
                    .hint(format!("give the input `{input}` as a path from the project's root")));
            }
        }
        Ok(())
    }
}

/// A worktree also has the work that is not landed yet.
async fn is_delivered(path: &str, project: &Project) -> Result<bool> {
    let Ok(path) = RelPath::new(path) else { return Ok(false) };
    let preview = Integration::of_checkout(Repository::of(project)?).await?.preview().await?;
    Ok(preview.files.is_tracked(&path) || !preview.files.list(&path)?.is_empty())
}
