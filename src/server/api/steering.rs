//! What a person does to a run: answer, resume and cancel.

use std::num::NonZeroU64;
use std::sync::Arc;

use serde::Deserialize;

use super::Site;
use super::problem::{Problem, Reply};
use crate::config::Amount;
use crate::engine::{Response, RunDir, RunHandle};
use crate::error::Error;
use crate::journal::{GateId, RunState, Status};
use crate::server::Launcher;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AnswerRequest {
    choice: Option<String>,
    text: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ResumeRequest {
    budget_usd: Option<Amount>,
    max_tokens: Option<NonZeroU64>,
}

impl Site {
    /// This only records. `serve` wakes a run that was waiting for it.
    pub async fn answer(&self, run: &str, gate: GateId, said: AnswerRequest) -> Reply<Arc<Status>> {
        let (dir, AnswerRequest { choice, text }) = (self.find(run).await?, said);
        if choice.is_none() && text.as_ref().is_none_or(|text| text.trim().is_empty()) {
            return Err(Error::input("the answer is empty")
                .hint("give a choice, some text, or both")
                .into());
        }
        let handle = RunHandle::open(&dir).await?;
        handle.respond(Response { gate, choice, text }).await.map_err(Problem::conflict)?;
        self.status_afresh(&dir).await
    }

    pub async fn resume(&self, run: &str, request: ResumeRequest) -> Reply<Arc<Status>> {
        let dir = self.find(run).await?;
        let why_not = match self.statuses.in_the_end(&dir).await?.stop.state {
            RunState::Running => Some("is already running"),
            state => state.is_final().then_some("has ended"),
        };
        if let Some(why_not) = why_not {
            return Err(Problem::conflict(Error::input(format!("run {} {why_not}", dir.id))));
        }
        let budget = request.budget_usd.map(|usd| format!("--budget={}", usd.get()));
        let tokens = request.max_tokens.map(|tokens| format!("--max-tokens={tokens}"));
        let options: Vec<_> = budget.into_iter().chain(tokens).collect();
        Launcher::of(&self.project)?.resume(&dir, &options).await.map_err(Problem::conflict)?;
        self.status_afresh(&dir).await
    }

    pub async fn cancel(&self, run: &str) -> Reply<Arc<Status>> {
        let dir = self.find(run).await?;
        RunHandle::open(&dir).await?.cancel().await?;
        self.status_afresh(&dir).await
    }

    /// A reading from before the change must not be shown after it.
    async fn status_afresh(&self, dir: &RunDir) -> Reply<Arc<Status>> {
        self.statuses.forget(&dir.id);
        Ok(self.statuses.in_the_end(dir).await?)
    }
}
