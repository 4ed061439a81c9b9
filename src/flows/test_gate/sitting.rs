//! One run of a gate's script, in a checkout or a worktree, up to the report on it.

use std::path::Path;

use chrono::{SubsecRound, TimeDelta};
use serde::{Deserialize, Serialize};

use super::TestGate;
use super::program::{Program, quoted};
use super::reports::{REPORTS, Reports};
use crate::clock;
use crate::engine::{Branches, Ctx, Flow, Halt};
use crate::error::{Error, IoContext, Result};
use crate::flows::Runner;
use crate::flows::workflow::Outputs;
use crate::formats::escape;
use crate::formats::test_gates::{Answer, Answers, Assessment, Check, Verdict, checks_in};
use crate::journal::{ItemOutcome, Question};
use crate::limits::{CHECK_OUTPUT_BYTES, INPUT_BYTES, TEST_GATE_CHECKS, TOOL_OUTPUT_BYTES};
use crate::paths::RelPath;
use crate::workspace::{Confined, Disk, Ending, Ran, Script, clip};

const SEE_THE_REST: &str = "`gangline log --json` has them.";

pub(super) struct Sitting<'a> {
    pub runner: &'a Runner,
    pub root: &'a Path,
    pub gate: &'a TestGate,
    pub program: &'a Program,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Outcome {
    /// Absent after any exit code but 0, 1 and 2, and after a time-out.
    pub verdict: Option<Verdict>,
    pub report: RelPath,
    ending: Ending,
    output: String,
}

