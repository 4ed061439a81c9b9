//! Asks the person at the leader's terminal about open gates, one at a time.
//!
//! Lines are read on a thread of their own, so that the run goes on while they think, and so that
//! a gate can be answered from elsewhere while it is being asked here.

use std::io::Write;

use console::style;
use tokio::sync::mpsc::UnboundedReceiver;

use super::{keyboard, page};
use crate::cli::output::{self, plain};
use crate::cli::show;
use crate::engine::{Response, RunLog};
use crate::journal::{GateStatus, Question};

/// Where `accept` or `approve` is a choice, these mean it. As feedback they would ask for another draft.
const YES: [&str; 4] = ["y", "yes", "ok", "okay"];

pub struct Prompt {
    lines: Option<UnboundedReceiver<String>>,
    asking: Option<GateStatus>,
    /// A paste whose last line still waits for Enter.
    unfinished: String,
}

impl Prompt {
    pub fn new() -> Self {
        Self { lines: None, asking: None, unfinished: String::new() }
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
            let lines = self.lines.get_or_insert_with(keyboard::listen);
            while lines.try_recv().is_ok() {}
            self.unfinished.clear();
            output::note(format_args!("\n{}", as_asked(gate)));
            invite(&gate.question);
        }
        self.asking = oldest;
        self.asking.is_some()
    }

    /// `None` is Ctrl-D at a question. At any other time that means nothing.
    pub async fn typed(&mut self) -> Option<String> {
        if let Some(lines) = &mut self.lines {
            let line = lines.recv().await;
            if line.is_some() || self.asking.is_some() {
                return line;
            }
            self.lines = None;
        }
        std::future::pending().await
    }

    pub async fn submit(&mut self, log: &RunLog, line: &str) {
        let Some(gate) = &self.asking else { return };
        self.unfinished.push_str(line);
        if !self.unfinished.ends_with('\n') {
            return;
        }
        let typed = std::mem::take(&mut self.unfinished);
        if keyboard::was_cut(&typed) {
            output::warn(format_args!(
                "the terminal cut a long line short, so that was not taken; \
                 break it into lines, or use `gangline answer {} --say TEXT`",
                gate.id
            ));
            return invite(&gate.question);
        }
        // Arrow keys arrive as escape codes.
        let line = plain(&typed);
        let Some((choice, text)) = understand(&gate.question, &line) else {
            if !line.trim().is_empty() && !gate.question.takes_words() {
                output::note(format_args!(
                    "Choose from: {}.",
                    plain(gate.question.choices.join(", "))
                ));
            }
            return invite(&gate.question);
        };
        if let Err(error) = log.respond(Response { gate: gate.id.clone(), choice, text }).await {
            output::report(&error);
        }
    }
}

/// The person goes. Gates stay open, and the leader exits once nothing else can move.
pub fn leave(log: &RunLog) {
    output::note("The work under way goes on to its end. Ctrl-C stops it now.");
    log.left_alone.cancel();
}

/// Where the answer may be words, it is a talk: first what to read, and then the question.
fn as_asked(gate: &GateStatus) -> String {
    let question = &gate.question;
    if !question.takes_words() {
        // The heading is the one line that is prose whatever the gate.
        let shown = show::gate(gate);
        let (heading, rest) = shown.split_once('\n').unwrap_or((&shown, ""));
        return format!("{}\n{rest}", style(page::wrapped(heading)).for_stderr().bold());
    }
    let detail = question.detail.iter().map(|detail| format!("{}\n\n", page::set(detail)));
    let item = gate.item.iter().map(|item| format!("{}: ", plain(item)));
    let asked = format!("{}{}", item.collect::<String>(), plain(&question.question));
    format!("{}{}", detail.collect::<String>(), style(page::wrapped(&asked)).for_stderr().bold())
}

fn invite(question: &Question) {
    let how = match &question.default {
        _ if question.choices.iter().all(|it| Some(it) == question.in_words.as_ref()) => {
            "Your answer".to_owned()
        }
        default if question.in_words.is_some() => {
            let others =
                question.choices.iter().filter(|it| Some(*it) != question.in_words.as_ref());
            let named = others.map(|choice| match Some(choice) == default.as_ref() {
                true => format!("{} (Enter)", plain(choice)),
                false => plain(choice),
            });
            format!("{}, or your own words", named.collect::<Vec<_>>().join(", "))
        }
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
    if let Some(in_words) = &question.in_words {
        // Only a choice's whole name decides here, since "2" or "no" may be meant as words.
        let agrees =
            YES.iter().any(|yes| yes.eq_ignore_ascii_case(line.trim_end_matches(['.', '!'])));
        return match named(line).or(named("accept").or(named("approve")).filter(|_| agrees)) {
            Some(choice) if choice == in_words => None,
            Some(choice) => Some((Some(choice.clone()), None)),
            None => Some((Some(in_words.clone()), Some(line.to_owned()))),
        };
    }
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
        let talk = Question { in_words: Some("retry".into()), ..question.clone() };
        assert_eq!(understand(&talk, "Stop"), Some((Some("stop".into()), None)));
        assert_eq!(understand(&talk, "retry"), None);
        for words in ["2", "s", "stop at the second"] {
            assert_eq!(understand(&talk, words), Some((Some("retry".into()), Some(words.into()))));
        }
        let review = Question { choices: vec!["accept".into(), "retry".into()], ..talk.clone() };
        assert_eq!(understand(&review, "Yes."), Some((Some("accept".into()), None)));
        assert_eq!(understand(&talk, "yes"), Some((Some("retry".into()), Some("yes".into()))));
        let noted = understand(&question, "retry: use the v2 API");
        assert_eq!(noted, Some((Some("retry".into()), Some("use the v2 API".into()))));
    }
}
