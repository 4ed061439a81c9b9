//! What needs a person, without reading any log.

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};

use super::Report;
use super::account::Account;
use crate::clock;
use crate::config::Project;
use crate::error::Result;
use crate::journal::Status;
use crate::workspace::{Integration, Repository};

impl Report {
    /// Has only `runs`, `needs_you` and the pressing part of `next`. `statuses` are oldest first,
    /// and `base` is the branch that is checked out.
    pub async fn glance(
        project: &Project,
        statuses: Vec<Status>,
        base: Option<String>,
    ) -> Result<Self> {
        let mut report = Self { written_at: clock::now(), ..Self::default() };
        let account = |status: Status| {
            let spent = Status { usage: status.usage, ..Status::default() };
            Account { status, spent, ..Account::default() }
        };
        let accounts: Vec<_> = statuses.into_iter().map(account).collect();
        accounts.iter().for_each(|account| report.add_run(account));
        if let Some(base) = &base {
            let forks = accounts.iter().filter_map(|Account { status, .. }| {
                Some((status.fork.as_ref()?.base.as_ref()?, Some(&status.run)))
            });
            let repo = Repository::of(project)?;
            let others = Integration::all(&repo).await?;
            let bases = others.iter().map(|other| &other.base).chain([base]);
            let bases: BTreeSet<_> = forks.chain(bases.map(|base| (base, None))).collect();
            report.note_unlanded(&repo, bases).await?;
        }
        let since = accounts.last().map_or(DateTime::<Utc>::MIN_UTC, |it| it.status.updated_at);
        report.look_at_schedules(project, since).await?;
        report.next = report.pressing_commands(&accounts);
        Ok(report)
    }
}
