//! Findings listed in YAML: a build spec's `deferred`, or a quality gate's `top_issues`.

use super::detect::{check_count, has_extension};
use super::record::{Name, Record};
use crate::error::{Error, Result};
use crate::formats::findings::{Finding, Route};
use crate::formats::front_matter;
use crate::formats::yaml::{Node, Tree};

const LISTS: [&str; 4] = ["deferred", "findings", "top_issues", "issues"];

/// `None` unless the whole text is YAML with such a list.
pub fn read(text: &str, file: &str) -> Result<Option<Vec<Finding>>> {
    let first = text.lines().find(|line| !line.trim().is_empty() && !line.starts_with('#'));
    let key = first.and_then(|line| line.split_once(':')).map(|(key, _)| key);
    let is_key = |key: &str| key.chars().all(|c| c.is_ascii_lowercase() || c == '_');
    let is_named_so = has_extension(file, &["yaml", "yml"]);
    if !(is_named_so || key.is_some_and(is_key)) || !names_a_list(text) {
        return Ok(None);
    }
    let tree = Tree::parse(text, file)?;
    if tree.flaw.is_some() && !is_named_so {
        return Ok(None);
    }
    listed(&tree.root, &LISTS, file)
}

/// `None` unless the front matter has such a list. Only a spec's may hold bare strings.
pub fn in_front_matter(text: &str, file: &str) -> Result<Option<Vec<Finding>>> {
    let Some(front) = front_matter::split(text).filter(|front| names_a_list(front.yaml)) else {
        return Ok(None);
    };
    let root = Tree::parse_part(front.yaml, front.yaml_offset, front.lines_before, file)?.root;
    let holds_entries = |key: &&str| {
        *key == "deferred"
            || root.get(key).and_then(|l| l.items().first()).is_some_and(Node::is_map)
    };
    listed(&root, &LISTS.into_iter().filter(holds_entries).collect::<Vec<_>>(), file)
}

fn names_a_list(yaml: &str) -> bool {
    yaml.lines().filter_map(|line| line.split_once(':')).any(|(key, _)| LISTS.contains(&key))
}

fn listed(root: &Node, keys: &[&str], file: &str) -> Result<Option<Vec<Finding>>> {
    let list =
        keys.iter().find_map(|key| Some((*key, root.get(key).filter(|list| list.is_list())?)));
    let Some((key, list)) = list else { return Ok(None) };
    check_count(list.items().len(), file)?;
    let finding = |entry: &Node| {
        let mut record = Record::default();
        record.push(Name::new("title"), entry.text().unwrap_or_default());
        for (name, value) in entry.entries() {
            let texts: Vec<&str> = value.items().iter().filter_map(Node::text).collect();
            record.push(Name::new(name.text().unwrap_or_default()), &texts.join("\n"));
        }
        let found = record.finding().ok_or_else(|| {
            Error::input(format!("this entry of `{key}` does not say what is wrong"))
                .at(file, entry.line)
                .hint("give it a `summary`, or delete it")
        })?;
        Ok(Finding { route: found.route.or((key == "deferred").then_some(Route::Defer)), ..found })
    };
    list.items().iter().map(finding).collect::<Result<_>>().map(Some)
}
