//! `bugs.md`: its reports, and an entry for each record.

use std::ops::Range;

use super::report::{field, quoted, verbatim};
use super::sections::{Extent, Section, is_rule, lines_of};
use super::{Id, Incoming, Kind, Record, Report, Status, inbox};
use crate::error::{Error, Result};
use crate::formats::escape::inert;
use crate::formats::markdown::{self, Line, after_bullet};
use crate::paths::RelPath;
use crate::text::{Document, Splice};

/// What BMAD's own workflows search for to find what awaits verification.
const UNVERIFIED: &str = "[IMPLEMENTED] ";

#[derive(Clone)]
pub struct Page {
    path: RelPath,
    pub bytes: Vec<u8>,
    document: Document,
}

struct Entry {
    id: Id,
    span: Range<usize>,
    /// Of its heading; `None` for an entry that is a line with bullets below it.
    level: Option<usize>,
}

impl Page {
    pub fn parse(bytes: Vec<u8>, path: &RelPath) -> Result<Self> {
        Ok(Self { path: path.clone(), document: Document::decode(&bytes, path)?, bytes })
    }

    fn text(&self) -> &str {
        self.document.text()
    }

    fn section(&self, section: Section) -> Option<Extent> {
        section.find(&lines_of(self.text()), self.text())
    }

    pub fn has_inbox(&self) -> bool {
        self.section(Section::Manual).is_some()
    }

    pub fn reports(&self) -> Result<Vec<Report>> {
        let (text, lines) = (self.text(), lines_of(self.text()));
        let with_more = format!("{text}\nmore");
        if markdown::lines(&with_more, 0).last().is_none_or(|last| last.end < with_more.len()) {
            return Err(Error::input("a code block is never closed, so it hides all that follows")
                .at(&self.path, lines.last().map(|last| last.number + 1))
                .hint("close it with the backticks that open it"));
        }
        let section = Section::Manual.find(&lines, text);
        Ok(section.map(|section| inbox::reports(text, &lines, &section)).unwrap_or_default())
    }

    pub fn ids(&self) -> Vec<Id> {
        self.entries().into_iter().map(|entry| entry.id).collect()
    }

    /// The status that each entry shows, where it shows one that is known.
    pub fn statuses(&self) -> Vec<(Id, Status)> {
        let shown = |entry: Entry| {
            let (_, word) = self.text()[entry.span].lines().filter_map(field).find(is_status)?;
            Some((entry.id, Status::read(word)?))
        };
        self.entries().into_iter().filter_map(shown).collect()
    }

    fn entries(&self) -> Vec<Entry> {
        let (text, lines) = (self.text(), lines_of(self.text()));
        let manual = Section::Manual.find(&lines, text).map(|it| it.bytes).unwrap_or_default();
        let (mut entries, mut open) = (Vec::new(), None::<Entry>);
        for line in &lines {
            let level = line.heading().map(|heading| heading.level);
            let is_bullet = after_bullet(line.text).is_some();
            let id = id_of(line).filter(|_| !manual.contains(&line.start));
            let is_part = open.as_ref().is_some_and(|open| match (open.level, level) {
                _ if is_rule(line.text) => false,
                (Some(own), Some(level)) => level > own && id.is_none(),
                (Some(_), None) => id.is_none() || is_bullet && !line.text.contains(UNVERIFIED),
                (None, Some(_)) => false,
                (None, None) => line.text.starts_with([' ', '\t']) || is_bullet && id.is_none(),
            });
            if !is_part {
                entries.extend(open.take().map(|open| open.until(text, line.start)));
                open = id.map(|id| Entry { id, span: line.start..line.end, level });
            }
        }
        entries.extend(open.map(|open| open.until(text, text.len())));
        entries
    }

    /// A heading counts before a mere mention in a list.
    fn entry(&self, id: Id) -> Option<Entry> {
        self.entries().into_iter().filter(|it| it.id == id).min_by_key(|it| it.level.is_none())
    }

