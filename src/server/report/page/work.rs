//! Words for what was done, what was not, and what was learned.

use std::collections::BTreeMap;

use chrono::TimeDelta;
use serde_json::Value;

use super::outline::{DEFERRED, DELIVERED, FAILED, FINDINGS};
use super::parts::{Entry, Room, Section, Tone};
use crate::formats::findings::{Finding, Route, Severity};
use crate::journal::{CheckRun, Decider, ItemState, Remark, Review, RunState};
use crate::server::amounts::{cost, counted, elapsed, name_of};
use crate::server::report::Report;
use crate::server::report::evidence::Ruling;
use crate::server::report::model::{
    About, Decided, Delivery, Effort, Failed, Lesson, Results, Unfinished,
};
use crate::text::headline;
use crate::workspace::FileStat;

const MOST_NAMED: usize = 6;
const QUESTION_CHARS: usize = 120;

impl Report {
    pub(super) fn delivered_section(&self, room: Room) -> Option<Section> {
        let entries = room.list(&self.delivered, "item", |about| delivery(about, room));
        Section::of(DELIVERED, self.delivered.len(), entries)
    }

    pub(super) fn findings_section(&self, room: Room) -> Option<Section> {
        let entry = |about: &About<Remark>| {
            let (remark, mut entry) = (&about.what, finding(&about.what.finding));
            entry.fact("", &remark.finding.detail);
            entry.fact("Fix", remark.fix.as_deref().unwrap_or_default());
            entry
                .aside
                .extend((remark.route() == Route::Decision).then(|| "yours to decide".into()));
            entry.aside.push(remark.found_by());
            entry
        };
        Section::of(FINDINGS, self.findings.len(), room.list(&self.findings, "finding", entry))
    }

    pub(super) fn decided_section(&self, room: Room) -> Option<Section> {
        let entry = |about: &About<Decided>| {
            let mut entry = Entry::of_item(Tone::Quiet, &about.what.decision, about);
            entry.fact("", about.what.note.as_deref().unwrap_or_default());
            entry
        };
        Section::of("Decided", self.decided.len(), room.list(&self.decided, "decision", entry))
    }

    pub(super) fn results_section(&self, room: Room) -> Option<Section> {
        let entry = |about: &About<Results>| {
            let Results { workflow, outputs, checks, rulings, notices } = &about.what;
            let mut entry = Entry::new(Tone::Quiet, "run", workflow);
            entry.aside.extend(self.run_of(about));
            notices.iter().take(room.entries).for_each(|notice| entry.fact("", notice));
            for (name, value) in outputs {
                let label = if name == "result" { "" } else { name };
                match value {
                    Value::String(text) if !text.trim().contains('\n') => entry.fact(label, text),
                    Value::String(text) if label.is_empty() => {
                        entry.quotes.extend(room.quote(None, text))
                    }
                    Value::String(text) => {
                        entry.quotes.extend(room.quote(None, &format!("{name}:\n{text}")))
                    }
                    Value::Bool(_) | Value::Number(_) => entry.fact(label, value.to_string()),
                    // A workflow that words its result has said what the data comes to.
                    _ if outputs.get("result").is_some_and(Value::is_string) => {
                        entry.quotes.extend(room.quote(Some(name), &format!("{value:#}")));
                    }
                    _ => entry.fact(label, format!("`{value}`")),
                }
            }
            add_checks(&mut entry, checks, 0, room);
            add_rulings(&mut entry, rulings);
            entry
        };
        Section::of("Results", 0, room.list(&self.results, "run", entry))
    }

    pub(super) fn failed_section(&self, room: Room) -> Option<Section> {
        let entry = |about: &About<Failed>| {
            let Failed { reason, worktree, holds_up, delivered_by, effort } = &about.what;
            let tone = if delivered_by.is_some() { Tone::Quiet } else { Tone::Bad };
            let mut entry = Entry::of_item(tone, "failed", about);
            entry.aside.extend(amounts(effort).chain(self.run_of(about)));
            let (first, rest) = reason.trim().split_once('\n').unwrap_or((reason, ""));
            entry.fact("Why", first);
            if let Some(run) = delivered_by {
                entry.fact("Since", format!("Run {run} has delivered it."));
                return entry;
            }
            entry.fact("Holds up", some_of(holds_up.iter().map(ToString::to_string)));
            entry.fact(
                "Kept in",
                worktree.as_ref().map(|at| format!("`{}`", at.display())).unwrap_or_default(),
            );
            entry.quotes.extend(room.quote(None, rest));
            entry
        };
        Section::of(FAILED, self.failed.len(), room.list(&self.failed, "failure", entry))
    }

