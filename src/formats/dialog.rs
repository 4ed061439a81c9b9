//! A dialog's main file: its state, its table of steps, and edits that leave all else as written.

use std::fmt::{self, Display};
use std::ops::Range;

use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};

use super::markdown::{self, Line};
use super::yaml::quote;
use super::{Status, front_matter, names};
use crate::error::{Error, Result};
use crate::text::{Document, Splice};

const STEPS: &str = "Steps";
const TABLE_HEAD: &str = "| # | Step | State |\n|---|---|---|";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    #[serde(rename = "not started")]
    NotStarted,
    #[serde(rename = "in progress")]
    InProgress,
    Blocked,
    #[serde(rename = "on hold")]
    OnHold,
    Complete,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Dialog {
    pub title: String,
    pub state: State,
    /// Empty for an idea that has no spec.
    pub spec: String,
    /// Of the spec as it was when the steps were linked to its lines.
    pub spec_digest: String,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    pub number: String,
    pub title: String,
    /// From the dialog's folder. It names the step, since people add and reorder rows.
    pub file: String,
    pub state: State,
    #[serde(skip)]
    state_span: Range<usize>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Front {
    status: Option<String>,
    spec: Option<String>,
    spec_digest: Option<String>,
}

/// Texts may be a model's, so each becomes one line that can start no section.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Update {
    pub plan: Option<Plan>,
    /// The file of the step that gets `state`.
    pub step: String,
    pub state: Option<State>,
    /// Puts the whole dialog on hold, or takes it up again.
    pub held: Option<bool>,
    pub log: String,
    pub spec_changes: Vec<String>,
}

#[derive(Debug, Deserialize)]
pub struct Plan {
    spec: String,
    spec_digest: String,
    purpose: String,
    in_scope: Vec<String>,
    out_of_scope: Vec<String>,
    steps: Vec<Planned>,
}

#[derive(Debug, Deserialize)]
struct Planned {
    title: String,
    file: String,
}

impl State {
    fn read(written: &str, file: impl Display, line: Option<usize>) -> Result<Self> {
        let words = names::words(written);
        let is_held = words.iter().any(|word| ["hold", "paused", "deferred"].contains(&&**word));
        match Status::read(written) {
            _ if words.is_empty() => Ok(Self::NotStarted),
            Status::Backlog | Status::ReadyForDev => Ok(Self::NotStarted),
            Status::InProgress | Status::Review => Ok(Self::InProgress),
            Status::Done => Ok(Self::Complete),
            Status::Dropped => Ok(Self::OnHold),
            _ if is_held => Ok(Self::OnHold),
            Status::Blocked => Ok(Self::Blocked),
            Status::Unknown => Err(Error::input(format!("`{written}` is not a state"))
                .at(file, line)
                .hint("write not started, in progress, blocked, on hold or complete")),
        }
    }

    fn of_all(steps: &[Step]) -> Self {
        let any = |state| steps.iter().any(|step| step.state == state);
        match (any(Self::NotStarted), any(Self::Complete)) {
            _ if any(Self::Blocked) => Self::Blocked,
            _ if any(Self::InProgress) => Self::InProgress,
            (true, true) => Self::InProgress,
            (false, _) if any(Self::OnHold) => Self::OnHold,
            (false, true) => Self::Complete,
            (_, false) => Self::NotStarted,
        }
    }
}

impl Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl Dialog {
    pub fn parse(text: &str, file: impl Display) -> Result<Self> {
        let front = front_matter::split(text).map(|front| front.parse::<Option<Front>>(&file));
        let front = front.transpose()?.flatten().unwrap_or_default();
        let lines = body_lines(text);
        let rows = lines[section(&lines, STEPS).unwrap_or_default()].iter();
        let rows: Vec<_> = rows.filter(|line| line.text.trim_start().starts_with('|')).collect();
        let is_rule = |index: usize| {
            rows.get(index).is_some_and(|row| row.text.chars().all(|c| "|-: ".contains(c)))
        };
        let below_head = (0..rows.len()).filter(|index| !is_rule(*index) && !is_rule(index + 1));
        let steps = below_head.map(|index| Step::parse(rows[index], &file));
        let steps = steps.collect::<Result<Vec<_>>>()?;
        let state = front.status.map(|written| State::read(&written, &file, None)).transpose()?;
        Ok(Self {
            title: lines.iter().find_map(Line::heading).map_or("", |it| it.text).to_owned(),
            state: state.unwrap_or(State::of_all(&steps)),
            spec: front.spec.unwrap_or_default(),
            spec_digest: front.spec_digest.unwrap_or_default(),
            steps,
        })
    }
}

