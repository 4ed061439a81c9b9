//! Items such as "all tests pass", and the project's commands that settle them.
//!
//! Invariant: a command that a story quotes is only read for its meaning, and never run.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::Examinee;
use super::findings::{Finding, Verdict};
use crate::config::{Aspect, Settings};
use crate::engine::{Ctx, Flow};
use crate::flows::work::{HUMAN_MARKS, Work};
use crate::formats::names::is_in;
use crate::formats::story::Item;
use crate::workspace::{Ending, Files, Ran, detect_aspect, detect_checks};

const SUBJECTS: [(Aspect, &str); 5] = [
    (Aspect::Build, "build builds compile compiles compilation compila"),
    (Aspect::Types, "type types typecheck typechecks typechecking typescript tsc mypy pyright ty"),
    (
        Aspect::Tests,
        "test tests testes pruebas тесты 테스트 pytest unittest jest vitest rspec regression regressions",
    ),
    (
        Aspect::Lint,
        "lint lints linter linters linting eslint clippy ruff flake8 pylint golangci vet",
    ),
    (Aspect::Format, "format formatting formatter fmt rustfmt gofmt prettier"),
];
const SUCCESS: &str = "pass passes passed passing clean cleanly green succeed succeeds successful \
    successfully passam passando pasan passent bestehen проходят 통과";
const ABSENCE: &str = "no zero without";
const FAULTS: &str =
    "error errors warning warnings violations failures issues regression regressions";
const FILLER: &str = "a ac after all and any applicable are be check checking checks code confirm dod \
    ensure entire existing full if integration is it must new or project run runs should still \
    subtask suite sure task that the unit verify whole with todos os las los tous les alle все \
    모든 npm npx pnpm yarn bun deno cargo go make uv poetry python python3 mvn gradle dotnet sh exec";
/// Chinese sets no spaces between words.
const UNSPACED: [(&str, &str); 5] = [
    ("测试", " tests "),
    ("通过", " pass "),
    ("所有", " all "),
    ("全部", " all "),
    ("单元", " unit "),
];
/// What a shell exits with when a program is not installed.
const NOT_FOUND: Ending = Ending::Exited(127);

/// Who decides whether an item holds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "judge", content = "aspects", rename_all = "snake_case")]
pub enum Judge {
    /// With the commands that have to pass as well, as for "tests are written and pass".
    Auditor(BTreeSet<Aspect>),
    Commands(BTreeSet<Aspect>),
    /// It is left to a person, or struck out.
    Nobody,
}

impl Judge {
    pub fn aspects(&self) -> impl Iterator<Item = Aspect> {
        let aspects = match self {
            Self::Auditor(aspects) | Self::Commands(aspects) => Some(aspects),
            Self::Nobody => None,
        };
        aspects.into_iter().flatten().copied()
    }
}

/// One for each item.
pub fn judges(items: &[Item]) -> Vec<Judge> {
    let mut judges: Vec<Judge> = Vec::new();
    for item in items {
        let unnumbered = item.text.trim_start_matches(|c: char| "0123456789.: ".contains(c));
        let is_struck = item.mark == Some('-') || unnumbered.starts_with("~~");
        let is_part_of_such = item.parent.is_some_and(|parent| judges[parent] == Judge::Nobody);
        let is_for_a_person = HUMAN_MARKS.iter().any(|it| item.text.to_lowercase().contains(it));
        let is_left = is_struck || is_part_of_such || is_for_a_person;
        judges.push(if is_left { Judge::Nobody } else { judge_of(&item.text) });
    }
    judges
}

fn aspect_of(word: &str) -> Option<Aspect> {
    SUBJECTS.iter().find(|(_, list)| is_in(list, word)).map(|(aspect, _)| *aspect)
}

/// In lower case, without numbers, and without the options and paths of a quoted command.
fn words(text: &str) -> Vec<String> {
    let spaced =
        UNSPACED.iter().fold(text.to_lowercase(), |text, (from, to)| text.replace(from, to));
    let chunks = spaced.split('`').enumerate().flat_map(|(index, part)| {
        let is_argument =
            move |it: &str| index % 2 == 1 && (it.starts_with('-') || it.contains('/'));
        part.split_whitespace().filter(move |chunk| !is_argument(chunk))
    });
    let words = chunks.flat_map(|chunk| chunk.split(|c: char| !c.is_alphanumeric()));
    let unnumbered = |word: &'_ str| match word.trim_end_matches(|c: char| c.is_ascii_digit()) {
        _ if word == "0" => "zero".to_owned(),
        "" => String::new(),
        "ac" => "ac".to_owned(),
        _ => word.to_owned(),
    };
    words.map(unnumbered).filter(|word| !word.is_empty()).collect()
}

