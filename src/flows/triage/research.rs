//! The triager's work before a decision: its plan, and its replies to the person.

use serde::Deserialize;
use serde_json::Value;

use super::case::{Case, headline};
use super::code::excerpts;
use super::extract::Ending;
use super::verdict::Verdict;
use crate::agent::{Packet, Thread};
use crate::engine::{Ctx, Flow};
use crate::journal::{Exhibit, Failure, Question};
use crate::limits::TOOL_OUTPUT_BYTES;
use crate::workspace::{Confined, clip};

pub const TRIAGER: &str = "triager";
const CONVERSATION: &str = "research";

/// A project's own triager may give no more than a summary.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Assessment {
    status: Ending,
    summary: String,
    real: Option<Reality>,
    evidence: Option<String>,
    risk: Option<String>,
    recommendation: Option<Verdict>,
    change: Option<String>,
    files: Option<Vec<String>>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Reality {
    Yes,
    No,
    Unsure,
}

impl Case<'_> {
    /// A triager that fails still leaves the decision to the person.
    pub async fn research(&self, ctx: &Ctx) -> Flow<()> {
        let packet = Packet {
            task: format!("Research finding {}, which is under Material, and write a plan for it.", super::id_of(self.index)),
            why: "A person decides from your plan alone, in under a minute, and has many more to read.".into(),
            ..self.briefing()
        };
        let assessment = self.ask(ctx, &packet).await?.unwrap_or_else(Assessment::of_failure);
        let opening = match assessment.status {
            Ending::Done => assessment.summary.clone(),
            Ending::Blocked => format!("The research is incomplete. {}", assessment.summary),
        };
        let question = Question::new(headline(&self.finding), &Verdict::ALL.map(Verdict::name));
        let exhibit = Exhibit {
            finding: self.finding.clone(),
            code: excerpts(&self.files()?, &self.finding),
            ..Exhibit::default()
        };
        let question =
            Question { exhibit: Some(Box::new(exhibit)), ..question.with_detail(opening) };
        self.gate.open(self.with_plan(question, &assessment, "")?).await
    }

    pub async fn reply(&self, ctx: &Ctx, to: usize, said: &str) -> Flow<()> {
        let thread = self.thread();
        let is_briefed = ctx.view(|view| view.threads().last_ask(&thread.name).is_some());
        let mut packet = Packet {
            task: format!("The person who decides on this finding says:\n\n{said}"),
            report: "Your reply to them, in `summary`. Give other fields only where your plan changes. Change no file: they have not decided.".into(),
            is_chat: true,
            ..if is_briefed { Packet::default() } else { self.briefing() }
        };
        let fixed = self.fixes.iter().map(|fix| {
            format!(
                "You have made a fix, which the files that you can read may not show: {}",
                fix.summary
            )
        });
        packet.findings.extend(fixed);
        let here = ctx.child("talk").child(to + 1);
        let assessment = self.ask(&here, &packet).await?.unwrap_or_else(Assessment::of_failure);
        let question = self.gate.look(|gate| gate.status.question.clone());
        let revised = self.with_plan(question.clone(), &assessment, "Revised: ")?;
        let is_revised = revised.detail != question.detail;
        self.gate.reply(to, assessment.summary, is_revised.then_some(revised)).await
    }

    async fn ask(&self, ctx: &Ctx, packet: &Packet) -> Flow<Result<Assessment, Failure>> {
        let reader = self.triage.reader();
        let ask = async |here: &Ctx| reader.ask(here, TRIAGER, packet, self.thread()).await;
        Ok(ctx.fallible("ask", ask).await?.map(Assessment::of))
    }

    fn thread(&self) -> Thread {
        Thread::of_item(&self.ctx, CONVERSATION)
    }

    fn files(&self) -> Flow<Confined> {
        let logs = self.triage.runner.project.runs_dir()?;
        Ok(Confined::open(&self.triage.reader().place.root, &logs)?)
    }

    /// The parts of a packet that tell a fresh agent what this is about.
    fn briefing(&self) -> Packet {
        let assessed =
            self.finding.assessment.iter().map(|said| format!("An earlier assessment: {said}"));
        let context = &self.triage.job.request.context;
        Packet {
            procedure: if context.is_empty() {
                String::new()
            } else {
                format!("The person gave this context for all the findings:\n\n{context}")
            },
            findings: assessed.chain(self.earlier.iter().map(ToString::to_string)).collect(),
            material: self.finding_in_words(),
            ..Packet::default()
        }
    }

    pub fn finding_in_words(&self) -> String {
        let finding = &self.finding;
        let mut lines = vec![format!("Title: {}\nSeverity: {}", finding.title, finding.severity)];
        lines.extend(finding.locations.iter().map(|at| format!("Cited: {at}")));
        lines.push(format!("From: {}\n\n{}", self.triage.job.request.source, finding.detail));
        clip(&lines.join("\n"), TOOL_OUTPUT_BYTES, "The report has them.")
    }

    /// Adds to the plan what `assessment` says and the plan does not.
    fn with_plan(
        &self,
        mut question: Question,
        assessment: &Assessment,
        label: &str,
    ) -> Flow<Question> {
        let plan = question.detail.get_or_insert_default();
        let exhibit = question.exhibit.get_or_insert_default();
        let recommended = assessment.recommendation.map(|verdict| verdict.name().to_owned());
        let recommended = recommended.filter(|new| exhibit.recommended.as_ref() != Some(new));
        let parts = [
            ("Is it real?", assessment.reality().filter(|text| !plan.contains(text))),
            ("Risk", assessment.risk.clone().filter(|text| !plan.contains(text))),
            ("Recommendation", recommended.clone()),
            ("The change", assessment.change.clone().filter(|text| !plan.contains(text))),
        ];
        for (heading, text) in parts {
            plan.extend(text.map(|text| format!("\n\n### {label}{heading}\n\n{}", text.trim())));
        }
        exhibit.recommended = recommended.or(exhibit.recommended.take());

        let (files, cited) = (self.files()?, self.finding.files());
        let planned = assessment.files.iter().flatten().filter_map(|file| files.resolve(file).ok());
        exhibit
            .files
            .extend(cited.into_iter().map(str::to_owned).chain(planned.map(|it| it.to_string())));
        exhibit.files.sort();
        exhibit.files.dedup();
        let mut overlaps = self.triage.overlaps.borrow_mut();
        overlaps.add(self.index, exhibit.files.iter().map(String::as_str));
        let earlier = self.earlier.iter().map(ToString::to_string);
        exhibit.remarks = earlier.chain(overlaps.remarks_for(self.index, &exhibit.files)).collect();
        Ok(question)
    }
}

impl Assessment {
    fn of(result: Value) -> Self {
        let text = result.as_str().or(result["summary"].as_str()).map(str::to_owned);
        let summary = text.unwrap_or_else(|| result.to_string());
        Self { summary, ..serde_json::from_value(result).unwrap_or_default() }
    }

    fn of_failure(Failure { reason, .. }: Failure) -> Self {
        Self {
            status: Ending::Blocked,
            summary: format!("It stopped: {reason}."),
            ..Self::default()
        }
    }

    fn reality(&self) -> Option<String> {
        let word = self.real.map(|real| match real {
            Reality::Yes => "Yes.",
            Reality::No => "No.",
            Reality::Unsure => "Unsure.",
        });
        let parts: Vec<_> = word.into_iter().chain(self.evidence.as_deref()).collect();
        Some(parts.join(" ")).filter(|text| !text.is_empty())
    }
}
