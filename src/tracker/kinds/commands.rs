//! The user's own commands, which print stories as JSON and take a story's id to mark it.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use async_trait::async_trait;
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::user_command::UserCommand;
use crate::config::TrackerCommands;
use crate::error::{Error, Result};
use crate::formats::tickets::Id;
use crate::formats::{Status, names};
use crate::paths::RelPath;
use crate::tracker::backlog::check_count;
use crate::tracker::story_files::path_for_id;
use crate::tracker::{
    Backlog, Brief, Epic, EpicKey, Excerpt, Holder, Layout, Place, Story, StoryKey, Tracker,
};
use crate::workspace::{Edit, Files};

pub struct CommandsTracker {
    pub commands: TrackerCommands,
    pub root: PathBuf,
    pub layout: Layout,
}

#[derive(Deserialize)]
#[serde(expecting = "a story with an `id`")]
struct Printed {
    id: Id,
    title: Option<String>,
    #[serde(alias = "body")]
    description: Option<String>,
    status: Option<String>,
    epic_id: Option<Id>,
    epic_title: Option<String>,
    file_path: Option<String>,
    #[serde(default, deserialize_with = "null_as_empty")]
    tags: Vec<String>,
    #[serde(default, deserialize_with = "null_as_empty")]
    depends_on: Vec<Id>,
}

fn null_as_empty<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    from: D,
) -> Result<Vec<T>, D::Error> {
    Option::deserialize(from).map(Option::unwrap_or_default)
}

/// Reads an array, one object, an object on each line, `null` or nothing.
fn parse(output: &str) -> serde_json::Result<Vec<Printed>> {
    let mut stories = Vec::new();
    for value in serde_json::Deserializer::from_str(output).into_iter::<&RawValue>() {
        match value?.get() {
            "null" | "{}" => {}
            list if list.starts_with('[') => {
                stories.extend(serde_json::from_str::<Vec<Printed>>(list)?)
            }
            one => stories.push(serde_json::from_str(one)?),
        }
    }
    Ok(stories)
}

impl CommandsTracker {
    fn command<'a>(&'a self, name: &'a str, script: &'a Option<String>) -> Option<UserCommand<'a>> {
        Some(UserCommand {
            name,
            script: script.as_deref()?,
            folder: &self.root,
            timeout: self.commands.timeout,
        })
    }

    /// The command that lists the most.
    fn widest(&self) -> Result<UserCommand<'_>> {
        let TrackerCommands { all, pending, next, .. } = &self.commands;
        let found = self
            .command("all", all)
            .or(self.command("pending", pending))
            .or(self.command("next", next));
        found.ok_or_else(|| {
            Error::input("`[planning.commands]` has no command that lists stories")
                .hint("set `all`, `pending` or `next`")
        })
    }

    async fn list(&self, command: &UserCommand<'_>) -> Result<Vec<Printed>> {
        let refuse = |cause: String| {
            Error::input(cause)
                .at(command.setting(), None)
                .hint(r#"make it print JSON such as [{"id": "7", "title": "Sign in", "status": "backlog"}]"#)
        };
        let output = command.run(None).await?;
        let printed = parse(&output)
            .map_err(|cause| refuse(format!("the command did not print stories: {cause}")))?;
        check_count(printed.len(), command.setting())?;
        // The user's command would take an id with a leading dash for an option.
        let is_unfit =
            |id: &String| id.is_empty() || id.starts_with('-') || id.contains(char::is_control);
        match printed.iter().map(|story| story.id.to_string()).find(is_unfit) {
            Some(id) => Err(refuse(format!(
                "the id {id:?} is empty, starts with a dash or holds a control character"
            ))),
            None => Ok(printed),
        }
    }

    /// Where the story's file is or belongs.
    fn path_of(&self, printed: &Printed) -> Result<RelPath> {
        match printed.file_path.as_deref().filter(|path| !path.trim().is_empty()) {
            Some(path) => {
                RelPath::below(&self.root, path.as_ref()).map_or_else(|| RelPath::new(path), Ok)
            }
            None => path_for_id(&printed.id.to_string(), &self.layout),
        }
    }

    /// The widest listing, and the next story if that lacks it.
    async fn list_all(&self) -> Result<Vec<Printed>> {
        let widest = self.widest()?;
        let mut all = self.list(&widest).await?;
        if let Some(next) =
            self.command("next", &self.commands.next).filter(|_| widest.name != "next")
        {
            let listed: HashSet<String> =
                all.iter().map(|printed| printed.id.to_string()).collect();
            let next = self.list(&next).await?.into_iter();
            all.extend(next.filter(|printed| !listed.contains(&printed.id.to_string())));
        }
        Ok(all)
    }

    /// Those of `stories` that the command lists, in its order. `None` if there is no such command.
    async fn narrowed(
        &self,
        command: Option<UserCommand<'_>>,
        stories: &[Story],
    ) -> Result<Option<Vec<Story>>> {
        let Some(command) = command else { return Ok(None) };
        let mut by_id: HashMap<&str, &Story> =
            stories.iter().map(|story| (story.key.as_str(), story)).collect();
        let listed = self.list(&command).await?;
        let known = |printed: &Printed| by_id.remove(printed.id.to_string().as_str()).cloned();
        Ok(Some(listed.iter().filter_map(known).collect()))
    }
}

