//! Lays the sources of settings over one another: defaults, user, project, command line.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use super::mistakes::describe;
use super::{ClusterSettings, Project, Settings};
use crate::error::{Error, Result};
use crate::text;

pub(super) const DEFAULTS: &str = include_str!("../../config/default.toml");
const MODELS: &str = include_str!("../../config/models.toml");

const CLUSTER: &str = "cluster";
const MACHINE_SECTIONS: [&str; 5] = ["providers", "mcp", "sandbox", "permissions", CLUSTER];
const PROVIDER_SECTIONS: [&str; 4] = ["provider", "providers", "models", "routing"];

/// Settings that are merged but not yet typed. A run stores this form, so that a later version
/// can fill in the defaults of settings that it adds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Layers(Table);

/// One `KEY=VALUE` from the command line.
#[derive(Clone, Debug)]
pub struct Override {
    written: String,
    table: Table,
}

impl Layers {
    pub fn load(project: &Project, overrides: &[Override]) -> Result<Self> {
        let mut layers = Self::built_in()?;
        for path in project.config_files() {
            if let Some(source) = text::read_text(&path)? {
                merge(&mut layers.0, parse_file(&source, &path)?);
            }
        }
        layers.apply(overrides)?;
        Ok(layers)
    }

    /// Commands that only look at runs need no other section, and a mistake in one does not stop them.
    pub(super) fn only_cluster(
        files: &[PathBuf],
        overrides: &[Override],
    ) -> Result<ClusterSettings> {
        let mut layers = Self::default();
        for path in files {
            let source = text::read_text(path).ok().flatten().filter(|it| it.contains(CLUSTER));
            let Some(source) = source else { continue };
            let mut table = source.parse::<Table>().or_else(|_| parse_file(&source, path))?;
            table.retain(|key, _| key == CLUSTER);
            // The whole file is parsed only to find the line.
            typed(table.clone())
                .map_err(|error| parse_file(&source, path).err().unwrap_or(error))?;
            merge(&mut layers.0, table);
        }
        layers.apply(
            &overrides.iter().filter(|it| it.is_for_cluster()).cloned().collect::<Vec<_>>(),
        )?;
        if layers.0.is_empty() {
            return Ok(ClusterSettings::default());
        }
        let mut complete = Self::default();
        complete.take(CLUSTER, &Self::built_in()?);
        merge(&mut complete.0, layers.0);
        Ok(typed(complete.0)?.cluster)
    }

    fn built_in() -> Result<Self> {
        static PARSED: LazyLock<Result<Layers>> = LazyLock::new(|| {
            let mut table = Table::new();
            for source in [DEFAULTS, MODELS] {
                merge(&mut table, source.parse().map_err(|cause| describe(&cause))?);
            }
            Ok(Layers(table))
        });
        PARSED.clone()
    }

    pub fn apply(&mut self, overrides: &[Override]) -> Result<()> {
        for Override { written, table } in overrides {
            typed(table.clone()).map_err(|error| error.at(format!("--set {written}"), None))?;
            merge(&mut self.0, table.clone());
        }
        Ok(())
    }

    /// Sets the value at `path`, such as `["limits", "jobs"]`.
    pub fn set(&mut self, path: &[&str], value: impl Into<Value>) {
        let nest = |value, key: &&str| Value::Table(Table::from_iter([((*key).to_owned(), value)]));
        if let Value::Table(table) = path.iter().rev().fold(value.into(), nest) {
            merge(&mut self.0, table);
        }
    }

    /// Makes `name` the provider of every agent. Fallbacks stay.
    pub fn choose_provider(&mut self, name: &str) {
        self.set(&["provider"], name);
        if let Some(Value::Table(routing)) = self.0.get_mut("routing") {
            routing.retain(|key, _| key == "fallback");
        }
    }

    /// Replaces everything about providers and models with what `newer` says.
    pub fn take_providers(&mut self, newer: &Self) {
        PROVIDER_SECTIONS.iter().for_each(|section| self.take(section, newer));
    }

    /// For a worker: how providers are reached, and what commands may do, is for `own` to say. So no
    /// run can send this machine's keys elsewhere, or switch its sandbox off.
    pub fn take_machines(&mut self, own: &Self) {
        MACHINE_SECTIONS.iter().for_each(|section| self.take(section, own));
        let memory = own.0.get("deliver").and_then(|deliver| deliver.get("memory"));
        self.set(&["deliver", "memory"], memory.cloned().unwrap_or(Value::Array(Vec::new())));
    }

