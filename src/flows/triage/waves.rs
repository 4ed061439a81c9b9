//! A long report is researched a wave at a time, for as long as a person wants more.

use std::cell::Cell;

use tokio::sync::{Notify, watch};

use crate::engine::{Ctx, Flow};
use crate::journal::Question;

const MOST_WITHOUT_WAVES: usize = 25;
const WAVE: usize = 20;

pub struct Waves {
    total: usize,
    tide: Cell<Tide>,
    /// Unlike a `watch`, it wakes its waiters in order, so research follows the report.
    risen: Notify,
    /// By finding: whether it has its plan, or was decided without one.
    researched: watch::Sender<Vec<bool>>,
}

#[derive(Clone, Copy, Default)]
struct Tide {
    admitted: usize,
    is_final: bool,
}

impl Waves {
    pub fn new(total: usize) -> Self {
        let researched = watch::Sender::new(vec![false; total]);
        Self { total, tide: Cell::default(), risen: Notify::new(), researched }
    }

    /// Lets findings in, asking before each wave. Headless, the default lets them all in.
    pub async fn admit(&self, ctx: &Ctx) -> Flow<()> {
        let (total, mut admitted) = (self.total, 0);
        while total > MOST_WITHOUT_WAVES && admitted < total {
            let question = match admitted {
                0 => Question::new(
                    format!(
                        "There are {total} findings. Research them in waves of {WAVE}, or all at once?"
                    ),
                    &["waves", "all"],
                ),
                _ => Question::new(
                    format!(
                        "{admitted} of {total} findings are researched. Go on with the next wave, with all the rest, or stop there?"
                    ),
                    &["next", "all", "stop"],
                ),
            };
            let question = Question { default: Some("all".into()), ..question };
            let decision = ctx.child(admitted / WAVE + 1).gate(question, None).await?;
            if decision.is("stop") {
                self.rise_to(Tide { admitted, is_final: true });
                return Ok(());
            }
            admitted = if decision.is("all") { total } else { total.min(admitted + WAVE) };
            self.rise_to(Tide { admitted, is_final: admitted == total });
            if admitted < total {
                let mut researched = self.researched.subscribe();
                let is_over = |all: &Vec<bool>| all.iter().take(admitted).all(|it| *it);
                ctx.idle(async { researched.wait_for(is_over).await.is_ok() }).await?;
            }
        }
        self.rise_to(Tide { admitted: total, is_final: true });
        Ok(())
    }

    /// False if the person stopped before this finding's wave.
    pub async fn reaches(&self, ctx: &Ctx, index: usize) -> Flow<bool> {
        while index >= self.tide.get().admitted && !self.tide.get().is_final {
            ctx.idle(self.risen.notified()).await?;
        }
        Ok(index < self.tide.get().admitted)
    }

    fn rise_to(&self, tide: Tide) {
        self.tide.set(tide);
        self.risen.notify_waiters();
    }

    pub fn note_researched(&self, index: usize) {
        self.researched.send_modify(|all| all.get_mut(index).into_iter().for_each(|it| *it = true));
    }
}
