//! Runs a CLI for one stint, and judges how that ended.

use std::collections::BTreeMap;
use std::time::Duration;

use super::complaint::Complaint;
use super::dialects::{CostReport, Dialect, Job, Launch, dialect};
use super::ledger::Ledger;
use super::tape::{Tape, Verdict};
use super::{Session, Stint};
use crate::agent::Changed;
use crate::agent::conversation::Conversation;
use crate::agent::tools::Tool;
use crate::clock;
use crate::config::{Settings, Span};
use crate::engine::{Ctx, Flow, Halt};
use crate::error::IoContext;
use crate::journal::{CliOutcome, Noticed};
use crate::llm::{Cli, Price, ProviderError, Route, Trouble};
use crate::workspace::{Heard, Program, Scratch, Streamed, check_space};

/// A CLI is silent while a command of its own runs, so it gets the shell's time and this much more.
const SILENCE_MARGIN: Duration = Duration::from_secs(5 * 60);
/// How long a CLI that has said its last word gets to save its session and exit.
const FAREWELL: Duration = Duration::from_secs(30);
const STDERR_LINES_QUOTED: usize = 4;

/// What is known of one provider that is a CLI.
pub struct Worker {
    /// The variables that the user says hold its keys.
    keys: Option<Vec<String>>,
    usual_silence: Duration,
    network: bool,
    prices: BTreeMap<String, Price>,
}

pub struct Attempt {
    /// Absent if the CLI never began.
    pub stint: Option<Stint>,
    pub error: Option<ProviderError>,
}

/// Why gangline stopped listening.
enum Close {
    Exited(i32),
    Silent(Duration),
    /// The verdict says why.
    Stopped,
    Halted(Halt),
    Unreadable(std::io::Error),
}

impl Worker {
    pub fn new(provider: &str, settings: &Settings) -> Self {
        let named = settings.providers.get(provider).and_then(|own| own.key_env.as_ref());
        Self {
            keys: named.map(|keys| keys.names().to_vec()),
            usual_silence: settings.limits.shell_timeout.0.saturating_add(SILENCE_MARGIN),
            network: settings.permissions.network,
            prices: Price::table(settings),
        }
    }

    pub fn reports_cost(cli: &Cli) -> bool {
        dialect(cli.kind).cost_report() != CostReport::Never
    }

    pub(super) fn price_of(&self, model: &str) -> Option<&Price> {
        self.prices.get(model)
    }

    /// Continues the conversation's session if this CLI still has it, and else starts one.
    pub async fn work(
        &self,
        turn: &Ctx,
        talk: &Conversation<'_>,
        route: &Route,
        cli: &Cli,
    ) -> Flow<Attempt> {
        let can_move = dialect(cli.kind).sessions_move();
        let session = talk.past.session.as_ref().filter(|session| {
            *session.provider == *route.provider && (can_move || session.folder == talk.place.root)
        });
        let attempt = self.stint(turn, talk, route, cli, session).await?;
        // Each CLI has its own words for a session that is gone. A fault that only looks like that
        // shows again at once.
        match (&attempt, session) {
            (Attempt { stint: None, error: Some(error) }, Some(_))
                if error.kind == Trouble::Rejected =>
            {
                let text = format!("the {} starts a new session: {error}", talk.agent.name);
                turn.record(Noticed { text }).await?;
                self.stint(turn, talk, route, cli, None).await
            }
            _ => Ok(attempt),
        }
    }

    async fn stint(
        &self,
        turn: &Ctx,
        talk: &Conversation<'_>,
        route: &Route,
        cli: &Cli,
        session: Option<&Session>,
    ) -> Flow<Attempt> {
        let mut dialect = dialect(cli.kind);
        let shell = &talk.crew.toolbox.shell;
        let money_left = turn.allowance()?.cost;
        let spent = session.map(|session| session.counted.cost).unwrap_or_default();
        let keys = self.keys_for(&*dialect, cli);
        let scratch = Scratch::create(turn.run().as_str())
            .cannot("make a folder in", std::env::temp_dir())?;
        let job = Job {
            system: &talk.opening.system,
            tools: &talk.agent.tools,
            model: cli.model.as_deref(),
            effort: talk.host.effort,
            session: session.map(|session| session.id.as_str()),
            budget: money_left.map(|left| left + spent),
            keys: &keys,
            user_args: &cli.args,
            scratch: &scratch.writable(),
            network: self.network,
        };
        let Launch { args, env } = dialect.launch(&job)?;
        let input = job.file("prompt.md", &talk.prompt_for(session)?)?;
        let writes = |tool: &Tool| matches!(tool, Tool::WriteFile | Tool::EditFile | Tool::Shell);
        let changing = talk.agent.tools.iter().any(writes).then(|| talk.place.changing());
        talk.place
            .checkpoint(turn, changing.as_ref().map_or(Changed::Nothing, |_| Changed::Anything))
            .await?;
        let (path, dir) = (&cli.program, &talk.place.root);
        let mut child = shell.stream(&Program {
            path,
            args: &args,
            env: &env,
            keys: &keys,
            dir,
            input: &input,
        })?;

        let ledger = session.map(|session| Ledger::after(session.counted));
        let mut tape = Tape::new(turn, talk, self, route, ledger);
        tape.needs_prices = money_left.is_some() && dialect.cost_report() == CostReport::ByReply;
        let patience = cli.idle_timeout.unwrap_or(self.usual_silence);
        let mut close = listen(turn, &mut child, &mut *dialect, &mut tape, patience).await?;
        let stderr = child.end(shell).await;
        tape.flush().await?;
        if let (Close::Exited(1..), Err(full)) = (&close, check_space(&[dir], true, &stderr)) {
            tape.verdict.take_if(|verdict| matches!(verdict, Verdict::Failed(_)));
            close = Close::Halted(full.into());
        }
        drop(changing);
        talk.place.checkpoint(turn, Changed::Nothing).await?;

        let (outcome, error) = judge(&mut tape, &close, &stderr);
        let unpriced = tape.needs_prices && !tape.knows_cost();
        let stint = tape.end(outcome).await?;
        let error = error.map(|(kind, what)| {
            let what = shell.secrets.redact(&what);
            ProviderError::unbilled(kind, format!("{}: {what}", route.provider))
        });
        match close {
            Close::Halted(halt) => Err(halt),
            _ if unpriced => Err(route.needs_price().into()),
            _ => Ok(Attempt { stint, error }),
        }
    }

