//! The items that take judgement. An agent's pass counts only with a quotation that is really there.

use serde::Deserialize;
use serde_json::Value;

use super::facts::Facts;
use super::{Inquiry, Item};
use crate::agent::Packet;
use crate::engine::{Branches, Ctx, Flow};
use crate::flows::review::lines_with;
use crate::journal::{CheckOutcome, ChecklistResult, Judge};
use crate::limits::{CHECKER_BATCH, CHECKER_TRIES};
use crate::text;
use crate::workspace::Confined;

/// It answers for many items at once. Any other agent is asked about one at a time.
const CHECKER: &str = "checker";

/// With their places in the checklist.
type Batch<'a> = Vec<(usize, &'a Item)>;
/// The error says why an answer does not count.
type Judged = Result<ChecklistResult, String>;

/// What is read of a result, whichever of these the agent's schema has.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Reply {
    summary: String,
    items: Vec<Claim>,
    verdict: Option<String>,
    passed: Option<bool>,
    status: String,
    findings: Option<Vec<Titled>>,
}

#[derive(Deserialize)]
struct Claim {
    id: String,
    verdict: String,
    reason: Option<String>,
    file: Option<String>,
    quote: Option<String>,
}

#[derive(Deserialize)]
struct Titled {
    title: String,
}

impl Inquiry<'_> {
    pub(super) async fn by_agents(
        &self,
        ctx: &Ctx,
        facts: &Facts,
        is_of_change: bool,
    ) -> Flow<Vec<(usize, ChecklistResult)>> {
        let items = self.list.items.iter().enumerate().filter(|(_, item)| item.agent().is_some());
        let (together, alone): (Batch, Batch) =
            items.partition(|(_, item)| item.agent() == Some(CHECKER));
        let batches: Vec<_> = together.chunks(CHECKER_BATCH).chain(alone.chunks(1)).collect();
        let diff = match self.work.filter(|_| is_of_change && !batches.is_empty()) {
            Some(work) => work.diff(ctx).await?,
            None => String::new(),
        };
        let (mut branches, mut results) = (Branches::new(ctx), Vec::new());
        for (number, batch) in (1_usize..).zip(batches) {
            let (here, diff) = (ctx.child("agent").child(number), diff.as_str());
            branches
                .spawn((), async move { self.settle(&here, batch.to_vec(), facts, diff).await });
        }
        while let Some(((), settled)) = branches.next().await? {
            results.extend(settled?);
        }
        Ok(results)
    }

    /// Items whose answer does not count go to a fresh agent, and fail when the tries run out.
    async fn settle(
        &self,
        ctx: &Ctx,
        mut open: Batch<'_>,
        facts: &Facts,
        diff: &str,
    ) -> Flow<Vec<(usize, ChecklistResult)>> {
        let (mut results, mut complaints) = (Vec::new(), Vec::new());
        for attempt in 1..=CHECKER_TRIES {
            let Some(agent) = open.first().and_then(|(_, item)| item.agent()) else { break };
            let packet = self.packet(&open, facts, diff, std::mem::take(&mut complaints));
            let judged = ctx.fallible(attempt, async |here| {
                let place = self.place.read_only();
                let reply = self.runner.crew.ask(here, agent, &packet, &place, None).await?;
                let files = Confined::open(&place.root, &self.runner.project.runs_dir()?)?;
                let reply = Reply::of(reply);
                let judge = |(_, item): &(usize, &Item)| reply.judge(item, agent, &files);
                Ok(open.iter().map(judge).collect::<Vec<Judged>>())
            });
            let (judged, is_last) = match judged.await? {
                Ok(judged) => (judged, attempt == CHECKER_TRIES),
                Err(failure) => (vec![Err(failure.reason); open.len()], true),
            };
            for ((place, item), judged) in std::mem::take(&mut open).into_iter().zip(judged) {
                match judged {
                    Ok(result) => results.push((place, result)),
                    Err(why) if is_last => {
                        let fault = format!("It could not be verified: {why}");
                        results.push((place, item.faulted(Judge::Agent, vec![fault])));
                    }
                    Err(why) => {
                        complaints.push(format!("`{}` is still open: {why}", item.id));
                        open.push((place, item));
                    }
                }
            }
        }
        Ok(results)
    }

    fn packet(&self, batch: &Batch, facts: &Facts, diff: &str, findings: Vec<String>) -> Packet {
        let story = facts.story.as_ref();
        let about =
            story.map_or("this project".to_owned(), |file| format!("the story in `{file}`"));
        let line = |(_, item): &(usize, &Item)| {
            format!("`{}`: {}", item.id, item.description.replace('\n', " "))
        };
        let is_checker = batch.iter().all(|(_, item)| item.agent() == Some(CHECKER));
        let report = match is_checker {
            true => "One entry in `items` for each id under Actions.",
            false => "PASS or FAIL, as your verdict or else as your first word, and why.",
        };
        Packet {
            task: format!(
                "Judge whether each statement under Actions is true of {about}. They are from the checklist `{}`.",
                self.list.name
            ),
            why: "A statement that you pass is not looked at again.".to_owned(),
            actions: batch.iter().map(line).collect(),
            findings,
            report: report.to_owned(),
            material: diff.to_owned(),
            ..Packet::default()
        }
    }
}

