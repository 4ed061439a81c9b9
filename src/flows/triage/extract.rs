//! Findings out of text that has no known structure.

use serde::Deserialize;

use super::id_of;
use crate::agent::{Packet, Workplace};
use crate::engine::{Ctx, Flow, Halt};
use crate::flows::Runner;
use crate::formats::findings::{Finding, Location, Severity};
use crate::journal::Question;
use crate::limits::FINDINGS;
use crate::text::one_line;

pub const EXTRACTOR: &str = "extractor";

#[derive(Deserialize)]
struct Extraction {
    status: Ending,
    summary: String,
    findings: Vec<Extracted>,
}

/// How an agent says that its job went.
#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    #[default]
    Done,
    Blocked,
}

#[derive(Deserialize)]
struct Extracted {
    title: String,
    severity: Option<Severity>,
    detail: Option<String>,
    file: Option<String>,
    line: Option<u32>,
}

/// Empty if the text has none, or a person will not have them.
pub async fn extract(ctx: &Ctx, runner: &Runner, text: &str) -> Flow<Vec<Finding>> {
    let place = Workplace::new(runner.project.root.clone(), Vec::new()).read_only();
    let (mut round, mut findings, mut corrections) = (0, Vec::new(), Vec::new());
    loop {
        round += 1;
        let here = ctx.child(round);
        let packet = Packet {
            task: "List the findings in the text under Material.".into(),
            why: "Each one gets an agent and a person's attention. One left out is never seen."
                .into(),
            procedure: corrections.join("\n"),
            findings: Some(listed(&findings)).into_iter().filter(|_| round > 1).collect(),
            material: text.to_owned(),
            ..Packet::default()
        };
        let ask = async |here: &Ctx, _| {
            findings_in(runner.crew.ask(here, EXTRACTOR, &packet, &place, None).await?)
        };
        findings = here.child("read").attempt(ask).await?;
        if findings.is_empty() {
            return here
                .notice("none", "A model found no findings in the text.")
                .await
                .map(|()| findings);
        }
        let question = "A model took these findings from the text. Triage them; have it read again, saying what is wrong; or abort?";
        let question = Question::new(question, &["triage", "revise", "abort"]);
        match here.child("confirm").gate(question.with_detail(listed(&findings)), None).await? {
            decision if decision.is("triage") => return Ok(findings),
            decision if decision.is("revise") => {
                corrections
                    .push(format!("A person saw your earlier list, and says: {}", decision.text));
            }
            _ => return Ok(Vec::new()),
        }
    }
}

fn findings_in(result: serde_json::Value) -> Flow<Vec<Finding>> {
    let unusable = |why| Halt::failed(format!("the {EXTRACTOR} gave no usable list: {why}"));
    let Extraction { status, summary, findings } =
        serde_json::from_value(result).map_err(|cause| unusable(cause.to_string()))?;
    if status == Ending::Blocked {
        return Err(unusable(summary));
    }
    if findings.len() > FINDINGS {
        return Err(unusable(format!("it has more than {FINDINGS} entries")));
    }
    let finding = |Extracted { title, severity, detail, file, line }| Finding {
        title: one_line(&title),
        severity: severity.unwrap_or_default(),
        detail: detail.unwrap_or_default(),
        locations: file
            .filter(|file| !file.is_empty())
            .map(|file| Location { file, line })
            .into_iter()
            .collect(),
        ..Finding::default()
    };
    Ok(findings.into_iter().map(finding).collect())
}

fn listed(findings: &[Finding]) -> String {
    let line = |(index, finding): (usize, &Finding)| {
        let place = finding.locations.first().map(|at| format!(" ({at})")).unwrap_or_default();
        format!("- {} [{}] {}{place}", id_of(index), finding.severity, finding.title)
    };
    findings.iter().enumerate().map(line).collect::<Vec<_>>().join("\n")
}
