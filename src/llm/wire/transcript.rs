//! A conversation's messages as JSON. Every request repeats them all, so each is written only once.

use std::collections::HashSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::{Serialize, Serializer};
use serde_json::value::{RawValue, to_raw_value};

use super::Call;
use super::history::{self, Turn};

/// It belongs to one list of messages, and must be replaced if that does anything but grow.
#[derive(Default)]
pub struct Transcript(Mutex<Written>);

#[derive(Default)]
struct Written {
    /// The provider and the model. Another is shown other JSON.
    reader: (String, String),
    messages: usize,
    call_ids: HashSet<String>,
    items: Vec<Box<RawValue>>,
}

/// A JSON array.
pub struct Items<'a> {
    first: Option<Box<RawValue>>,
    rest: MutexGuard<'a, Written>,
}

impl Clone for Transcript {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl<'a> Items<'a> {
    /// `show` gives the API's items for one message.
    pub fn of<I: IntoIterator<Item: Serialize>>(
        call: &Call<'a>,
        show: impl Fn(Turn<'a>) -> serde_json::Result<I>,
    ) -> serde_json::Result<Self> {
        let mut kept = call.request.transcript.0.lock().unwrap_or_else(PoisonError::into_inner);
        let reader = (call.provider.to_owned(), call.request.model.to_owned());
        let mut written = Some(std::mem::take(&mut *kept))
            .filter(|written| written.reader == reader)
            .unwrap_or_else(|| Written { reader, ..Written::default() });
        for turn in history::turns(call, written.messages, &mut written.call_ids) {
            for item in show(turn)? {
                written.items.push(to_raw_value(&item)?);
            }
        }
        *kept = Written { messages: call.request.messages.len(), ..written };
        Ok(Self { first: None, rest: kept })
    }

    pub fn after(self, first: Option<impl Serialize>) -> serde_json::Result<Self> {
        Ok(Self { first: first.as_ref().map(to_raw_value).transpose()?, ..self })
    }
}

impl Serialize for Items<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.first.iter().chain(&self.rest.items))
    }
}
