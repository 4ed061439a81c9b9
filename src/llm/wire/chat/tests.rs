use serde_json::{Value, json};

use super::Chat;
use crate::config::{Cache, OutputLimitField};
use crate::journal::StopReason;
use crate::llm::Trouble;
use crate::llm::wire::rig::{Rig, call, events, foreign, usage};

fn stream(deltas: &[Value], stop: &str) -> String {
    let chunks: Vec<_> =
        deltas.iter().map(|delta| json!({"choices": [{"delta": delta}]})).collect();
    let counts = json!({"prompt_tokens": 240, "completion_tokens": 45,
        "prompt_tokens_details": {"cached_tokens": 200, "cache_write_tokens": 30}});
    let end = [
        json!({"choices": [{"delta": {}, "finish_reason": stop}], "usage": null}),
        json!({"choices": [], "usage": counts}),
    ];
    format!(": PROCESSING\n\n{}{}data: [DONE]\n\n", events(&chunks), events(&end))
}

fn fragment(index: Option<u8>, id: Option<&str>, name: Option<&str>, arguments: &str) -> Value {
    json!({"tool_calls": [{"index": index, "id": id, "function": {"name": name, "arguments": arguments}}]})
}

#[test]
fn a_stream_reads_the_same_however_it_is_split_and_fails_wherever_it_is_cut() {
    let deltas = [
        json!({"role": "assistant", "content": "Caf\u{e9} \u{1f415}"}),
        fragment(Some(0), Some("a"), Some("read"), ""),
        fragment(Some(1), Some("b"), Some("read"), "{\"y\":"),
        fragment(Some(0), None, None, "{\"x\":1}"),
        fragment(Some(1), None, None, "2}"),
    ];
    let body = stream(&deltas, "tool_calls");
    let reply = Rig::new().stream_split_anywhere::<Chat>(&body);
    assert_eq!(reply.calls, [call("a", "read", r#"{"x":1}"#), call("b", "read", r#"{"y":2}"#)]);
    assert_eq!(
        (reply.text.as_str(), reply.usage),
        ("Caf\u{e9} \u{1f415}", usage(240, 200, 30, 45))
    );
    assert!(reply.native.is_none());
    Rig::new().assert_every_cut_fails::<Chat>(&body, "prompt_tokens");
}

#[test]
fn calls_stay_apart_when_a_server_omits_or_reuses_indexes_and_ids() {
    let (x, y) = (r#"{"x":1}"#, r#"{"y":2}"#);
    let (read, zero) = (Some("read"), Some(0));
    let servers = [
        (vec![fragment(None, Some("a"), read, x), fragment(None, Some("b"), read, y)], ["a", "b"]),
        (vec![fragment(zero, Some("a"), read, x), fragment(zero, Some("b"), read, y)], ["a", "b"]),
        (
            vec![fragment(zero, Some("a"), read, x), fragment(Some(1), Some("a"), read, y)],
            ["a", "gl0001001"],
        ),
        (
            vec![fragment(zero, None, read, x), fragment(zero, Some(""), read, y)],
            ["gl0001000", "gl0001001"],
        ),
        (
            vec![
                fragment(zero, Some("a"), read, "{\"x\""),
                fragment(zero, Some("a"), read, ":1}"),
                fragment(None, Some("b"), read, "{\"y\""),
                fragment(None, None, Some(""), ":2}"),
            ],
            ["a", "b"],
        ),
    ];
    for (deltas, [first, second]) in servers {
        let reply = Rig::new().stream::<Chat>(&stream(&deltas, "stop")).unwrap();
        assert_eq!(reply.calls, [call(first, "read", x), call(second, "read", y)], "{deltas:?}");
    }
}

#[test]
fn a_request_has_one_tool_message_for_each_call_and_no_malformed_arguments() {
    let mut rig = Rig::new();
    rig.dialect.cache = Cache::Off;
    rig.dialect.output_limit_field = OutputLimitField::MaxCompletionTokens;
    rig.dialect.extra_body.insert("reasoning_effort".into(), "none".into());
    rig.push(foreign("", vec![call("a", "read", r#"{"x": 1}"#), call("b", "read", "{oops")]));
    let expected = json!({
        "model": "m", "max_completion_tokens": 100, "stream": true,
        "stream_options": {"include_usage": true}, "reasoning_effort": "none",
        "tools": [{"type": "function",
            "function": {"name": "read", "description": "Reads", "parameters": {"type": "object"}}}],
        "messages": [
            {"role": "system", "content": "Be brief"},
            {"role": "user", "content": "Go"},
            {"role": "assistant", "content": null, "tool_calls": [
                {"type": "function", "id": "a", "function": {"name": "read", "arguments": "{\"x\": 1}"}},
                {"type": "function", "id": "b", "function": {"name": "read", "arguments": "{}"}}]},
            {"role": "tool", "tool_call_id": "a", "content": "out 0"},
            {"role": "tool", "tool_call_id": "b", "content": "Error: out 1"}]});
    assert_eq!(rig.request::<Chat>(), expected);
}

#[test]
fn reasoning_signatures_and_odd_ids_go_back_as_the_server_sent_them() {
    let detail = |text, signature: Option<&str>| json!({"reasoning_details": [{"type": "reasoning.text", "index": 0, "text": text, "signature": signature}]});
    let signed = json!({"type": "function", "id": "functions.read:0",
        "function": {"name": "read", "arguments": "{}"},
        "extra_content": {"google": {"thought_signature": "c2ln"}}});
    let deltas = [
        json!({"reasoning": "Hm, "}),
        json!({"reasoning": "yes"}),
        detail("Hm, ", None),
        detail("yes", Some("s")),
        json!({"reasoning_details": [{"type": "reasoning.encrypted", "data": "d"}]}),
        json!({"tool_calls": [signed]}),
    ];
    let mut rig = Rig::new();
    rig.push(rig.stream::<Chat>(&stream(&deltas, "tool_calls")).unwrap());
    let messages = &rig.request::<Chat>()["messages"];
    let details = json!([{"type": "reasoning.text", "index": 0, "text": "Hm, yes", "signature": "s"},
        {"type": "reasoning.encrypted", "data": "d"}]);
    let expected = json!({"role": "assistant", "content": null, "reasoning": "Hm, yes",
        "reasoning_details": details, "tool_calls": [signed]});
    assert_eq!(messages[2], expected);
    assert_eq!(messages[3]["tool_call_id"], "functions.read:0");
}

#[test]
fn deepseek_gets_reasoning_on_every_assistant_message_and_reports_cache_hits_its_own_way() {
    let mut rig = Rig::new();
    rig.dialect.requires_reasoning = true;
    let body = json!({"choices": [{"message": {"content": "Hi", "reasoning_content": "Hm"}}],
        "usage": {"prompt_tokens": 9, "completion_tokens": 2, "prompt_cache_hit_tokens": 8}});
    let reply = rig.whole::<Chat>(&body).unwrap();
    assert_eq!(reply.usage, usage(9, 8, 0, 2));
    rig.push(reply);
    rig.push(foreign("Hello", Vec::new()));
    let messages = &rig.request::<Chat>()["messages"];
    assert_eq!([2, 3].map(|turn| &messages[turn]["reasoning_content"]), ["Hm", ""]);
}

#[test]
fn think_tags_are_not_part_of_the_answer_and_arguments_may_be_an_object() {
    let calls = json!([{"function": {"name": "read", "arguments": {"x": 1}}}]);
    let body = json!({"choices": [{"message": {"content": "<think>Hm</think>\n\nHi", "tool_calls": calls}}]});
    let reply = Rig::new().whole::<Chat>(&body).unwrap();
    assert_eq!(
        (reply.text.as_str(), reply.calls),
        ("Hi", vec![call("gl0001000", "read", r#"{"x":1}"#)])
    );
}

#[test]
fn every_way_to_stop_is_told_apart() {
    let read = |delta, stop| Rig::new().stream::<Chat>(&stream(&[delta], stop));
    assert_eq!(read(json!({}), "length").unwrap().stop, StopReason::OutputLimit);
    assert_eq!(read(json!({}), "content_filter").unwrap().stop, StopReason::Refused);
    assert_eq!(read(json!({"refusal": "No"}), "stop").unwrap().stop, StopReason::Refused);
    for broken in ["error", ""] {
        assert_eq!(
            read(json!({}), broken).unwrap_err().kind,
            Trouble::Transient { retry_after: None }
        );
    }
}

#[test]
fn a_damaged_reply_is_refused_or_can_be_answered() {
    let call = |index, id| fragment(Some(index), Some(id), Some("read"), "{\"x\":1}");
    let deltas = [json!({"content": "<think>Hm</think>Caf\u{e9}"}), call(0, "a"), call(1, "b")];
    let whole = json!({"choices": [{"message": call(0, "a"), "finish_reason": "tool_calls"}],
        "usage": {"prompt_tokens": 1, "completion_tokens": 2, "total_tokens": 3}});
    Rig::assert_damage_is_survived::<Chat>(&stream(&deltas, "tool_calls"), &whole);
}
