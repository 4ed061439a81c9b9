//! A new story in the epics file, and on the board if there is one.

use super::rows::{NewRow, add_rows};
use super::story::{Home, NewStory, next_number};
use crate::error::Result;
use crate::formats::story_links::dotted;
use crate::formats::{Status, names};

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
        draft.add(add_rows(&*draft, layout, &rows, &[row])?);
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
    let level = planned.story_level(epic);
    let mut text = format!(
        "{} Story {}: {}\n\n{}\n\n**Acceptance Criteria:**\n\n{}\n\nSource: {}",
        "#".repeat(level),
        dotted(number),
        story.title,
        story.opening(),
        story.numbered_criteria(),
        story.source,
    );
    let insert = |source: &Source, offset: usize, text: &str| {
        source.check_can_hold(story.title, "the story's title")?;
        Ok(source.insert_block(offset, text))
    };
    if let Some(above) = planned.end_of(epic) {
        return insert(above.source, above.section.span.end, &text);
    }

    let (title, goal) = home.texts();
    let goal = if goal.is_empty() { goal } else { format!("{goal}\n\n") };
    text = format!("{} Epic {}: {title}\n\n{goal}{text}", "#".repeat(level - 1), dotted(epic));
    let path = planned.file_for_epic(layout, epic, &title)?;
    match Source::read(files, &path)? {
        Some(source) => insert(&source, source.text().trim_end().len(), &text),
        None => Ok(vec![new_file(path, text + "\n")]),
    }
}
