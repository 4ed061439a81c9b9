//! The workflow that `skill:NAME` stands for, so that whatever runs workflows runs skills too.

use serde_json::{Map, Value, json};

use super::Skills;
use crate::error::{Error, Result};
use crate::formats::skill::Skill;
use crate::journal::Source;

impl Skills {
    pub fn workflow(&self, name: &str) -> Result<Source> {
        let Source { file, text } = self.source(name)?;
        let skill = Skill::parse(&text, &file)?;
        let (inputs, returns) = (inputs_of(&skill), returns_of(&skill));
        let reads = |scope: &str, name: &str| {
            (name.to_owned(), Value::from(format!("{{{{ {scope}.{name} }}}}")))
        };
        let with = inputs.keys().filter(|name| *name != "task").map(|name| reads("inputs", name));
        let outputs = ["summary"].into_iter().chain(returns.keys().map(String::as_str));
        let workflow = json!({
            "description": skill.description,
            "inputs": inputs,
            "steps": [{
                "id": "skill",
                "skill": name,
                "task": "{{ inputs.task }}",
                "with": with.collect::<Map<_, _>>(),
                "returns": returns,
                "require": "result.status == \"done\"",
                "failure": "the skill is blocked: {{ result.summary }}",
            }],
            "outputs": outputs.map(|name| reads("steps.skill", name)).collect::<Map<_, _>>(),
        });
        let text = serde_saphyr::to_string(&workflow)
            .map_err(|cause| Error::failed(format!("cannot describe the skill: {cause}")))?;
        Ok(Source { file: format!("the workflow for {file}"), text })
    }
}

/// A skill that declares nothing can still follow one that wrote a file.
fn inputs_of(skill: &Skill) -> Map<String, Value> {
    let optional = |about: &str| json!({"description": about, "default": ""});
    let mut inputs = Map::new();
    inputs.insert("task".into(), optional("What you would type after the skill's name."));
    if skill.inputs.is_empty() {
        inputs.insert("path".into(), optional("A file or folder to work on."));
    }
    for (name, default) in &skill.inputs {
        inputs
            .insert(name.clone(), default.as_ref().map_or(json!({}), |it| json!({"default": it})));
    }
    inputs
}

fn returns_of(skill: &Skill) -> Map<String, Value> {
    let mut returns = Map::new();
    if skill.outputs.is_empty() {
        let path = "The main file or folder that the skill wrote or judged, if there is one, from the working folder.";
        let score = "Only if the skill has you give a score: that score, on a scale of 0 to 100.";
        returns
            .insert("path".into(), json!({"type": "string", "description": path, "default": null}));
        returns.insert(
            "score".into(),
            json!({"type": "number", "description": score, "default": null}),
        );
    }
    let declared = skill.outputs.iter().filter(|(name, _)| name != "summary");
    returns.extend(declared.map(|(name, kind)| (name.clone(), json!({"type": kind}))));
    returns
}
