//! `gangline answer`

use clap::Args;

use super::app::Global;
use super::lead::{self, RunOptions};
use super::output::{self, Exit, plain, print};
use super::show;
use crate::engine::{Response, RunHandle, Runs};
use crate::error::{Error, Result};
use crate::journal::{GateStatus, Offer, Question, REOPEN, RunState, Status};
use crate::server::Keeper;

const MOST_NAMED: usize = 8;
const SHORTEST_ID: usize = 3;

#[derive(Args)]
pub struct AnswerArgs {
    /// A gate's id or the start of it, or the key of the item that waits at it
    gate: String,
    /// One of the gate's choices, or `reopen` for a finding that is decided
    choice: Option<String>,
    /// Words for the gate: a note with the choice, a message to its agent, or the answer itself
    #[arg(long, value_name = "TEXT")]
    say: Option<String>,
    /// Then resume the run, if nothing is leading it
    #[arg(long)]
    resume: bool,
    #[command(flatten)]
    options: RunOptions,
}

impl AnswerArgs {
    /// A limit that is taken and then ignored would look as if it held.
    fn check_options(&self) -> Result<()> {
        let RunOptions { jobs, budget, max_tokens, until, provider, detach, .. } = &self.options;
        let has_limits =
            jobs.is_some() || budget.is_some() || max_tokens.is_some() || until.is_some();
        if !self.resume && (has_limits || provider.is_some() || *detach) {
            return Err(Error::input("`answer` only records, so run options would have no effect")
                .hint("add --resume, or give them to `gangline resume` afterwards"));
        }
        Ok(())
    }
}

pub async fn run(global: &Global, args: &AnswerArgs) -> Result<Exit> {
    args.check_options()?;
    let project = global.project()?;
    let runs = Runs::of(&project)?;
    let statuses = super::runs::statuses(&runs.all().await?).await;
    let gate = &find(&statuses, &args.gate, args.choice.as_deref())?;
    if args.choice.is_none() && args.say.is_none() {
        let (asked, how) = (&gate.question, show::how_to_answer(std::slice::from_ref(gate)));
        let choices = match asked.choices.as_slice() {
            [] => String::new(),
            choices => format!(", where CHOICE is one of: {}", choices.join(", ")),
        };
        let error = Error::input(format!("gate {} needs an answer: {}", gate.id, asked.question));
        return Err(error.hint(format!("`{how}`{choices}")));
    }
    if args.options.dry_run {
        if global.json {
            output::print_json(gate)?
        } else {
            print(format_args!("Would answer gate {}.", gate.id))
        }
        return Ok(Exit::Done);
    }
    let dir = runs.find(Some(gate.run.as_str())).await?;
    let response =
        Response { gate: gate.id.clone(), choice: args.choice.clone(), text: args.say.clone() };
    // So that `serve` does not wake the run between the answer and the resume.
    let present = args.resume.then(|| dir.presence().share()).transpose()?;
    let _expected = if args.resume { dir.expect_leader().await? } else { None };
    let status = RunHandle::open(&dir).await?.respond(response).await?;

    let is_decided = status.gates.iter().all(|open| open.id != gate.id);
    if gate.awaits_reply && is_decided {
        output::note("What you said before has had no reply, and goes with the choice as a note.");
    }
    let is_led = status.stop.state == RunState::Running;
    if args.resume && !is_led {
        // A leader is present from its first poll, and must not seem so after its stop.
        let resumed = lead::resume(global, &args.options, project, dir);
        return futures::future::join(resumed, async move { drop(present) }).await.0;
    }
    let goes_on = is_led || Keeper::will_take_up(&project, &status).await;
    if global.json {
        output::print_json(&status)?;
    } else if args.choice.is_none() && gate.talks {
        let when = if goes_on {
            "in a moment".to_owned()
        } else {
            format!("after `gangline resume {}`", dir.id)
        };
        print(format_args!("Noted. `gangline gates` has the agent's reply {when}."));
    } else if args.choice.is_some() && status.gates.iter().any(|open| open.id == gate.id) {
        print(format_args!("Gate {} is open again.", gate.id));
    } else if status.gates.iter().any(|open| open.id == gate.id) {
        print(format_args!(
            "Noted. Gate {} stays open for a choice: {}.",
            gate.id,
            plain(gate.question.choices.join(", "))
        ));
    } else if goes_on {
        print("Recorded. The run goes on.");
    } else {
        print(format_args!("Recorded. `gangline resume {}` goes on.", dir.id));
    }
    Ok(Exit::Done)
}

