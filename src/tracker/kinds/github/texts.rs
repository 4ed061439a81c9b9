//! What there is to say about each story in its issue.

use crate::error::Result;
use crate::formats::front_matter;
use crate::tracker::epics_files::EpicsFiles;
use crate::tracker::source::Source;
use crate::tracker::{Backlog, Kind, Layout, Story, Tracker};
use crate::workspace::Files;

/// For each of `stories`, its file without the front matter, or else what the plan says of it.
pub async fn texts_of(
    stories: &[&Story],
    backlog: &Backlog,
    layout: &Layout,
    tracker: &dyn Tracker,
    files: &dyn Files,
) -> Result<Vec<String>> {
    // A brief reads the whole plan again, which for every story of a long board would be slow.
    let planned = EpicsFiles::read(files, &layout.epics_files)?;
    let sections = planned.sections_of(&backlog.stories);
    let mut texts = Vec::new();
    for story in stories {
        let file = story.file.as_ref().map(|path| Source::read(files, path)).transpose()?.flatten();
        texts.push(match (&file, sections.get(&story.key)) {
            (Some(file), _) => front_matter::body(file.text()).to_owned(),
            (None, Some(section)) => section.body().to_owned(),
            (None, None) if matches!(layout.kind, Kind::Board | Kind::Stories) => String::new(),
            (None, None) => {
                let own = tracker.brief(files, story).await?.planning.pop();
                own.map(|excerpt| excerpt.text).unwrap_or_default()
            }
        });
    }
    Ok(texts)
}
