//! Runs the checks of pitfalls, which a person has approved, beside the project's own.

use super::Work;
use super::trial::Trial;
use crate::error::Result;
use crate::flows::learn::Guard;
use crate::paths::RelPath;
use crate::workspace::{Change, ChangeKind, Oid};

impl Work<'_> {
    pub(super) async fn guards(&self) -> Result<Vec<Guard>> {
        match &self.given_guards {
            Some(guards) => Ok(guards.clone()),
            None => Guard::all_for(self).await,
        }
    }

    /// All are run, even after a failure, since each failure comes with its lesson.
    pub(super) async fn check_pitfalls(&self, tree: &Oid, trial: &mut Trial) -> Result<()> {
        let root = &self.place.root;
        for Guard { command, file, pitfall, .. } in self.guards().await? {
            self.restore(tree).await?;
            if file.is_some_and(|file| !file.under(root).exists()) {
                continue;
            }
            let own = Trial::of(self.runner, "playbook's check", &[command], root).await?;
            trial.runs.extend(own.runs);
            if let Some(failure) = own.failure {
                let earlier = trial.failure.take().map(|it| it + "\n\n").unwrap_or_default();
                trial.failure = Some(format!(
                    "{earlier}{failure}\n\nThis project has made that mistake before:\n\n{pitfall}"
                ));
            }
        }
        Ok(())
    }

    /// A note for each of those checks that `changes` end, or whose script they edit.
    pub(super) async fn lapsed_pitfalls(&self, changes: &[Change]) -> Result<Vec<String>> {
        let mut notes = Vec::new();
        for Guard { command, file, title, .. } in self.guards().await? {
            // Later words are more likely the files that it searches, which are meant to change.
            let program = command.split_whitespace().skip_while(|word| *word == "!").take(2);
            let scripts: Vec<_> = program.filter_map(|word| RelPath::new(word).ok()).collect();
            for change in changes {
                let Some(path) = self.repo().in_project(&change.path) else { continue };
                if change.kind == ChangeKind::Deleted && file.as_ref() == Some(&path) {
                    notes.push(format!(
                        "The change deletes `{path}`, which ends the check for: {title}"
                    ));
                } else if scripts.contains(&path) {
                    notes.push(format!(
                        "The change edits `{path}`, which is the check for: {title}"
                    ));
                }
            }
        }
        Ok(notes)
    }
}
