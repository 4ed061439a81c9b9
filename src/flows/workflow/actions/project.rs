//! Actions that tell what BMAD has set up in the project.

use serde::{Deserialize, Serialize};

use super::files::failed;
use super::{Action, Call};
use crate::engine::Flow;
use crate::error::Result;
use crate::formats::personas::Persona;
use crate::formats::template::{Value, data};
use crate::formats::yaml;
use crate::paths::RelPath;
use crate::tracker::{BmadConfig, Choice, Documents, Places, installed_personas};
use crate::workspace::{Disk, detect_checks};

const BUILT_IN_PERSONAS: &str = include_str!("../../../../config/personas.yaml");

pub const ACTIONS: &[Action] = &[
    Action::new("project", &[], |call| Box::pin(project(call))).optional(&["checkout"]),
    Action::new("personas", &[], |call| Box::pin(personas(call))),
];

#[derive(Serialize, Deserialize)]
pub(super) struct Setting {
    pub name: String,
    /// That of its documents, where BMAD's config says.
    language: Option<String>,
    pub output: RelPath,
    pub planning: RelPath,
    pub implementation: RelPath,
    /// The commands that a change must pass.
    checks: Vec<String>,
    #[serde(flatten)]
    documents: Documents,
}

impl Call<'_> {
    pub(super) fn disk(&self) -> Disk {
        let is_yours = self.value("checkout").is_ok_and(|checkout| checkout.is_true());
        Disk { root: if is_yours { &self.runner.project.root } else { &self.place.root }.clone() }
    }

    pub(super) fn setting(&self) -> Result<Setting> {
        let disk = self.disk();
        let places = Places::discover(&disk, &self.runner.settings.planning, &Choice::default())?;
        let config = BmadConfig::read(&disk)?;
        let folder = self.runner.project.root.file_name().unwrap_or_default().to_string_lossy();
        let name =
            places.project.as_ref().map(|name| name.as_str()).or(config.text("project_name"));
        let checks = self.runner.settings.verify.commands.clone();
        Ok(Setting {
            checks: checks.unwrap_or_else(|| detect_checks(&disk)),
            name: name.unwrap_or(&folder).to_owned(),
            language: config.text("document_output_language").map(str::to_owned),
            documents: places.documents(&disk)?,
            output: places.output,
            planning: places.planning,
            implementation: places.implementation,
        })
    }
}

async fn project(call: Call<'_>) -> Flow<Value> {
    call.ctx.step("project", async |_| call.setting().map_err(failed)).await.map(data)
}

async fn personas(call: Call<'_>) -> Flow<Value> {
    let read = || {
        let mut personas = installed_personas(&call.disk())?;
        // One agent is no round table.
        if personas.len() < 2 {
            let mut own: Vec<Persona> = yaml::parse(BUILT_IN_PERSONAS, "built-in personas.yaml")?;
            own.retain(|own| personas.iter().all(|installed| installed.id != own.id));
            personas.extend(own);
        }
        Ok(personas)
    };
    call.ctx.step("personas", async |_| read().map_err(failed)).await.map(data)
}
