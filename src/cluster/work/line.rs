//! A worker's end of the offer that it has taken. It keeps the offer from being redelivered, and
//! repeats each call until the leader has it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use async_nats::jetstream::AckKind;
use async_nats::{Message, StatusCode, Subscriber};
use futures::StreamExt;
use tokio::sync::mpsc::{self, UnboundedReceiver, UnboundedSender};
use tokio::sync::oneshot;
use tokio::time::{Instant, MissedTickBehavior};
use tokio_util::sync::CancellationToken;

use super::Offer;
use super::wire::{Beat, Body, FromLeader, FromWorker, beat_interval, encoded};
use crate::cluster::ATTEMPT;
use crate::error::{Error, Result};

pub struct Line {
    orders: UnboundedSender<Order>,
    last_call: AtomicU64,
    ended: CancellationToken,
    dismissed: CancellationToken,
}

/// While this lives, the leader keeps whatever the call was granted.
pub struct OpenCall {
    number: u64,
    orders: UnboundedSender<Order>,
}

enum Order {
    Call(u64, String, oneshot::Sender<String>),
    Close(u64),
    Leave(Option<String>),
}

struct Caller {
    offer: Offer,
    inbox: String,
    fence: u64,
    heard_at: Instant,
    last_beat: u64,
    last_call: u64,
    unanswered: BTreeMap<u64, (Body, oneshot::Sender<String>)>,
    held: BTreeSet<u64>,
    dismissed: CancellationToken,
}

impl Offer {
    /// `None` if its leader is gone or has another worker. A leader that was only out of reach
    /// puts the offer back.
    pub async fn take(self, worker: &str) -> Option<Line> {
        let client = self.queue.connection.client();
        let inbox = client.new_inbox();
        let mut messages = client.subscribe(inbox.clone()).await.ok()?;
        let (orders, given) = mpsc::unbounded_channel();
        let (ended, dismissed) = (CancellationToken::new(), CancellationToken::new());
        let mut caller = Caller {
            offer: self,
            inbox,
            fence: 0,
            heard_at: Instant::now(),
            last_beat: 0,
            last_call: 0,
            unanswered: BTreeMap::new(),
            held: BTreeSet::new(),
            dismissed: dismissed.clone(),
        };
        let Some(fence) = caller.ask_for_it(worker, &mut messages).await else {
            caller.offer.acknowledge(AckKind::Ack).await;
            return None;
        };
        (caller.fence, caller.heard_at) = (fence, Instant::now());
        let end = ended.clone().drop_guard();
        tokio::spawn(async move {
            caller.keep_up(messages, given).await;
            drop(end);
        });
        Some(Line { orders, last_call: AtomicU64::new(0), ended, dismissed })
    }
}

impl Line {
    pub async fn call(&self, text: String) -> Result<(String, OpenCall)> {
        let number = self.last_call.fetch_add(1, Ordering::SeqCst) + 1;
        let (tell, answer) = oneshot::channel();
        let open = OpenCall { number, orders: self.orders.clone() };
        let _ = self.orders.send(Order::Call(number, text, tell));
        let answer = answer.await.map_err(|_| Error::failed("the line to the leader is cut"))?;
        Ok((answer, open))
    }

    /// From then on nothing that is done here counts.
    pub async fn ended(&self) {
        self.ended.cancelled().await;
    }

    /// Whether it was the leader that ended it, having no more work here.
    pub fn was_dismissed(&self) -> bool {
        self.dismissed.is_cancelled()
    }

    /// Gives the offer to another worker. With a `refusal`, that waits for a lease, since this
    /// worker may be the only one.
    pub async fn leave(&self, refusal: Option<String>) {
        let _ = self.orders.send(Order::Leave(refusal));
        self.ended().await;
    }
}

impl Drop for OpenCall {
    fn drop(&mut self) {
        let _ = self.orders.send(Order::Close(self.number));
    }
}

impl Caller {
    fn interval(&self) -> Duration {
        // The queue's own patience is set by the workers.
        beat_interval(self.offer.ticket.lease.min(self.offer.queue.connection.settings().lease.0))
    }

