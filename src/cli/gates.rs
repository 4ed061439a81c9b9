//! `gangline gates`

use super::app::Global;
use super::output::{self, Exit, print};
use super::status::RunArg;
use super::{runs, show};
use crate::engine::RunDir;
use crate::error::Result;
use crate::journal::GateStatus;

pub async fn run(global: &Global, run: &RunArg) -> Result<Exit> {
    let gates = open_in(&run.or_all(&global.project()?).await?).await;
    if global.json {
        output::print_json(&gates)?;
    } else if gates.is_empty() {
        print("No gate is open.");
    } else {
        gates
            .iter()
            .for_each(|gate| print(format_args!("{}\n  Run: {}\n", show::gate(gate), gate.run)));
        let how = show::how_to_answer(&gates);
        output::print_prose(format_args!(
            "Decide with `{how}`. With --resume, a stopped run then goes on."
        ));
    }
    Ok(Exit::Done)
}

pub async fn open_in(runs: &[RunDir]) -> Vec<GateStatus> {
    runs::statuses(runs).await.into_iter().flat_map(|status| status.gates).collect()
}
