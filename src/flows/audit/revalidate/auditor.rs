//! Asks a fresh agent about a story's items, and holds its answer to the evidence.

use serde_json::{Value, json};

use super::commands::Outcomes;
use super::evidence::{Citation, Claim, Evidence};
use super::findings::{Finding, Findings, Verdict};
use super::run::Revalidation;
use super::{Examinee, Judge, judges};
use crate::agent::{Packet, Workplace};
use crate::engine::{Ctx, Flow, Halt};
use crate::flows::deliver::label;
use crate::flows::review::{location, text_at};
use crate::formats::story::{Item, ItemKind};
use crate::workspace::Confined;

pub const AUDITOR: &str = "auditor";

impl Revalidation<'_> {
    /// With `earlier` findings, only what fell short then is looked at.
    pub async fn audit(
        &self,
        ctx: &Ctx,
        Examinee { story, items, .. }: &Examinee,
        place: &Workplace,
        outcomes: &Outcomes,
        earlier: Option<&Findings>,
    ) -> Flow<Findings> {
        let judges = judges(items);
        let standing = |index: usize| {
            earlier.map(|earlier| &earlier.0[index]).filter(|it| !it.verdict.falls_short())
        };
        let is_asked =
            |index| standing(index).is_none() && matches!(judges[index], Judge::Auditor(_));
        let mut reply = Value::Null;
        if (0..items.len()).any(is_asked) {
            let packet = Packet {
                task: format!("Find out how far the code fulfils each item of {}.", label(story)),
                why: "The plan is corrected from your verdicts, and later work relies on it."
                    .into(),
                criteria: vec![
                    "Every item that has an id in square brackets has a verdict.".into(),
                ],
                material: listing(items, is_asked),
                ..Packet::default()
            };
            let here = ctx.child(AUDITOR);
            reply = self.runner.crew.ask(&here, AUDITOR, &packet, &place.read_only(), None).await?;
        }
        if reply["status"] == "blocked" {
            let summary = text_at(&reply, "summary").unwrap_or_default();
            return Err(Halt::failed(format!("the auditor is blocked: {summary}")));
        }
        let evidence = Evidence {
            files: Confined::open(&place.root, &self.runner.project.runs_dir()?)?,
            plan: story
                .file
                .iter()
                .chain(&self.job.layout.epics_files)
                .chain([&story.origin.file])
                .collect(),
        };
        let finding = |(index, item): (usize, &Item)| {
            let unjudged = || {
                let before = earlier.map(|earlier| earlier.0[index].clone());
                before.unwrap_or_else(|| Finding::new(Verdict::NotChecked, ""))
            };
            match (standing(index), &judges[index]) {
                (Some(standing), _) => standing.clone(),
                (_, Judge::Nobody) => {
                    Finding::new(Verdict::Uncheckable, "It is for a person, or struck out.")
                }
                (_, Judge::Commands(aspects)) => outcomes.of(aspects).unwrap_or_else(unjudged),
                (_, Judge::Auditor(aspects)) => {
                    let Some(claim) = claim_about(&reply, &item.id) else { return unjudged() };
                    let has_parts = items.get(index + 1).is_some_and(|it| it.parent == Some(index));
                    let mut finding = evidence.weigh(item, claim, has_parts);
                    let failed = outcomes.of(aspects).filter(|it| it.verdict.falls_short());
                    if let Some(failed) = failed.filter(|_| finding.verdict == Verdict::Verified) {
                        finding.lower(Verdict::Partial, &failed.note);
                    }
                    finding
                }
            }
        };
        Ok(Findings(items.iter().enumerate().map(finding).collect()))
    }
}

/// The items without their boxes. One that is not asked about has no id, and is there as context.
fn listing(items: &[Item], is_asked: impl Fn(usize) -> bool) -> String {
    let (mut text, mut under) = (String::new(), None);
    for (index, item) in items.iter().enumerate() {
        if under.replace((item.kind, &item.group)) != Some((item.kind, &item.group)) {
            let kind = match item.kind {
                ItemKind::Criterion => "Acceptance criteria",
                ItemKind::Task => "Tasks",
                ItemKind::DefinitionOfDone => "Definition of done",
            };
            let group = item.group.as_ref().map(|group| format!(": {group}")).unwrap_or_default();
            text += &format!("\n{kind}{group}\n");
        }
        let indent = "  ".repeat(item.id.matches('.').count());
        let id = if is_asked(index) { format!("[{}]", item.id) } else { "(not asked)".to_owned() };
        let words = item.text.replace('\n', &format!("\n{indent}  "));
        text += &format!("{indent}{id} {}\n", words.trim_start());
    }
    text.trim_start().replace(['✅', '✓', '✔', '❌'], "")
}

/// A project's own auditor has its own schema, so this is lenient.
fn claim_about(reply: &Value, id: &str) -> Option<Claim> {
    let is_own = |entry: &&Value| {
        text_at(entry, "id")
            .is_some_and(|own| own.trim_matches(['[', ']']).eq_ignore_ascii_case(id))
    };
    let entry = reply["items"].as_array()?.iter().find(is_own)?;
    let verdict = match text_at(entry, "verdict")?.to_lowercase().as_str() {
        "verified" => Verdict::Verified,
        "partial" => Verdict::Partial,
        "missing" => Verdict::Missing,
        "uncheckable" => Verdict::Uncheckable,
        _ => return None,
    };
    let note = text_at(entry, "note").unwrap_or_default();
    Some(Claim {
        verdict,
        note,
        code: citations(&entry["code"]),
        tests: citations(&entry["tests"]),
    })
}

fn citations(given: &Value) -> Vec<Citation> {
    let citation = |one: &Value| {
        let place = if one.is_string() { location(&json!({"file": one})) } else { location(one) };
        Some(Citation { place: place?, quote: text_at(one, "quote") })
    };
    given
        .as_array()
        .map_or(std::slice::from_ref(given), Vec::as_slice)
        .iter()
        .filter_map(citation)
        .collect()
}
