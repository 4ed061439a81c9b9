//! The overview, for a terminal.

use console::{Alignment, StyledObject, measure_text_width, pad_str, style};

use super::gather::Overview;
use crate::cli::output::{hanging, plain, print};
use crate::cli::show::{cost, counted, name_of};
use crate::cli::sprint::{Figures, Standing};
use crate::server::report::{Next, RunLine};
use crate::text::headline;

const LABEL_WIDTH: usize = "Problem  ".len();
const REASON_CHARS: usize = 140;

fn row(label: StyledObject<&str>, text: &str) {
    print(format_args!("{:<LABEL_WIDTH$}{}", label.bold(), hanging(LABEL_WIDTH, &plain(text))));
}

impl Overview {
    pub(super) fn print(&self) {
        row(style("Project"), &self.project);
        match &self.sprint {
            None => {}
            Some(Standing::Unplanned { has_prd }) => {
                let prd = if *has_prd { "there is a PRD, but " } else { "" };
                row(style("Sprint"), &format!("{prd}no stories are planned yet"));
            }
            Some(Standing::External) => row(style("Sprint"), "kept in your tracker"),
            Some(Standing::Planned(figures)) => print_figures(figures),
        }
        self.runs.iter().for_each(|line| row(style("Run"), &run_text(line)));
        for unlanded in &self.unlanded {
            let commits = counted(unlanded.commits, "commit");
            row(style("To land"), &format!("{commits} on {}", unlanded.branch));
        }
        for problem in &self.problems {
            let hint = problem.hint.as_deref().unwrap_or_default();
            row(style("Problem").yellow(), &format!("{}\n{hint}", problem.message));
        }
        if !self.next.is_empty() {
            let cells = |Next { command, why }: &Next| {
                [style(plain(command)).cyan().to_string(), plain(why)]
            };
            print(format_args!("\n{}", style("Next").bold()));
            let rows: Vec<_> = self.next.iter().map(cells).collect();
            let width = rows.iter().map(|[command, _]| measure_text_width(command)).max();
            let width = width.unwrap_or_default();
            for [command, why] in &rows {
                let command = pad_str(command, width, Alignment::Left, None);
                print(format_args!("  {command}  {}", hanging(width + 4, why)));
            }
        }
        print("\n`gangline --help` lists the commands.");
    }
}

fn print_figures(Figures { board, done, total, held, warnings, epic, next }: &Figures) {
    let stories = match (*done, *total) {
        (_, 0) => "the board lists no stories".to_owned(),
        (done, total) if next.is_none() && done < total => {
            format!("{done} of {total} stories done, {held} held back, and none can start")
        }
        (done, total) => format!("{done} of {total} stories done"),
    };
    let warnings = (*warnings > 0).then(|| format!(" ({})", counted(*warnings, "warning")));
    row(style("Board"), &format!("{board}{}", warnings.unwrap_or_default()));
    row(style("Sprint"), &stories);
    if let Some(epic) = epic {
        let title = epic.title.as_ref().map(|title| format!(": {title}")).unwrap_or_default();
        row(style("Epic"), &format!("{}{title} ({} of {} done)", epic.key, epic.done, epic.total));
    }
    next.iter().for_each(|key| row(style("Story"), &format!("{key} is next")));
}

fn run_text(RunLine { run, workflow, stop, items, done, usage, .. }: &RunLine) -> String {
    let items = if *items > 0 { format!("{done} of {items} done") } else { String::new() };
    let mut facts = vec![name_of(stop.state), items, cost(usage)];
    facts.retain(|fact| !fact.is_empty());
    let reason = headline(stop.reason.as_deref().unwrap_or_default(), REASON_CHARS);
    format!("{run} ({workflow}): {}\n{reason}", facts.join(", "))
}
