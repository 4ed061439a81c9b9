//! One folder of a ticket tree, with each entry joined to its ticket file and its plan.

use std::collections::{HashMap, VecDeque};

use crate::error::Result;
use crate::formats::names;
use crate::formats::story::StoryFile;
use crate::formats::tickets::{EntryTable, Tickets};
use crate::formats::yaml::quote;
use crate::paths::RelPath;
use crate::tracker::backlog::check_count;
use crate::tracker::source::{Source, markdown_files, markdown_stem};
use crate::workspace::Files;

pub const TICKETS_FILE: &str = "tickets.toml";
const TICKET_TYPES: [&str; 3] = ["story", "spike", "bug"];

pub type Page = (RelPath, StoryFile);

pub struct Folder {
    pub path: RelPath,
    pub list: RelPath,
    /// The epic's own file, which is named after the folder.
    pub epic: Option<Page>,
    pub tickets: Vec<Ticket>,
}

#[derive(Default)]
pub struct Ticket {
    pub id: String,
    pub line: usize,
    pub entry: Option<EntryTable>,
    /// A ticket that was refined has a file, whose fields replace the entry's.
    pub file: Option<Page>,
    pub plan: Option<Page>,
}

/// The list in `folder`, and the offset at which each of its lines starts.
pub fn read_list(files: &dyn Files, folder: &RelPath) -> Result<(Tickets, Vec<usize>)> {
    let Some(source) = Source::read(files, &folder.join(TICKETS_FILE)?)? else {
        return Ok(Default::default());
    };
    let list = Tickets::parse(source.text(), &source.path)?;
    check_count(list.entry.len().max(list.epic.len()), &source.path)?;
    Ok((
        list,
        [0].into_iter().chain(source.text().match_indices('\n').map(|(at, _)| at + 1)).collect(),
    ))
}

impl Folder {
    pub fn read(files: &dyn Files, path: &RelPath) -> Result<Self> {
        let (list, line_starts) = read_list(files, path)?;
        let ticket = |entry: EntryTable| Ticket {
            id: entry.id.get_ref().to_string(),
            line: line_starts.partition_point(|start| *start <= entry.id.span().start),
            entry: Some(entry),
            ..Ticket::default()
        };
        let mut tickets: Vec<Ticket> = list.entry.into_iter().map(ticket).collect();
        let mut by_name: HashMap<String, usize> =
            tickets.iter().map(|ticket| ticket.id.clone()).zip(0..).collect();
        let (mut epic, mut plans) = (None, VecDeque::new());
        for file in markdown_files(files, path)? {
            let parsed = Source::require(files, &file)?.story()?;
            let stem = markdown_stem(&file).unwrap_or_default().to_owned();
            if stem == path.name() {
                epic = Some((file, parsed));
            } else if let Some(name) = parsed.field("ticket") {
                plans.push_back((name.to_owned(), (file, parsed)));
            } else if parsed.field("type").is_some_and(|kind| TICKET_TYPES.contains(&kind)) {
                let id = parsed.field("id").unwrap_or(&stem).to_owned();
                let index = *by_name.entry(id.clone()).or_insert(tickets.len());
                if index == tickets.len() {
                    tickets.push(Ticket { id, line: 1, ..Ticket::default() });
                }
                by_name.insert(stem, index);
                tickets[index].file = Some((file, parsed));
            } else if let Some(name) = stem.strip_suffix("-plan") {
                // It has lost its `ticket` field. A plan that has one comes later, and wins.
                plans.push_front((name.to_owned(), (file, parsed)));
            }
        }
        for (index, ticket) in tickets.iter().enumerate() {
            by_name.entry(ticket.stem()).or_insert(index);
        }
        for (name, plan) in plans {
            if let Some(index) = by_name.get(&name) {
                tickets[*index].plan = Some(plan);
            }
        }
        Ok(Self { list: path.join(TICKETS_FILE)?, path: path.clone(), epic, tickets })
    }

    /// Where the ticket's plan is, or else a name for it that no other ticket has.
    pub fn plan_path(&self, ticket: &Ticket) -> Result<RelPath> {
        if let Some((path, _)) = &ticket.plan {
            return Ok(path.clone());
        }
        let stem = ticket.stem();
        let is_shared =
            self.tickets.iter().any(|other| other.id != ticket.id && other.stem() == stem);
        let id = if is_shared { format!("-{}", names::slug(&ticket.id)) } else { String::new() };
        self.path.join(&format!("{stem}{id}-plan.md"))
    }
}

impl Ticket {
    pub fn title(&self) -> &str {
        let written =
            self.file.as_ref().and_then(|(_, file)| file.field("title").or(file.title.as_deref()));
        let title = written.or(self.entry.as_ref().map(|entry| entry.title.as_str()));
        title.filter(|title| !title.trim().is_empty()).unwrap_or(&self.id)
    }

    fn kind(&self) -> &str {
        let written = self.file.as_ref().and_then(|(_, file)| file.field("type"));
        let kind = written.or_else(|| self.entry.as_ref()?.kind.as_deref());
        kind.filter(|kind| TICKET_TYPES.contains(kind)).unwrap_or("story")
    }

    /// The name of the ticket's file, whether or not it has one.
    pub fn stem(&self) -> String {
        let own = self.file.as_ref().and_then(|(path, _)| markdown_stem(path));
        own.map_or_else(|| format!("{}-{}", self.kind(), names::slug(self.title())), str::to_owned)
    }

    pub fn after(&self) -> Vec<String> {
        match (self.file.as_ref().and_then(|(_, file)| file.fields()), &self.entry) {
            (Some(fields), _) => fields.list_of("after").map(str::to_owned).collect(),
            (None, entry) => {
                entry.iter().flat_map(|entry| &entry.after).map(ToString::to_string).collect()
            }
        }
    }

    pub fn needs_a_person(&self) -> bool {
        match self.file.as_ref().and_then(|(_, file)| file.fields()) {
            Some(fields) => fields.is_true("hitl"),
            None => self.entry.as_ref().is_some_and(|entry| entry.hitl),
        }
    }

    /// The front matter that joins a plan to this ticket.
    pub fn plan_front_matter(&self, status: &str) -> String {
        let id = if names::is_number(&self.id) { self.id.clone() } else { quote(&self.id) };
        let kind = if self.kind() == "bug" { "bugfix" } else { "feature" };
        format!(
            "---\ntitle: {}\ntype: {kind}\nticket: {id}\nstatus: {status}\n---\n",
            quote(self.title())
        )
    }
}
