//! Findings in CSV and TSV, as spreadsheets save them.

use csv::{ReaderBuilder, StringRecord};

use super::detect::{check_count, has_extension};
use super::record::{Name, Record, Role};
use super::words::is_among;
use crate::error::{Error, Result};
use crate::formats::findings::Finding;
use crate::text::line_of;

/// Rows in which the header is looked for, since a sheet may have a title above it.
const TOP_ROWS: usize = 10;
const TOP_BYTES: usize = 64 * 1024;
const HEADER_HINT: &str = "start it with a row such as: title,severity,file,line,detail";

struct Header {
    delimiter: u8,
    names: Vec<Name>,
    /// Counted from 0.
    row: usize,
    known: usize,
}

/// `None` if the text has no header that names a finding's fields.
pub fn read(text: &str, file: &str) -> Result<Option<Vec<Finding>>> {
    let is_named_so = has_extension(file, &["csv", "tsv"]);
    let headers = [b'|', b'\t', b';', b','].map(|delimiter| header(text, delimiter, is_named_so));
    let Some(header) = headers.into_iter().flatten().max_by_key(|header| header.known) else {
        let cause = "no row at the top names a column for the title or the description";
        return match is_named_so {
            true => Err(Error::input(cause).at(file, 1).hint(HEADER_HINT)),
            false => Ok(None),
        };
    };
    let mut filled = Vec::new();
    for row in rows(text, header.delimiter).skip(header.row + 1) {
        if row.iter().any(|cell| !cell.trim().is_empty()) {
            filled.push(row);
            check_count(filled.len(), file)?;
        }
    }
    let start = |row: &StringRecord| {
        let start = row.position().map_or(0, |position| position.byte() as usize);
        text.len() - text.get(start..).unwrap_or_default().trim_start_matches('\n').len()
    };
    let refuse = |row: &StringRecord, cause: String, hint: &str| {
        Error::input(cause).at(file, line_of(text, start(row))).hint(hint)
    };
    let mut findings = Vec::new();
    for (index, row) in filled.iter().enumerate() {
        let end = filled.get(index + 1).map_or(text.len(), start);
        if has_open_quote(text.get(start(row)..end).unwrap_or_default(), header.delimiter) {
            let hint = "close it, and write a quote inside a cell twice";
            return Err(refuse(row, "a quote in this row is never closed".into(), hint));
        }
        let columns = header.names.len();
        if row.iter().skip(columns).any(|cell| !cell.trim().is_empty()) {
            let cause = format!("this row has {} cells, and the header {columns}", row.len());
            return Err(refuse(row, cause, "put quotes around a cell that holds the separator"));
        }
        let cells = || header.names.iter().zip(row);
        let is_total = index + 1 == filled.len()
            && row.get(0).is_some_and(|cell| is_among(&cell.to_lowercase(), "total totals total:"));
        if is_total || cells().all(|(name, cell)| name.is_written(cell)) {
            continue;
        }
        let mut record = Record::default();
        cells().for_each(|(name, cell)| record.push(name.clone(), unquoted(cell)));
        findings.push(record.finding().ok_or_else(|| {
            refuse(row, "this row has no title or description".into(), "fill one in, or delete it")
        })?);
    }
    Ok(Some(findings))
}

/// The csv crate takes quotes that follow a space for text.
fn unquoted(cell: &str) -> &str {
    let inside = cell.strip_prefix(" \"").and_then(|cell| cell.trim_end().strip_suffix('"'));
    inside.filter(|inside| !inside.contains('"')).unwrap_or(cell)
}

/// Reading cannot fail: the text is UTF-8 already, and rows may differ in length.
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = StringRecord> {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true);
    builder.from_reader(text.as_bytes()).into_records().map_while(Result::ok)
}

fn header(text: &str, delimiter: u8, is_named_so: bool) -> Option<Header> {
    let top = &text[..text.floor_char_boundary(TOP_BYTES)];
    let is_markdown =
        |line: &str| line.starts_with(['|', '`']) || line.contains("--") && line.contains('|');
    if !is_named_so && top.lines().take(TOP_ROWS).any(is_markdown) && delimiter == b'|' {
        return None;
    }
    let is_prose = |row: &StringRecord| {
        let starts = ["## ", "- ", "* ", "```", "|"];
        !is_named_so && starts.iter().any(|start| row.as_slice().starts_with(start))
    };
    let candidates = rows(top, delimiter).take(TOP_ROWS).take_while(|row| !is_prose(row));
    let headers = candidates.enumerate().filter_map(|(row, cells)| {
        let names: Vec<Name> = cells.iter().map(Name::new).collect();
        let known = names.iter().filter(|name| name.role != Role::Other).count();
        let is_worded = names.iter().any(|name| matches!(name.role, Role::Title | Role::Detail));
        let is_sure = is_named_so || known >= 2 && cells.iter().all(|cell| cell.len() < 60);
        (is_worded && is_sure).then_some(Header { delimiter, names, row, known })
    });
    // A title above the header may itself be a column's name, such as "Findings".
    headers.reduce(|first, next| if first.known < 2 && next.known >= 2 { next } else { first })
}

/// The csv crate reads on to the next quote or the end of the file, and the rows between vanish.
fn has_open_quote(row: &str, delimiter: u8) -> bool {
    let mut bytes = row.bytes().peekable();
    let (mut at_start, mut quoted, mut spans_lines) = (true, false, false);
    while let Some(byte) = bytes.next() {
        if quoted && byte == b'"' && bytes.next_if_eq(&b'"').is_none() {
            let ends_cell = bytes.peek().is_none_or(|next| [delimiter, b'\n', b' '].contains(next));
            if spans_lines && !ends_cell {
                return true;
            }
            quoted = false;
        } else if at_start && byte == b'"' {
            (quoted, spans_lines) = (true, false);
        }
        spans_lines |= byte == b'\n';
        at_start = !quoted && byte == delimiter;
    }
    quoted
}
