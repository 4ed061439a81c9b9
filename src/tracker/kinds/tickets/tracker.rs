//! Presents a ticket tree as a backlog.

use std::collections::HashMap;

use async_trait::async_trait;

use super::folder::{Folder, Ticket, read_list};
use crate::error::{Error, Result};
use crate::formats::{Status, Vocabulary, names};
use crate::paths::RelPath;
use crate::tracker::backlog::check_count;
use crate::tracker::source::{Source, markdown_stem};
use crate::tracker::status_files::{set_file_status, set_or_create};
use crate::tracker::{
    Backlog, Brief, Checkpoints, Code, Epic, EpicKey, Excerpt, Holder, Place, Story, StoryKey,
    Tracker,
};
use crate::workspace::{Edit, Files};

/// Holds the initiative's folder.
pub struct TicketsTracker(pub RelPath);

struct Listed {
    /// Empty for the tickets of an initiative that has no epics.
    id: String,
    title: Option<String>,
    after: Vec<String>,
    folder: Folder,
}

impl Listed {
    fn key_of(&self, ticket: &Ticket) -> StoryKey {
        StoryKey::new(if self.id.is_empty() {
            ticket.id.clone()
        } else {
            format!("{}.{}", self.id, ticket.id)
        })
    }

    fn epic_key(&self) -> EpicKey {
        EpicKey::new(if self.folder.path.is_root() { "tickets" } else { self.folder.path.name() })
    }

    fn epic(&self, keys: &HashMap<String, EpicKey>, backlog: &mut Backlog) -> Epic {
        let page = self.folder.epic.as_ref();
        let origin = Place::new(page.map_or(&self.folder.list, |(path, _)| path), 1);
        // The initiative's `after` is a plan that single entries carry out. Only the epic's own
        // file holds up the whole epic.
        let gates: Vec<&str> = page
            .and_then(|(_, file)| file.fields())
            .into_iter()
            .flat_map(|f| f.list_of("after"))
            .collect();
        for name in self.after.iter().map(String::as_str).chain(gates.iter().copied()) {
            if !keys.contains_key(name) {
                let message = format!(
                    "`{}` comes after the epic `{name}`, which does not exist",
                    self.epic_key()
                );
                backlog.warnings.push(origin.problem(Code::UnresolvedDependency, message));
            }
        }
        let epic = Epic::new(self.epic_key().as_str(), origin);
        Epic {
            number: if self.id.is_empty() { epic.number.clone() } else { names::normal(&self.id) },
            title: self.title.clone(),
            after_epics: gates
                .iter()
                .map(|name| keys.get(*name).cloned().unwrap_or_else(|| EpicKey::new(*name)))
                .collect(),
            ..epic.with_status(page.and_then(|(_, file)| file.field("status")))
        }
    }

    fn story(&self, ticket: &Ticket) -> Story {
        let key = self.key_of(ticket);
        let entry = ticket.entry.as_ref();
        let listed_in = ticket
            .file
            .as_ref()
            .filter(|_| entry.is_none())
            .map_or(&self.folder.list, |(path, _)| path);
        let mut story = Story {
            number: names::normal(key.as_str()),
            key,
            epic: Some(self.epic_key()),
            title: ticket.title().to_owned(),
            checkpoints: Checkpoints {
                after_planning: entry.is_some_and(|entry| entry.plan_checkpoint),
                before_done: entry.is_some_and(|entry| entry.done_checkpoint),
                human_only: ticket.needs_a_person(),
                developer_note: None,
            },
            origin: Place::new(listed_in, ticket.line),
            ..Story::default()
        };
        if let Some((path, plan)) = &ticket.plan {
            story.take_plan(path, Some(plan));
        } else if let Some((_, file)) = &ticket.file {
            story.raw_status =
                file.field("status").or(file.field("tracker_status")).map(str::to_owned);
            story.status = story.raw_status.as_deref().map(Status::read).unwrap_or_default();
        } else if let Some(question) =
            entry.and_then(|entry| entry.unknown.as_ref()).filter(|text| !text.trim().is_empty())
        {
            (story.status, story.raw_status) =
                (Status::Blocked, Some(format!("unknown: {question}")));
        }
        story
    }
}

