//! Links as people write them, such as `b[min:80,topic=logins]`, with aliases spelled out.

use super::threshold::{Bound, SCORE, Threshold, number};
use crate::config::{Alias, Aliases};
use crate::error::{Error, Result};
use crate::flows::Library;
use crate::limits::{CHAIN_LINKS, NESTING_DEPTH};

const OPTIONS: &str = "in brackets go `min:N`, `max:N`, `OUTPUT.min:N`, `OUTPUT.max:N`, \
                       `INPUT=VALUE`, `INPUT.from:LINK.OUTPUT` and `worktree`, with commas between";

#[derive(Debug, Default)]
pub struct Request {
    /// The name that was written, which may be an alias.
    pub written: String,
    /// What it is called in the chain: the same, with a number if there are several.
    pub name: String,
    pub workflow: String,
    /// By input. Of two for the same one, the later counts.
    pub fills: Vec<(String, Fill)>,
    pub thresholds: Vec<Threshold>,
    pub wants_worktree: bool,
}

#[derive(Debug)]
pub enum Fill {
    Text(String),
    /// `OUTPUT` or `LINK.OUTPUT`.
    From(String),
}

/// No two of the links have the same name.
pub fn spell_out(words: &[String], aliases: &Aliases, library: &Library) -> Result<Vec<Request>> {
    let mut reader = Reader { aliases, library, within: Vec::new(), links: Vec::new() };
    words.iter().try_for_each(|word| reader.add(word))?;
    let written: Vec<_> = reader.links.iter().map(|link| link.written.clone()).collect();
    let mut taken = written.clone();
    for link in &mut reader.links {
        link.name.clone_from(&link.written);
        if written.iter().filter(|name| **name == link.written).count() > 1 {
            let mut numbered = (1..).map(|number| format!("{}-{number}", link.written));
            link.name = numbered.find(|name| !taken.contains(name)).unwrap_or_default();
            taken.push(link.name.clone());
        }
    }
    Ok(reader.links)
}

struct Reader<'a> {
    aliases: &'a Aliases,
    library: &'a Library,
    /// The aliases that led here. As in a shell, their names mean workflows again.
    within: Vec<&'a str>,
    links: Vec<Request>,
}

impl<'a> Reader<'a> {
    fn add(&mut self, word: &str) -> Result<()> {
        let own = Request::parse(word).map_err(|error| self.placed(error))?;
        let alias = self.aliases.get_key_value(own.written.as_str());
        match alias.filter(|(name, _)| !self.within.contains(&name.as_str())) {
            Some((name, alias)) => self.add_alias(name.as_str(), alias, own),
            None if self.links.len() >= CHAIN_LINKS => Err(Error::input(format!(
                "the chain has more links than the limit of {CHAIN_LINKS}"
            ))
            .hint("split it over several runs")),
            None => {
                self.check_known(&own.written).map_err(|error| self.placed(error))?;
                self.links.push(own);
                Ok(())
            }
        }
    }

    /// The inputs in an alias's own brackets are for its first link, and the thresholds for its last.
    fn add_alias(&mut self, name: &'a str, alias: &Alias, own: Request) -> Result<()> {
        self.within.push(name);
        if self.within.len() > NESTING_DEPTH {
            let message = format!("aliases use each other more than {NESTING_DEPTH} deep");
            return Err(self.placed(Error::input(message).hint("write the links out")));
        }
        let start = self.links.len();
        match alias {
            Alias::Line(line) => {
                split(line, char::is_whitespace).into_iter().try_for_each(|word| self.add(word))?
            }
            Alias::Links(words) => words.iter().try_for_each(|word| self.add(word))?,
        }
        let Some(last) = self.links.len().checked_sub(1).filter(|last| *last >= start) else {
            let error = Error::input("this alias is empty").hint("name a workflow in it");
            return Err(self.placed(error));
        };
        self.within.pop();
        self.links[start..].iter_mut().for_each(|it| it.wants_worktree |= own.wants_worktree);
        self.links[start].fills.extend(own.fills);
        for threshold in own.thresholds {
            self.links[last].add_threshold(threshold);
        }
        if start == last {
            self.links[start].written = own.written;
        }
        Ok(())
    }

