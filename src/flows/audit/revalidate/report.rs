//! What a revalidation came to: ticked against verified, and the health of each story and epic.

use serde::Serialize;

use super::Examinee;
use super::findings::{Finding, Verdict};
use super::run::{Revalidation, Standing};
use super::score::Score;
use crate::engine::{Ctx, Flow};
use crate::formats::Status;
use crate::formats::story::{Item, ItemKind};
use crate::journal::RunConcluded;
use crate::text::headline;
use crate::tracker::{EpicKey, StoryKey};

/// For one story. The JSON has them all.
const ITEMS_SHOWN: usize = 20;
const LINE_CHARS: usize = 100;

#[derive(Serialize)]
struct Report<'a> {
    /// Null if the checkout was judged.
    branch: Option<&'a str>,
    stories: Vec<StoryReport<'a>>,
    epics: Vec<EpicReport<'a>>,
    #[serde(skip)]
    is_fork: bool,
}

#[derive(Serialize)]
struct StoryReport<'a> {
    key: &'a StoryKey,
    epic: Option<&'a EpicKey>,
    status: Status,
    #[serde(flatten)]
    score: Score,
    items: Vec<ItemReport<'a>>,
    #[serde(skip)]
    has_file: bool,
}

#[derive(Serialize)]
struct ItemReport<'a> {
    id: &'a str,
    kind: ItemKind,
    text: &'a str,
    /// Before the run. Null for an item with no box.
    ticked: Option<bool>,
    #[serde(flatten)]
    finding: Finding,
    #[serde(skip)]
    item: &'a Item,
}

#[derive(Serialize)]
struct EpicReport<'a> {
    key: &'a EpicKey,
    #[serde(flatten)]
    score: Score,
    /// The stories that were skipped or failed, and are not in the counts.
    left_out: Vec<&'a StoryKey>,
    #[serde(skip)]
    lacks_a_failed_story: bool,
}

impl Revalidation<'_> {
    /// Each time that the run ends with something new to tell, it is told again.
    pub async fn conclude(&self, ctx: &Ctx, standings: &[Standing]) -> Flow<()> {
        let news: usize =
            standings.iter().map(|it| usize::from(it.findings.is_some()) + it.fills).sum();
        let here = ctx.child("report").child(news);
        let all = || self.job.stories.iter().zip(standings);
        let stories: Vec<_> =
            all().filter_map(|(it, standing)| StoryReport::of(it, standing)).collect();
        let epic = |key| {
            let own = stories.iter().filter(|story| story.epic == Some(key));
            let absent = || {
                all().filter(|(it, standing)| {
                    it.story.epic.as_ref() == Some(key) && standing.findings.is_none()
                })
            };
            EpicReport {
                key,
                score: Score::of(
                    own.flat_map(|story| &story.items).map(|it| (it.item, &it.finding)),
                ),
                left_out: absent().map(|(it, _)| &it.story.key).collect(),
                lacks_a_failed_story: absent().any(|(_, standing)| standing.has_failed),
            }
        };
        let epics: Vec<_> = self.job.epics.iter().map(epic).collect();
        let whole = epics.iter().filter(|it| !it.lacks_a_failed_story && it.score.total > 0);
        let scores: Vec<_> = whole.map(|it| (it.key, it.score.clone())).collect();
        if !scores.is_empty() {
            let keys: Vec<_> = scores.iter().map(|(key, _)| key.as_str()).collect();
            self.record(&here, &keys.join(", "), |files| self.epic_changes(files, &scores)).await?;
        }

        let branch = self.job.branch.as_ref().map(|_| self.integration.branch.as_str());
        let report = Report { branch, stories, epics, is_fork: self.integration.is_fork() };
        let outputs = [
            ("result".to_owned(), report.text().into()),
            ("revalidation".to_owned(), serde_json::to_value(&report).unwrap_or_default()),
        ];
        here.once(async || Ok(RunConcluded { outputs: outputs.into_iter().collect() }))
            .await
            .map(drop)
    }
}

impl<'a> StoryReport<'a> {
    fn of(Examinee { story, items, .. }: &'a Examinee, standing: &Standing) -> Option<Self> {
        let settled = standing.findings.as_ref()?.settled(items);
        let score = Score::of(items.iter().zip(&settled));
        let item = |(item, finding): (&'a Item, Finding)| ItemReport {
            id: &item.id,
            kind: item.kind,
            text: &item.text,
            ticked: item.mark.map(|_| item.is_ticked()),
            finding,
            item,
        };
        let items = items.iter().zip(settled).map(item).collect();
        Some(Self {
            key: &story.key,
            epic: story.epic.as_ref(),
            status: story.status,
            score,
            items,
            has_file: story.file.is_some(),
        })
    }

    fn lines(&self) -> Vec<String> {
        let mut lines = vec![format!("{} ({}): {}", self.key, self.status, self.score)];
        lines.extend(ticks(&self.score));
        if !self.has_file {
            lines.push(
                "  It has no file, so it was held to the plan, and no tick was changed.".into(),
            );
        }
        let open: Vec<_> =
            self.items.iter().filter(|it| it.finding.verdict != Verdict::Verified).collect();
        let width = open.iter().map(|it| it.id.len()).max().unwrap_or(0);
        for ItemReport { id, item, finding, .. } in open.iter().take(ITEMS_SHOWN) {
            let (verdict, text) = (finding.verdict.words(), item.headline(LINE_CHARS));
            lines.push(format!("  {verdict:11}  {id:width$}  {text}"));
            if !finding.note.is_empty() {
                lines.push(format!(
                    "  {:11}  {:width$}  {}",
                    "",
                    "",
                    headline(&finding.note, 2 * LINE_CHARS)
                ));
            }
        }
        if open.len() > ITEMS_SHOWN {
            lines.push(format!("  and {} more, which --json lists", open.len() - ITEMS_SHOWN));
        }
        lines
    }
}

fn ticks(score: &Score) -> Option<String> {
    let Score { boxes, ticked, ticked_but_not_done, done_but_not_ticked, .. } = score;
    (*boxes > 0).then(|| {
        format!(
            "  {ticked}/{boxes} boxes were ticked; {ticked_but_not_done} ticked but not done, \
             {done_but_not_ticked} done but not ticked"
        )
    })
}

impl Report<'_> {
    fn text(&self) -> String {
        if self.stories.is_empty() {
            return "No story was revalidated.".to_owned();
        }
        let mut blocks: Vec<_> =
            self.stories.iter().map(|story| story.lines().join("\n")).collect();
        for EpicReport { key, score, left_out, .. } in &self.epics {
            let mut lines = vec![format!("{key}: {score}")];
            lines.extend(ticks(score));
            if !left_out.is_empty() {
                let keys: Vec<_> = left_out.iter().map(|key| key.as_str()).collect();
                lines.push(format!("  not counted: {}", keys.join(", ")));
            }
            blocks.push(lines.join("\n"));
        }
        blocks.push(match self.branch {
            Some(branch) => {
                let land = if self.is_fork { "gangline land --fork" } else { "gangline land" };
                format!("The code on {branch} was judged, and the results are committed there for `{land}`.")
            }
            None if self.is_fork => "A fork changes no file in your checkout.".to_owned(),
            None => "Your checkout was judged. Commit any changes to its planning files before \
                     `deliver` or --fill-gaps."
                .to_owned(),
        });
        blocks.join("\n\n")
    }
}
