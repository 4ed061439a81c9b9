//! Settles where each input of each link comes from, before anything runs.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::request::{Fill, Request};
use super::threshold::SCORE;
use crate::error::{Error, Result};
use crate::flows::workflow::{COMMIT_SUBJECT, Workflow};

/// They tell of a link's work and are not its product, so only their names connect them.
const NOT_PIPED: [&str; 2] = [SCORE, COMMIT_SUBJECT];
/// What workflows and skills call the one file that they take or make.
const MAIN_FILE: [&str; 3] = ["file", "path", "document"];

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "from", rename_all = "lowercase")]
pub enum Feed {
    Given { value: Value },
    Default { value: Value },
    Link { link: String, output: String },
}

/// By input.
pub type Feeds = BTreeMap<String, Feed>;

/// A link whose workflow has been checked.
pub struct Stage<'a> {
    pub request: &'a Request,
    pub workflow: &'a Workflow,
    pub outputs: Vec<&'a str>,
    /// Whether it, or a workflow that it uses, asks for a worktree.
    pub uses_worktree: bool,
}

/// One `--input`.
struct Given<'a> {
    /// Absent if it is for whichever links take it.
    link: Option<usize>,
    input: &'a str,
    text: &'a str,
}

pub fn wire(stages: &[Stage], given: &[(String, String)]) -> Result<Vec<Feeds>> {
    let given = given.iter().map(|(key, text)| Given::addressed(stages, key, text));
    let given = given.collect::<Result<Vec<_>>>()?;
    let mut unused: BTreeSet<_> =
        given.iter().filter(|it| it.link.is_none()).map(|it| it.input).collect();
    let (mut all, mut problems) = (Vec::new(), Vec::new());
    for at in 0..stages.len() {
        match (Wiring { stages, at, given: &given }).feeds(&mut unused) {
            Ok(feeds) => all.push(feeds),
            Err(problem) => problems.push(problem),
        }
    }
    if !problems.is_empty() {
        return Err(problems.into());
    }
    let taker = |input: &str| stages.iter().find(|stage| stage.takes(input)).map(Stage::name);
    match unused.first().and_then(|input| Some((input, taker(input)?))) {
        None => Ok(all),
        Some((input, link)) => Err(Error::input(format!(
            "`--input {input}` would not be used: `{link}` gets its `{input}` from the chain"
        ))
        .hint(format!("to replace that, write `--input {link}.{input}=VALUE`"))),
    }
}

impl Feed {
    pub fn is_from(&self, giver: &Stage, wanted: &str) -> bool {
        matches!(self, Self::Link { link, output } if link == giver.name() && output == wanted)
    }

    /// Whether the input is left with nothing in it.
    pub fn is_blank(&self) -> bool {
        matches!(self, Self::Default { value } if value == "")
    }
}

impl<'a> Given<'a> {
    fn addressed(stages: &[Stage], key: &'a str, text: &'a str) -> Result<Self> {
        if stages.iter().any(|stage| stage.takes(key)) {
            return Ok(Self { link: (stages.len() == 1).then_some(0), input: key, text });
        }
        let Some((link, input)) = key.rsplit_once('.') else {
            let inputs = stages.iter().flat_map(|stage| stage.workflow.inputs.keys());
            let inputs: BTreeSet<_> = inputs.map(String::as_str).collect();
            return Err(match stages {
                [only] => only.workflow.lacks_input(key),
                _ => Error::input(format!("no link has an input `{key}`")).suggest(key, inputs),
            });
        };
        let link = find(stages, link, "link")?;
        if !stages[link].takes(input) {
            return Err(stages[link].workflow.lacks_input(input));
        }
        Ok(Self { link: Some(link), input, text })
    }
}

/// By its name in the chain, or else by its workflow's.
fn find(stages: &[Stage], name: &str, noun: &str) -> Result<usize> {
    if let Some(at) = stages.iter().position(|stage| stage.name() == name) {
        return Ok(at);
    }
    let fitting: Vec<_> =
        (0..stages.len()).filter(|at| stages[*at].workflow.name == name).collect();
    match fitting[..] {
        [at] => Ok(at),
        [] => Err(Error::input(format!("there is no {noun} `{name}`"))
            .suggest(name, stages.iter().map(Stage::name))),
        _ => {
            let names: Vec<_> = fitting.iter().map(|at| stages[*at].name()).collect();
            Err(Error::input(format!("`{name}` is in the chain more than once"))
                .hint(format!("choose from: {}", names.join(", "))))
        }
    }
}

