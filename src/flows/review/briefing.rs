//! What a reviewer is told. The rules that all lenses share are here, so that an agent's file need
//! only say what to look for.

use super::lenses::{ACCEPTANCE, BLIND};
use super::{Panel, Round};
use crate::agent::Packet;
use crate::journal::{Lens, Remark, Review};

const RULES: &str = include_str!("../../../config/templates/review-rules.md");

const WHOLE_CHANGE: &str = "The diff is under Material.";
const NO_DIFF: &str = "There is no diff: the work was committed earlier. Find it through the \
                       spec's File List and notes.";
const ONLY_FIXES: &str = "The change has had its full review, and was sent back. Material holds \
    only what has changed since. Judge whether those edits are sound and break nothing, and do not \
    begin a new search.";
const PRIOR_FINDINGS: &str = "Check each prior finding against the code as it is now. Report it \
    again, under the same title, if it still stands. Leave it out if it is fixed, or if the author \
    has shown that it was mistaken: leaving it out closes it.";

impl Panel<'_> {
    pub(super) fn packet(&self, lens: &Lens) -> Packet {
        let is_blind = lens.as_str() == BLIND;
        let is_own =
            |remark: &&Remark| remark.sources.contains(lens) || lens.as_str() == ACCEPTANCE;
        let earlier = self.round.earlier().filter(|_| !matches!(self.round, Round::Rest(_)));
        let prior = earlier.into_iter().flat_map(Review::blocking).filter(is_own);
        let findings: Vec<_> = prior.map(Remark::in_full).collect();

        let subject = if is_blind { "this change" } else { self.subject };
        let scope = match self.round {
            Round::Fixes(_) => ONLY_FIXES,
            _ if self.diff.files.is_empty() && !is_blind => NO_DIFF,
            _ => WHOLE_CHANGE,
        };
        let mut task = vec![format!("Review {subject}. {scope}")];
        task.extend((!findings.is_empty()).then(|| PRIOR_FINDINGS.to_owned()));

        let spec_file = self.spec.and_then(|spec| spec.file.as_ref());
        let mut material = self.diff.text_without(spec_file.filter(|_| is_blind));
        if !is_blind {
            task.push(match (self.spec, spec_file) {
                (_, Some(file)) => {
                    format!("Its spec is `{file}`. Any notes in it are the author's claims.")
                }
                (Some(spec), None) => {
                    material = format!("The spec:\n\n{}\n\nThe diff:\n\n{material}", spec.text);
                    "Its spec is there too.".to_owned()
                }
                (None, None) => "There is no spec, so take its intent from the code.".to_owned(),
            });
            task.push(self.notes.trim().to_owned());
            if !self.diff.prefix.is_root() {
                let prefix = &self.diff.prefix;
                task.push(format!("Your working folder is what the diff calls `{prefix}/`."));
            }
        }
        let others = self.lenses.iter().filter(|other| *other != lens && other.as_str() != BLIND);
        task.push(match others.map(Lens::as_str).collect::<Vec<_>>().join(", ") {
            others if others.is_empty() || is_blind => String::new(),
            others => format!(
                "Other reviewers read it for: {others}. Do not search on their behalf, but report \
                 whatever your own instructions cover."
            ),
        });
        task.retain(|part| !part.is_empty());

        let report = RULES.trim().to_owned();
        let lessons = if is_blind { "" } else { self.lessons }.to_owned();
        Packet { task: task.join("\n\n"), lessons, findings, report, material, ..Packet::default() }
    }
}
