//! Drives an adapter without a network, for tests.

use std::collections::HashSet;
use std::sync::Mutex;

use bytes::Bytes;
use futures::{FutureExt, stream};
use serde_json::Value;
use serde_json::value::RawValue;

use super::{Adapter, Call, Dialect, read_stream, read_whole};
use crate::config::{Api, Effort};
use crate::formats::fuzzed::mutate;
use crate::journal::{Message, Reply, StopReason, ToolCall, ToolResult, ToolSpec, Usage};
use crate::llm::{Caller, ProviderError, Request, Trouble};

pub struct Rig {
    pub dialect: Dialect,
    pub model: &'static str,
    pub messages: Vec<Message>,
}

impl Rig {
    pub fn new() -> Self {
        let dialect = Dialect { stream: true, stream_usage: true, ..Dialect::default() };
        Self { dialect, model: "m", messages: vec![Message::User("Go".into())] }
    }

    pub fn with_call<T>(&self, work: impl FnOnce(&Call) -> T) -> T {
        let parameters = RawValue::from_string(r#"{"type":"object"}"#.into()).unwrap();
        let request = Request {
            model: self.model,
            system: "Be brief",
            tools: &[ToolSpec { name: "read".into(), description: "Reads".into(), parameters }],
            messages: &self.messages,
            transcript: &super::Transcript::default(),
            max_output_tokens: 100,
            effort: Some(Effort::High),
            caller: Caller { run: "r", agent: "a", item: None },
        };
        work(&Call {
            request: &request,
            dialect: &self.dialect,
            api: Api::Anthropic,
            provider: "p",
            effort: request.effort,
            output_limit: 100,
        })
    }

    pub fn request<A: Adapter>(&self) -> Value {
        serde_json::from_slice(&self.with_call(|call| A::default().request(call)).unwrap()).unwrap()
    }

    /// Adds a reply, and a result for each of its calls: the first sound, the others errors.
    pub fn push(&mut self, reply: Reply) {
        let result = |(index, call)| ToolResult::new(call, format!("out {index}"), index > 0);
        let results: Vec<_> = reply.calls.iter().enumerate().map(result).collect();
        self.messages.push(Message::Assistant(reply));
        self.messages.extend((!results.is_empty()).then_some(Message::ToolResults(results)));
    }

    pub fn whole<A: Adapter>(&self, body: &Value) -> Result<Reply, ProviderError> {
        let mut adapter = A::default();
        let chunks = stream::iter([Ok(Bytes::from(body.to_string()))]);
        read_whole(&mut adapter, chunks, &|_| {}).now_or_never().unwrap()?;
        self.with_call(|call| Ok(adapter.finish(call)?.into_reply(call)))
    }

    pub fn stream<A: Adapter>(&self, body: &str) -> Result<Reply, ProviderError> {
        self.pieces::<A>([body.as_bytes()]).map(|(reply, _)| reply)
    }

    /// The reply, and the text that was shown while it came.
    fn pieces<'a, A: Adapter>(
        &self,
        pieces: impl IntoIterator<Item = &'a [u8]>,
    ) -> Result<(Reply, String), ProviderError> {
        let (mut adapter, shown) = (A::default(), Mutex::new(String::new()));
        let chunks =
            stream::iter(pieces.into_iter().map(|piece| Ok(Bytes::copy_from_slice(piece))));
        let show = |text: &str| shown.lock().unwrap().push_str(text);
        read_stream(&mut adapter, chunks, &show).now_or_never().unwrap()?;
        let reply = self.with_call(|call| Ok(adapter.finish(call)?.into_reply(call)))?;
        Ok((reply, shown.into_inner().unwrap()))
    }

    /// Reads `body`, and checks that neither a split at any byte nor its line ends change the reply.
    pub fn stream_split_anywhere<A: Adapter>(&self, body: &str) -> Reply {
        let (reply, shown) = self.pieces::<A>([body.as_bytes()]).unwrap();
        assert_eq!(shown, reply.text);
        let outcome = |pieces: Vec<&[u8]>| format!("{:?}", self.pieces::<A>(pieces));
        let expected = outcome(vec![body.as_bytes()]);
        let crlf = body.replace('\n', "\r\n");
        for at in 0..crlf.len() {
            assert_eq!(
                outcome(<[_; 2]>::from(crlf.as_bytes().split_at(at)).into()),
                expected,
                "{at}"
            );
        }
        for variant in
            [body, body.trim_end(), &body.replace('\n', "\r"), &format!("\u{feff}{body}")]
        {
            assert_eq!(outcome(variant.as_bytes().chunks(1).collect()), expected);
        }
        reply
    }

    /// Checks that a damaged stream or whole reply is refused, or else can be answered.
    pub fn assert_damage_is_survived<A: Adapter>(stream: &str, whole: &Value) {
        let can_be_answered = |reply: Reply| {
            let ids: HashSet<_> = reply.calls.iter().map(|call| &call.id).collect();
            assert!(ids.len() == reply.calls.len() && ids.iter().all(|id| !id.is_empty()));
            let mut rig = Self::new();
            rig.push(reply);
            assert!(rig.request::<A>().is_object());
        };
        mutate(&[stream], 150, |body| {
            let [at_once, in_pieces] = [usize::MAX, 7]
                .map(|size| Self::new().pieces::<A>(body.chunks(size)).ok().map(|it| it.0));
            assert_eq!(format!("{at_once:?}"), format!("{in_pieces:?}"));
            at_once.into_iter().for_each(can_be_answered);
        });
        Self::new().whole::<A>(whole).unwrap();
        mutate(&[whole.to_string()], 150, |body| {
            let body = serde_json::from_slice(body).unwrap_or_default();
            Self::new().whole::<A>(&body).into_iter().for_each(can_be_answered);
        });
    }

    /// Checks that `body` fails, fit to be tried again, when cut anywhere before `last` has ended.
    pub fn assert_every_cut_fails<A: Adapter>(&self, body: &str, last: &str) {
        let start = body.find(last).unwrap();
        for at in 0..start + body[start..].find('\n').unwrap() {
            let error = self.pieces::<A>([&body.as_bytes()[..at]]).unwrap_err();
            assert_eq!(error.kind, Trouble::Transient { retry_after: None }, "{at}");
            assert!(error.maybe_billed);
        }
    }
}

pub fn events(data: &[Value]) -> String {
    data.iter().map(|data| format!("data: {data}\n\n")).collect()
}

pub fn call(id: &str, name: &str, arguments: &str) -> ToolCall {
    ToolCall { id: id.into(), name: name.into(), arguments: arguments.into() }
}

/// A reply from some other provider.
pub fn foreign(text: &str, calls: Vec<ToolCall>) -> Reply {
    Reply {
        text: text.into(),
        calls,
        stop: StopReason::Complete,
        usage: Usage::default(),
        native: None,
    }
}

pub fn usage(input: u64, cached: u64, written: u64, output: u64) -> Usage {
    Usage {
        input_tokens: input,
        cached_tokens: cached,
        cache_write_tokens: written,
        output_tokens: output,
    }
}
