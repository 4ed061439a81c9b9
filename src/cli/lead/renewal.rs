//! The settings and deadline with which a run goes on, which depend on who resumes it.

use super::RunOptions;
use crate::cli::app::Global;
use crate::clock;
use crate::config::{Amount, Layers, Project};
use crate::error::Result;
use crate::journal::{RunStarted, RunView, Spend};
use crate::server::{Orders, Purpose, Sighting};

/// `None` if the run is no longer as its launcher saw it, and must be left alone.
pub fn renewed(
    global: &Global,
    options: &RunOptions,
    project: &Project,
    mut started: RunStarted,
    view: &RunView,
) -> Result<Option<RunStarted>> {
    let purpose = global.orders.as_ref().map(|orders| &orders.purpose);
    if let Some(Purpose::Firing { predecessor: Some(seen), .. } | Purpose::Waking { run: seen, .. }) =
        purpose
        && *seen != Sighting::of(&view.status(false))
    {
        return Ok(None);
    }
    started.by = global.orders.as_ref().map(Orders::starter).unwrap_or_default();
    started.headless = options.headless;
    if options.provider.is_some() {
        started.settings.take_providers(&Layers::load(project, &[])?);
    }
    if let Some(Purpose::Firing { predecessor: Some(_), .. }) = purpose {
        // The rest of the command's settings have been in force since it started the run.
        let may_change = global.set.iter().filter(|set| set.check_for_resume().is_ok());
        started.settings.take_limits(&Layers::load(project, &[])?);
        started.settings.apply(&may_change.cloned().collect::<Vec<_>>())?;
        options.apply(&mut started.settings);
        add_to_caps(&mut started.settings, view.accounts().committed())?;
    } else {
        global.set.iter().try_for_each(|set| set.check_for_resume())?;
        started.settings.apply(&global.set)?;
        options.apply(&mut started.settings);
    }
    started.deadline = match purpose {
        Some(Purpose::Firing { deadline, .. }) => *deadline,
        Some(Purpose::Waking { keeps_deadline: true, .. }) => started.deadline,
        _ => options.until.or(started.deadline.filter(|deadline| *deadline > clock::now())),
    };
    Ok(Some(started))
}

/// Caps are totals, so a fresh allowance is the cap on top of what has been used.
fn add_to_caps(settings: &mut Layers, used: Spend) -> Result<()> {
    let limits = settings.settings()?.limits;
    if let Some(budget) = limits.budget {
        let total = Amount::try_from(budget.get() + used.cost.dollars()).unwrap_or(budget);
        settings.set(&["limits", "budget"], total.get());
    }
    if let Some(tokens) = limits.max_tokens {
        let total = i64::try_from(tokens.saturating_add(used.tokens)).unwrap_or(i64::MAX);
        settings.set(&["limits", "max_tokens"], total);
    }
    Ok(())
}
