//! From settings and an environment to routes. Nothing here sends a request.

use std::path::Path;

use super::endpoint::Endpoint;
use super::profile::{PRESETS, Profile};
use super::{Backend, Caller, CliKind, Providers, key_variables};
use crate::config::{Cache, Layers, Settings, Tier};
use crate::error::{ErrorKind, Result};

type Vars<'a> = &'a [(&'a str, &'a str)];

fn settings(config: &str) -> Settings {
    toml::from_str::<Layers>(config).unwrap().settings().unwrap()
}

fn lookup(vars: Vars) -> impl Fn(&str) -> Option<String> {
    |name| vars.iter().find(|(known, _)| *known == name).map(|(_, value)| value.to_string())
}

fn resolve(config: &str, vars: Vars) -> Result<Providers> {
    Providers::resolve(&settings(config), &lookup(vars), Path::new("/project"))
}

fn names(providers: &Providers, agent: &str, tier: Tier) -> Vec<String> {
    let routes = providers.routes(agent, tier);
    routes.iter().map(|route| format!("{} {}", route.provider, route.model)).collect()
}

fn endpoint(name: &str, config: &str, vars: Vars) -> Endpoint {
    Endpoint::new(&Profile::named(name, &settings(config)).unwrap(), &lookup(vars)).unwrap()
}

fn header(endpoint: &Endpoint, name: &str) -> Option<String> {
    let headers = endpoint.headers(Caller { run: "r", agent: "a", item: Some("1-2 caf\u{e9}\n") });
    headers.get(name).map(|value| value.to_str().unwrap().to_owned())
}

const LOCAL: &str = "[providers.local]\napi = 'openai-chat'\nbase_url = 'http://models.invalid/v1'\nmodel = 'qwen'\n";

#[test]
fn a_key_is_all_that_a_vendor_needs_and_its_models_have_prices() {
    let vendors = [
        ("ANTHROPIC_AUTH_TOKEN", "anthropic"),
        ("OPENAI_API_KEY", "openai"),
        ("GEMINI_API_KEY", "gemini"),
        ("DEEPSEEK_API_KEY", "deepseek"),
        ("OPENROUTER_API_KEY", "openrouter"),
    ];
    for (variable, name) in vendors {
        let providers = resolve("", &[("ANTHROPIC_API_KEY", " "), (variable, "k")]).unwrap();
        assert_eq!(providers.default_name(), name);
        for tier in Tier::ALL {
            let facts = &providers.routes("developer", tier)[0].facts;
            assert!(facts.context.is_some(), "{name} {tier:?}");
            assert_eq!(facts.price.is_some(), name != "openrouter", "{name} {tier:?}");
        }
    }
}

#[test]
fn with_no_key_an_installed_cli_is_used_unless_the_user_described_a_server() {
    use std::os::unix::fs::PermissionsExt;
    let bin = tempfile::tempdir().unwrap();
    for (name, mode) in [("claude", 0o644), ("codex", 0o755)] {
        std::fs::write(bin.path().join(name), "").unwrap();
        std::fs::set_permissions(bin.path().join(name), PermissionsExt::from_mode(mode)).unwrap();
    }
    let path = ("PATH", bin.path().to_str().unwrap());
    let route = resolve("", &[path]).unwrap().routes("a", Tier::Fast).remove(0);
    let Backend::Cli(cli) = route.backend else { panic!("not a CLI") };
    assert_eq!(
        (cli.kind, &cli.program, &cli.model),
        (CliKind::Codex, &bin.path().join("codex"), &None)
    );
    assert_eq!(resolve(LOCAL, &[path]).unwrap().default_name(), "local");
    assert_eq!(resolve(LOCAL, &[path, ("OPENAI_API_KEY", "k")]).unwrap().default_name(), "openai");
}

