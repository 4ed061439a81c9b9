//! Keeps the front matter true to the entries.

use std::collections::HashSet;

use chrono::NaiveDate;

use super::{Entry, Kind, Playbook};
use crate::error::Result;
use crate::formats::yaml::{Node, inline_list, quote};
use crate::text::Splice;

impl Playbook {
    /// Computes the counts and the stories, sets the date, and adds `keywords`.
    pub fn stamp(&mut self, date: NaiveDate, keywords: &[String]) -> Result<()> {
        if self.front.is_none() {
            let front = format!("---\ntechnology: {}\n---\n", quote(&self.name));
            self.apply(vec![Splice::insert(0, front)])?;
        }
        let Some((root, span)) = &self.front else { return Ok(()) };
        let (mut splices, mut missing) = (Vec::new(), String::new());
        let keywords: Vec<_> = keywords.iter().map(String::as_str).collect();
        let stories = self.entries.iter().flat_map(Entry::stories).collect();
        for (key, wanted) in [("keywords", keywords), ("source_stories", stories)] {
            let mut known: HashSet<_> = self.list(key).iter().map(|it| it.to_lowercase()).collect();
            let new = wanted.into_iter().filter(|item| known.insert(item.to_lowercase()));
            let new: Vec<_> = new.map(str::to_owned).collect();
            match root.get(key) {
                Some(_) => splices.extend(self.extend_list(root, key, new)),
                None => missing += &format!("{key}: {}\n", inline_list(&new)),
            }
        }
        let values = [
            ("last_updated", date.to_string()),
            ("pattern_count", self.count(Kind::Pattern).to_string()),
            ("pitfall_count", self.count(Kind::Pitfall).to_string()),
        ];
        for (key, value) in values {
            match root.get(key) {
                Some(node) => splices.push(node.set(&value)),
                None => missing += &format!("{key}: {value}\n"),
            }
        }
        splices.push(Splice::insert(span.end, missing));
        self.apply(splices)
    }

    /// A list with an item on each line keeps its shape and its comments.
    fn extend_list(&self, root: &Node, key: &str, new: Vec<String>) -> Option<Splice> {
        let (text, list) = (self.text(), root.get(key).filter(|_| !new.is_empty())?);
        if let Some(last) = list.items().last() {
            let line = &text[text[..last.span.start].rfind('\n')? + 1..];
            if let Some((indent, _)) = line.split_once("- ").filter(|it| it.0.trim().is_empty()) {
                let end = last.span.end + text[last.span.end..].find('\n')? + 1;
                let lines = new.iter().map(|item| format!("{indent}- {}\n", quote(item)));
                return Some(Splice::insert(end, lines.collect::<String>()));
            }
        }
        let mut names = root.entries().iter().filter_map(|(name, _)| name.text());
        let name = names.find(|name| name.eq_ignore_ascii_case(key))?;
        let all: Vec<_> = self.list(key).into_iter().map(str::to_owned).chain(new).collect();
        root.set_list(name, &all, text)
    }
}
