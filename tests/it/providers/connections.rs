use super::{for_each_api, project, run};
use crate::support::{Answer, Api, ModelServer};

fn done() -> ModelServer {
    ModelServer::answering([Answer::text("Done")])
}

#[test]
fn a_key_and_the_vendors_base_url_variable_need_no_config() {
    let vendors = [
        ("ANTHROPIC_API_KEY", "ANTHROPIC_BASE_URL", Api::Anthropic, "claude-sonnet-5-5"),
        ("OPENAI_API_KEY", "OPENAI_BASE_URL", Api::Responses, "gpt-6.2-sol"),
        ("GEMINI_API_KEY", "GOOGLE_GEMINI_BASE_URL", Api::Gemini, "gemini-4-hydrogen"),
        ("OPENROUTER_API_KEY", "OPENROUTER_BASE_URL", Api::Chat, "anthropic/claude-sonnet-5.5"),
    ];
    for (key, url, api, model) in vendors {
        let (server, mut world) = (done(), project(""));
        world.set_env(key, ModelServer::KEY);
        world.set_env(url, &server.base_url(api));
        run(&world).exits(0);
        let seen = &server.requests()[0];
        assert_eq!(
            (seen.api, seen.model.as_str(), seen.key()),
            (api, model, Some(ModelServer::KEY))
        );
    }
}

#[test]
fn with_no_provider_nothing_starts_and_the_error_lists_the_ways_to_get_one() {
    run(&project("")).exits(2).says("ANTHROPIC_API_KEY").says("codex").says("--provider ollama");
}

#[test]
fn a_redirect_is_reported_and_never_followed() {
    for_each_api(|api| {
        let elsewhere = done();
        let target = elsewhere.base_url(api);
        let server = ModelServer::start(move |seen| {
            Answer::http(307, "")
                .header("location", format!("{}{}", target.trim_end_matches("/v1"), seen.path))
        });
        let mut world = project(&format!("{}key_env = 'MY_KEY'", server.config(api)));
        world.set_env("MY_KEY", ModelServer::KEY);
        run(&world).exits(1).says("redirects are never followed");
        assert_eq!((server.requests().len(), elsewhere.requests().len()), (1, 0));
    });
}

#[test]
fn a_proxy_carries_requests_for_other_hosts_but_not_for_this_one() {
    let (proxy, local) = (done(), done());
    let mut world = project(&local.config(Api::Chat));
    world.set_env("HTTP_PROXY", &proxy.base_url(Api::Anthropic));
    run(&world).exits(0);
    assert_eq!((proxy.requests().len(), local.requests().len()), (0, 1));

    // The reserved name never resolves, and is never looked up: the proxy answers for it.
    let remote = "providers.mock.base_url=http://models.invalid/v1";
    world.run(&["run", "read", "--headless", "--set", remote]).exits(0);
    assert_eq!(proxy.requests()[0].path, "http://models.invalid/v1/chat/completions");
}

#[test]
fn a_base_url_that_leads_to_no_api_is_named_as_the_cause() {
    let page = Answer::http(200, "<html></html>").header("content-type", "text/html");
    let server = ModelServer::answering([page]);
    let config = server.config(Api::Chat);
    run(&project(&config)).exits(1).says("answered with a web page; check `base_url`");
    run(&project(&config.replace("/v1", ""))).exits(1).says("does not serve the openai-chat API");
}

#[test]
fn a_profiles_own_headers_and_fields_go_with_every_request() {
    let server = done();
    let extras =
        "api_version = '2026-10-21'\nheaders.x-team = 'sled'\nextra_body.service_tier = 'auto'";
    run(&project(&format!("{}{extras}", server.config(Api::Anthropic)))).exits(0);
    let seen = &server.requests()[0];
    assert_eq!(
        [&seen.headers["anthropic-version"], &seen.headers["x-team"]],
        ["2026-10-21", "sled"]
    );
    assert_eq!(seen.json()["service_tier"], "auto");
}
