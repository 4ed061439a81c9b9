//! `gangline sprint validate`

use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::Args;
use console::style;
use serde::Serialize;

use super::BoardArgs;
use super::board_args::inside;
use super::site::Site;
use crate::cli::app::Global;
use crate::cli::output::{self, Exit, plain};
use crate::error::Result;
use crate::flows::test_gate::Gates;
use crate::tracker::{self, Code, Problem};

#[derive(Args)]
pub struct Validate {
    /// A further file of requirement codes that stories must cover, besides the PRD; can be repeated
    #[arg(long, value_name = "FILE", alias = "catalog")]
    catalogue: Vec<PathBuf>,
    #[command(flatten)]
    board: BoardArgs,
}

#[derive(Serialize)]
struct Report<'a> {
    errors: Vec<&'a Problem>,
    warnings: Vec<&'a Problem>,
}

impl Validate {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        let site = Site::open(global, &self.board)?;
        let catalogues = self
            .catalogue
            .iter()
            .map(|path| inside(&site.disk.root, global, path))
            .collect::<Result<Vec<_>>>()?;
        let (layout, _, backlog) = site.read().await?;
        let mut problems = tracker::validate(&site.disk, &layout, &backlog, &catalogues)?;
        problems.extend(Gates::of(&site.disk, &layout, &backlog)?.problems().cloned());
        let (errors, warnings) = problems.iter().partition(|problem| problem.code.is_error());
        let report = Report { errors, warnings };
        if global.json {
            output::print_json(&report)?;
        } else {
            for Problem { place, code, message } in &problems {
                let label = match code.is_error() {
                    true => style(format!("error[{code}]:")).red(),
                    false => style(format!("warning[{code}]:")).yellow(),
                };
                output::print(format_args!(
                    "{}{} {}",
                    plain(place.prefix()),
                    label.bold(),
                    plain(message)
                ));
            }
            let count = |count: usize, one: &str, many: &str| {
                format!("{count} {}", if count == 1 { one } else { many })
            };
            output::print(format_args!(
                "{} checked: {}, {}.",
                count(backlog.stories.len(), "story", "stories"),
                count(report.errors.len(), "error", "errors"),
                count(report.warnings.len(), "warning", "warnings"),
            ));
            let codes: BTreeSet<_> = problems.iter().map(|problem| problem.code).collect();
            codes.into_iter().filter_map(Code::remedy).for_each(output::hint);
        }
        Ok(if report.errors.is_empty() { Exit::Done } else { Exit::Failed })
    }
}
