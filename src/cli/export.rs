//! `gangline export`

use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use super::app::Global;
use super::output::{self, Exit, print};
use super::show::counted;
use crate::engine::Runs;
use crate::error::{Error, IoContext, Result};
use crate::flows::history::Pins;
use crate::journal::ExportHeader;
use crate::workspace::write_atomically;

#[derive(Args)]
pub struct ExportArgs {
    /// A run's id, or the start of one [default: the latest run]
    #[arg(value_parser = run_id)]
    run: Option<String>,
    /// Write to this file instead of stdout
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub async fn run(global: &Global, args: &ExportArgs) -> Result<Exit> {
    let project = global.project()?;
    let file = args.output.as_ref().filter(|file| file.as_os_str() != "-");
    if let Some(folder) = file.filter(|file| global.dir.join(file).is_dir()) {
        let example = folder.join("run.jsonl");
        return Err(Error::input(format!("{} is a folder", folder.display()))
            .hint(format!("name a file, such as {}", example.display())));
    }
    let dir = Runs::of(&project)?.find(args.run.as_deref()).await?;
    let (mut lines, mut pins) = (Vec::new(), Pins::default());
    let read = dir.each_record(None, |record| {
        pins.take(&record);
        lines.push(record.exported());
    });
    let (read, lines) = (read.await, lines.into_iter().collect::<Result<Vec<_>>>()?);
    if lines.is_empty() {
        return read.map(|()| Exit::Done);
    }
    // A leader that was killed has left no ref by which another clone could fetch its work.
    if let Err(error) = pins.save(&project, &dir.id).await {
        output::warn(format_args!("cannot keep the run's checkpoints under a ref: {error}"));
    }

    let header = ExportHeader::of(dir.id.clone(), lines.len());
    let text = format!("{}\n{}\n", header.line(), lines.join("\n"));
    let events = counted(lines.len(), "event");
    match file {
        Some(file) => {
            write_atomically(&global.dir.join(file), text.as_bytes())?;
            if global.json {
                output::print_json(&header)?;
            } else {
                print(format_args!("Wrote {events} of run {} to {}.", dir.id, file.display()));
            }
        }
        None => match std::io::stdout().lock().write_all(text.as_bytes()) {
            Err(cause) if cause.kind() == std::io::ErrorKind::BrokenPipe => {}
            written => written.cannot("write to", "stdout")?,
        },
    }
    read.map(|()| Exit::Done)
        .map_err(|damage| damage.hint(format!("the {events} before it were exported")))
}

fn run_id(text: &str) -> Result<String, &'static str> {
    if text.contains(['.', '/']) {
        return Err("expected a run's id; a file to write goes after -o");
    }
    Ok(text.to_owned())
}
