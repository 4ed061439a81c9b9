//! `gangline answer`

use clap::Args;

use super::app::Global;
use super::gates;
use super::lead::{self, RunOptions};
use super::output::{self, Exit, plain, print};
use crate::engine::{Response, RunHandle, Runs};
use crate::error::{Error, Result};
use crate::journal::{GateStatus, RunState};

#[derive(Args)]
pub struct AnswerArgs {
    /// A gate's id, or the key of the item that waits at it
    gate: String,
    #[arg(required_unless_present = "say")]
    /// One of the gate's choices
    choice: Option<String>,
    /// Words for the gate: a note with the choice, or the answer to an open question
    #[arg(long, value_name = "TEXT")]
    say: Option<String>,
    /// Then resume the run, if nothing is leading it
    #[arg(long)]
    resume: bool,
    #[command(flatten)]
    options: RunOptions,
}

pub async fn run(global: &Global, args: &AnswerArgs) -> Result<Exit> {
    let project = global.project()?;
    let runs = Runs::of(&project)?;
    let open = gates::open_in(&runs.all()?).await;
    let gate = find(&open, &args.gate)?;
    if args.options.dry_run {
        if global.json {
            output::print_json(gate)?
        } else {
            print(format_args!("Would answer gate {}.", gate.id))
        }
        return Ok(Exit::Done);
    }
    let dir = runs.find(Some(gate.run.as_str()))?;
    let response =
        Response { gate: gate.id.clone(), choice: args.choice.clone(), text: args.say.clone() };
    let status = RunHandle::open(&dir).await?.respond(response).await?;

    let is_led = status.stop.state == RunState::Running;
    if args.resume && !is_led {
        return lead::resume(global, &args.options, project, dir).await;
    }
    if global.json {
        output::print_json(&status)?;
    } else if status.gates.iter().any(|open| open.id == gate.id) {
        print(format_args!(
            "Noted. Gate {} stays open for a choice: {}.",
            gate.id,
            plain(gate.question.choices.join(", "))
        ));
    } else if is_led {
        print("Recorded. The run goes on.");
    } else {
        print(format_args!("Recorded. `gangline resume {}` goes on.", dir.id));
    }
    Ok(Exit::Done)
}

fn find<'a>(open: &'a [GateStatus], typed: &str) -> Result<&'a GateStatus> {
    let item = |gate: &'a GateStatus| gate.item.as_ref().map_or("", |item| item.as_str());
    let exact =
        |gate: &&'a GateStatus| gate.id.as_str() == typed || item(gate).eq_ignore_ascii_case(typed);
    // `1-2` for `1-2-login`, and `core` for `drafts/core`.
    let short = |gate: &&'a GateStatus| {
        item(gate).starts_with(&format!("{typed}-")) || item(gate).ends_with(&format!("/{typed}"))
    };
    let mut found: Vec<_> = open.iter().filter(exact).collect();
    if found.is_empty() {
        found = open.iter().filter(short).collect();
    }
    match found.as_slice() {
        [gate] if !typed.is_empty() => Ok(gate),
        [] | [_] => Err(Error::input(format!("no open gate is called `{typed}`"))
            .hint("`gangline gates` lists the open ones")),
        several => Err(Error::input(format!("`{typed}` fits {} open gates", several.len()))
            .suggest("", several.iter().map(|gate| gate.id.as_str()))),
    }
}
