//! What `gangline sprint github` prints.

use crate::cli::output::{columns, plain, print};
use crate::cli::show::{counted, name_of};
use crate::flows::mirror::{Action, Aspect, Comparison, Opened, Row, Stray};
use crate::github::RepoName;
use crate::text::headline;

const TITLE_CHARS: usize = 48;
const PREVIEW: &str = "This was a preview: nothing was changed. --execute does it.";

/// An issue that is as it should be gets no line.
pub fn print_push(plan: &Comparison, repo: Option<&RepoName>) {
    let cells = |row: &Row| {
        let (number, remark) = match row.issue {
            Some(number) => (format!("#{number}"), drift(row)),
            None => (String::new(), row.labels.join(" ")),
        };
        [name_of(row.action), number, headline(&row.title, TITLE_CHARS), plain(remark)]
    };
    let rows = plan.stories.iter().filter(|row| row.action != Action::Keep || !row.is_in_step());
    print_table(&rows.map(cells).collect::<Vec<_>>());

    let count = |action| plan.stories.iter().filter(|row| row.action == action).count();
    let (new, kept) = (count(Action::Create), count(Action::Keep));
    let place = repo.map(|repo| format!(" in {repo}")).unwrap_or_default();
    match plan.stories.len() {
        0 => print("The board lists no stories to push."),
        all if all == kept => print(format_args!("Each story has its issue{place} already.")),
        all => print(format_args!(
            "Would create {}{place}, update {} and leave {kept}.\n{PREVIEW}",
            counted(new, "issue"),
            all - new - kept
        )),
    }
    if plan.stories.iter().any(|row| row.action == Action::Keep && !row.differences.is_empty()) {
        print("--update also refreshes those that differ.");
    }
}

pub fn print_verdict(comparison: &Comparison, repo: &RepoName) {
    let Comparison { stories, strays } = comparison;
    if comparison.is_in_step() {
        let count = counted(stories.len(), "issue");
        return print(format_args!("{repo} is in step with the board: {count}."));
    }
    let drifted =
        |row: &Row| [plain(&row.key), drift(row), plain(row.url.as_deref().unwrap_or_default())];
    let stray = |Stray { issue, url, .. }: &Stray| {
        [format!("#{issue}"), "is open, and its story is not on the board".into(), plain(url)]
    };
    let flaws = stories.iter().filter(|row| !row.is_in_step()).map(drifted);
    let flaws: Vec<_> = flaws.chain(strays.iter().map(stray)).collect();
    print_table(&flaws);
    print(format_args!("{repo} differs from the board in {}.", counted(flaws.len(), "place")));
    if stories.iter().any(|row| row.action != Action::Keep) {
        print("`gangline sprint github push --update` shows what a push would mend.");
    }
    if !strays.is_empty() || stories.iter().any(|row| !row.duplicates.is_empty()) {
        print("Close the issues that are too many yourself, and a story's second as a duplicate.");
    }
}

pub fn print_rollback(issues: &[Opened]) {
    let cells = |it: &Opened| {
        [format!("#{}", it.issue), plain(&it.title), plain(format_args!("run {}", it.push))]
    };
    print_table(&issues.iter().map(cells).collect::<Vec<_>>());
    match issues.len() {
        0 => print("No issue that a push opened is still open."),
        count => print(format_args!(
            "Would close {} as not planned, with a comment.\n{PREVIEW}",
            counted(count, "issue")
        )),
    }
}

fn print_table<const N: usize>(rows: &[[String; N]]) {
    if !rows.is_empty() {
        print(format_args!("{}\n", columns(rows).join("\n")));
    }
}

/// What is wrong with a story's issue.
fn drift(row: &Row) -> String {
    let others: Vec<_> = row.duplicates.iter().map(|number| format!("#{number}")).collect();
    let flaws = [
        row.issue.is_none().then(|| "has no issue".to_owned()),
        (!row.differences.is_empty())
            .then(|| format!("differs in: {}", Aspect::listed(&row.differences))),
        (!others.is_empty()).then(|| format!("also has {}", others.join(", "))),
    ];
    flaws.into_iter().flatten().collect::<Vec<_>>().join("; ")
}
