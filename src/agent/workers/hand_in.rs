//! Finds the result in a CLI's last message, since a CLI has no `finish` to call.

use serde_json::{Deserializer, Value};

use crate::agent::definition::ResultSchema;

/// Bounds the search through a long message that is not JSON.
const MOST_STARTS: usize = 1000;

/// The last JSON object in `text` that fits, whatever words or fences are around it. The error is
/// for the model.
pub fn result_in(text: &str, schema: &ResultSchema) -> Result<Value, String> {
    let (mut rest, mut best) = (text, Err("- your last message holds no JSON object".to_owned()));
    for _ in 0..MOST_STARTS {
        let Some(start) = rest.find('{') else { break };
        let mut values = Deserializer::from_str(&rest[start..]).into_iter::<Value>();
        let mut length = 1;
        if let Some(Ok(value)) = values.next() {
            length = values.byte_offset();
            let verdict = schema.check(&value).map(|()| value);
            best = if verdict.is_ok() || best.is_err() { verdict } else { best };
        }
        rest = &rest[start + length..];
    }
    best
}
