//! New stories, in a new epic or at the end of one.

use std::collections::HashSet;

use serde::Deserialize;

use super::{Composer, Composition, Need};
use crate::error::Result;
use crate::formats::epics::EpicsFile;
use crate::formats::story_links::{covers_line, depends_on_line, dotted, story_number};
use crate::formats::{markdown, names, requirements};
use crate::text::{Splice, one_line};

use crate::tracker::source::{Source, new_file};
use crate::workspace::Edit;

const INVENTORY: &str = "Requirements Inventory";

#[derive(Deserialize)]
pub struct PlannedEpic {
    /// As text or as a number. Where the plan has this epic, the stories join it.
    number: serde_json::Value,
    #[serde(default)]
    title: String,
    #[serde(default)]
    goal: String,
}

#[derive(Deserialize)]
pub struct PlannedStory {
    title: String,
    as_a: String,
    i_want: String,
    so_that: String,
    criteria: Vec<Criterion>,
    #[serde(default)]
    notes: String,
    #[serde(default)]
    depends_on: Vec<String>,
    #[serde(default)]
    covers: Vec<String>,
}

#[derive(Deserialize)]
struct Criterion {
    given: String,
    when: String,
    then: String,
    #[serde(default)]
    and: Vec<String>,
}

impl Composer<'_> {
    /// Adds nothing if the epic has these stories already, as after a crash.
    pub fn add(
        &self,
        epic: &PlannedEpic,
        stories: &[PlannedStory],
        needs: &[Need],
    ) -> Result<Composition> {
        let number = names::normal(&epic.number.to_string());
        let mut known: HashSet<String> = self.story_numbers().collect();
        // Epics are delivered in order, so a story that joins one cannot wait for a later one.
        let place = names::natural_order(&number);
        known.retain(|it| names::natural_order(it).iter().take(place.len()).le(&place));
        let is_there = |story: &PlannedStory| {
            let title = names::slug(&story.title);
            self.planned.stories_of(&number).any(|it| names::slug(&it.section.title) == title)
        };
        if !stories.is_empty() && stories.iter().all(is_there) {
            return Ok(Ok(Vec::new()));
        }
        let level = self.planned.story_level(&number);
        let (mut problems, mut sections) = (Vec::new(), Vec::new());
        for (place, story) in (self.next_story(&number)..).zip(stories) {
            let own = format!("{number}-{place}");
            let faults = story.faults(&known, needs);
            problems.extend(faults.iter().map(|fault| format!("Story {} {fault}.", dotted(&own))));
            sections.push(story.section(&own, level));
            known.insert(own);
        }
        if stories.is_empty() {
            problems.push("There are no stories.".to_owned());
        }
        if !problems.is_empty() {
            return Ok(Err(problems));
        }

        let text = sections.join("\n\n");
        Ok(Ok(match self.planned.end_of(&number) {
            Some(above) => above.source.insert_block(above.section.span.end, &text),
            None => {
                let (title, goal) = (one_line(&epic.title), markdown::one_line(&epic.goal));
                let heading =
                    format!("{} Epic {}: {title}", "#".repeat(level - 1), dotted(&number));
                self.new_epic(&number, &title, &format!("{heading}\n\n{goal}\n\n{text}"))?
            }
        }))
    }

    fn new_epic(&self, number: &str, title: &str, text: &str) -> Result<Vec<Edit>> {
        let path = self.planned.file_for_epic(&self.layout, number, title)?;
        Ok(match Source::read(self.files, &path)? {
            Some(source) => source.insert_block(source.text().trim_end().len(), text),
            None if self.layout.epics_files.is_empty() => {
                vec![new_file(path, format!("# Epics\n\n## {INVENTORY}\n\n{text}\n"))]
            }
            None => vec![new_file(path, format!("{text}\n"))],
        })
    }

    /// Adds those of `needs` that the plan's inventory lacks. It stands above the epics, since a
    /// code inside one would count as covered.
    pub fn list(&self, needs: &[Need]) -> Result<Vec<Edit>> {
        let source = Source::require(self.files, &self.layout.main_epics_file()?)?;
        let (text, lines) = (source.text(), markdown::lines(source.text(), 0));
        let is_inventory =
            |line: &markdown::Line| line.heading().is_some_and(|it| it.text == INVENTORY);
        let inventory =
            lines.iter().position(is_inventory).map(|at| &lines[markdown::section(&lines, at)]);
        let inventory = inventory.and_then(|lines| Some(lines.first()?.start..lines.last()?.end));
        let listed = requirements::defined(inventory.clone().map_or("", |span| &text[span]), true);
        let listed: HashSet<_> = listed.into_iter().map(|code| code.id).collect();
        // A person's plan gets only the codes that it needs; a new one gets all.
        let is_new = inventory.clone().is_some_and(|span| text[span].lines().count() == 1);
        let lines = self.planned.stories().filter_map(|found| found.section.links.covers.as_ref());
        let claimed: HashSet<_> = lines.flat_map(|line| &line.names).collect();
        let is_wanted = |need: &&Need| {
            let is_claimed = inventory.is_some() && claimed.contains(&need.code);
            !need.is_among(&listed) && (is_new || need.extracted || is_claimed)
        };
        let rows =
            needs.iter().filter(is_wanted).map(|need| format!("- {}: {}", need.code, need.text));
        let rows = rows.collect::<Vec<_>>().join("\n");
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        let file = EpicsFile::parse(text);
        let first = file.epics.iter().chain(&file.stories).min_by_key(|it| it.span.start);
        Ok(match (inventory, first) {
            (Some(span), _) => {
                let above = text[..span.end].trim_end();
                let is_list = above.lines().last().and_then(markdown::after_bullet).is_some();
                let gap = if is_list { "\n" } else { "\n\n" };
                source.edit(vec![Splice::insert(above.len(), format!("{gap}{rows}"))])
            }
            (None, Some(first)) => {
                let block = format!("## {INVENTORY}\n\n{rows}\n\n");
                source.edit(vec![Splice::insert(first.span.start, block)])
            }
            (None, None) => {
                source.insert_block(text.trim_end().len(), &format!("## {INVENTORY}\n\n{rows}"))
            }
        })
    }
}

