//! A gate's question, with all that a person needs to answer it.

use crate::cli::output::{columns, plain};
use crate::journal::{GateStatus, Speaker};

/// Beyond this many, findings get a line each.
const MOST_IN_FULL: usize = 1;
const MOST_LINES: usize = 40;
const QUESTION_WIDTH: usize = 90;

pub fn gate(gate: &GateStatus) -> String {
    let question = &gate.question;
    let item = gate.item.as_ref().map(|item| format!(" ({item})")).unwrap_or_default();
    let mut lines = vec![format!("Gate {}{item}: {}", gate.id, question.question)];
    if let Some(exhibit) = &question.exhibit {
        let cited = exhibit.finding.locations.iter().map(|at| format!("At {at}"));
        lines.extend(cited.chain(exhibit.remarks.clone()).map(|line| indented(&line, 2)));
    }
    lines.extend(question.detail.iter().map(|detail| indented(detail, 4)));
    lines.extend(gate.conversation.iter().map(|said| {
        let who = if said.from == Speaker::Person { "You said" } else { "The agent replied" };
        format!("  {who}: {}", indented(&said.text, 4).trim_start())
    }));
    let default = question.default.as_ref().map(|default| format!(" (default: {default})"));
    lines.push(match question.choices.as_slice() {
        [] => "  It is answered in words, with --say TEXT.".to_owned(),
        choices => format!("  Choices: {}{}", choices.join(", "), default.unwrap_or_default()),
    });
    lines.extend(question.in_words.iter().map(|it| format!("  --say TEXT alone means {it}.")));
    plain(lines.join("\n"))
}

/// Each in full if there are few. Of many findings, only those that are being talked about.
pub fn gates(all: &[GateStatus]) -> Vec<String> {
    let is_brief =
        |it: &&GateStatus| all.len() > MOST_IN_FULL && it.talks && it.conversation.is_empty();
    let (brief, full): (Vec<_>, Vec<_>) = all.iter().partition(is_brief);
    let row = |it: &&GateStatus| {
        let advised = it.question.exhibit.as_ref().and_then(|exhibit| exhibit.recommended.as_ref());
        [
            format!("  {}", plain(it.item.clone().unwrap_or_default())),
            console::truncate_str(&plain(&it.question.question), QUESTION_WIDTH, "…").into_owned(),
            advised.map(|choice| format!("recommends: {}", plain(choice))).unwrap_or_default(),
        ]
    };
    let mut blocks = Vec::new();
    if !brief.is_empty() {
        let rows: Vec<_> = brief.iter().take(MOST_LINES).map(row).collect();
        let more = brief.len() - rows.len();
        let more = if more > 0 { format!("\n  and {more} more") } else { String::new() };
        let lines = columns(&rows).join("\n");
        blocks.push(format!(
            "Waiting for a decision (`gangline gates` has the plans):\n{lines}{more}"
        ));
    }
    blocks.extend(full.into_iter().map(gate));
    blocks
}

/// The command, with all filled in that is no choice.
pub fn how_to_answer(gates: &[GateStatus]) -> String {
    match gates {
        [gate] if gate.question.choices.is_empty() => {
            format!("gangline answer {} --say TEXT", gate.id)
        }
        [gate] => format!("gangline answer {} CHOICE", gate.id),
        _ => "gangline answer GATE CHOICE".to_owned(),
    }
}

pub(super) fn indented(text: &str, spaces: usize) -> String {
    text.trim_end()
        .lines()
        .map(|line| format!("{:spaces$}{line}", ""))
        .collect::<Vec<_>>()
        .join("\n")
}