    async fn ask_for_it(&self, worker: &str, messages: &mut Subscriber) -> Option<u64> {
        while self.heard_at.elapsed() < self.offer.ticket.lease {
            self.send(&FromWorker::Take { worker: worker.to_owned() }).await;
            if let Ok(message) = tokio::time::timeout(self.interval(), messages.next()).await {
                return match said_in(&message?)? {
                    FromLeader::Taken { fence } => Some(fence),
                    _ => None,
                };
            }
        }
        None
    }

    async fn keep_up(&mut self, mut messages: Subscriber, mut orders: UnboundedReceiver<Order>) {
        let mut ticks = tokio::time::interval(self.interval());
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let mut goes_on = true;
        while goes_on {
            goes_on = tokio::select! {
                biased;
                Some(message) = messages.next() => self.receive(&message).await,
                _ = ticks.tick() => self.tick().await,
                order = orders.recv() => self.obey(order.unwrap_or(Order::Leave(None))).await,
            };
        }
    }

    async fn tick(&mut self) -> bool {
        if self.heard_at.elapsed() > self.offer.ticket.lease {
            return false;
        }
        self.offer.acknowledge(AckKind::Progress).await;
        self.beat().await;
        true
    }

    async fn beat(&mut self) {
        self.last_beat += 1;
        let beat = Beat {
            number: self.last_beat,
            last_call: self.last_call,
            unanswered: self.unanswered.keys().copied().collect(),
            held: self.held.clone(),
        };
        self.send(&FromWorker::Beat { fence: self.fence, beat }).await;
    }

    async fn obey(&mut self, order: Order) -> bool {
        match order {
            Order::Call(number, text, tell) => {
                let Ok(body) = self.offer.queue.pack(self.offer.run(), text).await else {
                    return false;
                };
                self.last_call = number;
                self.unanswered.insert(number, (body, tell));
                self.send_call(number).await;
            }
            Order::Close(number) => {
                self.unanswered.remove(&number);
                self.held.remove(&number);
                self.beat().await;
            }
            Order::Leave(refusal) => {
                let delay = refusal.as_ref().map(|_| self.offer.ticket.lease);
                self.send(&FromWorker::Leave { fence: self.fence, refusal }).await;
                // The leader must know before another worker asks.
                self.flush().await;
                self.offer.acknowledge(AckKind::Nak(delay)).await;
                self.flush().await;
                return false;
            }
        }
        true
    }

    async fn receive(&mut self, message: &Message) -> bool {
        let Some(said) = said_in(message) else { return true };
        self.heard_at = Instant::now();
        match said {
            FromLeader::Taken { .. } => {}
            FromLeader::Alive { missing } => {
                for number in missing {
                    self.send_call(number).await;
                }
            }
            FromLeader::Answer { number, body } => {
                if self.unanswered.contains_key(&number)
                    && let Ok(text) = self.offer.queue.unpack(body).await
                    && let Some((_, tell)) = self.unanswered.remove(&number)
                {
                    self.held.insert(number);
                    let _ = tell.send(text);
                }
            }
            FromLeader::Fenced => return false,
            FromLeader::Dismissed => {
                self.offer.acknowledge(AckKind::Ack).await;
                self.dismissed.cancel();
                return false;
            }
        }
        true
    }

    async fn send_call(&self, number: u64) {
        if let Some((body, _)) = self.unanswered.get(&number) {
            self.send(&FromWorker::Call { fence: self.fence, number, body: body.clone() }).await;
        }
    }

    async fn send(&self, message: &FromWorker) {
        let (client, subject) = (self.offer.queue.connection.client(), &self.offer.ticket.subject);
        let _ =
            client.publish_with_reply(subject.clone(), self.inbox.clone(), encoded(message)).await;
    }

    async fn flush(&self) {
        let _ = tokio::time::timeout(ATTEMPT, self.offer.queue.connection.client().flush()).await;
    }
}

/// `None` if it is the server's word that nobody listens, as while a leader finds another node.
fn said_in(message: &Message) -> Option<FromLeader> {
    let is_the_leaders = message.status != Some(StatusCode::NO_RESPONDERS);
    is_the_leaders.then(|| serde_json::from_slice(&message.payload).ok())?
}
