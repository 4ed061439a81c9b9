//! The list of workflows, with the skills and aliases that `run` takes too.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::Value;

use super::table::{BROKEN, origin, print_rows};
use crate::cli::app::Global;
use crate::cli::output::{self, columns, plain, print};
use crate::config::Aliases;
use crate::error::{Error, Result};
use crate::flows::chain::spell_out;
use crate::flows::workflow::{Input, Needs, Workflow, check};
use crate::flows::{Library, skills};

#[derive(Default, Serialize)]
struct Listed {
    name: String,
    built_in: bool,
    /// If so, the description is what it stands for.
    alias: bool,
    skill: bool,
    helper: bool,
    description: String,
    inputs: BTreeMap<String, Input>,
    outputs: Vec<String>,
    #[serde(serialize_with = "as_texts")]
    problems: Vec<Error>,
}

/// Gives the problems that it found. With no name, those of agents and checklists are among them.
pub fn list(
    global: &Global,
    library: &Library,
    aliases: &Aliases,
    only: Option<&str>,
    shows_all: bool,
) -> Result<Vec<Error>> {
    let skills = library.skill_workflows()?;
    let is_wanted = |name: &str| only.is_none_or(|only| only == name);
    let names = library.workflows.names().chain(skills.iter().map(String::as_str));
    let names = names.filter(|name| is_wanted(name));
    let mut listed: Vec<_> =
        names.map(|it| Listed::workflow(it, library, only.is_none())).collect();
    for (name, alias) in aliases.iter().filter(|(name, _)| is_wanted(name.as_str())) {
        let name = name.as_str().to_owned();
        let problem = spell_out(std::slice::from_ref(&name), aliases, library).err();
        let (description, problems) = (alias.to_string(), Vec::from_iter(problem));
        listed.push(Listed { name, alias: true, description, problems, ..Listed::default() });
    }
    if let Some(name) = only.filter(|_| listed.is_empty()) {
        library.workflows.source(name)?;
    }

    let mut problems: Vec<_> = listed.iter().flat_map(|it| it.problems.clone()).collect();
    if only.is_none() {
        let agents: Vec<_> = library.agents.names().collect();
        problems.extend(check(library, &[], &agents).err().unwrap_or_default());
        let checked = |name| Needs::default().add_checklist(library, name).err();
        problems.extend(library.checklists.names().filter_map(checked).flatten());
    }
    match only {
        _ if global.json => output::print_json(&listed)?,
        Some(_) => listed.iter().for_each(Listed::describe),
        None => print_list(&listed, library, shows_all),
    }
    Ok(problems)
}

fn print_list(listed: &[Listed], library: &Library, shows_all: bool) {
    let (hidden, shown): (Vec<_>, Vec<_>) = listed.iter().partition(|it| {
        let is_notable = !it.problems.is_empty() || library.workflows.is_replaced(&it.name);
        (it.helper || it.skill) && !is_notable && !shows_all
    });
    print_rows(shown.into_iter().map(Listed::row));
    output::note(
        "\n`gangline workflows NAME` shows the inputs of one, and `gangline run NAME` runs it.",
    );
    if !hidden.is_empty() {
        let skills = match hidden.iter().filter(|it| it.skill).count() {
            0 => String::new(),
            count => format!(", and the installed skills ({count})"),
        };
        output::note(format_args!("`--all` adds helpers such as the story pipeline{skills}."));
    }
}

impl Listed {
    /// In a list of all, a built-in that lacks its skill is no problem.
    fn workflow(name: &str, library: &Library, is_among_all: bool) -> Self {
        let bare = Self {
            name: name.to_owned(),
            built_in: library.workflows.is_built_in(name),
            skill: name.starts_with(skills::PREFIX),
            ..Self::default()
        };
        if let Some(lack) = library.lacking_skill(name).filter(|_| is_among_all) {
            let source = library.workflows.source(name);
            let helper = source.and_then(|it| Workflow::parse(name, &it)).is_ok_and(|it| it.helper);
            return Self { description: format!("(cannot run here: {lack})"), helper, ..bare };
        }
        match check(library, &[name], &[]) {
            Ok(needs) => {
                let workflow = &needs.workflows[name];
                let outputs = workflow.output_names(&needs.definitions);
                Self {
                    helper: workflow.helper,
                    description: workflow.description.clone(),
                    inputs: workflow.inputs.clone(),
                    outputs: outputs.into_iter().map(str::to_owned).collect(),
                    ..bare
                }
            }
            Err(problems) => Self { problems, ..bare },
        }
    }

    fn row(&self) -> [String; 3] {
        let about = if self.problems.is_empty() { &self.description } else { BROKEN };
        let origin = match self {
            Self { alias: true, .. } => "alias".to_owned(),
            Self { skill: true, .. } => "skill".to_owned(),
            _ => origin(self.built_in),
        };
        [plain(&self.name), origin, plain(about.trim().lines().next().unwrap_or_default())]
    }

    fn describe(&self) {
        print(self.row().join("  ").trim_end());
        self.description.trim().lines().skip(1).map(plain).for_each(print);
        if !self.inputs.is_empty() {
            print("\nInputs, each given as --input NAME=VALUE:");
            let row = |(name, input): (&String, &Input)| [plain(name), plain(explained(input))];
            let rows = columns(&self.inputs.iter().map(row).collect::<Vec<_>>());
            rows.iter().for_each(|row| print(format_args!("  {row}")));
        }
        if !self.outputs.is_empty() {
            print(format_args!("\nOutputs: {}", plain(self.outputs.join(", "))));
        }
    }
}

fn explained(Input { description, default, choices, .. }: &Input) -> String {
    let choices = (!choices.is_empty()).then(|| format!("[{}]", choices.join(", ")));
    let default = match default {
        None => Some("[required]".to_owned()),
        Some(Value::String(text)) => (!text.is_empty()).then(|| format!("[default: {text}]")),
        Some(other) => Some(format!("[default: {other}]")),
    };
    let parts = [description.trim().to_owned()].into_iter().chain(choices).chain(default);
    parts.collect::<Vec<_>>().join(" ").trim().to_owned()
}

fn as_texts<S: serde::Serializer>(problems: &[Error], to: S) -> Result<S::Ok, S::Error> {
    to.collect_seq(problems.iter().map(ToString::to_string))
}
