//! The schedules of one project: reading them, and the changes that people make.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use chrono::{DateTime, Utc};
use serde::Serialize;

use super::model::Schedule;
use super::{Definition, Firing, Name};
use crate::cluster::Key;
use crate::config::{ClusterSettings, Project};
use crate::error::{Error, Result};
use crate::limits::SCHEDULES;
use crate::server::cluster_shelf::ClusterShelf;
use crate::server::shelf::{Folder, Shelf};

#[derive(Clone)]
pub struct Schedules {
    pub(super) shelf: Arc<dyn Shelf>,
    /// What a schedule's folder is relative to.
    pub(super) base: PathBuf,
}

/// A schedule as people and programs see it. This is public JSON: fields are only ever added.
#[derive(Clone, Debug, Serialize)]
pub struct Listed {
    pub name: String,
    #[serde(flatten)]
    pub definition: Definition,
    /// The timing in words.
    pub when: String,
    /// The command, quoted for a shell.
    pub command_line: String,
    pub paused: bool,
    /// `None` when it is paused or over. In the past, if nothing is running the schedules.
    pub next: Option<DateTime<Utc>>,
    pub last: Option<Firing>,
    /// The latest ones, newest first.
    pub firings: Vec<Firing>,
}

#[derive(Debug, Default)]
pub struct Listing {
    pub schedules: Vec<Listed>,
    /// One that cannot be read does not hide the others.
    pub unreadable: Vec<Error>,
}

impl Schedules {
    pub fn of(project: &Project) -> Result<Self> {
        let shelf: Arc<dyn Shelf> = match ClusterSettings::of(project)? {
            Some(cluster) => Arc::new(ClusterShelf { cluster, parent: Key::new("schedule") }),
            None => Arc::new(Folder(project.runs_dir()?.with_file_name("schedules"))),
        };
        let shared = project.git.as_ref().and_then(|git| git.common_dir.parent());
        Ok(Self { shelf, base: shared.unwrap_or(&project.root).to_owned() })
    }

    /// By name.
    pub async fn list(&self) -> Result<Listing> {
        let mut listing = Listing::default();
        for name in self.shelf.names().await? {
            let read = self.shelf.read(&name).await;
            match read.and_then(|found| found.map(|found| Listed::of(&name, found)).transpose()) {
                Ok(listed) => listing.schedules.extend(listed),
                Err(error) => listing.unreadable.push(error),
            }
        }
        Ok(listing)
    }

    pub async fn get(&self, name: &Name) -> Result<Listed> {
        self.change(name, |_| Ok(())).await
    }

    /// A folder of the project, as a [`Definition`] holds it.
    pub fn stored_folder(&self, folder: &Path) -> PathBuf {
        folder.strip_prefix(&self.base).unwrap_or(folder).to_owned()
    }

    /// Adding the very same schedule again changes nothing. One that is replaced keeps its history.
    pub async fn add(
        &self,
        name: &Name,
        definition: Definition,
        replace: bool,
        now: DateTime<Utc>,
    ) -> Result<Listed> {
        let names = self.shelf.names().await?;
        if names.len() >= SCHEDULES && !names.iter().any(|known| known == name.as_str()) {
            return Err(Error::input(format!("a project can have at most {SCHEDULES} schedules"))
                .hint("remove one with `gangline schedule remove NAME`"));
        }
        let put = |slot: &mut Option<Schedule>| {
            let schedule = slot.get_or_insert_with(|| Schedule::new(definition.clone(), now));
            let old = std::mem::replace(&mut schedule.definition, definition.clone());
            if old != definition && !replace {
                return Err(Error::input(format!("there is a schedule called `{name}` already"))
                    .hint("add --replace to change it, or choose another name"));
            }
            if (&old.timing, old.tz) != (&definition.timing, definition.tz) {
                schedule.skip_to(now);
            }
            Listed::of(name.as_str(), schedule.clone())
        };
        self.shelf.update(name.as_str(), put).await
    }

    pub async fn remove(&self, name: &Name) -> Result<()> {
        match self.shelf.remove(name.as_str()).await? {
            true => Ok(()),
            false => Err(self.unknown(name).await),
        }
    }

    pub async fn set_paused(
        &self,
        name: &Name,
        paused: bool,
        now: DateTime<Utc>,
    ) -> Result<Listed> {
        self.change(name, |schedule| {
            if std::mem::replace(&mut schedule.paused, paused) && !paused {
                schedule.skip_to(now);
            }
            Ok(())
        })
        .await
    }

    pub(super) async fn change(
        &self,
        name: &Name,
        change: impl Fn(&mut Schedule) -> Result<()> + Send + Sync,
    ) -> Result<Listed> {
        let apply = |slot: &mut Option<Schedule>| {
            slot.iter_mut().try_for_each(&change)?;
            Ok(slot.clone())
        };
        match self.shelf.update(name.as_str(), apply).await? {
            Some(schedule) => Listed::of(name.as_str(), schedule),
            None => Err(self.unknown(name).await),
        }
    }

    async fn unknown(&self, name: &Name) -> Error {
        let names = self.shelf.names().await.unwrap_or_default();
        Error::input(format!("no schedule is called `{name}`"))
            .hint("`gangline schedule add` makes one")
            .suggest(name.as_str(), names.iter().map(String::as_str))
    }
}

impl Listed {
    fn of(name: &str, schedule: Schedule) -> Result<Self> {
        let next = schedule.next().map_err(|error| error.at(format!("schedule {name}"), None))?;
        let Schedule { definition, paused, mut firings, .. } = schedule;
        firings.reverse();
        let words = definition.command.iter().map(String::as_str);
        Ok(Self {
            name: name.to_owned(),
            when: definition.timing.in_words(definition.tz),
            command_line: shlex::try_join(words).unwrap_or_default(),
            definition,
            paused,
            next,
            last: firings.first().cloned(),
            firings,
        })
    }
}
