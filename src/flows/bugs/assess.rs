//! An agent assesses a report, and a person accepts, changes or skips what it says.

use serde_json::Value;

use super::BugFiles;
use super::links::story_called;
use super::triage::{Case, Survey};
use crate::agent::{Packet, Workplace};
use crate::engine::{Ctx, Flow, Pool};
use crate::flows::Runner;
use crate::formats::bugs::{Assessment, Complexity, DocImpact, Kind, Severity};
use crate::formats::escape::{block, line};
use crate::journal::{ItemOutcome, ItemState, Question};
use crate::limits::TOOL_OUTPUT_BYTES;
use crate::text::headline;
use crate::workspace::clip;

pub const ASSESSOR: &str = "bug-assessor";
const FIELD_CHARS: usize = 100;
const SHOWN_BYTES: usize = 4096;
const HOW_TO_CHANGE: &str = "With `change`, give fields such as `severity=low complexity=small`, \
                             or say in words what the agent should think over.";

pub struct Assessor<'a> {
    pub runner: &'a Runner,
    pub place: Workplace,
    pub pool: Pool,
    pub files: &'a BugFiles,
    pub survey: &'a Survey,
}

#[derive(Clone)]
pub struct Verdict {
    pub kind: Kind,
    pub assessment: Assessment,
    pub notes: String,
}

impl Assessor<'_> {
    /// `None` if the person skips the report.
    pub async fn decide(&self, ctx: &Ctx, case: &Case) -> Flow<Option<Verdict>> {
        let (mut round, mut said, mut problem) = (1, Vec::new(), None);
        let mut verdict = self.assess(&ctx.child(round), case, None, &said).await?;
        loop {
            let question = self.question(case, &verdict, problem.take());
            let decision = ctx.child(round).child("gate").gate(question, None).await?;
            let words = decision.text.trim();
            round += 1;
            if decision.is("skip") {
                return Ok(None);
            }
            match verdict.assessment.amended(verdict.kind, words) {
                Some(Ok((assessment, kind))) => {
                    let notes = format!("{}\nChanged by a person: {words}", verdict.notes);
                    verdict = Verdict { kind, assessment, notes };
                    if verdict.assessment.route().is_some() {
                        return Ok(Some(verdict));
                    }
                }
                Some(Err(why)) => problem = Some(format!("Nothing was changed: {why}.")),
                None if decision.is("accept") => {
                    verdict.notes += &format!("\n{words}");
                    return Ok(Some(verdict));
                }
                None if words.is_empty() => problem = Some("Say what to change.".into()),
                None => {
                    said.push(words.to_owned());
                    verdict = self.assess(&ctx.child(round), case, Some(&verdict), &said).await?;
                }
            }
        }
    }

    /// An agent that fails still leaves the decision to the person.
    async fn assess(
        &self,
        ctx: &Ctx,
        Case { id, report }: &Case,
        earlier: Option<&Verdict>,
        said: &[String],
    ) -> Flow<Verdict> {
        let mut knowledge =
            vec![format!("`{}`: what is tracked already, if it exists", self.files.ledger)];
        knowledge.extend(self.survey.board.iter().map(|it| format!("`{it}`: the stories")));
        let sources = self.survey.epics_files.iter();
        knowledge.extend(sources.map(|it| format!("`{it}`: what each story covers")));
        let said = said.iter().map(|words| format!("The person who decides says: {words}"));
        let text = format!("Title: {}\n\n{}", report.title, report.body);
        let packet = Packet {
            task: format!("Assess {id}, the report under Material."),
            why: "A person decides from your assessment in a few seconds, and it settles how much process the work gets.".into(),
            procedure: said.collect::<Vec<_>>().join("\n\n"),
            findings: Vec::from_iter(earlier.map(|it| format!("Your assessment:\n{}", it.text()))),
            knowledge,
            material: clip(&text, TOOL_OUTPUT_BYTES, &format!("{} has them.", self.files.page)),
            ..Packet::default()
        };
        let ask = async |here: &Ctx| {
            let in_turn = async |here: &Ctx| {
                here.mark(ItemState::Running, ItemOutcome::default()).await?;
                self.runner.crew.ask(here, ASSESSOR, &packet, &self.place, None).await
            };
            self.pool.run(here, in_turn).await
        };
        Ok(match ctx.fallible("assess", ask).await? {
            Ok(result) => {
                let own = result["kind"].as_str().and_then(Kind::read);
                let kind =
                    if earlier.is_some() { own.or(report.kind) } else { report.kind.or(own) };
                Verdict::read(&result, kind.unwrap_or(id.kind))
            }
            Err(failure) => Verdict {
                kind: id.kind,
                assessment: earlier.map(|it| it.assessment.clone()).unwrap_or_default(),
                notes: format!("The assessment failed: {}.", failure.reason),
            },
        })
    }

    fn question(&self, case: &Case, verdict: &Verdict, problem: Option<String>) -> Question {
        let (title, noun) = (&case.report.title, verdict.kind.noun());
        let question = match verdict.assessment.route() {
            Some(route) => Question::new(
                format!("{title}: track this {noun}, for {route}?"),
                &["accept", "change", "skip"],
            ),
            None => Question::new(
                format!("{title}: what are this {noun}'s severity and complexity?"),
                &["change", "skip"],
            ),
        };
        let related = verdict.assessment.related_story.as_deref();
        let remark = match related.map(|written| story_called(&self.survey.stories, written)) {
            Some(None) => Some("The related story is not on the board.".to_owned()),
            Some(Some(story)) if !story.status.is_closed() => {
                Some(format!("Delivering {} counts towards this {noun}.", line(story.key.as_str())))
            }
            _ => None,
        };
        let text = clip(&case.report.description(), SHOWN_BYTES, "The report has them.");
        let parts = [
            problem.as_deref().map(line),
            Some(text).filter(|text| !text.is_empty()).as_deref().map(block),
            Some(verdict.text()),
            remark,
            Some(HOW_TO_CHANGE.to_owned()),
        ];
        question.with_detail(parts.into_iter().flatten().collect::<Vec<_>>().join("\n\n"))
    }
}

impl Verdict {
    /// A project's own agent may leave fields out, or list the documents instead of flagging them.
    fn read(result: &Value, kind: Kind) -> Self {
        let word = |key: &str| result[key].as_str();
        let field = |key: &str| {
            let text = word(key).map(|text| headline(text, FIELD_CHARS));
            text.filter(|it| !["", "none", "null", "n/a"].contains(&&*it.to_lowercase()))
        };
        let doc_impact = match &result["doc_impact"] {
            Value::Object(flags) => DocImpact::by(|name| flags.get(name) == Some(&true.into())),
            named => DocImpact::named_in(&named.to_string()),
        };
        let assessment = Assessment {
            severity: word("severity").and_then(Severity::read),
            complexity: word("complexity").and_then(Complexity::read),
            affected_platform: field("affected_platform"),
            related_story: field("related_story"),
            doc_impact,
        };
        let summary = word("summary").or(result.as_str()).unwrap_or_default().trim();
        let doubt = if result["status"] == "blocked" { "This is only a guess. " } else { "" };
        Self { kind, assessment, notes: format!("{doubt}{summary}") }
    }

    fn text(&self) -> String {
        let fields = self.assessment.fields().into_iter();
        let fields: String =
            fields.map(|(name, it)| format!("- {name}: {}\n", line(&it))).collect();
        format!("{fields}\n{}", line(&self.notes)).trim().to_owned()
    }
}