    pub fn receive(&mut self, reports: &[Incoming]) -> Result<()> {
        let level = self.section(Section::Manual).map_or(1, |section| section.level) + 1;
        let written: Vec<_> = reports.iter().map(|report| report.written(level.min(6))).collect();
        self.append(Section::Manual, &written.join("\n\n"))
    }

    /// Moves one of [`Page::reports`] to where `record` belongs.
    pub fn track(&mut self, report: &Report, record: &Record) -> Result<()> {
        self.remove(report.span.clone())?;
        self.add(record, &quoted(&report.body))
    }

    /// Brings a record's entry up to it, and keeps whatever else was written there.
    pub fn follow(&mut self, record: &Record) -> Result<()> {
        let Some(entry) = self.entry(record.id) else {
            return self.add(record, &verbatim(&record.description));
        };
        let written = updated(&self.text()[entry.span.clone()], entry.level.is_some(), record);
        let (home, former) = homes(record);
        if self.section(former).is_some_and(|former| former.bytes.contains(&entry.span.start)) {
            self.remove(entry.span)?;
            return self.append(home, &written);
        }
        self.edit(Splice::replace(entry.span, written))
    }

    fn add(&mut self, record: &Record, description: &str) -> Result<()> {
        let (home, _) = homes(record);
        let level = self.section(home).or(self.section(Section::Manual)).map_or(1, |it| it.level);
        let route = record.route().map(|route| ("Workflow", route.to_string()));
        let notes = record.triage_notes.clone().map(|notes| ("Notes", notes));
        let fields = record.assessment.fields().into_iter().chain(route).chain(notes);
        let fields = fields.map(|(name, value)| format!("\n- **{name}:** {}", inert(&value)));
        let parts = [
            format!(
                "{} {}: {}",
                "#".repeat((level + 1).clamp(3, 6)),
                record.id,
                inert(&record.title)
            ),
            description.to_owned(),
            format!("- **Status:** unknown{}", fields.collect::<String>()),
        ];
        let parts: Vec<_> = parts.into_iter().filter(|part| !part.is_empty()).collect();
        self.append(home, &updated(&parts.join("\n\n"), true, record))
    }

    /// At the section's end, above any rule that closes it.
    fn append(&mut self, section: Section, written: &str) -> Result<()> {
        if self.section(section).is_none() {
            let marks = "#".repeat(self.section(Section::Manual).map_or(1, |it| it.level));
            let end = self.text().trim_end().len();
            let start = if end == 0 { "# Bug Tracking" } else { "" };
            let heading = format!("{start}\n\n{marks} {}\n", section.title());
            self.edit(Splice::replace(end..self.text().len(), heading))?;
        }
        let extent = self.section(section).ok_or_else(|| {
            Error::input("a code block is never closed, so nothing can be added below it")
                .at(&self.path, None)
                .hint("close it with the backticks that open it")
        })?;
        let mut kept = self.text()[..extent.bytes.end].trim_end();
        let closes = |(above, last): &(&str, &str)| is_rule(last) && above.len() + 1 >= extent.body;
        while let Some((above, _)) = kept.rsplit_once('\n').filter(closes) {
            kept = above.trim_end();
        }
        let after = &self.text()[kept.len()..];
        let gap = if after.starts_with("\n\n") || after == "\n" { "" } else { "\n" };
        self.edit(Splice::insert(kept.len(), format!("\n\n{written}{gap}")))
    }

    /// What was around `span` stays as far apart as it was from either side of it.
    fn remove(&mut self, span: Range<usize>) -> Result<()> {
        let text = self.text();
        let (start, end) = (text[..span.start].trim_end().len(), text[..span.end].trim_end().len());
        let rest = &text[end..];
        let next = rest[..rest.len() - rest.trim_start().len()].rfind('\n').map_or(0, |at| at + 1);
        let is_after_wider = text[start..span.start].len() < next || rest.trim().is_empty();
        let range = if is_after_wider { start..end } else { span.start..end + next };
        self.edit(Splice::replace(range, ""))
    }

