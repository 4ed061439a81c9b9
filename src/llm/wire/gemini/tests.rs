use serde_json::{Value, json};

use super::Gemini;
use crate::journal::StopReason;
use crate::llm::Trouble;
use crate::llm::wire::rig::{Rig, call, events, foreign, usage};

fn chunk(parts: Value) -> Value {
    json!({"candidates": [{"content": {"role": "model", "parts": parts}}],
        "usageMetadata": {"promptTokenCount": 230}})
}

fn stream() -> String {
    let mut last = chunk(json!([{"text": "", "thoughtSignature": "ZW5k"}]));
    last["candidates"][0]["finishReason"] = "STOP".into();
    last["usageMetadata"] = json!({"promptTokenCount": 230, "toolUsePromptTokenCount": 10,
        "cachedContentTokenCount": 200, "candidatesTokenCount": 5, "thoughtsTokenCount": 40});
    events(&[
        chunk(json!([{"text": "Hm", "thought": true}, {"text": "Caf"}])),
        chunk(json!([{"text": "\u{e9}"}])),
        chunk(
            json!([{"functionCall": {"name": "read", "args": {"x": 1}}, "thoughtSignature": "c2ln"},
            {"functionCall": {"id": "own", "name": "read"}}]),
        ),
        last,
    ])
}

#[test]
fn a_stream_reads_the_same_however_it_is_split_and_fails_wherever_it_is_cut() {
    let reply = Rig::new().stream_split_anywhere::<Gemini>(&stream());
    assert_eq!((reply.text.as_str(), reply.usage), ("Caf\u{e9}", usage(240, 200, 0, 45)));
    assert_eq!(reply.calls, [call("gl0001000", "read", r#"{"x":1}"#), call("own", "read", "{}")]);
    Rig::new().assert_every_cut_fails::<Gemini>(&stream(), "finishReason");
}

#[test]
fn signatures_stay_on_their_parts_and_only_the_models_own_ids_are_echoed() {
    let mut rig = Rig::new();
    rig.dialect
        .extra_body
        .insert("generationConfig".into(), json!({"seed": 1, "maxOutputTokens": 999}));
    rig.push(rig.stream::<Gemini>(&stream()).unwrap());
    rig.push(foreign("", vec![call("d", "read", "{}")]));
    let expected = json!({
        "generationConfig": {"seed": 1, "maxOutputTokens": 100, "thinkingConfig": {"thinkingLevel": "HIGH"}},
        "tools": [{"functionDeclarations": [
            {"name": "read", "description": "Reads", "parametersJsonSchema": {"type": "object"}}]}],
        "systemInstruction": {"parts": [{"text": "Be brief"}]},
        "contents": [
            {"role": "user", "parts": [{"text": "Go"}]},
            {"role": "model", "parts": [
                {"text": "Hm", "thought": true},
                {"text": "Caf\u{e9}"},
                {"functionCall": {"name": "read", "args": {"x": 1}}, "thoughtSignature": "c2ln"},
                {"functionCall": {"id": "own", "name": "read"}},
                {"text": "", "thoughtSignature": "ZW5k"}]},
            {"role": "user", "parts": [
                {"functionResponse": {"name": "read", "response": {"output": "out 0"}}},
                {"functionResponse": {"id": "own", "name": "read", "response": {"error": "out 1"}}}]},
            {"role": "model", "parts": [{"functionCall": {"name": "read", "args": {}},
                "thoughtSignature": "c2tpcF90aG91Z2h0X3NpZ25hdHVyZV92YWxpZGF0b3I="}]},
            {"role": "user", "parts": [
                {"functionResponse": {"name": "read", "response": {"output": "out 0"}}}]}]});
    assert_eq!(rig.request::<Gemini>(), expected);
}

#[test]
fn every_way_to_stop_is_told_apart() {
    let read = |body| Rig::new().whole::<Gemini>(&body).map(|reply| reply.stop).map_err(|e| e.kind);
    let finished = |reason| read(json!({"candidates": [{"finishReason": reason}]}));
    let transient = Err(Trouble::Transient { retry_after: None });
    assert_eq!(finished("MAX_TOKENS"), Ok(StopReason::OutputLimit));
    assert_eq!(finished("RECITATION"), Ok(StopReason::Refused));
    assert_eq!(finished("MALFORMED_FUNCTION_CALL"), transient);
    assert_eq!(finished("CONTINUATION"), transient);
    assert_eq!(finished("MISSING_THOUGHT_SIGNATURE"), Err(Trouble::Rejected));
    assert_eq!(
        read(json!([{"promptFeedback": {"blockReason": "SAFETY"}}])),
        Ok(StopReason::Refused)
    );
}

#[test]
fn a_damaged_reply_is_refused_or_can_be_answered() {
    let mut whole = chunk(json!([{"functionCall": {"name": "read", "args": {"x": 1}}}]));
    whole["candidates"][0]["finishReason"] = "STOP".into();
    Rig::assert_damage_is_survived::<Gemini>(&stream(), &whole);
}
