//! `sprint-status.yaml`, with the epics file and the story files around it.

use std::collections::{HashMap, HashSet};

use async_trait::async_trait;

use crate::error::{Error, Result};
use crate::formats::board::{Board, Row, RowKind};
use crate::formats::{Status, names};
use crate::paths::RelPath;
use crate::tracker::backlog::check_count;
use crate::tracker::board_edits::edit_board;
use crate::tracker::epics_files::EpicsFiles;
use crate::tracker::numbers::{self, EpicIndex};
use crate::tracker::source::{Source, flaw};
use crate::tracker::story_files::{self, StoryFiles};
use crate::tracker::{
    Backlog, Brief, Code, Epic, EpicKey, Excerpt, Holder, Layout, Place, Problem, Story, StoryKey,
    Tracker,
};
use crate::workspace::{Edit, Files};

const DEPENDENCIES: [&str; 3] = ["depends_on", "dependencies", "blocked_by"];

pub struct BoardTracker(pub Layout);

impl BoardTracker {
    fn read(&self, files: &dyn Files) -> Result<(Source, Board)> {
        let source = Source::require(files, &self.0.board)?;
        let board = Board::parse(source.text(), &source.path)?;
        for kind in [RowKind::Story, RowKind::Epic] {
            check_count(board.rows.iter().filter(|row| row.kind == kind).count(), &source.path)?;
        }
        Ok((source, board))
    }

    /// With a story to be `around`, only the files of its epic are read.
    fn backlog_of(&self, files: &dyn Files, around: Option<&StoryKey>) -> Result<Backlog> {
        let (source, board) = self.read(files)?;
        let mut warnings: Vec<Problem> = flaw(&source.path, &board.tree).into_iter().collect();
        let mut retrospectives = HashSet::new();
        for row in
            board.rows.iter().filter(|row| board.is_flat && row.kind == RowKind::Retrospective)
        {
            if !retrospectives.insert(row.key.to_lowercase()) {
                let message = format!("`{}` is listed twice", row.key);
                warnings
                    .push(Place::new(&source.path, row.line).problem(Code::DuplicateKey, message));
            }
        }
        let mut epics = self.epics(&board);
        let mut stories = self.stories(&board, &epics);

        let planned = EpicsFiles::read_what_can_be(files, &self.0.epics_files, &mut warnings);
        for epic in epics.iter_mut().filter(|epic| epic.title.is_none()) {
            epic.title = planned.epic(&epic.number).map(|found| found.section.title.clone());
        }
        for story in &mut stories {
            story.file = story.file.take().filter(|path| !matches!(files.read(path), Ok(None)));
        }
        StoryFiles::index(files, &self.0.story_folders)?.attach(&mut stories);
        let titles: HashMap<StoryKey, String> = planned
            .sections_of(&stories)
            .into_iter()
            .map(|(key, found)| (key.clone(), found.section.title.clone()))
            .collect();
        let only_epic =
            stories.iter().find(|story| Some(&story.key) == around).map(|it| it.epic.clone());
        for story in &mut stories {
            let is_wanted = only_epic.as_ref().is_none_or(|epic| *epic == story.epic);
            let path = story.file.as_ref().filter(|_| is_wanted);
            let file = path.and_then(|path| story_files::read(files, path, &mut warnings));
            warnings.extend(file.as_ref().and_then(|file| story_files::mismatch(story, file)));
            if story.title.is_empty() {
                let title =
                    file.and_then(|file| file.title).or_else(|| titles.get(&story.key).cloned());
                story.title = title
                    .filter(|title| !title.is_empty())
                    .unwrap_or_else(|| title_from_key(story));
            }
        }
        let has_own_links = stories.iter().any(|story| !story.depends_on.is_empty());
        let declares_dependencies = planned.link(&mut stories) || has_own_links;
        Backlog {
            board: Some(source.path),
            declares_dependencies,
            ordered_by_number: true,
            review_unblocks: false,
            epics,
            stories,
            warnings,
        }
        .checked()
    }

    fn epics(&self, board: &Board) -> Vec<Epic> {
        let mut seen = HashSet::new();
        let rows = board.rows.iter().filter(|row| row.kind == RowKind::Epic);
        // In a nested board, an epic that spans two sprints is listed in both.
        let rows = rows.filter(|row| board.is_flat || seen.insert(&row.key));
        rows.map(|row| Epic {
            title: row.field(&["title", "name"]).map(str::to_owned),
            ..Epic::new(&row.key, Place::new(&self.0.board, row.line)).with_status(row.raw_status())
        })
        .collect()
    }

    fn stories(&self, board: &Board, epics: &[Epic]) -> Vec<Story> {
        let index = EpicIndex::new(epics);
        let (mut stories, mut above) = (Vec::new(), None);
        for row in &board.rows {
            if row.kind == RowKind::Epic && board.is_flat {
                above = Some(EpicKey::new(&row.key));
            } else if row.kind == RowKind::Story {
                let named = row
                    .parent
                    .as_deref()
                    .or(row.field(&["epic", "epic_id"]))
                    .map(|name| index.named(name));
                let listed =
                    |field| row.fields.iter().flat_map(move |fields| fields.list_of(field));
                stories.push(Story {
                    key: StoryKey::new(&row.key),
                    epic: named.or_else(|| index.epic_of(&row.key, above.as_ref())),
                    title: row.field(&["title", "name"]).unwrap_or_default().to_owned(),
                    status: row.status(),
                    raw_status: row.raw_status().map(str::to_owned),
                    file: named_file(row),
                    depends_on: DEPENDENCIES
                        .into_iter()
                        .flat_map(listed)
                        .map(StoryKey::new)
                        .collect(),
                    origin: Place::new(&self.0.board, row.line),
                    ..Story::default()
                });
            }
        }
        numbers::assign(&mut stories);
        resolve_dependencies(&mut stories);
        stories
    }
}