    pub fn take_limits(&mut self, newer: &Self) {
        self.take("limits", newer);
    }

    fn take(&mut self, section: &str, newer: &Self) {
        self.0.remove(section);
        self.0.extend(newer.0.get(section).map(|value| (section.to_owned(), value.clone())));
    }

    pub fn settings(&self) -> Result<Settings> {
        let mut table = Self::built_in()?.0;
        merge(&mut table, self.0.clone());
        let mut settings = typed(table)?;
        settings.planning.github = settings.github.clone();
        Ok(settings)
    }
}

fn typed(table: Table) -> Result<Settings> {
    table.try_into().map_err(|cause| describe(&cause))
}

fn parse_file(source: &str, path: &Path) -> Result<Table> {
    let located = |cause: toml::de::Error| {
        let line = cause.span().map(|span| text::line_of(source, span.start));
        describe(&cause).at(path.display(), line)
    };
    toml::from_str::<Settings>(source).map_err(located)?;
    source.parse().map_err(located)
}

/// Tables merge key by key; anything else is replaced.
fn merge(lower: &mut Table, upper: Table) {
    for (key, value) in upper {
        match (lower.get_mut(&key), value) {
            (Some(Value::Table(lower)), Value::Table(upper)) => merge(lower, upper),
            (_, value) => drop(lower.insert(key, value)),
        }
    }
}

impl Override {
    pub fn is_for_cluster(&self) -> bool {
        self.table.contains_key(CLUSTER)
    }

    /// Anything else would change what the steps that are recorded meant.
    pub fn check_for_resume(&self) -> Result<()> {
        let may_change =
            |key: &String| key == "limits" || PROVIDER_SECTIONS.contains(&key.as_str());
        if self.is_for_cluster() || self.table.keys().all(may_change) {
            return Ok(());
        }
        Err(Error::input(format!("`--set {}` cannot change a run that has started", self.written))
            .hint("only limits and providers can; start a new run for anything else"))
    }
}

impl std::fmt::Display for Override {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.written)
    }
}

impl FromStr for Override {
    type Err = String;

    /// The value is TOML where it parses as such, and plain text otherwise.
    fn from_str(written: &str) -> Result<Self, String> {
        let (key, value) = written.split_once('=').ok_or("expected KEY=VALUE")?;
        let value = value.trim().parse().unwrap_or_else(|_| Value::from(value));
        let table = format!("{key} = {value}")
            .parse()
            .map_err(|_| format!("`{key}` is not the name of a setting, such as verify.timeout"))?;
        Ok(Self { written: written.to_owned(), table })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_override_replaces_one_key_and_keeps_its_neighbours() {
        let mut layers = Layers::default();
        let overrides = [r#"verify.commands=["a", "b"]"#, "provider=local"];
        layers.apply(&overrides.map(|text| text.parse().unwrap())).unwrap();
        let settings = layers.settings().unwrap();
        assert_eq!(settings.verify.commands.unwrap(), ["a", "b"]);
        assert_eq!(settings.verify.timeout.to_string(), "30m");
        assert_eq!(settings.provider.as_deref(), Some("local"));
    }

    #[test]
    fn an_unknown_key_is_reported_with_its_line() {
        let error = parse_file("[verify]\ncomands = []\n", Path::new("c.toml")).unwrap_err();
        assert_eq!(error.to_string(), "c.toml:2: unknown key `comands`");
        assert_eq!(error.hint.as_deref(), Some("did you mean `commands`?"));
    }

    #[test]
    fn a_mistake_is_told_in_the_user_s_terms_with_the_remedy() {
        for (source, expected) in [
            ("budget = 20", "did you mean `limits.budget`?"),
            ("[limits]\nprovider = 'x'", "`provider` goes before the first [table]"),
            ("model = 'x'", "did you mean `providers.NAME.model`?"),
            ("[providers.x]\napi_key = 'k'", "name that in `key_env`"),
            ("xyzzy = 1", "gangline man --reference config"),
            ("limits.jobs = 0", "expected a whole number above 0"),
            ("limits.budget = '$20'", "expected a number"),
            ("verify.commands = 'make'", r#"["a", "b"]"#),
        ] {
            let error = parse_file(source, Path::new("c.toml")).unwrap_err();
            let said = format!("{error}\n{}", error.hint.clone().unwrap());
            assert!(said.contains(expected), "{said}");
        }
    }
}
