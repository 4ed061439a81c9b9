//! One round of a review.

use serde::{Deserialize, Serialize};

use super::Diff;
use super::citations::Sources;
use super::lenses::{BLIND, agent_of};
use super::reply::Reply;
use crate::agent::Workplace;
use crate::engine::{Branches, Ctx, Flow, Halt};
use crate::flows::Runner;
use crate::journal::{Lens, Review, Reviewed};
use crate::paths::RelPath;
use crate::workspace::Confined;

#[derive(Clone, Copy)]
pub struct Panel<'a> {
    pub runner: &'a Runner,
    /// Has the change applied. Reviewers can only read there.
    pub place: &'a Workplace,
    /// Completes "Review …".
    pub subject: &'a str,
    pub diff: &'a Diff,
    pub spec: Option<&'a Spec>,
    /// The run must hold the agent of each.
    pub lenses: &'a [Lens],
    /// More for the packet of each reviewer but the blind one.
    pub notes: &'a str,
    /// From the playbooks, for the same reviewers.
    pub lessons: &'a str,
    pub round: Round<'a>,
}

/// What the change was meant to do.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Spec {
    /// Where reviewers can read it. Without one, the text goes in their packets.
    pub file: Option<RelPath>,
    pub text: String,
}

#[derive(Clone, Copy)]
pub enum Round<'a> {
    First,
    /// The lenses that failed in that review are asked again. What the others found stands.
    Rest(&'a Review),
    /// Another look at the whole change.
    Again(&'a Review),
    /// The diff is what has changed since that review, and nothing else is looked at.
    Fixes(&'a Review),
}

impl<'a> Round<'a> {
    pub(super) fn earlier(self) -> Option<&'a Review> {
        match self {
            Self::First => None,
            Self::Rest(review) | Self::Again(review) | Self::Fixes(review) => Some(review),
        }
    }
}

impl Panel<'_> {
    /// A reviewer that fails does not fail this: it makes the review incomplete.
    pub async fn review(&self, ctx: &Ctx) -> Flow<Review> {
        let convene = async || Ok(Reviewed { review: self.convene(ctx).await? });
        Ok(ctx.once(convene).await?.review)
    }

    pub(super) async fn convene(&self, ctx: &Ctx) -> Flow<Review> {
        let mut branches = Branches::new(ctx);
        for (index, lens) in self.lenses.iter().enumerate() {
            branches.spawn(index, self.ask(ctx.child("lens").child(lens), lens));
        }
        let mut replies = Vec::new();
        while let Some((index, reply)) = branches.next().await? {
            replies
                .push((index, reply.map_err(|halt| halt.into_stop().reason.unwrap_or_default())));
        }
        replies.sort_by_key(|(index, _)| *index);
        let files = Confined::open(&self.place.root, &self.runner.project.runs_dir()?)?;
        let replies = self.lenses.iter().zip(replies.into_iter().map(|(_, reply)| reply));
        Ok(self.sort(replies, &Sources { files, diff: self.diff }))
    }

    async fn ask(&self, ctx: Ctx, lens: &Lens) -> Flow<Reply> {
        let agent = agent_of(lens);
        if !self.runner.agent_names.contains(&agent) {
            return Err(Halt::failed(format!("there is no agent `{agent}`")));
        }
        let mut place = self.place.read_only();
        if lens.as_str() == BLIND {
            place.knowledge.clear();
        }
        let result = self.runner.crew.ask(&ctx, &agent, &self.packet(lens), &place, None).await?;
        Reply::read(&result).map_err(|why| Halt::failed(format!("the {agent} {why}")))
    }
}
