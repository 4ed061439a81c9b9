//! A log as JSON Lines: a header, and then each record with a checksum as its last field.
//!
//! An exported log may come from anywhere. Reading one checks all that is later used as a name.

use std::num::NonZeroU64;

use serde::{Deserialize, Serialize};

use super::record::{FORMAT_VERSION, check_format};
use super::{Event, FileChange, Record, RunId, Seq};
use crate::error::{Error, Result};
use crate::limits::RUN_ID_BYTES;

const CHECKSUM_FIELD: &str = ",\"crc32\":\"";

#[derive(Serialize, Deserialize)]
pub struct ExportHeader {
    pub format: u64,
    pub run: RunId,
    pub events: u64,
}

/// All that every format's header is sure to have.
#[derive(Deserialize)]
struct Versioned {
    format: NonZeroU64,
}

impl ExportHeader {
    pub fn of(run: RunId, events: usize) -> Self {
        Self { format: FORMAT_VERSION.into(), run, events: events as u64 }
    }

    pub fn line(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    fn parse(line: &str) -> Result<Self> {
        let foreign = |_| {
            Error::input("this is not an exported run")
                .hint("`gangline export` writes one; the output of `log --json` will not do")
        };
        let Versioned { format } = serde_json::from_str(line).map_err(foreign)?;
        check_format(format.get())?;
        let header: Self = serde_json::from_str(line).map_err(foreign)?;
        check_run_id(&header.run).map(|()| header)
    }
}

impl Record {
    pub fn exported(&self) -> Result<String> {
        // A provider's own JSON is kept as it came, and may have line ends between its tokens.
        let json = serde_json::to_string(self).map_err(|cause| Error::failed(cause.to_string()))?;
        let json = json.replace(['\n', '\r'], " ");
        let fields = json.strip_suffix('}').unwrap_or(&json);
        Ok(format!("{fields}{CHECKSUM_FIELD}{}\"}}", checksum(fields)))
    }

    fn imported(line: &str, seq: Seq) -> Result<Self> {
        let spoiled = |how: &str| {
            Error::input(format!("event {seq} {how}"))
                .hint("export the run again, and copy it whole")
        };
        let parts = line.strip_suffix("\"}").and_then(|rest| rest.rsplit_once(CHECKSUM_FIELD));
        let (fields, given) = parts.ok_or_else(|| spoiled("is cut short, or has no checksum"))?;
        if given != checksum(fields) {
            return Err(spoiled("was changed or damaged: its checksum is wrong"));
        }
        let record = Self::from_json(seq, line.as_bytes())?;
        if record.seq != seq {
            return Err(spoiled(&format!("is missing: event {} is in its place", record.seq)));
        }
        Ok(record)
    }
}

fn checksum(fields: &str) -> String {
    format!("{:08x}", crc32fast::hash(fields.as_bytes()))
}

/// The run's id and its records. `file` names the text in errors.
pub fn read_export(text: &str, file: &str) -> Result<(RunId, Vec<Record>)> {
    let lines = text.split(if text.contains('\n') { '\n' } else { '\r' });
    let mut lines = (1_usize..).zip(lines.map(str::trim)).filter(|(_, it)| !it.is_empty());
    let (number, first) = lines.next().unwrap_or((1, ""));
    let header = ExportHeader::parse(first).map_err(|error| error.at(file, number))?;
    let mut records = Vec::new();
    for (seq, (number, line)) in (1..).map(Seq).zip(lines) {
        let record = Record::imported(line, seq);
        let record = record.and_then(|it| check_names(&it, &header.run).map(|()| it));
        records.push(record.map_err(|error| error.at(file, number))?);
    }
    let (found, promised) = (records.len() as u64, header.events);
    if found != promised || found == 0 {
        let how = if found < promised { "is cut short: it has" } else { "has" };
        let message = format!("the file {how} {found} events, and its first line says {promised}");
        return Err(Error::input(message).at(file, None).hint("export the run again"));
    }
    Ok((header.run, records))
}

/// These end up in paths, refs, git's arguments and commands that people paste.
fn check_names(record: &Record, run: &RunId) -> Result<()> {
    let refuse = |what: &str| {
        Err(Error::input(format!("event {} {what}", record.seq))
            .hint("gangline did not write this; ask for the run to be exported again"))
    };
    let (mut objects, mut names) = (Vec::<&String>::new(), Vec::<&str>::new());
    match (&record.event, record.seq == Seq(1)) {
        (Event::RunStarted(started), true) if started.run == *run => {
            started.fork.iter().try_for_each(|fork| check_run_id(&fork.of))?;
            objects.extend(started.fork.iter().flat_map(|fork| fork.later_starts.values()));
        }
        (_, true) => return refuse(&format!("is not the start of run {run}")),
        (Event::RunStarted(_), _) => return refuse("starts a second run"),
        (Event::ItemChanged(changed), _) => {
            let folder = changed.outcome.worktree.as_ref().map(|path| path.to_string_lossy());
            if folder.is_some_and(|folder| folder.contains(char::is_control)) {
                return refuse("has a control character in a path");
            }
            objects.extend(&changed.outcome.commit);
        }
        (Event::GateOpened(gate), _) => names.push(gate.id.as_str()),
        (Event::GateAnnounced(gate), _) => names.push(gate.id.as_str()),
        (Event::Checked(checked), _) => objects.extend(&checked.tree),
        (Event::Checkpointed(taken), _) => {
            objects.extend(&taken.base);
            objects.extend(taken.delivery.iter().flat_map(|it| [&it.commit, &it.tree]));
            if let Some(FileChange::Tree(tree)) = &taken.files {
                objects.push(tree);
            }
            names.push(&taken.worktree);
            names.extend(taken.notes.iter().flat_map(|notes| notes.keys().map(String::as_str)));
        }
        _ => {}
    }
    if !objects.into_iter().all(|id| is_object_id(id)) {
        return refuse("has something else in place of a git object's id");
    }
    if !names.into_iter().all(is_plain_name) {
        return refuse("has a path in place of a name");
    }
    Ok(())
}

fn check_run_id(run: &RunId) -> Result<()> {
    let id = run.as_str();
    if (1..=RUN_ID_BYTES).contains(&id.len()) && id.bytes().all(|byte| byte.is_ascii_alphanumeric())
    {
        return Ok(());
    }
    Err(Error::input(format!("a run's id is up to {RUN_ID_BYTES} letters and digits"))
        .hint("gangline did not write this; ask for the run to be exported again"))
}

pub fn is_object_id(text: &str) -> bool {
    [40, 64].contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// Safe as one part of a path or of a ref.
pub fn is_plain_name(name: &str) -> bool {
    !name.is_empty()
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
}
