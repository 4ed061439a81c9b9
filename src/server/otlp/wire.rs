//! An `ExportTraceServiceRequest` in Protocol Buffers. The numbers are those of OTLP 1's fields.

use chrono::{DateTime, Utc};

const VARINT: u64 = 0;
const FIXED_64: u64 = 1;
const SIZED: u64 = 2;
const STATUS_ERROR: u64 = 2;

#[derive(Clone, Debug)]
pub struct Span {
    pub trace: [u8; 16],
    pub id: u64,
    pub parent: Option<u64>,
    pub name: String,
    pub kind: Kind,
    pub start: DateTime<Utc>,
    pub end: DateTime<Utc>,
    pub attributes: Vec<(&'static str, Attribute)>,
    /// Its `error.type`.
    pub error: Option<&'static str>,
}

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Internal = 1,
    Client = 3,
}

#[derive(Clone, Debug)]
pub enum Attribute {
    Text(String),
    Count(u64),
    Amount(f64),
    List(Vec<Attribute>),
}

#[derive(Default)]
struct Message(Vec<u8>);

pub fn request(resource: &[(String, String)], spans: &[Span]) -> Vec<u8> {
    let attribute = |all: Message, (key, value): &(String, String)| {
        all.message(1, key_value(key, &Attribute::Text(value.clone())))
    };
    let resource = resource.iter().fold(Message::default(), attribute);
    let scope = Message::default().bytes(1, "gangline").bytes(2, env!("CARGO_PKG_VERSION"));
    let scope_spans = Message::default().message(1, scope);
    let scope_spans = spans.iter().fold(scope_spans, |all, span| all.message(2, span.encoded()));
    Message::default().message(1, Message::default().message(1, resource).message(2, scope_spans)).0
}

impl Span {
    fn encoded(&self) -> Message {
        let nanos = |time: DateTime<Utc>| time.timestamp_nanos_opt().unwrap_or_default() as u64;
        let mut span = Message::default().bytes(1, self.trace).bytes(2, self.id.to_be_bytes());
        if let Some(parent) = self.parent {
            span = span.bytes(4, parent.to_be_bytes());
        }
        span = span.bytes(5, &self.name).number(6, self.kind as u64);
        span = span.fixed(7, nanos(self.start)).fixed(8, nanos(self.end.max(self.start)));
        span = self
            .attributes
            .iter()
            .fold(span, |span, (key, it)| span.message(9, key_value(key, it)));
        match self.error {
            Some(kind) => span
                .message(9, key_value("error.type", &Attribute::Text(kind.to_owned())))
                .message(15, Message::default().number(3, STATUS_ERROR)),
            None => span,
        }
    }
}

fn key_value(key: &str, value: &Attribute) -> Message {
    Message::default().bytes(1, key).message(2, any_value(value))
}

fn any_value(value: &Attribute) -> Message {
    let any = Message::default();
    match value {
        Attribute::Text(text) => any.bytes(1, text),
        Attribute::Count(count) => any.number(3, (*count).min(i64::MAX as u64)),
        Attribute::Amount(amount) => any.fixed(4, amount.to_bits()),
        Attribute::List(values) => any.message(
            5,
            values.iter().fold(Message::default(), |list, it| list.message(1, any_value(it))),
        ),
    }
}

impl Message {
    fn number(self, field: u64, value: u64) -> Self {
        self.varint(field << 3 | VARINT).varint(value)
    }

    fn fixed(self, field: u64, value: u64) -> Self {
        self.varint(field << 3 | FIXED_64).raw(&value.to_le_bytes())
    }

    fn bytes(self, field: u64, bytes: impl AsRef<[u8]>) -> Self {
        self.varint(field << 3 | SIZED).varint(bytes.as_ref().len() as u64).raw(bytes.as_ref())
    }

    fn message(self, field: u64, inner: Self) -> Self {
        self.bytes(field, inner.0)
    }

    fn varint(mut self, mut value: u64) -> Self {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.raw(&[value as u8])
    }

    fn raw(mut self, bytes: &[u8]) -> Self {
        self.0.extend(bytes);
        self
    }
}
