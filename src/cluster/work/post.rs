//! The leader's end of one offer. It keeps the offer in the queue until a worker has it, and hears
//! that worker alone.

use std::collections::BTreeMap;

use async_nats::{Message, Subject, Subscriber};
use futures::StreamExt;
use tokio::sync::mpsc::{self, UnboundedReceiver, UnboundedSender};
use tokio::time::{Instant, MissedTickBehavior};
use tokio_util::sync::{CancellationToken, DropGuard};

use super::WorkQueue;
use super::wire::{Beat, Body, FromLeader, FromWorker, Ticket, beat_interval, encoded};
use crate::error::{Error, Result};

/// Dropping it dismisses the worker.
pub struct Post {
    heard: UnboundedReceiver<Heard>,
    _open: DropGuard,
}

#[derive(Clone)]
pub struct Occupant {
    pub worker: String,
    /// Higher than that of any earlier one.
    pub fence: u64,
}

pub enum Heard {
    Call(String, Responder),
    /// None of its calls follows this.
    Gone {
        worker: String,
        how: Parting,
    },
}

pub enum Parting {
    /// It has died, or cannot be reached.
    Silent,
    HandedBack,
    /// With why it cannot do the work.
    Refused(String),
}

pub struct Responder {
    pub occupant: Occupant,
    /// Cancelled once the worker has no more use for the call, or for what it was granted.
    pub over: CancellationToken,
    number: u64,
    answers: UnboundedSender<Answer>,
}

struct Answer {
    fence: u64,
    number: u64,
    text: String,
}

struct Keeper {
    queue: WorkQueue,
    id: String,
    ticket: Ticket,
    seated: Option<Seated>,
    last_fence: u64,
    heard: UnboundedSender<Heard>,
    answers: UnboundedSender<Answer>,
}

struct Seated {
    occupant: Occupant,
    inbox: Subject,
    heard_at: Instant,
    last_beat: u64,
    /// Calls up to this one are over unless they are in `calls`.
    accounted_for: u64,
    calls: BTreeMap<u64, Call>,
}

enum Call {
    Missing,
    Made { answer: Option<Body>, _open: DropGuard },
}

impl WorkQueue {
    pub async fn post(&self, run: &str, label: &str) -> Result<Post> {
        let id = uuid::Uuid::new_v4().simple().to_string();
        let (subject, lease) =
            (self.subject_of_post(&id).to_string(), self.connection.settings().lease.0);
        let messages = self.connection.client().subscribe(subject.clone()).await;
        let messages = messages
            .map_err(|cause| Error::failed(format!("cannot listen for workers: {cause}")))?;
        let ticket = Ticket { run: run.to_owned(), label: label.to_owned(), subject, lease };
        let ((tell, heard), (answers, given)) =
            (mpsc::unbounded_channel(), mpsc::unbounded_channel());
        let keeper = Keeper {
            queue: self.clone(),
            id,
            ticket,
            seated: None,
            last_fence: 0,
            heard: tell,
            answers,
        };
        let closed = CancellationToken::new();
        tokio::spawn(keeper.keep(messages, given, closed.clone()));
        Ok(Post { heard, _open: closed.drop_guard() })
    }
}

impl Post {
    pub async fn hear(&mut self) -> Result<Heard> {
        self.heard.recv().await.ok_or_else(|| Error::failed("the connection to the cluster closed"))
    }
}

impl Responder {
    pub fn answer(&self, text: String) {
        let _ = self.answers.send(Answer { fence: self.occupant.fence, number: self.number, text });
    }
}

