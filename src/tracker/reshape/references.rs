//! Rewrites what a page says about other pages, after some of them have moved.

use std::collections::{HashMap, HashSet};

use super::pages::{SEQUENCE, digits_of};
use crate::formats::front_matter::body_start;
use crate::formats::markdown::{self, Line};
use crate::formats::names::natural_order;
use crate::formats::story;
use crate::formats::yaml::Node;
use crate::text::Splice;
use crate::tracker::kinds::tree::{Page, number_of};

/// Old names and the new ones, whether or not they differ.
#[derive(Default)]
pub struct Renaming {
    pub folders: HashMap<String, String>,
    /// New folders by the numbers of the old.
    pub numbers: HashMap<String, String>,
    /// `<folder>/<name>`.
    pub stories: HashMap<String, String>,
}

/// How a page in `folder` refers to the story `key`.
pub fn reference<'a>(key: &'a str, folder: &str) -> &'a str {
    key.strip_prefix(folder).and_then(|rest| rest.strip_prefix('/')).unwrap_or(key)
}

impl Renaming {
    /// For a story that is now in `folder`.
    pub fn story(&self, page: &Page, folder: &str) -> Vec<Splice> {
        let renamed = |written: &str| {
            let old = page.resolve(written);
            let is_same =
                |new: &&String| **new == old && page.source.path.parent().name() == folder;
            self.stories
                .get(&old)
                .filter(|new| !is_same(new))
                .map_or(written, |new| reference(new, folder))
                .to_owned()
        };
        let needs: Vec<String> =
            page.dependencies().iter().filter_map(Node::text).map(renamed).collect();
        let mut splices = dependencies(page, &needs);
        splices.extend(
            set_field(page, "epic", folder).filter(|_| page.source.path.parent().name() != folder),
        );
        splices.extend(self.body(page, folder));
        splices
    }

    /// For an epic that is now `folder`, and has taken in the epics `merged`.
    pub fn epic(&self, page: &Page, folder: &str, merged: &[&Page]) -> Vec<Splice> {
        let written = merged
            .iter()
            .copied()
            .chain([page])
            .rev()
            .flat_map(Page::dependencies)
            .filter_map(Node::text);
        let renamed = |written: &str| match self.numbers.get(&number_of(written)) {
            Some(new) if written.contains('-') => new.clone(),
            Some(new) if number_of(new) != number_of(written) => digits_of(new).to_owned(),
            _ => written.to_owned(),
        };
        let mut seen = HashSet::from([number_of(folder)]);
        let mut needs: Vec<String> = written.map(renamed).collect::<Vec<_>>();
        needs.retain(|name| seen.insert(number_of(name)));
        let mut splices = dependencies(page, &needs);
        if digits_of(page.source.path.parent().name()) != digits_of(folder) {
            splices.extend(set_field(page, "epic", digits_of(folder)));
        }
        splices.extend(self.body(page, folder));
        splices
    }

    /// Names and links in the text below the front matter.
    fn body(&self, page: &Page, folder: &str) -> Vec<Splice> {
        let text = page.source.text();
        let start = body_start(text);
        let is_name_char = |c: char| c.is_alphanumeric() || matches!(c, '-' | '_' | '/');
        let mut splices = Vec::new();
        for word in text[start..].split(|c| !is_name_char(c)).filter(|word| word.contains('-')) {
            let at = word.as_ptr().addr() - text.as_ptr().addr();
            let is_link = text[at + word.len()..].starts_with(".md");
            let is_here = text[..at].ends_with('.') && !text[..at].ends_with("..");
            let own = if is_here { word.trim_start_matches('/') } else { word };
            if let Some(new) = self.word(own, page, folder, is_link).filter(|new| new != own) {
                splices.push(Splice::replace(at + word.len() - own.len()..at + word.len(), new));
            }
        }
        splices
    }