/// Commands alone settle an item only if it has no word that could ask for more.
fn judge_of(text: &str) -> Judge {
    let words = words(text);
    let has = |list: &str| words.iter().any(|word| is_in(list, word));
    let mut aspects: BTreeSet<_> = words.iter().filter_map(|word| aspect_of(word)).collect();
    let is_known = |word: &String| {
        aspect_of(word).is_some()
            || [SUCCESS, ABSENCE, FAULTS, FILLER].iter().any(|list| is_in(list, word))
    };
    let expects_success = has(SUCCESS) || has("run") || has(ABSENCE) && has(FAULTS);
    if expects_success && !aspects.is_empty() && words.iter().all(is_known) {
        return Judge::Commands(aspects);
    }
    // In any other sentence, words such as "type" and "build" mostly mean something else.
    aspects.retain(|it| matches!(it, Aspect::Tests | Aspect::Lint) && has(SUCCESS));
    Judge::Auditor(aspects)
}

pub(super) fn commands_for(
    stories: &[Examinee],
    settings: &Settings,
    files: &dyn Files,
) -> BTreeMap<Aspect, Vec<String>> {
    let checks = settings.verify.commands.clone().unwrap_or_else(|| detect_checks(files));
    let serves = |command: &str, aspect| {
        let named: Vec<_> = words(command).iter().filter_map(|word| aspect_of(word)).collect();
        named.contains(&aspect) || named.is_empty() && aspect == Aspect::Tests
    };
    let commands = |aspect| {
        if let Some(own) = settings.revalidate.commands.get(&aspect) {
            return vec![own.clone()];
        }
        let found: Vec<_> = checks.iter().filter(|it| serves(it, aspect)).cloned().collect();
        if found.is_empty() { detect_aspect(files, aspect) } else { found }
    };
    let judges: Vec<_> = stories.iter().flat_map(|it| judges(&it.items)).collect();
    let needed: BTreeSet<_> = judges.iter().flat_map(Judge::aspects).collect();
    needed.into_iter().map(|aspect| (aspect, commands(aspect))).collect()
}

/// What the commands said about each aspect.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Outcomes(BTreeMap<Aspect, Finding>);

impl Outcomes {
    /// A command that serves several aspects is run once.
    pub async fn gather(
        ctx: &Ctx,
        work: &Work<'_>,
        commands: &BTreeMap<Aspect, Vec<String>>,
    ) -> Flow<Self> {
        let distinct: BTreeSet<_> = commands.values().flatten().collect();
        let (mut ran, mut unprepared) = (BTreeMap::new(), None);
        if !distinct.is_empty() {
            unprepared =
                ctx.fallible("prepare", async |here| work.prepare(here).await).await?.err();
        }
        for command in commands.values().flatten().filter(|_| unprepared.is_none()) {
            if !ran.contains_key(command) {
                let outcome = work.try_command(&ctx.child(ran.len()), command).await?;
                ran.insert(command, finding_of(command, &outcome));
            }
        }
        let outcome = |(aspect, own): (&Aspect, &Vec<String>)| {
            let findings = own.iter().filter_map(|command| ran.get(command).cloned());
            let none = || match unprepared.as_ref().filter(|_| !own.is_empty()) {
                Some(failure) => failure.reason.clone(),
                None => {
                    format!("No command was found. Set `revalidate.commands.{}`.", aspect.name())
                }
            };
            (*aspect, worst(findings).unwrap_or_else(|| Finding::new(Verdict::Uncheckable, none())))
        };
        Ok(Self(commands.iter().map(outcome).collect()))
    }

    /// `None` for no aspects.
    pub fn of(&self, aspects: &BTreeSet<Aspect>) -> Option<Finding> {
        worst(aspects.iter().filter_map(|aspect| self.0.get(aspect).cloned()))
    }
}

fn finding_of(command: &str, ran: &Ran) -> Finding {
    const LAST_LINES: usize = 20;
    if ran.ending.is_success() {
        return Finding::new(Verdict::Verified, format!("`{command}` passed."));
    }
    let lines: Vec<_> = ran.output.trim_end().lines().collect();
    let output = lines[lines.len().saturating_sub(LAST_LINES)..].join("\n");
    let verdict = if ran.ending == NOT_FOUND { Verdict::Uncheckable } else { Verdict::Missing };
    Finding::new(verdict, format!("`{command}` {}.\n{output}", ran.ending).trim_end())
}

fn worst(findings: impl Iterator<Item = Finding>) -> Option<Finding> {
    findings.min_by_key(|it| (it.verdict != Verdict::Missing, it.verdict == Verdict::Verified))
}
