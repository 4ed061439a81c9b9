//! `gangline import`

use std::io::Read;
use std::path::PathBuf;

use clap::Args;

use super::app::Global;
use super::output::{self, Exit, plain, print};
use super::show::{counted, name_of};
use crate::engine::Runs;
use crate::error::{Error, Result};
use crate::journal::read_export;
use crate::limits::EXPORT_BYTES;

#[derive(Args)]
pub struct ImportArgs {
    /// What `gangline export` wrote, or - for stdin
    #[arg(default_value = "-")]
    file: PathBuf,
}

pub async fn run(global: &Global, args: &ImportArgs) -> Result<Exit> {
    let runs = Runs::of(&global.project()?)?;
    let is_stdin = args.file.as_os_str() == "-";
    let name = if is_stdin { "stdin".to_owned() } else { args.file.display().to_string() };
    let bytes = read((!is_stdin).then(|| global.dir.join(&args.file)));
    let bytes = bytes.map_err(|error| error.at(&name, None))?;
    // It is UTF-8 unless a mark says otherwise. A byte that is neither fails its line's checksum.
    let (id, records) = read_export(&encoding_rs::UTF_8.decode(&bytes).0, &name)?;
    let (dir, _) = runs.adopt(id, &records).await?;

    let status = dir.status().await?;
    if global.json {
        output::print_json(&status)?;
    } else {
        let (events, state) = (counted(records.len(), "event"), name_of(status.stop.state));
        print(format_args!(
            "Imported run {} ({}): {state}, {events}.",
            dir.id,
            plain(&status.workflow)
        ));
    }
    if !status.stop.state.is_final() {
        output::note(format_args!(
            "`gangline resume {}` goes on with the settings, commands and provider addresses that \
             are in the file. Do that only if you would run a script from the same source.",
            dir.id
        ));
    }
    Ok(Exit::Done)
}

/// `None` is stdin.
fn read(file: Option<PathBuf>) -> Result<Vec<u8>> {
    let unreadable = |cause| {
        Error::input(format!("cannot read this file: {cause}"))
            .hint("give a file that `gangline export` wrote")
    };
    let too_large = || {
        Error::input(format!("the file is larger than the limit of {} MiB", EXPORT_BYTES >> 20))
            .hint("copy the run's folder instead")
    };
    let source: Box<dyn Read> = match file {
        Some(file) if file.metadata().is_ok_and(|it| it.len() > EXPORT_BYTES) => {
            return Err(too_large());
        }
        Some(file) => Box::new(std::fs::File::open(file).map_err(unreadable)?),
        None if std::io::IsTerminal::is_terminal(&std::io::stdin()) => {
            return Err(
                Error::input("no file is named").hint("give one that `gangline export` wrote")
            );
        }
        None => Box::new(std::io::stdin()),
    };
    let mut bytes = Vec::new();
    source.take(EXPORT_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > EXPORT_BYTES { Err(too_large()) } else { Ok(bytes) }
}
