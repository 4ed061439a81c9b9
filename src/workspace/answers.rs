//! What git said to questions whose answers do not change while a leader is at work.

use std::collections::HashMap;
use std::process::Output;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::Repository;
use super::git;
use crate::error::Result;

/// Room for what the items under way ask again. The rest is forgotten in time.
const MOST_BYTES: usize = 4 << 20;
const BYTES_PER_ANSWER: usize = 1024;

#[derive(Debug, Default)]
pub struct Answers(Mutex<Kept>);

#[derive(Debug, Default)]
struct Kept {
    by_question: HashMap<String, Output>,
    bytes: usize,
}

impl Answers {
    fn kept(&self) -> MutexGuard<'_, Kept> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Repository {
    /// For commands that only read the settings, or objects that are named by their ids.
    pub(super) async fn ask_once(&self, args: &[&str]) -> Result<Output> {
        let question = args.join("\0");
        if let Some(known) = self.answers.kept().by_question.get(&question) {
            return Ok(known.clone());
        }
        let output = self.git.attempt(args, &[]).await?;
        // Exit code 1 is an answer, but a higher one or a signal is trouble that may pass.
        if matches!(output.status.code(), Some(0 | 1)) {
            let (mut kept, bytes) = (self.answers.kept(), output.stdout.len() + BYTES_PER_ANSWER);
            if kept.bytes + bytes > MOST_BYTES {
                *kept = Kept::default();
            }
            kept.bytes += bytes;
            kept.by_question.insert(question, output.clone());
        }
        Ok(output)
    }

    pub(super) async fn bytes_once(&self, args: &[&str]) -> Result<Vec<u8>> {
        let output = self.ask_once(args).await?;
        if output.status.success() { Ok(output.stdout) } else { Err(git::failure(args, &output)) }
    }
}
