//! What becomes of the text.
//!
//! Invariant: what is posted is exactly what the gate showed when a person chose `post`.

use std::path::{Path, PathBuf};

use super::PullRequestJob;
use super::comment::AUTHORSHIP;
use crate::engine::{Ctx, Flow, Halt};
use crate::error::Error;
use crate::flows::Runner;
use crate::github::{Client, Marker, Server, Trouble};
use crate::journal::{Question, RunState, Stop};
use crate::limits::COMMENT_CHARS;
use crate::text;
use crate::workspace::write_atomically;

/// The choice that posts.
pub const POST: &str = "post";

pub enum Fate {
    /// With the comment's URL.
    Posted(String),
    Saved(PathBuf),
    Aborted,
}

impl PullRequestJob {
    pub(super) async fn deliver(&self, ctx: &Ctx, runner: &Runner, text: String) -> Flow<Fate> {
        let name = format!("pull-{}-{}.md", self.pull.number, ctx.run());
        let file = runner.project.runs_dir()?.with_file_name("reviews").join(name);
        let mut text = ctx.step("draft", async |_| keep(&file, text)).await?;
        if !self.wishes.may_post {
            return Ok(Fate::Saved(file));
        }
        let (mut remark, mut round) = ("", 0);
        loop {
            round += 1;
            let (here, shown) = (ctx.child(round), file.display());
            let question = format!(
                "{remark}Post this as a comment on {}? To edit it, change {shown}, or give the \
                 new text with `edit`.",
                self.name()
            );
            let question = Question::new(question, &[POST, "edit", "save", "abort"]);
            let decision = here.gate(question.with_detail(&text), None).await?;
            if decision.is("abort") {
                // The log still has the text.
                let _ = std::fs::remove_file(&file);
                return Ok(Fate::Aborted);
            }
            let typed =
                Some(&decision.text).filter(|it| decision.is("edit") && !it.trim().is_empty());
            if decision.is("edit") && typed.is_none() {
                let wait = Question::new(format!("Edit {shown}, and then say so."), &["done"]);
                here.child("edit").gate(wait, None).await?;
            }
            let current = here.step("text", async |_| {
                let written =
                    typed.cloned().map_or_else(|| text::read_text(&file), |it| Ok(Some(it)))?;
                keep(&file, written.filter(|it| !it.trim().is_empty()).unwrap_or(text.clone()))
            });
            let current = current.await?;
            if decision.is("save") {
                return Ok(Fate::Saved(file));
            }
            remark = match decision.is(POST) {
                _ if current.chars().count() > COMMENT_CHARS => "It is too long for GitHub. ",
                false => "",
                true if current != text => "The file has changed, and this is its text now. ",
                true => break,
            };
            text = current;
        }
        let post = async |here: &Ctx| {
            let posted = here.unless_stopping(self.post(here, runner, &text)).await?;
            posted.map_err(|trouble| kept(trouble, here, &file))
        };
        Ok(Fate::Posted(ctx.step("post", post).await?))
    }

    async fn post(&self, ctx: &Ctx, runner: &Runner, text: &str) -> Result<String, Trouble> {
        let server = Server::from_env()?;
        if server.host() != self.host {
            let (host, other) = (&self.host, server.host());
            return Err(Error::input(format!(
                "the pull request is on {host}, and the API is {other}'s"
            ))
            .hint("set GITHUB_API_URL as it was when the review started")
            .into());
        }
        let (github, marker) = (
            Client::new(&server, &runner.settings.github).await?,
            Marker::new(format!("review-{}", ctx.run())),
        );
        Ok(github.comment(&self.repo, self.pull.number, &marker, text).await?.it.html_url)
    }
}

/// Writes the text, with its statement of authorship, and returns that.
fn keep(file: &Path, text: String) -> Flow<String> {
    let text = if text.contains(AUTHORSHIP) { text } else { format!("{AUTHORSHIP}\n\n{text}") };
    write_atomically(file, text.as_bytes())?;
    Ok(text)
}

fn kept(trouble: Trouble, ctx: &Ctx, file: &Path) -> Halt {
    let resume_at = trouble.limited_until();
    let (run, Error { message, hint, .. }) = (ctx.run(), *trouble.error);
    let next = format!("The text is kept in {}. `gangline resume {run}` posts it.", file.display());
    let hint = Some(hint.into_iter().chain([next]).collect::<Vec<_>>().join("\n"));
    let state = if resume_at.is_some() { RunState::Paused } else { RunState::Failed };
    Stop { state, reason: Some(message), hint, resume_at }.into()
}
