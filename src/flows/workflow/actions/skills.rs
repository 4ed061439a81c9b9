//! Actions on Agent Skills.

use std::collections::BTreeMap;

use super::files::failed;
use super::{Action, Call};
use crate::engine::Flow;
use crate::error::{Error, Result};
use crate::formats::skill::lint;
use crate::formats::template::{Value, data};
use crate::limits::SKILL_FILES;
use crate::paths::RelPath;
use crate::text;
use crate::workspace::Confined;

pub const ACTIONS: &[Action] = &[
    Action::new("skills", &[], |call| Box::pin(installed(call))),
    Action::new("lint-skill", &["folder"], |call| Box::pin(lint_skill(call))),
];

/// What running a skill's scripts leaves behind.
const BY_PRODUCTS: [&str; 3] = ["__pycache__", "node_modules", ".venv"];

async fn installed(call: Call<'_>) -> Flow<Value> {
    let list = || -> Result<BTreeMap<String, String>> {
        let skills = call.runner.installed_skills();
        let folders = skills.folders()?.iter();
        Ok(folders.map(|(name, folder)| (name.clone(), skills.shown(folder))).collect())
    };
    call.ctx.step("skills", async |_| list().map_err(failed)).await.map(data)
}

async fn lint_skill(call: Call<'_>) -> Flow<Value> {
    let folder = call.text("folder")?;
    let found = call.ctx.step("lint", async |_| {
        let files = call.files()?;
        let folder = files.resolve(&folder).map_err(failed)?;
        let texts = texts_in(&files, &folder).map_err(failed)?;
        let path = folder.under(files.root());
        Ok(lint(&path.file_name().unwrap_or_default().to_string_lossy(), &texts))
    });
    found.await.map(data)
}

/// Whether or not git ignores them, as it often does a folder of skills.
fn texts_in(files: &Confined, folder: &RelPath) -> Result<BTreeMap<String, String>> {
    let top = folder.under(files.root());
    let entries = ignore::WalkBuilder::new(&top)
        .standard_filters(false)
        .hidden(true)
        .filter_entry(|entry| !BY_PRODUCTS.iter().any(|name| entry.file_name() == *name))
        .build();
    let paths = entries.flatten().filter(|entry| entry.path().is_file());
    let paths = paths.filter_map(|entry| RelPath::below(&top, entry.path()));
    let paths: Vec<_> = paths.take(SKILL_FILES + 1).collect();
    if paths.len() > SKILL_FILES {
        let message = format!("`{folder}` has more files than a skill's limit of {SKILL_FILES}");
        return Err(Error::input(message));
    }
    let read = |path: &RelPath| {
        let bytes = files.read(&folder.join(path.as_str()).ok()?).ok()??;
        text::decode(&bytes, path).ok()
    };
    Ok(paths.iter().map(|path| (path.to_string(), read(path).unwrap_or_default())).collect())
}
