//! One finding: research, talk, a decision, and perhaps all of it again.
//!
//! Invariant: what to do next is read from the finding's gate, which is a fold of the log. So a
//! leader finds the same work to do whether a person acted while it was up or down.

use serde_json::Map;

use super::earlier::topic_of;
use super::fix::Fix;
use super::run::Triage;
use super::scorecard::Row;
use super::verdict::Verdict;
use super::{Earlier, id_of};
use crate::engine::{Ctx, Flow, StandingGate};
use crate::formats::findings::Finding;
use crate::journal::{Choice, Exhibit, ItemOutcome, ItemState, Question};

pub struct Case<'a> {
    pub triage: &'a Triage<'a>,
    pub ctx: Ctx,
    pub index: usize,
    pub finding: Finding,
    pub earlier: Option<Earlier>,
    pub gate: StandingGate,
    /// Those that were merged, or made in the checkout.
    pub fixes: Vec<Fix>,
    /// How many of the gate's decisions have been carried out.
    carried_out: usize,
    /// How many moves had been made at the gate when the finding was last settled.
    settled_at: usize,
}

#[derive(Default)]
enum Next {
    #[default]
    Research,
    Reply(usize, String),
    Wait,
    CarryOut(Choice),
    Rest,
}

impl<'a> Case<'a> {
    pub async fn announce(
        triage: &'a Triage<'a>,
        run: &Ctx,
        index: usize,
        finding: Finding,
        earlier: Option<Earlier>,
    ) -> Flow<Self> {
        let ctx = run.child("finding").child(id_of(index)).for_item(id_of(index));
        let early = Question::new(headline(&finding), &Verdict::EARLY.map(Verdict::name));
        let exhibit = Exhibit { finding: finding.clone(), ..Exhibit::default() };
        let early = Question { exhibit: Some(Box::new(exhibit)), ..early };
        let gate = ctx.child("gate").announce(topic_of(&finding), early).await?;
        Ok(Self {
            triage,
            ctx,
            index,
            finding,
            earlier,
            gate,
            fixes: Vec::new(),
            carried_out: 0,
            settled_at: 0,
        })
    }

    /// Returns once its decision is carried out, or it is never to be started.
    pub async fn settle(&mut self) -> Flow<()> {
        loop {
            let (next, moves) = self.next();
            self.settled_at = moves;
            if !matches!(next, Next::Research) {
                self.triage.waves.note_researched(self.index);
            }
            match next {
                Next::CarryOut(choice) => {
                    self.carry_out(&choice).await?;
                    self.carried_out += 1;
                }
                Next::Rest => return Ok(()),
                Next::Research => {
                    if self.unless_decided(self.research_in_turn()).await? == Some(false) {
                        let outcome = ItemOutcome::because("never started");
                        return self.ctx.mark(ItemState::Skipped, outcome).await;
                    }
                }
                Next::Reply(to, said) => {
                    self.take_up().await?;
                    let reply = async |here: &Ctx| self.reply(here, to, &said).await;
                    self.unless_decided(self.triage.pool.run(&self.ctx, reply)).await?;
                }
                Next::Wait => {
                    self.take_up().await?;
                    self.ctx.idle(self.gate.until(|gate| gate.moves != moves)).await?;
                }
            }
        }
    }

    pub async fn until_reopened(&self) -> Flow<()> {
        self.ctx.idle(self.gate.until(|gate| gate.moves != self.settled_at)).await?;
        self.take_up().await
    }

    fn next(&self) -> (Next, usize) {
        self.gate.look(|gate| {
            let next = match (gate.choices_made.get(self.carried_out), gate.unheard()) {
                (Some(choice), _) => Next::CarryOut(choice.clone()),
                _ if gate.answer.is_some() => Next::Rest,
                _ if !gate.is_ready => Next::Research,
                (None, Some((to, said))) => Next::Reply(to, said.to_owned()),
                (None, None) => Next::Wait,
            };
            (next, gate.moves)
        })
    }

    /// Work for a decision that has been made meanwhile is dropped where it stands.
    async fn unless_decided<T>(&self, work: impl Future<Output = Flow<T>>) -> Flow<Option<T>> {
        tokio::select! {
            biased;
            () = self.gate.until(|gate| gate.choices_made.len() > self.carried_out) => Ok(None),
            done = work => done.map(Some),
        }
    }

    /// False if its wave never comes.
    async fn research_in_turn(&self) -> Flow<bool> {
        let Triage { waves, research_queue, pool, .. } = self.triage;
        if !waves.reaches(&self.ctx, self.index).await? {
            return Ok(false);
        }
        let research = async |here: &Ctx| {
            self.take_up().await?;
            // Research that a decision cut short is begun anew after a reopening.
            self.research(&here.child("research").child(self.carried_out + 1)).await
        };
        research_queue.run(&self.ctx, async |here| pool.run(here, research).await).await?;
        Ok(true)
    }

    async fn take_up(&self) -> Flow<()> {
        self.ctx.mark(ItemState::Running, ItemOutcome::default()).await
    }

    async fn carry_out(&mut self, choice: &Choice) -> Flow<()> {
        let number = self.carried_out + 1;
        let Some(verdict) = Verdict::named(&choice.choice) else { return Ok(()) };
        if verdict == Verdict::Fix {
            let made = Box::pin(self.fix(number, &choice.note)).await?;
            // Choosing `fix` again may only confirm the fix that is there.
            let is_first = self.fixes.is_empty();
            self.fixes.extend(made.filter(|fix| is_first || !fix.files.is_empty()));
            return Ok(());
        }
        if !self.stands(number) {
            return Ok(());
        }
        let outputs = Map::from_iter([("decision".to_owned(), verdict.name().into())]);
        let note = Some(choice.note.clone()).filter(|it| !it.is_empty());
        let kept = self.fixes.iter().map(|fix| match &fix.commit {
            Some(commit) => format!("Its earlier fix stays, in commit {commit:.8}."),
            None => "Its earlier fix stays in your checkout.".to_owned(),
        });
        let notes = note.into_iter().chain(kept).collect();
        let outcome = ItemOutcome { outputs, notes, ..ItemOutcome::because(verdict.past_tense()) };
        self.ctx.mark(verdict.item_state(), outcome).await
    }

    /// Whether decision `number` is the last word.
    pub fn stands(&self, number: usize) -> bool {
        self.gate.look(|gate| gate.answer.is_some() && gate.choices_made.len() == number)
    }

    pub fn has_begun_a_fix(&self) -> bool {
        let item = id_of(self.index);
        self.ctx.view(|view| view.item(&item).is_some_and(|item| item.outcome.worktree.is_some()))
    }

    pub fn row(&self) -> Row {
        let id = id_of(self.index);
        let made =
            self.gate.look(|gate| gate.choices_made.get(self.carried_out.checked_sub(1)?).cloned());
        let reason = self.ctx.view(|view| view.item(&id)?.outcome.reason.clone());
        let state = self.ctx.item_state();
        let Choice { choice, note } = made.unwrap_or_default();
        Row {
            id,
            topic: topic_of(&self.finding),
            finding: self.finding.clone(),
            verdict: Verdict::named(&choice),
            note: reason.filter(|_| state == ItemState::Failed).unwrap_or(note),
            state,
            fixes: self.fixes.clone(),
            decisions: self.carried_out,
        }
    }
}

pub fn headline(finding: &Finding) -> String {
    format!("[{}] {}", finding.severity, finding.title)
}
