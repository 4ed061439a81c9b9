//! The points at which a person decides about a change. Words said with a choice are guidance.

use crate::engine::{Ctx, Decision, Flow, Halt};
use crate::flows::work::Work;
use crate::journal::{Failure, Question};

/// Returns guidance for another pass, which may be empty.
pub async fn escalate(ctx: &Ctx, work: &Work<'_>, label: &str, failure: Failure) -> Flow<String> {
    let question = format!("Work on {label} has failed. Retry it, skip it, or stop the run?");
    let question = Question::new(question, &["retry", "skip", "stop"])
        .with_detail(how_to_retry(work, &failure.reason));
    let decision = ctx
        .child("escalate")
        .gate(Question { default: Some("skip".into()), ..question }, None)
        .await?;
    if decision.is("retry") {
        return Ok(decision.text);
    }
    Err(Halt::Failed(Failure { stops_run: decision.is("stop"), ..failure }))
}

/// `None` is approval; otherwise, what to change first.
pub async fn confirm(
    ctx: &Ctx,
    work: &Work<'_>,
    label: &str,
    may_revise: bool,
) -> Flow<Option<String>> {
    let here = ctx.child("confirm");
    let choices: &[_] =
        if may_revise { &["commit", "revise", "reject"] } else { &["commit", "reject"] };
    let question =
        Question::new(format!("Commit {label}?"), choices).with_detail(work.diff(&here).await?);
    match here.gate(question, None).await? {
        decision if decision.is("commit") => Ok(None),
        decision if decision.is("revise") => Ok(Some(decision.text)),
        Decision { text, .. } => {
            Err(Halt::failed(format!("a person rejected the change. {text}").trim_end()))
        }
    }
}

/// Returns guidance for another repair. None means that the person has fixed it themselves.
pub async fn unstick(ctx: &Ctx, work: &Work<'_>, label: &str, trouble: &str) -> Flow<String> {
    let question =
        format!("The work on {label} cannot be merged with newer work. Retry it, or skip it?");
    let question =
        Question::new(question, &["retry", "skip"]).with_detail(how_to_retry(work, trouble));
    let decision = ctx.child("stuck").gate(question, None).await?;
    if decision.is("retry") { Ok(decision.text) } else { Err(Halt::failed(trouble)) }
}

fn how_to_retry(work: &Work<'_>, trouble: &str) -> String {
    format!(
        "{}\n\nWith `retry`, say what to do differently, or first fix it yourself in\n{}",
        trouble.trim_end(),
        work.place.root.display()
    )
}
