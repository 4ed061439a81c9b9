//! Works out, epic by epic, which rows a board lacks and where they go.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::backlog::epic_status;
use super::draft::some_of;
use super::pairing::{Name, pair};
use super::{Backlog, Story};
use crate::error::Result;
use crate::formats::board::{Board, Growth, Row, RowKind};
use crate::formats::{Status, names};

pub struct Refresh<'a> {
    board: &'a Board,
    pub growth: Growth<'a>,
    /// For each planned story's key, its story on the board and that story's row.
    matches: HashMap<&'a str, (&'a Story, &'a Row)>,
    /// By number: an epic's row, and the last row before the next epic's.
    blocks: HashMap<String, (&'a Row, &'a Row)>,
    retrospectives: HashSet<String>,
    /// The board's words for a story's statuses.
    words: HashMap<Status, String>,
    /// The row that a new epic goes below.
    last: Option<&'a Row>,
    /// The numbers of the epics in which other stories' rows have the numbers that are planned.
    contested: HashSet<&'a str>,
    notes: BTreeMap<Note, Vec<String>>,
    pub added: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Note {
    Added,
    Renamed,
    Lifted,
    Unplanned,
    KeptKey,
    Archived,
    LeftOut,
}

impl<'a> Refresh<'a> {
    pub fn new(
        board: &'a Board,
        growth: Growth<'a>,
        listed: &'a Backlog,
        planned: &'a Backlog,
    ) -> Self {
        let rows: Vec<&Row> = board.rows.iter().filter(|row| row.kind == RowKind::Story).collect();
        let [wanted, present] = [planned, listed]
            .map(|backlog| backlog.stories.iter().map(Story::name).collect::<Vec<_>>());
        let paired = |(name, index): (&Name<'a>, Option<usize>)| {
            Some((name.key, (listed.stories.get(index?)?, *rows.get(index?)?)))
        };
        let matches: HashMap<_, _> =
            wanted.iter().zip(pair(&wanted, &present)).filter_map(paired).collect();
        let kept: HashSet<_> = matches.values().map(|(story, _)| &story.key).collect();
        let orphans = || listed.stories.iter().filter(|story| !kept.contains(&story.key));
        let notes = [(Note::Unplanned, orphans().map(|story| story.key.to_string()).collect())];
        let numbers: HashSet<_> = wanted.iter().map(|name| name.number).collect();
        let contested = orphans().filter(|story| numbers.contains(story.number.as_str()));
        let contested = contested.map(|story| story.name().epic()).collect();

        let blocks = board
            .rows
            .chunk_by(|_, next| next.kind != RowKind::Epic)
            .filter_map(|block| block.first().zip(block.last()));
        let blocks = blocks
            .filter(|(first, _)| first.kind == RowKind::Epic)
            .map(|block| (names::normal(&block.0.key), block))
            .collect();
        let retrospectives = board.rows.iter().filter(|row| row.kind == RowKind::Retrospective);
        let retrospectives = retrospectives
            .filter_map(|row| Some(names::normal(&row.key).rsplit_once('-')?.0.to_owned()))
            .collect();
        let words = Status::KNOWN
            .into_iter()
            .filter_map(|status| Some((status, board.spell(RowKind::Story, status).ok()?)))
            .collect();
        let (last, notes, added) = (None, notes.into(), 0);
        Self {
            board,
            growth,
            matches,
            blocks,
            retrospectives,
            words,
            last,
            contested,
            notes,
            added,
        }
    }

    /// One sentence for each kind of thing that was done.
    pub fn notes(&self) -> Vec<String> {
        let sentence = |(note, all): (&Note, &Vec<String>)| {
            let some = some_of(all);
            match note {
                Note::Added => format!("Added {some}"),
                Note::Renamed => format!("Renamed {some}"),
                Note::Lifted => format!("Lifted {some} to ready-for-dev, for having a file"),
                Note::Unplanned => format!("Kept {some}, which the epics do not have"),
                Note::KeptKey => format!("Kept the key of {some}"),
                Note::Archived => format!("Added no stories to {some}"),
                Note::LeftOut => format!("Left out {some}: a board has no such status"),
            }
        };
        self.notes.iter().filter(|(_, all)| !all.is_empty()).map(sentence).collect()
    }

