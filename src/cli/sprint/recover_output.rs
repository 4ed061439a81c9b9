//! What `gangline sprint recover` prints.

use std::collections::BTreeMap;

use chrono::{DateTime, Local, Utc};
use console::style;

use crate::cli::output::{columns, plain, print};
use crate::cli::show::{counted, name_of};
use crate::flows::audit::recover::{Case, Evidence, Recovery, Remark};

/// Of the stories that share a remark.
const MOST_LISTED: usize = 5;

pub fn print_survey(recovery: &Recovery, since: DateTime<Utc>) {
    let since = since.with_timezone(&Local).format("%F");
    let (board, count) = (plain(&recovery.layout.board), recovery.cases.len());
    print(format_args!(
        "{} {board} (stories: {count}; commits since {since})",
        style("Board:").bold()
    ));
    if recovery.rebuilds_board() {
        print("It is missing or empty, so it is rebuilt from the epics and the story files.");
    }
    let rows: Vec<_> = recovery.proposals().map(row).collect();
    if !rows.is_empty() {
        let head =
            ["Story", "Change", "Confidence", "Evidence"].map(|it| style(it).bold().to_string());
        print(format_args!("\n{}", columns(&[&[head], &rows[..]].concat()).join("\n")));
    }
    let mut remarks: BTreeMap<Remark, Vec<&Case>> = BTreeMap::new();
    for case in &recovery.cases {
        case.remark.iter().for_each(|remark| remarks.entry(*remark).or_default().push(case));
    }
    for (remark, cases) in remarks {
        print(format_args!("\n{}", style(format!("{remark}:")).yellow()));
        let row = |case: &&Case| {
            [
                format!("  {}", plain(&case.key)),
                case.status.map(name_of).unwrap_or_default(),
                described(&case.evidence),
            ]
        };
        columns(&cases.iter().take(MOST_LISTED).map(row).collect::<Vec<_>>())
            .iter()
            .for_each(print);
        if cases.len() > MOST_LISTED {
            print(format_args!("  and {} more, which --json lists", cases.len() - MOST_LISTED));
        }
    }
}

pub fn row(case: &Case) -> [String; 4] {
    let from = case.status.map_or("no row", |status| status.name());
    let change = format!("{from} → {}", case.proposed.unwrap_or_default());
    [
        plain(&case.key),
        change,
        name_of(case.confidence).replace('-', " "),
        described(&case.evidence),
    ]
}

fn described(evidence: &Evidence) -> String {
    let Evidence { status_line, completion_report, commits, checked, total, .. } = evidence;
    let parts = [
        status_line.map(|status| format!("file says {status}")),
        completion_report.as_ref().map(|path| plain(path.name())),
        (!commits.is_empty()).then(|| counted(commits.len(), "commit")),
        (*total > 0).then(|| format!("{checked}/{total} ticked")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// After a preview.
pub fn print_choices(recovery: &Recovery) {
    let all = recovery.proposals().count();
    let sure = recovery.proposals().filter(|case| case.is_sure()).count();
    let choices = match (sure, all) {
        (_, 0) if recovery.rebuilds_board() => "--apply writes the board".to_owned(),
        (_, 0) => return print("\nNothing to change."),
        (0, _) => format!("`--apply aggressive` makes {}", counted(all, "change")),
        _ if sure == all => format!("--apply makes {}", counted(all, "change")),
        _ => format!("--apply makes {}, and `--apply aggressive` {all}", counted(sure, "change")),
    };
    let asking = if all > 1 { "; `--apply interactive` asks about each" } else { "" };
    print(format_args!("\nThis was a preview: nothing was written.\n{choices}{asking}."));
}

/// After a conservative recovery.
pub fn print_left_over(recovery: &Recovery) {
    if let left @ 1.. = recovery.proposals().filter(|case| !case.is_sure()).count() {
        print(format_args!(
            "Left {} of medium confidence, for `--apply aggressive`.",
            counted(left, "change")
        ));
    }
}
