//! What a test tells the server to say, and how.

use serde_json::Value;

use super::Fault;

#[derive(Clone, Default)]
pub struct Answer {
    pub(super) content: Content,
    pub(super) text: String,
    /// Names and arguments.
    pub(super) calls: Vec<(String, String)>,
    pub(super) stop: Stop,
    pub(super) usage: Option<(u64, u64)>,
    pub(super) cache: (u64, u64),
    pub(super) headers: Vec<(String, String)>,
    pub(super) mishap: Option<Mishap>,
    pub(super) piece_size: Option<usize>,
}

#[derive(Clone, Default)]
pub(super) enum Content {
    #[default]
    Reply,
    Fault(Fault),
    Raw(u16, String),
    Silence,
}

#[derive(Clone, Default, PartialEq)]
pub(super) enum Stop {
    #[default]
    Complete,
    OutputLimit,
    Refusal,
    Continuation(String),
}

/// What happens halfway through a reply.
#[derive(Clone)]
pub(super) enum Mishap {
    Cut,
    EarlyEnd,
    Stall,
    Error(Fault),
}

impl Answer {
    pub fn text(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    pub fn call(name: &str, arguments: Value) -> Self {
        Self::default().and_call(name, arguments)
    }

    /// Arguments that need not be JSON. Where a protocol cannot carry them, they go as a string.
    pub fn raw_call(name: &str, arguments: &str) -> Self {
        Self { calls: vec![(name.to_owned(), arguments.to_owned())], ..Self::default() }
    }

    pub fn finish(result: Value) -> Self {
        Self::call("finish", result)
    }

    pub fn refusal() -> Self {
        Self { stop: Stop::Refusal, ..Self::text("I cannot help with that.") }
    }

    /// An error in the words of whichever protocol is spoken.
    pub fn fault(fault: Fault) -> Self {
        Self { content: Content::Fault(fault), ..Self::default() }
    }

    /// Exactly this status and body.
    pub fn http(status: u16, body: impl ToString) -> Self {
        Self { content: Content::Raw(status, body.to_string()), ..Self::default() }
    }

    /// Nothing at all, until the client gives up.
    pub fn silence() -> Self {
        Self { content: Content::Silence, ..Self::default() }
    }

    pub fn and_call(mut self, name: &str, arguments: Value) -> Self {
        self.calls.push((name.to_owned(), arguments.to_string()));
        self
    }

    /// `input` is the whole prompt. By default it is a quarter of the request's bytes.
    pub fn usage(self, input: u64, output: u64) -> Self {
        Self { usage: Some((input, output)), ..self }
    }

    /// How much of the input was read from the cache, and written to it.
    pub fn cached(self, read: u64, written: u64) -> Self {
        Self { cache: (read, written), ..self }
    }

    pub fn at_output_limit(self) -> Self {
        Self { stop: Stop::OutputLimit, ..self }
    }

    /// Gemini only: the reply goes on in a request that carries `token`.
    pub fn continued(self, token: &str) -> Self {
        Self { stop: Stop::Continuation(token.to_owned()), ..self }
    }

    pub fn header(mut self, name: &str, value: impl ToString) -> Self {
        self.headers.push((name.to_owned(), value.to_string()));
        self
    }

    /// The connection drops halfway.
    pub fn cut(self) -> Self {
        Self { mishap: Some(Mishap::Cut), ..self }
    }

    /// The body ends halfway, as far as HTTP can tell without a fault.
    pub fn ended_early(self) -> Self {
        Self { mishap: Some(Mishap::EarlyEnd), ..self }
    }

    /// Silence from halfway, until the client gives up.
    pub fn stalled(self) -> Self {
        Self { mishap: Some(Mishap::Stall), ..self }
    }

    /// An error under status 200: halfway through a stream, or else as the whole body.
    pub fn failing_with(self, fault: Fault) -> Self {
        Self { mishap: Some(Mishap::Error(fault)), ..self }
    }

    /// The body is written so many bytes at a time.
    pub fn in_pieces(self, bytes: usize) -> Self {
        Self { piece_size: Some(bytes), ..self }
    }
}