#[async_trait]
impl Tracker for CommandsTracker {
    fn is_external(&self) -> bool {
        true
    }

    async fn backlog(&self, files: &dyn Files) -> Result<Backlog> {
        let mut backlog = Backlog::default();
        let all = self.list_all().await?;
        let listed: HashSet<String> = all.iter().map(|printed| printed.id.to_string()).collect();
        let mut epics = HashSet::new();
        for printed in all {
            let (id, path) = (printed.id.to_string(), self.path_of(&printed)?);
            let epic = printed.epic_id.map(|id| id.to_string()).filter(|id| !id.is_empty());
            if let Some(key) = epic.as_ref().filter(|key| epics.insert((*key).clone())) {
                backlog
                    .epics
                    .push(Epic { title: printed.epic_title, ..Epic::new(key, Place::default()) });
            }
            backlog.declares_dependencies |= !printed.depends_on.is_empty();
            // Only `all` lists what is done, so what another command leaves out is taken to be.
            let needs = printed.depends_on.iter().map(Id::to_string);
            backlog.stories.push(Story {
                number: names::normal(&id),
                epic: epic.map(EpicKey::new),
                title: printed.title.unwrap_or_else(|| id.clone()),
                status: printed.status.as_deref().map(Status::read).unwrap_or_default(),
                raw_status: printed.status,
                file: files.read(&path)?.map(|_| path.clone()),
                intended_file: Some(path),
                depends_on: needs
                    .filter(|id| self.commands.all.is_some() || listed.contains(id))
                    .map(StoryKey::new)
                    .collect(),
                tags: printed.tags,
                key: StoryKey::new(id),
                ..Story::default()
            });
        }
        backlog.checked()
    }

    async fn pending(&self, _files: &dyn Files, backlog: &Backlog) -> Result<Vec<Story>> {
        let (open, command) = (backlog.pending(), self.command("pending", &self.commands.pending));
        let mut pending = self.narrowed(command, &open).await?.unwrap_or(open);
        pending.sort_by_key(|story| story.status != Status::InProgress);
        Ok(pending)
    }

    async fn next(&self, files: &dyn Files, backlog: &Backlog) -> Result<Option<Story>> {
        let open = backlog.all_work().stories;
        let listed = match self.narrowed(self.command("next", &self.commands.next), &open).await? {
            Some(listed) => listed,
            None => self.pending(files, backlog).await?,
        };
        Ok(listed.into_iter().next())
    }

    async fn brief(&self, _files: &dyn Files, story: &Story) -> Result<Brief> {
        let all = self.list_all().await?;
        let printed = all.iter().find(|printed| printed.id.to_string() == story.key.as_str());
        let path = story
            .intended_file
            .clone()
            .map_or_else(|| path_for_id(story.key.as_str(), &self.layout), Ok)?;
        let epic = printed
            .and_then(|printed| printed.epic_title.as_ref())
            .map(|title| format!("# {title}\n\n"));
        let description =
            printed.and_then(|printed| printed.description.as_deref()).unwrap_or_default();
        let text = format!("{}## {}\n\n{description}", epic.unwrap_or_default(), story.title);
        Ok(Brief { planning: vec![Excerpt { file: None, text }], path, initial: None })
    }

    async fn set(&self, files: &dyn Files, of: Holder<'_>, status: Status) -> Result<Vec<Edit>> {
        let Holder::Story(story) = of else { return Ok(Vec::new()) };
        self.mark(files, &story.key, status).await
    }

    /// A listing need not have the story any more, so none is asked for.
    async fn mark(&self, _files: &dyn Files, key: &StoryKey, status: Status) -> Result<Vec<Edit>> {
        let command = match status {
            Status::InProgress => self.command("progress", &self.commands.progress),
            Status::Done => self.command("complete", &self.commands.complete),
            Status::ReadyForDev => self.command("revert", &self.commands.revert),
            _ => {
                return Err(Error::input(format!("no tracker command sets a story to `{status}`"))
                    .hint("choose from: ready-for-dev, in-progress, done"));
            }
        };
        if let Some(command) = command {
            command.run(Some(key.as_str())).await?;
        }
        Ok(Vec::new())
    }
}
