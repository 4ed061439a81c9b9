//! Joins the fragments of tool calls. Servers omit or reuse both the index and the id.

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::{Map, Value, json};

use crate::journal::ToolCall;
use crate::llm::wire::adapter::{Call, arguments_of};
use crate::llm::wire::history::object_or_empty;

#[derive(Deserialize)]
pub struct Fragment {
    index: Option<i64>,
    id: Option<String>,
    function: Option<Function>,
    /// Gemini's signatures ride in such fields.
    #[serde(flatten)]
    others: Map<String, Value>,
}

#[derive(Default, Deserialize)]
struct Function {
    name: Option<String>,
    arguments: Option<Value>,
}

#[derive(Default)]
struct Partial {
    index: Option<i64>,
    id: String,
    name: String,
    arguments: String,
    others: Map<String, Value>,
}

#[derive(Default)]
pub struct Calls(Vec<Partial>);

impl Calls {
    /// Adds a piece of a stream, which starts a call or carries one on.
    pub fn merge(&mut self, fragment: Fragment) {
        let piece = Partial::from(fragment);
        let same_slot = |call: &Partial| piece.index.is_none() || call.index == piece.index;
        let by_id = self
            .0
            .iter()
            .rposition(|call| same_slot(call) && !piece.id.is_empty() && call.id == piece.id);
        let latest = by_id.or_else(|| self.0.iter().rposition(same_slot));
        match latest.and_then(|position| self.0.get_mut(position)) {
            Some(call) if call.goes_on_with(&piece) => call.extend(piece),
            _ => self.0.push(piece),
        }
    }

    pub fn push_whole(&mut self, fragment: Fragment) {
        self.0.push(fragment.into());
    }

    /// Whether the calls hold nothing but ids, names and arguments.
    pub fn are_plain(&self) -> bool {
        self.0.iter().all(|call| call.others.is_empty())
    }

    /// The neutral calls, and the same calls as the server wants them back.
    pub fn finish(self, call: &Call) -> (Vec<ToolCall>, Vec<Value>) {
        let (mut calls, mut native) = (Vec::new(), Vec::new());
        for Partial { id, name, arguments, others, .. } in self.0 {
            let id = call.id_for(Some(&id), &calls);
            let arguments = arguments_of(Some(&arguments.into()));
            let mut fields = Map::from_iter([
                ("type".to_owned(), "function".into()),
                ("id".to_owned(), id.as_str().into()),
                (
                    "function".to_owned(),
                    json!({"name": name, "arguments": object_or_empty(&arguments).get()}),
                ),
            ]);
            fields.extend(others);
            native.push(fields.into());
            calls.push(ToolCall { id, name, arguments });
        }
        (calls, native)
    }
}

impl From<Fragment> for Partial {
    fn from(Fragment { index, id, function, mut others }: Fragment) -> Self {
        let Function { name, arguments } = function.unwrap_or_default();
        others.retain(|field, value| field != "type" && !value.is_null());
        let arguments = match arguments {
            Some(Value::String(text)) => text,
            Some(Value::Null) | None => String::new(),
            Some(object) => object.to_string(),
        };
        Self {
            index,
            id: id.unwrap_or_default(),
            name: name.unwrap_or_default(),
            arguments,
            others,
        }
    }
}

impl Partial {
    fn goes_on_with(&self, piece: &Self) -> bool {
        let differ =
            |ours: &str, theirs: &str| !ours.is_empty() && !theirs.is_empty() && ours != theirs;
        let restarts = !piece.name.is_empty()
            && piece.arguments.starts_with('{')
            && serde_json::from_str::<IgnoredAny>(&self.arguments).is_ok();
        !(differ(&self.id, &piece.id) || differ(&self.name, &piece.name) || restarts)
    }

    fn extend(&mut self, piece: Self) {
        if self.id.is_empty() {
            self.id = piece.id;
        }
        if self.name.is_empty() {
            self.name = piece.name;
        }
        self.arguments.push_str(&piece.arguments);
        self.others.extend(piece.others);
    }
}
