//! `gangline workflows`

use std::collections::BTreeMap;

use clap::Args;
use serde::Serialize;

use super::app::Global;
use super::output::{self, Exit, columns, plain, print};
use crate::error::Result;
use crate::flows::Library;
use crate::flows::chain::spell_out;
use crate::flows::workflow::{Input, Needs, check};

#[derive(Args)]
pub struct WorkflowsArgs {
    /// Check only this workflow or checklist
    name: Option<String>,
    /// Print its file, to read or to copy into .gangline/workflows/ or .gangline/checklists/
    #[arg(long, requires = "name")]
    print: bool,
    /// Print an agent's file, to read or to copy into .gangline/agents/
    #[arg(long, value_name = "NAME", conflicts_with = "name")]
    agent: Option<String>,
    /// List and check the checklists instead, with their pass rates
    #[arg(long, visible_alias = "checklist", conflicts_with = "agent")]
    checklists: bool,
}

#[derive(Serialize)]
struct Listed<'a> {
    name: &'a str,
    built_in: bool,
    /// If so, the description is what it stands for.
    alias: bool,
    description: String,
    inputs: BTreeMap<String, Input>,
    problems: Vec<String>,
}

pub fn run(global: &Global, args: &WorkflowsArgs) -> Result<Exit> {
    let project = global.project()?;
    if args.checklists && !args.print {
        return super::checklists::run(global, &project, args.name.as_deref());
    }
    let library = Library::of(&project)?;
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
    let aliases = global.layers(&project)?.settings()?.aliases;
    if let Some(name) = args.name.as_deref().filter(|name| !aliases.contains_key(*name)) {
        library.workflows.source(name)?;
    }

    let (mut listed, mut problems) = (Vec::new(), Vec::new());
    for name in
        library.workflows.names().filter(|name| args.name.as_ref().is_none_or(|only| only == name))
    {
        let checked = check(&library, &[name], &[]);
        let workflow = checked.as_ref().ok().and_then(|needs| needs.workflows.get(name).cloned());
        let own_problems = checked.err().unwrap_or_default();
        listed.push(Listed {
            name,
            built_in: library.workflows.is_built_in(name),
            alias: false,
            description: workflow
                .as_ref()
                .map(|workflow| workflow.description.clone())
                .unwrap_or_default(),
            inputs: workflow.map(|workflow| workflow.inputs.clone()).unwrap_or_default(),
            problems: own_problems.iter().map(ToString::to_string).collect(),
        });
        problems.extend(own_problems);
    }
    for (name, alias) in &aliases {
        let name = name.as_str();
        if args.name.as_ref().is_none_or(|only| only == name) {
            let problem = spell_out(&[name.to_owned()], &aliases, &library).err();
            listed.push(Listed {
                name,
                built_in: false,
                alias: true,
                description: alias.to_string(),
                inputs: BTreeMap::new(),
                problems: problem.iter().map(ToString::to_string).collect(),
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
        listed.description.lines().next()
    } else {
        Some("(has problems)")
    };
    let origin = match listed {
        Listed { alias: true, .. } => "alias",
        Listed { built_in: true, .. } => "built in",
        _ => "project",
    };
    [plain(listed.name), origin.to_owned(), plain(about.unwrap_or_default())]
}
