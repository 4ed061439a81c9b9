//! `gangline workflows --checklists`

use serde::Serialize;

use super::table::{BROKEN, origin, print_rows};
use crate::cli::app::Global;
use crate::cli::output::{self, plain, print};
use crate::config::Project;
use crate::error::{Error, Result};
use crate::flows::Library;
use crate::flows::checklist::{Checklist, Item, Rate, Rates};
use crate::flows::workflow::Needs;
use crate::journal::Priority;
use crate::text::one_line;

#[derive(Default, Serialize)]
pub struct Listed {
    name: String,
    built_in: bool,
    description: String,
    hash: Option<String>,
    rate: Rate,
    /// Of the file as it is now.
    rate_of_this_version: Rate,
    items: Vec<ListedItem>,
    problems: Vec<String>,
}

#[derive(Serialize)]
struct ListedItem {
    id: String,
    description: String,
    priority: Priority,
    required: bool,
    how: String,
    rate: Rate,
}

/// Every checklist, or the items of the one that is named. Gives the problems that it found.
pub fn list(
    global: &Global,
    project: &Project,
    library: &Library,
    only: Option<&str>,
) -> Result<Vec<Error>> {
    only.iter().try_for_each(|name| library.checklists.source(name).map(drop))?;
    let (mut listed, mut problems) = (Vec::new(), Vec::new());
    for name in library.checklists.names().filter(|name| only.is_none_or(|only| only == *name)) {
        listed.push(match Needs::default().add_checklist(library, name) {
            Ok(list) => Listed::of(&list, library, project),
            Err(own) => {
                let texts = own.iter().map(ToString::to_string).collect();
                problems.extend(own);
                Listed { name: name.to_owned(), problems: texts, ..Listed::default() }
            }
        });
    }
    if global.json {
        output::print_json(&listed)?;
    } else if only.is_some() {
        listed.iter().filter(|listed| listed.problems.is_empty()).for_each(Listed::print);
    } else {
        print_rows(listed.iter().map(Listed::row));
    }
    Ok(problems)
}

impl Listed {
    pub fn of(list: &Checklist, library: &Library, project: &Project) -> Self {
        let standing = Rates::of(project).standing(list);
        let item = |item: &Item| ListedItem {
            id: item.id.clone(),
            description: item.description.clone(),
            priority: item.priority,
            required: item.required,
            how: item.how(),
            rate: standing.items.get(&item.id).copied().unwrap_or_default(),
        };
        Self {
            name: list.name.clone(),
            built_in: library.checklists.is_built_in(&list.name),
            description: list.description.clone(),
            hash: Some(list.hash.clone()),
            rate: standing.overall,
            rate_of_this_version: standing.this_version,
            items: list.items.iter().map(item).collect(),
            problems: Vec::new(),
        }
    }

    fn row(&self) -> [String; 4] {
        let about = if self.problems.is_empty() { &self.description } else { BROKEN };
        [plain(&self.name), origin(self.built_in), self.rate.to_string(), plain(one_line(about))]
    }

    pub fn print(&self) {
        let (name, hash) = (plain(&self.name), self.hash.as_deref().unwrap_or_default());
        print(match self.rate.total {
            0 => format!("{name} ({hash:.8}) has never run."),
            _ => format!(
                "{name} ({hash:.8}) has passed {}; this version, {}.",
                self.rate, self.rate_of_this_version
            ),
        });
        let row = |item: &ListedItem| {
            [
                format!("  {}", item.id),
                item.priority.to_string(),
                if item.required { "required" } else { "optional" }.to_owned(),
                item.rate.to_string(),
                plain(one_line(&item.how)),
            ]
        };
        print_rows(self.items.iter().map(row));
    }
}
