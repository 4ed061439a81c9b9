//! `gangline bugs list`

use std::collections::{HashMap, HashSet};

use clap::Args;
use serde::Serialize;

use super::command::Site;
use crate::cli::app::Global;
use crate::cli::output::{self, Exit, columns, plain, print};
use crate::cli::show::counted;
use crate::error::Result;
use crate::flows::bugs::{BugFiles, Standing};
use crate::formats::bugs::{Kind, Record, Register, Report, Route, Severity, Status};
use crate::text::headline;

const TITLE_CHARS: usize = 70;

#[derive(Args)]
pub struct List {
    /// Only those with one of these statuses, such as triaged,routed
    #[arg(long, value_name = "STATUS,...", value_delimiter = ',')]
    status: Vec<Status>,
}

#[derive(Serialize)]
struct Listing<'a> {
    files: &'a BugFiles,
    bugs: Vec<Listed<'a>>,
    features: Vec<Listed<'a>>,
    untriaged: Vec<Report>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct Listed<'a> {
    #[serde(flatten)]
    record: &'a Record,
    /// Whether work on it is delivered, and not yet in the user's branch.
    unlanded: bool,
}

impl List {
    pub async fn run(self, global: &Global, site: &Site) -> Result<Exit> {
        let Standing { register, unlanded } = Standing::of(&site.project, &site.files).await?;
        let is_wanted = |record: &&Record| {
            self.status.is_empty() || record.status.is_some_and(|it| self.status.contains(&it))
        };
        let records = register.records().iter().filter(is_wanted);
        let (bugs, features) = records
            .map(|record| Listed { record, unlanded: unlanded.contains(&record.id) })
            .partition(|listed| listed.record.id.kind == Kind::Bug);
        let (untriaged, warnings) = (register.reports()?, warnings(&register, &site.files));
        let listing = Listing { files: &site.files, bugs, features, untriaged, warnings };
        if global.json {
            output::print_json(&listing)?
        } else {
            listing.print()
        }
        Ok(Exit::Done)
    }
}

impl Listing<'_> {
    fn print(&self) {
        self.warnings.iter().for_each(output::warn);
        let all = || self.bugs.iter().chain(&self.features);
        let heading = ["ID", "STATUS", "SEVERITY", "WORKFLOW", "TITLE"].map(str::to_owned);
        let rows: Vec<_> = [heading].into_iter().chain(all().map(Listed::row)).collect();
        match rows.len() {
            1 => print(plain(format_args!("Nothing to list in {}.", self.files.ledger))),
            _ => columns(&rows).iter().for_each(print),
        }
        if all().any(|listed| listed.unlanded) {
            print(
                "\n* Delivered but not landed. `gangline land` brings the work into your branch.",
            );
        }
        if !self.untriaged.is_empty() {
            let (count, page) = (counted(self.untriaged.len(), "new report"), &self.files.page);
            print(plain(format_args!("\n{count} in {page}, for `gangline bugs triage`.")));
        } else if rows.len() == 1 {
            let page = &self.files.page;
            print(plain(format_args!(
                "Report a bug under `# manual input` in {page}; `gangline bugs triage` takes it from there."
            )));
        }
    }
}

impl Listed<'_> {
    fn row(&self) -> [String; 5] {
        let (record, mark) = (self.record, if self.unlanded { "*" } else { "" });
        [
            record.id.to_string(),
            format!("{}{mark}", record.status.map_or("unknown", Status::name)),
            record.assessment.severity.map_or("", Severity::name).to_owned(),
            record.route().map_or("", Route::name).to_owned(),
            headline(&record.title, TITLE_CHARS),
        ]
    }
}

/// Where the two files are out of step.
fn warnings(register: &Register, BugFiles { ledger, page }: &BugFiles) -> Vec<String> {
    let (listed, mut seen, mut warnings) = (register.listed(), HashSet::new(), Vec::new());
    let on_page: HashSet<_> = listed.iter().collect();
    let shown: HashMap<_, _> = register.shown().into_iter().collect();
    for record @ Record { id, .. } in register.records() {
        if !seen.insert(*id) {
            warnings.push(format!("{ledger} has {id} twice, and only the first is ever changed"));
        } else if record.status.is_none() {
            warnings.push(format!("{ledger} gives {id} a status that gangline does not know"));
        } else if let Some(shown) = shown.get(id).filter(|it| Some(**it) != record.status) {
            warnings.push(format!("{page} shows {id} as {shown}, but {ledger} is what counts"));
        } else if record.is_open() && !on_page.contains(id) {
            warnings.push(format!("{page} lacks {id}, and gets it when its status next changes"));
        }
    }
    let unknown = listed.iter().filter(|id| seen.insert(**id));
    warnings.extend(unknown.map(|id| format!("{page} has {id}, which {ledger} lacks")));
    warnings
}
