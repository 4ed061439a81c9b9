//! Goes through a checklist from the cheapest judge to the dearest: code, agents, then people.

use super::facts::Facts;
use super::model::{Method, Probe};
use super::{Checklist, Conclusion, DONE, DRAFT, Item, Rates};
use crate::agent::{Changed, Workplace};
use crate::config::Span;
use crate::engine::{Branches, Ctx, Flow};
use crate::flows::Runner;
use crate::flows::work::{Verdict, Work};
use crate::journal::{
    CheckOutcome, ChecklistFinished, ChecklistResult, ItemKey, ItemLabel, ItemOutcome, ItemState,
    Judge, Question,
};
use crate::paths::RelPath;
use crate::workspace::Script;

pub struct Inquiry<'a> {
    pub runner: &'a Runner,
    pub place: &'a Workplace,
    /// Absent in the user's checkout.
    pub work: Option<&'a Work<'a>>,
    pub list: &'a Checklist,
    /// A story's path, key or number. Empty for the story at hand, or for none.
    pub story: &'a str,
}

impl Inquiry<'_> {
    pub async fn run(&self, ctx: &Ctx) -> Flow<Conclusion> {
        // Outside the step below, since a replay has to learn again which tree has passed.
        let verdict = self.verify(ctx).await?;
        let (here, rates) = (ctx.child("checklist"), Rates::of(&self.runner.project));
        let finished = here.once(async || {
            let finished = Box::pin(self.go_through(&here, verdict.as_ref())).await?;
            if let Some(work) =
                self.work.filter(|_| self.list.name == DRAFT && self.story.is_empty())
            {
                work.note_draft(finished.passed)?;
                work.place.checkpoint(&here, Changed::Nothing).await?;
            }
            rates.note(&here, &finished);
            Ok(finished)
        });
        let finished = finished.await?;
        // Inside a story nobody reads the rate, and the file grows with every round.
        let rate = match ctx.item() {
            Some(_) => None,
            None => Some(ctx.step("rate", async |_| Ok(rates.standing(self.list).overall)).await?),
        };
        Ok(Conclusion::of(finished, verdict.filter(|_| self.stands_for_verify()), rate))
    }

    /// If so, it also fails on what the leader would refuse at the merge.
    pub(super) fn stands_for_verify(&self) -> bool {
        self.list.name == DONE && self.work.is_some()
    }

    /// The file of the story that is being worked on.
    pub(super) fn duty(&self) -> Option<&RelPath> {
        Some(&self.work?.story.as_ref()?.file)
    }

    async fn go_through(&self, ctx: &Ctx, verdict: Option<&Verdict>) -> Flow<ChecklistFinished> {
        let items = &self.list.items;
        if ctx.item().is_none() {
            let label = |item: &Item| ItemLabel {
                key: self.key_of(item),
                title: Some(item.description.clone()),
                needs: Vec::new(),
            };
            ctx.child("items").queue(items.iter().map(label).collect()).await?;
        }
        let facts = self.facts(ctx, verdict).await?;
        let mut results = Vec::new();
        for item in items {
            results.push(self.by_code(ctx, item, &facts).await?);
        }

        let is_refused = self.stands_for_verify() && verdict.is_some_and(|verdict| !verdict.passed);
        let is_lost = |results: &[ChecklistResult]| {
            let is_fatal = |(item, result): (&Item, &ChecklistResult)| {
                item.required && result.has_failed() && matches!(item.method, Method::Automatic(_))
            };
            let fails_fast = self.list.fail_fast || self.duty().is_some();
            is_refused || fails_fast && items.iter().zip(results).any(is_fatal)
        };
        if !is_lost(&results) {
            for (place, result) in self.by_agents(ctx, &facts, verdict.is_some()).await? {
                results[place] = result;
            }
        }
        let (asks, mut people) = (!is_lost(&results), Branches::new(ctx));
        for (place, (item, result)) in items.iter().zip(&results).enumerate() {
            let is_for_a_person = match item.method {
                Method::Automatic(_) => false,
                Method::Manual => true,
                Method::Mixed(_) => result.has_failed(),
            };
            match asks && is_for_a_person {
                true => people.spawn(place, self.by_person(ctx, item, result.details.clone())),
                false => self.show(ctx, item, result).await?,
            }
        }
        while let Some((place, result)) = people.next().await? {
            results[place] = result?;
        }

        let is_met = |result: &ChecklistResult| {
            matches!(result.outcome, CheckOutcome::Passed | CheckOutcome::NotApplicable)
        };
        Ok(ChecklistFinished {
            checklist: self.list.name.clone(),
            hash: self.list.hash.clone(),
            passed: !is_refused && results.iter().filter(|result| result.required).all(is_met),
            results,
        })
    }

    /// An item that code cannot judge counts as skipped, until someone has.
    async fn by_code(&self, ctx: &Ctx, item: &Item, facts: &Facts) -> Flow<ChecklistResult> {
        Ok(match item.probe() {
            Some(Probe::Check(check)) => match facts.faults.0.get(check) {
                Some(found) => item.faulted(Judge::Check, found.clone()),
                None => item.result(CheckOutcome::NotApplicable, Some(Judge::Check), Vec::new()),
            },
            Some(Probe::Command { text, timeout }) => {
                let here = self.place_of(ctx, item);
                let run = self.command(&here, text, *timeout, facts);
                let failure = match self.work {
                    Some(work) => work.leaving_no_trace(&here, run).await?,
                    None => run.await?,
                };
                item.faulted(Judge::Command, Vec::from_iter(failure))
            }
            Some(Probe::Agent(_)) | None => item.result(CheckOutcome::Skipped, None, Vec::new()),
        })
    }

    /// Gives any failure. Like the project's checks, it is repeated after a crash.
    async fn command(
        &self,
        ctx: &Ctx,
        text: &str,
        timeout: Option<Span>,
        facts: &Facts,
    ) -> Flow<Option<String>> {
        ctx.step("command", async |here| {
            here.begin(format!("checklist {}", self.list.name)).await?;
            let story = facts.story.as_ref().map_or("", RelPath::as_str);
            let env = [("STORY_FILE".to_owned(), story.to_owned())];
            let timeout = timeout.unwrap_or(self.runner.settings.verify.timeout).0;
            let script = Script { env: &env, ..Script::new(text, &self.place.root, timeout) };
            let ran = self.runner.shell.run(script).await?;
            let failure = format!("`{}` {}.\n{}", text.trim(), ran.ending, ran.output);
            Ok((!ran.ending.is_success()).then(|| failure.trim_end().to_owned()))
        })
        .await
    }

    /// `faults` are what the automatic part of a mixed item found.
    async fn by_person(
        &self,
        ctx: &Ctx,
        item: &Item,
        faults: Vec<String>,
    ) -> Flow<ChecklistResult> {
        let question = format!("{} Does this hold? ({})", item.sentence(), self.list.name);
        let mut question = Question::new(question, &["pass", "fail", "n/a"]);
        if !faults.is_empty() {
            question =
                question.with_detail(format!("The automatic check failed:\n{}", faults.join("\n")));
        }
        let decision = self.place_of(ctx, item).child("ask").gate(question, None).await?;
        let (outcome, mut details) = match decision.choice.as_deref() {
            Some("pass") => (CheckOutcome::Passed, Vec::new()),
            Some("n/a") => (CheckOutcome::NotApplicable, Vec::new()),
            _ => (CheckOutcome::Failed, faults),
        };
        details.extend(
            (!decision.text.is_empty()).then(|| format!("A person says: {}", decision.text)),
        );
        let result = item.result(outcome, Some(Judge::Person), details);
        self.show(ctx, item, &result).await?;
        Ok(result)
    }

    /// Outside a story or any other item of the run, a checklist's items are the run's.
    fn place_of(&self, ctx: &Ctx, item: &Item) -> Ctx {
        let here = ctx.child("item").child(&item.id);
        if ctx.item().is_some() { here } else { here.for_item(self.key_of(item)) }
    }

    fn key_of(&self, item: &Item) -> ItemKey {
        match self.runner.checklists.is_single() {
            true => item.id.as_str().into(),
            false => format!("{}/{}", self.list.name, item.id).as_str().into(),
        }
    }

    async fn show(&self, ctx: &Ctx, item: &Item, result: &ChecklistResult) -> Flow<()> {
        if ctx.item().is_some() {
            return Ok(());
        }
        let noted = ItemOutcome { notes: result.details.clone(), ..ItemOutcome::default() };
        let (state, outcome) = match result.outcome {
            CheckOutcome::Passed => (ItemState::Done, noted),
            CheckOutcome::Failed => {
                let unmet = if item.required { "Not met" } else { "Optional, and not met" };
                let lines = [vec![format!("{unmet}: {}", item.sentence())], result.details.clone()]
                    .concat();
                (ItemState::Failed, ItemOutcome::because(lines.join("\n")))
            }
            CheckOutcome::NotApplicable => {
                (ItemState::Skipped, ItemOutcome { reason: Some("not applicable".into()), ..noted })
            }
            CheckOutcome::Skipped => {
                (ItemState::Skipped, ItemOutcome::because("a required item had failed"))
            }
        };
        self.place_of(ctx, item).mark(state, outcome).await
    }
}

impl Item {
    pub(super) fn result(
        &self,
        outcome: CheckOutcome,
        by: Option<Judge>,
        details: Vec<String>,
    ) -> ChecklistResult {
        let (id, description) = (self.id.clone(), self.description.clone());
        let (priority, required) = (self.priority, self.required);
        ChecklistResult { id, description, priority, required, outcome, by, details }
    }

    /// It has passed if there are no `faults`.
    pub(super) fn faulted(&self, by: Judge, faults: Vec<String>) -> ChecklistResult {
        let outcome = if faults.is_empty() { CheckOutcome::Passed } else { CheckOutcome::Failed };
        self.result(outcome, Some(by), faults)
    }

    fn sentence(&self) -> String {
        let stop = if self.description.ends_with(char::is_alphanumeric) { "." } else { "" };
        format!("{}{stop}", self.description)
    }
}
