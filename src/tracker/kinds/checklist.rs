//! A `TODO.md` checklist.

use std::collections::HashMap;

use async_trait::async_trait;

use crate::error::Result;
use crate::formats::checklist::{self, Item};
use crate::formats::{Status, names};
use crate::tracker::backlog::check_count;
use crate::tracker::source::Source;
use crate::tracker::story_files::{self, StoryFiles};
use crate::tracker::{
    Backlog, Brief, Epic, Excerpt, Holder, Layout, Place, Story, StoryKey, Tracker,
};
use crate::workspace::{Edit, Files};

pub struct ChecklistTracker(pub Layout);

/// Keys come from the text, so that they hold when lines are added above.
#[derive(Default)]
struct Keys(HashMap<String, usize>);

impl Keys {
    fn next(&mut self, text: &str) -> String {
        let slug = names::slug(text);
        let count = self.0.entry(slug.clone()).and_modify(|count| *count += 1).or_insert(1);
        if *count == 1 { slug } else { format!("{slug}--{count}") }
    }
}

fn item_of<'a>(items: &'a [Item<'a>], story: &Story) -> Option<&'a Item<'a>> {
    let mut keys = Keys::default();
    items.iter().find(|item| keys.next(&item.checkbox.text) == story.key.as_str())
}

#[async_trait]
impl Tracker for ChecklistTracker {
    async fn backlog(&self, files: &dyn Files) -> Result<Backlog> {
        let source = Source::require(files, &self.0.board)?;
        let items = checklist::parse(source.text());
        check_count(items.len(), &source.path)?;
        let index = StoryFiles::index(files, &self.0.story_folders)?;
        let (mut story_keys, mut epic_keys) = (Keys::default(), Keys::default());
        let mut backlog = Backlog { board: Some(source.path.clone()), ..Backlog::default() };
        for (group, number) in items.chunk_by(|a, b| a.heading == b.heading).zip(1..) {
            let (title, line) = group[0].heading.unwrap_or(("To do", 1));
            let epic = Epic {
                number: format!("{number}"),
                title: Some(title.to_owned()),
                ..Epic::new(&epic_keys.next(title), Place::new(&source.path, line))
            };
            for (item, position) in group.iter().zip(1..) {
                let key = story_keys.next(&item.checkbox.text);
                backlog.stories.push(Story {
                    file: index.named(&key).cloned(),
                    key: StoryKey::new(key),
                    number: format!("{number}-{position}"),
                    epic: Some(epic.key.clone()),
                    title: item.checkbox.text.clone(),
                    status: item.status(),
                    raw_status: Some(format!("[{}]", item.checkbox.mark)),
                    origin: Place::new(&source.path, item.checkbox.line),
                    ..Story::default()
                });
            }
            backlog.epics.push(epic);
        }
        backlog.checked()
    }

    async fn brief(&self, files: &dyn Files, story: &Story) -> Result<Brief> {
        let source = Source::require(files, &self.0.board)?;
        let items = checklist::parse(source.text());
        let excerpt = item_of(&items, story).map(|item| {
            let heading =
                item.heading.map(|(text, _)| format!("## {text}\n\n")).unwrap_or_default();
            Excerpt::new(&source.path, &(heading + &source.text()[item.span.clone()]))
        });
        let path = story_files::path_for(story, &[], &self.0)?;
        Ok(Brief { planning: excerpt.into_iter().collect(), path, initial: None })
    }

    async fn set(&self, files: &dyn Files, of: Holder<'_>, status: Status) -> Result<Vec<Edit>> {
        let Holder::Story(story) = of else { return Ok(Vec::new()) };
        let source = Source::require(files, &self.0.board)?;
        let items = checklist::parse(source.text());
        let splice = item_of(&items, story).map(|item| item.set(status, &items)).transpose();
        let splice = splice.map_err(|error| error.at(&source.path, story.origin.line))?;
        Ok(source.edit(splice.into_iter().collect()))
    }
}