#[test]
fn an_agents_route_beats_its_tiers_and_fallbacks_follow_in_order() {
    let config = format!(
        "{LOCAL}[providers.second]\npreset = 'openai'\nmodels.strong = 'big'\n\
         [routing]\ntiers.fast = 'local'\nagents.reviewer = 'second'\nfallback = ['second', 'local']"
    );
    let providers =
        resolve(&config, &[("ANTHROPIC_API_KEY", "k"), ("OPENAI_API_KEY", "k")]).unwrap();
    let developer = ["anthropic claude-sonnet-5-5", "second gpt-6.2-sol", "local qwen"];
    assert_eq!(names(&providers, "developer", Tier::Standard), developer);
    assert_eq!(names(&providers, "triager", Tier::Fast), ["local qwen", "second gpt-6-luna"]);
    assert_eq!(
        names(&providers, "reviewer-edge-cases", Tier::Strong),
        ["second big", "local qwen"]
    );
    assert_eq!(names(&providers, "reviewer", Tier::Fast)[0], "second gpt-6-luna");
    assert_eq!(names(&providers, "reviewers", Tier::Strong)[0], "anthropic claude-opus-5-5");
}

#[test]
fn an_unlisted_model_has_no_price_and_a_modest_output_limit() {
    let facts =
        |config: &str| resolve(config, &[]).unwrap().routes("a", Tier::Strong).remove(0).facts;
    let unlisted = facts(LOCAL);
    assert_eq!((&unlisted.price, unlisted.context, unlisted.max_output), (&None, None, 16_384));
    assert_eq!(facts(&format!("{LOCAL}[models.qwen]\ncontext = 8000")).max_output, 2000);
}

#[test]
fn bad_settings_are_refused_with_their_cause_and_never_echo_a_secret() {
    let local = |more: &str| format!("{LOCAL}{more}");
    let cases = [
        (String::new(), "no model provider", "export a key: ANTHROPIC_API_KEY"),
        (
            "provider = 'antropic'".into(),
            "no provider named `antropic`",
            "did you mean `anthropic`?",
        ),
        ("provider = 'gemini'".into(), "GOOGLE_API_KEY or GEMINI_API_KEY is not set", "export"),
        ("provider = 'ollama'".into(), "has no `model`", "--set providers.ollama.model="),
        ("provider = 'codex'".into(), "needs the program `codex`", "install it"),
        ("providers.x.model = 'm'".into(), "which API", "[providers.x]"),
        ("providers.x.preset = 'olama'".into(), "unknown preset", "did you mean `ollama`?"),
        ("providers.x.api = 'scripted'".into(), "has no `script`", "[providers.x]"),
        (local("[routing]\nfallback = ['openai']"), "OPENAI_API_KEY is not set", "export"),
        (local("key_env = 'MY_KEY'"), "MY_KEY is not set", "export MY_KEY"),
        (local("key_env = 'sk-secret'"), "not the name of an environment variable", "put the key"),
        (local("key_env = 'BROKEN'"), "cannot send the key in BROKEN", "copy the key again"),
        (local("headers = { 'a b' = 'secret' }"), "header `a b`", "ASCII"),
        (local("extra_body = { max_tokens = 9 }"), "sets `max_tokens`", "remove it"),
        (local("idle_timeout = 0"), "time-out of zero", "5m"),
        (
            LOCAL.replace("http://models.invalid", "localhost:1"),
            "does not start with http",
            "in full",
        ),
        (LOCAL.replace("http://", ""), "bad URL in `base_url`", "in full"),
        (LOCAL.replace("http://", "http://me:sk-secret@"), "user name or a password", "key_env"),
    ];
    for (config, cause, hint) in cases {
        let error = resolve(&config, &[("BROKEN", "sk-secret\nmore")]).err().expect(&config);
        assert_eq!(error.kind, ErrorKind::Input);
        assert!(error.message.contains(cause), "{error}");
        assert!(error.hint.as_ref().unwrap().contains(hint), "{error:?}");
        assert!(!format!("{error:?}").contains("sk-secret"), "{error:?}");
    }
}

