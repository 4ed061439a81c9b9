//! A gate that stands for as long as its run: see the fold in `journal` for what sets it apart.

use super::{Ctx, Flow};
use crate::journal::{Gate, GateAnnounced, GateId, GateOpened, GateReplied, Question};

pub struct StandingGate {
    ctx: Ctx,
    id: GateId,
}

impl Ctx {
    /// Until the gate opens it accepts the choices of `early`. `topic` names what it is about in a
    /// way that other runs can recognise.
    pub async fn announce(&self, topic: String, early: Question) -> Flow<StandingGate> {
        let id = GateId::of(self.run(), &self.key);
        let announced =
            self.once(async || Ok(GateAnnounced { id, topic, question: early })).await?;
        Ok(StandingGate { ctx: self.clone(), id: announced.id })
    }
}

impl StandingGate {
    pub fn look<T: Default>(&self, look: impl FnOnce(&Gate) -> T) -> T {
        self.ctx.view(|view| view.gates().get(&self.id).map(look)).unwrap_or_default()
    }

    pub async fn open(&self, question: Question) -> Flow<()> {
        self.ctx.record(GateOpened { id: self.id.clone(), question }).await.map(drop)
    }

    /// Answers the person's message number `to`.
    pub async fn reply(&self, to: usize, text: String, revised: Option<Question>) -> Flow<()> {
        self.ctx.record(GateReplied { id: self.id.clone(), to, text, revised }).await.map(drop)
    }

    /// Only a person can end this wait, so a branch with nothing else to do makes it `idle`.
    pub async fn until(&self, holds: impl Fn(&Gate) -> bool) {
        self.ctx.leader.log.wait_at(&self.id, |gate| holds(gate).then_some(())).await;
    }
}
