//! `gangline mcp`

use std::io::IsTerminal;

use clap::Args;

use super::app::Global;
use super::output::{self, Exit};
use crate::error::Result;
use crate::server::mcp::{Desk, Powers};

#[derive(Args)]
pub struct McpArgs {
    /// Let the assistant answer gates in your name
    #[arg(long)]
    allow_answers: bool,
    /// Do not let it start or resume runs either
    #[arg(long, conflicts_with = "allow_answers")]
    read_only: bool,
}

pub async fn run(global: &Global, args: &McpArgs) -> Result<Exit> {
    let project = global.project()?;
    if !global.set.is_empty() {
        global.layers(&project)?;
    }
    if std::io::stdin().is_terminal() {
        output::note("This is an MCP server, for your coding assistant to start. Ctrl-D ends it.");
    }
    let powers = match (args.read_only, args.allow_answers) {
        (true, _) => Powers::Look,
        (_, false) => Powers::Start,
        (_, true) => Powers::Answer,
    };
    Desk { project, overrides: global.set.clone(), powers }.serve().await.map(|()| Exit::Done)
}