impl Reply {
    fn of(result: Value) -> Self {
        let Value::String(text) = result else {
            return serde_json::from_value(result).unwrap_or_default();
        };
        let mut words = text.split(|c: char| !c.is_alphanumeric() && c != '/');
        let verdict = words.find(|word| !word.is_empty()).map(str::to_owned);
        Self { verdict, summary: text, ..Self::default() }
    }

    fn judge(&self, item: &Item, agent: &str, files: &Confined) -> Judged {
        let (outcome, details) =
            match self.items.iter().find(|it| it.id.trim_matches('`') == item.id) {
                Some(claim) => claim.checked(files)?,
                None => self.as_a_whole().filter(|_| agent != CHECKER).ok_or_else(|| {
                    format!("the agent gave no verdict on it. {}", self.summary)
                        .trim_end()
                        .to_owned()
                })?,
            };
        Ok(item.result(outcome, Some(Judge::Agent), details))
    }

    /// For an agent of the user's own, or a reviewer. Any sign of failure outweighs the rest.
    fn as_a_whole(&self) -> Option<(CheckOutcome, Vec<String>)> {
        let titles = self.findings.iter().flatten().map(|finding| finding.title.clone());
        let details =
            Some(self.summary.clone()).filter(|it| !it.is_empty()).into_iter().chain(titles);
        let is_clean = self.findings.as_ref().map(Vec::is_empty);
        let outcome = match self.verdict.as_deref() {
            _ if [self.passed, is_clean].contains(&Some(false)) => CheckOutcome::Failed,
            _ if self.status == "blocked" => return None,
            Some(verdict) => outcome_of(verdict)?,
            None => self.passed.or(is_clean).map(|_| CheckOutcome::Passed)?,
        };
        Some((outcome, details.collect()))
    }
}

impl Claim {
    fn checked(&self, files: &Confined) -> Result<(CheckOutcome, Vec<String>), String> {
        let outcome = outcome_of(&self.verdict)
            .ok_or_else(|| format!("`{}` is no verdict.", self.verdict))?;
        let reason = self.reason.as_deref().unwrap_or_default().trim();
        if outcome != CheckOutcome::Passed {
            let details = Vec::from_iter((!reason.is_empty()).then(|| reason.to_owned()));
            return Ok((outcome, details));
        }
        let (file, quote) = (self.file.as_ref().zip(self.quote.as_ref()))
            .ok_or("it was passed without a file and a quotation.")?;
        let find = || {
            let path = files.resolve(file).ok()?;
            let content = text::decode(&files.read(&path).ok()??, &path).ok()?;
            Some(format!("{path}:{}", lines_with(&content, quote.trim()).first()?))
        };
        let place = find().ok_or_else(|| {
            format!("it was passed on a quotation that is no line of `{file}`: {quote}")
        })?;
        Ok((outcome, vec![format!("{place} {reason}").trim_end().to_owned()]))
    }
}

fn outcome_of(verdict: &str) -> Option<CheckOutcome> {
    match verdict.trim().to_lowercase().as_str() {
        "pass" | "passed" => Some(CheckOutcome::Passed),
        "fail" | "failed" | "partial" => Some(CheckOutcome::Failed),
        "n/a" => Some(CheckOutcome::NotApplicable),
        _ => None,
    }
}