impl Sitting<'_> {
    /// Like the project's checks, a script that a crash interrupted is run again.
    pub async fn hold(&self, ctx: &Ctx) -> Flow<Outcome> {
        let answers = match self.program.is_interactive {
            true => self.interview(ctx).await?,
            false => Vec::new(),
        };
        let ran = ctx.step("script", async |here| {
            here.begin("the gate's script").await?;
            let command = match self.program.is_interactive {
                true => {
                    let file = format!("--answers={}", self.write_answers(&answers)?);
                    self.program.command(&["--phase=report", &file])
                }
                false => self.program.command(&[]),
            };
            Ok((self.run(&command, None).await?, command))
        });
        let (Ran { ending, output, .. }, command) = ran.await?;
        let verdict = match ending {
            Ending::Exited(code) => Verdict::of_exit(code),
            Ending::TimedOut(_) => None,
        };
        let (report, date, replaced) = ctx.step("date", async |_| Ok(self.place_report()?)).await?;
        let outcome = Outcome { verdict, report, ending, output };
        let facts = format!("- Date: {date}\n- Run: {}\n{replaced}", ctx.run());
        let text = self.report(&outcome, &command, &facts, &answers);
        ctx.step("report", async |_| Ok(self.write(&outcome.report, &text)?)).await?;
        Ok(outcome)
    }

    /// All the checks are open at once, so that they can be answered in one go.
    async fn interview(&self, ctx: &Ctx) -> Flow<Vec<Answer>> {
        let checks = ctx.step("parse", async |here| self.parse(here).await).await?;
        let (count, mut branches) = (checks.len(), Branches::new(ctx));
        for (place, check) in (1_usize..).zip(checks) {
            let question = format!("Check {place} of {count}: {}", check.description);
            let question = Question {
                detail: Some(clip(&check.detail, TOOL_OUTPUT_BYTES, SEE_THE_REST))
                    .filter(|it| !it.is_empty()),
                ..Question::new(question, &Assessment::ALL.map(Assessment::choice))
            };
            branches.spawn(place, async move {
                let decision = ctx.child("check").child(place).gate(question, None).await?;
                let status = Assessment::ALL.into_iter().find(|it| decision.is(it.choice()));
                let check = Check { detail: String::new(), ..check };
                Ok(Answer {
                    check,
                    status: status.unwrap_or(Assessment::Fail),
                    notes: decision.text,
                })
            });
        }
        let mut answers = std::collections::BTreeMap::new();
        while let Some((place, answer)) = branches.next().await? {
            answers.insert(place, answer?);
        }
        Ok(answers.into_values().collect())
    }

    async fn parse(&self, ctx: &Ctx) -> Flow<Vec<Check>> {
        ctx.begin("the parse phase").await?;
        let (command, limit) =
            (self.program.command(&["--phase=parse"]), Some(INPUT_BYTES as usize));
        let Ran { ending, output, data } = self.run(&command, limit).await?;
        let printed = data.unwrap_or_default();
        let failed = |what: &str| {
            let all = clip(
                format!("{printed}{output}").trim(),
                CHECK_OUTPUT_BYTES,
                "Run it to see them.",
            );
            Halt::failed(format!("`{command}` {what}\n{all}").trim_end())
        };
        if !ending.is_success() {
            return Err(failed(&ending.to_string()));
        }
        let mut checks = Vec::new();
        // A script may print where it has put them. The sandbox decides whether that can be read.
        let file = printed.split_whitespace().next_back().filter(|word| word.ends_with(".json"));
        if let Some(file) = file {
            let read = self.run(&quoted(["cat", "--", file]), limit).await?;
            checks = checks_in(&read.data.unwrap_or_default());
        }
        if checks.is_empty() {
            checks = checks_in(&printed);
        }
        match checks.len() {
            0 => {
                Err(failed(r#"gave no checks; it should print {"checks": [{"description": "…"}]}"#))
            }
            1..=TEST_GATE_CHECKS => Ok(checks),
            _ => Err(failed(&format!("gave more checks than the limit of {TEST_GATE_CHECKS}"))),
        }
    }

    async fn run(&self, command: &str, data_limit: Option<usize>) -> Flow<Ran> {
        if let Some(problem) = Script::problem_with(command) {
            return Err(Halt::failed(format!("the command of {} {problem}", self.gate.name)));
        }
        let script = Script::new(command, self.root, self.runner.settings.verify.timeout.0);
        Ok(self.runner.shell.run(Script { data_limit, ..script }).await?)
    }

    fn write_answers(&self, checks: &[Answer]) -> Result<RelPath> {
        let (test_gate, now) = (&self.gate.name, clock::local().format("%Y-%m-%dT%H:%M:%S"));
        let answers = Answers { test_gate, test_date: &now.to_string(), checks };
        let json = serde_json::to_string_pretty(&answers);
        let path = self.own_file("answers.json")?;
        self.write(&path, &(json.map_err(|cause| Error::failed(cause.to_string()))? + "\n"))?;
        Ok(path)
    }

    /// Its path, the time, and a line for each report that it replaces. The name sorts after every
    /// other report, even one from a zone that is ahead.
    fn place_report(&self) -> Result<(RelPath, String, String)> {
        let reports = Reports::read(&Disk { root: self.root.to_owned() }, self.root)?;
        let (now, earlier) = (clock::local(), reports.of(&self.gate.name));
        let dated = earlier.iter().filter(|it| it.mark.is_none()).filter_map(|it| it.written);
        let after = dated.filter_map(|time| time.checked_add_signed(TimeDelta::seconds(1)));
        let stamp = after.fold(now.naive_local().trunc_subsecs(0), Ord::max);
        let replaced = earlier.iter().filter_map(|report| {
            let (mark, path) = (report.mark.as_ref()?, escape::code(report.path.as_str()));
            Some(format!("- Newer than: {path} ({mark})\n"))
        });
        let path = self.own_file(&format!("{}_report.md", stamp.format("%Y-%m-%d_%H%M%S")))?;
        Ok((path, now.format("%Y-%m-%d %H:%M:%S %:z").to_string(), replaced.collect()))
    }

    /// Text from the script and from people is in code, where no verdict is looked for.
    fn report(&self, outcome: &Outcome, command: &str, facts: &str, answers: &[Answer]) -> String {
        let title = escape::line(&self.gate.title);
        let mut text = format!(
            "{}\n\nVerdict: {}\n\n{facts}\n{}\n",
            format!("# {}: {title}", self.gate.name).trim_end_matches([':', ' ']),
            outcome.verdict.map_or("none".to_owned(), |verdict| verdict.to_string()),
            escape::block(&format!(
                "$ {command}\n{}\nIt {}.",
                outcome.output.trim_end(),
                outcome.ending
            )),
        );
        let line = |Answer { check, status, notes }: &Answer| {
            let line = format!(
                "{}. {}: {}\n   {notes}",
                check.check_num,
                status.choice(),
                check.description
            );
            line.trim_end().to_owned()
        };
        if !answers.is_empty() {
            let lines: Vec<_> = answers.iter().map(line).collect();
            text += &format!("\n## Answers\n\n{}\n", escape::block(&lines.join("\n")));
        }
        text
    }

    fn own_file(&self, ending: &str) -> Result<RelPath> {
        RelPath::new(&format!("{REPORTS}/{0}/{0}_{ending}", self.gate.name))
    }

    /// Confined, since the script may have made the folder a link to somewhere else.
    fn write(&self, path: &RelPath, text: &str) -> Result<()> {
        let files = Confined::open(self.root, &self.runner.project.runs_dir()?)?;
        files.write(&files.resolve(path.as_str())?, text.as_bytes()).cannot("write", path.as_str())
    }
}

impl Outcome {
    pub fn word(&self) -> String {
        self.verdict.map_or("no verdict".to_owned(), |verdict| verdict.to_string())
    }

    /// For any verdict but PROCEED, the reason has the end of what the script printed.
    pub fn of_item(&self) -> ItemOutcome {
        let verdict = self.verdict.map(|verdict| verdict.to_string());
        let outputs = [("verdict", verdict.into()), ("report", self.report.as_str().into())];
        let outputs: Outputs = outputs.into_iter().map(|(key, it)| (key.to_owned(), it)).collect();
        let mut reason = self.word();
        if self.verdict != Some(Verdict::Proceed) {
            let output = clip(self.output.trim(), CHECK_OUTPUT_BYTES, "The report has them.");
            reason += &format!(", as the script {}. See {}\n{output}", self.ending, self.report);
        }
        ItemOutcome { outputs, ..ItemOutcome::because(reason.trim_end()) }
    }
}
