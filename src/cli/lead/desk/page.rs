//! One gate as lines of text: the plan first, then the finding, its code and the conversation.

use ratatui::style::{Color, Style, Stylize};
use ratatui::text::{Line, Span};

use super::state::{Open, Stage};
use crate::cli::output::plain;
use crate::formats::findings::Severity;
use crate::journal::{CodeExcerpt, Exhibit, Speaker};

pub fn page(Open { gate, item, stage, .. }: &Open) -> Vec<Line<'static>> {
    let name = gate.item.as_ref().map(|item| format!("{item}  ")).unwrap_or_default();
    let mut lines = vec![Line::from(shown(&format!("{name}{}", gate.question.question))).bold()];
    let exhibit = gate.question.exhibit.as_deref();
    let remarks = exhibit.iter().flat_map(|exhibit| &exhibit.remarks);
    lines.extend(remarks.map(|remark| Line::from(shown(remark)).yellow()));
    let outcome = item.as_ref().map(|item| &item.outcome).filter(|_| stage.is_decided());
    if let Some(outcome) = outcome {
        let merged = outcome.commit.iter().map(|commit| format!("Merged as {commit:.8}."));
        let told: Vec<_> =
            merged.chain(outcome.reason.clone()).chain(outcome.notes.clone()).collect();
        let colour = if *stage == Stage::Failed { Color::Red } else { Color::Green };
        lines.extend(
            told.iter().flat_map(|it| it.lines()).map(|it| Line::from(shown(it)).fg(colour)),
        );
    }
    lines.push(Line::default());
    match &gate.question.detail {
        Some(plan) => lines.extend(markdown(plan)),
        None if *stage == Stage::LeftOut => {
            let hint = format!("Not started. `gangline triage --from {}` takes it up.", gate.run);
            lines.push(Line::from(hint).dim());
        }
        None if gate.talks => lines.push(Line::from("No plan yet.").dim()),
        None => {}
    }
    lines.extend(exhibit.into_iter().flat_map(evidence));
    for said in &gate.conversation {
        lines.extend(match said.from {
            Speaker::Person => heading("You", Color::Magenta),
            Speaker::Agent => heading("Triager", Color::Cyan),
        });
        lines.extend(markdown(&said.text));
    }
    if gate.awaits_reply {
        lines.extend([Line::default(), Line::from("The triager is looking into it…").dim()]);
    }
    lines
}

fn evidence(Exhibit { finding, code, .. }: &Exhibit) -> Vec<Line<'static>> {
    let mut lines = Vec::new();
    if !finding.detail.trim().is_empty() {
        lines.extend(heading("The reviewer wrote", Color::Cyan));
        lines.extend(markdown(&finding.detail));
    }
    for CodeExcerpt { file, first_line, line, text } in code {
        lines.extend(heading(&format!("{file}:{line}"), Color::Cyan));
        lines.extend((*first_line..).zip(text.lines()).map(|(number, text)| {
            let is_cited = number == *line;
            let margin = Span::from(format!("{}{number:>5} ", if is_cited { '>' } else { ' ' }));
            let row = Line::from(vec![margin.dim(), shown(text).into()]);
            if is_cited { row.bold() } else { row }
        }));
    }
    lines
}

fn heading(text: &str, colour: Color) -> [Line<'static>; 2] {
    [Line::default(), Line::from(shown(text)).bold().fg(colour)]
}

/// Headings and diffs stand out, and the rest reads well as it is.
fn markdown(text: &str) -> Vec<Line<'static>> {
    let (mut lines, mut in_code, mut after_heading) = (Vec::new(), false, false);
    for line in text.trim().lines().map(shown) {
        let heading = line.strip_prefix('#').map(|rest| rest.trim_start_matches('#'));
        let heading = heading.and_then(|rest| rest.strip_prefix(' ')).filter(|_| !in_code);
        let was_after_heading = std::mem::replace(&mut after_heading, heading.is_some());
        if line.trim_start().starts_with("```") {
            in_code = !in_code;
        } else if let Some(heading) = heading {
            lines.push(Line::from(heading.to_owned()).bold().cyan());
        } else if in_code {
            let colour = match line.chars().next() {
                Some('+') => Color::Green,
                Some('-') => Color::Red,
                _ => Color::Reset,
            };
            lines.push(Line::from(format!("  {line}")).fg(colour));
        } else if !(was_after_heading && line.is_empty()) {
            lines.push(line.into());
        }
    }
    lines
}

/// On one line, with nothing that a terminal would act on.
pub fn shown(text: &str) -> String {
    plain(text).replace('\t', "    ").replace('\n', " ")
}

pub fn severity_style(severity: Severity) -> Style {
    match severity {
        Severity::Critical => Style::new().red().bold(),
        Severity::High => Style::new().red(),
        Severity::Medium => Style::new().yellow(),
        Severity::Low | Severity::Unknown => Style::new().dim(),
    }
}
