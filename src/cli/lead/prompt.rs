//! Asks the person at the leader's terminal about open gates, one at a time.
//!
//! Lines are read on a thread of their own, so that the run goes on while they think, and so that
//! a gate can be answered from elsewhere while it is being asked here.

use std::io::Write;

use console::style;
use tokio::sync::mpsc::{self, UnboundedReceiver};

use crate::cli::output::{self, plain};
use crate::cli::show;
use crate::engine::{Response, RunLog};
use crate::journal::{GateStatus, Question};

pub struct Prompt {
    lines: Option<UnboundedReceiver<String>>,
    asking: Option<GateStatus>,
}

impl Prompt {
    pub fn new() -> Self {
        Self { lines: None, asking: None }
    }

    /// Returns whether a question is waiting for its answer. `make_room` runs before a new one.
    pub fn ask_next(&mut self, log: &RunLog, make_room: impl FnOnce()) -> bool {
        let oldest = log.journal.view(|view| view.gates().open().next().cloned());
        let id = |gate: &Option<GateStatus>| gate.as_ref().map(|gate| gate.id.clone());
        if id(&oldest) != id(&self.asking)
            && let Some(gate) = &oldest
        {
            make_room();
            // What was typed before the question is no answer to it.
            let _ =
                rustix::termios::tcflush(std::io::stdin(), rustix::termios::QueueSelector::IFlush);
            let lines = self.lines.get_or_insert_with(read_lines);
            while lines.try_recv().is_ok() {}
            output::note(format_args!("\n{}", show::gate(gate)));
            invite(&gate.question);
        }
        self.asking = oldest;
        self.asking.is_some()
    }

    pub async fn typed(&mut self) -> String {
        if let Some(lines) = &mut self.lines
            && let Some(line) = lines.recv().await
        {
            return line;
        }
        std::future::pending().await
    }

    pub async fn submit(&mut self, log: &RunLog, line: &str) {
        let Some(gate) = &self.asking else { return };
        let Some((choice, text)) = understand(&gate.question, line) else {
            return invite(&gate.question);
        };
        if let Err(error) = log.respond(Response { gate: gate.id.clone(), choice, text }).await {
            output::report(&error);
        }
    }
}

fn read_lines() -> UnboundedReceiver<String> {
    let (sender, lines) = mpsc::unbounded_channel();
    std::thread::spawn(move || {
        std::io::stdin().lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
    });
    lines
}

fn invite(question: &Question) {
    let how = match &question.default {
        _ if question.choices.is_empty() => "Your answer".to_owned(),
        Some(default) => format!("A choice, with any note after it (Enter: {})", plain(default)),
        None => "A choice, with any note after it".to_owned(),
    };
    let _ = write!(std::io::stderr(), "{} ", style(format!("{how} >")).for_stderr().cyan());
}

/// A choice is its name, its number, or a start that no other has. Only its whole name can be
/// followed by a note, so that a sentence is never mistaken for a decision.
fn understand(question: &Question, line: &str) -> Option<(Option<String>, Option<String>)> {
    let (line, choices) = (line.trim(), &question.choices);
    if line.is_empty() {
        return question.default.clone().map(|default| (Some(default), None));
    }
    if choices.is_empty() {
        return Some((None, Some(line.to_owned())));
    }
    let named = |word: &str| choices.iter().find(|choice| choice.eq_ignore_ascii_case(word));
    let numbered = || choices.get(line.parse::<usize>().ok()?.checked_sub(1)?);
    let abbreviated = || {
        let mut fitting =
            choices.iter().filter(|choice| choice.to_lowercase().starts_with(&line.to_lowercase()));
        fitting.next().filter(|_| fitting.next().is_none())
    };
    if let Some(choice) = named(line).or_else(numbered).or_else(abbreviated) {
        return Some((Some(choice.clone()), None));
    }
    let (word, note) = line.split_once(' ')?;
    Some((Some(named(word.trim_end_matches([':', ',']))?.clone()), Some(note.trim().to_owned())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_clear_choice_decides() {
        let question = Question::new("?", &["retry", "skip", "stop"]);
        let choice = |line| understand(&question, line).and_then(|(choice, _)| choice);
        assert_eq!(["R", "2", "sto"].map(|line| choice(line).unwrap()), ["retry", "skip", "stop"]);
        for unclear in ["", "s", "4", "0", "r u sure"] {
            assert_eq!(choice(unclear), None, "{unclear}");
        }
        let noted = understand(&question, "retry: use the v2 API");
        assert_eq!(noted, Some((Some("retry".into()), Some("use the v2 API".into()))));
    }
}