    /// A line for each state, since a backlog may be long.
    pub(super) fn unfinished_section(&self, room: Room) -> Option<Section> {
        let mut groups = BTreeMap::<_, Vec<&About<Unfinished>>>::new();
        for about in &self.unfinished {
            let is_led = |state| state == RunState::Running;
            let is_led =
                self.runs.iter().any(|line| line.run == about.run && is_led(line.stop.state));
            let state = match about.what.state {
                ItemState::Running if is_led => (0, "running"),
                ItemState::Running => (0, "stopped"),
                ItemState::Waiting => (1, "waiting"),
                ItemState::Blocked => (2, "blocked"),
                ItemState::Skipped => (4, "skipped"),
                _ => (3, "queued"),
            };
            groups.entry((state, &about.what.reason)).or_default().push(about);
        }
        let groups: Vec<_> = groups.into_iter().collect();
        let entries = room.list(&groups, "group", |(((_, state), reason), items)| {
            let tone = if *state == "running" { Tone::Busy } else { Tone::Quiet };
            let keys = items.iter().filter_map(|about| Some(about.item.as_ref()?.to_string()));
            let mut entry = match items.as_slice() {
                [only] => Entry::of_item(tone, state, only),
                _ => Entry::new(tone, state, &some_of(keys)),
            };
            entry.aside.extend(reason.iter().map(|reason| headline(reason, QUESTION_CHARS)));
            entry
        });
        Section::of("Not finished", self.unfinished.len(), entries)
    }

    pub(super) fn deferred_section(&self, room: Room) -> Option<Section> {
        let entry = |about: &About<Finding>| {
            let mut entry = finding(&about.what);
            entry.fact("Why", about.what.assessment.as_deref().unwrap_or_default());
            entry.quotes.extend(room.quote(Some("The finding"), &about.what.detail));
            entry.aside.extend(source(about));
            entry
        };
        Section::of(DEFERRED, self.deferred.len(), room.list(&self.deferred, "finding", entry))
    }

    pub(super) fn lessons_section(&self, room: Room) -> Option<Section> {
        let entry = |about: &About<Lesson>| {
            let (tone, badge, title, label, more) = match &about.what {
                Lesson::Learned(learned) => {
                    let badge = if learned.strengthened {
                        "confirmed".into()
                    } else {
                        name_of(learned.entry.kind)
                    };
                    let check = learned.check.as_ref().map(|check| format!("`{check}`"));
                    (Tone::Busy, badge, &learned.entry.title, "Check", check)
                }
                Lesson::Recurred(pitfall) => {
                    let more = "The playbook warns of this, and it happened again.".to_owned();
                    (Tone::Warning, "again".into(), &pitfall.title, "", Some(more))
                }
                Lesson::Refused { title, reason } => {
                    (Tone::Quiet, "refused".into(), title, "Why", Some(reason.clone()))
                }
            };
            let mut entry = Entry::new(tone, &badge, title);
            entry.fact(label, more.unwrap_or_default());
            entry.aside.extend(source(about));
            entry
        };
        Section::of("Lessons", self.lessons.len(), room.list(&self.lessons, "lesson", entry))
    }
}

fn delivery(about: &About<Delivery>, room: Room) -> Entry {
    let done = &about.what;
    let mut entry = match done.verified {
        Some(true) => Entry::of_item(Tone::Good, "verified", about),
        Some(false) => Entry::of_item(Tone::Warning, "unverified", about),
        None => Entry::of_item(Tone::Good, "done", about),
    };
    entry.aside.extend(amounts(&done.effort));
    entry.fact("", done.summary.as_deref().unwrap_or_default());
    let commit = done.commit.as_ref().map(|commit| {
        let landed = if done.unlanded { ", not landed" } else { "" };
        format!("`{commit:.8}`{}{landed}", size(&done.files))
    });
    entry.fact(
        "Commit",
        commit.or_else(|| Some(format!("none: {}", done.reason.as_ref()?))).unwrap_or_default(),
    );
    let listing: Vec<_> = done.files.iter().map(file_line).collect();
    entry.quotes.extend(room.quote(Some("Files"), &listing.join("\n")));
    add_checks(&mut entry, &done.checks, done.refusals, room);
    if let Some(review) = &done.review {
        entry.fact("Review", review_line(review));
        let fixed = review.fixed.iter().map(Remark::in_full).collect::<Vec<_>>().join("\n\n");
        entry.quotes.extend(room.quote(Some("Findings that were fixed"), &fixed));
    }
    entry.fact(
        "Tester",
        match done.test.as_deref().unwrap_or_default() {
            "PASS" => "ran it, and it passed",
            "PARTIAL" => "could check only part of it",
            other => other,
        },
    );
    add_rulings(&mut entry, &done.rulings);
    let used: Vec<_> = done.lessons_used.iter().map(|lesson| lesson.title.as_str()).collect();
    entry.quotes.extend(room.quote(Some("Lessons that it was given"), &used.join("\n")));
    entry
}