/// Findings have the same keys in every triage. One that is undecided is meant before one that is
/// decided, and of those that are decided, the latest run's.
fn find(statuses: &[Status], typed: &str, choice: Option<&str>) -> Result<GateStatus> {
    let offers = |decided| {
        let all = statuses.iter().flat_map(|status| &status.offers);
        all.filter(move |offer| offer.decided.is_some() == decided).map(as_gate)
    };
    let open = statuses.iter().flat_map(|status| status.gates.iter().cloned());
    let undecided = called(open.chain(offers(false)).collect(), typed);
    let reopens = choice.is_some_and(|choice| choice.eq_ignore_ascii_case(REOPEN));
    let decided = (reopens || undecided.is_empty()).then(|| called(offers(true).collect(), typed));
    match (decided.into_iter().flatten().next(), undecided.as_slice()) {
        (Some(gate), _) => Ok(gate),
        (None, [gate]) => Ok(gate.clone()),
        (None, []) => {
            let open: Vec<_> = statuses.iter().flat_map(|status| &status.gates).collect();
            let hint = match open.as_slice() {
                [] => "none is open now, as `gangline gates` shows; `gangline status` says what is next".to_owned(),
                [gate] if gate.question.choices.iter().any(|choice| choice == typed) => {
                    format!("name the gate first: `gangline answer {} {typed} --resume`", gate.id)
                }
                open => format!("`gangline gates` shows the open ones: {}", named(open.iter().copied())),
            };
            Err(Error::input(format!("no open gate is called `{typed}`")).hint(hint))
        }
        (None, several) => {
            Err(Error::input(format!("`{typed}` fits {} open gates", several.len()))
                .hint(format!("give the id: {}", named(several.iter()))))
        }
    }
}

fn named<'a>(gates: impl Iterator<Item = &'a GateStatus>) -> String {
    let name = |GateStatus { id, run, item, .. }: &GateStatus| match item {
        Some(item) => format!("{id} (run {run}, {item})"),
        None => format!("{id} (run {run})"),
    };
    gates.take(MOST_NAMED).map(name).collect::<Vec<_>>().join(", ")
}

fn as_gate(offer: &Offer) -> GateStatus {
    let Offer { id, run, item, question, choices, .. } = offer.clone();
    let question = Question { question, choices, ..Question::default() };
    GateStatus { id, run, item, question, talks: true, ..GateStatus::default() }
}

fn called(mut gates: Vec<GateStatus>, typed: &str) -> Vec<GateStatus> {
    let item = |gate: &GateStatus| gate.item.as_ref().map(|item| item.to_string());
    let exact = |gate: &GateStatus| {
        gate.id.as_str() == typed || item(gate).is_some_and(|item| item.eq_ignore_ascii_case(typed))
    };
    // `1-2` for `1-2-login`, and `core` for `drafts/core`.
    let (start, end) = (format!("{typed}-"), format!("/{typed}"));
    let short = |gate: &GateStatus| {
        item(gate).is_some_and(|it| it.starts_with(&start) || it.ends_with(&end))
    };
    if gates.iter().any(exact) {
        gates.retain(exact)
    } else if gates.iter().any(short) {
        gates.retain(short)
    } else {
        gates.retain(|gate| typed.len() >= SHORTEST_ID && gate.id.as_str().starts_with(typed))
    }
    gates
}