impl PlannedStory {
    fn faults(&self, earlier: &HashSet<String>, needs: &[Need]) -> Vec<String> {
        let is_earlier =
            |name: &&String| story_number(name).is_some_and(|it| earlier.contains(&it));
        let later = self.depends_on.iter().filter(|name| !is_earlier(name));
        let later = later.map(|name| format!("depends on `{name}`, which is no story before it"));
        let unknown =
            self.covers.iter().filter(|code| !needs.iter().any(|need| need.code == **code));
        let unknown =
            unknown.map(|code| format!("covers `{code}`, which is no requirement's code"));
        let is_blank =
            |it: &Criterion| [&it.given, &it.when, &it.then].iter().any(|it| it.trim().is_empty());
        let lacks = [
            (self.title.trim().is_empty(), "has no title"),
            (self.criteria.is_empty(), "has no criteria"),
            (self.criteria.iter().any(is_blank), "has a criterion that lacks a part"),
        ];
        let lacks = lacks.into_iter().filter(|(is_so, _)| *is_so).map(|(_, what)| what.to_owned());
        later.chain(unknown).chain(lacks).collect()
    }

    fn section(&self, number: &str, level: usize) -> String {
        let role = clause(&self.as_a, "as");
        let has_article =
            ["a ", "an ", "the "].iter().any(|it| role.to_lowercase().starts_with(it));
        let mut blocks = vec![
            format!("{} Story {}: {}", "#".repeat(level), dotted(number), one_line(&self.title)),
            format!(
                "As {}{role},\nI want {},\nso that {}.",
                if has_article { "" } else { "a " },
                clause(&self.i_want, "I want"),
                clause(&self.so_that, "so that")
            ),
            "**Acceptance Criteria:**".to_owned(),
        ];
        blocks.extend(self.criteria.iter().map(|Criterion { given, when, then, and }| {
            let parts = [("Given", given), ("When", when), ("Then", then)].into_iter();
            let parts = parts.chain(and.iter().map(|more| ("And", more)));
            let lines = parts.map(|(word, text)| format!("**{word}** {}", clause(text, word)));
            lines.collect::<Vec<_>>().join("\n")
        }));
        if !self.notes.trim().is_empty() {
            blocks.push(format!("**Notes:** {}", one_line(&self.notes)));
        }
        let numbers: Vec<_> =
            self.depends_on.iter().filter_map(|name| story_number(name)).collect();
        blocks.extend([depends_on_line(&numbers), covers_line(&self.covers)]);
        blocks.join("\n\n")
    }
}

/// On one line, and without the `opening` that the file gives it anyway.
fn clause(text: &str, opening: &str) -> String {
    let text = one_line(text);
    let rest = text.split_at_checked(opening.len() + 1).and_then(|(start, rest)| {
        start.strip_suffix(' ')?.eq_ignore_ascii_case(opening).then_some(rest)
    });
    rest.unwrap_or(&text).trim_end_matches([',', '.']).to_owned()
}