#[test]
fn a_vendors_key_goes_to_another_server_only_when_the_profile_asks() {
    let key = [("OPENAI_API_KEY", " sk-vendor\n")];
    assert_eq!(header(&endpoint("local", LOCAL, &key), "authorization"), None);
    let gateway = format!("{LOCAL}preset = 'openai'");
    let sent = header(&endpoint("local", &gateway, &key), "authorization");
    assert_eq!(sent.as_deref(), Some("Bearer sk-vendor"));
    assert_eq!(header(&endpoint("local", &gateway, &[]), "authorization"), None);
}

#[test]
fn each_key_goes_in_the_header_that_its_api_reads() {
    let sent = |name, config, vars, field| header(&endpoint(name, config, vars), field).unwrap();
    assert_eq!(sent("anthropic", "", &[("ANTHROPIC_API_KEY", "k")], "x-api-key"), "k");
    assert_eq!(
        sent("anthropic", "", &[("ANTHROPIC_AUTH_TOKEN", "k")], "authorization"),
        "Bearer k"
    );
    let both = [("GEMINI_API_KEY", "second"), ("GOOGLE_API_KEY", "first")];
    assert_eq!(sent("gemini", "", &both, "x-goog-api-key"), "first");
    let azure = "providers.openai.key_header = 'api-key'";
    assert_eq!(sent("openai", azure, &[("OPENAI_API_KEY", "k")], "api-key"), "k");
    assert_eq!(sent("local", LOCAL, &[], "x-gangline-item"), "1-2%20caf%C3%A9%0A");
}

#[test]
fn a_base_url_works_with_or_without_its_version_and_path() {
    let cases = [
        ("anthropic", "/", "/v1/messages"),
        ("anthropic", "/proxy/v1", "/proxy/v1/messages"),
        ("anthropic", "/v1/messages", "/v1/messages"),
        ("openai-chat", "/v1/chat/completions/", "/v1/chat/completions"),
        ("openai-responses", "/openai?api-version=1", "/openai/responses?api-version=1"),
        ("gemini", "", "/v1beta/models/a%2Fb:streamGenerateContent?alt=sse"),
        ("gemini", "/v1/", "/v1/models/a%2Fb:streamGenerateContent?alt=sse"),
    ];
    for (api, base, full) in cases {
        let config =
            format!("providers.x = {{ api = '{api}', base_url = 'http://h.invalid{base}' }}");
        assert_eq!(
            endpoint("x", &config, &[]).url("models/a/b").as_str(),
            format!("http://h.invalid{full}")
        );
    }
}

#[test]
fn a_base_url_variable_beats_the_preset_but_not_the_config() {
    let vars = [("OPENAI_API_KEY", "k"), ("OPENAI_BASE_URL", "http://env.invalid")];
    assert_eq!(endpoint("openai", "", &vars).shown_url(), "http://env.invalid/responses");
    let config = "providers.openai.base_url = 'http://file.invalid?token=secret'";
    assert_eq!(endpoint("openai", config, &vars).shown_url(), "http://file.invalid/responses");
}

#[test]
fn key_variables_cover_every_preset_and_profile_without_resolving_any() {
    let found = key_variables(&settings("providers.x.key_env = 'MY_KEY'"));
    for name in ["MY_KEY", "ANTHROPIC_AUTH_TOKEN", "GOOGLE_API_KEY", "CLAUDE_CODE_OAUTH_TOKEN"] {
        assert!(found.contains(name), "{name}");
    }
    assert!(PRESETS.order.iter().all(|name| PRESETS.presets.contains_key(name)));
}

#[test]
fn caching_is_set_by_a_lifetime_or_a_switch() {
    let cache = |value| endpoint("local", &format!("{LOCAL}cache = {value}"), &[]).dialect.cache;
    let expected = [Cache::Off, Cache::Off, Cache::FiveMinutes, Cache::OneHour];
    assert_eq!(["false", "'off'", "true", "'1h'"].map(cache), expected);
}
