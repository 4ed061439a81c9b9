//! The points in a story at which a person decides.

use crate::engine::{Ctx, Flow, Halt};
use crate::flows::work::{Snag, Work};
use crate::journal::Question;
use crate::tracker::Story;

pub async fn ask_to_start(ctx: &Ctx, story: &Story) -> Flow<()> {
    if !story.checkpoints.human_only {
        return Ok(());
    }
    let question = format!("The plan says that \"{}\" needs a person. Start it?", story.title);
    let decision =
        ctx.child("start").gate(Question::new(question, &["start", "skip"]), None).await?;
    if decision.is("start") { Ok(()) } else { Err(Halt::failed("it needs a person")) }
}

pub async fn ask_to_commit(ctx: &Ctx, work: &Work<'_>, story: &Story) -> Flow<()> {
    let here = ctx.child("confirm");
    let question = Question::new(format!("Commit \"{}\"?", story.title), &["commit", "reject"]);
    let decision = here.gate(question.with_detail(work.diff(&here).await?), None).await?;
    if decision.is("commit") {
        return Ok(());
    }
    Err(Halt::failed(format!("a person rejected the change. {}", decision.text).trim_end()))
}

/// Returns any guidance for the next repair.
pub async fn ask_about_merge(
    ctx: &Ctx,
    work: &Work<'_>,
    story: &Story,
    snag: &Snag,
) -> Flow<String> {
    let question = format!(
        "\"{}\" cannot be merged with newer work. Retry, after fixing it in {} or saying how?",
        story.title,
        work.place.root.display()
    );
    let question = Question::new(question, &["retry", "skip"]).with_detail(snag.to_string());
    let decision = ctx.child("stuck").gate(question, None).await?;
    if decision.is("retry") { Ok(decision.text) } else { Err(Halt::failed(snag.to_string())) }
}
