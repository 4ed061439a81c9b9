//! The agents that BMAD has installed in a project, as characters.

use serde_json::Value;

use super::bmad_config::{TOML_LAYERS, read_toml};
use crate::error::Result;
use crate::formats::personas::Persona;
use crate::paths::RelPath;
use crate::tracker::source::{Source, markdown_files, markdown_stem};
use crate::workspace::Files;

const SKILL_FOLDERS: [&str; 2] = [".claude/skills", ".agents/skills"];
const MANIFESTS: [&str; 4] = ["_bmad/_config", "_bmad/_cfg", ".bmad/_cfg", "bmad/_cfg"];
const AGENT_FILES: &str = ".bmad-core/agents";

/// Those of the newest version that has any, since an upgrade leaves the older files behind.
pub fn installed_personas(files: &dyn Files) -> Result<Vec<Persona>> {
    for read in [configured, in_manifest, in_agent_files] {
        let mut found = read(files)?;
        found.retain(|persona| !persona.is_an_usher());
        let mut ids = std::collections::HashSet::new();
        found.retain(|persona| ids.insert(persona.id.clone()));
        if !found.is_empty() {
            return Ok(found);
        }
    }
    Ok(Vec::new())
}

/// The config lists the agents, and each one's skill says more about it.
fn configured(files: &dyn Files) -> Result<Vec<Persona>> {
    let mut personas = Vec::new();
    let agents = layered(files, TOML_LAYERS.map(str::to_owned), "agents")?;
    for (id, listed) in agents.as_object().into_iter().flatten() {
        let skill = SKILL_FOLDERS.map(|folder| format!("{folder}/{id}/customize.toml"));
        let mut fields = Value::Null;
        for path in skill {
            if fields.is_null() {
                fields = layered(files, [path], "agent")?;
            }
        }
        merge(&mut fields, listed.clone());
        let custom = ["toml", "user.toml"].map(|ending| format!("_bmad/custom/{id}.{ending}"));
        merge(&mut fields, layered(files, custom, "agent")?);
        personas.push(Persona::of(id, &fields));
    }
    Ok(personas)
}

/// One table of several files, of which later ones win.
fn layered(files: &dyn Files, paths: impl IntoIterator<Item = String>, key: &str) -> Result<Value> {
    let mut merged = Value::Null;
    for path in paths.into_iter().filter_map(|path| RelPath::new(&path).ok()) {
        let table = read_toml(files, &path)?.and_then(|mut layer| layer.remove(key));
        merge(&mut merged, serde_json::to_value(table).unwrap_or_default());
    }
    Ok(merged)
}

/// By BMAD's rules: tables merge, lists append, and other values replace.
fn merge(base: &mut Value, over: Value) {
    match (base, over) {
        (_, Value::Null) => {}
        (Value::Object(base), Value::Object(over)) => {
            over.into_iter()
                .for_each(|(key, value)| merge(base.entry(key).or_insert(Value::Null), value));
        }
        (Value::Array(base), Value::Array(over)) => base.extend(over),
        (base, over) => *base = over,
    }
}

fn in_manifest(files: &dyn Files) -> Result<Vec<Persona>> {
    for folder in MANIFESTS {
        let path = RelPath::new(folder)?.join("agent-manifest.csv")?;
        if let Some(source) = Source::read(files, &path)? {
            return Persona::of_manifest(source.text(), &path);
        }
    }
    Ok(Vec::new())
}

fn in_agent_files(files: &dyn Files) -> Result<Vec<Persona>> {
    let mut personas = Vec::new();
    for path in markdown_files(files, &RelPath::new(AGENT_FILES)?)? {
        let (id, source) =
            (markdown_stem(&path).unwrap_or_default(), Source::require(files, &path)?);
        personas.extend(Persona::of_agent_file(id, source.text(), &path)?);
    }
    Ok(personas)
}
