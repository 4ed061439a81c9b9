//! Who is let in.

use std::os::unix::fs::PermissionsExt;

use super::rig::*;
use crate::support::World;

const BROWSER: &str = "Accept: text/html";

/// Each operation of the API, each kind of page, and what is neither.
fn every_request(served: &Served) -> Vec<String> {
    let description = served.get("/openapi.json");
    let operations =
        description["paths"].as_object().unwrap().iter().flat_map(|(path, methods)| {
            let methods = methods.as_object().unwrap().keys().filter(|key| *key != "parameters");
            methods.map(move |method| {
                format!("{} /api/v1{}", method.to_uppercase(), path.replace(['{', '}'], ""))
            })
        });
    let others = "/ /runs/x /runs/x/report /runs/x/items/y /inbox /board /schedules /playbooks /assets/app.js /nowhere";
    operations
        .chain(others.split(' ').map(|path| format!("GET {path}")))
        .chain(["PUT /".into()])
        .collect()
}

#[test]
fn every_route_needs_the_token_and_refuses_a_foreign_host_or_origin() {
    let world = World::new();
    let served = Served::start(&world, &[]);
    let (bearer, requests) = (served.bearer(), every_request(&served));
    assert!(requests.len() > 30);
    let foreign = [
        "Origin: https://elsewhere.example",
        "Origin: null",
        "Origin: http://127.0.0.1:1",
        "Host: elsewhere.example",
        "Host: localhost.elsewhere.example",
        "Host: 192.0.2.1",
        "Sec-Fetch-Site: same-site",
    ];

    for request in &requests {
        served.send(request, &[], "").is(401);
        served.send(request, &["Authorization: Bearer 0000"], "").is(401);
        served.send(&format!("{request}?token="), &[], "").is(401);
        foreign
            .iter()
            .for_each(|header| drop(served.send(request, &[&bearer, header], "").is(403)));
    }
    let refusal = served.send("GET /", &[BROWSER], "").is(401);
    assert!(
        refusal.body.contains("<code>gangline serve</code>")
            && !refusal.body.contains("my project")
    );
}

#[test]
fn the_link_becomes_a_cookie_that_changes_nothing_without_the_own_origin() {
    let world = World::new();
    let served = Served::start(&world, &[]);

    let entry =
        served.send(&format!("GET //inbox?gate=g1&token={}", served.token), &[BROWSER], "").is(303);

    assert_eq!(entry.header("location"), "/inbox?gate=g1");
    let (cookie, attributes) = entry.header("set-cookie").split_once(';').unwrap();
    assert!(attributes.contains("HttpOnly") && attributes.contains("SameSite=Lax"));
    let (cookie, origin) =
        (format!("Cookie: other=é; {cookie}"), format!("Origin: http://{}", served.host));
    let followed = [&cookie, "Sec-Fetch-Site: cross-site", "Sec-Fetch-Dest: document"];
    let page = served.send("GET /inbox", &followed, "").is(200);
    let policy = page.header("content-security-policy");
    assert!(
        policy.starts_with("default-src 'none'; script-src 'self';") && !policy.contains("unsafe")
    );
    served.send("POST /api/v1/runs/x/cancel", &[&cookie], "").is(401);
    served.send("POST /api/v1/runs/x/cancel", &[&cookie, &origin], "").is(404);
}

#[test]
fn the_token_is_private_outlasts_a_restart_and_is_replaced_once_removed() {
    let world = World::repo(&[]);
    let file = world.project.join(".git/gangline/runs/dashboard.token");
    let token = || Served::start(&world, &[]).token.clone();

    let first = token();

    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    assert_eq!(token(), first);
    std::fs::remove_file(file).unwrap();
    assert_ne!(token(), first);
}

#[test]
fn it_listens_on_loopback_and_answers_to_another_name_only_when_told() {
    let world = World::new();
    let served = Served::start(&world, &["--allow-host", "Box.example"]);

    let port = served.host.strip_prefix("127.0.0.1:").unwrap();
    for host in ["box.example", "localhost:9000", "[::1]:9000"] {
        let headers = [served.bearer(), format!("Host: {host}"), format!("Origin: https://{host}")];
        served.send("GET /", &headers.each_ref().map(String::as_str), "").is(200);
    }
    served.send("GET /", &[&served.bearer(), "Host: other.example"], "").is(403);
    let other = World::new();
    other.run(&["serve", "--port", port]).exits(2).says("choose another --port");
    other.run(&["serve", "--listen", "everywhere"]).exits(2).says("--listen");
}