impl TicketsTracker {
    fn read(&self, files: &dyn Files) -> Result<Vec<Listed>> {
        let (list, _) = read_list(files, &self.0)?;
        let (mut all, mut count) = (Vec::new(), 0);
        if !list.entry.is_empty() || list.epic.is_empty() {
            all.push(Listed {
                id: String::new(),
                title: None,
                after: Vec::new(),
                folder: Folder::read(files, &self.0)?,
            });
        }
        for epic in list.epic {
            let mut path = self.0.join(&epic.slug)?;
            if !epic.slug.starts_with("epic-") && files.list(&path)?.is_empty() {
                path = self.0.join(&format!("epic-{}", epic.slug))?;
            }
            let (after, folder) =
                (epic.after.iter().map(ToString::to_string).collect(), Folder::read(files, &path)?);
            count += folder.tickets.len();
            check_count(count, &self.0)?;
            all.push(Listed {
                id: epic.id.get_ref().to_string(),
                title: epic.title,
                after,
                folder,
            });
        }
        Ok(all)
    }
}

fn find<'a>(all: &'a [Listed], story: &Story) -> Result<(&'a Folder, &'a Ticket)> {
    let mut tickets = all
        .iter()
        .flat_map(|listed| listed.folder.tickets.iter().map(move |ticket| (listed, ticket)));
    let found = tickets.find(|(listed, ticket)| listed.key_of(ticket) == story.key);
    found.map(|(listed, ticket)| (&listed.folder, ticket)).ok_or_else(|| {
        Error::input(format!("the ticket `{}` is no longer listed", story.key))
            .at(&story.origin.file, None)
            .hint("put its entry back, or cancel this run and start another")
    })
}

#[async_trait]
impl Tracker for TicketsTracker {
    async fn backlog(&self, files: &dyn Files) -> Result<Backlog> {
        let all = self.read(files)?;
        let mut epic_keys = HashMap::new();
        for listed in &all {
            let key = listed.epic_key();
            let names = [&listed.id, key.as_str(), key.as_str().trim_start_matches("epic-")];
            epic_keys.extend(names.map(|name| (name.to_owned(), key.clone())));
        }
        let board = Some(self.0.clone());
        let mut backlog = Backlog {
            board,
            declares_dependencies: true,
            review_unblocks: true,
            ..Backlog::default()
        };
        for listed in &all {
            let epic = listed.epic(&epic_keys, &mut backlog);
            let mut siblings = HashMap::new();
            for ticket in &listed.folder.tickets {
                let remote = ticket
                    .file
                    .as_ref()
                    .and_then(|(_, file)| file.field("tracker_id"))
                    .map(str::to_owned);
                let names = remote.into_iter().chain([ticket.stem()]);
                siblings.extend(names.map(|name| (name, listed.key_of(ticket))));
            }
            siblings.extend(
                listed
                    .folder
                    .tickets
                    .iter()
                    .map(|ticket| (ticket.id.clone(), listed.key_of(ticket))),
            );
            for ticket in &listed.folder.tickets {
                let mut story =
                    Story { after_epics: epic.after_epics.clone(), ..listed.story(ticket) };
                for name in ticket.after() {
                    let whole_epic = epic_keys.get(&name).filter(|_| name.starts_with("epic-"));
                    match (siblings.get(name.trim_end_matches(".md")), whole_epic) {
                        (Some(key), _) => story.depends_on.push(key.clone()),
                        (None, Some(epic)) => story.after_epics.push(epic.clone()),
                        (None, None) => story.depends_on.push(StoryKey::new(name)),
                    }
                }
                backlog.stories.push(story);
            }
            backlog.epics.push(epic);
        }
        backlog.checked()
    }

    async fn brief(&self, files: &dyn Files, story: &Story) -> Result<Brief> {
        let all = self.read(files)?;
        let (folder, ticket) = find(&all, story)?;
        let mut planning = Vec::new();
        for (path, _) in folder.epic.iter().chain(&ticket.file) {
            planning.push(Excerpt::new(path, Source::require(files, path)?.text()));
        }
        let entry = ticket.entry.as_ref().filter(|_| ticket.file.is_none());
        planning.extend(entry.map(|entry| Excerpt::new(&folder.list, &entry.describe())));
        Ok(Brief {
            planning,
            path: folder.plan_path(ticket)?,
            initial: Some(ticket.plan_front_matter("draft")),
        })
    }

    async fn set(&self, files: &dyn Files, of: Holder<'_>, status: Status) -> Result<Vec<Edit>> {
        match of {
            Holder::Story(story) => {
                let all = self.read(files)?;
                let (folder, ticket) = find(&all, story)?;
                set_or_create(
                    files,
                    folder.plan_path(ticket)?,
                    status,
                    Vocabulary::Ticket,
                    |word| ticket.plan_front_matter(word),
                )
            }
            Holder::Epic(epic) if markdown_stem(&epic.origin.file).is_some() => {
                set_file_status(files, &epic.origin.file, status, Some(Vocabulary::TicketEpic))
            }
            Holder::Epic(_) | Holder::Retrospective(_) => Ok(Vec::new()),
        }
    }
}