    fn word(&self, word: &str, page: &Page, folder: &str, is_link: bool) -> Option<String> {
        if !word.contains('/')
            && let Some(new) = self.stories.get(&page.resolve(word))
        {
            let new = reference(new, folder);
            return Some(if is_link && new.contains('/') {
                format!("../{new}")
            } else {
                new.to_owned()
            });
        }
        let mut parts: Vec<&str> = word.split('/').collect();
        let index = parts.iter().position(|part| self.folders.contains_key(*part))?;
        let key = parts.get(index + 1).map(|name| format!("{}/{name}", parts[index]));
        match key.and_then(|key| self.stories.get(&key)) {
            Some(new) => drop(parts.splice(index..index + 2, [new.as_str()])),
            None => parts[index] = self.folders.get(parts[index])?,
        }
        Some(parts.join("/"))
    }

    /// Takes the stories that left `folder` out of the epic's list of them, and adds `arrivals`.
    pub fn sequence(&self, page: &Page, folder: &str, arrivals: &[String]) -> Vec<Splice> {
        let lines = markdown::lines(page.source.text(), body_start(page.source.text()));
        let is_sequence = |line: &Line| {
            line.heading().is_some_and(|heading| heading.text.eq_ignore_ascii_case(SEQUENCE))
        };
        let Some(section) = lines
            .iter()
            .position(is_sequence)
            .map(|index| &lines[markdown::section(&lines, index)])
        else {
            return Vec::new();
        };
        let renamed = |line: &Line| {
            let item = markdown::after_bullet(line.text)?;
            let mut words = item.split(|c: char| !c.is_alphanumeric() && !matches!(c, '-' | '_'));
            words
                .find_map(|word| self.stories.get(&page.resolve(word)))
                .map(|new| reference(new, folder))
        };
        let mut arrivals = arrivals.iter().peekable();
        let mut splices = Vec::new();
        for (line, name) in section.iter().filter_map(|line| Some((line, renamed(line)?))) {
            if name.contains('/') {
                splices.push(Splice::replace(line.start..line.end, ""));
                continue;
            }
            while let Some(new) = arrivals.next_if(|new| natural_order(new) < natural_order(name)) {
                splices.push(Splice::insert(line.start, format!("- {new}\n")));
            }
        }
        let items: String = arrivals.map(|name| format!("- {name}\n")).collect();
        if let Some(last) = section.last().filter(|_| !items.is_empty()) {
            let unended = if page.source.text()[..last.end].ends_with('\n') { "" } else { "\n" };
            let gap =
                if markdown::after_bullet(last.text.trim_start()).is_some() { "" } else { "\n" };
            splices.push(Splice::insert(last.end, format!("{unended}{gap}{items}")));
        }
        splices
    }
}

/// Item by item where the list keeps its length, so that its layout and comments stay.
fn dependencies(page: &Page, needs: &[String]) -> Vec<Splice> {
    let old = page.dependencies();
    if old.len() != needs.len() {
        let whole = page
            .parsed
            .fields()
            .and_then(|fields| fields.set_list("depends_on", needs, page.source.text()));
        return whole.into_iter().collect();
    }
    let changed = old.iter().zip(needs).filter(|(node, new)| node.text() != Some(new));
    changed.map(|(node, new)| set_name(node, new)).collect()
}

fn set_field(page: &Page, key: &str, name: &str) -> Option<Splice> {
    Some(set_name(page.parsed.fields()?.get(key)?, name))
}

fn set_name(node: &Node, name: &str) -> Splice {
    let is_plain =
        name.contains('-') && name.chars().all(|c| c.is_alphanumeric() || "-_/".contains(c));
    if is_plain { node.set(name) } else { node.set_quoted(name) }
}

/// Sets the title in the front matter and in the first heading.
pub fn retitle(page: &Page, title: &str) -> Vec<Splice> {
    let field = page
        .parsed
        .fields()
        .and_then(|fields| fields.get("title"))
        .map(|node| node.set_quoted(title));
    let lines = markdown::lines(page.source.text(), body_start(page.source.text()));
    let heading = lines.iter().find_map(|line| {
        let heading = line.heading().filter(|heading| heading.level == 1)?.text;
        let old = story::label(heading).map_or_else(|| story::title(heading), |label| label.title);
        Some(Splice::replace(line.range_of(Some(old).filter(|old| !old.is_empty())?), title))
    });
    field.into_iter().chain(heading).collect()
}
