use serde_json::{Value, json};

use super::Anthropic;
use crate::config::Cache;
use crate::journal::StopReason;
use crate::llm::Trouble;
use crate::llm::wire::rig::{Rig, call, events, foreign, usage};

fn start(index: usize, block: Value) -> Value {
    json!({"type": "content_block_start", "index": index, "content_block": block})
}

fn delta(index: usize, delta: Value) -> Value {
    json!({"type": "content_block_delta", "index": index, "delta": delta})
}

fn stream(blocks: &[Value], stop: &str) -> String {
    let counts = json!({"input_tokens": 10, "cache_read_input_tokens": 200,
        "cache_creation_input_tokens": 30, "output_tokens": 1});
    let last = json!({"input_tokens": null, "output_tokens": 45});
    events(&[json!({"type": "message_start", "message": {"content": [], "usage": counts}})])
        + &events(blocks)
        + &events(&[
            json!({"type": "message_delta", "delta": {"stop_reason": stop}, "usage": last}),
            json!({"type": "message_stop"}),
        ])
}

fn thinking_and_two_calls() -> String {
    let blocks = [
        start(0, json!({"type": "thinking", "thinking": ""})),
        delta(0, json!({"type": "signature_delta", "signature": "c2ln"})),
        start(1, json!({"type": "redacted_thinking", "data": "b3BhcXVl"})),
        json!({"type": "a_new_event", "message": 7}),
        start(2, json!({"type": "text", "text": ""})),
        delta(2, json!({"type": "text_delta", "text": "Caf\u{e9} \"error\" \u{1f415}"})),
        delta(2, json!({"type": "a_new_delta"})),
        start(3, json!({"type": "tool_use", "id": "t1", "name": "read", "input": {}, "caller": 1})),
        delta(3, json!({"type": "input_json_delta", "partial_json": "{\"z\": 1, "})),
        delta(3, json!({"type": "input_json_delta", "partial_json": "\"a\": 2}"})),
        start(4, json!({"type": "tool_use", "id": "t2", "name": "read", "input": {}})),
    ];
    stream(&blocks, "tool_use")
}

