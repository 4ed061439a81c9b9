//! Hands a notice to the user's own command, on stdin and in variables.

use std::ffi::OsString;
use std::path::Path;
use std::time::Duration;

use super::Notice;
use crate::error::{Error, IoContext, Result};
use crate::limits::ARGUMENT_BYTES;
use crate::server::amounts::name_of;
use crate::text::headline;
use crate::workspace::{Heard, Program, RUN_VARIABLE, Shell};

const COMPLAINT_CHARS: usize = 200;

/// Dropping the future ends the command and all that it started.
pub(super) async fn run(shell: &Shell, dir: &Path, command: &str, notice: &Notice) -> Result<()> {
    let input = tempfile::NamedTempFile::new().cannot("write in", std::env::temp_dir())?;
    let json = format!("{}\n", serde_json::json!(notice));
    std::fs::write(input.path(), json).cannot("write", input.path())?;
    let (body, run) = (notice.body(), notice.facts.as_ref().map_or("", |facts| facts.run.as_str()));
    let env = [
        ("GANGLINE_EVENT", name_of(notice.event).into()),
        ("GANGLINE_TITLE", notice.title.as_str().into()),
        ("GANGLINE_MESSAGE", body[..body.floor_char_boundary(ARGUMENT_BYTES)].into()),
        ("GANGLINE_RUN_ID", run.into()),
    ];
    let args = ["-u", RUN_VARIABLE, "sh", "-c", command].map(OsString::from);
    let (path, input) = (Path::new("env"), input.path());
    let mut running =
        shell.stream(&Program { path, args: &args, env: &env, keys: &[], dir, input })?;
    let code = loop {
        let heard = running.next(Duration::MAX).await.cannot("run a command in", dir)?;
        if let Heard::Exited(code) = heard {
            break code;
        }
    };
    let errors = running.end(shell).await;
    match errors.trim().lines().next_back() {
        _ if code == 0 => Ok(()),
        None => Err(Error::failed(format!("the command exited with {code}"))),
        Some(last) => Err(Error::failed(format!(
            "the command exited with {code}: {}",
            headline(last, COMPLAINT_CHARS)
        ))),
    }
}
