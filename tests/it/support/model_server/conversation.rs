//! Reads the conversation out of a request, and refuses what a real API would refuse.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use serde_json::Value;

use super::{Api, SeenResult};

pub const THOUGHT: &str = "Let me think: “é” is two bytes.";
const GEMINI_PLACEHOLDER: &str = "c2tpcF90aG91Z2h0X3NpZ25hdHVyZV92YWxpZGF0b3I=";

pub struct Conversation {
    api: Api,
    pub model: String,
    pub system: String,
    pub tools: Vec<String>,
    pub entries: Vec<Entry>,
    /// Starts the ids of calls that this model on this server made.
    pub call_prefix: String,
    /// Covers the model, the system prompt, the tools and every message read so far.
    prefix: DefaultHasher,
}

pub enum Entry {
    User(String),
    Assistant(Turn),
    /// `call` is the id of the call; for Gemini, its name.
    Result {
        call: String,
        result: SeenResult,
    },
}

#[derive(Default)]
pub struct Turn {
    text: String,
    calls: Vec<(String, Value)>,
    /// The reasoning and its signature, as they came back.
    reasoning: Option<(String, String)>,
    /// The signature that this turn was given, if all before it is unchanged.
    due: String,
}

fn string(value: &Value) -> String {
    value.as_str().unwrap_or_default().to_owned()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// A string, or the joined text of a list of parts.
fn text(value: &Value) -> String {
    string(value) + &list(value).iter().map(|part| string(&part["text"])).collect::<String>()
}

fn parsed(arguments: &Value) -> Value {
    serde_json::from_str(&string(arguments)).unwrap_or_default()
}

impl Conversation {
    pub fn read(api: Api, path: &str, json: &Value, port: u16) -> Self {
        let in_path = path.split_once("/models/").and_then(|(_, rest)| rest.rsplit_once(':'));
        let model = in_path.map_or_else(|| string(&json["model"]), |(model, _)| model.to_owned());
        let system = [&json["system"], &json["instructions"], &json["systemInstruction"]["parts"]];
        let tools = json["tools"][0].get("functionDeclarations").unwrap_or(&json["tools"]);
        let name = |tool: &Value| string(&tool.get("function").unwrap_or(tool)["name"]);
        let mut prefix = DefaultHasher::new();
        (&model, api.name()).hash(&mut prefix);
        let call_prefix = format!("call_{port}_{:04x}_", prefix.finish() as u16);
        (system, tools).hash(&mut prefix);
        let mut talk = Self {
            api,
            model,
            system: system.map(text).concat(),
            tools: list(tools).iter().map(name).collect(),
            entries: Vec::new(),
            call_prefix,
            prefix,
        };
        for message in list(&json[api.history_field()]) {
            match api {
                Api::Anthropic => talk.read_anthropic(message),
                Api::Chat => talk.read_chat(message),
                Api::Responses => talk.read_responses(message),
                Api::Gemini => talk.read_gemini(message),
            }
            message.hash(&mut talk.prefix);
        }
        talk
    }

    /// Signs the turn that follows everything read so far. It is valid base64.
    pub fn signature(&self) -> String {
        format!("{:016x}", self.prefix.finish())
    }

    /// Whether this is a Chat Completions model that wants its reasoning back.
    pub fn is_deepseek(&self) -> bool {
        self.api == Api::Chat && self.model.starts_with("deepseek")
    }

    /// The assistant turn that is being read.
    fn turn(&mut self) -> &mut Turn {
        if !matches!(self.entries.last(), Some(Entry::Assistant(_))) {
            self.entries.push(Entry::Assistant(Turn { due: self.signature(), ..Turn::default() }));
        }
        let Some(Entry::Assistant(turn)) = self.entries.last_mut() else { unreachable!() };
        turn
    }

    fn result(&mut self, call: &Value, text: String, is_error: bool) {
        self.entries
            .push(Entry::Result { call: string(call), result: SeenResult { text, is_error } });
    }

    fn unflagged_result(&mut self, call: &Value, text: String) {
        match text.strip_prefix("Error: ") {
            Some(error) => self.result(call, error.to_owned(), true),
            None => self.result(call, text, false),
        }
    }

    fn read_anthropic(&mut self, message: &Value) {
        let content = &message["content"];
        if message["role"] == "user" {
            for block in list(content).iter().filter(|block| block["type"] == "tool_result") {
                self.result(
                    &block["tool_use_id"],
                    text(&block["content"]),
                    block["is_error"] == true,
                );
            }
            if content[0]["type"] != "tool_result" {
                self.entries.push(Entry::User(text(content)));
            }
            return;
        }
        let turn = self.turn();
        turn.text = text(content);
        for block in list(content) {
            if block["type"] == "tool_use" {
                turn.calls.push((string(&block["id"]), block["input"].clone()));
            } else if block["type"] == "thinking" {
                turn.reasoning = Some((string(&block["thinking"]), string(&block["signature"])));
            }
        }
    }

    fn read_chat(&mut self, message: &Value) {
        let content = text(&message["content"]);
        match message["role"].as_str() {
            Some("system") => self.system = content,
            Some("user") => self.entries.push(Entry::User(content)),
            Some("tool") => self.unflagged_result(&message["tool_call_id"], content),
            _ => {
                let call =
                    |call: &Value| (string(&call["id"]), parsed(&call["function"]["arguments"]));
                let turn = self.turn();
                turn.text = content;
                turn.calls = list(&message["tool_calls"]).iter().map(call).collect();
                let reasoning = message.get("reasoning_content");
                turn.reasoning = reasoning.map(|thought| (string(thought), turn.due.clone()));
            }
        }
    }

    fn read_responses(&mut self, item: &Value) {
        match item["type"].as_str() {
            Some("function_call_output") => {
                self.unflagged_result(&item["call_id"], text(&item["output"]))
            }
            Some("function_call") => {
                self.turn().calls.push((string(&item["call_id"]), parsed(&item["arguments"])));
            }
            Some("reasoning") => {
                self.turn().reasoning =
                    Some((text(&item["summary"]), string(&item["encrypted_content"])));
            }
            _ if item["role"] == "user" => self.entries.push(Entry::User(text(&item["content"]))),
            _ => {
                self.turn().text +=
                    &(text(&item["content"]) + &string(&item["content"][0]["refusal"]))
            }
        }
    }

    fn read_gemini(&mut self, content: &Value) {
        let parts = &content["parts"];
        if content["role"] == "user" {
            for answer in list(parts).iter().filter_map(|part| part.get("functionResponse")) {
                let error = answer["response"].get("error");
                let said = string(error.unwrap_or(&answer["response"]["output"]));
                self.result(&answer["name"], said, error.is_some());
            }
            if parts[0].get("functionResponse").is_none() {
                self.entries.push(Entry::User(text(parts)));
            }
            return;
        }
        let thought = list(parts).iter().filter(|part| part["thought"] == true);
        let thought: String = thought.map(|part| string(&part["text"])).collect();
        let turn = self.turn();
        turn.text = text(parts);
        for part in list(parts).iter().filter(|part| part.get("functionCall").is_some()) {
            if turn.calls.is_empty() && part["thoughtSignature"] != GEMINI_PLACEHOLDER {
                turn.reasoning = Some((thought.clone(), string(&part["thoughtSignature"])));
            }
            let call = &part["functionCall"];
            turn.calls.push((string(&call["name"]), call["args"].clone()));
        }
    }

    /// Why a real API would answer 400.
    pub fn check(&self) -> Result<(), String> {
        let mut unanswered: Vec<&str> = Vec::new();
        let mut ids = BTreeSet::new();
        for (position, entry) in self.entries.iter().enumerate() {
            let refuse = |why: &str| Err(format!("entry {position}: {why}"));
            match entry {
                Entry::Result { call, result } => {
                    match unanswered.iter().position(|open| open == call) {
                        _ if result.text.is_empty() => return refuse("a tool result is empty"),
                        Some(found) => unanswered.remove(found),
                        None => return refuse("a tool result answers no call"),
                    };
                }
                _ if !unanswered.is_empty() => return refuse("a tool call has no result"),
                Entry::User(text) if text.trim().is_empty() => return refuse("the text is empty"),
                Entry::User(_) => {}
                Entry::Assistant(turn) => {
                    self.check_turn(turn).or_else(refuse)?;
                    unanswered = turn.calls.iter().map(|(id, _)| id.as_str()).collect();
                    if self.api != Api::Gemini && !unanswered.iter().all(|id| ids.insert(*id)) {
                        return refuse("the ids of tool calls must be unique");
                    }
                }
            }
        }
        match self.entries.last() {
            Some(Entry::User(_) | Entry::Result { .. }) if unanswered.is_empty() => Ok(()),
            _ => Err("the conversation must end with a user message or all tool results".into()),
        }
    }

    fn check_turn(&self, turn: &Turn) -> Result<(), &'static str> {
        let is_legal = |id: &str| id.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
        if turn.text.trim().is_empty() && turn.calls.is_empty() {
            return Err("an assistant turn is empty");
        }
        if turn.calls.iter().any(|(_, arguments)| !arguments.is_object()) {
            return Err("the arguments of a call are not an object");
        }
        if self.api == Api::Anthropic && !turn.calls.iter().all(|(id, _)| is_legal(id)) {
            return Err("the id of a call has illegal characters");
        }
        let is_own = turn.calls.iter().any(|(id, _)| id.starts_with(&self.call_prefix));
        match &turn.reasoning {
            None if self.is_deepseek() => Err("reasoning_content must be passed back"),
            None if is_own && self.api != Api::Chat => Err("a signed thinking block was dropped"),
            None => Ok(()),
            Some(_) if self.api == Api::Chat && !is_own => Ok(()),
            Some((thought, _)) if thought != THOUGHT => Err("a thinking block was altered"),
            Some((_, signature)) if *signature != turn.due => {
                Err("a thinking block is bound to a different conversation")
            }
            Some(_) => Ok(()),
        }
    }
}