impl Stage<'_> {
    pub fn name(&self) -> &str {
        &self.request.name
    }

    fn takes(&self, input: &str) -> bool {
        self.workflow.inputs.contains_key(input)
    }

    fn gives(&self, output: &str) -> bool {
        self.outputs.contains(&output)
    }

    pub fn check_gives(&self, output: &str) -> Result<()> {
        if self.gives(output) {
            return Ok(());
        }
        Err(Error::input(format!("`{}` has no output `{output}`", self.name()))
            .hint("it has none; declare one under `outputs:` in its file")
            .suggest(output, self.outputs.iter().copied()))
    }

    /// The output that names the file that it made.
    pub fn main_file(&self) -> Option<&str> {
        MAIN_FILE.into_iter().find(|output| self.gives(output))
    }

    fn feed(&self, output: &str) -> Feed {
        Feed::Link { link: self.name().to_owned(), output: output.to_owned() }
    }
}

/// The link `at`, among the others.
struct Wiring<'a> {
    stages: &'a [Stage<'a>],
    at: usize,
    given: &'a [Given<'a>],
}

impl Wiring<'_> {
    /// Takes the inputs that it uses out of `unused`.
    fn feeds(&self, unused: &mut BTreeSet<&str>) -> Result<Feeds> {
        let Stage { request, workflow, .. } = &self.stages[self.at];
        if let Some((input, _)) = request.fills.iter().find(|(it, _)| !self.own().takes(it)) {
            let error = workflow.lacks_input(input);
            return Err(match input.as_str() {
                "min" | "max" => error.hint(format!("a threshold has a colon: `[{input}:80]`")),
                _ => error,
            });
        }
        let (mut feeds, mut missing) = (Feeds::new(), Vec::new());
        for (input, declared) in &workflow.inputs {
            let given = |link| self.given.iter().rfind(|it| it.link == link && it.input == input);
            let typed = |text| workflow.typed(input, text).map(|value| Feed::Given { value });
            let fill = request.fills.iter().rfind(|(name, _)| name == input);
            let feed = match (given(Some(self.at)), fill) {
                (Some(own), _) => typed(own.text)?,
                (None, Some((_, Fill::Text(text)))) => typed(text)?,
                (None, Some((_, Fill::From(output)))) => self.named(input, output)?,
                (None, None) => match (self.nearest(input, input)?, given(None), &declared.default)
                {
                    (Some(feed), ..) => feed,
                    (None, Some(shared), _) => {
                        unused.remove(input.as_str());
                        typed(shared.text)?
                    }
                    (None, None, Some(value)) => Feed::Default { value: value.clone() },
                    (None, None, None) => {
                        missing.push(input.as_str());
                        continue;
                    }
                },
            };
            feeds.insert(input.clone(), feed);
        }
        if let Some((input, feed)) = self.handed_file(&feeds, &missing) {
            missing.retain(|missing| *missing != input);
            feeds.insert(input.to_owned(), feed);
        }
        if let Some(input) = missing.first() {
            let feed = self.piped(&feeds, &missing).ok_or_else(|| self.lack(input, &missing))?;
            feeds.insert((*input).to_owned(), feed);
        }
        Ok(feeds)
    }

    fn own(&self) -> &Stage<'_> {
        &self.stages[self.at]
    }

    fn earlier(&self) -> &[Stage<'_>] {
        &self.stages[..self.at]
    }

    /// The `output` of the link just before, or else of the only earlier one that has it.
    fn nearest(&self, input: &str, output: &str) -> Result<Option<Feed>> {
        let is_last = self.earlier().last().is_some_and(|stage| stage.gives(output));
        let givers: Vec<_> = self.earlier().iter().filter(|stage| stage.gives(output)).collect();
        let Some(last) = givers.last() else { return Ok(None) };
        if is_last || givers.len() == 1 {
            return Ok(Some(last.feed(output)));
        }
        let names: Vec<_> = givers.iter().map(|stage| stage.name()).collect();
        let (link, names) = (self.own().name(), names.join("` or `"));
        Err(Error::input(format!("the input `{input}` of `{link}` could come from `{names}`"))
            .hint(format!("choose, as in {}", self.example(input, last, output))))
    }

    /// `written` is `OUTPUT` or `LINK.OUTPUT`.
    fn named(&self, input: &str, written: &str) -> Result<Feed> {
        if let Some(feed) = self.nearest(input, written)? {
            return Ok(feed);
        }
        let Some((link, output)) = written.rsplit_once('.') else {
            let outputs = self.earlier().iter().flat_map(|stage| stage.outputs.iter().copied());
            let message = format!("no link before `{}` gives `{written}`", self.own().name());
            return Err(Error::input(message)
                .hint("an input can come only from a link to the left")
                .suggest(written, outputs.collect::<BTreeSet<_>>()));
        };
        let giver = &self.earlier()[find(self.earlier(), link, "earlier link")?];
        giver.check_gives(output).map(|()| giver.feed(output))
    }

    /// An input with a default of its own may be where the link writes, so that one is left alone.
    fn handed_file(&self, feeds: &Feeds, missing: &[&str]) -> Option<(&'static str, Feed)> {
        let before = self.earlier().last()?;
        let output = before.main_file()?;
        let is_open =
            |input: &&str| missing.contains(input) || feeds.get(*input).is_some_and(Feed::is_blank);
        let input = MAIN_FILE.into_iter().find(is_open)?;
        let is_taken = feeds.values().any(|feed| feed.is_from(before, output));
        (!is_taken).then(|| (input, before.feed(output)))
    }

    /// Like a shell's pipe: one output and one input need not have the same name.
    fn piped(&self, feeds: &Feeds, missing: &[&str]) -> Option<Feed> {
        let before = self.earlier().last()?;
        let ([only], [_]) = (&products(before)[..], missing) else { return None };
        (!feeds.values().any(|feed| feed.is_from(before, only))).then(|| before.feed(only))
    }

    fn lack(&self, input: &str, missing: &[&str]) -> Error {
        let (link, plural) = (self.own().name(), if missing.len() > 1 { "s" } else { "" });
        let needs = format!("`{link}` needs the input{plural} `{}`", missing.join("` and `"));
        let address = if self.stages.len() > 1 { format!("{link}.") } else { String::new() };
        let give = format!("give it with `--input {address}{input}=VALUE`");
        if let Some(later) = self.stages[self.at + 1..].iter().find(|stage| stage.gives(input)) {
            let later = later.name();
            return Error::input(format!("{needs}, which `{later}` gives only after it"))
                .hint(format!("put `{later}` before `{link}`, or {give}"));
        }
        let offers = self.earlier().last().into_iter();
        let offers =
            offers.flat_map(|stage| products(stage).into_iter().map(move |it| (stage, it)));
        let offers: Vec<_> = offers.collect();
        let likeness = |output| strsim::jaro_winkler(input, output);
        match offers.iter().max_by(|a, b| likeness(a.1).total_cmp(&likeness(b.1))) {
            None => {
                Error::input(needs).hint(match &*self.own().workflow.inputs[input].description {
                    "" => give,
                    description => format!("{give}. {description}"),
                })
            }
            Some((before, likeliest)) => {
                let outputs: Vec<_> = offers.iter().map(|(_, output)| *output).collect();
                let (name, outputs) = (before.name(), outputs.join("`, `"));
                let take = self.example(input, before, likeliest);
                Error::input(format!("{needs}, and `{name}` gives `{outputs}`"))
                    .hint(format!("say which is meant, as in {take}, or {give}"))
            }
        }
    }

    fn example(&self, input: &str, giver: &Stage, output: &str) -> String {
        format!("`{}[{input}.from:{}.{output}]`", self.own().request.written, giver.name())
    }
}

fn products<'a>(stage: &Stage<'a>) -> Vec<&'a str> {
    stage.outputs.iter().copied().filter(|output| !NOT_PIPED.contains(output)).collect()
}
