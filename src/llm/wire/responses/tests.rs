use serde_json::{Value, json};

use super::Responses;
use crate::journal::StopReason;
use crate::llm::Trouble;
use crate::llm::wire::rig::{Rig, call, events, foreign, usage};

fn items() -> [Value; 3] {
    [
        json!({"id": "rs", "type": "reasoning", "summary": [], "encrypted_content": "whole"}),
        json!({"id": "msg", "type": "message", "role": "assistant", "phase": "commentary",
            "content": [{"type": "output_text", "text": "Caf\u{e9}"}]}),
        json!({"id": "fc", "type": "function_call", "call_id": "c", "name": "read", "arguments": "{\"x\": 1}"}),
    ]
}

fn stream() -> String {
    let done = |index: usize| json!({"type": "response.output_item.done", "output_index": index, "item": items()[index]});
    let counts = json!({"input_tokens": 240, "output_tokens": 45,
        "input_tokens_details": {"cached_tokens": 200, "cache_write_tokens": 30}});
    events(&[
        json!({"type": "response.created", "response": {"error": null}}),
        json!({"type": "response.output_item.added", "item": {"type": "reasoning", "encrypted_content": "wh"}}),
        done(0),
        json!({"type": "response.output_text.delta", "delta": "Caf\u{e9}"}),
        done(2),
        done(1),
        json!({"type": "response.completed", "response": {"output": [], "usage": counts}}),
    ])
}

#[test]
fn a_stream_reads_the_same_however_it_is_split_and_fails_wherever_it_is_cut() {
    let reply = Rig::new().stream_split_anywhere::<Responses>(&stream());
    assert_eq!((reply.text.as_str(), reply.usage), ("Caf\u{e9}", usage(240, 200, 30, 45)));
    assert_eq!(reply.calls, [call("c", "read", r#"{"x": 1}"#)]);
    Rig::new().assert_every_cut_fails::<Responses>(&stream(), "response.completed");
}

#[test]
fn own_items_go_back_whole_and_in_order_and_others_go_without_item_ids() {
    let mut rig = Rig::new();
    rig.push(rig.stream::<Responses>(&stream()).unwrap());
    rig.push(foreign("Hi", vec![call("d", "read", "{}")]));
    let [reasoning, message, own_call] = items();
    let key = format!("gangline-{:08x}", crc32fast::hash(b"Be brief"));
    let expected = json!({
        "model": "m", "max_output_tokens": 100, "stream": true, "store": false,
        "include": ["reasoning.encrypted_content"], "reasoning": {"effort": "high"},
        "prompt_cache_key": key, "instructions": "Be brief",
        "tools": [{"type": "function", "name": "read", "description": "Reads",
            "parameters": {"type": "object"}, "strict": false}],
        "input": [
            {"type": "message", "role": "user", "content": "Go"},
            reasoning, message, own_call,
            {"type": "function_call_output", "call_id": "c", "output": "out 0"},
            {"type": "message", "role": "assistant", "content": "Hi"},
            {"type": "function_call", "call_id": "d", "name": "read", "arguments": "{}"},
            {"type": "function_call_output", "call_id": "d", "output": "out 0"}]});
    assert_eq!(rig.request::<Responses>(), expected);
}

#[test]
fn reasoning_that_led_to_nothing_is_not_sent_back() {
    let [reasoning, message, _] = items();
    let mut rig = Rig::new();
    let body = json!({"status": "incomplete", "incomplete_details": {"reason": "max_output_tokens"},
        "output": [message, reasoning]});
    let reply = rig.whole::<Responses>(&body).unwrap();
    assert_eq!(reply.stop, StopReason::OutputLimit);
    rig.push(reply);
    assert_eq!(rig.request::<Responses>()["input"].as_array().unwrap()[1..], [message]);
}

#[test]
fn failures_inside_a_stream_are_classified() {
    let failed = |error: Value| json!({"type": "response.failed", "response": {"error": error}});
    let transient = Trouble::Transient { retry_after: None };
    let cases = [
        (
            failed(json!({"code": "context_length_exceeded", "message": "x"})),
            Trouble::ContextOverflow,
        ),
        (failed(json!({"code": "invalid_prompt", "message": "x"})), Trouble::Rejected),
        (failed(Value::Null), transient),
        (json!({"type": "error", "code": "server_error", "message": "x"}), transient),
        (
            json!({"type": "error", "code": "insufficient_quota"}),
            Trouble::Quota { resets_at: None },
        ),
    ];
    for (event, kind) in cases {
        assert_eq!(Rig::new().stream::<Responses>(&events(&[event])).unwrap_err().kind, kind);
    }
}

#[test]
fn a_damaged_reply_is_refused_or_can_be_answered() {
    let whole = json!({"status": "completed", "output": items(), "usage": {"input_tokens": 1}});
    Rig::assert_damage_is_survived::<Responses>(&stream(), &whole);
}
