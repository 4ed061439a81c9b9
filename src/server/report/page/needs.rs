//! Words for what needs the reader.

use super::outline::NEEDS_YOU;
use super::parts::{Entry, Room, Section, Tone};
use super::work::{places, some_of, tone_of};
use crate::journal::{RunState, Stop};
use crate::server::amounts::{counted, day_and_minute, name_of};
use crate::server::report::Report;
use crate::server::report::model::{About, LostFiring, Notes, OpenGate, Unlanded};
use crate::server::report::next::quoted;

impl Report {
    pub(super) fn needs_section(&self, room: Room) -> Option<Section> {
        let needs = &self.needs_you;
        let problem = |text: &String| Entry::new(Tone::Warning, "problem", text);
        let entries = [
            room.list(&needs.gates, "question", |gate| self.gate(gate, room)),
            room.list(&needs.stopped, "run", |stopped| self.stopped(stopped, room)),
            room.list(&needs.firings, "firing", firing),
            room.list(&needs.problems, "problem", problem),
            room.list(&needs.notes, "item", notes),
            room.list(&needs.unapproved_checks, "check", |check| unapproved(check, room)),
            room.list(&needs.unlanded, "branch", unlanded),
        ];
        Section::of(NEEDS_YOU, needs.count(), entries.into_iter().flatten().collect())
    }

    fn gate(&self, gate: &About<OpenGate>, room: Room) -> Entry {
        let asked = &gate.what.question;
        let detail = asked.detail.as_deref().unwrap_or_default();
        let mut entry = Entry::new(Tone::Warning, "decide", &asked.question).keyed(gate);
        match &asked.exhibit {
            Some(shown) => {
                let finding = &shown.finding;
                entry = Entry::new(tone_of(finding.severity), "decide", &finding.title).keyed(gate);
                entry.aside.push(finding.severity.to_string());
                entry.fact("Where", places(finding));
                entry.fact("Advice", shown.recommended.as_deref().unwrap_or_default());
                entry.quotes.extend(room.quote(Some("The plan"), detail));
            }
            None => {
                entry.fact("", asked.question.trim().split_once('\n').unwrap_or_default().1);
                entry.quotes.extend(room.quote(None, detail));
            }
        }
        entry.fact("Choices", asked.choices.join(", "));
        entry.aside.extend(self.run_of(gate));
        Entry { command: Some(gate.what.command()), ..entry }
    }

    fn stopped(&self, stopped: &About<Stop>, room: Room) -> Entry {
        let Stop { state, reason, hint, resume_at } = &stopped.what;
        let (tone, unexplained) = match state {
            RunState::Failed => (Tone::Bad, "it failed"),
            RunState::Waiting => (Tone::Warning, "it has an answer to act on"),
            _ => (Tone::Warning, "it was stopped before the end"),
        };
        let reason = reason.as_deref().unwrap_or(unexplained).trim();
        let (first, rest) = reason.split_once('\n').unwrap_or((reason, ""));
        let line = self.runs.iter().find(|line| line.run == stopped.run);
        let workflow = line.map_or("", |line| &line.workflow);
        let mut entry = Entry::new(tone, &name_of(state), &format!("{workflow}: {first}"));
        entry.fact(
            "",
            resume_at
                .map(|time| format!("It can go on from {}.", day_and_minute(time)))
                .unwrap_or_default(),
        );
        let failed = self.failed.iter().filter(|failed| failed.run == stopped.run);
        entry.fact(
            "See below",
            some_of(failed.filter_map(|it| Some(it.item.as_ref()?.to_string()))),
        );
        entry.fact("Hint", hint.as_deref().unwrap_or_default());
        entry.quotes.extend(room.quote(None, rest));
        entry.aside.extend(self.run_of(stopped));
        entry
    }

    /// Only where there are several to tell apart.
    pub(super) fn run_of<T>(&self, about: &About<T>) -> Option<String> {
        (self.runs.len() > 1).then(|| format!("run {}", about.run))
    }
}

fn firing(LostFiring { schedule, firing }: &LostFiring) -> Entry {
    let title = format!("{schedule}, due {}: {}", day_and_minute(firing.due), firing.outcome);
    let mut entry = Entry::new(Tone::Warning, "schedule", &title);
    entry.fact("Hint", firing.outcome.hint(schedule).unwrap_or_default());
    entry
}

fn notes(about: &About<Notes>) -> Entry {
    let mut entry = Entry::of_item(Tone::Warning, "look", about);
    about.what.notes.iter().for_each(|note| entry.fact("", note));
    entry
}

fn unapproved(check: &str, room: Room) -> Entry {
    let entry = Entry::new(Tone::Busy, "approve", "A new lesson's check waits for your approval");
    Entry { quotes: room.quote(None, check).into_iter().collect(), ..entry }
}

fn unlanded(Unlanded { base, branch, commits, .. }: &Unlanded) -> Entry {
    let title = format!("{} on {branch}, not yet in {base}", counted(*commits, "commit"));
    let mut entry = Entry::new(Tone::Busy, "land", &title);
    entry
        .fact("", format!("`git log -p {}` shows the work.", quoted(&format!("{base}..{branch}"))));
    entry
}
