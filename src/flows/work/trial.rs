//! A list of commands, run until one fails.

use std::path::Path;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::flows::Runner;
use crate::journal::{CheckRun, CheckSubject, Checked};
use crate::limits::CHECK_OUTPUT_BYTES;
use crate::workspace::{Oid, Script};

#[derive(Default, Serialize, Deserialize)]
pub struct Trial {
    pub runs: Vec<CheckRun>,
    /// In words for the developer, with the output verbatim.
    pub failure: Option<String>,
}

impl Trial {
    /// `noun` is what a failure calls a command.
    pub async fn of(runner: &Runner, noun: &str, commands: &[String], dir: &Path) -> Result<Self> {
        let mut runs = Vec::new();
        for command in commands {
            let began = Instant::now();
            let script = Script::new(command, dir, runner.settings.verify.timeout.0);
            let ran = runner.shell.run(script).await?;
            let (passed, millis) = (ran.ending.is_success(), began.elapsed().as_millis() as u64);
            let output = last_lines(&ran.output).to_owned();
            runs.push(CheckRun { command: command.clone(), passed, millis, output });
            if !passed {
                let failure = format!("The {noun} `{command}` {}.\n{}", ran.ending, ran.output);
                return Ok(Self { runs, failure: Some(failure.trim_end().to_owned()) });
            }
        }
        Ok(Self { runs, failure: None })
    }

    /// `problems` are those that were found without running anything.
    pub fn into_event(
        self,
        subject: CheckSubject,
        tree: Option<&Oid>,
        mut problems: Vec<String>,
    ) -> Checked {
        problems.extend(self.failure);
        Checked {
            subject,
            tree: tree.map(Oid::to_string),
            commands: self.runs,
            problems,
            story: None,
        }
    }
}

fn last_lines(output: &str) -> &str {
    let output = output.trim_end();
    match output.ceil_char_boundary(output.len().saturating_sub(CHECK_OUTPUT_BYTES)) {
        0 => output,
        cut => output[cut..].split_once('\n').map_or(&output[cut..], |(_, whole)| whole),
    }
}