    fn keys_for(&self, dialect: &dyn Dialect, cli: &Cli) -> Vec<String> {
        let vendors = || dialect.keys(cli.model.as_deref()).iter().map(|&key| key.into()).collect();
        let mut keys = self.keys.clone().unwrap_or_else(vendors);
        // The names are written into a script.
        keys.retain(|name| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_'));
        keys
    }
}

async fn listen(
    turn: &Ctx,
    child: &mut Streamed,
    dialect: &mut dyn Dialect,
    tape: &mut Tape<'_>,
    patience: Duration,
) -> Flow<Close> {
    let show = turn.previewer();
    loop {
        let patience = match tape.verdict {
            None => patience,
            Some(Verdict::Done | Verdict::Failed(_)) => patience.min(FAREWELL),
            Some(Verdict::Spent | Verdict::Looping) => return Ok(Close::Stopped),
        };
        let line = match turn.unless_stopping(child.next(patience)).await {
            Ok(Ok(Heard::Line(line))) => line,
            Ok(Ok(Heard::Exited(code))) => return Ok(Close::Exited(code)),
            Ok(Ok(Heard::Silence)) => return Ok(Close::Silent(patience)),
            Ok(Err(cause)) => return Ok(Close::Unreadable(cause)),
            Err(halt) => return Ok(Close::Halted(halt)),
        };
        for sign in dialect.read(&line).unwrap_or_default() {
            tape.take(sign, &show).await?;
        }
    }
}

fn judge(
    tape: &mut Tape<'_>,
    close: &Close,
    stderr: &str,
) -> (CliOutcome, Option<(Trouble, String)>) {
    let cut = |trouble, what| (CliOutcome::Interrupted, Some((trouble, what)));
    let passing = Trouble::Transient { retry_after: None };
    if let Some(what) = &tape.denied {
        let remedy = "allow that in the CLI's own settings";
        return cut(Trouble::Rejected, format!("permission to use {what} was denied; {remedy}"));
    }
    let code = if let Close::Exited(code) = close { *code } else { 0 };
    let complaint = match (tape.verdict.take(), close) {
        (Some(Verdict::Done), _) => return (CliOutcome::Answered, None),
        (Some(Verdict::Looping), _) => return (CliOutcome::Looping, None),
        (Some(Verdict::Spent), _) | (None, Close::Stopped | Close::Halted(_)) => {
            return (CliOutcome::Interrupted, None);
        }
        (None, Close::Silent(time)) => {
            return cut(passing, format!("it was silent for {}", Span(*time)));
        }
        (None, Close::Unreadable(cause)) => return cut(passing, cause.to_string()),
        (Some(Verdict::Failed(complaint)), _) => complaint,
        (None, Close::Exited(_)) => Complaint::saying(format!(
            "it exited with {code} and no result. {}",
            last_words(stderr)
        )),
    };
    let trouble = complaint.trouble(code, tape.stint.is_some(), clock::now());
    let is_full = trouble == Trouble::ContextOverflow;
    let outcome = if is_full { CliOutcome::Full } else { CliOutcome::Failed };
    (outcome, Some((trouble, complaint.message.trim().to_owned())))
}

/// On one line, without colours or the frames of a stack trace.
fn last_words(stderr: &str) -> String {
    let plain = console::strip_ansi_codes(stderr);
    let lines = plain.lines().map(str::trim);
    let lines: Vec<_> = lines.filter(|line| !line.is_empty() && !line.starts_with("at ")).collect();
    lines[lines.len().saturating_sub(STDERR_LINES_QUOTED)..].join(" ")
}