#[test]
fn a_stream_reads_the_same_however_it_is_split_and_fails_wherever_it_is_cut() {
    let reply = Rig::new().stream_split_anywhere::<Anthropic>(&thinking_and_two_calls());
    assert_eq!(reply.text, "Caf\u{e9} \"error\" \u{1f415}");
    assert_eq!(reply.calls, [call("t1", "read", r#"{"z": 1, "a": 2}"#), call("t2", "read", "{}")]);
    assert_eq!((reply.stop, reply.usage), (StopReason::Complete, usage(240, 200, 30, 45)));
    Rig::new().assert_every_cut_fails::<Anthropic>(&thinking_and_two_calls(), "message_stop");
}

#[test]
fn signed_blocks_go_back_to_their_own_model_and_to_no_other() {
    let mut rig = Rig::new();
    rig.push(rig.stream::<Anthropic>(&thinking_and_two_calls()).unwrap());
    let expected = json!({
        "model": "m", "max_tokens": 100, "stream": true, "output_config": {"effort": "high"},
        "cache_control": {"type": "ephemeral"},
        "tools": [{"name": "read", "description": "Reads", "input_schema": {"type": "object"}}],
        "system": [{"type": "text", "text": "Be brief", "cache_control": {"type": "ephemeral"}}],
        "messages": [
            {"role": "user", "content": [{"type": "text", "text": "Go"}]},
            {"role": "assistant", "content": [
                {"type": "thinking", "thinking": "", "signature": "c2ln"},
                {"type": "redacted_thinking", "data": "b3BhcXVl"},
                {"type": "text", "text": "Caf\u{e9} \"error\" \u{1f415}"},
                {"type": "tool_use", "id": "t1", "name": "read", "input": {"z": 1, "a": 2}, "caller": 1},
                {"type": "tool_use", "id": "t2", "name": "read", "input": {}}]},
            {"role": "user", "content": [
                {"type": "tool_result", "tool_use_id": "t1", "content": "out 0"},
                {"type": "tool_result", "tool_use_id": "t2", "content": "out 1", "is_error": true}]}]});
    assert_eq!(rig.request::<Anthropic>().to_string(), expected.to_string());

    rig.model = "another";
    assert!(!rig.request::<Anthropic>().to_string().contains("thinking"));
}

#[test]
fn a_turn_of_plain_text_and_calls_is_not_stored_twice() {
    let content = json!([{"type": "text", "text": "Hi"},
        {"type": "tool_use", "id": "t", "name": "read", "input": {"a": 1}}]);
    let mut rig = Rig::new();
    let reply =
        rig.whole::<Anthropic>(&json!({"content": content, "stop_reason": "tool_use"})).unwrap();
    assert!(reply.native.is_none());
    rig.push(reply);
    assert_eq!(rig.request::<Anthropic>()["messages"][1]["content"], content);
}

#[test]
fn a_reply_cut_by_the_output_limit_goes_back_in_a_form_that_the_api_accepts() {
    let unsigned = start(0, json!({"type": "thinking", "thinking": "Hm", "signature": ""}));
    let half_a_call = [
        start(0, json!({"type": "redacted_thinking", "data": "x"})),
        start(1, json!({"type": "text", "text": "\n"})),
        start(2, json!({"type": "tool_use", "id": "t", "name": "read", "input": {}})),
        delta(2, json!({"type": "input_json_delta", "partial_json": "{\"a\": \"lo"})),
    ];
    let mut rig = Rig::new();
    for blocks in [&half_a_call[..], &[unsigned]] {
        let reply = rig.stream::<Anthropic>(&stream(blocks, "max_tokens")).unwrap();
        assert_eq!(reply.stop, StopReason::OutputLimit);
        rig.push(reply);
    }
    let messages = &rig.request::<Anthropic>()["messages"];
    let call = json!({"type": "tool_use", "id": "t", "name": "read", "input": {}});
    assert_eq!(messages[1]["content"], json!([{"type": "redacted_thinking", "data": "x"}, call]));
    assert_eq!(messages[3]["content"], json!([{"type": "text", "text": "(empty)"}]));
}

#[test]
fn a_refusal_is_a_reply_and_a_full_window_is_an_overflow() {
    let read = |stop| Rig::new().stream::<Anthropic>(&stream(&[], stop));
    assert_eq!(read("refusal").unwrap().stop, StopReason::Refused);
    assert_eq!(read("a_new_reason").unwrap().stop, StopReason::Complete);
    assert_eq!(read("model_context_window_exceeded").unwrap_err().kind, Trouble::ContextOverflow);
}

#[test]
fn calls_from_elsewhere_get_legal_and_unique_ids_that_their_results_share() {
    let mut rig = Rig::new();
    rig.push(foreign(
        "",
        vec![call("functions.read:0", "read it", "[1]"), call("c", "read", "{}")],
    ));
    rig.push(foreign("", vec![call("c", "read", "{}")]));
    let messages = &rig.request::<Anthropic>()["messages"];
    let first = json!({"type": "tool_use", "id": "gl0001000", "name": "unknown_tool", "input": {}});
    assert_eq!(messages[1]["content"][0], first);
    for (turn, index, id) in [(1, 0, "gl0001000"), (1, 1, "c"), (3, 0, "gl0003000")] {
        assert_eq!(messages[turn]["content"][index]["id"], id);
        assert_eq!(messages[turn + 1]["content"][index]["tool_use_id"], id);
    }
}

#[test]
fn cache_marks_follow_the_setting() {
    let mut rig = Rig::new();
    rig.dialect.cache = Cache::OneHour;
    let request = rig.request::<Anthropic>();
    assert_eq!(request["cache_control"], json!({"type": "ephemeral", "ttl": "1h"}));
    assert_eq!(request["system"][0]["cache_control"], request["cache_control"]);
    rig.dialect.cache = Cache::Off;
    assert!(!rig.request::<Anthropic>().to_string().contains("cache_control"));
}

#[test]
fn a_damaged_reply_is_refused_or_can_be_answered() {
    let whole = json!({"content": [{"type": "tool_use", "id": "t", "name": "read", "input": {"x": 1}}],
        "stop_reason": "tool_use", "usage": {"input_tokens": 1, "cache_read_input_tokens": 2}});
    Rig::assert_damage_is_survived::<Anthropic>(&thinking_and_two_calls(), &whole);
}
