//! Actions that make a document from a template.

use serde::Serialize;

use super::files::failed;
use super::{Action, Call};
use crate::engine::Flow;
use crate::error::{Error, Result};
use crate::flows::Library;
use crate::formats::document::{DocumentTemplate, Entry, Filling, Naming, Section};
use crate::formats::template::{Value, data};
use crate::journal::Source;
use crate::text;
use crate::tracker::BmadConfig;
use crate::workspace::Confined;

const BMAD_TEMPLATES: &str = ".bmad-core/templates";

pub const ACTIONS: &[Action] = &[
    Action::new("template", &["name"], |call| Box::pin(template(call))),
    Action::new("fill-blanks", &["template", "values"], |call| Box::pin(fill_blanks(call))),
    Action::new("fill-section", &["section", "entries"], |call| Box::pin(fill_section(call)))
        .optional(&["before"]),
];

async fn template(call: Call<'_>) -> Flow<Value> {
    let name = call.text("name")?;
    let read = || {
        let library = Library::of(&call.runner.project)?;
        let Source { file, text } = template_named(&name, &call.files()?, &library)?;
        let setting = call.setting()?;
        let known = [Filling { name: "project_name".into(), value: setting.name }];
        let mut template = DocumentTemplate::parse(&text, file, &known)?;
        let folders = [
            ("{planning_artifacts}", setting.planning.to_string()),
            ("{implementation_artifacts}", setting.implementation.to_string()),
            ("{output_folder}", setting.output.to_string()),
            ("{project-root}", ".".to_owned()),
        ];
        let file = &mut template.naming.file;
        folders.iter().for_each(|(name, folder)| *file = file.replace(name, folder));
        // Version 4 names a folder by its key in the config, as in `qa.qaLocation/gates`.
        if let Some((first, rest)) = file.split_once('/')
            && let Some((_, key)) = first.split_once('.')
            && let Some(folder) = BmadConfig::read(&call.disk())?.path(&[&key.to_lowercase()])
        {
            *file = format!("{folder}/{rest}");
        }
        Ok(template)
    };
    call.ctx.step("template", async |_| read().map_err(failed)).await.map(data)
}

/// `name` is a path in the project, or the name of one of its own, a built-in or BMAD's.
pub fn template_named(name: &str, files: &Confined, library: &Library) -> Result<Source> {
    let shelf = &library.templates;
    let is_path = name.contains('/') || name.ends_with(".yaml") || name.ends_with(".yml");
    let paths = match is_path {
        true => vec![name.to_owned()],
        false if shelf.names().any(|known| known == name) => Vec::new(),
        false => ["", "-tmpl"].map(|end| format!("{BMAD_TEMPLATES}/{name}{end}.yaml")).into(),
    };
    for path in paths {
        let path = files.resolve(&path)?;
        if let Some(bytes) = files.read(&path)? {
            return Ok(Source { text: text::decode(&bytes, &path)?, file: path.to_string() });
        }
    }
    match is_path {
        true => Err(Error::input(format!("there is no file {name}"))
            .hint("give a template's path from the project's root")),
        false => shelf.source(name),
    }
}

async fn fill_blanks(call: Call<'_>) -> Flow<Value> {
    #[derive(Serialize)]
    struct Filled {
        #[serde(flatten)]
        naming: Naming,
        blanks: Vec<String>,
    }
    let naming = call.typed::<Naming>("template")?.filled(&call.typed::<Vec<Filling>>("values")?);
    Ok(data(Filled { blanks: naming.blanks(), naming }))
}

async fn fill_section(call: Call<'_>) -> Flow<Value> {
    let (section, entries): (Section, Vec<Entry>) =
        (call.typed("section")?, call.typed("entries")?);
    let before = call.text("before")?;
    // Recorded, since the flow decides on it and a later version may judge otherwise.
    let render = async |_: &_| Ok(serde_json::json!(section.render(&entries, &before)));
    call.ctx.step("section", render).await.map(data)
}