fn set_rows(
    source: &Source,
    board: &Board,
    changes: &HashMap<(RowKind, String), Status>,
) -> Result<Vec<Edit>> {
    let wanted = |row: &Row| changes.get(&(row.kind, row.key.clone())).copied();
    let mut groups: Vec<(RowKind, Status, Vec<&Row>)> = Vec::new();
    for row in &board.rows {
        let Some(status) = wanted(row) else { continue };
        match groups.iter_mut().find(|(kind, to, _)| (*kind, *to) == (row.kind, status)) {
            Some((.., rows)) => rows.push(row),
            None => groups.push((row.kind, status, vec![row])),
        }
    }
    let mut splices = Vec::new();
    for (kind, status, rows) in &groups {
        let keys: HashSet<&str> = rows.iter().map(|row| row.key.as_str()).collect();
        // A row that has no status is the one that cannot be set.
        let line = rows.iter().min_by_key(|row| row.raw_status().is_some()).map(|row| row.line);
        splices.extend(
            board.set(*kind, &keys, *status).map_err(|error| error.at(&source.path, line))?,
        );
    }
    if splices.is_empty() {
        return Ok(Vec::new());
    }
    let (edits, after) = edit_board(source, board, splices)?;

    // An anchor, or a value written in some way that nobody foresaw, could change other rows.
    let expected = board.rows.iter().map(|row| wanted(row).unwrap_or(row.status()));
    if !after.rows.iter().map(Row::status).eq(expected) {
        let first = board.rows.iter().find(|row| wanted(row).is_some());
        let what = match first.filter(|_| changes.len() == 1) {
            Some(row) => format!("the status of `{}`", row.key),
            None => "one of these statuses".into(),
        };
        return Err(Error::input(format!("{what} cannot be changed on its own"))
            .at(&source.path, first.map(|row| row.line))
            .hint("write it as a plain value, without a YAML anchor"));
    }
    Ok(edits)
}

fn named_file(row: &Row) -> Option<RelPath> {
    let written = row.field(&["file", "file_path", "story_file", "path"])?;
    RelPath::new(written.trim_start_matches("{project-root}/")).ok().filter(|path| !path.is_root())
}

fn resolve_dependencies(stories: &mut [Story]) {
    let names = stories.iter().flat_map(|s| {
        [s.number.clone(), names::normal(s.key.as_str())].map(|n| (n, s.key.clone()))
    });
    let keys: HashMap<String, StoryKey> = names.collect();
    for key in stories.iter_mut().flat_map(|story| &mut story.depends_on) {
        *key = keys.get(&names::normal(key.as_str())).unwrap_or(key).clone();
    }
}

/// The key's slug as words, for a story that has no title anywhere else.
fn title_from_key(story: &Story) -> String {
    let slug = story.key.as_str().split(['-', '.']).skip(story.number.split('-').count());
    let words: Vec<&str> = slug.skip_while(|word| names::normal(word) == story.number).collect();
    if words.is_empty() { story.key.to_string() } else { words.join(" ") }
}

#[async_trait]
impl Tracker for BoardTracker {
    async fn backlog(&self, files: &dyn Files) -> Result<Backlog> {
        self.backlog_of(files, None)
    }

    async fn backlog_around(&self, files: &dyn Files, story: &StoryKey) -> Result<Backlog> {
        self.backlog_of(files, Some(story))
    }

    async fn brief(&self, files: &dyn Files, story: &Story) -> Result<Brief> {
        let (source, board) = self.read(files)?;
        let row = board
            .rows
            .iter()
            .find(|row| row.kind == RowKind::Story && row.key == story.key.as_str());
        let entry = row.and_then(|row| source.text().get(row.fields.as_ref()?.span.clone()));
        let stories = self.backlog_of(files, Some(&story.key))?.stories;
        let mut planning = EpicsFiles::read(files, &self.0.epics_files)?.excerpts(story, &stories);
        planning.extend(entry.map(|entry| Excerpt::new(&source.path, entry)));
        let path = match story.file.clone().or_else(|| named_file(row?)) {
            Some(path) => path,
            None => story_files::path_for(story, &stories, &self.0)?,
        };
        Ok(Brief { planning, path, initial: None })
    }

    async fn set(&self, files: &dyn Files, of: Holder<'_>, status: Status) -> Result<Vec<Edit>> {
        self.set_all(files, &[(of, status)]).await
    }

    async fn set_all(&self, files: &dyn Files, all: &[(Holder<'_>, Status)]) -> Result<Vec<Edit>> {
        let (source, board) = self.read(files)?;
        let row = |(holder, status): &(Holder, Status)| {
            let (kind, key) = match holder {
                Holder::Story(story) => (RowKind::Story, story.key.to_string()),
                Holder::Epic(Epic { raw_status: None, .. }) => return None,
                Holder::Epic(epic) => (RowKind::Epic, epic.key.to_string()),
                Holder::Retrospective(epic) => {
                    let row = board.retrospective(&format!("{epic}-retrospective"))?;
                    (RowKind::Retrospective, row.key.clone())
                }
            };
            Some(((kind, key), *status))
        };
        set_rows(&source, &board, &all.iter().filter_map(row).collect())
    }
}