impl Step {
    fn parse(row: &Line<'_>, file: impl Display) -> Result<Self> {
        let parts = || {
            let (number, rest) = row.text.split_once('|')?.1.split_once('|')?;
            let (title, rest) = rest.split_once('[')?.1.rsplit_once("](")?;
            let (link, rest) = rest.split_once(')')?;
            Some((number, title, link, rest.split('|').nth(1)?))
        };
        let (number, title, link, state) = parts().ok_or_else(|| {
            Error::input("this row has no link to a step's file, with a state after it")
                .at(&file, row.number)
                .hint("write it as `| 4 | [Title](steps/04-title.md) | not started |`")
        })?;
        Ok(Self {
            number: number.trim().to_owned(),
            title: markdown::unescaped(title),
            file: percent_decode_str(link).decode_utf8_lossy().into_owned(),
            state: State::read(state.trim(), file, Some(row.number))?,
            state_span: row.range_of(state.trim_end()),
        })
    }
}

impl Update {
    /// Doing it again with the same `time` changes nothing more.
    pub fn apply(&self, bytes: &[u8], file: &str, time: &str) -> Result<Vec<u8>> {
        let mut draft = Draft { bytes: bytes.to_vec(), file };
        let before = draft.dialog()?;
        if let Some(plan) = &self.plan {
            plan.add_to(&mut draft)?;
        }
        if let Some(state) = self.state {
            // A row that a person has removed stays away.
            let rows = draft.dialog()?.steps.into_iter().filter(|step| step.file == self.step);
            let set = |step: Step| Splice::replace(step.state_span, format!(" {state}"));
            draft.edit(|_| rows.map(set).collect())?;
        }
        draft.add_items("Progress log", &format!("{time} "), std::slice::from_ref(&self.log))?;
        draft.add_items("Spec changes found", "", &self.spec_changes)?;
        let state = match (self.held, before.state) {
            (Some(true), _) => State::OnHold,
            (None, State::OnHold | State::Complete) => return Ok(draft.bytes),
            (None, _) if draft.bytes == bytes => return Ok(draft.bytes),
            _ => State::of_all(&draft.dialog()?.steps),
        };
        draft.edit(|text| front_matter::setting(text, &[("status", &state.to_string())]))?;
        Ok(draft.bytes)
    }
}

impl Plan {
    fn add_to(&self, draft: &mut Draft<'_>) -> Result<()> {
        let (spec, digest) = (quote(&self.spec), quote(&self.spec_digest));
        if !self.spec.is_empty() {
            let keys = [("spec", spec.as_str()), ("spec_digest", digest.as_str())];
            draft.edit(|text| front_matter::setting(text, &keys))?;
        }
        draft.add("Purpose", &markdown::one_line(&self.purpose))?;
        draft.add_items("Scope", "In: ", &self.in_scope)?;
        draft.add_items("Scope", "Out: ", &self.out_of_scope)?;
        let mut table = TABLE_HEAD.to_owned();
        for (Planned { title, file }, number) in self.steps.iter().zip(1..) {
            let (title, state) = (markdown::cell(title), State::NotStarted);
            table += &format!("\n| {number} | [{title}]({file}) | {state} |");
        }
        draft.add(STEPS, &table)
    }
}

struct Draft<'a> {
    bytes: Vec<u8>,
    file: &'a str,
}

impl Draft<'_> {
    fn dialog(&self) -> Result<Dialog> {
        Dialog::parse(Document::decode(&self.bytes, self.file)?.text(), self.file)
    }

    fn edit(&mut self, splices: impl FnOnce(&str) -> Vec<Splice>) -> Result<()> {
        let document = Document::decode(&self.bytes, self.file)?;
        self.bytes = document.edited(splices(document.text()));
        Ok(())
    }

    fn add_items(&mut self, heading: &str, label: &str, items: &[String]) -> Result<()> {
        let mut items = items.iter().filter(|item| !item.trim().is_empty());
        items.try_for_each(|it| self.add(heading, &format!("- {label}{}", markdown::one_line(it))))
    }

    /// At the end of the section, which is made if it is missing, unless that has it already.
    fn add(&mut self, heading: &str, block: &str) -> Result<()> {
        self.bytes = markdown::to_add_to(&self.bytes, self.file)?.edited(Vec::new());
        self.edit(|text| {
            let lines = body_lines(text);
            let Some(Range { start, end }) = section(&lines, heading) else {
                return vec![Splice::insert(text.len(), format!("\n## {heading}\n\n{block}\n"))];
            };
            let next = lines.get(end).map_or(text.len(), |line| line.start);
            let old = text[lines[start].start..next].trim_end();
            if format!("{old}\n").contains(&format!("\n{block}\n")) {
                return Vec::new();
            }
            let last = old.lines().last().unwrap_or_default();
            let gap = if last.starts_with("- ") && block.starts_with("- ") { "\n" } else { "\n\n" };
            vec![Splice::insert(lines[start].start + old.len(), format!("{gap}{block}"))]
        })
    }
}

fn body_lines(text: &str) -> Vec<Line<'_>> {
    let from = front_matter::body_start(text);
    markdown::lines(text, from)
}

fn section(lines: &[Line<'_>], heading: &str) -> Option<Range<usize>> {
    let is_it = |line: &Line<'_>| {
        line.heading().is_some_and(|it| it.level > 1 && it.text.eq_ignore_ascii_case(heading))
    };
    Some(markdown::section(lines, lines.iter().position(is_it)?))
}
