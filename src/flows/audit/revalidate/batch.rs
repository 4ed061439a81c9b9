//! The gaps that one commit fills, and the spec that says so.

use std::collections::BTreeSet;

use super::findings::Findings;
use super::{Examinee, Judge, judges};
use crate::config::Aspect;
use crate::engine::Ctx;
use crate::flows::deliver::label;
use crate::limits::GAPS_FILLED;
use crate::text::headline;

const TITLE_CHARS: usize = 60;

pub struct Batch<'a> {
    pub examinee: &'a Examinee,
    pub gaps: Vec<usize>,
    /// The item's id, or `gaps` for all of them.
    pub name: &'a str,
}

impl Batch<'_> {
    pub fn key(&self) -> String {
        format!("{}:{}", self.examinee.story.key, self.name)
    }

    pub fn title(&self) -> String {
        let Examinee { story, items, .. } = self.examinee;
        match self.gaps[..] {
            [only] => {
                let words =
                    headline(&items[only].headline(usize::MAX).replace("**", ""), TITLE_CHARS);
                format!("Story {}, {}: {words}", story.number, items[only].id)
            }
            _ => format!("Story {}: fill {} gaps", story.number, self.gaps.len()),
        }
    }

    /// What has to pass, if commands alone settle all its gaps.
    pub fn aspects(&self) -> Option<BTreeSet<Aspect>> {
        let all = judges(&self.examinee.items);
        let is_for_commands = self.gaps.iter().all(|gap| matches!(all[*gap], Judge::Commands(_)));
        let aspects: BTreeSet<Aspect> =
            self.gaps.iter().flat_map(|gap| all[*gap].aspects()).collect();
        is_for_commands.then_some(aspects)
    }

    pub fn item(&self, ctx: &Ctx) -> Ctx {
        ctx.child("fill").child(self.name).for_item(self.key().as_str().into())
    }

    pub fn spec(&self, findings: &Findings) -> String {
        let Examinee { story, items, .. } = self.examinee;
        let nested = |text: &str| text.trim().replace('\n', "\n   ");
        let (mut criteria, mut found, mut tasks) = (String::new(), String::new(), String::new());
        for (number, index) in (1..).zip(&self.gaps) {
            let (item, finding) = (&items[*index], &findings.0[*index]);
            criteria += &format!("{number}. {}\n", nested(&item.text));
            if let Some(whole) = item.parent.map(|parent| &items[parent]) {
                criteria += &format!("   This is part of: {}\n", nested(&whole.text));
            }
            let quoted = finding.note.lines().map(|line| format!("\n   > {line}"));
            let (verdict, note) = (finding.verdict.words(), quoted.collect::<String>());
            found += &format!("{number}. {} is {verdict}.{note}\n", item.id);
            let places = [finding.code.as_slice(), finding.tests.as_slice()].concat();
            if !places.is_empty() {
                found += &format!("\n   See {}.\n", places.join(", "));
            }
            tasks += &format!("- [ ] Meet criterion {number}, with a test that shows it\n");
        }
        let source = story.file.as_ref().unwrap_or(&story.origin.file);
        format!(
            "# {}\n\nStatus: ready-for-dev\n\n\
             An audit found that the code falls short of {}. `{source}` has the whole story, and is \
             not to be edited. Only the criteria below belong to this change.\n\n\
             ## Acceptance Criteria\n\n{criteria}\n## What the audit found\n\n{found}\n## Tasks\n\n{tasks}",
            self.title(),
            label(story),
        )
    }

    /// Why more gaps than the limit are not filled.
    pub fn refusal(&self) -> String {
        let (count, number) = (self.gaps.len(), &self.examinee.story.number);
        format!(
            "the story has {count} gaps, and --fill-gaps fills at most {GAPS_FILLED}, so none was filled.\n\
         Deliver it again: `gangline land`, `gangline sprint set {number} in-progress --sync`, commit, \
         and `gangline deliver {number}`."
        )
    }
}