fn add_checks(entry: &mut Entry, checks: &[CheckRun], refusals: usize, room: Room) {
    let line = |check: &CheckRun| {
        let time = match check.millis {
            ..1000 => String::new(),
            millis => format!(" in {}", elapsed(TimeDelta::milliseconds(millis as i64))),
        };
        format!("`{}` {}{time}", check.command, if check.passed { "passed" } else { "failed" })
    };
    let mut lines: Vec<_> = checks.iter().map(line).collect();
    lines.extend(match refusals {
        0 => None,
        1 => Some("sent back once before that".to_owned()),
        times => Some(format!("sent back {times} times before that")),
    });
    entry.fact("Checks", lines.join("; "));
    for check in checks {
        let label = format!("Output of `{}`", check.command);
        entry.quotes.extend(room.quote(check.passed.then_some(&label), &check.output));
    }
}

fn add_rulings(entry: &mut Entry, rulings: &[Ruling]) {
    for Ruling { question, choice, by } in rulings.iter().take(MOST_NAMED) {
        let label = if *by == Decider::Default { "By default" } else { "You chose" };
        if let Some(choice) = choice {
            entry.fact(label, format!("`{choice}`, to: {}", headline(question, QUESTION_CHARS)));
        }
    }
}

fn review_line(review: &Review) -> String {
    let mut lenses: Vec<_> =
        review.summaries.keys().chain(&review.lenses).map(ToString::to_string).collect();
    lenses.sort();
    lenses.dedup();
    let rounds =
        if review.round > 1 { format!(" after {} rounds", review.round) } else { String::new() };
    format!("{}{rounds} ({})", review.verdict(), lenses.join(", "))
}

fn finding(finding: &Finding) -> Entry {
    let badge = Some(finding.severity).filter(|severity| *severity != Severity::Unknown);
    let mut entry = Entry::new(
        tone_of(finding.severity),
        badge.map_or("finding", Severity::name),
        &finding.title,
    );
    entry.fact("Where", places(finding));
    entry
}

pub(super) fn places(finding: &Finding) -> String {
    some_of(finding.locations.iter().map(|at| format!("`{at}`")))
}

pub(super) fn tone_of(severity: Severity) -> Tone {
    match severity {
        Severity::Critical | Severity::High => Tone::Bad,
        Severity::Medium => Tone::Warning,
        Severity::Low | Severity::Unknown => Tone::Quiet,
    }
}

fn source<T>(about: &About<T>) -> Option<String> {
    about.item.as_ref().map(|item| headline(item.as_str(), QUESTION_CHARS))
}

fn amounts(Effort { seconds, usage }: &Effort) -> impl Iterator<Item = String> + use<> {
    let time = seconds.map(|seconds| elapsed(TimeDelta::seconds(seconds)));
    time.into_iter().chain(usage.cost.map(|_| cost(usage)).filter(|cost| !cost.is_empty()))
}

fn size(files: &[FileStat]) -> String {
    let sum = |lines: fn(&FileStat) -> Option<u64>| files.iter().filter_map(lines).sum::<u64>();
    match files.len() {
        0 => String::new(),
        all => {
            format!(", {}, +{} −{}", counted(all, "file"), sum(|it| it.added), sum(|it| it.removed))
        }
    }
}

fn file_line(FileStat { path, added, removed }: &FileStat) -> String {
    let size = added.zip(*removed).map(|(added, removed)| format!("+{added} −{removed}"));
    format!("{:<12} {path}", size.as_deref().unwrap_or("binary"))
}

pub(super) fn some_of(names: impl Iterator<Item = String>) -> String {
    let names: Vec<_> = names.collect();
    match names.split_at(names.len().min(MOST_NAMED)) {
        (named, []) => named.join(", "),
        (named, rest) => format!("{} and {} more", named.join(", "), rest.len()),
    }
}
