//! A new story in an epic folder tree, or in a checklist.

use super::story::{Home, NewStory, StoryType, cannot_add, next_number};
use crate::error::Result;
use crate::formats::{checklist, markdown};
use crate::text::Splice;
use crate::tracker::kinds::tree::{self, EPIC_FILE, Page};
use crate::tracker::kinds::{ChecklistTracker, TreeTracker};
use crate::tracker::reshape::{NewPage, SEQUENCE, numbered_name};
use crate::tracker::source::{Source, new_file};
use crate::tracker::{Draft, Layout, StoryKey, Tracker};

pub async fn in_tree(
    draft: &mut Draft<'_>,
    layout: &Layout,
    home: Home<'_>,
    story: &NewStory<'_>,
) -> Result<StoryKey> {
    let folders = tree::read(&*draft, &layout.board)?;
    let is_same = |page: &&Page| {
        let source = page.parsed.fields().and_then(|all| all.get("metadata")?.text_of(&["source"]));
        source == Some(story.source) && page.title().as_deref() == Some(story.title)
    };
    if let Some(page) = folders.iter().flat_map(|folder| &folder.stories).find(is_same) {
        return Ok(StoryKey::new(page.key()));
    }

    let epics = TreeTracker(layout.board.clone()).backlog(&*draft).await?.epics;
    let (title, goal) = home.texts();
    let folder = match home.among(&epics)? {
        Some(epic) => epic.key.to_string(),
        None => numbered_name(next_number(epics.iter().map(|it| it.number.as_str())), &title),
    };
    let path = layout.board.join(&folder)?;
    let siblings = folders.iter().filter(|it| it.path == path).flat_map(|it| &it.stories);
    let name = numbered_name(next_number(siblings.map(Page::name)), story.title);
    let epic = NewPage {
        title: &title,
        kind: None,
        status: "draft",
        folder: &folder,
        depends_on: &[],
        metadata: &[],
        sections: &[("Goal", &goal), (SEQUENCE, &format!("- {name}"))],
    };
    let epic_file = path.join(EPIC_FILE)?;
    draft.add(match Source::read(&*draft, &epic_file)? {
        Some(source) => source.edit(in_sequence(source.text(), &name).into_iter().collect()),
        None => vec![new_file(epic_file, epic.text())],
    });

    let kind = match story.kind {
        StoryType::Feature => "feature",
        StoryType::Bug => "bug",
        StoryType::Task => "task",
    };
    let page = NewPage {
        title: story.title,
        kind: Some(kind),
        metadata: &[("source", story.source.to_owned())],
        sections: &[("", &story.opening())],
        ..epic
    };
    let file = path.join(&format!("{name}.md"))?;
    draft.add(vec![new_file(file.clone(), story.completed(page.text().into(), &file)?)]);
    Ok(StoryKey::new(format!("{folder}/{name}")))
}

/// `None` if the epic keeps no list of its stories, or lists this one.
fn in_sequence(text: &str, name: &str) -> Option<Splice> {
    let lines = markdown::lines(text, 0);
    let heading = lines
        .iter()
        .position(|line| line.heading().is_some_and(|it| it.text.eq_ignore_ascii_case(SEQUENCE)))?;
    let section = &lines[markdown::section(&lines, heading)];
    let last = section.last().filter(|_| !section.iter().any(|line| line.text.contains(name)))?;
    let gap = if markdown::after_bullet(last.text).is_some() { "\n" } else { "\n\n" };
    Some(Splice::insert(last.start + last.text.len(), format!("{gap}- {name}")))
}

pub async fn in_checklist(
    draft: &mut Draft<'_>,
    layout: &Layout,
    home: Home<'_>,
    story: &NewStory<'_>,
) -> Result<StoryKey> {
    let tracker = ChecklistTracker(layout.clone());
    let position = |text: &str| {
        checklist::parse(text).iter().position(|item| {
            item.checkbox.text == story.title && story.is_source_of(&text[item.span.clone()])
        })
    };
    let source = Source::require(&*draft, &layout.board)?;
    if position(source.text()).is_none() {
        let backlog = tracker.backlog(&*draft).await?;
        let (epic, items) =
            (home.among(&backlog.epics)?.map(|it| &it.key), checklist::parse(source.text()));
        let last = backlog.stories.iter().zip(&items).rfind(|(it, _)| it.epic.as_ref() == epic);
        let entry = format!("- [ ] {}\n  Source: {}", story.title, story.source);
        let (end, text) = match last {
            Some((_, item)) => (item.span.end, format!("\n{entry}")),
            None => (source.text().len(), format!("\n\n## {}\n\n{entry}", home.texts().0)),
        };
        draft.add(source.edit(vec![Splice::insert(source.text()[..end].trim_end().len(), text)]));
    }
    let position = position(Source::require(&*draft, &layout.board)?.text());
    let stories = tracker.backlog(&*draft).await?.stories;
    position.and_then(|at| Some(stories.get(at)?.key.clone())).ok_or_else(|| cannot_add(layout))
}
