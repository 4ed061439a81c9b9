//! What to type next, beyond what the runs ask for.

use std::path::Path;

use super::gather::{Overview, Part};
use crate::cli::sprint::Standing;
use crate::journal::RunState;
use crate::server::report::Next;

type Advice = (&'static str, &'static str);

const DEMO: Advice = ("gangline demo", "shows it at work, with no key");
const QUICK: Advice = ("gangline quick \"WHAT TO DO\"", "makes one change, with no plan");
const PRD: Advice = ("gangline run document", "writes a PRD with you");
const EPICS: Advice = ("gangline run plan-epics", "turns the PRD into epics and stories");
const PLAN: Advice = ("gangline deliver --dry-run", "shows the plan, and spends nothing");
const DELIVER: Advice = ("gangline deliver", "builds the first epic with work left");
const VALIDATE: Advice = ("gangline sprint validate", "lists what is wrong with the board");

impl Overview {
    /// `dir` is that of `-C`, which the commands then need too.
    pub(super) fn advise(&mut self, dir: &Path) {
        let to_next =
            |(command, why): Advice| Next { command: command.to_owned(), why: why.to_owned() };
        let (remedy, onward) = (self.remedy(), self.onward());
        self.next.splice(..0, remedy.map(to_next));
        self.next.extend(onward.into_iter().map(to_next));
        if dir != Path::new(".") {
            let dir = dir.to_string_lossy();
            let there = format!("gangline -C {}", shlex::try_quote(&dir).unwrap_or_default());
            for next in &mut self.next {
                next.command = next.command.replacen("gangline", &there, 1);
            }
        }
    }

    fn lacks(&self, part: Part) -> bool {
        self.problems.iter().any(|problem| problem.about == part)
    }

    /// Outside a repository and with no plan, this is probably no project at all.
    pub(super) fn is_nowhere(&self) -> bool {
        let is_blank = matches!(self.sprint, Some(Standing::Unplanned { has_prd: false }));
        self.lacks(Part::Git) && is_blank && self.runs.is_empty()
    }

    fn remedy(&self) -> Option<Advice> {
        if self.is_nowhere() {
            Some(DEMO)
        } else if self.lacks(Part::Provider) {
            Some(("gangline doctor", "says how to set up a provider"))
        } else if self.problems.is_empty() {
            None
        } else {
            Some(("gangline doctor", "checks the whole set-up"))
        }
    }

    fn onward(&self) -> Vec<Advice> {
        let has_failed = self.runs.iter().any(|line| line.stop.state == RunState::Failed);
        if self.has_open_run() {
            return Vec::new();
        }
        match &self.sprint {
            _ if self.is_nowhere() => vec![("gangline doctor", "says what a project needs"), PRD],
            None => Vec::new(),
            Some(Standing::Unplanned { has_prd: false }) => vec![PRD, EPICS, QUICK],
            Some(Standing::Unplanned { has_prd: true }) => vec![EPICS, QUICK],
            Some(Standing::External) => vec![("gangline sprint show", "asks your tracker"), PLAN],
            Some(Standing::Planned(figures)) => match figures.next {
                Some(_) if self.lacks(Part::Git) || has_failed => {
                    vec![("gangline sprint show", "shows each epic's progress")]
                }
                Some(_) if self.lacks(Part::Board) => {
                    vec![(PLAN.0, "shows the plan, once that is put right")]
                }
                Some(_) if self.lacks(Part::Provider) => vec![PLAN],
                Some(_) => vec![PLAN, DELIVER],
                None if figures.total == 0 && figures.warnings > 0 => vec![VALIDATE],
                None if figures.total == 0 => vec![EPICS, QUICK],
                None if figures.done < figures.total => {
                    vec![("gangline sprint show", "says what holds the rest back")]
                }
                None if self.unlanded.is_empty() => {
                    vec![("gangline run plan-epics", "plans further epics"), QUICK]
                }
                None => Vec::new(),
            },
        }
    }
}