impl Keeper {
    async fn keep(
        mut self,
        mut messages: Subscriber,
        mut answers: UnboundedReceiver<Answer>,
        closed: CancellationToken,
    ) {
        let mut ticks = tokio::time::interval(beat_interval(self.ticket.lease));
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            tokio::select! {
                biased;
                () = closed.cancelled() => break,
                Some(answer) = answers.recv() => self.answer(answer).await,
                message = messages.next() => match message {
                    Some(message) => self.receive(message).await,
                    None => break,
                },
                _ = ticks.tick() => self.tick().await,
            }
        }
        if let Some(seated) = &self.seated {
            self.send(&seated.inbox, &FromLeader::Dismissed).await;
        }
    }

    async fn tick(&mut self) {
        if self.seated.as_ref().is_some_and(|it| it.heard_at.elapsed() > self.ticket.lease) {
            self.unseat(Parting::Silent);
        }
        if self.seated.is_none() {
            self.queue.put(&self.id, &self.ticket).await;
        }
    }

    fn unseat(&mut self, how: Parting) {
        if let Some(Seated { occupant: Occupant { worker, .. }, .. }) = self.seated.take() {
            let _ = self.heard.send(Heard::Gone { worker, how });
        }
    }

    async fn receive(&mut self, Message { reply, payload, .. }: Message) {
        let (Some(inbox), Ok(said)) = (reply, serde_json::from_slice(&payload)) else { return };
        let fence = match &said {
            FromWorker::Take { worker } => {
                let verdict = self.seat(worker, &inbox);
                return self.send(&inbox, &verdict).await;
            }
            FromWorker::Beat { fence, .. }
            | FromWorker::Call { fence, .. }
            | FromWorker::Leave { fence, .. } => *fence,
        };
        let Some(seated) = self.seated.as_mut().filter(|it| it.occupant.fence == fence) else {
            return self.send(&inbox, &FromLeader::Fenced).await;
        };
        seated.heard_at = Instant::now();
        match said {
            FromWorker::Take { .. } => {}
            FromWorker::Leave { refusal, .. } => {
                self.unseat(refusal.map_or(Parting::HandedBack, Parting::Refused))
            }
            FromWorker::Beat { beat, .. } => {
                for reply in seated.account_for(&beat) {
                    self.send(&inbox, &reply).await;
                }
            }
            FromWorker::Call { number, body, .. } if seated.expects(number) => {
                // The next beat shows that it is missing.
                let Ok(text) = self.queue.unpack(body).await else { return };
                let (occupant, over) = (seated.occupant.clone(), CancellationToken::new());
                let made = Call::Made { answer: None, _open: over.clone().drop_guard() };
                seated.calls.insert(number, made);
                let responder = Responder { occupant, over, number, answers: self.answers.clone() };
                let _ = self.heard.send(Heard::Call(text, responder));
            }
            FromWorker::Call { .. } => {}
        }
    }

    /// An offer is also redelivered when only its acknowledgements were lost.
    fn seat(&mut self, worker: &str, inbox: &Subject) -> FromLeader {
        match &self.seated {
            Some(it) if it.inbox == *inbox => {
                return FromLeader::Taken { fence: it.occupant.fence };
            }
            Some(it) if it.heard_at.elapsed() < self.ticket.lease * 3 / 4 => {
                return FromLeader::Dismissed;
            }
            _ => self.unseat(Parting::Silent),
        }
        self.last_fence += 1;
        self.seated = Some(Seated {
            occupant: Occupant { worker: worker.to_owned(), fence: self.last_fence },
            inbox: inbox.clone(),
            heard_at: Instant::now(),
            last_beat: 0,
            accounted_for: 0,
            calls: BTreeMap::new(),
        });
        FromLeader::Taken { fence: self.last_fence }
    }

    async fn answer(&mut self, Answer { fence, number, text }: Answer) {
        let Some(seated) = self.seated.as_mut().filter(|it| it.occupant.fence == fence) else {
            return;
        };
        let Some(Call::Made { answer, .. }) = seated.calls.get_mut(&number) else { return };
        let Ok(body) = self.queue.pack(&self.ticket.run, text).await else {
            return self.unseat(Parting::Silent);
        };
        *answer = Some(body.clone());
        let inbox = seated.inbox.clone();
        self.send(&inbox, &FromLeader::Answer { number, body }).await;
    }

    async fn send(&self, inbox: &Subject, message: &FromLeader) {
        let _ = self.queue.connection.client().publish(inbox.clone(), encoded(message)).await;
    }
}

impl Seated {
    fn expects(&self, number: u64) -> bool {
        match self.calls.get(&number) {
            Some(call) => matches!(call, Call::Missing),
            None => number > self.accounted_for,
        }
    }

    /// Ends the calls that are over, and gives what makes up for any message that was lost.
    fn account_for(&mut self, beat: &Beat) -> Vec<FromLeader> {
        if beat.number <= self.last_beat {
            return Vec::new();
        }
        (self.last_beat, self.accounted_for) = (beat.number, beat.last_call);
        let is_open = |number: &u64| beat.unanswered.contains(number) || beat.held.contains(number);
        self.calls.retain(|number, _| *number > beat.last_call || is_open(number));
        let (mut replies, mut missing) = (Vec::new(), Vec::new());
        for &number in &beat.unanswered {
            match self.calls.entry(number).or_insert(Call::Missing) {
                Call::Missing => missing.push(number),
                Call::Made { answer, .. } => {
                    replies.extend(answer.clone().map(|body| FromLeader::Answer { number, body }));
                }
            }
        }
        replies.push(FromLeader::Alive { missing });
        replies
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn beat(number: u64, last_call: u64, unanswered: &[u64], held: &[u64]) -> Beat {
        let set = |numbers: &[u64]| numbers.iter().copied().collect();
        Beat { number, last_call, unanswered: set(unanswered), held: set(held) }
    }

    #[test]
    fn a_call_is_taken_once_whatever_is_lost_or_late() {
        let mut seated = Seated {
            occupant: Occupant { worker: "w".into(), fence: 1 },
            inbox: "inbox".into(),
            heard_at: Instant::now(),
            last_beat: 0,
            accounted_for: 0,
            calls: BTreeMap::new(),
        };
        let (granted, answer) = (CancellationToken::new(), Some(Body::Inline("yes".into())));
        seated.calls.insert(1, Call::Made { answer, _open: granted.clone().drop_guard() });
        assert!(!seated.expects(1) && seated.expects(2));

        // The answer to 1 and the call 2 were lost, and 3 was given up.
        let replies = seated.account_for(&beat(1, 3, &[1, 2], &[]));
        assert!(matches!(
            &replies[..],
            [FromLeader::Answer { number: 1, .. }, FromLeader::Alive { missing }] if missing == &[2]
        ));
        assert!(seated.expects(2) && !seated.expects(3) && seated.expects(4));

        seated.account_for(&beat(2, 3, &[], &[1]));
        assert!(!granted.is_cancelled());
        seated.account_for(&beat(4, 3, &[], &[]));
        assert!(granted.is_cancelled());
        assert!(seated.account_for(&beat(3, 3, &[1, 2], &[])).is_empty());
        assert!(!seated.expects(1) && !seated.expects(2));
    }
}