    fn note(&mut self, note: Note, about: impl Into<String>) {
        self.notes.entry(note).or_default().push(about.into());
    }

    pub fn pass_over(&mut self, number: &str) {
        self.last = self.blocks.get(number).map(|(_, last)| *last).or(self.last);
    }

    pub fn epic(&mut self, number: &str, stories: &[&Story]) -> Result<()> {
        let block = self.blocks.get(number).copied();
        let has_rows = stories.iter().any(|story| self.matches.contains_key(story.key.as_str()));
        let stays = |story: &&Story| {
            let listed = self.matches.get(story.key.as_str()).map(|(listed, _)| listed);
            listed.is_some_and(|listed| {
                listed.status != Status::Backlog && listed.name().epic() != number
            })
        };
        let is_elsewhere = has_rows && stories.iter().all(stays);
        let mut after = block.map(|(row, _)| row).or(self.last);
        match block {
            // New rows for the stories of an archived epic would have them delivered again.
            Some((row, last)) if !has_rows && !row.status().is_pending() => {
                self.last = Some(last);
                if !stories.is_empty() {
                    self.note(
                        Note::Archived,
                        format!("{} ({})", row.key, row.raw_status().unwrap_or_default()),
                    );
                }
                return Ok(());
            }
            Some(_) => {}
            None if is_elsewhere => {}
            None => {
                let status = |story: &&Story| {
                    self.matches
                        .get(story.key.as_str())
                        .map_or(story.status, |(listed, _)| listed.status)
                };
                let word = self.word(epic_status(stories.iter().map(status))).unwrap_or_default();
                self.add(after, &format!("epic-{number}"), &word, true);
            }
        }
        for story in stories {
            match self.matches.get(story.key.as_str()).copied() {
                Some((listed, row)) => {
                    self.update(story, listed, row)?;
                    after = Some(row).filter(|_| listed.name().epic() == number).or(after);
                }
                None => self.add_story(story, after),
            }
        }
        self.last = block.map(|(_, last)| last).or(after);
        if !self.retrospectives.contains(number) && !is_elsewhere {
            self.add(self.last, &format!("epic-{number}-retrospective"), "optional", false);
        }
        Ok(())
    }

    fn word(&self, status: Status) -> Option<String> {
        self.words.get(&status).cloned()
    }

    fn add(&mut self, after: Option<&Row>, key: &str, word: &str, opens_epic: bool) {
        self.growth.add(after, key, word, opens_epic);
        self.added += 1;
        if !self.board.rows.is_empty() {
            self.note(Note::Added, key);
        }
    }

    fn add_story(&mut self, story: &Story, after: Option<&Row>) {
        let is_written = story.file.is_some() && matches!(story.status, Status::Backlog);
        match self.word(if is_written { Status::ReadyForDev } else { story.status }) {
            Some(word) => self.add(after, story.key.as_str(), &word, false),
            None => self.note(Note::LeftOut, format!("{} ({})", story.key, story.status)),
        }
    }

    fn update(&mut self, planned: &Story, listed: &Story, row: &Row) -> Result<()> {
        // A key changes only while no file is named after it. A new slug also waits for a story
        // that no commit can have mentioned, and so does a move to another epic.
        let is_renumbered = planned.number != listed.number;
        let is_shifted = is_renumbered && planned.name().epic() == listed.name().epic();
        let is_new = is_renumbered || planned.name().slug() != listed.name().slug();
        let would_clash = is_renumbered && self.contested.contains(planned.name().epic());
        let can_follow = is_new && listed.status == Status::Backlog && !would_clash;
        if listed.file.is_none() && (is_shifted || can_follow) {
            self.growth.rename(row, planned.key.as_str());
            self.note(Note::Renamed, format!("{} to {}", listed.key, planned.key));
        } else if is_renumbered {
            self.note(Note::KeptKey, format!("{} ({} in the epics)", listed.key, planned.number));
        }
        if listed.status == Status::Backlog
            && listed.file.is_some()
            && let Some(word) = self.word(Status::ReadyForDev)
        {
            self.growth.splices.push(row.set(&word)?);
            self.note(Note::Lifted, listed.key.as_str());
        }
        Ok(())
    }
}
