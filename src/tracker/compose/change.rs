//! Changes to stories that the epics files have. What is not named stays as it is.

use std::collections::{BTreeMap, HashSet};

use serde::Deserialize;

use super::{Composer, Composition};
use crate::error::Result;
use crate::formats::epics::EpicsFile;
use crate::formats::markdown;
use crate::formats::story::StatusLine;
use crate::formats::story_links::{Links, covers_line, depends_on_line, dotted, story_number};
use crate::text::Splice;
use crate::tracker::epics_files::Found;
use crate::tracker::kinds::StoriesTracker;
use crate::tracker::validate::cycles;
use crate::tracker::{Draft, Tracker};
use crate::workspace::Files;

#[derive(Deserialize)]
pub struct StoryChange {
    story: String,
    /// Replaces what is under the heading.
    text: Option<String>,
    /// The text that `text` was made from. An edit since then is not written over.
    was: Option<String>,
    #[serde(alias = "needs")]
    depends_on: Option<Vec<String>>,
    /// Added to those that it covers.
    #[serde(default)]
    covers: Vec<String>,
}

impl Composer<'_> {
    pub async fn change(&self, changes: &[StoryChange]) -> Result<Composition> {
        let known: HashSet<String> = self.story_numbers().collect();
        let (mut problems, mut bodies) = (Vec::new(), BTreeMap::new());
        for change in changes {
            let number = story_number(&change.story);
            let is_meant = |found: &Found| Some(found.section.story_number()) == number;
            let Some(found) = self.planned.stories().find(is_meant) else {
                problems.push(format!("There is no story `{}`.", change.story));
                continue;
            };
            let (_, body) = bodies.entry(found.place()).or_insert((found, found.body().to_owned()));
            let now = std::mem::replace(body, change.was.clone().unwrap_or(body.clone()));
            let mut faults = change.apply(body, found, &known);
            if change.was.as_ref().is_some_and(|was| *was != now && *body != now) {
                faults.push("has been edited in the meantime".to_owned());
            }
            problems.extend(faults.iter().map(|fault| format!("Story {} {fault}.", change.story)));
        }

        let bodies: Vec<_> = bodies.into_values().collect();
        let mut draft = Draft::new(self.files);
        for of_file in bodies.chunk_by(|a, b| a.0.source.path == b.0.source.path) {
            let splices = of_file.iter().map(|(found, body)| splice(*found, body));
            draft.add(of_file[0].0.source.edit(splices.collect()));
        }
        let before = self.cycles_in(self.files).await?;
        problems
            .extend(self.cycles_in(&draft).await?.into_iter().filter(|it| !before.contains(it)));
        Ok(if problems.is_empty() { Ok(draft.into_changes().edits) } else { Err(problems) })
    }

    async fn cycles_in(&self, files: &dyn Files) -> Result<Vec<String>> {
        let backlog = StoriesTracker(self.layout.clone()).backlog(files).await?;
        Ok(cycles(&backlog).into_iter().map(|problem| problem.message).collect())
    }
}

impl StoryChange {
    /// Gives what is wrong with the change.
    fn apply(&self, body: &mut String, found: Found, known: &HashSet<String>) -> Vec<String> {
        let mut faults = Vec::new();
        if let Some(text) = &self.text {
            let old = links(body);
            *body = markdown::with_code_closed(text.trim());
            faults.extend(flaw(found, body));
            // A line that the new text leaves out is an oversight: `none` says that there is none.
            let new = links(body);
            let depends_on = old.depends_on.filter(|_| new.depends_on.is_none());
            let covers = old.covers.filter(|_| new.covers.is_none());
            let kept = depends_on.map(|it| depends_on_line(&it.names)).into_iter();
            let kept = kept.chain(covers.map(|it| covers_line(&it.names)));
            body.extend(kept.map(|line| format!("\n\n{line}")));
        }
        if let Some(names) = &self.depends_on {
            let numbers: Vec<_> = names.iter().filter_map(|name| story_number(name)).collect();
            if numbers.len() < names.len() {
                faults.push("depends on something that is not a story's number".to_owned());
            }
            let line = links(body).depends_on.map(|line| line.span);
            set_line(body, line, &depends_on_line(&numbers));
        }
        if !self.covers.is_empty() {
            let (mut codes, line) =
                links(body).covers.map(|line| (line.names, Some(line.span))).unwrap_or_default();
            for code in &self.covers {
                if !codes.contains(code) {
                    codes.push(code.clone());
                }
            }
            set_line(body, line, &covers_line(&codes));
        }
        let needed = links(body).depends_on.into_iter().flat_map(|line| line.names);
        let unknown = needed.filter(|number| !known.contains(number));
        faults
            .extend(unknown.map(|it| format!("depends on {}, which does not exist", dotted(&it))));
        faults
    }
}

fn links(body: &str) -> Links {
    Links::find(&markdown::lines(body, 0))
}

fn set_line(body: &mut String, old: Option<std::ops::Range<usize>>, line: &str) {
    match old {
        Some(span) => body.replace_range(span, line),
        None => *body = format!("{}\n\n{line}", markdown::with_code_closed(body)),
    }
}

/// What keeps `body` from standing under the heading of `found`.
fn flaw(found: Found, body: &str) -> Option<String> {
    let heading = &found.source.text()[found.section.span.start..found.section.heading_end];
    let text = format!("{heading}\n\n{body}");
    let file = EpicsFile::parse(&text);
    let status = |line: &Option<StatusLine>| line.clone().map(|it| it.written);
    let flaw = match &file.stories[..] {
        _ if body.is_empty() => "has no text",
        [only]
            if file.epics.is_empty()
                && text[only.span.end..].trim_matches(['-', '\n']).is_empty() =>
        {
            if status(&only.status) == status(&found.section.status) {
                return None;
            }
            "must keep its status line as it was"
        }
        _ => "may hold no heading of its own level or above, and none of a story or an epic",
    };
    Some(flaw.to_owned())
}

/// Only the part that differs is replaced, so that mixed line ends around it stay.
fn splice(found: Found, body: &str) -> Splice {
    let start = found.section.heading_end;
    let old = &found.source.text()[start..found.section.span.end];
    let gap = if old.is_empty() {
        "\n\n"
    } else {
        &old[..old.len() - old.trim_start_matches('\n').len()]
    };
    let new = format!("{gap}{}", body.trim_start_matches('\n'));
    let same = old.chars().zip(new.chars()).take_while(|(a, b)| a == b);
    let same: usize = same.map(|(c, _)| c.len_utf8()).sum();
    Splice::replace(start + same..start + old.len(), &new[same..])
}
