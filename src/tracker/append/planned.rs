//! A new story in the epics file, and on the board if there is one.

use chrono::{DateTime, Utc};

use super::rows::{NewRow, add_rows};
use super::story::{Home, NewStory, next_number};
use crate::error::{Error, Result};
use crate::formats::{Status, names};
use crate::paths::RelPath;
use crate::tracker::epics_files::{EpicsFiles, Found};
use crate::tracker::kinds::{BoardTracker, StoriesTracker};
use crate::tracker::source::{Source, new_file};
use crate::tracker::{Draft, Kind, Layout, StoryKey, Tracker};
use crate::workspace::{Edit, Files};

pub async fn list(
    draft: &mut Draft<'_>,
    layout: &Layout,
    home: Home<'_>,
    story: &NewStory<'_>,
    now: DateTime<Utc>,
) -> Result<StoryKey> {
    // A number is taken if the epics file, a story's file or the board has it.
    let mut known = StoriesTracker(layout.clone()).backlog(&*draft).await?;
    let mut rows = Vec::new();
    if layout.kind == Kind::Board {
        let board = BoardTracker(layout.clone()).backlog(&*draft).await?;
        known.epics.extend(board.epics);
        rows = board.stories;
    }
    let planned = EpicsFiles::read(&*draft, &layout.epics_files)?;
    let earlier = planned
        .stories()
        .find(|found| found.section.title == story.title && story.is_source_of(found.body()));
    let (epic, number) = match earlier {
        Some(Found { section, .. }) => {
            (section.epic_number().unwrap_or_default(), section.story_number())
        }
        None => {
            let taken = || known.stories.iter().chain(&rows).map(|story| story.number.as_str());
            let epics = known.epics.iter().map(|epic| epic.number.as_str());
            let epic = match home.among(&known.epics)? {
                Some(epic) => number_of(&epic.number),
                None => next_number(epics.chain(taken().filter(|it| it.contains('-')))).to_string(),
            };
            let own = taken().filter_map(|it| it.strip_prefix(epic.as_str())?.strip_prefix('-'));
            let number = format!("{epic}-{}", next_number(own));
            draft.add(section(&*draft, layout, &planned, home, story, (&epic, &number))?);
            (epic, number)
        }
    };
    if let Some(row) = rows.iter().find(|row| row.number == number) {
        return Ok(row.key.clone());
    }
    let key = StoryKey::new(format!("{number}-{}", names::slug(story.title)));
    if layout.kind == Kind::Board {
        let (status, source) = (Status::Backlog, Some(story.source));
        let row = NewRow { key: &key, number: &number, epic: &epic, status, source };
        draft.add(add_rows(&*draft, layout, &rows, &[row], now)?);
    }
    Ok(key)
}

/// An epic's number without the slug that its key may go on with, as in `epic-2-search`.
pub fn number_of(epic: &str) -> String {
    let mut words = epic.split('-');
    match words.next().filter(|first| names::has_digit(first)) {
        Some(first) => {
            let rest = words.take_while(|word| names::is_numbered(word));
            [first].into_iter().chain(rest).collect::<Vec<_>>().join("-")
        }
        None => epic.to_owned(),
    }
}

fn section(
    files: &dyn Files,
    layout: &Layout,
    planned: &EpicsFiles,
    home: Home,
    story: &NewStory,
    (epic, number): (&str, &str),
) -> Result<Vec<Edit>> {
    let last = planned.stories().last();
    let sibling = planned.stories().filter(|it| it.section.epic_number().as_deref() == Some(epic));
    let sibling = sibling.last();
    let level =
        sibling.or(last).map_or(3, |found| found.text().bytes().take_while(|b| *b == b'#').count());
    let (level, dotted) = (level.clamp(2, 4), |number: &str| number.replace('-', "."));
    let mut text = format!(
        "{} Story {}: {}\n\n{}\n\n**Acceptance Criteria:**\n\n{}\n\nSource: {}",
        "#".repeat(level),
        dotted(number),
        story.title,
        story.opening(),
        story.numbered_criteria(),
        story.source,
    );
    let insert = |found: Found, offset: usize, text: &str| {
        if !found.source.document.can_hold(story.title) {
            return Err(Error::input(
                "the file's encoding lacks some letters of the story's title",
            )
            .at(&found.source.path, None)
            .hint("save it as UTF-8"));
        }
        Ok(found.source.insert_block(offset, text))
    };
    if let Some(above) = sibling.or_else(|| planned.epic_sections(epic).last()) {
        return insert(above, above.section.span.end, &text);
    }

    let (title, goal) = home.texts();
    let goal = if goal.is_empty() { goal } else { format!("{goal}\n\n") };
    text = format!("{} Epic {}: {title}\n\n{goal}{text}", "#".repeat(level - 1), dotted(epic));
    let is_shard = |path: &RelPath| layout.epics_files.len() > 1 && names::has_digit(path.name());
    let path = match last {
        Some(last) if !is_shard(&last.source.path) => {
            return insert(last, last.source.text().trim_end().len(), &text);
        }
        Some(last) => {
            last.source.path.parent().join(&format!("epic-{epic}-{}.md", names::slug(&title)))?
        }
        None => match layout.epics_files.first() {
            Some(path) => path.clone(),
            None => layout.places.planning.join("epics.md")?,
        },
    };
    Ok(match Source::read(files, &path)? {
        Some(source) => source.insert_block(source.text().trim_end().len(), &text),
        None => vec![new_file(path, text + "\n")],
    })
}
