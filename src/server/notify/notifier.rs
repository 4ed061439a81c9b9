//! All of a project's targets.

use std::sync::Arc;

use futures::future::join_all;

use super::Notice;
use super::target::{Patience, Target};
use crate::config::{Occasion, Project, Settings};
use crate::error::Result;
use crate::flows::keyless_shell;
use crate::journal::{Notified, RunId};

pub struct Notifier {
    /// Its name, which starts each title.
    pub project: String,
    pub(super) targets: Vec<Target>,
}

impl Notifier {
    /// For a new run, whose settings are about to be recorded.
    pub fn check(settings: &Settings) -> Result<()> {
        settings.notify.0.iter().try_for_each(|(name, target)| {
            Target::check(target).map_err(|error| error.at(format!("notify.{name}"), None))
        })
    }

    /// A target that cannot work is kept, so that each notice to it is recorded as failed.
    pub fn new(settings: &Settings, project: &Project) -> Self {
        let mut shell = None;
        let mut targets = Vec::new();
        for (name, target) in &settings.notify.0 {
            // Under an id of its own, since a run's processes are ended just when there is news.
            let shell = shell
                .get_or_insert_with(|| Arc::new(keyless_shell(RunId::random(), settings, project)));
            targets.push(Target::new(name, target, shell, project.root.clone()));
        }
        targets.retain(|target| !target.on.is_empty());
        Self { project: project.name(), targets }
    }

    /// A line for each target, or why it cannot work in this environment.
    pub fn describe(&self) -> Vec<Result<String>> {
        self.targets.iter().map(Target::describe).collect()
    }

    /// Sends to each target that wants such a notice, and takes at most the longest `timeout`.
    pub async fn send(&self, notice: &Notice) -> Vec<Notified> {
        let wanting = self.targets.iter().filter(|target| target.on.contains(&notice.event));
        join_all(wanting.map(|target| target.deliver(notice, Patience::Short))).await
    }

    /// Sends to each target, in the order of [`Notifier::describe`].
    pub async fn test(&self) -> Vec<Notified> {
        let title = format!("{}: a test of notifications", self.project);
        let notice = Notice::new(Occasion::End, &title, "Sent by gangline doctor.");
        join_all(self.targets.iter().map(|target| target.deliver(&notice, Patience::Short))).await
    }
}
