use serde_json::{Value, json};

use super::{NOTE, for_each_api, project, read_call, relay, run};
use crate::support::{Answer, Api, Fault, ModelServer, Seen};

/// The bytes of a request up to the end of its last message.
fn prefix(seen: &Seen) -> &[u8] {
    seen.body.strip_suffix(b"]}").unwrap()
}

#[test]
fn a_tool_loop_runs_streamed_or_not_and_each_request_extends_the_one_before() {
    for_each_api(|api| {
        for (stream, piece) in [(true, 1), (true, usize::MAX), (false, 7)] {
            let answers = [
                Answer::text(NOTE).and_call("read_file", json!({"path": "a.txt"})),
                read_call().and_call("read_file", json!({"path": "missing.txt"})),
                Answer::text("Done"),
            ];
            let server = ModelServer::answering(
                answers.map(|a| a.usage(1000, 50).cached(600, 0).in_pieces(piece)),
            );
            let prices =
                "[models.mock-model]\ninput_usd = 10\noutput_usd = 100\ncache_read_usd = 1";
            let world = project(&format!("{}stream = {stream}\n{prices}", server.config(api)));

            let report = run(&world).exits(0).json();

            let usage = ["input_tokens", "cached_tokens", "output_tokens", "cost_usd"];
            let expected = [json!(3000), json!(1800), json!(150), json!(0.0288)];
            assert_eq!(usage.map(|field| report["usage"][field].clone()), expected);
            let [first, second, third] = &server.requests()[..] else {
                panic!("not three requests")
            };
            assert_eq!((first.streamed, first.agent.as_str()), (stream, "reader"));
            assert_eq!(report["run"], first.run);
            assert!(first.system.contains("You read files.") && first.tools == ["read_file"]);
            assert!(second.results[0].text.contains(NOTE) && second.mentions(NOTE));
            assert_eq!(third.results.iter().map(|r| r.is_error).collect::<Vec<_>>(), [false, true]);
            assert!(
                second.body.starts_with(prefix(first)) && third.body.starts_with(prefix(second))
            );
        }
    });
}

#[test]
fn odd_replies_go_back_in_a_form_that_the_api_accepts() {
    for_each_api(|api| {
        let half_a_call = Answer::raw_call("read_file", "{\"pa");
        let server = ModelServer::answering([
            half_a_call.clone().at_output_limit(),
            read_call(),
            Answer::text(""),
            half_a_call,
            Answer::text("Done"),
        ]);
        run(&project(&server.config(api))).exits(0);
        let requests = server.requests();
        assert!(
            requests[1].results[0].is_error && !requests[1].mentions(NOTE),
            "a cut call was run"
        );
        assert_eq!(requests.len(), 5);
    });
}

#[test]
fn a_conversation_passes_through_all_four_apis_and_each_gets_only_its_own_signatures() {
    for (position, server) in relay().iter().enumerate() {
        let turns: Vec<_> = server.requests().iter().map(|seen| seen.turn).collect();
        assert_eq!(turns, [position, position + 1]);
        assert!(!server.requests()[0].mentions("Let me think"));
    }
}

#[test]
fn signed_reasoning_is_still_accepted_after_a_resume() {
    for_each_api(|api| {
        let server = ModelServer::answering([
            read_call(),
            Answer::fault(Fault::Quota),
            Answer::text("Done"),
        ]);
        let world = project(&server.config(api));
        run(&world).exits(4);
        world.run(&["resume", "--headless"]).exits(0);
        let requests = server.requests();
        assert_eq!((requests.len(), &requests[1].body), (3, &requests[2].body));
    });
}

#[test]
fn deepseek_gets_its_reasoning_back_and_an_effort_that_it_knows() {
    let server = ModelServer::answering([read_call(), Answer::text(""), Answer::text("Done")]);
    let mut world = project("");
    world.set_env("DEEPSEEK_API_KEY", ModelServer::KEY);
    world.set_env("DEEPSEEK_BASE_URL", &server.base_url(Api::Chat));
    world.write(".gangline/agents/reader.md", super::READER.replace("high", "medium"));
    run(&world).exits(0);
    assert_eq!(server.requests()[2].json()["reasoning_effort"], "high");
}

#[test]
fn gemini_is_continued_within_the_output_limit() {
    let server = ModelServer::answering([
        Answer::text("One, ").continued("dG9rZW4x").usage(100, 300),
        Answer::text("two").and_call("read_file", json!({"path": "a.txt"})).usage(400, 20),
        Answer::text("Endless").continued("dG9rZW4y").usage(500, 300),
        Answer::text("Done").usage(0, 1),
    ]);
    let world =
        project(&format!("{}[models.mock-model]\nmax_output = 1000", server.config(Api::Gemini)));

    let report = run(&world).exits(0).json();

    let requests = server.requests();
    let hops: Vec<_> = requests
        .iter()
        .map(|seen| (seen.json()["continuationToken"].clone(), seen.output_limit))
        .collect();
    let fresh = (Value::Null, 1000);
    assert_eq!(hops, [fresh.clone(), (json!("dG9rZW4x"), 300), fresh.clone(), fresh]);
    assert!(requests[2].mentions("One, "));
    assert!(requests[3].last_user.contains("output limit"), "{}", requests[3].last_user);
    assert_eq!(report["usage"]["input_tokens"], 1000);
}

#[test]
fn a_server_that_ignores_streaming_and_reports_no_usage_is_still_counted() {
    let body = json!({"choices": [{"message": {"content": "12345678"}, "finish_reason": "stop"}]});
    let server = ModelServer::answering([Answer::http(200, body)]);
    let report = run(&project(&server.config(Api::Chat))).exits(0).json();
    assert_eq!(report["usage"]["input_tokens"], server.requests()[0].body.len().div_ceil(4));
    assert_eq!(report["usage"]["output_tokens"], 2);
}
