//! The folders that BMAD's config names, in any of its versions.

use std::collections::HashMap;

use crate::error::{Error, Result};
use crate::formats::yaml::Tree;
use crate::paths::RelPath;
use crate::text;
use crate::tracker::source::Source;
use crate::workspace::Files;

/// Later ones win.
pub(super) const TOML_LAYERS: [&str; 4] = [
    "_bmad/config.toml",
    "_bmad/config.user.toml",
    "_bmad/custom/config.toml",
    "_bmad/custom/config.user.toml",
];
/// Only the first that exists counts, since an upgrade leaves the older ones behind.
const YAML_FILES: [&str; 6] = [
    "_bmad/bmm/config.yaml",
    ".bmad/bmm/config.yaml",
    "bmad/bmm/config.yaml",
    "bmad/config.yaml",
    ".bmad/config.yaml",
    ".bmad-core/core-config.yaml",
];

/// Every text value by its lower-case key, without the tables that it is in.
pub struct BmadConfig(HashMap<String, String>);

impl BmadConfig {
    pub fn read(files: &dyn Files) -> Result<Self> {
        let mut values = HashMap::new();
        let read = |path: &&str| {
            RelPath::new(path).and_then(|path| Source::read(files, &path)).transpose()
        };
        if let Some(source) = YAML_FILES.iter().find_map(read).transpose()? {
            let root = Tree::parse(source.text(), &source.path)?.root;
            let nested = root.entries().iter().flat_map(|(_, table)| table.entries());
            for (key, value) in nested.chain(root.entries()) {
                values.extend(
                    key.text()
                        .zip(value.text())
                        .map(|(key, value)| (key.to_lowercase(), value.to_owned())),
                );
            }
        }
        for path in TOML_LAYERS {
            let Some(layer) = read_toml(files, &RelPath::new(path)?)? else { continue };
            let module = |name| layer.get("modules")?.get(name);
            let tables = [layer.get("core"), module("gds"), module("bmm")].into_iter().flatten();
            for (key, value) in tables.filter_map(toml::Value::as_table).flatten() {
                values.extend(value.as_str().map(|value| (key.to_lowercase(), value.to_owned())));
            }
        }
        Ok(Self(values))
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(|value| value.trim()).filter(|value| !value.is_empty())
    }

    /// The first of `keys` that names a place in the project. A path on its author's machine, or
    /// one with an unknown placeholder, names none.
    pub fn path(&self, keys: &[&str]) -> Option<RelPath> {
        keys.iter().find_map(|key| {
            let mut path = self.text(key)?.replace('\\', "/");
            for name in ["implementation_artifacts", "planning_artifacts", "output_folder"] {
                let default = (name == "output_folder").then_some("_bmad-output");
                if let Some(value) = self.text(name).or(default) {
                    path = path.replacen(&format!("{{{name}}}"), value, 1);
                }
            }
            let path = path.replace("{project-root}", ".");
            RelPath::new(&path).ok().filter(|_| !path.contains(['{', ':']))
        })
    }
}

pub(super) fn read_toml(files: &dyn Files, path: &RelPath) -> Result<Option<toml::Table>> {
    let Some(source) = Source::read(files, path)? else { return Ok(None) };
    source.text().parse().map(Some).map_err(|cause: toml::de::Error| {
        Error::input(format!("this is not valid TOML: {}", cause.message()))
            .at(path, cause.span().map(|span| text::line_of(source.text(), span.start)))
            .hint("correct it, or run BMAD's installer again")
    })
}