    fn edit(&mut self, splice: Splice) -> Result<()> {
        *self = Self::parse(self.document.edited(vec![splice]), &self.path)?;
        Ok(())
    }
}

impl Entry {
    fn until(self, text: &str, end: usize) -> Self {
        Self { span: self.span.start..text[..end].trim_end().len(), ..self }
    }
}

/// Where a record's entry belongs, and the section that it has to leave.
fn homes(record: &Record) -> (Section, Section) {
    let (tracked, finished) = (Section::Tracked(record.id.kind), Section::Finished(record.id.kind));
    if record.is_finished() { (finished, tracked) } else { (tracked, finished) }
}

/// The id that a heading, a bullet or a line starts with.
fn id_of(line: &Line) -> Option<Id> {
    let heading = line.heading().map(|heading| heading.text);
    let lead = heading.or(after_bullet(line.text)).unwrap_or(line.text);
    let lead = lead.trim_start_matches('*');
    let lead = lead.strip_prefix(UNVERIFIED).unwrap_or(lead).trim_start_matches(['*', '[']);
    let (id, rest) = Id::at_start(lead)?;
    (heading.is_some() || rest.trim_start_matches(['*', ']']).starts_with(':')).then_some(id)
}

fn is_status((name, _): &(&str, &str)) -> bool {
    name.eq_ignore_ascii_case("status")
}

fn updated(entry: &str, has_heading: bool, record: &Record) -> String {
    let mut lines: Vec<String> = entry.lines().map(str::to_owned).collect();
    let mut head = lines[0].replacen(UNVERIFIED, "", 1);
    if record.awaits_verification() {
        let lead = head.find(['*', '[']).filter(|at| !head[*at + 1..].starts_with(' '));
        let id = head.find(char::is_alphabetic).unwrap_or(0);
        head.insert_str(lead.map_or(id, |lead| lead.min(id)), UNVERIFIED);
    } else if let (Some(Status::Closed), Some(date)) = (record.status, &record.verified_date) {
        let word = if record.id.kind == Kind::Bug { "CLOSED" } else { "COMPLETE" };
        head = head.replace("Verified: pending", &format!("Verified: {}, {word}", inert(date)));
    }
    lines[0] = head;

    let bullet = if has_heading { "-" } else { "  -" };

    if let Some(status) = record.status {
        match lines.iter_mut().find(|line| field(line).as_ref().is_some_and(is_status)) {
            Some(line) => {
                let old = field(line).map_or(0, |(_, value)| value.len());
                *line = format!("{} {status}", line[..line.trim_end().len() - old].trim_end());
            }
            None => lines.push(format!("{bullet} **Status:** {status}")),
        }
    }
    let missing = record.history().filter(|note| !entry.contains(note));
    lines.extend(missing.map(|note| format!("{bullet} {note}")));
    lines.join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn page(text: &str) -> Page {
        Page::parse(text.into(), &RelPath::new("bugs.md").unwrap()).unwrap()
    }

    #[test]
    fn underlined_headings_count_and_a_rule_below_a_sentence_does_not() {
        let text = "Manual input\n====\n\nSlow start\n----------\n\nIt takes a minute.\n---\n\n\
                    - Typo\n\nTracked Bugs\n---\n\n- Not a report\n";
        let reports = page(text).reports().unwrap();
        let read: Vec<_> = reports.iter().map(|it| (&*it.title, &*it.body)).collect();
        assert_eq!(read, [("Slow start", "It takes a minute."), ("Typo", "")]);

        let mut empty = page("Manual input\n---\n");
        empty.append(Section::Manual, "- New").unwrap();
        assert_eq!(empty.text(), "Manual input\n---\n\n- New\n");
    }
}
