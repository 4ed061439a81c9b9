//! `uses: review`: the panel on a change that is being made, round after round.

use serde::{Deserialize, Serialize};

use super::lenses::{ACCEPTANCE, BLIND, distinct, named};
use super::{Diff, Panel, Round, Spec, lenses_for};
use crate::engine::{Branches, Ctx, Decision, Flow};
use crate::error::Result;
use crate::flows::work::Work;
use crate::formats::findings::{Route, Severity};
use crate::journal::{Lens, Question, Remark, Review, Reviewed};
use crate::text;

/// What a workflow says `with`.
pub struct Request {
    pub about: String,
    pub notes: String,
    pub lessons: String,
    /// Empty means those of the settings, or those for the size of the change.
    pub lenses: Vec<String>,
    pub fixes_only: bool,
}

/// What a workflow gets back.
#[derive(Serialize)]
pub struct Outcome {
    complete: bool,
    failed: Vec<String>,
    summary: String,
    blocking: Vec<Listed>,
    deferred: Vec<Listed>,
    dismissed: Vec<Listed>,
}

#[derive(Serialize)]
struct Listed {
    title: String,
    severity: Severity,
    file: Option<String>,
    line: Option<u32>,
    detail: String,
    fix: Option<String>,
    also: Option<String>,
    note: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Agenda {
    diff: Diff,
    spec: Option<Spec>,
    lenses: Vec<Lens>,
    earlier: Option<Review>,
    fixes_only: bool,
    /// The earlier review was incomplete, and nothing has changed since.
    rest_only: bool,
}

impl Work<'_> {
    pub async fn review(&self, ctx: &Ctx, request: &Request) -> Flow<Outcome> {
        let agenda = ctx.step("agenda", async |_| Ok(self.agenda(request).await?)).await?;
        let panel = Panel {
            runner: self.runner,
            place: &self.place,
            subject: &request.about,
            diff: &agenda.diff,
            spec: agenda.spec.as_ref(),
            lenses: &agenda.lenses,
            notes: &request.notes,
            lessons: &request.lessons,
            round: match &agenda.earlier {
                None => Round::First,
                Some(earlier) if agenda.rest_only => Round::Rest(earlier),
                Some(earlier) if agenda.fixes_only => Round::Fixes(earlier),
                Some(earlier) => Round::Again(earlier),
            },
        };
        let convene =
            async || Ok(Reviewed { review: with_minor_deferred(panel.convene(ctx).await?) });
        let mut review = ctx.once(convene).await?.review;
        self.keep_review(ctx, &review).await?;
        if review.is_complete() && review.routed(Route::Decision).next().is_some() {
            let here = ctx.child("decide");
            let ask = async || Ok(Reviewed { review: decided(&here, review.clone()).await? });
            review = here.once(ask).await?.review;
            self.keep_review(&here, &review).await?;
        }
        Ok(Outcome::of(&review))
    }

    async fn agenda(&self, request: &Request) -> Result<Agenda> {
        let last = self.last_review();
        let since = last.as_ref().filter(|last| request.fixes_only && last.review.is_complete());
        let (tree, patch) = self.patch(since.map(|last| &last.tree)).await?;
        let (diff, fixes_only) = (Diff::parse(&patch, &self.repo().prefix), since.is_some());
        let spec = self.story.as_ref().map(|duty| {
            let text = text::read_text(&duty.file.under(&self.place.root));
            Spec { file: Some(duty.file.clone()), text: text.ok().flatten().unwrap_or_default() }
        });

        let blocking = last.iter().flat_map(|last| last.review.blocking());
        let mut objectors: Vec<_> = blocking.flat_map(|remark| remark.sources.clone()).collect();
        // It could not read an answer to its finding, so acceptance judges that for it.
        objectors.retain(|lens| spec.is_none() || lens.as_str() != BLIND);
        let acceptance = spec.as_ref().map(|_| Lens::from(ACCEPTANCE));
        let rest_only = last.as_ref().is_some_and(|it| it.tree == tree && !it.review.is_complete());
        let lenses = match (&last, named(&request.lenses)) {
            (Some(last), _) if rest_only => last.review.failed.keys().cloned().collect(),
            (_, given) if !given.is_empty() => distinct(given.into_iter().chain(objectors)),
            _ if fixes_only && (spec.is_some() || !objectors.is_empty()) => {
                distinct(objectors.into_iter().chain(acceptance))
            }
            _ => {
                let usual = lenses_for(&self.runner.settings, &request.about, &diff, spec.as_ref());
                distinct(usual.into_iter().chain(objectors).chain(acceptance))
            }
        };
        Ok(Agenda {
            diff,
            spec,
            lenses,
            earlier: last.map(|last| last.review),
            fixes_only,
            rest_only,
        })
    }
}

fn with_minor_deferred(mut review: Review) -> Review {
    let is_minor = |remark: &&mut Remark| remark.route() == Route::Patch && !remark.blocking;
    for remark in review.findings.iter_mut().filter(is_minor) {
        remark.reroute(Route::Defer, "below the blocking severity");
    }
    review
}

/// The gates are all open at once, so that one sitting answers them.
async fn decided(ctx: &Ctx, mut review: Review) -> Flow<Review> {
    let mut gates = Branches::new(ctx);
    for (index, remark) in review.findings.iter().enumerate() {
        if remark.route() == Route::Decision {
            let question = format!(
                "The review needs a decision: {}. Fix it, saying how; defer it; or dismiss it?",
                remark.finding.title.trim_end_matches(['.', '?'])
            );
            let question = Question::new(question, &["fix", "defer", "dismiss"]);
            let (here, question) = (ctx.child(index), question.with_detail(remark.in_full()));
            gates.spawn(index, async move { here.gate(question, None).await });
        }
    }
    while let Some((index, decision)) = gates.next().await? {
        apply(&decision?, &mut review.findings[index]);
    }
    let is_dismissed = |remark: &mut Remark| remark.route() == Route::Dismiss;
    review.dismissed.extend(review.findings.extract_if(.., is_dismissed));
    Ok(review)
}

fn apply(decision: &Decision, remark: &mut Remark) {
    let route = match decision.choice.as_deref() {
        Some("fix") => Route::Patch,
        Some("dismiss") => Route::Dismiss,
        _ => Route::Defer,
    };
    let reason = match decision.text.as_str() {
        "" => "a person decided so".to_owned(),
        words => format!("a person decided so, and said: {words}"),
    };
    (remark.decided, remark.blocking) = (true, true);
    remark.reroute(route, reason);
}

impl Outcome {
    fn of(review: &Review) -> Self {
        let summaries = &review.summaries;
        let summary = summaries.get(&Lens::from(ACCEPTANCE)).or(summaries.values().next());
        Self {
            complete: review.is_complete(),
            failed: review.failed.values().cloned().collect(),
            summary: summary.cloned().unwrap_or_default(),
            blocking: review.blocking().map(Listed::of).collect(),
            deferred: review.routed(Route::Defer).map(Listed::of).collect(),
            dismissed: review.dismissed.iter().map(Listed::of).collect(),
        }
    }
}

impl Listed {
    fn of(remark: &Remark) -> Self {
        Self {
            title: remark.finding.title.clone(),
            severity: remark.finding.severity,
            file: remark.location().map(|at| at.file.clone()),
            line: remark.location().and_then(|at| at.line),
            detail: remark.finding.detail.clone(),
            fix: remark.fix.clone(),
            also: (!remark.also.is_empty()).then(|| remark.also.join("\n")),
            note: remark.finding.assessment.clone(),
        }
    }
}
