//! `gangline workflows`

use std::collections::BTreeMap;

use clap::Args;
use serde::Serialize;

use super::app::Global;
use super::output::{self, Exit, columns, plain, print};
use super::schemas::FileKind;
use crate::error::Result;
use crate::flows::chain::spell_out;
use crate::flows::workflow::{Input, Needs, check};
use crate::flows::{Library, skills};
use crate::text::headline;

/// A skill's may be a paragraph.
const DESCRIPTION_CHARS: usize = 110;

#[derive(Args)]
pub struct WorkflowsArgs {
    /// Check only this workflow, skill:NAME or checklist
    name: Option<String>,
    /// Print its file, to read or to copy into .gangline/workflows/ or .gangline/checklists/
    #[arg(long, requires = "name")]
    print: bool,
    /// Print an agent's file, to read or to copy into .gangline/agents/
    #[arg(long, value_name = "NAME", conflicts_with = "name")]
    agent: Option<String>,
    /// List and check the checklists instead, with their pass rates
    #[arg(long, conflicts_with = "agent")]
    checklists: bool,
    /// Print the JSON Schema of one kind of file, for your editor
    #[arg(long, value_name = "KIND", conflicts_with_all = ["name", "agent", "checklists"])]
    schema: Option<FileKind>,
}

#[derive(Default, Serialize)]
struct Listed<'a> {
    name: &'a str,
    built_in: bool,
    /// If so, the description is what it stands for.
    alias: bool,
    skill: bool,
    description: String,
    inputs: BTreeMap<String, Input>,
    problems: Vec<String>,
}

pub fn run(global: &Global, args: &WorkflowsArgs) -> Result<Exit> {
    if let Some(kind) = args.schema {
        return output::print_json(&kind.schema()).map(|()| Exit::Done);
    }
    let project = global.project()?;
    if args.checklists && !args.print {
        return super::checklists::run(global, &project, args.name.as_deref());
    }
    let settings = global.layers(&project)?.settings()?;
    let library = Library::under(&project, &settings)?;
    let shelf = if args.checklists { &library.checklists } else { &library.workflows };
    let agent = args.agent.as_ref().map(|name| library.agents.source(name));
    let workflow = args.name.as_ref().filter(|_| args.print).map(|name| shelf.source(name));
    if let Some(source) = agent.or(workflow).transpose()? {
        if global.json {
            output::print_json(&source)?
        } else {
            print(source.text.trim_end())
        }
        return Ok(Exit::Done);
    }
    let aliases = settings.aliases;
    let skills = library.skill_workflows()?;
    let is_listed = |name: &str| aliases.contains_key(name) || skills.iter().any(|it| it == name);
    if let Some(name) = args.name.as_deref().filter(|name| !is_listed(name)) {
        library.workflows.source(name)?;
    }

    let (mut listed, mut problems) = (Vec::new(), Vec::new());
    let names = library.workflows.names().chain(skills.iter().map(String::as_str));
    for name in names.filter(|name| args.name.as_ref().is_none_or(|only| only == name)) {
        let mut own =
            Listed { name, built_in: library.workflows.is_built_in(name), ..Listed::default() };
        own.skill = name.starts_with(skills::PREFIX);
        match (
            library.lacking_skill(name).filter(|_| args.name.is_none()),
            check(&library, &[name], &[]),
        ) {
            (Some(lack), _) => own.description = format!("(cannot run here: {lack})"),
            (None, Ok(needs)) => {
                let workflow = &needs.workflows[name];
                (own.description, own.inputs) =
                    (workflow.description.clone(), workflow.inputs.clone());
            }
            (None, Err(found)) => {
                own.problems = found.iter().map(ToString::to_string).collect();
                problems.extend(found);
            }
        }
        listed.push(own);
    }
    for (name, alias) in &aliases {
        let name = name.as_str();
        if args.name.as_ref().is_none_or(|only| only == name) {
            let problem = spell_out(&[name.to_owned()], &aliases, &library).err();
            listed.push(Listed {
                name,
                alias: true,
                description: alias.to_string(),
                problems: problem.iter().map(ToString::to_string).collect(),
                ..Listed::default()
            });
            problems.extend(problem);
        }
    }
    if args.name.is_none() {
        let agents: Vec<_> = library.agents.names().collect();
        problems.extend(check(&library, &[], &agents).err().unwrap_or_default());
        let checked = |name| Needs::default().add_checklist(&library, name).err();
        problems.extend(library.checklists.names().filter_map(checked).flatten());
    }

    if global.json {
        output::print_json(&listed)?;
    } else {
        columns(&listed.iter().map(row).collect::<Vec<_>>()).iter().for_each(print);
    }
    let distinct: BTreeMap<_, _> =
        problems.iter().map(|problem| (problem.to_string(), problem)).collect();
    for problem in distinct.values() {
        output::report(problem);
    }
    Ok(if problems.is_empty() { Exit::Done } else { Exit::Failed })
}

fn row(listed: &Listed) -> [String; 3] {
    let about = if listed.problems.is_empty() {
        headline(&listed.description, DESCRIPTION_CHARS)
    } else {
        "(has problems)".to_owned()
    };
    let origin = match listed {
        Listed { alias: true, .. } => "alias",
        Listed { skill: true, .. } => "skill",
        Listed { built_in: true, .. } => "built in",
        _ => "project",
    };
    [plain(listed.name), origin.to_owned(), about]
}
