//! `gangline workflows --agents`

use serde::Serialize;

use super::table::{BROKEN, origin, print_rows};
use crate::agent::Definition;
use crate::cli::app::Global;
use crate::cli::output::{self, plain, print};
use crate::config::Tier;
use crate::error::{Error, Result};
use crate::flows::Library;
use crate::text::one_line;

#[derive(Default, Serialize)]
struct Listed<'a> {
    name: &'a str,
    built_in: bool,
    description: String,
    tier: Option<Tier>,
    tools: Vec<&'static str>,
    problems: Vec<String>,
}

/// Gives the problems that it found.
pub fn list(global: &Global, library: &Library, only: Option<&str>) -> Result<Vec<Error>> {
    let shelf = &library.agents;
    only.iter().try_for_each(|name| shelf.source(name).map(drop))?;
    let (mut listed, mut problems) = (Vec::new(), Vec::new());
    for name in only.map_or_else(|| shelf.names().collect(), |name| vec![name]) {
        let bare = Listed { name, built_in: shelf.is_built_in(name), ..Listed::default() };
        listed.push(match shelf.source(name).and_then(|it| Definition::parse(name, &it)) {
            Ok(Definition { description, tier, tools, .. }) => {
                let tools = tools.iter().map(|tool| tool.name()).collect();
                Listed { description, tier: Some(tier), tools, ..bare }
            }
            Err(problem) => {
                let texts = vec![problem.to_string()];
                problems.push(problem);
                Listed { problems: texts, ..bare }
            }
        });
    }
    if global.json {
        return output::print_json(&listed).map(|()| problems);
    }
    print_rows(listed.iter().map(Listed::row));
    if let (Some(_), [one], []) = (only, &listed[..], &problems[..]) {
        let tools = if one.tools.is_empty() { "none".to_owned() } else { one.tools.join(", ") };
        print(format_args!("\nTools: {tools}. `--print` shows its file."));
    }
    Ok(problems)
}

impl Listed<'_> {
    fn row(&self) -> [String; 3] {
        let about = if self.problems.is_empty() { &self.description } else { BROKEN };
        [plain(self.name), origin(self.built_in), plain(one_line(about))]
    }
}