    fn check_known(&self, name: &str) -> Result<()> {
        let workflows = &self.library.workflows;
        let Err(error) = workflows.source(name) else { return Ok(()) };
        if error.location.is_some() || name.contains(':') || workflows.names().any(|it| it == name)
        {
            return Err(error);
        }
        if self.within.contains(&name) {
            let circle = self.within.join(" > ");
            return Err(Error::input(format!(
                "aliases use each other without end: {circle} > {name}"
            ))
            .hint("make one of them name a workflow"));
        }
        if name.contains('=') {
            return Err(error.hint(format!("an input is given as `--input {name}`")));
        }
        if name.contains(char::is_whitespace) {
            return Err(error.hint("give each link as an argument of its own"));
        }
        if error.has_close_name() {
            return Err(error);
        }
        let aliases = self.aliases.keys().map(|it| it.as_str());
        let listed = match self.links.is_empty() {
            true => "`gangline workflows` lists them",
            false => "a second word starts a chain; a value is given as `--input NAME=VALUE`",
        };
        Err(error.suggest(name, aliases).unless_close(listed))
    }

    fn placed(&self, error: Error) -> Error {
        match self.within.last().filter(|_| error.location.is_none()) {
            Some(alias) => error.at(format!("aliases.{alias}"), None),
            None => error,
        }
    }
}

impl Request {
    fn parse(word: &str) -> Result<Self> {
        let word = word.trim();
        let (name, options) = word.split_once('[').unwrap_or((word, "]"));
        let options = options.strip_suffix(']').filter(|_| !name.is_empty()).ok_or_else(|| {
            Error::input(format!("`{word}` is not a link"))
                .hint("write NAME or NAME[OPTIONS], in quotes if it holds a space")
        })?;
        let mut link =
            Self { written: name.to_owned(), workflow: name.to_owned(), ..Self::default() };
        for option in split(options, |c| c == ',') {
            link.add_option(option).ok_or_else(|| {
                Error::input(format!("cannot read `{option}` in `{word}`")).hint(OPTIONS)
            })?;
        }
        Ok(link)
    }

    fn add_option(&mut self, option: &str) -> Option<()> {
        if option == "worktree" {
            self.wants_worktree = true;
            return Some(());
        }
        let (key, rest) = option.split_at(option.find(['=', ':'])?);
        let (key, value) = (key.trim(), rest[1..].trim());
        if rest.starts_with('=') {
            let unquoted = value.strip_prefix('"').and_then(|value| value.strip_suffix('"'));
            self.fills.push((key.to_owned(), Fill::Text(unquoted.unwrap_or(value).to_owned())));
            return Some(());
        }
        let (name, bound) = match key.rsplit_once('.') {
            Some((input, "from")) => {
                self.fills.push((input.to_owned(), Fill::From(value.to_owned())));
                return Some(());
            }
            named => named.unwrap_or((SCORE, key)),
        };
        let bound = match bound {
            "min" => Bound::Min,
            "max" => Bound::Max,
            _ => return None,
        };
        self.add_threshold(Threshold { output: name.to_owned(), bound, value: number(value)? });
        Some(())
    }

    /// It replaces the same threshold in an alias.
    fn add_threshold(&mut self, threshold: Threshold) {
        self.thresholds
            .retain(|old| (&old.output, old.bound) != (&threshold.output, threshold.bound));
        self.thresholds.push(threshold);
    }
}

/// Splits outside of brackets, braces and double quotes, and drops empty parts.
fn split(text: &str, is_separator: impl Fn(char) -> bool) -> Vec<&str> {
    let (mut depth, mut is_quoted) = (0_usize, false);
    let parts = text.split(|c: char| {
        match c {
            '"' => is_quoted = !is_quoted,
            '[' | '{' if !is_quoted => depth += 1,
            ']' | '}' if !is_quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth == 0 && !is_quoted && is_separator(c)
    });
    parts.map(str::trim).filter(|part| !part.is_empty()).collect()
}
