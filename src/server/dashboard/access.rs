//! Who may ask: the token, the Host and Origin checks, and the headers that confine each reply.

use std::fs::DirBuilder;
use std::net::IpAddr;
use std::os::unix::fs::DirBuilderExt;
use std::sync::Arc;

use axum::extract::{Query, Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, Uri, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Redirect, Response};
use serde::Deserialize;

use crate::config::Project;
use crate::error::{Error, IoContext, Result};
use crate::journal::digest;
use crate::server::api::{Problem, Reply};
use crate::workspace::write_privately;

/// Among the run logs, which the sandbox hides from agents.
const TOKEN_FILE: &str = "dashboard.token";
const TOKEN_CHARS: usize = 64;
const COOKIE_DAYS: u64 = 30;

const CONFINING_HEADERS: [(&str, &str); 7] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
         connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
    // With `no-referrer`, some browsers send `Origin: null` to the page's own origin.
    ("referrer-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cache-control", "no-store"),
];

pub struct Access {
    pub token: String,
    /// Cookies are shared by all ports of a host, so each project has a name of its own.
    cookie: String,
    is_on_loopback: bool,
    allowed_hosts: Vec<String>,
}

#[derive(Deserialize)]
struct Link {
    token: String,
}

impl Access {
    pub fn new(project: &Project, address: IpAddr, allowed_hosts: &[String]) -> Result<Self> {
        let token = saved_token(project)?;
        let cookie = format!("gangline-{}", &digest(&token)[..8]);
        let allowed_hosts = allowed_hosts.to_vec();
        Ok(Self { token, cookie, is_on_loopback: address.is_loopback(), allowed_hosts })
    }

    /// Digests are compared, so that timing tells nothing about the token.
    fn is_token(&self, given: &str) -> bool {
        digest(given) == digest(&self.token)
    }

    /// Another site can point a name of its own at this machine, but cannot be a bare address.
    fn is_own_host(&self, host: &str) -> bool {
        let Ok(authority) = host.parse::<Authority>() else { return false };
        let name = authority.host();
        let address = name.trim_matches(['[', ']']).parse::<IpAddr>();
        name.eq_ignore_ascii_case("localhost")
            || address.is_ok_and(|address| address.is_loopback() || !self.is_on_loopback)
            || self.allowed_hosts.iter().any(|allowed| allowed.eq_ignore_ascii_case(name))
    }

    fn check_sender(&self, headers: &HeaderMap) -> Reply<()> {
        let refuse = |error| Err(Problem::new(StatusCode::FORBIDDEN, error));
        let host = text(headers, "host").unwrap_or_default();
        if !self.is_own_host(host) {
            return refuse(Error::input("the dashboard does not answer to that host name").hint(
                "use the link that `gangline serve` printed, or start it with --allow-host NAME",
            ));
        }
        let is_own = |origin: &HeaderValue| {
            ["http", "https"].iter().any(|scheme| *origin == format!("{scheme}://{host}"))
        };
        // Images and scripts are fetched with no Origin. A link from elsewhere may be followed.
        let is_embedded =
            matches!(text(headers, "sec-fetch-site"), Some("cross-site" | "same-site"))
                && text(headers, "sec-fetch-dest") != Some("document");
        if is_embedded || !headers.get_all(header::ORIGIN).iter().all(is_own) {
            return refuse(Error::input("the dashboard does not answer requests from other sites"));
        }
        Ok(())
    }

    fn has_credentials(&self, request: &Request) -> bool {
        let headers = request.headers();
        let bearer = text(headers, "authorization").and_then(|value| value.split_once(' '));
        if let Some((_, token)) = bearer.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
        {
            return self.is_token(token);
        }
        // A browser sends the cookie unasked, so a change must also say where it comes from.
        let may_use_cookie = request.method().is_safe() || headers.contains_key(header::ORIGIN);
        let lines = headers.get_all(header::COOKIE).iter();
        let mut lines = lines.map(|line| String::from_utf8_lossy(line.as_bytes()));
        let is_ours = |(name, value): (&str, &str)| name == self.cookie && self.is_token(value);
        may_use_cookie
            && lines.any(|line| {
                line.split(';').filter_map(|pair| pair.trim().split_once('=')).any(is_ours)
            })
    }

    /// Swaps the token in a link for a cookie, so that it does not stay in the address bar.
    fn sign_in(&self, uri: &Uri) -> Response {
        let pairs = uri.query().unwrap_or_default().split('&');
        let query = pairs.filter(|pair| !pair.starts_with("token=")).collect::<Vec<_>>().join("&");
        // To a browser, a path that starts with two slashes names another host.
        let path = uri.path().trim_start_matches(['/', '\\']);
        let place = format!("/{path}{}{query}", if query.is_empty() { "" } else { "?" });
        let Self { cookie, token, .. } = self;
        let seconds = COOKIE_DAYS * 24 * 3600;
        let cookie = format!("{cookie}={token}; Path=/; Max-Age={seconds}; HttpOnly; SameSite=Lax");
        ([(header::SET_COOKIE, cookie)], Redirect::to(&place)).into_response()
    }
}

pub async fn guard(
    State(access): State<Arc<Access>>,
    request: Request,
    next: Next,
) -> Reply<Response> {
    access.check_sender(request.headers())?;
    let link = Query::<Link>::try_from_uri(request.uri()).ok();
    let is_linked =
        request.method() == Method::GET && link.is_some_and(|link| access.is_token(&link.token));
    if is_linked && wants_a_page(request.headers()) {
        return Ok(access.sign_in(request.uri()));
    }
    if is_linked || access.has_credentials(&request) {
        return Ok(next.run(request).await);
    }
    let error = Error::input("the dashboard needs its token")
        .hint("open the link that `gangline serve` printed, or send `Authorization: Bearer TOKEN`");
    let challenge = [(header::WWW_AUTHENTICATE, "Bearer")];
    Ok((challenge, Problem::new(StatusCode::UNAUTHORIZED, error)).into_response())
}

pub async fn confine(mut response: Response) -> Response {
    for (name, value) in CONFINING_HEADERS {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

pub fn wants_a_page(headers: &HeaderMap) -> bool {
    text(headers, "accept").is_some_and(|accept| accept.contains("text/html"))
}

fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}

/// It outlasts a restart, so that open pages and bookmarks go on working.
fn saved_token(project: &Project) -> Result<String> {
    let folder = project.runs_dir()?;
    let path = folder.join(TOKEN_FILE);
    let saved = std::fs::read_to_string(&path).unwrap_or_default();
    let saved = saved.trim();
    if saved.len() == TOKEN_CHARS && saved.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return Ok(saved.to_owned());
    }
    let token = [(); 2].map(|()| uuid::Uuid::new_v4().simple().to_string()).concat();
    DirBuilder::new().recursive(true).mode(0o700).create(&folder).cannot("create", &folder)?;
    write_privately(&path, token.as_bytes())?;
    Ok(token)
}
